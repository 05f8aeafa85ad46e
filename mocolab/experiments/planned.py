"""The parts of a plan: instances and algorithms, each with the digest by which the store knows it."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from mocolab.errors import InputError, shortened
from mocolab.experiments.definition import Labelled
from mocolab.limits import NAME_LENGTH
from mocolab.result import Senses
from mocolab.specs.code import problem_code, revisions_among
from mocolab.specs.grammar import join_spec, split_spec
from mocolab.specs.sources import InstanceFiles

if TYPE_CHECKING:
    from mocolab.compiler.decorators import Array
    from mocolab.problems import Problem


@dataclass(frozen=True)
class PlannedInstance:
    label: str
    source: str | InstanceFiles
    digest: str
    first_digest: str  # the digest that mocolab 0.1 gave it
    family: str
    size: int
    positions: int  # the length of a solution
    objectives: int
    maximise: Senses
    names: tuple[str, ...]
    exact_front: "Array | None"
    code: str  # identifies the code that builds the instance
    evaluation_seconds: float = 0  # the time for one evaluation, or 0 unless the problem is slow
    sampling_seconds: float = 0  # the time to sample the reference point, or 0 unless the problem is slow
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, problem: "Problem", source: str | InstanceFiles, fingerprints: Sequence[str]) -> "PlannedInstance":
        from mocolab.experiments.front_checks import carried_front
        from mocolab.measures.reference import evaluation_seconds
        from mocolab.specs.instances import family_of

        family = family_of(source, fingerprints)
        if family:
            check_fingerprint("instance", family.item.name, problem.digest, fingerprints)
        code = family.code if family else problem_code(problem.family)
        exact_front = carried_front(problem)
        seconds = evaluation_seconds(problem)
        return cls(
            label=problem.name,
            source=source,
            digest=problem.digest,
            first_digest=problem.first_digest,
            family=problem.family,
            size=problem.nominal_size,
            positions=problem.size,
            objectives=problem.objectives,
            maximise=problem.maximise,
            names=problem.names,
            exact_front=exact_front,
            code=code,
            evaluation_seconds=seconds,
            sampling_seconds=0 if problem.reference else seconds * problem.samples,
            notes=problem.notes,
        )


@dataclass(frozen=True)
class PlannedAlgorithm:
    label: str
    spec: str
    name: str
    revision: str
    parameters: str  # JSON, with every default filled in
    uses_budget: bool
    first_revision: str = ""  # the revision that an earlier release gave it
    files: list[str] | None = None  # the files that identify a program; None for any other algorithm

    @property
    def digest(self) -> str:
        """A hash of all that determines the algorithm's results.

        The part of a revision after `-` concerns only many objectives. It is left out, so that raising it keeps the
        other results and their shards.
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
    budgets: list[int]  # as `budget_key` gives them
    runs: int
    baseline: str | None
    reference: str | None
    first_seed: int
    shard: str | None
    plugins: list[Path]  # the files that its algorithms and families are from


def plan_algorithm(given: Labelled, fingerprints: Sequence[str]) -> PlannedAlgorithm:
    from mocolab.specs import registry

    algorithm = registry.load_algorithm(given.spec, fingerprints)
    given_keys = split_spec(given.spec)[1]
    values = algorithm.model_dump(mode="json")
    spec = join_spec(algorithm.name, {key: value for key, value in values.items() if key.lower() in given_keys})
    label = given.label or shortened(spec, NAME_LENGTH)
    parameters = json.dumps(values, sort_keys=True)
    known = registry.algorithms.find(algorithm.name, fingerprints)
    revision, first = registry.revisions_with_parameters(known, algorithm)
    files = algorithm.identifying_files()
    return PlannedAlgorithm(label, spec, algorithm.name, revision, parameters, algorithm.uses_budget, first, files)


def check_fingerprint(kind: str, name: str, digest: str, fingerprints: Sequence[str]) -> None:
    """Refuse a client whose fingerprints for this kind and name do not include the digest computed here."""
    from mocolab.specs.known import other_code

    theirs = [revision.code for revision in revisions_among(fingerprints, kind, name)]
    if theirs and digest not in theirs:
        raise other_code("problem" if kind == "instance" else "algorithm", name)


def check_reference_point(reference: str | None, instances: list[PlannedInstance]) -> None:
    """Refuse a reference point without a value for each objective of every instance. A rule fits any instance."""
    if not reference or "," not in reference:
        return
    for instance in instances:
        if reference.count(",") + 1 != instance.objectives:
            raise InputError(
                f"the reference point {reference} does not have the {instance.objectives} objectives "
                f"of {instance.label}"
            )
