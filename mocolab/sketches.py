"""A solution as people look at it."""

from dataclasses import dataclass
from typing import Any

import numpy.typing as npt


@dataclass
class Map:
    """Closed paths, each as rows of x and y. With `has_depot` they all start there."""

    title: str
    paths: list[npt.NDArray[Any]]
    has_depot: bool = False


@dataclass
class Gantt:
    """Rows of a job, a machine, a start and an end. Jobs and machines count from 0."""

    title: str
    operations: npt.NDArray[Any]


Sketch = Map | Gantt
