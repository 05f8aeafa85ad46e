import numpy as np
from scipy import stats

from mocolab.compiler.decorators import kernel
from mocolab.kernel.random import Stream, seeded


@kernel
def shuffle_rows(random, rows):
    for row in range(len(rows)):
        random.shuffle(rows[row])


def test_shuffles_are_uniform():
    rows = np.tile(np.arange(4), (24_000, 1))
    shuffle_rows(seeded(1), rows)
    counts = np.unique(rows, axis=0, return_counts=True)[1]
    assert len(counts) == 24
    assert stats.chisquare(counts).pvalue > 0.001


def test_the_stream_is_splitmix64():
    stream = Stream(0, "")
    stream._state = np.uint64(1234567)
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [*stream.below(10**9, 2), *stream.below(10**9, 1)] == [value % 10**9 for value in published]
