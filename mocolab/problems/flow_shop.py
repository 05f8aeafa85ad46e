"""The multi-objective permutation flow shop."""

from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mocolab import limits
from mocolab.compiler.decorators import Array, called, record
from mocolab.compiler.intrinsics import address_of, array_at, copy_range
from mocolab.compiler.vectors import Vector, replaced
from mocolab.encodings.permutations import Insertions, OverPermutations, insert
from mocolab.errors import InputError, require_flag
from mocolab.kernel.archive import Solution
from mocolab.kernel.random import Stream
from mocolab.kernel.run import Pricing
from mocolab.parameters import Lowered, Whole, parameter
from mocolab.problems.base import Generation, Problem
from mocolab.problems.numbers import finite, unscaled
from mocolab.sketches import Gantt, Sketch

BLOCK = 4  # jobs that pass through the machines together


class FlowShopGeneration(Generation):
    objectives: Whole = parameter(2, "2, or 3 for makespan, total tardiness and total flow time", ge=2, le=3)
    machines: Whole = parameter(5, "the number of machines", ge=1, le=limits.MACHINES)
    second: Annotated[Literal["tardiness", "flowtime"], Lowered] = parameter(
        "tardiness", "the second objective: or flowtime"
    )


class FlowShop(OverPermutations, Problem):
    """Order jobs for the least makespan and total tardiness or flow time.

    Every job visits the machines in turn, and takes `times[job][machine]` on each. With `due_dates` the second
    objective is total tardiness, and `flow_time` adds total flow time as a third. Without `due_dates` the second is
    total flow time.

    >>> import mocolab
    >>> problem = mocolab.FlowShop(times=[[3, 2], [1, 4], [2, 1]], due_dates=[6, 5, 9])
    >>> problem.evaluate([1, 0, 2]).tolist()
    [8.0, 1.0]
    """

    family = "flowshop"
    largest = 2_000
    standard_format = "flow shop"
    maximise = False
    operators = Insertions
    settings = FlowShopGeneration

    def __init__(self, times: ArrayLike, due_dates: ArrayLike | None = None, flow_time: bool = False) -> None:
        times = finite(times, "times", 2)
        dates = np.zeros(len(times), np.int8) if due_dates is None else finite(due_dates, "due_dates", 1)
        has_dates = bool(dates.any())  # tardiness against dates of zero is flow time
        names = ["makespan"]
        if has_dates:
            names.append("total tardiness")
        if require_flag("flow_time", flow_time) or not has_dates:
            names.append("total flow time")
        self.names = tuple(names)
        super().__init__(len(times), len(self.names))
        limits.check("the number of machines", times.shape[1], 1, limits.MACHINES)
        if len(dates) != self.size or min(times.min(), dates.min()) < 0:
            raise InputError(f"times and due_dates must not be negative, with a date for each of the {self.size} jobs")
        whole, self.divisor = self._scaled(np.column_stack([times, dates]), self.size * sum(times.shape), "times")
        self.times = whole[:, :-1].astype(np.int64)
        self.due_dates = whole[:, -1].astype(np.int64)
        self._blocks = -(-self.size // BLOCK)  # rounded up
        padding = BLOCK * self._blocks - self.size
        state_length = times.shape[1] + 2
        self.extra_genes = padding + 4 * self._blocks * state_length  # a number of a state takes four genes

    @classmethod
    def generate(cls, settings: Generation) -> Self:
        assert isinstance(settings, FlowShopGeneration)
        if settings.second == "flowtime" and settings.objectives == 3:
            raise InputError("with three objectives the second is tardiness, and the third flow time")
        stream = Stream(settings.seed, cls.family)
        jobs = settings.size
        machines = settings.machines
        times = 1 + stream.below(99, jobs, machines)
        dates = 50 * machines + stream.below(50 * (jobs - 1) + 1, jobs)
        return cls(times, dates if settings.second == "tardiness" else None, settings.objectives == 3)

    def with_objectives(self, second: str | None, objectives: int | None) -> "FlowShop":
        """The same times under other objectives, as a spec chooses them. What is None stays as it is."""
        if second == "flowtime" and objectives == 3:
            raise InputError("with three objectives the second is tardiness, and the third flow time")
        if (second == "tardiness" or objectives == 3) and not self.due_dates.any():
            raise InputError("has no due dates, and so no tardiness")
        shop = FlowShop(self.data.times, None if second == "flowtime" else self.data.due_dates, objectives == 3)
        shop.notes = self.notes  # the data has been rounded already
        return shop

    def content(self) -> list[Array]:
        return [self.times, self.due_dates]

    def numbers(self) -> dict[str, Array]:
        return {"times": unscaled(self.times, self.divisor), "due_dates": unscaled(self.due_dates, self.divisor)}

    def describe(self, solution: Array) -> list[str]:
        return self._schedule(solution).in_words()

    def sketches(self, solution: Array) -> list[Sketch]:
        return [self._schedule(solution)]

    def _schedule(self, solution: Array) -> Gantt:
        times = self.data.times.tolist()
        free = [0] * self.times.shape[1]  # when each machine is free
        operations = []
        for job in solution.tolist():
            end = 0
            for machine, time in enumerate(times[job]):
                end = free[machine] = max(end, free[machine]) + time
                operations.append((job, machine, end - time, end))
        return Gantt("", np.array(operations))

    def least_cost(self, weights: Array) -> float:
        """Every machine has all jobs to do, and no job ends before it has been through them all."""
        ends = self.times.sum(axis=1)
        sums = [self.times.sum(axis=0).max(), np.maximum(ends - self.due_dates, 0).sum(), ends.sum()]
        return float(weights @ sums[: self.objectives])

    def pricing(self) -> Pricing:
        # One more job, which takes no time and is never late, fills up the last block.
        times = np.pad(self.times, ((0, 1), (0, 0)))
        dates = np.append(self.due_dates, 2**62)
        order = np.full(BLOCK * self._blocks, self.size, np.uint16)
        state = np.zeros(times.shape[1] + 2, np.int64)
        return FlowShopPricing(times, dates, (0.0,) * self.objectives, order, state)


@record
class FlowShopPricing(NamedTuple):
    """Genes are the order, and then the *state* before each block of jobs, to price a move from its first change.

    A state is when each machine is free, and the tardiness and flow time so far.
    """

    times: Array
    due_dates: Array
    zero: Vector
    order: Array
    state: Array

    def evaluate(self, genes: Array) -> Vector:
        self.states(genes)[: len(self.state)] = 0
        copy_range(self.order, 0, genes, 0, len(self.times) - 1)
        return _schedule(self, self.states(genes), 0, True)

    def evaluate_near(self, genes: Array, near: Solution) -> Vector:
        jobs = len(self.times) - 1
        same = 0  # the length of the start that both orders share
        while same < jobs and genes[same] == near.genes[same]:
            same += 1
        copy_range(genes, jobs, near.genes, jobs, len(genes) - jobs)
        copy_range(self.order, 0, genes, 0, jobs)
        return _schedule(self, self.states(genes), same // BLOCK, True) if same < jobs else near.cost

    def price(self, parent: Solution, move: Array) -> Vector:
        copy_range(self.order, 0, parent.genes, 0, len(self.times) - 1)
        for pair in range(len(move) >> 1):
            insert(self.order, move[2 * pair], move[2 * pair + 1])
        return _schedule(self, self.states(parent.genes), self.first_block(move), False)

    def make(self, genes: Array, move: Array) -> None:
        for pair in range(len(move) >> 1):
            insert(genes, move[2 * pair], move[2 * pair + 1])
        copy_range(self.order, 0, genes, 0, len(self.times) - 1)
        _schedule(self, self.states(genes), self.first_block(move), True)

    def first_block(self, move: Array) -> int:
        """The first block that a move changes."""
        first = len(self.order) - 1
        for position in move:
            first = min(first, np.int64(position))  # type: ignore[assignment]
        return first // BLOCK

    def states(self, genes: Array) -> Array:
        """The part of the genes that holds the state before each block."""
        return array_at(address_of(genes) + 2 * len(self.order), len(self.state) * len(self.order) // BLOCK, np.int64)


@called
def _schedule(pricing: FlowShopPricing, states: Array, first_block: int, keeps_states: bool) -> Vector:
    """The cost of `pricing.order`, from one block on. Four jobs at a time give the processor four chains of sums."""
    times = pricing.times
    dates = pricing.due_dates
    order = pricing.order
    free = pricing.state
    machines = times.shape[1]
    width = len(free)
    before = states[first_block * width :]
    tardiness = before[machines]
    flow_time = before[machines + 1]
    end_d = 0
    for block in range(first_block, len(order) // BLOCK):
        if keeps_states and block > first_block:
            free[machines] = tardiness
            free[machines + 1] = flow_time
            copy_range(states, block * width, free, 0, width)
        at = np.uint64(BLOCK * block)  # unsigned indices spare numba a test for negative ones
        a, b, c, d = order[at], order[at + np.uint64(1)], order[at + np.uint64(2)], order[at + np.uint64(3)]
        end_a = end_b = end_c = end_d = 0
        for machine in range(machines):
            end_a = max(end_a, before[machine]) + times[a, machine]
            end_b = max(end_b, end_a) + times[b, machine]
            end_c = max(end_c, end_b) + times[c, machine]
            end_d = free[machine] = max(end_d, end_c) + times[d, machine]
        tardiness += max(end_a - dates[a], 0) + max(end_b - dates[b], 0) + max(end_c - dates[c], 0)
        tardiness += max(end_d - dates[d], 0)
        before = free
        flow_time += end_a + end_b + end_c + end_d
    makespan = end_d
    flow_time -= makespan * (len(order) - len(times) + 1)  # the fillers end with the last job
    cost = replaced(pricing.zero, len(pricing.zero) - 1, flow_time)
    return replaced(replaced(cost, 0, makespan), 1, tardiness)  # with no due dates, tardiness is flow time
