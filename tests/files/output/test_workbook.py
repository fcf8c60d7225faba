"""Writing a table as an xlsx workbook."""

from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from neo4j_sna import DataError, SetupError
from neo4j_sna.files import check_output, read_tables, write_table
from neo4j_sna.files.output import tables, workbook
from tests.files.helpers import make_workbook

LOOKALIKES = ["=1+1", "007", "1-2", "#N/A", "#REF!", "@ann", "-5", "'=a", "1e5", "TRUE", "NA"]
UNUSUAL_TEXT = ["a\x00b\x01", "a\r\nb\tc", " padded ", "_x0041_", "_x0041\x02", "\uffff😀", '"a"']


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.xlsx"


def write_column(path, values, dtype=object):
    """Write one column, and return its cells as another program sees them."""
    write_table(pd.DataFrame({"value": pd.Series(values, dtype=dtype), "other": 1}), path)
    return [row[0] for row in openpyxl.load_workbook(path).active.iter_rows(min_row=2)]


def test_text_stays_text_without_an_apostrophe(path):
    cells = write_column(path, LOOKALIKES)
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in LOOKALIKES]


def test_a_header_is_never_a_formula(path):
    write_table(pd.DataFrame({"=x": []}), path)
    cell = openpyxl.load_workbook(path).active["A1"]
    assert (cell.value, cell.data_type) == ("=x", "s")


@pytest.mark.parametrize(
    ("values", "dtype", "expected"),
    [
        ([10**15 - 1, -2], "int64", [10**15 - 1, -2]),
        ([2**63 - 1, -2], "int64", ["9223372036854775807", "-2"]),
        ([2**53 + 1, None], "Int64", ["9007199254740993", None]),
        ([0.1 + 0.2, -1e-300, np.nan, np.inf], "float64", [0.1 + 0.2, -1e-300, None, "inf"]),
        ([True, None], "boolean", [True, None]),
        (["a", None], "category", ["a", None]),
        ([[1, "a"], [], [date(2020, 1, 2)]], object, ["[1, 'a']", "[]", "['2020-01-02']"]),
        ([np.int64(3), np.arange(2000)], object, [3, str(list(range(2000)))]),
        (["2020-01-02 03:04", None], "datetime64[ns]", [datetime(2020, 1, 2, 3, 4), None]),
        (["2020-01-02 03:04"], "datetime64[ns, Asia/Seoul]", ["2020-01-02T03:04:00+09:00"]),
        (["2020-01-02 03:04:05.000006"], "datetime64[ns]", ["2020-01-02T03:04:05.000006"]),
        ([date(1815, 12, 10)], object, ["1815-12-10"]),
        (["a\x01", "_x0041_"], object, ["a_x0001_", "_x005F_x0041_"]),
    ],
)
def test_a_value_that_excel_cannot_hold_exactly_becomes_text(path, values, dtype, expected):
    assert [cell.value for cell in write_column(path, values, dtype)] == expected


@pytest.mark.parametrize("texts", [LOOKALIKES, UNUSUAL_TEXT, ["12", "13"]])
def test_the_reader_gives_back_what_was_written(path, texts):
    frame = pd.DataFrame(
        {
            "source": 2**62 + np.arange(len(texts)),
            "target": 7,
            "'=note": texts,
            "score": 0.1 + 0.2,
            "whole": 2e20,
            "serial": 10**17 + 1,
        }
    )
    write_table(frame, path)
    assert read_tables(path).edges.to_dict("list") == frame.to_dict("list")


def test_the_reader_gives_back_the_ids_that_were_written(path, write_file):
    names = sorted([*LOOKALIKES, "# a", "a\x01", " b"])
    write_table(pd.DataFrame({"source": names, "target": "z"}), path)
    assert read_tables(path).edges["source"].tolist() == names
    write_table(pd.DataFrame({"node": names, "score": 0.5}), path)
    nodes = read_tables(write_file("from,to\n007,=1+1\n"), path).nodes
    assert nodes.to_dict("list") == {"id": names, "score": [0.5] * len(names)}


def test_an_apostrophe_from_our_csv_is_still_removed_after_excel_saved_it(write_file):
    path = write_file(make_workbook(edges=[["from", "to"], ["'@ann", "bo"]]))
    assert read_tables(path).edges["source"].tolist() == ["@ann"]


@pytest.mark.parametrize("text", ["x" * 32_768, "😀" * 16_384], ids=["letters", "emoji"])
def test_a_value_that_is_too_long_is_refused_and_the_old_file_is_kept(path, text):
    assert write_column(path, ["x" * 32_767])[0].value == "x" * 32_767
    before = path.read_bytes()
    with pytest.raises(DataError, match=r"Row 3 .* 'value' .* 32,767 .*\.csv"):
        write_column(path, ["short", text])
    assert [file.read_bytes() for file in path.parent.iterdir()] == [before]


def test_too_many_rows_are_refused(path):
    with pytest.raises(DataError, match=r"1,048,576 rows .* only 1,048,575 .*\.csv"):
        write_table(pd.DataFrame({"node": np.arange(workbook.MAX_ROWS + 1)}), path)
    assert not path.exists()


def test_the_missing_extra_is_reported_before_any_work(path, monkeypatch):
    monkeypatch.setattr(tables, "find_spec", lambda name: None)
    with pytest.raises(SetupError, match=r"\[xlsx\]"):
        check_output(path)


def test_a_command_saves_a_workbook(offline_cli, write_file, path):
    offline_cli("ego-betweenness --file", write_file("from,to\n007,=b\n=b,c\n"), "--output", path)
    header, *rows = openpyxl.load_workbook(path).active.values
    scores = {row[header.index("node")]: row[header.index("score")] for row in rows}
    assert scores == {"007": 0, "=b": 1, "c": 0}
