"""A compiled plug-in that takes the place of a built-in:  mocolab run --plugin examples/gsemo.py -a gsemo ..."""

import math

import mocolab


class Gsemo(mocolab.Algorithm):
    """SEMO with a step of random size, so that any solution can follow any other."""

    name = "gsemo"

    strength: float = mocolab.parameter(1.0, "the mean step size, before steps of zero are dropped", ge=0.1, le=20)

    def search(self, run: mocolab.Run) -> None:
        search(run, run.new_genes(), self.strength)


@mocolab.compiled
def search(run: mocolab.Run, genes, strength: float) -> None:
    run.sample(genes)
    size = run.moves.largest_step()
    while True:  # the platform ends the loop when the budget is spent
        # How many of `size` positions a chance of strength / size hits, by jumping from hit to hit.
        step, position = 0, gap(run, strength / size)
        while position < size:
            step, position = step + 1, position + 1 + gap(run, strength / size)
        if step:
            parent = run.archive.pick(run.random)
            run.try_move(parent, run.moves.step(step, run.random))


@mocolab.compiled
def gap(run: mocolab.Run, chance: float) -> int:
    return int(math.log1p(-run.random.uniform()) / math.log1p(-chance)) if chance < 1 else 0
