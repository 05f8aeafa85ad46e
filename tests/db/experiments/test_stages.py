"""Large changes go a batch at a time: others get in between, and a half-done one never looks finished."""

import threading

import pytest

import mocolab
from mocolab_api import connect
from mocolab_db.connection import bulk
from mocolab_db.connection.database import Database
from mocolab_db.experiments import grid as storing
from mocolab_db.experiments import stages
from mocolab_worker.runner import Runner
from tests.support.commands import contents
from tests.support.grids import grid, work
from tests.support.lab import execute


class Died(Exception):
    pass


@pytest.fixture
def between_batches(monkeypatch):
    """Makes a batch three rows, and has something done after the first one that follows."""
    monkeypatch.setattr(bulk, "BATCH", 3)
    monkeypatch.setattr(stages, "STAGE_SECONDS", -1)
    actions = []
    monkeypatch.setattr(Database, "give_way", lambda *_: actions and actions.pop()())
    return actions.append


def die():
    raise Died


@pytest.mark.parametrize("change", ["submit", "retry", "delete"])
def test_others_submit_and_store_results_in_the_middle_of_a_large_change(lab, db, between_batches, change):
    large, seen = grid("large", algorithms=["rs"], runs=12), []
    if change != "submit":
        lab._backend.store(large)
        lab.cancel("large")

    def intrude():
        with connect(db) as other:
            other._backend.store(grid("small"))
            seen.append(sum(iter(Runner(other._backend.database, "small").step, False)))

    between_batches(intrude)
    lab._backend.store(large) if change == "submit" else getattr(lab, change)("large")
    assert seen == [2] and lab.status("small").state == "done"
    assert work(lab) == (0 if change == "delete" else 12)


def test_a_half_stored_experiment_is_pending_and_anybody_finishes_it(lab, between_batches):
    between_batches(die)
    with pytest.raises(Died):
        lab._backend.store(grid(runs=8))
    assert work(lab) == 3
    status = lab.status("one")
    assert (status.state, status.done, status.pending, status.total) == ("pending", 3, 5, 8)
    assert "n=3" in lab.table().render()
    storing.finish_abandoned(lab._backend.database)
    assert (work(lab), lab.status("one").state) == (5, "done")


def test_an_experiment_that_is_extended_while_it_is_stored_gets_the_whole_grid(lab, between_batches):
    between_batches(lambda: lab._backend.store(grid(algorithms=["rs"], runs=9)))
    lab._backend.store(grid(runs=7))
    assert (work(lab), lab.status("one").done) == (18, 18)


@pytest.mark.parametrize("sequel", ["tidy", "reuse the name"])
def test_a_half_deleted_experiment_is_gone_for_everybody_and_spares_shared_results(lab, db, between_batches, sequel):
    work(lab, grid(runs=9), grid("two"))
    before = contents(lab, "two")
    between_batches(die)
    with pytest.raises(Died):
        lab.delete("one")
    with pytest.raises(mocolab.InputError, match="unknown experiment"):
        lab.status("one")
    assert [status.name for status in lab.experiments()] == lab.table().experiments == ["two"]
    assert execute(db, "SELECT DISTINCT experiment FROM results") == [("two",)]
    storing.finish_abandoned(lab._backend.database) if sequel == "tidy" else lab._backend.store(grid(runs=1))
    assert execute(db, "SELECT count(*) FROM moco_run") == [(2,)] and contents(lab, "two") == before


def test_health_notices_a_lock_that_stalls_the_workers(postgres):
    database, failures = Database(postgres.new_database()), []

    def probe():
        with pytest.raises(mocolab.MocolabError, match="lock timeout") as caught:
            database.probe()
        failures.append(caught)

    database.probe()
    with database.write("change"):
        (thread := threading.Thread(target=probe)).start()
        thread.join()
    database.close()
    assert failures
