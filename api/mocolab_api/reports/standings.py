"""A ranking on a suite as a page: by itself, or on a server with the lab's own results."""

import contextlib
import dataclasses
from typing import Any

from mocolab import __version__
from mocolab.analysis.standings.benchmark import Benchmark
from mocolab.analysis.standings.formats import sheets
from mocolab.analysis.standings.lineup import rank
from mocolab.analysis.study import Selection
from mocolab.errors import InputError
from mocolab.specs.code import Revision
from mocolab_api.backends.database import DatabaseBackend
from mocolab_api.reports.templating import render, script
from mocolab_api.reports.views.plotly import figures, library
from mocolab_api.workflows.benchmarking import Request
from mocolab_api.workflows.suite_entries import entry_of
from mocolab_db.results.experiments import lone_algorithms


def shown(benchmark: Benchmark) -> dict[str, Any]:
    """What the template `standings.html` takes."""
    return {"benchmark": benchmark, "sheet": sheets(benchmark)[0], "charts": figures(benchmark.chart(in_print=False))}


def standalone_page(benchmark: Benchmark) -> str:
    """One file that works offline."""
    scripts = library().read_text(encoding="utf-8"), script("charts.js")
    return render("standings_file.html", script=";\n".join(scripts), **shown(benchmark))


def lab_ranking(backend: DatabaseBackend, request: Request) -> Benchmark:
    """With each algorithm that an experiment of its own has run on all of the part.

    One that has been edited since is ranked under `label@revision`.
    """
    part, entries = request.part(), []
    offered = {offering.name: offering for offering in backend.offerings("algorithms")}
    lone = lone_algorithms(backend.database, [instance.digest for instance in part.suite.instances])
    latest = {one.label: one.revision for one in lone}
    for one in lone:
        offering = offered.get(one.name)
        is_offered = offering is not None and offering.revision == Revision.parse(one.revision).code
        may_read = not (offering and is_offered) or offering.reads_instance  # without its code, nobody can deny that
        study = backend.study(Selection(experiments=[one.experiment]))
        is_edited = one.revision != latest[one.label] or (offering and one.label == one.spec and not is_offered)
        label = f"{one.label}@{one.revision[:10]}" if is_edited else one.label
        for algorithm in (info for info in study.algorithms if info.label == one.label):
            with contextlib.suppress(InputError):  # it has not run all of the part
                entry = entry_of(backend, study, algorithm, part, may_read)
                if not (entry.reads_instance and request.black_box):
                    entries.append(entry.model_copy(update={"label": label}))
    distinct = list({entry.label: entry for entry in entries}.values())
    return dataclasses.replace(rank(part, distinct, {}, request.black_box, __version__), by=request.by)
