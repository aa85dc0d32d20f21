"""Routing by ECRFs and Forest Guides: answers, errors, redirects, TLS, the cache, and servers that fail."""
import json
import socket
import subprocess

import pytest
from lxml import etree

from support import dns
from support.certificates import Authority
from support.lost_calls import SHORT, Exchange
from support.lost_mock import (LostMock, a_minute_ago, boundary_response, error, mapping, polygon, raw, redirect,
                               reference, square, town)
from support.paths import NG112
from support.samples import AT_SEA, EAST, WEST, msd
from support.waiting import wait_for

WEST_AREA = polygon(square(45, 15))
HTTP_OK = b"HTTP/1.1 200 OK\r\nContent-Type: application/lost+xml\r\n"


@pytest.fixture
def exchange(serve, closing, pbx, cad):
    return lambda **routing: Exchange(serve, closing, pbx, cad, **routing)


@pytest.fixture
def server(closing):
    return lambda *answer, **options: closing(LostMock(*answer, **options))


@pytest.fixture
def to(pbx):
    """A mapping to this user of the phone system."""
    return lambda user, **details: mapping(pbx.uri(user), **details)


@pytest.fixture
def zone(closing, tmp_path):
    """The value of routing.dns for a dnsmasq with these records."""
    return lambda *records: [closing(dns.Dnsmasq(tmp_path / "dns", *records)).address]


@pytest.fixture
def refusing_url(closing):
    bound = closing(socket.socket())
    bound.bind(("127.0.0.1", 0))
    return f"http://127.0.0.1:{bound.getsockname()[1]}/lost"


def test_an_ecrf_routes_the_call_and_the_trace_keeps_its_secrets(exchange, server, to):
    ecrf = server(lambda request: to("west") if request.service == "urn:service:sos" else
                  error("notFound", "Nothing at 45.5 15.5"))
    route = exchange(ecrf=[ecrf.url.replace("//", "//us:hunter2@") + "?key=hunter3"]).call(
        service="urn:service:sos.police")

    assert (route.user, route["source"], route["name"]) == ("west", "ecrf", "Centar 112")
    assert route.results("lost") == ["error", "answered", "mapping"]
    assert all(step["server"] == ecrf.url and step["took_ms"] >= 0 for step in route.steps("lost"))
    assert "hunter" not in json.dumps(route) and "45.5 " not in json.dumps(route)
    assert ecrf.requests[0].headers["Content-Type"] == "application/lost+xml"
    assert ecrf.requests[0].headers["Cache-Control"] == "no-cache"


def test_what_a_call_sends_validates(exchange, server, zone, shared):
    ecrf = server()
    guide = server(redirect("ecrf.test", source="localhost"))
    exchange(forest_guides=[guide.url], dns=zone(dns.lost("ecrf.test", ecrf.url))).call(town="Sisak &amp; Co")
    grammar = etree.RelaxNG(file=str(shared / "location/schemas/lost1.rng"))
    shapes = etree.XMLSchema(file=str(shared / "location/schemas/all.xsd"))

    assert [request.profile for request in ecrf.requests] == ["geodetic-2d", "civic"]
    for request in guide.requests + ecrf.requests:
        grammar.assertValid(etree.fromstring(request.body))
        shapes.assertValid(etree.fromstring(request.body)[0][0])


def test_a_mapping_is_of_kind_ng112_unless_configured(serve, server, to, dial, cad):
    dial(serve(routing={"ecrf": [server(to("west")).url], "deadline_s": 15})).invite(msd=msd())

    assert cad.data("call.routed")["kind"] == "ng112"


def test_the_order_is_boundaries_ecrfs_guides_snapping_default(exchange, server, to, areas, pbx):
    first, second, guide = server(), server(), server()
    areas[0]["uri"] = pbx.uri("{code}")
    gateway = exchange(boundaries=areas, snap_m=5000, ecrf=[first.url, second.url], forest_guides=[guide.url],
                       lost={"cache_mib": 0})
    offshore = (44.99, 15.5)

    assert gateway.call(EAST).user == "east" and not first.requests
    assert gateway.call(AT_SEA).user == "default"
    assert gateway.call(offshore).results("snap") == ["snapped"]
    for mock, source in [(guide, "forest-guide"), (second, "ecrf"), (first, "ecrf")]:
        mock.answer = to(str(mock.server.server_port))
        route = gateway.call(offshore)
        assert (route.user, route["source"]) == (str(mock.server.server_port), source)


def test_each_error_leads_on_to_the_next_server_and_is_named(exchange, server, to):
    failing = server()
    gateway = exchange(ecrf=[failing.url, server(to("next", expires="NO-CACHE")).url])

    for code in ["badRequest", "forbidden", "internalError", "locationProfileUnrecognized", "locationInvalid",
                 "SRSInvalid", "loop", "notFound", "serverError", "serverTimeout", "serviceNotImplemented"]:
        failing.answer = error(code)
        route = gateway.call()
        assert (route.user, route.steps("lost", "error")[0]["code"]) == ("next", code)


def test_labels_are_dropped_and_then_the_address_is_asked(exchange, server, to):
    ecrf = server(lambda request: to("town", boundary=town("SISAK"))
                  if (request.profile, request.service) == ("civic", "urn:service:sos")
                  else error("serviceNotImplemented"))
    gateway = exchange(ecrf=[ecrf.url])

    assert gateway.call(service="urn:service:sos.fire", town="Sisak").user == "town"
    assert [(request.profile, request.service[12:]) for request in ecrf.requests] == [
        ("geodetic-2d", "sos.fire"), ("geodetic-2d", "sos"), ("civic", "sos.fire"), ("civic", "sos")]
    assert gateway.call(None, town="sisak").results("cache") == ["hit"]
    assert gateway.call(None, town="Split").results("cache") == []


def test_a_servers_default_counts_only_when_no_one_knows_better(exchange, server, to):
    guide = server()
    gateway = exchange(ecrf=[server(to("vague", boundary=WEST_AREA, warning="defaultMappingReturned")).url],
                       forest_guides=[guide.url])
    route = gateway.call()

    assert (route.user, route["source"]) == ("vague", "ecrf")
    assert route.steps("lost", "warning")[0]["code"] == "defaultMappingReturned"
    guide.answer = to("sure")
    assert gateway.call().user == "sure"


def test_only_a_sip_uri_that_can_be_called_is_taken(exchange, server, pbx):
    ecrf = server(mapping("xmpp:a@b.test", "sip:a@b.test&gt;&#13;&#10;Evil: 1", "sip:a@", expires="NO-CACHE"))
    gateway = exchange(ecrf=[ecrf.url])

    assert gateway.call().results("lost") == ["answered", "unusable"]
    ecrf.answer = mapping("tel:112", pbx.uri("west").replace("sip:", "SIP:"))
    assert gateway.call()["uri"] == pbx.uri("west")


def test_redirects_are_followed_past_a_record_that_fails(exchange, server, to, zone, refusing_url):
    local = server(to("abroad", boundary=WEST_AREA))
    national = server(redirect("Local.Test.", source="national.test"))
    faulty, guide = server(error("internalError")), server(redirect("national.test"))
    gateway = exchange(forest_guides=["guide.test"], dns=zone(
        dns.lost("guide.test", guide.url), dns.lost("national.test", refusing_url, order=1),
        dns.lost("national.test", faulty.url, order=2), dns.lost("national.test", national.url, order=3),
        dns.lost("local.test", local.url)))
    route = gateway.call()

    assert (route.user, route["source"]) == ("abroad", "forest-guide")
    assert route.results("lost") == ["redirect", "failed", "error", "redirect", "answered", "mapping"]
    assert len(route.steps("naptr", "record")) == 5
    assert local.requests[0].path == ["guide.test", "national.test"]
    assert gateway.call((45.2, 15.2))["source"] == "forest-guide" and len(guide.requests) == 1


def test_a_boundary_with_a_domain_is_followed_like_a_redirect(exchange, server, to, zone, areas):
    gateway = exchange(boundaries=[{"file": areas[0]["file"], "domain": "{code}.test"}],
                       dns=zone(dns.lost("west.test", server(to("abroad")).url)))

    assert gateway.call(WEST).user == "abroad"
    assert gateway.call(EAST).user == "default"


def test_redirects_that_lead_nowhere_end_at_the_default(exchange, server, zone):
    guide = server()
    gateway = exchange(forest_guides=[guide.url], lost={"max_redirects": 3},
                       dns=zone(*(dns.lost(f"{hop}.test", guide.url) for hop in range(5))))

    def round_of(size):
        return lambda request: redirect(f"{len(request.path) % size}.test", f"{len(request.path)}.via")

    for answer, last in [(round_of(2), "loop"), (round_of(5), "too_many_redirects"), (redirect("guide.test"), "loop"),
                         (redirect("unknown.test"), "failed"), (redirect(guide.url), "redirect")]:
        guide.answer = answer
        route = gateway.call()
        assert (route.user, route.results("lost")[-1]) == ("default", last)


def test_mutual_tls_takes_only_the_right_certificates(exchange, server, to, zone, tmp_path):
    ours, theirs = Authority(tmp_path), Authority(tmp_path, "other-ca")
    wrong = [server(to("wrong"), tls=context, name="ecrf.test") for context in [
        theirs.issue("ecrf.test").server_context(), ours.issue("other.test").server_context(),
        ours.issue("ecrf.test", expired=True).server_context(), ours.issue("ecrf.test").server_context(theirs)]]
    right = server(to("right"), tls=ours.issue("ecrf.test").server_context(ours), name="ecrf.test")
    route = exchange(ecrf=[mock.url for mock in [*wrong, right]], ca=ours.certificate,
                     tls=ours.issue("gw.test").settings, dns=zone(dns.host("ecrf.test", "127.0.0.1"))).call()

    assert route.user == "right" and not any(mock.received for mock in wrong)
    assert ["certificate" in step["text"] for step in route.steps("lost", "failed")][:3] == [True] * 3


@pytest.mark.parametrize("allowed, user", [(False, "default"), (True, "plain")])
def test_https_is_redirected_to_http_only_if_configured(exchange, server, to, zone, tmp_path, allowed, user):
    authority = Authority(tmp_path)
    guide = server(redirect("ecrf.test"), tls=authority.issue("127.0.0.1").server_context())
    route = exchange(forest_guides=[guide.url], ca=authority.certificate, lost={"allow_downgrade": allowed},
                     dns=zone(dns.lost("ecrf.test", server(to("plain")).url))).call()

    assert (route.user, "insecure" in route.results("lost")) == (user, not allowed)


def test_the_cache_answers_inside_the_boundary_and_nowhere_else(exchange, server, to):
    ecrf = server(to("west", boundary=polygon(square(45, 15), square(45.7, 15.7, 0.1))))
    gateway = exchange(ecrf=[ecrf.url])
    gateway.call()
    ecrf.answer = to("asked", expires="NO-CACHE")

    assert gateway.call((45.1, 15.9)).results("cache") == ["hit"]
    assert gateway.call(EAST).user == "asked"
    assert gateway.call((45.75, 15.75)).user == "asked"
    assert gateway.call((45.5, 15.999)).user == "asked"
    assert gateway.call(service="urn:service:sos.police").user == "asked"
    assert gateway.call((45.5, 15.999), radius_m=10).user == "west"


def test_a_boundary_by_reference_is_fetched_in_the_background(exchange, server, to):
    ecrf = server(lambda request: to("west", boundary=reference("k1")) if request.operation == "findService"
                  else boundary_response(WEST_AREA))
    gateway = exchange(ecrf=[ecrf.url])
    places = ((45.1 + step / 1000, 15.1) for step in range(800))

    wait_for(lambda: gateway.call(next(places)).results("cache") == ["hit"], "a cache hit")
    assert [request.attributes["key"] for request in ecrf.requests if request.operation != "findService"] == ["k1"]


def test_after_a_large_boundary_the_server_is_asked_for_references(exchange, server, to):
    jagged = [(45 - step % 2 / 100, 15 + step / 8000) for step in range(8001)] + [(46, 16), (46, 15), (45, 15)]
    ecrf = server(to("west", boundary=polygon(jagged)))
    gateway = exchange(ecrf=[ecrf.url])

    assert [gateway.call(at).results("cache") for at in (WEST, (45.2, 15.2), EAST)] == [[], ["hit"], []]
    assert [request.attributes["serviceBoundary"] for request in ecrf.requests] == ["value", "reference"]


def test_a_boundary_past_the_size_limit_does_not_cost_the_route(exchange, server, to):
    ecrf = server(lambda request: to("west", boundary=WEST_AREA * 100) if b'"value"' in request.body else to("west"))

    assert exchange(ecrf=[ecrf.url], lost={"max_response_mib": 0.02}).call().user == "west"


def test_a_stale_mapping_serves_only_while_the_server_is_away(exchange, server, to):
    ecrf = server(to("old", boundary=WEST_AREA, expires=a_minute_ago()))
    gateway = exchange(ecrf=[ecrf.url])

    assert "expired" in gateway.call().steps("lost", "mapping")[0]["text"]
    assert gateway.call().results("cache") == []
    for fault in [error("internalError"), raw(b"")]:
        ecrf.answer = fault
        route = gateway.call((45.2, 15.2))
        assert (route.user, route["source"], route.results("cache")) == ("old", "ecrf", ["stale"])
    assert gateway.call(service="urn:service:sos.fire").user == "old"
    ecrf.answer = error("notFound")
    wait_for(lambda: gateway.call().user == "default", "the server's word")
    ecrf.answer = raw(b"")
    assert gateway.call().user == "default"


def test_a_redirect_is_remembered_for_when_the_guide_is_away(exchange, server, to, zone):
    ecrf, guide = server(to("old", boundary=WEST_AREA, expires=a_minute_ago())), server(redirect("ecrf.test"))
    gateway = exchange(forest_guides=[guide.url], dns=zone(dns.lost("ecrf.test", ecrf.url)))
    gateway.call()
    guide.answer, ecrf.answer = raw(b""), to("new")
    route = gateway.call((45.2, 15.2))

    assert (route.user, route.results("cache")) == ("new", ["redirect"])


def test_rubbish_costs_the_call_nothing_but_its_route(exchange, server):
    faults = {
        "not well-formed": "<findServiceResponse", "not a LoST response": f"<html>{'<p/>' * 20000}</html>",
        "entity": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "another kind": boundary_response(WEST_AREA),
        "HTTP status 503": raw(b"HTTP/1.1 503 No\r\nContent-Length: 0\r\n\r\n"),
        "HTTP status 302": raw(b"HTTP/1.1 302 Go\r\nLocation: /other\r\nContent-Length: 0\r\n\r\n"),
        "too large": raw(HTTP_OK + b"\r\n", 100), "large": raw(HTTP_OK + b"Content-Length: 104857600\r\n\r\n", 100),
        "failed": raw(b"\0\xff" * 500)}
    servers = {server(answer).url: cause for cause, answer in faults.items()}
    route = exchange(ecrf=list(servers)).call()

    assert route.user == "default"
    assert {step["server"] for step in route.steps("lost", "failed") if servers[step["server"]] in step["text"]} == set(
        servers)


def test_a_silent_server_costs_one_call_its_deadline_and_comes_back_by_itself(exchange, server, to):
    ecrf = server(to("west", expires="NO-CACHE")).fall_silent()
    gateway = exchange(ecrf=[ecrf.url], **SHORT)
    first = gateway.call()
    wait_for(lambda: "is away" in gateway.gateway.log, "the server to be given up")
    second = gateway.call()

    assert (first.user, first.results("lost")) == ("default", ["timeout"])
    assert "by the deadline" in first.steps("lost")[0]["text"]
    assert (second.user, second.results("lost")) == ("default", ["skipped"])
    wait_for(lambda: any(request.is_probe for request in ecrf.received), "a probe")
    assert len(ecrf.requests) == 1
    ecrf.awake.set()
    wait_for(lambda: gateway.call().user == "west", "the server to be asked again")


def test_the_route_command_sees_a_server_come_back_while_it_waits_for_a_point(server, tmp_path):
    ecrf = server(mapping("sip:west@psap.test")).fall_silent()
    config = tmp_path / "ng112.yaml"
    config.write_text(json.dumps({"routing": {"ecrf": [ecrf.url], "default": {"uri": "sip:112@pbx.test"},
                                              "lost": {"probe_interval_s": 0.1}, **SHORT}}))
    with subprocess.Popen([NG112, "route", "--config", config, "--json", "--at", "-"], text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as command:
        def source():
            print("45.5,15.5", file=command.stdin, flush=True)
            return json.loads(command.stdout.readline())["source"]

        assert source() == "default"
        wait_for(lambda: any(request.is_probe for request in ecrf.received), "a probe")
        ecrf.awake.set()
        wait_for(lambda: source() == "ecrf", "a route from the ECRF")
    assert command.returncode == 0


def test_at_the_deadline_a_stale_mapping_stands_in_for_a_silent_server(exchange, server, to):
    ecrf = server(to("old", boundary=WEST_AREA, expires=a_minute_ago()))
    gateway = exchange(ecrf=[ecrf.url], **SHORT)
    wait_for(lambda: "mapping" in gateway.call().results("lost"), "an answer in time")
    ecrf.fall_silent()
    route = gateway.call((45.2, 15.2))

    assert (route.user, route.results("lost"), route.results("cache")) == ("old", ["timeout"], ["stale"])


def test_a_server_that_keeps_failing_is_left_to_the_probes(exchange, server, to):
    ecrf = server(raw(b""))
    gateway = exchange(ecrf=[ecrf.url])

    assert [gateway.call().results("lost") for _ in range(4)] == [["failed"]] * 3 + [["skipped"]]
    ecrf.answer = to("west")
    wait_for(lambda: "is back" in gateway.gateway.log, "a probe to be answered")
    assert gateway.call().user == "west"


def test_an_answer_after_the_deadline_fills_the_cache(exchange, server, to):
    ecrf = server(to("west", boundary=WEST_AREA)).fall_silent()
    gateway = exchange(ecrf=[ecrf.url], lost={"probe_interval_s": 600}, **SHORT)

    assert gateway.call().user == "default"
    wait_for(lambda: "is away" in gateway.gateway.log, "the server to be given up")
    ecrf.awake.set()
    wait_for(lambda: "is back" in gateway.gateway.log, "the late answer")
    assert gateway.call((45.2, 15.2)).results("cache") == ["hit"]


def test_a_slow_server_does_not_keep_the_next_from_its_whole_turn(exchange, server, to):
    second = server(lambda request: to("second") if request.service == "urn:service:sos"
                    else error("serviceNotImplemented"))
    route = exchange(ecrf=[server().fall_silent().url, second.url], lost={"hedge_s": 0.05}).call(
        service="urn:service:sos.police")

    assert (route.user, route.results("lost")[-1]) == ("second", "overtaken")


def test_a_guide_is_asked_while_the_ecrf_is_slow_but_the_ecrf_comes_first(exchange, server, to):
    ecrf = server(to("ecrf")).fall_silent()
    guide = server(lambda request: ecrf.awake.set() or to("guide"))

    assert exchange(ecrf=[ecrf.url], forest_guides=[guide.url], lost={"hedge_s": 0.05}).call().user == "ecrf"


def test_after_the_deadline_the_next_place_still_meets_the_boundaries(exchange, server, areas, pbx):
    areas[0]["uri"] = pbx.uri("{code}")
    gateway = exchange(boundaries=areas, ecrf=[server().fall_silent().url], **SHORT)
    route = gateway.call(EAST, "urn:service:sos.ecall.automatic", msd=msd(at=AT_SEA))

    assert (route.user, route.results("lost")) == ("east", ["timeout"])


@pytest.mark.parametrize("fault", ["silent", "slow", "rubbish"])
def test_dns_that_fails_does_not_hold_the_call(exchange, server, to, closing, tmp_path, fault):
    real = closing(dns.Dnsmasq(tmp_path / "dns", dns.lost("ecrf.test", server(to("west")).url)))
    kinds = {"silent": dns.SilentDns, "slow": lambda: dns.SlowDns(real, 15), "rubbish": dns.RubbishDns}
    broken = closing(kinds[fault]())
    gateway = exchange(forest_guides=["ecrf.test"], dns=[broken.address], **SHORT)
    route = gateway.call()

    assert route.user == "default" and "DNS" in route.steps("lost")[-1]["text"]
    wait_for(lambda: gateway.call().results("lost") in (["skipped"], ["failed"]), "a call that does not wait for DNS")


@pytest.mark.parametrize("routing, complaint", [
    ({"ecrf": ["ftp://us:hunter2@ecrf.test"]}, "must begin with http"), ({"ecrf": ["ecrf.test/lost"]}, "neither a URL"),
    ({"forest_guides": ["192.0.2.1"]}, "neither a URL"), ({"ecrf": [{"kind": "pbx"}]}, "url: is required"),
    ({"ecrf": ["a.test"] * 17}, "more than 16"), ({"lost": {"hedge": 1}}, "hedge_s")])
def test_a_mistake_in_the_configuration_is_named(ng112, tmp_path, routing, complaint):
    (tmp_path / "ng112.yaml").write_text(json.dumps({"routing": {"default": "sip:112@pbx.test", **routing}}))
    result = ng112("check-config", tmp_path / "ng112.yaml")

    assert result.returncode == 1 and complaint in result.stderr and "hunter2" not in result.stderr
