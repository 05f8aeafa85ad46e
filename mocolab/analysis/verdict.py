"""An experiment's answer in words: who wins, by how much, and where."""

from collections import Counter

from mocolab.analysis.indicators import INDICATORS, Scorer
from mocolab.analysis.tables.comparison import tabulate
from mocolab.analysis.tables.contents import Row
from mocolab.analysis.tables.rendering import shown_number
from mocolab.analysis.tables.table import TableOptions
from mocolab.experiments.budgets import budget_in_words
from mocolab.formats.amounts import counted, some_of


def verdict(scorer: Scorer, options: TableOptions) -> list[str]:
    """Sentences about the last budget, the first of them the headline. With `by`, instances are pooled."""

    def rows(**changes: object) -> list[Row]:
        found = tabulate(scorer.study, options.model_copy(update=changes), scorer.measurements).rows
        return [row for row in found if row.budget == found[-1].budget]

    row, indicator = rows(by=options.by and "all")[0], INDICATORS[options.indicator]
    comparable = [e for e in row.entries.values() if e.mean is not None and (not options.by or e.runs == e.planned)]
    ranked = sorted(comparable, key=lambda entry: entry.mean or 0, reverse=indicator.larger_is_better)
    if not ranked or not ranked[0].best:
        return ["No algorithm has a result on every instance yet."]
    first, where = ranked[0], counted(ranked[0].runs, "instance") if options.by else row.instance
    score = f"a mean {indicator.title} of {shown_number(options.indicator, first.mean or 0)}"
    setting = f"on {where} at {budget_in_words(row.budget)}"
    if len(ranked) == 1:
        return [f"{first.algorithm} has {score} {setting}."]
    second = rows(by=options.by and "all", baseline=first.algorithm, holm=False)[0].entries[ranked[1].algorithm]
    lead = shown_number(options.indicator, abs((first.mean or 0) - (second.mean or 0)))
    each = rows(by=None, baseline=first.algorithm)
    clear = sum({entry.verdict for entry in one.entries.values()} == {None, "worse"} for one in each)
    ahead = f"{score}, {lead} ahead of {second.algorithm}"
    if second.verdict == "worse":
        sentences = [f"{first.algorithm} wins {setting},", f"with {ahead} (p = {second.p_value:.2g})."]
    elif 2 * clear > len(each):  # few instances cannot show a difference when pooled
        setting = setting.replace("on", f"on {clear} of", 1)
        sentences = [
            f"{first.algorithm} wins {setting},",
            f"significantly better there than every rival. Over all it has {ahead}.",
        ]
    else:
        doubt = f"which is not significant (p = {second.p_value:.2g})"
        sentences = [f"No clear winner {setting}.", f"{first.algorithm} has {ahead}, {doubt}."]
    if options.by and not all(one.entries[first.algorithm].best for one in each):
        winners = {one.instance: [e.algorithm for e in one.entries.values() if e.best] for one in each}
        wins = Counter(label for labels in winners.values() for label in labels)
        sentences.append(
            f"{first.algorithm} has the best mean on {wins.pop(first.algorithm, 0)} of the {len(winners)} instances."
        )
        for label, _ in wins.most_common(2):
            sentences.append(f"{label} has it on {some_of([name for name in winners if label in winners[name]])}.")
    return sentences
