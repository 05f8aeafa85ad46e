import json
import sqlite3

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import mocolab
from mocolab_api import connect
from mocolab_db import packing, schema
from mocolab_db.connection import user_sql
from mocolab_db.connection.database import NEW_SQLITE, Database
from mocolab_db.queue import claims, outcomes
from mocolab_worker.runner import Runner
from tests.db import new_sqlite
from tests.support.commands import refusal
from tests.support.grids import grid, work
from tests.support.lab import execute


def test_the_migrations_build_the_schema_that_the_code_expects(lab):
    lab._backend.database.check()
    with lab._backend.database.read() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": schema.VERSION_TABLE})
        assert context.get_current_revision() == schema.REVISION
        assert compare_metadata(context, schema.metadata) == []


def test_a_new_sqlite_file_gets_what_the_migrations_would_give():
    assert NEW_SQLITE.read_text() == new_sqlite.statements(), "run python -m tests.db.new_sqlite"


def test_the_views_hold_exactly_what_solve_gives(lab, db):
    work(lab, grid(problems=["tsp:12", "knapsack:30,objectives=3"], budgets=[100, 300]))
    rows = execute(
        db,
        "SELECT result_id, instance, budget, seed, hypervolume, archive_size, worker, versions FROM results",
    )
    assert len(rows) == 8
    for result_id, instance, budget, seed, hypervolume, size, worker, versions in rows:
        result = mocolab.solve(instance, "semo", budget, seed)
        points = execute(
            db, f"SELECT f1, f2, f3, vector, point FROM points WHERE result_id = {result_id} ORDER BY point"
        )
        assert [list(point[:3]) for point in points] == [[*values, None][:3] for values in result.objectives.tolist()]
        assert [(json.loads(point[3]), point[4]) for point in points] == list(
            zip(result.objectives.tolist(), range(size), strict=True)
        )
        assert np.array_equal(lab.archive(result_id).solutions, result.solutions)
        trace = execute(db, f"SELECT evaluations, hypervolume FROM trace WHERE result_id = {result_id} ORDER BY 1")
        assert trace[-1] == (budget, hypervolume) == (budget, mocolab.hypervolume(instance, result.objectives))
        assert worker and "numba" in versions


def test_experiments_share_results_and_a_table_counts_each_once(lab):
    assert work(lab, grid(budgets=[100, 300])) == 2
    assert (
        work(
            lab,
            grid("two", problems=["TSP:12,seed=1"], algorithms=[{"spec": "SEMO", "label": "other"}], runs=3),
        )
        == 1
    )
    assert [(row.budget, row.entries["semo"].runs) for row in lab.table().rows] == [(100, 2), (300, 3)]
    assert lab.table("two").algorithms == ["other"]


def test_an_algorithm_that_reads_its_budget_gets_a_run_for_each(lab):
    assert work(lab, grid(algorithms=["annealed-sweep"], budgets=[2000, 4000])) == 4


def test_running_a_name_again_extends_its_grid_and_changes_no_result(lab):
    work(lab, grid())
    before = lab.results("one")
    assert work(lab, grid(algorithms=["rs"], runs=3)) == 4
    assert lab.results("one")[:2] == before and lab.status("one").done == 6
    assert lab._backend.definition("one") == {
        "name": "one",
        "problems": ["tsp:12"],
        "algorithms": ["semo", "rs"],
        "budgets": [300],
        "runs": 3,
    }


def test_a_table_never_mixes_what_shares_only_a_label(lab, in_folder):
    for name, seed, spec in (("one", 1, "semo"), ("two", 2, "rs")):
        path = mocolab.write_instance(mocolab.load_problem(f"knapsack:9,seed={seed}"), "items.txt")
        work(lab, grid(name, problems=[path], algorithms=[{"spec": spec, "label": "mine"}]))
    table = lab.table()
    assert len(table.rows) == len(table.algorithms) == 2
    assert all(label.startswith("mine@") for label in table.algorithms) and all(
        row.instance.startswith("items.txt@") for row in table.rows
    )
    with pytest.raises(mocolab.InputError, match="already has 'mine', for semo"):
        work(lab, grid(algorithms=[{"spec": "pls", "label": "mine"}], runs=9))
    assert lab.status("one").total == 2


def test_deleting_keeps_what_another_experiment_uses(lab, db):
    work(lab, grid(runs=3, problems=["tsp:12", "tsp:13"]), grid("two"))
    before = lab.results("two")
    deletion = lab.delete("one")
    assert (deletion.removed, deletion.kept, lab.results("two")) == (4, 2, before)
    lab.delete("two")
    tables = set(schema.metadata.tables) - {"moco_account"}
    assert all(execute(db, f"SELECT count(*) FROM {table}") == [(0,)] for table in tables)


def test_cancelling_spares_the_runs_that_another_experiment_needs(lab):
    lab._backend.store(grid(runs=5))
    lab._backend.store(grid("two"))
    assert lab.cancel("one").cancelled == 5
    assert work(lab) == 2
    assert (lab.status("one").state, lab.retry("one").pending, work(lab), lab.status("one").state) == (
        "cancelled",
        3,
        3,
        "done",
    )


def test_a_run_is_not_held_to_a_budget_that_was_cancelled(lab):
    lab._backend.store(grid(runs=1))
    lab._backend.store(grid("long", runs=1, budgets=[10**12]))
    (claim,) = claims.claim(lab._backend.database, "worker", 60, "long")
    assert claim.budgets == [300, 10**12] and claims.is_held(lab._backend.database, claim)
    lab.cancel("long")
    assert not claims.is_held(lab._backend.database, claim)


def test_only_the_latest_attempt_may_write(lab, db):
    lab._backend.store(grid(runs=1))
    (stale,) = claims.claim(lab._backend.database, "stale", lease=-1)
    outcome = Runner(lab._backend.database)._execute(stale, lambda: None, lambda: False)
    claims.sweep(lab._backend.database)
    (fresh,) = claims.claim(lab._backend.database, "fresh", 60)
    outcomes.store(lab._backend.database, [outcome], "")
    claims.fail(lab._backend.database, stale, "too late")
    assert not claims.renew(lab._backend.database, stale, 60) and lab.status("one").running == 1
    for _ in range(2):
        outcomes.store(lab._backend.database, [outcome._replace(claim=fresh)], "")
    assert [row.worker for row in lab.results("one")] == ["fresh"]


def test_a_budget_that_is_added_during_a_run_is_not_forgotten(lab):
    lab._backend.store(grid(runs=1))
    (claim,) = claims.claim(lab._backend.database, "worker", 60)
    lab._backend.store(grid("two", runs=1, budgets=[900]))
    outcomes.store(
        lab._backend.database, [Runner(lab._backend.database)._execute(claim, lambda: None, lambda: False)], ""
    )
    assert (work(lab), lab.status("one").state, lab.status("two").state) == (1, "done", "done")


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM moco_experiment",
        "DROP VIEW results",
        "SELECT 1; DELETE FROM moco_experiment",
        "COMMIT; DELETE FROM moco_experiment",
        "WITH d AS (DELETE FROM moco_experiment RETURNING 1) SELECT * FROM d",
        "ATTACH 'new.db' AS other",
        "VACUUM INTO 'new.db'",
        "PRAGMA user_version = 3",
        "SELECT setval('moco_run_id_seq', 1)",
        "",
    ],
)
def test_sql_can_only_read(lab, db, in_folder, statement):
    lab._backend.store(grid())
    assert "read-only SELECT" in refusal("sql", statement, "--db", db)
    assert lab.status("one").total == 2 and not (in_folder / "new.db").exists()
    assert list(user_sql.query(lab._backend.database, "SELECT '5%:x' AS t")) == [["t"], ("5%:x",)]


def test_a_newer_database_is_refused(lab, db):
    lab._backend.database.check()
    execute(db, "UPDATE moco_version SET version_num = '9999'")
    for command in ("list", "db upgrade"):
        assert "newer than this mocolab" in refusal(command, "--db", db, code=1)


@pytest.mark.parametrize("kind", ["text", "foreign"])
def test_a_file_that_is_not_ours_is_refused_and_left_alone(tmp_path, kind):
    path = tmp_path / "other.db"
    if kind == "text":
        path.write_text("three years of notes " * 99)
    else:
        sqlite3.connect(path).execute("CREATE TABLE notes (line)").connection.close()
    before = path.read_bytes()
    for command in ("list", "db upgrade", "run -n x -p tsp:9 -a rs -b 9"):
        assert "mocolab" in refusal(command, "--db", path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_reading_creates_no_database(in_folder):
    for command in ("table x", "status x", "cancel x", "delete x", "sql 'SELECT 1'"):
        assert "there is no database at mocolab.db" in refusal(command)
    assert not list(in_folder.iterdir()) and not Database("mocolab.db").exists()


@pytest.mark.parametrize(("encoding", "size"), [("binary", 13), ("permutation", 256), ("permutation", 257)])
def test_solutions_are_packed_without_loss(encoding, size):
    solutions = np.random.default_rng(1).random((5, size)).argsort() % (2 if encoding == "binary" else size)
    assert np.array_equal(packing.unpack_solutions(packing.pack_solutions(solutions, encoding)), solutions)


def run_on_version(lab, seed):
    """Run on a file with one of several contents, and return the label that its hash would give it."""
    problem = mocolab.load_problem(f"knapsack:9,seed={seed}")
    work(lab, grid(problems=[mocolab.write_instance(problem, "items.txt")]))
    return f"items.txt@{problem.digest[:8]}"


def test_the_name_of_an_edited_file_selects_its_present_content(lab, in_folder):
    labels = [run_on_version(lab, seed) for seed in (1, 2, 3)]
    assert [row.instance for row in lab.table("one").rows] == labels
    assert [row.instance for row in lab.table("one", problems=["items.txt"]).rows] == labels[2:]
    run_on_version(lab, 1)
    assert [row.instance for row in lab.table("one", problems=["items.txt"]).rows] == labels[:1]
    (in_folder / "items.txt").unlink()
    assert [row.instance for row in lab.table("one", problems=["items.txt"]).rows] == labels


@pytest.mark.parametrize("order", [(1, 2), (2, 1)])
def test_merged_files_of_one_name_get_the_same_labels_in_any_order(order, lab, in_folder):
    labels = set()
    for seed in order:
        with connect(f"{seed}.db") as part:
            labels.add(run_on_version(part, seed))
        lab.merge(f"{seed}.db")
    assert {row.instance for row in lab.results("one")} == labels


def test_files_that_swap_their_contents_are_selected_by_what_they_hold_now(lab, in_folder):
    for sizes in ((9, 12), (12, 9)):
        problems = [mocolab.load_problem(f"knapsack:{size}") for size in sizes]
        work(lab, grid(problems=list(map(mocolab.write_instance, problems, ["a.txt", "b.txt"]))))
        assert [row.size for row in lab.table("one", problems=["a.txt"]).rows] == [sizes[0]]


def test_a_label_never_selects_one_with_other_numbers(lab):
    for label in ("ga_1_10", "ga_11_0", "third"):
        lab.import_runs("one", "tsp:12", label, 300, [[[5, 6]]])
    lab.delete("one", algorithms=["ga_1_10"])
    with pytest.raises(mocolab.InputError, match="unknown algorithm 'ga_1_10'"):
        lab.delete("one", algorithms=["ga_1_10"])
    assert lab.table("one").algorithms == ["ga_11_0", "third"]
    with pytest.raises(mocolab.InputError, match="unknown problem"):
        lab.table("one", problems=["gone/"])


def test_an_extension_must_suit_the_stored_reference_point(lab):
    work(lab, grid(reference="99,99"))
    with pytest.raises(mocolab.InputError, match="does not have the 3 objectives"):
        work(lab, grid(problems=["tsp:12,objectives=3"]))
    assert lab.status("one").total == 2


def test_a_preview_says_that_it_leaves_out_the_grid_that_it_would_extend(lab):
    assert not lab.preview(grid()).notes
    work(lab, grid())
    assert not lab.preview(grid(runs=5)).notes
    assert "may need more runs" in lab.preview(grid(algorithms=["rs"])).notes[0]


def test_a_path_never_selects_the_file_of_that_name_in_another_folder(lab, in_folder):
    for folder, size in (("a", 9), ("b", 12)):
        mocolab.write_instance(mocolab.load_problem(f"knapsack:{size}"), f"{folder}/items.txt")
    work(lab, grid(problems=["a/items.txt", "a/items.txt:reference=0/0", "b/items.txt:reference=0/0"]))
    assert [row.size for row in lab.table("one", problems=["a/items.txt"]).rows] == [9, 9]
    lab.delete("one", problems=["a/items.txt"])
    assert {row.size for row in lab.results("one")} == {12}
