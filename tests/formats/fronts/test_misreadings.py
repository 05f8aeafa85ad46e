"""Files that could be stored as something that they do not say."""

import numpy as np
import pytest

import mocolab
from mocolab_api import connect
from tests.support.commands import invoke, output, refusal

SHOP = "flowshop:5,machines=2"
IMPORT = "import in.csv -n x -b 100 -p"


def stored():
    with connect() as lab:
        return [lab.archive(row.result_id).objectives.tolist() for row in lab.results("x")]


@pytest.mark.parametrize("header", ["tardiness,makespan", "Total Tardiness,Makespan (min)", "tardiness makespan"])
def test_objectives_are_found_by_their_names_in_any_order(header, in_folder):
    makespan, tardiness = mocolab.load_problem(SHOP).evaluate(range(5))
    (in_folder / "in.csv").write_text(f"{header}\n{tardiness:g}{',' if ',' in header else ' '}{makespan:g}\n")
    output(IMPORT, SHOP, "-a", "a")
    assert stored() == [[[makespan, tardiness]]]


@pytest.mark.parametrize("header", ["flowtime,makespan", "makespan,makespan", "late,makespan"])
def test_a_header_that_names_only_some_objectives_is_refused(header, in_folder):
    (in_folder / "in.csv").write_text(f"{header}\n400,330\n")
    assert "--columns" in refusal(IMPORT, SHOP, "-a", "a")


@pytest.mark.parametrize("flags", [[], ["--columns", "f1,f2"]])
@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [("CV", 0, 12.5), ("cv", 0, "inf"), ("feasible", True, False), ("infeasible", 0, 1), ("G1", -3, 0.1)],
)
def test_feasibility_is_heeded_row_by_row(column, good, bad, flags, in_folder):
    rows = [f"1,550,500,{good}", f"1,9999,9999,{bad}", f"2,550,550,{bad}", f"2,nan,nan,{bad}"]
    (in_folder / "in.csv").write_text("\n".join([f"run,f1,f2,{column}", *rows]))
    assert "3 dropped as infeasible; 1 run with nothing feasible" in output(IMPORT, "knapsack:20", "-a", "a", *flags)
    assert stored() == [[[550, 500]], []]
    assert "1 empty" in output("table x") and "no differences" in output("verify x")


def test_a_negative_violation_is_refused_since_tools_disagree_about_it(in_folder):
    (in_folder / "in.csv").write_text("f1,f2,CV\n550,500,-2\n")
    assert "line 2: column 'CV' is negative" in refusal(IMPORT, "knapsack:20", "-a", "a")


def test_the_public_faults(public_data, in_folder):
    faults = public_data / "faults"
    for name in ("violation", "feasible"):
        output("import -n x -b 100 -p knapsack:20 -a", name, faults / f"{name}-column.csv")
    output("import -n x -b 100 -a shop -p", faults / "shop.txt", faults / "swapped-names.csv")
    assert stored() == [[], [], [[33, 40], [35, 36]]]
    assert "legacy code page" in refusal("import -n x -b 100 -p knapsack:20", faults / "cp1251-label.csv")
    assert "of mine" in output("import -n x -b 100 -p knapsack:20 -a mine", faults / "cp1251-label.csv")


def test_the_same_points_gain_their_solutions(db):
    found = mocolab.solve("tsp:12", "semo", 300)
    with connect(db) as lab:
        for solutions in (None, [found.solutions], None):
            lab.import_runs("x", "tsp:12", "a", 300, [found.objectives], solutions=solutions)
        assert lab.archive(lab.results("x")[0].result_id).solutions.tolist() == found.solutions.tolist()
        with pytest.raises(mocolab.InputError, match="other solutions"):
            lab.import_runs("x", "tsp:12", "a", 300, [found.objectives], solutions=[found.solutions[:, ::-1]])


def test_a_copy_of_a_file_is_noted(in_folder):
    for name in ("in.csv", "copy.csv"):
        (in_folder / name).write_text("550,500\n")
    assert "very same points as in.csv" in output(IMPORT, "knapsack:20", "-a", "a", "copy.csv")


@pytest.mark.parametrize("text", ["//NFE=1000\n550 500\n#\n", "# NFE=1000\n550 500\n", "nfe,f1,f2\n1000,550,500\n"])
def test_points_from_more_evaluations_than_the_budget_are_refused(text, in_folder):
    (in_folder / "in.csv").write_text(text)
    assert "after 1,000 evaluations, but -b says 100" in refusal(IMPORT, "knapsack:20", "-a", "a")
    (in_folder / "in.csv").write_text(text.replace("1000", "104"))
    output(IMPORT, "knapsack:20", "-a", "a")
    assert stored() == [[[550, 500]]]


def test_the_stage_that_is_recommended_is_within_the_budget(in_folder):
    (in_folder / "in.csv").write_text("//NFE=100\n540 490\n#\n//NFE=1000\n550 500\n#\n")
    assert "--where NFE=100," in refusal(IMPORT, "knapsack:20", "-a", "a")
    assert "but -b says 100" in refusal(IMPORT, "knapsack:20", "-a", "a", "--where", "NFE=1000")
    output(IMPORT, "knapsack:20", "-a", "a", "--where", "NFE=100")
    assert stored() == [[[540, 490]]]


@pytest.mark.parametrize(
    ("flags", "runs"),
    [
        ("--where generation=2", [[[550, 500]]]),
        ("--run-column generation", [[[540, 490]], [[550, 500]]]),
        ("--layout runs", [[[540, 490]], [[550, 500]]]),
    ],
)
def test_the_generations_of_a_run_are_not_taken_for_runs(flags, runs, in_folder):
    (in_folder / "in.csv").write_text("# gen = 1\n540 490\n# gen = 2\n550 500\n")
    assert "--where generation=2" in refusal(IMPORT, "knapsack:20", "-a", "a")
    output(IMPORT, "knapsack:20", "-a", "a", *flags.split())
    assert stored() == runs


@pytest.mark.parametrize(
    ("comment", "stage"),
    [
        ("# NFE={}", "NFE"),
        ("% evaluations = {}", "NFE"),
        ("# run 1 gen {}", "generation"),
        ("# generation {}/300", "generation"),
        ("# [gen {}]", "generation"),
        ("# gen={},size=2", "generation"),
        ("# nsga2|gen={}", "generation"),
    ],
)
def test_stages_are_noticed_in_other_tools_comments(comment, stage, in_folder):
    (in_folder / "in.csv").write_text(f"{comment.format(50)}\n540 490\n{comment.format(100)}\n550 500\n")
    assert f"--where {stage}=100" in refusal(IMPORT, "knapsack:20", "-a", "a")
    output(IMPORT, "knapsack:20", "-a", "a", "--where", f"{stage}=100")
    assert stored() == [[[550, 500]]]


@pytest.mark.parametrize(
    "text",
    [
        "540 490\n# evaluations: 80\n\n550 500\n# evaluations: 100\n\n560 480\n# evaluations: 60\n",
        "# evals=100\n540 490\n# evals=100\n550 500\n# evals=60\n560 480\n",
        "# from iter1/front.txt\n540 490\n# from iter2/front.txt\n550 500\n# eval3.txt\n560 480\n",
        "# evaluations: 300 (all runs)\n540 490\n\n550 500\n\n560 480\n",
    ],
)
def test_the_advice_on_comments_that_name_no_stage_keeps_every_run(text, in_folder):
    (in_folder / "in.csv").write_text(text)
    message = refusal(IMPORT, "knapsack:20", "-a", "a")
    assert "--layout runs" in message and "--run-column" not in message
    output(IMPORT, "knapsack:20", "-a", "a", "--layout", "runs")
    assert stored() == [[[540, 490]], [[550, 500]], [[560, 480]]]


def test_labelled_runs_may_say_in_which_generation_they_ended(in_folder):
    (in_folder / "in.csv").write_text("# run 1\n# gen = 7\n540 490\n# run 2\n# gen = 9\n550 500\n560 480\n")
    output(IMPORT, "knapsack:20", "-a", "a")
    assert list(map(len, stored())) == [1, 2]


@pytest.mark.parametrize("place", range(3))
def test_an_empty_entry_of_the_moea_framework_is_a_run(place, in_folder):
    runs = [[[540, 490]], [[550, 500]]]
    runs.insert(place, [])
    entries = [f"{run[0][0]} {run[0][1]}\n#\n" if run else "//\n#\n" for run in runs]
    (in_folder / "in.csv").write_text("".join(entries))
    output(IMPORT, "knapsack:20", "-a", "a")
    assert stored() == runs


@pytest.mark.parametrize("last", ["", "1.5"])
def test_rows_that_are_mostly_text_are_not_taken_for_titles(last, in_folder):
    header, labels = ",".join(f"note {letter}" for letter in "abcdefghj"), ",".join(["text"] * 9)
    rows = [f"{header},run,f1,f2,took", f"{labels},1,540,490,", f"{labels},2,550,500,{last}"]
    (in_folder / "in.csv").write_text("\n".join(rows))
    output(IMPORT, "knapsack:20", "-a", "a", "--columns", "f1,f2")
    assert stored() == [[[540, 490]], [[550, 500]]]


@pytest.mark.parametrize("spec", ["tsp:9", "qap:8"])
@pytest.mark.parametrize("digits", [6, 17])
def test_rounded_values_get_a_warning(spec, digits, in_folder):
    np.savetxt("in.csv", mocolab.solve(spec, "semo", 3000).objectives, f"%.{digits}g")
    assert ("seem to be rounded" in invoke(IMPORT, spec, "-a", "a").output) == (digits == 6)


def test_an_overweight_solution_is_called_infeasible(in_folder):
    profits = mocolab.load_problem("knapsack:20").data.profits.sum(axis=1)
    packed = str([np.int64(1)] * 20)
    (in_folder / "in.csv").write_text(f'f1,f2,solution\n{profits[0]},{profits[1]},"{packed}"\n')
    assert "this solution is infeasible" in refusal(IMPORT, "knapsack:20", "-a", "a")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("a,b,c,d,e,f,g,h,540,510\na,b,c,d,e,f,g,h,550,500\n", "9,10"),
        ("A B C D E H J K f1 f2 took\na b c d e f g h 540 510 -\na b c d e f g h 550 500 1.5\n", "f1,f2"),
        ("A,B,C,D,E,H,J,K\na,b,c,d,e,f,1,2\n\nf1,f2\n540,510\n550,500\n", "f1,f2"),
    ],
)
def test_text_around_the_points_costs_none_of_them(text, columns, in_folder):
    (in_folder / "in.csv").write_text(text)
    output(IMPORT, "knapsack:20", "-a", "a", "--columns", columns)
    assert stored() == [[[550, 500], [540, 510]]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",f1,f2\n0,540,510\n1,550,500\nmax,550,510\n", "line 4: the row 'max' seems to sum up"),
        ("# algorithm: NSGA2\n540 490\n# algorithm: SPEA2\n550 500\n", "line 3: algorithm changes here"),
        ("# time = 10 s\n540 490\n# time = 20 s\n550 500\n", "time changes here"),
        ("# n: 2, algo: NSGA II\nf1 f2\n540 490\n# n: 2, algo: NSGA III\nf1 f2\n550 500\n", "to 'NSGA III'"),
        ("profit,weight\n540,490\n", "do not seem to be the objectives"),
    ],
)
def test_what_a_file_says_about_its_points_is_not_overruled(text, cause, in_folder):
    (in_folder / "in.csv").write_text(text)
    assert cause in refusal(IMPORT, "knapsack:20", "-a", "a")


def test_columns_named_after_the_instances_files_must_be_in_their_order(in_folder):
    mocolab.write_instance(mocolab.load_problem("tsp:12"), "kro.tsp")
    (in_folder / "kro-1.tsp").rename("kroA.tsp")
    (in_folder / "kro-2.tsp").rename("kroB.tsp")
    spec = "kroA.tsp+kroB.tsp"
    (in_folder / "in.csv").write_text("kroB,kroA\n5,6\n")
    assert "do not seem to be the objectives" in refusal(IMPORT, spec, "-a", "a")
    output(IMPORT, spec, "-a", "a", "--columns", "kroA,kroB")
    assert stored() == [[[6, 5]]]


def test_the_header_of_an_instances_table_gets_a_note(in_folder):
    rows = "3,4,5\n6,7,8\n9,1,2\n"
    (in_folder / "items.csv").write_text(rows)
    assert not mocolab.load_problem("items.csv:as=knapsack,capacity=9").notes
    (in_folder / "items.csv").write_text("profit1,profit2,weight\n" + rows)
    assert "read as an item's weight and profits" in mocolab.load_problem("items.csv:as=knapsack,capacity=9").notes[0]


@pytest.mark.parametrize("comment", ["# time: 1.{}", "# Time: 12:03:1{}", "# time={0} seed={0}", "# Experiment: {}"])
def test_a_remark_above_each_run_needs_no_flag(comment, in_folder):
    text = f"{comment.format(1)}\n540 490\n530 495\n{comment.format(2)}\n550 500\n560 480\n"
    (in_folder / "in.csv").write_text(text)
    output(IMPORT, "knapsack:20", "-a", "a")
    assert list(map(len, stored())) == [2, 2]
