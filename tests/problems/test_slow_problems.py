import pytest

import mocolab
from mocolab_api import Experiment, connect
from tests.support.commands import output

PLUGIN = """import time
import mocolab

def evaluate(x):
    time.sleep(0.01)
    return x.sum(), len(x) - x.sum()

@mocolab.family("slow")
def slow(size: int, given: bool = False):
    return mocolab.binary_problem(evaluate, size, compiled=False, reference=(21, 21) if given else None)
"""


@pytest.mark.parametrize(("settings", "sampled"), [({"reference": (21, 21)}, 0), ({"samples": 200}, 200)])
def test_the_function_is_called_for_the_budget_the_samples_and_little_else(settings, sampled):
    calls = []

    def evaluate(x):
        calls.append(1)
        return x.sum(), len(x) - x.sum()

    problem = mocolab.binary_problem(evaluate, 20, compiled=False, **settings)
    result = mocolab.solve(problem, "semo", 100)
    assert mocolab.hypervolume(problem, result.objectives) > 0
    assert 0 <= len(calls) - 100 - sampled <= len(result.objectives) + 5


def test_long_sampling_is_announced_and_a_given_point_is_named(in_folder):
    (in_folder / "slow.py").write_text(PLUGIN)
    grid = "--plugin slow.py --name a -a semo -b 10 --runs 1"
    assert "reference=(...) or samples=200" in output(f"run {grid} -p slow:20 --dry-run")
    with connect("other.db") as lab:
        experiment = Experiment(name="a", problems=["slow:20"], algorithms=["semo"], budgets=[10], runs=1)
        assert lab.preview(experiment).seconds > 1000
        lab._backend.store(experiment)
        assert "sampling the reference point of slow:20" in lab.status("a").notes[0]
    assert "as the problem gives it" in " ".join(output(f"run {grid} -p slow:20,given=true -j 1").split())


@pytest.mark.parametrize("compiled", [True, False])
def test_several_violations_count_with_their_positive_parts(compiled):
    def excess(x):
        return x[:3] - 0.5

    problem = mocolab.binary_problem(lambda x: (x.sum(), -x.sum()), 6, violation=excess, compiled=compiled)
    solutions = mocolab.solve(problem, "semo", 500).solutions
    assert sorted(solutions.sum(axis=1)) == [0, 1, 2, 3] and not solutions[:, :3].any()
