"""The download of jars through Maven into the user's cache.

Neo4j is licensed under the GPL, version 3, so none of its jars is bundled with this package.
"""

from __future__ import annotations

import hashlib
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from platformdirs import user_cache_path

from neo4j_sna.errors import OptionError, SetupError, SnaError, UnavailableError
from neo4j_sna.runtime.notices import log
from neo4j_sna.server.folder import file_lock
from neo4j_sna.server.versions import VERSION_ADVICE

INSTALL_MAVEN = "Install Maven (apt install maven, brew install maven, or scoop install maven)"

_COPY_DEPENDENCIES_GOAL = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"
_POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>local</groupId><artifactId>jars</artifactId><version>1</version>
  <dependencies>{}</dependencies>
</project>
"""
_DEPENDENCY = (
    "<dependency><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version></dependency>"
)


def can_provide_jars(version: str) -> bool:
    """Return whether this version's jars are cached, or Maven is installed to download them."""
    return _neo4j_folder(version).is_dir() or shutil.which("mvn") is not None


def neo4j_jars(version: str) -> Path:
    """Return the folder with the jars of a Neo4j version, downloading them if necessary."""
    return _ensure_cached(_neo4j_folder(version), [f"org.neo4j:neo4j:{version}"], VERSION_ADVICE)


def extra_jars(artifacts: Sequence[str]) -> Path:
    """Return the folder with the jars of the given artifacts, downloading them if necessary."""
    digest = hashlib.sha256(" ".join(artifacts).encode()).hexdigest()[:16]
    return _ensure_cached(_cache() / f"extra-{digest}", artifacts, "Check the coordinates.")


def _cache() -> Path:
    """Return the folder in which all jars are cached."""
    return user_cache_path("neo4j-sna", appauthor=False) / "jars"


def _neo4j_folder(version: str) -> Path:
    return _cache() / f"neo4j-{version}"


def _ensure_cached(target: Path, artifacts: Sequence[str], advice: str) -> Path:
    """Return the folder `target`, first downloading the artifacts into it if it does not exist.

    The folder is created by one rename, so it is complete if it exists. `advice` ends the error
    message if Maven does not find an artifact.
    """
    if target.is_dir():
        return target
    try:
        _cache().mkdir(parents=True, exist_ok=True)
        # All versions share one lock, because Maven's local repository is unsafe for two writers.
        with file_lock(_cache() / "fetch.lock"):
            if not target.is_dir():
                _download(target, artifacts, advice)
    except OSError as error:
        raise SetupError(f"Jars cannot be fetched into {_cache()}: {error}.") from error
    return target


def _download(target: Path, artifacts: Sequence[str], advice: str) -> None:
    """Download the artifacts and their dependencies, and then move them to `target`."""
    coordinates = ", ".join(artifacts)
    maven = shutil.which("mvn")
    if maven is None:
        raise SetupError(f"Fetching {coordinates} needs the command mvn. {INSTALL_MAVEN}.")
    for abandoned in target.parent.glob("partial-*"):
        shutil.rmtree(abandoned, ignore_errors=True)
    log.info("Fetching %s through Maven, once, into %s", coordinates, target)
    with tempfile.TemporaryDirectory(prefix="partial-", dir=target.parent) as project:
        Path(project, "pom.xml").write_text(_build_pom(artifacts), encoding="utf-8")
        completed = _copy_dependencies(maven, project)
        if completed.returncode:
            raise _classify_failure(coordinates, completed.stdout + completed.stderr, advice)
        Path(project, "target", "dependency").rename(target)


def _build_pom(artifacts: Sequence[str]) -> str:
    """Return a Maven project file that depends on the artifacts."""
    dependencies = []
    for artifact in artifacts:
        group, name, version = artifact.split(":")
        dependencies.append(_DEPENDENCY.format(group, name, version))
    return _POM.format("".join(dependencies))


def _copy_dependencies(maven: str, project: str) -> subprocess.CompletedProcess[str]:
    """Run Maven to copy the project's dependencies into its folder target/dependency."""
    # -U retries downloads that failed before. The group prefix distinguishes jars of the same name.
    options = ["-B", "-q", "-U", "-DincludeScope=runtime", "-Dmdep.prependGroupId=true"]
    return subprocess.run(
        [maven, *options, _COPY_DEPENDENCIES_GOAL],
        cwd=project,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )


def _classify_failure(coordinates: str, output: str, advice: str) -> SnaError:
    """Return the error that corresponds to the output of a failed Maven run."""
    errors = [line.partition("[ERROR]")[2] for line in output.splitlines() if "[ERROR]" in line]
    cause = (errors[0] if errors else output).strip()
    if "Could not find artifact" in output:
        return OptionError(
            f"Maven does not find {coordinates}, or a jar it needs. {advice}\n{cause}"
        )
    if "Could not transfer" in output or "Failed to read artifact" in output:
        return UnavailableError(
            f"Maven could not download {coordinates}. Check the network.\n{cause}"
        )
    return SetupError(f"Maven failed to fetch {coordinates}. Check that `mvn -v` works.\n{cause}")
