"""Storing results that another tool produced."""

import json
from datetime import UTC, datetime

import sqlalchemy as sa

from mocolab import __version__
from mocolab.errors import InputError
from mocolab.experiments.importing import CheckedImport
from mocolab.experiments.plan import PlannedAlgorithm
from mocolab_db.database import Database
from mocolab_db.experiments import Caller
from mocolab_db.grid import add_algorithm, add_instance, add_results, open_experiment
from mocolab_db.instances import settle_references
from mocolab_db.packing import pack_rows
from mocolab_db.schema import DONE, IMPORTED, archive, result, run


def store(database: Database, checked: CheckedImport, caller: Caller) -> None:
    """Add one cell's runs to an experiment, numbered from 1. The same runs again change nothing."""
    request, packed = checked.request, [pack_rows(front) for front in checked.fronts]
    with database.write("change") as connection:
        stored = open_experiment(connection, request.name, caller)
        instance_id = add_instance(connection, stored.id, checked.instance, in_grid=False)
        settle_references(connection, instance_id, checked.references)
        # Nothing says that two experiments mean the same by one name, so they never share imported results.
        label, scope = request.algorithm, json.dumps({"experiment": stored.name})
        algorithm_id = add_algorithm(
            connection, stored.id, PlannedAlgorithm(label, label, label, IMPORTED, scope, True)
        )
        cell = (
            run.c.instance_id == instance_id,
            run.c.algorithm_id == algorithm_id,
            run.c.horizon == request.budget,
        )
        present = list(
            connection.scalars(
                sa.select(archive.c.objectives)
                .select_from(archive.join(result).join(run))
                .where(*cell)
                .order_by(run.c.seed)
            )
        )
        if present == packed:
            return
        if present and not request.replace:
            raise InputError(f"{stored.name} already has {len(present)} other runs of {label} there; use --replace")
        connection.execute(run.delete().where(*cell))
        wanted = [
            ((instance_id, algorithm_id, seed, request.budget), request.budget) for seed in range(1, len(packed) + 1)
        ]
        result_ids = add_results(connection, stored.id, wanted)
        connection.execute(run.update().where(*cell).values(state=DONE))
        origin = {
            "evaluations": request.budget,
            "versions": f"mocolab {__version__}",
            "finished_at": datetime.now(UTC),
        }
        for result_id, front, text, volume in zip(result_ids, checked.fronts, packed, checked.volumes, strict=True):
            summary = {"hypervolume": volume.value, "exact": volume.exact, "archive_size": len(front)}
            connection.execute(result.update().where(result.c.id == result_id).values(summary | origin))
            trace = pack_rows([(request.budget, volume.value)])
            connection.execute(archive.insert().values(result_id=result_id, objectives=text, trace=trace))
