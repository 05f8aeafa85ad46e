"""A chart as what plotly.js draws. It reads some HTML in its texts, so every one of a user's is escaped."""

import html
import importlib.util
import math
from pathlib import Path
from typing import Any

import numpy as np

from mocolab.analysis.plots.charts import Boxes, Chart, Curves, Fronts, HeatMap, Ranks
from mocolab.analysis.plots.style import Style
from mocolab.analysis.study import Array

Json = dict[str, Any]
_SYMBOLS = {
    "o": "circle",
    "s": "square",
    "^": "triangle-up",
    "v": "triangle-down",
    "D": "diamond",
    "x": "x",
    "*": "star",
}
_SYMBOLS |= {"+": "cross", "p": "pentagon", "h": "hexagon", "<": "triangle-left", ">": "triangle-right", "d": "bowtie"}


def library() -> Path:
    """plotly.js, as its Python package ships it."""
    package = importlib.util.find_spec("plotly")
    assert package
    assert package.origin
    return Path(package.origin).parent / "package_data/plotly.min.js"


def figures(chart: Chart) -> list[Json]:
    """For each panel its `title`, `data` and `layout`. A trace's `meta` or `customdata` are its results."""
    methods: dict[type, Any] = {Curves: _curves, Boxes: _boxes, Fronts: _fronts, HeatMap: _heat_map, Ranks: _ranks}
    return [{"title": panel.title} | methods[type(panel)](panel, chart.looks) for panel in chart.panels]


def _text(text: str) -> str:
    return html.escape(text, quote=False)


def _numbers(values: Array, digits: int = 7) -> list[float | None]:
    return [float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in np.ravel(values).tolist()]


def _axis(label: str, **more: Any) -> Json:
    return {"title": {"text": _text(label)}, "automargin": True, "zeroline": False, "exponentformat": "e"} | more


def _marker(look: Style, size: int) -> Json:
    return {"color": look.color, "size": size, "symbol": f"{_SYMBOLS.get(look.marker, 'hourglass')}-open"}


def _curves(panel: Curves, looks: dict[str, Style]) -> Json:
    data: list[Json] = []
    for curve in panel.curves:
        look, shared = looks[curve.label], {"name": _text(curve.label), "legendgroup": curve.label}
        if curve.band:
            x, y = np.append(curve.x, curve.x[::-1]), np.append(curve.band[0], curve.band[1][::-1])
            band = {
                "fill": "toself",
                "fillcolor": look.color,
                "opacity": panel.band_opacity,
                "mode": "none",
                "hoverinfo": "skip",
            }
            data.append(shared | band | {"x": _numbers(x, 6), "y": _numbers(y, 6), "showlegend": False})
        marker = _marker(look, 7) | {"maxdisplayed": 0 if panel.marks_every_point else 8}
        line = {"mode": "lines+markers", "line": {"color": look.color}, "marker": marker}
        data.append(shared | line | {"x": _numbers(curve.x), "y": _numbers(curve.y)})
    across, up = _axis(panel.x_label, type="log" if panel.log else "linear"), _axis(panel.y_label)
    if panel.window:
        across["range"], up["range"] = list(panel.window[:2]), list(panel.window[2:])
    if panel.ticks:
        across |= {"tickvals": list(range(len(panel.ticks))), "ticktext": list(map(_text, panel.ticks))}
    return {"data": data, "layout": {"xaxis": across, "yaxis": up}}


def _boxes(panel: Boxes, looks: dict[str, Style]) -> Json:
    style = {"type": "box", "boxpoints": "all", "pointpos": 0, "jitter": 0.6, "hoveron": "points", "fillcolor": "#fff0"}
    data: list[Json] = [
        style
        | {"name": _text(label), "x": _numbers(values), "marker": _marker(looks[label], 5), "line": {"width": 1.3}}
        | {"customdata": panel.result_ids.get(label), "text": list(map(_text, panel.instances))}
        for label, values in panel.values.items()
    ]
    return {
        "data": data,
        "layout": {"xaxis": _axis(panel.x_label), "yaxis": _axis("", type="category", autorange="reversed")},
    }


def _fronts(panel: Fronts, looks: dict[str, Style]) -> Json:
    """Unless there are three objectives, the page draws a part of `points` that suits the zoom or the brushes.

    plotly's own traces for many points and for parallel coordinates need `eval`, which the security policy forbids.
    """
    if not (fronts := {label: front for label, front in panel.fronts.items() if len(front)}):
        return {"title": f"{panel.title}: nothing feasible was found", "data": [], "layout": {}}
    data: list[Json] = [
        {
            "mode": "markers",
            "name": _text(label),
            "meta": panel.result_ids.get(label),
            "marker": _marker(looks[label], 6),
        }
        for label in fronts
    ]
    axes = {f"{letter}axis": _axis(name) for letter, name in zip("xyz", panel.names, strict=False)}
    if len(panel.names) == 3:
        for trace, (label, front) in zip(data, fronts.items(), strict=True):
            trace |= {"type": "scatter3d", "marker": {"color": looks[label].color, "size": 3}}
            trace |= dict(zip("xyz", front.T.tolist(), strict=True))
        scene = axes | {"aspectmode": "cube", "camera": {"eye": {"x": 1.6, "y": 1.6, "z": 1.1}}}
        return {"data": data, "layout": {"scene": scene, "height": 540, "margin": {"t": 0, "b": 0, "l": 0}}}
    points = [front.tolist() for front in fronts.values()]
    if len(panel.names) == 2:
        return {"data": data, "layout": axes, "points": points}
    for trace, label in zip(data, fronts, strict=True):
        trace |= {"mode": "lines+markers", "opacity": 0.55, "line": {"color": looks[label].color, "width": 1}}
        trace |= {"marker": {"size": 4}, "hoverinfo": "text+name", "unselected": {"marker": {"opacity": 1}}}
    everything = np.concatenate(list(fronts.values()))
    low, high = everything.min(axis=0).tolist(), everything.max(axis=0).tolist()
    ends = zip(panel.names, low, high, strict=True)
    ticks = [f"{_text(name).replace(' (', '<br>(')}<br>{least:.4g} to {most:.4g}" for name, least, most in ends]
    across = _axis("drag along an axis to brush it; double-click to clear", gridcolor="#555", fixedrange=True)
    across |= {"tickvals": list(range(len(low))), "ticktext": ticks, "range": [-0.3, len(low) - 0.7]}
    up = _axis("", visible=False, fixedrange=True, range=[-0.05, 1.05])
    layout = {"xaxis": across, "yaxis": up, "dragmode": "select", "selectdirection": "d", "height": 460}
    return {"data": data, "layout": layout, "points": points, "box": [low, high]}


def _heat_map(panel: HeatMap, looks: dict[str, Style]) -> Json:
    grid = {"x": list(map(_text, panel.xs)), "y": list(map(_text, panel.ys)), "z": list(map(_numbers, panel.values))}
    colours = {"colorscale": "Viridis", "reversescale": not panel.larger_is_better}
    bar = {"colorbar": {"title": {"text": panel.meaning, "side": "right"}}, "name": ""}
    axes = {"xaxis": _axis(panel.x_label, type="category"), "yaxis": _axis(panel.y_label, type="category")}
    return {"data": [{"type": "heatmap"} | grid | colours | bar], "layout": axes | {"showlegend": False}}


def _ranks(panel: Ranks, looks: dict[str, Style]) -> Json:
    """Two bars overlap where the ranks are within the critical difference."""
    data: list[Json] = [
        {"name": _text(label), "x": [rank], "y": [_text(label)], "mode": "markers", "marker": _marker(looks[label], 10)}
        | {"error_x": {"type": "constant", "value": panel.difference / 2, "color": looks[label].color}}
        for label, rank in sorted(panel.mean_ranks.items(), key=lambda pair: pair[1])
    ]
    across = _axis("mean rank (1 is best); bars that overlap are within the critical difference")
    return {"data": data, "layout": {"xaxis": across, "yaxis": _axis("", type="category", autorange="reversed")}}
