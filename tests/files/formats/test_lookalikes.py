"""Files that are easily taken for something else, and the ordinary files that resemble them."""

import io
import json

import networkx as nx
import pytest
from scipy import io as scipy_io

import neo4j_sna as sna
from neo4j_sna.files import FileOptions, read_tables
from neo4j_sna.files.formats.detection import parse_graph_files
from tests.files.helpers import read_edges

MATRIX = "name,Ann,Bo,Cy\nAnn,0,2.5,1\nBo,2.5,0,3\nCy,1,3,0\n"
DL_LIST = "dl\nformat = edgelist1\nn = {}\nlabels embedded:\ndata:\n{}"


def read_arcs(path, **options):
    return read_edges(path, orientation="natural", **options)


def count_rows(path):
    return len(parse_graph_files(path, None, FileOptions()).edges.cells)


@pytest.mark.parametrize(
    "content",
    [
        "1240913019 11 12\n1240913039 11 12\n1240913059 12 13\n1240913059 13 11\n",
        "140\t11\t12\tMED\tADM\n160\t11\t12\tMED\tADM\n500\t12\t13\tADM\tNUR\n520\t13\t11\tNUR\tMED\n",
        "20,11,12\n" * 300 + "40,12,13\n60,13,11\n",
    ],
    ids=["unix", "groups", "long first moment"],
)
def test_a_contact_list_begins_with_its_times(write_file, content):
    path = write_file(content)
    assert read_arcs(path) == [[11, 12], [12, 13], [13, 11]]
    assert parse_graph_files(path, None, FileOptions()).edges.header[0] == "time"


@pytest.mark.parametrize(
    "content",
    [
        "1 2 3\n2 3 1\n3 1 2\n4 1 2\n",
        "20 40 60\n40 60 20\n60 20 40\n80 20 40\n",
        "100 1 5\n100 2 2\n200 1 3\n300 2 4\n",
        "20 1 7\n40 2 8\n60 3 9\n80 3 7\n",
    ],
)
def test_a_sorted_edge_list_is_not_a_contact_list(write_file, content):
    rows = [list(map(int, line.split())) for line in content.splitlines()]
    assert read_arcs(write_file(content), weight="weight") == rows


@pytest.mark.parametrize("time", ["time", "1"])
def test_the_times_of_a_contact_list_can_be_named(write_file, time):
    path = write_file("1240913019 11 12\n1240913039 12 13\n1240913059 13 11\n")
    edges = read_arcs(path, time=time, since="2009-04-28T10:04:10")
    assert [edge[:2] for edge in edges] == [[13, 11]]


def test_a_contact_list_may_have_a_title_and_a_missing_time(write_file):
    path = write_file("Ward contacts\n20,11,12\nNA,11,12\n40,12,13\n60,13,11\n")
    with pytest.warns(sna.SnaWarning, match="skipped as a title"):
        assert read_arcs(path) == [[11, 12], [12, 13], [13, 11]]


def test_a_first_column_of_other_times_gives_a_warning(write_file):
    path = write_file("1240913001 1 2\n1240913007 2 3\n1240913050 3 1\n1240913051 3 1\n")
    with pytest.warns(sna.SnaWarning, match="--source-column 2 --target-column 3"):
        sna.read_graph(path)
    assert read_arcs(path, source_column="2", target_column="3") == [[1, 2], [2, 3], [3, 1]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MATRIX + "Total,3.5,5.5,4\n", "the row 'Total' on line 5"),
        (MATRIX.replace("\n", ",Remarks\n"), "the column 'Remarks'"),
        ("who,age,a,b\na,30,0,2\nb,41,2,0\n", "the column 'age'"),
        ("id,1,2,3,Sum\n1,0,2,1,3\n2,2,0,3,5\n3,1,3,0,4\n", "the column 'Sum'"),
    ],
)
def test_a_matrix_with_a_further_row_or_column_is_refused_by_its_name(write_file, content, message):
    with pytest.raises(sna.DataError, match=message):
        sna.read_graph(write_file(content))


@pytest.mark.parametrize(
    "content",
    [
        '"~id","~start_node_id","~end_node_id","~relationship_type"\n7,1,2,LIKES\n8,2,3,BLOCKS\n',
        "from,to,type\n1,2,LIKES\n2,3,BLOCKS\n",
        "Source,Target,Type,Kind\n1,2,Directed,LIKES\n2,3,Directed,BLOCKS\n",
        '<gexf><graph><edges><edge source="1" target="2" kind="LIKES"/>'
        '<edge source="2" target="3" kind="BLOCKS"/></edges></graph></gexf>',
        '<graphml><graph><edge source="1" target="2" label="LIKES"/>'
        '<edge source="2" target="3" label="BLOCKS"/></graph></graphml>',
    ],
    ids=["bloom", "type", "gephi", "gexf", "apoc"],
)
def test_a_column_of_relations_gives_a_warning_and_can_be_chosen_from(write_file, content):
    path = write_file(content)
    with pytest.warns(sna.SnaWarning, match="'LIKES', 'BLOCKS'.*--relation"):
        assert read_edges(path) == [[1, 2], [2, 3]]
    assert read_edges(path, relation="blocks") == [[2, 3]]


def test_directions_shared_items_and_labels_are_not_relations(write_file):
    assert len(read_edges(write_file("to,from,type\n1,2,Directed\n2,3,Undirected\n"))) == 2
    assert read_edges(write_file("name,type\na,x\nb,x\nc,y\n"), via="type") == [["a", "b"]]
    labelled = write_file("from,to,label\n1,2,x\n2,3,y\n")
    assert len(read_edges(labelled)) == 2
    assert read_edges(labelled, relation="y") == [[2, 3]]


@pytest.mark.parametrize(
    "content",
    [
        '\ufeffa.name,b.name\n"""Ann""","""Bo"""\n"""Bo""","""Cy"""\n',
        'who,whom\n"""Ann""","""Bo"""\n"""Bo""","""Cy"""\n',
        'a.name, b.name\n"Ann", "Bo"\n"Bo", "Cy"\n',
        '[{"source": "Ann", "target": "Bo"}, {"target": "Cy", "source": "Bo", "since": 1}]',
        '[{"a.name": "Ann", "b.name": "Bo"}, {"a.name": "Bo", "b.name": "Cy"}]',
    ],
)
def test_the_result_of_a_query_is_an_edge_list(write_file, content):
    assert read_arcs(write_file(content)) == [["Ann", "Bo"], ["Bo", "Cy"]]


@pytest.mark.parametrize(
    "content",
    [
        'id,zip,nick\n1,"""123""","""\\""A\\"""""\n2,null,"""B"""\n',
        json.dumps([{"id": 1, "zip": "123", "nick": '"A"'}, {"id": 2, "zip": None, "nick": "B"}]),
    ],
)
def test_the_result_of_a_query_is_a_node_list(write_file, content):
    nodes = read_tables(write_file("1,2\n"), write_file(content, "nodes")).nodes
    assert nodes.fillna("-").to_numpy().tolist() == [[1, "123", '"A"'], [2, "-", "B"]]


def test_real_quotations_keep_their_quotes(write_file):
    assert read_tables(write_file('from,to,said\n1,2,"""Hi"""\n')).edges["said"][0] == '"Hi"'


def test_records_of_whole_nodes_are_refused(write_file):
    with pytest.raises(sna.DataError, match=r"Record 1 .* RETURN a\.name AS source"):
        sna.read_graph(write_file('[{"a": {"identity": 1}, "b": {"identity": 2}}]'))


@pytest.mark.filterwarnings("ignore:.*read as one kind of tie")
@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1\tknows\t2\n1\tknows\t3\n", [[1, 2], [1, 3]]),
        ("1 met 2\n2 met 3\n2 met 4\n", [[1, 2], [2, 3], [2, 4]]),
        ("T\tactivates\tG\nU\tinhibits\tH\n", [["T", "G"], ["U", "H"]]),
    ],
)
def test_a_sif_relation_is_not_a_node(write_file, content, expected):
    assert read_arcs(write_file(content)) == expected


@pytest.mark.parametrize(
    "content", ["T\tup\tG\nT\tdown\tH\nU\tup\tG\nU\tup\tI\n", "1 x 2\n2 y 3\n3 x 4\n4 y 5\n5 x 6\n"]
)
def test_a_second_column_of_unknown_words_gives_a_warning(write_file, content):
    with pytest.warns(sna.SnaWarning, match="--target-column 3"):
        sna.read_graph(write_file(content))


def test_ratings_of_named_items_are_not_sif(write_file):
    edges = read_arcs(write_file("1 tea 2\n2 jam 1\n2 tea 3\n"), weight="weight")
    assert edges == [["1", "tea", 2], ["2", "jam", 1], ["2", "tea", 3]]


def test_a_refused_table_gives_no_warning_about_relations(write_file):
    with pytest.raises(sna.DataError, match="--source-column"):
        sna.read_graph(write_file("Id,First,Last,Boss\n1,Ann,Ash,NA\n2,Bo,Birch,1\n"))


def test_a_dl_list_that_has_each_edge_both_ways_gives_it_once(write_file):
    path = write_file(DL_LIST.format(3, "A B 2.0\nB A 2\nB C 1.0\nC B 1.0\n"))
    assert count_rows(path) == 2
    assert read_edges(path, weight="weight") == [["A", "B", 2], ["B", "C", 1]]
    assert len(read_arcs(path)) == 4
    directed = write_file(DL_LIST.format(2, "A B 2\nB A 3\n"))
    assert read_arcs(directed, weight="weight") == [["A", "B", 2], ["B", "A", 3]]


def test_a_large_symmetric_matrix_from_scipy_gives_each_edge_once(write_file):
    matrix = nx.to_scipy_sparse_array(nx.path_graph(120)).tolil() * 2
    file = io.BytesIO()
    scipy_io.mmwrite(file, matrix, symmetry="general")
    path = write_file(file.getvalue())
    assert count_rows(path) == 119
    assert read_edges(path, weight="weight") == [[n, n + 1, 2] for n in range(1, 120)]
    assert len(read_arcs(path)) == 238
    matrix[0, 1] = 3
    file = io.BytesIO()
    scipy_io.mmwrite(file, matrix, symmetry="general")
    assert count_rows(write_file(file.getvalue())) == 238


@pytest.mark.parametrize(
    "content",
    [
        "id,1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n",
        "%%MatrixMarket matrix coordinate pattern general\n3 3 4\n1 2\n2 1\n2 3\n3 2\n",
    ],
)
def test_every_entry_of_a_symmetric_matrix_is_a_membership(write_file, content):
    assert read_edges(write_file(content), via="column") == [[1, 3]]


def test_dl_labels_differ_by_case_if_the_count_says_so(write_file):
    rows = "US war\nus love\n"
    with pytest.warns(sna.SnaWarning, match="look alike"):
        assert read_arcs(write_file(DL_LIST.format(4, rows))) == [["US", "war"], ["us", "love"]]
    assert read_arcs(write_file(DL_LIST.format(3, rows))) == [["US", "love"], ["US", "war"]]
    with pytest.warns(sna.SnaWarning, match="'US' and 'us' were read as one node"):
        sna.read_graph(write_file(DL_LIST.format(5, rows)))


def test_zero_and_a_missing_value_in_a_dl_list_are_not_edges(write_file):
    path = write_file(DL_LIST.format(4, "a b 1\nb c 0.0\na d 1E38\n"))
    assert read_edges(path) == [["a", "b"]]
    assert sna.read_graph(path).keys.tolist() == ["a", "b", "c", "d"]


@pytest.mark.parametrize(
    "content",
    [
        "graph [ directed 1 node [ id 1 ] node [ id 2 ] node [ id 3 ]\n"
        "edge [ source 1 target 2 directed 0 ] edge [ source 1 target 3 directed 1 ] ]",
        '{"options": {"type": "mixed"}, "nodes": [{"key": 1}, {"key": 2}, {"key": 3}], "edges": '
        '[{"source": 1, "target": 2, "undirected": true}, {"source": 1, "target": 3}]}',
    ],
    ids=["gml", "json"],
)
def test_an_undirected_edge_of_a_mixed_graph_runs_both_ways(write_file, content):
    assert read_arcs(write_file(content)) == [[1, 2], [1, 3], [2, 1]]


def test_graphology_declares_its_direction_and_its_keys(write_file):
    nodes = [{"key": key, "attributes": {"id": key % 3 + 1}} for key in (1, 2, 3)]
    edges = [{"source": 1, "target": 2}]
    path = write_file(
        json.dumps({"options": {"type": "undirected"}, "nodes": nodes, "edges": edges})
    )
    with pytest.warns(sna.SnaWarning, match="undirected"):
        assert not sna.read_graph(path, orientation="natural").directed
    assert read_tables(path).nodes.to_dict("list") == {"id": [1, 2, 3], "id_2": [2, 3, 1]}


def test_pajek_labels_are_unescaped(write_file):
    path = write_file('*Vertices 2\n1 "say &#34;hi&#34;"\n2 "&#268;apek &c;"\n*Arcs\n1 2\n')
    assert read_arcs(path) == [['say "hi"', "Čapek &c;"]]


def test_gephi_does_not_quote_the_ids_in_gml(write_file):
    path = write_file(
        'graph\n[\n Creator "Gephi"\n directed 1\n node\n [\n  id Jean de Valjean\n ]\n'
        " node [ id #les mis\n ]\n edge [ id 0\n source Jean de Valjean\n target #les mis\n ]\n]\n"
    )
    assert read_arcs(path) == [["Jean de Valjean", "#les mis"]]
