"""The problem families, one file each."""

from mocolab.problems.base import Problem
from mocolab.problems.knapsack import Knapsack
from mocolab.problems.nk import NK
from mocolab.problems.qap import QAP
from mocolab.problems.tsp import TSP

FAMILIES: dict[str, type[Problem]] = {family.family: family for family in (Knapsack, TSP, QAP, NK)}
