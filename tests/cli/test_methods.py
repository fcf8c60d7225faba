import statistics

import networkx as nx
import pandas as pd
import pytest

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.results import NodeResult
from tests.real_graphs import real_file

NEEDS = {"k": "--k 2", "seeds": "--node 0", "node": "--node 5", "communities": "--communities club"}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_command_gives_the_same_rows_from_the_database_and_from_a_file(
    cli, store, tmp_path, name
):
    source = nx.karate_club_graph()
    edges, nodes = tmp_path / "edges.csv", tmp_path / "nodes.csv"
    nx.to_pandas_edgelist(source).to_csv(edges, index=False)
    rows = [(node, club, node, 2 * node) for node, club in source.nodes(data="club")]
    pd.DataFrame(rows, columns=["id", "club", "lat", "lon"]).to_csv(nodes, index=False)
    cli("load", edges, "--node-file", nodes)
    own = " ".join(words for option, words in NEEDS.items() if option in ALGORITHMS[name].options)
    command = f"{name.replace('_', '-')} {own} --orientation undirected --rows 40"
    writes = issubclass(ALGORITHMS[name].result, NodeResult)

    stored = cli(f"{command} --json --key id --location location {'--write x' * writes}").json

    assert (
        stored["rows"] == cli(f"{command} --json --file", edges, "--node-file", nodes).json["rows"]
    )
    assert stored["rows"]
    assert len(store.values("x")) == 34 * writes
    assert store.one("MATCH ()-[r]->() RETURN count(r)") == 78
    assert cli(f"{command} --key id --location location").out


def test_brightkite_is_read_from_points_and_written_back(cli, store):
    cli(
        "load",
        real_file("brightkite/edges.csv.gz"),
        "--node-file",
        real_file("brightkite/nodes.csv.gz"),
    )
    graph = "--label Person --key id --location location --json"
    runs = [
        cli(f"adaptive-label-propagation {graph} --random-seed {seed} --write area").json
        for seed in range(5)
    ]
    assert all(run["converged"] for run in runs)
    assert statistics.median(run["modularity"] for run in runs) >= 0.59
    stored = cli(f"community-quality {graph} --communities area").json
    assert stored["modularity"] == pytest.approx(runs[-1]["modularity"])
