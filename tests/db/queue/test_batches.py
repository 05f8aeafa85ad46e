from types import SimpleNamespace

import numpy as np
import pytest

import mocolab
from mocolab_db.queue import claims, outcomes
from mocolab_worker import batch
from mocolab_worker.runner import Runner
from tests.support.grids import grid


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """Stands still unless a test moves it."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(batch, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def take(lab, size, lease=60):
    return claims.claim(lab._backend.database, "worker", lease, sizes=dict.fromkeys(range(99), size))


def counts(lab):
    status = lab.status("one")
    return status.done, status.running, status.pending, status.failed


def test_batches_of_short_runs_double_and_give_what_single_runs_give(lab):
    lab._backend.store(grid(runs=20))
    assert list(iter(Runner(lab._backend.database).step, 0)) == [1, 2, 4, 8, 5]
    rows = list(lab.results("one"))
    assert sorted(row.seed for row in rows) == list(range(1, 21))
    for row in rows:
        assert np.array_equal(lab.archive(row.result_id)[1], mocolab.solve("tsp:12", "semo", 300, row.seed).solutions)


def test_a_batch_shrinks_to_what_fits(lab, clock):
    timed = batch.Batch(lab._backend.database, [], 0.5, print)
    clock.now = 1.0
    assert (timed.next_size(10), timed.next_size(1)) == (5, 1)


def test_a_long_run_lets_go_of_the_rest_of_its_batch(lab, clock, monkeypatch):
    lab._backend.store(grid(runs=7))
    runner, seen = Runner(lab._backend.database), []
    execute = runner._execute

    def slow_on_seed_5(claim, watch, is_alone):
        if claim.seed == 5:
            seen.append(counts(lab))
            clock.now += 2
            watch()
            seen.append(counts(lab))
        return execute(claim, watch, is_alone)

    monkeypatch.setattr(runner, "_execute", slow_on_seed_5)
    assert list(iter(runner.step, 0)) == [1, 2, 4, 1, 1]
    assert [*seen, counts(lab)] == [(3, 4, 0, 0), (4, 1, 2, 0), (7, 0, 0, 0)]


@pytest.mark.parametrize("for_good", [False, True])
def test_only_the_run_that_kills_its_worker_fails(lab, for_good):
    lab._backend.store(grid(runs=4))
    runner, deaths = Runner(lab._backend.database), 0
    while held := take(lab, 4):
        if 3 in [claim.seed for claim in held]:
            deaths += claims.fail_worker(lab._backend.database, "worker", "died", for_good)
        else:
            outcomes.store(
                lab._backend.database, [runner._execute(claim, lambda: None, lambda: False) for claim in held], ""
            )
    assert (counts(lab), deaths) == ((3, 0, 0, 1), 2 if for_good else claims.ATTEMPTS)
    assert sorted(row.seed for row in lab.results("one")) == [1, 2, 4]


def test_a_renewal_keeps_the_whole_batch(lab):
    lab._backend.store(grid(runs=3))
    assert claims.renew(lab._backend.database, take(lab, 3, lease=-1)[0], 60)
    claims.sweep(lab._backend.database)
    assert counts(lab) == (0, 3, 0, 0)
