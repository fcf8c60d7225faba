"""Fixtures that all the tests share: real servers, the command line and the public databases."""

import os

import pandas as pd
import pytest
import trustme
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    load_pem_private_key,
)
from hypothesis import HealthCheck, settings

from tests.harness import BACKEND, CommandLine, DatabaseFixture, fresh_server
from tests.real_graphs import real_file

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
# Test servers are short-lived, so Java's optimising compiler and bytecode checks only cost time.
os.environ["JAVA_TOOL_OPTIONS"] = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xverify:none"


def pytest_collection_modifyitems(items):
    """Mark each test that uses a server, and as slow each that needs a second one to boot."""
    for item in items:
        needs_second_server = {"small_server", "module_server"} & set(item.fixturenames)
        if needs_second_server or "server" in item.fixturenames:
            item.add_marker(pytest.mark.database)
        if needs_second_server:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def undo_folder(tmp_path_factory, monkeypatch):
    """Return the folder for this test's undo records, which keeps them out of the developer's."""
    state = tmp_path_factory.mktemp("state")
    monkeypatch.setenv("XDG_STATE_HOME", str(state))
    return state / "neo4j-sna" / "undo"


@pytest.fixture(scope="session")
def server():
    """Start the server that most tests share. Each parallel worker has one."""
    with fresh_server() as running:
        yield running


@pytest.fixture(scope="session")
def small_server(tmp_path_factory):
    """Start a server with little transaction memory. To save another boot, it also offers TLS."""
    folder = tmp_path_factory.mktemp("certificates")
    certificate = trustme.CA().issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(folder / "public.crt")
    key = load_pem_private_key(certificate.private_key_pem.bytes(), None)
    (folder / "private.key").write_bytes(
        key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    )
    tls = {
        "server.bolt.tls_level": "OPTIONAL",
        "dbms.ssl.policy.bolt.enabled": True,
        "dbms.ssl.policy.bolt.base_directory": folder,
        "dbms.ssl.policy.bolt.client_auth": "NONE",
    }
    settings = {"db.memory.transaction.max": "5m"}
    if BACKEND != "docker":  # a container cannot see the certificates' folder
        settings |= tls
    with fresh_server(settings=settings) as running:
        yield running


@pytest.fixture(scope="module")
def module_server():
    """Start a fresh server for one module, whose tests need or leave an unusual state."""
    with fresh_server() as running:
        yield running


@pytest.fixture
def store(server):
    """Empty the shared server, and return direct access to it."""
    with DatabaseFixture(server) as emptied:
        yield emptied


@pytest.fixture
def small_store(small_server):
    """Empty the server with little memory, and return direct access to it."""
    with DatabaseFixture(small_server, batch=500) as emptied:
        yield emptied


@pytest.fixture
def db(store):
    """Connect the package to the emptied shared server."""
    with store.connect() as connected:
        yield connected


@pytest.fixture
def offline_cli(capsys):
    """Return a function that runs a command, with no database configured."""
    return CommandLine(capsys)


@pytest.fixture
def cli(store, offline_cli, monkeypatch):
    """Return a function that runs a command against the emptied shared server."""
    for name, value in store.environment.items():
        monkeypatch.setenv(name, value)
    return offline_cli


@pytest.fixture
def movies(store):
    """Load Neo4j's example database of films."""

    def rows(name):
        frame = pd.read_csv(real_file(f"databases/movies/{name}.csv")).convert_dtypes()
        return frame.astype(object).where(frame.notna(), None).to_dict("records")

    store.run("UNWIND $rows AS row CREATE (n:Person) SET n = row", rows=rows("people"))
    store.run("UNWIND $rows AS row CREATE (n:Movie) SET n = row", rows=rows("movies"))
    store.run(
        "UNWIND $rows AS row MATCH (a {name: row.person}), (b) "
        "WHERE b[CASE row.type WHEN 'FOLLOWS' THEN 'name' ELSE 'title' END] = row.target "
        "CREATE (a)-[:$(row.type)]->(b)",
        rows=rows("relationships"),
    )


@pytest.fixture
def asoiaf(store):
    """Load the characters of A Song of Ice and Fire (Andrew Beveridge's data)."""
    rows = pd.read_csv(real_file("databases/asoiaf/relationships.csv.gz"))
    ids = store.run(
        "UNWIND $names AS name CREATE (n:Character {name: name}) RETURN name, elementId(n)",
        names=[*{*rows["source"], *rows["target"]}],
    )
    store.run(
        "UNWIND $rows AS row MATCH (a) WHERE elementId(a) = $ids[row.source] "
        "MATCH (b) WHERE elementId(b) = $ids[row.target] "
        "CREATE (a)-[:$(row.type) {weight: row.weight}]->(b)",
        rows=rows.to_dict("records"),
        ids=dict(ids),
    )


@pytest.fixture
def pole(store):
    """Load the people, phones, calls and crimes of Neo4j's POLE example."""

    def read(name):
        return pd.read_csv(real_file(f"databases/pole/{name}.csv"))

    people, calls, relationships = map(read, ("people", "calls", "relationships"))
    store.run("UNWIND $rows AS row CREATE (n:Person) SET n = row", rows=people.to_dict("records"))
    store.run(
        "UNWIND $rows AS row CREATE (n:PhoneCall) SET n = row, n.at = localdatetime(row.at)",
        rows=calls.to_dict("records"),
    )
    for label, types in {"Phone": ["HAS_PHONE", "CALLER", "CALLED"], "Crime": ["PARTY_TO"]}.items():
        keys = relationships.loc[relationships["type"].isin(types), "target"].unique()
        store.run(f"UNWIND $keys AS key CREATE (:{label} {{id: key}})", keys=keys.tolist())
    store.run(
        "UNWIND $rows AS row MATCH (a) WHERE elementId(a) = $ids[toString(row.source)] "
        "MATCH (b) WHERE elementId(b) = $ids[toString(row.target)] CREATE (a)-[:$(row.type)]->(b)",
        rows=relationships.to_dict("records"),
        ids=dict(store.run("MATCH (n) RETURN toString(n.id), elementId(n)")),
    )
