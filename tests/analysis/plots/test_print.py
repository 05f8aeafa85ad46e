"""Figures and reports for a printed page."""

import io
import subprocess
from pathlib import Path

import numpy as np
import pypdf
import pytest

from mocolab_api import connect
from tests.support.commands import output, refusal, tool
from tests.support.grids import grid, work
from tests.support.samples import NASTY

COLUMN = {"width": "3.3in", "font_size": 8, "no_title": True, "format": "pdf"}


def read(pdf):
    """The page, and the size of each text on it."""
    (page,), sizes = pypdf.PdfReader(io.BytesIO(pdf)).pages, {}
    page.extract_text(visitor_text=lambda text, _, __, ___, size: sizes.update({text.strip(): size}))
    return page, {text: size for text, size in sizes.items() if text}


def kinds_of_font(page):
    return {font.get_object()["/Subtype"] for font in page["/Resources"]["/Font"].values()}


@pytest.mark.parametrize("kind", ["fronts", "convergence", "ecdf", "box", "attainment"])
def test_a_column_figure_has_its_width_and_its_type(kind, demo):
    pdf = demo.plot(kind=kind, problems="tsp", budgets=500, height="6cm", rename={NASTY: "Chance"}, **COLUMN)
    page, sizes = read(pdf)
    assert (page.mediabox.width, page.mediabox.height) == pytest.approx((3.3 * 72, 6 / 2.54 * 72))
    assert set(sizes.values()) == {8} and kinds_of_font(page) == {"/Type0"}
    assert "Chance" in page.extract_text() and "tsp:20" not in page.extract_text() and "tsp:20" in pdf.caption


def test_a_huge_front_makes_a_small_file(tmp_path):
    across = np.linspace(0.2, 1, 100_000)
    with connect(tmp_path / "lab.db") as lab:
        lab.import_runs("large", "tsp:20", "curve", 1, [np.column_stack([4 + 5 * across, 4 + 1 / across])])
        assert len(pdf := lab.plot(**COLUMN)) < 10**6 and "thinned" not in pdf.caption


def test_a_figure_takes_its_options_and_a_last_touch(demo, tmp_path):
    (tmp_path / "own.mplstyle").write_text("axes.facecolor: yellow\npdf.fonttype: 3\nsavefig.bbox: tight")
    options = {"x_label": "time $t$", "y_limits": "0..", "x_limits": (1, 400), "legend": "lower-right", "width": 5}
    figure = demo.figure(kind="convergence", panel_columns=1, budgets=500, style=tmp_path / "own.mplstyle", **options)
    first, second = figure.axes
    assert (first.get_xlim(), first.get_ylim()[0], first.get_facecolor()) == ((1, 400), 0, (1, 1, 0, 1))
    assert first.get_legend() and second.get_subplotspec().get_geometry()[:2] == (2, 1)
    first.set_title("mine")
    figure.savefig(buffer := io.BytesIO(), format="pdf")
    page, _ = read(buffer.getvalue())
    assert "mine" in page.extract_text() and "time $t$" in page.extract_text()
    assert kinds_of_font(page) == {"/Type0"} and page.mediabox.width == 360


def test_the_caption_lies_beside_a_figure_without_titles(demo_db, in_folder):
    printed = output("plot --no-title -b 500 -o figure.svg --db", demo_db)
    assert printed == Path("figure.caption.txt").read_text() and printed.startswith(
        "(a) knapsack:60, 500 evaluations; (b)"
    )
    assert "closest" in printed and "closest" not in Path("figure.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--width 3furlongs", "width must be"),
        ("--x-limits 5", "two different ends"),
        ("--rename nobody=X", "nobody"),
        ("--style absent.mplstyle", "absent.mplstyle"),
        ("--width 1in --height 1in", "no room"),
    ],
)
def test_a_bad_layout_is_refused(flags, message, demo_db, in_folder):
    assert message in refusal(f"plot {flags} --db", demo_db) and not list(in_folder.iterdir())


def build(folder):
    """The text of the paper, in which nothing may stick out of the page."""
    latex = [tool("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "main"]
    for command in (latex, [tool("bibtex"), "main"], latex, latex):
        log = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
        assert log.returncode == 0, log.stdout[-2000:]
    assert not any(fault in log.stdout for fault in ("Overfull", "too large", "undefined")), log.stdout
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(folder / "main.pdf").pages).split())


def test_a_latex_report_builds_and_says_what_was_run(demo_db, in_folder):
    output("report --format latex --holm --rename vs-rls=VS-RLS -o paper --db", demo_db, NASTY)
    text = build(in_folder / "paper")
    assert all(part in text for part in ("6 runs per instance", "worse than VS-RLS", "Laumanns", "Holm", "Figure 5"))
    assert "Deb" not in Path("paper/references.bib").read_text()


def test_a_wide_and_long_table_is_split_to_fit(in_folder):
    with connect() as lab:
        work(lab, grid(problems=["tsp:5,6,seed=1..15"], algorithms=["vs-rls:t_vl=0,9,v_c=1..5"], budgets=[20]))
    output("report one --format latex")
    text = build(in_folder / "one_paper")
    assert "continued" in text and "paired by instance" in text
    assert Path("one_paper/table.tex").read_text().count("tsp:6,seed=15") == 4
