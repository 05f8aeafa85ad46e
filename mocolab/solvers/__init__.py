"""What the algorithm two-phase knows about each family, a file each."""

from collections.abc import Callable
from typing import Any

from mocolab.kernel.run import Run
from mocolab.problems import TSP, Knapsack, Problem
from mocolab.solvers.annealing import annealing_plan
from mocolab.solvers.base import Plan
from mocolab.solvers.knapsack import knapsack_plan
from mocolab.solvers.tsp import tsp_plan

PLANS: dict[type[Problem], Callable[[Any, Run], Plan]] = {TSP: tsp_plan, Knapsack: knapsack_plan}


def plan_for(problem: Problem, run: Run) -> Plan:
    """The plan of the family's own solver, or else that of annealing."""
    for family, plan in PLANS.items():
        if isinstance(problem, family):
            return plan(problem, run)
    return annealing_plan(run)
