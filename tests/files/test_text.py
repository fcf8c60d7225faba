"""Decompression and decoding of a file's bytes."""

import gzip

import pytest

from neo4j_sna import DataError, OptionError, SnaWarning
from neo4j_sna.files import FileOptions, read_tables, read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_unicode_with_any_newline_gives_the_same_text(write_file, encoding, newline):
    text = "user=José\nname=민준\n"
    assert read_text(write_file(text.replace("\n", newline).encode(encoding))) == text


@pytest.mark.parametrize(("name", "encoding"), [("Müller", "cp1252"), ("김민준", "cp949")])
def test_a_likely_code_page_is_read_with_a_warning(write_file, name, encoding):
    with pytest.warns(SnaWarning, match=f"line 2.*{encoding}.*--encoding"):
        tables = read_tables(write_file(f"from,to\n{name},b\n".encode(encoding)))
    assert tables.edges["source"].tolist() == [name]


def test_another_code_page_is_refused_until_it_is_named(write_file):
    path = write_file("from,to\na,b\nПривет,b\n".encode("cp1251"))
    with pytest.raises(DataError, match=r"line 3.*--encoding"):
        read_tables(path)
    assert "Привет" in read_tables(path, None, FileOptions(encoding="cp1251")).nodes["id"].tolist()


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("李明", "gbk"), ("陈刚", "gbk"), ("张伟", "gbk"), ("陳美玲", "big5"), ("さとう", "cp932")],
)
def test_other_east_asian_text_is_not_taken_for_korean(write_file, name, encoding):
    with pytest.raises(DataError, match=rf"could be .*{encoding} \('{name}'\).*--encoding"):
        read_tables(write_file(f"from,to\n{name},b\n".encode(encoding)))


def test_a_guess_names_the_other_plausible_encodings(write_file):
    with pytest.warns(SnaWarning, match=r"as cp949 \('김민준'\)\. It could also be .*gbk"):
        read_tables(write_file("from,to\n김민준,b\n".encode("cp949")))


def test_mixed_encodings_are_refused(write_file):
    with pytest.raises(DataError, match="line 2"):
        read_text(write_file("José\n".encode() + "René\n".encode("cp1252")))


def test_a_missing_file_or_a_folder_is_a_bad_option(tmp_path):
    with pytest.raises(OptionError, match="no file"):
        read_text(tmp_path / "absent")
    with pytest.raises(OptionError, match="is a folder"):
        read_text(tmp_path)


def test_the_size_limit_applies_after_decompression(write_file):
    with pytest.raises(DataError, match="limit of 16 MiB"):
        read_text(write_file(gzip.compress(b"a" * (17 << 20), 1)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"1,2\n" * 99, mtime=0)[:-6], "incomplete gzip"),
        (b"PK\x03\x04abc", "workbook"),
        (b"from,to\n1,2\n3,4\n5,6\n7,8\x009\n", "binary"),
    ],
)
def test_binary_or_truncated_content_is_refused(write_file, content, message):
    with pytest.raises(DataError, match=message):
        read_text(write_file(content))
