"""The vector code against numpy, at the sizes where it changes its ways."""

import os
import subprocess
import sys

import numpy as np
import pytest

from mocolab.compiler.decorators import kernel
from mocolab.simd import blocks, differences, lookups
from mocolab.simd.lookups import wide_zeros

every_size = pytest.mark.parametrize("size", [2, 31, 32, 33, 64, 100, 128, 129, 256, 257, 512, 513, 8192, 8193])
pytestmark = pytest.mark.xdist_group("blocks")


@kernel
def compare(first, second, positions):
    count = differences.count_differences(first, second, len(first))
    return count, differences.list_differences(first, second, len(first), positions)


@kernel
def look_up(target, table, indices, count):
    lookups.look_up(target, table, indices, count)


@kernel
def keep_marked(target, items, marks, first):
    lookups.keep_marked(target, items, len(items), marks, first)


@kernel
def trace_reversals(sources, pairs):
    blocks.trace_reversals(sources, pairs)


@kernel
def columns(sheets, bounds):
    return blocks.columns_at_most(sheets, 1, bounds), blocks.columns_at_least(sheets, 1, bounds)


def filled(values, dtype):
    array = wide_zeros(len(values), dtype)
    array[:] = values
    return array


@every_size
@pytest.mark.parametrize("share", [0, 0.1, 1])
def test_differences_are_counted_and_listed(size, share):
    differs, positions = np.random.default_rng(size).random(size) < share, wide_zeros(size, np.uint16)
    count = differs.sum()
    assert compare(np.zeros(size, np.uint16), differs.astype(np.uint16), positions) == (count, count)
    assert positions[:count].tolist() == np.flatnonzero(differs).tolist()


@every_size
def test_a_lookup_gives_what_indexing_gives_and_then_zeros(size):
    random = np.random.default_rng(size)
    table, indices = (
        filled(random.integers(-(2**15), 2**15, size), np.int16),
        random.permutation(size).astype(np.uint16),
    )
    for count in (1, size // 2, size):
        look_up(target := wide_zeros(size, np.int16), table, indices, count)
        assert target.tolist() == table[indices[:count]].tolist() + [0] * (size - count)


@every_size
def test_marked_items_are_kept_in_order_from_any_start(size):
    random = np.random.default_rng(size)
    items, marks = random.permutation(size).astype(np.uint16), filled(random.integers(0, 2, size), np.uint8)
    for first in (0, 1, size // 2, max(size - 32, 0), size - 1, size):
        keep_marked(target := wide_zeros(size, np.uint16), items, marks, first)
        assert target[: marks.sum()].tolist() == [item for item in np.roll(items, -first) if marks[item]]


@every_size
def test_traced_reversals_are_those_made_one_by_one(size):
    pairs, made = np.sort(np.random.default_rng(size).integers(0, size, (9, 2))).astype(np.uint32), np.arange(size)
    for first, last in pairs:
        made[first + 1 : last + 1] = made[last:first:-1].copy()
    trace_reversals(sources := np.zeros(blocks.padded(size, blocks.TRACED), np.uint16), pairs.ravel())
    assert sources[:size].tolist() == made.tolist()


def test_a_sheets_columns_are_compared_with_a_bound():
    sheets, bounds = np.random.default_rng(1).integers(0, 4, (2, 3, blocks.SHEET)).astype(np.int16), (1, 2, 1)
    within = [test(sheets[1].T, bounds).all(axis=1) for test in (np.less_equal, np.greater_equal)]
    assert columns(sheets, bounds) == tuple(np.packbits(bits, bitorder="little").view(np.int64)[0] for bits in within)


def test_a_processor_without_avx_512_gives_the_same(pytestconfig):
    tests = [__file__, "tests/algorithms/test_every_algorithm.py"]
    chosen = "(test_blocks and not avx) or (always_gave and nsga2 and (tsp-2 or qap-3))"
    call = [sys.executable, "-m", "pytest", "-q", "-n0", "-p", "no:cacheprovider", "-k", chosen, *tests]
    done = subprocess.run(
        call, cwd=pytestconfig.rootpath, env=os.environ | {"NUMBA_CPU_NAME": "generic"}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
