"""SMS-EMOA: Beume, Naujoks and Emmerich (2007)."""

import numpy as np

from mocolab.compiler.decorators import Array, called, inlined, kernel
from mocolab.compiler.intrinsics import copy_range, either
from mocolab.compiler.vectors import Vector, covers, equal
from mocolab.encodings.pairs import random_pair
from mocolab.kernel.random import Random
from mocolab.kernel.run import Run
from mocolab.kernel.sorting import precedes, sort_slots
from mocolab.search.contributions import Workspace, contribute
from mocolab.search.population import Evolutionary, Population
from mocolab.search.ranking import dominates, rank_fronts


class SmsEmoa(Evolutionary):
    """SMS-EMOA: after each child, the member of the worst front that adds least hypervolume leaves."""

    name = "sms-emoa"

    def evolve(self, run: Run, population: Population) -> None:
        count = len(population.slots)
        space = Workspace.of(count, len(population.origin))
        _evolve(run, population, np.zeros(count, np.int64), np.zeros(count, np.uint32), space)


@kernel
def _evolve(run: Run, population: Population, ranks: Array, spare: Array, space: Workspace) -> None:
    size, slots = population.members, population.slots
    population.fill(run)
    sort_slots(slots[:size], population.costs, population.origin, spare)
    rank_fronts(slots[:size], population.costs, population.origin, ranks, spare, size)
    sort_slots(slots[:size], population.costs, population.origin, spare)
    worst = size
    while True:
        a, b = random_pair(size, 1, run.random)
        first, second = (slots[a], slots[b]) if run.random.below(2) else (slots[b], slots[a])
        population.cross_into(run, first, second, slots[size])
        population.raise_child(run, first, second, slots[size])
        cost = population.cost_of(slots[size])
        if not _is_outdone(cost, first, population, ranks, worst) | _is_outdone(cost, second, population, ranks, worst):
            worst = reduce(population, ranks, spare, space, run.random)


@inlined
def _is_outdone(cost: Vector, parent: int, population: Population, ranks: Array, worst: int) -> bool:
    """Whether a parent in the worst front is as good as its child, which then leaves at once. Most do."""
    return (ranks[parent] == worst) & covers(population.cost_of(parent), cost)


@called
def reduce(population: Population, ranks: Array, spare: Array, space: Workspace, random: Random) -> int:
    """Take in the child in the last slot, and put the one that leaves there. Returns a rank that no member's exceeds.

    Members stay sorted by cost, and ranks are mended rather than found anew. Of equal costs, which all
    contribute nothing, the newest leaves.
    """
    size, slots = population.members, population.slots
    child = slots[size]
    cost = population.cost_of(child)
    ranks[child] = deepest = worst = -1
    for slot in range(len(ranks)):
        worst = max(worst, ranks[slot])
        deepest = max(deepest, ranks[slot] if covers(population.cost_of(slot), cost) else -1)
    if deepest == worst:  # a member of the worst front is as good
        return worst
    place = _place(population, child)
    rank = deepest if place and equal(population.cost_of(slots[place - 1]), cost) else deepest + 1
    copy_range(slots, place + 1, slots, place, size - place)
    slots[place], ranks[child], space.measured[child] = child, rank, 0
    worst = max(worst, _push_down(population, place, ranks, spare))
    leaver = _least_contributor(population, worst, ranks, spare, space, random)
    place = 0
    while slots[place] != leaver:
        place += 1
    copy_range(slots, place, slots, place + 1, size - place)
    slots[size] = leaver
    return worst


@inlined
def _place(population: Population, child: int) -> int:
    """Where the child belongs among the members: after all that are no greater."""
    low, high = 0, population.members
    while low < high:
        middle = (low + high) >> 1
        is_before = precedes(population.cost_of(child), population.cost_of(population.slots[np.uint64(middle)]))
        low, high = either(is_before, low, middle + 1), either(is_before, middle, high)
    return low


@inlined
def _push_down(population: Population, place: int, ranks: Array, moved: Array) -> int:
    """Move back by one front those that the newcomer at `place` displaces, and those that they displace in
    turn. Returns the last front reached."""
    slots, cost = population.slots, population.cost_of(population.slots[place])
    moved[0], count, deepest = slots[place], 1, 0
    for index in range(place + 1, len(slots)):
        slot = slots[index]
        if covers(cost, population.cost_of(slot)):
            for earlier in range(count - 1, -1, -1):
                other = moved[earlier]
                if ranks[other] == ranks[slot] and dominates(population.cost_of(other), population.cost_of(slot)):
                    ranks[slot] += 1
                    moved[count], count, deepest = slot, count + 1, max(deepest, ranks[slot])
                    break
    return deepest


@inlined
def _least_contributor(
    population: Population, worst: int, ranks: Array, front: Array, space: Workspace, random: Random
) -> int:
    count = 0
    for index in range(len(population.slots)):
        front[count] = population.slots[index]
        count += ranks[front[count]] == worst
    for index in range(count - 1, 0, -1):
        if equal(population.cost_of(front[index]), population.cost_of(front[index - 1])):
            return front[index]
    if count == 2 and len(population.origin) == 2:  # both are ends, and always losing one side would be a bias
        return front[random.below(2)]
    contribute(front[:count], population.costs, len(population.origin), space)
    leaver, smallest = front[0], np.inf
    for index in range(count):
        if space.shares[front[index]] < smallest:
            leaver, smallest = front[index], space.shares[front[index]]
    return leaver
