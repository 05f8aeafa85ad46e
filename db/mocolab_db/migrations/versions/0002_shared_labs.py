"""The queue in lanes, accounts, changes in stages, named and mixed objectives, time budgets and shards."""

import json
import zlib
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

BUILT_IN = ("knapsack", "tsp", "qap", "nk")
RESULTS = """
VIEW results AS
SELECT r.id AS result_id, e.name AS experiment, ei.label AS instance, i.family AS problem, i.size, i.objectives,
       ea.label AS algorithm, CASE WHEN r.budget > 0 THEN r.budget END AS budget, u.seed,
       r.evaluations, r.hypervolume, r.archive_size, r.seconds,
       r.worker, r.finished_at,
       CASE WHEN r.exact THEN 1 ELSE 0 END AS hypervolume_exact,
       CASE WHEN i.maximise THEN 1 WHEN replace(i.senses, 'max', '') = i.senses THEN 0 END AS maximise,
       CASE WHEN a.revision = 'imported' THEN 1 ELSE 0 END AS imported,
       i.reference AS reference_point, coalesce(i.first_digest, i.digest) AS instance_hash,
       a.name AS algorithm_name, a.parameters, coalesce(a.first_revision, a.revision) AS revision, r.versions,
       i.senses, i.names AS objective_names,
       CASE WHEN r.budget < 0 THEN CAST(-r.budget AS DOUBLE PRECISION) / 1000 END AS budget_seconds,
       r.planned AS planned_evaluations, r.processor
FROM moco_entry n
JOIN moco_experiment e ON e.id = n.experiment_id
JOIN moco_result r ON r.id = n.result_id
JOIN moco_run u ON u.id = r.run_id
JOIN moco_instance i ON i.id = u.instance_id
JOIN moco_algorithm a ON a.id = u.algorithm_id
JOIN moco_experiment_instance ei ON ei.experiment_id = e.id AND ei.instance_id = i.id
JOIN moco_experiment_algorithm ea ON ea.experiment_id = e.id AND ea.algorithm_id = a.id
WHERE r.finished_at IS NOT NULL AND coalesce(e.stage, '') <> 'deleting'
"""
WAITING = """
SELECT n.experiment_id, n.result_id, 'algorithm ' || a.name || '@' || a.revision AS algorithm_code,
       i.code AS problem_code
FROM moco_entry n
JOIN moco_result r ON r.id = n.result_id
JOIN moco_run u ON u.id = r.run_id
JOIN moco_instance i ON i.id = u.instance_id
JOIN moco_algorithm a ON a.id = u.algorithm_id
WHERE r.finished_at IS NULL AND u.state <> 'failed'
"""


def _add(table: str, **kinds: Any) -> None:
    for name, kind in kinds.items():
        op.add_column(f"moco_{table}", sa.Column(name, kind))


def _counter(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, server_default="0")


def _partial_index(name: str, table: str, *columns: str) -> None:
    condition = sa.text(f"{columns[0]} IS NOT NULL")
    op.create_index(name, table, list(columns), sqlite_where=condition, postgresql_where=condition)


def upgrade() -> None:
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    if is_sqlite:
        op.execute("DROP VIEW results")
        op.execute("DROP VIEW trace")
    _add(
        "instance",
        **dict.fromkeys(["code", "senses", "names", "exact_front", "reference_origin", "first_digest"], sa.Text),
    )
    _add("algorithm", first_revision=sa.Text)
    op.execute(
        f"UPDATE moco_instance SET senses = substr(CASE WHEN maximise THEN '{'max,' * 10}' ELSE "
        f"'{'min,' * 10}' END, 1, "
        "4 * objectives - 1), reference_origin = CASE WHEN reference IS NOT NULL THEN 'samples' END"
    )
    _add("experiment", stage=sa.Text, stage_until=sa.Double, shard=sa.Text, plugins=sa.Text)
    op.add_column("moco_experiment", sa.Column("first_seed", sa.BigInteger, nullable=False, server_default="1"))
    _add("result", planned=sa.BigInteger, processor=sa.Text)
    op.add_column("moco_experiment", _counter("version", sa.Integer))
    op.add_column("moco_experiment", _counter("clock", sa.Double))
    _add("run", crew=sa.Text, lane_id=sa.Integer, started=sa.Double)
    _add("entry", lane_id=sa.Integer)
    _add("worker", version=sa.Text, codes=sa.Text)
    op.drop_index("moco_run_queue")
    op.execute("ALTER TABLE moco_run DROP COLUMN turn")
    op.create_table(
        "moco_lane",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("experiment_id", sa.Integer, sa.ForeignKey("moco_experiment.id", ondelete="CASCADE"), nullable=False),
        sa.Column("algorithm_code", sa.Text, nullable=False),
        sa.Column("problem_code", sa.Text, nullable=False),
        sa.Column("pace", sa.Double),
        sa.UniqueConstraint("experiment_id", "algorithm_code", "problem_code"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "moco_account",
        sa.Column("owner", sa.Text, primary_key=True),
        *(_counter(name, sa.Double) for name in ("clock", "turn", "inner_turn", "seconds")),
        _counter("runs", sa.BigInteger),
        sa.Column("most_seconds", sa.Double),
        sa.Column("most_queued", sa.BigInteger),
    )
    _name_instances_code()
    _fill_queue()
    _partial_index("moco_run_lease", "moco_run", "lease_until")
    _partial_index("moco_entry_queue", "moco_entry", "lane_id", "result_id")
    op.create_index("moco_run_algorithm", "moco_run", ["algorithm_id"])
    for axis in ("instance", "algorithm"):
        op.create_index(f"moco_experiment_{axis}_item", f"moco_experiment_{axis}", [f"{axis}_id"])
    op.execute(f"CREATE {'' if is_sqlite else 'OR REPLACE'} {RESULTS}")  # replacing keeps what was granted on it
    rows, element = (
        ("json_each(a.trace) AS j", "json_extract(j.value, '$[{}]')")
        if is_sqlite
        else ("json_array_elements(a.trace::json) AS j(value)", "j.value ->> {}")
    )
    kinds = {"evaluations": "BIGINT", "hypervolume": "DOUBLE PRECISION", "seconds": "DOUBLE PRECISION"}
    columns = ", ".join(
        f"CAST({element.format(n)} AS {kind}) AS {name}" for n, (name, kind) in enumerate(kinds.items())
    )
    op.execute(
        f"CREATE {'' if is_sqlite else 'OR REPLACE'} VIEW trace AS SELECT a.result_id, "
        f"{columns} FROM moco_archive a, {rows}"
    )


def _name_instances_code() -> None:
    """Which revision of a plug-in made an instance was not stored, so any may try; its hash is checked anyway."""
    connection = op.get_bind()
    for identity, family in connection.execute(sa.text("SELECT id, family FROM moco_instance")).all():
        packed = connection.scalar(sa.text("SELECT source FROM moco_instance WHERE id = :id"), {"id": identity})
        source = json.loads(zlib.decompress(packed))
        maker = source.partition(":")[0].strip() if isinstance(source, str) else family
        is_built_in = "".join(filter(str.isalnum, maker.lower())) in BUILT_IN
        code = f"problem {family}" if is_built_in else f"problem {maker if family in BUILT_IN else family}@"
        connection.execute(
            sa.text("UPDATE moco_instance SET code = :code WHERE id = :id"), {"code": code, "id": identity}
        )


def _fill_queue() -> None:
    op.execute("UPDATE moco_run SET state = 'pending' WHERE state = 'cancelled'")
    op.execute("INSERT INTO moco_account (owner) SELECT DISTINCT coalesce(owner, '') FROM moco_experiment")
    op.execute(
        "INSERT INTO moco_lane (experiment_id, algorithm_code, problem_code) "
        f"SELECT DISTINCT experiment_id, algorithm_code, problem_code FROM ({WAITING}) w"
    )
    op.execute(
        f"UPDATE moco_entry SET lane_id = l.id FROM ({WAITING}) w "
        "JOIN moco_lane l USING (experiment_id, algorithm_code, problem_code) "
        "WHERE moco_entry.experiment_id = w.experiment_id AND moco_entry.result_id = w.result_id"
    )
