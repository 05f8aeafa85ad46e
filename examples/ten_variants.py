"""Scores ten variants of an algorithm, as a program that designs heuristics would:  python examples/ten_variants.py"""

from pathlib import Path

from mocolab_api import connect

TEMPLATE = """
import mocolab

class Variant(mocolab.Algorithm):
    name = "variant"

    def search(self, run):
        search(run, run.new_genes())

@mocolab.compiled
def search(run, genes):
    run.sample(genes)
    while True:
        run.try_move(run.archive.pick(run.random), run.moves.step({step}, run.random))
"""
STEPS = ["1", "2", "3", "1 + run.random.below(2)", "1 + run.random.below(4)", "1 + (run.random.below(8) == 0)"]
STEPS += ["1 + 2000 // run.budget.used()", "1 + run.budget.used() % 3", "run.random.below(0)", "no_such_name"]

files = [Path(f"variant{number}.py") for number in range(len(STEPS))]
for file, step in zip(files, STEPS, strict=True):
    file.write_text(TEMPLATE.format(step=step))
with connect("variants.db") as lab:
    found = lab.benchmark(algorithms=files, suite="training-2", problems=["cvrp"], up_to="100x", timeout=60)
for label, score in found.scores.items():
    print(f"{label}: {score:.3f}")
for label, error in found.errors.items():
    print(f"{label} failed: {error}")
