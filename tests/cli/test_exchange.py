import csv
import html
import json
import re
import shutil

import moocore
import numpy as np
import pytest

import mocolab
from mocolab_api import connect
from tests.support.commands import contents, invoke, output, refusal
from tests.support.lab import execute
from tests.support.samples import NASTY

IMPORT = "import -p knapsack:60 -a theirs -b 3000 --name"


@pytest.fixture(autouse=True)
def lab(demo_db, in_folder):
    """A copy of the demo, as the default database."""
    shutil.copy(demo_db, "mocolab.db")
    with connect() as opened:
        yield opened


def fronts_of(lab):
    rows = [
        row for row in lab.results(NASTY) if (row.problem, row.algorithm, row.budget) == ("knapsack", "vs-rls", 3000)
    ]
    return [lab.archive(row.result_id).objectives for row in rows]


def test_exports_hold_every_result_and_moocore_reads_the_fronts(lab, in_folder):
    invoke("export", NASTY, "-o", "out")
    results, traces, solutions = (
        list(csv.DictReader((in_folder / f"out/{name}.csv").read_text().splitlines()))
        for name in ("results", "traces", "solutions")
    )
    assert {int(row["result_id"]): float(row["hypervolume"]) for row in results} == {
        row.result_id: row.hypervolume for row in lab.results(NASTY)
    }
    assert {row["algorithm"] for row in traces} == {"vs-rls", "'=1+1", NASTY}
    assert len(solutions) == sum(int(row["archive_size"]) for row in results)
    last = solutions[-1]
    assert mocolab.load_problem(last["instance"]).evaluate(list(map(int, last["solution"].split()))).tolist() == [
        float(last["f1"]),
        float(last["f2"]),
    ]
    table = moocore.read_datasets(in_folder / "out/fronts/knapsack-60_vs-rls_3000.txt")
    assert [table[table[:, 2] == seed, :2].tolist() for seed in range(1, 7)] == [
        front.tolist() for front in fronts_of(lab)
    ]
    assert len(list((in_folder / "out/fronts").iterdir())) == 12


@pytest.mark.parametrize("form", ["runs", "files", "csv", "negated"])
def test_imported_runs_score_like_our_own_and_are_marked(lab, in_folder, form):
    fronts = fronts_of(lab)
    invoke("export -p knapsack -a vs-rls -b 3000 -o out")
    for seed, front in enumerate(fronts):
        np.savetxt(f"FUN{seed}.csv", np.vstack([front, front - 1]) * (-1 if form == "negated" else 1), delimiter=",")
    files = {"runs": ["out/fronts/knapsack-60_vs-rls_3000.txt"], "csv": ["out/solutions.csv"]}.get(
        form, sorted(in_folder.glob("FUN*"))
    )
    for _ in range(2):
        assert "imported 6 runs" in output(IMPORT, NASTY, *files, *["--sign", "negate"] * (form == "negated"))
    entries = lab.table(problems="knapsack", budgets=3000).rows[0].entries
    assert (entries["theirs"].runs, entries["theirs"].mean) == (6, entries["vs-rls"].mean)
    assert "Imported from another tool: theirs" in lab.table().caption
    assert json.loads(output("sql -f json 'SELECT DISTINCT algorithm FROM results WHERE imported = 1'")) == [
        {"algorithm": "theirs"}
    ]


def test_imported_runs_appear_in_plots_and_survive_an_extension(lab):
    lab.import_runs(NASTY, "knapsack:60", "theirs", 3000, fronts_of(lab))
    for kind in ("fronts", "convergence", "box", "attainment"):
        assert b"Imported" in lab.plot(kind=kind, format="svg", problems="knapsack", budgets=3000)
    invoke("run -p tsp:20 -a vs-rls -b 500 --runs 7 --name", NASTY)
    assert lab.status(NASTY).done == lab.status(NASTY).total == 12 * 7 + 6
    assert "no differences" in output("verify", NASTY)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("-2000 -2100\n", "", "wrong sign: knapsack:60 maximises.*use --sign negate"),
        ("2000 -2100\n", "", "wrong sign.*objective 2"),
        ("2000 2100\n", "--sign negate", "leave out --sign negate"),
        ("-5 -6\n", "-p tsp:20", "wrong sign: tsp:20 minimises"),
        ("20 21\n", "", "would score zero"),
        ("2000 2100\n\n2100 2000\n", "", "use --layout"),
        ("2000 2100\n", "-a vs-rls", "already has 'vs-rls'"),
    ],
)
def test_a_doubtful_import_is_refused_and_stores_nothing(lab, in_folder, text, flags, message):
    (in_folder / "front").write_text(text)
    assert re.search(message, refusal(IMPORT, NASTY, "front", *flags.split()))
    assert lab.status(NASTY).total == 72


def test_other_runs_for_a_cell_need_replace(lab):
    lab.import_runs("new", "knapsack:60", "theirs", 9, fronts_of(lab))
    with pytest.raises(mocolab.InputError, match="use --replace"):
        lab.import_runs("new", "knapsack:60", "theirs", 9, fronts_of(lab)[:2])
    assert lab.import_runs("new", "knapsack:60", "theirs", 9, fronts_of(lab)[:2], replace=True).done == 2


def test_a_written_instance_is_the_same_instance_to_the_store():
    spec = re.search("written as +(.*)", output("instance tsp:20 -o cities.tsp"))[1]
    assert spec == "cities-1.tsp+cities-2.tsp"
    assert "6 of them stored before" in invoke("run -n files -a vs-rls -b 500 --runs 6 -p", spec).stderr


def test_a_front_file_replaces_the_best_known_front(lab, in_folder):
    (in_folder / "front.txt").write_text("A title\n-4.5 -4.25\n")
    table = json.loads(output("table -p tsp --indicator epsilon --front front.txt --sign negate -f json"))
    assert "given front of 1 point" in table["caption"] and table["rows"][0]["entries"]["vs-rls"]["mean"] > 0.5


def test_a_report_is_self_contained_and_repeats_the_experiment(lab, in_folder):
    invoke("report", NASTY)
    (page,) = (path.read_text() for path in in_folder.glob("a-b-script*.html"))
    page = re.sub(r"(?s)<script>.*</script>", "", page)
    assert "<script>" not in page and "numba" in page
    assert all(address.startswith(("data:", "#")) for address in re.findall(r'(?:src|href)="([^"]*)', page))
    (in_folder / "again.toml").write_text(html.unescape(re.findall(r"<pre>(.*?)</pre>", page, re.S)[-1]))
    invoke("run again.toml --db again.db")
    with connect("again.db") as again:
        assert contents(again, NASTY) == contents(lab, NASTY)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (
            "UPDATE moco_result SET hypervolume = hypervolume * 1.000001 WHERE id = 1",
            "result 1 .*the hypervolume is",
        ),
        (
            "UPDATE moco_archive SET objectives = '[[1' || substr(objectives, 3) WHERE result_id = 1",
            "point 0 evaluates to",
        ),
        ("UPDATE moco_run SET seed = seed + 50 WHERE id = 1", "seed 51.*a rerun gives another archive"),
        ("UPDATE moco_instance SET front_reference = '[0, 0]'", "the reference points are"),
    ],
)
def test_verify_reports_any_difference(damage, message):
    assert "72 results" in output("verify", NASTY)
    execute("mocolab.db", damage)
    assert re.search(message, invoke("verify --rerun 6", NASTY, code=1).stdout)
