import numpy as np
import pytest

from mocolab.compiler.decorators import kernel
from mocolab.kernel.sorting import sort_slots

compiled_sort = kernel(sort_slots)


@pytest.mark.parametrize("count", [0, 1, 2, 50, 512, 700])
@pytest.mark.parametrize("outlier", [0, -np.inf, np.inf, 1e300, 1e9])
@pytest.mark.parametrize("spread", [1, 5, 10**6])
def test_it_is_numpys_stable_sort(count, outlier, spread):
    random = np.random.default_rng(count)
    keys, slots = random.integers(0, spread, (count, 2)) / 3, random.permutation(count).astype(np.uint32)
    keys[::9, 0] = outlier
    expected = slots[np.lexsort(keys[slots].T[::-1])]
    compiled_sort(slots, keys, (0.0, 0.0), slots.copy())
    assert slots.tolist() == expected.tolist()
