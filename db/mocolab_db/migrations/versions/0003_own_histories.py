"""Sources, fronts and failures for each experiment, revisions for many objectives alone, and recorded quantities."""

import hashlib
import json
import zlib
from datetime import UTC
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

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
       a.name AS algorithm_name, a.parameters,
       CASE WHEN a.revision NOT LIKE '_-_' THEN coalesce(a.first_revision, a.revision)
            WHEN i.objectives <= 3 THEN substr(a.revision, 1, 1) ELSE substr(a.revision, 3) END AS revision,
       r.versions,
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


def _execute(statement: str, **values: Any) -> Any:
    return op.get_bind().execute(sa.text(statement), values)


def upgrade() -> None:
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    if is_sqlite:
        op.execute("DROP VIEW results")
    for table, column, kind in (
        ("experiment_instance", "defined", sa.Double),
        ("experiment_instance", "source_id", sa.Integer),
        ("experiment_algorithm", "defined", sa.Double),
        ("run", "processor_charged", sa.Double),
        ("entry", "error", sa.Text),
        ("worker", "stalled", sa.Boolean),
        ("archive", "recorded", sa.Text),
        ("instance", "positions", sa.Integer),
        ("instance", "evaluation_seconds", sa.Double),
        ("instance", "sampling_seconds", sa.Double),
    ):
        op.add_column(f"moco_{table}", sa.Column(column, kind))
    op.execute("UPDATE moco_instance SET positions = size")
    _move_sources()
    _note_failures()
    for row in _execute("SELECT * FROM moco_algorithm WHERE name IN ('moead', 'nsga3') AND revision = '1'").all():
        _set_many_objectives_apart(row)
    for axis in ("instance", "algorithm"):
        _date_links(axis)
    op.execute(f"CREATE {'' if is_sqlite else 'OR REPLACE'} {RESULTS}")  # replacing keeps what was granted on it
    _create_recorded(is_sqlite)


def _create_recorded(is_sqlite: bool) -> None:
    if is_sqlite:
        columns = "json_extract(p.value, '$[0]') AS evaluations, CAST(json_extract(p.value, '$[1]') AS REAL) AS value"
        rows = "json_each(a.recorded) q, json_each(q.value) p"
    else:
        columns = "CAST(p.value ->> 0 AS BIGINT) AS evaluations, CAST(p.value ->> 1 AS DOUBLE PRECISION) AS value"
        rows = "json_each(CAST(a.recorded AS json)) q, json_array_elements(q.value) p"
    op.execute(f"CREATE VIEW recorded AS SELECT a.result_id, q.key AS quantity, {columns} FROM moco_archive a, {rows}")
    reader = "SELECT 1 FROM pg_roles WHERE rolname = 'mocolab_reader' AND has_table_privilege(oid, 'trace', 'SELECT')"
    if not is_sqlite and _execute(reader).first():
        op.execute("GRANT SELECT ON recorded TO mocolab_reader")


def _move_sources() -> None:
    op.create_table(
        "moco_source",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("instance_id", sa.Integer, sa.ForeignKey("moco_instance.id", ondelete="CASCADE"), nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.Column("code", sa.Text, nullable=False),
        sa.Column("front", sa.Text),
        sa.UniqueConstraint("instance_id", "digest"),
        sqlite_autoincrement=True,
    )
    for identity in _execute("SELECT id FROM moco_instance ORDER BY id").scalars().all():
        row = _execute("SELECT * FROM moco_instance WHERE id = :id", id=identity).one()
        links = _execute(
            "SELECT experiment_id, spec FROM moco_experiment_instance WHERE instance_id = :id", id=identity
        )
        specs = dict(links.all())
        bringers = _who_brought_the_front(row, specs) if row.exact_front else set()
        for front, experiments in ((row.exact_front, bringers), (None, specs.keys() - bringers)):
            if experiments:
                _add_source(row, front, experiments)
    for column in ("source", "code", "exact_front"):
        op.execute(f"ALTER TABLE moco_instance DROP COLUMN {column}")


def _add_source(row: Any, front: str | None, experiments: set[int]) -> None:
    digest = hashlib.sha256(json.dumps([row.code, front]).encode() + zlib.decompress(row.source)).hexdigest()
    source = _execute(
        "INSERT INTO moco_source (instance_id, digest, content, code, front) "
        "VALUES (:id, :digest, :content, :code, :front) RETURNING id",
        id=row.id,
        digest=digest,
        content=row.source,
        code=row.code,
        front=front,
    ).scalar_one()
    for experiment in experiments:
        _execute(
            "UPDATE moco_experiment_instance SET source_id = :source WHERE experiment_id = :e AND instance_id = :id",
            source=source,
            e=experiment,
            id=row.id,
        )


def _who_brought_the_front(row: Any, specs: dict[int, str]) -> set[int]:
    """Nobody, if it cannot be the instance's. Who it was is not stored, but the names of their files are."""
    from mocolab.errors import InputError
    from mocolab.experiments.front_checks import carried_front
    from mocolab.specs.instances import build
    from mocolab_db.packing import unpack_rows, unpack_source

    if "@" in row.code or row.family != "knapsack":  # it is a plug-in's, or follows from the family's definition
        return set(specs)
    problem = build(unpack_source(row.source))
    came_with_source, problem.exact_front = problem.exact_front is not None, unpack_rows(row.exact_front)
    try:
        carried_front(problem)
    except InputError:
        return set()
    return {experiment for experiment, spec in specs.items() if (spec == problem.name) == came_with_source}


def _note_failures() -> None:
    """An unfinished result that had left its queue had failed."""
    op.execute(
        "UPDATE moco_entry SET error = (SELECT coalesce(u.error, 'the run failed') FROM moco_result r "
        "JOIN moco_run u ON u.id = r.run_id WHERE r.id = moco_entry.result_id) "
        "WHERE lane_id IS NULL AND result_id IN (SELECT id FROM moco_result WHERE finished_at IS NULL)"
    )


def _date_links(axis: str) -> None:
    """When it was put in the grid is not known, so the time of its latest result stands in."""
    latest = sa.text(
        f"SELECT n.experiment_id, u.{axis}_id, max(r.finished_at) AS moment FROM moco_entry n "
        "JOIN moco_result r ON r.id = n.result_id JOIN moco_run u ON u.id = r.run_id "
        "WHERE r.finished_at IS NOT NULL GROUP BY 1, 2"
    ).columns(moment=sa.DateTime(timezone=True))
    for experiment, identity, moment in op.get_bind().execute(latest).all():
        _execute(
            f"UPDATE moco_experiment_{axis} SET defined = :seconds WHERE experiment_id = :e AND {axis}_id = :id",
            seconds=moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(),
            e=experiment,
            id=identity,
        )


def _set_many_objectives_apart(row: Any) -> None:
    """The row becomes revision `1-2`. Its finished runs on four or more objectives stay revision 1, in a new row."""
    _execute("UPDATE moco_algorithm SET revision = '1-2' WHERE id = :id", id=row.id)
    _execute(
        "UPDATE moco_lane SET algorithm_code = algorithm_code || '-2' WHERE algorithm_code = :code",
        code=f"algorithm {row.name}@1",
    )
    outdated = (
        "algorithm_id = :id AND instance_id IN (SELECT id FROM moco_instance WHERE objectives > 3) "
        "AND id IN (SELECT run_id FROM moco_result WHERE finished_at IS NOT NULL)"
    )
    if not _execute(f"SELECT 1 FROM moco_run WHERE {outdated}", id=row.id).first():
        return
    digest = hashlib.sha256(f"{row.digest} with one layer of directions".encode()).hexdigest()
    _execute(
        "INSERT INTO moco_algorithm (digest, name, revision, parameters, uses_budget) "
        "SELECT :digest, name, '1', parameters, uses_budget FROM moco_algorithm WHERE id = :id",
        digest=digest,
        id=row.id,
    )
    old = _execute("SELECT id FROM moco_algorithm WHERE digest = :digest", digest=digest).scalar_one()
    _execute(f"UPDATE moco_run SET algorithm_id = :old WHERE {outdated}", id=row.id, old=old)
    users = (
        "SELECT DISTINCT n.experiment_id FROM moco_entry n JOIN moco_result r ON r.id = n.result_id "
        "JOIN moco_run u ON u.id = r.run_id WHERE u.algorithm_id = :id"
    )
    with_both = set(_execute(users, id=row.id).scalars())
    link = "experiment_id = :experiment AND algorithm_id = :id"
    for experiment in _execute(users, id=old).scalars().all():
        # One label cannot stand for both. Where it need not, it stays until the experiment is run again.
        statement = (
            "INSERT INTO moco_experiment_algorithm (experiment_id, algorithm_id, label, spec, position, in_grid) "
            f"SELECT experiment_id, :old, label || '@1', spec, position, false "
            f"FROM moco_experiment_algorithm WHERE {link}"
            if experiment in with_both
            else f"UPDATE moco_experiment_algorithm SET algorithm_id = :old WHERE {link}"
        )
        _execute(statement, experiment=experiment, id=row.id, old=old)
