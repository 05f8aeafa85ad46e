"""The results that a selection of experiments holds, without their archives."""

import functools
import json
from collections.abc import Collection, Sequence
from typing import Any

import sqlalchemy as sa

from mocolab.analysis.study import (
    JITTER_SECONDS,
    LONG,
    SHORT,
    AlgorithmInfo,
    Cell,
    InstanceInfo,
    Sample,
    Selection,
    Study,
    any_has_read,
)
from mocolab.analysis.tuning import FIRST_SEED, tuning_of
from mocolab.experiments.budgets import Budget, budget_key, budget_of, budget_seconds
from mocolab.result import parse_senses
from mocolab.specs.labels import tell_apart
from mocolab_db.budgets import coming_to, imported_keys
from mocolab_db.connection.database import Database
from mocolab_db.results.experiments import find
from mocolab_db.schema import (
    IMPORTED,
    LIVE,
    algorithm,
    entries,
    entry,
    experiment,
    experiment_algorithm,
    experiment_instance,
    instance,
    result,
    run,
    source,
)  # fmt: skip

_Groups = dict[tuple[int, int, int], dict[int, Any]]  # results by instance, budget key and algorithm, and then by seed

_FIRST_SEED = sa.select(experiment.c.first_seed).where(experiment.c.id == entry.c.experiment_id).scalar_subquery()
# The share of its budget that a result has used. A budget in time is minus the milliseconds.
_USED = sa.case(
    (result.c.budget < 0, -1000 * result.c.seconds), else_=sa.cast(result.c.evaluations, sa.Double)
) / sa.cast(result.c.budget, sa.Double)


def study(database: Database, selection: Selection, resolves_budgets: bool = False) -> Study:
    """Each result once, however many of the experiments share it. If it `resolves_budgets`, 100x becomes a number."""
    with database.read() as connection:
        chosen, left_out = _choose(connection, selection.experiments)
        order = {stored.id: position for position, stored in enumerate(chosen)}
        instance_rows = _axis(connection, experiment_instance, list(instance.c)[1:], order)
        with_fronts = _instances_with_fronts(connection, order)
        algorithm_rows = _current_first(_axis(connection, experiment_algorithm, list(algorithm.c)[1:], order))
        instances = {
            row.instance_id: _instance(row, label, row.instance_id in with_fronts)
            for row, label in _labelled(instance_rows)
        }
        algorithms = {row.algorithm_id: algorithm_info(row, label) for row, label in _labelled(algorithm_rows)}
        labels = {info.label for info in selection.keep_instances(list(instances.values()))}
        kept_instances = {key: info for key, info in instances.items() if info.label in labels}
        kept = selection.keep_algorithms(list(algorithms.values()))
        kept_algorithms = {key: info for info in kept for key in algorithms if algorithms[key] is info}
        query = _results_query(order, kept_instances, kept_algorithms)
        if selection.runs:
            imported_ids = [key for key, info in algorithms.items() if info.imported]
            first_seed = sa.case((run.c.algorithm_id.in_(imported_ids), 1), else_=_FIRST_SEED)
            query = query.where(run.c.seed < first_seed + selection.runs)
        rows = connection.execute(query).all()

    positions = {row.instance_id: row.positions for row in instance_rows}
    naming = _BudgetNames(chosen, selection)
    groups: _Groups = {}
    for row in rows:
        is_imported = algorithms[row.algorithm_id].imported
        keys = naming.keys(row.experiment_id, row.budget, positions[row.instance_id], is_imported, row.imported_at)
        if resolves_budgets:
            keys = [row.budget]
        for key in keys:
            groups.setdefault((row.instance_id, key, row.algorithm_id), {})[row.seed] = row
    cells = _cells(groups, kept_instances, kept_algorithms, selection, _planned_runs(chosen, selection))
    present = {cell.algorithm for cell in cells}
    return Study(
        experiments=[stored.name for stored in chosen],
        instances=list(kept_instances.values()),
        algorithms=[info for info in kept_algorithms.values() if info.label in present],
        all_labels=[info.label for info in algorithms.values()],
        cells=cells,
        baseline=_agreed([stored.baseline for stored in chosen if stored.baseline]),
        reference=_agreed([stored.reference for stored in chosen]),
        tuning_rounds=[stored.name for stored in chosen if _is_tuning(stored)],
        left_out=left_out,
    )


def _choose(connection: sa.Connection, names: Sequence[str]) -> tuple[list[sa.Row[Any]], list[str]]:
    """The experiments of a study, each once, and the names of those that are left out because they only tune."""
    if not names:
        return _all_but_tuning(connection)
    named = [find(connection, name) for name in names]
    return list(dict.fromkeys(named)), []


def _instances_with_fronts(connection: sa.Connection, experiment_ids: Collection[int]) -> set[int]:
    """The ids of the instances for which one of these experiments claims an exact front."""
    query = sa.select(source.c.instance_id).join(experiment_instance, experiment_instance.c.source_id == source.c.id)
    query = query.where(experiment_instance.c.experiment_id.in_(experiment_ids), source.c.front.is_not(None))
    return set(connection.scalars(query))


def _results_query(
    experiment_ids: Collection[int], instance_ids: Collection[int], algorithm_ids: Collection[int]
) -> sa.Select[Any]:
    """Selects the results, finished or not, that some experiments have for some instances and algorithms."""
    return (
        sa.select(
            run.c.instance_id,
            run.c.algorithm_id,
            result.c.budget,
            result.c.id,
            run.c.seed,
            result.c.hypervolume,
            result.c.exact,
            result.c.archive_size,
            result.c.read_instance,
            sa.case((result.c.budget < 0, result.c.processor)).label("processor"),
            sa.case((result.c.budget < 0, result.c.versions)).label("versions"),
            _USED.label("used"),
            entry.c.experiment_id,
            entry.c.imported_at,
        )
        .select_from(entries)
        .where(
            entry.c.experiment_id.in_(experiment_ids),
            run.c.instance_id.in_(instance_ids),
            run.c.algorithm_id.in_(algorithm_ids),
        )
    )


def _planned_runs(chosen: list[sa.Row[Any]], selection: Selection) -> int:
    """The runs that each cell is planned to have, where seeds may have no rows yet or be another shard's. Else 0."""
    incomplete = [stored for stored in chosen if stored.stage or stored.shard]
    return max((min(stored.runs, selection.runs or stored.runs) for stored in incomplete), default=0)


def _cells(
    groups: _Groups,
    instances: dict[int, InstanceInfo],
    algorithms: dict[int, AlgorithmInfo],
    selection: Selection,
    coming: int,
) -> list[Cell]:
    """A cell for each group at a selected budget, in the order of instance, budget and algorithm."""
    budgets = selection.keep_budgets([budget_of(key) for key in {key for _, key, _ in groups}])
    cells = []
    for instance_id, instance_info in instances.items():
        for budget in budgets:
            key = budget_key(budget)
            for algorithm_id, info in algorithms.items():
                if group := groups.get((instance_id, key, algorithm_id)):
                    by_seed = dict(sorted(group.items())[: selection.runs])
                    cells.append(_cell(instance_info.label, info, budget, by_seed, coming))
    return cells


class _BudgetNames:
    """Under which budgets a study shows a result. On ten positions, `100x` and 1000 are the same results."""

    def __init__(self, chosen: list[sa.Row[Any]], selection: Selection) -> None:
        self._of_experiment = {stored.id: json.loads(stored.budgets) for stored in chosen}
        self._of_any = {key for keys in self._of_experiment.values() for key in keys}
        self._asked = set(map(budget_key, selection.budgets))
        self.keys = functools.cache(self._keys)

    def _keys(
        self, experiment_id: int, budget: int, positions: int, is_imported: bool, imported_at: str | None
    ) -> list[int]:
        """The keys of the budgets to show a result under: the ones that were asked for, or else its experiment's.

        An imported result goes under the budgets of the runs that it is compared to, or else those of its import.
        """
        choices = [self._asked, self._of_experiment[experiment_id]]
        if is_imported:
            choices = [self._asked, self._of_any, imported_keys(imported_at, budget)]
        for keys in choices:
            if found := coming_to(budget, positions, keys):
                return found
        return [budget]


def _is_tuning(stored: sa.Row[Any]) -> bool:
    return bool(stored.first_seed == FIRST_SEED and tuning_of(stored.name))


def _all_but_tuning(connection: sa.Connection) -> tuple[list[sa.Row[Any]], list[str]]:
    """The experiments that count where none is named, and the names of the others."""
    every = list(connection.execute(sa.select(experiment).where(LIVE).order_by(experiment.c.id)))
    if tests := [stored for stored in every if not _is_tuning(stored)]:
        return tests, [stored.name for stored in every if _is_tuning(stored)]
    return every, []


def _cell(instance: str, algorithm: AlgorithmInfo, budget: Budget, by_seed: dict[int, Any], coming: int) -> Cell:
    finished = [row for row in by_seed.values() if row.archive_size is not None]
    planned = len(by_seed) if algorithm.imported else max(len(by_seed), coming)
    empty = sum(not row.archive_size for row in finished)
    processors = sorted({f"{row.versions.partition(',')[0]} on {row.processor}" for row in finished if row.processor})
    short = tuple(row.used for row in finished if row.used is not None and row.used < SHORT)
    long: tuple[float, ...] = ()
    if seconds := budget_seconds(budget):
        most = max(LONG, 1 + JITTER_SECONDS / seconds)
        long = tuple(row.used for row in finished if row.used is not None and row.used > most)
    return Cell(
        instance,
        algorithm.label,
        budget,
        planned,
        [Sample(row.id, row.seed, row.hypervolume, row.exact) for row in finished],
        empty,
        tuple(processors),
        short,
        any_has_read([row.read_instance for row in finished]),
        long,
    )


def _agreed(values: list[str | None]) -> str | None:
    """The value that all experiments have, or None if they differ."""
    return values[0] if len(set(values)) == 1 else None


def _axis(connection: sa.Connection, axis: sa.Table, facts: list[Any], order: dict[int, int]) -> list[sa.Row[Any]]:
    """An axis of several experiments, each item as it first appears."""
    query = sa.select(axis, *facts).join_from(axis, facts[0].table).where(axis.c.experiment_id.in_(order))
    first: dict[str, sa.Row[Any]] = {}
    for row in sorted(connection.execute(query), key=lambda row: (order[row.experiment_id], row.position)):
        first.setdefault(row.digest, row)
    return list(first.values())


def _current_first(rows: list[sa.Row[Any]]) -> list[sa.Row[Any]]:
    """Order algorithms so that an edited plug-in takes the place of its earlier revisions, which then follow it.

    If the plug-in was the first algorithm, it stays the first, and so the baseline.
    """
    places: dict[str, int] = {}

    def rank(row: sa.Row[Any]) -> tuple[int, bool]:
        label = row.label if row.in_grid else row.label.removesuffix(f"@{row.revision[:10]}")
        place = places.setdefault(label, len(places))  # where the label first appears
        return place, not row.in_grid

    return sorted(rows, key=rank)


def _labelled(rows: Sequence[sa.Row[Any]]) -> list[tuple[sa.Row[Any], str]]:
    return list(zip(rows, tell_apart([(row.label, row.digest) for row in rows]), strict=True))


def _instance(row: sa.Row[Any], label: str, has_front: bool) -> InstanceInfo:
    points = {"samples": row.reference, "front": row.front_reference}
    references = {rule: json.loads(point) for rule, point in points.items() if point}
    shape = row.family, row.size, row.objectives, parse_senses(row.senses)
    names = tuple(json.loads(row.names or "[]"))
    return InstanceInfo(
        label, row.digest, *shape, references, names, row.reference_origin or "", has_front, row.in_grid
    )


def algorithm_info(row: Any, label: str) -> AlgorithmInfo:
    """Describe an algorithm for a study, from its row on an experiment's axis joined with its own row."""
    imported = row.revision == IMPORTED
    return AlgorithmInfo(
        label,
        row.name,
        {} if imported else json.loads(row.parameters),
        row.revision,
        imported,
        "" if imported else row.spec,
    )
