"""Makes the data in mocolab/suites/data: each suite's references, and the built-in algorithms' hypervolumes.
It also fills the ranking into the docs.

    python -m benchmarks.suites [SUITE]...

It computes only what is missing or from an earlier revision, and saves after each instance, so it can be stopped at any
time. An instance's reference is never computed again.
"""

import itertools
import json
import math
import multiprocessing
import sys
from pathlib import Path
from typing import Any

import numpy as np

import mocolab
from benchmarks.pages import fill, markdown
from mocolab.algorithms import BUILT_IN
from mocolab.analysis.indicators import non_dominated
from mocolab.execution import Execution
from mocolab.formats.output import write_file
from mocolab.specs import registry
from mocolab.suites.results import Entry, ResultFile
from mocolab.suites.suite import SuiteInstance
from mocolab_api.workflows.benchmarking import Request, rank

DATA = Path(__file__).parents[1] / "mocolab/suites/data"
FACTORS, RUNS = (100, 1000, 10_000), 5
LONG_RUNS = [("two-phase", 1), ("two-phase", 2), ("two-phase", 3), ("annealed-sweep", 1), ("annealed-sweep", 2)]
LONG_FACTOR, MOST_ENUMERATED = 30 * FACTORS[-1], 2**20
SHAPES = {
    "knapsack": "20 100 200 100,constraints=1 20,objectives=3 60,objectives=3",
    "tsp": "20 50 100 60,kind=euclidean 15,objectives=3 25,objectives=3",
    "qap": "9 25 35 50 9,objectives=3 20,objectives=3",
    "nk": "16,k=2 50,k=4,rho=-0.5 50,k=4,rho=0.5 100,k=4 16,k=4,objectives=3 40,k=2,objectives=3,rho=-0.2",
    "flowshop": "9 20,machines=10 30,second=flowtime 50 9,objectives=3 20,objectives=3",
    "ubqp": "20 50,rho=-0.5 60,rho=0.5 120 20,objectives=3,rho=-0.2 40,objectives=3",
    "cvrp": "10,capacity=20 15,capacity=50 20,capacity=30 25,capacity=60 30,capacity=20 40,capacity=40",
    "jobshop": "4,machines=3 5,machines=4,flexibility=1 6,machines=4,flexibility=0.3 8,machines=5 "
    "6,machines=4,objectives=2 10,machines=3,objectives=2",
    "assignment": "9 40,rho=-0.5 40,rho=0.5 100 9,objectives=3 25,objectives=3",
}
# The seed of its instances, and the families of theory, which have none and so differ in size.
SUITES = {
    "standard-1": (1001, "lotz:30 lotz:100 oneminmax:30 oneminmax:100 ojzj:20,k=2 ojzj:40,k=3"),
    "training-1": (2001, "lotz:32 lotz:96 oneminmax:32 oneminmax:96 ojzj:22,k=2 ojzj:38,k=3"),
}
Volumes = dict[str, list[list[float]]]  # by algorithm


def specs_of(suite: str) -> list[str]:
    seed, theory = SUITES[suite]
    return [f"{family}:{shape},seed={seed}" for family in SHAPES for shape in SHAPES[family].split()] + theory.split()


def exact_front(problem: mocolab.Problem) -> np.ndarray | None:
    if problem.exact_front is not None:
        return problem.exact_front
    if problem.encoding == "binary" and 2**problem.size <= MOST_ENUMERATED:
        every = np.arange(2**problem.size)[:, None] >> np.arange(problem.size) & 1
    elif problem.encoding == "permutation" and math.factorial(problem.size) <= MOST_ENUMERATED:
        every = np.array(list(itertools.permutations(range(problem.size))))
    else:
        return None
    return non_dominated([problem.evaluate(every)], problem.maximise)


def fronts_of(problem: mocolab.Problem, name: str, seed: int) -> list[np.ndarray]:
    """At each of the budgets."""
    algorithm, budgets = registry.load_algorithm(name), [factor * problem.size for factor in FACTORS]
    runs = [[budget] for budget in budgets] if algorithm.uses_budget else [budgets]
    return [result.objectives for some in runs for result in Execution(problem, algorithm, some, seed).results()]


def measure(task: tuple[str, SuiteInstance | None, list[str]]) -> tuple[SuiteInstance, Volumes]:
    """Some algorithms on one instance, and its reference if it has none. That covers their runs too."""
    spec, instance, names = task
    problem, volumes, found = mocolab.load_problem(spec), Volumes(), []
    for name in names:
        by_seed = [fronts_of(problem, name, seed) for seed in range(1, RUNS + 1)]
        volumes[name] = [[mocolab.hypervolume(problem, front) for front in row] for row in zip(*by_seed, strict=True)]
        found.append(non_dominated(itertools.chain(*by_seed), problem.maximise))
    if instance is None:
        if not (exact := (front := exact_front(problem)) is not None):
            found += [
                mocolab.solve(problem, name, LONG_FACTOR * problem.size, seed).objectives for name, seed in LONG_RUNS
            ]
            front = non_dominated(found, problem.maximise)
        facts = {"point": tuple(mocolab.reference_point(problem)), "hypervolume": mocolab.hypervolume(problem, front)}
        instance = SuiteInstance(spec=spec, digest=problem.digest, positions=problem.size, exact=exact, **facts)
    return instance, volumes


def saved(file: str, key: str) -> list[Any]:
    return json.loads((DATA / file).read_text())[key] if (DATA / file).exists() else []


def make(suite: str, pool: Any) -> None:
    specs, instances = specs_of(suite), {i["spec"]: SuiteInstance(**i) for i in saved(f"{suite}.json", "instances")}
    revisions = {one.name: registry.revisions(registry.algorithms.find(one.name))[0] for one in BUILT_IN}
    before = {(e["label"], e["revision"]): e["hypervolumes"] for e in saved(f"{suite}.results.json", "algorithms")}
    volumes = {name: before.get((name, revision), {}) for name, revision in revisions.items()}
    tasks = [
        (spec, known, names)
        for spec in specs[::6] + [spec for number, spec in enumerate(specs) if number % 6]  # no two compile the same
        if (
            names := [
                name for name in volumes if not (known := instances.get(spec)) or known.digest not in volumes[name]
            ]
        )
    ]
    for instance, found in pool.imap_unordered(measure, tasks):
        instances[instance.spec] = instance
        for name, rows in found.items():
            volumes[name][instance.digest] = rows
        ordered = [instances[spec] for spec in specs if spec in instances]
        head = json.dumps({"name": suite, "factors": FACTORS, "runs": RUNS})[:-1]
        lines = ",\n".join(one.model_dump_json() for one in ordered)
        write_file(DATA / f"{suite}.json", f'{head}, "instances": [\n{lines}\n]}}\n')
        entries = [
            Entry(
                label=one.name,
                spec=one.name,
                revision=revisions[one.name],
                reads_instance=one.reads_instance(),
                hypervolumes={i.digest: own[i.digest] for i in ordered if i.digest in own},
            )
            for one in BUILT_IN
            if (own := volumes[one.name])
        ]
        file = ResultFile(
            format="mocolab suite results 1", suite=suite, mocolab=mocolab.__version__, algorithms=entries
        )
        write_file(DATA / f"{suite}.results.json", file.text())
        print(f"{suite}: {instance.spec}", flush=True)


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool() as workers:
        for wanted in sys.argv[1:] or SUITES:
            make(wanted, workers)
    ranking = rank(Request().part(), [], {}, False, {})
    fill("algorithms.md", ranking="\n".join(markdown(*grid) for grid in ranking.grids()))
    head, rows = ranking.grids()[0]
    fill("../README.md", ranking=markdown(head, rows))
