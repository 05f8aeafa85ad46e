"""Joins the axes that two databases have for one experiment. What was submitted last is current, wherever that was."""

from collections import Counter
from collections.abc import Callable

from mocolab_db.experiments.axes import Link, is_edit, is_other_version, plain_label, retire, set_apart


def join_instances(ours: list[Link], theirs: list[Link]) -> list[Link]:
    """Join two axes of instances. The links in `theirs` must have our ids already.

    Of two sources for one instance, one with a front wins, then one that is in its grid, and then the later.
    """
    by_id = {link.id: link for link in ours}
    for link in theirs:
        own = by_id.get(link.id)
        if own and _source_rank(link) > _source_rank(own):
            own.source_id = link.source_id
            own.code = link.code
            own.spec = link.spec
    joined = _join(ours, theirs, plain_label, lambda old, new: is_edit(old.code, new.code))
    # Of different files with the same name, none keeps the bare name, in whichever order they are merged.
    labels = Counter(link.label for link in joined)
    names_in_grid = Counter(plain_label(link) for link in joined if link.in_grid)
    for link in joined:
        if labels[link.label] > 1 or names_in_grid[plain_label(link)] > 1:
            set_apart(link)
    return joined


def join_algorithms(ours: list[Link], theirs: list[Link]) -> list[Link]:
    """Join two axes of algorithms. The links in `theirs` must have our ids already."""
    joined = _join(ours, theirs, lambda link: link.name, is_other_version)
    taken: set[str] = set()
    for link in joined:  # of two algorithms under one label, ours keeps it
        if link.label in taken:
            link.label = f"{link.label}@{link.digest[:8]}"
        taken.add(link.label)
    return joined


def _source_rank(link: Link) -> tuple[bool, bool, float]:
    return bool(link.has_front), bool(link.in_grid), link.defined or 0


def _join(
    ours: list[Link], theirs: list[Link], name: Callable[[Link], str], is_replaced: Callable[[Link, Link], bool]
) -> list[Link]:
    """The union of two axes. A link is retired if a later one of the same `name` stays in the grid and replaces it."""
    joined = {link.id: link for link in ours}
    for link in theirs:
        own = joined.setdefault(link.id, link)
        if link.in_grid and not own.in_grid:
            own.label = plain_label(own)
            own.in_grid = True
        own.defined = max(own.defined or 0.0, link.defined or 0.0)
    current = [link for link in joined.values() if link.in_grid]
    staying: dict[str, list[Link]] = {}
    for link in sorted(current, key=lambda link: (link.defined or 0, link.digest), reverse=True):
        later = staying.setdefault(name(link), [])
        if any(is_replaced(link, other) for other in later):
            retire(link)
        else:
            later.append(link)
    return list(joined.values())
