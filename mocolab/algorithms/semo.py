"""SEMO: Laumanns, Thiele and Zitzler (2004)."""

from mocolab.compiler.decorators import Array, kernel
from mocolab.kernel.run import Run
from mocolab.search.algorithm import BuiltIn


class Semo(BuiltIn):
    """Offers one random neighbour of a random archive member, again and again."""

    name = "semo"

    def search(self, run: Run) -> None:
        _search(run, run.new_genes())


@kernel
def _search(run: Run, genes: Array) -> None:
    run.sample(genes)
    while True:
        parent = run.archive.pick(run.random)
        run.try_move(parent, run.moves.random_neighbour(run.random))
