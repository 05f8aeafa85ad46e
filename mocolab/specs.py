"""The syntax that instance and algorithm specs share: `name:key=value,key=value`, and counts like `1e6`."""

import re
from decimal import Decimal

from mocolab.errors import InputError, shortened

_COUNT = re.compile(r"([+-]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:e[+-]?\d{1,2})?) ?([kmg]?)", re.ASCII)
_SUFFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}


def parse_count(value: object, what: str) -> int:
    """Read a whole number written as `1e6`, `1000000`, `1_000_000` or `1M`."""
    if match := _COUNT.fullmatch(str(value).strip().lower().replace("_", "")):
        numerator, denominator = Decimal(match[1]).as_integer_ratio()
        count, remainder = divmod(numerator * _SUFFIXES[match[2]], denominator)
        if not remainder:
            return count
    raise InputError(f"{what} must be a whole number such as 30, 1e6 or 1M, not {shortened(str(value))!r}")


def format_count(count: int) -> str:
    """Write a budget briefly and exactly: 500, 1e5, 2.5e6, 12345."""
    digits = str(count).rstrip("0")
    if count < 10_000 or len(digits) > 2:
        return str(count)
    return f"{'.'.join(digits)}e{len(str(count)) - 1}"


def format_duration(seconds: float) -> str:
    """Write a time roughly: 40 s, 12 min, 3.5 h."""
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def plain_name(name: str) -> str:
    """Reduce a name to what tells it from others: `MOEA/D` and `moead` are one, as are `NSGA-II` and `nsga2`."""
    return re.sub(r"[\s/_-]", "", name.lower()).replace("nsgaiii", "nsga3").replace("nsgaii", "nsga2")


def split_spec(spec: str, positional: str | None = None) -> tuple[str, dict[str, str]]:
    """Split a spec into its name and its settings. A first value without a key is `positional`."""
    name, _, rest = spec.partition(":")
    settings: dict[str, str] = {}
    for index, part in enumerate(rest.split(",") if rest.strip() else []):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals and index == 0 and positional:
            key, value = positional, key
        if not key or not value:
            raise InputError(f"{shortened(spec)}: expected key=value, not {shortened(part.strip())!r}")
        if (key := key.lower()) in settings:
            raise InputError(f"{shortened(spec)}: {shortened(key)} is given twice")
        settings[key] = value
    return name.strip(), settings


def join_spec(name: str, settings: dict[str, object]) -> str:
    """The inverse of `split_spec`."""
    parts = ",".join(f"{key}={value}" for key, value in settings.items())
    return f"{name}:{parts}" if parts else name
