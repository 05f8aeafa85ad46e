"""Random sampling, the floor that every other algorithm should clear."""

from mocolab.algorithms.base import Algorithm
from mocolab.kernel.jit import Array, kernel
from mocolab.kernel.run import Run


class RandomSampling(Algorithm):
    """Offers independent random solutions."""

    name = "rs"

    def search(self, run: Run) -> None:
        _search(run, run.new_genes())


@kernel
def _search(run: Run, genes: Array) -> None:
    while True:
        run.sample(genes)
