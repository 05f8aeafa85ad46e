"""Quality indicators, computed by moocore from stored archives."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, NamedTuple

import moocore
import numpy as np

from mocolab.analysis.study import Archives, Array, Cell, InstanceInfo, Selection, Study, fetch
from mocolab.errors import InputError
from mocolab.experiments.definition import Reference, Sign
from mocolab.formats.amounts import counted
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
    sign: Sign = parameter("check", "`negate` turns that front round, and `keep` takes a doubtful one as it is")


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
        if self.scoring.front is not None and not self.indicator.uses_front:
            raise InputError("hypervolume uses no front; choose the indicator hypervolume-share, igd-plus or epsilon")

    @cached_property
    def description(self) -> str:
        """The indicator and what it is measured against, for a caption."""
        parts = [f"{'larger' if self.indicator.larger_is_better else 'smaller'} is better"]
        if self.indicator.uses_front:
            parts.append(self._given_front() if self.scoring.front else "against the best front known in the database")
        if self.indicator.uses_reference:
            parts.append(
                f"reference point ({self.rule.replace(',', ', ')})"
                if "," in self.rule
                else f"reference rule: {self.rule}"
            )
        return f"{self.indicator.title} ({'; '.join(parts)})"

    def _given_front(self) -> str:
        """A front that stored results beat is not the exact one, and may be another instance's."""
        (instance,), beaten = self._instances.values(), 0
        front = self._front(instance)
        if any(cell.samples for cell in self.study.cells):
            # Rounding in a published front does not count as being beaten.
            lenient = front + abs(front) * np.where(instance.maximise, 1e-5, -1e-5)
            together = np.concatenate([lenient, self.archives.best_known_front(instance.digest)])
            survive = moocore.is_nondominated(together, maximise=instance.maximise, keep_weakly=True)
            beaten = int(np.count_nonzero(~survive[: len(front)]))
        warning = f", of which stored results beat {beaten:,}: it is not this instance's exact front" * bool(beaten)
        return f"against a given front of {counted(len(front), 'point')}{warning}"

    def scores(self, cell: Cell) -> tuple[Array, bool]:
        """The indicator for each finished run of a cell, and whether all are exact."""
        instance = self._instances[cell.instance]
        if not cell.samples:
            return np.zeros(0), True
        if distance := _DISTANCES.get(self.scoring.indicator):
            front, fronts = self._front(instance), fetch(self.archives, "objectives", cell.result_ids)
            return np.array([distance(points, front, maximise=instance.maximise) for points in fronts]), True
        if self.rule == "samples":
            volumes = [Volume(sample.hypervolume, sample.exact) for sample in cell.samples]
        else:
            fronts, point = fetch(self.archives, "objectives", cell.result_ids), self._point(instance)
            volumes = [measure(points, point, instance.maximise) for points in fronts]
        whole = self._front_volume(instance) if self.indicator.uses_front else Volume(1.0, True)
        return np.array([v.value for v in volumes]) / whole.value, whole.exact and all(v.exact for v in volumes)

    def _point(self, instance: InstanceInfo) -> Array:
        point = np.array(self.rule.split(",") if "," in self.rule else instance.references[self.rule], np.float64)
        if len(point) != instance.objectives:
            raise InputError(
                f"the reference point has {len(point)} values, "
                f"but {instance.label} has {instance.objectives} objectives"
            )
        return point

    def _front_volume(self, instance: InstanceInfo) -> Volume:
        if instance.label not in self._front_volumes:
            volume = measure(self._front(instance), self._point(instance), instance.maximise)
            if not volume.value:
                raise InputError(f"the front of {instance.label} has no hypervolume from that reference point")
            self._front_volumes[instance.label] = volume
        return self._front_volumes[instance.label]

    def _front(self, instance: InstanceInfo) -> Array:
        if instance.label not in self._fronts:
            given = self.scoring.front
            self._fronts[instance.label] = np.array(given) if given else self.archives.best_known_front(instance.digest)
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
