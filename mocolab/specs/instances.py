"""From an instance's spec to the problem."""

import contextlib
import copy
import hashlib
import os
import tempfile
from pathlib import Path

from mocolab.errors import InputError, MocolabError, located, require, shortened
from mocolab.formats.fronts import npy
from mocolab.formats.instances import instance_texts, read_array, read_instance
from mocolab.formats.output import write_file
from mocolab.formats.text import Text
from mocolab.parameters import Parameters
from mocolab.problems import FAMILIES, Problem
from mocolab.problems.custom.problem import Custom
from mocolab.specs import registry
from mocolab.specs.code import problem_code
from mocolab.specs.families import Family
from mocolab.specs.fingerprints import Fingerprint
from mocolab.specs.grammar import join_spec, split_spec
from mocolab.specs.sources import InstanceFiles, is_generated, parse_settings, source_of, spec_of
from mocolab.specs.tracebacks import describe_failure


def load_problem(spec: str | os.PathLike[str]) -> Problem:
    """The instance for a spec: generated, as in `tsp:200,seed=3`, or read, as in `kroA100.tsp+kroB100.tsp`."""
    require(isinstance(spec, str | os.PathLike), "an instance", "a spec or a path", spec)
    return build(source_of(os.fspath(spec)))


def build(source: str | InstanceFiles) -> Problem:
    """The instance for a generated spec, or for the content of its files. Opens no path."""
    if (spec := spec_of(source)) is None:
        assert isinstance(source, InstanceFiles)
        place = source.files[0].path or source.files[0].name
        settings = parse_settings(source.settings, place)
        if len(source.files) == 1 and source.files[0].base64:
            problem = read_array(place, npy.read(place, source.files[0].data()), settings)
        else:
            problem = read_instance(
                [Text.clean(file.path or file.name, file.content) for file in source.files], settings
            )
        problem.name = source.label
        return problem
    if not is_generated(spec):
        raise InputError(f"{shortened(spec)}: a server opens no paths; send an instance's files as content")
    with located(shortened(spec)):
        family = registry.families.find(spec.partition(":")[0])
    return _generate(spec, family, {} if isinstance(source, str) else source.contents())


def rebuild(source: str | InstanceFiles, digest: str) -> Problem:
    """A stored instance, if this process makes the very same one."""
    if (spec := spec_of(source)) is None:
        problems = [build(source)]
    else:
        problems, files = [], None if isinstance(source, str) else source.contents()
        for family in (candidates := registry.families.candidates(name := spec.partition(":")[0])):
            # The spec may be for a plug-in of this name, whose settings are others.
            with contextlib.suppress(*[InputError] * (len(candidates) > 1 or not family.fingerprint)):
                problems.append(_generate(spec, family, files))
    for problem in problems:
        if digest in (problem.digest, problem.first_digest):
            return problem
    if spec and not any(family.fingerprint for family in candidates):
        raise MocolabError(registry.lacking("problem", name))
    raise MocolabError(
        f"{spec or problems[0].name} differs here from the stored instance; its plug-in has changed, or is not seeded"
    )


def code_for(source: str | InstanceFiles, problem: Problem) -> str:
    """The code that builds an instance from its source."""
    if (spec := spec_of(source)) is None:
        return problem_code(problem.family)
    family, mark, _ = registry.families.find(spec.partition(":")[0])
    return problem_code(family.name, mark.revision if mark else None)


def _generate(spec: str, known: registry.Known[Family], files: dict[str, bytes] | None) -> Problem:
    """`files` is None for a spec that was stored without them, as mocolab 0.1 did: then they are paths."""
    family = known.item
    first = next(iter(family.settings.model_fields), None)
    given = split_spec(spec, first and first.lower())[1]
    settings = family.settings.parse(given, shortened(spec))
    with located(shortened(spec)):
        if known.fingerprint:
            named = {key: str(getattr(settings, key)) for key in family.file_settings if key.lower() in given}
            problem = _from_plugin(family, known.fingerprint, settings, named if files is not None else {}, files or {})
        else:
            FAMILIES[family.name].check_shape(**settings.model_dump(include={"size", "objectives"}))
            problem = family.make(settings)
    shown = {key: value for key, value in settings if key.lower() in given}
    problem.name = join_spec(family.name, shown).replace(f":{first}=", ":", 1)
    return problem


def _from_plugin(
    family: Family, mark: Fingerprint, settings: Parameters, named: dict[str, str], files: dict[str, bytes]
) -> Problem:
    """The family's function gets a temporary copy of each file that a setting has `named`."""
    with tempfile.TemporaryDirectory() if named else contextlib.nullcontext("") as folder:
        for name in named.values():
            if name not in files:
                raise InputError(f"{shortened(name)}: no such file")
            Path(folder, name).write_bytes(files[name])
        try:
            problem = family.make(settings.model_copy(update={key: Path(folder, name) for key, name in named.items()}))
        except Exception as error:
            message = str(error) if isinstance(error, MocolabError) else describe_failure(error)
            raise InputError(message.replace(f"{folder}{os.sep}", "") if folder else message) from error
    if not isinstance(problem, Problem):
        raise InputError(f"the plug-in must return a problem, not {shortened(repr(problem))}")
    problem = copy.copy(problem)  # the function may give the same one each time
    if isinstance(problem, Custom):
        hashes = {key: Path(hashlib.sha256(files[name]).hexdigest()) for key, name in named.items()}
        vars(problem).pop("digest", None)
        problem.family, problem.first_origin = family.name, f"{mark.first_revision} {settings.model_dump_json()}"
        problem.origin = f"{mark.revision} {settings.model_copy(update=hashes).model_dump_json()}"
    return problem


def write_instance(problem: Problem, path: str | os.PathLike[str]) -> str:
    """Write an instance in its family's standard format, and return the spec that reads it back."""
    require(isinstance(problem, Problem), "problem", "what load_problem gives", problem)
    require(isinstance(path, str | os.PathLike), "path", "a path", path)
    texts = instance_texts(problem, Path(path))
    for file, text in texts.items():
        write_file(file, text)
    return "+".join(map(str, texts))
