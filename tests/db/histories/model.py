"""What a database should hold after any history, in dictionaries. It knows nothing of rows, runs or lanes."""

import itertools
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple


class Instance(NamedTuple):
    """How an instance was asked for. Its key is the built-in spec with the same content."""

    label: str
    version: int | None = None  # of the plug-in, if that makes it
    has_front: bool = False


class Algorithm(NamedTuple):
    name: str
    version: int | None = None


@dataclass
class Item:
    """An instance or an algorithm of an experiment."""

    label: str
    source: object
    in_grid: bool = False
    defined: int = 0


@dataclass
class Experiment:
    owner: str
    instances: dict = field(default_factory=dict)
    algorithms: dict = field(default_factory=dict)
    budgets: set = field(default_factory=set)
    runs: int = 0
    baseline: object = None  # an algorithm's key
    cancelled: bool = False
    wanted: set = field(default_factory=set)  # of (instance, algorithm, seed, budget)
    failed: set = field(default_factory=set)
    imported: dict = field(default_factory=dict)  # the points of each run, by (instance, algorithm, budget)

    def grid(self):
        instances, algorithms = ([k for k, item in axis.items() if item.in_grid] for axis in self.axes)
        return set(itertools.product(instances, algorithms, range(1, self.runs + 1), self.budgets))

    @property
    def axes(self):
        return self.instances, self.algorithms

    def retire_edited(self):
        """Of the versions of one plug-in's algorithm or spec, the one that was submitted last stays in the grid."""
        for axis, name in ((self.instances, lambda item: item.label), (self.algorithms, lambda item: item.source.name)):
            current = sorted((item for item in axis.values() if item.in_grid), key=lambda item: item.defined)
            latest = {name(item): item for item in current}
            for item in current:
                item.in_grid = item.source.version == latest[name(item)].source.version

    def follow_baseline(self, was_current):
        old = self.algorithms.get(self.baseline)
        if old and was_current and not old.in_grid:
            heirs = [key for key, item in self.algorithms.items() if item.in_grid and item.label == old.label]
            self.baseline = next(iter(heirs), self.baseline)

    def baseline_is_current(self):
        return bool(self.baseline) and self.algorithms[self.baseline].in_grid


@dataclass
class Store:
    experiments: dict = field(default_factory=dict)
    results: set = field(default_factory=set)

    def submit(self, name, owner, instances, algorithms, budgets, runs, baseline, now):
        """`instances` are by key, and `algorithms` by label."""
        own = self.experiments.setdefault(name, Experiment(owner))
        was_current = own.baseline_is_current()
        for key, source in instances:
            item = own.instances.setdefault(key, Item(source.label, source))
            if item.defined != now or (source.has_front and not item.source.has_front):
                item.source = source
            item.label = item.label if item.in_grid else source.label
            item.in_grid, item.defined = True, now
        for label, key in algorithms.items():
            own.algorithms[key] = Item(label, key, True, now)
        own.retire_edited()
        own.follow_baseline(was_current)
        own.baseline = algorithms[baseline] if baseline else own.baseline
        own.budgets, own.runs = own.budgets | set(budgets), max(own.runs, runs)
        own.cancelled = False
        self.queue(own)

    def queue(self, own):
        """All of the grid is wanted, and of the rest what is finished."""
        own.wanted = own.grid() | (own.wanted & self.results)
        own.failed = set()
        self.forget_unused()

    def forget_unused(self):
        self.results &= set().union(*(own.wanted for own in self.experiments.values()))

    def add_import(self, name, owner, instance, source, label, budget, points):
        own = self.experiments.setdefault(name, Experiment(owner))
        item = own.instances.setdefault(instance, Item(source.label, source))
        item.source = source if source.has_front and not item.source.has_front else item.source
        own.algorithms.setdefault(key := Algorithm(label), Item(label, key))
        own.imported[instance, key, budget] = points

    def waiting(self, own):
        return set() if own.cancelled else own.wanted - self.results - own.failed

    def delete_part(self, name, position, keys):
        """`position` is that of the instance, the algorithm or the budget in a result's key."""
        own = self.experiments[name]
        own.wanted = {key for key in own.wanted if key[position] not in keys}
        own.imported = {cell: runs for cell, runs in own.imported.items() if cell[min(position, 2)] not in keys}
        own.failed &= own.wanted
        own.budgets -= keys
        for axis, key in itertools.product(own.axes, keys):
            axis.pop(key, None)
        own.baseline = None if own.baseline in keys else own.baseline
        self.forget_unused()

    def disagrees(self, other, names):
        pairs = [(self.experiments[n].imported, other.experiments[n].imported) for n in names if n in self.experiments]
        return any(
            a != b
            for ours, theirs in pairs
            for cell in ours.keys() & theirs
            for a, b in zip(ours[cell], theirs[cell], strict=False)
        )

    def merge(self, other, names):
        for name in names:
            theirs = other.experiments[name]
            own = self.experiments.setdefault(name, Experiment(theirs.owner, cancelled=theirs.cancelled))
            was_current = own.baseline_is_current() if own.baseline else theirs.baseline_is_current()
            for axis, given in zip(own.axes, theirs.axes, strict=True):
                for key, item in given.items():
                    mine = axis.setdefault(key, Item(**vars(item)))
                    ranks = [(getattr(one.source, "has_front", 0), one.in_grid, one.defined) for one in (item, mine)]
                    mine.source = item.source if ranks[0] > ranks[1] else mine.source
                    mine.in_grid, mine.defined = mine.in_grid or item.in_grid, max(mine.defined, item.defined)
            own.retire_edited()
            own.baseline = own.baseline or theirs.baseline
            own.follow_baseline(was_current)
            own.budgets, own.runs = own.budgets | theirs.budgets, max(own.runs, theirs.runs)
            own.wanted |= theirs.wanted & other.results
            self.results |= theirs.wanted & other.results
            for cell, runs in theirs.imported.items():
                own.imported[cell] = max(runs, own.imported.get(cell, []), key=len)
        for name in names:
            self.queue(self.experiments[name])

    def status(self, name):
        own = self.experiments[name]
        unfinished = "cancelled" if own.cancelled else "pending"
        states = ("done" if k in self.results else "failed" if k in own.failed else unfinished for k in own.wanted)
        return Counter(states) + Counter(done=sum(map(len, own.imported.values())))
