"""Writes a small database with this version, and beside it all that a later version must find in it.

python -m tests.db.releases.make
"""

import gzip
import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import mocolab
from mocolab_api import Experiment, connect
from mocolab_db.accounts import tokens
from tests.support.commands import contents
from tests.support.lab import execute
from tests.support.samples import write_instance

HERE = Path(__file__).parent


def everything(lab):
    """What a user can get out of a database, as it would come back from JSON."""
    found = {}
    for status in lab.experiments():
        found[status.name] = {
            "status": [status.owner, status.state, status.total, status.done],
            "definition": lab._backend.definition(status.name),
            "results": [vars(row) for row in lab.results(status.name)],
            "contents": list(contents(lab, status.name).items()),
        }
    found["views"] = [
        list(map(tuple, execute(lab._backend.database.location, f"SELECT {columns} ORDER BY 1, 2")))
        for columns in (
            "result_id, point, f1, f2, f3, vector FROM points",
            "result_id, evaluations, hypervolume FROM trace",
        )
    ]
    return json.loads(json.dumps(found, default=str))


def make(folder):
    path = folder / "release.db"
    with connect(path) as lab:
        problems = ["knapsack:20,objectives=3", "tsp:260", write_instance(folder, "qap")]
        algorithms = ["semo", {"spec": "vs-rls:v_c=2", "label": "näher"}]
        lab.run(
            Experiment(
                name="first",
                problems=problems,
                algorithms=algorithms,
                budgets=[5, 20],
                runs=2,
                reference="front",
            )
        )
        lab.import_runs("first", problems[2], "theirs", 20, [[[30, 60], [28, 68]]])
        lab._backend.store(
            Experiment(name="unfinished", problems=problems[:1], algorithms=["semo"], budgets=[20], runs=3)
        )
        token = tokens.create(lab._backend.database, "holder", admin=False)
        for statement in (
            "moco_experiment SET owner = 'holder'",
            "moco_run SET worker = NULL",
            "moco_result SET worker = 'host:1'",
        ):
            execute(path, f"UPDATE {statement}")
        expected = {"token": token, "everything": everything(lab)}
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("VACUUM")
    for ending, content in (("db", path.read_bytes()), ("json", json.dumps(expected).encode())):
        (HERE / f"{mocolab.__version__}.{ending}.gz").write_bytes(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        make(Path(scratch))
