"""A large file is parsed in blocks, with a quick path for times. The result must not differ."""

import pytest

import neo4j_sna as sna
from neo4j_sna.files import read_tables
from neo4j_sna.files.formats.delimited import rows

pytestmark = pytest.mark.filterwarnings("ignore:Left out 1 row")


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(rows, "_BLOCK_SIZE", 60)


def test_a_column_is_text_in_every_block_if_it_is_in_one(write_file):
    lines = [f"{n},{n + 1},{n}" for n in range(40)]
    lines[25] = '25,26,"0\n7"'
    edges = read_tables(write_file("\n".join(["from,to,note", *lines]))).edges
    assert edges["note"].tolist() == [*map(str, range(25)), "0\n7", *map(str, range(26, 40))]
    assert edges["source"].tolist() == list(range(40))


def test_lines_are_counted_across_blocks(write_file):
    lines = ["from,to,note", '0,1,"a\nb"', "", "# a comment", *["1,2,x"] * 40, "3"]
    with pytest.raises(sna.DataError, match="Line 46 of"):
        sna.read_graph(write_file("\n".join(lines)))


@pytest.mark.parametrize(
    "columns", ["source,target,at", "at,source,target", "source,at,target,note"]
)
@pytest.mark.parametrize(
    ("form", "odd_cell", "since", "expected"),
    [
        ("2001-10-{:02}", None, "2001-10-28", [28, 29]),
        ("2001-10-{:02} 23:30:00", "", "2001-10-28T23:30", [28, 29]),
        ("2001-10-{:02}T23:30:00.25Z", None, "2001-10-28T23:30:00.3", [29]),
        ("2001-10-{:02}T23:30-01:30", "2001-10-29T23:30+23:00", "2001-10-29T00:30", [20, 28, 29]),
        ("2001-10-{:02} 23:30", "2001-10-29", "2001-10-29", [20, 29]),
        ("2001-10-{:02} 23:30", "2001-10-29T23:30", "2001-10-29", [20, 29]),
    ],
)
def test_times_are_read_alike_on_the_quick_path(
    write_file, columns, form, odd_cell, since, expected
):
    lines = [columns]
    for day in range(1, 30):
        time = odd_cell if day == 20 and odd_cell is not None else form.format(day)
        cells = {"source": day, "target": 99, "at": time, "note": "x"}
        lines.append(",".join(str(cells[name]) for name in columns.split(",")))
    lines.insert(10, "")
    graph = sna.read_graph(write_file("\n".join(lines)), time="at", since=since)
    assert graph.to_frame()["source"].tolist() == expected


def test_the_quick_path_applies_the_zone_only_to_times_without_an_offset(write_file):
    for suffix, first in [("", "2001-10-01T09:00:00+09:00"), ("Z", "2001-10-01T18:00:00+09:00")]:
        path = write_file("from,to,at\n" + f"1,2,2001-10-01T09:00:00{suffix}\n" * 9)
        assert (
            sna.read_graph(path, time="at", time_zone="Asia/Tokyo").summary["first_time"] == first
        )


@pytest.mark.parametrize("cell", ["2001-02-30", "2001-1O-01", "2001-10-01,5"])
def test_a_bad_time_in_a_late_block_is_reported_with_its_line(write_file, cell):
    path = write_file("from,to,at\n" + "1,2,2001-10-01\n" * 30 + f"1,2,{cell}\n")
    with pytest.raises(sna.DataError, match=r"[Ll]ine 32 of"):
        sna.read_graph(path, time="at")


@pytest.mark.parametrize("delimiter", [",", "\t", ";"])
def test_blocks_are_read_alike_with_and_without_pyarrow(write_file, monkeypatch, delimiter):
    cells = ["NA", "", " padded ", "007", "1.50", "Zoë", '"a,b;c"', "true", "back\\slash", "x"]
    lines = [delimiter.join([str(n), f"n{n}", cells[n % 10], cells[n % 7]]) for n in range(50)]
    lines[20] += delimiter
    lines.insert(30, "")
    path = write_file("\n".join([delimiter.join(["from", "to", "a", "b"]), *lines]))
    with_arrow = read_tables(path).edges
    monkeypatch.setattr(rows, "find_spec", lambda name: None)
    assert len(with_arrow) == 50
    assert with_arrow.equals(read_tables(path).edges)
