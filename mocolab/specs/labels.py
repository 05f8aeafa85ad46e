"""Finding instances and algorithms by what people call them."""

from collections import Counter
from collections.abc import Callable
from typing import TypeVar

from mocolab.errors import InputError, unknown
from mocolab.specs.grammar import plain_name

Item = TypeVar("Item")


def matching(kind: str, wanted: list[str], items: list[Item], names: Callable[[Item], list[str]]) -> list[Item]:
    """The items that the wanted names match. A match on a label hides looser ones."""
    if not wanted:
        return items
    kept: list[Item] = []
    for name in wanted:
        matches = (
            [item for item in items if names(item)[0] == name]
            or [item for item in items if plain_name(names(item)[0]) == plain_name(name)]
            or [item for item in items if plain_name(names(item)[-1]) == plain_name(name)]
        )
        if not matches:
            raise InputError(unknown(kind, name, dict.fromkeys(n for item in items for n in names(item))))
        kept += [item for item in matches if item not in kept]
    return kept


def match_label(name: str, labels: list[str], kind: str) -> str:
    """The one label that a name means, in any case and spelling."""
    matches = matching(kind, [name], labels, lambda label: [label, label.rpartition("@")[0] or label])
    if len(matches) > 1:
        raise InputError(f"the {kind} {name!r} could be {' or '.join(matches)}; give one of them")
    return matches[0]


def tell_apart(items: list[tuple[str, str]]) -> list[str]:
    """Labels for pairs of a label and a hash. Different things under one label each get their hash."""
    uses = Counter(label for label, _ in items)
    return [label if uses[label] == 1 else f"{label}@{digest[:8]}" for label, digest in items]
