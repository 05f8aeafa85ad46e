"""Writes a paper's paragraph on the experimental set-up, in LaTeX."""

import re
from collections.abc import Iterable
from importlib.resources import files
from typing import NamedTuple

from mocolab.analysis import statistics
from mocolab.analysis.indicators import Scorer
from mocolab.analysis.names import algorithm_names
from mocolab.analysis.score_words import describe_reference, describe_scores, reason_for_samples
from mocolab.analysis.study import AlgorithmInfo, Cell, InstanceInfo
from mocolab.analysis.tables.latex import latex_text
from mocolab.analysis.tables.table import TableOptions
from mocolab.experiments.budgets import budget_in_words, in_order
from mocolab.formats.amounts import counted, counted_range
from mocolab.specs import registry


def listed(items: Iterable[str]) -> str:
    """Join items as in "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


class Bibliography:
    """Collects the entries of references.bib that are cited.

    An entry's keywords name what it is the source of. The keyword `before NAME` marks a forerunner of an algorithm.
    """

    def __init__(self) -> None:
        self._entries = files(__package__).joinpath("references.bib").read_text(encoding="utf-8").split("\n\n")
        self._cited: dict[str, str] = {}

    def cite(self, name: str) -> str:
        """The LaTeX citation of the first entry that has the keyword `name`, or an empty string if none has it."""
        for entry in self._entries:
            key, keywords = re.findall(r"(?s)\{(.*?),.*keywords = \{(.*?)\}", entry)[0]
            if name in keywords.split(", "):
                self._cited[key] = re.sub(r"  keywords = .*\n", "", entry).strip()
                return rf"~\cite{{{key}}}"
        return ""

    def bibtex(self) -> str:
        """A BibTeX file of the entries that have been cited so far."""
        return "\n\n".join(self._cited.values()) + "\n"


class Measures(NamedTuple):
    """What a report measures and shows, which its set-up paragraph must describe."""

    single: Scorer  # scores the runs on single instances
    across: Scorer | None  # scores the runs in pools of instances, if the report has any
    pools_tests: bool  # whether the report has a table with significance tests over pooled instances
    has_traces: bool  # whether the report has curves over time


def setup(measures: Measures, options: TableOptions, machines: list[str], sources: Bibliography) -> str:
    """The set-up paragraph, which describes the finished runs. `machines` are the versions and processors used."""
    scorer = measures.single
    across = measures.across
    study = scorer.study
    names = options.rename | algorithm_names(study.all_labels, options.rename, in_print=True)
    cells = [cell for cell in study.cells if cell.samples]
    families: dict[str, list[InstanceInfo]] = {}
    for instance in study.instances:
        if any(cell.instance == instance.label for cell in cells):
            families.setdefault(instance.problem, []).append(instance)
    ran = {cell.algorithm for cell in cells}
    algorithms = [
        _algorithm(algorithm, names[algorithm.label], sources)
        for algorithm in study.algorithms
        if algorithm.label in ran
    ]
    description = describe_scores(scorer)
    sentences = [
        f"We ran {listed(algorithms)}.",
        f"We used {listed(_family(name, group, names, sources) for name, group in families.items())}.",
        *_coverage(cells, names),
        "A run's result is the set of all non-dominated solutions that it evaluated, unless it keeps its population.",
        f"We report {latex_text(description)}{sources.cite(options.indicator)}.",
    ]
    if across:
        pooled_description = describe_scores(across)
        if pooled_description != description:
            sentences.append(f"Across instances we report {latex_text(pooled_description)}.")
        if reason := reason_for_samples(across):
            sentences.append(latex_text(reason))
    if measures.has_traces and (scorer.rule != "samples" or (across and across.rule != "samples")):
        reference = "; ".join(describe_reference(scorer.with_rule("samples")))
        sentences.append(f"Curves over time take their {latex_text(reference)}.")
    if len(algorithms) > 1:
        holm = ", with Holm's correction" if options.holm else ""
        sentences.append(f"We use Wilcoxon's two-sided rank-sum test at {statistics.LEVEL}{holm}.")
        if measures.pools_tests:
            sentences.append("Where instances are pooled, we use Wilcoxon's signed-rank test, paired by instance.")
    if missing := sum(cell.planned - len(cell.samples) for cell in study.cells):
        sentences.append(f"Of the planned runs, {missing:,} did not finish and are left out.")
    if machines:
        sentences.append(f"The results were computed with {latex_text('; '.join(machines))}.")
    return "\n".join(sentences) + "\n"


def _coverage(cells: list[Cell], names: dict[str, str]) -> list[str]:
    """Sentences on each algorithm's number of runs, budgets and instances. Algorithms alike in these share one."""
    instance_count = len({cell.instance for cell in cells})
    names_by_coverage: dict[str, list[str]] = {}
    for label in dict.fromkeys(cell.algorithm for cell in cells):
        coverage = _coverage_of_one([cell for cell in cells if cell.algorithm == label], instance_count)
        names_by_coverage.setdefault(coverage, []).append(latex_text(names[label]))
    if len(names_by_coverage) == 1:
        (coverage,) = names_by_coverage
        return [f"Each algorithm {coverage}"]
    return [f"{listed(algorithms)} {coverage}" for coverage, algorithms in names_by_coverage.items()]


def _coverage_of_one(cells: list[Cell], instance_count: int) -> str:
    """The end of a sentence on one algorithm's cells, from "had 30 runs per instance" on."""
    budgets_by_count: dict[int, list[str]] = {}  # by the number of instances that were run at the budget
    for budget in sorted({cell.budget for cell in cells}, key=in_order):
        count = sum(cell.budget == budget for cell in cells)
        budgets_by_count.setdefault(count, []).append(budget_in_words(budget))
    places = []
    for count, budgets in budgets_by_count.items():
        place = f"at {listed(budgets)}"
        if count < instance_count:
            place += f" on {count} of the {instance_count} instances"
        places.append(place)
    runs = counted_range([len(cell.samples) for cell in cells], "run")
    return f"had {runs} per instance {', and '.join(places)}."


def _algorithm(algorithm: AlgorithmInfo, name: str, sources: Bibliography) -> str:
    """An algorithm's name in LaTeX, with its citation and its parameters."""
    if algorithm.imported:
        return f"{latex_text(name)} (imported from another tool)"
    details = [latex_text(", ".join(f"{key} = {value}" for key, value in algorithm.parameters.items()))]
    text = latex_text(name)
    if registry.is_built_in(algorithm.name, algorithm.revision):
        if forerunner := sources.cite(f"before {algorithm.name}"):
            details.insert(0, f"mocolab's own, after earlier work{forerunner}")
        text += sources.cite(algorithm.name)
    if described := "; ".join(filter(None, details)):
        text += f" ({described})"
    return text


def _family(name: str, instances: list[InstanceInfo], names: dict[str, str], sources: Bibliography) -> str:
    """A phrase on the instances of one problem family: their number, sizes and objectives, and their names if few."""
    sizes = sorted({instance.size for instance in instances})
    objectives = sorted({instance.objectives for instance in instances})
    details = f"size {listed(map(str, sizes))}, {listed(map(str, objectives))} objectives"
    if len(instances) <= 4:
        labels = "; ".join(names.get(instance.label, instance.label) for instance in instances)
        details += f": {latex_text(labels)}"
    return f"{counted(len(instances), 'instance')} of {latex_text(name)}{sources.cite(name)} ({details})"
