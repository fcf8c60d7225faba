"""Files that NetworkX, igraph, pandas and SciPy write are read back as the same graph."""

import json
import random

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import io as scipy_io

import neo4j_sna as sna

NAMES = ["Zoë", "김민준", "O'Neil", "NA", "007", "a&b", "<c>", "x.y", "d-e", "Ann", "7up", "é1"]
WEIGHTS = [1e-05, 0.25, 1.0, 3.0, 1234.5, 2e20]


def random_graph(seed):
    """Return a small, connected, weighted graph, which is directed for an even seed."""
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(rng.randint(5, 12), 0.35, seed, directed=seed % 2 == 0)
    nx.add_path(graph, range(len(graph)))  # An edge list cannot hold isolated nodes.
    nx.set_edge_attributes(graph, {edge: rng.choice(WEIGHTS) for edge in graph.edges}, "weight")
    return graph


def igraph_writer(file_format, attribute):
    """Return a writer that saves through igraph, with the keys in this vertex attribute."""

    def write(graph, path):
        copy = igraph.Graph(len(graph), directed=graph.is_directed())
        indices = {node: number for number, node in enumerate(graph)}
        copy.add_edges([(indices[a], indices[b]) for a, b in graph.edges])
        copy.es["weight"] = [weight for *_, weight in graph.edges(data="weight")]
        copy.vs[attribute] = list(graph)
        if file_format == "gml":  # igraph's GML writer needs numeric ids as well.
            copy.vs["id"] = range(len(graph))
        copy.write(str(path), file_format)

    return write


def edge_frame(graph):
    return nx.to_pandas_edgelist(graph)


def unnamed_edge_frame(graph):
    return edge_frame(graph).set_axis(range(3), axis="columns")


def adjacency_frame(graph):
    return nx.to_pandas_adjacency(graph)


def binary_file_writer(write):
    """Adapt a writer that takes an open binary file to one that takes a path."""

    def write_to_path(graph, path):
        with path.open("wb") as file:
            write(graph, file)

    return write_to_path


# Each writer has the keys that its format preserves: names, or numbers from 0 or from 1.
WRITERS = {
    "networkx graphml": (nx.write_graphml, NAMES),
    "networkx gexf": (nx.write_gexf, NAMES),
    "networkx gexf 1.1": (lambda g, path: nx.write_gexf(g, path, version="1.1draft"), NAMES),
    "networkx gml": (nx.write_gml, NAMES),
    "networkx pajek": (nx.write_pajek, NAMES),
    "networkx list": (nx.write_weighted_edgelist, range(12)),
    "networkx named list": (nx.write_weighted_edgelist, NAMES),
    "networkx list with data": (nx.write_edgelist, range(12)),
    "networkx json": (
        lambda g, path: path.write_text(json.dumps(nx.node_link_data(g, edges="edges"))),
        NAMES,
    ),
    "networkx cytoscape": (
        lambda g, path: path.write_text(json.dumps(nx.cytoscape_data(g))),
        NAMES,
    ),
    "igraph graphml": (igraph_writer("graphml", "name"), [f"n{n}" for n in range(12)]),
    "igraph gml": (igraph_writer("gml", "label"), NAMES),
    "igraph pajek": (igraph_writer("pajek", "name"), NAMES),
    "igraph ncol": (igraph_writer("ncol", "name"), [f"v{n}" for n in range(12)]),
    "pandas csv": (lambda g, path: edge_frame(g).to_csv(path), NAMES),
    "pandas quoted": (lambda g, path: edge_frame(g).to_csv(path, sep="\t", quoting=1), NAMES),
    "pandas unnamed": (lambda g, path: unnamed_edge_frame(g).to_csv(path, index=False), NAMES),
    "pandas unnamed with index": (lambda g, path: unnamed_edge_frame(g).to_csv(path), range(12)),
    "pandas parquet": (lambda g, path: edge_frame(g).to_parquet(path), NAMES),
    "pandas xlsx": (
        binary_file_writer(lambda g, file: edge_frame(g).to_excel(file, engine="openpyxl")),
        NAMES,
    ),
    "pandas matrix": (lambda g, path: adjacency_frame(g).to_csv(path), NAMES),
    "pandas numbered matrix": (lambda g, path: adjacency_frame(g).to_csv(path), range(12)),
    "pandas matrix, no index": (
        lambda g, path: adjacency_frame(g).to_csv(path, index=False),
        range(12),
    ),
    "pandas matrix, no header": (
        lambda g, path: adjacency_frame(g).to_csv(path, header=False),
        NAMES,
    ),
    "pandas matrix in xlsx": (
        binary_file_writer(lambda g, file: adjacency_frame(g).to_excel(file, engine="openpyxl")),
        NAMES,
    ),
    "numpy matrix": (lambda g, path: np.savetxt(path, nx.to_numpy_array(g)), range(1, 13)),
    "scipy": (
        binary_file_writer(lambda g, file: scipy_io.mmwrite(file, nx.to_scipy_sparse_array(g))),
        range(1, 13),
    ),
}


@pytest.mark.filterwarnings("ignore:.*(all ids were read as text|Excel keeps 15 digits)")
@pytest.mark.parametrize("writer", WRITERS)
def test_a_random_graph_is_read_back(tmp_path, writer):
    write, keys = WRITERS[writer]
    for seed in range(8):
        graph = nx.relabel_nodes(random_graph(seed), dict(enumerate(keys)))
        path = tmp_path / f"graph{seed}"
        write(graph, path)
        orientation = "natural" if graph.is_directed() else None
        read_back = sna.read_graph(path, weight="weight", orientation=orientation).to_networkx()
        assert nx.utils.graphs_equal(read_back, graph), seed
