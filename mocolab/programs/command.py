"""A program's command: its words, its placeholders, and the files that it names."""

import hashlib
import os
import re
import shlex
import shutil
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from mocolab.errors import InputError, shortened, unknown

PLACEHOLDERS = ("instance", "size", "objectives", "encoding", "seed", "evaluations", "seconds")
_PLACEHOLDER = re.compile(r"(?<!\$)\{(\w+)\}")
# Like installed libraries, these are no part of a program, and differ from machine to machine.
_INTERPRETERS = re.compile(
    r"(java|python|pypy|octave(-cli)?|matlab|Rscript|julia|node|(ba|da|z)?sh|perl|ruby|lua|dotnet|mono|env|nice)[\d.]*"
)


class Command:
    """Split as a shell would, but run by none. Paths start from `folder`."""

    def __init__(self, text: str, folder: Path, parameters: Collection[str] = ()) -> None:
        try:
            self._words = shlex.split(text)
        except ValueError as error:
            raise InputError(f"the command {shortened(text)!r} is malformed: {str(error).lower()}") from None
        if not self._words:
            raise InputError("a program needs a command")
        for word in {"|", "<", ">", ">>", "2>", "2>&1", "&&", ";"}.intersection(self._words):
            raise InputError(
                f"no shell runs a program's command, so {word} would mean nothing; put it in a script, "
                "and name the files that this runs as further words, so that a rebuild is noticed"
            )
        self.text, self.folder, self.placeholders = text, folder, set(_PLACEHOLDER.findall(text))
        for name in sorted(self.placeholders - {*PLACEHOLDERS, *parameters}):
            raise InputError(unknown("placeholder", name, [*PLACEHOLDERS, *parameters]))
        for name in set(PLACEHOLDERS).intersection(parameters):
            raise InputError(f"{name} is a placeholder of mocolab's own; call the parameter something else")
        self._hashes: dict[object, bytes] = {}

    def arguments(self, values: Mapping[str, object], files: list[Path]) -> list[str]:
        """`{instance}` by itself is a word for each file."""
        values = {"instance": "+".join(map(str, files)), **values}
        return [
            one
            for word in self._words
            for one in (
                map(str, files)
                if word == "{instance}"
                else [_PLACEHOLDER.sub(lambda name: _spelt(values[name[1]]), word)]
            )
        ]

    def hashes(self) -> dict[Path, bytes]:
        """Of the content of its files."""
        return {path: self._hash(path) for path in self.files()}

    def digest(self, hashes: dict[Path, bytes]) -> str:
        return hashlib.sha256(b"".join([repr(self._words).encode(), *hashes.values()])).hexdigest()

    def _hash(self, path: Path) -> bytes:
        try:
            if (
                key := (path, (status := path.stat()).st_size, status.st_mtime_ns, status.st_ctime_ns)
            ) not in self._hashes:
                with path.open("rb") as file:
                    self._hashes[key] = hashlib.file_digest(file, "sha256").digest()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        return self._hashes[key]

    def files(self) -> list[Path]:
        """The program, and whatever else a word names: also as a class, a script, or a part of a class path."""
        first = self._words[0]
        program = shutil.which(self.folder / first if os.sep in first else first)
        if not program:
            is_there = os.path.isfile(self.folder / first)  # noqa: PTH113
            cause = "is not executable" if os.sep in first else f"is not on the PATH; write ./{first}"
            raise InputError(
                f"the program {shortened(first)} {cause if is_there else f'is not found from {self.folder}'}"
            )
        found = [] if _INTERPRETERS.fullmatch(Path(program).name) else [Path(program)]
        return list(dict.fromkeys(found + [path for path in self._named() if os.path.isfile(path)]))  # noqa: PTH113

    def _named(self) -> Iterator[Path]:
        parts = [part for word in self._words[1:] for part in [word, *re.split(r"[=:;,()'\s]", word)] if part]
        for part in parts:
            yield from (self.folder / f"{part}{ending}" for ending in ("", ".m", ".py"))
        if Path(self._words[0]).name == "java" and "-jar" not in self._words:
            paths = [
                after
                for before, after in zip(self._words, self._words[1:], strict=False)
                if before in ("-cp", "-classpath", "--class-path")
            ]
            for entry in (entry for path in paths or ["."] for entry in path.split(os.pathsep)):
                folder = self.folder / entry.removesuffix("*")
                yield from sorted(folder.glob("*.jar") if entry.endswith("*") else folder.rglob("*.class"))


def _spelt(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
