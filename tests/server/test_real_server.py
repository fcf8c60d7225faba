"""Starting, stopping and restarting a real Neo4j that runs from jars."""

import json
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import neo4j
import psutil
import pytest
from dotenv import dotenv_values

from neo4j_sna.errors import OptionError, SetupError
from neo4j_sna.server import jvm, start, status, stop, temporary_server, versions
from tests.harness import BACKEND

VERSION = os.environ.get("SNA_TEST_NEO4J_VERSION", "5.26")
pytestmark = [
    pytest.mark.database,
    pytest.mark.slow,
    pytest.mark.skipif(BACKEND == "docker", reason="these test the server that runs from jars"),
]


def run_query(server, query):
    with neo4j.GraphDatabase.driver(server.uri, auth=(server.user, server.password)) as driver:
        return [record.values() for record in driver.execute_query(query).records]


def processes_serving(directory):
    """Return the ids of the processes whose Neo4j home is `directory`."""
    argument = f"--home-dir={directory}"
    processes = psutil.process_iter(["cmdline"])
    return [process.pid for process in processes if argument in (process.info["cmdline"] or [])]


def start_in_another_process(directory):
    """Start a server from a child process that has NEO4J_ variables set, and return its pid."""
    script = (
        "import sys; from neo4j_sna.server import start;"
        "print(start(sys.argv[1], version=sys.argv[2], backend='jars', heap='512m',"
        "settings={'db.transaction.timeout': '7m'}).pid)"
    )
    misleading_variables = {
        "NEO4J_CONF": str(directory / "no"),
        "NEO4J_PASSWORD": "from-the-environment",
    }
    command = [sys.executable, "-c", script, directory, VERSION]
    return int(subprocess.check_output(command, env=os.environ | misleading_variables))


@pytest.fixture(scope="module")
def concurrent_start(tmp_path_factory):
    """Yield a folder in which two processes started a server at once, and the pids they got.

    Both of those processes have exited.
    """
    directory = tmp_path_factory.mktemp("server") / "with a space"
    try:
        with ThreadPoolExecutor() as pool:
            yield directory, list(pool.map(start_in_another_process, [directory] * 2))
    finally:
        stop(directory)


@pytest.fixture
def server(concurrent_start):
    return status(concurrent_start[0])


def test_concurrent_starts_share_one_server_that_outlives_them(concurrent_start):
    directory, pids = concurrent_start
    assert pids[0] == pids[1]
    assert processes_serving(directory) == [status(directory).pid]


def test_the_server_runs_the_requested_version(server):
    components = dict(run_query(server, "CALL dbms.components() YIELD name, versions RETURN *"))
    assert components["Neo4j Kernel"] == [server.version] == [versions.resolve_version(VERSION)]


def test_the_only_sockets_are_bolt_on_loopback(server):
    sockets = [socket for socket in psutil.net_connections("inet") if socket.pid == server.pid]
    endpoints = [socket.laddr for socket in sockets]
    addresses = {f"bolt://{ip.removeprefix('::ffff:')}:{port}" for ip, port in endpoints}
    assert addresses == {server.uri}


def test_the_server_confirms_its_configuration(server):
    expected = {
        "server.default_listen_address": "127.0.0.1",
        "server.bolt.listen_address": server.uri.removeprefix("bolt://"),
        "server.http.enabled": "false",
        "server.https.enabled": "false",
        "dbms.usage_report.enabled": "false",
        "client.allow_telemetry": "false",
        "db.tx_log.preallocate": "false",
        "db.transaction.timeout": "7m",
    }
    if server.version.startswith("20"):
        expected["db.query.default_language"] = "CYPHER_25"
        expected["dbms.fleet_manager.enabled"] = "false"
        expected["server.fleet_discovery.enabled"] = "false"
    actual = dict(run_query(server, "SHOW SETTINGS YIELD name, value"))
    assert {name: actual.get(name) for name in expected} == expected


def test_only_the_owner_can_learn_the_password(server):
    assert dotenv_values(server.env_file) == {
        "NEO4J_URI": server.uri,
        "NEO4J_USERNAME": "neo4j",
        "NEO4J_PASSWORD": server.password,
    }
    files = [path for path in server.directory.rglob("*") if path.is_file()]
    files_with_password = [path for path in files if server.password.encode() in path.read_bytes()]
    assert {stat.S_IMODE(path.stat().st_mode) for path in files_with_password} == {0o600}
    process = psutil.Process(server.pid)
    assert server.password not in f"{server!r} {process.cmdline()} {process.environ()}"


def test_the_server_ignores_a_password_in_the_environment(server):
    driver = neo4j.GraphDatabase.driver(server.uri, auth=("neo4j", "from-the-environment"))
    with driver, pytest.raises(neo4j.exceptions.AuthError):
        driver.verify_connectivity()


def test_a_running_server_is_not_swapped_for_a_later_patch(server):
    with pytest.raises(OptionError, match="Stop it"):
        start(server.directory, version=server.version.rpartition(".")[0] + ".999")
    assert start(server.directory) == server


def test_a_copy_of_the_state_file_cannot_stop_the_original(server, tmp_path):
    state = json.loads((server.directory / "neo4j-sna-server.json").read_text())
    (tmp_path / "neo4j-sna-server.json").write_text(json.dumps(state))
    assert stop(tmp_path) is False
    assert run_query(server, "RETURN 1") == [[1]]


def test_a_restart_keeps_data_password_version_and_port_even_after_a_failed_boot(server):
    run_query(server, "CREATE (:Kept {answer: 42})")
    assert stop(server.directory) is True
    assert (status(server.directory), stop(server.directory)) == (None, False)

    with pytest.raises(SetupError, match=r"db\.transaction\.timeout"):
        start(server.directory, settings={"db.transaction.timeout": "soon"})
    assert processes_serving(server.directory) == []

    restarted = start(server.directory, settings={"db.transaction.timeout": "7m"})
    assert restarted.pid != server.pid
    assert (restarted.uri, restarted.version) == (server.uri, server.version)
    assert run_query(server, "MATCH (n:Kept) RETURN n.answer") == [[42]]


def test_an_interrupted_boot_leaves_no_process(tmp_path, monkeypatch):
    def interrupt(is_alive, read_log):
        assert is_alive()
        raise KeyboardInterrupt

    monkeypatch.setattr(jvm, "wait_for_boot", interrupt)
    with pytest.raises(KeyboardInterrupt):
        start(tmp_path, version=VERSION, backend="jars")
    assert (processes_serving(tmp_path), status(tmp_path)) == ([], None)


def test_a_temporary_server_is_gone_after_an_error():
    with pytest.raises(LookupError), temporary_server(VERSION, backend="jars") as server:
        assert run_query(server, "MATCH (n) RETURN count(n)") == [[0]]
        raise LookupError
    assert not server.directory.exists()
    assert processes_serving(server.directory) == []
