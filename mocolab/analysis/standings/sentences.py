"""What a ranking says in words: its caption, and its findings."""

import math

from mocolab.analysis.standings.agreement import GOOD_AGREEMENT, LOW_CAP
from mocolab.analysis.standings.comparisons import AHEAD, BEHIND, LEVEL_WITH, OVERALL, RivalComparison
from mocolab.analysis.standings.contents import READS_MARK, WARNING_MARK, RankingContents
from mocolab.analysis.standings.differences import are_a_sample
from mocolab.analysis.standings.ranking import Standing
from mocolab.formats.amounts import counted
from mocolab.suites.suite import MOST_DIGITS, training_suite_for


def caption(ranking: RankingContents, in_print: bool = False) -> str:
    """What the scores are, on what part of the suite, and what the columns mean."""
    budgets = "100x is 100 evaluations per position."
    return " ".join([meaning(ranking), budgets, intervals_and_tiers(ranking), *remarks(ranking, in_print)])


def meaning(ranking: RankingContents) -> str:
    part = ranking.part
    is_capped = any(instance.cap < MOST_DIGITS for instance in part.instances)
    most = "a cap for each instance" if is_capped else f"{MOST_DIGITS:g}"
    instances = counted(len(part.instances), "instance")
    if exact := sum(instance.exact for instance in part.instances):
        instances += f" ({exact} with exact references)"
    text = (
        f"Scores on {part.suite.name}: the digits of the best known hypervolume that a run reaches, up to {most}. "
        f"So 2 means 99%, and a lead of 0.3 means half the gap. Means over {instances} and {part.suite.runs} seeds, "
        "with each family weighing the same."
    )
    if part.limits:
        text += f" This is only a part of the suite ({'; '.join(part.limits)}), and every algorithm is cut to it."
    return text


def intervals_and_tiers(ranking: RankingContents) -> str:
    intervals = "The 95% intervals are of the difference from the leader, paired by instance."
    if not are_a_sample(ranking.part.groups):
        intervals += " With so few instances they show only the spread over seeds, and hold for these instances alone."
    return (
        f"{intervals} No two algorithms in a tier differ significantly by a paired test, under Holm's correction for "
        "all pairs. The intervals have no such correction. Two algorithms in different tiers need not differ either."
    )


def remarks(ranking: RankingContents, in_print: bool) -> list[str]:
    """Sentences on which rivals are tuned or left out, and on the marks."""
    names = ranking.names(in_print)
    tuned = [names[standing.algorithm] for standing in ranking.standings if standing.is_tuned]
    if tuned:
        found = [
            f"Tuned rivals avoid duplicates and have rates chosen on {training_suite_for(ranking.part.suite.name)}: "
            f"{', '.join(sorted(tuned))}. The other built-in ones have their default settings."
        ]
    else:
        found = ["The built-in rivals have their default settings."]
    if ranking.black_box:
        found.append("Built-in rivals that read the instance are left out.")
    if any(standing.reads_instance for standing in ranking.standings):
        found.append(f"{READS_MARK} reads the instance, and so is no black-box method.")
    if any(standing.warnings for standing in ranking.standings):
        found.append(f"{WARNING_MARK} has a warning.")
    return found


def findings(ranking: RankingContents, in_print: bool = False) -> list[str]:
    """The warnings, each newcomer's verdict, any records, and how well the order holds under other measures."""
    names = ranking.names(in_print)
    found = [f"Warning: {warning}" for warning in ranking.warnings]
    for standing in ranking.standings:
        if standing.is_new:
            found.append(_verdict(standing, ranking, names))
        found += [f"A record by {names[standing.algorithm]}: {record}." for record in standing.records]
    return [*found, *scores_elsewhere(ranking), *_agreement(ranking)]


def _verdict(standing: Standing, ranking: RankingContents, names: dict[str, str]) -> str:
    basis = "Paired by instance" if are_a_sample(ranking.part.groups) else "On these instances"
    level_with = ", ".join(names[label] for label in standing.level_with)
    relation = f"does not differ significantly from {level_with}" if level_with else "differs from every other"
    pairs = counted(math.comb(len(ranking.standings), 2), "pair")
    sentences = [
        f"{names[standing.algorithm]} ranks {standing.rank} of {len(ranking.standings)}, in tier {standing.tier}.",
        f"{basis}, and corrected for the ranking's {pairs}, it {relation}.",
    ]
    kind = "best other built-in" if standing.is_built_in else "best built-in"
    sentences += _against(standing.against_best_built_in, kind, names, ranking.rename)
    said = {(one.scope, one.rival, one.verdict) for one in standing.against_best_built_in}
    further = [one for one in standing.against_best_other if (one.scope, one.rival, one.verdict) not in said]
    return " ".join(sentences + _against(further, "best other", names, ranking.rename))


def _against(comparisons: list[RivalComparison], kind: str, names: dict[str, str], rename: dict[str, str]) -> list[str]:
    """A sentence on the overall comparison with some kind of rival, and one on each side's families and budgets."""
    sentences = [_overall(one, kind, names[one.rival]) for one in comparisons if one.scope == OVERALL]
    for verdict, side in ((AHEAD, "ahead of"), (BEHIND, "behind")):
        scopes_by_rival: dict[str, list[str]] = {}
        for one in comparisons:
            if one.verdict == verdict and one.scope != OVERALL:
                scopes_by_rival.setdefault(names[one.rival], []).append(rename.get(one.scope, one.scope))
        if scopes_by_rival:
            places = "; ".join(f"{', '.join(scopes)} ({rival})" for rival, scopes in scopes_by_rival.items())
            sentences.append(f"It is significantly {side} the {kind} one on {places}.")
    return sentences


def _overall(comparison: RivalComparison, kind: str, rival: str) -> str:
    side = "behind" if comparison.lead < 0 else "ahead of"
    significance = "not significant" if comparison.verdict == LEVEL_WITH else "significant"
    distance = f"{abs(comparison.lead):.2f}" if abs(comparison.lead) >= 0.005 else "less than 0.01"
    return (
        f"Overall it is {distance} {side} the {kind} algorithm, {rival}. "
        f"Tested by itself, in a permutation test on these instances, that difference is {significance}."
    )


def scores_elsewhere(ranking: RankingContents) -> list[str]:
    """A sentence for each of the user's algorithms whose runs cover another part of the suite than the ranking."""
    sentences = []
    ranked_candidates = [entry for entry in ranking.candidates if entry not in ranking.unranked]
    for entry in ranked_candidates + ranking.unranked:
        own = ranking.own_parts[entry.label]
        name = ranking.rename.get(entry.label, entry.label)
        said = f"{name} scores {own.score_of(entry):.2f} on {'; '.join(own.limits) or 'the whole suite'}"
        if entry in ranking.unranked:
            sentences.append(f"{said}. It has no results on the ranking's part, and so is not in it.")
        elif own != ranking.part:
            sentences.append(f"{said}, which is all that it ran.")
    return sentences


def _agreement(ranking: RankingContents) -> list[str]:
    orders = {f"under a cap of {LOW_CAP}": ranking.agreement.cap_of_2, "by mean rank": ranking.agreement.mean_ranks}
    taus = {order: tau for order, tau in orders.items() if tau is not None}
    if not taus:
        return []
    figures = ", and ".join(f"{tau:.2f} for the order {order}" for order, tau in taus.items())
    text = f"Kendall's τ with this order is {figures}."
    if min(taus.values()) < GOOD_AGREEMENT:
        text += f" That is below {GOOD_AGREEMENT}, so some places depend on the choice of measure."
    return [text]
