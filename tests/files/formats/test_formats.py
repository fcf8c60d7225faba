"""Graph formats, Parquet and workbook."""

import gzip
import io
import zipfile

import networkx as nx
import pandas as pd
import pytest
from scipy import io as scipy_io

import neo4j_sna as sna
from neo4j_sna.files import read_tables
from neo4j_sna.files.formats import workbook
from tests.files.helpers import make_workbook, read_edges
from tests.harness import edge_set

# Its ids look like a missing value or like numbers, or are not ASCII. One node is isolated.
TRICKY_GRAPH = nx.Graph()
TRICKY_GRAPH.add_weighted_edges_from(
    [("NA", "007", 1.5), ("007", "Zoë 김", 2.0), ("Zoë 김", "7", 0.25)]
)
TRICKY_GRAPH.add_node("alone")
pytestmark = pytest.mark.filterwarnings("ignore:.*So all ids were read as text")
WRITERS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "net": nx.write_pajek,
}
GRAPHML_DOCUMENT = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}</graphml>'
GRAPHML_GRAPH = GRAPHML_DOCUMENT.format('<graph edgedefault="directed">\n{}</graph>')


def serialise_tricky_graph(extension):
    file = io.BytesIO()
    WRITERS[extension](TRICKY_GRAPH, file)
    return file.getvalue()


@pytest.mark.parametrize("extension", WRITERS)
@pytest.mark.parametrize(
    "transform",
    [
        lambda data: data,
        gzip.compress,
        lambda data: data.decode().replace("\n", "\r\n").encode("utf-16"),
        lambda data: b"\xef\xbb\xbf\r" + data.replace(b"\n", b"\r"),
    ],
)
def test_a_graph_format_keeps_ids_weights_and_isolated_nodes(write_file, extension, transform):
    graph = sna.read_graph(
        write_file(transform(serialise_tricky_graph(extension)), "any.name"), weight="weight"
    )
    assert nx.utils.graphs_equal(graph.to_networkx(), TRICKY_GRAPH)


@pytest.mark.parametrize("symmetry", ["symmetric", "general"])
def test_matrix_market_numbers_nodes_from_one_and_counts_a_triangle_once(write_file, symmetry):
    file = io.BytesIO()
    scipy_io.mmwrite(file, nx.to_scipy_sparse_array(TRICKY_GRAPH), symmetry=symmetry)
    path = write_file(file.getvalue())
    assert sna.read_graph(path).node_count == 5
    assert read_edges(path, weight="weight") == [[1, 2, 1.5], [2, 3, 2], [3, 4, 0.25]]


def test_an_undirected_file_stays_undirected_under_an_orientation(write_file):
    with pytest.warns(sna.SnaWarning, match="undirected"):
        assert not sna.read_graph(
            write_file(serialise_tricky_graph("graphml")), orientation="natural"
        ).directed


def test_graphml_defaults_attributes_and_declared_encoding(write_file):
    text = '<?xml version="1.0" encoding="EUC-KR"?>' + GRAPHML_DOCUMENT.format(
        '<key id="w" for="edge" attr.name="weight" attr.type="double"><default>3</default></key>'
        '<key id="z" for="node" attr.name="zip" attr.type="string"/><graph edgedefault="directed">'
        '<node id="김"><data key="z">123</data></node><node id="b"/>'
        '<edge source="김" target="b"/></graph>'
    )
    tables = read_tables(write_file(text.encode("euc_kr")))
    assert tables.edges.to_numpy().tolist() == [["김", "b", 3]]
    assert tables.nodes.set_index("id")["zip"]["김"] == "123"


def test_pajek_lists_and_unlabelled_vertices(write_file):
    assert read_edges(write_file("% note\n*Vertices 4\n*Edgeslist\n1 2 3\n")) == [[1, 2], [1, 3]]
    with pytest.warns(sna.SnaWarning, match="go by number"):
        assert read_edges(write_file('*Vertices 2\n1 "a"\n2 "a"\n*Arcs\n1 2\n')) == [[1, 2]]


def test_parquet_keeps_long_ids_and_text(tmp_path):
    big = 2**62 + 1
    edges = pd.DataFrame(
        {"From": [big], "To": [1], "weight": [0.1], "code": ["12"], "note": ["'=x"]}
    )
    edges.to_parquet(tmp_path / "e.parquet")
    assert read_tables(tmp_path / "e.parquet").edges.to_numpy().tolist() == [
        [big, 1, 0.1, "12", "'=x"]
    ]


def test_a_workbook_with_a_title_gaps_and_a_sheet_of_nodes(write_file):
    edges = [["Who knows whom"], [], ["From", "To", "Weight"], [1, 2.0, 0.5], [], [2, 3]]
    path = write_file(make_workbook(Edges=edges, Nodes=[["Id", "Lat", "Lng"], [1], [4, 37.5, 127]]))
    graph = sna.read_graph(path, weight="weight", default_weight=1).to_networkx()
    assert [*graph.edges(data="weight")] == [(1, 2, 0.5), (2, 3, 1)]
    assert graph.nodes[4] == {"latitude": 37.5, "longitude": 127}


def test_one_of_several_sheets_must_be_named(write_file):
    path = write_file(make_workbook(May=[["from", "to"], [1, 2]], June=[["from", "to"], [3, 4]]))
    with pytest.raises(sna.DataError, match="--sheet"):
        sna.read_graph(path)
    assert read_edges(path, sheet="June") == [[3, 4]]
    assert read_edges(
        write_file(make_workbook(Notes=[["Read me"]], May=[["from", "to"], [1, 2]]))
    ) == [[1, 2]]


def test_a_workbook_that_decompresses_past_the_limit_is_refused_before_parsing(
    write_file, monkeypatch
):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet.xml", b" " * 2**21)
    with pytest.raises(sna.DataError, match="unpacks to over 1 MiB"):
        sna.read_graph(write_file(file.getvalue()))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            '<!DOCTYPE g [<!ENTITY a "aa">]>' + GRAPHML_GRAPH.format('<node id="&a;"/>'),
            "XML entity",
        ),
        (GRAPHML_GRAPH.format("<a>" * 200), "over 100 levels"),
        (GRAPHML_GRAPH.format('<node id="a"/><edge source="a"/>'), "Line 2 .* no target"),
        (GRAPHML_GRAPH.format('<node id="a">'), "line 2"),
        (GRAPHML_GRAPH.format('<node id="a"><graph><node id="b"/></graph></node>'), "nested"),
        ("<html></html>", "neither GraphML nor GEXF"),
        ("graph [" + " a [" * 5000, "too deeply"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "undefined target"),
        ("*Vertices 2\n*Edges\n1 3\n", "Line 3 .* from 1 to 2"),
        ("*Vertices 2\n*Edges\n1 2 heavy\n", "line 3"),
        ("*Vertices 99999999999\n", "50,000,000"),
        ("%%MatrixMarket matrix coordinate real symmetric\n2 3 1\n1 2 1\n", "2 by 3"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 x 1\n", "Line 3"),
        ("%%MatrixMarket matrix coordinate real general\n9 9 99999999999\n", "more than it"),
        (b"PAR1 broken PAR1", "damaged Parquet"),
        (b"PK\x03\x04 broken", "no readable xlsx"),
        (make_workbook(a=[["from", "to"], [1, 2], [3]]), "line 3"),
        (make_workbook(a=[["from", "to"], [1, "#REF!"]]), "Cell B2"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_broken_or_hostile_file_is_refused_with_the_cause(write_file, content, message):
    with pytest.raises(sna.DataError, match=message):
        read_tables(write_file(content))


@pytest.mark.parametrize(
    ("extension", "read"), [("graphml", nx.read_graphml), ("gexf", nx.read_gexf)]
)
def test_output_for_gephi_carries_the_results(offline_cli, write_file, tmp_path, extension, read):
    edges = write_file("from,to\n<a>,b\nb,c&d\n")
    out = tmp_path / f"out.{extension}"
    offline_cli("ego-betweenness --file", edges, "--output", out)
    assert dict(read(out).nodes(data="score")) == {"<a>": 0, "b": 1, "c&d": 0}
    assert edge_set(read(out)) == edge_set(nx.path_graph(["<a>", "b", "c&d"]))
    offline_cli("disruptive-edges --file", edges, "--output", out)
    assert [{a, b} for a, b, new in read(out).edges(data="suggested") if new] == [{"<a>", "c&d"}]
    refused = offline_cli("influence-spread --node b --file", edges, "--output", out, expect=2)
    assert "not a graph" in refused.err


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("*Vertices 3\n*Edges\n1 2 c Red\n*Arcs\n2 3 5\n", {}, [[1, 2, 1], [2, 1, 1], [2, 3, 5]]),
        ("*Vertices 2\n*Matrix\n0\n3 0 0\n", {}, [[1, 2, 3]]),
        ('*Vertices 3\n*Arcs :1 "a"\n*Arcs\n1: 1 2 4\n2: 2 3 5\n', {"relation": "a"}, [[1, 2, 4]]),
        (
            "*Network x\n*Vertices 2\n*Arcs\n1 2 1\n*Network y\n*Vertices 2\n*Arcs\n2 1 7\n",
            {"relation": "y"},
            [[2, 1, 7]],
        ),
        (
            "dl n=2 format=lowerhalf diagonal=absent\nlabels:\na,b\ndata:\n3\n",
            {},
            [["a", "b", 3], ["b", "a", 3]],
        ),
        ("DL N=2\nLABELS EMBEDDED\nDATA:\n b a\na 2 0\nb 0 0\n", {}, [["a", "b", 2]]),
        (
            "dl n=3 format=el1\nlabels embedded:\ndata:\nAl Bo 2\nbo Cy\n",
            {},
            [["Al", "Bo", 2], ["Bo", "Cy", 1]],
        ),
        (
            "dl n=2 nm=2\nmatrix labels:\nx\ny\ndata:\n0 1 0 0\n0 0 6 0\n",
            {"relation": "y"},
            [[2, 1, 6]],
        ),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2 0.5\n", {}, [[1, 2, 0.5]]),
        (
            '{"nodes": [{"name": "a"}, {"name": "b"}], '
            '"links": [{"source": 1, "target": 0, "weight": 2}]}',
            {},
            [[1, 0, 2]],
        ),
        (
            '{"elements": {"nodes": [{"data": {"id": "a"}}, {"data": {"id": "b"}}], '
            '"edges": [{"data": {"source": "a", "target": "b", "weight": 2}}]}}',
            {},
            [["a", "b", 2]],
        ),
        (
            GRAPHML_GRAPH.format(
                '<edge source="a" target="b" directed="false"><data key="weight">2</data></edge>'
            ),
            {},
            [["a", "b", 2], ["b", "a", 2]],
        ),
        ("a b {'x': {'weight': 1}, 'weight': np.float64(2.0)}\n", {}, [["a", "b", 2]]),
        (":START_ID,:END_ID,:TYPE,weight\n1,2,A,3\n2,3,B,4\n", {"relation": "B"}, [[2, 3, 4]]),
    ],
)
def test_directions_weights_and_relations(write_file, content, options, expected):
    assert (
        read_edges(write_file(content), weight="weight", orientation="natural", **options)
        == expected
    )


def test_an_invalid_attribute_fails_only_a_read_that_uses_it(write_file):
    key = '<key id="w" for="edge" attr.name="weight" attr.type="double"/>'
    edge = '<graph>\n<edge source="a" target="b"><data key="w">heavy</data></edge></graph>'
    path = write_file(GRAPHML_DOCUMENT.format(key + edge))
    assert read_edges(path) == [["a", "b"]]
    with pytest.raises(sna.DataError, match="'heavy' on line 2"):
        read_edges(path, weight="weight")


def test_pajek_partitions_become_columns_and_other_networks_give_a_warning(write_file):
    network = "*Network {}\n*Vertices 2\n*Edges\n1 2\n"
    path = write_file(
        network.format("a") + "*Partition side\n*Vertices 2\n4\n5\n" + network.format("b")
    )
    with pytest.warns(sna.SnaWarning, match="networks 'a', 'b'"):
        assert sna.read_graph(path, properties="side").nodes["side"].to_dict() == {1: 4, 2: 5}


def test_labels_are_shown_as_names_unless_they_repeat(offline_cli, write_file):
    edges = write_file("1,2\n2,3\n3,4\n")
    named = write_file("id,label\n1,Al\n2,Bo\n", "a.csv")
    classes = write_file("id,label\n1,xx\n2,xx\n", "b.csv")
    command = "degree --node-file"
    assert "Bo" in offline_cli(command, named, "--file", edges).out
    assert "xx" not in offline_cli(command, classes, "--file", edges).out
