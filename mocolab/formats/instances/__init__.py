"""Instance files: a format per file, told apart by content.

Each format has its `FAMILY`, `recognises` and `read`, and most have `write`.
One that lists `SETTINGS` is read with them, and one that cannot hold all of an instance has `settings_for`.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from mocolab.compiler.decorators import Array
from mocolab.errors import InputError, located
from mocolab.formats.file_settings import FileSettings
from mocolab.formats.instances import (
    assignment,
    classical_job_shop,
    cvrplib,
    flow_shop,
    job_shop,
    kirlik,
    knowles_corne,
    knp,
    mobkp,
    mubqp,
    or_library,
    qaplib,
    rmnk,
    ruiz,
    tables,
    taillard,
    taillard_job_shop,
    theory,
    tsplib,
    voptlib,
    zitzler_thiele,
)
from mocolab.formats.instances.unknown import refuse_unsupported, unknown_format
from mocolab.formats.text import Text
from mocolab.problems import FAMILIES
from mocolab.problems.base import Problem
from mocolab.problems.flow_shop import FlowShop

# In the order in which they are tried: those with keywords before those that hold only numbers.
FORMATS: dict[str, Any] = {
    "CVRPLIB": cvrplib,
    "TSPLIB": tsplib,
    "rMNK": rmnk,
    "Taillard": taillard,
    "Taillard job shop": taillard_job_shop,
    "KNP": knp,
    "Knowles-Corne": knowles_corne,
    "Zitzler-Thiele": zitzler_thiele,
    "mUBQP": mubqp,
    "theory": theory,
    "Kirlik": kirlik,
    "assignment": assignment,
    "flow shop": flow_shop,
    "Ruiz": ruiz,
    "classical job shop": classical_job_shop,
    "job shop": job_shop,
    "vOptLib": voptlib,
    "mobkp": mobkp,
    "QAPLIB": qaplib,
}
_JOINED = ("TSPLIB", "QAPLIB")  # a file per objective


def read_instance(texts: Sequence[Text], settings: FileSettings | None = None) -> Problem:
    """The instance in one file, or in a file per objective."""
    settings = settings or FileSettings.parse({}, "")
    shops = or_library.shops_in(texts[0]) if len(texts) == 1 else []
    if shops:
        with located(texts[0].name):
            texts = [or_library.part_of(texts[0], *shops[settings.chosen(len(shops))])]
        settings = settings.model_copy(update={"number": None})
    names = [_format_of(text, settings.family, len(texts) > 1) for text in texts]
    for text, name in zip(texts, names, strict=True):
        if len(texts) > 1 and name not in _JOINED:
            raise text.error(f"holds a whole instance; only {' and '.join(_JOINED)} files are joined with +")
        if name != names[0]:
            raise text.error(f"is a {name} file, but {texts[0].name} is a {names[0]} file")
    format_ = FORMATS.get(names[0], tables)
    taken = getattr(format_, "SETTINGS", ())
    source = texts if names[0] in _JOINED else texts[0]
    problem = format_.read(source, settings) if taken else format_.read(source)
    with located(texts[0].name):
        if "number" not in taken:
            settings.chosen(1)
        problem = _with_settings(problem, settings, taken)
    problem.file_format = names[0]
    return problem


def read_array(name: str, array: Array, settings: FileSettings) -> Problem:
    """The instance in an array from an `.npy` file."""
    with located(name):
        return _with_settings(tables.from_array(array, settings), settings, tables.SETTINGS)


def _with_settings(problem: Problem, settings: FileSettings, taken: Sequence[str]) -> Problem:
    """Apply or refuse the settings that are not among those `taken` by the format's reader."""
    if isinstance(problem, FlowShop):
        problem = problem.with_objectives(settings.second, settings.objectives)
        taken = ["second", "objectives"]
    if unused := settings.model_fields_set - {*taken, "number", "family", "reference"}:
        raise InputError(f"{min(unused)}= means nothing for this {problem.family} file")
    if settings.reference and len(settings.reference) != problem.objectives:
        raise InputError(f"reference= needs {problem.objectives} values, set apart by /")
    problem.reference = settings.reference
    return problem


def _format_of(text: Text, family: str | None, is_joined: bool) -> str:
    """The name of the first format that recognises a text.

    A lone QAPLIB file, or a flow shop with a job out of turn, is taken for one only if `as=` gives the family.
    """
    refuse_unsupported(text)
    for name, format_ in FORMATS.items():
        if family not in (None, format_.FAMILY) or not format_.recognises(text):
            continue
        is_doubtful = (name == "QAPLIB" and not is_joined) or (name == "Ruiz" and ruiz.is_job_shop(text))
        if family or not is_doubtful:
            return name
    if family:
        return "table" if family in tables.ROWS and not is_joined else FAMILIES[family].standard_format
    raise unknown_format(text, list(FORMATS))


def writer_for(problem: Problem) -> Callable[[Any], list[str]] | None:
    """The `write` of the format that an instance was read from, or else of its family's standard format, if any."""
    if problem.functions:
        return None
    for name in (problem.file_format, problem.standard_format):
        format_ = FORMATS.get(name)
        if format_ and hasattr(format_, "write"):
            return format_.write
    return None


def settings_for(problem: Problem) -> str:
    """What must follow the name of an instance's file for that to read back as the same instance."""
    format_ = FORMATS.get(problem.standard_format)
    settings = [format_.settings_for(problem)] if format_ and hasattr(format_, "settings_for") else []
    if problem.reference:
        settings.append("reference=" + "/".join(map(repr, problem.reference)))
    return ",".join(filter(None, settings))


def instance_texts(problem: Problem, path: Path) -> dict[Path, str]:
    """The files that hold an instance, in the format that it was read from or else its family's standard one.

    A TSP has one per objective, numbered: `a-1.tsp`, `a-2.tsp`.
    """
    write = writer_for(problem)
    if not write:
        raise InputError(f"{problem.name} has no standard file format")
    texts = write(problem)
    if len(texts) == 1:
        return {path: texts[0]}
    return {path.with_name(f"{path.stem}-{number}{path.suffix}"): text for number, text in enumerate(texts, 1)}
