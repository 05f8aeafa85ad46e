import gzip
import os
import shutil
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

import mocolab
from mocolab import MocolabError
from mocolab.compiler.cache import cache_folder
from mocolab_api import connect
from mocolab_db.accounts import tokens
from mocolab_db.experiments import merging
from tests.db.histories.world import source_of
from tests.db.releases.make import HERE
from tests.support.commands import MOCOLAB, ROOT, contents, output, refusal
from tests.support.grids import grid, work
from tests.support.lab import execute
from tests.support.servers import wait_for

pytestmark = pytest.mark.usefixtures("in_folder")
GRID = {
    "problems": ["tsp:12", "knapsack:20"],
    "algorithms": ["semo", "annealed-sweep"],
    "budgets": [100, 300],
    "runs": 3,
}


def made(path, *experiments):
    with connect(path) as lab:
        return work(lab, *experiments)


def test_merged_shards_equal_an_unsharded_run(db):
    assert [made(f"part{i}.db", grid(**GRID, shard=f"{i}/4")) for i in (1, 2, 3, 4)] == [5, 5, 4, 4]
    sources = {path: path.read_bytes() for path in Path().glob("part*.db")}
    assert "one: 24 of 24" not in output("merge part1.db part2.db --db", db)
    assert "one: 24 of 24 runs done" in output("merge --db", db, *sources)
    assert output("merge --db", db, *sources).count(" 0 results added") == 4
    assert sources == {path: path.read_bytes() for path in sources}
    with connect(db) as merged, connect("whole.db") as whole:
        work(whole, grid(**GRID))
        assert contents(merged, "one") == contents(whole, "one") and not work(merged, grid(**GRID))
        assert merged.table().render("csv") == whole.table().render("csv")


def test_a_disagreement_is_named_and_nothing_of_its_source_is_merged(db):
    made(db, grid())
    made("other.db", grid("two", runs=4))
    execute(
        "other.db", "UPDATE moco_result SET hypervolume = 1 WHERE run_id IN (SELECT id FROM moco_run WHERE seed = 2)"
    )
    assert "semo on tsp:12, budget 300, seed 2" in refusal("merge other.db --db", db, code=1)
    assert len(execute(db, "SELECT * FROM moco_result")) == 2 and "two" not in output("list --db", db)


def test_a_released_format_is_merged_and_left_as_it_is(db):
    Path("old.db").write_bytes(content := gzip.decompress((HERE / "0.1.0.db.gz").read_bytes()))
    assert "first: 25 of 25" in output("merge old.db --db", db)
    assert Path("old.db").read_bytes() == content
    assert "no differences" in output("verify first --db", db)


@pytest.mark.parametrize(
    ("source", "message"), [("absent.db", "no such file"), ("text.db", "text.db"), ("mocolab.db", "merged into")]
)
def test_a_bad_source_is_refused(source, message):
    made("mocolab.db", grid())
    Path("text.db").write_text("not a database, though long enough to be read as one")
    with connect() as lab, pytest.raises(MocolabError, match=message):
        lab.merge(source)


def test_an_exported_database_holds_one_experiment_and_no_token(db):
    made(db, grid(), grid("secret-work", problems=["tsp:13"]))
    with connect(db) as lab:
        tokens.create(lab._backend.database, "secret-holder", admin=True)
        output("export one --what database -o study.db --db", db)
        assert b"secret" not in Path("study.db").read_bytes() and b"tsp:13" not in Path("study.db").read_bytes()
        assert [path.name for path in Path().glob("study*")] == ["study.db"]
        with closing(sqlite3.connect("study.db")) as plain:
            assert plain.execute("SELECT count(*) FROM results").fetchone() == (2,)
        with connect("study.db") as copy:
            assert contents(copy, "one") == contents(lab, "one")
    assert "no differences" in output("verify one --db study.db")


@pytest.mark.parametrize(
    ("flags", "rest"),
    [
        ("-a semo", {"algorithms": ["annealed-sweep"]}),
        ("-p tsp:12", {"problems": ["knapsack:20"]}),
        ("-b 300", {"budgets": [100]}),
    ],
)
def test_a_part_is_deleted_and_what_others_use_stays(flags, rest, db):
    with connect(db) as lab, connect("fresh.db") as fresh:
        work(lab, grid(**GRID), grid("two"))
        assert "10 results; kept 2" in output(f"delete one {flags} --yes --db", db)
        work(fresh, grid(**GRID | rest))
        assert contents(lab, "one") == contents(fresh, "one") and lab._backend.definition(
            "one"
        ) == fresh._backend.definition("one")
        assert (lab.status("one").total, lab.status("two").done, work(lab)) == (12, 2, 0)
        assert "all of 'two'" in refusal("delete two -a semo --yes --db", db)


def test_the_job_array_script_runs_a_shard_with_a_plugin(in_folder):
    (in_folder / "study").mkdir()
    shutil.copy(ROOT / "examples/annealing.py", "study/mine.py")
    keys = 'problems = ["tsp:12"]\nalgorithms = ["annealing"]\nbudgets = [300]\nruns = 4\nplugins = ["mine.py"]'
    Path("study/big.toml").write_text(keys)
    slurm = {"SLURM_ARRAY_TASK_ID": "2", "SLURM_ARRAY_TASK_COUNT": "2", "MOCOLAB_CACHE": str(cache_folder().parent)}
    env = os.environ | slurm | {"PATH": f"{Path(MOCOLAB).parent}:{os.environ['PATH']}"}
    subprocess.run([ROOT / "examples/job_array.sh", "study/big.toml"], env=env, check=True)
    assert "big: 2 of 4 runs done" in output("merge part2.db")
    assert "study/mine.py" in output("report big -o -")


@pytest.mark.parametrize("order", [(0, 1), (1, 0), (0, 1, 0)])
def test_after_a_plugin_is_mended_its_label_and_the_baseline_mean_the_new_code(db, in_folder, order):
    for version in (0, 1):
        (in_folder / "plugin.py").write_text(source_of(version))
        mocolab.load_plugin("plugin.py")
        with connect(f"{version}.db") as part:
            work(part, grid(algorithms=["semo", "mine"], baseline="mine"))
            (revision,) = {row.revision for row in part.results("one") if row.algorithm == "mine"}
    with connect(db) as lab:
        for version in order:
            lab.merge(f"{version}.db")
        assert {row.revision for row in lab.results("one") if row.algorithm == "mine"} == {revision}
        assert (lab.table().baseline, len(lab.table().algorithms), lab.status("one").state) == ("mine", 3, "done")


def test_a_shard_that_is_merged_into_an_import_leaves_the_rest_pending(db):
    with connect("part.db") as part, connect(db) as lab:
        work(part, grid(runs=12, shard="1/2"))
        lab.import_runs("one", "tsp:12", "tool", 300, [[[5, 5]]] * 3)
        lab.merge("part.db")
        assert (lab.status("one").done, lab.status("one").pending, work(lab)) == (9, 6, 6)


def test_a_baseline_is_followed_to_its_label_in_the_target(db):
    with connect("part.db") as part, connect(db) as lab:
        work(part, grid(algorithms=["rs", {"spec": "semo", "label": "theirs"}], baseline="theirs"))
        work(lab, grid(algorithms=["rs", {"spec": "semo", "label": "ours"}]))
        lab.merge("part.db")
        assert lab.table().baseline == "ours"


def test_a_merge_and_a_worker_may_finish_the_same_result_at_once(postgres, monkeypatch):
    with connect("part.db") as part, connect(postgres.new_database()) as lab:
        work(part, grid())
        lab._backend.store(grid())
        worker, places, stored = ThreadPoolExecutor(1), merging.ensure_results, []

        def in_the_middle(*arguments):
            found = places(*arguments)
            stored.append(worker.submit(work, lab))
            waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted"
            wait_for(lambda: stored[0].done() or execute(lab._backend.database.location, waiting)[0][0])
            return found

        monkeypatch.setattr(merging, "ensure_results", in_the_middle)
        lab.merge("part.db")
        stored[0].result()
        assert contents(lab, "one") == contents(part, "one")


def test_an_export_replaces_a_database_only_by_force_and_leaves_no_stale_log(in_folder):
    with connect() as lab, connect("theirs.db") as other:
        work(lab, grid())
        work(other, grid("two", algorithms=["rs"]))
        stale = (in_folder / "theirs.db-wal").read_bytes()
    assert "--force" in refusal("export one --what database -o theirs.db")
    assert "two" in output("list --db theirs.db")
    (in_folder / "theirs.db-wal").write_bytes(stale)
    output("export one --what database -o theirs.db --force")
    assert execute("theirs.db", "PRAGMA integrity_check") == [("ok",)] and "no differences" in output(
        "verify one --db theirs.db"
    )
