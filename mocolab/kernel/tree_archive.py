"""The archive for three or more objectives: a k-d tree whose nodes know the box around their members.

The boxes let a search skip most of the archive, as in the ND-tree of Jaszkiewicz and Lust (2018). The
order of the members does not depend on the tree's shape, so the tree cannot affect a result.
"""

import numpy as np

from mocolab.kernel.archive import CAPACITY, GENES, SIZE, Archive, ArchiveMemory
from mocolab.kernel.jit import Array, called, inlined, record
from mocolab.kernel.machine import array_at, call_python
from mocolab.kernel.vectors import Vector, covers, equal, greatest, least, load, store

NODES, ROOM, LINKS, BOXES, CUTS, LEAF_COSTS, LEAF_SLOTS, INDICES, STACK, LEAVERS = range(GENES + 1, GENES + 11)
# A node's links. A leaf has no children; otherwise they are CHILD and CHILD + 1.
CHILD, AXIS, COUNT, BUCKET = range(4)
LEAF = 16  # members per leaf, at most
_ANY_LENGTH = 2**40  # nothing asks these arrays for their length


@record
class TreeArchive(Archive):
    """Members in order of arrival, except that the last takes the place of one that leaves."""

    def covers(self, cost: Vector) -> bool:
        return _is_covered(self, cost)

    def admit(self, cost: Vector) -> int:
        return -1 if _is_covered(self, cost) else _insert(self, cost)

    def twin(self, cost: Vector) -> int:
        links, node = self.whole(LINKS), 0
        child, axis, count, bucket = load(links, node, (0, 0, 0, 0))
        while child:
            node = child + (cost[axis] >= self.real(CUTS)[node])
            child, axis, count, bucket = load(links, node, (0, 0, 0, 0))
        for place in range(bucket * LEAF, bucket * LEAF + count):
            if equal(load(self.real(LEAF_COSTS), place, cost), cost):
                return np.int64(self.whole(LEAF_SLOTS)[place])  # type: ignore[return-value]
        return -1

    def whole(self, entry: int) -> Array:
        return array_at(self.header[entry], _ANY_LENGTH, np.uint32)

    def real(self, entry: int) -> Array:
        return array_at(self.header[entry], _ANY_LENGTH, np.float64)


@called
def _is_covered(archive: TreeArchive, cost: Vector) -> bool:
    """Whether a member is as good as `cost`. Looks on the cost's own side of each cut first."""
    links, boxes, cuts = archive.whole(LINKS), archive.real(BOXES), archive.real(CUTS)
    stack, leaf_costs = archive.whole(STACK), archive.real(LEAF_COSTS)
    stack[0], depth = 0, 1
    while depth:
        depth -= 1
        node = np.int64(stack[depth])
        child, axis, count, bucket = load(links, node, (0, 0, 0, 0))
        if child:
            near = child + (cost[axis] >= cuts[node])
            for side in (2 * child + 1 - near, near):
                stack[depth] = side
                depth += covers(load(boxes, 2 * side, cost), cost)
        else:
            for place in range(bucket * LEAF, bucket * LEAF + count):
                if covers(load(leaf_costs, place, cost), cost):
                    return True
    return False


@called
def _insert(archive: TreeArchive, cost: Vector) -> int:
    if not covers(cost, cost):
        raise ValueError("a cost is NaN")  # no cut could split a leaf of these
    if archive.size() == archive.header[CAPACITY] or archive.header[NODES] + 2 > archive.header[ROOM]:
        call_python(archive.grow)
        _rebuild(archive)
    slot = archive.next_slot()
    costs, slots, indices = archive.costs(), archive.slots(), archive.whole(INDICES)
    size, leavers = archive.size(), archive.whole(LEAVERS)
    store(costs, size, cost)
    indices[slot] = size
    for leaver in range(_unlink_dominated(archive, cost)):
        index = leavers[leaver]
        freed = slots[index]
        archive.retire(freed)
        store(costs, index, load(costs, size, cost))
        slots[index] = slots[size]
        indices[slots[index]] = index
        slots[size] = freed
        size -= 1
    archive.header[SIZE] = size + 1
    _link(archive, slot, cost)
    return slot


@inlined
def _unlink_dominated(archive: TreeArchive, cost: Vector) -> int:
    """Take the members that `cost` dominates out of the tree. Lists their indices, in falling order."""
    links, boxes, stack = archive.whole(LINKS), archive.real(BOXES), archive.whole(STACK)
    leaf_costs, leaf_slots = archive.real(LEAF_COSTS), archive.whole(LEAF_SLOTS)
    leavers, found = archive.whole(LEAVERS), 0
    stack[0], depth = 0, 1
    while depth:
        depth -= 1
        node = np.int64(stack[depth])
        child, _, count, bucket = load(links, node, (0, 0, 0, 0))
        if child:
            for side in (child, child + 1):
                stack[depth] = side
                depth += covers(cost, load(boxes, 2 * side + 1, cost))
            continue
        for place in range(bucket * LEAF + count - 1, bucket * LEAF - 1, -1):
            if covers(cost, load(leaf_costs, place, cost)):
                index, at = archive.whole(INDICES)[leaf_slots[place]], found
                while at and leavers[at - 1] < index:
                    leavers[at] = leavers[at - 1]
                    at -= 1
                leavers[at] = index
                found += 1
                count -= 1
                store(leaf_costs, place, load(leaf_costs, bucket * LEAF + count, cost))
                leaf_slots[place] = leaf_slots[bucket * LEAF + count]
        links[4 * node + COUNT] = count
    return found


@called
def _link(archive: TreeArchive, slot: int, cost: Vector) -> None:
    """Put a member in its leaf, and split the leaf if that fills it."""
    links, node = archive.whole(LINKS), 0
    while links[4 * node + CHILD]:
        _widen(archive, node, cost)
        child, axis, _, _ = load(links, node, (0, 0, 0, 0))
        node = child + (cost[axis] >= archive.real(CUTS)[node])
    _append(archive, node, slot, cost)
    if links[4 * node + COUNT] == LEAF:
        _split(archive, node)


@inlined
def _widen(archive: TreeArchive, node: int, cost: Vector) -> None:
    boxes = archive.real(BOXES)
    store(boxes, 2 * node, least(load(boxes, 2 * node, cost), cost))
    store(boxes, 2 * node + 1, greatest(load(boxes, 2 * node + 1, cost), cost))


@inlined
def _append(archive: TreeArchive, leaf: int, slot: int, cost: Vector) -> None:
    links = archive.whole(LINKS)
    place = np.int64(links[4 * leaf + BUCKET]) * LEAF + links[4 * leaf + COUNT]
    store(archive.real(LEAF_COSTS), place, cost)
    archive.whole(LEAF_SLOTS)[place] = slot
    links[4 * leaf + COUNT] += 1
    _widen(archive, leaf, cost)


@inlined
def _start_leaf(archive: TreeArchive, node: int, bucket: int) -> None:
    store(archive.whole(LINKS), node, (0, 0, 0, bucket))
    store(archive.real(BOXES), 2 * node, greatest(archive.origin, np.inf))
    store(archive.real(BOXES), 2 * node + 1, least(archive.origin, -np.inf))


@inlined
def _split(archive: TreeArchive, node: int) -> None:
    """Halve a full leaf across the objective in which its members spread most, relative to the archive."""
    links, boxes, leaf_costs = archive.whole(LINKS), archive.real(BOXES), archive.real(LEAF_COSTS)
    origin, first = archive.origin, np.int64(links[4 * node + BUCKET]) * LEAF
    low = high = load(leaf_costs, first, origin)
    for place in range(first, first + LEAF):
        low, high = (
            least(low, load(leaf_costs, place, origin)),
            greatest(high, load(leaf_costs, place, origin)),
        )
    axis, widest = 0, 0.0
    for objective in range(len(origin)):
        spread = (high[objective] - low[objective]) / (boxes[len(origin) + objective] - boxes[objective])
        if spread > widest:
            axis, widest = objective, spread
    cut = 0.5 * low[axis] + 0.5 * high[axis]
    cut = cut if cut > low[axis] else high[axis]
    child = archive.header[NODES]
    archive.header[NODES] += 2
    _start_leaf(archive, child, int(first) // LEAF)
    _start_leaf(archive, child + 1, (child + 1) // 2)
    links[4 * node + CHILD], links[4 * node + AXIS], archive.real(CUTS)[node] = child, axis, cut
    for place in range(first, first + LEAF):
        cost = load(leaf_costs, place, origin)
        _append(archive, child + (cost[axis] >= cut), archive.whole(LEAF_SLOTS)[place], cost)


@called
def _rebuild(archive: TreeArchive) -> None:
    """Grow the tree afresh. Boxes only widen and leaves never merge, so it decays as the front moves."""
    size = archive.size()
    archive.header[NODES] = 1
    _start_leaf(archive, 0, 0)
    for turn in range(size):
        index = turn * 2654435761 % size  # a prime stride: scattered arrivals keep the tree balanced
        slot = archive.slots()[index]
        archive.whole(INDICES)[slot] = index
        _link(archive, slot, load(archive.costs(), index, archive.origin))
    archive.header[ROOM] = min(archive.header[NODES] * 5 // 4 + 8, 2 * archive.header[CAPACITY] + 8)


class TreeArchiveMemory(ArchiveMemory):
    """Owns the tree's arrays too. The kernel fills them, and asks for room before every rebuild."""

    kind = TreeArchive
    header_length = LEAVERS + 1

    def _make_room(self) -> None:
        if self._header[SIZE] == self._header[CAPACITY]:
            super()._make_room()

    def _enlarge(self, capacity: int) -> None:
        super()._enlarge(capacity)
        # Enough for the worst tree, of one member per leaf. Pages that stay unused take no memory.
        nodes, objectives = 2 * capacity + 16, self.costs().shape[1]
        self._place(LINKS, np.zeros((nodes, 4), np.uint32))
        self._place(BOXES, np.zeros((nodes, 2, objectives)))
        self._place(CUTS, np.zeros(nodes))
        self._place(LEAF_COSTS, np.zeros((nodes // 2, LEAF, objectives)))
        self._place(LEAF_SLOTS, np.zeros((nodes // 2, LEAF), np.uint32))
        self._place(STACK, np.zeros(nodes, np.uint32))
        self._place(INDICES, np.zeros(capacity, np.uint32))
        self._place(LEAVERS, np.zeros(capacity, np.uint32))


def archive_memory(blank: Array, objectives: int) -> ArchiveMemory:
    """An empty archive of the kind that suits."""
    return (ArchiveMemory if objectives == 2 else TreeArchiveMemory)(blank, objectives)
