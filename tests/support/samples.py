"""A small experiment, small instance files, and plug-ins that misbehave to order."""

from mocolab_api import Experiment

NASTY = "a_b & <script>alert('$x$')</script> 100%/é"
DEMO = Experiment(
    name=NASTY,
    problems=["knapsack:60", "tsp:20"],
    algorithms=["vs-rls", {"spec": "semo", "label": "=1+1"}, {"spec": "rs", "label": NASTY}],
    budgets=[500, 3000],
    runs=6,
)

FILES = {
    "knapsack": """knapsack problem specification (2 knapsacks, 3 items)
=
knapsack 1:
 capacity: +10.5
 item 1:
  weight: +5
  profit: +7
 item 2:
  weight: +4
  profit: +3
 item 3:
  weight: +6
  profit: +9
=
knapsack 2:
 capacity: +12
 item 1:
  weight: +2
  profit: +1
 item 2:
  weight: +8
  profit: +6
 item 3:
  weight: +3
  profit: +5
""",
    "tsp": """NAME: square
COMMENT: four corners
TYPE: TSP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 30.25 0
3 30.25 40
4 0 40
EOF
""",
    "qap": """facilities = 3 objectives = 2 seed = 1
0 2 3
2 0 4
3 4 0

0 1 5
1 0 0
5 0 0

0 7 0
7 0 2
0 2 0
""",
    "nk": """c four corners
p rMNK 0 2 2 1
p links
0 0
1 1
1 1
0 0
p tables
0.1 0.5
0.2 0.6
0.3 0.7
0.4 0.8
0.15 0.55
0.25 0.65
0.35 0.75
0.45 0.85
""",
}


def write_instance(folder, family, content=None, name="sample.txt"):
    """The spec of a sample, or of other content in its place."""
    path, content = folder / name, FILES[family] if content is None else content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return f"{path}+{path}" if family == "tsp" else str(path)


# `gated` notes each start in a file, and holds its run for as long as another file exists.
PLUGIN = """
import os, pathlib, time
import mocolab

HERE = pathlib.Path(__file__).parent

class Gated(mocolab.PythonAlgorithm):
    name = "gated"

    def explore(self, problem):
        with (HERE / "starts").open("a") as starts:
            starts.write(f"{os.getpid()}\\n")
        while (HERE / "gate").exists():
            time.sleep(0.02)
        while True:
            problem.evaluate(problem.random_solution())

class Broken(mocolab.PythonAlgorithm):
    name = "broken"

    def explore(self, problem):
        with (HERE / "failures").open("a") as failures:
            failures.write("x")
        if not (HERE / "mended").exists():
            raise RuntimeError("the <b>gears</b> are jammed")
        problem.evaluate(problem.random_solution())

class Crashing(mocolab.PythonAlgorithm):
    name = "crashing"

    def explore(self, problem):
        os._exit(3)

class Greedy(mocolab.PythonAlgorithm):
    name = "greedy"

    def explore(self, problem):
        with (HERE / "starts").open("a") as starts:
            starts.write(f"{os.getpid()}\\n")
        hoard = b"x" * 900_000_000
        time.sleep(600)

class GreedyLater(mocolab.PythonAlgorithm):
    name = "greedy-later"

    def explore(self, problem):
        problem.evaluate([problem.random_solution() for _ in range(30)])
        until = time.process_time() + 2.2
        while time.process_time() < until:
            pass
        hoard = b"x" * 900_000_000
        time.sleep(600)
"""


def write_plugin(folder):
    """It looks for its files in its own folder."""
    (folder / "plugin.py").write_text(PLUGIN)
    return folder / "plugin.py"


def starts(folder):
    """The process of each start of `gated` so far."""
    return list(map(int, (folder / "starts").read_text().split())) if (folder / "starts").exists() else []
