"""A spec that stands for many: a bare value continues the key before it, and `a..b` is a range of whole numbers."""

import itertools
import math
import re
from collections.abc import Sequence

from mocolab import limits
from mocolab.errors import InputError, shortened
from mocolab.parameters import parse_count

_RANGE = re.compile(r"([+-]?\d[\w.+-]*?)\s*\.\.\s*([+-]?\d[\w.+-]*)")
_FAMILY = re.compile(r"\s*(?:[\w /-]{2,}:|\w:\s*\w+\s*=)")


def has_settings(spec: str) -> bool:
    """Whether a spec is a name with settings, and not a path."""
    return bool(_FAMILY.match(spec))


def sweep_size(spec: str) -> int:
    """How many specs one stands for, without listing them."""
    return math.prod(sum(map(_length, spans)) for _, spans in _axes(spec))


def expand(spec: str) -> list[str]:
    """Every combination, as if it had been typed alone. The first key changes slowest."""
    if (size := sweep_size(spec)) == 1 and not _RANGE.search(spec):
        return [spec]
    limits.check(f"the number of specs in {shortened(spec)}", size, 1, limits.INSTANCES)
    axes = [[f"{key}{value}" for span in spans for value in span] for key, spans in _axes(spec)]
    return [f"{spec.partition(':')[0]}:{','.join(parts)}" for parts in itertools.product(*axes)] if axes else [spec]


def _length(span: Sequence[object]) -> int:
    return span.stop - span.start if isinstance(span, range) else len(span)


def _axes(spec: str) -> list[tuple[str, list[Sequence[object]]]]:
    """Each key with its equals sign, and its values."""
    axes: list[tuple[str, list[Sequence[object]]]] = []
    for part in spec.partition(":")[2].split(",") if has_settings(spec) else []:
        key, equals, value = part.partition("=") if "=" in part else ("", "", part)
        if equals or not axes or not value.strip():
            axes.append((key + equals, []))
        axes[-1][1].append(_span(value, spec))
    return axes


def _span(value: str, spec: str) -> Sequence[object]:
    if not (found := _RANGE.fullmatch(value.strip())):
        return [value]
    low, high = (parse_count(end, f"{shortened(spec)}: each end of {shortened(found[0])}") for end in found.groups())
    if low > high:
        raise InputError(f"{shortened(spec)}: {found[0]} is empty; the smaller number comes first")
    return range(low, high + 1)
