"""No command writes over a database, or over a file that it reads."""

import os
from pathlib import Path

import pytest

import mocolab
from mocolab_api import connect
from tests.support.commands import contents, invoke, refusal
from tests.support.grids import grid, work

PLUGIN = """import pathlib, mocolab, helper
W = pathlib.Path("weights.txt").read_text()
class A(mocolab.PythonAlgorithm):
    name = "a"
"""


@pytest.fixture
def lab(in_folder):
    with connect() as opened:
        work(opened, grid())
        before = contents(opened, "one")
        yield opened
        assert contents(opened, "one") == before


@pytest.mark.parametrize(
    "command",
    [
        "table one -o",
        "plot one -f png -o",
        "report one -o",
        "benchmark -o",
        "instance knapsack:9 -o",
        "export one --what database -o",
    ],
)
def test_a_database_is_not_written_over_under_any_name(command, lab):
    lab.export_database("one", "other.db")
    Path("link").symlink_to("mocolab.db")
    os.link("mocolab.db", "twin")
    other = Path("other.db").read_bytes()
    for name in ("mocolab.db", "./link", "twin", "mocolab.db-wal", "other.db", "other.db-journal"):
        assert "give another output" in refusal(command, name), name
    assert Path("other.db").read_bytes() == other


def test_force_replaces_another_database_but_never_the_one_in_use(lab):
    lab.export_database("one", "other.db")
    invoke("export one --what database --force -o other.db")
    assert "give another output" in refusal("export one --what database --force -o mocolab.db")
    with pytest.raises(mocolab.InputError, match="give another output"):
        lab.export_database("one", "mocolab.db", force=True)


def test_a_benchmark_is_refused_before_it_runs_and_cannot_be_saved_over_a_database(lab):
    assert "inputs" in refusal("benchmark -a semo --db new.db -o new.db")
    assert not Path("new.db").exists()
    with pytest.raises(mocolab.InputError, match="is a database already"):
        lab.benchmark(algorithms="semo", problems="cvrp", up_to="100x", jobs=1).save("mocolab.db")


@pytest.mark.parametrize(
    "command",
    [
        "table one --indicator igd-plus --front front.txt -o front.txt",
        "instance items.txt -o items.txt",
        "table one --plugin mine.py -o mine.py",
        "table one --plugin mine.py -o helper.py",
        "table one --plugin mine.py -o weights.txt",
        "table one --program 'a=python3 helper.py' -o helper.py",
        "plot one --style look -f png -o look",
        "benchmark --with weights.txt -o weights.txt",
    ],
)
def test_a_commands_own_inputs_are_not_written_over(command, lab):
    files = {
        "front.txt": "3 4\n4 3\n",
        "mine.py": PLUGIN,
        "helper.py": "",
        "weights.txt": "1",
        "look": "font.size: 9\n",
    }
    for name, text in files.items():
        Path(name).write_text(text)
    invoke("instance knapsack:9 -o items.txt")
    files["items.txt"] = Path("items.txt").read_text()
    assert "is one of this command's inputs" in refusal(command)
    assert {name: Path(name).read_text() for name in files} == files
    invoke("table one -o", command.split()[-1])  # to another command it is a file like any other


@pytest.mark.parametrize(
    "command", ["table -f csv -o", "export two --what best-front -o", "report two -o", "plot two -f svg -o"]
)
def test_the_instance_file_of_an_experiment_is_not_written_over(command, lab):
    work(lab, grid("two", problems=[mocolab.write_instance(mocolab.load_problem("knapsack:9"), "items.csv")]))
    before = Path("items.csv").read_text()
    assert "an instance was read from a file of that name" in refusal(command, "items.csv")
    assert Path("items.csv").read_text() == before
    Path("s.csv").write_text("an earlier output")
    invoke(command, "s.csv")
    assert "an earlier output" not in Path("s.csv").read_text()


def test_an_export_names_the_fronts_that_an_earlier_one_has_left(lab):
    assert "warning" not in invoke("export one -o out").stderr
    Path("out/fronts/old.txt").write_text("1 2")
    assert "not from this export: old.txt" in invoke("export one -o out").stderr


def test_the_spec_of_a_written_instance_keeps_its_reference_point(in_folder):
    mocolab.write_instance(mocolab.load_problem("knapsack:9"), "items.txt")
    problem = mocolab.load_problem("items.txt:reference=3/4.5")
    assert mocolab.load_problem(mocolab.write_instance(problem, "copy.txt")).digest == problem.digest


def test_a_pdf_gets_its_caption_as_latex_too(lab):
    invoke("plot one --no-title -o one.pdf")
    assert "10%" in Path("one.caption.txt").read_text() and r"10\%" in Path("one.caption.tex").read_text()


def test_a_name_may_hold_an_equals_sign_in_brackets(lab):
    result = invoke("table one -o one.tex --rename", "semo=SEMO (k=5)")
    assert "SEMO (k=5)" in Path("one.tex").read_text() and "holds plain text" in result.stderr
