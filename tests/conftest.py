import os

import pytest
from hypothesis import HealthCheck, settings

from tests.harness import CommandLine, Store, fresh_server

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# The tests empty the databases that they use, so they must never see the developer's own.
for variable in [name for name in os.environ if name.startswith("NEO4J_")]:
    del os.environ[variable]
# These servers live too briefly to repay Java's optimising compiler.
os.environ["JAVA_TOOL_OPTIONS"] = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


def pytest_collection_modifyitems(items):
    for item in items:
        if {"server", "tight_server", "own_server"} & set(item.fixturenames):
            item.add_marker(pytest.mark.database)


@pytest.fixture(scope="session")
def server():
    with fresh_server() as running:
        yield running


@pytest.fixture(scope="session")
def tight_server():
    """Too little transaction memory for one large read or write."""
    with fresh_server(settings={"db.memory.transaction.max": "5m"}) as running:
        yield running


@pytest.fixture
def own_server():
    with fresh_server() as running:
        yield running


@pytest.fixture
def store(server):
    with Store(server) as emptied:
        yield emptied


@pytest.fixture
def tight_store(tight_server):
    with Store(tight_server) as emptied:
        yield emptied


@pytest.fixture
def db(store):
    with store.connect() as connected:
        yield connected


@pytest.fixture
def offline_cli(capsys):
    return CommandLine(capsys)


@pytest.fixture
def cli(store, offline_cli, monkeypatch):
    for name, value in store.environment.items():
        monkeypatch.setenv(name, value)
    return offline_cli
