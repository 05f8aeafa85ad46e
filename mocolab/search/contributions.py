"""The hypervolume that each member of a front alone contributes."""

from typing import NamedTuple

import numpy as np

from mocolab.compiler.decorators import Array, called, inlined
from mocolab.compiler.intrinsics import copy_range, greater, lesser
from mocolab.kernel.sorting import sort_slots
from mocolab.measures.rays import directions, reach
from mocolab.search.population import find_box

RAYS = 1024  # for the estimate beyond three objectives


class Workspace(NamedTuple):
    """The contributions by slot, and what working them out needs."""

    shares: Array
    keys: Array
    orders: Array
    boxes: Array  # the front's least and greatest costs, and those for which `reaches` holds
    rays: Array
    reaches: Array  # by slot and ray
    measured: Array  # whether a slot's reaches are up to date; clear it when the slot gets a new solution
    leaders: Array
    owners: Array

    @classmethod
    def of(cls, slots: int, objectives: int) -> "Workspace":
        rays = RAYS if objectives > 3 else 1
        return cls(
            np.zeros(slots),
            np.zeros(slots),
            np.zeros((3, slots), np.uint32),
            np.zeros((5, objectives)),
            directions(rays, objectives),
            np.zeros((slots, rays), np.float32),
            np.zeros(slots, np.uint8),
            np.zeros((2, rays), np.float32),
            np.zeros(rays, np.uint32),
        )


@inlined
def contribute(front: Array, costs: Array, objectives: int, space: Workspace) -> None:
    """Fill in the shares of a front that comes sorted by cost and holds no cost twice.

    With two objectives the ends have an infinite share. With more, the reference point lies a tenth of the
    front's extent beyond its worst costs.
    """
    if objectives == 2:
        space.shares[front[0]] = space.shares[front[-1]] = np.inf
        for index in range(1, len(front) - 1):
            before, slot, after = front[index - 1], front[index], front[index + 1]
            space.shares[slot] = (costs[after, 0] - costs[slot, 0]) * (costs[before, 1] - costs[slot, 1])
    elif objectives == 3:
        _sweep(front, costs, space)
    else:
        _estimate(front, costs, space)


@inlined
def _margin(box: Array, objective: int) -> float:
    return (box[1, objective] - box[0, objective]) / 10 or 1.0


@called
def _sweep(front: Array, costs: Array, space: Workspace) -> None:
    """Three objectives, exactly. Cut the volume into slabs along the third, and each slab into strips along
    the first. In a strip, what lies between the lowest and the second lowest member is the lowest's alone."""
    box, rising, present = space.boxes, space.orders[0][: len(front)], space.orders[1]
    find_box(costs, front, box)
    right, top, back = box[1, 0] + _margin(box, 0), box[1, 1] + _margin(box, 1), box[1, 2] + _margin(box, 2)
    for index in range(len(front)):
        rising[index], space.keys[index], space.shares[front[index]] = index, costs[front[index], 2], 0.0
    sort_slots(rising, space.keys, (0.0,), space.orders[2])
    count = 0
    for level in range(len(front)):
        at = count
        while at and present[at - 1] > rising[level]:
            at -= 1
        copy_range(present, at + 1, present, at, count - at)
        present[at], count = rising[level], count + 1
        depth = (space.keys[rising[level + 1]] if level + 1 < len(front) else back) - space.keys[rising[level]]
        owner, lowest, second, edge, kept = front[0], top, top, box[0, 0], 0
        for index in range(count):
            slot = front[present[index]]
            if costs[slot, 1] < second:  # otherwise two members hide it, in this slab and in all later ones
                present[kept], kept = present[index], kept + 1
                space.shares[owner] += (costs[slot, 0] - edge) * (second - lowest) * depth
                edge, second = costs[slot, 0], max(lowest, costs[slot, 1])
                if costs[slot, 1] < lowest:
                    owner, lowest = slot, costs[slot, 1]
        space.shares[owner] += (right - edge) * (second - lowest) * depth
        count = kept


@called
def _estimate(front: Array, costs: Array, space: Workspace) -> None:
    """More objectives, up to a common factor. Along each ray from the reference point, the stretch between
    the two members that reach farthest is the farther one's alone."""
    box, objectives = space.boxes, costs.shape[1]
    find_box(costs, front, box)
    for objective in range(objectives):
        if box[0, objective] != box[2, objective] or box[1, objective] != box[3, objective]:
            box[2, objective], box[3, objective] = box[0, objective], box[1, objective]
            space.measured[:] = 0
    farthest, second, owners = space.leaders[0], space.leaders[1], space.owners
    farthest[:] = 0
    second[:] = 0
    for slot in front:
        reaches, space.shares[slot] = space.reaches[slot], 0.0
        if not space.measured[slot]:
            for objective in range(objectives):
                margin = _margin(box, objective)
                box[4, objective] = (box[1, objective] + margin - costs[slot, objective]) / (11 * margin)
            reach(box[4], space.rays, reaches)
            space.measured[slot] = 1
        for ray in range(len(owners)):
            length, best = reaches[ray], farthest[ray]
            owners[ray] += np.uint32(length > best) * (slot - owners[ray])  # a condition would be a masked store
            second[ray], farthest[ray] = greater(second[ray], lesser(length, best)), greater(length, best)
    for ray in range(len(owners)):
        space.shares[owners[ray]] += float(farthest[ray]) ** objectives - float(second[ray]) ** objectives
