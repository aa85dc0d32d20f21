"""What a web call tells the CAD and what the CAD tells it, wherever its audio goes."""
import itertools
import json
import re
import sqlite3

import pytest

from support.journal import journal_path
from support.parties import PhoneSystem
from support.samples import EAST, MSD_TYPE, WEST, msd, pidf
from support.sip import part
from support.waiting import wait_for
from support.web import WEB, SipOverWebSocket, WebCaller, idle_offer

NUMBER = "+385915550123"


@pytest.fixture
def gateway(serve):
    return serve(web=WEB)


@pytest.fixture
def browse(closing):
    return lambda gateway, **details: closing(WebCaller(gateway, **details))


def write(gateway, call_id, text):
    return gateway.request(f"/v1/calls/{call_id}/messages", "POST", body=json.dumps({"text": text}))


def test_chat_and_positions_reach_the_cad_while_a_phone_system_has_the_audio(serve, browse, areas, area_pbx, cad):
    gateway = serve(web=WEB, routing={"boundaries": areas})
    caller = browse(gateway, name="<b>Ana</b>", number=NUMBER).call(pidf=pidf(EAST))
    call_taker = area_pbx.ringing().answer()
    call_taker.rtp.hear(caller.tone_hz)
    assert (call_taker.invite.uri, call_taker.invite["P-Asserted-Identity"]) == (area_pbx.uri("east"), None)

    started = cad.data("call.started")
    assert (started["class"], started["trunk"], started["web"]["address"]) == ("voice", None, "127.0.0.1")
    assert [started["caller"][key] for key in ("name", "number", "asserted", "confirmed")] == [
        "<b>Ana</b>", NUMBER, False, False]

    caller.send_message("Upomoć \u0000\r\n")
    caller.send_frame({"type": "location", "latitude": 45.1, "longitude": 16.2, "radius_m": 8, "heading_deg": 400})
    assert cad.data("message.received") == {"text": "Upomoć \ufffd\r\n"}
    moved = cad.data("location.updated", 2)
    assert (moved["source"], moved["location"]["radius_m"], moved["location"]["latitude"]) == ("browser", 8, 45.1)
    assert not moved["location"].get("heading_deg")

    assert write(gateway, call_taker.id, "Dolazimo").status == 202
    assert caller.expect_frame("message") == {"type": "message", "text": "Dolazimo"}
    assert cad.data("message.sent")["text"] == "Dolazimo"
    assert caller.frames == [], "a plain client gets none of the app's frames"
    assert "Upomo" not in gateway.log


def test_a_text_call_stands_when_the_phone_refuses_it_or_hangs_up(serve, browse, pbx, cad):
    gateway = serve(web=WEB, routing={"retry_interval_s": 0.1})
    caller = browse(gateway, audio=False).call()
    assert cad.data("call.started")["class"] == "text"
    pbx.ringing().reply(488)
    call_taker = pbx.ringing().answer()
    assert "Web text call" in call_taker.invite["From"]
    call_taker.hang_up()

    caller.send_frame("bare words")
    assert cad.data("message.received")["text"] == "bare words"
    caller.hang_up()
    assert cad.data("call.ended")["reason"] == "caller-hung-up"


def test_what_is_written_just_before_hanging_up_comes_before_the_end(gateway, browse, cad):
    caller = browse(gateway, audio=False).call()
    for _ in range(12):  # past the media thread's burst, so that the next frames wait there
        caller.send_frame({"type": "typing", "padding": " " * 60000})
    caller.send_message("third floor")
    wait_for(lambda: not (caller.channel.bufferedAmount or caller.connection.sctp._sent_queue
                          or caller.connection.sctp._outbound_queue), "the frames to be acknowledged")
    caller.hang_up()
    assert cad.data("call.ended")["reason"] == "caller-hung-up"
    assert [event["data"]["text"] for event in cad.events("message.received")] == ["third floor"]


def test_a_long_message_is_split_between_characters_and_nothing_is_lost(gateway, browse, cad):
    text = "a" + "€" * 3000
    browse(gateway, audio=False).call().send_message(text)
    cad.wait("message.received", 3)
    assert "".join(event["data"]["text"] for event in cad.events("message.received")) == text


def test_a_message_is_acknowledged_only_from_the_disk_and_reported_once(gateway, browse, cad):
    caller = browse(gateway, audio=False, resumable=True).call()
    cad.wait("call.routed")
    with sqlite3.connect(journal_path(gateway), isolation_level=None, timeout=10) as other:
        other.execute("BEGIN IMMEDIATE")
        caller.send_message("first", id=1)
        cad.wait("message.received")
        assert [frame for frame in caller.frames if frame["type"] == "delivered"] == []
        other.execute("ROLLBACK")
    wait_for(lambda: gateway.request("/readyz").json["checks"]["journal"]["ok"], "the disk")
    caller.send_message("first", id=1)
    caller.send_message("second", id=2)
    caller.expect_frame("delivered", id=1)
    assert cad.data("message.received", 2)["text"] == "second"


def test_a_flood_of_messages_is_refused_and_the_caller_is_told(gateway, browse, cad):
    caller = browse(gateway, audio=False, resumable=True).call()
    numbers = itertools.count()
    wait_for(lambda: [caller.send_message("help", id=next(numbers)) for _ in range(20)]
             and any(frame["type"] == "refused" for frame in list(caller.frames)), "a refusal")
    assert caller.expect_frame("refused")["id"] >= 200


def test_a_caller_who_comes_back_keeps_the_call_taker_and_gets_what_they_missed(gateway, browse, pbx, cad):
    caller = browse(gateway, resumable=True).call()
    caller.expect_frame("state", state="waiting")
    call_taker = pbx.ringing().answer()
    caller.expect_frame("state", state="connected")
    write(gateway, call_taker.id, "seen")
    caller.send_frame({"type": "delivered", "id": caller.expect_frame("message")["id"]})
    cad.wait("message.delivered")

    caller.vanish()
    cad.wait("call.interrupted")
    write(gateway, call_taker.id, "missed")
    caller.tone_hz = 800
    caller.resume(pidf=pidf(WEST))
    assert caller.expect_frame("message") == {"type": "message", "text": "missed", "id": 2}
    caller.expect_frame("state", state="connected")
    call_taker.rtp.hear(800)
    call_taker.rtp.play(600)
    caller.wait_to_hear(600)
    cad.wait("location.updated")
    assert (len(pbx.calls), cad.kinds().count("call.started"), cad.kinds().count("call.resumed")) == (1, 1, 1)

    call_taker.hang_up()
    caller.expect_bye()


def test_a_caller_who_stays_away_ends_the_call_and_their_secret_then_opens_a_new_one(serve, browse, pbx, cad):
    caller = browse(serve(web={**WEB, "resume_s": 0.5}), resumable=True).call()
    call_taker = pbx.ringing().answer()
    caller.vanish()
    call_taker.accept("BYE")
    assert cad.data("call.ended")["reason"] == "caller-vanished"
    caller.resume()
    assert pbx.ringing().id != call_taker.id


def test_a_closed_websocket_ends_no_call_whose_media_flows(serve, browse, pbx, cad):
    caller = browse(serve(web={**WEB, "resume_s": 2}), resumable=True).call()
    call_taker = pbx.ringing().answer()
    caller.sip.close()
    call_taker.rtp.play(600)
    caller.wait_to_hear(600, frames=130)
    assert cad.events("call.ended") == []


def test_the_cad_asks_the_browser_where_it_is(gateway, browse, cad, meanwhile):
    caller = browse(gateway, audio=False).call()
    call_id = cad.wait("call.started")["subject"]
    for frame, status in ({"latitude": 45.1, "longitude": 16.2}, 200), ({}, 502):
        asked = meanwhile(gateway.command, call_id, "location-requests?wait=20")
        caller.expect_frame("locate")
        caller.send_frame({"type": "location", **frame})
        assert asked.result().status == status
    assert cad.data("location.failed")["reason"] == "unknown"


def test_a_trunks_call_takes_no_message(gateway, dial, cad):
    dial(gateway).invite()
    assert write(gateway, cad.wait("call.started")["subject"], "hello").json["cause"] == "not-possible"


def test_a_browser_is_no_vehicle(gateway, closing, cad):
    sip = closing(SipOverWebSocket(gateway))
    parts = [part("application/sdp", idle_offer()), part(MSD_TYPE, msd(), "msd@browser")]
    sip.to = "<urn:service:sos.ecall.automatic>"
    assert sip.request("INVITE", parts=parts).status == 200
    cad.wait("call.routed")
    assert (cad.data("call.started")["class"], cad.kinds()) == ("voice", ["call.started", "call.routed"])


def test_a_typed_number_links_no_calls_and_is_dialled_only_by_choice(serve, closing, dial, cad):
    trunk = closing(PhoneSystem())
    gateway = serve(web=WEB, sip={"callback_trunk": trunk.uri(), "phone_systems": ["127.0.0.2"]})
    dial(gateway, number="+385915550100").invite()
    cad.wait("call.started")
    for count, number in enumerate(["+385915550100", NUMBER], 1):
        sip = closing(SipOverWebSocket(gateway, number=number))
        sip.invite()
        sip.hang_up()
        call_id = cad.wait("call.ended", count)["subject"]
        assert cad.data("call.started", subject=call_id)["linked_call_id"] is None

    assert dial(gateway, host="127.0.0.2").invite(f"sip:{NUMBER}@gw.test").response().status == 403
    assert gateway.command(call_id, "callback").json["cause"] == "not-confirmed"
    assert gateway.command(call_id, "callback?unconfirmed=true").status == 202
    assert NUMBER in trunk.ringing().invite.uri


def test_an_ng112_hop_gets_the_urn_and_the_pidf_lo(serve, closing, pbx):
    closing(SipOverWebSocket(serve(web=WEB, routing={"default": pbx.as_ng112()}))).invite(pidf=pidf(WEST))
    invite = pbx.ringing().invite
    assert (invite.uri, invite["Route"]) == ("urn:service:sos", f"<{pbx.uri()};lr>")
    assert invite.content("application/pidf+xml").decode() == pidf(WEST)
    assert "RTP/AVP" in invite.sdp and "fingerprint" not in invite.sdp


def test_behind_a_nat_a_browser_is_offered_the_public_address_too(serve, closing):
    answer = closing(SipOverWebSocket(serve(web=WEB, media={"public_address": "127.0.0.77"}))).invite().sdp
    assert set(re.findall(r"a=candidate:\S+ 1 \w+ \d+ (\S+)", answer)) == {"127.0.0.1", "127.0.0.77"}
