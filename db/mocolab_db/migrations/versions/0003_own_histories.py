"""Revisions that concern many objectives alone."""

import hashlib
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
    for row in _execute("SELECT * FROM moco_algorithm WHERE name IN ('moead', 'nsga3') AND revision = '1'").all():
        _set_many_objectives_apart(row)
    op.execute(f"CREATE {'' if is_sqlite else 'OR REPLACE'} {RESULTS}")  # replacing keeps what was granted on it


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
