"""Comments such as `# algorithm: SPEA2`, which may say that a file's sets of points are not runs of one thing."""

import re

from mocolab.formats.fronts import names
from mocolab.formats.fronts.lines import Line
from mocolab.formats.fronts.sheet import Doubt

# A key, and its value up to a comma, a semicolon or the next key.
_SETTING = re.compile(r"([A-Za-z_]{1,30})\s*[:=]\s*([^,;]{1,200}?)\s*(?=$|[,;]|\s[A-Za-z_]{1,30}\s*[:=])")
_WHOLE_TIME = re.compile(r"\d+\s*[a-z]*")  # a moment that somebody chose, unlike a measured time such as 1.23


def other_subject(lines: list[Line], rows: list[Line]) -> Doubt | None:
    """A doubt at the first comment that names another algorithm, instance, budget or moment than the first did."""
    comments = (line for line in lines if line.comment and line.number < rows[-1].number)
    settings = [(line.number, key, value) for line in comments for key, value in _SETTING.findall(line.comment[:500])]
    names_runs = any(re.match(r"(?i)\W*(run|seed|trial)\b", line.comment) for line in lines)
    names_runs = names_runs or any(names.role_of(key) == "run" for _, key, _ in settings)
    first_values = {}
    for number, key, value in settings:
        if number < rows[0].number:
            is_moment = names.SECONDS.fullmatch(names.plain(key)) and _WHOLE_TIME.fullmatch(value) and not names_runs
            if is_moment or _is_subject(key):
                first_values[key] = value
        elif first_values.get(key, value) != value:
            advice = "put each set into a file of its own, or use --layout runs if they are runs all the same"
            return Doubt(number, f"{key} changes here from {first_values[key]!r} to {value!r}; {advice}")
    return None


def _is_subject(key: str) -> bool:
    """Whether a key names what all runs must share. People also call a single run an experiment."""
    return names.role_of(key) in ("algorithm", "problem", "budget") and not key.lower().startswith("experiment")
