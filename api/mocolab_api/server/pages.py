"""The web pages. They only read."""

import io
import itertools
import json
import zipfile
from collections.abc import Iterator
from importlib.resources import files
from typing import Annotated, Any
from urllib.parse import parse_qsl

import tomli_w
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse, StreamingResponse
from starlette.concurrency import run_in_threadpool

from mocolab.analysis.indicators import INDICATORS
from mocolab.analysis.plots.charts import Chart, Fronts
from mocolab.analysis.plots.options import MEDIA_TYPES, Layout
from mocolab.analysis.plots.style import styles
from mocolab.analysis.study import Selection, axis_labels
from mocolab.errors import NotFoundError
from mocolab.formats.amounts import format_count
from mocolab.formats.output import file_name
from mocolab.result import parse_senses
from mocolab_api.exports import CSV_EXPORTS, export
from mocolab_api.report import report
from mocolab_api.server.dependencies import CallersLab, ExperimentName, Options
from mocolab_api.server.guard import COOKIE
from mocolab_api.server.routes import TABLE_TYPES
from mocolab_api.templating import render
from mocolab_db import progress

_PAGE_SIZE = 30
_SUFFIXES = {"text": "txt", "markdown": "md", "latex": "tex"}

router = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)


@router.api_route("/login", methods=["GET", "POST"])
async def login(request: Request) -> Response:
    """Takes the token from the form, or from the link that a laptop's server prints."""
    form = dict(request.query_params) | dict(parse_qsl((await request.body()).decode(errors="replace")))
    token, target = form.get("token", "").strip(), form.get("next", "/")
    target = target if target.startswith(("/experiments/", "/results/")) else "/"
    if not await run_in_threadpool(request.app.state.identify, token):
        return HTMLResponse(render("login.html", wrong=bool(token), next=target), 401)
    response = RedirectResponse(target, 303)
    secure = request.headers.get("X-Forwarded-Proto", request.url.scheme) == "https"
    response.set_cookie(COOKIE, token, httponly=True, samesite="lax", secure=secure)
    return response


@router.post("/logout")
def logout() -> Response:
    response = RedirectResponse("/", 303)
    response.delete_cookie(COOKIE)
    return response


@router.get("/live.js")
def script() -> Response:
    return Response(files("mocolab_api").joinpath("templates/live.js").read_bytes(), media_type="text/javascript")


@router.get("/")
def experiments(lab: CallersLab, offset: Annotated[int, Query(ge=0, lt=2**31)] = 0) -> str:
    statuses = progress.statuses(lab.database, offset, _PAGE_SIZE, newest_first=True)
    return render("experiments.html", statuses=statuses, offset=offset, page_size=_PAGE_SIZE)


@router.get("/experiments/{name}/progress")
def live_progress(lab: CallersLab, experiment: ExperimentName) -> str:
    return render("progress.html", status=lab.status(experiment))


@router.get("/experiments/{name}")
def experiment_page(
    lab: CallersLab,
    experiment: ExperimentName,
    indicator: str = "hypervolume",
    baseline: str | None = None,
    setting: str = "",
) -> str:
    table = lab.table(experiment, indicator=indicator, baseline=baseline, ranks=True)
    study = lab.study(Selection(experiments=[experiment]))
    settings = {one.title: one for one in study.settings() if any(cell.samples for cell in one.cells)}
    shown = settings.get(setting) or next(iter(settings.values()), None)
    plots: list[dict[str, Any]] = []
    if shown:
        where = {"problems": shown.instance.label, "budgets": shown.budget}
        plots = [{"kind": kind, "indicator": indicator, **where} for kind in ("fronts", "box")]
        plots += [{"kind": "convergence", "log": True, **where}] * bool(shown.instance.references)
        plots += [{"kind": "attainment", **where}] * (shown.instance.objectives == 2)
        if table.ranking and table.ranking.rows > 1 and len(table.algorithms) > 1:
            plots.append({"kind": "critical-difference", "indicator": indicator})
    values = {
        "table": table,
        "indicators": INDICATORS,
        "titles": list(settings),
        "setting": shown,
        "plots": plots,
    }
    return render("experiment.html", status=lab.status(experiment), **values)


@router.get("/experiments/{name}/plot")
def plot(lab: CallersLab, experiment: ExperimentName, options: Options) -> Response:
    figure, format_ = lab.plot(experiment, **options), options.get("format", "png").lower()
    headers = (
        {} if format_ == "png" else _attachment(experiment, f"{file_name(options.get('kind', 'fronts'))}.{format_}")
    )
    return Response(figure, media_type=MEDIA_TYPES[format_], headers=headers)


@router.get("/experiments/{name}/table")
def table_file(lab: CallersLab, experiment: ExperimentName, options: Options) -> Response:
    format_ = options.pop("format", "csv")
    text = lab.table(experiment, **options).render(format_)
    return Response(
        text,
        media_type=TABLE_TYPES[format_],
        headers=_attachment(experiment, f"table.{_SUFFIXES.get(format_, format_)}"),
    )


@router.get("/experiments/{name}/files/{file}")
def download(lab: CallersLab, experiment: ExperimentName, file: str) -> Response:
    selection, headers = Selection(experiments=[experiment]), _attachment(experiment, file_name(file))
    if file.endswith(".csv") and file[:-4] in CSV_EXPORTS:
        ((_, lines),) = export(lab, selection, [file[:-4]])
        return StreamingResponse(_batched(iter(lines)), media_type="text/csv", headers=headers)
    if file == "fronts.zip":
        with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as bundle:
            for member, text in export(lab, selection, ["fronts"]):
                bundle.writestr(member, "".join(text))
        return Response(buffer.getvalue(), media_type="application/zip", headers=headers)
    if file == "experiment.toml":
        return Response(tomli_w.dumps(lab.definition(experiment)), media_type="application/toml", headers=headers)
    if file == "report.html":
        return HTMLResponse(report(lab, experiment), headers=headers)
    raise NotFoundError("there is no such download")


@router.get("/results/{result_id}")
def result_page(lab: CallersLab, result_id: int) -> str:
    from mocolab.analysis.plots.canvas import compose

    row = lab.result(result_id)
    labels = axis_labels(row.objectives, parse_senses(row.senses), json.loads(row.objective_names or "[]"))
    title = f"{row.instance}, {format_count(row.evaluations)} evaluations"
    return render(
        "result.html",
        row=row,
        labels=labels,
        front=compose(
            Chart(
                [Fronts(title, labels, {row.algorithm: lab.archive(result_id).objectives})], styles([row.algorithm]), ""
            ),
            Layout(),
        ).picture("png"),
    )


def _attachment(experiment: str, ending: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{file_name(experiment)}_{ending}"'}


def _batched(lines: Iterator[str]) -> Iterator[str]:
    """Each piece of a streamed answer costs a trip to a thread, so lines go by the thousand."""
    while piece := "".join(itertools.islice(lines, 1000)):
        yield piece
