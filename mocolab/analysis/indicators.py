"""Quality indicators, computed by moocore from stored archives."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, NamedTuple

import moocore
import numpy as np
from pydantic import model_validator

from mocolab.analysis.names import Renaming
from mocolab.analysis.statistics import centre
from mocolab.analysis.study import Archives, Array, Cell, InstanceInfo, Selection, Setting, Study, fetch
from mocolab.errors import InputError
from mocolab.experiments.budgets import Budget
from mocolab.experiments.definition import Reference, Sign
from mocolab.formats.fronts.sheet import rounding
from mocolab.measures.hypervolume import (
    Volume,
    gains_over,
    measure,
    measure_archives,
    non_dominated_rows,
    past_the_nadir,
)
from mocolab.parameters import Lowered, Whole, parameter, quiet_parameter
from mocolab.result import Senses, signs
from mocolab.vocabulary import IndicatorName, Pooling


class Indicator(NamedTuple):
    title: str
    larger_is_better: bool
    uses_reference: bool
    uses_front: bool
    is_share: bool = False


INDICATORS = {
    "hypervolume": Indicator("hypervolume", larger_is_better=True, uses_reference=True, uses_front=False),
    "hypervolume-share": Indicator(
        "hypervolume share", larger_is_better=True, uses_reference=True, uses_front=True, is_share=True
    ),
    "igd-plus": Indicator("IGD+", larger_is_better=False, uses_reference=False, uses_front=True),
    "epsilon": Indicator("additive epsilon", larger_is_better=False, uses_reference=False, uses_front=True),
    "points-found": Indicator(
        "share of the front's points found", larger_is_better=True, uses_reference=False, uses_front=True, is_share=True
    ),
}
_DISTANCES: dict[str, Callable[..., float]] = {"igd-plus": moocore.igd_plus, "epsilon": moocore.epsilon_additive}
_NOISE = 1e-13  # a relative difference that may come from nothing but the order of a sum


class Scoring(Selection):
    """A selection, and what to measure on it."""

    indicator: Annotated[IndicatorName, Lowered] = "hypervolume"
    reference: Reference | None = parameter(None, "samples, front, nadir or a point; by default the experiment's")
    front: list[list[float]] | None = parameter(None, "points to measure against, in place of the best known front")
    sign: Sign = parameter("check", "`negate` turns that front round, and `keep` takes a doubtful one as it is")
    at_most: Whole | None = parameter(None, "score each run's best subset of so many points", ge=1, le=10_000)
    by: Annotated[Pooling | None, Lowered] = parameter(None, "pool instances")
    rename: Renaming = quiet_parameter({}, "names to show for algorithms and instances, by label")

    @model_validator(mode="before")
    @classmethod
    def _pool_on_shares(cls, values: Any) -> Any:
        if not isinstance(values, dict) or not cls.pools(values):
            return values
        if str(values.get("indicator")).lower() == "hypervolume":
            raise ValueError(
                "hypervolumes of different instances cannot be pooled; use the indicator hypervolume-share"
            )
        return {"indicator": "hypervolume-share"} | values

    @classmethod
    def pools(cls, values: dict[str, Any]) -> bool:
        return bool(values.get("by"))


class Measurements:
    """A cache of what is measured from some archives, so that the views of a page or a report measure nothing twice.

    The scorers that share it must be of the same experiments, and have the same given front, or none.
    """

    def __init__(self, archives: Archives) -> None:
        self.archives = archives
        self.fronts: dict[str, Array] = {}  # by the instance's hash
        self.nadirs: dict[str, Array] = {}
        self.exact: dict[str, bool] = {}
        self.front_volumes: dict[tuple[str, str], Volume] = {}  # by the instance's hash and the reference rule
        self.scores: dict[object, tuple[Array, bool]] = {}


@dataclass
class Scorer:
    """Measures the runs of a study. Hypervolume from the `samples` point is stored, and needs no archive."""

    study: Study
    scoring: Scoring
    measurements: Measurements

    def __post_init__(self) -> None:
        self.indicator = INDICATORS[self.scoring.indicator]
        self.pools = bool(self.scoring.by)
        usual = self.study.reference
        if self.pools and "," in (usual or ""):  # a pool takes the experiment's rule, but not its fixed point
            usual = None
        self.is_scaled = self.pools and self.scoring.indicator in _DISTANCES  # each objective, to the front's range
        self._chosen_rule = self.scoring.reference or usual
        self.instances = {instance.label: instance for instance in self.study.instances}
        self.archives = self.measurements.archives
        self._cells_by_setting = {(one.instance.label, one.budget): one.cells for one in self.study.settings()}
        self._levels: dict[tuple[str, Budget], Array] = {}
        if self.scoring.front is not None and not self.indicator.uses_front and self.rule != "nadir":
            raise InputError("hypervolume uses no front; choose the indicator hypervolume-share, igd-plus or epsilon")

    @cached_property
    def rule(self) -> str:
        """The reference rule or point. Pools take `nadir` by default, unless there is a reason for `samples`."""
        if self._chosen_rule:
            return self._chosen_rule
        return "nadir" if self.pools and not self.ties_under_nadir else "samples"

    @cached_property
    def ties_under_nadir(self) -> int:
        """How many runs would tie at zero under `nadir`, if that is why this pool defaults to `samples`.

        It is 0 if nothing is pooled, a rule was chosen, or the default is `nadir` as usual.
        """
        if self._chosen_rule or not self.pools:
            return 0
        zeros = self.with_rule("nadir").zeros()
        if not zeros or self.with_rule("samples").zeros() > zeros:
            return 0
        return zeros

    def with_rule(self, rule: str) -> "Scorer":
        """A scorer like this one, with another reference rule."""
        return Scorer(self.study, self.scoring.model_copy(update={"reference": rule}), self.measurements)

    def zeros(self) -> int:
        """How many runs have feasible points but no hypervolume, since all lie beyond the reference point."""
        if not self.indicator.uses_reference:
            return 0
        return sum(int(np.count_nonzero(self.scores(cell)[0] == 0)) - cell.empty for cell in self.study.cells)

    def rule_for(self, instance: InstanceInfo) -> str:
        """The reference rule on one instance. Without a stored point, it takes one from its best known front."""
        return "nadir" if self.rule in ("samples", "front") and instance.reference_origin == "none" else self.rule

    def claimed_front_holds(self, instance: InstanceInfo) -> bool:
        """Whether the front that came with an instance covers every stored point, but for rounding."""
        cache = self.measurements.exact
        if instance.digest not in cache:
            claimed = self.archives.claimed_front(instance.digest, self.study.experiments)
            claimed = claimed.reshape(-1, instance.objectives) * signs(instance.maximise)
            listed = set(map(bytes, claimed))
            others = [point for point in self.front(instance) * signs(instance.maximise) if bytes(point) not in listed]
            with_tolerance = claimed - 1e-9 * abs(claimed)
            cache[instance.digest] = all((with_tolerance <= point).all(axis=1).any() for point in others)
        return cache[instance.digest]

    def count_beaten(self, front: Array, instance: InstanceInfo) -> int:
        """How many points of `front` are dominated once the best known front is added to it."""
        if not any(cell.samples for cell in self.study.cells):
            return 0
        costs = front * signs(instance.maximise)
        known = self.archives.best_known_front(instance.digest, self.study.experiments)
        known_costs = known.reshape(-1, instance.objectives) * signs(instance.maximise)
        # Rounding in a published front does not count as being beaten.
        together = np.concatenate([costs - 1e-5 * abs(costs), known_costs])
        is_dominated = ~moocore.is_nondominated(together, keep_weakly=True)
        return int(np.count_nonzero(is_dominated[: len(front)]))

    def scores(self, cell: Cell) -> tuple[Array, bool]:
        """The indicator for each finished run of a cell, and whether all are exact.

        A run that found nothing feasible has no hypervolume, and is infinitely far from the front.

        Scores of one setting that differ only by rounding errors are made equal, or a test would rank them.
        """
        values, are_exact = self._raw_scores(cell)
        key = cell.instance, cell.budget
        if key not in self._levels:
            self._levels[key] = _levels_in(self._raw_scores(one)[0] for one in self._cells_by_setting[key])
        return _snapped(values, self._levels[key]), are_exact

    def centres(self, setting: Setting, median: bool) -> dict[str, float]:
        """The mean or median score of each algorithm that has runs in a setting, with ties as in `scores`."""
        cells = [cell for cell in setting.cells if cell.samples]
        centres = np.array([centre(self.scores(cell)[0], median) for cell in cells])
        tied = _snapped(centres, _levels_in([centres]))
        return dict(zip((cell.algorithm for cell in cells), tied.tolist(), strict=True))

    def _raw_scores(self, cell: Cell) -> tuple[Array, bool]:
        cache = self.measurements.scores
        key = (self.scoring.indicator, self.rule, self.scoring.at_most, self.is_scaled, *cell.result_ids)
        if key not in cache:
            cache[key] = self._measure(cell)
        return cache[key]

    def _measure(self, cell: Cell) -> tuple[Array, bool]:
        instance = self.instances[cell.instance]
        distance = _DISTANCES.get(self.scoring.indicator)
        if cell.empty == len(cell.samples):
            return np.full(len(cell.samples), np.inf if distance else 0.0), True
        if self.indicator.uses_front or self.rule_for(instance) == "nadir":
            self.front(instance)  # first, since it reads every archive, and the next steps find them at hand
        if distance:
            return self._distances(cell, instance, distance), True
        if self.scoring.indicator == "points-found":
            return _shares_found(self.front(instance), self.runs(cell), is_given=bool(self.scoring.front)), True
        return self._hypervolumes(cell, instance)

    def _distances(self, cell: Cell, instance: InstanceInfo, distance: Callable[..., float]) -> Array:
        """Each run's distance from the front. In a pool, each objective is scaled to the front's range."""
        front = self.front(instance)
        scale = signs(instance.maximise) / (self._extent(instance) if self.is_scaled else 1)
        runs = self.runs(cell)
        distances = np.array([distance(run * scale, front * scale) if len(run) else np.inf for run in runs])
        return np.where(abs(distances) > _NOISE * abs(front * scale).max(), distances, 0.0)

    def _extent(self, instance: InstanceInfo) -> Array:
        """The front's range in each objective. Where it has none, its distance from the stored reference point."""
        front = self.front(instance)
        extent = np.ptp(front, axis=0)
        distance = abs(front[0] - np.array(instance.references.get("samples") or 0.0))
        has_range = extent > _NOISE * abs(front[0])
        return np.where(has_range, extent, np.where(distance > 0, distance, 1))

    def _hypervolumes(self, cell: Cell, instance: InstanceInfo) -> tuple[Array, bool]:
        """Each run's hypervolume, or its share of the front's, and whether all are exact."""
        if self.rule_for(instance) == "samples" and not self.scoring.at_most:
            volumes = [Volume(sample.hypervolume or 0.0, sample.exact) for sample in cell.samples]
        else:
            volumes = measure_archives(self.runs(cell), self.point(instance), instance.maximise)
        whole = self.front_volume(instance) if self.indicator.uses_front else Volume(1.0, True)
        are_exact = whole.exact and all(volume.exact for volume in volumes)
        return np.array([volume.value for volume in volumes]) / whole.value, are_exact

    def runs(self, cell: Cell, result_ids: list[int] | None = None) -> list[Array]:
        """The points of each of a cell's runs, or of `result_ids` alone. With `at_most`, each run's best subset."""
        instance = self.instances[cell.instance]
        runs = [
            run.reshape(-1, instance.objectives)
            for run in fetch(self.archives, "objectives", result_ids or cell.result_ids)
        ]
        if not self.scoring.at_most or not any(map(len, runs)):
            return runs
        from mocolab.measures.subsets import best_subset  # brings in numba

        point = self.point(instance)
        return [run[best_subset(gains_over(point, run, instance.maximise), self.scoring.at_most)] for run in runs]

    def point(self, instance: InstanceInfo) -> Array:
        """The reference point on an instance."""
        rule = self.rule_for(instance)
        if rule == "nadir":
            cache = self.measurements.nadirs
            if instance.digest not in cache:
                cache[instance.digest] = past_the_nadir(self.front(instance), instance.maximise)
            return cache[instance.digest]
        point = np.array(rule.split(",") if "," in rule else instance.references[rule], np.float64)
        if len(point) != instance.objectives:
            raise InputError(
                f"the reference point has {len(point)} values, "
                f"but {instance.label} has {instance.objectives} objectives"
            )
        return point

    def front_volume(self, instance: InstanceInfo) -> Volume:
        cache = self.measurements.front_volumes
        key = (instance.digest, self.rule)
        if key not in cache:
            volume = measure(self.front(instance), self.point(instance), instance.maximise)
            if not volume.value:
                raise InputError(f"the front of {instance.label} has no hypervolume from that reference point")
            cache[key] = volume
        return cache[key]

    def front(self, instance: InstanceInfo) -> Array:
        """The front to measure against: the given one, or else the best known."""
        cache = self.measurements.fronts
        if instance.digest not in cache:
            if self.scoring.front:
                cache[instance.digest] = np.array(self.scoring.front)
            else:
                cache[instance.digest] = self.archives.best_known_front(instance.digest, self.study.experiments)
        return cache[instance.digest]


def _levels_in(samples: Iterable[Array]) -> Array:
    """The distinct values in some samples, leaving out those that exceed the one before by a mere rounding error."""
    values = np.unique(np.concatenate(list(samples)))
    is_distinct = values[1:] > values[:-1] + _NOISE * abs(values[:-1])
    return np.concatenate([values[:1], values[1:][is_distinct]])


def _snapped(values: Array, levels: Array) -> Array:
    """Each value as the greatest level that does not exceed it."""
    return np.asarray(levels[np.searchsorted(levels, values, "right") - 1])


def _shares_found(front: Array, runs: list[Array], is_given: bool) -> Array:
    """The share of a front's points that each run has.

    A given front matches up to the rounding of its digits, and one of real numbers up to the errors of their sums.
    """
    is_rounded_to_tens = is_given and front.size >= 6 and not (front % 10).any()  # as 8.06103e+06 is
    if is_rounded_to_tens or (front % 1).any():
        from scipy.spatial import KDTree

        error = (rounding(front) if is_given else _NOISE * abs(front)).max(axis=0)
        error = np.where(error > 0, error, _NOISE)
        distances = (KDTree(run / error).query(front / error, p=np.inf)[0] if len(run) else np.inf for run in runs)
        return np.array([np.mean(distance <= 1) for distance in distances])
    wanted = set(map(bytes, front + 0.0))  # adding 0 turns -0 into 0, whose bytes differ
    return np.array([len(wanted.intersection(map(bytes, run))) / len(wanted) for run in runs])


def non_dominated(fronts: Iterable[Array], maximise: Senses) -> Array:
    """The non-dominated points of many fronts, without holding them all at once."""
    batch: list[Array] = []
    waiting = 0
    for front in filter(len, fronts):
        batch.append(front)
        waiting += len(front)
        if waiting > max(200_000, len(batch[0])):
            batch = [_non_dominated(batch, maximise)]
            waiting = 0
    return _non_dominated(batch, maximise) if batch else np.zeros((0, 0))


def _non_dominated(fronts: list[Array], maximise: Senses) -> Array:
    points = np.concatenate(fronts)
    return np.asarray(points[non_dominated_rows(points, maximise)])
