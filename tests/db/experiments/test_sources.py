"""How an instance is built, and the front that comes with it, belong to the experiment that brought them."""

import pytest

import mocolab
from mocolab.specs import registry
from tests.db.histories.world import FILES, ITEMS, source_of
from tests.support.commands import output, refusal
from tests.support.grids import grid, work
from tests.support.lab import execute


@pytest.fixture(autouse=True)
def files(in_folder):
    for name, content in (
        FILES | {"hopeful.txt": ITEMS + "2\n16 8\n11 11\n", "short.txt": ITEMS + "1\n16 7\n"}
    ).items():
        (in_folder / name).write_text(content)


def share(lab, name):
    table = lab.table(name, indicator="hypervolume-share")
    return round(table.rows[0].entries["vs-rls"].mean, 6), "against the exact front" in table.caption


def on(name, file):
    return grid(name, problems=[file], algorithms=["vs-rls"])


def test_a_front_that_no_solution_can_reach_is_refused():
    for command in ("run -a semo -b 9", "import spoilt.txt -a tool -b 9"):
        assert "spoilt.txt: the front that comes with it is wrong, at point 1" in refusal(
            command, "-nx", "-pspoilt.txt"
        )


def test_a_doubtful_front_touches_no_other_experiment_and_goes_when_it_is_mended(lab):
    work(lab, on("ours", "plain.txt"), on("theirs", "hopeful.txt"))
    assert share(lab, "ours") == (1, False) and share(lab, "theirs")[0] < 1
    lab.export_database("ours", "ours.db")
    assert execute("ours.db", "SELECT front FROM moco_source") == [(None,)]
    work(lab, on("theirs", "front.txt"))
    assert share(lab, "theirs") == (1, True)
    lab.delete("theirs")
    assert execute(lab._backend.database.location, "SELECT front FROM moco_source") == [(None,)]


def test_a_front_that_a_run_beats_is_not_called_exact(lab):
    work(lab, on("one", "short.txt"))
    assert share(lab, "one") == (1, False)
    assert "stored runs beat the front that came with short.txt" in lab.table(indicator="igd-plus").caption


def test_a_second_family_with_the_same_content_leaves_the_first_ones_runs_alone(lab, db, in_folder):
    for name in ("twin", "other"):
        (in_folder / f"{name}.py").write_text(source_of(0).replace('"twin"', f'"{name}"'))
        mocolab.load_plugin(f"{name}.py")
        lab._backend.store(grid(name, problems=[f"{name}:8"], algorithms=["semo" if name == "twin" else "rs"]))
    registry.families._items.pop("other")
    assert work(lab) and lab.status("twin").state == "done"
    assert "no differences" in output("verify twin --db", db)
