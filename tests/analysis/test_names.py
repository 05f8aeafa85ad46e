import pytest

from mocolab import InputError
from mocolab.analysis.names import algorithm_names
from mocolab.analysis.plots.style import styles
from mocolab.analysis.tables.comparison import tabulate
from mocolab.analysis.tables.table import TableOptions
from mocolab_api.reports import latex
from mocolab_api.reports.views.plotly import _marker
from tests.support.charts import chart
from tests.support.samples import NASTY
from tests.support.studies import study_of


def test_built_ins_are_spelt_as_in_papers_unless_another_has_that_name():
    labels = ["nsga2", "moead:neighbours=5,population=20", "semo", "SEMO", "spea2@1", "mine"]
    spelt = ["NSGA-II", "MOEA/D (neighbours=5, population=20)", "semo", "SEMO", "SPEA2@1", "Ours"]
    assert list(algorithm_names(labels, {"mine": "Ours"}, in_print=True).values()) == spelt


@pytest.mark.parametrize("format", ["text", "markdown", "latex", "csv", "html"])
def test_a_table_renames_algorithms_and_instances(demo, format):
    text = demo.table(rename=["vs-rls=Ours", "tsp:20=Tours"]).render(format)
    assert "Ours" in text and "Tours" in text and "vs-rls" not in text.lower() and "tsp:20" not in text


def test_latex_and_figures_spell_built_ins_and_plain_text_does_not(demo):
    table = demo.table()
    assert "vs-rls" not in table.render("latex") and "VS-RLS" not in table.render()
    assert chart(demo, kind="box").names["vs-rls"] == "VS-RLS"


@pytest.mark.parametrize(("rename", "message"), [("vs-rl=A", "did you mean"), ("tsp:20=knapsack:60", "one name")])
def test_a_bad_renaming_is_refused(demo, rename, message):
    with pytest.raises(InputError, match=message):
        demo.table(rename=rename)


def test_a_renamed_algorithm_keeps_its_look_in_the_paper(demo, monkeypatch):
    charts, compose = [], latex.compose
    monkeypatch.setattr(latex, "compose", lambda found, layout: charts.append(found) or compose(found, layout))
    latex.paper(demo._backend, NASTY, problems="tsp", rename=["vs-rls=Ours", "tsp:20=Tours"])
    assert {found.looks["vs-rls"] for found in charts} == {styles(["vs-rls"])["vs-rls"]}
    assert all(found.names["vs-rls"] == "Ours" and found.panels[0].title.startswith("Tours") for found in charts)


def test_no_two_algorithms_share_a_marker():
    looks = list(styles(["semo", "nsga2", *map(str, range(198))]).values())
    assert len({look.marker for look in looks}) == 200
    assert len({_marker(look, 1)["symbol"] for look in looks[:40]}) == 40


def test_a_transposed_ablation_is_one_table_with_the_same_cells():
    study, measurements = study_of([{f"vs-rls:v_c={n},t_vl=1000": [n, n + 1, n + 2, n + 3] for n in range(12)}] * 2)
    wide, long = (tabulate(study, TableOptions(transpose=flag, ranks=True), measurements) for flag in (False, True))
    assert wide.render("latex").count(r"\caption") > 1 == long.render("latex").count(r"\caption")
    across, down = ([line.split(" | ") for line in t.render("markdown").splitlines()[2:-2]] for t in (wide, long))
    assert [cell.strip(" |") for cell in across[0][2:]] == [row[1] for row in down]
    assert [cell.strip(" |") for cell in across[-1][2:]] == [row[-1].strip(" |") for row in down]
