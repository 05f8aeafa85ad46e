"""How much of a plan is stored already."""

import json
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import sqlalchemy as sa

from mocolab.experiments.budgets import Budget, budget_of, in_order
from mocolab.experiments.layout import results_of
from mocolab.experiments.notes import instance_notes, program_notes, sampling_notes
from mocolab.experiments.planned import Plan, PlannedAlgorithm, PlannedInstance, check_reference_point
from mocolab_db.connection import bulk
from mocolab_db.connection.database import Database
from mocolab_db.experiments import axes, outdated
from mocolab_db.schema import algorithm, experiment, instance, result, run

_Cell = tuple[int, int]  # the positions of an instance and of an algorithm in a plan


@dataclass(frozen=True)
class Work:
    """The runs that one algorithm still needs on one instance, both by their position in the grid."""

    instance: int
    algorithm: int
    runs: int
    evaluations: int  # summed over the runs whose budget is a number of evaluations
    timed_seconds: float  # summed over the runs whose budget is a time
    pace: float | None  # the seconds per evaluation of its stored runs, or of a slow problem


@dataclass
class Preview:
    """A grid with its sweeps expanded. `seconds` is the processor time that the rest should take."""

    name: str
    instances: list[str]
    algorithms: list[str]
    budgets: list[Budget]
    runs: int
    total: int
    stored: int
    work: list[Work]
    seconds: float | None = None
    hashes: list[str] = field(default_factory=list)  # of the instances
    sampling_seconds: float = 0  # the part of `seconds` that goes on sampling instances, before any search
    notes: list[str] = field(default_factory=list)


def notes_on(database: Database, plan: Plan) -> list[str]:
    """What to say before a plan is stored: its instances, its programs' files, and wrong results that it meets."""
    programs = [planned for planned in plan.algorithms if planned.files is not None]
    have_run = set[str]()
    if programs and database.exists():
        digests = [digest for planned in programs for digest in (planned.digest, planned.first_digest)]
        finished = sa.select(result.c.id).join_from(result, run).where(run.c.algorithm_id == algorithm.c.id)
        finished = finished.where(result.c.finished_at.is_not(None))
        with database.read() as connection:
            query = sa.select(algorithm.c.digest).where(bulk.among(connection, algorithm.c.digest, digests))
            have_run.update(connection.scalars(query.where(finished.exists())))
    notes = instance_notes((planned.label, planned.notes) for planned in plan.instances)
    return notes + program_notes(programs, have_run) + outdated.warnings_for(database, plan)


@dataclass
class _Finished:
    """What a database has finished on a plan's instances and algorithms, all by their positions in the plan."""

    results: set[tuple[int, int, int, int]] = field(default_factory=set)  # instance, algorithm, seed and budget
    seconds: Counter[_Cell] = field(default_factory=Counter)
    evaluations: Counter[_Cell] = field(default_factory=Counter)
    sampled: set[int] = field(default_factory=set)  # the instances whose reference points are settled


def _positions(items: Sequence[PlannedInstance | PlannedAlgorithm]) -> dict[str, int]:
    """The position of each item, by its digest and also by the digest that an earlier release gave it."""
    return {digest: position for position, item in enumerate(items) for digest in (item.digest, item.first_digest)}


def _read_finished(database: Database, instance_at: dict[str, int], algorithm_at: dict[str, int]) -> _Finished:
    finished = _Finished()
    if not database.exists():
        return finished
    facts = instance.c.digest, algorithm.c.digest, run.c.seed, result.c.budget, result.c.seconds, result.c.evaluations
    query = sa.select(*facts).select_from(result.join(run).join(instance).join(algorithm))
    with database.read() as connection:
        our_instances = bulk.among(connection, instance.c.digest, instance_at)
        our_algorithms = bulk.among(connection, algorithm.c.digest, algorithm_at)
        settled = sa.select(instance.c.digest).where(our_instances, instance.c.reference_origin.is_not(None))
        finished.sampled = {instance_at[digest] for digest in connection.scalars(settled)}
        query = query.where(our_instances, our_algorithms, result.c.finished_at.is_not(None))
        for instance_digest, algorithm_digest, seed, budget, seconds, evaluations in connection.execute(query):
            cell = instance_at[instance_digest], algorithm_at[algorithm_digest]
            finished.results.add((*cell, seed, budget))
            finished.seconds[cell] += seconds
            finished.evaluations[cell] += evaluations
    return finished


def _work(plan: Plan, cell: _Cell, budgets: Collection[int], finished: _Finished) -> Work:
    """The work in a cell's missing runs, given the largest budget of each. A budget in time is negative."""
    pace: float | None
    if finished.evaluations[cell]:
        pace = finished.seconds[cell] / finished.evaluations[cell]
    else:
        pace = plan.instances[cell[0]].evaluation_seconds or None
    return Work(
        *cell,
        runs=len(budgets),
        evaluations=sum(max(budget, 0) for budget in budgets),
        timed_seconds=sum(max(-budget, 0) for budget in budgets) / 1000,
        pace=pace,
    )


def _notes_on_extending(database: Database, plan: Plan) -> list[str]:
    """A note if a stored experiment of the plan's name has more than the plan, since running spans both grids.

    It refuses a plan that does not suit the stored experiment's reference point, as storing the plan would.
    """
    if not database.exists():
        return []
    with database.read() as connection:
        stored = connection.execute(sa.select(experiment).where(experiment.c.name == plan.name)).first()
        if not stored:
            return []
        instances, algorithms = axes.both(connection, stored.id)
    check_reference_point(plan.reference or stored.reference, plan.instances)
    planned = _positions(plan.instances) | _positions(plan.algorithms)
    has_other_items = any(link.in_grid and link.digest not in planned for link in [*instances, *algorithms])
    has_other_budgets = not set(json.loads(stored.budgets)) <= set(plan.budgets)
    if not (has_other_items or has_other_budgets or stored.runs > plan.runs):
        return []
    return [f"note: {plan.name!r} exists, so its stored grid is combined with this one, which may need more runs"]


def preview(database: Database, plan: Plan) -> Preview:
    """How much of a plan is stored, and what work is left. It stores nothing, and creates no file."""
    instances = list({planned.digest: planned for planned in plan.instances}.values())
    instance_at = _positions(plan.instances)
    algorithm_at = _positions(plan.algorithms)
    finished = _read_finished(database, instance_at, algorithm_at)

    budgets = sorted(set(plan.budgets))
    seeds = range(plan.first_seed, plan.first_seed + plan.runs)
    missing: dict[_Cell, dict[tuple[int, int], int]] = {}  # in each cell, the budget by seed and horizon
    total = stored = 0
    for place in results_of(instances, plan.algorithms, budgets, seeds, plan.shard):
        total += 1
        cell = instance_at[place.instance.digest], algorithm_at[place.algorithm.digest]
        if (*cell, place.seed, place.budget) in finished.results:
            stored += 1
        else:  # budgets rise, so each run is left with its largest
            missing.setdefault(cell, {})[place.seed, place.horizon] = place.budget
    work = [_work(plan, cell, runs.values(), finished) for cell, runs in missing.items()]

    unsampled = [plan.instances[position] for position in sorted({one.instance for one in work} - finished.sampled)]
    sampling = {planned.label: planned.sampling_seconds for planned in unsampled}
    labels = [planned.label for planned in plan.instances], [planned.label for planned in plan.algorithms]
    return Preview(
        plan.name,
        *labels,
        sorted(map(budget_of, budgets), key=in_order),
        plan.runs,
        total,
        stored,
        work,
        hashes=[planned.digest for planned in instances],
        sampling_seconds=sum(sampling.values()),
        notes=sampling_notes(sampling) + notes_on(database, plan) + _notes_on_extending(database, plan),
    )
