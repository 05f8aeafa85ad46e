"""Boils numba's pages of typing errors down to a line, and gives errors of compiled code their place."""

import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError, UnsupportedBytecodeError

from mocolab.compiler import failures
from mocolab.compiler.jargon import in_plain_words
from mocolab.errors import CompileError, MocolabError

# numba compiles inside this function whenever a call has new types of arguments.
_COMPILING = Dispatcher._compile_for_args.__code__  # type: ignore[attr-defined]
_NOISE = re.compile(r"Failed in nopython|- Resolution failure|During:|There are \d|- Of which|None$|Overload |With arg")
_LIBRARIES = re.compile(r"(^|/)(numba|numpy)/|^<")
_PACKAGE = Path(__file__).parents[1]
_ALLOCATES = "make it in Python and pass it in, or use @compiled(allocates=True)"
_CREATES = f"it creates an array, a list or a string; {_ALLOCATES}. To keep a solution, use run.copy"
_UNCOMPILED = "numba cannot compile that: give a problem compiled=False, or make an algorithm a PythonAlgorithm"
_STARTS_AS_NONE = (
    "a variable that starts as None keeps that in its type, so start it with a real value, such as the first trial, "
    "or with a number such as -1"
)
_COST_IS_A_TUPLE = (
    "it treats a cost, or another tuple, as a number or an array; a tuple has no arithmetic and cannot be changed, "
    "so work on its entries, as in cost[j], or use run.weighted_sum(cost, weights)"
)
# The first failed call in a report is the user's own, apart from those of mocolab's `find` and `as_vector`.
_FAILED_CALL = re.compile(r">>> (?!find\(|as_vector\()(\w+)\((.*)\)")
_BREAKPOINT = r"name 'breakpoint'|'set_trace'"
# A pattern in numba's report, and the advice that replaces numba's words. Advice that starts with ";" follows them.
_CAUSES = {
    _BREAKPOINT: "compiled code cannot stop for a debugger; run it with --debug",
    r">>> as_vector\(": "the problem's `evaluate` and `delta` must each return a number for every objective",
    r"[Rr]eflected list|[Rr]eflected set": "a list or a set is passed in; pass np.array(...) of it",
    r"Cannot infer the type of variable|list\(undefined\)": f"it makes an empty list; use an array, and {_ALLOCATES}",
    r"FORMAT_VALUE|FORMAT_SIMPLE|format spec": "compiled code cannot format text; print the values, as in print(a, b)",
    r"Invalid use of int64 with parameters \(\)": "a number, such as run.objectives, is called; leave out the ()",
    r"for 'new_(genes|move)'|, 'new_(genes|move)'\)": "new_genes and new_move make arrays; call them in `search`",
    r"NRT required|Only accept returning of array": _CREATES,
    r"non-precise type pyobject": "an argument is neither a number, an array nor a tuple of those",
    r"'NoneType' object has no attribute 'args'": f"it asks for an unknown attribute; {_STARTS_AS_NONE}",
    r"Untyped global name .*<class 'function'>": "; mark that function with @mocolab.compiled too",
    r"Unknown attribute .* of type Module": f"; mark a function of yours with @compiled. Otherwise {_UNCOMPILED}",
    r"Untyped global name|[Uu]nsupported": f"; {_UNCOMPILED}",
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
    if isinstance(error, MocolabError | OSError | MemoryError):  # their messages are clear already
        return False
    return any(frame.f_code is _COMPILING for frame, _ in traceback.walk_tb(error.__traceback__))


def _explain(error: Exception, what: str) -> CompileError:
    """The innermost cause that numba gives, and the first place that it names in the user's own code."""
    report = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    places = re.findall(r'File "([^"]+)", line (\d+)', report) + re.findall(r"(?m)(\S+\.py)(?: \(|:)(\d+)", report)
    places += [(frame.filename, frame.lineno) for frame in reversed(traceback.extract_tb(error.__traceback__))]
    users_place = next((f"{Path(file).name}, line {line}" for file, line in places if _is_users(file)), "")
    parts = [f"{what} {CompileError.WORDS}", users_place, _cause(report)]
    explanation = CompileError(": ".join(filter(None, parts)))
    explanation.stops_for_debugger = bool(re.search(_BREAKPOINT, report))
    failures.note_place(explanation, users_place)
    return explanation


def _is_users(file: str) -> bool:
    is_ours = Path(file).resolve().is_relative_to(_PACKAGE) or file.endswith("contextlib.py")
    return not is_ours and not _LIBRARIES.search(Path(file).as_posix())


def _cause(report: str) -> str:
    if ours := re.search(r"in run[.\w]*\(.*\), \w+ must be .*", report):
        return _with_advice_on_none(ours[0])
    said = _innermost_message(report)
    if _misuses_a_tuple(report, said):
        return _COST_IS_A_TUPLE
    advice = next((advice for sign, advice in _CAUSES.items() if re.search(sign, report)), "")
    if advice.startswith(";"):
        return said + advice
    return advice or _with_advice_on_none(said)


def _innermost_message(report: str) -> str:
    innermost = re.split(r"raised a specific error:\s*\w*:?", report)[-1]
    stripped = map(str.strip, innermost.splitlines())
    lines = [line for line in stripped if line and not _NOISE.match(line)] or [""]
    said = " ".join(lines[:2]) if lines[0].endswith(":") else lines[0]
    call = _FAILED_CALL.search(report)
    if call and said.startswith("All arguments must be Sets"):  # numba reports only the last overload that it tried
        said = f"there is no {call[0].removeprefix('>>> ')}"
    said = re.sub(r"(?<=Run)\(.*\)| from '[^']*'", "", in_plain_words(said))
    return said[:300]


def _misuses_a_tuple(report: str, said: str) -> bool:
    """Whether the cause is that a tuple of real numbers stands where only a number or an array can."""
    if "UniTuple(float64" not in report:
        return False
    if re.match(
        r"Unknown attribute '\w+' of type a tuple$|Cannot unify (float64 and a tuple|a tuple and float64)", said
    ):
        return True
    call = _FAILED_CALL.search(report)
    return call is not None and not call[1].endswith("getitem") and "a tuple" in in_plain_words(call[2])


def _with_advice_on_none(message: str) -> str:
    if re.search(r" or None\b|, not None$|of type none\b", message):
        return f"{message}; {_STARTS_AS_NONE}"
    return message
