"""Interactive use of results and graphs: indexing, reprs, tables, help() and progress bars."""

import pydoc
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from jupyter_client.manager import start_new_kernel

import neo4j_sna as sna

LES_MISERABLES = nx.les_miserables_graph()
GRAPH = sna.Graph.from_networkx(LES_MISERABLES)


def test_scores_are_indexed_by_key_and_top_lists_the_highest_first():
    expected = nx.betweenness_centrality(LES_MISERABLES, normalized=False)
    scores = sna.betweenness(GRAPH)
    assert scores.to_dict() == pytest.approx(expected)
    assert (scores["Javert"], type(scores["Javert"])) == (pytest.approx(expected["Javert"]), float)
    assert scores.top(3)["node"].tolist() == sorted(expected, key=expected.get, reverse=True)[:3]
    assert ("Javert" in scores, "Hugo" in scores) == (True, False)


def test_an_unknown_key_a_negative_count_and_iteration_are_rejected():
    scores = sna.degree(GRAPH)
    with pytest.raises(KeyError, match="Did you mean 'Javert'"):
        scores["javer"]
    with pytest.raises(sna.OptionError, match="at least 0"):
        scores.top(-1)
    with pytest.raises(TypeError):
        list(sna.degree(sna.Graph.from_networkx(nx.path_graph(3))))


def test_top_lists_the_largest_communities_with_their_highest_degree_members():
    communities = sna.louvain(GRAPH)
    groups = nx.utils.groups(communities.to_dict())
    top = communities.top(3)
    assert top["size"].tolist() == sorted(map(len, groups.values()), reverse=True)[:3]
    for community, members in zip(top["community"], top["best_connected"], strict=True):
        assert (
            members == sorted(groups[community], key=lambda n: (-LES_MISERABLES.degree[n], n))[:5]
        )
    score = nx.community.modularity(LES_MISERABLES, groups.values(), weight=None)
    assert f"modularity {score:.3f}" in repr(communities).splitlines()[0]


def test_repr_starts_with_the_top_row_and_its_html_escapes_names():
    graph = sna.Graph.from_networkx(nx.relabel_nodes(LES_MISERABLES, {"Valjean": "z<b>"}))
    scores = sna.pagerank(graph)
    assert repr(scores).splitlines()[2].split()[0] == "z<b>"
    assert "<td>z&lt;b&gt;</td>" in scores._repr_html_()


def test_table_lists_properties_then_results_and_keeps_integers_with_missing_values(tmp_path):
    (tmp_path / "e.csv").write_text("source,target\na,b\nb,c\n")
    (tmp_path / "n.csv").write_text("id,rank\na,x\nb,y\nc,z\n")
    graph = sna.read_graph(tmp_path / "e.csv", node_file=tmp_path / "n.csv", properties="rank")
    table = graph.table(
        {"rank": sna.ego_betweenness(graph), "custom": pd.Series({"c": 2**60 + 1, "a": 1})}
    )
    assert table.to_dict("list") == {
        "rank_2": ["x", "y", "z"],
        "rank": [0, 1, 0],
        "custom": [1, None, 2**60 + 1],
    }


@pytest.mark.parametrize("graph_class", [nx.Graph, nx.DiGraph])
def test_the_matrix_is_a_copy_in_key_order(graph_class):
    source = graph_class([("c", "a", {"weight": 2.0}), ("a", "b", {"weight": 5.0})])
    graph = sna.Graph.from_networkx(source, weight="weight")
    graph.to_scipy().data[:] = 0
    assert np.array_equal(graph.to_scipy().toarray(), nx.to_numpy_array(source, "abc"))


@pytest.mark.parametrize("name", [*sna.__all__, "Database.project"])
def test_help_hides_option_annotations(name):
    help_text = pydoc.render_doc(pydoc.locate(f"neo4j_sna.{name}"), renderer=pydoc.plaintext)
    assert [word for word in ("Annotated", "Option(", "Unpack") if word in help_text] == []


def test_help_explains_each_option():
    assert "k: Choose this many seeds." in pydoc.getdoc(sna.influence_seeds)
    assert "via: Join nodes that share" in pydoc.getdoc(sna.Database.project)


def test_a_warning_points_at_the_callers_line():
    with warnings.catch_warnings(record=True, action="always") as caught:
        sna.ego_betweenness(sna.Graph.from_networkx(LES_MISERABLES, weight="weight"))
    assert [warning.filename for warning in caught] == [__file__]


PROGRESS_CELL = """
import time
from neo4j_sna.runtime.parallel import map_chunks
work = lambda _, seconds: time.sleep(seconds)
for name, chunks in (("Brief", [0, 0]), ("Long", [1.1, 0])):
    list(map_chunks(work, None, chunks, threads=1, description=name))
"""


def test_long_work_shows_a_bar_in_a_real_kernel_and_then_clears_it():
    manager, client = start_new_kernel()
    messages = []
    try:
        client.execute_interactive(PROGRESS_CELL, output_hook=messages.append, timeout=120)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    displays = [message for message in messages if "display" in message["msg_type"]]
    updates = [message["content"]["data"]["text/html"] for message in displays]
    assert updates[0].startswith('Long <progress value="1" max="2">')
    assert updates[-1] == ""


def test_the_in_operator_is_true_only_for_seeds():
    seeds = sna.influence_seeds(GRAPH, 1, method="degree")
    assert [name for name in LES_MISERABLES if name in seeds] == ["Valjean"]
