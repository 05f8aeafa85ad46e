"""Groups of instances, for views in which the instance is the unit."""

from typing import NamedTuple

from mocolab.analysis.study import InstanceInfo, Setting
from mocolab.experiments.budgets import Budget, budget_in_words, in_order
from mocolab.formats.amounts import counted


class Group(NamedTuple):
    """Settings at one budget: a row of a pooled table, a panel of a pooled plot."""

    label: str
    budget: Budget
    settings: list[Setting]
    rename: dict[str, str]

    @property
    def title(self) -> str:
        label = self.label if len(self.settings) > 1 else self.settings[0].instance.label
        count = f" ({counted(len(self.settings), 'instance')})" * (len(self.settings) > 1)
        name = (
            count.strip(" ()")
            if count and self.rename.get(label, label) == "all"
            else self.rename.get(label, label) + count
        )
        return f"{name}, {budget_in_words(self.budget)}"

    def complete(self) -> "Group":
        """Only the instances on which each of the group's algorithms has a finished run."""
        ran = [{cell.algorithm for cell in setting.cells if cell.samples} for setting in self.settings]
        everybody = set[str]().union(*ran)
        return self._replace(settings=[s for s, some in zip(self.settings, ran, strict=True) if some == everybody])


def groups(settings: list[Setting], by: str | None, rename: dict[str, str] | None = None) -> list[Group]:
    """By `size` within each family, by `problem`, or `all` together. Without `by`, each is a group of its own."""
    found: dict[str, dict[Budget, Group]] = {}
    for setting in settings:
        label = _label(setting.instance, by)
        found.setdefault(label, {}).setdefault(
            setting.budget, Group(label, setting.budget, [], rename or {})
        ).settings.append(setting)
    return [by_budget[budget] for by_budget in found.values() for budget in sorted(by_budget, key=in_order)]


def _label(instance: InstanceInfo, by: str | None) -> str:
    return {"size": f"{instance.problem}:{instance.size}", "problem": instance.problem, "all": "all"}.get(
        by or "", instance.label
    )
