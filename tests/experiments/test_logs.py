import pytest

import mocolab
from mocolab_api import connect
from tests.support.commands import invoke, output

LOG = "run,evaluations,seconds,f1,f2\n1,10,0.1,6,6\n1,40,0.5,7,7\n1,50,1,4,5\n1,90,1.9,5,4\n1,300,4,3,4\n"


@pytest.mark.parametrize(("budget", "column", "times"), [("100", 0, (10, 50, 90)), ("2s", 2, (0.1, 1, 1.9))])
def test_a_log_becomes_a_trace(budget, column, times, in_folder):
    (in_folder / "log.csv").write_text(LOG)
    output(f"import log.csv --name a -p tsp:10 -a x -b {budget} --columns f1,f2")
    with connect("mocolab.db") as lab:
        (row,) = lab.results("a")
        trace = lab.trace(row.result_id, seconds=True)
        assert lab.archive(row.result_id).objectives.tolist() == [[4, 5], [5, 4]] and trace[0, column] == times[0]
        for step in trace:
            found = [point for point, time in zip([[6, 6], [4, 5], [5, 4]], times, strict=True) if time <= step[column]]
            assert step[1] == pytest.approx(mocolab.hypervolume("tsp:10", found))
    output("plot a --kind convergence")


def test_a_front_with_no_log_takes_a_budget_in_time(in_folder):
    (in_folder / "front.txt").write_text("4 5\n5 4\n")
    output("run --name a -p tsp:10 -a semo -b 10ms --runs 2 -j 1")
    output("import front.txt --name a -p tsp:10 -a x -b 10ms")
    assert "10ms" in output("table a")
    output("plot a --kind convergence")
    output("verify a")


def test_a_run_that_found_nothing_survives_an_export_and_an_import(in_folder):
    (in_folder / "e.csv").write_text("run,f1,f2,CV\n1,3,5,0\n1,4,4,0\n2,3,5,1\n3,3,6,0\n3,5,4,0\n")
    (in_folder / "none.csv").write_text("run,f1,f2,CV\n1,3,5,1\n2,3,5,1\n")
    for label, sizes in (("e", [2, 0, 2]), ("none", [0, 0])):
        output(f"import {label}.csv --name {label} -p tsp:10 -a x -b 100")
        output(f"export {label} --what fronts -o {label}")
        output(f"import --name back-{label} -p tsp:10 -a x -b 100", *in_folder.glob(f"{label}/fronts/*"))
        with connect("mocolab.db") as lab:
            assert [row.archive_size for row in lab.results(f"back-{label}")] == sizes


def test_a_run_that_ended_before_the_chosen_generation_is_named(in_folder):
    (in_folder / "g.csv").write_text("run,generation,f1,f2\n1,1,3,5\n1,2,4,4\n2,1,3,5\n")
    said = invoke("import g.csv --name g -p tsp:10 -a x -b 100 --where generation=2 --dry-run").output
    assert "have no such row, and are left out: 2" in said
