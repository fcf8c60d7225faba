"""What a write is asked to make, and the names that it may not take."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from neo4j_sna.database.bolt.connection import Fetch
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.selection import CHILD_OF, MARKER, MEMBER_OF, Selection
from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.results import Grouping, NodeResult, Suggestions
from neo4j_sna.runtime.options import checked_name


@dataclass(frozen=True)
class Request:
    pairs: Sequence[tuple[str, Suggestions]] = ()  # each with its relationship type
    labels: Mapping[str, str] = field(default_factory=dict)  # of community nodes, by property

    @classmethod
    def of(
        cls, results: Mapping[str, NodeResult], relationships: object, label: str | None
    ) -> Request:
        """From the arguments of `Database.write`."""
        if not isinstance(relationships, Mapping) or not all(
            isinstance(result, Suggestions) for result in relationships.values()
        ):
            raise OptionError(
                "relationships takes pairs or suggested edges by type, as in "
                "{'SIMILAR_TO': sna.similar_nodes(graph)}."
            )
        found = [name for name, result in results.items() if isinstance(result, Grouping)]
        if label is not None and not found:
            raise OptionError(
                "community_label makes nodes of communities or a hierarchy, but there is none "
                "among the results. Add one, or leave it out."
            )
        return cls([*relationships.items()], {} if label is None else dict.fromkeys(found, label))

    def __bool__(self) -> bool:
        return bool(self.pairs or self.labels)

    def refuse_the_users_names(self, fetch: Fetch) -> None:
        """So that nothing of the user's is ever deleted."""
        types = [name for name, _ in self.pairs] + [MEMBER_OF, CHILD_OF] * bool(self.labels)
        asked = {(name, "node"): f"(x:{quote(name)})" for name in self.labels.values()}
        asked |= {(name, "relationship"): f"()-[x:{quote(name)}]->()" for name in types}
        counts = (f"COUNT {{ MATCH {own} WHERE x.{MARKER} IS NULL }}" for own in asked.values())
        for (name, noun), count in zip(
            asked, fetch(f"RETURN [{', '.join(counts)}]", {})[0], strict=True
        ):
            way_out = f"Choose another {'label' if noun == 'node' else 'type'}."
            if noun != "node" and name in (MEMBER_OF, CHILD_OF):
                way_out = "Community nodes need that type: give yours another, or go without them."
            if count:
                raise DataError(
                    f"{name!r} is in use on {counted(count, noun)} that neo4j-sna did not make, "
                    f"which a rerun could not tell from its own. {way_out}"
                )


def check_names(selection: Selection, types: Iterable[str], labels: Iterable[str]) -> None:
    """Without a database. What a run makes must not be what the next one reads."""
    made = [checked_name("A relationship type", name) for name in types]
    for name in {MEMBER_OF, CHILD_OF}.intersection(made):
        raise OptionError(f"The type {name!r} is kept for community nodes. Choose another.")
    labels = [checked_name("community_label", label) for label in labels]
    made += [MEMBER_OF, CHILD_OF] * bool(labels)
    for name in {*made} & {*selection.types} | {*labels} & {*selection.labels, selection.shape.via}:
        raise OptionError(
            f"{name!r} is part of the graph, so results cannot go there. Choose another."
        )
