import csv
import dataclasses
import html
import io
import json
import re
import subprocess

import pytest

from mocolab.analysis.tables.latex import latex_text
from tests.analysis.tables.test_comparison import HIGH, LOW, table_of
from tests.support.commands import tool
from tests.support.samples import NASTY

SEVEN = ["vs-rls", "semo", "pls", "rs", "nsga2", "moead", "sms-emoa"]


def test_csv_has_a_row_per_cell_and_defuses_formulas(demo):
    head, *rows = csv.reader(io.StringIO(demo.table().render("csv")))
    assert ",".join(head) == "instance,problem,size,budget,algorithm,runs,mean,std,p_value,verdict"
    assert len(rows) == 12 and [row[4] for row in rows[:3]] == ["vs-rls", "'=1+1", NASTY]
    assert rows[0][:6] + rows[0][8:] == ["knapsack:60", "knapsack", "60", "500", "vs-rls", "6", "", ""]
    assert float(rows[0][6]) == demo.table().rows[0].entries["vs-rls"].mean


def test_json_holds_the_whole_table(demo):
    table = demo.table(ranks=True)
    assert json.loads(table.render("json"))["rows"] == [dataclasses.asdict(row) for row in table.rows]


@pytest.mark.parametrize("format", ["html", "markdown"])
def test_labels_stay_text_in_markup(demo, format):
    text = demo.table(baseline=NASTY).render(format)
    assert "<script" not in text and html.unescape(text).replace("\\", "").count(NASTY) == 2


@pytest.mark.parametrize("format", ["text", "markdown", "latex", "html"])
def test_the_caption_names_the_indicator_baseline_test_and_marks(format):
    caption = " ".join(table_of({"a": LOW, "b": HIGH}, holm=True).render(format).split())
    assert all(words in caption for words in ("hypervolume", "worse than a", "Wilcoxon rank-sum", "+, = and -", "Holm"))


def test_latex_sets_the_best_in_bold_and_marks_as_superscripts():
    assert r"3.500e0 & \textbf{8.417e0}$^{+}$" in table_of({"a": LOW, "b": HIGH}).render("latex")


def test_latex_compiles_as_it_is_and_seven_algorithms_fit_the_page(demo, tmp_path):
    wide = table_of(
        {label: [value * 1e14 for value in HIGH] for label in SEVEN},
        dict.fromkeys(SEVEN, LOW[:2]),
        ranks=True,
        effect=True,
    )
    odd = table_of({"[x]*": LOW, "\\input{x}^~#": HIGH, 'μλο ß ő ą 语 "--`|': LOW})
    body = wide.render("latex") + odd.render("latex") + demo.table(algorithms=NASTY).render("latex")
    (tmp_path / "paper.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{body}\\end{{document}}"
    )
    done = subprocess.run(
        [tool("pdflatex"), "-halt-on-error", "paper.tex"],
        cwd=tmp_path,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout[-1500:]
    assert not re.search(rb"Overfull \\hbox \(\d\d", done.stdout), done.stdout


def test_latex_escapes_every_special_sign():
    assert latex_text("a_b & <x> 5%") == r"a\_b \& \textless{}x\textgreater{} 5\%"


@pytest.mark.parametrize("width", [40, 80, 100, 120])
def test_text_fits_the_terminal_with_seven_algorithms(width):
    text = table_of({label: [value * 1e14 for value in HIGH] for label in SEVEN}).render("text", width)
    assert max(map(len, text.splitlines())) <= width and text.count("8.417e14") == 7
    assert (text.splitlines()[0].split()[-7:] == SEVEN) == (width >= 80)
