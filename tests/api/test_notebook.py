"""A real Jupyter kernel."""

import pytest
from jupyter_client.manager import run_kernel

CLASS = """
import mocolab
from mocolab_api import Experiment, connect

STEPS = 1

class Walk(mocolab.PythonAlgorithm):
    name = "walk"

    def explore(self, task):
        while True:
            for _ in range(STEPS):
                task.evaluate(task.random_solution())
"""
RUN = """
lab = connect("lab.db")
lab.run(Experiment(name="cells", problems=["tsp:9"], algorithms=["semo", Walk], budgets=[50], runs=3), jobs=2).state
"""


@pytest.fixture
def shown(in_folder):
    """Runs a cell, and gives what it displays."""
    with run_kernel(cwd=str(in_folder)) as kernel:

        def execute(cell):
            messages = []
            reply = kernel.execute_interactive(cell, output_hook=messages.append)["content"]
            assert reply["status"] == "ok", reply["evalue"]
            return next((m["content"]["data"] for m in messages if m["msg_type"] == "execute_result"), None)

        yield execute


def test_a_class_in_a_cell_joins_an_experiment_and_results_show_themselves(shown):
    shown(CLASS)
    assert shown(RUN)["text/plain"] == "'done'"
    assert "<th>walk</th>" in shown("lab.table('cells')")["text/html"]
    assert shown("lab.plot('cells')")["image/png"].startswith("iVBOR")
    assert "<svg" in shown("lab.plot('cells', format='svg')")["image/svg+xml"]
    assert "image/png" in shown("lab.figure('cells')")
    shown(CLASS.replace("STEPS = 1", "STEPS = 2"))
    shown(RUN)
    assert "walk@" in shown("lab.table('cells').algorithms")["text/plain"]
