"""The page that starts an experiment, and what the pages' buttons do."""

import shlex
from collections.abc import Sized
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from mocolab.errors import AccessError
from mocolab.experiments.budgets import format_budget
from mocolab.experiments.definition import Experiment
from mocolab.formats.amounts import counted, format_duration
from mocolab.parameters import Listed, Parameters
from mocolab_api.backends.database import DatabaseBackend
from mocolab_api.reports.templating import render
from mocolab_api.server.dependencies import CallersBackend, ExperimentName
from mocolab_api.server.guard import proof_for
from mocolab_api.workflows.estimates import guessed_seconds
from mocolab_worker.settings import core_count

router = APIRouter(include_in_schema=False)


class Form(Parameters):
    """Nothing but specs, so that no code or file can come with it."""

    name: str
    problems: Annotated[list[str], Listed]
    algorithms: Annotated[list[str], Listed]
    budgets: Annotated[list[str], Listed]
    runs: str

    def experiment(self) -> Experiment:
        return Experiment.parse(self.model_dump(), "")


@router.get("/start", response_class=HTMLResponse)
def start_page(backend: CallersBackend, request: Request) -> str:
    offered = {kind: backend.offerings(kind) for kind in ("problems", "algorithms")}
    return render("start.html", proof=proof_for(request), **offered)


@router.post("/actions/preview")
def preview(backend: CallersBackend, form: Form) -> dict[str, str]:
    found = backend.preview(experiment := form.experiment())
    sides: dict[str, Sized] = {
        "instance": found.instances,
        "algorithm": found.algorithms,
        "budget": found.budgets,
        "seed": range(found.runs),
    }
    sentences = [
        f"{' × '.join(counted(len(side), noun) for noun, side in sides.items())}: {counted(found.total, 'run')}"
    ]
    sentences += [f"{found.stored:,} of them are stored already"] * bool(found.stored)
    if found.work:
        cores = max(1, sum(worker.slots for worker in backend.workers())) if backend.broker else core_count()
        cores = min(cores, sum(work.runs for work in found.work))
        wall = format_duration(found.sampling_seconds + guessed_seconds(found) / cores)
        sentences.append(f"Roughly {wall} on {counted(cores, 'core')}, and the first time some seconds to compile")
    if any(status.name == experiment.name for status in backend.experiments()):
        sentences.append(f"This extends the experiment {experiment.name}")
    words = ["mocolab", "submit" if backend.broker else "run", f"--name={experiment.name}"]
    for flag, values in (
        ("-p", form.problems),
        ("-a", form.algorithms),
        ("-b", list(map(format_budget, experiment.budgets))),
    ):
        words += [word for value in values for word in (flag, value)]
    return {
        "summary": ". ".join(sentences + found.notes) + ".",
        "command": shlex.join([*words, "--runs", str(experiment.runs)]),
    }


def _check_may_run(backend: DatabaseBackend) -> None:
    """Without a queue, no quota is kept."""
    if not backend.broker and not backend.caller.admin:
        raise AccessError("this server has no queue, so only an admin can start runs on it")


def _follow(backend: DatabaseBackend, request: Request, name: str) -> dict[str, str]:
    if not backend.broker:
        request.app.state.local_runs.add(name)
    return {"page": f"/experiments/{quote(name, safe='')}"}


@router.post("/actions/start")
def start(backend: CallersBackend, form: Form, request: Request) -> dict[str, str]:
    _check_may_run(backend)
    (backend.submit if backend.broker else backend.store)(experiment := form.experiment())
    return _follow(backend, request, experiment.name)


@router.post("/actions/experiments/{name}/retry")
def retry(backend: CallersBackend, experiment: ExperimentName, request: Request) -> dict[str, str]:
    _check_may_run(backend)
    return _follow(backend, request, backend.retry(experiment).name)


@router.post("/actions/experiments/{name}/cancel")
def cancel(backend: CallersBackend, experiment: ExperimentName) -> dict[str, str]:
    return {"page": f"/experiments/{quote(backend.cancel(experiment).name, safe='')}"}
