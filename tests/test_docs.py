import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mocolab_api import Experiment, Lab, connect
from tests import reference
from tests.support.commands import ROOT, invoke, output

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"(?:<!-- tested -->\n```(sh)|```(python))\n(.*?)```", re.DOTALL)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda page: page.name
)
def test_the_quick_examples_run(page, in_folder):
    shutil.copytree(ROOT / "examples", "examples")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for name, code in re.findall(r"<!-- file: (.*) -->\n```\w+\n((?s:.*?))```", page.read_text()):
        Path(name).write_text(code)
    for shell, _, code in EXAMPLE.findall(page.read_text()):
        done = subprocess.run(
            ["sh", "-ec", code] if shell else [sys.executable, "-c", code],
            env=env,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{code}\n{done.stderr}"


def test_the_tutorials_mistake_gets_the_message_that_it_shows(in_folder):
    page = (ROOT / "docs/tutorial.md").read_text()
    Path("picky.py").write_text(re.search(r"(?s)<!-- file: picky.py -->\n```\w+\n(.*?)```", page)[1])
    said = invoke("run --name a --plugin picky.py -p tsp:50 -a picky -b 1e4 --runs 1 -j 1", code=1).stderr
    assert " ".join(blocks("tutorial.md", "console")[0].split()) in said


def test_the_experiment_files_run(in_folder):
    (in_folder / "steps.toml").write_text(*blocks("experiments.md", "toml"))
    assert "worse than wide" in " ".join(output("run steps.toml").split())
    assert "sweep" in output("run -b 2000 --runs 1", ROOT / "examples/quickstart.toml")


def test_the_queries_give_the_same_rows_on_both_databases(tmp_path, postgres):
    answers = []
    for db in (tmp_path / "lab.db", postgres.new_database()):
        with connect(db) as lab:
            lab.run(
                Experiment(
                    name="demo",
                    problems=["knapsack:30", "tsp:12"],
                    algorithms=["semo", "rs"],
                    budgets=[500],
                    runs=3,
                ),
                jobs=1,
            )
        answers.append(
            [json.loads(output("sql -f json --db", db, "--", query)) for query in blocks("analysis.md", "sql")]
        )
    assert len(answers[0]) == 4 and all(answers[0])
    for ours, theirs in zip(*answers, strict=True):
        for row, other in zip(ours, theirs, strict=True):
            assert row | {"ns": 0} == pytest.approx(other | {"ns": 0})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in [
            title.lower().replace(",", "").replace(".", "").replace(" ", "-")
            for title in re.findall(r"(?m)^#+ (.*)", target.read_text())
        ]


def test_a_lab_has_the_methods_that_the_docs_name_and_no_others():
    named = re.search(r"supported methods are (.*?)\. ", (ROOT / "docs/experiments.md").read_text(), re.DOTALL)[1]
    assert sorted(re.findall(r"`(\w+)`", named)) == [name for name in dir(Lab) if not name.startswith("_")]


def test_the_reference_is_that_of_the_docstrings():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "run python -m tests.reference"
