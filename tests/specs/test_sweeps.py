import pytest

from mocolab.specs.sweeps import expand
from mocolab_api import connect
from tests.support.commands import output, refusal
from tests.support.grids import grid, work
from tests.support.samples import FILES

pytestmark = pytest.mark.usefixtures("in_folder")


def test_a_spec_stands_for_every_combination():
    assert expand("tsp:50,100,seed=1..2") == ["tsp:50,seed=1", "tsp:50,seed=2", "tsp:100,seed=1", "tsp:100,seed=2"]
    assert expand("ubqp:9,rho=-0.5,0.5") == ["ubqp:9,rho=-0.5", "ubqp:9,rho=0.5"]
    assert expand("semo") == ["semo"]


def test_a_sweep_is_the_same_as_its_specs_typed_alone():
    with connect() as lab:
        assert work(lab, grid(problems=["tsp:8,9"], algorithms=["vs-rls:v_c=1..2"])) == 8
        assert not work(lab, grid("two", problems=["tsp:8", "tsp:9"], algorithms=["vs-rls:v_c=1", "vs-rls:v_c=2"]))
        assert lab.table("one").render("csv") == lab.table("two").render("csv")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-p tsp:9,seed=1..1e12 -a semo", "1,000,000,000,000"),
        ("-p tsp:9 -a vs-rls:v_c=1..1e6,t_vl=1..1e6", "1,000,000,000,000"),
        ("-p tsp:9,seed=3..1 -a semo", "3..1 is empty"),
        ("-p '*.nothing' -a semo", "matches no file"),
    ],
)
def test_a_bad_sweep_is_refused_before_it_is_expanded(flags, message):
    assert message in refusal(f"run --name x -b 10 {flags}")


@pytest.mark.parametrize("pattern", ["files", "files/k*"])
def test_a_folder_or_a_glob_stands_for_its_files(pattern, in_folder):
    (in_folder / "files").mkdir()
    for number in (10, 9):
        (in_folder / f"files/k{number}").write_text(FILES["knapsack"].replace("+7", f"+{number}"))
    assert "2 instances:\n  k9\n  k10\n" in output("run --name x -a semo -b 10 --dry-run -p", pattern)


def test_a_dry_run_counts_what_is_stored_and_stores_nothing():
    with connect() as lab:
        work(lab, grid())
        shown = output("run --name two -p tsp:12,13 -a semo -b 300 --runs 3 --dry-run")
        assert "6 runs, 2 of them stored already" in shown and "estimated time" in shown
        assert [status.name for status in lab.experiments()] == ["one"]
