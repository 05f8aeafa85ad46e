import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mocolab import InputError
from mocolab.experiments.plan import plan
from mocolab_api import read_experiment
from tests.support.samples import write_instance

TEXT = """# Größe
problems = ["data/sample.txt", "tsp:9"]
algorithms = ["NSGA-II", { spec = "VS-RLS:V_C=5", label = "wide" }]
budgets = [1e3, "2k", 3_000]
runs = 2
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiment")
    (folder / "data").mkdir()
    write_instance(folder / "data", "qap")
    return folder


def planned(folder, content):
    (folder / "trial.toml").write_bytes(content.encode() if isinstance(content, str) else content)
    return plan(read_experiment(folder / "trial.toml"))


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", " \r\n\r\n"),
        TEXT.replace("runs", "RUNS"),
        gzip.compress(TEXT.encode(), mtime=0),
    ],
    ids=range(7),
)
def test_a_file_is_read_in_any_form_with_paths_relative_to_it(folder, content):
    found = planned(folder, content)
    assert (found.name, found.budgets, found.runs) == ("trial", [1000, 2000, 3000], 2)
    assert [instance.label for instance in found.instances] == ["sample.txt", "tsp:9"]
    assert [(a.label, a.spec) for a in found.algorithms] == [("nsga2", "nsga2"), ("wide", "vs-rls:v_c=5")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("budgets", "budget"), "trial.toml: unknown key 'budget'; did you mean 'budgets'"),
        (TEXT.replace("label", "lable"), "unknown key 'lable'; did you mean 'label'"),
        (TEXT.replace("runs = 2", "runs = 2.5"), "runs must be a whole number"),
        (TEXT.replace("runs = 2", "runs = true"), "runs must be a whole number"),
        (TEXT.replace("runs = 2", "runs = "), "not valid TOML.*line 5"),
        (TEXT.replace("sample", "smaple"), "no such file; did you mean 'sample.txt'"),
        (TEXT.replace("wide", "größer").encode("cp1252"), "legacy code page"),
        (TEXT.replace('"wide"', '"nsga2"'), "two algorithms have the label"),
        (TEXT.replace("VS-RLS:V_C=5", "nsga2:population=100"), "are the same algorithm"),
        (TEXT + "reference = [1, 2, 3]", "does not have the 2 objectives"),
        ("x = " + "[" * 5000, "not valid TOML"),
    ],
    ids=range(11),
)
def test_a_faulty_file_is_refused(folder, content, message):
    with pytest.raises(InputError, match=message):
        planned(folder, content)


@settings(max_examples=400)
@given(
    place=st.integers(0, len(TEXT)),
    length=st.integers(0, 6),
    piece=st.sampled_from(
        ["", '"', ",", ":", "=", "+", "-1", "1e99", "nan", "[]", "{}", "\\u0000", "~", "/", "é", "0"]
    ),
)
def test_a_mutated_file_or_spec_gives_a_plan_or_an_input_error(folder, place, length, piece):
    try:
        found = planned(folder, TEXT[:place] + piece + TEXT[place + length :])
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert found.instances and found.algorithms and min(found.budgets) >= 1
