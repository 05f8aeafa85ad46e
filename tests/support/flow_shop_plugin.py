"""A flow shop as a user would write it, under the name that the built-in one has too."""

import random

import numpy as np

import mocolab


def makespan_and_flow_time(order, times):
    """Every job visits the machines in turn, and every machine takes the jobs in `order`."""
    free_at = np.zeros(times.shape[1], np.int64)
    flow_time = 0
    for job in order:
        ready = 0
        for machine in range(len(free_at)):
            ready = free_at[machine] = max(ready, free_at[machine]) + times[job, machine]
        flow_time += ready
    return free_at[-1], flow_time


@mocolab.family("flowshop")
def flow_shop(jobs: int, machines: int = 5, seed: int = 1) -> mocolab.Problem:
    """Order jobs for the least makespan and total flow time. Times are 1 to 99, as in Taillard (1993)."""
    if not (2 <= jobs <= 10_000 and 1 <= machines <= 1000):
        raise mocolab.InputError("a flow shop has 2 to 10,000 jobs and 1 to 1,000 machines")
    stream = random.Random(seed)  # its `random` gives the same numbers in every version of Python
    times = np.array([[1 + int(99 * stream.random()) for _ in range(machines)] for _ in range(jobs)])
    return mocolab.permutation_problem(makespan_and_flow_time, jobs, data=[times])
