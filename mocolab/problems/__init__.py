"""The problem families, one file each."""

from mocolab.problems.assignment import Assignment
from mocolab.problems.base import Problem
from mocolab.problems.cvrp import CVRP
from mocolab.problems.flow_shop import FlowShop
from mocolab.problems.job_shop import JobShop
from mocolab.problems.knapsack import Knapsack
from mocolab.problems.lotz import LOTZ
from mocolab.problems.nk import NK
from mocolab.problems.ojzj import OJZJ
from mocolab.problems.one_min_max import OneMinMax
from mocolab.problems.qap import QAP
from mocolab.problems.tsp import TSP
from mocolab.problems.ubqp import UBQP

FAMILIES: dict[str, type[Problem]] = {
    family.family: family
    for family in (Knapsack, TSP, QAP, NK, FlowShop, UBQP, CVRP, JobShop, Assignment, LOTZ, OneMinMax, OJZJ)
}
