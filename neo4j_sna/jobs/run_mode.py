"""Decide how a plan reads its graph. This is the only place where that is decided."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto

from neo4j_sna.database.read.connected_origin import can_read_totals
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.jobs.step import FileSource, Step


class RunMode(Enum):
    """How much of the graph a plan reads, and from where."""

    FILE = auto()  # all of a file
    WHOLE_GRAPH = auto()  # all the selected nodes and edges
    NEIGHBOURHOOD = auto()  # what lies within one or two hops of some named nodes
    BETWEEN = auto()  # what lies between two named nodes
    REFRESH = auto()  # only what is needed to rescore the nodes that some edits affect
    STREAM = auto()  # all the selected nodes, one batch at a time

    @property
    def reads_whole_graph(self) -> bool:
        """Return whether every node and edge is in memory at once."""
        return self in (RunMode.FILE, RunMode.WHOLE_GRAPH)


def decide_run_mode(
    source: Selection | FileSource, steps: Sequence[Step], *, is_timeline: bool
) -> RunMode:
    """Return the mode that reads the least, while still serving every step."""
    if isinstance(source, FileSource):
        return RunMode.FILE
    if not steps or is_timeline or source.cypher or source.shape.largest_component:
        return RunMode.WHOLE_GRAPH
    if any(step.algorithm.needs_outer_totals for step in steps) and not can_read_totals(source):
        return RunMode.WHOLE_GRAPH
    if len(steps) == 1 and _needs_only_two_balls(source, steps[0]):
        return RunMode.BETWEEN
    if all(step.stream for step in steps):
        return RunMode.STREAM
    if all(step.changed for step in steps):
        return RunMode.REFRESH
    if all(step.scores_chosen_nodes for step in steps):
        return RunMode.NEIGHBOURHOOD
    return RunMode.WHOLE_GRAPH


def _needs_only_two_balls(source: Selection, step: Step) -> bool:
    """Return whether a step looks for paths by hops, among edges that can be read ring by ring."""
    if not step.algorithm.joins_two_nodes or step.options.get("distance"):
        return False
    return not (source.shape.via or source.shape.needs_pruning)
