"""A ranking on a suite as a page: by itself, or on a server with the lab's own results."""

import contextlib
from typing import Any

from mocolab.analysis.standings.benchmark import Benchmark
from mocolab.analysis.study import Selection
from mocolab.errors import MocolabError
from mocolab_api.backends.base import Backend
from mocolab_api.reports.templating import render, script
from mocolab_api.reports.views.plotly import figures, library
from mocolab_api.workflows.benchmarking import Request, rank
from mocolab_api.workflows.suite_entries import entry_of


def shown(benchmark: Benchmark) -> dict[str, Any]:
    """What the template `standings.html` takes."""
    return {"benchmark": benchmark, "charts": figures(benchmark.chart(in_print=False))}


def standalone_page(benchmark: Benchmark) -> str:
    """One file that works offline."""
    scripts = library().read_text(encoding="utf-8"), script("charts.js")
    return render("standings_file.html", script=";\n".join(scripts), **shown(benchmark))


def lab_ranking(backend: Backend, request: Request) -> Benchmark:
    """With each algorithm that a benchmark in this lab has run on all of the part, in its latest revision."""
    part, entries = request.part(), []
    is_black_box = {offering.name: not offering.reads_instance for offering in backend.offerings("algorithms")}
    for status in (one for one in backend.experiments() if one.name.startswith(f"{part.suite.name} ")):
        study = backend.study(Selection(experiments=[status.name]))
        for algorithm in (one for one in study.algorithms[:1] if not one.imported):
            reads = not is_black_box.get(algorithm.name)  # without its plug-in, nobody can say that it does not
            with contextlib.suppress(MocolabError):
                entries += [entry_of(backend, study, algorithm, part, reads)] * (not (reads and request.black_box))
    return rank(part, entries, {}, request.black_box, {})
