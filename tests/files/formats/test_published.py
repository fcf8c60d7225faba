"""Published files, and small files that are easy to misread. These skip without the data."""

import warnings

import pytest

import neo4j_sna as sna
from tests.real_graphs import real_file

# Each file has a node count, an edge count, and a pattern for its warning (None for no warning).
EXPECTED = {
    "files/quaker-edges.csv": (96, 162, None),
    "files/quakers-network.graphml": (96, 162, None),
    "files/football.gml": (115, 613, None),
    "files/USAir97.net": (332, 2126, None),
    "files/soc-dolphins.mtx": (62, 159, None),
    "files/purchased_rels.csv": (89 + 830, 830, None),
    "files/les-miserables-gephi.gexf": (77, 254, None),
    "files/les-miserables-gephi-lite.gexf": (77, 254, None),
    "files/florentine-families.paj": (16, 27, "'Marital', 'Business'.*--relation"),
    "files/class555_matrix.csv": (24, 58, None),
    "files/out.moreno_crime_crime": (1380, 1476, None),
    "awkward/matrix-id1.csv": (3, 3, None),
    "awkward/matrix-named.csv": (3, 3, None),
    "awkward/matrix-bare.txt": (2, 1, "--matrix"),
    "awkward/ucinet.dl": (3, 3, None),
    "awkward/partition-first.paj": (2, 1, None),
    "awkward/konect-bip.txt": (4, 3, None),
    "awkward/two-mode-ldbc.csv": (4, 3, None),
    "awkward/user-item.csv": (2, 1, "--two-mode"),
    "awkward/two-relations.net": (3, 2, "'likes', 'dislikes'.*--relation"),
    "awkward/gephi09.gexf": (3, 1, None),
    "awkward/gexf10.gexf": (3, 1, None),
    "awkward/gexf-listboolean.gexf": (2, 1, None),
    "awkward/padded-bool.graphml": (1, 0, None),
    "awkward/key-in-graph.graphml": (1, 0, None),
    "awkward/gml-inf.gml": (2, 1, None),
    "awkward/apoc-all.csv": (2, 1, None),
    "awkward/apoc.graphml": (2, 1, None),
    "awkward/gremlin.csv": (2, 1, None),
    "awkward/nodexl.xlsx": (3, 2, None),
    "awkward/r-write-table.txt": (3, 3, None),
    "awkward/pandas-01.csv": (3, 3, None),
    "awkward/count-line.txt": (4, 3, None),
    "awkward/cytoscape.sif": (3, 3, "--relation"),
    "awkward/nodelink.json": (2, 1, None),
    "awkward/nr-commented-size.mtx": (3, 2, None),
    "awkward/case-twins.csv": (4, 2, "'EMIL' and 'Emil'"),
    "awkward/exponent-ids.csv": (4, 3, "rounded"),
    "misread/mail-recipients.csv": (5, 3, "--split ','"),
    "misread/nominations-bare.txt": (4, 3, "--adjacency-list"),
    "misread/contacts-tij.txt": (3, 3, None),
    "misread/contacts-tij-roles.txt": (3, 3, None),
    "misread/bloom-relationships.csv": (3, 2, "'LIKES', 'BLOCKS'.*--relation"),
    "misread/type-column.csv": (3, 2, "'reported', 'facebook'.*--relation"),
    "misread/kind.gexf": (3, 2, "'likes', 'hates'.*--relation"),
    "misread/apoc-types.graphml": (3, 2, "'KNOWS', 'BLOCKED'.*--relation"),
    "misread/browser-export.csv": (3, 3, None),
    "misread/browser-records.json": (3, 2, None),
    "misread/numeric-ids.sif": (34, 78, None),
    "misread/tf.sif": (5, 4, "--relation"),
    "misread/case.dl": (4, 2, "'US' and 'us'"),
    "misread/zero.dl": (3, 1, None),
    "misread/space.gml": (2, 1, None),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_the_counts_are_the_published_ones(name):
    node_count, edge_count, warning = EXPECTED[name]
    if warning:
        expectation = pytest.warns(sna.SnaWarning, match=warning)
    else:
        expectation = warnings.catch_warnings(action="error")
    with expectation:
        graph = sna.read_graph(real_file(name))
    assert (graph.node_count, graph.edge_count) == (node_count, edge_count)


@pytest.mark.parametrize(
    ("name", "options", "edges", "total"),
    [
        ("files/les-miserables-gephi.gexf", {}, 254, 820),
        ("files/les-miserables-gephi-lite.gexf", {}, 254, 820),
        ("files/florentine-families.paj", {"relation": "Marital"}, 20, 20),
        ("files/florentine-families.paj", {"relation": "business"}, 15, 15),
        ("files/class555_matrix.csv", {"orientation": "natural"}, 77, 77),
        ("awkward/matrix-bare.txt", {"matrix": True}, 3, 3),
        ("awkward/gexf-default-weight.gexf", {}, 2, 3),
        ("awkward/gexf-mutual.gexf", {}, 1, 2),
        ("awkward/gexf-mutual.gexf", {"orientation": "natural"}, 2, 4),
        ("awkward/gml-exp.gml", {}, 1, 0.00001),
        ("misread/gephi.dl", {}, 2, 3),
    ],
)
def test_the_weights_are_the_published_ones(name, options, edges, total):
    weights = sna.read_graph(real_file(name), weight="weight", **options).to_frame()["weight"]
    assert (len(weights), weights.sum()) == (edges, total)


@pytest.mark.parametrize(
    ("name", "options", "counts"),
    [
        ("mail-recipients.csv", {"split": ","}, (4, 4)),
        ("authors.csv", {"source_column": "Authors", "via": "Title", "split": ";"}, (4, 4)),
        ("nominations-wide.csv", {"target_column": ["friend1", "friend2", "friend3"]}, (4, 6)),
        ("nominations-bare.txt", {"adjacency_list": True}, (4, 5)),
        ("adjacency.adjlist", {"adjacency_list": True}, (6, 6)),
    ],
)
def test_rows_of_several_edges_give_the_published_counts(name, options, counts):
    graph = sna.read_graph(real_file(f"misread/{name}"), **options)
    assert (graph.node_count, graph.edge_count) == counts


@pytest.mark.parametrize("name", ["int-with-floats.mtx", "comma.mtx"])
def test_values_that_contradict_the_banner_are_refused(name):
    with pytest.raises(sna.DataError, match=r"Line 3 .* does not fit the banner"):
        sna.read_graph(real_file(f"awkward/{name}"))


def test_commands_show_and_accept_gexf_labels(offline_cli):
    path = real_file("files/les-miserables-gephi.gexf")
    assert "Valjean" in offline_cli("degree --rows 1 --file", path).out
    assert "Valjean" in offline_cli("ego-betweenness --node Valjean --file", path).out
