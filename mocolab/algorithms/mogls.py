"""Multiple objective genetic local search: Jaszkiewicz (2002)."""

import numpy as np

from mocolab.compiler.decorators import Array, called, inlined, kernel
from mocolab.compiler.intrinsics import copy_range
from mocolab.compiler.vectors import Vector, equal, greatest, least, minus, replaced, rise
from mocolab.kernel.archive import Solution
from mocolab.kernel.run import Run
from mocolab.parameters import Whole, parameter
from mocolab.search.algorithm import BuiltIn
from mocolab.search.population import Population
from mocolab.search.scanning import following, stride_for


class Mogls(BuiltIn):
    """MOGLS: crosses two of the best solutions under a random weighted sum, and takes the child to a local optimum."""

    name = "mogls"

    starts: Whole = parameter(20, "the number of local optima from random solutions", ge=2, le=1000)
    elite: Whole = parameter(16, "how many of the best the parents are drawn from", ge=2, le=100)

    def search(self, run: Run) -> None:
        count, origin = self.starts * self.elite, run.archive.origin
        slots = np.zeros(self.elite, np.uint32)
        queue = Population(run.new_genes(count), np.zeros((count, len(origin))), slots, count, origin)
        _search(run, queue, run.new_genes(), self.starts, np.zeros(len(origin) + 1))


@kernel
def _search(run: Run, queue: Population, genes: Array, starts: int, cuts: Array) -> None:
    """The queue holds the latest solutions that were good enough, and its `slots` the elite."""
    added, elite = 0, queue.slots
    while True:
        weight, count = _random_weight(run, cuts), 0
        if added < starts:
            run.moves.randomise(genes, run.random)
        else:
            count = _gather_elite(queue, min(added, queue.members), weight)
            first, second = run.random.below(count), run.random.below(max(1, count - 1))
            second = (first + 1 + second) % count
            run.moves.cross(queue.genes[elite[first]], queue.genes[elite[second]], genes, run.random)
            if count == 1:  # there is nothing to cross it with
                run.moves.randomise(genes, run.random)
        child = _descend(run, run.evaluate(genes), weight)
        is_good = count < len(elite) or rise(queue.cost_of(elite[count - 1]), child.cost, weight) < 0
        for slot in elite[:count]:
            is_good &= not equal(queue.cost_of(slot), child.cost)
        if is_good:
            queue.put(added % queue.members, child)
            added += 1


@inlined
def _random_weight(run: Run, cuts: Array) -> Vector:
    """Uniform on the simplex, over the archive's range in each objective."""
    weight = low = high = run.archive.member(0).cost if run.archive.size() else run.archive.origin
    for index in range(run.archive.size()):
        low, high = least(low, run.archive.member(index).cost), greatest(high, run.archive.member(index).cost)
    cuts[1] = 1.0
    for made in range(2, len(cuts)):  # the unit interval, cut at random places
        at, cut = made, run.random.uniform()
        while cuts[at - 1] > cut:
            cuts[at], at = cuts[at - 1], at - 1
        cuts[at] = cut
    extent = minus(high, low)
    for objective in range(len(weight)):
        weight = replaced(weight, objective, (cuts[objective + 1] - cuts[objective]) / (extent[objective] or 1.0))
    return weight


@called
def _gather_elite(queue: Population, filled: int, weight: Vector) -> int:
    """List the best slots with different costs, best first. Returns how many."""
    elite, count = queue.slots, 0
    for slot in range(filled):
        cost, at = queue.cost_of(slot), count
        while at and rise(queue.cost_of(elite[at - 1]), cost, weight) < 0:
            at -= 1
        if at < len(elite) and not (at and equal(queue.cost_of(elite[at - 1]), cost)):
            count = min(count + 1, len(elite))
            copy_range(elite, at + 1, elite, at, count - at - 1)
            elite[at] = slot
    return count


@inlined
def _descend(run: Run, current: Solution, weight: Vector) -> Solution:
    """Take each improving move, until a whole round of the neighbourhood has none."""
    size, failures = run.moves.neighbourhood_size(), 0
    index, stride = run.random.below(size), stride_for(size)
    while failures < size:
        move, index = run.moves.neighbour(index), following(index, stride, size)
        trial, failures = run.try_move(current, move), failures + 1
        if rise(current.cost, trial.cost, weight) < 0:
            current, failures = run.take_move(current, move, trial), 0
    return current
