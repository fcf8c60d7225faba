"""Peculiarities of the files that particular programs export.

test_published.py covers these with real files, but skips when they are absent.
"""

import pytest

import neo4j_sna as sna
from neo4j_sna.files import read_tables
from tests.files.helpers import make_workbook, read_edges

pytestmark = pytest.mark.filterwarnings("error::neo4j_sna.SnaWarning")


def make_gexf(body, root_attributes="", default_type="undirected"):
    return f'<gexf {root_attributes}><graph defaultedgetype="{default_type}">{body}</graph></gexf>'


def read_node_column(path, name):
    """Return one column of the cleaned node table, by id."""
    return read_tables(path).nodes.set_index("id")[name].to_dict()


@pytest.mark.parametrize(
    "namespace", ["http://www.gephi.org/gexf", "http://www.gexf.net/1.3", "http://gexf.net/1.3"]
)
def test_gexf_is_read_under_any_namespace(write_file, namespace):
    body = (
        '<nodes><node id="p"><viz:size value="4"/></node><node id="q"/><node id="lone"/></nodes>'
        '<edges><edge source="p" target="q"/></edges>'
    )
    path = write_file(make_gexf(body, f'xmlns="{namespace}" xmlns:viz="{namespace}/viz"'))
    assert sna.read_graph(path).keys.tolist() == ["lone", "p", "q"]
    assert read_edges(path) == [["p", "q"]]


def test_a_gexf_edge_without_a_weight_has_weight_one(write_file):
    body = '<edges><edge source="p" target="q"/><edge source="q" target="r" weight="6"/></edges>'
    path = write_file(make_gexf(body))
    assert read_edges(path, weight="weight") == [["p", "q", 1], ["q", "r", 6]]


def test_a_mutual_gexf_edge_runs_both_ways_and_is_not_doubled(write_file):
    body = '<edges><edge source="p" target="q" type="mutual" weight="5"/></edges>'
    path = write_file(make_gexf(body, default_type="directed"))
    assert read_edges(path, weight="weight") == [["p", "q", 5]]
    directed = read_edges(path, weight="weight", orientation="natural")
    assert directed == [["p", "q", 5], ["q", "p", 5]]


def test_a_gexf_list_attribute_is_kept_as_text(write_file):
    body = (
        '<attributes class="node"><attribute id="v" title="votes" type="listboolean"/></attributes>'
        '<nodes><node id="p"><attvalues><attvalue for="v" value="[false, true]"/></attvalues>'
        "</node></nodes>"
    )
    assert read_node_column(write_file(make_gexf(body)), "votes") == {"p": "[false, true]"}


def test_commands_show_and_accept_gexf_labels(offline_cli, write_file):
    body = (
        '<nodes><node id="0" label="Rosa"/><node id="1" label="Hugo"/><node id="2" label="Ines"/>'
        '</nodes><edges><edge source="0" target="1"/><edge source="1" target="2"/></edges>'
    )
    path = write_file(make_gexf(body))
    assert "Hugo" in offline_cli("degree --rows 1 --file", path).out
    assert "Hugo" in offline_cli("ego-betweenness --node Hugo --file", path).out


def test_a_graphml_key_may_be_inside_the_graph_and_a_boolean_may_be_padded(write_file):
    path = write_file(
        '<graphml><graph><key id="d0" for="node" attr.name="active" attr.type="boolean"/>'
        '<node id="p"><data key="d0">\n  false\n</data></node></graph></graphml>'
    )
    assert read_node_column(path, "active") == {"p": "False"}


def test_apoc_graphml_has_keys_without_types(write_file):
    path = write_file(
        '<graphml><key id="weight" for="edge" attr.name="weight"/><graph edgedefault="directed">'
        '<node id="n7" labels=":City"/><node id="n8" labels=":City"/>'
        '<edge id="e3" source="n7" target="n8" label="ROAD"><data key="weight">0.75</data></edge>'
        "</graph></graphml>"
    )
    assert read_edges(path, weight="weight") == [["n7", "n8", 0.75]]


def test_gml_accepts_non_finite_attributes_and_an_exponent_without_a_point(write_file):
    path = write_file(
        "graph [\n node [ id 4 rank Inf ]\n node [ id 5 rank NaN ]\n"
        " edge [ source 4 target 5 weight 3e-07 ]\n]\n"
    )
    assert read_edges(path, weight="weight") == [[4, 5, 3e-07]]


def test_a_pajek_project_may_begin_with_a_partition_and_give_coordinates(write_file):
    path = write_file(
        "*Partition team\n*Vertices 3\n7\n7\n8\n"
        '*Network office\n*Vertices 3\n 1 "Rosa Diaz" 0.1 0.9 0.5\n 2 "Hugo" 0.4 0.2 0.5\n'
        ' 3 "Ines" 0.8 0.6 0.5\n*Edges\n1 3\n'
    )
    assert read_edges(path) == [["Ines", "Rosa Diaz"]]
    assert read_node_column(path, "team") == {"Hugo": 7, "Ines": 8, "Rosa Diaz": 7}


@pytest.mark.parametrize(
    "content",
    [
        '*Vertices 4\n*Edges :1 "Trade"\n1 2\n*Edges :2 "War"\n3 4\n',
        "~id,~from,~to,~label\n70,1,2,Trade\n71,3,4,War\n",
        "_start,_end,_type\n1,2,Trade\n3,4,War\n",
    ],
    ids=["pajek", "gremlin", "apoc"],
)
def test_relations_are_merged_with_a_warning_or_chosen_in_any_case(write_file, content):
    path = write_file(content)
    with pytest.warns(sna.SnaWarning, match="'Trade', 'War'.*--relation"):
        assert read_edges(path) == [[1, 2], [3, 4]]
    assert read_edges(path, relation="war") == [[3, 4]]


def test_sif_relations_are_merged_with_a_warning(write_file):
    with pytest.warns(sna.SnaWarning, match="'pd', 'pp'.*--relation"):
        assert read_edges(write_file("x pd y\ny pp z\n")) == [["x", "y"], ["y", "z"]]


def test_apoc_csv_has_nodes_and_relationships_in_one_table(write_file):
    path = write_file(
        "_id,_labels,city,_start,_end,_type\n"
        "7,:City,Oslo,,,\n8,:City,Lund,,,\n9,:City,Graz,,,\n,,,8,7,ROAD\n"
    )
    assert read_edges(path, orientation="natural") == [[8, 7]]
    assert read_node_column(path, "city") == {7: "Oslo", 8: "Lund", 9: "Graz"}


def test_neo4j_admin_edges_run_from_start_to_end_in_any_column_order(write_file):
    path = write_file(":END_ID(Book)\t:START_ID(Reader)\tdue:IGNORE\n501\trosa\t1\n502\thugo\t2\n")
    edges = read_tables(path).edges
    assert edges.to_dict("list") == {"source": ["hugo", "rosa"], "target": ["502", "501"]}


def test_the_id_column_of_a_nodexl_workbook_is_not_the_key(write_file):
    edges = [["Vertex 1", "Vertex 2"], [20, 30], [30, 40]]
    vertices = [["Vertex", "ID"], [20, 3], [30, 4], [40, 5], [50, 6]]
    path = write_file(make_workbook(Edges=edges, Vertices=vertices))
    assert sna.read_graph(path).keys.tolist() == [20, 30, 40, 50]


def test_a_matrix_with_headers_id1_and_id2_is_not_an_edge_list(write_file):
    path = write_file("id1,id2,id3,id4\n0,0,0,1\n0,0,1,0\n0,0,0,0\n0,0,0,0\n")
    assert read_edges(path) == [["id1", "id4"], ["id2", "id3"]]


def test_a_first_row_that_counts_the_nodes_and_edges_is_skipped(write_file):
    assert read_edges(write_file("3 2\n50 60\n60 70\n")) == [[50, 60], [60, 70]]


def test_the_matrix_market_size_may_be_in_a_comment(write_file):
    path = write_file("%MatrixMarket matrix coordinate pattern symmetric\n% 5 5 1\n4 2\n")
    assert sna.read_graph(path).node_count == 5
    assert read_edges(path) == [[2, 4]]


@pytest.mark.parametrize(("field", "value"), [("integer", "2.25"), ("real", "2,25")])
def test_a_matrix_market_value_that_contradicts_the_banner_is_refused(write_file, field, value):
    path = write_file(
        f"%%MatrixMarket matrix coordinate {field} general\n4 4 2\n4 1 6\n2 3 {value}\n"
    )
    with pytest.raises(sna.DataError, match=r"Line 4 .* does not fit the banner"):
        sna.read_graph(path)


@pytest.mark.parametrize(
    ("rows", "message"),
    [("rosa,hugo\nRosa,ines", "'Rosa' and 'rosa'"), ("9.87654E+15,hugo\nrosa,ines", "rounded")],
)
def test_ids_that_differ_in_case_or_were_rounded_are_kept_with_a_warning(write_file, rows, message):
    with pytest.warns(sna.SnaWarning, match=message):
        assert sna.read_graph(write_file(f"from,to\n{rows}\n")).node_count == 4
