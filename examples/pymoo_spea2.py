"""pymoo's SPEA2 as a plain Python plug-in:  mocolab run --plugin examples/pymoo_spea2.py -a spea2 ..."""

import numpy as np
from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling

import mocolab


class Spea2(mocolab.PythonAlgorithm):
    """SPEA2, from pymoo."""

    name = "spea2"

    population: int = mocolab.parameter(100, "the number of members", ge=4, le=5000)

    def explore(self, problem: mocolab.BlackBox) -> None:
        if problem.encoding == "binary":
            operators = BinaryRandomSampling(), UniformCrossover(), BitflipMutation()
        elif problem.encoding == "integer":
            raise mocolab.InputError("this wrapper has operators for bits and permutations only")
        else:
            operators = PermutationRandomSampling(), OrderCrossover(), InversionMutation()
        options = dict(zip(("sampling", "crossover", "mutation"), operators, strict=True))
        # pymoo's default survival object is shared between runs, and remembers their ideal point.
        algorithm = SPEA2(
            self.population, survival=SPEA2Survival(normalize=True), eliminate_duplicates=False, **options
        )
        seed = int(problem.random.integers(2**31))
        algorithm.setup(Problem(problem.size, problem.objectives), termination=NoTermination(), seed=seed)
        while True:  # the platform ends the loop when the budget is spent
            children = algorithm.ask()
            solutions = np.array(children.get("X"))
            values = problem.evaluate(solutions)  # repairs the solutions in place
            children.set("X", solutions, "F", np.where(problem.maximise, -values, values))
            algorithm.tell(infills=children)
