"""The box plot of the algorithms' scores."""

import numpy as np

from mocolab.analysis.plots.builder import ChartBuilder
from mocolab.analysis.plots.charts import Boxes, Chart, Panel
from mocolab.analysis.score_words import axis_label, describe_scores


def box_chart(builder: ChartBuilder) -> Chart:
    """A box for each algorithm, over its runs' scores or, in a pool, over its mean score on each instance."""
    pools = bool(builder.options.by)
    panels: list[Panel] = []
    for group in builder.groups():
        values: dict[str, list[float]] = {}
        for cell, scores in builder.scores(group, pools):
            values.setdefault(cell.algorithm, []).extend(scores)
        arrays = {label: np.array(scores) for label, scores in values.items()}
        panel = Boxes(group.title, axis_label(builder.scorer), arrays)
        if pools:
            panel.instances = [setting.instance.label for setting in group.settings]
        else:
            panel.result_ids = {cell.algorithm: cell.result_ids for cell in group.settings[0].cells}
        panels.append(panel)
    return builder.finish(
        panels, f"The spread of {describe_scores(builder.scorer)} over {builder.sample_in_words(pools)}."
    )
