"""Code pages, shells and line ends, and output that fails once the results are stored."""

import io
import json
import os
import runpy
import subprocess
import sys
import types
from pathlib import Path
from unittest.mock import MagicMock

import pytest

import neo4j_sna as sna
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.cli import main
from neo4j_sna.runtime.shell import command_line, export_command

ROOT = Path(__file__).parents[2]
WRITE_COMMAND = ["degree", "--key", "id", "--write", "score"]


@pytest.fixture
def people(cli, store):
    store.run("CREATE (:Person {id: 'Łukasz', brokerage: 0.0})-[:KNOWS]->(:Person {id: 'José'})")


def capture_output(monkeypatch, encoding, *arguments):
    """Return the bytes that a command prints into a Windows pipe with this encoding."""
    with monkeypatch.context() as patch:
        stdout = io.TextIOWrapper(io.BytesIO(), encoding, newline="\r\n")
        patch.setattr(sys, "stdout", stdout)
        patch.setattr(sys, "stderr", io.TextIOWrapper(io.BytesIO(), encoding, newline="\r\n"))
        assert main(arguments) == 0
    stdout.flush()
    return stdout.buffer.getvalue()


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_all_help_prints_in_any_code_page(monkeypatch, encoding):
    for name in [*ALGORITHMS, "enrich", "query", "report", "load", "run", "neighbourhood"]:
        for flag in ("--help", "--help-all"):
            text = capture_output(monkeypatch, encoding, name.replace("_", "-"), flag)
            assert b"Usage" in text and b"\\u" not in text


def test_a_table_escapes_what_the_code_page_lacks_but_data_is_utf8(people, monkeypatch):
    table = capture_output(monkeypatch, "cp1252", *WRITE_COMMAND).decode("cp1252")
    assert "\\u0141ukasz" in table and "José" in table
    rows = capture_output(monkeypatch, "cp1252", "query", "top-brokers", "--format", "csv")
    assert "\nŁukasz,".encode() in rows and b"\r" not in rows
    cypher = capture_output(monkeypatch, "ascii", "query", "profile", "--node", "Łukasz", "--print")
    assert "Łukasz".encode() in cypher


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
def test_output_that_fails_after_the_commit_does_not_hide_it(people, store, tmp_path):
    arguments = [
        sys.executable,
        "-m",
        "neo4j_sna",
        *WRITE_COMMAND,
        "--summary-file",
        tmp_path / "run.json",
    ]
    with Path("/dev/full").open("w") as full:
        run = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True)
        assert (run.returncode, json.loads(arguments[-1].read_text())["written"]) == (2, "all")
        assert "No space left" in run.stderr and "All the results were written" in run.stderr
        reader, writer = os.pipe()
        os.close(reader)
        assert subprocess.run(arguments, stdout=writer, stderr=full).returncode == 0
        os.close(writer)


def test_an_exception_after_the_commit_says_that_the_results_were_written(people, store, db):
    # The two years differ, so a single community number must replace at least one.
    store.run("MATCH (n) SET n.born = 1950 + size(n.id)")
    graph = db.project(key="id")
    with pytest.raises(sna.SnaWarning) as raised:  # The tests turn warnings into errors.
        db.write(graph, {"born": sna.louvain(graph)})
    assert (raised.value.written, raised.value.__notes__) == (
        "all",
        ["All the results were written."],
    )
    db.undo(raised.value)
    assert store.values("born") == {"Łukasz": 1956, "José": 1954}


def test_suggested_commands_are_quoted_for_the_shell(monkeypatch):
    arguments = ["--dir", r"C:\My graph", "--key", r"C:\id", "", "a,b", "n.t = $t OR n.t = 'x'"]
    monkeypatch.delenv("MSYSTEM", raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    expected = r"""--dir "C:\My graph" --key C:\id "" "a,b" 'n.t = $t OR n.t = ''x'''"""
    assert command_line(*arguments) == expected
    assert export_command(Path("neo4j.env")).startswith("Get-Content neo4j.env | ")
    monkeypatch.setenv("MSYSTEM", "MINGW64")
    assert export_command(Path("neo4j.env")) == "set -a; . neo4j.env; set +a"


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git clone")
def test_the_entrypoint_of_a_windows_clone_gives_dask_the_kernels(tmp_path):
    checkout = ["checkout-index", f"--prefix={tmp_path}/", "docker/entrypoint"]
    subprocess.run(["git", "-c", "core.autocrlf=true", *checkout], cwd=ROOT, check=True)
    (tmp_path / "docker/kernels").mkdir()
    (tmp_path / "docker/kernels/kernel.nbi").touch()
    for name in ("dask", "neo4j-sna"):
        (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@" $(ls "$NUMBA_CACHE_DIR")\n')
        (tmp_path / name).chmod(0o755)
    environment = {"PATH": f"{tmp_path}:{os.defpath}", "TMPDIR": tmp_path}
    for arguments, program in (("dask worker", ""), ("run job", "neo4j-sna ")):
        output = subprocess.check_output(
            [tmp_path / "docker/entrypoint", *arguments.split()], env=environment
        )
        assert output.decode() == f"{program}{arguments} kernel.nbi\n"
    assert "entrypoint:" not in (ROOT / "docker/compose.yaml").read_text()


@pytest.mark.parametrize(
    ("extra", "uri"),
    [
        ({}, "bolt://db.test:7687"),
        ({"neo4j_scheme": True, "certs_trusted_ca": True}, "neo4j+s://db.test:7687"),
        ({"uri": "neo4j://other.test"}, "neo4j://other.test"),
    ],
)
def test_the_airflow_example_reads_the_providers_connection(monkeypatch, extra, uri):
    for name in ("airflow", "airflow.sdk.exceptions", "airflow.sdk"):
        monkeypatch.setitem(sys.modules, name, MagicMock())
    sdk = sys.modules["airflow.sdk"]
    sdk.Connection.get.return_value = types.SimpleNamespace(
        host="db.test", port=None, schema="people", login="me", password=None, extra_dejson=extra
    )
    credentials = runpy.run_path(str(ROOT / "docker/airflow_dag.py"))["credentials"]()
    assert credentials == {"NEO4J_URI": uri, "NEO4J_USERNAME": "me", "NEO4J_DATABASE": "people"}
