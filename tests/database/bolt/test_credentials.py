"""Certificates and tokens. A proxy terminates TLS, as a hosted server's load balancer does."""

import ssl
from datetime import UTC, datetime

import networkx as nx
import pytest
import trustme
from cryptography.hazmat.primitives import serialization as pem

import neo4j_sna as sna
from tests.database.bolt.wire import pack_string, replacing_hook
from tests.harness import closed_port
from tests.proxy import Proxy

AUTHORITY = trustme.CA()
WRITE_COMMAND = "ego-betweenness --key id --write score --uri"


@pytest.fixture
def certificate_folder(tmp_path):
    """Return a folder with ca.pem, client.pem and the client's encrypted key, key.pem."""
    client = AUTHORITY.issue_cert("client")
    AUTHORITY.cert_pem.write_to_path(tmp_path / "ca.pem")
    client.cert_chain_pems[0].write_to_path(tmp_path / "client.pem")
    key = pem.load_pem_private_key(client.private_key_pem.bytes(), None)
    encryption = pem.BestAvailableEncryption(b"open sesame")
    (tmp_path / "key.pem").write_bytes(
        key.private_bytes(pem.Encoding.PEM, pem.PrivateFormat.PKCS8, encryption)
    )
    return tmp_path


def tls_proxy(store, host="127.0.0.1", requires_client_certificate=False, **validity):
    """Return a proxy that terminates TLS with a certificate for `host` from the test authority."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    AUTHORITY.issue_cert(host, **validity).configure_cert(context)
    if requires_client_certificate:
        AUTHORITY.configure_trust(context)
        context.verify_mode = ssl.CERT_REQUIRED
    return Proxy(store.server.uri, tls=context)


@pytest.mark.parametrize("scheme", ["neo4j+s", "bolt+s"])
def test_a_private_authority_is_asked_for_and_then_trusted(
    cli, store, certificate_folder, monkeypatch, scheme
):
    store.add(nx.path_graph(3))
    with tls_proxy(store) as proxy:
        assert "NEO4J_CA_FILE" in cli(WRITE_COMMAND, proxy.uri_as(scheme), expect=3).err
        monkeypatch.setenv("NEO4J_CA_FILE", str(certificate_folder / "ca.pem"))
        cli(WRITE_COMMAND, proxy.uri_as(scheme))
    assert store.values("score") == {0: 0, 1: 1, 2: 0}


@pytest.mark.parametrize(
    ("certificate", "advice"),
    [
        ({"host": "elsewhere.test"}, "host name"),
        ({"not_after": datetime(2020, 1, 1, tzinfo=UTC)}, "renewed"),
    ],
)
def test_a_bad_certificate_is_an_access_error(store, certificate_folder, certificate, advice):
    with tls_proxy(store, **certificate) as proxy, pytest.raises(sna.AccessError, match=advice):
        sna.connect(proxy.uri_as("neo4j+s"), ca_file=certificate_folder / "ca.pem")


def test_a_client_certificate_is_found_beside_the_credentials_file(cli, store, certificate_folder):
    env_file = certificate_folder / "login.env"
    env_file.write_text("NEO4J_CA_FILE=ca.pem\n")
    with tls_proxy(store, requires_client_certificate=True) as proxy:
        command = f"inspect --uri {proxy.uri_as('neo4j+s')} --env-file"
        assert "NEO4J_CLIENT_CERT" in cli(command, env_file, expect=3).err
        with env_file.open("a") as lines:
            lines.write("NEO4J_CLIENT_CERT=client.pem\nNEO4J_CLIENT_KEY=key.pem\n")
        assert "NEO4J_CLIENT_KEY_PASSWORD" in cli(command, env_file, expect=2).err
        with env_file.open("a") as lines:
            lines.write("NEO4J_CLIENT_KEY_PASSWORD=open sesame\n")
        cli(command, env_file)


def test_a_scheme_that_does_not_match_the_server_is_diagnosed(cli, store):
    with tls_proxy(store) as proxy:
        assert "with neo4j+s://" in cli("inspect --uri", proxy.uri_as("neo4j"), expect=2).err
    stderr = cli("inspect --uri", store.server.uri.replace("bolt", "bolt+s"), expect=2).err
    assert "offers no encryption" in stderr


@pytest.mark.parametrize(
    ("scheme", "arguments", "message"),
    [
        ("neo4j", {"ca_file": "ca.pem"}, "is not encrypted"),
        ("neo4j+ssc", {"ca_file": "ca.pem"}, "trusts any certificate"),
        ("neo4j+s", {"ca_file": "nowhere.pem"}, "cannot be read"),
        ("neo4j+s", {"ca_file": "key.pem"}, "holds no certificate"),
        ("neo4j+s", {"client_cert": "client.pem"}, "NEO4J_CLIENT_KEY"),
        ("neo4j+s", {"client_key": "key.pem"}, "needs its certificate"),
        ("neo4j+s", {"token": "secret", "password": "secret"}, "Leave one of them out"),
    ],
)
def test_credentials_that_cannot_work_are_refused(
    certificate_folder, monkeypatch, scheme, arguments, message
):
    monkeypatch.chdir(certificate_folder)
    with pytest.raises(sna.OptionError, match=message) as raised:
        sna.connect(f"{scheme}://127.0.0.1:{closed_port()}", **arguments)
    assert "secret" not in str(raised.value)


def test_a_token_is_sent_and_once_expired_is_read_again(cli, store, tmp_path):
    """Community Edition has no single sign-on, so the proxy swaps the new token for a password."""
    env_file = tmp_path / "token.env"
    env_file.write_text("NEO4J_BEARER_TOKEN=old\n")
    assert "takes no token" in cli("inspect --env-file", env_file, expect=3).err

    def pack_map(*pairs):
        return bytes([0xA0 + len(pairs) // 2]) + b"".join(map(pack_string, pairs))

    bearer = pack_map("scheme", "bearer", "credentials", "new")
    basic = pack_map("scheme", "basic", "principal", "neo4j", "credentials", store.server.password)
    expire = replacing_hook(
        "Neo.ClientError.Security.Unauthorized", "Neo.ClientError.Security.TokenExpired"
    )

    def renew_token(data):
        if b"Unauthorized" in data:
            env_file.write_text("NEO4J_BEARER_TOKEN=new\n")
        return expire(data)

    with Proxy(store.server.uri, replacing_hook(bearer, basic), expire) as proxy:
        assert (
            "has expired" in cli("inspect --env-file", env_file, "--uri", proxy.uri, expect=3).err
        )
        proxy.on_answer = renew_token
        cli("inspect --env-file", env_file, "--uri", proxy.uri)


def test_a_windows_path_in_double_quotes_a_der_file_and_a_misspelt_name(cli, store, tmp_path):
    der = ssl.PEM_cert_to_DER_cert(AUTHORITY.cert_pem.bytes().decode())
    (tmp_path / "certs\\new.cer").write_bytes(der)
    env_file = tmp_path / "login.env"
    env_file.write_text('NEO4J_CAFILE=x\nNEO4J_CA_FILE="certs\\new.cer"\n')
    with tls_proxy(store) as proxy:
        stderr = cli("inspect --uri", proxy.uri_as("bolt+s"), "--env-file", env_file).err
    assert "sets NEO4J_CAFILE, which is not used. Did you mean NEO4J_CA_FILE?" in stderr
