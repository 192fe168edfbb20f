"""Compiled loops that split a region in two, and move units across borders."""

import heapq

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv._jit import kernel

# How many places are searched for a way round a unit, before it counts as a bridge.
_DETOUR = 400


@kernel
def misfit(size: float, least: float, most: float) -> float:
    """How far a size lies outside its bounds, squared so that spreading a shortfall helps."""
    return max(least - size, size - most, 0.0) ** 2


@kernel
def best_cut(
    starts: Array,
    targets: Array,
    costs: Array,
    members: Array,
    points: Array,
    weights: Array,
    sizes: Array,
    least: float,
    most: float,
    noise: float,
    rng: np.random.Generator,
    slots: Array,
) -> tuple[float, float, Array]:
    """Cut one link of the least spanning tree of some connected places.

    The cut has the least misfit of sizes, and then lowers the loss most. Returns those two, and
    the side of each member. `noise` shakes the costs. `slots` is scratch that stays at -1.
    """
    m, axes = members.size, points.shape[1]
    mass, size, sums = np.empty(m), np.empty(m), np.empty((m, axes))
    for at in range(m):  # Plain loops compile several times faster than array expressions.
        slots[members[at]], mass[at], size[at] = at, weights[members[at]], sizes[members[at]]
        for axis in range(axes):
            sums[at, axis] = points[members[at], axis] * mass[at]
    order, parent, reached = np.empty(m, np.int64), np.zeros(m, np.int64), 0
    done, cheapest = np.zeros(m, np.bool_), np.full(m, np.inf)
    heap = [(0.0, np.int64(rng.random() * m) if noise else 0)]
    while heap:
        here = heapq.heappop(heap)[1]
        if done[here]:
            continue
        done[here], order[reached], reached = True, here, reached + 1
        for link in range(starts[members[here]], starts[members[here] + 1]):
            there = slots[targets[link]]
            if there >= 0 and not done[there]:
                cost = costs[link] + (noise * rng.random() if noise else 0.0)
                if cost < cheapest[there]:
                    cheapest[there], parent[there] = cost, here
                    heapq.heappush(heap, (cost, np.int64(there)))
    for member in members:
        slots[member] = -1
    for here in order[:0:-1]:
        mass[parent[here]] += mass[here]
        size[parent[here]] += size[here]
        for axis in range(axes):
            sums[parent[here], axis] += sums[here, axis]
    top, best, least_misfit, most_gain = order[0], -1, np.inf, -1.0
    for here in order[1:]:
        wrong = misfit(size[here], least, most) + misfit(size[top] - size[here], least, most)
        square = 0.0
        for axis in range(axes):
            square += (sums[here, axis] - sums[top, axis] * mass[here] / mass[top]) ** 2
        gain = square * mass[top] / (mass[here] * (mass[top] - mass[here]))
        if wrong < least_misfit or (wrong == least_misfit and gain > most_gain):
            best, least_misfit, most_gain = here, wrong, gain
    side = np.zeros(m, np.bool_)
    for here in order[1:]:
        side[here] = here == best or side[parent[here]]
    return least_misfit, most_gain, side


@kernel
def move_borders(
    starts: Array,
    targets: Array,
    labels: Array,
    points: Array,
    weights: Array,
    sizes: Array,
    least: float,
    most: float,
    k: int,
) -> int:
    """Move units to a neighbouring region while that lowers the loss. Returns how many moved."""
    axes = points.shape[1]
    sums, mass, size, count = np.zeros((k, axes)), np.zeros(k), np.zeros(k), np.zeros(k)

    def add(place: int, region: int, sign: float) -> None:
        for axis in range(axes):
            sums[region, axis] += sign * weights[place] * points[place, axis]
        mass[region] += sign * weights[place]
        size[region] += sign * sizes[place]
        count[region] += sign

    for place in range(labels.size):
        add(place, labels[place], 1.0)

    def change(place: int, region: int, weight: float) -> float:
        square = 0.0
        for axis in range(axes):
            square += (points[place, axis] - sums[region, axis] / mass[region]) ** 2
        return float(square * weight * mass[region] / (mass[region] + weight))

    marks, searches, moves, before = np.zeros(labels.size, np.int64), 0, 0, -1
    while moves > before:
        before = moves
        for place in range(labels.size):
            own, weight = labels[place], weights[place]
            best, lowest = own, np.inf
            for other in targets[starts[place] : starts[place + 1]]:
                region = labels[other]
                if (
                    region != own
                    and size[region] + sizes[place] <= most
                    and change(place, region, weight) < lowest
                ):
                    best, lowest = region, change(place, region, weight)
            if best == own or count[own] == 1 or size[own] - sizes[place] < least:
                continue
            if lowest >= -change(place, own, -weight) * (1 - 1e-9) - 1e-20:
                continue
            searches += 2
            if _is_bridge(starts, targets, labels, place, marks, searches):
                continue
            add(place, own, -1.0)
            add(place, best, 1.0)
            labels[place], moves = best, moves + 1
    return moves


@kernel
def _is_bridge(
    starts: Array, targets: Array, labels: Array, place: int, marks: Array, mark: int
) -> bool:
    """Whether the unit's neighbours in its own region may need it to reach one another."""
    sought = [
        np.int64(p)
        for p in targets[starts[place] : starts[place + 1]]
        if labels[p] == labels[place]
    ]
    for other in sought:
        marks[other] = mark - 1
    marks[place] = marks[sought[0]] = mark
    queue, missing, at = [sought[0]], len(sought) - 1, 0
    while missing and at < min(len(queue), _DETOUR):
        for other in targets[starts[queue[at]] : starts[queue[at] + 1]]:
            if labels[other] == labels[place] and marks[other] != mark:
                missing -= marks[other] == mark - 1
                marks[other] = mark
                queue.append(np.int64(other))
        at += 1
    return missing > 0
