"""Everything that a person does with experiments, written once over a few things that each kind of lab can do."""

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from numpy.typing import ArrayLike

from mocolab.analysis.plots.charts import Chart
from mocolab.analysis.plots.options import PlotOptions
from mocolab.analysis.plots.picture import Picture
from mocolab.analysis.study import Archives, Array, Selection, Study, fetch, timed_traces
from mocolab.analysis.tables.table import Table, TableOptions
from mocolab.errors import require, require_flag
from mocolab.experiments.definition import Experiment
from mocolab.experiments.importing import Destination, Import, Understanding, from_files
from mocolab.formats.fronts.choices import Choices
from mocolab.parameters import listed
from mocolab.specs.sources import InstanceFiles, source_of
from mocolab_api.choosing import choose
from mocolab_api.estimating import processor_seconds
from mocolab_api.patience import persistently
from mocolab_api.tuning import Tuned, Tuner, Tuning
from mocolab_db.accounts import Quota, Usage
from mocolab_db.merging import Merged
from mocolab_db.previews import Preview
from mocolab_db.progress import Status
from mocolab_db.results import ResultRow
from mocolab_db.workers import Worker

if TYPE_CHECKING:
    from mocolab.analysis.plots.canvas import Plot
    from mocolab.problems import Problem

Report = Callable[[Status], None]
_WAITING_PATIENCE_SECONDS = 1800
PAGE = 1000  # the most items in one page of a list


class Archive(NamedTuple):
    """A result's points and solutions, row by row. An imported result may have no solutions."""

    objectives: Array
    solutions: Array | None


@dataclass(frozen=True)
class Deletion:
    """How many finished results went with an experiment, and how many stay because another uses them."""

    removed: int
    kept: int


@dataclass(frozen=True)
class Offering:
    """An algorithm or a problem family that a lab has. Each setting is a name, a default and a meaning."""

    name: str
    summary: str
    settings: list[tuple[str, str, str]]


class Lab(ABC):
    """A place where experiments are stored and run. `mocolab_api.connect` gives one."""

    opens_files: bool = True  # false where a server acts for a client, whose paths mean nothing here

    def run(self, experiment: Experiment, jobs: int | None = None, report: Report | None = None) -> Status:
        """Store an experiment, and return when its runs have ended. `report` is called now and then.

        Over a database they run on `jobs` of this machine's cores, by default all; through a server, on its workers.
        """
        return self.wait(self.submit(experiment).name, report)

    def submit(self, experiment: Experiment) -> Status:
        """Store an experiment, and leave its missing runs to the workers."""
        return self.accept(with_files(experiment))

    def preview(self, experiment: Experiment) -> Preview:
        """An experiment's grid, how much of it is stored, and how long the rest will take. Nothing is stored."""
        preview = self.survey(experiment := with_files(experiment))
        preview.seconds = processor_seconds(preview, experiment)
        return preview

    def tune(self, name: str, jobs: int | None = None, report: Report | None = None, **options: Any) -> Tuned:
        """Search an algorithm's parameters, on the queue if there is one. The options are those of `mocolab tune`."""
        tuning = Tuning.parse({"name": name, **options}, "")
        return Tuner(self, tuning, lambda experiment: self.carry_out(experiment, jobs, report)).tune()

    @abstractmethod
    def merge(self, source: str | os.PathLike[str]) -> Merged:
        """Add all that another database holds, or nothing if the two disagree about a result. It stays as it is."""

    @abstractmethod
    def export_database(self, name: str, path: str | os.PathLike[str]) -> None:
        """Write one experiment as a SQLite file that needs no other."""

    def wait(self, name: str, report: Report | None = None) -> Status:
        """Return when none of an experiment's runs is pending or running. It outlasts a restart of the server."""
        status = None
        while True:
            started = time.monotonic()
            status = persistently(lambda: self.status(name), _WAITING_PATIENCE_SECONDS * bool(status))
            if report:
                report(status)
            if status.settled:
                return status
            # Looking takes at most a fiftieth of a core, until the end is near.
            time.sleep(max(0.3, min(5, 50 * (time.monotonic() - started), status.seconds_left or 5)))

    def experiments(self) -> list[Status]:
        """Every experiment, oldest first."""
        return list(_all_pages(self.experiment_page))

    @abstractmethod
    def status(self, name: str) -> Status:
        """How far an experiment has come."""

    @abstractmethod
    def cancel(self, name: str) -> Status:
        """Stop an experiment's runs, except those that another experiment needs. Finished results stay."""

    @abstractmethod
    def retry(self, name: str) -> Status:
        """Make an experiment's failed and cancelled runs pending again."""

    @abstractmethod
    def remove(self, name: str, part: Selection | None) -> Deletion: ...

    def delete(self, name: str, **part: Any) -> Deletion:
        """Delete an experiment, or its `algorithms`, `problems` or `budgets`, and the results that no other uses."""
        if not part:
            return self.remove(name, None)
        require(
            len(part) == 1 and set(part) <= {"algorithms", "problems", "budgets"},
            "the part",
            "algorithms, problems or budgets",
            list(part),
        )
        return self.remove(name, choose(self, Selection, [name], part))

    @abstractmethod
    def workers(self) -> list[Worker]:
        """Who is alive to take runs, with what code, and what each is doing."""

    @abstractmethod
    def usage(self) -> list[Usage]:
        """What each token has used of the workers, and may use. All but admins see only their own."""

    def limit(self, owner: str, **quota: Any) -> Usage:
        """For admins: limit a token's processor `time` or `queued` runs (None lifts it), or `reset` its count."""
        return self.set_quota(owner, Quota.parse(quota, ""))

    def results(self, name: str) -> list[ResultRow]:
        """An experiment's finished results, with the columns of the `results` view."""
        return list(_all_pages(lambda offset, limit: self.result_page(name, offset, limit)))

    def archive(self, result_id: int) -> Archive:
        """A result's points and solutions."""
        objectives = next(fetch(self, "objectives", [result_id]))
        if not len(objectives):
            objectives = objectives.reshape(0, self.result(result_id).objectives)
        return Archive(objectives, next(self.arrays("solutions", [result_id])))

    def trace(self, result_id: int, seconds: bool = False) -> Array:
        """A result's hypervolume over time, as rows of evaluations, hypervolume and if asked for `seconds`."""
        return timed_traces(self, [result_id])[0][:, : 2 + require_flag("seconds", seconds)]

    def table(self, *names: str, **options: Any) -> Table:
        """Compare the algorithms of some experiments, or of all. The options are those of `mocolab table`."""
        return self.tabulate(choose(self, TableOptions, names, options))

    def plot(self, *names: str, **options: Any) -> Picture:
        """A figure as the bytes of a PNG, SVG or PDF, with a `caption`. The options are those of `mocolab plot`."""
        chosen = choose(self, PlotOptions, names, options)
        return self._compose(chosen).picture(chosen.format)

    def figure(self, *names: str, **options: Any) -> "Plot":
        """The same as a matplotlib figure, for a last touch before its `savefig`."""
        return self._compose(choose(self, PlotOptions, names, options))

    def import_runs(
        self,
        name: str,
        problem: str,
        algorithm: str,
        budget: int | str,
        runs: Sequence[ArrayLike],
        **options: Any,
    ) -> Status:
        """Add another tool's fronts, one per run, to an experiment.

        The options are `solutions`, with an array for each run, `sign`, `replace` and `dry_run`.
        """
        values: dict[str, Any] = {"name": name, "problem": _source(problem), "algorithm": algorithm, "budget": budget}
        arrays: dict[str, Any] = {"runs": runs, "solutions": options.pop("solutions", None)}
        for key, given in arrays.items():
            require(given is None or isinstance(given, Iterable), key, "a list with an array per run", given)
            values[key] = None if given is None else [listed(run, f"each of the {key}") for run in given]
        return self.accept_import(Import.parse(values | options, ""))

    def import_files(
        self,
        name: str,
        problem: str,
        algorithm: str | None,
        budget: int | str,
        *paths: str | os.PathLike[str],
        **options: Any,
    ) -> Understanding:
        """Add the fronts in files to an experiment. The options are those of `mocolab import`."""
        from mocolab.specs.instances import build

        require(bool(paths) and all(isinstance(path, str | os.PathLike) for path in paths), "files", "paths", paths)
        choices = Choices.parse({key: options.pop(key) for key in Choices.model_fields if key in options}, "")
        destination = Destination.parse({"name": name, "problem": _source(problem), "budget": budget} | options, "")
        instance = build(destination.problem)
        request, understanding = from_files(destination, instance, list(map(Path, paths)), algorithm, choices)
        self.accept_import(request, instance)
        return understanding

    @abstractmethod
    def close(self) -> None:
        """Let go of the connections. A `with` block does this."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    # What follows serves the methods above and the commands. It is not part of the supported interface.

    @abstractmethod
    def accept(self, experiment: Experiment) -> Status:
        """Submit an experiment whose files are already content. Opens no path."""

    def carry_out(self, experiment: Experiment, jobs: int | None, report: Report | None) -> Status:
        """As `run`, but on the queue if there is one."""
        return self.run(experiment, jobs, report)

    def chart(self, options: PlotOptions) -> Chart:
        from mocolab.analysis.plots.gathering import chart

        return chart(self.study(options.only()), options, self.reader())

    def reader(self) -> Archives:
        """Where one table or plot gets its arrays."""
        return self

    def _compose(self, options: PlotOptions) -> "Plot":
        from mocolab.analysis.plots.canvas import compose  # matplotlib is slow to import

        require(self.opens_files or not options.style, "style", "left out, since a server opens no file", options.style)
        return compose(self.chart(options), options)

    @abstractmethod
    def survey(self, experiment: Experiment) -> Preview: ...

    @abstractmethod
    def accept_import(self, request: Import, problem: "Problem | None" = None) -> Status:
        """`problem` is the request's instance, if it has been built already."""

    @abstractmethod
    def set_quota(self, owner: str, quota: Quota) -> Usage: ...

    @abstractmethod
    def experiment_page(self, offset: int, limit: int) -> list[Status]: ...

    @abstractmethod
    def result_page(self, name: str, offset: int, limit: int) -> list[ResultRow]: ...

    @abstractmethod
    def result(self, result_id: int) -> ResultRow: ...

    @abstractmethod
    def definition(self, name: str) -> dict[str, Any]: ...

    @abstractmethod
    def study(self, selection: Selection) -> Study: ...

    @abstractmethod
    def tabulate(self, options: TableOptions) -> Table: ...

    @abstractmethod
    def arrays(self, part: str, result_ids: Sequence[int]) -> Iterator[Array | None]: ...

    @abstractmethod
    def best_known_front(self, instance_hash: str) -> Array: ...

    @abstractmethod
    def source(self, instance_hash: str) -> str | InstanceFiles: ...

    @abstractmethod
    def offerings(self, kind: str) -> list[Offering]:
        """The lab's `algorithms` or `problems`."""


def with_files(experiment: Experiment) -> Experiment:
    """An experiment with the content of its instance files."""
    require(
        isinstance(experiment, Experiment), "experiment", "an Experiment, such as read_experiment gives", experiment
    )
    return experiment.with_files()


def _source(problem: str) -> str | InstanceFiles:
    require(isinstance(problem, str | os.PathLike), "problem", "a spec or a path", problem)
    return source_of(os.fspath(problem))


def _all_pages(page: Callable[[int, int], list[Any]]) -> Iterator[Any]:
    offset = 0
    while True:
        items = page(offset, PAGE)
        yield from items
        if len(items) < PAGE:
            return
        offset += PAGE
