"""Storing an experiment: first its definition, then a row for every result that it wants.

The rows are added a batch at a time, so that nobody waits for a large grid. Meanwhile the experiment is at the stage
STORING, and counts the results that have no row yet as pending. The definition alone says what is left to do, so
anybody can finish what a dead submitter began.
"""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import sqlalchemy as sa

from mocolab.errors import InputError
from mocolab.experiments.definition import check_grid
from mocolab.experiments.layout import results_of
from mocolab.experiments.planned import Plan, check_reference_point
from mocolab.specs.code import algorithm_code
from mocolab.specs.labels import match_baseline
from mocolab_db.accounts import quotas
from mocolab_db.accounts.callers import Caller, check_owner
from mocolab_db.connection import bulk
from mocolab_db.connection.database import Database
from mocolab_db.experiments import axes, removal
from mocolab_db.experiments.axes import Link
from mocolab_db.experiments.places import RunKey, ensure_results
from mocolab_db.experiments.stages import begin_stage, stage_goes_on
from mocolab_db.results.experiments import find
from mocolab_db.results.studies import algorithm_info
from mocolab_db.schema import (
    DELETING,
    PENDING,
    RUNNING,
    STORING,
    entry,
    experiment,
    experiment_algorithm,
    lane,
    run,
)

Codes = tuple[str, str]  # of the algorithm and of the problem


class Wanted(NamedTuple):
    """A result that a grid holds."""

    run: RunKey
    budget: int
    codes: Codes


def store(database: Database, plan: Plan, caller: Caller) -> None:
    """Store an experiment, or extend the one of that name to the grid that spans both."""
    packed = list(map(axes.PackedInstance.of, plan.instances))
    removal.finish_deleting(database, plan.name)
    with database.write("change") as connection:
        stored = open_experiment(connection, plan.name, caller)
        check_reference_point(plan.reference or stored.reference, plan.instances)
        instances = axes.add_instances(connection, stored.id, packed)
        before = axes.links(connection, experiment_algorithm, stored.id)
        algorithms = axes.add_algorithms(connection, stored.id, plan.algorithms)
        plugins = list(map(_shown, plan.plugins))
        values = spanning(stored, instances, algorithms, plan.budgets, plan.runs, plan.first_seed, plugins)
        baseline = axes.follow_baseline(before, stored.baseline, algorithms)
        if plan.baseline:
            baseline = match_baseline(plan.baseline, [algorithm_info(link, link.label) for link in algorithms])
        values |= {"baseline": baseline, "shard": plan.shard}
        values |= {"reference": plan.reference or stored.reference, "cancelled": False}
        begin_stage(database, connection, stored.id, STORING, **values)
        quotas.check_queued(connection, stored.id)
    fill(database, stored.id)


def spanning(
    stored: sa.Row[Any],
    instances: list[Link],
    algorithms: list[Link],
    budgets: list[int],
    runs: int,
    first_seed: int,
    plugins: list[str],
) -> dict[str, Any]:
    """An experiment's columns for the grid that spans its own and another."""
    if stored.runs and runs and first_seed != stored.first_seed:
        raise InputError(
            f"the seeds of {stored.name!r} begin at {stored.first_seed}, not {first_seed}; use another name"
        )
    if not runs:
        first_seed = stored.first_seed
    all_budgets = sorted({*json.loads(stored.budgets), *budgets})
    most_runs = max(stored.runs, runs)
    check_grid(sum(link.in_grid for link in instances), len(algorithms), len(all_budgets), most_runs)
    files = {PurePath(file).name: file for file in [*json.loads(stored.plugins or "[]"), *plugins]}
    return {
        "budgets": json.dumps(all_budgets),
        "runs": most_runs,
        "first_seed": first_seed,
        "plugins": json.dumps(list(files.values())),
    }


def _shown(plugin: Path) -> str:
    """A plug-in's path from here, or else just its name: the rest would mean nothing to a reader."""
    return plugin.relative_to(Path.cwd()).as_posix() if plugin.is_relative_to(Path.cwd()) else plugin.name


def retry(database: Database, name: str, caller: Caller) -> None:
    """Queue an experiment's failed and cancelled runs again."""
    database.require()
    with database.write("change") as connection:
        stored = find(connection, name)
        check_owner(stored, caller, "retry")
        begin_stage(database, connection, stored.id, STORING, cancelled=False)
        quotas.check_queued(connection, stored.id)
    fill(database, stored.id)


def finish_abandoned(database: Database) -> None:
    """Finish the submits and deletions whose authors have fallen silent."""
    with database.read() as connection:
        abandoned = connection.execute(sa.select(experiment).where(experiment.c.stage_until < database.now)).all()
    for stored in abandoned:
        if stored.stage == DELETING:
            removal.remove(database, stored.id)
        else:
            fill(database, stored.id)


def open_experiment(connection: sa.Connection, name: str, caller: Caller) -> sa.Row[Any]:
    """The experiment of that name, which the caller must be allowed to extend. If there is none, add an empty one."""
    query = sa.select(experiment).where(experiment.c.name == name)
    if stored := connection.execute(query).first():
        check_owner(stored, caller, "extend")
        return stored
    values = {"owner": caller.name, "runs": 0, "budgets": "[]", "cancelled": False, "created_at": datetime.now(UTC)}
    connection.execute(experiment.insert().values(name=name, **values))
    quotas.open_account(connection, caller.name or "")
    return connection.execute(query).one()


def fill(database: Database, experiment_id: int) -> None:
    """Bring an experiment's rows in line with its definition. If that changes meanwhile, start again."""
    while True:
        with database.read() as connection:
            query = sa.select(experiment).where(experiment.c.id == experiment_id, experiment.c.stage == STORING)
            stored = connection.execute(query).first()
            if not stored:
                return
            instances, algorithms = axes.both(connection, experiment_id)
        if _fill_version(database, stored, instances, algorithms):
            return


def _fill_version(database: Database, stored: sa.Row[Any], instances: list[Link], algorithms: list[Link]) -> bool:
    """Bring the rows in line with one version of the definition. False if the experiment has changed meanwhile."""
    if not removal.drop_outside(database, stored, instances, algorithms, Counter()):
        return False
    for number, batch in enumerate(bulk.batches(_wanted(stored, instances, algorithms)), 1):
        with database.write("change") as connection:
            if not stage_goes_on(database, connection, stored):
                return False
            _enqueue(connection, stored.id, batch)
        database.give_way(number)
    with database.write("change") as connection:
        return stage_goes_on(database, connection, stored, ends=True)


def _wanted(stored: sa.Row[Any], instances: list[Link], algorithms: list[Link]) -> Iterator[Wanted]:
    instances = [link for link in instances if link.in_grid]
    algorithms = [link for link in algorithms if link.in_grid]
    seeds = range(stored.first_seed, stored.first_seed + stored.runs)
    places = results_of(instances, algorithms, json.loads(stored.budgets), seeds, stored.shard)
    for instance, algorithm, seed, horizon, budget in places:
        codes = algorithm_code(algorithm.name, algorithm.revision), instance.code
        yield Wanted((instance.id, algorithm.id, seed, horizon), budget, codes)


def _enqueue(connection: sa.Connection, experiment_id: int, batch: list[Wanted]) -> None:
    """Make an experiment want some results, and queue those that are unfinished."""
    keys = [wanted.run for wanted in batch]
    results = ensure_results(connection, keys, [{"budget": wanted.budget} for wanted in batch], PENDING)
    unfinished = {row.id: wanted for row, wanted in zip(results, batch, strict=True) if not row.is_finished}
    lanes = _lanes(connection, experiment_id, list(dict.fromkeys(wanted.codes for wanted in unfinished.values())))
    lane_of = {row.id: lanes[unfinished[row.id].codes] if row.id in unfinished else None for row in results}
    _write_entries(connection, experiment_id, lane_of, lanes.values())
    _reset_runs(connection, [row.run for row in results if not row.is_finished])


def _write_entries(
    connection: sa.Connection, experiment_id: int, lane_of: dict[int, int | None], lane_ids: Iterable[int]
) -> None:
    """Give an experiment an entry for each result in `lane_of`, and put the unfinished ones in their lanes."""
    # Selecting by result alone leaves the query planner no index to choose badly. `+ 0` below does the same.
    query = sa.select(entry).where(bulk.among(connection, entry.c.result_id, lane_of))
    entered = {row.result_id: row.lane_id for row in connection.execute(query) if row.experiment_id == experiment_id}
    missing = [
        {"experiment_id": experiment_id, "result_id": result_id, "lane_id": lane_id}
        for result_id, lane_id in lane_of.items()
        if result_id not in entered
    ]
    bulk.insert(connection, entry, missing)
    for lane_id in lane_ids:
        moved = [key for key, old_lane in entered.items() if old_lane != lane_id and lane_of[key] == lane_id]
        if moved:
            mine = entry.c.experiment_id + 0 == experiment_id, bulk.among(connection, entry.c.result_id, moved)
            connection.execute(entry.update().where(*mine).values(lane_id=lane_id, error=None))


def _reset_runs(connection: sa.Connection, runs: list[Any]) -> None:
    """Make runs pending, with no attempts counted. Runs that are under way are left alone."""
    if again := {row.id for row in runs if row.state != RUNNING and (row.state != PENDING or row.attempts)}:
        fresh = {"state": PENDING, "attempts": 0, "error": None}
        connection.execute(run.update().where(bulk.among(connection, run.c.id, again)).values(fresh))


def _lanes(connection: sa.Connection, experiment_id: int, wanted: list[Codes]) -> dict[Codes, int]:
    """The ids of all of an experiment's lanes, by their codes. The `wanted` ones are added if they are missing."""
    query = sa.select(lane).where(lane.c.experiment_id == experiment_id)
    known = {(row.algorithm_code, row.problem_code) for row in connection.execute(query)}
    missing = [
        {"experiment_id": experiment_id, "algorithm_code": algorithm, "problem_code": problem}
        for algorithm, problem in wanted
        if (algorithm, problem) not in known
    ]
    bulk.insert(connection, lane, missing)
    return {(row.algorithm_code, row.problem_code): row.id for row in connection.execute(query)}
