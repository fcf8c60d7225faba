"""Delimiters, headers, comments and quoting in CSV, TSV and whitespace-separated lists."""

import csv
import gzip
import io
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neo4j_sna import DataError, OptionError, SnaWarning
from neo4j_sna.files import FileOptions, read_tables
from neo4j_sna.files.formats.delimited import quotes


def read_edge_tuples(path, **options):
    """Return the rows of the cleaned edge table, with all its columns."""
    edges = read_tables(path, None, FileOptions(**options)).edges
    return list(edges.itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "content",
    [
        "source,target,weight\n1,2,0.5\n2,3,4",
        gzip.compress(b"From,To,Weight\n1,2,0.5\n2,3,4\n", mtime=0),
        "TARGET\tSOURCE\tWEIGHT\n2\t1\t0.5\n3\t2\t4\n",
        "source;target;weight\n1;2;0,5\n2;3;4\n",
        "sep=;\nsource;target;weight\n1;2;0,5\n2;3;4\n",
        '"","from","to","weight"\n"",1,2,"0,5"\n"",2,3,4\n',
        ":END_ID(P)|:START_ID(P)|weight:float|x:IGNORE\n2|1|.5|a\n3|2|4|b\n",
        'Friends, "2024\n\nsource,target,weight\n1,2,0.5\n2,3,4\n',
        "Friends,,\n,,\nsource,target,weight,\n\n1,2,0.5,\n,,\n \n2,3,4,,\n\n",
        ' source , target , weight\n 1 , "2" ,0.5\n2,\u00a03,4 \n',
        "a,b,weight\n1,2,0.5\n2,3,4\n",
        "1,2,0.5\n2,3,4\n",
        "1;2;0,5\n2;3;4,0\n",
        "1 2 0,5\n2 3 4,0\n",
        '% sym "posweighted\n% 2 3 3\n 1  2\t0.5 \n# a note\n2\t3\t4\n',
        "# Nodes: 3, Edges: 2\n# ToNodeId\tFromNodeId\tWeight\n2\t1\t0.5\n3\t2\t4\n",
        "# edges from a to b\n1 2 0.5\n2 3 4\n",
    ],
)
def test_common_variations_give_the_same_edges_as_a_clean_file(write_file, content):
    assert read_edge_tuples(write_file(content)) == [(1, 2, 0.5), (2, 3, 4.0)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to\n1,2\n\n3\n", "Line 4 .* 1 cell,"),
        ("from,to\n1,2,3\n4,5\n", "Line 2 .* 3 cells"),
        ("from,to,weight\n1,2,0,5\n", "Line 2 .* 4 cells"),
        ("# note\n1 2\n2 3\n4\n", "Line 4 "),
        ("7\n1 2\n2 3\n", "Line 2 |Line 1 "),
        ('from,to\n1,2\n"3,4\n5,6\n', "Line 3 .* quote"),
        ('from,to\n"1,2\n3",4\n', "line break.*line 2"),
        ('Title\nfrom,to,note\n1,2,"a\n# b"\n\n3,,c\n', "'to' is empty .* line 6"),
        ("source,weight,note\n1,2,x\n", "--target-column"),
        ("", "no rows"),
        ("# nothing\n", "no rows"),
        ("a\nb\n", "--header|--delimiter"),
        ("%%MatrixMarket matrix\n2 2 1\n1 2 1\n", "Matrix Market"),
        ("from,to" + ",x" * 2000 + "\n", "limit of 2,000"),
    ],
)
def test_a_malformed_file_is_refused_with_its_line_or_cause(write_file, content, message):
    with pytest.raises(DataError, match=message):
        read_edge_tuples(write_file(content))


@pytest.mark.parametrize(
    ("content", "flag", "options", "expected"),
    [
        ("a,b\nc,d\n", "--no-header", {"header": False}, [("a", "b"), ("c", "d")]),
        ("a,b\nc,d\n", "--header", {"header": True}, [("c", "d")]),
        ("1,a;3\n", "--delimiter", {"delimiter": "comma"}, [("1", "a;3")]),
        ('from,to,weight\n1,2,"1,234"\n', "--decimal", {"decimal": "."}, [(1, 2, 1234)]),
        ("from;to;weight\n1;2;1.234\n", "--decimal", {"decimal": ","}, [(1, 2, 1234)]),
        ("to,author\n1,2\n", "--source-column", {"source_column": "Author"}, [(2, 1)]),
        (
            "row,user,friend\n9,1,2\n",
            "--source-column",
            {"source_column": "user", "target_column": "3"},
            [(1, 2, 9)],
        ),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_resolves_it(
    write_file, content, flag, options, expected
):
    with pytest.raises(DataError, match=flag):
        read_edge_tuples(write_file(content))
    assert read_edge_tuples(write_file(content), **options) == expected


def test_a_first_row_whose_names_recur_is_data(write_file):
    assert read_edge_tuples(write_file("a b,c d\nc d,e f\n")) == [("a b", "c d"), ("c d", "e f")]


def test_hashtags_are_ids_in_a_csv_file(write_file):
    assert read_edge_tuples(write_file("from,to\n#a,#b\n# a note\n#b,c\n")) == [
        ("#a", "#b"),
        ("#b", "c"),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("My friends\n1,2\n2,3\n", "line 1 .* title"),
        ("made,2024\nfrom,to\n1,2\n2,3\n", "line 1 .* title"),
        ("from,to\n1,2\nfrom,to\n2,3\n", "Line 3 .* repeats the header"),
        ("from,to\n1,2\n# 5,6\n2,3\n", "Line 3 .* a comment"),
        ("1 2\n#5 6\n2 3\n", "Line 2 .* a comment"),
    ],
)
def test_a_skipped_line_that_could_be_data_gives_a_warning(write_file, content, message):
    with pytest.warns(SnaWarning, match=message):
        assert read_edge_tuples(write_file(content)) == [(1, 2), (2, 3)]


@pytest.mark.parametrize(
    "option", [{"delimiter": "ab"}, {"encoding": "hex"}, {"decimal": ";"}, {"header": "no"}]
)
def test_a_bad_option_is_refused(option):
    with pytest.raises(OptionError, match=next(iter(option))):
        FileOptions(**option)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    notes=st.lists(st.text('a,;\t "\n#é', max_size=8), min_size=1, max_size=5),
    delimiter=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_output_of_the_csv_module_is_read_back(tmp_path_factory, notes, delimiter, quoting):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows([("from", "to", "note"), *((i, 0, note) for i, note in enumerate(notes))])
    path = tmp_path_factory.mktemp("csv") / "edges.csv"
    path.write_bytes(text.getvalue().encode())
    assert read_tables(path).edges["note"].fillna("").tolist() == [n.strip() for n in notes]


@settings(max_examples=1500)
@given(text=st.text('aé,\t "\n#', max_size=14), delimiter=st.sampled_from(",\t "))
def test_vectorised_unquoting_agrees_with_the_regular_expression(text, delimiter):
    with mock.patch.object(quotes, "_BLOCK_SIZE", 3):
        in_blocks = "".join(quotes._unquote_in_blocks(text + "\n", delimiter))
    assert in_blocks == quotes._unquote_with_regex(text + "\n", delimiter)
