"""Our own LIS: what it keeps, whom it tells, and PUBLISH in both directions."""
import re
import ssl

import pytest

from support import held
from support.certificates import Authority
from support.kamailio import Kamailio
from support.parties import Caller, PhoneSystem
from support.reloading import reload
from support.samples import EAST, WEST, msd, pidf
from support.sip import build, part
from support.waiting import wait_for

NUMBER = "+385915550100"
DEVICE = f"tel:{NUMBER}"
PORT = 18090


@pytest.fixture
def serve_lis(make_gateway, areas):
    """Starts a gateway with these keys of `lis`, which forwards West and East to `area_pbx`."""
    def start(settings=None, **lis):
        gateway = make_gateway(**{"routing": {"boundaries": [{**areas[0], "kind": "ng112"}]}, **(settings or {})})
        gateway.settings["lis"] = {"listen": f"{gateway.host}:{PORT}", "tls": False, "trusted": ["127.0.0.1"], **lis}
        gateway.held = f"{'https' if lis.get('tls') else 'http'}://{gateway.host}:{PORT}/held"
        return gateway.start()
    return start


def publish(peer, at=None, tag=None, target=f"sip:{NUMBER}@lis.test", headers=None, parts=None):
    peer.target, peer.remote = target, f"<{target}>"
    return peer.ask("PUBLISH", parts=parts or ([part("application/pidf+xml", pidf(at))] if at else []),
                    headers={"Event": "presence", "SIP-If-Match": tag, **(headers or {})})


def position_of(gateway, device=DEVICE, **options):
    answer = held.ask(gateway.held, held.request(device), **options)
    return answer.error or held.position_in(answer.root)


def connect(caller, psap, **details):
    """Returns the URI that went on with the call."""
    caller.invite(**details)
    call_taker = psap.ringing()
    call_taker.reply(200, call_taker.rtp.sdp())
    caller.confirm()
    caller.call_taker = call_taker
    last_value = call_taker.invite.all("Geolocation")[-1]
    return re.fullmatch(r"<(http.*/location/[0-9a-f]{32})>;loc-src=gw.test", last_value)[1]


def relay(caller, method, **details):
    cseq = caller.request(method, **details)
    caller.call_taker.accept(method)
    caller.response(method, cseq=cseq)


def test_a_calls_uri_gives_its_latest_location_to_anyone_who_holds_it(serve_lis, dial, area_pbx):
    gateway = serve_lis(trusted=[])
    caller = dial(gateway)
    uri = connect(caller, area_pbx, pidf=pidf(WEST, town="Sisak"))

    answer = held.ask(uri)
    assert (held.position_in(answer.root), answer.root.findtext(".//{*}A3")) == (WEST, "Sisak")
    assert (answer.getheader("Content-Type"), answer.getheader("Cache-Control")) == (held.HELD_TYPE, "no-store")
    assert held.ask(uri, headers={"Accept": "application/pidf+xml"}).root.tag.endswith("presence")

    relay(caller, "UPDATE", parts=[part("application/pidf+xml", pidf(EAST))])
    relay(caller, "UPDATE", parts=[part("application/pidf+xml", pidf(WEST, method="Default"))])
    answer = held.ask(uri, held.request(types="geodetic locationURI"))
    assert (held.position_in(answer.root), answer.root.find("{*}locationUriSet")) == (EAST, None)
    assert held.ask(uri, held.request(DEVICE)).error == "requestError"
    assert held.ask(uri[:-1] + ("1" if uri.endswith("0") else "0")).status == 404
    assert held.ask(gateway.held, held.request(DEVICE)).status == 403
    assert uri[-32:] not in gateway.log
    assert connect(dial(gateway), area_pbx, pidf=pidf(WEST)) != uri


def test_a_uri_lasts_as_long_as_its_call_and_then_expires(serve_lis, dial, area_pbx):
    gateway = serve_lis(uri_lifetime_s=0.1)
    caller = dial(gateway)
    uri = connect(caller, area_pbx, target="urn:service:sos.ecall.manual", msd=msd(EAST))
    brief = held.ask(gateway.held, held.request(DEVICE)).root.findtext(".//{*}locationURI")
    wait_for(lambda: held.ask(brief).status == 404, "a query's URI to expire")
    assert held.position_in(held.ask(uri).root) == EAST

    relay(caller, "BYE")
    wait_for(lambda: held.ask(uri).status == 404, "the call's URI to expire")
    assert position_of(gateway) == "locationUnknown"


def test_a_number_that_the_caller_typed_leads_to_no_location_either_way(serve_lis, dial, area_pbx, pbx, cad):
    gateway = serve_lis()
    connect(dial(gateway), area_pbx, pidf=pidf(WEST), headers={"P-Asserted-Identity": None})
    assert position_of(gateway) == "locationUnknown"

    publish(dial(gateway), EAST)
    dial(gateway).invite(headers={"P-Asserted-Identity": None})
    pbx.ringing()
    cad.wait("call.routed", 2)
    assert len(cad.events("location.updated")) == 1


def test_a_query_gets_the_types_that_it_asks_for_or_the_reason_why_not(serve_lis, dial):
    gateway = serve_lis()
    publish(dial(gateway), WEST)

    def outcome(body):
        answer = held.ask(gateway.held, body)
        return answer.error or [child.tag.split("}")[1] for child in answer.root]

    assert outcome(held.request(DEVICE)) == ["locationUriSet", "presence"]
    assert outcome(held.request(DEVICE, "locationURI")) == ["locationUriSet"]
    assert outcome(held.request(f"<msisdn>{NUMBER[1:]}</msisdn>", "geodetic", exact=True)) == ["presence"]
    assert outcome(held.request(f"sip:00{NUMBER[1:]}@other.test;user=phone", "civic")) == ["presence"]
    assert outcome(held.request(DEVICE, "civic geodetic", exact=True)) == "cannotProvideLiType"
    assert outcome(held.request("tel:+385915550101")) == "locationUnknown"
    assert outcome(held.request('<ip v="4">192.0.2.1</ip>')) == "badIdentifier"
    assert outcome(held.request()) == "notLocatable"
    assert outcome("<other/>") == "unsupportedMessage"
    assert {outcome(body) for body in [b"", b"<a>\xff\xfe</b>", b'<!DOCTYPE a [<!ENTITY e "x">]><a/>']} == {"xmlError"}
    assert held.ask(gateway.held).status == 405
    assert held.ask(gateway.held, held.request(DEVICE), source="127.0.0.2").status == 403


def test_a_certificate_entitles_a_client_until_a_reload_changes_the_authority(serve_lis, dial, tmp_path):
    authority, other = Authority(tmp_path / "ca"), Authority(tmp_path / "ca", "other")
    gateway = serve_lis({"tls": authority.issue("gw.test").settings, "routing": {"ca": authority.certificate}},
                        tls=True, trusted=[])
    publish(dial(gateway), WEST)

    def status_with(issuer):
        context = authority.client_context(issuer and issuer.issue("psap.test"))
        context.check_hostname = False
        try:
            return held.ask(gateway.held, held.request(DEVICE), context=context).status
        except (ssl.SSLError, ConnectionError):
            return "refused"

    assert [status_with(issuer) for issuer in (authority, other, None)] == [200, 403, 403]

    reload(gateway, routing={"ca": other.certificate}, lis={"client_certificates": "required"})
    wait_for(lambda: status_with(other) == 200, "the new authority")
    assert [status_with(issuer) for issuer in (authority, None)] == ["refused", "refused"]


def test_a_publication_is_refreshed_changed_and_removed_by_its_tag(serve_lis, dial):
    gateway = serve_lis()
    peer = dial(gateway)
    first = publish(peer, WEST, headers={"Expires": "99999999999"})
    assert (first.status, first["Expires"], position_of(gateway)) == (200, "3600", WEST)
    uri = held.ask(gateway.held, held.request(DEVICE)).root.findtext(".//{*}locationURI")

    refreshed = publish(peer, tag=first["SIP-ETag"])
    peer.send(peer.last_request)
    assert peer.response("PUBLISH")["SIP-ETag"] == refreshed["SIP-ETag"]
    assert publish(peer, tag=first["SIP-ETag"]).status == 412
    assert publish(peer, tag=refreshed["SIP-ETag"], target="tel:+385915550101").status == 412

    changed = publish(peer, EAST, refreshed["SIP-ETag"])
    assert (position_of(gateway), held.position_in(held.ask(uri).root)) == (EAST, EAST)
    assert publish(peer, tag=changed["SIP-ETag"], headers={"Expires": "0"}).status == 200
    assert (position_of(gateway), held.ask(uri).error) == ("locationUnknown", "locationUnknown")

    publish(peer, WEST, headers={"Expires": "1"})
    wait_for(lambda: position_of(gateway) == "locationUnknown", "the publication to expire")


def test_a_bad_or_untrusted_publication_is_refused(serve_lis, dial):
    gateway = serve_lis({"sip": {"trusted": ["127.0.0.1"], "phone_systems": ["127.0.0.3"]}})
    peer = dial(gateway)
    refusals = [
        publish(dial(gateway, host="127.0.0.2"), WEST),
        publish(dial(gateway, host="127.0.0.3"), WEST),
        publish(peer, WEST, headers={"Event": "dialog"}),
        publish(peer, WEST, target="sip:lis.test"),
        publish(peer, WEST, headers={"Expires": "soon"}),
        publish(peer),
        publish(peer, (91, 0)),
        publish(peer, parts=[part("text/plain", "here")]),
        publish(peer, parts=[part("application/pidf+xml", pidf(WEST) + " " * 16384)]),
    ]
    assert [refusal.status for refusal in refusals] == [403, 405, 489, 404, 400, 400, 400, 415, 413]
    assert position_of(gateway) == "locationUnknown"


def test_a_subscribers_oldest_publication_makes_way(gateway, dial):
    peer = dial(gateway)
    tags = [publish(peer, WEST)["SIP-ETag"] for _ in range(5)]
    assert [publish(peer, tag=tag).status for tag in tags] == [412, 200, 200, 200, 200]


def test_a_publication_locates_a_call_that_brings_none_and_updates_it(serve, areas, dial, area_pbx, cad):
    gateway = serve(routing={"boundaries": areas})
    peer = dial(gateway)
    tag = publish(peer, EAST)["SIP-ETag"]
    dial(gateway).invite()
    assert area_pbx.ringing().invite.uri == area_pbx.uri("east")
    assert [cad.data("call.routed")["steps"][0][key] for key in ("kind", "result")] == ["publish", "found"]

    publish(peer, WEST, tag)
    update = cad.data("location.updated", 2)
    assert (update["source"], update["location"]["longitude"]) == ("publish", WEST[1])


def test_a_calls_location_is_kept_published_at_the_operators_lis(serve, closing, dial, pbx):
    server = closing(PhoneSystem())

    def take(status, **headers):
        request = server.endpoint.take(lambda m: m.method == "PUBLISH" and m.cseq not in seen, "a PUBLISH")
        seen.add(request.cseq)
        copied = [(name, request[name]) for name in ("Via", "From", "To", "Call-ID", "CSeq")]
        added = [(name.replace("_", "-"), value) for name, value in headers.items()]
        request.reply(build(f"SIP/2.0 {status} Status", copied + added))
        assert (request.uri, request["Event"]) == (server.uri(NUMBER), "presence")
        position = held.position_in(held.parsed(request.body)) if request.body else None
        return request["SIP-If-Match"], request["Expires"], position

    seen = set()
    caller = dial(serve(location={"publish_to": server.uri("lis")})).invite(pidf=pidf(WEST))
    pbx.ringing().answer()
    caller.confirm()
    assert take(423, Min_Expires=900) == (None, "600", WEST)
    assert take(200, SIP_ETag="a", Expires=1) == (None, "900", WEST)
    assert take(412) == ("a", "900", None)
    assert take(200, SIP_ETag="b") == (None, "900", WEST)
    caller.ask("UPDATE", parts=[part("application/pidf+xml", pidf(EAST))])
    assert take(200, SIP_ETag="c") == ("b", "900", EAST)
    caller.hang_up()
    assert take(200) == ("c", "0", None)


def test_one_gateway_is_the_lis_of_another(serve_lis, serve, dial, pbx):
    lis = serve_lis({"sip": {"trusted": ["127.0.0.0/8"]}})
    gateway = serve(location={"publish_to": lis.uri})
    dial(gateway, number="+385915550101").invite(pidf=pidf(EAST), headers={"P-Asserted-Identity": None})
    typed = pbx.ringing()
    dial(gateway).invite(pidf=pidf(WEST))
    wait_for(lambda: position_of(lis) == WEST, "the publication")
    assert position_of(lis, "tel:+385915550101") == "locationUnknown"
    assert position_of(lis, f"sip:{typed.id}@{lis.host}") == EAST


KAMAILIO = """
loadmodule "pv.so"
loadmodule "sl.so"
loadmodule "textops.so"
loadmodule "http_client.so"
loadmodule "lost.so"
modparam("http_client", "httpcon", "lis=>@LIS@")
modparam("http_client", "query_result", 0)
modparam("lost", "location_type", "geodetic locationURI")
request_route {
    $var(status) = lost_held_query("lis", "$ru", "$var(pidf)", "$var(url)", "$var(error)");
    append_to_reply("X-Query: $var(status) $var(error)\\r\\n");
    if ($var(status) == 200) {
        append_to_reply("X-Value: $(var(pidf){s.encode.hexa})\\r\\n");
        $var(status) = lost_held_dereference("$var(url)", "emergencyDispatch", "geodetic", "$var(pidf)", "$var(error)");
        append_to_reply("X-Dereference: $var(status)\\r\\nX-Reference: $(var(pidf){s.encode.hexa})\\r\\n");
    }
    sl_send_reply("200", "OK");
}
"""


def test_kamailio_queries_by_identity_and_dereferences_the_uri(serve_lis, closing, dial, tmp_path):
    gateway = serve_lis()
    publish(dial(gateway), WEST)
    publish(dial(gateway), EAST, target="sip:caller@Example.test")
    kamailio = closing(Kamailio(tmp_path / "kamailio", KAMAILIO.replace("@LIS@", gateway.held)))
    peer = closing(Caller(kamailio.address))

    def ask(target):
        peer.target, peer.remote = target, f"<{target}>"
        return peer.ask("OPTIONS")

    for target, at in [(f"sip:{NUMBER}@trunk.test", WEST), ("sip:caller@example.test", EAST)]:
        answer = ask(target)
        assert (answer["X-Query"], answer["X-Dereference"]) == ("200", "202")
        for name in ("X-Value", "X-Reference"):
            assert held.position_in(held.parsed(bytes.fromhex(answer[name]))) == at
    assert ask("sip:nobody@example.test")["X-Query"] == "500 locationUnknown"
