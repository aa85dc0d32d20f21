"""The files of tls.certificate, tls.key and routing.ca, the key routing.dns, and what HTTPS makes of them."""
import json
import pathlib
import textwrap

import pytest
from cryptography.hazmat.primitives import serialization

from support.certificates import PEM, Authority
from support.lost_calls import Exchange
from support.lost_mock import LostMock, mapping
from support.reloading import reload


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path / "authority")


@pytest.fixture
def check(ng112, tmp_path):
    """Runs check-config. The certificate is on line 2, the key on line 3 and the authorities on line 6."""
    def run(certificate, key, ca, dns="127.0.0.1"):
        lines = ["tls:"]
        for name, content in ("certificate", certificate), ("key", key), ("ca", ca):
            if name == "ca":
                lines += ["routing:", "  default: sip:112@127.0.0.1"]
            if content is not None:
                (tmp_path / name).write_bytes(content)
            lines.append("" if content is None else f"  {name}: {name}")
        (tmp_path / "ng112.yaml").write_text("\n".join([*lines, f"  dns: {dns}", ""]))
        return ng112("check-config", tmp_path / "ng112.yaml")
    return run


def files_of(identity):
    paths = {**identity.settings, "ca": identity.authority.certificate}
    return {name: pathlib.Path(path).read_bytes() for name, path in paths.items()}


@pytest.mark.parametrize("dress", [
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: text.replace("\n", "\r").encode(),
    lambda text: text.encode("utf-16"),
    lambda text: textwrap.indent(text, "  ").rstrip().encode(),
    lambda text: f"subject=Zürich\n{text}\nend".encode("latin-1"),
], ids=["bom-crlf", "cr", "utf-16", "indented", "commented"])
def test_pem_is_read_however_it_was_saved(check, authority, dress):
    result = check(**{name: dress(pem.decode()) for name, pem in files_of(authority.issue("gw.test")).items()})

    assert result.returncode == 0, result.stderr


def test_one_file_may_hold_both_even_if_carelessly_joined(check, authority):
    files = files_of(authority.issue("gw.test"))

    assert check(files["key"].rstrip() + b"\xef\xbb\xbf" + files["certificate"], None, None).returncode == 0


def test_each_wrong_file_is_named_with_its_line(check, authority):
    identity = authority.issue("gw.test")
    good = files_of(identity)
    pkcs8, locked = serialization.PrivateFormat.PKCS8, serialization.BestAvailableEncryption(b"secret")
    der = serialization.Encoding.DER
    cases = [
        ({"certificate": identity.x509.public_bytes(der)}, ":2: tls.certificate:", "is binary (DER"),
        ({"certificate": good["key"]}, ":2: tls.certificate:", "holds a private key, not a certificate"),
        ({"certificate": good["certificate"][:300]}, ":2: tls.certificate:", "certificate 1 is damaged or cut short"),
        ({"certificate": good["ca"] + good["certificate"]}, ":2: tls.certificate:", "must come first"),
        ({"certificate": None}, ":3: tls.key:", "of no use without its certificate"),
        ({"key": None}, "tls.key:", "is missing"),
        ({"key": identity.private_key.private_bytes(PEM, pkcs8, locked)}, ":3: tls.key:", "an encrypted key"),
        ({"key": identity.private_key.private_bytes(der, pkcs8, serialization.NoEncryption())}, ":3:", "is binary"),
        ({"key": files_of(authority.issue("gw.test"))["key"]}, ":3: tls.key:", "is not the key of the certificate"),
        ({"ca": b""}, ":6: routing.ca:", "holds no PEM certificate"),
        ({"ca": good["ca"] + good["ca"][:200]}, ":6: routing.ca:", "certificate 2 is damaged"),
        ({"dns": "dns.test"}, ":7: routing.dns:", "is not an IP address"),
        ({"dns": "127.0.0.1:0"}, ":7: routing.dns:", "is not an IP address"),
        ({"dns": json.dumps(["127.0.0.1"] * 9)}, ":7: routing.dns:", "more than 8"),
    ]
    for changes, where, why in cases:
        result = check(**{**good, **changes})
        assert where in result.stderr and why in result.stderr and "has 1 mistake" in result.stderr, result.stderr


def test_dns_servers_are_taken_with_and_without_a_port(check):
    servers = ["127.0.0.1", "127.0.0.1:5353", "::1", "[::1]", "[::1]:5353"]

    assert check(None, None, None, json.dumps(servers)).returncode == 0


@pytest.mark.parametrize("days, warning", [(-1, "expired on"), (3, "expires soon"), (60, None)])
def test_an_ending_certificate_is_a_warning_and_no_mistake(check, authority, days, warning):
    result = check(**files_of(authority.issue("gw.test", days=days)))

    assert result.returncode == 0
    assert warning in result.stderr if warning else "tls.certificate" not in result.stderr


@pytest.fixture
def ecrf(closing, pbx):
    return lambda context: closing(LostMock(mapping(pbx.uri("found")), context))


def test_a_refused_certificate_is_explained(serve, closing, pbx, cad, ecrf, authority, tmp_path):
    foreign = Authority(tmp_path / "foreign", "foreign-ca")
    servers = {
        "it is not from an authority that we trust": foreign.issue("127.0.0.1").server_context(),
        "it is for another name": authority.issue("other.test").server_context(),
        "certificate has expired": authority.issue("127.0.0.1", expired=True).server_context(),
    }
    route = Exchange(serve, closing, pbx, cad, ca=authority.certificate,
                     ecrf=[ecrf(context).url for context in servers.values()]).call()

    assert route.user == "default"
    for why in servers:
        assert f"the server's certificate is refused: {why}" in json.dumps(route)


def test_chains_are_sent_and_an_intermediate_authority_is_enough(serve, closing, pbx, cad, ecrf, authority, tmp_path):
    national = Authority(tmp_path / "national", "national-ca", parent=authority)
    server = ecrf(national.issue("127.0.0.1").server_context(clients=authority))
    exchange = Exchange(serve, closing, pbx, cad, national.issue("gw.test").settings, ca=national.certificate,
                        ecrf=[server.url])

    assert exchange.call().user == "found"


def test_a_dropped_authority_is_not_believed_on_an_open_connection(serve, closing, pbx, cad, ecrf, authority, tmp_path):
    server = ecrf(authority.issue("127.0.0.1").server_context())
    exchange = Exchange(serve, closing, pbx, cad, ca=authority.certificate, ecrf=[server.url])
    assert exchange.call().user == "found"

    reload(exchange.gateway, routing={"ca": Authority(tmp_path / "next", "next-ca").certificate})

    assert exchange.call(at=(44.0, 16.0)).user == "default"
