"""Fixtures that isolate the server tests from this machine's Docker, Maven and jar cache."""

import socket

import pytest
from testcontainers.core.config import testcontainers_config

from neo4j_sna.server import maven


@pytest.fixture(autouse=True)
def no_docker_engine(monkeypatch):
    """Point Docker at a closed loopback port, so that no test reaches a real engine."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    monkeypatch.setenv("DOCKER_HOST", f"tcp://127.0.0.1:{port}")
    for name in ("DOCKER_TLS_VERIFY", "DOCKER_CERT_PATH"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(testcontainers_config, "tc_properties", {})
    monkeypatch.setattr(testcontainers_config, "_docker_auth_config", None)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """Replace the jar cache with an empty one, and return its path."""
    monkeypatch.setattr(maven, "_cache", lambda: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture
def no_maven(cache, tmp_path, monkeypatch):
    """Remove Maven from the PATH, and leave no cached jars."""
    monkeypatch.setenv("PATH", str(tmp_path / "nowhere"))
