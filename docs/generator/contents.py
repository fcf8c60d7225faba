"""The table of contents of the API reference: which public name is documented on which page."""

from __future__ import annotations

from dataclasses import dataclass, replace

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Category


@dataclass(frozen=True)
class ReferencePage:
    """One page of the API reference.

    Attributes:
        file_name: The name of the Markdown file.
        title: The page's heading.
        names: The functions, classes and methods on the page, relative to `neo4j_sna`. The methods
            of a class follow it, except for those that a page lists by name.
        category: The page also takes every algorithm of this category that no page lists.
        introduction: A paragraph to show below the heading.
    """

    file_name: str
    title: str
    names: tuple[str, ...] = ()
    category: Category | None = None
    introduction: str = ""


_PAGES = (
    ReferencePage("connecting.md", "Connecting", ("connect", "Database")),
    ReferencePage(
        "reading.md",
        "Reading from Neo4j",
        ("Database.project", "Database.read_property", "Database.query"),
    ),
    ReferencePage(
        "neighbourhoods.md",
        "Neighbourhoods and streaming",
        ("Database.neighbourhood", "Database.affected_by", "Database.stream"),
    ),
    ReferencePage(
        "writing.md",
        "Writing and undo",
        ("Database.write", "Database.undo", "WriteResult", "UndoResult"),
    ),
    ReferencePage("files.md", "Reading files", ("read_graph",)),
    ReferencePage("graphs.md", "Graphs", ("Graph",)),
    ReferencePage(
        "conversion.md",
        "Converting graphs",
        (
            "Graph.from_networkx",
            "Graph.from_pandas",
            "Graph.from_scipy",
            "Graph.to_networkx",
            "Graph.to_frame",
            "Graph.to_scipy",
        ),
    ),
    ReferencePage("centrality.md", "Centrality", category=Category.CENTRALITY),
    ReferencePage("distance.md", "Centrality by distance", ("closeness", "harmonic")),
    ReferencePage(
        "betweenness.md",
        "Betweenness",
        ("ego_betweenness", "expanded_ego_betweenness", "betweenness"),
    ),
    ReferencePage("brokerage.md", "Structural holes and brokerage", category=Category.BROKERAGE),
    ReferencePage("modularity.md", "Communities by modularity", ("louvain", "community_hierarchy")),
    ReferencePage(
        "label-propagation.md",
        "Communities by label propagation",
        ("label_propagation", "adaptive_label_propagation"),
    ),
    ReferencePage(
        "communities.md", "Components and community quality", category=Category.COMMUNITIES
    ),
    ReferencePage("cohesion.md", "Cohesion", category=Category.COHESION),
    ReferencePage(
        "removal.md", "Removing nodes", ("key_players", "removal_impact", "KeyPlayers", "Impact")
    ),
    ReferencePage("paths.md", "Paths and distances", ("Paths",), category=Category.PATHS),
    ReferencePage("campaigns.md", "Campaigns", ("campaign", "reach_probability")),
    ReferencePage("similarity.md", "Similarity and link prediction", category=Category.SIMILARITY),
    ReferencePage(
        "vectors.md", "Embeddings and nearest neighbours", ("fastrp", "nearest_nodes", "Vectors")
    ),
    ReferencePage("influence.md", "Influence", category=Category.INFLUENCE),
    ReferencePage(
        "new-edges.md", "New edges that change centrality", ("disruptive_edges", "boosting_edges")
    ),
    ReferencePage(
        "chance.md", "Tests against chance", ("Mixing", "RandomComparison"), Category.CHANCE
    ),
    ReferencePage("stability.md", "Stability", ("stability", "Stability")),
    ReferencePage("timelines.md", "Change over time", ("timeline", "Timeline")),
    ReferencePage("comparisons.md", "Comparing two results", ("compare", "Comparison")),
    ReferencePage(
        "node-results.md",
        "Results for nodes",
        ("Scores", "Marks", "Seeds"),
        introduction="Where a type says `NodeResult`, it means one of these classes or one of the "
        "[results for communities](community-results.md). Each has one value for every node.",
    ),
    ReferencePage("community-results.md", "Results for communities", ("Communities", "Hierarchy")),
    ReferencePage(
        "edge-results.md",
        "Results for pairs of nodes",
        ("Pairs", "Edges", "Bridges"),
        introduction="Where a type says `EdgeResult`, it means one of these classes.",
    ),
    ReferencePage(
        "graph-results.md", "Results for a whole graph", ("Description", "Quality", "Spread")
    ),
    ReferencePage("reports.md", "Drawings and reports", ("draw", "save_report", "layout")),
    ReferencePage("jobs.md", "Jobs", ("run_job", "JobResult")),
    ReferencePage(
        "errors.md",
        "Errors and warnings",
        (
            "SnaError",
            "OptionError",
            "SetupError",
            "AccessError",
            "DataError",
            "UnavailableError",
            "SnaWarning",
        ),
    ),
    ReferencePage(
        "server.md",
        "The local server",
        (
            "server.start",
            "server.status",
            "server.stop",
            "server.temporary_server",
            "server.default_directory",
            "server.Server",
        ),
        introduction="These names are in `neo4j_sna.server`, which needs the extra `server`.",
    ),
)


def list_pages() -> list[ReferencePage]:
    """Return the pages in order, with each unlisted algorithm on the page of its category."""
    listed = {name for page in _PAGES for name in page.names}
    unlisted = [algorithm for name, algorithm in ALGORITHMS.items() if name not in listed]
    pages = []
    for page in _PAGES:
        added = [algorithm.name for algorithm in unlisted if algorithm.category == page.category]
        pages.append(replace(page, names=(*page.names, *added)))
    return pages
