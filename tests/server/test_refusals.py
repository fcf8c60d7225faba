"""Invalid options, unusable folders and missing tools. No server starts in these tests."""

import json
import socket
import subprocess
import sys

import pytest

from neo4j_sna.errors import OptionError, SetupError
from neo4j_sna.server import lifecycle, start, status, stop, temporary_server

# A folder as the first release wrote it. Never edit this: users have such folders.
FORMAT_1 = {
    "format": 1,
    "version": "5.26.30",
    "backend": "jars",
    "password": "0123456789abcdef",
    "name": "neo4j-sna-0123456789ab",
    "port": 40000,
    "pid": None,
    "ready": False,
}

pytestmark = pytest.mark.usefixtures("no_maven")


def write_state(directory, **changes):
    (directory / "neo4j-sna-server.json").write_text(json.dumps(FORMAT_1 | changes))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"version": "4.4.0"}, "4.4.0"),
        ({"version": "../5.26.30"}, "supported version"),
        ({"version": ""}, "supported version"),
        ({"backend": "jar"}, "Did you mean 'jars'"),
        ({"heap": "lots"}, "512m"),
        ({"extra_artifacts": ["proc"]}, "group:name:version"),
        ({"settings": {"server.bolt.listen_address": ":7687"}}, "fixed"),
        ({"settings": {"server.default_listen_address": "0.0.0.0"}}, "fixed"),
        ({"settings": {"dbms.connector.http.enabled": True}}, "fixed"),
        ({"settings": {"dbms.usage_report.enabled": True}}, "fixed"),
        ({"settings": {"a": "1\nserver.http.enabled=true"}}, "one line"),
    ],
)
def test_an_invalid_option_is_rejected_before_a_folder_is_created(tmp_path, options, message):
    with pytest.raises(OptionError, match=message):
        start(tmp_path / "server", **options)
    assert not (tmp_path / "server").exists()


def test_a_folder_with_other_files_is_left_as_it_is(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(OptionError, match=r"thesis\.tex"):
        start(tmp_path)
    assert (status(tmp_path), stop(tmp_path)) == (None, False)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_a_file_is_rejected_as_the_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OptionError, match="cannot be a server's folder"):
        start(tmp_path / "file")


@pytest.mark.parametrize("version", ["latest", "5.26.29"])
def test_a_store_is_not_opened_by_another_series_or_an_earlier_patch(tmp_path, version):
    write_state(tmp_path)
    with pytest.raises(OptionError, match=r"store of Neo4j 5\.26\.30"):
        start(tmp_path, version=version)


def test_a_folder_keeps_its_backend(tmp_path):
    write_state(tmp_path)
    with pytest.raises(OptionError, match="'jars', not 'docker'"):
        start(tmp_path, backend="docker")


def test_a_folder_from_a_later_release_asks_for_an_upgrade(tmp_path):
    write_state(tmp_path, format=2)
    with pytest.raises(SetupError, match="Upgrade"):
        start(tmp_path)


def test_the_error_names_a_damaged_state_file(tmp_path):
    (tmp_path / "neo4j-sna-server.json").write_text("{")
    with pytest.raises(SetupError, match=r"neo4j-sna-server\.json cannot be read"):
        status(tmp_path)


def test_a_process_that_reuses_the_pid_is_not_signalled(tmp_path):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as unrelated:
        write_state(tmp_path, pid=unrelated.pid, ready=True)
        assert (status(tmp_path), stop(tmp_path)) == (None, False)
        unrelated.communicate(b"\n")
    assert unrelated.returncode == 0


def test_another_port_is_chosen_if_the_preferred_one_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        assert lifecycle._find_free_port(port) != port
    assert lifecycle._find_free_port(port) == port


def test_with_neither_maven_nor_docker_the_error_says_what_to_install():
    with pytest.raises(SetupError, match=r"Install Maven.*Docker"), temporary_server():
        pass


def test_the_docker_backend_reports_a_missing_engine():
    with pytest.raises(SetupError, match="engine is running"), temporary_server(backend="docker"):
        pass
