"""Ranks candidates on a suite. Each runs as an ordinary experiment, and only its scores are compared with the rest."""

import contextlib
import itertools
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, ClassVar

from mocolab import __version__
from mocolab.analysis.standings.benchmark import Benchmark
from mocolab.analysis.standings.ranking import Part, standings
from mocolab.analysis.study import Selection
from mocolab.errors import InputError, MocolabError, UnavailableError, shortened, unknown
from mocolab.experiments.definition import AnyBudget, Experiment, Labelled, Spec
from mocolab.parameters import Listed, Name, Parameters, parameter
from mocolab.specs.grammar import plain_name, split_spec
from mocolab.specs.sweeps import expand
from mocolab.suites.results import Entry, shipped
from mocolab.suites.suite import STANDARD, load_suite
from mocolab_api.backends.base import Backend, Offering, Report
from mocolab_api.workflows.suite_entries import entry_of, read_entries
from mocolab_db.queue.progress import Status

_LOAD = """
import sys, mocolab
try:
    mocolab.load_plugin(sys.argv[1])
except mocolab.MocolabError as error:
    sys.exit(str(error))
print("loaded")
"""
_LOADING_SECONDS = 60


class Request(Parameters):
    """The options of `mocolab benchmark`."""

    _key_kind: ClassVar[str] = "option"

    algorithms: Annotated[list[Spec], Listed] = parameter([], "specs, classes, objects, or plug-in files with one each")
    suite: str = STANDARD
    problems: Annotated[list[str], Listed] = parameter([], "only these families")
    up_to: AnyBudget | None = None
    others: Annotated[list[Spec], Listed] = parameter([], "result files to rank too")
    black_box: bool = parameter(False, "leave out the rivals that read the instance")
    timeout: float | None = parameter(None, "seconds for each candidate, starting and compiling included", gt=0)
    name: Name | None = parameter(None, "what the names of its experiments begin with")
    shard: str | None = None

    def part(self) -> Part:
        suite = load_suite(self.suite)
        groups = {instance.family: instance.group for instance in suite.instances}
        wanted, budgets = list(map(plain_name, self.problems)), [f"{factor}x" for factor in suite.factors]
        for name in sorted(set(wanted) - {*groups, *groups.values()}):
            raise InputError(unknown("family", name, dict.fromkeys([*groups, *groups.values()])))
        if self.up_to not in (None, *budgets):
            raise InputError(f"--up-to must be one of the suite's budgets: {', '.join(budgets)}")
        families = tuple(family for family in groups if not wanted or {family, groups[family]} & set(wanted))
        return Part(suite, families, budgets.index(str(self.up_to or budgets[-1])) + 1)


def rank(
    part: Part, candidates: list[Entry], others: dict[str, list[Entry]], black_box: bool, errors: dict[str, str]
) -> Benchmark:
    """With the built-in algorithms and those of `others`, by file, on the part that all have.

    One that has an earlier one's label but not its results is told apart by where it is from.
    """
    entries, new = {entry.label: entry for entry in shipped(part.suite.name)}, list[Entry]()
    for origin, entry in (
        (origin, entry) for origin, some in [("yours", candidates), *others.items()] for entry in some
    ):
        part = part.shared_with(entry)
        while entry.label in entries and not _agree(entries[entry.label], entry):
            entry = entry.model_copy(update={"label": f"{entry.label} ({origin})"})
        entries[entry.label] = entry
        new.append(entry)
    labels, own = [entry.label for entry in new], new[: len(candidates)]
    ranked = [entry for entry in entries.values() if entry.label in labels or not (black_box and entry.reads_instance)]
    return Benchmark(part, standings(part, ranked, labels[: len(own) or None]), own, errors, __version__)


def _in_turns(part: Part) -> list[str]:
    """The specs, with the families taking turns, so that workers compile for different ones and do not wait."""
    families = ([one.spec for one in part.instances if one.family == family] for family in part.families)
    return [spec for turn in itertools.zip_longest(*families) for spec in turn if spec]


def _agree(first: Entry, second: Entry) -> bool:
    """Whether two entries are the same results, as far as both go."""
    shared, budgets = first.hypervolumes.keys() & second.hypervolumes.keys(), min(first.budgets, second.budgets)
    return all(first.hypervolumes[key][:budgets] == second.hypervolumes[key][:budgets] for key in shared)


class Benchmarker:
    """`carry_out` runs an experiment to its end, and reports now and then."""

    def __init__(
        self,
        backend: Backend,
        request: Request,
        carry_out: Callable[[Experiment, Report], Status],
        report: Report | None,
    ) -> None:
        self._backend, self._request, self._carry_out, self._report = backend, request, carry_out, report
        self._part = request.part()

    def benchmark(self) -> Benchmark:
        request, candidates, errors = self._request, [], {}
        others = {path: read_entries(Path(path), self._part.suite) for path in request.others}
        given = [one for spec in request.algorithms for one in ([spec] if spec.endswith(".py") else expand(spec))]
        for label in dict.fromkeys(given):
            self._deadline = time.monotonic() + (request.timeout or float("inf"))
            try:
                with self._loaded(label) as spec:
                    candidates.append(self._entry(label, spec))
            except UnavailableError:
                raise
            except MocolabError as error:
                errors[label] = str(error)
        return rank(self._part, candidates, others, request.black_box, errors)

    @contextlib.contextmanager
    def _loaded(self, candidate: str) -> Iterator[str]:
        """A candidate's spec. A file is first loaded in a process of its own, which it may hang or crash."""
        if not candidate.endswith(".py"):
            yield candidate
            return
        from mocolab.specs import registry

        seconds, quiet = min(self._request.timeout or _LOADING_SECONDS, _LOADING_SECONDS), subprocess.DEVNULL
        try:
            trial = subprocess.run(
                [sys.executable, "-P", "-c", _LOAD, candidate], stdin=quiet, capture_output=True, timeout=seconds
            )
        except subprocess.TimeoutExpired:
            raise MocolabError(f"it did not load within {seconds:g} s") from None
        if not trial.stdout.rstrip().endswith(b"loaded"):
            said = trial.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise MocolabError(said or f"loading it ended the process, with code {trial.returncode}")
        with registry.for_a_while():
            registry.load_plugin(candidate)
            own = [
                a.name
                for a in registry.algorithms.all()
                if registry.algorithms.find(a.name).file == Path(candidate).resolve()
            ]
            if len(own) != 1:
                raise InputError(f"a candidate's file must define one algorithm, not {len(own)}")
            yield own[0]

    def _offering(self, spec: str) -> Offering:
        offerings = {plain_name(one.name): one for one in self._backend.offerings("algorithms")}
        if (name := plain_name(split_spec(spec)[0])) not in offerings:
            raise InputError(unknown("algorithm", split_spec(spec)[0], [one.name for one in offerings.values()]))
        return offerings[name]

    def _entry(self, label: str, spec: str) -> Entry:
        offering, request = self._offering(spec), self._request
        if offering.built_in and not split_spec(spec)[1]:
            return next(entry for entry in shipped(request.suite) if entry.label == offering.name)
        families = tuple(f for f in self._part.families if f in (offering.families or self._part.families))
        if not families:
            raise InputError(f"it runs only on {', '.join(offering.families)}, and none of that is to be ranked")
        part, short = self._part._replace(families=families), shortened(label, 100)
        name = shortened("; ".join([f"{request.name or part.suite.name} {short}", *part.limits]), 200)
        grid: dict[str, object] = {
            "name": name,
            "problems": _in_turns(part),
            "budgets": part.budget_names,
        }
        grid |= {"algorithms": [Labelled(spec=spec, label=short)], "runs": part.suite.runs, "shard": request.shard}
        self._run(experiment := Experiment.parse(grid, ""))
        if request.shard:
            raise MocolabError(f"only shard {request.shard} has run; merge the shards, and benchmark without --shard")
        study = self._backend.study(Selection(experiments=[experiment.name], algorithms=[short]))
        return entry_of(self._backend, study, study.algorithms[0], part, offering.reads_instance).model_copy(
            update={"label": label}
        )

    def _run(self, experiment: Experiment) -> None:
        """The first failure ends it, since a score needs every run."""

        def watch(status: Status) -> None:
            if self._report:
                self._report(status)
            for failure in status.failures:
                raise _Stopped(f"on {failure.instance}, seed {failure.seed}: {failure.error}")
            if time.monotonic() > self._deadline and not status.settled:
                cause = "".join(f"; {obstacle}" for obstacle in status.obstacles[:1])
                raise _Stopped(
                    f"it took over {self._request.timeout:g} s with starting and compiling, "
                    f"for {status.done} of {status.total} runs{cause}"
                )

        try:
            status = self._carry_out(experiment, watch)
        except _Stopped:
            self._backend.cancel(experiment.name)
            raise
        if status.done < status.total:
            raise MocolabError(f"{status.total - status.done} of its runs were cancelled")


class _Stopped(MocolabError):
    pass
