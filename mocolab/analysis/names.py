"""What algorithms and instances are called in a table or a figure, where that is not their label."""

import re
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BeforeValidator

from mocolab.analysis.study import Study
from mocolab.errors import InputError, unknown
from mocolab.parameters import Name
from mocolab.suites.results import TUNED_ENDING


def _pairs(value: Any) -> Any:
    """Parse one or more `LABEL=NAME` into a dict."""
    if isinstance(value, dict):
        return value
    items = value if isinstance(value, list | tuple) else [value]
    return dict(map(_pair, map(str, items)))


def _pair(item: str) -> tuple[str, str]:
    """Split `LABEL=NAME` at the last `=` outside brackets, since both `semo:k=5` and `SEMO (k=5)` hold one."""
    without_brackets = re.sub(r"\([^()]*\)", lambda found: " " * len(found[0]), item)
    place = without_brackets.rfind("=")
    if place < 1:
        raise InputError("it takes LABEL=NAME")
    return item[:place], item[place + 1 :]


Renaming = Annotated[dict[str, Name], BeforeValidator(_pairs)]


def spelt(label: str) -> str:
    """An algorithm's label as papers spell it: `nsga2:population=50` is `NSGA-II (population=50)`."""
    from mocolab.algorithms import BUILT_IN  # brings in numba, which only a table in print needs

    in_print = {algorithm.name: algorithm.name_in_print for algorithm in BUILT_IN}
    untuned = label.removesuffix(TUNED_ENDING)
    if untuned != label and untuned in in_print:
        return f"Tuned {in_print[untuned]}"
    name, settings, revision = re.findall(r"(?s)([^:@]*):?([^@]*)(.*)", label)[0]
    if name not in in_print:
        return label
    if settings:
        return f"{in_print[name]} ({settings.replace(',', ', ')}){revision}"
    return in_print[name] + revision


def algorithm_names(labels: list[str], rename: dict[str, str], in_print: bool) -> dict[str, str]:
    """A name for each label. `in_print`, built-in algorithms are spelt out, unless another has that name."""
    names = {label: rename.get(label, label) for label in labels}
    taken = set(names.values())
    if len(taken) < len(names):
        raise InputError("rename: two algorithms would have one name")
    if in_print:
        for label in labels:
            if label not in rename and spelt(label) not in taken:
                names[label] = spelt(label)
    return names


def check_renaming(rename: dict[str, str], study: Study, others: Iterable[str] = ()) -> None:
    """Refuse to give two instances one name, or to rename a label that neither the study nor `others` has."""
    instances = [instance.label for instance in study.instances]
    pools = []
    for instance in study.instances:
        pools += [f"{instance.problem}:{instance.size}", instance.problem, "all"]
    known = dict.fromkeys([*study.all_labels, *others, *instances, *pools])
    if unknown_labels := rename.keys() - known.keys():
        raise InputError(f"rename: {unknown('algorithm or instance', next(iter(unknown_labels)), known)}")
    if len({rename.get(label, label) for label in instances}) < len(instances):
        raise InputError("rename: two instances would have one name")


def check_renaming_of_pools(rename: dict[str, str], pools: bool, study: Study) -> None:
    """Refuse a pool's label where nothing is pooled, since `tsp:10` may have been meant for `tsp:10,seed=1`."""
    if pools:
        return
    for instance in study.instances:
        label = f"{instance.problem}:{instance.size}"
        if label in rename and label not in [other.label for other in study.instances]:
            raise InputError(
                f"rename: {label} is a pool of --by; for one instance, give its label, as in {instance.label}"
            )
