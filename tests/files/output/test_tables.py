"""Writing result tables, and replacing files atomically."""

import json

import pandas as pd
import pytest

from neo4j_sna import OptionError, SetupError
from neo4j_sna.files import check_output, csv_text, read_tables, replacing, write_table
from neo4j_sna.files.output import tables

EXTREME_VALUES = {"node": [2**63 - 1, -5], "score": [0.1 + 0.2, -1e-300]}


@pytest.mark.parametrize("name", ["a.csv", "a.CSV.gz", "a.tsv", "a.json", "a.parquet"])
def test_ids_and_floats_are_written_exactly(tmp_path, name):
    path = tmp_path / name
    if name == "a.parquet":
        pytest.importorskip("pyarrow")
    write_table(pd.DataFrame(EXTREME_VALUES), path)
    if name == "a.json":
        read_back = pd.DataFrame(json.loads(path.read_text()))
    elif name == "a.parquet":
        read_back = pd.read_parquet(path)
    else:
        converters = {"node": int, "score": float}
        read_back = pd.read_csv(path, sep="\t" if "tsv" in name else ",", converters=converters)
    assert read_back.to_dict("list") == EXTREME_VALUES


def test_json_has_null_for_missing_values(tmp_path):
    write_table(pd.DataFrame({"actual": [float("nan")]}), tmp_path / "a.json")
    assert (tmp_path / "a.json").read_text() == '[{"actual": null}]\n'


def test_only_text_is_escaped_against_formulas():
    frame = pd.DataFrame({"=x": ["=1+1", -2, None], "score": [-1.5, 2.0, 3.0]})
    assert csv_text(frame) == "'=x,score\n'=1+1,-1.5\n-2,2.0\n,3.0\n"
    assert csv_text(frame, raw_csv=True) == "=x,score\n=1+1,-1.5\n-2,2.0\n,3.0\n"


def test_an_empty_table_keeps_its_header():
    assert csv_text(pd.DataFrame({"node": [], "score": []})) == "node,score\n"


@pytest.mark.parametrize("name", ["a.csv", "a.tsv"])
def test_the_reader_gives_back_the_names_that_were_written(tmp_path, name):
    names = sorted(["=a", "'=a", "''@a", "'a", "-5", "+1", "# a", "#1", 'a "b", c', "NA"])
    write_table(pd.DataFrame({"source": names, "target": "z"}), tmp_path / name)
    assert read_tables(tmp_path / name).edges["source"].tolist() == names


@pytest.mark.parametrize(("name", "message"), [("a.txt", ".csv"), ("absent/a.csv", "no folder")])
def test_an_unusable_output_path_is_refused_before_writing(tmp_path, name, message):
    with pytest.raises(OptionError, match=message):
        check_output(tmp_path / name)


def test_parquet_without_its_extra_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "find_spec", lambda name: None)
    with pytest.raises(SetupError, match=r"\[parquet\]"):
        check_output(tmp_path / "a.parquet")


def test_an_interrupted_write_leaves_the_old_file_unchanged(write_file):
    path = write_file("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_a_new_file_has_default_permissions_and_a_replaced_file_keeps_its_mode(write_file):
    old = write_file("old")
    new = old.with_name("new.csv")
    default_mode = old.stat().st_mode
    old.chmod(0o600)
    for path in (old, new):
        write_table(pd.DataFrame(EXTREME_VALUES), path)
    assert (old.stat().st_mode & 0o777, new.stat().st_mode) == (0o600, default_mode)
