"""Handling of what a format can declare for each edge: its relation, direction and origin."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, OptionError, counted, suggest
from neo4j_sna.files.table import ParsedFile
from neo4j_sna.runtime.notices import warn

_MAX_RELATIONS_SHOWN = 10
# Beside the flag `suggested`, an export has one of these sets of columns. The first is always set.
_SUGGESTION_COLUMNS = [("rank", "score"), ("estimate", "actual")]


def select_relation(parsed: ParsedFile, relation: str | None) -> ParsedFile:
    """Keep the edges of one relation. With None, keep them all, and warn if there are several."""
    edges = parsed.edges
    if parsed.relation_column is None:
        if relation is not None:
            raise OptionError(f"{edges.path} names no relations. Leave --relation out.")
        return parsed
    codes, distinct = edges.cells[parsed.relation_column].factorize()
    names = [str(name) for name in distinct]
    if relation is None:
        if len(names) > 1:
            _warn_of_merged_relations(edges.path, names)
        return parsed
    is_kept = codes == _find_relation(edges.path, names, relation)
    is_mutual = None if parsed.is_mutual is None else parsed.is_mutual[is_kept]
    return parsed._replace(edges=replace(edges, cells=edges.cells[is_kept]), is_mutual=is_mutual)


def drop_suggested_edges(parsed: ParsedFile) -> ParsedFile:
    """Leave out the edges that an export of results only suggests, and the columns about them.

    A column `suggested` alone may be the user's, so the suggestions must also have their scores.
    """
    edges = parsed.edges
    header = edges.header or []
    if "suggested" not in header:
        return parsed
    flags = edges.cells[header.index("suggested")].astype(str).str.lower()
    is_kept = (flags != "true").to_numpy()
    names = next((names for names in _SUGGESTION_COLUMNS if names[0] in header), None)
    if names is None or not flags.isin(["true", "false"]).all():
        return parsed
    has_score = (edges.cells[header.index(names[0])] != "").to_numpy()
    if not has_score[~is_kept].all():
        return parsed
    if not is_kept.all():
        warn(
            f"{edges.path} has {counted(int((~is_kept).sum()), 'suggested edge')}, which "
            "neo4j-sna added to an export. Suggestions are not ties, so they were left out. "
            "To read them as ties, rename the attribute 'suggested'."
        )
    columns = [column for column, name in enumerate(header) if name not in ("suggested", *names)]
    kept = replace(
        edges,
        header=[header[column] for column in columns],
        cells=edges.cells.loc[is_kept, columns].set_axis(range(len(columns)), axis="columns"),
        text_columns=frozenset(new for new, old in enumerate(columns) if old in edges.text_columns),
    )
    is_mutual = None if parsed.is_mutual is None else parsed.is_mutual[is_kept]
    return parsed._replace(edges=kept, is_mutual=is_mutual, relation_column=None)


def warn_of_mixed_directions(parsed: ParsedFile) -> None:
    """Warn if only some edges are mutual, where the caller keeps one row for each."""
    if parsed.is_mutual is not None and 0 < parsed.is_mutual.sum() < len(parsed.is_mutual):
        warn(
            f"Some edges in {parsed.edges.path} have no direction. Each is listed once, so it runs "
            "one way."
        )


def expand_mutual_edges(parsed: ParsedFile) -> ParsedFile:
    """Add a reversed row for each mutual edge that is not a self-loop.

    Every format that declares mutual edges has their endpoints in the first two columns.
    """
    if parsed.is_mutual is None or not parsed.is_mutual.any():
        return parsed
    edges, cells = parsed.edges, parsed.edges.cells
    if cells[0].dtype != cells[1].dtype:
        cells = cells.astype({0: str, 1: str})
    mutual = cells[parsed.is_mutual & (cells[0] != cells[1]).to_numpy()]
    cells = pd.concat([cells, mutual.rename(columns={0: 1, 1: 0})])
    if edges.line_numbers is None:
        line_numbers = np.asarray(cells.index)
    else:
        line_numbers = np.asarray(edges.line_numbers[cells.index])
    expanded = replace(edges, cells=cells.reset_index(drop=True), line_numbers=line_numbers)
    return parsed._replace(edges=expanded, is_mutual=None, node_kinds=None, first_kind_count=None)


def _find_relation(path: str, names: list[str], relation: str) -> int:
    """Return the relation's index in `names`, preferring an exact match to one in another case."""
    if relation in names:
        return names.index(relation)
    folded_names = [name.casefold() for name in names]
    if relation.casefold() in folded_names:
        return folded_names.index(relation.casefold())
    raise DataError(f"{path} has no relation {relation!r}. {suggest(relation, names)}")


def _warn_of_merged_relations(path: str, names: list[str]) -> None:
    shown = ", ".join(map(repr, names[:_MAX_RELATIONS_SHOWN]))
    if len(names) > _MAX_RELATIONS_SHOWN:
        shown += ", …"
    warn(
        f"{path} holds the relations {shown}, which were all read as one kind of tie. "
        "To read only one, give --relation."
    )
