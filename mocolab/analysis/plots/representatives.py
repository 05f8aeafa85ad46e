"""Charts of each algorithm's representative run, the one closest to its mean score: its front, or one solution."""

import numpy as np

from mocolab.analysis.plots.builder import ChartBuilder
from mocolab.analysis.plots.charts import Chart, Fronts, Panel
from mocolab.analysis.plots.solutions import most_balanced, titled_sketches
from mocolab.analysis.pooling import Group
from mocolab.analysis.score_words import describe_scores
from mocolab.analysis.study import Array, Cell, fetch
from mocolab.errors import InputError
from mocolab.formats.amounts import some_of


def representative(cell: Cell, values: Array) -> int:
    """The id of the result whose score is closest to the cell's mean, among those that found something feasible."""
    is_feasible = np.isfinite(values)
    if cell.empty:  # a run that found nothing feasible scores either infinity or 0
        is_feasible &= values != 0
    if not is_feasible.any():
        return cell.samples[0].result_id
    distances = np.where(is_feasible, abs(values - values[is_feasible].mean()), np.inf)
    return cell.samples[int(np.argmin(distances))].result_id


def fronts_chart(builder: ChartBuilder) -> Chart:
    """The front of each algorithm's representative run."""
    scorer = builder.scorer
    panels: list[Panel] = []
    for group in builder.groups():
        (setting,) = group.settings
        result_ids = {cell.algorithm: representative(cell, scorer.scores(cell)[0]) for cell in setting.cells}
        fronts = {cell.algorithm: scorer.runs(cell, [result_ids[cell.algorithm]])[0] for cell in setting.cells}
        panels.append(Fronts(group.title, setting.instance.axis_labels, fronts, result_ids))
    caption = f"Each algorithm's run closest to its mean {describe_scores(scorer)}, out of {builder.runs_in_words}."
    return builder.finish(panels, caption)


def solution_chart(builder: ChartBuilder) -> Chart:
    """One solution of each algorithm's representative run, as a map or a Gantt chart."""
    panels: list[Panel] = []
    undrawn: list[str] = []
    for group in builder.groups():
        if sketches := _solution_panels(builder, group):
            panels += sketches
        else:
            undrawn.append(group.settings[0].instance.label)
    if undrawn:
        builder.remarks.append(f"There is nothing to draw for {some_of(list(dict.fromkeys(undrawn)))}.")
    if not panels:
        raise InputError(
            "there is nothing to draw: that takes stored solutions of a shop, or of a cvrp or tsp with "
            "coordinates; `mocolab export --what best-front` has any solution in words"
        )
    point = builder.options.point
    which = "The most balanced solution" if point is None else f"Solution {point}"
    caption = f"{which} of each algorithm's run closest to its mean, out of {builder.runs_in_words}."
    return builder.finish(panels, caption)


def _solution_panels(builder: ChartBuilder, group: Group) -> list[Panel]:
    """The sketches of each algorithm's solution on one instance. An algorithm with no stored solution has none."""
    from mocolab.specs.instances import rebuild  # brings in numba

    scorer = builder.scorer
    setting = group.settings[0]
    digest = setting.instance.digest
    problem = rebuild(scorer.archives.source(digest, scorer.study.experiments), digest)
    panels: list[Panel] = []
    for cell in setting.cells:
        if cell.empty >= len(cell.samples):
            continue
        result_id = representative(cell, scorer.scores(cell)[0])
        (points,) = fetch(scorer.archives, "objectives", [result_id])
        (solutions,) = scorer.archives.arrays("solutions", [result_id])
        point = builder.options.point
        if point is None:
            point = most_balanced(points, problem.maximise)
        if point >= len(points):
            raise InputError(f"the run of {cell.algorithm} on {cell.instance} has the points 0 to {len(points) - 1}")
        if solutions is not None:
            heading = f"{builder.names[cell.algorithm]} on {group.title}"
            panels += titled_sketches(problem, solutions[point], points[point], heading)
    return panels
