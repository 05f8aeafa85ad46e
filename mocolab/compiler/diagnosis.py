"""Boils numba's pages of typing errors down to a line, and gives errors of compiled code their place."""

import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError, UnsupportedBytecodeError

from mocolab.compiler import failures
from mocolab.errors import InputError, MocolabError

# A call with new types of arguments goes through this.
_COMPILING = Dispatcher._compile_for_args.__code__  # type: ignore[attr-defined]
_NOISE = re.compile(r"Failed in nopython|- Resolution failure|During:|There are \d|- Of which|None$|Overload |With arg")
_LIBRARIES = re.compile(r"(^|/)(numba|numpy)/|^<")
_PACKAGE = Path(__file__).parents[1]
_ALLOCATES = "make it in Python and pass it in, or use @compiled(allocates=True)"
_UNCOMPILED = "numba cannot compile that: give a problem compiled=False, or make an algorithm a PythonAlgorithm"
# What numba's report holds, and what to say in place of its words or, with a leading semicolon, after them.
_CAUSES = {
    r"name 'breakpoint'|'set_trace'": "compiled code cannot stop for a debugger; run it with --debug",
    r"[Rr]eflected list|[Rr]eflected set": "a list or a set is passed in; pass np.array(...) of it",
    r"Cannot infer the type of variable|list\(undefined\)": f"it makes an empty list; use an array, and {_ALLOCATES}",
    r"FORMAT_VALUE|FORMAT_SIMPLE|format spec": "compiled code cannot format text; print the values, as in print(a, b)",
    r"NRT required|Only accept returning of array": f"it creates an array, a list or a string; {_ALLOCATES}",
    r"non-precise type pyobject": "an argument is neither a number, an array nor a tuple of those",
    r"Untyped global name|Unknown attribute .* of type Module|[Uu]nsupported": f"; {_UNCOMPILED}",
}


@contextmanager
def explained(what: str) -> Iterator[None]:
    """Turn a failure to compile into an input error, and complete the message of any other."""
    failures.forget()
    try:
        yield
    except (NumbaError, UnsupportedBytecodeError) as error:
        raise _explain(error, what) from error
    except Exception as error:
        if _arose_in_compiling(error):  # numba raises some of its errors as Python's own kinds
            raise _explain(error, what) from error
        failures.complete(error)
        raise


def _arose_in_compiling(error: Exception) -> bool:
    if isinstance(error, MocolabError | OSError | MemoryError):  # these say what they mean
        return False
    return any(frame.f_code is _COMPILING for frame, _ in traceback.walk_tb(error.__traceback__))


def _explain(error: Exception, what: str) -> InputError:
    """The innermost cause that numba gives, and the first place that it names in the user's own code."""
    report = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    places = re.findall(r'File "([^"]+)", line (\d+)', report) + re.findall(r"(?m)(\S+\.py)(?: \(|:)(\d+)", report)
    places += [(frame.filename, frame.lineno) for frame in reversed(traceback.extract_tb(error.__traceback__))]
    own = next((f"{Path(file).name}, line {line}" for file, line in places if _is_users(file)), "")
    explanation = InputError(": ".join(filter(None, [f"{what} does not compile", own, _cause(report)])))
    failures.note_place(explanation, own)
    return explanation


def _is_users(file: str) -> bool:
    is_ours = Path(file).resolve().is_relative_to(_PACKAGE) or file.endswith("contextlib.py")
    return not is_ours and not _LIBRARIES.search(Path(file).as_posix())


def _cause(report: str) -> str:
    if ours := re.search(r"in run[.\w]*\(.*\), \w+ must be .*", report):
        return ours[0]
    innermost = re.split(r"raised a specific error:\s*\w*:?", report)[-1]
    lines = [line.strip() for line in innermost.splitlines() if line.strip() and not _NOISE.match(line.strip())] or [""]
    said = " ".join(lines[:2] if lines[0].endswith(":") else lines[:1])
    said = re.sub(r"(?<= of type )Sealed\(.*\)", "a private part of run", said)
    said = re.sub(r"Plugin(?:Rechecking)?(Run|Moves|Archive|Random|Budget)\(.*\)", lambda found: _spelt(found[1]), said)
    said = re.sub(r"(?<=Run)\(.*\)|Function\(<function _register.*| from '[^']*'", "", said)[:300]
    advice = next((advice for sign, advice in _CAUSES.items() if re.search(sign, report)), "")
    return said + advice if advice[:1] in ("", ";") else advice


def _spelt(part: str) -> str:
    return "run" if part == "Run" else f"run.{part.lower()}"
