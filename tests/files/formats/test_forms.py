"""Matrices and other special tables, and edge lists that only resemble them."""

import pytest

import neo4j_sna as sna
from tests.files.helpers import make_workbook, read_edges

NAMED_EDGES = [["a", "b", 2], ["b", "c", 0.5]]
NUMBERED_EDGES = [[1, 2, 2], [2, 3, 0.5]]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (",a,b,c\na,0,2,0\nb,2,0,0.5\nc,0,0.5,0\n", NAMED_EDGES),
        ("who;c;b;a\na;;2;\nb;0,5;-;2\nc;;0,5;\n", NAMED_EDGES),
        (",a,b,c\na,0,2,0\nb,2.0,0,0.5\nc,0,5E-01,0\n", NAMED_EDGES),
        ("a,b,c\n0,2,0\n0,0,.5\n0,0,0\n", NAMED_EDGES),
        ("a 0 2 0\nb 2 0 .5\nc 0 .5 0\n", NAMED_EDGES),
        ('"a" "b" "c"\n"a" 0 2 NA\n"b" 2 0 0.5\n"c" NA 0.5 0\n', NAMED_EDGES),
        (",a,b,c\na,0\nb,2,0\nc,0,0.5,0\n", NAMED_EDGES),
        ('"","X1","X2","X3"\n"1",0,2,0\n"2",2,0,0.5\n"3",0,0.5,0\n', NUMBERED_EDGES),
        ("id,1,2,3\n1,0,2,0\n2,2,0,0.5\n3,0,0.5,0\n", NUMBERED_EDGES),
        ("0 2 0 0\n2 0 5e-1 0\n0 5e-1 0 0\n0 0 0 0\n", NUMBERED_EDGES),
        (
            make_workbook(
                m=[[None, "a", "b", "c"], ["a", None, 2], ["b", 2, 0, 0.5], ["c", 0, 0.5]]
            ),
            NAMED_EDGES,
        ),
        ('"from" "to" "weight"\n"7" "a" "b" 2\n"9" "b" "c" 0.5\n', NAMED_EDGES),
        ("0,1,2\na,b,2\nb,c,0.5\n", NAMED_EDGES),
        (",u,v,weight\n0,1,2,2\n1,2,3,0.5\n", NUMBERED_EDGES),
        ("3 2\n1 2 2\n2 3 0.5\n", NUMBERED_EDGES),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_form_of_table_gives_the_expected_edges(write_file, content, expected):
    assert read_edges(write_file(content), weight="weight") == expected


@pytest.mark.parametrize(
    "content",
    [
        "0 1 2\n1 2 3\n2 0 4\n",
        "id1,id2,weight\n0,1,1\n1,2,1\n2,0,1\n",
        "% sym\n0 1 1 5\n1 2 1 5\n2 0 1 5\n0 2 1 5\n",
        "source,target,a,b,c\n0,1,1,1,1\n1,2,0,0,0\n2,0,1,1,1\n1,0,1,1,1\n2,1,0,0,0\n",
        "0,1\n1,2\n2,0\n",
        "u,v,weight\n0,1,0.5\n2,1,2\n0,2,2\n",
        "0 pp 1 2\n1 pp 2\n",
    ],
)
def test_an_edge_list_is_not_mistaken_for_another_form(write_file, content):
    assert read_edges(write_file(content)) == [[0, 1], [0, 2], [1, 2]]


@pytest.mark.parametrize(
    ("content", "flag", "options", "counts"),
    [
        ("0 1 1\n1 0 0\n1 0 0\n", "--matrix", {"matrix": True}, (3, 2)),
        ("0 1 1\n1 0 0\n1 0 0\n", "--no-matrix", {"matrix": False}, (2, 1)),
        ("3 2\n1 2\n2 3\n", "--header", {"header": True}, (3, 2)),
        (",x,y\na,0,1\nb,1,0\n", "--no-two-mode", {"two_mode": False}, (2, 1)),
        (",a,b,x\na,0,1,1\nb,1,0,0\n", "--two-mode", {"two_mode": True}, (5, 3)),
        ("a,in,x\nb,in,y\na,in,z\n", "--target-column 3", {"target_column": "3"}, (5, 3)),
        ("user,film\n1,1\n1,2\n2,2\n", "--two-mode", {"two_mode": True}, (4, 3)),
    ],
)
def test_a_table_with_two_interpretations_warns_and_names_the_flag(
    write_file, content, flag, options, counts
):
    with pytest.warns(sna.SnaWarning, match=flag):
        sna.read_graph(write_file(content))
    graph = sna.read_graph(write_file(content), **options)
    assert (graph.node_count, graph.edge_count) == counts


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (",a,b,c\na,0,1,1\nb,1,0\nc,1,1,0\n", {}, "Line 3 .* 2 entries"),
        (",a,b\na,0,x\nb,x,0\n", {}, "Line 2 .* 'x'"),
        (",a,a\na,0,1\nb,1,0\n", {}, "column 2 repeats the name 'a'"),
        ("who,x,y,z\na,3,0,1\nb,0,2,2\n", {}, "--matrix"),
        ("from,to\na,b\n", {"matrix": True}, "not a matrix of numbers"),
        ("from,to\na,b\n", {"relation": "x"}, "names no relations"),
        ("a pp b\n", {"relation": "pd"}, "no relation 'pd'"),
    ],
)
def test_a_malformed_matrix_or_an_inapplicable_flag_is_refused(
    write_file, content, options, message
):
    with pytest.raises(sna.SnaError, match=message):
        sna.read_graph(write_file(content), **options)


def test_a_matrix_keeps_its_isolated_nodes_beside_a_node_list(write_file):
    nodes = write_file("id,age\na,30\n", "nodes.csv")
    graph = sna.read_graph(write_file(",a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0\n"), node_file=nodes)
    assert graph.keys.tolist() == ["a", "b", "c"]


def test_a_row_of_totals_in_a_matrix_gives_a_warning(write_file):
    with pytest.warns(sna.SnaWarning, match="'All', was read as a node"):
        sna.read_graph(write_file(",x,y,z\na,1,0,1\nAll,1,0,1\n"))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Name,E1,E2,E3\na,1,0,1\nb,0,1,0\n", [["a", "E1"], ["a", "E3"], ["b", "E2"]]),
        (",x,y,z\na,1,0,0\n# a note\n#b,0,1,0\n", [["#b", "y"], ["a", "x"]]),
        (",a,b\na,FALSE,TRUE\nb,FALSE,FALSE\n", [["a", "b"]]),
        ("a\t1\tb\nb\t-1\tc\n", [["a", "b"], ["b", "c"]]),
        ("a binds b\nb inhibits c\n", [["a", "b"], ["b", "c"]]),
        ('"V1" "V2"\n"1" 5 6\n"2" 6 7\n', [[5, 6], [6, 7]]),
        ("dl n=2\ndata:\n0 1\n1E+38 0\n", [[1, 2]]),
        ("Source,Target,Type\n1,2,Undirected\n2,3,Directed\n", [[1, 2], [2, 1], [2, 3]]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*read as one kind of tie")
def test_each_form_of_table_gives_the_expected_directed_edges(write_file, content, expected):
    assert read_edges(write_file(content), orientation="natural") == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to\na,b\nb,NA\nc,NA\n", "2 edges lead to 'NA'"),
        ("from,to,weight\na,b,1\nb,c,0\n", "0 or below"),
        ("# 1\n2 5\n3 5\n# 2\n3 7\n", "could be LGL"),
        ("% sym\n1 2\n", "undirected"),
    ],
)
def test_content_that_may_be_misinterpreted_gives_a_warning(write_file, content, message):
    with pytest.warns(sna.SnaWarning, match=message):
        sna.read_graph(write_file(content), orientation="natural")


@pytest.mark.filterwarnings("ignore:.*could hold relations")
@pytest.mark.parametrize(
    "content",
    [
        '"","V1","V2","V3"\n"1",1,2,5\n"2",2,3,1\n"3",3,1,2\n',
        "subject,predicate,object\na,knows,b\nb,knows,c\n",
        "nodedef>name VARCHAR,label VARCHAR\na,Ann\n",
    ],
)
def test_an_undecidable_or_unsupported_table_is_refused(write_file, content):
    with pytest.raises(sna.DataError, match=r"--source-column|--header|GDF"):
        sna.read_graph(write_file(content))


def test_row_numbers_are_the_node_ids_if_no_other_column_matches(write_file):
    nodes = write_file('"","name"\n"1","Ann"\n"2","Bob"\n', "nodes.csv")
    graph = sna.read_graph(write_file("from,to\n1,2\n"), node_file=nodes, properties="name")
    assert graph.nodes["name"].to_dict() == {1: "Ann", 2: "Bob"}
