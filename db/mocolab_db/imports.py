"""Storing results that another tool produced."""

import json
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from mocolab import __version__
from mocolab.errors import InputError
from mocolab.experiments.importing import CheckedImport
from mocolab.experiments.plan import PlannedAlgorithm
from mocolab_db.database import Database
from mocolab_db.experiments import Caller
from mocolab_db.grid import add_algorithm, add_instance, add_results, open_experiment
from mocolab_db.instances import settle_references
from mocolab_db.packing import pack_rows, pack_solutions
from mocolab_db.schema import DONE, IMPORTED, archive, result, run


def store(database: Database, checked: CheckedImport, caller: Caller) -> None:
    """Add each algorithm's runs to an experiment, numbered from 1. The same runs again change nothing."""
    if checked.request.dry_run and not database.exists():
        return
    with database.write("change") as connection:
        stored = open_experiment(connection, checked.request.name, caller)
        instance_id = add_instance(connection, stored.id, checked.instance, in_grid=False)
        settle_references(connection, instance_id, checked.references)
        for label in checked.runs:
            _store_cell(connection, stored, instance_id, label, checked)
        if checked.request.dry_run:
            connection.rollback()


def _store_cell(
    connection: sa.Connection, stored: sa.Row[Any], instance_id: int, label: str, checked: CheckedImport
) -> None:
    budget, runs = checked.request.budget, checked.runs[label]
    # Nothing says that two experiments mean the same by one name, so they never share imported results.
    scope = json.dumps({"experiment": stored.name})
    algorithm_id = add_algorithm(connection, stored.id, PlannedAlgorithm(label, label, label, IMPORTED, scope, True))
    cell = run.c.instance_id == instance_id, run.c.algorithm_id == algorithm_id, run.c.horizon == budget
    packed = [pack_rows(saved.values) for saved, _ in runs]
    query = sa.select(archive.c.objectives).select_from(archive.join(result).join(run)).where(*cell)
    present = list(connection.scalars(query.order_by(run.c.seed)))
    if present == packed and not checked.request.replace:
        return
    if present and not checked.request.replace:
        raise InputError(f"{stored.name} already has {len(present)} other runs of {label} there; use --replace")
    connection.execute(run.delete().where(*cell))
    wanted = [((instance_id, algorithm_id, seed, budget), budget) for seed in range(1, len(runs) + 1)]
    result_ids = add_results(connection, stored.id, wanted)
    connection.execute(run.update().where(*cell).values(state=DONE))
    origin = {"evaluations": budget, "versions": f"mocolab {__version__}", "finished_at": datetime.now(UTC)}
    for result_id, (saved, volume), text in zip(result_ids, runs, packed, strict=True):
        summary = {"hypervolume": volume.value, "exact": volume.exact, "archive_size": len(saved.values)}
        connection.execute(result.update().where(result.c.id == result_id).values(summary | origin))
        solutions = None if saved.solutions is None else pack_solutions(saved.solutions, checked.encoding)
        trace = pack_rows([(budget, volume.value)])
        connection.execute(
            archive.insert().values(result_id=result_id, objectives=text, trace=trace, solutions=solutions)
        )
