"""Turns an experiment into a plan: every name looked up and every instance read, checked and ready to store."""

import re
from collections.abc import Sequence
from typing import Any

from mocolab.errors import InputError
from mocolab.experiments.budgets import budget_key
from mocolab.experiments.definition import Experiment, Labelled, family_names, instance_sources
from mocolab.experiments.planned import (
    Plan,
    PlannedAlgorithm,
    PlannedInstance,
    check_fingerprint,
    check_reference_point,
    plan_algorithm,
)
from mocolab.specs.grammar import split_spec
from mocolab.specs.sweeps import expand


def plan(experiment: Experiment) -> Plan:
    """Check everything that can be checked before a run. Opens no instance file."""
    from mocolab.specs import registry  # brings in numba, which reading results does without
    from mocolab.specs.instances import build

    fingerprints = experiment.fingerprints
    if experiment.plugins:
        raise InputError("plugins: a server takes no code; its admin installs plug-ins")

    chosen: list[Labelled] = []
    for given in experiment.algorithms:
        chosen += _expand_sweep(Labelled(spec=given) if isinstance(given, str) else given)
    algorithms = _plan_algorithms(chosen, fingerprints)
    loaded = [registry.load_algorithm(given.spec, fingerprints) for given in chosen]

    instances = []
    for source in instance_sources(experiment):
        problem = build(source, fingerprints)
        instances.append(PlannedInstance.of(problem, source, fingerprints))
        for algorithm in loaded:
            algorithm.check_family(problem)
    check_reference_point(experiment.reference, instances)

    used: list[Any] = [registry.algorithms.find(algorithm.name, fingerprints) for algorithm in loaded]
    families = family_names([instance.source for instance in instances])
    used += [registry.families.find(name, fingerprints) for name in families]
    return Plan(
        experiment.name,
        instances,
        algorithms,
        list(map(budget_key, experiment.budgets)),
        experiment.runs,
        experiment.baseline,
        experiment.reference,
        experiment.first_seed,
        experiment.shard,
        registry.files_of(used),
    )


def _plan_algorithms(chosen: list[Labelled], fingerprints: Sequence[str]) -> list[PlannedAlgorithm]:
    """Plan each distinct algorithm once. Refuse one algorithm under two labels, and one label for two algorithms."""
    by_digest: dict[str, PlannedAlgorithm] = {}
    for given in chosen:
        planned = plan_algorithm(given, fingerprints)
        twin = by_digest.setdefault(planned.digest, planned)
        if twin.label != planned.label:
            raise InputError(
                f"{twin.label} and {planned.label} are the same algorithm with the same parameters; give one"
            )
        if any(other.label == planned.label and other is not twin for other in by_digest.values()):
            raise InputError(f"two algorithms have the label {planned.label!r}")
    for planned in by_digest.values():
        check_fingerprint("parameters", planned.name, planned.digest, fingerprints)
    return list(by_digest.values())


def _expand_sweep(given: Labelled) -> list[Labelled]:
    """The algorithms of a sweep, each with its own values in place of the `{key}`s in the label."""
    specs = expand(given.spec)
    if specs == [given.spec]:
        return [given]
    if given.label and "{" not in given.label and len(specs) > 1:
        raise InputError(f"{given.spec} is {len(specs)} algorithms, so its label needs a {{key}} in it")

    def label(spec: str) -> str | None:
        values = split_spec(spec)[1]
        if not given.label:
            return given.label
        return re.sub(r"\{(\w+)\}", lambda found: values.get(found[1].lower(), found[0]), given.label)

    return [Labelled.parse({"spec": spec, "label": label(spec)}, spec) for spec in specs]
