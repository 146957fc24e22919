"""Flow betweenness: how much less can flow between others when a person is taken out.

One maximum flow is found for each pair. Taking a person out then costs only what passes through her
and cannot be led around her, which a few local searches settle. Sets of people are bitsets.
"""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, compiled
from netimpute_core.measures.graph import Graph, ratio

_ONE = np.uint64(1)
# Multiplying a single bit by a de Bruijn sequence puts a code for its position in the top six bits.
_DE_BRUIJN = np.uint64(0x03F79D71B4CB0A89)
_POSITIONS = np.argsort([(int(_DE_BRUIJN) << bit) % 2**64 >> 58 for bit in range(64)])


def flow_betweenness(graph: Graph) -> FloatArray:
    lost = np.zeros(graph.n)
    for block in np.flatnonzero(graph.blocks.sizes > 2).tolist():
        lost[graph.blocks.people(block)] = _lost_flow(graph.within(block))
    return ratio(lost, graph.block_totals(lost))


def _lost_flow(graph: Graph) -> FloatArray:
    n, words = graph.n, graph.n // 64 + 1
    ties, out, into, found = (np.zeros((n + 1, words), np.uint64) for _ in range(4))
    bits = _ONE << (graph.receivers % 64).astype(np.uint64)
    np.bitwise_or.at(ties, (graph.senders, graph.receivers // 64), bits)
    starts, ends, seen = (np.zeros(words, np.uint64) for _ in range(3))
    search = found, starts, ends, seen, np.zeros(n + 1, np.int64), np.zeros(n + 1, np.int64)
    received = graph.incoming.counts
    sent = graph.outgoing.counts
    log = np.zeros((2, n * int(sent.max(initial=0)) + 1), np.int64)
    lost = np.zeros(n)
    for source in np.flatnonzero(sent).tolist():  # one call each, so that the user can interrupt
        most = np.minimum(received, sent[source])
        most[slice(source, source + 1) if graph.directed else slice(source + 1)] = 0
        _lose_flow(source, most, received, ties, out, into, *search, log, lost)
    return lost


@compiled
def _lose_flow(
    source: int,
    most: IntArray,
    received: IntArray,
    ties: IntArray,
    out: IntArray,
    into: IntArray,
    found: IntArray,
    starts: IntArray,
    ends: IntArray,
    seen: IntArray,
    people: IntArray,
    parents: IntArray,
    log: IntArray,
    lost: FloatArray,
) -> None:
    """Add the flow from `source` that is lost without each person.

    `out[u]` and `into[u]` hold the people to whom, and from whom, one unit flows at present.
    """
    n, words = len(lost), len(seen)

    def bit(v: int) -> np.uint64:
        return _ONE << np.uint64(v & 63)

    def lowest(word: int, bits: np.uint64) -> int:
        return 64 * word + _POSITIONS[((bits & ~(bits - _ONE)) * _DE_BRUIJN) >> np.uint64(58)]

    def push(u: int, v: int) -> None:
        if into[u, v >> 6] & bit(v):
            u, v = v, u  # cancel the flow the other way
        out[u, v >> 6] ^= bit(v)
        into[v, u >> 6] ^= bit(u)

    for target in range(n):
        flow = 0
        # The first turn finds the flow itself; each later one takes one person out.
        # Row -1 of `out` and `into` is spare, and empty.
        for without in range(-1, n if most[target] else -1):
            if without in (source, target):
                continue
            units = 0
            for w in range(words):
                starts[w] = into[without, w]
                ends[w] = out[without, w]
                bits = starts[w]
                while bits:
                    bits &= bits - _ONE
                    units += 1
            if without < 0:
                starts[source >> 6], ends[target >> 6] = bit(source), bit(target)
                units = tries = most[target]
            else:
                tries = units
                if flow == received[target] and ends[target >> 6] & bit(target):
                    ends[target >> 6] ^= bit(target)  # no other way into the target is free
                    tries -= 1
            led = logged = 0
            while led < tries:
                # Breadth first. Row k of `found` holds whom `people[k]` saw first and is yet to visit.
                for w in range(words):
                    seen[w] = found[0, w] = starts[w]
                if without >= 0:
                    seen[without >> 6] |= bit(without)
                head, tail, word, end = 0, 0, 0, -1
                while head <= tail and end < 0:
                    bits = found[head, word]
                    if not bits:
                        head, word = (head, word + 1) if word + 1 < words else (head + 1, 0)
                        continue
                    found[head, word] = bits & (bits - _ONE)
                    u = lowest(word, bits)
                    tail += 1
                    people[tail], parents[tail] = u, head
                    anybody = np.uint64(0)
                    for w in range(words):
                        fresh = ((ties[u, w] & ~out[u, w]) | into[u, w]) & ~seen[w]
                        found[tail, w] = fresh
                        seen[w] |= fresh
                        anybody |= fresh
                        if fresh & ends[w]:
                            end = lowest(w, fresh & ends[w])
                    tail -= anybody == 0
                if end < 0:
                    break
                led += 1
                v = end
                while tail:
                    push(people[tail], v)
                    log[0, logged], log[1, logged] = people[tail], v
                    logged += 1
                    v, tail = people[tail], parents[tail]
                if without >= 0:
                    starts[v >> 6] ^= bit(v)
                    ends[end >> 6] ^= bit(end)
            if without < 0:
                flow = led
            else:
                lost[without] += units - led
                for k in range(logged - 1, -1, -1):
                    push(log[1, k], log[0, k])
            if not flow:
                break
        for u in range(n if flow else 0):
            for w in range(words):
                out[u, w] = into[u, w] = 0
