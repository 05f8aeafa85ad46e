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
from mocolab.formats.amounts import counted, some_of
from mocolab.measures.hypervolume import Volume, measure, non_dominated_rows, past_the_nadir
from mocolab.parameters import Lowered, parameter
from mocolab.result import Senses, signs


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

    def rule_for(self, instance: InstanceInfo) -> str:
        """An instance without a stored reference point takes one from its best known front."""
        return "nadir" if self.rule in ("samples", "front") and instance.reference_origin == "none" else self.rule

    @cached_property
    def description(self) -> str:
        """The indicator and what it is measured against, for a caption."""
        parts = [f"{'larger' if self.indicator.larger_is_better else 'smaller'} is better"]
        if self.indicator.uses_front:
            parts.append(self._given_front() if self.scoring.front else self._known_front())
        if self.indicator.uses_reference:
            parts.append(
                f"reference point ({self.rule.replace(',', ', ')})"
                if "," in self.rule
                else f"reference rule: {self.rule}"
            )
            parts += self._reference_exceptions() if self.rule in ("samples", "front") else []
        return f"{self.indicator.title} ({'; '.join(parts)})"

    def _known_front(self) -> str:
        exact = [instance.has_exact_front for instance in self._instances.values()]
        if all(exact):
            return "against the exact front"
        return "against the best front known in the database" + ", which is exact where that is known" * any(exact)

    def _reference_exceptions(self) -> list[str]:
        sources = {"pilot": "the front of a pilot search", "none": "the best front known in the database"}
        return [
            f"on {some_of(labels)} too few random solutions are feasible, so the point is taken from {source}"
            for origin, source in sources.items()
            if (labels := [label for label, instance in self._instances.items() if instance.reference_origin == origin])
        ]

    def _given_front(self) -> str:
        """A front that stored results beat is not the exact one, and may be another instance's."""
        (instance,), beaten = self._instances.values(), 0
        front = self._front(instance)
        if any(cell.samples for cell in self.study.cells):
            costs, known = front * signs(instance.maximise), self.archives.best_known_front(instance.digest)
            # Rounding in a published front does not count as being beaten.
            together = np.concatenate(
                [costs - 1e-5 * abs(costs), known.reshape(-1, instance.objectives) * signs(instance.maximise)]
            )
            beaten = int(np.count_nonzero(~moocore.is_nondominated(together, keep_weakly=True)[: len(front)]))
        warning = f", of which stored results beat {beaten:,}: it is not this instance's exact front" * bool(beaten)
        return f"against a given front of {counted(len(front), 'point')}{warning}"

    def scores(self, cell: Cell) -> tuple[Array, bool]:
        """The indicator for each finished run of a cell, and whether all are exact.

        A run that found nothing feasible has no hypervolume, and is infinitely far from the front.
        """
        instance, distance = self._instances[cell.instance], _DISTANCES.get(self.scoring.indicator)
        if cell.empty == len(cell.samples):
            return np.full(len(cell.samples), np.inf if distance else 0.0), True
        if distance:
            sign, fronts = signs(instance.maximise), fetch(self.archives, "objectives", cell.result_ids)
            front = self._front(instance) * sign
            return np.array([distance(points * sign, front) if len(points) else np.inf for points in fronts]), True
        if self.rule_for(instance) == "samples":
            volumes = [Volume(sample.hypervolume or 0.0, sample.exact) for sample in cell.samples]
        else:
            fronts, point = fetch(self.archives, "objectives", cell.result_ids), self._point(instance)
            volumes = [measure(points, point, instance.maximise) for points in fronts]
        whole = self._front_volume(instance) if self.indicator.uses_front else Volume(1.0, True)
        return np.array([v.value for v in volumes]) / whole.value, whole.exact and all(v.exact for v in volumes)

    def _point(self, instance: InstanceInfo) -> Array:
        if (rule := self.rule_for(instance)) == "nadir":
            return past_the_nadir(self._front(instance), instance.maximise)
        point = np.array(rule.split(",") if "," in rule else instance.references[rule], np.float64)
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


def non_dominated(fronts: Iterable[Array], maximise: Senses) -> Array:
    """The non-dominated points of many fronts, without holding them all at once."""
    batch: list[Array] = []
    waiting = 0
    for front in filter(len, fronts):
        batch.append(front)
        if (waiting := waiting + len(front)) > max(200_000, len(batch[0])):
            batch, waiting = [_non_dominated(batch, maximise)], 0
    return _non_dominated(batch, maximise) if batch else np.zeros((0, 0))


def _non_dominated(fronts: list[Array], maximise: Senses) -> Array:
    points = np.concatenate(fronts)
    return np.asarray(points[non_dominated_rows(points, maximise)])
