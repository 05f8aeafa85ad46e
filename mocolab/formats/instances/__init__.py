"""Instance files: a format per file, told apart by content.

Each format has `recognises` and `read`, and all but QAPLIB `write`.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from mocolab.errors import InputError
from mocolab.formats.instances import (
    flow_shop,
    kirlik,
    knowles_corne,
    mobkp,
    mubqp,
    qaplib,
    rmnk,
    tsplib,
    voptlib,
    zitzler_thiele,
)
from mocolab.formats.text import Text
from mocolab.problems.base import Problem

# In the order in which they are tried: those with keywords before those that hold only numbers.
FORMATS: dict[str, Any] = {
    "TSPLIB": tsplib,
    "rMNK": rmnk,
    "Knowles-Corne": knowles_corne,
    "Zitzler-Thiele": zitzler_thiele,
    "mUBQP": mubqp,
    "Kirlik": kirlik,
    "flow shop": flow_shop,
    "vOptLib": voptlib,
    "mobkp": mobkp,
    "QAPLIB": qaplib,
}
_JOINED = ("TSPLIB", "QAPLIB")  # a file per objective
_STANDARD = {
    "knapsack": "Zitzler-Thiele",
    "tsp": "TSPLIB",
    "qap": "Knowles-Corne",
    "nk": "rMNK",
    "flowshop": "flow shop",
    "ubqp": "mUBQP",
}


def read_instance(texts: Sequence[Text]) -> Problem:
    """The instance in one file, or in a file per objective."""
    names = [_format_of(text) for text in texts]
    for text, name in zip(texts, names, strict=True):
        if len(texts) > 1 and name not in _JOINED:
            raise text.error(f"holds a whole instance; only {' and '.join(_JOINED)} files are joined with +")
        if name != names[0]:
            raise text.error(f"is a {name} file, but {texts[0].name} is a {names[0]} file")
    problem: Problem = FORMATS[names[0]].read(texts if names[0] in _JOINED else texts[0])
    problem.file_format = names[0]
    return problem


def _format_of(text: Text) -> str:
    for name, format_ in FORMATS.items():
        if format_.recognises(text):
            return name
    raise text.error(f"not a {', '.join(list(FORMATS)[:-1])} or {list(FORMATS)[-1]} file")


def writer_for(problem: Problem) -> Callable[[Any], list[str]] | None:
    formats = (FORMATS.get(name) for name in (problem.file_format, _STANDARD.get(problem.family, "")))
    return None if problem.functions else next((one.write for one in formats if hasattr(one, "write") and one), None)


def instance_texts(problem: Problem, path: Path) -> dict[Path, str]:
    """The files that hold an instance, in the format that it was read from or else its family's standard one.

    A TSP has one per objective, numbered: `a-1.tsp`, `a-2.tsp`.
    """
    if not (write := writer_for(problem)):
        raise InputError(f"{problem.name} has no standard file format")
    texts = write(problem)
    if len(texts) == 1:
        return {path: texts[0]}
    return {path.with_name(f"{path.stem}-{j}{path.suffix}"): text for j, text in enumerate(texts, 1)}
