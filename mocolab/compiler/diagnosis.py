"""Boils numba's pages of typing errors down to a line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from numba.core.errors import NumbaError, UnsupportedBytecodeError

from mocolab.compiler.cache import COMPILED_FOLDERS
from mocolab.errors import InputError

_NOISE = re.compile(r"Failed in nopython|- Resolution failure|During:|There are \d|- Of which|None$|Overload |With arg")
_OURS = re.compile(rf"(^|/)(numba|numpy|mocolab/({'|'.join(COMPILED_FOLDERS)}))/")


@contextmanager
def explained(what: str) -> Iterator[None]:
    """Turn a failure to compile into an input error."""
    try:
        yield
    except (NumbaError, UnsupportedBytecodeError) as error:
        raise _explain(error, what) from error


def _explain(error: Exception, what: str) -> InputError:
    """The innermost cause that numba gives, and the first place that it names in the user's own code."""
    report = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    innermost = re.split(r"raised a specific error:\s*\w*:?", report)[-1]
    lines = [line.strip() for line in innermost.splitlines() if line.strip() and not _NOISE.match(line.strip())]
    if "NRT required" in report or "Only accept returning of array" in report:
        cause = "it creates an array; make the array in Python and pass it in, or use @compiled(allocates=True)"
    else:
        cause = " ".join(lines[:2] if lines[0].endswith(":") else lines[:1])
        cause = re.sub(r"(?<=Run)\(.*\)|Function\(<function _register.*", "", cause)[:300]
    places = re.findall(r'File "([^"]+)", line (\d+)', report)
    own = [f"{Path(file).name}, line {line}: " for file, line in places if not _OURS.search(Path(file).as_posix())]
    return InputError(f"{what} does not compile: {own[0] if own else ''}{cause}")
