"""Anytime Pareto local search: Dubois-Lacoste, López-Ibáñez and Stützle (2015), with all three of their components."""

from mocolab.compiler.decorators import Array, inlined, kernel
from mocolab.compiler.vectors import covers
from mocolab.kernel.archive import Archive, Solution
from mocolab.kernel.run import Run, copy_genes
from mocolab.kernel.tree_archive import archive_memory
from mocolab.search.algorithm import BuiltIn
from mocolab.search.scanning import following, stride_for


class AnytimePls(BuiltIn):
    """PLS that goes to the widest gap first, prefers dominating neighbours, and at first takes one at a time."""

    name = "anytime-pls"

    def search(self, run: Run) -> None:
        memory = archive_memory(run.new_genes(), len(run.archive.origin))
        try:
            _search(run, memory.archive, run.new_genes())
        finally:
            memory.release()


@kernel
def _search(run: Run, accepted: Archive, genes: Array) -> None:
    """`accepted` holds what the search has taken, which is less than all that it has seen."""
    start = run.sample(genes)
    copy_genes(accepted.genes_in(accepted.admit(start.cost)), genes)
    for takes_all in (False, True):
        accepted.reopen_all()
        while accepted.has_unexplored():
            parent = run.copy(_most_promising(run, accepted), genes)
            for must_dominate in (True, False):
                if _scan(run, accepted, parent, must_dominate, takes_all):
                    break


@inlined
def _most_promising(run: Run, accepted: Archive) -> Solution:
    """The unexplored member with the most area between it and its neighbours. That needs two objectives."""
    size = accepted.size()
    if len(accepted.origin) > 2 or size == 1:
        return accepted.pick_unexplored(run.random)
    costs, slots, explored, best, most = accepted.costs(), accepted.slots(), accepted.explored(), 0, -1.0
    for index in range(size):
        if not explored[slots[index]]:
            area = 0.0
            for left in (index - 1 if index else 0, min(index, size - 2)):  # an end counts its one gap twice
                area += (costs[2 * left + 2] - costs[2 * left]) * (costs[2 * left + 1] - costs[2 * left + 3])
            if area > most:
                best, most = index, area
    accepted.retire(slots[best])
    return accepted.member(best)


@inlined
def _scan(run: Run, accepted: Archive, parent: Solution, must_dominate: bool, takes_all: bool) -> bool:
    """Go through the neighbours, from a random one. Returns whether any was accepted."""
    size, found = run.moves.neighbourhood_size(), False
    index, stride = run.random.below(size), stride_for(size)
    for _ in range(size):
        move, index = run.moves.neighbour(index), following(index, stride, size)
        cost = run.try_move(parent, move).cost
        if not covers(parent.cost, cost) and (covers(cost, parent.cost) or not must_dominate):
            slot = accepted.admit(cost)
            if slot >= 0:
                copy_genes(accepted.genes_in(slot), parent.genes)
                run.problem.make(accepted.genes_in(slot), move)
                found = True
                if not takes_all:
                    break
    return found
