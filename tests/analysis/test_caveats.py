"""What a table must say about its own runs and reference point."""

import pytest

import mocolab
from mocolab_api import connect
from mocolab_api.reports.latex import paper
from mocolab_api.reports.views.explorer import Explorer
from tests.support.charts import chart
from tests.support.grids import grid, work

QUITTER = """
import mocolab

class Quitter(mocolab.PythonAlgorithm):
    name = "quitter"

    def explore(self, problem):
        problem.evaluate([problem.random_solution() for _ in range(6)])
"""


@pytest.fixture
def narrow(tmp_path):
    """Two instances whose fronts are so narrow that `far` and `near` both lie beyond the nadir."""
    with connect(tmp_path / "lab.db") as lab:
        for seed in (1, 2):
            for label, points in {"best": [[5, 5.1], [5.1, 5]], "near": [[5.3, 5.3]], "far": [[8, 8]]}.items():
                lab.import_runs("one", f"tsp:20,seed={seed}", label, 9, [points] * 4)
        yield lab


def test_where_feasible_runs_would_score_zero_the_default_is_samples_and_says_why(narrow):
    table = narrow.table(by="all")
    assert table.rows == narrow.table(by="all", reference="samples").rows and table.reference == "samples"
    assert table.rows[0].entries["near"].mean > table.rows[0].entries["far"].mean > 0
    assert "from the nadir 16 of 24 runs would score 0" in table.caption
    assert narrow.table(by="all", algorithms="best").reference == "nadir"


def test_a_nadir_that_is_asked_for_is_kept_with_a_warning(narrow):
    assert "Warning: 16 of 24 runs score 0" in " ".join(narrow.table(by="all", reference="nadir").warnings)
    assert "Warning: 16 of 24" in chart(narrow, kind="box", by="all", reference="nadir").caption


def test_axes_captions_pages_and_the_paper_name_the_rule_that_was_used(narrow):
    samples, nadir = (chart(narrow, kind="box", by="all", **given) for given in ({}, {"reference": "nadir"}))
    assert "random solutions" in samples.panels[0].x_label and "worst of 100,000 random solutions" in samples.caption
    assert "nadir" in nadir.panels[0].x_label and "beyond the front's nadir" in nadir.caption
    view = Explorer(narrow._backend, "one", {}, lambda *_: "", narrow._backend.measurements()).view("summary")
    assert "would score 0" in view.note and all("--reference samples" in command for command in view.commands)
    assert "would score 0" in paper(narrow._backend, "one")["setup.tex"]
    narrow.delete("one", algorithms=["near", "far"])
    setup = paper(narrow._backend, "one")["setup.tex"]
    assert "nadir" in setup.partition("Across instances")[2] and "nadir" not in setup.partition("Across instances")[0]


def test_runs_that_stop_early_are_marked(db, tmp_path):
    (tmp_path / "quitter.py").write_text(QUITTER)
    mocolab.load_plugin(tmp_path / "quitter.py")
    with connect(db) as lab:
        work(lab, grid(algorithms=["semo", "quitter"]))
        table = lab.table()
        assert [entry.short for entry in table.rows[0].entries.values()] == [0, 2]
        assert "2 short" in table.render("latex") and table.render("csv").splitlines()[0].endswith(",short")
        assert "2 runs of quitter, after 2% on average" in chart(lab, kind="box").caption


def test_rounds_of_tuning_join_no_table_unasked_and_shift_no_seeds(db):
    with connect(db) as lab:
        work(lab, grid(runs=5), grid("t-round-1", runs=4, first_seed=1_000_001), grid("late", runs=5, first_seed=11))

        def runs(*names, **options):
            return lab.table(*names, **options).rows[0].entries["semo"].runs

        assert (runs(), runs(runs=3), runs("t-round-1", runs=3), runs("one", "t-round-1", runs=3)) == (10, 3, 3, 3)
        assert "left out: t-round-1" in lab.table().caption
        assert "chose the tuned settings" in lab.table("one", "t-round-1").caption
