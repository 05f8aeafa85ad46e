"""An experiment as one HTML file that needs nothing else."""

import base64
from collections.abc import Iterator
from typing import Any

import tomli_w

from mocolab.analysis.study import Selection, Setting, Study
from mocolab.analysis.tables.table import TableOptions
from mocolab.specs.sources import InstanceFiles
from mocolab_api.choosing import choose
from mocolab_api.lab import Lab
from mocolab_api.templating import render

_MOST_SETTINGS = 36  # that get plots; the table holds all
_PER_FIGURE = 4


def report(lab: Lab, name: str, **options: Any) -> str:
    """Tables, plots, and what it takes to repeat the experiment. The options are those of a table."""
    status, study = lab.status(name), lab.study(Selection(experiments=[name]))
    chosen = choose(lab, TableOptions, [name], options | {"ranks": True, "effect": True})
    table = lab.tabulate(chosen)
    scoring = chosen.model_dump(include={"indicator", "reference", "front", "sign", "at_most"}, exclude_defaults=True)
    settings = [setting for setting in study.settings() if any(cell.samples for cell in setting.cells)]
    sections: dict[str, list[bytes]] = {"Fronts": [], "Spread over runs": [], "Convergence": []}
    for group in figure_groups(settings[:_MOST_SETTINGS]):
        sections["Fronts"].append(lab.plot(name, kind="fronts", **group, **scoring))
        sections["Spread over runs"].append(lab.plot(name, kind="box", **group, **scoring))
        if all(instance.references for instance in study.instances if instance.label in group["problems"]):
            sections["Convergence"].append(lab.plot(name, kind="convergence", log=True, **group))
    if table.ranking and table.ranking.rows > 1 and len(table.algorithms) > 1:
        sections["Ranks"] = [lab.plot(name, kind="critical-difference", **scoring)]
    return render(
        "report.html",
        status=status,
        table=table,
        sections=sections,
        unplotted=max(0, len(settings) - _MOST_SETTINGS),
        study=study,
        definition=tomli_w.dumps(lab.definition(name)),
        files=dict(_instance_files(lab, study)),
        versions=sorted({row.versions for row in lab.results(name)}),
    )


def figure_groups(settings: list[Setting]) -> Iterator[dict[str, Any]]:
    """Filters that split settings into figures of a readable size: by budget, and many objectives apart."""
    groups: dict[Any, list[str]] = {}
    for setting in settings:
        apart = setting.instance.label if setting.instance.objectives > 2 else None
        groups.setdefault((setting.budget, apart), []).append(setting.instance.label)
    for (budget, _), labels in groups.items():
        for start in range(0, len(labels), _PER_FIGURE):
            yield {"problems": labels[start : start + _PER_FIGURE], "budgets": [budget]}


def _instance_files(lab: Lab, study: Study) -> Iterator[tuple[str, str]]:
    for instance in study.instances:
        if isinstance(source := lab.source(instance.digest), InstanceFiles):
            for file in source.files:
                yield file.name, base64.b64encode(file.data()).decode()
