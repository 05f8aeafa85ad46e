"""Quality indicators, computed by moocore from stored archives."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, NamedTuple

import moocore
import numpy as np

from mocolab.analysis.study import Archives, Array, Cell, InstanceInfo, Selection, Study, fetch
from mocolab.errors import InputError
from mocolab.experiments.definition import Reference
from mocolab.measures.hypervolume import Volume, measure
from mocolab.parameters import Lowered, parameter


class Indicator(NamedTuple):
    title: str
    larger_is_better: bool
    uses_reference: bool
    uses_front: bool


INDICATORS = {
    "hypervolume": Indicator("hypervolume", True, True, False),
    "hypervolume-share": Indicator("hypervolume share", True, True, True),
    "igd-plus": Indicator("IGD+", False, False, True),
    "epsilon": Indicator("additive epsilon", False, False, True),
}
_DISTANCES: dict[str, Callable[..., float]] = {
    "igd-plus": moocore.igd_plus,
    "epsilon": moocore.epsilon_additive,
}


class Scoring(Selection):
    """A selection, and what to measure on it."""

    indicator: Annotated[Literal["hypervolume", "hypervolume-share", "igd-plus", "epsilon"], Lowered] = "hypervolume"
    reference: Reference | None = parameter(None, "samples, front or a point; by default the experiment's")
    front: list[list[float]] | None = parameter(None, "points to measure against, in place of the best known front")


@dataclass
class Scorer:
    """Measures the runs of a study. Hypervolume from the `samples` point is stored, and needs no archive."""

    study: Study
    scoring: Scoring
    archives: Archives

    def __post_init__(self) -> None:
        self.indicator = INDICATORS[self.scoring.indicator]
        self.rule = self.scoring.reference or self.study.reference or "samples"
        self._instances = {instance.label: instance for instance in self.study.instances}
        self._fronts: dict[str, Array] = {}
        self._front_volumes: dict[str, Volume] = {}
        if self.scoring.front is not None:
            if not self.indicator.uses_front:
                raise InputError(
                    "hypervolume uses no front; choose the indicator hypervolume-share, igd-plus or epsilon"
                )
            if len(self._instances) > 1:
                raise InputError(f"a front belongs to one instance; choose one of {', '.join(self._instances)} with -p")

    @cached_property
    def description(self) -> str:
        """The indicator and what it is measured against, for a caption."""
        parts = [f"{'larger' if self.indicator.larger_is_better else 'smaller'} is better"]
        if self.indicator.uses_front:
            given = self.scoring.front
            parts.append(
                f"against a given front of {len(given):,} points"
                if given
                else "against the best front known in the database"
            )
        if self.indicator.uses_reference:
            parts.append(
                f"reference point ({self.rule.replace(',', ', ')})"
                if "," in self.rule
                else f"reference rule: {self.rule}"
            )
        return f"{self.indicator.title} ({'; '.join(parts)})"

    def scores(self, cell: Cell) -> tuple[Array, bool]:
        """The indicator for each finished run of a cell, and whether all are exact."""
        instance = self._instances[cell.instance]
        if not cell.samples:
            return np.zeros(0), True
        if distance := _DISTANCES.get(self.scoring.indicator):
            front, fronts = self._front(instance, cell), fetch(self.archives, "objectives", cell.result_ids)
            return np.array([distance(points, front, maximise=instance.maximise) for points in fronts]), True
        if self.rule == "samples":
            volumes = [Volume(sample.hypervolume, sample.exact) for sample in cell.samples]
        else:
            fronts, point = fetch(self.archives, "objectives", cell.result_ids), self._point(instance)
            volumes = [measure(points, point, instance.maximise) for points in fronts]
        whole = self._front_volume(instance, cell) if self.indicator.uses_front else Volume(1.0, True)
        return np.array([v.value for v in volumes]) / whole.value, whole.exact and all(v.exact for v in volumes)

    def _point(self, instance: InstanceInfo) -> Array:
        point = np.array(self.rule.split(",") if "," in self.rule else instance.references[self.rule], np.float64)
        if len(point) != instance.objectives:
            raise InputError(
                f"the reference point has {len(point)} values, "
                f"but {instance.label} has {instance.objectives} objectives"
            )
        return point

    def _front_volume(self, instance: InstanceInfo, cell: Cell) -> Volume:
        if instance.label not in self._front_volumes:
            volume = measure(self._front(instance, cell), self._point(instance), instance.maximise)
            if not volume.value:
                raise InputError(f"the front of {instance.label} has no hypervolume from that reference point")
            self._front_volumes[instance.label] = volume
        return self._front_volumes[instance.label]

    def _front(self, instance: InstanceInfo, cell: Cell) -> Array:
        if instance.label not in self._fronts:
            if (given := self.scoring.front) is None:
                front = self.archives.best_known_front(instance.digest)
            else:
                if {len(point) for point in given} != {instance.objectives}:
                    raise InputError(f"the front needs points of {instance.objectives} values, as {instance.label} has")
                front, found = np.array(given), next(fetch(self.archives, "objectives", cell.result_ids[:1]))
                if ((front < 0).all(axis=0) & (found > 0).all(axis=0)).any():
                    raise InputError(
                        f"the front is negative, but {instance.label} has values such as {found[0].tolist()}; "
                        f"change its sign"
                    )
                front = non_dominated([front], instance.maximise)
            self._fronts[instance.label] = front
        return self._fronts[instance.label]


def non_dominated(fronts: Iterable[Array], maximise: bool) -> Array:
    """The non-dominated points of many fronts, without holding them all at once."""
    batch: list[Array] = []
    waiting = 0
    for front in fronts:
        batch.append(front)
        if (waiting := waiting + len(front)) > max(200_000, len(batch[0])):
            batch, waiting = [moocore.filter_dominated(np.concatenate(batch), maximise=maximise)], 0
    return np.asarray(moocore.filter_dominated(np.concatenate(batch), maximise=maximise))
