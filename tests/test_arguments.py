"""A public argument of the wrong kind is refused by name, not converted and not left to fail later."""

import pytest

import mocolab
from mocolab_api import connect
from tests.support.samples import NASTY


def ends(bits):
    return bits[0], bits[1]


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda lab: mocolab.binary_problem(ends, 4, maximise="no"), "maximise"),
        (lambda lab: mocolab.binary_problem(ends, 4, maximise=[True] * 3), "maximise has 3 entries"),
        (lambda lab: mocolab.binary_problem(ends, 4, maximise=["max", "min"]), "maximise"),
        (lambda lab: mocolab.binary_problem(ends, 4, names="ab"), "names"),
        (lambda lab: mocolab.integer_problem(ends, 0, 5), "lower and upper"),
        (lambda lab: mocolab.integer_problem(ends, [0, 0.5], 5), "whole numbers"),
        (lambda lab: mocolab.integer_problem(ends, [0, 7], 5), "at position 1, lower is 7"),
        (lambda lab: mocolab.binary_problem(ends, 4, compiled="no"), "compiled"),
        (lambda lab: mocolab.binary_problem(ends, 4.5), "size"),
        (lambda lab: mocolab.binary_problem(ends, 4, data={"a": 1}), "data"),
        (lambda lab: mocolab.binary_problem(ends, 4, delta=True), "delta"),
        (lambda lab: mocolab.permutation_problem(4, ends), "size"),
        (lambda lab: mocolab.permutation_problem(ends, 4, move=["swap"]), "move"),
        (lambda lab: mocolab.solve("tsp:9", mocolab.Algorithm, 9), "algorithm"),
        (lambda lab: mocolab.solve(None, "semo", 9), "instance"),
        (lambda lab: mocolab.compiled(allocates="no"), "allocates"),
        (lambda lab: mocolab.parameter(1, min=0), "min"),
        (lambda lab: mocolab.family(ends), "@family"),
        (lambda lab: mocolab.write_instance("tsp:9", "out"), "problem"),
        (lambda lab: type("Mine", (mocolab.Algorithm,), {"uses_budget": "no"}), "uses_budget"),
        (lambda lab: connect(None), "url"),
        (lambda lab: lab.run("demo.toml"), "experiment"),
        (lambda lab: lab.status(None), "name"),
        (lambda lab: lab.archive(True), "result_id"),
        (lambda lab: lab.table(NASTY, experiments=["other"]), "experiments"),
        (lambda lab: lab.table(sign="negate"), "--front"),
        (lambda lab: lab.table().render("text", "80"), "width"),
        (lambda lab: lab.import_runs("x", "tsp:9", "a", 9, [[[1, 2], [3]]]), "runs"),
    ],
)
def test_it_is_refused(demo, call, name):
    with pytest.raises(mocolab.InputError, match=name):
        call(demo)
