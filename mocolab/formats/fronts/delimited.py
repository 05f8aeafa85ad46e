"""Fronts as text: a point per line, its values set apart by spaces, tabs, commas or semicolons."""

import csv
import re
from collections.abc import Iterable, Sequence

from mocolab import limits
from mocolab.errors import InputError
from mocolab.formats.csv_rows import unguarded
from mocolab.formats.fronts.lines import COMMENT, EMPTY_RUN, Line, Source
from mocolab.formats.fronts.sheet import Array
from mocolab.formats.text import NUMBER, Text, rows_as_text

_ENCLOSED = re.compile(r"\"[^\"]*\"|\[[^\[\]]*\]")
_WORD = re.compile(rf"{_ENCLOSED.pattern}|\S+")


def read(text: Text) -> Source:
    """The lines of a file, cut into fields."""
    if re.match(r"\s*\{", text.content):
        advice = "give the .dat files beside it" if '"scenarios"' in text.content else "save the points as CSV"
        raise text.error(f"this is JSON, not a table of points; {advice}")
    count = text.content.count("\n")
    if count > limits.POINTS:
        raise text.error(
            f"has {count:,} lines, and a file of points may have {limits.POINTS:,}; keep only the final fronts"
        )
    gaps = sum(map(text.content.count, ",;\t ")) - text.content.count("  ") - text.content.count(", ")
    if count + gaps > limits.FIELDS:
        raise text.error(f"has more than the {limits.FIELDS:,} values that a file of points may have; split it")
    separator = _separator(text)
    lines = []
    for number, line in enumerate(text.content.split("\n"), 1):
        bare = line.strip().lstrip('"')
        if COMMENT.match(bare):
            lines.append(Line(number, [], bare))
            continue
        try:
            fields = _fields(line, separator)
        except csv.Error as error:
            raise InputError(f"{text.name}, line {number}: cannot read the row: {error}") from None
        width = len(fields)
        while fields and not fields[-1]:
            fields.pop()
        lines.append(Line(number, fields, blanks=width - len(fields)))
    return Source(text.name, lines, separator, guessed_encoding=text.guessed_encoding)


def _fields(line: str, separator: str | None) -> list[str]:
    if separator:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    else:
        fields = _WORD.findall(re.sub(r"\s(#\s|//).*", "", line).strip(",;"))
    fields = [field.strip().strip('"').strip() for field in fields]
    if "'" in line:
        fields = list(map(unguarded, fields))
    return fields


def _separator(text: Text) -> str | None:
    """A file's separator, or None for any space. The last row decides, since titles and headers come first."""
    lines = (line.strip() for line in text.content[-1_000_000:].split("\n"))
    tail = [line for line in lines if re.search(r"\d", line) and not COMMENT.match(line.lstrip('"'))]
    last = _ENCLOSED.sub("0", re.sub(r"\s(#\s|//).*", "", tail[-1])) if tail else ""
    if ";" in last:
        return ";"
    if "\t" in last and not re.search(r",\s", last):
        # Tabs alone set the fields apart if a field may hold a space: there are words, or pandas' numbered header.
        has_words = re.search(r"[^\W\d_eE]| ", last)
        has_header = re.search(r"(?m)^(?!#)[^\n]*[^\W\d_eE][^\n]*\t|^\t0\t1", text.content[:10_000])
        return "\t" if (has_words or has_header) and "\t\t" not in last else None
    return "," if "," in last and not _is_set_apart_by_spaces(last) else None


def _is_set_apart_by_spaces(row: str) -> bool:
    """Whether spaces set a row's numbers apart, so that its commas are decimal marks or join a solution's numbers."""
    words = row.split()
    if len(words) < 2 or not all(NUMBER.fullmatch(part) for word in words for part in word.split(",")):
        return False
    if all(word.count(",") <= 1 for word in words):
        return True
    with_commas = [word for word in words if "," in word]
    if len(with_commas) != 1 or len(words) < 3:  # a solution stands beside at least two objectives
        return False
    return len(set(with_commas[0].split(","))) > max(3, len(words))


def write(runs: Iterable[Array], names: Sequence[str] = ()) -> str:
    """Runs set apart by blank lines, as moocore and eaf read them. Only mocolab reads an empty run back."""
    body = "\n".join(rows_as_text(points) if len(points) else f"{EMPTY_RUN}\n" for points in runs)
    return f"# {', '.join(names)}\n{body}" if names else body
