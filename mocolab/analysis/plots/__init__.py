"""Plots of a study. Only the drawing modules import matplotlib."""

from typing import Annotated, Literal, get_args

from mocolab.analysis.indicators import Scoring
from mocolab.parameters import Lowered, parameter

Kind = Literal["fronts", "convergence", "box", "attainment", "attainment-difference", "critical-difference"]
Format = Literal["png", "svg", "pdf"]
KINDS: tuple[str, ...] = get_args(Kind)
MEDIA_TYPES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}


class PlotOptions(Scoring):
    """What a plot shows."""

    kind: Annotated[Kind, Lowered] = "fronts"
    format: Annotated[Format, Lowered] = "png"
    log: bool = parameter(False, "in a convergence plot, a logarithmic axis of evaluations")
