"""An experiment with every name looked up and every instance read: checked, and ready to store."""

import hashlib
import json
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mocolab.errors import InputError, shortened
from mocolab.experiments.definition import Experiment, Labelled
from mocolab.limits import NAME_LENGTH
from mocolab.specs.grammar import join_spec, split_spec
from mocolab.specs.sources import InstanceFiles

if TYPE_CHECKING:
    from mocolab.problems import Problem


@dataclass(frozen=True)
class PlannedInstance:
    label: str
    source: str | InstanceFiles
    digest: str
    family: str
    size: int
    objectives: int
    maximise: bool
    code: str  # that builds it

    @classmethod
    def of(cls, problem: "Problem", source: str | InstanceFiles) -> "PlannedInstance":
        from mocolab.specs.instances import code_for

        return cls(
            problem.name,
            source,
            problem.digest,
            problem.family,
            problem.size,
            problem.objectives,
            problem.maximise,
            code_for(source, problem),
        )


@dataclass(frozen=True)
class PlannedAlgorithm:
    label: str
    spec: str
    name: str
    revision: str
    parameters: str  # JSON, with every default filled in
    uses_budget: bool

    @property
    def digest(self) -> str:
        """A hash of all that determines the algorithm's results."""
        return hashlib.sha256(json.dumps([self.name, self.revision, self.parameters]).encode()).hexdigest()


@dataclass(frozen=True)
class Plan:
    name: str
    instances: list[PlannedInstance]
    algorithms: list[PlannedAlgorithm]
    budgets: list[int]
    runs: int
    baseline: str | None
    reference: str | None


def plan(experiment: Experiment) -> Plan:
    """Check everything that can be checked before a run. Opens no path."""
    from mocolab.specs.instances import build  # brings in numba, which reading results does without

    algorithms: dict[str, PlannedAlgorithm] = {}
    for given in experiment.algorithms:
        planned = _plan_algorithm(Labelled(spec=given) if isinstance(given, str) else given)
        if (twin := algorithms.setdefault(planned.digest, planned)).label != planned.label:
            raise InputError(
                f"{twin.label} and {planned.label} are the same algorithm with the same parameters; give one"
            )
        if any(other.label == planned.label and other is not twin for other in algorithms.values()):
            raise InputError(f"two algorithms have the label {planned.label!r}")
    instances = [PlannedInstance.of(build(source), source) for source in experiment.problems]
    for instance in instances:
        if "," in (point := experiment.reference or "") and point.count(",") + 1 != instance.objectives:
            raise InputError(
                f"the reference point {point} does not have the {instance.objectives} objectives of {instance.label}"
            )
    return Plan(
        experiment.name,
        instances,
        list(algorithms.values()),
        experiment.budgets,
        experiment.runs,
        experiment.baseline,
        experiment.reference,
    )


def _plan_algorithm(given: Labelled) -> PlannedAlgorithm:
    from mocolab.specs.registry import load_algorithm, revision_of

    algorithm, keys = load_algorithm(given.spec), split_spec(given.spec)[1]
    values = algorithm.model_dump(mode="json")
    spec = join_spec(algorithm.name, {key: value for key, value in values.items() if key.lower() in keys})
    label = given.label or shortened(spec, NAME_LENGTH)
    parameters = json.dumps(values, sort_keys=True)
    return PlannedAlgorithm(label, spec, algorithm.name, revision_of(algorithm.name), parameters, algorithm.uses_budget)
