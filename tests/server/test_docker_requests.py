"""The requests that the real Docker client sends, recorded by a fake engine. No image runs."""

import json
import struct
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlsplit

import pytest

from neo4j_sna.errors import SetupError
from neo4j_sna.server import start, status, stop, temporary_server


class FakeDockerEngine(HTTPServer):
    """A minimal Docker API that tracks one container and its volume."""

    container_state = None
    create_request = None
    volume_removed = False
    state_after_start = "running"
    log = b"INFO  Started.\n"

    def respond(self, method, path, body):
        """Update the state for one request, and return the response as bytes or a JSON value."""
        match method, *path:
            case "GET", "version":
                return {"ApiVersion": "1.44"}
            case "GET", "_ping":
                return b"OK"
            case "GET", "images", "json":
                return [{"Id": "image"}]
            case "GET", "containers", "json":
                return [{"Id": "box"}] if self.container_state else []
            case "GET", "containers", "box", "logs":
                return struct.pack(">BxxxL", 1, len(self.log)) + self.log
            case "POST", "containers", "create":
                self.create_request, self.container_state = json.loads(body), "created"
            case "POST", "containers", "box", "start":
                self.container_state = self.state_after_start
            case "DELETE", "containers", "box":
                self.container_state = None
            case "DELETE", "volumes", _:
                self.volume_removed = True
        state = {"Status": self.container_state}
        return {"Id": "box", "Name": "box", "State": state, "Config": {"Tty": False}}


class FakeDockerHandler(BaseHTTPRequestHandler):
    """An HTTP handler that forwards every request to the fake engine."""

    def do_GET(self):
        path = urlsplit(self.path).path.removeprefix("/v1.44").strip("/").split("/")
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        response = self.server.respond(self.command, path, body)
        self.send_response(200)
        self.end_headers()
        self.wfile.write(response if isinstance(response, bytes) else json.dumps(response).encode())

    do_POST = do_DELETE = do_GET


@pytest.fixture
def engine(no_docker_engine, no_maven, monkeypatch):
    """Yield a fake engine on loopback, at which DOCKER_HOST points."""
    with FakeDockerEngine(("127.0.0.1", 0), FakeDockerHandler) as engine:
        monkeypatch.setenv("DOCKER_HOST", f"tcp://127.0.0.1:{engine.server_port}")
        threading.Thread(target=engine.serve_forever, args=[0.01]).start()
        yield engine
        engine.shutdown()


def test_without_maven_a_private_container_is_created_and_removed(engine):
    with temporary_server() as server:
        port = server.uri.rpartition(":")[2]
    assert engine.create_request["Image"] == "neo4j:5.26.30"
    assert engine.create_request["HostConfig"]["PortBindings"] == {
        "7687/tcp": [{"HostIp": "127.0.0.1", "HostPort": port}]
    }
    assert {
        f"NEO4J_AUTH=neo4j/{server.password}",
        "NEO4J_dbms_usage__report_enabled=false",
        "NEO4J_server_fleet__discovery_enabled=false",
        "NEO4J_server_http_enabled=false",
    } <= set(engine.create_request["Env"])
    assert engine.container_state is None and engine.volume_removed


def test_stop_removes_the_container_and_keeps_its_volume(engine, tmp_path):
    server = start(tmp_path / "server")
    assert status(server.directory) == server and server.pid is None
    assert stop(server.directory) is True
    assert engine.container_state is None and not engine.volume_removed
    assert start(server.directory) == server


def test_a_container_that_exits_is_removed_and_its_log_shown(engine, tmp_path):
    engine.state_after_start, engine.log = "exited", b"ERROR No space left\n"
    with pytest.raises(SetupError, match="No space left"):
        start(tmp_path / "server")
    assert engine.container_state is None
