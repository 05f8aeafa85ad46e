import shutil

import pytest

import mocolab
from mocolab.analysis.study import AlgorithmInfo
from mocolab.specs.labels import matching_algorithms
from mocolab_api import Experiment, connect
from tests.support.commands import invoke
from tests.support.samples import write_instance


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labels")
    problems = ["tsp:12,seed=1", "tsp:12,seed=2", write_instance(folder, "qap")]
    algorithms = ["semo", {"spec": "vs-rls:v_c=5", "label": "wide"}, "vs-rls:t_vl=0,v_c=3"]
    with connect(folder / "lab.db") as opened:
        opened._backend.store(
            Experiment(name="one", problems=problems, algorithms=algorithms, budgets=[9], runs=1).with_files()
        )
        yield opened


@pytest.mark.parametrize("spec", ["tsp:12", "TSP:size=12", "tsp:1.2e1,objectives=2", "tsp:seed=1,size=12"])
def test_any_spelling_selects_an_instance(lab, spec):
    assert [row.instance for row in lab.table(problems=spec).rows] == ["tsp:12,seed=1"]


def test_a_file_selects_the_instance_that_it_holds(lab, in_folder):
    shutil.copy(lab._backend.database.path.with_name("sample.txt"), "copy.txt")
    for spec in ("copy.txt", "gone/sample.txt.gz"):
        assert [row.instance for row in lab.table(problems=spec).rows] == ["sample.txt"]
    with pytest.raises(mocolab.InputError, match="holds none of the instances"):
        lab.table(problems=write_instance(in_folder, "knapsack"))


@pytest.mark.parametrize(
    ("spec", "label"),
    [
        ("vs-rls:v_c=5", "wide"),
        ("VS_RLS:step=Exact,V_C=5.0,t_vl=1k", "wide"),
        ("vs-rls:t_vl=0", "vs-rls:t_vl=0,v_c=3"),
        ("vs-rls:v_c=3,t_vl=0", "vs-rls:t_vl=0,v_c=3"),
    ],
)
def test_any_spelling_selects_an_algorithm_or_a_baseline(lab, spec, label):
    assert lab.table(algorithms=spec).algorithms == [label] == [lab.table(baseline=spec).baseline]


@pytest.mark.parametrize("options", [{"algorithms": "vs-rls:v_c=3"}, {"problems": "tsp:12,seed=3"}])
def test_a_spec_that_means_something_else_selects_nothing(lab, options):
    with pytest.raises(mocolab.InputError, match="unknown"):
        lab.table(**options)


def test_a_minus_sign_is_no_hyphen():
    both = [AlgorithmInfo(f"mine:k={k}", "mine", {"k": k}, "1", False, f"mine:k={k}") for k in (2, -2)]
    assert matching_algorithms(["MINE:k=-2"], both) == both[1:]


@pytest.mark.parametrize("flags", ["", "--baseline theirs"])
def test_an_edited_plug_in_stays_the_baseline(in_folder, flags):
    source = "import mocolab\nclass A(mocolab.PythonAlgorithm):\n name = 'theirs'\n def explore(self, p):\n  "
    for count in (1, 2):
        (in_folder / "mine.py").write_text(f"{source}p.evaluate([p.random_solution()] * {count})\n")
        invoke(f"run -n one -p tsp:12 -a theirs -a semo -b 9 --runs 1 --plugin mine.py {flags * (count == 1)}")
    with connect() as opened:
        assert (table := opened.table()).baseline == "theirs" and len(table.algorithms) == 3
