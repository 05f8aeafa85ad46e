"""A comparison table, as data."""

from dataclasses import dataclass

from mocolab.analysis.indicators import Scoring
from mocolab.parameters import parameter

FORMATS = ("text", "markdown", "latex", "csv", "json", "html")


class TableOptions(Scoring):
    """What a table shows."""

    baseline: str | None = parameter(None, "the algorithm that the others are tested against")
    holm: bool = parameter(False, "correct the p-values of each row by Holm's method")
    median: bool = parameter(False, "show median and interquartile range, not mean and deviation")
    effect: bool = parameter(False, "show Vargha and Delaney's effect size")
    ranks: bool = parameter(False, "add mean ranks and Friedman's test")


@dataclass
class Entry:
    """One algorithm in one row. A figure that too few runs leave undefined is None."""

    algorithm: str
    runs: int
    planned: int
    exact: bool
    mean: float | None = None
    std: float | None = None
    median: float | None = None
    iqr: float | None = None
    p_value: float | None = None
    verdict: str | None = None
    effect: float | None = None
    best: bool = False


@dataclass
class Row:
    instance: str
    problem: str
    size: int
    budget: int
    entries: dict[str, Entry]


@dataclass
class Ranking:
    """Mean ranks, over the rows in which every algorithm has runs."""

    rows: int
    mean_ranks: dict[str, float]
    friedman_p_value: float | None


@dataclass
class Table:
    """Algorithms side by side, a row per instance and budget."""

    experiments: list[str]
    indicator: str
    baseline: str
    caption: str
    algorithms: list[str]
    imported: list[str]
    rows: list[Row]
    counts: dict[str, tuple[int, int, int]]  # of better, same and worse
    ranking: Ranking | None
    shows_median: bool
    shows_effect: bool

    def render(self, format: str = "text", width: int = 120) -> str:
        """The table as text, markdown, latex, csv, json or html. Text fits `width` columns."""
        from mocolab.analysis.rendering import render

        return render(self, format, width)

    def __str__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        return self.render("html")
