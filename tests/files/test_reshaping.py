"""Rows that hold several edges, or none: split cells, wide sheets, adjacency lists and gaps."""

import io
import random
from collections import Counter

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from neo4j_sna.files import FileOptions, read_tables
from neo4j_sna.files.formats.detection import parse_graph_files
from tests.files.helpers import make_workbook, read_edges

WIDE_ROWS = [
    ["name", "friend1", "weight", "friend2"],
    ["Ann", "Bo", 2, "Cy"],
    ["Bo", None, 3, "Cy"],
    ["Di", None, 4, None],
]
WIDE_CSV = "name,friend1,weight,friend2\nAnn,Bo,2,Cy\nBo,,3,Cy\nDi,,4,\n"
FRIENDS = ["friend1", "friend2"]


def make_parquet(header, *rows):
    file = io.BytesIO()
    pd.DataFrame(rows, columns=header).to_parquet(file)
    return file.getvalue()


def read_arcs(path, **options):
    return read_edges(path, orientation="natural", **options)


def read_keys(path, **options):
    return sna.read_graph(path, **options).keys.tolist()


# Several ids in a cell


@pytest.mark.parametrize(
    ("content", "separator"),
    [
        ("from,to\na,b; c;\nb,c\n", ";"),
        ('from,to\na,"b,c"\nb,c\n', ","),
        ("from,to\na,b  c\nb,c\n", "space"),
        ("from,to\na,b and c\nb,c\n", " and "),
        ('from,to\na,"b\nc"\nb,c\n', "newline"),
        ("a,b;c\nb;,c\n", ";"),
        ("from,to\na,\"['b', 'c']\"\nb,['c']\n", ","),
        ("from\tto\na\t[b, c]\nb\t[c]\n", ","),
        ('[{"from": "a", "to": ["b", "c"]}, {"from": "b", "to": ["c"]}]', ","),
        (make_workbook(s=[["from", "to"], ["a", "b\r\nc\n"], ["b", "c"]]), "newline"),
        (make_parquet(["from", "to"], ["a", "b|c"], ["b", "c"]), "|"),
        (make_parquet(["from", "to"], ["a", ["b", "c"]], ["b", ["c"]]), ","),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_id_in_a_cell_gives_an_edge(write_file, content, separator):
    header = False if content[:1] == "a" else None
    edges = read_arcs(write_file(content), split=separator, header=header)
    assert edges == [["a", "b"], ["a", "c"], ["b", "c"]]


def test_lists_on_both_sides_give_every_pair_with_the_other_cells_of_the_row(write_file):
    path = write_file("from,to,weight,note\n1;2,3;4,5,x;y\n")
    edges = read_tables(path, None, FileOptions(split=";")).edges
    assert edges.to_numpy().tolist() == [[a, b, 5, "x;y"] for a in (1, 2) for b in (3, 4)]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (
            "Authors,Title,Year\na; b,One,1\nb;c,Two,2\n",
            {"source_column": "Authors", "via": "Title"},
        ),
        ("person,tags\na,x\nb,x;y\nc,y\n", {"via": "tags"}),
        ("source,target,year\nx,a;b,1\ny,b;c,2\n", {"via": "source"}),
        (":START_ID(Film),:END_ID(Actor)\nx,a;b\ny,b;c\n", {"via": "Film"}),
    ],
)
def test_members_and_shared_items_can_be_split(write_file, content, options):
    assert read_edges(write_file(content), split=";", **options) == [["a", "b"], ["b", "c"]]


@pytest.mark.parametrize(
    ("targets", "flag"),
    [
        (["b; c", "c"], "';'"),
        (["x|y", "y|z"], r"'\|'"),
        (["a, b", "c"], "','"),
        (["Al <x@e.example>, y@e.example", "x@e.example, z@e.example"], "','"),
        (["Ash A., Birch B., Cole C.", "Ash A., Dale D."], "','"),
        (["['x', 'y']", "['z']"], "','"),
        (["a b", "b a"], "space"),
    ],
)
def test_cells_that_look_like_lists_give_a_warning(write_file, targets, flag):
    path = write_file(pd.DataFrame({"from": ["a", "b"], "to": targets}).to_csv(index=False))
    with pytest.warns(sna.SnaWarning, match=f"line [23], under 'to'.*--split {flag}"):
        sna.read_graph(path)
    assert sna.read_graph(path, split="").edge_count == 2


def test_a_separator_that_splits_nothing_does_not_hide_the_warning(write_file):
    with pytest.warns(sna.SnaWarning, match="--split ';'"):
        sna.read_graph(write_file("from,to\na,b;c\nb,c\n"), split=",")


def test_names_with_commas_and_spaces_give_no_warning(write_file):
    names = [
        "Lee, Ann",
        "Lee, Bo",
        "King, Bo, Jr.",
        "Kim, Ann",
        "Ash, Di",
        "Mary Ann",
        "Mary",
        "Ann",
    ]
    frame = pd.DataFrame({"from": names, "to": names[1:] + names[:1]})
    assert sna.read_graph(write_file(frame.to_csv(index=False))).node_count == 8


# Missing ids


@pytest.mark.parametrize(
    "content",
    [
        "from,to\n1,NA\n2,1\n,1\n3,2\n9,\n",
        "from,to\n1,\n2,1.0\n#N/A,1.0\n3,2.0\n9,nan\n",
        make_workbook(s=[["from", "to"], [1], [2, 1], [None, 1], [3, 2], [9, "#N/A"]]),
        make_parquet(["from", "to"], [1, None], [2, 1], [None, 1], [3, 2], [9, None]),
    ],
    ids=["csv", "pandas", "xlsx", "parquet"],
)
def test_rows_with_a_missing_id_are_skipped_and_counted(write_file, content):
    with pytest.warns(sna.SnaWarning, match="Skipped 3 rows .* starting on (line 2|row 1)"):
        graph = sna.read_graph(write_file(content), skip_missing=True, orientation="natural")
    assert graph.keys.tolist() == [1, 2, 3]
    assert graph.to_frame().to_numpy().tolist() == [[2, 1], [3, 2]]


def test_without_the_option_a_missing_id_names_it(write_file):
    with pytest.raises(sna.DataError, match=r"line 3.*--skip-missing"):
        sna.read_graph(write_file("from,to\na,b;c\nb,;\n"), split=";")
    with pytest.warns(sna.SnaWarning, match="1 edge leads to 'NA'.*--skip-missing"):
        assert read_keys(write_file("from,to\na,NA\nb,a\n")) == ["NA", "a", "b"]


def test_a_missing_shared_item_ties_nobody(write_file):
    path = write_file("person,club\na,x\nb,x\nc,NA\nd,NA\n")
    with pytest.warns(sna.SnaWarning, match="Skipped 2 rows"):
        assert read_edges(path, via="club", skip_missing=True) == [["a", "b"]]


def test_skipped_rows_leave_directions_with_their_own_rows(write_file):
    path = write_file("Source,Target,Type\n1,,Directed\n1,2;3,Undirected\n3,4,Directed\n")
    with pytest.warns(sna.SnaWarning, match="Skipped 1 row"):
        edges = read_arcs(path, skip_missing=True, split=";")
    assert edges == [[1, 2], [1, 3], [2, 1], [3, 1], [3, 4]]


# Wide sheets


@pytest.mark.parametrize(
    "content", [WIDE_CSV, make_workbook(s=WIDE_ROWS), make_parquet(*WIDE_ROWS)], ids=range(3)
)
@pytest.mark.parametrize("columns", [FRIENDS, ("4", "FRIEND1")])
def test_each_filled_target_cell_gives_an_edge(write_file, content, columns):
    tables = read_tables(write_file(content), None, FileOptions(target_column=columns))
    assert tables.edges.to_numpy().tolist() == [["Ann", "Bo", 2], ["Ann", "Cy", 2], ["Bo", "Cy", 3]]
    assert tables.nodes["id"].tolist() == ["Ann", "Bo", "Cy", "Di"]


def test_a_list_of_one_column_is_that_column():
    assert FileOptions(target_column=["to"]) == FileOptions(target_column="to")


def test_a_wide_sheet_of_numbers_has_no_matrix_and_no_weight(write_file):
    path = write_file("1,2,3\n2,3,1\n3,1,\n")
    edges = read_tables(path, None, FileOptions(target_column=["2", "3"])).edges
    assert edges.to_numpy().tolist() == [[1, 2], [1, 3], [2, 1], [2, 3], [3, 1]]


@pytest.mark.parametrize("options", [{}, {"header": True}, {"source_column": "name"}])
def test_the_refusal_of_a_wide_sheet_names_its_columns(write_file, options):
    with pytest.raises(sna.DataError, match="--target-column friend1 --target-column friend2"):
        sna.read_graph(write_file("name,friend1,friend2\nAnn,Bo,Cy\n"), **options)


def test_a_person_who_names_nobody_is_of_the_first_kind(write_file):
    path = write_file("film1,user,film2\n7,1,8\n,7,\n")
    keys = read_keys(path, target_column=["film1", "film2"], two_mode=True)
    assert keys == ["film:7", "film:8", "user:1", "user:7"]


def test_a_message_gives_the_line_of_the_original_row(write_file):
    path = write_file("name,friend1,friend2,weight\na,b;c,d,1\n\nb,,c;d,heavy\n")
    with pytest.raises(sna.DataError, match="'heavy' on line 4"):
        sna.read_graph(path, target_column=FRIENDS, split=";", weight="weight")


def test_the_options_together_give_the_events_of_a_plain_loop(write_file):
    rng = random.Random(0)
    cells = ["a", "b", "c;d", "", "NA", "e; NA;a", ";"]
    rows = [[*rng.choices(cells, k=3), str(line)] for line in range(2, 300)]
    path = write_file("\n".join(map(",".join, [["name", *FRIENDS, "line"], *rows])))

    def ids_in(*texts):
        parts = (part.strip() for text in texts for part in text.split(";"))
        return [part for part in parts if part not in ("", "NA")]

    expected = Counter(
        (source, target, f"line {line}", line)
        for name, first, second, line in rows
        for source in ids_in(name)
        for target in ids_in(first, second)
    )
    options = FileOptions("name", FRIENDS, split=";", skip_missing=True)
    with pytest.warns(sna.SnaWarning, match=r"Skipped \d+ rows .* and \d+ pairs"):
        table = parse_graph_files(path, None, options).edges
    assert table.cells.index.is_unique
    assert expected == Counter(
        (source, target, table.describe_location(row), line)
        for row, source, target, _, line in table.cells.itertuples()
    )


def test_the_flags_reach_the_reader(offline_cli, write_file):
    path = write_file("name,friend1,friend2\na,b;c,NA\nd,,\n")
    flags = "--target-column friend1 --target-column friend2 --split ; --skip-missing"
    result = offline_cli(f"degree {flags} --json --file", path).json
    assert (result["node_count"], result["edge_count"]) == (4, 2)


# Adjacency lists


@pytest.mark.parametrize(
    "content",
    [
        "a b c\nb c\nd\n",
        "# A note, and more; too\na  b c # best friends\n\nb c\nd",
        "a,b,c\nb,,c\nd,,\n",
        'a; "b"; c\nb;c\nd\n',
        "a\tb\tc\nb\tc\nd\n",
        "a: b, c\nb: c\nd:\n",
        "a: b c\nb: c\nd:\n",
        "name,friend1,friend2\na,b,c\nb,c\nd\n",
        "a b\nb c\nd\na c\n",
        make_workbook(s=[["a", "b", "c"], ["b", None, "c"], ["d"]]),
    ],
    ids=lambda value: value if isinstance(value, str) else "xlsx",
)
def test_each_row_of_an_adjacency_list_is_a_node_and_its_neighbours(write_file, content):
    path = write_file(content)
    assert read_arcs(path, adjacency_list=True) == [["a", "b"], ["a", "c"], ["b", "c"]]
    assert read_keys(path, adjacency_list=True) == ["a", "b", "c", "d"]


def test_an_adjacency_list_from_networkx_is_read_back(tmp_path):
    graph = nx.gnp_random_graph(30, 0.05, seed=1, directed=True)
    nx.write_adjlist(graph, tmp_path / "graph")
    read_back = sna.read_graph(tmp_path / "graph", adjacency_list=True, orientation="natural")
    assert nx.utils.graphs_equal(read_back.to_networkx(), graph)


def test_a_stray_mark_in_one_id_is_not_the_delimiter(write_file):
    assert "d\te" in read_keys(write_file("a,b,c\nb,c\nc,d\te\n"), adjacency_list=True)
    with pytest.raises(sna.DataError, match="--delimiter"):
        sna.read_graph(write_file("a b c\nb c\nc d,e f\n"), adjacency_list=True)


def test_a_time_goes_with_each_edge_of_its_row(write_file):
    path = write_file("from,to,cc,sent\na,b;c,d,2020-01-05\nb,c,,2021-03-01\n")
    options = {"target_column": ["to", "cc"], "split": ";", "time": "sent", "until": "2021"}
    assert [edge[:2] for edge in read_arcs(path, **options)] == [["a", "b"], ["a", "c"], ["a", "d"]]


def test_the_neighbours_may_have_a_separator_of_their_own(write_file):
    path = write_file("1 2,3\n2 3\n")
    with pytest.raises(sna.DataError, match=r"--delimiter.*--split"):
        sna.read_graph(path, adjacency_list=True)
    assert read_arcs(path, adjacency_list=True, split=",") == [[1, 2], [1, 3], [2, 3]]


@pytest.mark.parametrize(
    ("via", "keys", "edges"),
    [("target", ["a", "b", "c"], [["a", "b"]]), ("source", ["x", "y"], [["x", "y"]])],
)
def test_either_side_of_an_adjacency_list_can_be_the_shared_items(write_file, via, keys, edges):
    path = write_file("a x y\nb y\nc\n")
    assert read_keys(path, adjacency_list=True, via=via) == keys
    assert read_edges(path, adjacency_list=True, via=via) == edges


def test_a_first_row_that_could_be_a_header_gives_a_warning(write_file):
    path = write_file("who,knows\na,b\n")
    with pytest.warns(sna.SnaWarning, match="Line 1 .*--header"):
        assert len(read_keys(path, adjacency_list=True)) == 4
    assert read_keys(path, adjacency_list=True, header=True) == ["a", "b"]


@pytest.mark.parametrize(
    "content", ["a b c\nb c d\nc d a\n", "1 2 3\n2 3 4\n3 4 5\n4 5 1\n5 1 2\n"]
)
def test_a_third_column_of_ids_gives_a_warning(write_file, content):
    with pytest.warns(sna.SnaWarning, match="pass --adjacency-list"):
        sna.read_graph(write_file(content))
    sna.read_graph(write_file(content), adjacency_list=False)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a b c\nb c\nc d e f\n", {}, "pass --adjacency-list"),
        ("a,b\n,a,b\n", {"adjacency_list": True}, "'source' is empty .* line 2"),
        ('a,b\nb,"c\n', {"adjacency_list": True}, "Line 2 .* quote"),
        ("a b\n", {"adjacency_list": True, "source_column": "2"}, "--source-column"),
        ("a b\n", {"adjacency_list": True, "matrix": True}, "--matrix"),
        ("a b\nb a\n", {"adjacency_list": True, "weight": "weight"}, "no column 'weight'"),
        (make_parquet(["a", "b"], [1, 2]), {"adjacency_list": True}, "--adjacency-list.*Parquet"),
        ("*Vertices 2\n*Edges\n1 2\n", {"split": ";"}, "Leave --split out"),
        ("*Vertices 2\n*Edges\n1 2\n", {"target_column": ["1", "2"]}, "only once"),
        (WIDE_CSV, {"target_column": ["friend1", "frend2"]}, "Did you mean 'friend2'"),
        (WIDE_CSV, {"target_column": FRIENDS, "source_column": "friend2"}, "two roles"),
        (WIDE_CSV, {"target_column": FRIENDS, "via": "name"}, "--target-column"),
        (WIDE_CSV, {"target_column": []}, "empty list"),
        (WIDE_CSV, {"target_column": [2, 4]}, "must be text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_the_cause(write_file, content, options, message):
    with pytest.raises(sna.SnaError, match=message):
        sna.read_graph(write_file(content), **options)


@pytest.mark.parametrize(
    "options", [{"split": ";"}, {"skip_missing": True}, {"target_column": ["to", "cc"]}]
)
def test_a_table_without_rows_gives_no_edges(write_file, options):
    assert read_tables(write_file("from,to,cc\n"), None, FileOptions(**options)).edges.empty


def test_a_second_separator_gives_a_warning(tmp_path):
    path = tmp_path / "mail.csv"
    path.write_text('source,target\nAnn,"Bo, Cy; Di"\nBo,"Ann, Cy"\nCy,Ann\n')
    with pytest.warns(sna.SnaWarning, match="'Bo, Cy' on line 2.*';' separates them all"):
        sna.read_graph(path, split=";")


def test_words_for_nobody_are_missing_ids(tmp_path):
    path = tmp_path / "friends.csv"
    path.write_text("source,target\nAnn,Bo\nBo,none\nBo,-\n")
    with pytest.warns(sna.SnaWarning, match="2 edges lead to"):
        sna.read_graph(path)
    with pytest.warns(sna.SnaWarning, match="Skipped 2 rows"):
        assert read_keys(path, skip_missing=True) == ["Ann", "Bo"]


def test_an_adjacency_list_with_colons_may_have_spaces_in_its_names(tmp_path):
    path = tmp_path / "friends.txt"
    path.write_text("Ann Lee: Bo Ray, Cy Po\nBo Ray:\nCy Po:\n")
    assert read_keys(path, adjacency_list=True) == ["Ann Lee", "Bo Ray", "Cy Po"]
