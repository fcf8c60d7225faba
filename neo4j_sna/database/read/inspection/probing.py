"""Follow a walk through the data with a bounded amount of work, to see whom it joins.

A LIMIT on a pattern's matches would not stop a search that finds none. So each step is a query of
its own, which limits the relationships that it visits, and the steps are joined here.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.inspection.walks import Link, Walk, WalkStep

MAX_RELATIONSHIPS = 20_000  # One query returns at most this many.
_MAX_SCANNED = 200_000  # The first step may skip relationships between other labels.
_MAX_PATHS = 100_000
_DEGREE_SAMPLE_SIZE = 1000


class Probe(NamedTuple):
    """The matches that were found between two different people.

    Attributes:
        paths: A row for each match, with the ids `node0`, `step0`, `node1` and so on.
        is_complete: Whether these are all the matches.
        scale: An estimate of how many matches there are for each one that was found.
    """

    paths: pd.DataFrame
    is_complete: bool
    scale: float


class _Relationships(NamedTuple):
    rows: pd.DataFrame  # The columns are the ids `start`, `step` and `end`.
    is_complete: bool


class Prober:
    """Follows walks, and keeps the samples that several of them share."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._samples: dict[Link, _Relationships] = {}
        self._degrees: dict[WalkStep, float] = {}

    def follow(self, walk: Walk) -> Probe:
        """Find a walk's matches, outwards from its rarest step."""
        steps = walk.steps
        first = min(
            range(len(steps)),
            key=lambda i: (steps[i].link.type_size > _MAX_SCANNED, steps[i].link.size),
        )
        rows, is_complete = self._sample(steps[first])
        scale = 1.0 if is_complete else steps[first].link.size / max(len(rows), 1)
        probe = Probe(_name_columns(rows, first, first, first + 1), is_complete, scale)
        for i in range(first + 1, len(steps)):
            probe = self._extend(probe, steps[i], (i, i, i + 1))
        for i in reversed(range(first)):
            probe = self._extend(probe, steps[i].reverse(), (i + 1, i, i))

        paths = probe.paths
        sources, targets = paths["node0"], paths[f"node{len(steps)}"]
        # A symmetric pattern finds each event from both of its ends.
        is_kept = sources < targets if walk.is_symmetric else sources != targets
        for one, other in combinations(range(len(steps)), 2):
            is_kept &= paths[f"step{one}"] != paths[f"step{other}"]  # Cypher requires this.
        return probe._replace(paths=paths[is_kept])

    def mean_degree(self, step: WalkStep) -> float:
        """Return the mean number of the step's relationships at a sample of nodes that have any."""
        if step not in self._degrees:
            node_ids = self._sample(step).rows["start"].unique()[:_DEGREE_SAMPLE_SIZE]
            (degree,) = self._connection.fetch(
                f"{self._match_nodes()} RETURN avg(COUNT {{ (a){_arrow(step, '')}() }})",
                {"ids": node_ids.tolist()},
            )
            self._degrees[step] = degree or 0.0
        return self._degrees[step]

    def _extend(self, probe: Probe, step: WalkStep, positions: tuple[int, int, int]) -> Probe:
        """Add a step to each path. `positions` are those of its start, itself and its end."""
        paths, is_complete, scale = probe
        start = f"node{positions[0]}"
        rows, is_whole_link = self._sample(step)
        if len(paths) and not is_whole_link:
            node_ids = paths[start].unique()
            rows, visited_count = self._expand(step, node_ids)
            if visited_count is not None:
                is_visited = paths[start].isin(node_ids[:visited_count])
                paths, is_complete, scale = paths[is_visited], False, scale / is_visited.mean()
        totals = paths[start].map(rows["start"].value_counts()).fillna(0).to_numpy().cumsum()
        if len(paths) and totals[-1] > _MAX_PATHS:
            kept_count = int(np.searchsorted(totals, _MAX_PATHS, side="right"))
            paths, is_complete = paths.iloc[:kept_count], False
            scale *= totals[-1] / totals[kept_count - 1]
        return Probe(paths.merge(_name_columns(rows, *positions), on=start), is_complete, scale)

    def _sample(self, step: WalkStep) -> _Relationships:
        """Return the first relationships of a step's link."""
        link = step.link
        if link not in self._samples:
            columns = self._connection.fetch(
                f"MATCH (a)-[r{label_expression(link.types)}]->(b) "
                f"WITH a, r, b LIMIT {_MAX_SCANNED} "
                f"WHERE a:{quote(link.source)} AND b:{quote(link.target)} "
                f"WITH a, r, b LIMIT {MAX_RELATIONSHIPS} RETURN {self._collect_ids()}",
                {},
            )
            rows = _to_frame(*columns)
            is_complete = link.type_size <= _MAX_SCANNED and len(rows) < MAX_RELATIONSHIPS
            self._samples[link] = _Relationships(rows, is_complete)
        rows, is_complete = self._samples[link]
        if not step.is_forward:
            rows = rows.rename(columns={"start": "end", "end": "start"})
        return _Relationships(rows, is_complete)

    def _expand(self, step: WalkStep, node_ids: np.ndarray) -> tuple[pd.DataFrame, int | None]:
        """Return a step's relationships at some nodes, and how many nodes came before the limit.

        That number is None if the limit was not reached.
        """
        *columns, has_label = self._connection.fetch(
            f"{self._match_nodes()} CALL (a) {{ MATCH (a){_arrow(step, 'r')}(b) RETURN r, b "
            f"LIMIT {MAX_RELATIONSHIPS} }} WITH a, r, b LIMIT {MAX_RELATIONSHIPS} "
            f"RETURN {self._collect_ids()}, collect(b:{quote(step.end)})",
            {"ids": node_ids.tolist()},
        )
        rows = _to_frame(*columns)
        visited_count = None
        if len(rows) == MAX_RELATIONSHIPS:
            visited_count = int(np.flatnonzero(np.isin(node_ids, rows["start"]))[-1]) + 1
        return rows[np.array(has_label, bool)], visited_count

    def _match_nodes(self) -> str:
        return f"UNWIND $ids AS node_id MATCH (a) WHERE {self._connection.has_id('a', 'node_id')}"

    def _collect_ids(self) -> str:
        return ", ".join(f"collect({self._connection.id_of(name)})" for name in "arb")


def _arrow(step: WalkStep, variable: str) -> str:
    relationship = f"[{variable}{label_expression(step.link.types)}]"
    return f"-{relationship}->" if step.is_forward else f"<-{relationship}-"


def _to_frame(starts: list[int], steps: list[int], ends: list[int]) -> pd.DataFrame:
    columns = {"start": starts, "step": steps, "end": ends}
    return pd.DataFrame({name: np.array(ids, np.int64) for name, ids in columns.items()})


def _name_columns(rows: pd.DataFrame, start: int, step: int, end: int) -> pd.DataFrame:
    names = {"start": f"node{start}", "step": f"step{step}", "end": f"node{end}"}
    return rows.rename(columns=names)
