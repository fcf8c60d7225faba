"""The arrays that the ego kernel works in, made once for a whole chunk of centres."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

LANES = 64  # the bits of a mask
WIDEST_TABLE = 2048  # 16 MB a thread
MOST_WORDS = 2**21  # of bits; 16 MB too
_REMEMBERED_PAIRS = 251


class Trie(NamedTuple):
    """Signatures as they grow: an entry is its parent's signature and one more member."""

    place: np.ndarray  # by node of the graph: its entry, 0 if unseen, or ~a for neighbour a
    seen: np.ndarray  # the nodes that have a place, neighbours first
    found: np.ndarray  # the nodes that one neighbour touches
    parent: np.ndarray
    member: np.ndarray
    latest_child: np.ndarray
    population: np.ndarray
    hub_pairs: np.ndarray  # rows of two hubs and how many neighbours they share, placed by hash


class Network(NamedTuple):
    """Rows of neighbours, numbered by rising degree: each one's edges, then each signature."""

    starts: np.ndarray
    members: np.ndarray  # a signature's are in falling order
    weights: np.ndarray  # how many nodes a row stands for


class Block(NamedTuple):
    """What the groups in the lanes have to do with each neighbour."""

    is_linked: np.ndarray  # it is adjacent to a member of some lane
    holders: np.ndarray  # mask: the lanes whose signature holds it
    held: np.ndarray  # the same as a vector, valid where the mask is not empty
    near: np.ndarray  # mask: the lanes that hold it or are adjacent to it
    has_detours: np.ndarray
    detours: np.ndarray  # vector, valid where has_detours; at most the volume, so 32 bits do
    # One value a lane:
    links: np.ndarray
    sizes: np.ndarray
    masses: np.ndarray  # size times weight
    paths: np.ndarray


class Rival(NamedTuple):
    """One row with very many members, whose detours are counted without visiting them all."""

    is_member: np.ndarray  # by neighbour
    links: np.ndarray  # by lane: the detours through it to any one member


class Table(NamedTuple):
    """Matrices with a column for each neighbour, flat because the degree varies."""

    detours: np.ndarray  # between every two neighbours
    sums: np.ndarray  # of its rows, for each lane
    bits: (
        np.ndarray
    )  # a row for each neighbour, with a bit for itself and each node that it touches


def workspace(
    node_count: int, degree: int, volume: int
) -> tuple[Trie, Network, Block, Rival, Table]:
    """Room for any centre up to this degree and this sum of its neighbours' degrees."""
    room, width = volume + degree + 1, min(degree, WIDEST_TABLE)
    hub_pairs = np.zeros((_REMEMBERED_PAIRS, 3), np.int32)
    trie = Trie._make([np.zeros(node_count, np.int32), *np.empty((6, room), np.int32), hub_pairs])
    network = Network(np.zeros(room + 1, np.uint32), *np.empty((2, room), np.uint32))
    holders, near = np.empty((2, degree), np.uint64)
    held, detours = np.zeros((2, degree, LANES), np.int32)
    lanes = np.empty(LANES, np.int32), *np.ones((3, LANES))
    is_linked, has_detours = np.empty((2, degree), bool)
    block = Block(is_linked, holders, held, near, has_detours, detours, *lanes)
    rival = Rival(np.empty(degree, bool), np.zeros(LANES))
    bits = np.empty(min(int(degree) * (int(room) // LANES + 1), MOST_WORDS), np.uint64)
    table = Table(np.empty(width * width, np.int32), np.empty(LANES * width, np.int32), bits)
    return trie, network, block, rival, table
