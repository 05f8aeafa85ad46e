"""How long the runs of a preview will take."""

from typing import TYPE_CHECKING, NamedTuple

from mocolab.experiments.definition import Experiment, algorithm_specs
from mocolab_db.experiments.previews import Preview

if TYPE_CHECKING:
    from mocolab.problems import Problem
    from mocolab.search.algorithm import Algorithm

_PROBE_SECONDS = 0.03
_PROBE_EVALUATIONS = 2000  # a program's probe is limited by evaluations, not by time
_OVERHEAD_SECONDS = 0.005  # what a run takes beyond its search
_USUAL_PACE = 2e-7  # seconds per evaluation, between those of local search and of evolutionary algorithms


class _Pace(NamedTuple):
    start_seconds: float
    seconds_per_evaluation: float
    most_evaluations: float  # after so many, the algorithm stops by itself


def estimate(preview: Preview, experiment: Experiment) -> None:
    """Fill in a preview's processor time, or note why there is none. `experiment` must hold its files' content."""
    from mocolab.specs.tracebacks import describe_failure

    try:
        preview.seconds = preview.sampling_seconds + _search_seconds(preview, experiment)
    except Exception as error:  # a plug-in may raise anything
        preview.notes.append(f"no estimate of the time, since a trial run here fails: {describe_failure(error)}")


def guessed_seconds(preview: Preview) -> float:
    """The seconds of search, guessed without a trial run. A server needs this: it must run no user's algorithm."""
    return sum(
        work.timed_seconds + work.runs * _OVERHEAD_SECONDS + work.evaluations * (work.pace or _USUAL_PACE)
        for work in preview.work
    )


def _search_seconds(preview: Preview, experiment: Experiment) -> float:
    """The seconds of search, at the pace of stored runs or else of a short probe run here.

    There is one probe for each algorithm's name and kind of instance.
    """
    from mocolab.specs.instances import build
    from mocolab.specs.registry import load_algorithm

    # The preview has each algorithm once, however often and in whatever spelling it was given.
    given = (load_algorithm(spec, experiment.fingerprints) for spec in algorithm_specs(experiment))
    algorithms = list({(one.name, one.model_dump_json()): one for one in given}.values())
    paces: dict[object, _Pace] = {}
    total = 0.0
    problem = None
    built_instance = -1  # the position in the grid of the instance in `problem`
    for work in sorted(preview.work, key=lambda work: work.instance):
        total += work.timed_seconds + work.runs * _OVERHEAD_SECONDS + work.evaluations * (work.pace or 0)
        if work.pace or not work.evaluations:
            continue
        if problem is None or built_instance != work.instance:
            problem = build(experiment.problems[work.instance], experiment.fingerprints)
            built_instance = work.instance
        algorithm = algorithms[work.algorithm]
        kind = (algorithm.name, problem.family, problem.size, problem.objectives)
        if kind not in paces:
            paces[kind] = _probe(problem, algorithm)
        pace = paces[kind]
        evaluations = min(work.evaluations, work.runs * pace.most_evaluations)
        total += work.runs * pace.start_seconds + pace.seconds_per_evaluation * evaluations
    return total


def _probe(problem: "Problem", algorithm: "Algorithm") -> _Pace:
    from mocolab.execution import Execution
    from mocolab.programs.program import Program

    if isinstance(algorithm, Program):  # a program may need more than `_PROBE_SECONDS` just to start
        first, last = (Execution(problem, algorithm, [count], 1).results()[0] for count in (1, _PROBE_EVALUATIONS))
        return _Pace(first.seconds, max(0, last.seconds - first.seconds) / last.evaluations, float("inf"))
    (probe,) = Execution(problem, algorithm, [], 1, seconds=_PROBE_SECONDS).results()
    has_stopped = probe.seconds < _PROBE_SECONDS / 2 and not algorithm.uses_budget
    return _Pace(0, probe.seconds / max(probe.evaluations, 1), probe.evaluations if has_stopped else float("inf"))
