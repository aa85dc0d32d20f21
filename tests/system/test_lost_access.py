"""Who may ask the LoST server what and how often, and what a reload changes."""
import http.client
import json
import signal
import socket
import ssl
import threading

import pytest
from lxml import etree

from support.certificates import Authority
from support.lost_asker import PORT, SOS, Asker, address, listening, point, request, url_of, write_boxes
from support.waiting import DEADLINE_S, wait_for

WEST, EAST, ABROAD = point(45.5, 15.5), point(45.5, 16.5), point(47.5, 15.5)
QUESTION = request("findService", WEST, SOS)
BORDER = "sips:bcf@hr.test"


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path / "pki")


@pytest.fixture
def start(make_gateway, authority, tmp_path):
    def started(routing=None, **settings):
        counties = write_boxes(tmp_path / "counties.geojson", West=(15, 45, 16, 46), East=(16, 45, 17, 46))
        gateway = make_gateway(routing={"ca": authority.certificate, **(routing or {}), "boundaries": [
            {"file": counties, "uri": "sip:{code}@psap.test", "civic": {"A1": "{name}"}},
            {"file": write_boxes(tmp_path / "fire.geojson", Fire=(15, 45, 16, 46)), "uri": "sip:fire@psap.test",
             "service": f"{SOS}.fire"}]})
        gateway.settings["tls"] = authority.issue(gateway.host, "localhost").settings
        return listening(gateway, **settings).start()
    return started


@pytest.fixture
def peer(authority, closing):
    return lambda gateway, **details: closing(
        Asker(gateway, authority.client_context(authority.issue("peer.test")), **details))


@pytest.fixture
def stranger(authority, closing):
    return lambda gateway, **details: closing(Asker(gateway, authority.client_context(), **details))


@pytest.fixture
def impostors(authority, tmp_path):
    """Contexts with a certificate of another authority that has the same name, and with an expired one."""
    return [authority.client_context(Authority(tmp_path / "other").issue("peer.test")),
            authority.client_context(authority.issue("peer.test", expired=True))]


def reload(gateway):
    (gateway.folder / "ng112.yaml").write_text(json.dumps(gateway.settings))
    gateway.process.send_signal(signal.SIGHUP)


def test_required_certificates_shut_out_all_others(start, authority, peer, impostors, closing):
    gateway = start(client_certificates="required")
    assert peer(gateway).find(WEST).uri == "sip:west@psap.test"
    for context in (authority.client_context(), *impostors, None):
        with pytest.raises((OSError, http.client.HTTPException)):
            closing(Asker(gateway, context)).post(QUESTION)


def test_a_certificate_still_counts_in_a_resumed_session(start, authority):
    gateway = start(strangers={"rate": 0})
    for version in (ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3):
        for identity, status in ((authority.issue("peer.test"), b"405"), (None, b"429")):
            context, session = authority.client_context(identity), None
            context.maximum_version = version
            for resumed in (False, True):
                with context.wrap_socket(socket.create_connection((gateway.host, PORT), DEADLINE_S),
                                         server_hostname="localhost", session=session) as connection:
                    connection.sendall(b"GET / HTTP/1.1\r\nHost: a\r\n\r\n")
                    assert (connection.recv(4096).split()[1], connection.session_reused) == (status, resumed)
                    session = connection.session


def test_tls_can_be_turned_off(start, closing):
    assert closing(Asker(start(tls=False))).find(WEST).uri == "sip:west@psap.test"


def test_strangers_learn_only_of_the_border_element(start, peer, stranger, impostors, closing):
    gateway = start(strangers={"border_uri": BORDER}, trusted=["127.0.0.9"], upstream=["guide.test"])
    key = peer(gateway).find(WEST).key
    assert key and stranger(gateway, at="127.0.0.9").find(WEST).uri == "sip:west@psap.test"
    for asker in (stranger(gateway), *(closing(Asker(gateway, context)) for context in impostors)):
        answers = [asker.find(place, f"{SOS}.fire", serviceBoundary="value")
                   for place in (WEST, EAST, address(A1="East"))]
        for answer in answers:
            del answer.root[0].attrib["expires"]
            assert (answer.uri, answer.rings, answer.key, answer.text("displayName")) == (BORDER, [], None, None)
        assert len({etree.tostring(answer.root) for answer in answers}) == 1
        assert asker.ask(request("getServiceBoundary", key=key)).errors == ["forbidden"]
        assert asker.ask(request("listServicesByLocation", EAST, SOS)).services == [f"{SOS}.fire"]
        assert asker.find(ABROAD, recursive="true").target == "guide.test"


def test_the_systems_authorities_certify_no_client(make_gateway, authority, peer, areas):
    gateway = make_gateway(routing={"boundaries": areas})
    gateway.settings["tls"] = authority.issue(gateway.host).settings
    listening(gateway, strangers={"border_uri": BORDER}).start(env={"SSL_CERT_FILE": authority.certificate})
    assert peer(gateway).find(WEST).uri == BORDER


def test_each_stranger_is_throttled_but_no_peer(start, peer, stranger):
    gateway = start(strangers={"rate": 0.001})
    greedy, known = stranger(gateway), peer(gateway)
    assert greedy.post(QUESTION).status == 200
    refused = stranger(gateway).post(QUESTION)
    assert (refused.status, refused.getheader("Retry-After")) == (429, "1")
    assert {known.post(QUESTION).status for _ in range(20)} == {200}
    assert 200 in [stranger(gateway, at=f"127.0.0.{n}").post(QUESTION).status for n in (2, 3, 4, 5)]


def test_strangers_are_throttled_together(start, peer, stranger):
    gateway = start(strangers={"total_rate": 0.001})
    assert [stranger(gateway, at=f"127.0.0.{n}").post(QUESTION).status for n in (1, 2, 3)] == [200, 429, 429]
    assert peer(gateway).post(QUESTION).status == 200


def test_a_strangers_oldest_connection_makes_way_for_its_newest(start, peer, stranger):
    gateway = start(strangers={"connections": 2})
    askers = [peer(gateway), peer(gateway), stranger(gateway, at="127.0.0.2"), *(stranger(gateway) for _ in range(3))]
    for asker in askers:
        assert asker.post(QUESTION).status == 200
    with pytest.raises((OSError, http.client.HTTPException)):
        askers.pop(3).post(QUESTION)
    assert {asker.post(QUESTION).status for asker in askers} == {200}


def test_a_server_full_of_idle_strangers_still_serves_its_peers(start, peer, closing):
    gateway = start()
    early = peer(gateway)
    assert early.find(WEST).uri
    for n in range(400):
        closing(socket.create_connection((gateway.host, PORT), DEADLINE_S, (f"127.0.0.{1 + n % 40}", 0)))
    assert peer(gateway).find(WEST).uri and early.find(WEST).uri


def test_recursion_goes_by_mutual_tls(start, make_gateway, authority, peer):
    inner = start(client_certificates="required")
    outer = make_gateway(node="outer.test", routing={"ca": authority.certificate, "deadline_s": 15,
                                                     "ecrf": [url_of(inner, "https")]})
    outer.settings["tls"] = authority.issue(outer.host).settings
    assert peer(listening(outer).start()).find(EAST, recursive="true").uri == "sip:east@psap.test"


def test_a_reload_swaps_boundaries_and_settings_and_fails_no_request(start, peer, meanwhile, tmp_path):
    gateway = start()
    asker, busy, done = peer(gateway), peer(gateway), threading.Event()
    old = asker.find(WEST)

    def keep_asking():
        uris = set()
        while not done.is_set():
            uris.add(busy.find(WEST, serviceBoundary="value").uri)
        return uris
    asking = meanwhile(keep_asking)
    try:
        for n in range(3):
            write_boxes(tmp_path / "counties.geojson", **{f"New{n}": (15, 45, 15.7 + n / 10, 46)})
            gateway.settings["lost_server"]["source"] = f"edition{n}.test"
            reload(gateway)
            wait_for(lambda: asker.find(WEST).uri == f"sip:new{n}@psap.test", "the new boundaries")
    finally:
        done.set()
    assert asking.result() <= {old.uri, *(f"sip:new{n}@psap.test" for n in range(3))}
    new = asker.find(WEST, serviceBoundary="value")
    assert new.path == ["edition2.test"] and new.covers(45.5, 15.85) and not new.covers(45.5, 15.95)
    assert asker.ask(request("getServiceBoundary", key=old.key)).covers(45.5, 15.95)


def test_a_reload_swaps_certificates(start, peer, closing, tmp_path):
    gateway = start(strangers={"border_uri": BORDER})
    standing = peer(gateway)
    assert standing.find(WEST).uri == "sip:west@psap.test"
    successor = Authority(tmp_path / "next", "next-ca")
    gateway.settings["tls"] = successor.issue(gateway.host, use_rsa=True).settings
    gateway.settings["routing"]["ca"] = successor.certificate
    reload(gateway)

    def uri_for(identity):
        try:
            return closing(Asker(gateway, successor.client_context(identity))).find(WEST).uri
        except ssl.SSLCertVerificationError:
            return None
    assert wait_for(lambda: uri_for(successor.issue("peer.test")), "the new certificate") == "sip:west@psap.test"
    assert uri_for(Authority(tmp_path / "other").issue("peer.test")) == BORDER
    assert standing.find(WEST).uri == "sip:west@psap.test"
