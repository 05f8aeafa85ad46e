import csv
import subprocess

import pytest

import mocolab
from mocolab.analysis.tables.contents import Entry, Row
from mocolab.replication import agreement
from mocolab.replication.design import experiments
from tests.support.commands import ROOT, invoke, output, tool


def test_the_experiments_cover_exactly_the_published_cells():
    parts, paper = experiments("all"), agreement.published()
    ablation = parts.pop("ablation")
    cells = [
        (*spec.split(":"), budget, name)
        for e in parts.values()
        for spec in e.problems
        for budget in e.budgets
        for name in e.algorithms
    ]
    assert sorted(cells) == sorted(
        (problem, str(size), budget, name) for (problem, size, budget), row in paper.items() for name in row
    )
    assert (len(paper), len(cells), len(ablation.algorithms), {e.runs for e in parts.values()}) == (
        28,
        196,
        4,
        {30},
    )


def test_agreeing_verdicts_are_counted_on_a_constructed_case():
    def row(budget, **cells):
        entries = {
            name: Entry(name, 30, 30, True, mean=mean, verdict=verdict)
            for name, (mean, verdict) in ({"vs-rls": (10, None)} | cells).items()
        }
        return Row("tsp:5", "tsp", 5, budget, entries)

    paper = {
        ("tsp", 5, budget): {"vs-rls": (200, None), "semo": (100, "worse"), "rs": (50, "worse")} for budget in (1, 2)
    }
    first = row(1, semo=(12, "better"), rs=(1, "worse"))
    rows = [
        first,
        first,
        row(2, semo=(9, "worse"), rs=(1, "worse")),
        row(3, semo=(9, "worse"), rs=(1, "worse")),
    ]
    pairs = agreement.pair_up(rows, paper)
    assert agreement.count_agreeing(pairs) == (3, 4)
    assert pairs[1] == ("tsp", 5, 1, "semo", "better", "worse", 1.2, 0.5, 1, 2)
    assert agreement.tallies(pairs)[1] == ("semo", 1, (1, 0, 1), (0, 0, 2), 1.5, 2)


@pytest.mark.xdist_group("reproduce")
def test_a_scaled_down_study_runs_end_to_end_and_its_latex_compiles(in_folder):
    assert "none are compared" in output("reproduce all --runs 2 --max-budget 300")
    assert [line.split()[1:5] for line in output("list").splitlines()[1:]] == [
        ["done", str(n), "0", str(n)] for n in (56, 112, 56, 8)
    ]
    folder = in_folder / "replication"
    assert (folder / "report.html").read_text().count("<img") == 5
    done = subprocess.run(
        [tool("pdflatex"), "-halt-on-error", "report.tex"],
        cwd=folder,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout[-1500:]


@pytest.mark.xdist_group("reproduce")
def test_a_quick_look_is_compared_where_the_paper_has_its_budget(in_folder):
    summary = invoke("reproduce general --runs 1 --max-budget 1e5").stdout.splitlines()[-1]
    cells = list(csv.DictReader((in_folder / "replication/comparison.csv").read_text().splitlines()))
    assert len(cells) == 28 and summary.startswith("There are too few runs for any verdict")


def test_the_plain_reading_of_the_example_is_our_vs_rls():
    mocolab.load_plugin(ROOT / "examples/vs_rls_readings.py")
    problem = mocolab.load_problem("tsp:12")
    ours, plain = mocolab.solve(problem, "vs-rls", 20_000), mocolab.solve(problem, "vs-rls-reading:limit=20000", 10**6)
    assert plain.evaluations == 20_000 and plain.solutions.tolist() == ours.solutions.tolist()
    assert mocolab.solve(problem, "vs-rls-reading:limit=20000,free_after=0", 10**6).evaluations > 50_000
