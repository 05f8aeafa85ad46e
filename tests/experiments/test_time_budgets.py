import itertools
from types import SimpleNamespace

import numpy as np
import pytest

import mocolab
from mocolab import InputError
from mocolab.execution import Execution
from mocolab.experiments.budgets import parse_budget
from mocolab.kernel import clock
from mocolab.specs.registry import load_algorithm
from mocolab_api import connect
from tests.support.charts import chart
from tests.support.commands import output
from tests.support.grids import grid, work
from tests.support.lab import execute

TOO_FEW = "? marks a test with too few runs to show any difference; 4 runs would do."


def test_a_time_has_one_spelling_and_1m_stays_a_million():
    given = ["500ms", "0.5s", "120 s", "1H", "1m", 1e3]
    assert list(map(parse_budget, given)) == ["500ms", "500ms", "2min", "1h", 10**6, 1000]
    with pytest.raises(InputError, match="whole milliseconds"):
        parse_budget("0.1ms")


@pytest.mark.parametrize("spec", ["semo", "nsga2", "annealed-sweep"])
def test_a_run_ends_on_time_and_only_the_search_counts(spec, monkeypatch):
    """On a clock that moves a microsecond with each evaluation, and a second while anything else is done."""
    executions, outside = [], [0]
    monkeypatch.setattr(clock, "_tick", lambda: 1e-6)
    monkeypatch.setattr(Execution, "_run", lambda self, run=Execution._run: executions.append(self) or run(self))
    monkeypatch.setattr(clock.time, "thread_time", lambda: outside[0] + executions[-1]._counts[0] / 1e6)
    problem = mocolab.load_problem("tsp:12")
    execution = Execution(
        problem, load_algorithm(spec), [], 1, seconds=0.1, watch=lambda: outside.insert(0, outside[0] + 1)
    )
    (result,) = execution.results()
    assert result.evaluations == pytest.approx(100_000, rel=0.01) and result.seconds == pytest.approx(0.1, rel=0.01)


def test_timed_runs_are_stored_replayed_and_plotted(db):
    with connect(db) as lab:
        work(lab, grid(algorithms=["semo", "annealed-sweep"], budgets=["20ms", 300]))
        rows = execute(db, "SELECT DISTINCT budget, budget_seconds FROM results")
        assert set(map(tuple, rows)) == {(300, None), (None, 0.02)}
        assert "8 reruns: no differences" in output("verify one --rerun 2 --db", db)
        timed = next(row for row in lab.results("one") if row.budget is None and row.algorithm == "semo")
        again = mocolab.solve(mocolab.load_problem("tsp:12"), "semo", budget=timed.evaluations, seed=timed.seed)
        assert np.array_equal(again.objectives, lab.archive(timed.result_id).objectives)
        trace = lab.trace(timed.result_id, seconds=True)
        assert (np.diff(trace, axis=0) >= 0).all() and trace[-1, 2] == pytest.approx(timed.seconds, abs=1e-6)
        panels = chart(lab, kind="convergence").panels
        assert [panel.x_label for panel in panels] == ["evaluations", "seconds"]
        assert lab.plot(kind="ecdf", x="seconds")
        assert TOO_FEW in lab.table().warnings and "unlike" not in str(lab.table().warnings)
        execute(db, f"UPDATE moco_result SET versions = 'mocolab 0.2.0, Python 3' WHERE id = {timed.result_id}")
        assert "mocolab 0.2.0 on " in str(lab.table().warnings)
        execute(db, "UPDATE moco_result SET versions = 'mocolab 0.2.0'")
        execute(db, f"UPDATE moco_result SET processor = 'another' WHERE id = {timed.result_id}")
        assert "unlike processors" in lab.table().caption and "unlike processors" in lab.plot().caption
        assert lab.table(budgets=300).warnings == [TOO_FEW]
        lab.import_runs("one", "tsp:12", "theirs", 300, [[[5, 6]]])
        with pytest.raises(InputError, match=r"theirs .* without seconds"):
            lab.plot(kind="convergence", x="seconds")


def test_a_budget_that_the_clock_cannot_measure_is_refused(monkeypatch):
    readings = itertools.count()
    monkeypatch.setattr(clock, "time", SimpleNamespace(thread_time=lambda: next(readings) // 3 * 0.0156))
    monkeypatch.setattr(clock, "_tick", clock._tick.__wrapped__)
    with pytest.raises(mocolab.InputError, match=r"steps of 15\.6 ms, so it cannot measure a budget of 10 ms"):
        mocolab.solve("tsp:10", "semo", "10ms")


def test_a_plugin_pays_for_its_time_before_the_first_evaluation(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(clock, "_tick", lambda: 1e-6)
    monkeypatch.setattr(clock.time, "thread_time", lambda: now[0])

    class Thinker(mocolab.PythonAlgorithm):
        name = "thinker"

        def explore(self, problem):
            now[0] += 0.015
            problem.evaluate(problem.random_solution())

    (result,) = Execution(mocolab.load_problem("tsp:12"), Thinker(), [], 1, seconds=0.1).results()
    assert result.seconds == pytest.approx(0.014)
