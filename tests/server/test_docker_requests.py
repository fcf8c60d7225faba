"""What the real Docker client sends, recorded by a stand-in engine. No image runs here."""

import json
import struct
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlsplit

import pytest

from neo4j_sna.errors import SetupError
from neo4j_sna.server import start, status, stop, temporary_server


class Engine(HTTPServer):
    container = None
    created = None
    volume_removed = False
    state_once_started = "running"
    log = b"INFO  Started.\n"

    def answer(self, method, path, body):
        match method, *path:
            case "GET", "version":
                return {"ApiVersion": "1.44"}
            case "GET", "_ping":
                return b"OK"
            case "GET", "images", "json":
                return [{"Id": "image"}]
            case "GET", "containers", "json":
                return [{"Id": "box"}] if self.container else []
            case "GET", "containers", "box", "logs":
                return struct.pack(">BxxxL", 1, len(self.log)) + self.log
            case "POST", "containers", "create":
                self.created, self.container = json.loads(body), "created"
            case "POST", "containers", "box", "start":
                self.container = self.state_once_started
            case "DELETE", "containers", "box":
                self.container = None
            case "DELETE", "volumes", _:
                self.volume_removed = True
        state = {"Status": self.container}
        return {"Id": "box", "Name": "box", "State": state, "Config": {"Tty": False}}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = urlsplit(self.path).path.removeprefix("/v1.44").strip("/").split("/")
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        answer = self.server.answer(self.command, path, body)
        self.send_response(200)
        self.end_headers()
        self.wfile.write(answer if isinstance(answer, bytes) else json.dumps(answer).encode())

    do_POST = do_DELETE = do_GET


@pytest.fixture
def engine(no_docker_engine, no_maven, monkeypatch):
    with Engine(("127.0.0.1", 0), Handler) as engine:
        monkeypatch.setenv("DOCKER_HOST", f"tcp://127.0.0.1:{engine.server_port}")
        threading.Thread(target=engine.serve_forever, args=[0.01]).start()
        yield engine
        engine.shutdown()


def test_without_maven_a_private_container_is_asked_for_and_removed(engine):
    with temporary_server() as server:
        port = server.uri.rpartition(":")[2]
    assert engine.created["Image"] == "neo4j:5.26.30"
    assert engine.created["HostConfig"]["PortBindings"] == {
        "7687/tcp": [{"HostIp": "127.0.0.1", "HostPort": port}]
    }
    assert {
        f"NEO4J_AUTH=neo4j/{server.password}",
        "NEO4J_dbms_usage__report_enabled=false",
        "NEO4J_server_fleet__discovery_enabled=false",
        "NEO4J_server_http_enabled=false",
    } <= set(engine.created["Env"])
    assert engine.container is None and engine.volume_removed


def test_stop_removes_the_container_and_keeps_its_volume(engine, tmp_path):
    server = start(tmp_path / "server")
    assert status(server.directory) == server and server.pid is None
    assert stop(server.directory) is True
    assert engine.container is None and not engine.volume_removed
    assert start(server.directory) == server


def test_a_container_that_exits_is_removed_and_its_log_shown(engine, tmp_path):
    engine.state_once_started, engine.log = "exited", b"ERROR No space left\n"
    with pytest.raises(SetupError, match="No space left"):
        start(tmp_path / "server")
    assert engine.container is None
