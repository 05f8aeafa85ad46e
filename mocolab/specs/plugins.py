"""Runs plug-ins: files that a user names, and modules that installed packages name as entry points."""

import importlib
import sys
import types
from collections.abc import Iterator
from importlib.metadata import entry_points
from pathlib import Path
from typing import NamedTuple

from mocolab.compiler import debugging
from mocolab.compiler.cache import DIGEST
from mocolab.errors import InputError
from mocolab.specs.fingerprints import Fingerprint, fingerprint, local_modules
from mocolab.specs.tracebacks import describe_failure

ENTRY_POINT_GROUP = "mocolab.plugins"


class Plugin(NamedTuple):
    module: types.ModuleType
    fingerprint: Fingerprint
    place: str
    file: Path | None = None
    is_debugged: bool = False


_files: dict[Path, Plugin] = {}
_imported: dict[str, tuple[Path, bytes]] = {}  # the local modules of plug-ins, as they were when they were run
_folders: list[str] = []


def from_file(path: Path) -> Plugin:
    """Run a file, unless it and its local modules are as they were. Modules beside it can be imported."""
    try:
        source, whole = path.read_bytes(), path.resolve()
    except OSError as error:
        raise InputError(f"{path}: cannot read the plug-in: {error.strerror}") from None
    _search_in(str(whole.parent))
    if (known := _files.get(whole)) and (known.fingerprint, known.is_debugged) == (
        _fingerprint(source),
        debugging.is_on,
    ):
        return known
    if any(_imported.get(name, now) != now for name, now in _modules_now(source).items()):
        for name in _imported:  # one was edited, or another plug-in has one of that name
            sys.modules.pop(name, None)
    module = types.ModuleType(f"mocolab_plugin_{_fingerprint(source).text}")
    vars(module).update({"__file__": str(whole), DIGEST: ""})
    sys.modules[module.__name__] = module
    # Python's own cache goes by the second and the size, and could give the code from before an edit.
    writes_no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(source, str(whole), "exec"), vars(module))
    except Exception as error:
        del sys.modules[module.__name__]
        raise InputError(describe_failure(error, str(path))) from error
    finally:
        sys.dont_write_bytecode = writes_no_bytecode
    _imported.update(modules := _modules_now(source))  # only now, since the plug-in may have added to sys.path
    plugin = _files[whole] = Plugin(module, _fingerprint(source), str(path), whole, debugging.is_on)
    for member in filter(None, [module, *map(sys.modules.get, modules)]):
        setattr(member, DIGEST, plugin.fingerprint.text)
    return plugin


def _search_in(folder: str) -> None:
    """Put a folder on the path: after all of Python's, so that it hides nothing, and before other plug-ins'."""
    importlib.invalidate_caches()
    if folder in _folders or folder not in sys.path:
        sys.path[:] = [entry for entry in sys.path if entry not in _folders]
        _folders[:] = dict.fromkeys([folder, *_folders])
        sys.path += _folders


def _modules_now(source: bytes) -> dict[str, tuple[Path, bytes]]:
    return {name: (path, path.read_bytes()) for name, path in local_modules(source).items()}


def _fingerprint(source: bytes) -> Fingerprint:
    return fingerprint([source], [content for _, content in _modules_now(source).values()])


def installed() -> Iterator[Plugin | str]:
    """Each installed plug-in, or what went wrong with it. Its fingerprint is that of its whole package."""
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            module, package = entry.load(), entry.module.partition(".")[0]
            folders = [Path(folder) for folder in getattr(sys.modules[package], "__path__", [])]
            files = [file for folder in folders for file in sorted(folder.rglob("*.py"))] or [Path(module.__file__)]
            found = fingerprint([file.read_bytes() for file in files])
        except Exception as error:
            yield f"the installed plug-in {entry.name} does not load: {describe_failure(error, entry.value)}"
            continue
        for name in [name for name in sys.modules if name.partition(".")[0] == package]:
            setattr(sys.modules[name], DIGEST, found.text)
        yield Plugin(module, found, entry.value)
