"""`stability`, against a plain loop over the graphs that its rounds see."""

from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import neo4j_sna as sna
from neo4j_sna.algorithms import ALGORITHMS
from tests.algorithms.test_every_algorithm import with_locations
from tests.harness import edge_set

CLUB = nx.Graph(nx.karate_club_graph().edges)


@pytest.mark.parametrize("source", [CLUB, CLUB.to_directed()])
def test_ranks_are_those_of_a_plain_loop(source):
    seen = []

    def degree(graph):
        seen.append(graph.to_networkx())
        return dict(seen[-1].degree)

    found = sna.stability(sna.Graph.from_networkx(source), degree, rounds=41, top=5, threads=1)
    whole, *rounds = seen
    assert {len(part.edges) for part in rounds} == {round(0.9 * len(source.edges))}
    assert set().union(*map(edge_set, rounds)) == edge_set(whole)
    table = pd.DataFrame([dict(part.degree) for part in seen])
    ranks = table.rank(axis=1, method="min", ascending=False).to_numpy()
    frame, ordered = found.to_frame(), np.sort(ranks[1:], axis=0)
    assert frame["rank"].tolist() == ranks[0].tolist()
    assert frame["rank_low"].tolist() == ordered[2].tolist()
    assert frame["rank_high"].tolist() == ordered[38].tolist()
    last_ranks = table.rank(axis=1, method="max", ascending=False).astype(int).to_numpy()
    for node, share in enumerate(frame["top_share"]):
        places = map(np.arange, ranks[1:, node], last_ranks[1:, node] + 1)
        assert share == pytest.approx(np.mean([np.mean(tied <= 5) for tied in places]))


def test_confidence_is_the_chance_that_a_nodes_only_edge_survives():
    source = nx.disjoint_union(nx.complete_graph(6), nx.complete_graph(6))
    source.add_edge(0, 12)
    source.add_node(13)
    graph = sna.Graph.from_networkx(source)
    found = sna.stability(graph, sna.components, rounds=600, drop=0.2)
    assert found.top(1)["node"].tolist() == [12]
    assert found[12] == pytest.approx(1 - 6 / 31, abs=0.05)
    assert found.values[:12].min() > 0.99
    assert "12 of the 13 non-isolated nodes keep their community" in found.summary["conclusion"]


@pytest.mark.filterwarnings("ignore::neo4j_sna.SnaWarning")
@pytest.mark.parametrize(
    "name",
    [
        name
        for name, entry in ALGORITHMS.items()
        if issubclass(entry.result, sna.Scores | sna.Communities | sna.Hierarchy)
        and name != "stability"
    ],
)
def test_every_measure_with_scores_or_communities_can_be_tested(name):
    halves = {node: node % 2 for node in CLUB}
    needs = {"groups": halves, "communities": halves, "sources": [0], "seeds": [0]}
    options = {key: value for key, value in needs.items() if key in ALGORITHMS[name].options}
    measure = partial(getattr(sna, name), **options)
    found = sna.stability(with_locations(CLUB), measure, rounds=3, drop=0.5)
    assert 0 <= found.values.min() <= found.values.max() <= 1
    if found.to_series().name == "top_share":
        assert found.values.sum() == pytest.approx(10)
    else:
        assert found.values.any()


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (nx.cycle_graph(30), {}, "too many nodes tie"),
        (nx.path_graph(5), {}, "give a lower top"),
        (CLUB, {"rounds": 3}, "too few rounds"),
        (nx.star_graph(30), {"top": 1}, "1 of the 1 leading node stays in the top 1"),
    ],
)
def test_the_conclusion_does_not_claim_too_much(source, options, words):
    found = sna.stability(sna.Graph.from_networkx(source), "degree", **options)
    assert words in found.summary["conclusion"]


@pytest.mark.parametrize(
    ("measure", "options", "message"),
    [
        ("degree", {"drop": 10}, "above 0 and below 1"),
        ("degree", {"drop": 0}, "above 0 and below 1"),
        ("betweeness", {}, "Did you mean"),
        ("describe", {}, "a score or a community"),
        (partial(sna.influence_seeds, k=2), {}, "a score or a community"),
        ("participation", {}, "needs communities. Give that in a job's step"),
        ({"resolution": 2}, {}, "measure needs a name"),
        ({"algorithm": "louvain", "resolutoin": 2}, {}, "Did you mean"),
    ],
)
def test_bad_input_is_refused(measure, options, message):
    with pytest.raises(sna.OptionError, match=message):
        sna.stability(sna.Graph.from_networkx(CLUB), measure, **options)


def test_confidence_is_written_by_a_job_and_can_be_undone(cli, store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store.add(CLUB)
    Path("job.toml").write_text("""
        graph = { labels = "P", key = "id", orientation = "undirected" }
        [[steps]]
        algorithm = "stability"
        measure = { algorithm = "louvain", resolution = 2 }
        write = "confidence"
        """)
    assert "keep their community" in cli("run job.toml --report page.html").out
    expected = sna.stability(sna.Graph.from_networkx(CLUB), partial(sna.louvain, resolution=2))
    assert store.values("confidence") == expected.to_dict()
    cli("undo")
    assert store.values("confidence") == {}
    out = cli("stability degree --job job.toml --write share --save-job saved.toml").out
    assert " ".join(out.split()).endswith("in at least nine rounds out of ten.")
    assert cli("run saved.toml --json").json["properties_set"] == 0
