"""Writing files whole or not at all."""

import contextlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from mocolab.errors import MocolabError


def write_file(path: Path, content: str | bytes | Iterable[str | bytes]) -> None:
    """Write a file and the folders above it. A full disk leaves what was there before."""
    pieces = [content] if isinstance(content, str | bytes) else content
    draft = path.parent / f".mocolab-{os.getpid()}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        in_place = path.is_symlink() or (path.exists() and not path.is_file())  # such as /dev/stdout
        with (path if in_place else draft).open("wb") as file:
            for piece in pieces:
                file.write(piece.encode() if isinstance(piece, str) else piece)
        if not in_place:
            draft.replace(path)
    except OSError as error:
        raise MocolabError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def file_name(*parts: object) -> str:
    """Join users' names into a file name that is safe on every system and in an HTTP header."""
    pieces = (re.sub(r"[^A-Za-z0-9.+=-]+", "-", str(part)).strip("-.")[:60] for part in parts)
    return "_".join(piece or "x" for piece in pieces)
