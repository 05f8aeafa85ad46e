"""Small experiments, carried out in this process."""

from contextlib import closing

from mocolab_api import Experiment
from mocolab_worker.runner import Runner


def grid(name="one", **changes):
    return Experiment(
        **{"name": name, "problems": ["tsp:12"], "algorithms": ["semo"], "budgets": [300], "runs": 2} | changes
    )


def work(lab, *experiments):
    """Store experiments, carry out all that is pending in this process, and count the runs."""
    for experiment in experiments:
        lab._backend.store(experiment.with_files())
    with closing(Runner(lab._backend.database)) as runner:
        return sum(iter(runner.step, 0))
