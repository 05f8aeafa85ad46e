"""An experiment with every name looked up and every instance read: checked, and ready to store."""

import hashlib
import itertools
import json
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mocolab.errors import InputError, shortened
from mocolab.experiments.budgets import budget_key
from mocolab.experiments.definition import Experiment, Labelled
from mocolab.formats.amounts import format_duration, some_of
from mocolab.limits import NAME_LENGTH
from mocolab.result import Senses
from mocolab.specs.grammar import join_spec, split_spec
from mocolab.specs.sources import InstanceFiles, spec_of
from mocolab.specs.sweeps import expand

if TYPE_CHECKING:
    from mocolab.compiler.decorators import Array
    from mocolab.problems import Problem


@dataclass(frozen=True)
class PlannedInstance:
    label: str
    source: str | InstanceFiles
    digest: str
    first_digest: str  # as mocolab 0.1 had it
    family: str
    size: int
    positions: int  # of a solution
    objectives: int
    maximise: Senses
    names: tuple[str, ...]
    exact_front: "Array | None"
    code: str  # that builds it
    evaluation_seconds: float = 0  # this and the next only for a slow problem
    sampling_seconds: float = 0  # for its reference point

    @classmethod
    def of(cls, problem: "Problem", source: str | InstanceFiles) -> "PlannedInstance":
        from mocolab.experiments.front_checks import carried_front
        from mocolab.measures.reference import evaluation_seconds
        from mocolab.specs.instances import code_for

        facts = "digest", "first_digest", "family", "objectives", "maximise", "names"
        return cls(
            problem.name,
            source,
            size=problem.nominal_size,
            positions=problem.size,
            code=code_for(source, problem),
            exact_front=carried_front(problem),
            evaluation_seconds=(seconds := evaluation_seconds(problem)),
            sampling_seconds=0 if problem.reference else seconds * problem.samples,
            **{key: getattr(problem, key) for key in facts},
        )


def sampling_notes(seconds: dict[str, float]) -> list[str]:
    """What to say at once where the reference points of some instances, by label, will take minutes."""
    if (total := sum(seconds.values())) < 60:
        return []
    return [
        f"sampling the reference point of {some_of([label for label in seconds if seconds[label]])} will take about "
        f"{format_duration(total)} before any search; give the problem reference=(...) or samples=200 instead"
    ]


@dataclass(frozen=True)
class PlannedAlgorithm:
    label: str
    spec: str
    name: str
    revision: str
    parameters: str  # JSON, with every default filled in
    uses_budget: bool
    first_revision: str = ""  # as mocolab 0.1 had it

    @property
    def digest(self) -> str:
        """A hash of all that determines the algorithm's results.

        A revision for many objectives alone leaves it as it was, and with it the other results and their shards.
        """
        revision = self.revision.partition("-")[0]
        return hashlib.sha256(json.dumps([self.name, revision, self.parameters]).encode()).hexdigest()

    @property
    def first_digest(self) -> str:
        return replace(self, revision=self.first_revision or self.revision).digest


@dataclass(frozen=True)
class Plan:
    name: str
    instances: list[PlannedInstance]
    algorithms: list[PlannedAlgorithm]
    budgets: list[int]  # as keys
    runs: int
    baseline: str | None
    reference: str | None
    first_seed: int
    shard: str | None
    plugins: list[Path]  # the files that its algorithms and families are from


def plan(experiment: Experiment) -> Plan:
    """Check everything that can be checked before a run. Opens no path."""
    from mocolab.specs.instances import build  # brings in numba, which reading results does without
    from mocolab.specs.registry import files_of, load_algorithm

    algorithms: dict[str, PlannedAlgorithm] = {}
    if experiment.plugins:
        raise InputError("plugins: a server takes no code; its admin installs plug-ins")
    chosen = [
        one
        for given in experiment.algorithms
        for one in _swept(Labelled(spec=given) if isinstance(given, str) else given)
    ]
    for planned in map(_plan_algorithm, chosen):
        if (twin := algorithms.setdefault(planned.digest, planned)).label != planned.label:
            raise InputError(
                f"{twin.label} and {planned.label} are the same algorithm with the same parameters; give one"
            )
        if any(other.label == planned.label and other is not twin for other in algorithms.values()):
            raise InputError(f"two algorithms have the label {planned.label!r}")
    instances, loaded = [], [load_algorithm(given.spec) for given in chosen]
    sources: list[Any] = [expand(given) if isinstance(given, str) else [given] for given in experiment.problems]
    for source in itertools.chain(*sources):
        instances.append(PlannedInstance.of(problem := build(source), source))
        for algorithm in loaded:
            algorithm.check_family(problem)
    for instance in instances:
        if "," in (point := experiment.reference or "") and point.count(",") + 1 != instance.objectives:
            raise InputError(
                f"the reference point {point} does not have the {instance.objectives} objectives of {instance.label}"
            )
    return Plan(
        experiment.name,
        instances,
        list(algorithms.values()),
        list(map(budget_key, experiment.budgets)),
        experiment.runs,
        experiment.baseline,
        experiment.reference,
        experiment.first_seed,
        experiment.shard,
        files_of(
            [one.name for one in loaded], [spec.partition(":")[0] for i in instances if (spec := spec_of(i.source))]
        ),
    )


def _swept(given: Labelled) -> list[Labelled]:
    if (specs := expand(given.spec)) == [given.spec]:
        return [given]
    if given.label and "{" not in given.label and len(specs) > 1:
        raise InputError(f"{given.spec} is {len(specs)} algorithms, so its label needs a {{key}} in it")

    def label(spec: str) -> str | None:
        values = split_spec(spec)[1]
        return given.label and re.sub(r"\{(\w+)\}", lambda found: values.get(found[1].lower(), found[0]), given.label)

    return [Labelled.parse({"spec": spec, "label": label(spec)}, spec) for spec in specs]


def _plan_algorithm(given: Labelled) -> PlannedAlgorithm:
    from mocolab.specs.registry import algorithms, load_algorithm, revisions

    algorithm, keys = load_algorithm(given.spec), split_spec(given.spec)[1]
    values = algorithm.model_dump(mode="json")
    spec = join_spec(algorithm.name, {key: value for key, value in values.items() if key.lower() in keys})
    label = given.label or shortened(spec, NAME_LENGTH)
    parameters = json.dumps(values, sort_keys=True)
    revision, first = revisions(algorithms.find(algorithm.name))
    return PlannedAlgorithm(label, spec, algorithm.name, revision, parameters, algorithm.uses_budget, first)
