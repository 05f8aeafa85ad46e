"""Plots of a study: `gathering` makes a chart, which is data, and `canvas` draws it with matplotlib."""
