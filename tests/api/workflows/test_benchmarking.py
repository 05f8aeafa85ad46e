import csv
import json
import subprocess

import numpy as np
import pytest

import mocolab
from mocolab.suites import results
from mocolab.suites.suite import load_suite
from mocolab_api import Experiment, connect
from mocolab_api.workflows import benchmarking
from tests.support.commands import invoke, output, refusal, tool

pytestmark = [pytest.mark.usefixtures("in_folder"), pytest.mark.xdist_group("cvrp")]
COPY = """import mocolab

class Copy(mocolab.Algorithm):
    name, families = "copy", ["cvrp"]
    def search(self, run):
        search(run, run.new_genes())

@mocolab.compiled
def search(run, genes):
    run.sample(genes)
    while True:
        parent = run.archive.pick(run.random)
        run.try_move(parent, run.moves.random_neighbour(run.random))
"""
SMALL = "--plugin copy.py -a copy --up-to 100x -j 1"


def ranking(command):
    return {row["algorithm"]: row for row in csv.DictReader(output(f"benchmark {command} -f csv").splitlines())}


def test_a_score_is_the_mean_of_the_families_means():
    suite, (entry,) = load_suite("standard-1"), (e for e in results.shipped("standard-1") if e.label == "semo")
    families = {}
    for one in suite.instances:
        shares = np.ravel(entry.hypervolumes[one.digest]) / one.hypervolume
        key = "theory" if one.family in ("lotz", "oneminmax", "ojzj") else one.family
        families.setdefault(key, []).extend(5 if share >= 0.99999 else -np.log10(1 - share) for share in shares)
    row = ranking("")["semo"]
    assert list(row)[:3] == ["rank", "algorithm", "score"] and float(row["low"]) < float(row["score"]) < float(
        row["high"]
    )
    assert float(row["score"]) == pytest.approx(np.mean([np.mean(own) for own in families.values()]))
    assert "two-phase" not in ranking("--black-box")


def test_a_newcomer_is_told_where_it_is_ahead_and_behind():
    with connect("lab.db") as lab:
        (first, *_, last) = lab.benchmark(algorithms=["two-phase", "rs"]).standings
        (mixed, *_) = lab.benchmark(algorithms=["mogls"], black_box=True).standings
    assert {"overall", "knapsack"} <= first.ahead.keys() and not first.behind
    assert "qap" in mixed.ahead and mixed.behind["jobshop"] == "annealed-sweep"
    assert not last.ahead and len(last.behind) == 1 + 10 + 3


def test_a_copy_of_semo_scores_as_semo_on_the_part_that_it_serves_and_its_file_does_too(in_folder):
    (in_folder / "copy.py").write_text(COPY)
    for shard in (1, 2):
        assert "only shard" in invoke(f"benchmark {SMALL} --shard {shard}/2 --db {shard}.db").stderr
    output("merge 1.db 2.db")
    said = " ".join(output(f"benchmark {SMALL} -o copy.json --figure copy.svg").split())
    assert "only a part of the suite (cvrp; up to 100x)" in said and "copy ranks" in said
    rows = ranking("--with copy.json --db none.db")
    assert (
        rows["copy"] | {"algorithm": "semo", "spec": "semo"} == rows["semo"]
        and rows["semo"] == ranking("-p cvrp --up-to 100x")["semo"]
    )
    assert "By budget" in (in_folder / "copy.svg").read_text()
    body = output("benchmark -a semo -f latex")
    (in_folder / "a.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}" + body + r"\end{document}"
    )
    subprocess.run([tool("pdflatex"), "-halt-on-error", "a.tex"], check=True, capture_output=True)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda file: file.update(suite="training-1"), "not on standard-1"),
        (lambda file: file["algorithms"][0]["hypervolumes"].popitem(), "needs 5 runs"),
        (lambda file: file["algorithms"][0]["hypervolumes"].update(abc=[[1] * 5]), "not in standard-1"),
        (
            lambda file: next(iter(file["algorithms"][0]["hypervolumes"].values()))[0].__setitem__(0, 1e30),
            "exact front",
        ),
        (
            lambda file: list(file["algorithms"][0]["hypervolumes"].values())[1][0].__setitem__(0, 1e30),
            "the records of",
        ),
        (lambda file: file.update(code="import os"), "is no result file"),
    ],
)
def test_a_result_file_is_checked_against_the_suite(spoil, cause, in_folder):
    output("benchmark -a rs -o rs.json")
    spoil(file := json.loads((in_folder / "rs.json").read_text()))
    (in_folder / "rs.json").write_text(json.dumps(file))
    assert cause in (said := refusal("benchmark --with rs.json")) and "rs.json" in said


def test_a_run_that_beats_a_reference_is_a_record_whose_solutions_are_checked(in_folder, monkeypatch):
    suite = load_suite("standard-1")
    halved = [
        one.model_copy(update={"hypervolume": one.hypervolume / 2}) if one.spec.startswith("cvrp:10,") else one
        for one in suite.instances
    ]
    monkeypatch.setattr(benchmarking, "load_suite", lambda name: suite.model_copy(update={"instances": tuple(halved)}))
    (in_folder / "copy.py").write_text(COPY)
    assert "A record by copy: 5 runs beat the reference of cvrp:10," in output(f"benchmark {SMALL} -o copy.json")
    assert "A record by copy" in output("benchmark --with copy.json")
    (file := json.loads((in_folder / "copy.json").read_text()))["algorithms"][0]["records"][0]["solutions"] = [
        list(range(20))
    ]
    (in_folder / "copy.json").write_text(json.dumps(file))
    assert "do not have its hypervolume" in refusal("benchmark --with copy.json")


def test_a_candidate_that_hangs_or_crashes_gets_an_error_and_the_others_their_scores(in_folder):
    plain = (
        "import mocolab, os, time\nclass A(mocolab.PythonAlgorithm):\n    name = 'a'\n    def explore(self, problem): "
    )
    files = {"exit.py": "import os\nos._exit(0)", "syntax.py": "def", "crash.py": plain + "os.abort()", "good.py": COPY}
    for name, source in (files | {"load.py": "while True: pass", "hang.py": plain + "time.sleep(1e6)"}).items():
        (in_folder / name).write_text(source)
    with connect("lab.db") as lab:
        found = lab.benchmark(algorithms=[*files, "nobody"], problems=["cvrp"], up_to="100x", jobs=1)
        late = lab.benchmark(algorithms=["load.py", "hang.py"], problems=["cvrp"], up_to="100x", jobs=1, timeout=2.5)
        assert all(status.settled for status in lab.experiments())
    assert list(found.scores) == ["good.py"] and list(found.errors) == ["exit.py", "syntax.py", "crash.py", "nobody"]
    assert "line 1" in found.errors["syntax.py"] and "died" in found.errors["crash.py"]
    assert not late.scores and all("2.5 s" in late.errors[name] for name in ("load.py", "hang.py"))


def test_a_budget_per_position_is_stored_in_evaluations_and_shown_as_given(db):
    with connect(db) as lab:
        grid = {"problems": ["cvrp:5", "cvrp:7"], "algorithms": ["semo"], "runs": 2}
        assert lab.run(Experiment(name="a", budgets=["10x", 100], **grid), jobs=1).total == 6
        assert sorted({(row.size, row.budget) for row in lab.results("a")}) == [(5, 100), (7, 100), (7, 140)]
        assert [row.budget for row in lab.table("a", by="all").rows] == [100, "10x"]
        assert "on cvrp:5 two budgets are equal" in lab.table("a").caption
        assert len(output("export a --what results -o - --db", db).splitlines()) == 1 + 6
        lab.delete("a", budgets=[100])
        assert sorted({(row.size, row.budget) for row in lab.results("a")}) == [(5, 100), (7, 140)]
    assert mocolab.solve("cvrp:7", "semo", "10X").evaluations == 140
    output("verify a --db", db)


@pytest.mark.parametrize("number", [1, 2])
def test_tuning_on_a_standard_suite_is_warned_against_and_on_a_family_of_its_training_suite_not(number):
    command = "tune -a vs-rls --vary v_c=1..3 -b 2x --trials 1 --runs 1 -j 1"
    said = invoke(f"{command} -n s -p standard-{number}:cvrp").stderr
    assert f"warning: a setting tuned on standard-{number} flatters its score there; tune on training-{number}" in said
    assert "warning" not in invoke(f"{command} -n t -p training-{number}:cvrp").stderr
    used = output("sql -f csv", "SELECT DISTINCT instance_hash FROM results WHERE experiment = 't'").split()[1:]
    assert set(used) == {one.digest for one in load_suite(f"training-{number}").instances if one.family == "cvrp"}


def test_a_suite_or_one_of_its_families_stands_for_its_instances():
    command = "run -n a -a rs -b 1ms --dry-run -p"
    assert "60 instances" in output(command, "training-1")
    assert "6 instances" in output(command, "training-1:theory")
    assert "5 instances" in output(command, "training-2:Flow-Shop")
    assert "training-2: unknown family 'lotz'" in refusal(command, "training-2:lotz")
