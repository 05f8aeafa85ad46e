"""The flexible job shop."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

import numpy as np

from mocolab import limits
from mocolab.compiler.decorators import Array, kernel
from mocolab.encodings.mixed import OverParts
from mocolab.encodings.parts import Integers, Permutation
from mocolab.errors import InputError, require, require_flag
from mocolab.kernel.random import Stream
from mocolab.kernel.run import Pricing
from mocolab.parameters import Lowered, Whole, parameter
from mocolab.problems.base import Generation, Problem
from mocolab.problems.numbers import finite, unscaled
from mocolab.problems.shop_pricing import JobShopPricing, block_length
from mocolab.sketches import Gantt, Sketch

_NAMES = ("makespan", "total workload", "largest workload")
_ONE_POINT = (
    "each operation has one machine, so both workloads are constant and the front is a single point; "
    "add the setting second=flowtime for makespan and total flow time"
)


class JobShopGeneration(Generation):
    size: Whole = parameter(..., "the number of jobs")
    objectives: Whole = parameter(3, "3, or 2 without the largest workload", ge=2, le=3)
    machines: Whole = parameter(6, "the number of machines, and of a job's operations", ge=1, le=limits.MACHINES)
    flexibility: float = parameter(0.5, "the chance that a further machine can do an operation", ge=0, le=1)
    second: Annotated[Literal["workload", "flowtime"], Lowered] = parameter(
        "workload", "the second objective: or flowtime, with no third"
    )


class JobShop(OverParts, Problem):
    """Schedule jobs on a choice of machines, for the least makespan, total workload and largest workload.

    `jobs[j][k]` maps each machine, from 0, that can do operation k of job j to its time there. Operations are numbered
    through all jobs. A solution is a permutation of them, of which each entry starts the next operation of its job as
    early as it can; and then for each operation, which of its machines does it, from 0 in rising order.

    `objectives=2` leaves out the largest workload. With `flow_time` the objectives are makespan and total flow time.

    >>> import mocolab
    >>> jobs = [[{0: 3, 1: 5}, {1: 2}], [{0: 4, 1: 1}]]
    >>> order, machines = [0, 2, 1], [0, 0, 1]
    >>> mocolab.JobShop(jobs).evaluate(order + machines).tolist()
    [5.0, 6.0, 3.0]
    """

    family = "jobshop"
    largest = 1_000
    suggested_size = 10
    standard_format = "job shop"
    maximise = False
    settings = JobShopGeneration
    smallest = 1

    def __init__(
        self, jobs: Sequence[Sequence[Mapping[int, float]]], objectives: int | None = None, flow_time: bool = False
    ) -> None:
        self.flow_time = require_flag("flow_time", flow_time)
        if flow_time and objectives == 3:
            raise InputError("with total flow time a job shop has two objectives")
        if objectives is None:
            objectives = 2 if flow_time else 3
        operations = _checked_operations(jobs)
        limits.check("the number of objectives", objectives, 2, 3)
        self.check_shape(len(jobs), objectives)
        limits.check("the number of operations", len(operations), 2, limits.OPERATIONS)
        options = [pair for operation in operations for pair in sorted(operation.items())]
        for machine, _ in options:
            limits.check("a machine's number", machine, 0, limits.MACHINES - 1)
        times = finite([time for _, time in options], "times", 1)
        if times.min() < 0:
            raise InputError("times must not be negative")
        terms = len(operations) * len(jobs) if flow_time else len(operations)  # in the longest sum of times
        whole, self.divisor = self._scaled(times, terms, "times")
        # An option is a machine that can do an operation, with its time there.
        self.times = whole.astype(np.int64)
        self.machines = np.array([machine for machine, _ in options], np.int64)
        self.first_option = np.cumsum([0, *map(len, operations)])
        self.first_operation = np.cumsum([0, *map(len, jobs)])
        self.job_of = np.repeat(np.arange(len(jobs)), np.diff(self.first_operation))
        self.arrange([Permutation(len(operations), "insert"), Integers(0, np.diff(self.first_option) - 1)])
        self.size = 2 * len(operations)
        self.objectives = objectives
        self._state_length = 2 * (len(jobs) + int(self.machines.max()) + 1)
        self._block = block_length(len(operations), self._state_length)
        self.extra_genes = (len(operations) - 1) // self._block * self._state_length
        self.names = ("makespan", "total flow time") if flow_time else _NAMES[:objectives]
        if len(options) == len(operations) and not flow_time:
            self.notes = (_ONE_POINT,)
        self.name = f"{self.family}:{len(jobs)}"

    @classmethod
    def generate(cls, settings: Generation) -> Self:
        assert isinstance(settings, JobShopGeneration)
        stream = Stream(settings.seed, cls.family)
        jobs = settings.size
        machines = settings.machines
        limits.check("the number of operations", jobs * machines, 2, limits.OPERATIONS)
        shape = (jobs, machines, machines)  # by job, operation and machine
        usual = np.argsort(stream.below(2**40, jobs, machines), kind="stable")  # a classical job shop's machines
        is_usual = usual[:, :, None] == np.arange(machines)
        is_further = stream.below(10**9, *shape) < settings.flexibility * 10**9
        times = (is_further | is_usual) * (1 + stream.below(20, *shape))  # 0 where a machine cannot do an operation
        shop = []
        for job in times.tolist():
            shop.append([{machine: time for machine, time in enumerate(operation) if time} for operation in job])
        objectives = settings.objectives if "objectives" in settings.model_fields_set else None
        return cls(shop, objectives, settings.second == "flowtime")

    @property
    def nominal_size(self) -> int:
        return len(self.first_operation) - 1

    def describe(self, solution: Array) -> list[str]:
        return self._schedule(solution).in_words()

    def sketches(self, solution: Array) -> list[Sketch]:
        return [self._schedule(solution)]

    def _schedule(self, solution: Array) -> Gantt:
        pricing = self.pricing()
        genes = self.encode(solution[None])[0]
        _schedule_of(pricing, genes)
        assert isinstance(pricing, JobShopPricing)
        options = self.first_option[:-1] + genes[self.size // 2 : self.size]
        times = np.column_stack([pricing.ends - self.times[options], pricing.ends]) / self.divisor
        return Gantt("", np.column_stack([self.job_of, self.machines[options], times]))

    def content(self) -> list[Array]:
        shop = [self.first_operation, self.first_option, self.machines, self.times]
        return [*shop, np.ones(1, np.int64)] if self.flow_time else shop

    def numbers(self) -> dict[str, Array]:
        starts = {"first_operation": self.first_operation, "first_option": self.first_option}
        return starts | {"machines": self.machines, "times": unscaled(self.times, self.divisor)}

    def least_cost(self, weights: Array) -> float:
        """Each operation on its fastest machine, with all machines equally busy, and no job kept waiting."""
        fastest = np.minimum.reduceat(self.times, self.first_option[:-1])
        share = fastest.sum() / (self.machines.max() + 1)
        longest_job = np.add.reduceat(fastest, self.first_operation[:-1]).max()
        sums = [max(share, longest_job), fastest.sum(), share]  # the second bounds the total flow time too
        return float(weights @ sums[: self.objectives])

    def pricing(self) -> Pricing:
        operations = self.size // 2
        return JobShopPricing(
            job_of=self.job_of.astype(np.uint32),
            first_operation=self.first_operation.astype(np.uint32),
            first_option=self.first_option.astype(np.uint32),
            machine_of=self.machines.astype(np.uint32),
            times=self.times,
            arrangement=self.arrangement(),
            flow_time=self.flow_time,
            zero=(0.0,) * self.objectives,
            block=self._block,
            state=np.zeros(self._state_length, np.int64),
            jobs=self.nominal_size,
            ends=np.zeros(operations, np.int64),
            sequence=np.zeros(operations, np.int64),
            work=np.zeros((operations, 3), np.int64),
            draft=self.blank()[: self.size],
        )


def _checked_operations(jobs: Sequence[Sequence[Mapping[int, float]]]) -> list[Mapping[int, float]]:
    """The operations of all jobs. Refuses jobs that are not lists of mappings, and any empty list or mapping."""
    is_nested = isinstance(jobs, Sequence) and all(isinstance(job, Sequence) and len(job) for job in jobs)
    operations = [operation for job in jobs for operation in job] if is_nested else []
    is_valid = bool(operations) and all(isinstance(operation, Mapping) and operation for operation in operations)
    require(is_valid, "jobs", "lists of operations, each a dictionary from machines to times", jobs)
    return operations


@kernel
def _schedule_of(pricing: Pricing, genes: Array) -> None:
    """Evaluate some genes, which leaves their schedule in `pricing.ends`."""
    pricing.evaluate(genes)
