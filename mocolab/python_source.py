"""Reads a Python file without running it: its code apart from comments and layout, and the modules that it imports."""

import ast
import functools
import sys
from collections.abc import Sequence
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from mocolab.origins import OUR_PACKAGES, is_library_file

_KEPT_AT_ZERO = ("level", "is_async", "simple", "value")  # the flags and numbers that Python 3.11 has


def meaning(source: bytes) -> bytes:
    """The code without its comments, docstrings and layout."""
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


def local_modules(source: bytes, folders: Sequence[str]) -> dict[str, Path]:
    """The modules in `folders` that a source imports, even indirectly. Python's own and installed ones are left out."""
    PathFinder.invalidate_caches()
    found: dict[str, Path] = {}
    waiting = list(imported_names(source, ""))
    while waiting:
        name = waiting.pop()
        if name in found or name.partition(".")[0] in (*OUR_PACKAGES, *sys.stdlib_module_names):
            continue
        path = file_of(name, list(folders))
        if path and not is_library_file(path):
            found[name] = path
            waiting += imported_names(path.read_bytes(), package_of(name, path))
    return dict(sorted(found.items()))


@functools.lru_cache(maxsize=1024)  # a program's files are looked for before each of its runs
def imported_names(source: bytes, package: str) -> list[str]:
    """Every name that may be an imported module, with the packages above it."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return []
    names = []
    for node in nodes:
        for name in _names_imported_by(node, package):
            parts = name.split(".")
            names += [".".join(parts[: count + 1]) for count in range(len(parts))]
    return names


def _names_imported_by(node: ast.AST, package: str) -> list[str]:
    """The full names in an import statement, or in a call such as `import_module("helper")`."""
    match node:
        case ast.Import(names=aliases):
            return [alias.name for alias in aliases]
        case ast.ImportFrom(module=module, names=aliases, level=level):  # `level` counts the leading dots
            above = package.split(".")[: package.count(".") + 2 - level] if level else []
            return [".".join(filter(None, [*above, module, alias.name])) for alias in aliases]
        case ast.Call(
            func=ast.Name(id="import_module" | "__import__") | ast.Attribute(attr="import_module"),
            args=[ast.Constant(value=str(name)), *_],
        ) if not name.startswith("."):
            return [name]
    return []


def package_of(name: str, path: Path) -> str:
    """The package from which the relative imports of a module start."""
    return name if path.stem == "__init__" else name.rpartition(".")[0]


def file_of(name: str, folders: list[str]) -> Path | None:
    """The Python file that importing `name` from `folders` would run, if there is one."""
    origin = None
    for part in name.split("."):
        spec = PathFinder.find_spec(part, folders)
        if not spec:
            return None
        # A namespace package's own list of folders would be worked out again, from a parent that is not imported.
        folders = [str(Path(folder, part)) for folder in folders] if spec.submodule_search_locations is not None else []
        origin = spec.origin
    return Path(origin).resolve() if origin and origin.endswith(".py") else None
