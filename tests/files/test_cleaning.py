"""Conversion and validation of ids, weights, coordinates and other columns."""

from itertools import permutations

import pandas as pd
import pytest

from neo4j_sna import DataError, OptionError, SnaWarning
from neo4j_sna.files import FileOptions, read_graph, read_tables, read_ties
from tests.real_graphs import real_file


@pytest.mark.parametrize(
    ("row", "ids"),
    [
        ("10,9", [9, 10]),
        ("9223372036854775807,-1", [-1, 9223372036854775807]),
        ("9223372036854775808,1", ["1", "9223372036854775808"]),
        ("007,7", ["007", "7"]),
        ("2.0,1", ["1", "2.0"]),
        ("NA,null", ["NA", "null"]),
        ("'=a,'t Hooft", ["'t Hooft", "=a"]),
    ],
)
def test_ids_are_kept_as_written(write_file, row, ids):
    assert read_tables(write_file(f"from,to\n{row}\n")).nodes["id"].tolist() == ids


def test_one_text_id_among_the_nodes_makes_all_ids_text(write_file):
    tables = read_tables(write_file("1,2\n"), write_file("id\n1\nAnn Lee\n", "nodes.csv"))
    assert tables.nodes["id"].tolist() == ["1", "2", "Ann Lee"]
    assert tables.edges["target"].tolist() == ["2"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["9007199254740993", ""], [9007199254740993, None, None]),
        (["0.1", "NA"], [0.1, None, None]),
        (["1.234,5", "2"], [1234.5, 2, None]),
        (["01234", "5"], ["01234", "5", None]),
        (["+4412", "5"], ["+4412", "5", None]),
        (["9007199254740993", "0.5"], ["9007199254740993", "0.5", None]),
        (["NA", "EU"], ["NA", "EU", None]),
    ],
)
def test_a_column_becomes_numeric_only_if_that_is_lossless(write_file, cells, expected):
    nodes = write_file(f"id;x\n1;{cells[0]}\n2;{cells[1]}\n", "nodes.csv")
    column = read_tables(write_file("1,3\n"), nodes).nodes["x"]
    assert [None if pd.isna(value) else value for value in column] == expected


def test_repeated_rows_give_the_same_sum_in_any_order(write_file):
    frames = []
    for lines in permutations(["1,2,0.1,c", "1,2,0.2,a", "1,2,0.3,b", "2,1,5,d"]):
        tables = read_tables(write_file("from,to,weight,note\n" + "\n".join(lines)))
        assert tables.repeated_rows == 2
        frames.append(tables.edges)
    assert all(frame.equals(frames[0]) for frame in frames)
    assert frames[0]["weight"].tolist() == pytest.approx([0.6, 5])


@pytest.mark.parametrize("weight", ["heavy", "-1", "inf", "NaN", "1e999", ""])
def test_summing_cannot_hide_a_bad_weight(write_file, weight):
    with pytest.raises(DataError, match="line 3"):
        read_tables(write_file(f"from,to,weight\n1,2,5\n1,2,{weight}\n"))


def test_a_disabled_weight_column_is_kept_under_a_new_name(write_file):
    tables = read_tables(
        write_file("from,to,weight\n1,2,-1\n"), None, FileOptions(weight_column="")
    )
    assert tables.edges.to_dict("list") == {"source": [1], "target": [2], "weight_2": [-1]}


def test_a_header_alone_is_an_empty_graph(write_file):
    assert read_graph(write_file("from,to,weight\n"), weight="weight").node_count == 0


def test_two_different_rows_for_a_node_are_refused(write_file):
    with pytest.raises(DataError, match=r"repeats an id in 1 row.*line 4"):
        read_tables(write_file("1,2\n"), write_file("id,age\n1,30\n1,30\n1,31\n", "nodes.csv"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,2\n2,3\nTotal,5", "'Total' on line 4"),
        ("1,2.0\n2,3.0", "'2' and '2.0'"),
        ("Zoe\u0308,a\nZo\u00eb,b", "look alike"),
    ],
)
def test_ids_that_are_probably_mistakes_give_a_warning(write_file, rows, message):
    with pytest.warns(SnaWarning, match=message):
        read_tables(write_file(f"from,to\n{rows}\n"))


def test_a_node_list_that_shares_no_id_gives_a_warning(write_file):
    with pytest.warns(SnaWarning, match="--id-column"):
        read_tables(write_file("1,2\n"), write_file("name,number\nAnn,1\n", "nodes.csv"))


def test_a_weight_is_used_only_when_it_is_requested(write_file):
    path = write_file("from,to,Weight,calls\n1,2,3,7\n1,2,1,1\n")
    unused = []
    assert not read_graph(path).weighted
    assert read_graph(path, weight="weight").to_frame()["weight"].tolist() == [4]
    assert read_graph(path, weight="calls").to_frame()["weight"].tolist() == [8]
    assert list(read_ties(path, weight="Weight", on_unused_weight=unused.append).weights) == [
        "Weight"
    ]
    assert not read_ties(path, on_unused_weight=unused.append).weights
    assert unused == ["Weight"]
    with pytest.raises(DataError, match="Did you mean 'calls'"):
        read_graph(path, weight="cals")


def test_an_empty_weight_needs_a_default(write_file):
    path = write_file("from,to,weight\n1,2,3\n2,3,\n")
    with pytest.raises(DataError, match="default_weight"):
        read_graph(path, weight="weight")
    graph = read_graph(path, weight="weight", default_weight=9)
    assert graph.to_frame()["weight"].tolist() == [3, 9]


def test_coordinates_are_read_by_default(write_file):
    nodes = write_file("Id;LNG;Lat\n1;127,001;37,5\n3;;\n", "nodes.csv")
    graph = read_graph(write_file("1,2\n"), node_file=nodes).to_networkx()
    assert dict(graph.nodes) == {1: {"latitude": 37.5, "longitude": 127.001}, 2: {}, 3: {}}


def test_swapped_coordinates_are_refused_only_where_they_are_used(write_file):
    edges = write_file("1,2\n")
    nodes = write_file("id,lat,lon\n1,127.0,37.5\n", "nodes.csv")
    assert read_ties(edges, nodes).locations is None
    assert read_ties(edges, nodes, location=("lon", "lat")).locations[0].tolist() == [37.5, 127]
    with pytest.raises(DataError, match="swapped"):
        read_graph(edges, node_file=nodes, location=("lat", "lon"))
    with pytest.raises(DataError, match="swapped"):
        read_tables(edges, nodes)


def test_a_node_column_needs_a_node_file(write_file):
    with pytest.raises(OptionError, match="--node-file"):
        read_graph(write_file("1,2\n"), id_column="name")


@pytest.mark.parametrize(
    ("edges", "nodes", "counts"),
    [
        ("facebook/edges.csv.gz", None, (4_039, 88_234)),
        ("brightkite/edges.csv.gz", "brightkite/nodes.csv.gz", (50_686, 194_090)),
        ("netphy/edges.csv.gz", None, (37_149, 174_161)),
        ("files/quaker-edges.csv", "files/quaker-nodes.csv", (96, 162)),
    ],
)
def test_published_files_give_their_published_counts(edges, nodes, counts):
    graph = read_graph(real_file(edges), node_file=real_file(nodes) if nodes else None)
    assert (graph.node_count, graph.edge_count) == counts


def test_northwind_runs_from_customers_to_orders():
    edges = read_tables(real_file("files/purchased_rels.csv")).edges
    assert len(edges) == 830
    assert edges.loc[edges["target"] == "10248", "source"].tolist() == ["VINET"]
