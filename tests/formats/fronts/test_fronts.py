from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mocolab import InputError
from tests.support.fronts import TOUR, points, saved

RUNS = [[[1.5, 20], [2, 10.25]], [[3, 4]]]
pytestmark = pytest.mark.usefixtures("in_folder")


def written(text):
    Path("front").write_text(text)
    return Path("front")


def read(text, **choices):
    return points(written(text), **choices)


@pytest.mark.parametrize(
    "text",
    [
        "1.5 20\n2 10.25\n\n3 4\n",
        "# one\n1.5\t20 \r\n2\t1.025e1\r\n# two\r\n\r\n3\t4",
        "Length of the list = 3\n1.5 20\n2 10.25\n\n\n3 4\n\n",
        "1.5,20\n2, 10.25\n\n3,4\n",
        "1,5 20\n2 10,25\n\n3 4\n",
        "1,5;20\n2;10,25\n;\n3;4\n",
        "1 1.5 20\n2 2 10.25\n\n3 3 4\n",
        "run,f1,f2\n1,1.5,20\n\n2,3,4\n1,2,10.25\n",
        'Results of 2024\n\n"F2","Seed","F1"\n"20","7","1.5"\n"10.25","7","2"\n"4","8","3"\n',
        "My fronts;;\nRun;cost;time\n1;1,5;20\n1;2;10,25\n;;\n2;3;4\n",
        'run,cost,time\n1,"1,5",20\n1,2,"10,25"\n2,3,4\n',
        "result_id,instance,algorithm,budget,seed,point,f1,f2,solution\n5,tsp:5,a b,100,1,0,1.5,20,0 1 2 3 4\n"
        "5,tsp:5,a b,100,1,1,2,10.25,1 0 2 3 4\n6,tsp:5,a b,100,2,0,3,4,0 1 2 4 3\n",
        "0,1\n1.5,20\n2,10.25\n0,1\n3,4\n",
        ",0,1\n0,1.5,20\n1,2,10.25\n,0,1\n0,3,4\n",
        "0,1,run\n1.5,20,7\n2,10.25,7\n3,4,8\n",
        "\t0\t1\trep\n4\t1.5\t20\t0\n9\t2\t10.25\t0\n2\t3\t4\t1\n",
        "Unnamed: 0,Run ID,cost,time\n0,a,1.5,20\n1,a,2,10.25\n2,b,3,4\n",
        '"trial" "V1" "V2"\n"1" 1 1.5 20\n"2" 1 2 10.25\n"3" 2 3 4\n',
        "TRIAL,OBJ_1,OBJ_0,notes\n0,20,1.5,none\n0,10.25,2,none\n1,4,3,none\n",
        "run,seed,profit2,profit1\n1,42,20,1.5\n1,42,10.25,2\n2,7,4,3\n",
        "# f2 f1\n20 1.5\n10.25 2\n# f2 f1\n4 3\n",
        "# my results\n# rep,cost,time\n1,1.5,20\n1,2,10.25\n2,3,4\n",
        "2 2\n1.5 20\n2 10.25\n1 2\n3 4\n",
        "2\n1.5 20\n\n2 10.25\n1\n3 4\n",
        "Results 2024\n0 1.5 20\n1 2 10.25\n\n0 3 4\n",
        "// jMetal\n% and MATLAB\n1.5 20 # the first\n2 10.25\n\n3 4\n",
        "# Problem = tsp\n# Variables = 1\n//NFE=100\n//Time=1\n0,1,2,3,4 1.5 20\n1,0,2,3,4 2 10.25\n#\n"
        "//NFE=104\n0,1,2,4,3 3 4\n#\n",
        "% run 1\n1.5 20\n2 10.25\n% run 2\n3 4\n",
        "# seed 1\n# seed 2\n1.5 20\n2 10.25\n\n3 4\n",
        "evaluations raw_y F2\n1 1.5 20\n100 2 10.25\n101 1 1\nevaluations raw_y F2\n7 3 4\n",
    ],
)
def test_every_form_gives_the_same_runs(text):
    assert read(text) == RUNS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n3\n", "line 2: expected 2 values"),
        ("1 2\n3 nan\n", "line 2: expected a finite number"),
        ("NaN NaN\n3 4\n", "line 1: expected a finite number"),
        ("l2 7\n3 4\n", "line 1: expected a finite number"),
        ("5 2 3\n4 5 6\n", "has 2 objectives, but there are 3"),
        ("1,234 5,678\n", "could be a decimal"),
        ("1.234;5.678\n", "could be a decimal"),
        ("1.234,5;7\n", "both"),
        ("algorithm,f1,f2\na,1,2\nb,2,1\n", "more than one algorithm"),
        ("f1,f2\n", "found no row"),
        ("f1,f2\nf1,f2\n5,6\n", "line 1: this line may begin a run without a point"),
        ("# run 1\n1 9\n\n5 5\n# run 2\n2 8\n", "line 3: this gap may or may not end a run"),
        ("evaluations current_y current_y_best\n1 5 5\n", "this log has one, column 'current_y'$"),
        ("f1,f2\n1,9\n\n5,5\nf1,f2\n2,8\n", "line 3: this gap may or may not end a run"),
        ("1 9\n% a remark\n5 5\n\n2 8\n", "line 2: this gap may or may not end a run; use --layout runs"),
        ('"function evaluation" "current f(x)" "best-so-far f(x)"\n1 5 5\n', "has one, column 'current f.x.'$"),
        ("evaluations raw_y weight\n1 5 6\n", "this log has one, column 'raw_y'; .* --columns 2,3"),
        ("problem,f1,f2\na,1,2\nb,2,1\n", "more than one problem.*--where problem=a"),
        ("gen,f1,f2\n1,7,8\n2,6,7\n", "more than one stage.*--where gen=2"),
        ("//NFE=50\n7 8\n#\n//NFE=100\n6 7\n#\n", "--where NFE=100"),
        ("fold,f1,f2\n3,7,8\n5,6,9\n", "what column 'fold' is; give --run-column fold .* --columns f1,f2"),
        ("f0,f1,f2\n1,2,3\n", "the file has f0, f1, f2"),
        ("5,6\n#DIV/0!,7\n", "line 2: expected a finite number"),
        ("run,f1,f2\n1,5,6\nNaN,6,5\n", "line 3: the other runs have numbers"),
        ("f1,f3\n1,2\n", "the file has f1, f3"),
        ("1 35\n2 34\n3 33\n", "column 1 counts the rows"),
        ("run,seed,f1,f2\n1,1,5,6\n1,2,5,6\n2,1,5,6\n", "in different ways; settle it with --run-column"),
        ("run,f1,f2\n1,5,6\n,6,5\n", "line 3: the run is missing"),
        ("5\n7 8\n8 7\n", "line 1: says that 5 points follow, but 2 do"),
        ("f1,f2\n1,9\n5,5\n\n2,8\n6,4\n", "--layout runs"),
        ("# f1 f2\n5 6\n# f2 f1\n7 4\n", "line 3: the columns are named anew"),
        ("evaluations,f1,f2\n1,5,6\n9,4,7\n1,8,8\n", "line 4: column 'evaluations' falls"),
        ("budget,f1,f2\n50,5,6\n", "says 50, but -b says 100"),
        ("7 8 1,0,2,3,4,5\n", "has 6 positions, but the instance 5"),
        ('{"scenarios": []}', "give the .dat files"),
        ("run,cost,time\n1,5,\n2,6,\n", "line 2: expected a finite number"),
    ],
)
def test_a_doubtful_file_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "choices", "runs"),
    [
        ("fold,f1,f2\n3,7,8\n5,6,9\n", {"run_column": "FOLD"}, [[[7, 8]], [[6, 9]]]),
        ("fold,f1,f2\n3,7,8\n5,6,9\n", {"columns": "f2,f1"}, [[[8, 7], [9, 6]]]),
        ("fold,f1,f2\n3,7,8\n5,6,9\n", {"where": ["fold=5.0"]}, [[[6, 9]]]),
        ("run,hv,a,b\n1,.5,7,8\n2,.6,6,9\n", {"columns": "a,b"}, [[[7, 8]], [[6, 9]]]),
        ("7 8 1\n6 9 1\n5 5 2\n", {"run_column": 3}, [[[7, 8], [6, 9]], [[5, 5]]]),
        ("evaluations raw_y weight\n1 5 6\n", {"columns": "2,3"}, [[[5, 6]]]),
        ("1 9\n% a remark\n5 5\n\n2 8\n", {"layout": "runs"}, [[[1, 9]], [[5, 5]], [[2, 8]]]),
        ("1 35\n2 34\n", {"columns": "1,2"}, [[[1, 35], [2, 34]]]),
        ("f1,f2\n1,9\n5,5\n\n2,8\n6,4\n", {"layout": "runs"}, [[[1, 9], [5, 5]], [[2, 8], [6, 4]]]),
        ("//NFE=50\n7 8\n#\n//NFE=100\n6 7\n#\n", {"where": "NFE=100"}, [[[6, 7]]]),
    ],
)
def test_the_flag_that_an_error_names_settles_it(text, choices, runs):
    assert read(text, **choices) == runs


def test_numbers_that_would_do_as_a_point_of_this_instance_are_not_taken_for_a_header_or_a_counter():
    small = TOUR._replace(usual=np.array([[0.0, 0], [3, 3]]))
    assert points(written("0 3\n1 2\n2 1\n3 0\n"), small) == [[[0, 3], [1, 2], [2, 1], [3, 0]]]
    path = written("0,1\n0.5,0.5\n")
    with pytest.raises(InputError, match="could be a header or a point; give --header or --no-header"):
        points(path, small)
    assert (points(path, small, header=True), points(path, small, header=False)) == (
        [[[0.5, 0.5]]],
        [[[0, 1], [0.5, 0.5]]],
    )


@pytest.mark.parametrize(
    "text",
    [
        "2 1 3 4 5 30 40\n",
        "30 40 1 0 2 3 4\n",
        "30\t40\t2 1 3 4 5 2\n",
        'f1,f2,tour\n30,40,"[1, 0, 2, 3, 4]"\n',
        "x0,x1,x2,x3,x4,cost,time\n1.0,0.0,2.0,3.0,4.0,30,40\n",
        "30;40;2-1-3-4-5\n",
    ],
)
def test_a_solution_is_read_however_it_is_written(text):
    (run,) = saved(written(text))
    assert (run.values.tolist(), run.solutions.tolist()) == ([[30, 40]], [[1, 0, 2, 3, 4]])


@settings(max_examples=500)
@given(
    st.lists(
        st.sampled_from(
            [
                "1",
                "2.5",
                "3,5",
                "-",
                " ",
                "\t",
                ",",
                ";",
                "\n",
                "#",
                '"',
                "run",
                "f1",
                "f2",
                "e9",
                "1 2\n",
                "0",
                "//",
                "x",
                "algo",
            ]
        ),
        max_size=14,
    )
)
def test_any_text_gives_points_or_an_input_error(pieces):
    try:
        runs = read("".join(pieces))
    except InputError as error:
        assert str(error).startswith("front")
    else:
        assert {len(point) for run in runs for point in run} == {2}
