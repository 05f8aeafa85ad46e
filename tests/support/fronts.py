"""Reading fronts without an instance."""

import numpy as np

from mocolab.formats.fronts.choices import Choices
from mocolab.formats.fronts.reader import read_runs
from mocolab.formats.fronts.sheet import Expected

TOUR = Expected(2, 5, False, "", "permutation", np.array([[30.0, 30], [40, 40]]))


def saved(path, expected=TOUR, budget=100, **choices):
    return read_runs([path], expected, Choices(**choices), budget).runs


def points(path, expected=TOUR, **choices):
    return [run.values.tolist() for run in saved(path, expected, **choices)]


def published(path, objectives):
    return [run.values for run in saved(path, Expected(objectives, 1000, False))]
