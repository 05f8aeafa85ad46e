"""Tells instance files apart by their content, and writes each family in its standard format."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from mocolab.errors import InputError
from mocolab.formats.instances import knowles_corne, rmnk, tsplib, zitzler_thiele
from mocolab.formats.text import Text
from mocolab.problems.base import Problem

_WHOLE_INSTANCE_FORMATS: list[Any] = [rmnk, knowles_corne, zitzler_thiele]
_WRITERS: dict[str, Callable[[Any], list[str]]] = {
    "knapsack": zitzler_thiele.write,
    "tsp": tsplib.write,
    "qap": knowles_corne.write,
    "nk": rmnk.write,
}
_HEAD = 100_000  # characters in which a format must show itself


def read_instance(texts: Sequence[Text]) -> Problem:
    """The instance in one file, or in several TSPLIB files."""
    for text in texts:
        if tsplib.SIGNATURE.search(text.content, 0, _HEAD):
            continue
        for format_ in _WHOLE_INSTANCE_FORMATS:
            if format_.SIGNATURE.search(text.content, 0, _HEAD):
                if len(texts) > 1:
                    raise text.error("holds a whole instance; only TSPLIB files are joined with +")
                problem: Problem = format_.read(text)
                return problem
        raise text.error("not a TSPLIB, Zitzler-Thiele knapsack, Knowles-Corne mQAP or rMNK file")
    return tsplib.read(texts)


def instance_texts(problem: Problem, path: Path) -> dict[Path, str]:
    """The files that hold an instance. A TSP has one per objective, numbered: `a-1.tsp`, `a-2.tsp`."""
    if problem.family not in _WRITERS:
        raise InputError(f"{problem.name} has no standard file format")
    texts = _WRITERS[problem.family](problem)
    if len(texts) == 1:
        return {path: texts[0]}
    return {path.with_name(f"{path.stem}-{j}{path.suffix}"): text for j, text in enumerate(texts, 1)}
