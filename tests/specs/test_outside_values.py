"""Values that a plug-in reads besides its source are part of its identity and of its compiled code."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import mocolab
from mocolab.specs import registry
from mocolab.specs.fingerprints import fingerprint
from mocolab_api import connect
from tests.support.commands import invoke, output, spawn, tool

pytestmark = pytest.mark.usefixtures("in_folder")
HEAD = "import functools, json, os, pathlib, sqlite3, time\nimport numba, numpy as np, mocolab\n"
FAMILY = """
@mocolab.family("weighed")
def weighed(size: int = 4):
    {inside}
    return mocolab.binary_problem(evaluate, size, maximise=True, compiled={compiled})
"""
EVALUATE = "def evaluate(x): return ({} * x).sum(), x[0]"
WEIGHTS = "np.loadtxt('weights.txt')"
# The top of a plug-in and a line of its family, of which one defines `evaluate`.
READING = {
    "global": (f"W = {WEIGHTS}\n" + EVALUATE.format("W"), ""),
    "imported": ("from helper import W\n" + EVALUATE.format("W"), ""),
    "attribute": ("import helper\n" + EVALUATE.format("helper.W"), ""),
    "filled": (f"W = np.ones(4)\nW[:] = {WEIGHTS}\n" + EVALUATE.format("W"), ""),
    "environment": ("W = int(os.environ['WEIGHT'])\n" + EVALUATE.format("W"), ""),
    "branch": ("W = 1\nif os.getenv('WEIGHT') == '100': W = 100\n" + EVALUATE.format("W"), ""),
    "default": (f"def evaluate(x, w={WEIGHTS}[0]): return (w * x).sum(), x[0]", ""),
    "closure": ("", f"w = {WEIGHTS}\n    " + EVALUATE.format("w")),
    "set by the family": (EVALUATE.format("W"), f"global W; W = {WEIGHTS}"),
    "helper": (f"W = {WEIGHTS}\n@numba.njit(cache=True)\ndef w(): return W\n" + EVALUATE.format("w()"), ""),
    "overload": (
        f"K = {WEIGHTS}[0]\ndef w(): return 0\n@numba.extending.overload(w)\ndef _(): return lambda: K\n"
        + EVALUATE.format("w()"),
        "",
    ),
    "read by scipy": ("import scipy.io\nW = scipy.io.mmread('weights.mtx').ravel()\n" + EVALUATE.format("W"), ""),
    "scratch": (f"W = np.empty(4)\ndef fill(): W[:] = {WEIGHTS}\nfill()\n" + EVALUATE.format("W"), ""),
    "numpy's": ("F = np.sign if os.getenv('WEIGHT') == '1' else np.abs\n" + EVALUATE.format("F(100)"), ""),
    "chosen": (
        f"if os.getenv('WEIGHT') == '1':\n    {EVALUATE.format(1)}\nelse:\n    {EVALUATE.format(100)}",
        "",
    ),
}
READING_IN_PYTHON = {
    "dict": ("W = json.loads(pathlib.Path('weights.json').read_text())\n" + EVALUATE.format("W['all']"), ""),
    "class": (f"class Data:\n    w = {WEIGHTS}\n" + EVALUATE.format("Data.w"), ""),
    "object": (
        f"class Cost:\n    def __call__(self, x): return (self.w * x).sum(), x[0]\n"
        f"evaluate = Cost()\nevaluate.w = {WEIGHTS}",
        "",
    ),
    "partial": ("def cost(w, x): return (w * x).sum(), x[0]", f"evaluate = functools.partial(cost, {WEIGHTS})"),
    "late import": ("def evaluate(x):\n    from helper import W\n    return (W * x).sum(), x[0]", ""),
    "by name": (f"W4 = {WEIGHTS}\n" + EVALUATE.format("globals()[f'W{len(x)}']"), ""),
    "library": (
        "rows = sqlite3.connect(':memory:').execute('select ' + os.environ['WEIGHT'])\nfound = []\n"
        "while (row := rows.fetchone()) is not None: found.append(row)\nrows.connection.close()\n"
        + EVALUATE.format("found[0][0]"),
        "",
    ),
    "cached helper": READING["helper"],
    "set by an uncompiled family": READING["set by the family"],
    "entered by the family": ("W = {}\n" + EVALUATE.format("W['all']"), f"W['all'] = {WEIGHTS}"),
    "npz": ("W = np.load('weights.npz')\n" + EVALUATE.format("W['all']"), ""),
    "view": (f"W = dict(all={WEIGHTS}).values()\n" + EVALUATE.format("list(W)[0]"), ""),
    "typed list": (f"W = numba.typed.List({WEIGHTS})\n" + EVALUATE.format("W[0]"), ""),
    "function's": (f"def w(): return w.all\nw.all = {WEIGHTS}\n" + EVALUATE.format("w()"), ""),
    "formula": ("w = eval('lambda: ' + os.environ['WEIGHT'])\n" + EVALUATE.format("w()"), ""),
    "like a path": ("W = '// weight ' + os.environ['WEIGHT']\n" + EVALUATE.format("int(W.split()[-1])"), ""),
}


@pytest.fixture
def weigh(monkeypatch):
    def set_weights(weight):
        np.savetxt("weights.txt", [weight] * 4)
        Path("weights.json").write_text(f'{{"all": {weight}}}')
        np.savez("weights.npz", all=[weight] * 4)
        scipy.io.mmwrite("weights.mtx", np.full((4, 1), weight))
        monkeypatch.setenv("WEIGHT", str(weight))

    Path("helper.py").write_text(f"import numpy as np\nW = {WEIGHTS}\n")
    return set_weights


def write(top, inside="", compiled=True):
    Path("mine.py").write_text(HEAD + top + FAMILY.format(inside=inside, compiled=compiled))


def loaded():
    mocolab.load_plugin("mine.py")
    return mocolab.load_problem("weighed")


@pytest.mark.parametrize("way", [*READING, *READING_IN_PYTHON])
def test_an_edited_value_gives_other_objectives_under_another_identity_and_a_comment_does_not(way, weigh):
    write(*(READING | READING_IN_PYTHON)[way], compiled=way in READING)
    digests = []
    for weight in (1, 100, 1):
        weigh(weight)
        problem = loaded()
        assert problem.evaluate([1, 1, 1, 1])[0] == 4 * weight
        digests.append(problem.digest)
    assert digests[0] == digests[2] != digests[1]
    Path("mine.py").write_text("# A remark.\n\n" + Path("mine.py").read_text())
    assert loaded().digest == digests[0]


def test_a_fresh_database_stores_the_edited_weights_and_the_old_one_computes_again(weigh):
    write(*READING["global"])
    command = "run -n one -p weighed -a rs -b 200 --runs 1 -j 1 --plugin mine.py --db"
    for weight, db in [(1, "old.db"), (100, "new.db"), (100, "old.db")]:
        weigh(weight)
        invoke(command, db)
        with connect(db) as lab:
            (current,) = (row for row in lab.results("one") if row.instance == "weighed")
            assert lab.archive(current.result_id).objectives[0, 0] == 4 * weight
    assert "no differences" in output("verify one --plugin mine.py --db new.db")


ALGORITHM = """
class Mine(mocolab.Algorithm):
    name = "mine"
    count: int = 0

    def search(self, run):
        {before}
        sample(run, run.new_genes())

@numba.njit
def count(): return COUNT

@mocolab.compiled
def sample(run, genes):
    for _ in range(count()):
        run.sample(genes)
"""


@pytest.mark.xdist_group("knapsack2")
def test_a_compiled_algorithm_is_not_served_from_the_cache_with_its_old_constants(weigh):
    Path("mine.py").write_text(HEAD + f"COUNT = int({WEIGHTS}[0])" + ALGORITHM.format(before=""))
    for weight in (1, 100):
        weigh(weight)
        invoke("run -n one -p knapsack:30 -a mine -b 200 --runs 1 -j 1 --plugin mine.py")
    with connect() as lab:
        assert [(row.algorithm[:5], row.evaluations) for row in lab.results("one")] == [("mine@", 1), ("mine", 100)]


@pytest.mark.xdist_group("knapsack2")
def test_a_global_that_changes_after_it_was_compiled_in_fails_the_run():
    Path("mine.py").write_text(HEAD + ALGORITHM.format(before="global COUNT; COUNT = self.count"))
    mocolab.load_plugin("mine.py")
    assert mocolab.solve("knapsack:30", "mine:count=3", 99).evaluations == 3
    with pytest.raises(mocolab.InputError, match="reads COUNT as a constant, but that has changed during the run"):
        mocolab.solve("knapsack:30", "mine:count=5", 99)


def test_a_problem_is_never_compiled_with_the_values_of_a_later_one():
    write(EVALUATE.format("W"), f"global W; W = size + {hash(Path.cwd()) % 10**9}")  # which no cache has
    mocolab.load_plugin("mine.py")
    first, _ = mocolab.load_problem("weighed:4"), mocolab.load_problem("weighed:5")
    with pytest.raises(mocolab.InputError, match="reads W as a constant, but that has changed since the problem"):
        first.evaluate([1, 1, 1, 1])


SCALE = 1


def scaled(x):
    return SCALE * x[0], x[1]


def test_a_problem_in_a_script_takes_a_global_as_it_is_now(monkeypatch):
    for scale in (1, 7):
        monkeypatch.setattr(sys.modules[__name__], "SCALE", scale)
        assert mocolab.binary_problem(scaled, 2).evaluate([1, 0])[0] == scale


def test_a_family_with_closures_is_compiled_once_for_all_processes(weigh):
    write(*READING["closure"])
    weigh(3)
    loaded().evaluate([1, 1, 1, 1])
    script = (
        "import mocolab, numba.core.event as event\nmocolab.load_plugin('mine.py')\n"
        "with event.install_recorder('numba:run_pass') as passes:\n"
        "    print(mocolab.load_problem('weighed').evaluate([1, 1, 1, 1])[0], len(passes.buffer))"
    )
    assert subprocess.check_output([sys.executable, "-c", script]) == b"12.0 0\n"


SELF_CONTAINED = """
import dataclasses, datetime, enum, logging, math, os, random, time
from pathlib import Path
from typing import ClassVar, NamedTuple

import numba, numpy as np, pydantic, mocolab
from pymoo.core.problem import Problem
from scipy.spatial.distance import cdist

from tools.sizes import COUNT

HERE, FOLDER, LOG = Path(__file__).parent, os.path.dirname(__file__), logging.getLogger(__name__)
BEGAN = time.time()
STAMP = datetime.datetime.now().isoformat()
UNSEEDED = np.random.default_rng()
PLACES = np.random.default_rng(1).random((COUNT, 2))
DISTANCES = cdist(PLACES, PLACES) * math.pi
random.seed(5)
ORDER = random.sample(range(9), 9)
PARTS = [mocolab.Permutation(3), mocolab.Bits(2)]
CACHE, calls = {}, 0
print("loading in", os.getcwd())

class Mode(enum.Enum):
    FAST = 1

class Pair(NamedTuple):
    low: int
    high: int

@dataclasses.dataclass
class Settings:
    pair: Pair = Pair(1, 2)
    mode: Mode = Mode.FAST

SETTINGS = Settings()

class Wrapped(Problem):
    scale = 2.5
    def _evaluate(self, x, out): return DISTANCES * self.scale

class Mine(mocolab.PythonAlgorithm):
    name = "mine"
    rate: float = mocolab.parameter(0.5, "how often")
    steps: ClassVar[tuple[int, ...]] = (1, 2)
    _table = np.arange(3)

    @pydantic.field_validator("rate")
    @classmethod
    def checked(cls, rate): return rate

    def explore(self, problem: mocolab.BlackBox | None):
        LOG.debug("%s", [HERE, FOLDER, BEGAN, STAMP, UNSEEDED, ORDER, SETTINGS, Wrapped, self._table])
        problem.evaluate([problem.random_solution() for _ in range(9)])

@numba.njit(cache=True)
def spread(x): return DISTANCES[0, 1] * x[0]

def remembered(x):
    global calls
    calls += 1
    return CACHE.setdefault(tuple(x), (x[0], x[1]))

@mocolab.family("counted")
def counted(seed: int = 1):
    return mocolab.mixed_problem(remembered, PARTS, compiled=False, samples=9)

@mocolab.family("enclosed")
def enclosed(size: int, file: Path | None = None):
    weights = np.loadtxt(file) if file else np.random.default_rng(size).random(size)
    return mocolab.binary_problem(lambda x: ((weights * x).sum(), spread(x)), size)

if __name__ == "__main__":
    ORDER = input()
"""


def test_a_plug_in_whose_constants_follow_from_its_source_has_the_identity_that_version_0_3_gave_it():
    Path("tools").mkdir()
    Path("tools/sizes.py").write_text("from .deeper import COUNT\n")
    Path("tools/deeper.py").write_text("COUNT = 2 + 3\n")
    Path("weights.txt").write_text("1 2 3 4\n")
    Path("mine.py").write_text(SELF_CONTAINED)
    mocolab.load_plugin("mine.py")
    mocolab.solve("counted", "mine", 9)  # which fills its cache and its counter
    assert registry.algorithms.find("mine").fingerprint.revision == "3daf2e7f66956979"
    digests = [
        mocolab.load_problem(spec).digest[:16] for spec in ("counted", "enclosed:4", "enclosed:4,file=weights.txt")
    ]
    assert digests == ["99d1eb726e6abe3f", "c70848a36fff0a76", "564288e6b6bb8095"]


FROM_THE_SOURCE = {
    "jitclass": "@numba.experimental.jitclass([('k', numba.int64)])\nclass W:\n    def __init__(self): self.k = 3",
    "scratch": "W = np.empty(400)",
    "a log's name": "W = f'run-{time.time():.0f}-{os.getpid()}.log'",
    "a deadline": "START = time.time()\nW = START + 3600",
    "Python's": "import sys, zlib\nW = [sys.maxsize, sys.float_info.epsilon, os.path.join('a', 'b'), zlib.crc32(b'')]",
    "numba's type": "from numba import int64 as W",
    "a compiled table": "@numba.njit('int64[:](int64)', cache=True)\ndef table(n): return np.arange(n)\nW = table(4)",
    "an overload": "K = 2\ndef W(): pass\n@numba.extending.overload(W)\ndef w(): return lambda: K",
    "a large table": "W = {(i, j): np.float64(i * j) for i in range(99) for j in range(99)}",
}


@pytest.mark.parametrize("way", FROM_THE_SOURCE)
def test_a_value_that_is_no_outside_data_adds_nothing_to_the_identity(way):
    write(FROM_THE_SOURCE[way] + "\ndef evaluate(x): return x[0], W is None", compiled=False)
    mocolab.load_plugin("mine.py")
    assert registry.families.find("weighed").fingerprint == fingerprint([Path("mine.py").read_bytes()])


def test_a_cache_in_a_closure_adds_nothing_to_the_identity():
    write("", "seen = {}\n    def evaluate(x): return seen.setdefault(x.tobytes(), (x[0], x[1]))", compiled=False)
    assert loaded().origin.startswith(fingerprint([Path("mine.py").read_bytes()]).revision)


@pytest.mark.parametrize("compiled", [False, True])
def test_a_worker_gives_each_instance_its_own_values_of_a_global_that_the_family_sets(compiled):
    write("W = 0\n" + EVALUATE.format("W"), "global W; W = size", compiled)
    invoke("run -n one -p weighed:3 -p weighed:4 -a rs -a semo -b 200 --runs 2 -j 1 --plugin mine.py")
    with connect() as lab:
        best = [(row.size, lab.archive(row.result_id).objectives[0, 0]) for row in lab.results("one")]
    assert sorted(best) == [(3, 9)] * 4 + [(4, 16)] * 4


def test_a_replay_writes_no_file_and_leaves_the_global_generators_alone(capsys):
    top = "with open('loads', 'a') as file: file.write('x')\nnp.save('drawn', np.random.rand())\nprint('hello')\n"
    write(top + EVALUATE.format(1))
    np.random.seed(1)
    mocolab.load_plugin("mine.py")
    assert [np.load("drawn.npy"), np.random.rand()] == np.random.RandomState(1).rand(2).tolist()
    assert (Path("loads").read_text(), capsys.readouterr().out) == ("x", "hello\n")


def test_unseeded_data_fails_the_runs_and_is_named():
    write("W = np.random.default_rng().random(4)\n" + EVALUATE.format("W"), compiled=False)
    errors = invoke("run -n one -p weighed -a rs -b 9 --runs 1 -j 1 --plugin mine.py", code=1).stderr
    assert "is not seeded" in errors and "reads W from outside its source" in errors


@pytest.mark.parametrize(
    "code",
    [
        "cost = ctypes.CDLL('./cost.so').cost\ndef evaluate(x): return x.sum(), cost()",
        "library = ctypes.CDLL('./cost.so')\ndef evaluate(x): return x.sum(), library.cost()",
    ],
)
def test_a_rebuilt_c_library_is_a_change(code):
    Path("c.py").write_text(f"{HEAD}import ctypes\n{code}\n{FAMILY.format(inside='', compiled=False)}")
    for value in (1, 7):
        source = f"int cost(void) {{ return {value}; }}"
        subprocess.run([tool("gcc"), "-shared", "-xc", "-o", "cost.so", "-"], input=source, text=True, check=True)
        process = spawn("run -n c --plugin c.py -p weighed -a rs -b 9 --runs 1 -j 1")
        assert process.communicate() and process.returncode == 0
    with connect() as lab:
        assert {lab.archive(row.result_id).objectives[0, 1] for row in lab.results("c")} == {1, 7}
