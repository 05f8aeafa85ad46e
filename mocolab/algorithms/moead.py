"""MOEA/D: Zhang and Li (2007), with the mating and replacement limits of Li and Zhang (2009)."""

from typing import Annotated, Literal

import numpy as np

from mocolab import limits
from mocolab.kernel.jit import Array, inlined, kernel
from mocolab.kernel.run import Run
from mocolab.kernel.vectors import Vector, least, load, minus, times
from mocolab.parameters import Lowered, Whole, parameter, quiet_parameter
from mocolab.selection.population import Evolutionary, Population
from mocolab.selection.weights import lattice_points, neighbourhoods

SMALLEST_WEIGHT = 1e-4  # in place of zero, so that the ends of the front still break ties on the other objectives


class Moead(Evolutionary):
    """MOEA/D: each member minimises its own Tchebycheff distance to the best costs seen."""

    name = "moead"

    neighbours: Whole = parameter(10, "the size of a member's neighbourhood", ge=2, le=limits.POPULATION)
    local_mating: float = parameter(0.8, "the chance of mating among neighbours", ge=0, le=1)
    replacements: Whole = parameter(2, "the most members that one child replaces", ge=1, le=limits.POPULATION)
    replace: Annotated[Literal["pool", "neighbours"], Lowered] = quiet_parameter(
        "pool", "whom a child may replace: so many of its mating pool, or as in pymoo any of the neighbours"
    )

    def evolve(self, run: Run, population: Population) -> None:
        shape = self.population, len(population.origin)
        points = lattice_points(*shape)
        weights = np.maximum(points / points[0].sum(), SMALLEST_WEIGHT)
        nearby = neighbourhoods(*shape, self.neighbours).copy()
        turns, everyone = np.tile(np.arange(self.population, dtype=np.uint32), (2, 1))
        most = self.replacements if self.replace == "pool" else 0
        _evolve(run, population, weights, nearby, turns, everyone, self.local_mating, most)


@kernel
def _evolve(
    run: Run,
    population: Population,
    weights: Array,
    nearby: Array,
    turns: Array,
    everyone: Array,
    local_mating: float,
    replacements: int,
) -> None:
    population.fill(run)
    ideal, nursery = population.cost_of(0), population.members
    for member in range(population.members):
        ideal = least(ideal, population.cost_of(member))
    while True:
        run.random.shuffle(turns)
        for member in turns:
            pool = nearby[member] if run.random.uniform() < local_mating else everyone
            first, second = run.random.draw(pool, 0), run.random.draw(pool, 1)
            population.cross_into(run, first, second, nursery)
            population.raise_child(run, first, second, nursery)
            child = population.solution(nursery)
            ideal = least(ideal, child.cost)
            replaced, pool = 0, pool if replacements else nearby[member]
            if not _beats_any(child.cost, pool, population, weights, ideal):  # as nearly always
                run.random.draw_many(pool, len(pool))
                continue
            for index in range(len(pool)):
                rival = run.random.draw(pool, index)
                if _beats(child.cost, rival, population, weights, ideal):
                    population.put(rival, child)
                    replaced += 1
                    if replaced == replacements:
                        break


@inlined
def _beats(cost: Vector, rival: int, population: Population, weights: Array, ideal: Vector) -> bool:
    weight = load(weights, rival, ideal)
    return tchebycheff(cost, weight, ideal) < tchebycheff(population.cost_of(rival), weight, ideal)


@inlined
def _beats_any(cost: Vector, pool: Array, population: Population, weights: Array, ideal: Vector) -> bool:
    """Without branches, and for the whole population in vector instructions."""
    beaten = False
    for index in range(len(pool)):
        beaten |= _beats(cost, index if len(pool) == population.members else pool[index], population, weights, ideal)
    return beaten


@inlined
def tchebycheff(cost: Vector, weight: Vector, ideal: Vector) -> float:
    """The largest weighted distance from the ideal point, over the objectives."""
    return max(times(minus(cost, ideal), weight))
