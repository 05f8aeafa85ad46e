import numpy as np
import pytest

import mocolab
from mocolab_api import Experiment, connect


@pytest.mark.parametrize("spec", ["jobshop:4", "flowshop:6"])
def test_a_gantt_chart_has_no_overlap_and_ends_at_the_makespan(spec):
    problem = mocolab.load_problem(spec)
    (chart,) = problem.sketches(solution := problem.random_solution(np.random.default_rng(1)))
    assert chart.operations[:, 3].max() == problem.evaluate(solution)[0]
    for column in (0, 1):
        for key in set(chart.operations[:, column]):
            times = np.array(sorted(chart.operations[chart.operations[:, column] == key, 2:].tolist()))
            assert (np.diff(times.ravel()) >= 0).all()


def test_the_paths_on_a_map_are_as_long_as_the_objectives_say(tmp_path):
    with connect(tmp_path / "lab.db") as lab:
        problems = ["cvrp:9,capacity=20", "tsp:9,kind=euclidean", "knapsack:9"]
        lab.run(Experiment(name="a", problems=problems, algorithms=["rs"], budgets=[50], runs=1), jobs=1)
        routes, tours, _ = (lab.archive(row.result_id).objectives[0] for row in lab.results("a"))
        figure = lab.figure("a", kind="solution", point=0)
        with pytest.raises(mocolab.InputError, match="nothing to draw"):
            lab.plot("a", kind="solution", problems=["knapsack"])

    def length(lines):
        return sum(np.hypot(*np.diff(line.get_xydata(), axis=0).T).sum() for line in lines)

    drawn = [length(figure.axes[0].lines[::2]), *(length(axes.lines) for axes in figure.axes[1:])]
    assert drawn == pytest.approx([routes[0], *tours])
