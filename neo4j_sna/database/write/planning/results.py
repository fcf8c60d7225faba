"""One attempt's view of what must be made, read before anything is written."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from neo4j_sna.database.bolt.connection import Connection, Fetch
from neo4j_sna.database.read.chunks import id_array
from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.read.nodes import scan_nodes
from neo4j_sna.database.write.changes.base import Edit
from neo4j_sna.database.write.planning.community_nodes import CommunityNodes, labels_in_use
from neo4j_sna.database.write.planning.numbering import Reserved
from neo4j_sna.database.write.planning.pairs import pair_edits
from neo4j_sna.database.write.planning.properties import Changes, read_stored
from neo4j_sna.database.write.request import Request
from neo4j_sna.graph import Graph
from neo4j_sna.results import Grouping, NodeResult


class Maker:
    """`within` reads inside the write's transaction; None reads outside any."""

    def __init__(
        self,
        connection: Connection,
        within: Fetch | None,
        graph: Graph,
        results: Mapping[str, NodeResult],
        request: Request,
        clear_outside: bool,
    ) -> None:
        fetch, origin = within or connection.fetch, database_origin(connection, graph)
        if request:
            request.refuse_the_users_names(fetch)
        self._request, self._pairs = request, list[Edit]()
        if request.pairs:
            present = read_stored(
                connection, within, graph, np.arange(graph.node_count), []
            ).present
            outside = id_array([])
            if clear_outside and origin.excludes_nodes:
                everyone = scan_nodes(connection, origin.selection.unfiltered, [], fetch).ids
                outside = np.setdiff1d(everyone, origin.ids)
            for kind, result in request.pairs:
                self._pairs += pair_edits(connection, fetch, graph, kind, result, present, outside)
        names = [name for name, result in results.items() if isinstance(result, Grouping)]
        is_worth_asking = names and origin.selection.may_have_community_nodes
        in_use = labels_in_use(fetch, names) if is_worth_asking else {}
        self.neglected = {n: own for n, own in in_use.items() if request.labels.get(n) not in own}
        labels = {name: own[0] for name, own in self.neglected.items()} | dict(request.labels)
        self._communities = {
            name: CommunityNodes(connection, fetch, graph, name, label)
            for name, label in labels.items()
        }

    @property
    def reserved(self) -> dict[str, Reserved]:
        return {name: nodes.reserved for name, nodes in self._communities.items()}

    @property
    def dropped_pairs(self) -> int:
        return sum(len(edit.rows) for edit in self._pairs if edit.tally == "relationships_deleted")

    def edits(self, changes: Changes) -> Iterator[Edit]:
        """Each must be carried out before the next is asked for."""
        for name in self._request.labels:
            yield from self._communities[name].edits(changes)
        yield from self._pairs

    def remarks(self, changes: Changes) -> Iterator[str]:
        for name, labels in self.neglected.items():
            if changes.differs[name].any():
                yield (
                    f"The {labels[0]} nodes of {name!r} are now out of date. To keep them in step, "
                    f"write it with community_label={labels[0]!r} (--community-label)."
                )
