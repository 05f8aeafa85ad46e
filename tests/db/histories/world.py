"""The instances, algorithms and plug-in that histories are made of, and what each result should be."""

import functools
import types

import mocolab
from tests.db.histories.model import Algorithm, Instance

BREAKS_AT = 25  # evaluations
PLUGIN = """
import mocolab

VERSION = {version}

class Mine(mocolab.PythonAlgorithm):
    name = "mine"

    def explore(self, problem):
        problem.random.random(VERSION)
        while True:
            problem.evaluate([problem.random_solution() for _ in range(10)])

class Brittle(mocolab.PythonAlgorithm):
    name = "brittle"

    def explore(self, problem):
        problem.evaluate([problem.random_solution() for _ in range({breaks_at})])
        raise RuntimeError("broke")

@mocolab.family("edited")
def edited(size: int):
    return mocolab.load_problem(f"tsp:{{size}},seed={{VERSION + 10}}")

@mocolab.family("twin")
def twin(size: int):
    return mocolab.load_problem(f"tsp:{{size}}")
"""
ITEMS = "4 2\n10\n4 9 1\n5 2 8\n3 4 4\n6 7 6\n"
FRONT = [[16, 7], [11, 10], [6, 12]]
FILES = {"plain.txt": ITEMS, "front.txt": ITEMS + "3\n16 7\n11 10\n6 12\n", "spoilt.txt": ITEMS + "1\n99999 99999\n"}
SPECS = ["tsp:8", "twin:8", "edited:8", "plain.txt", "front.txt"]
ALGORITHMS = ["semo", "vs-rls", "mine", "brittle"]


def source_of(version):
    return PLUGIN.format(version=version, breaks_at=BREAKS_AT)


def instance(spec, version):
    """Its key, and how it was asked for."""
    key = {"twin:8": "tsp:8", "edited:8": f"tsp:8,seed={version + 10}", "front.txt": "plain.txt"}.get(spec, spec)
    return key, Instance(spec, version if spec in ("twin:8", "edited:8") else None, spec == "front.txt")


def algorithm(name, version):
    return Algorithm(name, version if name in ("mine", "brittle") else None)


@functools.cache
def problem(key):
    return (
        mocolab.Knapsack([[9, 2, 4, 7], [1, 8, 4, 6]], [4, 5, 3, 6], 10)
        if key == "plain.txt"
        else mocolab.load_problem(key)
    )


@functools.cache
def points(key, algorithm, seed, budget):
    """Computed apart from any database."""
    method = algorithm.name
    if algorithm.version is not None:
        exec(source_of(algorithm.version), vars(module := types.ModuleType("expected")))
        method = getattr(module, algorithm.name.title())()
    return mocolab.solve(problem(key), method, budget, seed).objectives.tolist()
