import sys

import pytest

from mocolab_api import connect
from tests.support.commands import output, refusal
from tests.support.lab import execute

pytestmark = pytest.mark.usefixtures("in_folder")
TUNE = "tune --name steps -p tsp:30,seed=1..2 -a vs-rls -b 2000 --runs 9 -j 1 --vary t_vl=0..200 --vary v_c=1..6"


def test_tuning_beats_poor_defaults_on_unseen_seeds_and_resumes():
    printed = output(TUNE, "--trials", 10)
    with connect() as lab:
        (defaults, winner) = (table := lab.table("steps")).algorithms
        assert printed.splitlines()[-1] == winner and defaults == "vs-rls:t_vl=1000,v_c=3"
        assert table.counts[winner] == (2, 0, 0)
        seeds = {status.name: {row.seed for row in lab.results(status.name)} for status in lab.experiments()}
        assert seeds.pop("steps").isdisjoint(set().union(*seeds.values()))
        assert len(lab.table("steps-round-3").algorithms) < len(lab.table("steps-round-1").algorithms)
    stored = execute("mocolab.db", "SELECT id, finished_at FROM moco_result")
    assert output(TUNE, "--trials", 10) == printed
    assert execute("mocolab.db", "SELECT id, finished_at FROM moco_result") == stored


@pytest.mark.parametrize(
    ("vary", "message"),
    [("vc=1..2", "v_c"), ("v_c=3..1", "smaller first"), ("v_c=0..3", "v_c must"), ("v_c", "KEY=LOW..HIGH")],
)
def test_a_bad_range_is_refused_before_anything_runs(vary, message, in_folder):
    assert message in refusal("tune --name x -p tsp:9 -a vs-rls -b 10 --vary", vary)
    assert not (in_folder / "mocolab.db").exists()


def test_without_optuna_the_install_line_is_printed(monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    assert "pip install" in refusal(TUNE, code=1)
