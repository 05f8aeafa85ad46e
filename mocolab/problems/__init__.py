"""The problem families, one file each."""

from mocolab.problems.base import Problem
from mocolab.problems.flow_shop import FlowShop
from mocolab.problems.knapsack import Knapsack
from mocolab.problems.lotz import LOTZ
from mocolab.problems.nk import NK
from mocolab.problems.one_min_max import OneMinMax
from mocolab.problems.qap import QAP
from mocolab.problems.tsp import TSP
from mocolab.problems.ubqp import UBQP

FAMILIES: dict[str, type[Problem]] = {
    family.family: family for family in (Knapsack, TSP, QAP, NK, FlowShop, UBQP, LOTZ, OneMinMax)
}
