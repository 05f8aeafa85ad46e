import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mocolab import InputError
from mocolab.formats import fronts
from mocolab.formats.text import decode

RUNS = [[[1.5, 20], [2, 10.25]], [[3, 4]]]


def read(text):
    return [run.tolist() for run in fronts.read(decode("front", text.encode()), 2)]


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
        "result_id,instance,algorithm,budget,seed,point,f1,f2,solution\n5,tsp:4,a b,9,1,0,1.5,20,0 "
        "1\n5,tsp:4,a b,9,1,1,2,10.25,1 0\n6,tsp:4,a b,9,2,0,3,4,0 1\n",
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
        ("run,cost,time\n1,5,\n2,6,\n", "line 2: the header has 3 columns"),
    ],
)
def test_a_doubtful_file_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@settings(max_examples=500)
@given(
    st.lists(
        st.sampled_from(
            ["1", "2.5", "3,5", "-", " ", "\t", ",", ";", "\n", "#", '"', "run", "f1", "f2", "e9", "1 2\n"]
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
