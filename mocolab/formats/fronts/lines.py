"""The lines of a text file or a worksheet, before anything is known about them."""

import re
from typing import NamedTuple

from mocolab.errors import InputError

SPREADSHEET_ERROR = r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|NULL!)"
COMMENT = re.compile(rf"(?i)(?!{SPREADSHEET_ERROR}|#[,;\t]\w)#|//|%")  # a column may be headed #
EMPTY_RUN = "# a run that found nothing feasible"
SNAPSHOT = re.compile(r"(?i)//\s*NFE\s*=\s*(\d{1,15})\b")  # the MOEA Framework's comment above each set of points


class Line(NamedTuple):
    """A line has fields, or is a comment, or is empty."""

    number: int
    fields: list[str]
    comment: str = ""
    blanks: int = 0  # how many empty fields follow the others


class Source(NamedTuple):
    """Lines, and where they are from."""

    name: str
    lines: list[Line]
    separator: str | None
    unit: str = "line"
    guessed_encoding: bool = False

    def error(self, message: str, line: Line) -> InputError:
        return InputError(f"{self.name}, {self.unit} {line.number}: {message}")
