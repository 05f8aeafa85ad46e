"""Budgets and times, written for people."""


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


def counted(count: int, noun: str) -> str:
    """As in 1 run, 3,000 runs."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
