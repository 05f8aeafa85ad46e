"""Which edits make a plug-in another one, and what a plug-in's name means."""

import ast
import gzip
import shutil

import pytest

import mocolab
from mocolab.specs.fingerprints import fingerprint
from mocolab_api import connect
from tests.db.releases.make import HERE
from tests.support.commands import invoke, output, refusal
from tests.support.grids import grid, work

pytestmark = pytest.mark.usefixtures("in_folder")
SOURCE = """import mocolab
from pathlib import Path
from tools.sizes import COUNT

class Mine(mocolab.PythonAlgorithm):
    name = "semo"

    def explore(self, problem):
        problem.evaluate([problem.random_solution() for _ in range(COUNT)])

@mocolab.family("lotz")
def from_file(file: Path, size: int = 4):
    factor = sum(file.read_bytes())
    return mocolab.binary_problem(lambda x: (factor * x[0], x[1]), size, maximise=True, compiled=False)
"""


@pytest.fixture
def write(in_folder):
    (in_folder / "tools").mkdir()

    def files(source=SOURCE, count="3"):
        (in_folder / "mine.py").write_text(source)
        (in_folder / "tools/sizes.py").write_text("from .deeper import COUNT\n")
        (in_folder / "tools/deeper.py").write_text(f"COUNT = {count}\n")
        mocolab.load_plugin("mine.py")

    return files


def test_comments_and_docstrings_change_nothing_and_a_local_module_does(write):
    with connect() as lab:
        write()
        assert work(lab, grid(runs=1)) == 1
        write(
            f'"""Ours."""\n# a remark\n\n{SOURCE}'.replace("problem):\n", "problem):\n        'Why.'\n"), "3  # enough"
        )
        assert work(lab, grid(runs=1)) == 0
        write(count="5")
        assert work(lab, grid(runs=1)) == 1
        assert [(row.algorithm[:5], row.evaluations) for row in lab.results("one")] == [("semo@", 3), ("semo", 5)]


def test_a_plug_in_wins_a_name_and_the_built_in_runs_that_were_queued_still_get_the_built_in(write):
    with connect() as lab:
        lab._backend.store(grid(problems=["lotz:9"]))
        write()
        assert work(lab, grid("two")) == 4
        assert [[row.evaluations for row in lab.results(name)] for name in ("one", "two")] == [[300, 300], [3, 3]]


def test_a_file_setting_is_stored_byte_for_byte_and_is_part_of_the_identity(write, in_folder):
    write()
    (in_folder / "data").mkdir()
    with connect() as lab:
        for content in (b"\x00\xff", b"\r\n"):
            (in_folder / "data/numbers.bin").write_bytes(content)
            lab._backend.store(grid(problems=["lotz:data/numbers.bin,size=5"], algorithms=["rs"], runs=1).with_files())
        shutil.rmtree("data")
        assert work(lab) == 2
        rows = lab.results("one")
        assert [lab.archive(row.result_id).objectives[0, 0] for row in rows] == [255, 23]
        assert len({row.instance for row in rows if row.instance.startswith("lotz:numbers.bin,size=5@")}) == 2
        with pytest.raises(mocolab.InputError, match=r"mine\.py: no such file"):  # as a server gets it, without content
            lab._backend.store(grid(problems=["lotz:mine.py"]))
    assert "no differences" in output("verify one")


def test_what_the_release_stored_stays_attached_to_its_plug_in(in_folder):
    (in_folder / "mocolab.db").write_bytes(gzip.decompress((HERE / "0.1.0-plugin.sqlite.gz").read_bytes()))
    source, command = (
        (HERE / "0.1.0-plugin.txt").read_text(),
        "run -n one -p ends:5 -a walk -b 20 --runs 2 --plugin mine.py",
    )
    with connect() as lab:
        before = lab.results("one")
    for remark in ("", "# edited\n"):
        (in_folder / "mine.py").write_text(remark + source)
        assert "no differences" in output("verify one --plugin mine.py")
        assert "2 of 2 runs done, 2 of them stored before" in invoke(command).stderr
    with connect() as lab:
        assert lab.results("one") == before


GREEDY = """import numpy as np, mocolab

class Greedy(mocolab.Algorithm):
    name = "greedy"
    families = ["knapsack"]

    def search(self, run, data):
        pack(run, run.new_genes(), data, np.zeros(data.profits.shape[1], np.int64))

@mocolab.compiled
def pack(run, genes, data, bits):
    bits[np.argmax(data.profits[0])] = 1
    run.moves.write(genes, bits)
    run.moves.read(run.evaluate(genes).genes, bits)
    assert bits.sum() == 1
"""


@pytest.mark.xdist_group("knapsack2")
def test_an_algorithm_reads_the_data_of_the_families_that_it_names_and_is_refused_on_others(in_folder):
    (in_folder / "mine.py").write_text(GREEDY)
    message = refusal("run -n one -p knapsack:30 -p tsp:9 -a greedy -b 9 --plugin mine.py")
    assert "greedy runs only on knapsack, and tsp:9" in message and not output("list")
    problem = mocolab.load_problem("knapsack:30")
    assert mocolab.solve(problem, "greedy", 9).objectives[0, 0] == problem.profits[0].max()
    with pytest.raises(ValueError, match="read-only"):
        problem.data.profits[0, 0] = 1


def test_a_field_that_a_later_python_adds_to_its_syntax_trees_changes_no_fingerprint(monkeypatch):
    source = b"import a\nfrom b import c\n(d): int = [e for e in c]\nmatch d:\n    case False: f = ''"
    assert fingerprint([source]).revision == "c2666af4001be197"
    monkeypatch.setattr(ast.Import, "_fields", (*ast.Import._fields, "is_lazy"))
    monkeypatch.setattr(ast.Import, "is_lazy", 0, raising=False)
    assert fingerprint([source]).revision == "c2666af4001be197"
