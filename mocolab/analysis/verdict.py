"""An experiment's answer in words: who wins, by how much, and where. Every claim is one of a table's tests."""

from typing import NamedTuple

from mocolab.analysis.indicators import Scorer
from mocolab.analysis.pooling import Group, groups
from mocolab.analysis.tables.comparison import baseline_of
from mocolab.analysis.tables.contents import Entry
from mocolab.analysis.tables.grid import shown_number
from mocolab.analysis.tables.rows import Samples, shown_centre
from mocolab.analysis.tables.table import TableOptions
from mocolab.experiments.budgets import budget_in_words
from mocolab.formats.amounts import counted, some_of


class Duel(NamedTuple):
    """How one algorithm fares against a rival."""

    rival: str
    verdict: str | None
    p_value: float
    needs: int | None


class Contest:
    """A row of the table, and its winner: the algorithm that is significantly better than every rival with runs."""

    def __init__(self, group: Group, scorer: Scorer, options: TableOptions) -> None:
        self._samples, self._baseline = Samples(group, scorer, options), baseline_of(scorer.study, options)
        self._options, self._indicator = options, scorer.indicator
        self.entries = {label: e for label, e in self._samples.row(self._baseline).entries.items() if e.runs}
        self.complete = [label for label, e in self.entries.items() if not options.by or e.runs == e.planned]
        self.winner = None
        if self.complete and len(self.entries) > 1:
            leader = self.complete[0]  # whoever leads every other is left at the end
            for label in self.complete[1:]:
                leader = label if (test := self._samples.test(label, leader)) and test.lead > 0.5 else leader
            self.winner = leader if all(duel.verdict == "better" for duel in self.duels(leader)) else None

    def duels(self, label: str) -> list[Duel]:
        """Against the baseline as the table has it, and against the others as it would with this as its baseline."""
        opposite = {"better": "worse", "worse": "better", "same": "same", None: None}
        rivals, own = self._samples.row(label).entries, self.entries[label]
        return [
            Duel(rival, own.verdict, own.p_value or 0, own.needs)
            if rival == self._baseline
            else Duel(rival, opposite[rivals[rival].verdict], rivals[rival].p_value or 0, rivals[rival].needs)
            for rival in self.entries
            if rival != label
        ]

    def best(self) -> Entry | None:
        """The one with the best mean or median."""
        return next((entry for entry in self.entries.values() if entry.best), None)

    def score(self, entry: Entry) -> str:
        number = shown_number(self._options.indicator, min(shown_centre(entry, self._options.median), 1e300))
        return f"a {'median' if self._options.median else 'mean'} {self._indicator.title} of {number}"

    def why_it_wins(self, winner: str) -> str:
        own, duels, best = self.entries[winner], self.duels(winner), self.best()
        closest = max(duels, key=lambda duel: duel.p_value)
        tests = f"significantly better than every rival (p {'≤' if len(duels) > 1 else '='} {closest.p_value:.2g})"
        if best and not own.best:
            return f"{tests}, although {best.algorithm} has {self.score(best)}, which is the best."
        centres = {label: shown_centre(self.entries[label], self._options.median) for label in self.complete}
        gaps = {label: abs(centre - centres[winner]) for label, centre in centres.items() if label != winner}
        if not own.best or not gaps or gaps[second := min(gaps, key=gaps.__getitem__)] == float("inf"):
            return f"{tests}."
        return (
            f"{tests}, with {self.score(own)}, {shown_number(self._options.indicator, gaps[second])} ahead of {second}."
        )

    def why_nobody_wins(self) -> str:
        if not (best := self.best()):
            return "No algorithm has a feasible result throughout."
        duels, opening = self.duels(best.algorithm), f"{best.algorithm} leads with {self.score(best)}, but"
        for verdict, words in (
            ("worse", "is significantly worse than"),
            ("same", "does not differ significantly from"),
        ):
            if duel := next((duel for duel in duels if duel.verdict == verdict), None):
                return f"{opening} {words} {duel.rival} (p = {duel.p_value:.2g})."
        unit, duel = "instances" if self._options.by else "runs", next(duel for duel in duels if not duel.verdict)
        return f"{opening} there are too few {unit} to test it against {duel.rival}; {duel.needs} would do."


def verdict(scorer: Scorer, options: TableOptions) -> list[str]:
    """Sentences about the last budget, the first of them the headline. Several instances need `options.by`."""
    if not (finished := scorer.study.finished_settings()):
        return ["No run has finished yet."]
    last = groups(finished, "all")[-1]
    single = options.model_copy(update={"by": None})
    each = {group.label: Contest(group, scorer, single) for group in groups(last.settings, None)}
    budget = f"at {budget_in_words(last.budget)}"
    if len(each) == 1:
        ((where, whole),) = each.items()
        sentences = _headline(whole, f"on {where} {budget}")
    else:
        whole = Contest(last, scorer, options.model_copy(update={"by": "all"}))
        sentences = _pooled_headline(whole, each, budget) + _by_instance(each) * (len(whole.entries) > 1)
    if others := [instance.label for instance in scorer.study.instances if instance.label not in each]:
        sentences.append(f"There is no result {budget} on {some_of(others)}.")
    if absent := [algorithm.label for algorithm in scorer.study.algorithms if algorithm.label not in whole.entries]:
        sentences.append(f"Not compared, for lack of a result {budget}: {some_of(absent)}.")
    return sentences


def _headline(contest: Contest, setting: str) -> list[str]:
    if len(contest.entries) == 1 and (only := contest.best()):
        return [f"{only.algorithm} has {contest.score(only)} {setting}."]
    if contest.winner:
        return [f"{contest.winner} wins {setting},", contest.why_it_wins(contest.winner)]
    return [f"No clear winner {setting}.", contest.why_nobody_wins()]


def _pooled_headline(whole: Contest, each: dict[str, Contest], budget: str) -> list[str]:
    """Few instances cannot show a difference together, so winning on most of them is a headline too."""
    for label in [] if whole.winner else whole.complete:
        wins = [contest for contest in each.values() if contest.winner == label]
        has_met_all = all(contest.entries.keys() == whole.entries.keys() for contest in wins)
        if 2 * len(wins) > len(each) and has_met_all and all(d.verdict != "worse" for d in whole.duels(label)):
            return [
                f"{label} wins on {len(wins)} of {len(each)} instances {budget},",
                "significantly better there than every rival.",
            ]
    return _headline(whole, f"on {counted(len(each), 'instance')} taken together {budget}")


def _by_instance(each: dict[str, Contest]) -> list[str]:
    """Every instance is in exactly one of these counts."""
    outcomes: dict[str, list[str]] = {}
    for instance, contest in each.items():
        outcomes.setdefault(f"{contest.winner} wins" if contest.winner else "no algorithm wins", []).append(instance)
    parts = (
        f"{outcome} on {len(instances)} ({some_of(instances)})"
        for outcome, instances in sorted(outcomes.items(), key=lambda pair: -len(pair[1]))
    )
    return [f"Instance by instance, {'; '.join(parts)}."]
