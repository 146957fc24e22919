"""Compiled shortest-path searches from every person or from some, on neighbour lists."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from netimpute_core.arrays import FloatArray, IntArray, compiled, inlined

# What a person is credited with for the shortest paths that pass through her.
# With FAR_SHARE, a path counts for her by how far along it she stands.
SHARE_OF_PATHS, NUMBER_OF_PATHS, LOAD, FAR_SHARE = range(4)

_EQUAL_LENGTHS = 1e-10
_ONE = np.uint64(1)
_RUN = 8
# A tie is one number: its sender in the high 32 bits, and its receiver in the low ones.
_HIGH, _LOW = np.uint64(32), np.uint64(0xFFFFFFFF)


@compiled
def breadth_first(start: IntArray, other: IntArray) -> IntArray:
    """Everybody, in an order in which neighbours in the list are near each other in the network."""
    n = len(start) - 1
    order, seen = np.zeros(n, np.uint32), np.zeros(n, np.bool_)
    head = tail = 0
    for root in range(n):
        if not seen[root]:
            seen[root], order[tail] = True, root
            tail += 1
        while head < tail:
            for k in range(start[order[head]], start[order[head] + 1]):
                if not seen[other[k]]:
                    seen[other[k]], order[tail] = True, other[k]
                    tail += 1
            head += 1
    return order


@compiled
def sum_steps(
    start: IntArray, other: IntArray, targets: IntArray, fewest: int, most: int, sums: FloatArray
) -> None:
    """Search backwards from 64 `targets` at once, one for each bit of a word.

    Paths of `fewest` to `most` steps count. It is fastest if the targets of one word lie close
    together, so that their waves pass a person at nearly the same step.
    """
    n = len(start) - 1
    seen, wave, arriving = np.zeros(n, np.uint64), np.zeros(n, np.uint64), np.zeros(n, np.uint64)
    active, touched = np.zeros(n + 1, np.uint32), np.zeros(n + 1, np.uint32)
    visited = np.zeros(n + 1, np.uint32)
    for first in range(0, len(targets), 64):
        visits = size = min(64, len(targets) - first)
        for bit in range(size):
            visited[bit] = active[bit] = targets[first + bit]
            seen[active[bit]] = wave[active[bit]] = _ONE << np.uint64(bit)
        steps = 0
        while size and steps < most:
            steps += 1
            count = 0
            for a in range(size):
                bits = wave[active[a]]
                for k in range(start[active[a]], start[active[a] + 1]):
                    touched[count] = other[k]
                    count += arriving[other[k]] == 0
                    arriving[other[k]] |= bits
            size, inverse = 0, 1 / steps
            for t in range(count):
                v = touched[t]
                bits = wave[v] = arriving[v] & ~seen[v]
                arriving[v] = 0
                visited[visits] = v
                visits += seen[v] == 0
                seen[v] |= bits
                active[size] = v
                size += bits != 0
                found = 0
                while bits:  # the compiler turns this into one instruction
                    bits &= bits - _ONE
                    found += 1
                found *= steps >= fewest
                sums[0, v] += found
                sums[1, v] += found * steps
                sums[2, v] += found * inverse
        for v in visited[:visits]:
            seen[v] = 0


@compiled
def credit_steps(
    start: IntArray, other: IntArray, sources: IntArray, credit: int, through: FloatArray
) -> None:
    """Brandes' algorithm. A step's ties are gathered first, and then sifted without a branch."""
    n = len(start) - 1
    steps, queue = np.zeros(n, np.uint32), np.zeros(n + 1, np.uint32)
    room = len(other) + _RUN
    ties, gathered, on_paths = (
        np.zeros(room, np.uint64),
        np.zeros(room, np.uint64),
        np.zeros(room, np.uint64),
    )
    paths, onward = np.zeros(n), np.zeros(n)
    far = np.uint32(n + 1)
    for v in range(n):
        steps[v] = far
        for k in range(start[v], start[v + 1]):
            ties[k] = v << 32 | other[k]
    for source in sources:
        queue[0], steps[source] = source, 0
        done, reached, kept, step = np.uint64(0), _ONE, np.uint64(0), np.uint32(0)
        while done < reached:
            count, step = np.uint64(0), np.uint32(step + 1)
            for q in range(done, reached):
                first, last = start[queue[q]], start[queue[q] + 1]
                # Copying a fixed run, and writing over the excess, beats guessing the list's end.
                for k in range(np.uint64(_RUN)):
                    gathered[count + k] = ties[first + k]
                for k in range(np.uint64(_RUN), last - first):
                    gathered[count + k] = ties[first + k]
                count += last - first
            done = reached
            for k in range(count):
                w = gathered[k] & _LOW
                before = steps[w]
                steps[w] = min(before, step)
                queue[reached], on_paths[kept] = w, gathered[k]
                reached += np.uint64(before == far)
                kept += np.uint64(before >= step)
        _credit(queue, steps, reached, on_paths, kept, credit, paths, onward, through)
        for q in range(reached):
            steps[queue[q]] = far


@compiled
def _credit(
    order: IntArray,
    distance: NDArray[Any],
    reached: np.uint64,
    ties: IntArray,
    count: np.uint64,
    credit: int,
    paths: FloatArray,
    onward: FloatArray,
    through: FloatArray,
) -> None:
    """Add one source's credits. Its ties come nearest first; `paths` is 0 before and after."""
    paths[order[0]] = 1.0
    for k in range(count):
        paths[ties[k] & _LOW] += 1.0 if credit == LOAD else paths[ties[k] >> _HIGH]
    if credit == LOAD:  # `paths` counts the ways onward, among which a person splits her load
        for q in range(reached):
            onward[order[q]] = 1.0
        for back in range(count):
            tie = ties[count - _ONE - back]
            onward[tie >> _HIGH] += onward[tie & _LOW] / paths[tie & _LOW]
        for q in range(reached):
            through[order[q]] += onward[order[q]]
            paths[order[q]] = 0.0
        return
    for q in range(reached):
        onward[order[q]] = _own_credit(credit, paths[order[q]], distance[order[q]])
    for back in range(count):
        tie = ties[count - _ONE - back]
        onward[tie >> _HIGH] += onward[tie & _LOW]
    paths[order[0]] = 0.0
    for q in range(_ONE, reached):
        v = order[q]
        passing = (onward[v] - _own_credit(credit, paths[v], distance[v])) * paths[v]
        through[v] += passing * distance[v] if credit == FAR_SHARE else passing
        paths[v] = 0.0


@inlined
def _own_credit(credit: int, paths: float, distance: float) -> float:
    """What each path that ends at a person passes back."""
    if credit == NUMBER_OF_PATHS:
        return 1.0
    return 1 / (paths * distance) if credit == FAR_SHARE else 1 / paths


@compiled
def sum_distances(
    start: IntArray,
    other: IntArray,
    length: FloatArray,
    sources: IntArray,
    at_source: bool,
    sums: FloatArray,
) -> None:
    """Add each distance to the sums of its source, or else to those of the person reached."""
    n = len(start) - 1
    distance, order = np.full(n, np.inf), np.zeros(n, np.uint32)
    keys, heap = np.zeros(len(other) + 2), np.zeros(len(other) + 2, np.uint32)
    for source in sources:
        reached = _settle(start, other, length, source, distance, order, keys, heap)
        for v in order[1:reached]:
            whose = source if at_source else v
            sums[0, whose] += 1
            sums[1, whose] += distance[v]
            sums[2, whose] += 1 / distance[v]
        for v in order[:reached]:
            distance[v] = np.inf


@compiled
def credit_distances(
    start: IntArray,
    other: IntArray,
    length: FloatArray,
    sources: IntArray,
    credit: int,
    through: FloatArray,
) -> None:
    n = len(start) - 1
    distance, settled, order = np.full(n, np.inf), np.zeros(n), np.zeros(n, np.uint32)
    keys, heap = np.zeros(len(other) + 2), np.zeros(len(other) + 2, np.uint32)
    on_paths = np.zeros(len(other) + 1, np.uint64)
    paths, onward = np.zeros(n), np.zeros(n)
    for source in sources:
        reached = _settle(start, other, length, source, distance, order, keys, heap)
        kept = np.uint64(0)
        for v in order[:reached]:
            here = settled[v] = distance[v]
            distance[v] = -1.0  # no path leads back, however short the tie
            for k in range(start[v], start[v + 1]):
                on_paths[kept] = np.uint64(v) << _HIGH | other[k]
                kept += np.uint64(here + length[k] <= distance[other[k]] * (1 + _EQUAL_LENGTHS))
        _credit(order, settled, np.uint64(reached), on_paths, kept, credit, paths, onward, through)
        for v in order[:reached]:
            distance[v] = np.inf


@compiled
def _settle(
    start: IntArray,
    other: IntArray,
    length: FloatArray,
    source: int,
    distance: FloatArray,
    order: IntArray,
    keys: FloatArray,
    heap: IntArray,
) -> int:
    """Dijkstra's algorithm: fill `distance`, infinite before, and list in `order` whoever is reached."""
    distance[source] = keys[1] = 0.0
    heap[1], size, reached = source, 1, 0
    while size:
        here, v = keys[1], heap[1]
        key, last = keys[size], heap[size]
        size -= 1
        hole = 1
        while 2 * hole <= size:
            child = 2 * hole + (keys[2 * hole + 1] < keys[2 * hole])
            if keys[child] >= key:
                break
            keys[hole], heap[hole] = keys[child], heap[child]
            hole = child
        keys[hole], heap[hole] = key, last
        if here > distance[v]:
            continue
        order[reached] = v
        reached += 1
        for k in range(start[v], start[v + 1]):
            key = here + length[k]
            if key < distance[other[k]]:
                distance[other[k]] = key
                size += 1
                hole = size
                while hole > 1 and keys[hole >> 1] > key:
                    keys[hole], heap[hole] = keys[hole >> 1], heap[hole >> 1]
                    hole >>= 1
                keys[hole], heap[hole] = key, other[k]
    return reached
