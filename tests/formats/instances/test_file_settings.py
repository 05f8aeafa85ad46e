"""Routing, shop and assignment files, and the settings that files take."""

import io
import json
import shutil
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mocolab
from mocolab.formats.instances import read_instance
from mocolab.formats.text import Text
from mocolab_api import connect
from tests.support.commands import ROOT, output, refusal

pytestmark = pytest.mark.usefixtures("in_folder")
HEADING = (
    "number of jobs, number of machines, initial seed, upper bound and lower bound :\n3 2 1 9 9\nprocessing times :\n"
)
SHOP = mocolab.JobShop([[{0: 3, 1: 4}, {1: 2}], [{0: 5}]])
SAMPLES = {
    "vrp": (
        "NAME : a\nTYPE : CVRP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 9\nNODE_COORD_SECTION\n"
        "1 3 4\n2 0 0\n3 0 4\nDEMAND_SECTION\n1 5\n2 0\n3 6\nDEPOT_SECTION\n2\n-1\nEOF\n",
        mocolab.CVRP([[0, 5, 4], [5, 0, 3], [4, 3, 0]], [0, 5, 6], 9),
    ),
    "job shop from 0": ("2 2\n2 2 0 3 1 4 1 1 2\n1 1 0 5\n", SHOP),
    "job shop from 1": ("2 2 1.33\n2 2 1 3 2 4 1 2 2\n1 1 1 5\n", SHOP),
    "assignment": (
        "2\n2\n[[[1, 2],\n[3, 4]]\n,\n[[5, 6],\n[7, 8]]]\n",
        mocolab.Assignment(np.arange(1, 9).reshape(2, 2, 2)),
    ),
    "Taillard": (HEADING + "1 2 3\n4 5 6\n", mocolab.FlowShop([[1, 4], [2, 5], [3, 6]])),
    "Ruiz": ("2 2\n0 1 1 4\n0 2 1 5\nReldue\n-1 7 -1 3\n-1 8 -1 1\n", mocolab.FlowShop([[1, 4], [2, 5]], [7, 8])),
    "KNP": ("c two items\nn 2\nc\ni 5 7 1\ni 4 3 6\nW 8\nc end\n", mocolab.Knapsack([[7, 3], [1, 6]], [5, 4], 8)),
    "vOptLib": ("# N2\n\n# P\n2\n# K\n1\n7\n3\n1\n6\n5\n4\n8\n", mocolab.Knapsack([[7, 3], [1, 6]], [5, 4], 8)),
}
FORMS = {
    "as it is": str.encode,
    "UTF-16 from Windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "empty rows": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "tabs and capitals": lambda text: text.replace(" ", "\t").upper().encode(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_gives_its_instance_however_it_was_saved_and_is_written_back(name, form, in_folder):
    (in_folder / "a.txt").write_bytes(FORMS[form](SAMPLES[name][0]))
    problem = mocolab.load_problem("a.txt")
    assert (
        problem.digest == SAMPLES[name][1].digest == mocolab.load_problem(mocolab.write_instance(problem, "b")).digest
    )


@pytest.mark.parametrize("spec", ["cvrp:7", "jobshop:4", "assignment:5,objectives=4"])
def test_a_generated_instance_is_read_back(spec):
    problem = mocolab.load_problem(spec)
    assert mocolab.load_problem(mocolab.write_instance(problem, "a.txt")).digest == problem.digest


@settings(max_examples=400)
@given(
    st.sampled_from(list(SAMPLES)),
    st.integers(0, 200),
    st.integers(0, 9),
    st.sampled_from(["", "0", "-1", " 9 ", "\n", "x", "1e99", "99999999999"]),
)
def test_a_damaged_file_gives_an_instance_or_an_input_error(name, place, length, insert):
    text = SAMPLES[name][0]
    try:
        problem = read_instance(
            [Text.clean("a.txt", text[: place % len(text)] + insert + text[place % len(text) + length :])]
        )
    except mocolab.InputError as error:
        assert str(error).startswith("a.txt")
    else:
        assert problem.size >= 2


def test_settings_sweep_and_select(in_folder):
    (in_folder / "tai.txt").write_text(SAMPLES["Taillard"][0] + HEADING + "9 2 3\n4 5 1\n")
    (in_folder / "dd.txt").write_text(SAMPLES["Ruiz"][0])
    table = output("run --name a -p tai.txt:number=1..2 -p dd.txt:second=tardiness,flowtime -a rs -b 9 --runs 1 -j 1")
    assert all(label in table for label in ("tai.txt:number=1", "tai.txt:number=2", "dd.txt:second=flowtime"))
    for spec, rows in (("tai.txt", 2), ("tai.txt:number=2", 1), ("./tai.txt:number=1..2", 2)):
        assert len(output("table a -f csv -p", spec).splitlines()) == 1 + rows
    assert mocolab.load_problem("dd.txt:second=flowtime").evaluate([0, 1]).tolist() == [10, 15]
    assert "holds 2 instances; choose with :number=1..2" in refusal("instance tai.txt")
    assert "no due dates" in refusal("instance tai.txt:number=1,second=tardiness")
    assert "capacity= means nothing" in refusal("instance dd.txt:capacity=3")
    output("verify a")


def test_bare_numbers_are_unknown_until_as_settles_them(in_folder):
    (in_folder / "costs.txt").write_text("2\n1 2 3 4\n5 6 7 8\n")
    (in_folder / "cities.txt").write_text("2 4\n0 0 0 0\n3 0 1 0\n3 4 2 0\n0 4 3 0\n")
    for file, family in (("costs.txt", "assignment"), ("cities.txt", "tsp")):
        assert "format is unknown" in (said := refusal("instance", file)) and f"{file}:as={family}" in said
    assert mocolab.load_problem("costs.txt:as=assignment").digest == SAMPLES["assignment"][1].digest
    assert mocolab.load_problem("cities.txt:as=tsp").evaluate([0, 1, 2, 3]).tolist() == [14, 6]


def test_a_stack_of_arrays_is_an_instance_each_and_a_pytorch_file_is_refused(in_folder):
    np.save("set.npy", np.array([[[0, 0, 0], [0, 1, 5], [1, 0, 5]], [[0, 0, 0], [0, 2, 5], [3, 0, 5]]], np.float32))
    output("run --name a -p set.npy:as=cvrp,capacity=9,number=1..2,reference=20/10 -a rs -b 9 --runs 1 -j 1")
    with connect("mocolab.db") as lab:
        assert [(row.size, row.hypervolume) for row in lab.results("a")] == [(2, 16 * 8), (2, 10 * 4)]
    assert "add capacity=" in refusal("instance set.npy:as=cvrp,number=1")
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("archive/data.pkl", b"\x80\x02")
    (in_folder / "set.pt").write_bytes(saved.getvalue())
    assert "numpy.save('set.npy', torch.load('set.pt'" in refusal("instance set.pt:as=tsp")


def test_a_folder_stands_for_its_files_in_a_plugins_setting(in_folder):
    (in_folder / "data").mkdir()
    for name, cost in (("a.txt", 1), ("b.txt", 2)):
        (in_folder / "data" / name).write_text(f"2\n1 2\n{cost} 2\n2 1\n2 1 2\n")
    grid = output(f"run --name a --plugin {ROOT}/examples/set_cover.py -p setcover:data/ -a rs -b 1ms --dry-run")
    assert "setcover:a.txt" in grid and "setcover:b.txt" in grid


@pytest.mark.parametrize(("name", "length"), [("A-n32-k5", 784), ("E-n13-k4", 247), ("X-n101-k25", 27591)])
def test_published_plans_are_imported_with_their_lengths(name, length, public_data):
    output("import --name a -a best -b 1", f"-p{public_data}/cvrp/{name}.vrp", public_data / f"cvrp/{name}.sol")
    assert json.loads(output("sql -f json", "SELECT f1 FROM points")) == [{"f1": length}]


def test_rules_that_cvrp_lacks_and_plans_that_break_its_own_are_refused(in_folder):
    (in_folder / "a.vrp").write_text(SAMPLES["vrp"][0])
    for plan, cause in (
        ("Route #1: 1 2", "route 1 carries 11"),
        ("Route #1: 1", "each of the"),
        ("Route #1: 1\nRoute #2: 2\nCost 17", "cost 18"),
    ):
        (in_folder / "a.sol").write_text(plan)
        assert cause in refusal("import a.sol --name a -p a.vrp -a x -b 1")
    (in_folder / "a.vrp").write_text(SAMPLES["vrp"][0].replace("CAPACITY", "DISTANCE : 200\nCAPACITY"))
    assert "line 5: DISTANCE is not supported" in refusal("instance a.vrp")


@pytest.mark.parametrize(
    ("spec", "values"),
    [
        ("flowshop/tai20_5.txt:number=1", [1448, 18286]),
        ("flowshop/DD_Ta010.txt:objectives=3", [1404, 8724, 18637]),
        ("assignment/1dat.txt:as=assignment", [3795, 4127]),
    ],
)
def test_the_identity_has_its_published_values(spec, values, public_data):
    problem = mocolab.load_problem(public_data / spec)
    assert problem.evaluate(range(problem.size)).tolist() == values


@pytest.mark.parametrize(("file", "size"), [("1S250W1.KNP", 250), ("2KP100-1B.dat", 100)])
def test_public_knapsacks_open(file, size, public_data):
    assert mocolab.load_problem(public_data / "knapsack/voptlib" / file).data.profits.shape == (2, size)


def test_the_learnt_solvers_sets_are_one_experiment_file(public_data, in_folder):
    text = (ROOT / "examples/learnt_solvers.toml").read_text()
    (in_folder / "sets.toml").write_text(text.replace("1..200", "1"))
    shutil.copytree(public_data / "neural", "neural")
    output("run sets.toml -a semo -b 2e4 -j 1")
    query = "".join(line[4:] + " " for line in text.splitlines() if line.startswith("#   ") and "mocolab" not in line)
    assert [0 < row["normalised"] < 1 for row in json.loads(output("sql -f json", query))] == [True] * 12
