"""The one reader of text files: whatever a file's encoding and line ends, parsers see clean text."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from mocolab import limits
from mocolab.errors import InputError, shortened

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_TOKEN = re.compile(r"[^\s;]+")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_CHUNK = 1 << 20


@dataclass(frozen=True)
class Text:
    """A file's text, with `\\n` for line ends. Places in it are offsets, and become line numbers in errors."""

    name: str
    content: str
    guessed_encoding: bool = False  # the file is in some legacy code page, so only its ASCII can be trusted

    @classmethod
    def clean(cls, name: str, content: str, guessed_encoding: bool = False) -> "Text":
        """Unify line ends, and refuse what is not text."""
        if "\0" in content:
            raise InputError(f"{name}: this is not a text file; if it is an archive or a workbook, save it as text")
        content = content.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
        if not content or content.isspace():
            raise InputError(f"{name}: the file is empty")
        return cls(name, content, guessed_encoding)

    def place(self, offset: int | None = None) -> str:
        """The file, and the line if there is one."""
        return self.name if offset is None else f"{self.name}, line {self.content.count(chr(10), 0, offset) + 1}"

    def error(self, message: str, offset: int | None = None) -> InputError:
        """An error that names its place."""
        return InputError(f"{self.place(offset)}: {message}")

    def negative(self, what: str, start: int, stop: int) -> InputError:
        """An error at the first negative number between two offsets."""
        token = re.compile(r"(?<![eE])[-−][0.]*[1-9][\d.]*").search(self.content, start, stop)
        number, offset = (token[0], token.start()) if token else ("a number", start)
        return self.error(f"{number} is negative; {what} must be 0 or more", offset)

    def lines(self) -> Iterator[re.Match[str]]:
        """The lines that are not blank, without the space before them."""
        return re.finditer(r"\S[^\n]*", self.content)

    def number(self, token: str, offset: int) -> float:
        """A finite number."""
        plain = token.replace("−", "-")
        if len(plain) > 400 or not NUMBER.fullmatch(plain) or not np.isfinite(value := float(plain)):
            raise self.error(f"expected a finite number, not {shortened(token)!r}", offset)
        return value

    def whole(self, token: str, what: str, offset: int) -> int:
        """A count in a header."""
        if not re.fullmatch(r"\+?\d{1,30}(\.0*)?", token, re.ASCII):
            raise self.error(f"{what} must be a whole number, not {shortened(token)!r}", offset)
        return int(token.partition(".")[0])

    def numbers(self, start: int, stop: int, count: int, what: str) -> npt.NDArray[Any]:
        """Exactly `count` numbers between two offsets, however they are spread over lines."""
        body, found = self.content[start:stop].replace(";", " ").replace("−", "-"), 0
        if "," in body:
            body = body.replace(",", "." if self._has_decimal_commas(body, start, count) else " ")
        parts = []
        for offset, chunk in _chunks(body):
            parts.append(self._parse(chunk, start + offset))
            if (found := found + len(parts[-1])) > count:
                extra = list(_TOKEN.finditer(chunk))[count - found].start()
                message = f"{what} should have {count:,} numbers, but there are more; check the size in the header"
                raise self.error(message, start + offset + extra)
        if found < count:
            message = f"{what} should have {count:,} numbers, but has {found:,}"
            end = start + len(body.rstrip())
            raise self.error(f"{message}; the file is cut short, or the size in its header is wrong", end)
        return np.concatenate(parts)

    def _parse(self, chunk: str, offset: int) -> npt.NDArray[Any]:
        try:
            values = np.array(chunk.split(), np.float64)
            if np.isfinite(values).all() and "_" not in chunk and chunk.isascii():
                return values
        except ValueError:
            pass
        return np.array([self.number(token[0], offset + token.start()) for token in _TOKEN.finditer(chunk)])

    def _has_decimal_commas(self, body: str, offset: int, count: int) -> bool:
        """Commas are decimal marks if there are enough numbers without splitting at them."""
        if re.search(r",(?!\d)", body) or sum(len(chunk.split()) for _, chunk in _chunks(body)) < count:
            return False
        self.refuse_grouping([token for token in body[:_CHUNK].split() if "," in token], offset + body.index(","))
        if "." in body:
            raise self.error("numbers use both '.' and ','; use one decimal mark", offset + body.index(","))
        return True

    def refuse_grouping(self, tokens: list[str], offset: int) -> None:
        """Refuse numbers such as 1,234 unless another among them shows that the mark is a decimal one."""
        if tokens and all(_GROUPED.fullmatch(token) for token in tokens):
            message = f"{tokens[0]} could be a decimal or have its thousands marked"
            raise self.error(
                f"{message}; save the file with decimal points, spaces between numbers and no grouping",
                offset,
            )


def _chunks(body: str) -> Iterator[tuple[int, str]]:
    """Pieces that end between tokens, so that a large file is never a list of all its words."""
    start, space = 0, re.compile(r"\s")
    while start < len(body):
        end = space.search(body, start + _CHUNK)
        stop = end.end() if end else len(body)
        yield start, body[start:stop]
        start = stop


def read_text(path: Path | str) -> Text:
    """Read a file, compressed with gzip or not, in UTF-8, UTF-16, UTF-32 or a legacy code page."""
    name = str(path)
    try:
        with Path(path).open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            data = io.BytesIO()
            while chunk := stream.read(_CHUNK):
                if data.write(chunk) and data.tell() > limits.FILE_BYTES:
                    raise InputError(f"{name}: a file may hold at most {limits.FILE_BYTES:,} bytes, decompressed")
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name}: the gzip data is damaged or cut short; compress or copy the file again") from None
    except OSError as error:
        raise InputError(f"{name}: cannot read the file: {error.strerror}") from None
    return decode(name, data.getvalue())


def decode(name: str, data: bytes) -> Text:
    """Turn a file's bytes into text."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) // 3:  # UTF-16 without its mark
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        return Text.clean(name, data.decode(encoding))
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{name}: this is not a text file, or is damaged {encoding.upper()}") from None
    return Text.clean(name, data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), guessed_encoding=True)


def rows_as_text(values: npt.NDArray[Any], divisor: int = 1) -> str:
    """Rows of `values / divisor`, with just the digits that read back as the same numbers."""
    if divisor == 1 and (values.dtype.kind == "i" or (abs(values).max() < 2**53 and (values % 1 == 0).all())):
        return "".join(" ".join(map(str, row.tolist())) + "\n" for row in values.astype(np.int64))
    return "".join(" ".join(map(repr, (row / divisor).tolist())) + "\n" for row in values)
