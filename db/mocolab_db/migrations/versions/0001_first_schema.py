"""The first schema and its views."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

RESULTS = """
CREATE VIEW results AS
SELECT r.id AS result_id, e.name AS experiment, ei.label AS instance, i.family AS problem, i.size, i.objectives,
       ea.label AS algorithm, r.budget, u.seed, r.evaluations, r.hypervolume, r.archive_size, r.seconds,
       r.worker, r.finished_at,
       CASE WHEN r.exact THEN 1 ELSE 0 END AS hypervolume_exact,
       CASE WHEN i.maximise THEN 1 ELSE 0 END AS maximise,
       CASE WHEN a.revision = 'imported' THEN 1 ELSE 0 END AS imported,
       i.reference AS reference_point, i.digest AS instance_hash, a.name AS algorithm_name, a.parameters,
       a.revision, r.versions
FROM moco_entry n
JOIN moco_experiment e ON e.id = n.experiment_id
JOIN moco_result r ON r.id = n.result_id
JOIN moco_run u ON u.id = r.run_id
JOIN moco_instance i ON i.id = u.instance_id
JOIN moco_algorithm a ON a.id = u.algorithm_id
JOIN moco_experiment_instance ei ON ei.experiment_id = e.id AND ei.instance_id = i.id
JOIN moco_experiment_algorithm ea ON ea.experiment_id = e.id AND ea.algorithm_id = a.id
WHERE r.finished_at IS NOT NULL
"""
# How each database unnests a JSON array of arrays: the rows, their number from 0, and an element of one.
UNNEST = {
    "sqlite": ("json_each(a.{}) AS j", "j.key", "json_extract(j.value, '$[{}]')"),
    "postgresql": (
        "json_array_elements(a.{}::json) WITH ORDINALITY AS j(value, n)",
        "j.n - 1",
        "j.value ->> {}",
    ),
}


def _table(name: str, *columns: Any) -> None:
    op.create_table(f"moco_{name}", sa.Column("id", sa.Integer, primary_key=True), *columns, sqlite_autoincrement=True)


def _required(**kinds: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in kinds.items()]


def _optional(**kinds: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name, kind in kinds.items()]


def _part_of(*names: str, key: bool = False) -> list[sa.Column[Any]]:
    owners = {name: sa.ForeignKey(f"moco_{name}.id", ondelete="CASCADE") for name in names}
    return [
        sa.Column(f"{name}_id", sa.Integer, owner, nullable=False, primary_key=key) for name, owner in owners.items()
    ]


def upgrade() -> None:
    text, moment, unique = sa.Text, sa.DateTime(timezone=True), sa.UniqueConstraint
    _table(
        "instance",
        *_required(digest=text, family=text, size=sa.Integer, objectives=sa.Integer, maximise=sa.Boolean),
        *_optional(reference=text, front_reference=text),
        *_required(source=sa.LargeBinary),
        unique("digest"),
    )
    _table(
        "algorithm",
        *_required(digest=text, name=text, revision=text, parameters=text, uses_budget=sa.Boolean),
        unique("digest"),
    )
    _table(
        "experiment",
        *_required(name=text, runs=sa.Integer, budgets=text, cancelled=sa.Boolean, created_at=moment),
        *_optional(owner=text, baseline=text, reference=text),
        unique("name"),
    )
    for axis in ("instance", "algorithm"):
        op.create_table(
            f"moco_experiment_{axis}",
            *_part_of("experiment", axis, key=True),
            *_required(label=text, spec=text, position=sa.Integer, in_grid=sa.Boolean),
            unique("experiment_id", "label"),
        )
    _table(
        "run",
        *_part_of("instance", "algorithm"),
        *_required(seed=sa.BigInteger, horizon=sa.BigInteger, state=text, turn=sa.BigInteger, attempts=sa.Integer),
        *_optional(token=text, lease_until=sa.Double, worker=text, error=text),
        unique("instance_id", "algorithm_id", "seed", "horizon"),
    )
    op.create_index("moco_run_queue", "moco_run", ["state", "turn", "id"])
    _table(
        "result",
        *_part_of("run"),
        *_required(budget=sa.BigInteger),
        *_optional(evaluations=sa.BigInteger, hypervolume=sa.Double, exact=sa.Boolean, archive_size=sa.Integer),
        *_optional(seconds=sa.Double, worker=text, versions=text, finished_at=moment),
        unique("run_id", "budget"),
    )
    op.create_table(
        "moco_archive",
        *_part_of("result", key=True),
        *_required(trace=text, objectives=text),
        *_optional(solutions=sa.LargeBinary),
    )
    op.create_table("moco_entry", *_part_of("experiment", "result", key=True))
    op.create_index("moco_entry_result", "moco_entry", ["result_id"])
    _table(
        "token",
        *_required(name=text, digest=text, admin=sa.Boolean, revoked=sa.Boolean, created_at=moment),
        unique("digest"),
    )
    op.create_table(
        "moco_worker",
        *_required(name=text, slots=sa.Integer, alive_until=sa.Double),
        sa.PrimaryKeyConstraint("name"),
    )
    _create_views()


def _create_views() -> None:
    rows, number, element = UNNEST[op.get_bind().dialect.name]

    def value(index: int, kind: str = "DOUBLE PRECISION") -> str:
        return f"CAST({element.format(index)} AS {kind})"

    op.execute(RESULTS)
    op.execute(
        f"CREATE VIEW points AS SELECT a.result_id, {number} AS point, {value(0)} AS f1, {value(1)} AS f2, "
        f"{value(2)} AS f3, CAST(j.value AS TEXT) AS vector FROM moco_archive a, {rows.format('objectives')}"
    )
    op.execute(
        f"CREATE VIEW trace AS SELECT a.result_id, {value(0, 'BIGINT')} AS evaluations, {value(1)} AS hypervolume "
        f"FROM moco_archive a, {rows.format('trace')}"
    )
