import itertools

import numpy as np
import pytest

import mocolab
from mocolab.compiler.decorators import kernel
from mocolab.kernel.random import seeded
from mocolab_api import Experiment, connect
from tests.support import plain

PARTS = [
    mocolab.Permutation(3),
    mocolab.Integers([-2, 5], [0, 5]),
    mocolab.Permutation(5, "2-opt"),
    mocolab.Bits(2),
    mocolab.Permutation(4, "insert"),
]
PLACES = np.split(np.arange(16), [3, 5, 10, 12])


def evaluate(x):
    return (x * np.arange(len(x))).sum(), (x * (np.arange(len(x)) % 3)).sum()


@kernel
def neighbours(moves, rows):
    for index in range(len(rows)):
        moves.arrangement.carry_out(rows[index], moves.neighbour(index))


@kernel
def vary(moves, random, rows):
    for row in range(0, len(rows), 3):
        moves.randomise(rows[row], random)
        moves.randomise(rows[row + 1], random)
        moves.cross(rows[row], rows[row + 1], rows[row + 2], random)
        moves.mutate(rows[row + 2], random)
        moves.arrangement.carry_out(rows[row + 1], moves.step(row % 20, random))


def test_basic_moves_are_all_different_and_each_changes_one_part():
    problem = mocolab.mixed_problem(evaluate, PARTS)
    rows = np.tile(problem.blank(), ((moves := problem.moves()).neighbourhood_size(), 1))
    neighbours(moves, rows)
    changed = np.array([(rows != problem.blank())[:, places].any(axis=1) for places in PLACES])
    assert changed.sum(axis=1).tolist() == [3, 2, 5, 2, 9] and (changed.sum(axis=0) == 1).all()
    assert problem.are_valid(rows) and len(np.unique(rows, axis=0)) == len(rows)


def test_variation_keeps_each_part_valid_and_reaches_every_order():
    problem, rows = mocolab.mixed_problem(evaluate, PARTS), np.zeros((6000, 16), np.int64)
    vary(problem.moves(), seeded(1), rows)
    assert problem.are_valid(rows) and not problem.are_valid(rows[:, ::-1])
    assert [len(np.unique(rows[::3, places], axis=0)) for places in PLACES] == [6, 3, 120, 4, 24]


def test_a_constrained_problem_with_mixed_senses_is_solved_and_stored(in_folder):
    (in_folder / "mix.py").write_text(
        "import numpy as np, mocolab\n"
        "def evaluate(x):\n    return (x * np.arange(len(x))).sum(), (x * (np.arange(len(x)) % 3)).sum()\n"
        "@mocolab.family('mix')\ndef mix(size: int):\n"
        "    parts = [mocolab.Permutation(size), mocolab.Integers(-1, [300]), mocolab.Bits(2)]\n"
        "    return mocolab.mixed_problem(evaluate, parts, violation=lambda x: x[4] - 1, maximise=(True, False))\n"
    )
    with connect("lab.db") as lab:
        grid = {"problems": ["mix:4"], "algorithms": ["vs-rls"], "budgets": [50_000], "runs": 1}
        lab.run(Experiment(name="a", plugins=["mix.py"], **grid), jobs=1)
        objectives, solutions = lab.archive(lab.results("a")[0].result_id)
    every = itertools.product(itertools.permutations(range(4)), (-1, 0, 1), (0, 1), (0, 1))
    front = plain.naive_front([evaluate(np.array([*order, *rest])) for order, *rest in every], (True, False))
    assert set(map(evaluate, solutions)) == set(map(tuple, objectives)) == front


@pytest.mark.parametrize("parts", [[], [3], mocolab.Bits(3)])
def test_parts_that_are_none_are_refused(parts):
    with pytest.raises(mocolab.InputError, match="parts must be a list of"):
        mocolab.mixed_problem(evaluate, parts)
