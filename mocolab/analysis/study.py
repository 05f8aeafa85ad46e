"""The results that a table or a plot is made from, and how they are chosen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, NamedTuple, Protocol

import numpy as np
import numpy.typing as npt

from mocolab.experiments.budgets import Budget, budget_in_words, format_budget, in_order
from mocolab.experiments.definition import AnyBudget, RunCount
from mocolab.parameters import Listed, Parameters, Whole, parameter
from mocolab.result import Senses
from mocolab.specs.labels import matching, matching_algorithms, matching_instances
from mocolab.specs.sources import InstanceFiles

Array = npt.NDArray[Any]
SHORT = 0.9  # a run that uses less of its budget is marked
LONG = 1.05  # a run that uses more of its budget in time gets a warning
JITTER_SECONDS = 0.01  # but not for an overrun as small as this


@dataclass(frozen=True)
class InstanceInfo:
    label: str
    digest: str
    problem: str
    size: int
    objectives: int
    maximise: Senses
    references: dict[str, list[float]]  # by rule; empty until a run has started
    names: tuple[str, ...] = ()
    reference_origin: str = ""  # see `References`
    has_exact_front: bool = False  # whether it came with a front that is said to be exact
    in_grid: bool = True  # false if it only has imports, or an edit of its plug-in has replaced it

    @property
    def axis_labels(self) -> list[str]:
        return axis_labels(self.objectives, self.maximise, self.names)


def objective_titles(objectives: int, names: Sequence[str]) -> list[str]:
    """The objectives' names, or their numbers if they have none."""
    return list(names) or [f"objective {number}" for number in range(1, objectives + 1)]


def axis_labels(objectives: int, maximise: Senses, names: Sequence[str]) -> list[str]:
    """Each objective's name and sense."""
    titles = objective_titles(objectives, names)
    senses = np.broadcast_to(maximise, objectives)
    return [f"{title} ({'maximised' if sense else 'minimised'})" for title, sense in zip(titles, senses, strict=True)]


@dataclass(frozen=True)
class AlgorithmInfo:
    label: str
    name: str
    parameters: dict[str, Any]
    revision: str
    imported: bool
    spec: str = ""


class Sample(NamedTuple):
    """One finished run."""

    result_id: int
    seed: int
    hypervolume: float | None  # None where the instance has no reference point
    exact: bool


@dataclass(frozen=True)
class Cell:
    """The runs of one algorithm on one instance at one budget."""

    instance: str
    algorithm: str
    budget: Budget
    planned: int
    samples: list[Sample]
    empty: int = 0  # how many of the runs found nothing feasible
    processors: tuple[str, ...] = ()  # for a budget in time: the processors used, each with mocolab's version
    short: tuple[float, ...] = ()  # the share of the budget that was used, for each run that stopped well before it
    read_instance: bool | None = None  # see `any_has_read`
    long: tuple[float, ...] = ()  # the share of a budget in time that was used, for each run that went well past it

    @property
    def result_ids(self) -> list[int]:
        return [sample.result_id for sample in self.samples]


def any_has_read(readings: Sequence[bool | None]) -> bool | None:
    """Whether any of some runs read the instance. None means unknown, both for a run and in the answer."""
    if any(readings):
        return True
    return None if None in readings else False


class Setting(NamedTuple):
    """An instance and a budget: a row of a table, a panel of a plot."""

    instance: InstanceInfo
    budget: Budget
    cells: list[Cell]

    @property
    def title(self) -> str:
        return f"{self.instance.label}, {budget_in_words(self.budget)}"


@dataclass(frozen=True)
class Study:
    """Cells in the order of a table. A label stands for one instance, or one revision with one set of parameters."""

    experiments: list[str]
    instances: list[InstanceInfo]
    algorithms: list[AlgorithmInfo]
    all_labels: list[str]  # of the algorithms before filtering, so that filters do not change colours
    cells: list[Cell]
    baseline: str | None
    reference: str | None
    tuning_rounds: list[str] = field(default_factory=list)  # the experiments whose seeds chose some settings
    left_out: list[str] = field(default_factory=list)  # the rounds of tuning that are left out, as none was named

    def settings(self) -> list[Setting]:
        instances = {instance.label: instance for instance in self.instances}
        settings: dict[tuple[str, Budget], Setting] = {}
        for cell in self.cells:
            key = cell.instance, cell.budget
            if key not in settings:
                settings[key] = Setting(instances[cell.instance], cell.budget, [])
            settings[key].cells.append(cell)
        return list(settings.values())

    def finished_settings(self) -> list[Setting]:
        """The settings that have a finished run, each with only those cells that have one."""
        finished = []
        for setting in self.settings():
            if cells := [cell for cell in setting.cells if cell.samples]:
                finished.append(setting._replace(cells=cells))
        return finished


class Archives(Protocol):
    """Where the arrays behind a study come from, when they are needed."""

    def arrays(self, part: str, result_ids: Sequence[int]) -> Iterator[Array | None]:
        """The `objectives`, `solutions`, `trace` or `recorded` quantities of each result."""

    def best_known_front(self, instance_hash: str, experiments: Sequence[str]) -> Array:
        """The non-dominated points among all stored results on an instance, and its `claimed_front`."""

    def claimed_front(self, instance_hash: str, experiments: Sequence[str]) -> Array:
        """The exact front that came with the instance in `experiments`, or in any experiment if that is empty."""

    def source(self, instance_hash: str, experiments: Sequence[str]) -> str | InstanceFiles:
        """The spec or the files that some experiments build an instance from."""


def fetch(archives: Archives, part: str, result_ids: Sequence[int]) -> Iterator[Array]:
    """The `objectives` or the `trace` of each result, which every result has."""
    for array in archives.arrays(part, result_ids):
        assert array is not None
        yield array


def timed_traces(archives: Archives, result_ids: Sequence[int]) -> list[Array]:
    """Each result's rows of evaluations, hypervolume and seconds. The seconds are NaN where none were recorded."""
    traces = []
    for stored in fetch(archives, "timed-trace", result_ids):
        trace = stored.reshape(len(stored), -1 if len(stored) else 3)
        if trace.shape[1] != 3:
            trace = np.column_stack([trace, np.full(len(trace), np.nan)])
        traces.append(trace)
    return traces


def recorded(archives: Archives, result_ids: Sequence[int]) -> Iterator[dict[str, Array]]:
    """For each result, the quantities that its run recorded, each as rows of evaluations and value."""
    for rows in fetch(archives, "recorded", result_ids):
        names = rows[:, 0]
        yield {name: rows[names == name, 1:].astype(np.float64) for name in dict.fromkeys(names)}


class Selection(Parameters):
    """Which results to look at. An empty list sets no limit."""

    _key_kind: ClassVar[str] = "option"

    experiments: Annotated[list[str], Listed] = parameter([], "by name")
    problems: Annotated[list[str], Listed] = parameter([], "families, or instances by label, spec or hash")
    sizes: Annotated[list[Whole], Listed] = parameter([])
    algorithms: Annotated[list[str], Listed] = parameter([], "labels, names or specs, in the order wanted")
    budgets: Annotated[list[AnyBudget], Listed] = parameter([])
    runs: RunCount | None = parameter(None, "only so many of the first seeds")

    def only(self) -> "Selection":
        """The selection without the options that a subclass adds."""
        return Selection(**{key: getattr(self, key) for key in Selection.model_fields})

    def keep_instances(self, instances: list[InstanceInfo]) -> list[InstanceInfo]:
        instances = matching_instances(self.problems, instances)
        return matching("size", list(map(str, self.sizes)), instances, lambda instance: [str(instance.size)])

    def keep_algorithms(self, algorithms: list[AlgorithmInfo]) -> list[AlgorithmInfo]:
        return matching_algorithms(self.algorithms, algorithms)

    def keep_budgets(self, budgets: list[Budget]) -> list[Budget]:
        wanted = list(map(format_budget, self.budgets))
        kept = matching("budget", wanted, sorted(budgets, key=in_order), lambda budget: [format_budget(budget)])
        return sorted(kept, key=in_order)
