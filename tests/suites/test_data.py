import random

import pytest

import mocolab
from mocolab.algorithms import BUILT_IN
from mocolab.problems import FAMILIES
from mocolab.specs import registry
from mocolab.suites.results import shipped
from mocolab.suites.suite import SUITES, data_text, load_suite
from tests.support import plain


@pytest.mark.parametrize("name", SUITES)
def test_a_suite_has_every_family_and_every_built_in_at_its_revision(name):
    """If a revision has been raised, run `python -m benchmarks.suites`."""
    suite, current = (
        load_suite(name),
        {a.name: registry.revisions(registry.algorithms.find(a.name))[0] for a in BUILT_IN},
    )
    assert {entry.label: entry.revision for entry in shipped(name)} == current
    assert {(len(entry.hypervolumes), entry.budgets) for entry in shipped(name)} == {(60, 3)}
    assert {instance.family for instance in suite.instances} == set(FAMILIES)
    assert all(mocolab.load_problem(one.spec).digest == one.digest for one in suite.instances)


def test_the_suites_share_no_instance_and_are_small():
    assert len({one.digest for name in SUITES for one in load_suite(name).instances}) == 120
    assert sum(len(data_text(name + ending)) for name in SUITES for ending in (".json", ".results.json")) < 10**6


@pytest.mark.parametrize("name", SUITES)
@pytest.mark.parametrize(
    "family",
    [
        pytest.param(f, marks=pytest.mark.xdist_group(g))
        for f, g in [
            ("knapsack", "knapsack2"),
            ("tsp", "tsp2"),
            ("nk", "nk2"),
            ("cvrp", "cvrp"),
            ("jobshop", "jobshop"),
        ]
    ],
)
def test_a_sample_of_the_stored_hypervolumes_is_computed_again(name, family):
    """These families' kernels are compiled for other tests too."""
    chance, suite = random.Random(name + family), load_suite(name)
    instance = chance.choice([one for one in suite.instances if one.family == family and "objectives" not in one.spec])
    problem = mocolab.load_problem(instance.spec)
    assert tuple(mocolab.reference_point(problem)) == instance.point
    for entry in shipped(name):
        budget, seed = chance.randrange(2), chance.randint(1, suite.runs)
        result = mocolab.solve(problem, entry.spec, f"{suite.factors[budget]}x", seed)
        stored = entry.hypervolumes[instance.digest][budget][seed - 1]
        assert mocolab.hypervolume(problem, result.objectives) == pytest.approx(stored, rel=1e-12), entry.label


def test_an_exact_reference_is_that_of_the_definition():
    (instance,) = (one for one in load_suite("standard-1").instances if one.spec.startswith("ojzj:20"))
    problem = mocolab.load_problem(instance.spec)
    front = [plain.evaluate(problem, [1] * ones + [0] * (20 - ones))[1] for ones in range(21)]
    assert instance.exact and mocolab.hypervolume(problem, front, instance.point) == instance.hypervolume
