"""`neo4j-sna query`: list, print or run the ready-made queries on stored results."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from neo4j_sna.algorithms.catalogue import Category
from neo4j_sna.cli.command import command
from neo4j_sna.cli.flag_values import given_flags
from neo4j_sna.cli.flags import (
    OUTPUT,
    STORED_NAMES,
    ConnectionFlags,
    GraphFlags,
    JobFlag,
    NameFlag,
    PropertyFlags,
    RawCsvFlag,
)
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.cli.sources import choose_graph, locate_stored_results, written_properties
from neo4j_sna.database.read.selection import GraphOptions
from neo4j_sna.database.write.options import LinkTypes
from neo4j_sna.errors import OptionError
from neo4j_sna.files import check_output, csv_text, write_table
from neo4j_sna.graph.view import View
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.results import Vectors
from neo4j_sna.runtime.notices import log, warn, warn_of_unused
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    import pandas as pd

    from neo4j_sna.database import Store
    from neo4j_sna.database.read.library.bound_query import BoundQuery, QueryRows
    from neo4j_sna.jobs.step import Step

_DEMO_NAMES = {"labels": "Person", "types": "KNOWS", "key": "id"}
# A stored score does not say which algorithm made it, so this holds for either.
_LOCAL_BROKERAGE_NOTE = (
    "By default, brokerage is measured within two hops, which can overrate a node with few "
    "contacts. `enrich --exact` measures it in the whole graph."
)
# The label and the types that the query files use, by the option that replaces each.
_DERIVED_NAMES = {
    "community_label": "Community",
    "write_type": "SIMILAR_TO",
    "member_type": LinkTypes().member,
    "parent_type": LinkTypes().parent,
}


@dataclass(frozen=True)
class QueryNameFlags(PropertyFlags):
    """The flags that replace the properties, the label and the type in a query file."""

    embedding: Annotated[
        str | None,
        Option("Use this property in place of 'embedding'.", section=STORED_NAMES, common=True),
    ] = None
    member_type: Annotated[
        str | None,
        Option("Use this type in place of 'IN_COMMUNITY'.", metavar="TYPE", section=STORED_NAMES),
    ] = None
    parent_type: Annotated[
        str | None,
        Option(
            "Use this type in place of 'PARENT_COMMUNITY'.", metavar="TYPE", section=STORED_NAMES
        ),
    ] = None
    community_label: Annotated[
        str | None,
        Option("Use this label in place of 'Community'.", metavar="LABEL", section=STORED_NAMES),
    ] = None
    write_type: Annotated[
        str | None,
        Option(
            "Use this relationship type in place of 'SIMILAR_TO'.",
            metavar="TYPE",
            common=True,
            section=STORED_NAMES,
        ),
    ] = None

    def renames(self) -> dict[str, str]:
        given = super().renames()
        renames = {_DERIVED_NAMES.get(option, option): name for option, name in given.items()}
        if self.community:
            renames["members"] = self.community
        return renames


@command("query", shown_defaults=_DEMO_NAMES)
def query(
    state: RunState,
    *,
    name: Annotated[
        str | None, Option("Run this query, or list them all if none is named.", positional=True)
    ] = None,
    node: Annotated[str | None, Option("Ask about this node.", kind="node")] = None,
    community_id: Annotated[int | None, Option("List the children of this community.")] = None,
    limit: Annotated[int | None, Option("Return at most this many rows.", at_least=0)] = None,
    print_only: Annotated[
        bool, Option("Print the Cypher, and run nothing.", flag="print", negatable=False)
    ] = False,
    write: Annotated[
        bool | None, Option("Allow an index- query to create its index.", negatable=False)
    ] = None,
    job: JobFlag = None,
    graph_options: GraphFlags,
    name_flags: QueryNameFlags,
    format: Annotated[
        Literal["table", "csv", "json"], Option("Print the rows in this format.", section=OUTPUT)
    ] = "table",
    name_property: NameFlag = None,
    output: Annotated[
        Path | None,
        Option(
            "Save the rows in this .csv, .xlsx, .json or .parquet file.",
            short_flag="o",
            section=OUTPUT,
            common=True,
        ),
    ] = None,
    raw_csv: RawCsvFlag = False,
    connection: ConnectionFlags,
) -> CommandOutput:
    """Run a ready-made query on the stored results.

    Choose the graph as you did to compute them: with the same flags, or with --job.

    Example: neo4j-sna query top-brokers --label User --type FOLLOWS --key handle
    """
    import pandas as pd

    from neo4j_sna.database.read.library.bound_query import BoundQuery
    from neo4j_sna.database.read.library.queries import find_query, load_queries

    if output:
        check_output(output)
    node_names: dict[str, list[Any]] = {}
    if name is None:
        unused = {"node": node, "limit": limit, "print": print_only or None, "write": write}
        for flag in given_flags({**unused, "job": job}):
            warn_of_unused(flag, "without the name of a query")
        rows = pd.DataFrame(
            [{"query": q.name, "question": q.question} for q in load_queries().values()]
        )
    else:
        library_query = find_query(name)
        assumed = {} if job else _assumed_options(graph_options)
        flags = graph_options if job else _blanks_to_none(graph_options | assumed)
        graph = choose_graph(flags, job, name_property)
        selection, steps = locate_stored_results(graph, flags, job)
        renames = written_properties(steps) | _derived_names(steps) | name_flags.renames()
        bound_query = BoundQuery(library_query, selection, renames, node, limit, community_id)
        if print_only:
            for flag in given_flags({"output": output, "write": write}):
                warn_of_unused(flag, "with --print, which runs nothing")
            return _cypher_output(bound_query)
        if library_query.writes and not write:
            raise OptionError(f"{library_query.name} creates an index. Add --write.")
        if write and not library_query.writes:
            raise OptionError(f"{library_query.name} only reads. Drop --write.")
        with connection.connect() as store, state.phase("write" if write else "read"):
            if write:
                if "VECTOR" in library_query.text and not store.has_property(bound_query.embedding):
                    warn(f"No node holds {bound_query.embedding!r} yet. Check --embedding.")
                added = store.create_indexes(bound_query.statements(), state.commit_state)
                rows = pd.DataFrame({"indexes_added": [added]})
            else:
                rows, node_names = _run_query(store, bound_query, assumed, graph.name_property)
    if output:
        write_table(rows, output, raw_csv=raw_csv)
        log.info("Saved %s.", output)
    result = _rows_output(name, rows, node_names, format, raw_csv)
    if format == "table" and len(rows) and {"brokerage", "brokers"} & set(rows):
        result.blocks.append(_LOCAL_BROKERAGE_NOTE)
    return result


def _assumed_options(graph_options: GraphOptions) -> Any:
    """Return the demo's label, type and key, for each of them that no flag decides."""
    assumed = {
        name: value for name, value in _DEMO_NAMES.items() if graph_options.get(name) is None
    }
    if isinstance(graph_options["key"], dict):
        assumed.pop("labels", None)
    if graph_options["cypher"] or graph_options["pattern"] or graph_options["via"]:
        assumed.pop("types", None)
    return assumed


def _blanks_to_none(graph_options: Any) -> Any:
    """Replace '' with None, which stands for every label, every type, or the element id."""
    blanks = [name for name in ("labels", "types", "key") if graph_options[name] in ("", [""])]
    return graph_options | dict.fromkeys(blanks)


def _derived_names(steps: "Sequence[Step]") -> dict[str, str]:
    """Return the names of the embeddings, community nodes and relationships that a job stores.

    If several steps create the same kind, the first one's names are used.
    """
    renames: dict[str, str] = {}
    for step in steps:
        if step.write_type:
            renames.setdefault(_DERIVED_NAMES["write_type"], step.write_type)
        if step.community_label and step.write:
            renames.setdefault(_DERIVED_NAMES["community_label"], step.community_label)
            renames.setdefault(_DERIVED_NAMES["member_type"], step.links.member)
            renames.setdefault(_DERIVED_NAMES["parent_type"], step.links.parent)
            renames.setdefault("members", step.write)
        algorithm = step.algorithm
        if step.write and algorithm.result is Vectors and algorithm.category is Category.SIMILARITY:
            renames.setdefault("embedding", step.write)
    return renames


def _run_query(
    store: "Store", bound_query: "BoundQuery", assumed: Any, name_property: str | None
) -> "QueryRows":
    """Run a query that only reads.

    If the database lacks the assumed type, every type is used. If it lacks the assumed key, the
    nodes' name property is used.
    """
    from neo4j_sna.database.read.library.rewriting import options_needing_graph

    selection, vocabulary = bound_query.selection, store.vocabulary()
    if "types" in assumed and assumed["types"] not in vocabulary["relationship type"]:
        selection = replace(selection, types=())
    if (
        not (selection.types or selection.cypher or selection.pattern)
        and bound_query.query.follows_edges
    ):
        log.info("Relationships of every type count as ties. To choose, give --type.")
    graph = None
    if options_needing_graph(selection):
        key = None if "key" in assumed else selection.key
        (graph,) = store.project(replace(selection, key=key), [View("undirected", weight="")])
    selection = selection.with_vocabulary(vocabulary)
    names = store.names(selection, name_property)
    if "key" in assumed and assumed["key"] not in vocabulary["property"]:
        selection = replace(selection, key=next(iter(names.properties), None))
    return store.run_library_query(replace(bound_query, selection=selection), names, graph)


def _cypher_output(bound_query: "BoundQuery") -> CommandOutput:
    """Return the query's Cypher for --print, and log what is needed to run it."""
    cypher = ";\n".join(bound_query.statements())
    parameters = bound_query.selection.parameters
    if bound_query.node is not None:
        log.info("It finds the node by its key, and not by a name.")
    if parameters:
        log.info("It takes the parameters %s.", json.dumps(parameters, default=str))
    return CommandOutput(
        {"query": bound_query.query.name, "cypher": cypher + "\n"},
        [cypher.encode(errors="surrogateescape")],
    )


def _rows_output(
    query_name: str | None,
    rows: "pd.DataFrame",
    node_names: dict[str, list[Any]],
    output_format: str,
    raw_csv: bool,
) -> CommandOutput:
    """Return the rows in the chosen format. Only the table and the summary show nodes' names."""
    from neo4j_sna.cli.tables import to_table, with_name_column
    from neo4j_sna.results import to_records

    named_rows = rows
    for column, names in node_names.items():
        named_rows = with_name_column(named_rows, column, names)
    block: Any
    if output_format == "csv":
        block = csv_text(rows, raw_csv).removesuffix("\n").encode()
    elif output_format == "json":
        block = json.dumps(to_records(rows), default=str)
    else:
        block = to_table(named_rows) if len(rows) else "No rows."
    return CommandOutput({"query": query_name, "rows": to_records(named_rows)}, [block])
