"""From an instance's spec to the problem."""

import os
from pathlib import Path
from typing import Any

from mocolab.errors import InputError, MocolabError, located, require, shortened
from mocolab.formats.instances import instance_texts, read_instance
from mocolab.formats.output import write_file
from mocolab.formats.text import Text
from mocolab.problems import FAMILIES, Problem
from mocolab.specs import registry
from mocolab.specs.blame import describe_failure
from mocolab.specs.code import problem_code
from mocolab.specs.grammar import join_spec, split_spec
from mocolab.specs.sources import InstanceFiles, is_generated, source_of


def load_problem(spec: str | os.PathLike[str]) -> Problem:
    """The instance for a spec: generated, as in `tsp:200,seed=3`, or read, as in `kroA100.tsp+kroB100.tsp`."""
    require(isinstance(spec, str | os.PathLike), "an instance", "a spec or a path", spec)
    return build(source_of(os.fspath(spec)))


def build(source: str | InstanceFiles) -> Problem:
    """The instance for a generated spec, or for the content of its files. Opens no path."""
    if isinstance(source, str):
        return _generate(source)
    problem = read_instance([Text.clean(file.path or file.name, file.content) for file in source.files])
    problem.name = source.label
    return problem


def rebuild(source: str | InstanceFiles, digest: str) -> Problem:
    """A stored instance, if this process makes the very same one."""
    if isinstance(source, str) and not registry.families.knows(name := source.partition(":")[0]):
        raise MocolabError(registry.lacking("problem", name))
    problem = build(source)
    if problem.digest != digest:
        raise MocolabError(
            f"{problem.name} differs here from the stored instance; its plug-in has changed, or is not seeded"
        )
    return problem


def code_for(source: str | InstanceFiles, problem: Problem) -> str:
    """The code that builds an instance from its source."""
    if not isinstance(source, str):
        return problem_code(problem.family)
    name = registry.families.get(source.partition(":")[0]).name
    return problem_code(name, registry.families.source(name) or None)


def _generate(spec: str) -> Problem:
    if not is_generated(spec):
        raise InputError(f"{shortened(spec)}: a server opens no paths; send an instance's files as content")
    with located(shortened(spec)):
        family = registry.families.get(spec.partition(":")[0])
    first = next(iter(family.settings.model_fields), None)
    given = split_spec(spec, first)[1]
    settings = family.settings.parse(given, shortened(spec))
    with located(shortened(spec)):
        problem = _make(family, settings)
    shown = {key: value for key, value in settings if key in given}
    problem.name = join_spec(family.name, shown).replace(f":{first}=", ":", 1)
    return problem


def _make(family: registry.Family, settings: Any) -> Problem:
    if family.name in FAMILIES:
        FAMILIES[family.name].check_shape(settings.size, settings.objectives)
        return family.make(settings)
    try:
        problem = family.make(settings)
    except MocolabError:
        raise
    except Exception as error:
        raise InputError(describe_failure(error)) from error
    if not isinstance(problem, Problem):
        raise InputError(f"the plug-in must return a problem, not {shortened(repr(problem))}")
    if problem.family not in FAMILIES:
        problem.family = family.name
        problem.origin = f"{registry.families.source(family.name)} {settings.model_dump_json()}"
    return problem


def write_instance(problem: Problem, path: str | os.PathLike[str]) -> str:
    """Write an instance in its family's standard format, and return the spec that reads it back."""
    require(isinstance(problem, Problem), "problem", "what load_problem gives", problem)
    require(isinstance(path, str | os.PathLike), "path", "a path", path)
    texts = instance_texts(problem, Path(path))
    for file, text in texts.items():
        write_file(file, text)
    return "+".join(map(str, texts))
