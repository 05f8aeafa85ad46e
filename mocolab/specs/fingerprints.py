"""What tells one version of a plug-in from another: its code and that of the local modules that it imports."""

import ast
import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from importlib.machinery import PathFinder
from pathlib import Path
from site import getsitepackages, getusersitepackages
from typing import Any, NamedTuple

_OURS = ("mocolab", "mocolab_api", "mocolab_cli", "mocolab_db", "mocolab_worker")
_KEPT_AT_ZERO = ("level", "is_async", "simple", "value")  # the flags and numbers that Python 3.11 has


class Fingerprint(NamedTuple):
    """Hashes of a plug-in."""

    revision: str  # of what its code says, without comments, docstrings or layout: the identity of its results
    text: str  # of every byte, which keys its compiled code
    first_revision: str  # as mocolab 0.1 had it: of the bytes of its own files


def fingerprint(own: Sequence[bytes], imported: Sequence[bytes] = ()) -> Fingerprint:
    """From the plug-in's own files, and those that they import."""
    sources = [*own, *imported]
    return Fingerprint(_hash([_meaning(source) for source in sources]), _hash(sources), _hash(own))


def _hash(sources: Sequence[bytes]) -> str:
    return hashlib.sha256(b"\0".join(source.replace(b"\r\n", b"\n") for source in sources)).hexdigest()[:16]


def _meaning(source: bytes) -> bytes:
    try:
        return ascii(_outline(ast.parse(source))).encode()
    except (SyntaxError, ValueError):  # a file of a package that nothing imports
        return source


def _outline(node: Any) -> Any:
    """A syntax tree without bare strings. Empty fields and unset flags go too, since each Python adds some."""
    if isinstance(node, list):
        return [_outline(item) for item in node if not _is_remark(item)]
    if isinstance(node, ast.Constant):
        return repr(node.value)
    if isinstance(node, ast.AST):
        fields = ((name, _outline(value)) for name, value in sorted(ast.iter_fields(node)))
        kept = [(name, value) for name, value in fields if value or (name in _KEPT_AT_ZERO and value == 0)]
        return type(node).__name__, kept
    return node


def _is_remark(node: Any) -> bool:
    is_text = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)
    return is_text or isinstance(node, ast.Pass)


def local_modules(source: bytes) -> dict[str, Path]:
    """The modules that some source imports, even indirectly, but for Python's own and installed ones. None is run."""
    libraries = [
        Path(folder).resolve() for folder in (sysconfig.get_path("stdlib"), getusersitepackages(), *getsitepackages())
    ]
    found: dict[str, Path] = {}
    waiting = list(_imports(source, ""))
    while waiting:
        name = waiting.pop()
        if (
            name in found
            or name.partition(".")[0] in (*_OURS, *sys.stdlib_module_names)
            or not (path := _file_of(name))
        ):
            continue
        if "site-packages" not in path.parts and not any(map(path.is_relative_to, libraries)):
            found[name] = path
            waiting += _imports(path.read_bytes(), name if path.stem == "__init__" else name.rpartition(".")[0])
    return dict(sorted(found.items()))


def _imports(source: bytes, package: str) -> Iterator[str]:
    """Every name that may be an imported module, with the packages above it."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            above = package.split(".")[: package.count(".") + 2 - level] if (level := getattr(node, "level", 0)) else []
            for alias in node.names:
                parts = ".".join(filter(None, [*above, getattr(node, "module", None), alias.name])).split(".")
                yield from (".".join(parts[: count + 1]) for count in range(len(parts)))


def _file_of(name: str) -> Path | None:
    folders, origin = sys.path, None
    for part in name.split("."):
        if not (spec := PathFinder.find_spec(part, folders)):
            return None
        # A namespace package's own list of folders would be worked out again, from a parent that is not imported.
        folders = [str(Path(folder, part)) for folder in folders] if spec.submodule_search_locations is not None else []
        origin = spec.origin
    return Path(origin).resolve() if origin and origin.endswith(".py") else None
