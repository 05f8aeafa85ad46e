"""Notices when an import inside a plug-in's function would get another plug-in's module of the same name.

Python has one module of each name. While a plug-in loads, that is its own. By the time that its functions run, a later
plug-in may have put its own in that place.
"""

import ast
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from mocolab.errors import InputError
from mocolab.python_source import file_of, imported_names, package_of

LATE_MODULES = "__mocolab_late_modules__"  # the global in which a plug-in's loader leaves what `late_modules` gives


def late_modules(source: bytes, modules: Mapping[str, Path]) -> dict[str, Path]:
    """Those of a freshly loaded plug-in's local `modules` that may still be imported when its functions run."""
    names = {name for name in modules if name not in sys.modules} | _imported_in_functions(source, "")
    for name, path in modules.items():
        names |= _imported_in_functions(path.read_bytes(), package_of(name, path))
    return {name: path for name, path in modules.items() if name in names}


def _imported_in_functions(source: bytes, package: str) -> set[str]:
    try:
        functions = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef)]
    except (SyntaxError, ValueError):
        return set()
    return set(imported_names("\n".join(map(ast.unparse, functions)).encode(), package))


def check_late_imports(code: Iterable[Any]) -> None:
    """Refuse to run these classes and functions if one of their plug-ins' late imports would get other code."""
    for item in code:
        module = sys.modules.get(getattr(item, "__module__", ""))
        for name, own in getattr(module, LATE_MODULES, {}).items():
            loaded = getattr(sys.modules.get(name), "__file__", None)
            other = Path(loaded).resolve() if loaded else file_of(name, sys.path)
            if other and other != own and not _are_interchangeable(other, own):
                raise InputError(
                    f"a function imports {name}, which should be {own}, but a later plug-in has made it {other}; "
                    "import it only at the top of the file, or give the two modules different names"
                )


def _are_interchangeable(first: Path, second: Path) -> bool:
    """Whether two modules have the same code, which does not look for files beside itself."""
    if not first.is_file() or not second.is_file() or b"__file__" in first.read_bytes():
        return False
    return first.read_bytes() == second.read_bytes()
