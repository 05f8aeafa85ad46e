"""Finding instances and algorithms by what people call them: a label, or any spelling of a spec."""

import contextlib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

from mocolab.errors import InputError, unknown
from mocolab.formats.files import plain_file_name
from mocolab.parameters import parse_count
from mocolab.specs.grammar import plain_name, split_spec
from mocolab.specs.sources import is_generated
from mocolab.specs.sweeps import expand


class LabelledAlgorithm(Protocol):
    @property
    def label(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def spec(self) -> str: ...
    @property
    def parameters(self) -> dict[str, Any]: ...


class LabelledInstance(Protocol):
    @property
    def label(self) -> str: ...
    @property
    def problem(self) -> str: ...
    @property
    def digest(self) -> str: ...


Item = TypeVar("Item")
Algorithm = TypeVar("Algorithm", bound=LabelledAlgorithm)
Instance = TypeVar("Instance", bound=LabelledInstance)


def matching(
    kind: str,
    wanted: Sequence[str],
    items: list[Item],
    names: Callable[[Item], list[str]],
    meant: Callable[[str, list[Item]], list[Item]] = lambda name, items: [],
) -> list[Item]:
    """The items that match any of the `wanted` names, or all items if no name is given.

    `names` returns an item's label, and then the name of its group, such as its family. Each wanted name is tried in
    these ways, and the first that matches anything wins: as an exact label, as a label in another spelling, as a
    group, as a sweep, and last as a spec, which `meant` resolves.
    """
    if not wanted:
        return items
    kept: list[Item] = []
    for name in wanted:
        matches = (
            [item for item in items if names(item)[0] == name]
            or [item for item in items if _plain(names(item)[0]) == _plain(name)]
            or [item for item in items if _plain(names(item)[-1]) == _plain(name)]
            or _swept(kind, name, items, names, meant)
            or meant(name, items)
        )
        if not matches:
            raise InputError(unknown(kind, name, dict.fromkeys(n for item in items for n in names(item))))
        kept += [item for item in matches if item not in kept]
    return kept


def _swept(kind: str, name: str, items: list[Item], names: Callable[[Item], list[str]], meant: Any) -> list[Item]:
    """The items that match the specs of a sweep, or none if `name` is not a sweep."""
    specs = expand(name)
    if specs == [name]:
        return []
    return matching(kind, specs, items, names, meant)


def matching_instances(wanted: Sequence[str], instances: list[Instance]) -> list[Instance]:
    """The instances that the `wanted` names select, by label, family, spec, path or hash."""
    return matching("problem", wanted, instances, lambda i: [i.label, i.problem], _instances_meant)


def matching_algorithms(wanted: Sequence[str], algorithms: list[Algorithm]) -> list[Algorithm]:
    """The algorithms that the `wanted` names select, by label, name or spec."""
    return matching("algorithm", wanted, algorithms, lambda a: [a.label, a.name], _algorithms_meant)


def match_baseline(name: str, algorithms: list[Algorithm]) -> str:
    """The label of the one algorithm that a name means."""

    def names(algorithm: Algorithm) -> list[str]:
        without_hash = algorithm.label.rpartition("@")[0] or algorithm.label
        return [algorithm.label, without_hash]

    def meant(spec: str, among: list[Algorithm]) -> list[Algorithm]:
        return _algorithms_meant(spec, among) or [a for a in among if _plain(a.name) == _plain(spec)]

    found = matching("baseline", [name], algorithms, names, meant)
    if len(found) > 1:
        raise InputError(f"the baseline {name!r} could be {' or '.join(a.label for a in found)}; give one of them")
    return found[0].label


def tell_apart(items: list[tuple[str, str]]) -> list[str]:
    """Make labels unique, given pairs of a label and a hash. A repeated label gets `@` and the start of its hash."""
    uses = Counter(label for label, _ in items)
    return [label if uses[label] == 1 else f"{label}@{digest[:8]}" for label, digest in items]


def _plain(label: str) -> str:
    """Normalise a label as `plain_name` does, but keep what tells numbers apart: signs, and gaps between digits."""
    with_signs = re.sub(r"(?:(?<==)|(?<=\d[eE]))\s*-(?=[\d.])", "−", label)
    return plain_name(re.sub(r"(?<=\d)[\s/_-]+(?=\d)", "·", with_signs))


def _algorithms_meant(spec: str, algorithms: list[Algorithm]) -> list[Algorithm]:
    """The algorithms that have the name and the parameters of a spec, however it is spelt."""
    try:
        name, given = split_spec(spec)
    except InputError:
        return []
    namesakes = [a for a in algorithms if _plain(a.name) == _plain(name)]
    agreeing = [a for a in namesakes if _agree(given, a.parameters)]
    # A parameter that neither spec sets has its default in both. If the stored spec sets more than the given one, the
    # algorithm has to be loaded, since only its class knows the defaults.
    found = [a for a in agreeing if set(split_spec(a.spec)[1]) <= set(given)]
    if namesakes and not found:
        from mocolab.specs import registry

        found = agreeing
        if registry.algorithms.knows(name):
            parameters = registry.load_algorithm(spec).model_dump(mode="json")
            found = [a for a in namesakes if a.parameters == parameters]
    return [a for a in found if "@" not in a.label] or found  # prefer the current revision, whose label has no hash


def _instances_meant(spec: str, instances: list[Instance]) -> list[Instance]:
    """The instances that `spec` means, as a hash, as the paths of files, or as a generator's spec in any spelling."""
    if found := [instance for instance in instances if instance.digest == spec]:
        return found
    if not is_generated(spec):
        label = "+".join(plain_file_name(re.split(r"[/\\]", path)[-1]) for path in spec.split("+"))
        # The instance's label may add settings or a hash to the file's name.
        return [i for i in instances if label in (i.label, i.label.rsplit(":", 1)[0], i.label.rsplit("@", 1)[0])]
    family, given = split_spec(spec, "?")  # "?" stands for the key of the first setting, which only the family knows
    namesakes = [i for i in instances if plain_name(i.problem) == plain_name(family)]
    if not namesakes:
        return []
    from mocolab.specs import registry
    from mocolab.specs.instances import build

    if registry.families.knows(family):
        digest = build(spec).digest
        return [instance for instance in instances if instance.digest == digest]
    # Without the family's plug-in, the spec can only be compared with the settings in the stored labels.
    stored = [(i, split_spec(i.label, "?")[1]) for i in namesakes if is_generated(i.label)]
    if found := [i for i, settings in stored if set(settings) == set(given) and _agree(given, settings)]:
        return found
    message = unknown("problem", spec, [instance.label for instance in namesakes])
    raise InputError(f"{message} (with --plugin, any spelling of a plug-in's spec is understood)")


def _agree(given: dict[str, str], values: dict[str, Any]) -> bool:
    """Whether each `given` setting has the same value in `values`."""
    lowered = {key.lower(): value for key, value in values.items()}
    return all(key in lowered and setting_value(text) == setting_value(lowered[key]) for key, text in given.items())


def setting_value(setting: object) -> int | float | str:
    """A setting as a number or as lower-case text, so that different spellings of one value compare equal."""
    with contextlib.suppress(InputError):
        return parse_count(setting, "")
    with contextlib.suppress(ValueError):
        return float(str(setting))
    return str(setting).lower()
