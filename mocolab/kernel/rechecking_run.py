"""The run for users' problems, for deltas that are rounded, and for archives that take ties.

Its extra tests are kept out of `Run`, so that the built-in families do not pay for them.
"""

from mocolab.compiler.decorators import Array, record
from mocolab.compiler.vectors import Vector, covers, equal
from mocolab.kernel.archive import RECHECKS, TAKES_TIES, Solution
from mocolab.kernel.feasibility import is_feasible
from mocolab.kernel.run import Run, Trial, copy_genes


@record
class RecheckingRun(Run):
    """A run that tests for ties, and confirms deltas by a full evaluation.

    A solution that ties with a member replaces it if the archive TAKES_TIES, and always while none is feasible, so
    that a search can cross a plateau of equal violation.

    Where deltas are rounded or a user's, it RECHECKS: a neighbour is evaluated in full before it enters the archive,
    so stored costs do not drift and a move that changes nothing cannot pass for an improvement.
    """

    def evaluate_child(self, genes: Array, first: Solution, second: Solution) -> Solution:
        self.budget.spend()
        first_is_nearer = self.moves.differences(genes, first.genes) <= self.moves.differences(genes, second.genes)
        return self.offer(Solution(genes, self.problem.evaluate_near(genes, first if first_is_nearer else second)))

    def try_move(self, parent: Solution, move: Array) -> Trial:
        self.budget.spend()
        cost = self.problem.price(parent, move)
        if self.archive.header[RECHECKS] and self.is_spot_check():
            self.confirmed(parent, self.neighbour_of(parent, move), cost)
        if covers(parent.cost, cost) and not (self.takes_tie(cost) and equal(parent.cost, cost)):
            return Trial(cost, False)
        if not self.wants(cost):
            return Trial(cost, False)
        genes = self.neighbour_of(parent, move)
        if self.archive.header[RECHECKS]:
            cost = self.confirmed(parent, genes, cost)
        return Trial(cost, self.take_in(genes, cost))

    def is_spot_check(self) -> bool:
        """Whether to check this delta even if the archive rejects its neighbour, which a wrong delta may cause.

        The checks are spread over the start of a run, since a population's first evaluations make no moves.
        """
        used = self.budget.used()
        return used <= 20 or (used <= 5000 and used % 97 == 0)

    def neighbour_of(self, parent: Solution, move: Array) -> Array:
        """The genes of the neighbour that was priced last, in the archive's scratch space."""
        genes = self.archive.blank
        copy_genes(genes, parent.genes)
        self.problem.make(genes, move)
        return genes

    def wants(self, cost: Vector) -> bool:
        return not self.archive.covers(cost) or (self.takes_tie(cost) and self.archive.twin(cost) >= 0)

    def offer(self, solution: Solution) -> Solution:
        self.take_in(solution.genes, solution.cost)
        return solution

    def takes_tie(self, cost: Vector) -> bool:
        return self.archive.header[TAKES_TIES] != 0 or not is_feasible(cost)

    def take_in(self, genes: Array, cost: Vector) -> bool:
        """Offer a solution to the archive, and return whether it entered, perhaps in place of a member that it ties."""
        slot = self.archive.admit(cost)
        if slot < 0 and self.takes_tie(cost):
            slot = self.archive.twin(cost)
            if slot < 0 or not self.moves.differences(genes, self.archive.genes_in(slot)):
                return False
            self.archive.reopen(slot)
        if slot >= 0:
            copy_genes(self.archive.genes_in(slot), genes)
        return slot >= 0

    def confirmed(self, parent: Solution, genes: Array, cost: Vector) -> Vector:
        """The cost by a full evaluation, after checking that it agrees with the `cost` that a delta gave."""
        if not is_feasible(cost):
            return cost
        true_cost = self.problem.evaluate(genes)
        if not is_feasible(true_cost):  # a delta need not know what is infeasible
            return true_cost
        for objective in range(len(cost)):
            scale = 1e-3 + abs(parent.cost[objective]) + abs(true_cost[objective])
            if not abs(cost[objective] - true_cost[objective]) <= 1e-6 * scale:
                raise ValueError("the problem's delta disagrees with its evaluation")
        return true_cost
