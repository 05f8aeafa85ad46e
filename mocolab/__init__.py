"""mocolab: benchmarking for multi-objective combinatorial optimisation.

What `__all__` lists is supported for good; the modules beneath are private. Names are imported on first use,
so that the command line starts without numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mocolab.compiler.decorators import compiled
    from mocolab.errors import InputError, MocolabError
    from mocolab.kernel.run import Run
    from mocolab.library import hypervolume, reference_point, solve
    from mocolab.parameters import parameter
    from mocolab.problems import LOTZ, NK, QAP, TSP, UBQP, FlowShop, Knapsack, OneMinMax, Problem
    from mocolab.problems.custom.functions import binary_problem, integer_problem, permutation_problem
    from mocolab.result import Result
    from mocolab.search.algorithm import Algorithm
    from mocolab.search.black_box import BlackBox, PythonAlgorithm
    from mocolab.specs.families import family
    from mocolab.specs.instances import load_problem, write_instance
    from mocolab.specs.registry import load_plugin

__version__ = "0.3.0"

__all__ = [
    "LOTZ", "NK", "QAP", "TSP", "UBQP", "Algorithm", "BlackBox", "FlowShop", "InputError", "Knapsack", "MocolabError",
    "OneMinMax", "Problem", "PythonAlgorithm", "Result", "Run", "binary_problem", "compiled", "family", "hypervolume",
    "integer_problem", "load_plugin", "load_problem", "parameter", "permutation_problem", "reference_point", "solve",
    "write_instance",
]  # fmt: skip

_HOMES = (
    "errors",
    "result",
    "parameters",
    "problems",
    "library",
    "specs.instances",
    "specs.registry",
    "specs.families",
    "compiler.decorators",
)
_HOMES_FOR_PLUGINS = ("search.black_box", "problems.custom.functions")


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES + _HOMES_FOR_PLUGINS:
            if hasattr(module := import_module(f"mocolab.{home}"), name):
                return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module 'mocolab' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
