"""Compiled shortest-path searches from every person, on neighbour lists."""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, compiled

# What a person is credited with for the shortest paths that pass through her.
SHARE_OF_PATHS, NUMBER_OF_PATHS, LOAD = range(3)

_EQUAL_LENGTHS = 1e-10
_ONE = np.uint64(1)
_RUN = 8
# A tie is one number: its sender in the high 16 bits, and its receiver in the low ones.
_HIGH, _LOW = np.uint64(16), np.uint64(0xFFFF)


@compiled
def sum_steps(
    start: IntArray, other: IntArray, around_start: IntArray, around: IntArray, sums: FloatArray
) -> None:
    """Search backwards from 64 destinations at once, one for each bit of a word.

    Destinations are taken in breadth-first order: those of one word lie close together, so their
    waves pass a person at nearly the same step.
    """
    n = len(start) - 1
    order, seen = np.zeros(n, np.uint32), np.zeros(n, np.uint64)
    head = tail = 0
    for root in range(n):
        if not seen[root]:
            seen[root], order[tail] = 1, root
            tail += 1
        while head < tail:
            for k in range(around_start[order[head]], around_start[order[head] + 1]):
                if not seen[around[k]]:
                    seen[around[k]], order[tail] = 1, around[k]
                    tail += 1
            head += 1
    wave, arriving = np.zeros(n, np.uint64), np.zeros(n, np.uint64)
    active, touched = np.zeros(n + 1, np.uint32), np.zeros(n + 1, np.uint32)
    for first in range(0, n, 64):
        seen[:] = 0
        size = min(64, n - first)
        for bit in range(size):
            active[bit] = order[first + bit]
            seen[active[bit]] = wave[active[bit]] = _ONE << np.uint64(bit)
        steps = 0
        while size:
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
                seen[v] |= bits
                active[size] = v
                size += bits != 0
                found = 0
                while bits:  # the compiler turns this into one instruction
                    bits &= bits - _ONE
                    found += 1
                sums[0, v] += found
                sums[1, v] += found * steps
                sums[2, v] += found * inverse


@compiled
def credit_steps(start: IntArray, other: IntArray, credit: int, through: FloatArray) -> None:
    """Brandes' algorithm. A step's ties are gathered first, and then sifted without a branch."""
    n = len(start) - 1
    steps, queue = np.zeros(n, np.uint32), np.zeros(n + 1, np.uint32)
    room = len(other) + _RUN
    ties, gathered, on_paths = (
        np.zeros(room, np.uint32),
        np.zeros(room, np.uint32),
        np.zeros(room, np.uint32),
    )
    paths, onward = np.zeros(n), np.zeros(n)
    far = np.uint32(n + 1)
    for v in range(n):
        steps[v] = far
        for k in range(start[v], start[v + 1]):
            ties[k] = v << 16 | other[k]
    for source in range(n):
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
        _credit(queue, reached, on_paths, kept, credit, paths, onward, through)
        for q in range(reached):
            steps[queue[q]] = far


@compiled
def _credit(
    order: IntArray,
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
        onward[order[q]] = 1 / paths[order[q]] if credit == SHARE_OF_PATHS else 1.0
    for back in range(count):
        tie = ties[count - _ONE - back]
        onward[tie >> _HIGH] += onward[tie & _LOW]
    paths[order[0]] = 0.0
    for q in range(_ONE, reached):
        v = order[q]
        own = 1 / paths[v] if credit == SHARE_OF_PATHS else 1.0
        through[v] += (onward[v] - own) * paths[v]
        paths[v] = 0.0


@compiled
def sum_distances(start: IntArray, other: IntArray, length: FloatArray, sums: FloatArray) -> None:
    n = len(start) - 1
    distance, order = np.zeros(n), np.zeros(n, np.uint32)
    keys, heap = np.zeros(len(other) + 2), np.zeros(len(other) + 2, np.uint32)
    for source in range(n):
        for q in range(1, _settle(start, other, length, source, distance, order, keys, heap)):
            sums[0, source] += 1
            sums[1, source] += distance[order[q]]
            sums[2, source] += 1 / distance[order[q]]


@compiled
def credit_distances(
    start: IntArray, other: IntArray, length: FloatArray, through: FloatArray
) -> None:
    n = len(start) - 1
    distance, order = np.zeros(n), np.zeros(n, np.uint32)
    keys, heap = np.zeros(len(other) + 2), np.zeros(len(other) + 2, np.uint32)
    on_paths = np.zeros(len(other) + 1, np.uint32)
    paths, onward = np.zeros(n), np.zeros(n)
    for source in range(n):
        reached = _settle(start, other, length, source, distance, order, keys, heap)
        kept = np.uint64(0)
        for q in range(reached):
            v = order[q]
            here = distance[v]
            distance[v] = -1.0  # no path leads back, however short the tie
            for k in range(start[v], start[v + 1]):
                on_paths[kept] = v << 16 | other[k]
                kept += np.uint64(here + length[k] <= distance[other[k]] * (1 + _EQUAL_LENGTHS))
        credit = np.int64(SHARE_OF_PATHS)
        _credit(order, np.uint64(reached), on_paths, kept, credit, paths, onward, through)  # type: ignore[arg-type]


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
    """Dijkstra's algorithm: fill `distance`, and list whoever is reached in `order`, nearest first."""
    distance[:] = np.inf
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
