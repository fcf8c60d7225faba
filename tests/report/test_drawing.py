"""The figures that `sna.draw` returns."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import neo4j_sna as sna


def markers_of(figure):
    """Return the position, diameter and legend group of each node marker, indexed by name."""
    rows = []
    for trace in figure.data:
        if trace.mode != "markers":
            continue
        columns = trace.hovertext, trace.x, trace.y, trace.marker.size
        for hover_text, x, y, size in zip(*columns, strict=True):
            name = hover_text.partition("</b>")[0].removeprefix("<b>")
            rows.append((name, x, y, size, trace.name))
    return pd.DataFrame(rows, columns=["name", "x", "y", "size", "group"]).set_index("name")


def test_all_nodes_and_edges_are_drawn_by_group_and_size_without_overlaps():
    source = nx.les_miserables_graph()
    graph = sna.Graph.from_networkx(source)
    groups, scores = sna.louvain(graph), nx.betweenness_centrality(source)
    figure = sna.draw(graph, color=groups, size=scores)
    markers = markers_of(figure)
    assert markers["group"].astype(int).to_dict() == groups.to_dict()
    assert markers["size"][sorted(scores, key=scores.get)].is_monotonic_increasing

    # The edge trace has three points for each edge: its two endpoints, and a break.
    name_at = {(row.x, row.y): row.Index for row in markers.itertuples()}
    points = [name_at.get(point) for point in zip(figure.data[0].x, figure.data[0].y, strict=True)]
    drawn_edges = {frozenset(points[start : start + 2]) for start in range(0, len(points), 3)}
    assert drawn_edges == {frozenset(edge) for edge in source.edges}

    distances = pdist(markers[["x", "y"]])
    gaps = distances - pdist(markers[["size"]], lambda a, b: (a + b)[0] / 2)
    assert gaps.min() > 0
    same_group = pdist(markers[["group"]].astype(int)) == 0
    assert distances[same_group].mean() < distances[~same_group].mean() / 2
    assert sna.draw(graph, color=groups, size=scores) == figure


@pytest.mark.parametrize(
    "source",
    [nx.empty_graph(0), nx.empty_graph(1), nx.empty_graph(500), nx.DiGraph([(0, 1)]),
     nx.star_graph(300), nx.complete_graph(30),
     nx.disjoint_union_all([nx.path_graph(n % 3 + 1) for n in range(60)])],
    ids=str,
)  # fmt: skip
def test_degenerate_graphs_stay_inside_the_axes(source):
    graph = sna.Graph.from_networkx(source)
    for color in (None, dict.fromkeys(source, 1.5), {node: node % 3 for node in source}):
        figure = sna.draw(graph, color)
        markers = markers_of(figure)
        assert len(markers) == len(markers.drop_duplicates(["x", "y"])) == len(source)
        assert markers["x"].between(*figure.layout.xaxis.range).all()
        assert markers["y"].between(*figure.layout.yaxis.range).all()


def test_a_large_graph_is_drawn_as_a_network_of_its_groups():
    graph = sna.Graph.from_networkx(nx.ring_of_cliques(20, 4))
    large = sna.Graph.from_networkx(nx.cycle_graph(4000))
    assert len(markers_of(sna.draw(graph, {n: n // 4 for n in range(80)}))) == 80
    figure = sna.draw(large, {n: n // 400 for n in range(4000)})
    assert sorted(markers_of(figure).index) == [f"color {n}" for n in range(10)]
    # The groups form a ring, so there is one line between each two adjacent groups.
    assert np.count_nonzero(pd.isna(list(figure.data[0].x))) == 10


def test_node_properties_supply_names_colours_and_sizes(tmp_path):
    (tmp_path / "e.csv").write_text("source,target\n1,2\n")
    (tmp_path / "n.csv").write_text("id,title,team,age\n1,<i>,red,9\n2,Bo,blue,\n")
    graph = sna.read_graph(
        tmp_path / "e.csv", node_file=tmp_path / "n.csv", properties=["title", "team", "age"]
    )
    markers = markers_of(sna.draw(graph, "team", "age"))
    assert markers["group"].to_dict() == {"&lt;i&gt;": "red", "Bo": "blue"}
    with pytest.raises(sna.OptionError, match="Did you mean 'team'"):
        sna.draw(graph, "teams")
    with pytest.raises(sna.OptionError, match="takes numbers"):
        sna.draw(graph, size="team")
