"""The LoST server as a Forest Guide, and as an ECRF that redirects or recurses for places elsewhere."""
import json
import socket

import pytest

from support import dns
from support.gateway import own_loopback_address
from support.lost_asker import SOS, Asker, address, listening, point, request, url_of, write_boxes
from support.lost_mock import LostMock, mapping, polygon, square

CROATIA, AUSTRIA, AT_SEA = (45.5, 15.5), (47.5, 15.5), (43, 14)


@pytest.fixture
def countries(tmp_path):
    return [{"file": write_boxes(tmp_path / "countries.geojson", HR=(15, 45, 16, 46), AT=(15, 47, 16, 48)),
             "domain": "{name}.lost.test", "civic": {"country": "{name}"}}]


@pytest.fixture
def make_ecrf(make_gateway, tmp_path):
    def make(code, box, routing=None, **settings):
        layer = {"file": write_boxes(tmp_path / f"{code}.geojson", PSAP=box), "uri": f"sip:psap@{code}.test"}
        gateway = make_gateway(node=f"{code}.lost.test", routing={"boundaries": [layer], **(routing or {})})
        return listening(gateway, **settings).start()
    return make


@pytest.fixture
def austria(make_ecrf):
    return make_ecrf("at", (15, 47, 16, 48))


@pytest.fixture
def with_dns(austria, closing, tmp_path):
    """Routing settings under which at.lost.test is found. Only recursion has to wait, so it may take its time."""
    server = closing(dns.Dnsmasq(tmp_path / "dns", dns.lost("at.lost.test", url_of(austria))))
    return {"dns": [server.address], "deadline_s": 15}


@pytest.fixture
def make_guide(make_gateway, countries):
    return lambda routing=None, **settings: listening(
        make_gateway(node="guide.test", routing={"boundaries": countries, **(routing or {})}), **settings).start()


def test_a_forest_guide_redirects_even_a_recursive_request(make_guide, closing):
    asker = closing(Asker(make_guide()))
    for body in (request("findService", point(*AUSTRIA), f"{SOS}.fire", recursive="true"),
                 request("findService", address(country="AT", A3="Graz"), SOS),
                 request("listServicesByLocation", point(*AUSTRIA))):
        answer = asker.ask(body)
        assert (answer.kind, answer.target, answer.root.get("source")) == ("redirect", "at.lost.test", "guide.test")
    assert asker.find(point(*AT_SEA)).errors == ["notFound"]
    assert asker.find(point(*AUSTRIA), path=["AT.lost.test"]).errors == ["loop"]


def test_a_forest_guide_can_be_told_to_recurse(make_guide, with_dns, closing):
    asker = closing(Asker(make_guide(with_dns, recursion="always")))
    answer = asker.find(point(*AUSTRIA), recursive="true")
    assert (answer.uri, answer.path) == ("sip:psap@at.test", ["guide.test", "at.lost.test"])
    assert asker.find(point(*AUSTRIA), recursive="false").target == "at.lost.test"


def test_own_calls_follow_an_areas_domain(make_gateway, countries, with_dns, ng112):
    gateway = make_gateway(routing={"boundaries": countries, **with_dns}).start()
    routed = ng112("route", "--config", gateway.folder / "ng112.yaml", "--json", "--at", "47.5,15.5")
    assert json.loads(routed.stdout)["uri"] == "sip:psap@at.test"
    assert " ms] " in ng112("route", "--config", gateway.folder / "ng112.yaml", "--at", "47.5,15.5").stdout


def test_an_ecrf_recurses_through_its_forest_guide(make_ecrf, make_guide, with_dns, closing):
    asker = closing(Asker(make_ecrf("hr", (15, 45, 15.6, 46), {"forest_guides": [url_of(make_guide())], **with_dns})))
    answer = asker.find(point(*AUSTRIA), recursive="true")
    assert (answer.uri, answer.attribute("mapping", "source")) == ("sip:psap@at.test", "at.lost.test")
    assert answer.path == ["hr.lost.test", "guide.test", "at.lost.test"]
    assert answer.covers(*AUSTRIA) and answer.attribute("locationUsed", "id") == "here"
    assert asker.ask(request("listServicesByLocation", point(*AUSTRIA))).services == [SOS]

    nowhere = asker.find(point(*AT_SEA), recursive="true")
    assert (nowhere.errors, nowhere.root.get("source")) == (["notFound"], "guide.test")
    assert asker.find(point(45.5, 15.8), recursive="true").errors == ["loop"], "the guide's Croatia is larger"
    assert asker.find(point(*AUSTRIA)).errors == ["notFound"], "an IP address is no target for a redirect"


def test_a_boundary_with_a_hole_is_not_relayed(make_ecrf, closing):
    upstream = closing(LostMock(mapping("sip:psap@at.test", boundary=polygon(square(47, 15), square(47.1, 15.1, 0.1)))))
    asker = closing(Asker(make_ecrf("hr", (15, 45, 16, 46), {"ecrf": [upstream.url], "deadline_s": 15})))
    answer = asker.find(point(*AUSTRIA), recursive="true")
    assert (answer.uri, answer.rings) == ("sip:psap@at.test", [])


def test_an_ecrf_redirects_to_the_first_upstream_server_that_has_not_been_asked(make_ecrf, closing):
    silent = closing(dns.SilentDns())
    routing = {"ecrf": ["national.test"], "forest_guides": ["https://guide.test:8443/lost"], "dns": [silent.address]}
    asker = closing(Asker(make_ecrf("hr", (15, 45, 16, 46), routing, recursion="never")))
    assert asker.find(point(*AUSTRIA), recursive="true").target == "guide.test"
    assert asker.find(point(*AUSTRIA), path=["guide.test"]).target == "national.test"
    assert asker.find(point(*AUSTRIA), path=["guide.test", "national.test"]).errors == ["loop"]
    assert closing(Asker(make_ecrf("si", (13, 45, 14, 46), routing, upstream=[]))).find(point(*AUSTRIA)).errors == [
        "notFound"]
    assert not silent.received


def test_two_servers_that_recurse_to_each_other_find_the_loop(make_gateway, closing):
    first, second = (make_gateway(node=name, routing={"deadline_s": 15}) for name in ("one.test", "two.test"))
    listening(first, upstream=[url_of(second)]).start()
    listening(second, upstream=[url_of(first)]).start()
    assert closing(Asker(first)).find(point(*AUSTRIA), recursive="true").errors == ["loop"]


def test_a_silent_upstream_server_holds_up_no_one_else_nor_the_end(make_ecrf, closing, meanwhile):
    silent = closing(socket.create_server((own_loopback_address(), 0)))
    upstream = ["http://%s:%d/" % silent.getsockname()]
    hasty = make_ecrf("hr", (15, 45, 16, 46), {"deadline_s": 0.2}, upstream=upstream)
    assert closing(Asker(hasty)).find(point(*AUSTRIA), recursive="true").errors == ["serverTimeout"]

    held = closing(socket.create_server((own_loopback_address(), 0)))
    patient = make_ecrf("si", (15, 45, 16, 46), {"deadline_s": 30}, upstream=["http://%s:%d/" % held.getsockname()])
    waiting = meanwhile(closing(Asker(patient)).find, point(*AUSTRIA), recursive="true")
    held.settimeout(20)
    closing(held.accept()[0])
    assert closing(Asker(patient)).find(point(*CROATIA)).uri == "sip:psap@si.test"
    assert not waiting.done()
    patient.stop()


def test_an_upstream_server_that_speaks_no_lost_is_a_server_error(make_ecrf, gateway, closing):
    api = "http://%s:%d/healthz" % gateway.api
    asker = closing(Asker(make_ecrf("hr", (15, 45, 16, 46), {"deadline_s": 15, "snap_m": 1000}, upstream=[api])))
    assert asker.find(point(*AUSTRIA), recursive="true").errors == ["serverError"]
    assert asker.find(point(45.5, 16.001), recursive="true").uri == "sip:psap@hr.test"
