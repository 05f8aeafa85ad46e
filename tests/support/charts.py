"""Plots as data."""

from mocolab.analysis.plots import gathering
from mocolab.analysis.plots.options import PlotOptions


def chart(lab, **options):
    chosen = PlotOptions.parse(options, "")
    return gathering.chart(lab._backend.study(chosen.only()), chosen, lab._backend.measurements())
