"""What makes a comparison doubtful, in sentences for a caption."""

from collections import Counter, defaultdict
from collections.abc import Callable

from mocolab.analysis.study import SHORT, Cell, Study
from mocolab.formats.amounts import counted, some_of


def caveats(study: Study, names: dict[str, str]) -> list[str]:
    """Warnings about a study's runs, which hold for any indicator. `names` has the algorithms' names, by label."""
    found = []
    processors = sorted({name for cell in study.cells for name in cell.processors})
    if len(processors) > 1:
        found.append(f"Warning: these timed runs are from unlike processors or versions ({'; '.join(processors)}).")
    if short := _shares_used(study, names, lambda cell: cell.short):
        found.append(f"Short runs ended by themselves before {SHORT:.0%} of their budget: {short}.")
    if long := _shares_used(study, names, lambda cell: cell.long):
        found.append(f"Warning: some runs ended well past their budget in time, which favours them: {long}.")
    if missing := _missing_runs(study, names):
        found.append(f"Warning: runs that failed or have not finished are left out, which may bias a mean: {missing}.")
    if instances := _instances_with_shared_runs(study):
        found.append(f"Warning: on {some_of(instances)} two budgets are equal, so the same runs count under both.")
    if study.tuning_rounds:
        found.append(
            f"Warning: the runs of {some_of(study.tuning_rounds)} chose the tuned settings, and so favour them."
        )
    if study.left_out:
        found.append(f"Rounds of tuning are left out: {some_of(study.left_out)}.")
    return found


def _shares_used(study: Study, names: dict[str, str], shares_of: Callable[[Cell], tuple[float, ...]]) -> str:
    """For each algorithm, how many runs `shares_of` lists, and how much of their budget they used."""
    shares: dict[str, list[float]] = defaultdict(list)
    for cell in study.cells:
        if shares_of(cell):
            shares[names[cell.algorithm]] += shares_of(cell)
    phrases = []
    for name, used in shares.items():
        percent = 100 * sum(used) / len(used)
        shown = f"{percent:.2g}" if percent < 99 else f"{percent:.0f}"
        phrases.append(f"{counted(len(used), 'run')} of {name}, after {shown}% on average")
    return "; ".join(phrases)


def _missing_runs(study: Study, names: dict[str, str]) -> str:
    """For each algorithm, how many runs are missing from cells that have some of theirs."""
    missing: Counter[str] = Counter()
    for cell in study.cells:
        if 0 < len(cell.samples) < cell.planned:
            missing[names[cell.algorithm]] += cell.planned - len(cell.samples)
    return some_of([f"{counted(count, 'run')} of {name}" for name, count in missing.items()]) if missing else ""


def _instances_with_shared_runs(study: Study) -> list[str]:
    """The labels of the instances with a cell whose first result is also another cell's."""
    cells = [cell for cell in study.cells if cell.samples]
    uses = Counter(cell.samples[0].result_id for cell in cells)
    return list(dict.fromkeys(cell.instance for cell in cells if uses[cell.samples[0].result_id] > 1))
