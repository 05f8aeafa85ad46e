"""Fair shares and quotas, on a clock that the tests move."""

import dataclasses
from collections import Counter
from types import SimpleNamespace

import pytest

import mocolab
from mocolab.errors import AccessError
from mocolab.result import Result, Score
from mocolab.specs import registry
from mocolab_api import Lab
from mocolab_db.accounts.callers import Caller
from mocolab_db.queue import claims, outcomes, workers
from tests.support.grids import grid, work

SECONDS = {"semo": 3, "rs": 0.01, "pls": 1, "vs-rls": 1}


def acting(lab, owner):
    return Lab(dataclasses.replace(lab._backend, caller=Caller(owner, False)))


@pytest.fixture
def worker(lab):
    """Pretends to carry out runs, each in the time of its algorithm."""
    crew, sample = claims.Crew("crew", registry.codes()), mocolab.solve("tsp:12", "semo", 9)
    lab._backend.database.check()
    workers.announce(lab._backend.database, "crew", 1, crew.codes, 600)

    def take():
        return next(iter(claims.claim(lab._backend.database, "crew-1", 600, crew=crew)), None)

    def spend(claim, seconds):
        claim.meter.began -= seconds
        claim.meter.processor_charged -= seconds

    def carry_out(count):
        taken = []
        while len(taken) < count and (claim := take()):
            seconds = SECONDS[claim.algorithm]
            spend(claim, seconds)
            results = [
                Result(sample.objectives, sample.solutions, b, b, seconds, Score(1, True, [])) for b in claim.budgets
            ]
            outcomes.store(lab._backend.database, [outcomes.Outcome.of(claim, results, "permutation")], "")
            taken.append(claim.algorithm)
        return taken

    return SimpleNamespace(take=take, spend=spend, carry_out=carry_out)


@pytest.fixture(autouse=True)
def stopped_clock(monkeypatch):
    """Only what a test spends counts, however slow the machine is."""
    monkeypatch.setattr(claims, "time", SimpleNamespace(monotonic=lambda: 0.0))
    monkeypatch.setattr(claims, "worker_seconds", lambda: 0.0)


@pytest.mark.parametrize("owner", ["long", "short"])
def test_tiny_runs_all_go_before_the_next_long_one(lab, worker, owner):
    acting(lab, "long")._backend.store(grid(runs=50))
    worker.carry_out(5)
    acting(lab, owner)._backend.store(grid("two", algorithms=["rs"], runs=40))
    assert worker.carry_out(41) == ["rs"] * 40 + ["semo"]


def test_time_is_shared_between_owners_and_then_between_their_experiments(lab, worker):
    acting(lab, "first")._backend.store(grid(runs=99))
    worker.carry_out(20)  # nobody is owed the time that they were away
    for name in ("pls", "vs-rls"):
        acting(lab, "second")._backend.store(grid(name, algorithms=[name], runs=99))
    seconds = Counter()
    for name in worker.carry_out(80):
        seconds[name] += SECONDS[name]
    assert seconds == pytest.approx({"semo": 60, "pls": 30, "vs-rls": 30}, abs=3)


def test_a_small_budget_does_not_wait_for_somebody_elses_large_one_on_the_same_seed(lab, worker):
    acting(lab, "long")._backend.store(grid(budgets=[10**12], runs=3))
    first = worker.take()
    acting(lab, "short")._backend.store(grid("two", runs=3))
    assert (first.budgets, worker.take().budgets) == ([10**12], [300])


def test_the_estimate_allows_for_other_peoples_work(lab, worker):
    acting(lab, "first")._backend.store(grid(algorithms=["pls"], runs=31))
    worker.carry_out(1)
    alone = lab.status("one").seconds_left
    acting(lab, "second")._backend.store(grid("two", runs=50))
    assert worker.carry_out(1) == ["semo"]
    assert (alone, lab.status("one").seconds_left) == pytest.approx((30, 60), rel=0.05)


def test_a_token_out_of_time_is_stopped_and_waits_while_others_go_on(lab, worker):
    acting(lab, "first")._backend.store(grid(runs=9))
    lab.limit("first", time="7s")
    done, claim = worker.carry_out(2), worker.take()
    assert done == ["semo"] * 2 and claims.is_held(lab._backend.database, claim)
    worker.spend(claim, 1.5)
    assert not claims.is_held(lab._backend.database, claim)
    claims.give_back(lab._backend.database, [claim])
    acting(lab, "second")._backend.store(grid("two", algorithms=["rs"]))
    assert worker.carry_out(9) == ["rs"] * 2 and "used up their processor time" in lab.status("one").obstacles[0]
    assert [(u.owner, u.seconds, u.runs, u.queued) for u in acting(lab, "first").usage()] == [("first", 7.5, 2, 7)]
    assert lab.limit("first", reset=True).most_seconds == 7 and worker.carry_out(1) == ["semo"]


def test_a_submit_or_a_retry_past_the_limit_on_queued_runs_is_refused_whole(lab):
    user = acting(lab, "user")
    work(user, grid(runs=6))
    with pytest.raises(AccessError, match="only an admin"):
        user.limit("user", queued=None)
    lab.limit("user", queued=5)
    user._backend.store(grid("two", runs=10))  # six are there already
    with pytest.raises(AccessError, match="6 queued runs, and the limit is 5"):
        user._backend.store(grid("three", algorithms=["rs"]))
    assert [status.name for status in lab.experiments()] == ["one", "two"]
    user.cancel("two")
    user._backend.store(grid("three", algorithms=["rs"]))
    with pytest.raises(AccessError, match="the limit is 5"):
        user.retry("two")
    assert lab.limit("user", queued="none").most_queued is None and user.retry("two").pending == 4


def test_a_worker_with_another_revision_leaves_a_run_alone_and_status_says_so(lab):
    lab._backend.store(grid())
    codes = {code.replace("semo@1", "semo@2"): shown for code, shown in registry.codes().items()}
    workers.announce(lab._backend.database, "crew", 1, codes, 600)
    assert claims.claim(lab._backend.database, "crew-1", 60, crew=claims.Crew("crew", codes)) == []
    assert lab.status("one").obstacles == ["no live worker has the algorithm 'semo' at revision 1, only at 2"]


def test_a_small_budget_does_not_wait_for_the_very_run_that_is_heading_for_a_large_one(lab, worker):
    acting(lab, "long")._backend.store(grid(budgets=[10**12], runs=1))
    assert worker.take().budgets == [10**12]
    acting(lab, "short")._backend.store(grid("two", budgets=[300, 400], runs=1))
    assert (worker.carry_out(9), lab.status("two").done, lab.status("one").running) == (["semo"], 2, 1)
    acting(lab, "third")._backend.store(grid("three", runs=1))
    assert lab.status("three").done == 1


def test_a_failure_is_that_of_the_experiment_whose_run_it_was(lab, worker):
    for name in ("one", "two"):
        lab._backend.store(grid(name, runs=1))
    for _ in range(claims.ATTEMPTS):
        (claim,) = claims.claim(lab._backend.database, "laptop", 60, "one")
        claims.fail(lab._backend.database, claim, "too little memory here")
    assert (lab.status("one").failed, lab.status("two").pending) == (1, 1)
    assert worker.take() and lab.status("one").failures[0].error == "too little memory here"
