import pytest

import mocolab


def count(bits):
    return bits[:5].sum(), bits[5:].sum()


def too_gloomy(bits, i):
    return 3.0, 3.0


@pytest.mark.parametrize("algorithm", ["semo", "nsga2:v_c=2"])
def test_a_delta_that_makes_every_move_look_bad_fails_the_run(algorithm):
    with pytest.raises(Exception, match="delta disagrees"):
        mocolab.solve(mocolab.binary_problem(count, 10, delta=too_gloomy), algorithm, 3000)
