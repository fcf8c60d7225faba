"""The jar cache, tested with a shell script in place of mvn."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from neo4j_sna.errors import OptionError, SetupError, UnavailableError
from neo4j_sna.server import maven, start, status


@pytest.fixture
def install_fake_mvn(cache, tmp_path, monkeypatch):
    """Return a function that installs an `mvn` that creates a.jar and then runs a command."""
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def install(last_command):
        create_jar = "mkdir -p target/dependency; touch target/dependency/a.jar"
        script = f"#!/bin/sh\n{create_jar}\n{last_command}\n"
        (tmp_path / "mvn").write_text(script)
        (tmp_path / "mvn").chmod(0o700)

    return install


def test_concurrent_downloads_run_maven_once(install_fake_mvn, tmp_path):
    install_fake_mvn(f"echo run >> '{tmp_path}/runs'; sleep 0.3")
    with ThreadPoolExecutor() as pool:
        (folder,) = set(pool.map(maven.neo4j_jars, ["5.26.30"] * 3))
    assert (folder / "a.jar").exists()
    assert (tmp_path / "runs").read_text() == "run\n"


def test_an_interrupted_download_is_repeated(install_fake_mvn):
    install_fake_mvn("kill -9 $$")
    with pytest.raises(SetupError):
        maven.neo4j_jars("5.26.30")
    install_fake_mvn("touch target/dependency/b.jar")
    assert sorted(jar.name for jar in maven.neo4j_jars("5.26.30").iterdir()) == ["a.jar", "b.jar"]


def test_an_unknown_version_is_reported_and_not_recorded_in_the_folder(install_fake_mvn, tmp_path):
    install_fake_mvn("echo '[ERROR] Could not find artifact org.neo4j:neo4j:jar'; exit 1")
    for version in ("2099.01.0", "5.26.999"):
        with pytest.raises(OptionError, match=f"does not find org.neo4j:neo4j:{version}"):
            start(tmp_path / "server", version=version)
    assert status(tmp_path / "server") is None


def test_a_network_failure_is_a_transient_error(install_fake_mvn):
    install_fake_mvn("echo '[ERROR] Could not transfer artifact'; exit 1")
    with pytest.raises(UnavailableError, match="network"):
        maven.neo4j_jars("5.26.30")


def test_cached_jars_need_no_maven(no_maven, cache):
    (cache / "neo4j-5.26.30").mkdir(parents=True)
    assert maven.can_provide_jars("5.26.30") and not maven.can_provide_jars("5.26.29")
    assert maven.neo4j_jars("5.26.30") == cache / "neo4j-5.26.30"
