"""Turns the arguments of a table, a plot or an export into checked options.

The files that such arguments name are opened here and nowhere else.
"""

import contextlib
import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from mocolab.analysis.indicators import Scoring, non_dominated
from mocolab.analysis.study import Array, InstanceInfo, Selection, Study
from mocolab.errors import InputError, MocolabError
from mocolab.formats.fronts.choices import Choices
from mocolab.formats.fronts.runs import SavedRun
from mocolab.formats.fronts.sheet import Expected
from mocolab.parameters import listed
from mocolab.specs.patterns import instance_specs
from mocolab.specs.sources import names_files, source_of, split_file_settings
from mocolab_api.backends.base import Backend

Options = TypeVar("Options", bound=Selection)
Scored = TypeVar("Scored", bound=Scoring)


def parse_options(backend: Backend, kind: type[Options], names: Sequence[str], given: dict[str, Any]) -> Options:
    """Check the options `given` for the experiments `names`.

    An instance may be given by its files. `front` may be a file, and then the options of `Choices` say how to read it.
    """
    if names and "experiments" in given:
        raise InputError("give the experiments as arguments or as `experiments`, not both")
    values = {"experiments": list(names), **given}
    front = values.get("front")
    front_file = None
    reading = {}
    if isinstance(front, str | os.PathLike) and backend.opens_files:
        front_file = Path(front)
        values["front"] = None
        reading = {key: values.pop(key) for key in Choices.model_fields if key in values}
    elif front is not None:
        values["front"] = listed(front, "front")
    elif issubclass(kind, Scoring):
        _refuse_reading_options(values)
    options = kind.parse(values, "")
    if backend.opens_files:
        options = _with_instance_files_resolved(backend, options)
    if isinstance(options, Scoring):
        return with_checked_front(backend, options, front_file, Choices.parse({"layout": "files"} | reading, ""))
    return options


def _refuse_reading_options(values: dict[str, Any]) -> None:
    """Refuse the options that say how to read a front, for a call that gives no front."""
    unused = [key for key in ("sign", *Choices.model_fields) if key in values]
    if unused:
        raise InputError(f"--{unused[0].replace('_', '-')} says how to read a front; give one with --front")


def _with_instance_files_resolved(backend: Backend, options: Options) -> Options:
    """The options with globs and folders among their `problems` expanded, and files replaced by their hashes."""
    if any(glob.has_magic(spec) or "/" in spec or "=" in spec for spec in options.problems):
        expanded = [one for spec in options.problems for one in _expanded(spec)]
        options = options.model_copy(update={"problems": expanded})
    files = [spec for spec in options.problems if names_files(spec)]
    if files:
        options = options.model_copy(update={"problems": _with_hashes_for_files(backend, options, files)})
    return options


def _expanded(spec: str) -> list[str]:
    """The specs of the instances that a glob, a path or a file with settings stands for. Any other spec is kept."""
    if not (glob.has_magic(spec) or "/" in spec or split_file_settings(spec, Path())[1]):
        return [spec]
    try:
        return instance_specs(spec)
    except InputError:  # the spec may still be a stored instance's label
        return [spec]


def _with_hashes_for_files(backend: Backend, selection: Selection, files: list[str]) -> list[str]:
    """The selection's problems, with each of `files` replaced by its instances' hashes, unless it is a stored label."""
    instances = backend.study(Selection(experiments=selection.experiments, runs=1)).instances
    labels = {instance.label for instance in instances}
    problems = []
    for spec in selection.problems:
        if spec in files and spec not in labels:
            problems += _hashes_in_file(spec, instances)
        else:
            problems.append(spec)
    return problems


def _hashes_in_file(spec: str, instances: list[InstanceInfo]) -> list[str]:
    """The hashes of the `instances` that a file holds, as it is or with the settings that their labels have."""
    from mocolab.specs.instances import build

    label_with_settings = re.compile(rf"{re.escape(Path(spec).name)}(:.*?)(@[0-9a-f]{{8}})?")
    settings = {found[1] for one in instances if (found := label_with_settings.fullmatch(one.label))}
    digests = set()
    for ending in ["", *settings]:
        try:
            digests.add(build(source_of(spec + ending)).digest)
        except InputError:  # the file may need settings, and those of another file may not suit it
            if not settings:
                raise
    if held := [instance.digest for instance in instances if instance.digest in digests]:
        return held
    if settings and Path(spec).name == spec:  # the file has been edited, and its bare name still selects by label
        return [spec]
    some_labels = ", ".join(instance.label for instance in instances[:12])
    raise InputError(f"{spec} holds none of the instances {some_labels}")


def refuse_instance_file(backend: Backend, experiments: Sequence[str], output: Path) -> None:
    """Refuse an `output` that exists, and has the name of a file from which the experiments read an instance."""
    try:
        study = backend.whole_study(Selection(experiments=list(experiments), runs=1))
    except InputError:  # the command itself will say what is wrong
        return
    for instance in study.instances:
        if output.name not in instance.label:
            continue
        source = backend.source(instance.digest, study.experiments)
        if not isinstance(source, str) and any(file.name == output.name for file in source.files):
            raise InputError(f"{output} exists, and an instance was read from a file of that name; give another output")


def with_checked_front(
    backend: Backend, options: Scored, path: Path | None = None, choices: Choices | None = None
) -> Scored:
    """The options with their front, or the one in the file `path`, checked against the one instance they select."""
    if options.front is None and path is None:
        return options
    study = backend.study(options.only())
    if len(study.instances) != 1:
        labels = ", ".join(instance.label for instance in study.instances)
        raise InputError(f"a front belongs to one instance; choose one of {labels} with -p")
    front = _front(backend, study, options, path, choices or Choices())
    return options.model_copy(update={"front": front.tolist(), "sign": "keep"})


def _front(backend: Backend, study: Study, options: Scoring, path: Path | None, choices: Choices) -> Array:
    from mocolab.experiments.front_checks import FrontChecker, negated
    from mocolab.formats.fronts.reader import read_runs
    from mocolab.specs.instances import rebuild

    (instance,) = study.instances
    checker = None
    expected = Expected(instance.objectives, instance.size, instance.maximise, instance.digest, names=instance.names)
    if path or options.sign != "keep":
        source = backend.source(instance.digest, study.experiments)
        with contextlib.suppress(MocolabError):  # the instance's plug-in may not be loaded
            checker = FrontChecker(rebuild(source, instance.digest), options.sign)
            expected = checker.expected
    if path:
        runs = read_runs([path], expected, choices).runs
    elif {len(point) for point in options.front or []} != {instance.objectives}:
        raise InputError(f"the front needs points of {instance.objectives} values, as {instance.label} has")
    else:
        runs = [SavedRun(np.array(options.front), origin="the front, point")]
    if checker:
        return checker.front(runs, may_be_ideal=path is None)
    front = non_dominated(
        (negated(run.values, instance.maximise) if options.sign == "negate" else run.values for run in runs),
        instance.maximise,
    )
    if options.sign != "keep":
        known = backend.best_known_front(instance.digest, study.experiments)
        looks_negated = (front < 0).all(axis=0) & (known > 0).all(axis=0)  # for each objective
        if looks_negated.any():
            raise InputError(
                f"the front is negative, but {instance.label} has values such as {known[0].tolist()}; "
                "mend it with --sign"
            )
    return front
