"""Runs annealed-sweep on the paper's settings and on two public instances, and fills docs/annealed-sweep.md.

    python -m benchmarks.sweep DATABASE DATA     # after `mocolab reproduce all --db DATABASE`

DATA holds tsp/kroA100.tsp, tsp/kroB100.tsp and knapsack/knapsack.500.2, with their exact fronts.
"""

import sys
from pathlib import Path

from benchmarks.pages import DOCS, fill, markdown
from mocolab.experiments.importing import read_runs
from mocolab.formats.amounts import format_count
from mocolab.replication.design import experiments
from mocolab_api import Experiment, connect

SWEEP = "annealed-sweep"
PUBLIC = {
    "{0}/tsp/kroA100.tsp+{0}/tsp/kroB100.tsp": "tsp/EPF-lust_kroAB100-Lust-1.txt",
    "{0}/knapsack/knapsack.500.2": "knapsack/nd_500_2.txt",
}


def main(database: str, data: str) -> None:
    lab, parts = connect(database), experiments("all")
    del parts["ablation"]
    algorithms = [SWEEP, *parts["general"].algorithms]
    names = [
        lab.run(e.model_copy(update={"name": f"sweep-{part}", "algorithms": algorithms})).name
        for part, e in parts.items()
    ]
    table, rows, wins, losses = lab.table(*names, baseline=SWEEP), {}, 0, 0
    for row in table.rows:
        ours, *rivals = row.entries.values()
        verdicts, best = {rival.verdict for rival in rivals}, max(rivals, key=lambda rival: rival.mean)
        wins, losses = wins + (verdicts == {"worse"}), losses + ("better" in verdicts)
        doubt = "" if verdicts == {"worse"} else " (worse)" if "better" in verdicts else " (not significant)"
        rows.setdefault(row.instance, {})[row.budget] = f"{ours.mean / best.mean - 1:+.1%} {best.algorithm}{doubt}"
    budgets = sorted({row.budget for row in table.rows})
    shares = []
    for spec, front in PUBLIC.items():
        name = lab.run(
            Experiment(
                name=f"sweep-{Path(front).parent}",
                problems=[spec.format(data)],
                algorithms=algorithms,
                budgets=[10**6],
            )
        ).name
        (row,) = lab.table(
            name, indicator="hypervolume-share", front=read_runs([Path(data, front)], 2, "files")[0]
        ).rows
        shares.append([row.instance, *(f"{entry.mean:.1%}" for entry in row.entries.values())])
    fill(
        "annealed-sweep.md",
        summary=(
            f"It is significantly better than each of the seven in **{wins} of {len(table.rows)}** settings, "
            f"and significantly worse than one of them in {losses}."
        ),
        gains=markdown(
            ["instance", *map(format_count, budgets)],
            ([label, *(cells.get(b, "") for b in budgets)] for label, cells in rows.items()),
        ),
        shares=markdown(["instance", *algorithms], shares),
    )
    figure = lab.plot("sweep-general", kind="attainment", algorithms=[SWEEP, "vs-rls", "semo", "moead"])
    (DOCS / "images/sweep.png").write_bytes(figure)


if __name__ == "__main__":
    main(*sys.argv[1:])
