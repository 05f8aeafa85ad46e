import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mocolab.analysis.indicators import Scorer
from mocolab.analysis.tables.comparison import tabulate
from mocolab.analysis.tables.table import TableOptions
from mocolab.analysis.verdict import verdict
from mocolab_api import connect
from tests.support.commands import output
from tests.support.studies import study_of


def said(instances, **options):
    study, measurements = study_of(instances)
    chosen = TableOptions(by="all" if len(instances) > 1 else None, indicator="epsilon", **options)
    return " ".join(verdict(Scorer(study, chosen, measurements), chosen))


@pytest.mark.parametrize(
    ("leads", "parts"),
    [
        ([1], ["a wins on i0 at 1 evaluations", "(p = 0.0079)", "1.000e0 ahead of b"]),
        ([0], ["No clear winner", "does not differ significantly"]),
        ([1, 1, -0.1], ["a wins on 2 of 3 instances", "b wins on 1 (i2)."]),
        ([-1, -1.1, -1.2, -1.3, -1.4, -1.5], ["b wins on 6 instances", "(p = 0.031)"]),
        ([1, -0.5], ["No clear winner on 2 instances", "too few instances", "6 would do", "a wins on 1 (i0)"]),
    ],
)
def test_the_answer_says_who_wins_by_how_much_and_where(leads, parts):
    runs = 6 + np.arange(5) / 1000
    sentences = said([{"b": runs, "a": runs - lead} for lead in leads])
    assert all(part in sentences for part in parts), sentences


def test_the_best_mean_does_not_win_against_a_significantly_better_rival(public_data, in_folder):
    for label in "ABC":
        output(
            "import -n h -p knapsack:30 -b 100 --layout runs -a", label, public_data / f"faults/headline-{label}.txt"
        )
    output("report h")
    headline = re.search(r'class="answer">(.*?)</p>', (in_folder / "h.html").read_text())[1]
    with connect() as lab:
        entries = lab.table("h").rows[0].entries
    assert entries["A"].best and entries["C"].verdict == "better"
    assert "A wins" not in headline and ("C wins" in headline or "significantly worse than C" in headline)


@st.composite
def experiments(draw):
    """Rivals that differ by steps, with some poor runs, ties, short cells and missing ones."""
    random, count = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.sampled_from([1, 1, 3, 7, 12]))
    levels = {label: draw(st.integers(0, 3)) for label in "abcd"[: draw(st.integers(2, 4))]}

    def runs(level):
        values = level + random.integers(0, 3, random.choice([3, 9, 12, 12])) / 2 + (random.random() < 0.2)
        return values + 40 * (random.random(len(values)) < 0.05)

    return [
        {label: runs(level) for label, level in levels.items() if label == "a" or random.random() < 0.95}
        for _ in range(count)
    ]


@settings(max_examples=150)
@given(experiments(), st.booleans(), st.booleans())
def test_no_sentence_contradicts_the_table(instances, holm, median):
    text, (study, measurements) = said(instances, holm=holm, median=median), study_of(instances)
    labels = [algorithm.label for algorithm in study.algorithms]

    def rows(baseline, by=None):
        options = TableOptions(indicator="epsilon", holm=holm, median=median, baseline=baseline, by=by)
        return {row.instance: row.entries for row in tabulate(study, options, measurements).rows}

    def beats_all(label, row, by=None):
        shown, own = rows("a", by)[row], rows(label, by)[row]
        rivals = [entry.verdict for rival, entry in own.items() if rival != label]
        return label in own and set(rivals) == {"worse"} and (label == "a" or shown[label].verdict == "better")

    whole = ("all", "all") if len(instances) > 1 else ("i0", None)
    if found := re.match(r"(\w) wins on (i0|\d+ instances taken)", text):
        assert beats_all(found[1], *whole)
    if found := re.search(r"(\w) leads with .*, but (is significantly worse than|does not differ \w+ from) (\w)", text):
        mine, kind, rival = found.groups()
        baseline, other = (rival, mine) if rival == "a" else (mine, rival)
        shown = rows(baseline, whole[1])[whole[0]][other].verdict
        assert shown == ("same" if "differ" in kind else "worse" if other == mine else "better")
    wins = {label: sum(beats_all(label, f"i{n}") for n in range(len(instances))) for label in labels}
    if len(instances) == 1:
        assert ("wins" in text) == any(wins.values())
        if (winner := re.match(r"(\w) wins", text)) and not holm:
            own, others = instances[0][winner[1]], [v for label, v in instances[0].items() if label != winner[1]]
            assert all(stats.mannwhitneyu(own, other, alternative="less").pvalue < 0.025 for other in others)
    elif len(labels) > 1:
        counts = {who: int(n) for who, n in re.findall(r"(no algorithm|\b\w) wins on (\d+) \(", text)}
        assert sum(counts.values()) == len(instances)
        assert {label: counts.get(label, 0) for label in labels} == wins
        if found := re.match(r"(\w) wins on (\d+) of", text):
            assert wins[found[1]] == int(found[2]) > len(instances) / 2
            assert all(entry.verdict != "better" for entry in rows(found[1], "all")["all"].values())


def test_an_instance_without_a_result_at_the_last_budget_is_named():
    study, measurements = study_of([{"a": [1], "b": [2]}] * 2, budgets=[(1, 2), (1,)])
    options = TableOptions(by="all", indicator="epsilon")
    assert verdict(Scorer(study, options, measurements), options)[-1] == "There is no result at 2 evaluations on i1."
