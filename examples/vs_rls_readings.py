"""Other readings of VS-RLS's pseudocode, beside SEMO:  python examples/vs_rls_readings.py

A reading that counts fewer evaluations than it makes gets a large budget, and stops itself. So the table can show what
it really used.
"""

import numpy as np

import mocolab


class Reading(mocolab.Algorithm):
    """VS-RLS, stopping by a count of its own."""

    name = "vs-rls-reading"

    limit: int = mocolab.parameter(100_000, "where its own count stops it")
    basic: bool = mocolab.parameter(False, "make one basic move, whatever k is")
    free_after: int = mocolab.parameter(10**12, "after this iteration, an iteration counts as one evaluation")

    def search(self, run: mocolab.Run) -> None:
        search(run, run.new_genes(), self.limit, self.basic, self.free_after)


@mocolab.compiled
def search(run: mocolab.Run, genes, limit: int, basic: bool, free_after: int) -> None:
    run.sample(genes)
    counted, iteration = 1, 0
    while counted < limit:
        iteration += 1
        parent = run.archive.pick(run.random)
        for k in range(1, (run.moves.largest_step() if iteration <= 1000 else 3) + 1):
            counted += k == 1 or iteration <= free_after
            if run.try_move(parent, run.moves.step(1 if basic else k, run.random)).accepted or counted == limit:
                break


READINGS = {
    "every candidate counts (ours)": {},
    "one basic move, whatever k is": {"basic": True},
    "an iteration counts as one evaluation": {"free_after": 0},
    "the same, after the opening phase": {"free_after": 1000},
}


def ratio(problem: mocolab.Problem, algorithm, budget: int, semo_budget: int, runs: int) -> str:
    ours, semo = (
        [mocolab.solve(problem, spec, count, seed) for seed in range(1, runs + 1)]
        for spec, count in ((algorithm, budget), ("semo", semo_budget))
    )
    first, second = (np.mean([mocolab.hypervolume(problem, r.objectives) for r in group]) for group in (ours, semo))
    used = np.mean([result.evaluations for result in ours]) / semo_budget
    return f"{first / second:.2f}" + (f" ({used:.1f}×)" if used > 1.01 else "")


def main(runs: int = 20, limits: tuple[int, ...] = (10**5, 10**6)) -> None:
    problems = [mocolab.load_problem(spec) for spec in ("tsp:200", "qap:100", "knapsack:500")]
    for title, settings in READINGS.items():
        cells = (
            ", ".join(ratio(problem, Reading(limit=limit, **settings), 10**10, limit, runs) for limit in limits)
            if problem.encoding == "permutation" or "basic" not in settings
            else ""
            for problem in problems
        )
        print(f"| {title} | {' | '.join(cells)} |")
    cells = (", ".join(ratio(p, "vs-rls:ties=replace", limit, limit, runs) for limit in limits) for p in problems)
    print(f"| an equal point replaces the member | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
