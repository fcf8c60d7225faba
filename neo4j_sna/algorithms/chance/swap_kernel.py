"""Random simple graphs with given degrees, by a Markov chain of edge swaps.

A step picks two edges, a-b and c-d, and makes them a-d and c-b unless that gives a loop or a
parallel edge. A refused step still counts, which makes every graph equally likely in the long run.
Swaps alone cannot reverse a directed triangle (Rao, Jana and Bandyopadhyay, 1996), so that is a
step of its own. The edges are also kept in a hash table with linear probing.
"""

from __future__ import annotations

import numpy as np

from neo4j_sna.runtime.jit import inlined, kernel, next_random, random_stream

_EMPTY = np.uint64(0)  # This would be the loop at node 0, which no graph has.
_ONE, _HALF = np.uint64(1), np.uint64(32)
_SLOTS_PER_EDGE = 4


@inlined
def _edge_key(source: int, target: int, directed: bool) -> np.uint64:
    if not directed:
        source, target = min(source, target), max(source, target)
    return np.uint64(source) << _HALF | np.uint64(target)


@inlined
def _home_slot(key: np.uint64, mask: np.uint64) -> np.uint64:
    return (key * np.uint64(0x9E3779B97F4A7C15)) >> _HALF & mask


@inlined
def _find_slot(table: np.ndarray, mask: np.uint64, key: np.uint64) -> np.uint64:
    """Return the slot that holds the key, or else the empty one where it belongs."""
    slot = _home_slot(key, mask)
    while table[slot] != _EMPTY and table[slot] != key:
        slot = (slot + _ONE) & mask
    return slot


@inlined
def _replace_key(table: np.ndarray, mask: np.uint64, old: np.uint64, new: np.uint64) -> None:
    """Remove one key and add another. Later keys move back, so that no search stops at the gap."""
    gap = _find_slot(table, mask, old)
    slot = (gap + _ONE) & mask
    while table[slot] != _EMPTY:
        if (slot - _home_slot(table[slot], mask)) & mask >= (slot - gap) & mask:
            table[gap], gap = table[slot], slot
        slot = (slot + _ONE) & mask
    table[gap] = _EMPTY
    table[_find_slot(table, mask, new)] = new


@kernel
def _reverse_triangle(
    edges: np.ndarray, table: np.ndarray, mask: np.uint64, first: np.int64, second: np.int64
) -> bool:
    """Reverse a → b → c → a, given its first two edges, unless an edge is absent or mutual."""
    a, b, c = edges[first, 0], edges[second, 0], edges[second, 1]
    if table[_find_slot(table, mask, _edge_key(c, a, True))] == _EMPTY:
        return False
    for source, target in ((b, a), (c, b), (a, c)):
        if table[_find_slot(table, mask, _edge_key(source, target, True))] != _EMPTY:
            return False
    # In a directed graph only the targets change, so the edges stay sorted by source.
    third = np.searchsorted(edges[:, 0], c)
    while edges[third, 1] != a:
        third += 1
    for edge, target in ((first, c), (second, a), (third, b)):
        old = _edge_key(edges[edge, 0], edges[edge, 1], True)
        _replace_key(table, mask, old, _edge_key(edges[edge, 0], target, True))
        edges[edge, 1] = target
    return True


@kernel
def swap_edges(edges: np.ndarray, directed: bool, steps: int, random_seed: int, number: int) -> int:
    """Run the chain on rows of (source, target), sorted by source. Return how many steps moved."""
    size = 1
    while size < _SLOTS_PER_EDGE * len(edges):
        size *= 2
    table, mask = np.zeros(size, np.uint64), np.uint64(size - 1)
    for edge in range(len(edges)):
        key = _edge_key(edges[edge, 0], edges[edge, 1], directed)
        table[_find_slot(table, mask, key)] = key
    state, edge_count, moved = random_stream(random_seed, number), np.uint64(len(edges)), 0
    for _ in range(steps):
        state, bits = next_random(state)
        first = ((bits >> _HALF) * edge_count) >> _HALF
        state, bits = next_random(state)
        second = ((bits >> _HALF) * edge_count) >> _HALF
        end = np.uint64(0) if directed else bits & _ONE
        a, b = edges[first, 0], edges[first, 1]
        c, d = edges[second, end], edges[second, _ONE - end]
        if a == d:
            continue
        if b == c:
            if directed and _reverse_triangle(
                edges, table, mask, np.int64(first), np.int64(second)
            ):
                moved += 1
            continue
        new_first, new_second = _edge_key(a, d, directed), _edge_key(c, b, directed)
        if table[_find_slot(table, mask, new_first)] | table[_find_slot(table, mask, new_second)]:
            continue
        _replace_key(table, mask, _edge_key(a, b, directed), new_first)
        _replace_key(table, mask, _edge_key(c, d, directed), new_second)
        edges[first, 1], edges[second, _ONE - end] = d, b
        moved += 1
    return moved
