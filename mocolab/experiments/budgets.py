"""A budget is a number of evaluations, or a text such as `2s` for processor time."""

from mocolab import limits
from mocolab.errors import InputError, shortened
from mocolab.formats.amounts import format_count, parse_duration
from mocolab.parameters import parse_count

Budget = int | str


def parse_budget(value: object, what: str = "it") -> Budget:
    """Check a budget. A time comes back in one spelling, however it was given."""
    if (seconds := parse_duration(value)) is None:
        try:
            count = parse_count(value, what)
        except InputError:
            forms = "a whole number of evaluations such as 1e6 or 1M, or a time such as 500ms, 2s, 5min or 1h"
            raise InputError(f"{what} must be {forms}; not {shortened(str(value))!r}") from None
        limits.check(what, count, 1, limits.BUDGET)
        return count
    if not 0.001 <= seconds <= limits.BUDGET_DAYS * 86_400 or round(1000 * seconds, 6) % 1:
        raise InputError(f"{what} must be whole milliseconds, up to {limits.BUDGET_DAYS} days; not {value}")
    return budget_of(-round(1000 * seconds))


def budget_key(budget: Budget) -> int:
    """As it is stored: evaluations, or minus the milliseconds."""
    return budget if isinstance(budget, int) else -round(1000 * (parse_duration(budget) or 0))


def budget_of(key: int) -> Budget:
    """The inverse of `budget_key`."""
    if key > 0:
        return key
    units = {"h": 3_600_000, "min": 60_000, "s": 1000, "ms": 1}
    return next(f"{-key // size}{unit}" for unit, size in units.items() if not key % size)


def budget_seconds(budget: Budget) -> float | None:
    """The seconds, if it is a time."""
    return None if isinstance(budget, int) else -budget_key(budget) / 1000


def in_order(budget: Budget) -> tuple[bool, int]:
    """A key that sorts evaluations before times, each rising."""
    return isinstance(budget, str), abs(budget_key(budget))


def format_budget(budget: Budget) -> str:
    """Briefly and exactly: 2.5e6, or 2s."""
    return format_count(budget) if isinstance(budget, int) else budget


def budget_in_words(budget: Budget) -> str:
    return f"{format_budget(budget)} {'evaluations' if isinstance(budget, int) else 'of processor time'}"
