import pytest

from mocolab.analysis.indicators import Scorer
from mocolab.analysis.tables.table import TableOptions
from mocolab.analysis.verdict import verdict
from mocolab_api import connect


def said(tmp_path, leads):
    """On each instance every run of `a` is so much shorter than every run of `b`."""
    with connect(tmp_path / "lab.db") as lab:
        for seed, lead in enumerate(leads):
            for label, length in (("b", 6), ("a", 6 - lead)):
                lab.import_runs(
                    "one", f"tsp:20,seed={seed}", label, 9, [[[length + run / 1000, 6]] for run in range(5)]
                )
        options = TableOptions(by="all" if len(leads) > 1 else None, indicator="hypervolume-share", reference="9,9")
        return " ".join(
            verdict(Scorer(lab._backend.study(options.only()), options, lab._backend.measurements()), options)
        )


@pytest.mark.parametrize(
    ("leads", "parts"),
    [
        ([1], ["a wins on tsp:20,seed=0 at 9 evaluations", "0.2500 ahead of b (p = 0.0079)"]),
        ([0], ["No clear winner"]),
        ([1, 1, -0.1], ["a wins on 2 of 3 instances", "b has it on tsp:20,seed=2."]),
        ([-1, -1.1, -1.2, -1.3, -1.4, -1.5], ["b wins on 6 instances", "(p = 0.031)"]),
        ([1, -0.5], ["No clear winner on 2 instances", "a has the best mean on 1 of the 2"]),
    ],
)
def test_the_answer_says_who_wins_by_how_much_and_where(leads, parts, tmp_path):
    sentences = said(tmp_path, leads)
    assert all(part in sentences for part in parts), sentences
