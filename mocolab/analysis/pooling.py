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

    @property
    def title(self) -> str:
        if len(self.settings) == 1:
            return self.settings[0].title
        return f"{self.label} ({counted(len(self.settings), 'instance')}), {budget_in_words(self.budget)}"


def groups(settings: list[Setting], by: str | None) -> list[Group]:
    """By `size` within each family, by `problem`, or `all` together. Without `by`, each is a group of its own."""
    found: dict[str, dict[Budget, Group]] = {}
    for setting in settings:
        label = _label(setting.instance, by)
        found.setdefault(label, {}).setdefault(setting.budget, Group(label, setting.budget, [])).settings.append(
            setting
        )
    return [by_budget[budget] for by_budget in found.values() for budget in sorted(by_budget, key=in_order)]


def _label(instance: InstanceInfo, by: str | None) -> str:
    return {"size": f"{instance.problem}:{instance.size}", "problem": instance.problem, "all": "all"}.get(
        by or "", instance.label
    )
