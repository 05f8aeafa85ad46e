"""CVRPLIB's `.sol` files, each with one plan of routes."""

import re

import numpy as np

from mocolab.errors import located
from mocolab.formats.fronts.sheet import Expected, Sheet, rounding
from mocolab.formats.text import Text

_ROUTE = re.compile(r"(?im)^[^\S\n]*Route\s*#?\s*\d+\s*:(.*)")
_COST = re.compile(r"(?im)^[^\S\n]*Cost[\s:]+(\S+)")


def read(text: Text, expected: Expected) -> Sheet | None:
    """The plan's point and solution, if the text is such a file. A cost that it states must be the total length."""
    if not (lines := list(_ROUTE.finditer(text.content))):
        return None
    if not hasattr(problem := expected.problem, "solution_for"):
        raise text.error("holds routes, which only a cvrp instance has")
    routes = [[text.whole(word, "a customer", line.start()) for word in line[1].split()] for line in lines]
    with located(text.name):
        values = problem.evaluate(solution := problem.solution_for(routes))
    if cost := _COST.search(text.content):
        stated = np.array([[text.number(cost[1], cost.start())]])
        if abs(stated - values[0]) > rounding(stated):
            advice = "check the instance, and whether it needs the setting rounded=false"
            raise text.error(f"on {problem.name} these routes cost {values[0]:.10g}; {advice}", cost.start(1))
    notes = [f"a plan of {len(routes)} routes, of the total length {values[0]:.10g}, read as the columns below"]
    columns = [values[:1], values[1:], np.array([" ".join(map(str, solution))], object)]
    return Sheet(text.name, columns, np.ones(1, int), np.zeros(1, int), ["f1", "f2", "solution"], "plan", notes=notes)
