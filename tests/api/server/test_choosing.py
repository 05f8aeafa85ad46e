"""Choosing one solution from a front, in a real browser."""

import csv
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import mocolab
from mocolab_api import Experiment, connect
from tests.support.browser import click_point, until
from tests.support.commands import output
from tests.support.samples import NASTY

pytestmark = pytest.mark.xdist_group("pages")


def open_run(page, link, problem, budget=20_000):
    """Run SEMO once, and open that run's page. Gives its archive."""
    with connect() as lab:
        lab.run(Experiment(name="one", problems=problem, algorithms="semo", budgets=budget, runs=1), jobs=1)
        (row,) = lab.results("one")
        archive = lab.archive(row.result_id)
    page.goto(link)
    page.goto(f"{link.split('login')[0]}results/{row.result_id}")
    return archive


def table(page):
    rows = page.locator(".points tbody tr").all_inner_texts()
    return np.array([row.split("\t") for row in rows], float)


def expect_chosen(page, archive, number):
    """The vector, the heading, the row of the table and the mark on the front are all of this point."""
    values = archive.objectives[number]
    expect(page.locator(".vector")).to_have_text(" ".join(map(str, archive.solutions[number])))
    heading = re.findall(r"= ([\d.]+)", page.locator(".solution h2").inner_text())
    row = page.locator(".points tr[aria-current=true] td").all_inner_texts()
    assert heading == row == [f"{value:.6g}" for value in values]
    mark = page.locator(".front .chart").evaluate("chart => chart.data.at(-1)")
    assert mark["name"] == "chosen"
    if len(values) <= 3:
        assert [mark[axis][0] for axis in "xyz"[: len(values)]] == values.tolist()


def test_the_front_the_map_and_the_text_follow_one_selection(page, link):
    problem = mocolab.load_problem("cvrp:30")
    archive = open_run(page, link, "cvrp:30")
    scaled = (archive.objectives - archive.objectives.min(axis=0)) / np.ptp(archive.objectives, axis=0)
    balanced = np.linalg.norm(scaled, axis=1).argmin()
    assert balanced != 0
    expect_chosen(page, archive, balanced)

    click_point(page, ".front .scatterlayer .trace:first-child .point")
    expect_chosen(page, archive, 0)
    routes = problem.routes(archive.solutions[0])
    lines = [f"route {n}: depot, {', '.join(map(str, route))}, depot" for n, route in enumerate(routes, 1)]
    expect(page.locator(".words li")).to_have_text(lines)
    drawn = page.locator(".solution .chart").evaluate("chart => chart.data.slice(0, -1).map(route => route.x)")
    assert drawn == [pytest.approx(problem.places[[0, *route, 0], 0]) for route in routes]

    page.locator(".points tbody tr").nth(2).click()
    expect_chosen(page, archive, 2)
    page.keyboard.press("ArrowUp")
    expect_chosen(page, archive, 1)
    page.reload()
    expect_chosen(page, archive, 1)
    expect(page.get_by_role("row", name="Algorithm").locator("td")).to_have_text("semo, revision 1")
    assert not re.search(r"\.\d{8}", page.locator("main").inner_text())


def test_a_link_finds_its_point_by_the_values_or_says_that_it_is_gone(page, link):
    archive = open_run(page, link, "tsp:20")
    click_point(page, ".front .scatterlayer .trace:first-child .point")
    expect_chosen(page, archive, 0)
    address = page.url
    page.goto(address.replace("point=0", "point=5"))  # as if the front had gained points
    expect_chosen(page, archive, 0)
    page.goto(address.partition("#")[0] + "#values=1,1")
    expect(page.get_by_role("alert")).to_contain_text("no longer on the front")


def test_the_table_is_sorted_limited_and_paged(page, link):
    archive = open_run(page, link, "knapsack:200", 200_000)
    points = archive.objectives[np.argsort(-archive.objectives[:, 1])]
    assert len(points) > 20
    page.get_by_role("button", name="objective 2").click()
    assert table(page).tolist() == points[:10].tolist()
    page.get_by_role("button", name="Next").click()
    assert table(page).tolist() == points[10:20].tolist()
    page.get_by_role("button", name="objective 2").click()
    assert table(page).tolist() == points[::-1][:10].tolist()

    page.get_by_label("objective 1 at least").fill(f"{points[1, 0]:g}")
    page.get_by_label("objective 2 at least").fill(f"{points[3, 1]:g}")
    assert table(page).tolist() == points[[3, 2, 1]].tolist()
    expect(page.get_by_role("status")).to_have_text("1 to 3 of 3 within the limits. The chosen point is outside them.")
    page.locator(".points tbody tr").first.click()
    expect_chosen(page, archive, archive.objectives.tolist().index(points[3].tolist()))
    page.get_by_label("objective 1 at most").fill("0")
    expect(page.get_by_role("status")).to_contain_text("No point is within the limits.")


@pytest.mark.parametrize("problem", ["jobshop:3,machines=2", "nk:9,objectives=5"])
def test_with_more_objectives_the_selection_is_marked_too_and_fits_a_phone(page, link, problem):
    page.set_viewport_size({"width": 360, "height": 700})
    archive = open_run(page, link, problem, 2000)
    page.locator(".points tbody tr").last.click()
    number = int(page.locator(".points tr[aria-current=true]").get_attribute("data-number"))
    expect_chosen(page, archive, number)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    if problem.startswith("nk"):
        scaled = (archive.objectives[number] - archive.objectives.min(axis=0)) / np.ptp(archive.objectives, axis=0)
        until(page, f"Math.abs(chart.data.at(-1).y[4] - {scaled[4]}) < 1e-9")
    else:
        expect(page.locator(".words li").first).to_contain_text(re.compile(r"machine 1: job \d at \d"))


def test_the_best_front_has_a_page_a_download_and_a_command_that_agree(page, link, in_folder):
    page.goto(link)
    page.get_by_role("link", name=NASTY).click()
    page.get_by_role("link", name="Best front").click()
    page.get_by_label("Budget").select_option("500")
    page.get_by_role("button", name="Show").click()
    expect(page.locator(".command")).to_contain_text("-b 500")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the whole best front").click()
    output(page.locator(".command").inner_text().removeprefix("mocolab "))
    exported = (in_folder / "front.csv").read_text()
    assert exported == download.value.path().read_text()
    rows = list(csv.DictReader(exported.splitlines()))
    assert {(row["instance"], row["budget"]) for row in rows} == {("knapsack:60", "500")}
    expect(page.locator(".front figcaption")).to_have_text(f"{len(rows)} points")

    click_point(page, ".front .scatterlayer .trace:nth-last-child(2) .point")
    label, x = page.locator(".front .chart").evaluate("chart => [chart.data.at(-2).name, chart.data.at(-2).x[0]]")
    (row,) = [row for row in rows if float(row["f1"]) == x]
    expect(page.locator(".vector")).to_have_text(row["solution"])
    expect(page.locator(".words")).to_have_text(row["description"])
    page.get_by_role("link", name=f"{label}, seed {row['seed']}").click()
    expect(page.locator("h1")).to_contain_text(f"{label} on knapsack:60")
    expect(page.locator(".vector")).to_have_text(row["solution"])


def test_a_tables_caption_is_whole_on_a_phone(page, link):
    page.set_viewport_size({"width": 320, "height": 700})
    page.goto(link)
    page.get_by_role("link", name=NASTY).click()
    page.get_by_role("link", name="Table", exact=True).click()
    assert page.locator(".figures table").bounding_box()["width"] > 320
    caption = page.locator("caption").bounding_box()
    assert caption["x"] + caption["width"] <= 320
