"""Says in words what a `Scorer` measures, for captions and axes."""

from mocolab.analysis.indicators import Scorer
from mocolab.formats.amounts import counted, some_of
from mocolab.result import SAMPLES

# Where each rule's reference point lies: for a caption, and for an axis.
_RULES = {
    "samples": (f"10% beyond the worst of {SAMPLES:,} random solutions", "past random solutions"),
    "front": (f"10% beyond the non-dominated among {SAMPLES:,} random solutions", "past the best random solutions"),
    "nadir": ("10% beyond the front's nadir", "past the nadir"),
}
_OTHER_ORIGINS = {
    "pilot": "too few random solutions are feasible, so the point is taken from the front of a pilot search",
    "none": "too few random solutions are feasible, so the point is taken from the best known front",
    "given": "it is the point that the problem gives",
}


def reason_for_samples(scorer: Scorer) -> str:
    """A sentence on why a pool defaults to `samples`, or "" if it does not."""
    if not scorer.ties_under_nadir:
        return ""
    return (
        "The reference point is taken from random solutions, because from the nadir "
        f"{_of_all(scorer, scorer.ties_under_nadir)} would score 0 despite feasible points."
    )


def _of_all(scorer: Scorer, count: int) -> str:
    total = sum(len(cell.samples) for cell in scorer.study.cells)
    return f"{count:,} of {counted(total, 'run')}"


def remarks_on_reference(scorer: Scorer) -> list[str]:
    """What a reader must know about the reference point."""
    reason = reason_for_samples(scorer)
    remarks = [reason] if reason else []
    if zeros := scorer.zeros():
        advice = ""
        if scorer.rule != "samples":
            advice = "; a point taken from random solutions (--reference samples) lies further out"
        remarks.append(
            f"Warning: {_of_all(scorer, zeros)} score 0 despite feasible points, which all lie beyond the reference "
            f"point, so it cannot tell them apart{advice}."
        )
    return remarks


def axis_label(scorer: Scorer) -> str:
    """The indicator, and on a second line its reference point."""
    if not scorer.indicator.uses_reference:
        return scorer.indicator.title
    if _common_origin(scorer) == "given":
        return f"{scorer.indicator.title}\n(reference as given)"
    rules = dict.fromkeys(map(scorer.rule_for, scorer.instances.values()))
    places = (_RULES[rule][1] if rule in _RULES else f"at {_point_in_words(rule)}" for rule in rules)
    return f"{scorer.indicator.title}\n(reference {' or '.join(places)})"


def describe_scores(scorer: Scorer) -> str:
    """The indicator and what it is measured against, for a caption."""
    parts = [f"{'larger' if scorer.indicator.larger_is_better else 'smaller'} is better"]
    if scorer.is_scaled:
        parts.append("with each objective scaled to the front's range")
    if count := scorer.scoring.at_most:
        subset = f"of each run's {counted(count, 'point')} with the most hypervolume"
        if any(instance.objectives > 2 for instance in scorer.instances.values()):
            subset += ", chosen greedily beyond two objectives"
        parts.append(subset)
    if scorer.indicator.uses_front or (scorer.rule == "nadir" and scorer.indicator.uses_reference):
        parts.append(_describe_given_front(scorer) if scorer.scoring.front else _describe_known_front(scorer))
    if scorer.indicator.uses_reference or scorer.scoring.at_most:
        parts += describe_reference(scorer)
    return f"{scorer.indicator.title} ({'; '.join(parts)})"


def describe_reference(scorer: Scorer) -> list[str]:
    """Phrases on where the reference point lies, and on the instances that are exceptions."""
    place = _RULES[scorer.rule][0] if scorer.rule in _RULES else f"({_point_in_words(scorer.rule)})"
    origin = _common_origin(scorer)
    if origin == "given":
        return ["reference point as the problem gives it"]
    if origin.endswith(" samples"):  # the origin begins with a number of samples that is not the usual one
        return [f"reference point {place.replace(f'{SAMPLES:,}', origin.split()[0])}"]
    exceptions = _reference_exceptions(scorer) if scorer.rule in ("samples", "front") else []
    return [f"reference point {place}", *exceptions]


def _common_origin(scorer: Scorer) -> str:
    """The origin that all the stored reference points share. It is empty if they differ or are not used."""
    origins = {instance.reference_origin for instance in scorer.instances.values()}
    return origins.pop() if scorer.rule in ("samples", "front") and len(origins) == 1 else ""


def _describe_known_front(scorer: Scorer) -> str:
    claims = {label: scorer.claimed_front_holds(one) for label, one in scorer.instances.items() if one.has_exact_front}
    if sum(claims.values()) == len(scorer.instances):
        return "against the exact front"
    text = "against the best known front"
    if any(claims.values()):
        text += ", which is exact where that is known"
    if beaten := [scorer.scoring.rename.get(label, label) for label, is_exact in claims.items() if not is_exact]:
        rivals = "stored runs"
        if len(scorer.study.experiments) > 1:
            rivals += ", or fronts in other experiments,"
        text += f"; {rivals} beat the front that came with {some_of(beaten)}"
    return text


def _reference_exceptions(scorer: Scorer) -> list[str]:
    """A phrase for each origin of reference points other than the usual samples, with its instances."""
    names_by_origin: dict[str, list[str]] = {}
    for label, instance in scorer.instances.items():
        names_by_origin.setdefault(instance.reference_origin, []).append(scorer.scoring.rename.get(label, label))
    found = []
    for origin, names in names_by_origin.items():
        if origin not in ("", "samples"):
            how = _OTHER_ORIGINS.get(origin, f"the point is taken from {origin}")
            found.append(f"on {some_of(names)} {how}")
    return found


def _describe_given_front(scorer: Scorer) -> str:
    """A given front that stored results beat gets a warning: it is not exact, and may be another instance's."""
    (instance,) = scorer.instances.values()
    front = scorer.front(instance)
    text = f"against a given front of {counted(len(front), 'point')}"
    if beaten := scorer.count_beaten(front, instance):
        text += f", of which stored results beat {beaten:,}: it is not this instance's exact front"
    return text


def _point_in_words(point: str) -> str:
    return point.replace(",", ", ")
