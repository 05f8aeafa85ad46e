"""Works out each view of an experiment for what a reader has chosen, with the command that gives the same."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from mocolab.analysis.best_front import found_points
from mocolab.analysis.indicators import Measurements, Scorer
from mocolab.analysis.plots.gathering import chart
from mocolab.analysis.plots.options import PlotOptions
from mocolab.analysis.pooling import groups
from mocolab.analysis.score_words import describe_scores, reason_for_samples
from mocolab.analysis.study import Sample, Selection, Study
from mocolab.analysis.tables.comparison import tabulate
from mocolab.analysis.tables.grid import shown_number
from mocolab.analysis.tables.rendering import as_html
from mocolab.analysis.tables.table import Table, TableOptions
from mocolab.analysis.verdict import verdict
from mocolab.errors import InputError, unknown
from mocolab.experiments.budgets import Budget
from mocolab.formats.amounts import counted
from mocolab_api.backends.base import Backend
from mocolab_api.reports.views.choosing import Chooser, chooser_of_best_front
from mocolab_api.reports.views.plotly import Json, figures

TITLES = {
    "summary": "Summary",
    "table": "Table",
    "fronts": "Fronts",
    "best-front": "Best front",
    "convergence": "Convergence",
    "ecdf": "ECDF",
    "recorded": "Recorded",
    "box": "Spread",
    "parameter": "Parameters",
    "attainment": "Attainment",
    "critical-difference": "Ranks",
    "runs": "Runs",
}
OF_ONE_INSTANCE = ("fronts", "best-front", "attainment", "recorded", "runs")
OF_EITHER = ("convergence", "ecdf", "box", "parameter")  # of one instance, or pooled
_WITHOUT_RULE = ("convergence", "ecdf", "attainment", "recorded", "best-front")
_FLAGS = {"problems": "-p", "algorithms": "-a", "budgets": "-b", "kind": "--kind"}
_MOST_ROWS = 12  # a summary of more instances than this pools them by size
Link = Callable[[list[str], Budget, str], str]  # the address for an algorithm's cell, over one instance or several


@dataclass
class View:
    """What a template shows. `plot`, `table` and `export` are the options that give its figure, table and file."""

    sentences: list[str] = field(default_factory=list)
    figures: list[Json] = field(default_factory=list)
    caption: str = ""
    note: str = ""  # says why a default was changed
    html: str = ""
    runs: dict[str, list[tuple[Sample, str]]] = field(default_factory=dict)
    plot: dict[str, Any] = field(default_factory=dict)
    table: dict[str, Any] = field(default_factory=dict)
    export: dict[str, Any] = field(default_factory=dict)
    chooser: Chooser | None = None
    contents: Table | None = None
    commands: list[str] = field(default_factory=list)
    error: str = ""
    is_waiting: bool = False  # whether the error is only that no run has finished


class Explorer:
    """Makes the views of one experiment. `options` are those of a table.

    By default the views show hypervolume shares, measured from the reference point that a pooled table would use.
    """

    def __init__(
        self, backend: Backend, name: str, options: dict[str, Any], link: Link, measurements: Measurements
    ) -> None:
        self._backend = backend
        self._name = name
        self._link = link
        self._measurements = measurements
        self._options = {"indicator": "hypervolume-share"} | options
        self._selection = self._parse(TableOptions, self._options).only()
        self.study = backend.study(self._selection)
        self.instances = list(dict.fromkeys(cell.instance for cell in self.study.cells if cell.samples))

    def view(self, kind: str, instance: str | None = None) -> View:
        """A view of one instance, or of all. If it cannot be shown, its `error` says why."""
        view = View()
        try:
            self._fill(view, kind, instance)
        except InputError as error:
            view.error = str(error)
        if view.plot:
            view.commands.append(self._command("plot", view.plot))
        if view.table:
            view.commands.append(self._command("table", view.table))
        if view.export:
            view.commands.append(self._command("export", view.export | {"what": "best-front", "output": "front.csv"}))
        return view

    def _fill(self, view: View, kind: str, instance: str | None) -> None:
        if kind not in TITLES:
            raise InputError(unknown("view", kind, TITLES))
        if not self.instances:
            view.is_waiting = True
            raise InputError("no run that matches has finished yet")
        if not instance and kind in OF_ONE_INSTANCE:
            instance = self.instances[0]
        options = dict(self._options)
        if instance and kind in OF_ONE_INSTANCE + OF_EITHER:
            options["problems"] = [instance]
        is_pool = len(self.study.instances) > 1 and options == self._options and not (instance and kind in OF_EITHER)
        options = self._with_rule(view, kind, options) | {"kind": kind}
        if kind == "summary":
            self._summary(view, options, is_pool)
        elif kind == "table":
            self._table(view, options)
        elif kind == "best-front":
            self._best_front(view, options)
        elif kind == "runs":
            self._runs(view, options)
        else:
            self._figure(view, options, is_pool)

    def _with_rule(self, view: View, kind: str, options: dict[str, Any]) -> dict[str, Any]:
        """The options with the default reference rule spelt out.

        The view's commands then give the same numbers as the view, whether they pool instances or not.
        """
        if "reference" in options or options["indicator"] == "hypervolume" or kind in _WITHOUT_RULE:
            return options
        if self.study.reference:
            return options | {"reference": self.study.reference}
        scorer = self._scorer(options | {"by": "all"})
        view.note = reason_for_samples(scorer)
        return options | {"reference": scorer.rule}

    def _parse(self, kind: Any, options: dict[str, Any]) -> Any:
        known = {key: value for key, value in options.items() if key in kind.model_fields}
        return kind.parse(known | {"experiments": [self._name]}, "")

    def _study(self, chosen: Selection) -> Study:
        return self.study if chosen.problems == self._selection.problems else self._backend.study(chosen.only())

    def _scorer(self, options: dict[str, Any]) -> Scorer:
        chosen = self._parse(TableOptions, options)
        return Scorer(self._study(chosen), chosen, self._measurements)

    def _pooled(self, options: dict[str, Any]) -> dict[str, Any]:
        pooled = options | {"by": options.get("by") or "all"}
        if pooled["indicator"] == "hypervolume":
            pooled["indicator"] = "hypervolume-share"
        return pooled

    def _figure(self, view: View, options: dict[str, Any], is_pool: bool) -> None:
        kind = options["kind"]
        pools = kind == "ecdf" or (is_pool and kind in OF_EITHER)
        options = self._pooled(options) if pools else _without(options, "by")
        if kind in ("convergence", "ecdf", "recorded"):  # a stored trace cannot be measured in another way
            options = _without(options, "indicator", "reference", "at_most", "front")
            if kind != "ecdf":
                options["log"] = True
        if kind != "critical-difference":
            options = _without(options, "holm", "median")
        view.plot = {key: value for key, value in options.items() if key in PlotOptions.model_fields}
        chosen = self._parse(PlotOptions, options)
        found = chart(self._study(chosen), chosen, self._measurements, in_print=False)
        view.figures = figures(found)
        view.caption = found.caption

    def _tabulate(self, view: View, options: dict[str, Any], scorer: Scorer) -> None:
        view.table = {key: value for key, value in options.items() if key in TableOptions.model_fields}
        table = tabulate(scorer.study, self._parse(TableOptions, options), scorer.measurements)
        view.contents = table
        members = {
            group.label: [setting.instance.label for setting in group.settings]
            for group in groups(scorer.study.settings(), table.by)
        }
        view.html = as_html(table, lambda row, label: self._link(members[row.instance], row.budget, label))

    def _summary(self, view: View, options: dict[str, Any], is_pool: bool) -> None:
        options = self._pooled(options) if is_pool else _without(options, "by")
        scorer = self._scorer(options)
        options.setdefault("reference", scorer.rule)  # so that the commands name it, pooled or not
        view.sentences = verdict(scorer, self._parse(TableOptions, options))
        # These two indicators are scaled only in pooled tables.
        is_scaled = is_pool and options["indicator"] in ("igd-plus", "epsilon")
        by = self._options.get("by") or None
        if not by and (len(self.study.instances) > _MOST_ROWS or is_scaled):
            by = "size"
        table_options = {key: value for key, value in (options | {"by": by}).items() if value is not None}
        self._tabulate(view, table_options, scorer)
        self._figure(view, options | {"kind": "box"}, is_pool)

    def _table(self, view: View, options: dict[str, Any]) -> None:
        options = _without(options, "by") | {"ranks": True}
        self._tabulate(view, options, self._scorer(options))

    def _best_front(self, view: View, options: dict[str, Any]) -> None:
        study = self._study(self._parse(Selection, options))
        points = found_points(study, study.instances[0], self._backend)
        if not points:
            raise InputError("none of these runs has found a feasible solution")
        view.chooser = chooser_of_best_front(points, study.instances[0], study.all_labels)
        view.export = {key: value for key, value in options.items() if key in Selection.model_fields}
        runs = counted(sum(len(cell.samples) for cell in study.cells), "run")
        view.caption = (
            f"The non-dominated points of {runs} on {study.instances[0].label}. "
            "Each point has the colour of the algorithm whose solution is shown, and the table names all that found it."
        )

    def _runs(self, view: View, options: dict[str, Any]) -> None:
        scorer = self._scorer(_without(options, "by"))
        for setting in scorer.study.settings():
            for cell in setting.cells:
                scores = scorer.scores(cell)[0]
                shown = [shown_number(options["indicator"], score) if score < 1e300 else "inf" for score in scores]
                view.runs[f"{cell.algorithm} on {setting.title}"] = list(zip(cell.samples, shown, strict=True))
        view.caption = f"Each run's seed, and its {describe_scores(scorer)}."

    def _command(self, verb: str, options: dict[str, Any]) -> str:
        """The shell command `mocolab VERB` with these options, for this experiment."""
        if options.get("front"):
            options = options | {"front": "FILE"}
        words = []
        for key, given in options.items():
            flag = _FLAGS.get(key, f"--{key.replace('_', '-')}")
            values = given if isinstance(given, list) else [given]
            for value in values:
                if value is True:
                    words.append(flag)
                elif value is not False:
                    words += [flag, str(value)]
        words = [*words, "--", self._name] if self._name.startswith("-") else [self._name, *words]
        return shlex.join(["mocolab", verb, *words])


def _without(options: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in keys}
