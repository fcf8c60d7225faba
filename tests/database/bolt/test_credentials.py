"""Certificates and tokens. A proxy ends the TLS, as a hosted server's load balancer does."""

import ssl
from datetime import UTC, datetime

import networkx as nx
import pytest
import trustme
from cryptography.hazmat.primitives import serialization as pem

import neo4j_sna as sna
from tests.database.bolt.wire import packed, replacing
from tests.harness import closed_port
from tests.proxy import Proxy

AUTHORITY = trustme.CA()
WRITE = "ego-betweenness --key id --write score --uri"


@pytest.fixture
def files(tmp_path):
    client = AUTHORITY.issue_cert("client")
    AUTHORITY.cert_pem.write_to_path(tmp_path / "ca.pem")
    client.cert_chain_pems[0].write_to_path(tmp_path / "client.pem")
    key = pem.load_pem_private_key(client.private_key_pem.bytes(), None)
    locked = pem.BestAvailableEncryption(b"open sesame")
    (tmp_path / "key.pem").write_bytes(
        key.private_bytes(pem.Encoding.PEM, pem.PrivateFormat.PKCS8, locked)
    )
    return tmp_path


def secured(store, host="127.0.0.1", wants_a_certificate=False, **validity):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    AUTHORITY.issue_cert(host, **validity).configure_cert(context)
    if wants_a_certificate:
        AUTHORITY.configure_trust(context)
        context.verify_mode = ssl.CERT_REQUIRED
    return Proxy(store.server.uri, tls=context)


@pytest.mark.parametrize("scheme", ["neo4j+s", "bolt+s"])
def test_a_private_authority_is_asked_for_and_then_trusted(cli, store, files, monkeypatch, scheme):
    store.add(nx.path_graph(3))
    with secured(store) as proxy:
        assert "NEO4J_CA_FILE" in cli(WRITE, proxy.uri_as(scheme), expect=3).err
        monkeypatch.setenv("NEO4J_CA_FILE", str(files / "ca.pem"))
        cli(WRITE, proxy.uri_as(scheme))
    assert store.values("score") == {0: 0, 1: 1, 2: 0}


@pytest.mark.parametrize(
    ("certificate", "way_out"),
    [
        ({"host": "elsewhere.test"}, "host name"),
        ({"not_after": datetime(2020, 1, 1, tzinfo=UTC)}, "renewed"),
    ],
)
def test_a_bad_certificate_is_not_worth_another_try(store, files, certificate, way_out):
    with secured(store, **certificate) as proxy, pytest.raises(sna.AccessError, match=way_out):
        sna.connect(proxy.uri_as("neo4j+s"), ca_file=files / "ca.pem")


def test_a_client_certificate_is_found_beside_the_credentials_file(cli, store, files):
    (login := files / "login.env").write_text("NEO4J_CA_FILE=ca.pem\n")
    with secured(store, wants_a_certificate=True) as proxy:
        words = f"inspect --uri {proxy.uri_as('neo4j+s')} --env-file"
        assert "NEO4J_CLIENT_CERT" in cli(words, login, expect=3).err
        with login.open("a") as lines:
            lines.write("NEO4J_CLIENT_CERT=client.pem\nNEO4J_CLIENT_KEY=key.pem\n")
        assert "NEO4J_CLIENT_KEY_PASSWORD" in cli(words, login, expect=2).err
        with login.open("a") as lines:
            lines.write("NEO4J_CLIENT_KEY_PASSWORD=open sesame\n")
        cli(words, login)


def test_a_scheme_that_does_not_suit_the_server_is_named(cli, store):
    with secured(store) as proxy:
        assert "with neo4j+s://" in cli("inspect --uri", proxy.uri_as("neo4j"), expect=2).err
    said = cli("inspect --uri", store.server.uri.replace("bolt", "bolt+s"), expect=2).err
    assert "offers no encryption" in said


@pytest.mark.parametrize(
    ("scheme", "given", "message"),
    [
        ("neo4j", {"ca_file": "ca.pem"}, "is not encrypted"),
        ("neo4j+ssc", {"ca_file": "ca.pem"}, "trusts any certificate"),
        ("neo4j+s", {"ca_file": "nowhere.pem"}, "no readable file"),
        ("neo4j+s", {"ca_file": "key.pem"}, "holds no certificate"),
        ("neo4j+s", {"client_cert": "client.pem"}, "NEO4J_CLIENT_KEY"),
        ("neo4j+s", {"client_key": "key.pem"}, "needs its certificate"),
        ("neo4j+s", {"token": "secret", "password": "secret"}, "Leave one of them out"),
    ],
)
def test_credentials_that_cannot_work_are_refused(files, monkeypatch, scheme, given, message):
    monkeypatch.chdir(files)
    with pytest.raises(sna.OptionError, match=message) as refusal:
        sna.connect(f"{scheme}://127.0.0.1:{closed_port()}", **given)
    assert "secret" not in str(refusal.value)


def test_a_token_is_sent_and_once_expired_is_read_again(cli, store, tmp_path):
    """Community has no single sign-on, so the proxy logs in for whoever brings the new token."""
    (login := tmp_path / "token.env").write_text("NEO4J_BEARER_TOKEN=old\n")
    assert "takes no token" in cli("inspect --env-file", login, expect=3).err

    def login_as(*pairs):
        return bytes([0xA0 + len(pairs) // 2]) + b"".join(map(packed, pairs))

    bearer = login_as("scheme", "bearer", "credentials", "new")
    basic = login_as("scheme", "basic", "principal", "neo4j", "credentials", store.server.password)
    expire = replacing(
        "Neo.ClientError.Security.Unauthorized", "Neo.ClientError.Security.TokenExpired"
    )

    def renew(data):
        if b"Unauthorized" in data:
            login.write_text("NEO4J_BEARER_TOKEN=new\n")
        return expire(data)

    with Proxy(store.server.uri, replacing(bearer, basic), expire) as proxy:
        assert "has expired" in cli("inspect --env-file", login, "--uri", proxy.uri, expect=3).err
        proxy.on_answer = renew
        cli("inspect --env-file", login, "--uri", proxy.uri)


def test_a_windows_path_in_double_quotes_a_der_file_and_a_misspelt_name(cli, store, tmp_path):
    der = ssl.PEM_cert_to_DER_cert(AUTHORITY.cert_pem.bytes().decode())
    (tmp_path / "certs\\new.cer").write_bytes(der)
    (login := tmp_path / "login.env").write_text('NEO4J_CAFILE=x\nNEO4J_CA_FILE="certs\\new.cer"\n')
    with secured(store) as proxy:
        said = cli("inspect --uri", proxy.uri_as("bolt+s"), "--env-file", login).err
    assert "sets NEO4J_CAFILE, which is not used. Did you mean NEO4J_CA_FILE?" in said
