"""two-phase on vehicle routing, job shops and assignments. Fills its tables in docs/algorithms.md.

    python -m benchmarks.solvers DATA

DATA has the folders cvrp/, jobshop/, assignment/ and neural/, with the files named below.
"""

import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import mocolab
from benchmarks.pages import fill, markdown
from mocolab.measures.hypervolume import past_the_nadir

# Customers, the capacity, the reference point, the best learnt solver's figure, and our budget.
LEARNT = [
    (20, 30, (30, 4), 0.4305, 10**7),
    (50, 40, (45, 4), 0.4106, 4 * 10**7),
    (100, 50, (80, 4), 0.4090, 15 * 10**7),
]
# Makespan, total workload and largest workload, proved with CP-SAT.
SHOPS = {
    "k1": "11 32 10, 11 34 9, 12 32 8, 13 33 7",
    "k3": "7 42 6, 7 43 5, 8 41 7, 8 42 5",
    "mk01": "40 162 38, 40 164 37, 40 167 36, 41 160 38, 41 163 37, "
    "42 156 40, 42 158 39, 42 165 36, 43 154 40, 45 153 42",
}
ASSIGNMENTS = [
    ("1dat.txt:as=assignment", "1out.txt", 2 * 10**8),
    ("AP_p-3_n-20_ins-1.dat", "EffSet_AP_p-3_n-20_ins-1.txt", 10**7),
]


def _budget(count: int) -> str:
    return f"{count:.1e}".replace(".0", "").replace("+0", "")


def learnt_rows(data: Path) -> Iterator[list[str]]:
    for size, capacity, point, published, budget in LEARNT:
        volumes, seconds = [], 0.0
        for number in range(1, 201):
            problem = mocolab.load_problem(
                f"{data}/neural/bi_cvrp_{size}.npy:as=cvrp,capacity={capacity},number={number}"
            )
            result = mocolab.solve(problem, "two-phase", budget)
            volumes.append(mocolab.hypervolume(problem, result.objectives, point) / np.prod(point))
            seconds += result.seconds
        yield [f"bi_cvrp_{size}", f"{published:.4f}", f"{np.mean(volumes):.5f}", _budget(budget), f"{seconds:.0f}"]


def exact_rows(data: Path) -> Iterator[list[str]]:
    cases = [
        (f"jobshop/{name}.txt", np.array([point.split() for point in front.split(",")], float), 10**7)
        for name, front in SHOPS.items()
    ]
    cases += [(f"assignment/{spec}", np.loadtxt(data / "assignment" / front), n) for spec, front, n in ASSIGNMENTS]
    for spec, exact, budget in cases:
        problem, wanted = mocolab.load_problem(data / spec), set(map(tuple, exact.tolist()))
        results = [mocolab.solve(problem, "two-phase", budget, seed) for seed in range(1, 11)]
        point = past_the_nadir(exact, problem.maximise)
        volume = statistics.mean(mocolab.hypervolume(problem, result.objectives, point) for result in results)
        found = [len(wanted & set(map(tuple, result.objectives.tolist()))) for result in results]
        yield [
            problem.name.partition(":")[0],
            _budget(budget),
            f"{volume / mocolab.hypervolume(problem, exact, point):.5f}",
            f"{np.mean(found):,.1f} of {len(exact):,}",
            str(found.count(len(exact))),
            f"{np.mean([result.seconds for result in results]):.1f}",
        ]


def shortest_rows(data: Path) -> Iterator[list[str]]:
    results = [mocolab.solve(data / "cvrp/X-n101-k25.vrp", "two-phase", "10s", seed) for seed in range(1, 4)]
    yield ["X-n101-k25.vrp", "10s", "27,591", ", ".join(f"{result.objectives[0, 0]:,.0f}" for result in results)]


def main(data: str) -> None:
    heads = ["instance", "budget", "share", "points found", "seeds that found all", "seconds"]
    fill("algorithms.md", shops=markdown(heads, exact_rows(Path(data))))
    heads = ["instance", "budget", "shortest plan", "ours, for three seeds"]
    fill("algorithms.md", shortest=markdown(heads, shortest_rows(Path(data))))
    heads = ["set", "best learnt solver", "two-phase", "budget", "seconds of search for the set"]
    fill("algorithms.md", routing=markdown(heads, learnt_rows(Path(data))))


if __name__ == "__main__":
    main(*sys.argv[1:])
