"""How long the runs of a preview will take."""

import contextlib

from mocolab.errors import MocolabError
from mocolab.experiments.definition import Experiment
from mocolab.specs.sweeps import expand
from mocolab_db.experiments.previews import Preview

_PROBE_SECONDS = 0.03
_OVERHEAD_SECONDS = 0.005  # of a run, beyond its search


def processor_seconds(preview: Preview, experiment: Experiment) -> float | None:
    """At the pace of stored runs, or else of a short run here: one for each algorithm's name and kind of instance.

    None if this machine lacks the code for that. The experiment's files are content, and its problems expanded.
    """
    from mocolab.execution import Execution
    from mocolab.specs.instances import build
    from mocolab.specs.registry import load_algorithm

    specs = [one for given in experiment.algorithms for one in expand(given if isinstance(given, str) else given.spec)]
    specs = list(dict.fromkeys(specs))
    paces: dict[object, tuple[float, float]] = {}
    total, problem, built = 0.0, None, -1
    with contextlib.suppress(MocolabError):
        for work in sorted(preview.work, key=lambda work: work.instance):
            total += work.timed_seconds + work.runs * _OVERHEAD_SECONDS + work.evaluations * (work.pace or 0)
            if work.pace or not work.evaluations:
                continue
            if problem is None or built != work.instance:
                problem, built = build(experiment.problems[work.instance]), work.instance
            algorithm = load_algorithm(specs[work.algorithm])
            if (kind := (algorithm.name, problem.family, problem.size, problem.objectives)) not in paces:
                (probe,) = Execution(problem, algorithm, [], 1, seconds=_PROBE_SECONDS).results()
                has_stopped = probe.seconds < _PROBE_SECONDS / 2 and not algorithm.uses_budget
                paces[kind] = probe.seconds / probe.evaluations, probe.evaluations if has_stopped else float("inf")
            pace, most = paces[kind]
            total += pace * min(work.evaluations, work.runs * most)
        return total
    return None
