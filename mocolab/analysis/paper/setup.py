"""The paragraph of experimental set-up, in LaTeX."""

import re
from collections.abc import Iterable
from importlib.resources import files
from typing import NamedTuple

from mocolab.analysis import statistics
from mocolab.analysis.indicators import RULES, Scorer
from mocolab.analysis.names import algorithm_names
from mocolab.analysis.study import AlgorithmInfo, Cell, InstanceInfo
from mocolab.analysis.tables.latex import latex_text
from mocolab.analysis.tables.table import TableOptions
from mocolab.experiments.budgets import budget_in_words, in_order
from mocolab.formats.amounts import counted, counted_range
from mocolab.specs import registry


def listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


class Bibliography:
    """Keeps the entries that have been cited. An entry's keywords say what it is the source of, or came `before`."""

    def __init__(self) -> None:
        self._entries = files(__package__).joinpath("references.bib").read_text(encoding="utf-8").split("\n\n")
        self._cited: dict[str, str] = {}

    def cite(self, name: str) -> str:
        for entry in self._entries:
            key, keywords = re.findall(r"(?s)\{(.*?),.*keywords = \{(.*?)\}", entry)[0]
            if name in keywords.split(", "):
                self._cited[key] = re.sub(r"  keywords = .*\n", "", entry).strip()
                return rf"~\cite{{{key}}}"
        return ""

    def bibtex(self) -> str:
        return "\n\n".join(self._cited.values()) + "\n"


class Measures(NamedTuple):
    """What a report measures: on single instances, perhaps across them, and whether it pools tests and has traces."""

    single: Scorer
    across: Scorer | None
    pools_tests: bool
    has_traces: bool


def setup(measures: Measures, options: TableOptions, machines: list[str], sources: Bibliography) -> str:
    """What was really run: unfinished runs are not counted. `machines` are the versions and processors used."""
    scorer, study = measures.single, measures.single.study
    names = options.rename | algorithm_names(study.all_labels, options.rename, in_print=True)
    cells = [cell for cell in study.cells if cell.samples]
    ran, families = {cell.algorithm for cell in cells}, dict[str, list[InstanceInfo]]()
    for instance in (i for i in study.instances if any(cell.instance == i.label for cell in cells)):
        families.setdefault(instance.problem, []).append(instance)
    algorithms = [_algorithm(a, names[a.label], sources) for a in study.algorithms if a.label in ran]
    sentences = [
        f"We ran {listed(algorithms)}.",
        f"We used {listed(_family(name, group, names, sources) for name, group in families.items())}.",
        *_coverage(cells, names),
        "A run's result is the set of all non-dominated solutions that it evaluated, unless it keeps its population.",
        f"We report {latex_text(scorer.description)}{sources.cite(options.indicator)}.",
    ]
    if (across := measures.across) and across.description != scorer.description:
        sentences.append(f"Across instances we report {latex_text(across.description)}.")
    sentences += [latex_text(across.reason_for_samples)] if across and across.reason_for_samples else []
    if measures.has_traces and {scorer.rule, (across or scorer).rule} != {"samples"}:
        sentences.append(f"Curves over time take their reference point {latex_text(RULES['samples'][0])}.")
    if len(algorithms) > 1:
        holm = f", with Holm's correction{sources.cite('holm')}" if options.holm else ""
        sentences.append(
            f"We use Wilcoxon's two-sided rank-sum test{sources.cite('wilcoxon')} at {statistics.LEVEL}{holm}."
        )
        sentences += [
            "Where instances are pooled, we use his signed-rank test, paired by instance."
        ] * measures.pools_tests
    if missing := sum(cell.planned - len(cell.samples) for cell in study.cells):
        sentences.append(f"Of the planned runs, {missing:,} did not finish and are left out.")
    if machines:
        sentences.append(f"The results were computed with {latex_text('; '.join(machines))}.")
    return "\n".join(sentences) + "\n"


def _coverage(cells: list[Cell], names: dict[str, str]) -> list[str]:
    """How many runs each algorithm had, and where. Those that had the same share a sentence."""
    every, alike = {cell.instance for cell in cells}, dict[str, list[str]]()
    for label in dict.fromkeys(cell.algorithm for cell in cells):
        own, budgets = [cell for cell in cells if cell.algorithm == label], dict[int, list[str]]()
        for budget in sorted({cell.budget for cell in own}, key=in_order):
            budgets.setdefault(sum(cell.budget == budget for cell in own), []).append(budget_in_words(budget))
        places = [
            f"at {listed(words)}" + f" on {count} of the {len(every)} instances" * (count < len(every))
            for count, words in budgets.items()
        ]
        runs = counted_range([len(cell.samples) for cell in own], "run")
        alike.setdefault(f"had {runs} per instance {', and '.join(places)}.", []).append(latex_text(names[label]))
    return [f"{listed(who) if len(alike) > 1 else 'Each algorithm'} {what}" for what, who in alike.items()]


def _algorithm(algorithm: AlgorithmInfo, name: str, sources: Bibliography) -> str:
    if algorithm.imported:
        return f"{latex_text(name)} (imported from another tool)"
    details = [latex_text(", ".join(f"{key} = {value}" for key, value in algorithm.parameters.items()))]
    is_built_in = registry.is_built_in(algorithm.name, algorithm.revision)
    if is_built_in and (forerunner := sources.cite(f"before {algorithm.name}")):
        details.insert(0, f"mocolab's own, after earlier work{forerunner}")
    described = "; ".join(filter(None, details))
    return latex_text(name) + (sources.cite(algorithm.name) if is_built_in else "") + (described and f" ({described})")


def _family(name: str, instances: list[InstanceInfo], names: dict[str, str], sources: Bibliography) -> str:
    sizes, objectives = (sorted({getattr(i, key) for i in instances}) for key in ("size", "objectives"))
    shape = f"size {listed(map(str, sizes))}, {listed(map(str, objectives))} objectives"
    labels = (
        f": {'; '.join(names.get(instance.label, instance.label) for instance in instances)}"
        if len(instances) <= 4
        else ""
    )
    return (
        f"{counted(len(instances), 'instance')} of {latex_text(name)}{sources.cite(name)} ({shape}{latex_text(labels)})"
    )
