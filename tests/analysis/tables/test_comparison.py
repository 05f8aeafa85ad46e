import moocore
import numpy as np
import pytest
from scipy import stats

from mocolab import InputError
from mocolab.analysis import statistics
from mocolab.analysis.indicators import Measurements
from mocolab.analysis.tables.comparison import tabulate
from mocolab.analysis.tables.table import TableOptions
from tests.support.samples import NASTY
from tests.support.studies import study_of

LOW, HIGH, TIED = [1, 2, 3, 4, 5, 6], [5.5, 7, 8, 9, 10, 11], [1, 1, 2, 2, 2, 6]


def table_of(*rows, planned=6, **options):
    """A table whose rows give each algorithm's values."""
    study, measurements = study_of(rows, planned)
    # Without archives, a table of hypervolumes would fail if it asked for one.
    return tabulate(study, TableOptions(**options), measurements if "indicator" in options else Measurements(None))


@pytest.mark.parametrize(
    ("options", "higher", "lower"), [({}, "better", "worse"), ({"indicator": "epsilon"}, "worse", "better")]
)
def test_p_values_agree_with_scipy_and_marks_know_which_way_is_better(options, higher, lower):
    samples = {"base": LOW, "high": HIGH, "tied": TIED, "tiny": [0.1] * 6, "copy": LOW, "single": [99]}
    table = table_of(samples, **options)
    entries = table.rows[0].entries
    for label in list(samples)[1:]:
        assert entries[label].p_value == pytest.approx(stats.mannwhitneyu(samples[label], LOW).pvalue)
    assert [entry.verdict for entry in entries.values()] == [None, higher, "same", lower, "same", None]
    assert [label for label, entry in entries.items() if entry.best] == ["tiny" if options else "single"]
    assert entries["high"].effect == pytest.approx(1 / 36 if options else 35 / 36)
    assert table.counts["high"] == ((0, 0, 1) if options else (1, 0, 0))


@pytest.mark.parametrize("sizes", [(8, 30), (9, 9), (30, 30), (12, 500)])
@pytest.mark.parametrize("levels", [2, 7, 10**9])
def test_larger_samples_agree_with_scipy_with_and_without_ties(sizes, levels):
    random = np.random.default_rng(1)
    for shift in (0, 0, 1, levels // 3, levels):
        sample, baseline = random.integers(0, levels, sizes[0]) + shift, random.integers(0, levels, sizes[1])
        expected = stats.mannwhitneyu(sample, baseline)
        found = statistics.compare(sample, baseline, True)
        assert found == pytest.approx((expected.pvalue, expected.statistic / np.prod(sizes)), rel=1e-10, abs=0)


def test_summaries_are_the_sample_statistics():
    entry = table_of({"a": HIGH}).rows[0].entries["a"]
    assert (entry.mean, entry.std, entry.median, entry.iqr) == pytest.approx(
        (np.mean(HIGH), stats.tstd(HIGH), 8.5, stats.iqr(HIGH))
    )


def test_equal_values_do_not_differ_and_are_both_best():
    first, second = table_of({"a": [0.1] * 6, "b": [0.1] * 3}).rows[0].entries.values()
    assert (second.p_value, second.verdict, first.std, first.best, second.best) == (1, "same", 0, True, True)


def test_a_verdict_follows_the_ranks_even_where_an_outlier_turns_the_mean():
    entry = table_of({"a": [10] * 11 + [11], "b": [9] * 11 + [1000]}, planned=12).rows[0].entries["b"]
    assert (entry.verdict, entry.best) == ("worse", True)


@pytest.mark.parametrize(
    ("rivals", "options", "fewest"),
    [(1, {}, 4), (5, {"holm": True}, 5), (1, {"by": "all"}, 6), (5, {"by": "all", "holm": True}, 8)],
)
def test_a_test_that_cannot_reject_has_no_verdict_and_says_how_many_would_do(rivals, options, fewest):
    def table(count):
        values = {str(n): 100.0 * n + (n + 1) * np.arange(count) for n in range(rivals + 1)}
        rows = [{label: [v[i]] for label, v in values.items()} for i in range(count)] if "by" in options else [values]
        return table_of(*rows, planned=None, indicator="epsilon", **options)

    too_few = table(fewest - 1)
    assert (too_few.rows[0].entries["1"].verdict, too_few.counts["1"]) == (None, (0, 0, 0))
    assert f"{fewest} {'instances' if 'by' in options else 'runs'} would do" in too_few.caption
    assert " ?" in too_few.render() and ",too few" in too_few.render("csv")
    assert table(fewest).rows[0].entries["1"].verdict == "worse"


def test_ties_do_not_make_three_runs_enough():
    assert table_of({"a": [1] * 3, "b": [2] * 3}).rows[0].entries["b"].needs == 4


def test_unfinished_cells_show_their_run_counts():
    table = table_of({"a": LOW, "b": [7], "c": []})
    assert table.rows[0].entries["b"].std is None
    for format in ("text", "markdown", "latex", "html"):
        assert "n=1" in table.render(format) and "n=0" in table.render(format) and "n=6" not in table.render(format)


def test_holm_agrees_with_a_worked_example_and_can_change_a_verdict():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    row = {"a": LOW, "b": [3.5, 4.5, 7, 8, 9, 10], "c": LOW}
    assert [table_of(row, holm=holm).rows[0].entries["b"].verdict for holm in (False, True)] == [
        "better",
        "same",
    ]


def test_mean_ranks_and_friedman_use_the_rows_that_have_every_algorithm():
    means = [[3, 2, 1], [3, 1, 2], [9, 5, 5], [7, 6, 1]]
    rows = [{label: [value] for label, value in zip("abc", row, strict=True)} for row in means]
    ranking = table_of(*rows, {"a": [0], "b": [1], "c": []}, ranks=True).ranking
    assert (ranking.rows, ranking.mean_ranks) == (4, {"a": 1, "b": 2.375, "c": 2.625})
    assert ranking.friedman_p_value == pytest.approx(stats.friedmanchisquare(*np.transpose(means)).pvalue)


def test_the_critical_difference_agrees_with_demsar():
    assert statistics.critical_difference(4, 14) == pytest.approx(1.25, abs=0.005)


@pytest.mark.parametrize("problem", ["knapsack", "tsp"])
def test_indicators_agree_with_moocore_on_stored_archives(demo, problem):
    rows, maximise = [row for row in demo.results(NASTY) if row.problem == problem], problem == "knapsack"
    sign, point = -1 if maximise else 1, np.array([0, 0] if maximise else [30, 30])
    costs = {row.result_id: sign * demo.archive(row.result_id).objectives for row in rows}
    best = moocore.filter_dominated(np.concatenate(list(costs.values())))
    runs = [costs[row.result_id] for row in rows if (row.algorithm, row.budget) == ("vs-rls", 500)]
    expected = [
        ({"indicator": "igd-plus"}, lambda run: moocore.igd_plus(run, best)),
        (
            {"indicator": "epsilon", "front": sign * (best - 1), "sign": "keep"},
            lambda run: moocore.epsilon_additive(run, best) + 1,
        ),
        ({"reference": point.tolist()}, lambda run: moocore.hypervolume(run, ref=sign * point)),
        (
            {"indicator": "hypervolume-share", "reference": point.tolist()},
            lambda run: moocore.hypervolume(run, ref=sign * point) / moocore.hypervolume(best, ref=sign * point),
        ),
    ]
    for options, indicator in expected:
        entry = demo.table(problems=problem, algorithms="vs-rls", **options).rows[0].entries["vs-rls"]
        assert entry.mean == pytest.approx(np.mean(list(map(indicator, runs))))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"problems": "tps"}, "did you mean 'tsp'"),
        ({"budgets": 7}, "unknown budget '7'"),
        ({"baseline": "vs-rl"}, "did you mean 'vs-rls'"),
        ({"reference": "1,2,3"}, "has 3 values"),
        ({"indicator": "epsilon", "front": [[1, 2]]}, "a front belongs to one instance"),
        ({"indicator": "epsilon", "front": [[-1, -2]], "problems": "knapsack"}, "use --sign negate"),
        ({"medain": True}, "did you mean 'median'"),
    ],
)
def test_a_wrong_option_is_refused(demo, options, message):
    with pytest.raises(InputError, match=message):
        demo.table(**options)
