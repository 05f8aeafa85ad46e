"""Repeats one of a candidate's runs in a fresh process, to see whether its seed alone decides its result.

A worker carries out many runs, and a plug-in's globals survive from one to the next. So a later seed could start from
what an earlier one found.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mocolab.analysis.study import AlgorithmInfo, fetch
from mocolab.errors import MocolabError
from mocolab.suites.results import WARNING_LENGTH
from mocolab.suites.suite import SuiteInstance
from mocolab_api.backends.base import Backend
from mocolab_db.results.rows import ResultRow


class Repeat(NamedTuple):
    """What the repeat of a run has shown."""

    warnings: list[str]
    read_instance: bool  # a worker's run may not have had to, if a global still held the data


def repeat_a_run(
    backend: Backend,
    algorithm: AlgorithmInfo,
    results: Sequence[ResultRow],
    instances: Sequence[SuiteInstance],
    seconds: float | None,
) -> Repeat:
    """Repeat one of an algorithm's `results` within so many seconds, and say if it differs or cannot be repeated."""
    result = _likeliest_to_inherit(results)
    (spec,) = (instance.spec for instance in instances if instance.digest == result.instance_hash)
    run = f"seed {result.seed} on {spec}"
    try:
        fresh = _in_a_fresh_process(algorithm, spec, result, seconds)
    except MocolabError as error:
        cause = " ".join("".join(letter if letter.isprintable() else " " for letter in str(error)).split())
        warning = f"its results are unchecked, because {run} could not be repeated in a fresh process: {cause}"
        return Repeat([warning[: WARNING_LENGTH - 1] + "."], False)
    (stored,) = fetch(backend, "objectives", [result.result_id])
    if np.array_equal(np.ravel(fresh["objectives"]), np.ravel(stored)):
        return Repeat([], fresh["read_instance"])
    warning = (
        f"{run} gives another result in a fresh process. It may keep something from one run to the next, "
        "or draw random numbers that the seed does not decide."
    )
    return Repeat([warning], fresh["read_instance"])


def _likeliest_to_inherit(results: Sequence[ResultRow]) -> ResultRow:
    """The last run, at the largest budget, of the most runs that one process has made on one instance."""
    largest_budgets: dict[str, int] = {}
    for result in results:
        largest_budgets[result.instance_hash] = max(result.budget or 0, largest_budgets.get(result.instance_hash, 0))
    in_one_process: dict[tuple[str | None, str], list[ResultRow]] = {}
    for result in results:
        if result.budget == largest_budgets[result.instance_hash]:
            in_one_process.setdefault((result.worker, result.instance_hash), []).append(result)
    most = max(in_one_process.values(), key=lambda runs: (len(runs), -(runs[0].budget or 0)))
    return max(most, key=lambda result: (result.finished_at, result.result_id))


def _in_a_fresh_process(
    algorithm: AlgorithmInfo, spec: str, result: ResultRow, seconds: float | None
) -> dict[str, Any]:
    """The answer of `lone_run`. It comes back in a file, since a plug-in may print anything."""
    from mocolab.specs import registry

    try:
        registry.stored_algorithm(algorithm.name, algorithm.revision, algorithm.parameters)
    except MocolabError:
        raise MocolabError("only the server has its code; give the same --plugin here") from None
    orders = {
        "plugins": list(map(str, registry.plugin_files)),
        "algorithm": [algorithm.name, algorithm.revision, algorithm.parameters],
        "instance": [spec, result.instance_hash],
        "budget": result.budget,
        "seed": result.seed,
    }
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "run.json")
        file.write_text(json.dumps(orders), encoding="utf-8")
        command = [sys.executable, "-P", "-m", "mocolab_worker.lone_run", str(file)]
        quiet = subprocess.DEVNULL
        try:
            process = subprocess.run(command, stdin=quiet, stdout=quiet, stderr=quiet, timeout=seconds)
        except subprocess.TimeoutExpired:
            raise MocolabError("the candidate's time was up") from None
        answer: dict[str, Any] = json.loads(file.read_text(encoding="utf-8"))
    if "objectives" not in answer:
        raise MocolabError(answer.get("error", f"the process died with code {process.returncode}"))
    return answer
