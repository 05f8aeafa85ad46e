"""All the algorithms side by side, at equal evaluations and at equal time. Fills docs/algorithms.md.

python -m benchmarks.comparison DATABASE
"""

import sys

from benchmarks.pages import fill, markdown
from mocolab.algorithms import BUILT_IN
from mocolab.analysis.tables.grid import MARKS
from mocolab_api import Experiment, Table, connect

PROBLEMS = ["knapsack:500", "tsp:200", "qap:100", "nk:100"]
OTHERS = ["qap:100", "nk:100", "flowshop:50,machines=10", "ubqp:200"]
STEPPED = ["nsga2", "moead", "sms-emoa"]
SHARE = {"indicator": "hypervolume-share", "reference": "nadir"}


def cells(table: Table, label: str, digits: int = 3) -> list[str]:
    return [f"{row.entries[label].mean:.{digits}f} {MARKS[row.entries[label].verdict]}".strip() for row in table.rows]


def main(database: str) -> None:
    lab, names = connect(database), [algorithm.name for algorithm in BUILT_IN]
    lab.run(Experiment(name="all", problems=PROBLEMS, algorithms=names, budgets=[10**6, "100ms"], runs=10))
    both = [f"{name}{setting}" for name in STEPPED for setting in ("", ":v_c=3")]
    lab.run(Experiment(name="steps", problems=PROBLEMS, algorithms=both, budgets=[10**6], runs=10))
    pair = ["annealed-sweep", "two-phase"]
    lab.run(Experiment(name="long", problems=OTHERS, algorithms=pair, budgets=[10**7], runs=20))
    rows = lab.table("all", **SHARE).rows
    means = {label: [(row.entries[label].mean, row.entries[label].best) for row in rows] for label in names}
    shown = {label: [f"**{mean:.2f}**" if best else f"{mean:.2f}" for mean, best in means[label]] for label in names}
    order = sorted(names, key=lambda label: -sum(mean for mean, _ in means[label]))
    steps = {name: lab.table("steps", algorithms=[name, f"{name}:v_c=3"], **SHARE) for name in STEPPED}
    long = lab.table("long", **SHARE)
    fill(
        "algorithms.md",
        all=markdown(
            ["algorithm", *PROBLEMS],
            ([a, *map(" / ".join, zip(shown[a][::2], shown[a][1::2], strict=True))] for a in order),
        ),
        steps=markdown(
            ["algorithm", *PROBLEMS],
            (
                [name, *map(" → ".join, zip(cells(table, name), cells(table, f"{name}:v_c=3"), strict=True))]
                for name, table in steps.items()
            ),
        ),
        long=markdown(["algorithm", *OTHERS], ([label, *cells(long, label, 4)] for label in pair)),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
