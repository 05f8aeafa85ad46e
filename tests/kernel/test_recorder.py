import json

import pytest

import mocolab
from mocolab_api import Experiment, connect
from tests.support.commands import output

PLUGIN = """import mocolab

class Counter(mocolab.Algorithm):
    name = "counter"
    def search(self, run):
        search(run, run.new_genes())

@mocolab.compiled
def search(run, genes):
    while True:
        run.sample(genes)
        run.record("twice", 2 * run.budget.used())
        if run.budget.used() >= 50:
            run.record('l"até', 0.1)

class Plain(mocolab.PythonAlgorithm):
    name = "plain"
    def explore(self, problem):
        for count in range(1, 1000):
            problem.evaluate(problem.random_solution())
            problem.record("twice", 2 * count)
"""


def test_the_latest_value_at_each_checkpoint_is_stored_viewed_plotted_and_merged(db, tmp_path):
    (tmp_path / "counter.py").write_text(PLUGIN, encoding="utf-8")
    grid = {"problems": ["tsp:10"], "algorithms": ["counter", "plain", "rs"], "budgets": [40, 200], "runs": 1}
    with connect(db) as lab, connect(tmp_path / "other.db") as other:
        assert lab.run(Experiment(name="a", plugins=[tmp_path / "counter.py"], **grid), jobs=1).state == "done"
        other.merge(db)
        for row in other.results("a"):
            found, counts = other.recorded(row.result_id), other.trace(row.result_id)[:, 0]
            if row.algorithm != "rs":
                assert found.pop("twice").tolist() == [[count, 2 * count] for count in counts]
            late = [[count, 0.1] for count in counts if count >= 50 and row.algorithm == "counter"]
            assert {name: rows.tolist() for name, rows in found.items()} == ({'l"até': late} if late else {})
        figure = lab.figure("a", kind="recorded", quantity="twice", budgets=[200])
        assert [(line.get_ydata() == 2 * line.get_xdata()).all() for line in figure.axes[0].lines] == [True, True]
        with pytest.raises(mocolab.InputError, match="unknown quantity 'twise'"):
            lab.plot("a", kind="recorded", quantity="twise")
    query = "SELECT DISTINCT quantity, value FROM recorded WHERE evaluations = 200 ORDER BY value"
    assert json.loads(output("sql -f json --db", db, query)) == [
        {"quantity": 'l"até', "value": 0.1},
        {"quantity": "twice", "value": 400},
    ]


def test_vs_rls_records_the_step_that_it_accepted_last():
    ((evaluations, step),) = mocolab.solve("tsp:30", "vs-rls", 3000).recorded["step"]
    assert evaluations == 3000 and step in range(1, 31)
