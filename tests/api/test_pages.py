"""The pages, in a real browser."""

import shutil
import zipfile

import pytest
from playwright.sync_api import expect, sync_playwright

from mocolab_api import Experiment, connect
from tests.support.commands import output, spawn, tool
from tests.support.samples import NASTY
from tests.support.servers import kill_tree

pytestmark = pytest.mark.xdist_group("pages")
expect.set_options(timeout=60_000)


@pytest.fixture
def page():
    """A page that fails the test if it opens a dialog, throws, or asks anything of another host."""
    executable, faults = tool("chromium"), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=executable, args=["--disable-quic"]).new_page()
        page.set_default_timeout(90_000)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("pageerror", faults.append)
        page.on(
            "request",
            lambda request: request.url.startswith("http://127.0.0.1:") or faults.append(request.url),
        )
        yield page
    assert not faults


@pytest.fixture
def link(demo_db, in_folder):
    shutil.copy(demo_db, "mocolab.db")
    server = spawn("serve --port 0")
    yield server.stdout.readline().split()[-1]
    kill_tree(server)
    assert "Traceback" not in server.communicate()[1]


def test_the_printed_link_leads_to_tables_plots_downloads_and_a_front(page, link):
    page.goto(link)
    page.get_by_role("link", name=NASTY).click()
    expect(page.locator("h1")).to_have_text(NASTY)
    page.get_by_label("Baseline").select_option("=1+1")
    page.get_by_label("Plots of").select_option("tsp:20, 3000 evaluations")
    page.get_by_role("button", name="Show").click()
    expect(page.locator("caption")).to_contain_text("worse than =1+1")
    page.wait_for_load_state("load")
    assert page.locator("img").evaluate_all("images => images.map(image => image.naturalWidth > 0)") == [True] * 5
    for name in ("latex", "results.csv", "experiment.toml", "fronts.zip"):
        with page.expect_download() as download:
            page.get_by_role("link", name=name, exact=True).click()
        assert download.value.suggested_filename.startswith("a-b-script") and download.value.path().stat().st_size > 99
    assert len(zipfile.ZipFile(download.value.path()).namelist()) == 12
    page.get_by_role("link", name="2", exact=True).first.click()
    expect(page.locator("h1")).to_have_text("vs-rls on tsp:20, seed 2")
    expect(page.get_by_alt_text("The front of this run")).to_be_visible()


def test_progress_is_live(page, link):
    experiment = Experiment(name="later", problems="tsp:20", algorithms="semo", budgets=77, runs=2)
    page.goto(link)
    with connect() as lab:
        lab.store(experiment)
        page.get_by_role("link", name="later").click()
        expect(page.locator("#live")).to_contain_text("0 of 2 runs done")
        lab.run(experiment)
    expect(page.locator("#live")).to_contain_text("2 of 2 runs done")
    expect(page.get_by_alt_text("fronts plot")).to_be_visible()


def test_a_lab_server_asks_for_a_token(page, cluster):
    token = output("token create visitor", env=cluster.env).strip()
    page.goto(url := cluster.serve())
    assert "token" not in url
    for attempt, heading in (("wrong", "Sign in"), (token, "Experiments")):
        page.get_by_label("Token").fill(attempt)
        page.get_by_role("button", name="Sign in").click()
        expect(page.locator("h1")).to_have_text(heading)
    page.get_by_role("button", name="Sign out").click()
    expect(page.locator("h1")).to_have_text("Sign in")
