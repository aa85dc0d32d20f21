"""Calls to destinations of kind ng112, which the gateway passes on as a proxy."""
import random
import re

import pytest

from support.parties import PhoneSystem, ack_in
from support.samples import EAST, MSD_PACKAGE, MSD_TYPE, VIN, WEST, control, msd, pidf
from support.sip import Message, part
from support.waiting import wait_for

ECALL = "urn:service:sos.ecall.automatic"
ACK = control('<ack received="true" ref="msd@car.test"/>')
STEERING = {"via", "route", "record-route", "max-forwards", "content-length"}
OPUS = ("v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
        "m=audio 4000 RTP/AVP 111\r\na=rtpmap:111 opus/48000/2\r\n")


@pytest.fixture
def psap(area_pbx):
    return area_pbx


@pytest.fixture
def ng112_areas(areas):
    return [{**areas[0], "kind": "ng112"}]


@pytest.fixture
def esrp(serve, ng112_areas):
    """West and East are forwarded to `psap`; the default is the phone system `pbx`."""
    return serve(routing={"boundaries": ng112_areas})


def connect(caller, psap, **details):
    caller.invite(pidf=pidf(WEST), **details)
    call_taker = psap.ringing()
    call_taker.reply(200, call_taker.rtp.sdp())
    caller.confirm()
    call_taker.expect("ACK")
    return call_taker


def carried(headers):
    return [header for header in headers if header[0] not in STEERING]


def test_the_urn_every_header_and_every_byte_of_the_body_arrive(esrp, dial, psap):
    caller = dial(esrp)
    noise = random.Random(4).randbytes(300) + b"\0\r\n\r\n--next\r"
    caller.invite("urn:service:SOS.police", pidf=pidf(WEST), parts=[part("application/x-unknown", noise, "n@trunk")],
                  headers={"P-Vendor-139": "kept, as is", "Subject": "", "Geolocation-Routing": "no",
                           "Route": "<sip:esrp.example;lr>, <sip:further.example;lr>"})
    sent = Message(caller.last_request)
    invite = psap.ringing().invite

    assert (invite.uri, invite.body) == ("urn:service:SOS.police", sent.body)
    assert carried(invite.headers)[:len(carried(sent.headers))] == carried(sent.headers)
    assert invite.all("Route") == [f"<{psap.uri('west')};lr>", "<sip:further.example;lr>"]
    assert invite.all("Via")[1:] == sent.all("Via")
    assert (invite["Max-Forwards"], invite["Geolocation-Routing"]) == ("69", "no")
    assert invite["Record-Route"] == f"<{esrp.uri};lr;ng112>"


def test_a_dial_string_becomes_its_urn_and_stays_in_the_history(esrp, dial, psap):
    dial(esrp).invite("sip:112@gw.test;user=phone", pidf=pidf(EAST))
    invite = psap.ringing().invite
    assert (invite.uri, invite["To"]) == ("urn:service:sos", "<sip:112@gw.test;user=phone>")
    assert invite.all("History-Info") == ["<sip:112@gw.test;user=phone>;index=1",
                                          f"<{psap.uri('east')}>;index=1.1;mp=1"]


@pytest.mark.parametrize("flavour, purpose", [("etsi", "EmergencyCallData."), ("nena", "emergency-")])
def test_missing_identifiers_are_added_and_the_cad_knows_them(serve, dial, psap, cad, flavour, purpose):
    gateway = serve(sip={"identifiers": flavour}, routing={"default": psap.as_ng112()})
    dial(gateway).invite()
    invite, started = psap.ringing().invite, cad.data("call.started")
    assert re.fullmatch(r"urn:emergency:uid:callid:\w{10,32}:gw\.test", started["call_urn"])
    assert invite.all("Call-Info") == [f"<{started['call_urn']}>;purpose={purpose}CallId",
                                       f"<{started['incident_urn']}>;purpose={purpose}IncidentId"]


def test_identifiers_and_history_that_came_are_kept(esrp, dial, psap, cad):
    known = "urn:nena:uid:callid:a1b2c3d4e5f6:bcf.example"
    dial(esrp).invite(pidf=pidf(WEST), headers={"Call-Info": f"<{known}>; purpose=nena-CallId",
                                                "History-Info": "<sip:a@x>;index=1, <sip:b@x>;index=1.2"})
    invite = psap.ringing().invite
    assert cad.data("call.started")["call_urn"] == known
    assert [value.count("callid") for value in invite.all("Call-Info")] == [1, 0]
    assert invite.all("History-Info")[1:] == [f"<{psap.uri('west')}>;index=1.2.1;mp=1.2"]


@pytest.mark.parametrize("inward, outward", [("udp", "udp"), ("udp", "tcp"), ("tcp", "udp"), ("tcp", "tcp")])
@pytest.mark.parametrize("who", ["caller", "destination"])
def test_either_end_hangs_up_along_the_route_set(serve, dial, closing, cad, inward, outward, who):
    psap = closing(PhoneSystem(outward))
    caller = dial(serve(routing={"default": psap.as_ng112()}), transport=inward)
    call_taker = connect(caller, psap)
    assert len(call_taker.routes) == (1 if inward == outward else 2)
    assert caller.rtp.peer[1] == call_taker.rtp.port, "the media does not pass through the gateway"

    leaving, staying = (caller, call_taker) if who == "caller" else (call_taker, caller)
    leaving.request("BYE", headers={"Reason": "Q.850;cause=16"})
    bye = staying.accept("BYE")
    assert (bye["Route"], bye["Reason"]) == (None, "Q.850;cause=16")
    assert len(leaving.response("BYE", 200).all("Via")) == 1
    assert cad.data("call.ended")["reason"] == f"{who}-hung-up"
    assert cad.data("call.answered") == {"by": "destination", "uri": psap.uri(), "call_taker": None,
                                         "forwarded": True}


def test_a_large_invite_goes_by_tcp(serve, dial, closing):
    psap = closing(PhoneSystem("tcp"))
    gateway = serve(routing={"default": {"uri": f"sip:{psap.endpoint.hostport}", "kind": "ng112"}})
    photo = random.Random(5).randbytes(40000)
    dial(gateway).invite(parts=[part("image/jpeg", photo, "photo@trunk")])
    assert photo in psap.ringing().invite.body


def test_an_invite_that_outgrows_the_limit_goes_to_the_phone_system(esrp, dial, pbx, cad):
    caller = dial(esrp)
    caller.invite(pidf=pidf(WEST), parts=[part("image/jpeg", bytes(59700), "photo@trunk")])
    assert 61000 < len(caller.last_request) <= 61440
    pbx.ringing()
    assert "too large" in cad.data("call.routed", 2)["steps"][-1]["text"]


def test_the_psap_behind_acknowledges_an_ng_ecall_and_our_cad_has_each_msd(esrp, dial, psap, cad):
    car = dial(esrp).invite(ECALL, msd=msd())
    call_taker = psap.ringing()
    assert call_taker.invite.content(MSD_TYPE) == msd()
    assert cad.data("msd.received")["msd"]["vin"] == VIN
    assert [message.status for message in car.endpoint.history] == [100]

    call_taker.reply(200, call_taker.rtp.sdp(), parts=[ACK])
    assert ack_in(car.confirm()) == {"received": "true", "ref": "msd@car.test"}
    call_taker.request("INFO", parts=[control('<request action="send-data" datatype="eCall.MSD"/>')])
    car.accept("INFO")
    call_taker.response("INFO", 200)
    car.request("INFO", parts=[part(MSD_TYPE, msd(EAST, message_id=2), "second@car.test")],
                headers={"Info-Package": MSD_PACKAGE})
    assert call_taker.accept("INFO").content(MSD_TYPE) == msd(EAST, message_id=2)
    car.response("INFO", 200)
    assert cad.data("msd.received", 2)["msd"]["message_id"] == 2
    assert len(car.received("INFO")) == 1, "the gateway sends no ack of its own"


def test_an_msd_that_we_cannot_read_is_left_to_the_psap(esrp, dial, psap, cad):
    dial(esrp).invite(ECALL, msd=b"\x09\x01\x00", pidf=pidf(WEST))
    assert psap.ringing().invite.content(MSD_TYPE) == b"\x09\x01\x00"
    assert cad.data("msd.failed")["raw"] == "090100"


def test_the_api_leaves_a_forwarded_call_to_its_psap(esrp, dial, psap, cad):
    caller = dial(esrp)
    call_taker = connect(caller, psap, msd=msd())
    call_id = cad.wait("call.answered")["subject"]
    for command in "msd-requests", "hangup", "callback":
        response = esrp.command(call_id, command)
        assert (response.status, response.json["cause"]) == (409, "forwarded")
    caller.request("BYE")
    call_taker.accept("BYE")
    cad.wait("call.ended")
    assert esrp.command(call_id, "callback").json["cause"] == "forwarded"


def test_early_dialogs_reinvites_and_new_locations_pass(esrp, dial, psap, cad):
    caller = dial(esrp).invite(pidf=pidf(WEST))
    call_taker = psap.ringing().reply(183, headers={"Require": "100rel", "RSeq": 7})
    caller.request("PRACK", headers={"RAck": f"{caller.response(status=183)['RSeq']} 1 INVITE"})
    assert call_taker.accept("PRACK")["RAck"] == "7 1 INVITE"
    call_taker.reply(200, call_taker.rtp.sdp())
    caller.confirm()
    call_taker.expect("ACK")

    cseq = caller.request("INVITE", caller.rtp.sdp(version=2), [part("application/pidf+xml", pidf(EAST), "p@t")])
    reinvite = call_taker.accept("INVITE", sdp=call_taker.rtp.sdp())
    caller.response(status=200, cseq=cseq)
    call_taker.respond(reinvite, 200, call_taker.rtp.sdp())
    caller.response(status=200, cseq=cseq)
    caller.request("ACK", cseq=cseq)
    assert call_taker.expect("ACK").cseq == cseq
    assert cad.data("location.updated", 2)["location"]["longitude"] == EAST[1]


def test_a_repeated_answer_reaches_a_caller_who_missed_the_first(esrp, dial, psap):
    caller = dial(esrp).invite(pidf=pidf(WEST))
    call_taker = psap.ringing()
    for _ in range(2):
        call_taker.reply(200, call_taker.rtp.sdp())
        assert len(caller.response(status=200).all("Via")) == 1


def test_a_second_fork_is_the_callers_to_end_and_the_call_stands(esrp, dial, psap, cad):
    caller = dial(esrp)
    call_taker = connect(caller, psap)
    first, call_taker.local = call_taker.local, call_taker.local + "-second"
    call_taker.reply(200, call_taker.rtp.sdp())
    caller.confirm()
    caller.request("BYE")
    assert call_taker.accept("BYE")["To"] == call_taker.local

    call_taker.local = first
    call_taker.request("BYE")
    assert cad.data("call.ended")["reason"] == "destination-hung-up"


def test_a_cancel_stops_the_ringing_and_an_answer_that_crosses_it_is_hung_up_on(esrp, dial, psap, cad):
    caller = dial(esrp).invite(pidf=pidf(WEST))
    call_taker = psap.ringing().reply(180)
    caller.response(status=180)
    caller.cancel()
    assert caller.response().status == 487
    call_taker.accept("CANCEL")
    call_taker.reply(200, call_taker.rtp.sdp())
    assert call_taker.expect("ACK").cseq == 1
    assert call_taker.expect("BYE").cseq == 2
    assert cad.data("call.ended")["reason"] == "caller-cancelled"


@pytest.mark.parametrize("status", [302, 486, 503, 603, None])
def test_a_failed_hop_falls_back_to_the_phone_system_and_we_acknowledge(esrp, dial, psap, pbx, cad, status):
    car = dial(esrp).invite(ECALL, msd=msd())
    failing = psap.ringing()
    if status:
        failing.reply(180).reply(status)
    call_taker = pbx.ringing().answer()
    car.routes = []
    assert ack_in(car.confirm())["received"] == "true"
    car.rtp.play(700)
    call_taker.rtp.hear(700)
    assert cad.data("call.routed", 2)["source"] == "default"
    assert cad.data("call.answered")["forwarded"] is False


def test_a_call_that_the_phone_system_refuses_is_forwarded_whole(serve, dial, areas, area_pbx, pbx):
    caller = dial(serve(routing={"boundaries": areas, "default": pbx.as_ng112()})).invite(pidf=pidf(WEST))
    area_pbx.ringing().reply(180).reply(486)
    call_taker = pbx.ringing()
    assert call_taker.invite["Call-ID"] == caller.call_id
    assert call_taker.invite.all("History-Info")[1:] == [
        f"<{area_pbx.uri('west')}?Reason=SIP%3Bcause%3D486>;index=1.1;mp=1", f"<{pbx.uri()}>;index=1.2;mp=1"]
    caller.cancel()
    assert caller.response().status == 487


def test_the_last_refusal_reaches_the_car_with_its_ack(serve, dial, psap, cad):
    car = dial(serve(routing={"default": psap.as_ng112()})).invite(ECALL, msd=msd())
    psap.ringing().reply(486, parts=[ACK])
    refusal = car.response()
    assert (refusal.status, ack_in(refusal)["received"]) == (486, "true")
    assert cad.data("call.ended")["reason"] == "no-destination"


def test_a_hop_that_rings_too_long_is_cancelled_unless_it_is_the_last(serve, dial, ng112_areas, psap, pbx):
    gateway = serve(routing={"boundaries": ng112_areas, "default": pbx.as_ng112(), "ring_timeout_s": 0.5})
    caller = dial(gateway).invite(pidf=pidf(WEST))
    first = psap.ringing().reply(180)
    last = pbx.ringing().reply(180)
    first.accept("CANCEL")

    # A later call's time-out shows that this one's would have come too.
    dial(gateway).invite(pidf=pidf(WEST))
    psap.ringing().reply(180).expect("CANCEL")
    last.reply(200, last.rtp.sdp())
    assert caller.response().status == 200


def test_two_tries_at_one_gateway_are_no_loop(serve, dial, areas, pbx):
    behind = serve(routing={"default": pbx.as_ng112()})
    ahead = serve(routing={"boundaries": [{**areas[0], "uri": f"sip:west@{behind.host}:15060", "kind": "ng112"}],
                           "default": {"uri": behind.uri, "kind": "ng112"}})
    dial(ahead).invite(pidf=pidf(WEST))
    pbx.ringing().reply(486)
    wait_for(lambda: len({invite.all("Via")[1] for invite in pbx.invites()}) == 2, "the second try")


@pytest.mark.parametrize("target", ["urn:service:sos", "sip:112@gw.test"])
def test_a_loop_is_noticed_and_the_call_goes_to_the_default(make_gateway, dial, areas, pbx, cad, target):
    first, second = make_gateway(), make_gateway(cad=None)
    first.settings["routing"]["boundaries"] = [{**areas[0], "uri": second.uri, "kind": "ng112"}]
    second.settings["routing"]["default"] = {"uri": first.uri, "kind": "ng112"}
    second.start()
    dial(first.start()).invite(target, pidf=pidf(WEST))
    pbx.ringing()
    assert "answered 482" in cad.data("call.routed", 2)["steps"][-1]["text"]
    assert len(cad.events("call.started")) == 1


def test_a_call_without_hops_left_is_bridged_or_else_gets_483(serve, esrp, dial, psap, pbx):
    dial(esrp).invite(pidf=pidf(WEST), headers={"Max-Forwards": 0})
    pbx.ringing()
    caller = dial(serve(routing={"default": psap.as_ng112()})).invite(headers={"Max-Forwards": 0})
    assert (caller.response().status, psap.invites()) == (483, [])


def test_a_call_whose_bye_never_came_is_noticed(serve, dial, psap, cad):
    caller = dial(serve(sip={"forwarded_probe_s": 0.1}, routing={"default": psap.as_ng112()}))
    call_taker = connect(caller, psap)
    seen = []
    for status in 200, 500, 481:
        probe = call_taker.endpoint.take(lambda m: m.method == "OPTIONS" and m["Via"] not in seen, "a probe")
        seen.append(probe["Via"])
        assert (probe.cseq, probe["From"], cad.events("call.ended")) == (caller.cseq, caller.local, [])
        call_taker.respond(probe, status)
    assert cad.data("call.ended")["reason"] == "destination-vanished"


def test_a_forwarded_call_outlives_a_restart_but_no_stranger_is_relayed(serve, dial, psap, cad):
    gateway = serve(sip={"trusted": ["127.0.0.1"]}, routing={"default": psap.as_ng112()})
    caller = dial(gateway)
    call_taker = connect(caller, psap)
    gateway.stop()
    gateway.start()

    stranger = dial(gateway, host="127.0.0.9")
    stranger.target, stranger.remote, stranger.routes = caller.target, caller.remote, caller.routes
    assert stranger.ask("INFO").status == 403
    call_taker.request("BYE")
    caller.accept("BYE")
    call_taker.response("BYE", 200)
    assert call_taker.received("BYE") == call_taker.received("INFO") == []


def test_a_repeated_answer_is_not_taken_for_that_of_an_earlier_try(serve, dial, psap):
    """The hop before us gives up on us and tries again, while our first INVITE still awaits its response."""
    caller = dial(serve(routing={"default": psap.as_ng112()})).invite()
    call_taker = psap.ringing().reply(180)
    caller.response(status=180)
    caller.cancel()
    assert caller.response().status == 487
    call_taker.accept("CANCEL")

    first, caller.cseq, caller.routes = call_taker.invite["Via"], 0, []
    caller.invite()
    call_taker.invite = psap.endpoint.take(lambda m: m.method == "INVITE" and m["Via"] != first, "the second try")
    for _ in range(2):
        call_taker.reply(200, call_taker.rtp.sdp())
        caller.response(status=200)
    assert call_taker.received("BYE") == []


@pytest.mark.parametrize("tagless", ["caller", "destination"])
@pytest.mark.parametrize("who", ["caller", "destination"])
def test_a_party_without_a_tag_keeps_its_dialog(esrp, dial, psap, cad, tagless, who):
    caller = dial(esrp)
    if tagless == "caller":
        caller.local = caller.local.split(";tag")[0]
    caller.invite(pidf=pidf(WEST))
    call_taker = psap.ringing()
    if tagless == "destination":
        call_taker.local = call_taker.invite["To"]
    call_taker.reply(200, call_taker.rtp.sdp())
    caller.confirm()
    call_taker.expect("ACK")

    leaving, staying = (caller, call_taker) if who == "caller" else (call_taker, caller)
    leaving.request("BYE")
    staying.accept("BYE")
    assert cad.data("call.ended")["reason"] == f"{who}-hung-up"


@pytest.mark.parametrize("who", ["caller", "destination"])
def test_the_probe_follows_a_destination_that_has_moved(serve, dial, psap, closing, who):
    caller = dial(serve(sip={"forwarded_probe_s": 0.1}, routing={"default": psap.as_ng112()}))
    call_taker = connect(caller, psap)
    psap.endpoint.on_message = lambda m: m.method == "OPTIONS" and not call_taker.respond(m, 200)
    for probe in call_taker.received("OPTIONS"):
        call_taker.respond(probe, 200)
    standby = closing(PhoneSystem())
    call_taker.contact = f"<{standby.uri('standby')}>"

    asking, asked = (caller, call_taker) if who == "caller" else (call_taker, caller)
    cseq = asking.request("INVITE", asking.rtp.sdp(version=2))
    asked.accept("INVITE", sdp=asked.rtp.sdp())
    asking.response(status=200, cseq=cseq)
    asking.request("ACK", cseq=cseq)
    assert standby.endpoint.take(lambda m: m.method == "OPTIONS", "a probe").uri == standby.uri("standby")


@pytest.mark.parametrize("target", ["urn:service:sos", ECALL])
def test_a_call_that_cannot_be_bridged_goes_on_to_an_ng112_destination(serve, dial, areas, area_pbx, pbx, cad, target):
    caller = dial(serve(routing={"boundaries": areas, "default": pbx.as_ng112()}))
    caller.invite(target, sdp=OPUS, pidf=pidf(WEST))
    assert pbx.ringing().invite.sdp == OPUS
    assert "could not be bridged" in cad.data("call.routed")["steps"][-1]["text"]
    assert area_pbx.invites() == []
    caller.cancel()
    assert caller.response().status == 487
