"""The session layer, as an IMS trunk and a phone system exercise it."""
import re

import pytest

from support.parties import ack_in
from support.rtp import PCMA, PCMU, Rtp, media_address
from support.samples import msd
from support.waiting import wait_for

WITHOUT_UPDATE = {"Allow": "INVITE, ACK, CANCEL, BYE"}


def qos(current):
    return [f"a=curr:qos local {current}", "a=curr:qos remote none", "a=des:qos mandatory local sendrecv",
            "a=des:qos optional remote sendrecv"]


def version_of(sdp):
    return int(re.search(r"o=\S+ \d+ (\d+)", sdp)[1])


def talk(caller, call_taker):
    caller.rtp.play(700)
    call_taker.rtp.play(1200)
    call_taker.rtp.hear(700)
    caller.rtp.hear(1200)


def statuses(caller):
    return [message.status for message in caller.endpoint.history if message.status and message.method == "INVITE"]


@pytest.fixture
def connect(dial, pbx):
    def connected(gateway, headers=None, pbx_headers=None, **details):
        caller = dial(gateway, **details).invite(headers=headers)
        call_taker = pbx.ringing().answer(headers=pbx_headers)
        caller.answer = caller.confirm()
        return caller, call_taker
    return connected


def test_a_plain_call_rings_and_is_answered_with_the_phone_system(gateway, dial, pbx, cad):
    caller = dial(gateway).invite("sip:112@gw.test")
    call_taker = pbx.ringing().reply(180)
    caller.response(status=180)
    caller.ask("OPTIONS")
    assert statuses(caller) == [100, 180]

    call_taker.answer()
    caller.confirm()
    talk(caller, call_taker)
    caller.hang_up()
    call_taker.accept("BYE")
    ended = cad.data("call.ended")
    assert (ended["reason"], ended["answered"]) == ("caller-hung-up", True)


def test_the_phone_systems_early_media_reaches_the_caller(gateway, dial, pbx):
    caller = dial(gateway).invite()
    call_taker = pbx.ringing()
    call_taker.reply(183, call_taker.rtp.sdp()).rtp.play(1200)

    early = caller.response(status=183)
    caller.rtp.hear(1200)
    call_taker.answer()
    assert caller.confirm().sdp == early.sdp


def test_a_repeated_invite_makes_one_call_and_the_200_is_repeated_until_its_ack(gateway, dial, cad):
    car = dial(gateway).invite("urn:service:sos.ecall.automatic", msd=msd())
    car.send(car.last_request)
    first = car.response()
    car.send(car.last_request)

    assert car.confirm().raw == first.raw
    car.hang_up()
    cad.wait("call.ended")
    car.send(car.last_request)
    assert car.response("BYE").status == 200
    assert len(cad.events("call.started")) == len(cad.events("msd.received")) == 1


def test_our_invite_is_repeated_and_a_repeated_200_is_acknowledged_again(gateway, dial, pbx):
    dial(gateway).invite()
    call_taker = pbx.ringing()
    assert call_taker.expect("INVITE").raw == call_taker.invite.raw

    call_taker.answer()
    call_taker.answer()


def test_a_second_fork_that_answers_is_hung_up_on(gateway, connect):
    caller, call_taker = connect(gateway)
    call_taker.reply(200, call_taker.rtp.sdp(), {"To": f"{call_taker.invite['To']};tag=second"})

    assert call_taker.expect("ACK")["To"].endswith("tag=second")
    assert call_taker.expect("BYE")["To"].endswith("tag=second")
    talk(caller, call_taker)


def test_cancel_ends_the_call_on_both_sides(gateway, dial, pbx, cad):
    caller = dial(gateway).invite()
    call_taker = pbx.ringing().reply(180)
    caller.response(status=180)
    caller.cancel()

    assert caller.response("CANCEL").status == 200
    assert caller.response().status == 487
    call_taker.accept("CANCEL")
    call_taker.reply(487).expect("ACK")
    ended = cad.data("call.ended")
    assert (ended["reason"], ended["answered"]) == ("caller-cancelled", False)


def test_an_answer_that_crosses_our_cancel_is_hung_up_on(gateway, dial, pbx):
    caller = dial(gateway).invite()
    call_taker = pbx.ringing().reply(180)
    caller.response(status=180)
    caller.cancel()
    call_taker.accept("CANCEL")

    call_taker.answer().accept("BYE")


def test_bye_before_the_answer_ends_the_call_too(gateway, dial, pbx):
    caller = dial(gateway).invite()
    call_taker = pbx.ringing().reply(180)
    caller.response(status=180)
    caller.hang_up()

    assert caller.response().status == 487
    call_taker.accept("CANCEL")


def test_our_bye_waits_for_the_ack(gateway, dial, pbx):
    caller = dial(gateway).invite()
    pbx.ringing().answer().hang_up()
    caller.response()
    assert caller.received("BYE") == []

    caller.confirm()
    caller.accept("BYE")


def test_requests_follow_the_record_route(gateway, dial, connect):
    proxy = dial(gateway)
    route = f"<sip:{proxy.endpoint.hostport};lr>"
    caller, call_taker = connect(gateway, {"Record-Route": route})
    assert caller.answer["Record-Route"] == route

    call_taker.hang_up()
    proxy.call_id = caller.call_id
    assert proxy.expect("BYE")["Route"] == route


def test_bye_takes_the_callers_connection_where_its_contact_is_dead(gateway, connect):
    caller, call_taker = connect(gateway, {"Contact": f"<sip:a@{gateway.host}:9;transport=tcp>"}, transport="tcp")

    call_taker.hang_up()
    caller.accept("BYE")


@pytest.mark.parametrize("method", ["INVITE", "UPDATE"])
def test_a_new_offer_moves_the_media_and_changes_the_codec(gateway, connect, closing, method):
    caller, call_taker = connect(gateway)
    talk(caller, call_taker)
    caller.rtp.play(None)
    moved = closing(Rtp())
    answer = caller.ask(method, moved.sdp([PCMU], version=2))

    assert version_of(answer.sdp) == version_of(caller.answer.sdp) + 1
    moved.peer = media_address(answer.sdp)
    moved.play(900, PCMU)
    moved.hear(1200, PCMU)
    call_taker.rtp.hear(900, PCMA)


@pytest.mark.parametrize("held, answered", [("sendonly", "recvonly"), ("inactive", "inactive")])
def test_hold_stops_our_media_until_it_is_taken_back(gateway, connect, held, answered):
    caller, call_taker = connect(gateway)
    talk(caller, call_taker)
    assert f"a={answered}" in call_taker.ask("INVITE", call_taker.rtp.sdp(lines=[f"a={held}"], version=2)).sdp

    # Music on hold goes round the gateway's media thread, so the hold has taken effect once it is heard.
    call_taker.rtp.play(500)
    caller.rtp.hear(500)
    caller.rtp.play(1500)
    for _ in range(5):
        caller.rtp.hear(500)
    assert not call_taker.rtp.heard(1500)

    assert "a=sendrecv" in call_taker.ask("INVITE", call_taker.rtp.sdp(version=3)).sdp
    call_taker.rtp.hear(1500)


def test_an_offer_that_we_refuse_leaves_the_call_as_it_was(gateway, connect):
    caller, call_taker = connect(gateway)
    only_g729 = caller.rtp.sdp(port=4).replace("8 101", "18")

    assert caller.ask("INVITE", only_g729).status == 488
    assert caller.ask("UPDATE", "not a description").status == 488
    talk(caller, call_taker)


def test_streams_that_we_cannot_take_are_declined_in_their_place(gateway, dial):
    car = dial(gateway)
    session, audio = car.rtp.sdp().split("m=audio")
    offer = (f"{session}m=video 5000 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\nm=audio 5002 RTP/SAVP 8\r\n"
             f"m=audio{audio}b=odd\r\na=fmtp:101\r\nnonsense\r\nm=text 5004 RTP/AVP 98").replace("\r\n", "\n")
    answer = car.ecall(msd(), sdp=offer)

    assert re.findall(r"m=(\w+ \d)\d* (\S+)", answer.sdp) == [
        ("video 0", "RTP/AVP"), ("audio 0", "RTP/SAVP"), ("audio 2", "RTP/AVP"), ("text 0", "RTP/AVP")]
    car.rtp.hear(425)


def test_an_invite_without_sdp_gets_our_offer_and_answers_in_the_ack(gateway, dial, pbx):
    caller = dial(gateway).invite(sdp=None)
    call_taker = pbx.ringing().answer()
    offer = caller.confirm(caller.rtp.sdp([PCMU])).sdp

    assert " RTP/AVP 8 0 101\r\n" in offer
    call_taker.rtp.play(1200)
    caller.rtp.hear(1200, PCMU)


def test_a_reinvite_without_sdp_gets_our_offer(gateway, connect, closing):
    caller, call_taker = connect(gateway)
    cseq = caller.request("INVITE")
    assert "a=sendrecv" in caller.response(cseq=cseq).sdp
    assert caller.ask("UPDATE", caller.rtp.sdp()).status == 491

    moved = closing(Rtp())
    caller.request("ACK", moved.sdp(version=2), cseq=cseq)
    call_taker.rtp.play(1200)
    moved.hear(1200)


def test_a_caller_whose_sdp_is_rubbish_is_connected_where_it_sends_from(gateway, dial, pbx):
    caller = dial(gateway).invite(sdp="rubbish")
    call_taker = pbx.ringing().answer()
    caller.confirm()

    talk(caller, call_taker)


def test_provisional_responses_are_reliable_where_that_is_required(gateway, dial, pbx):
    caller = dial(gateway).invite(headers={"Require": "100rel"})
    call_taker = pbx.ringing().reply(180)
    ringing = caller.response(status=180)

    assert ringing["Require"] == "100rel"
    assert caller.response(status=180)["RSeq"] == ringing["RSeq"]
    assert caller.ask("PRACK", headers={"RAck": f"{int(ringing['RSeq']) + 1} 1 INVITE"}).status == 481
    assert caller.prack(ringing).status == 200
    call_taker.answer()
    caller.confirm()
    talk(caller, call_taker)


def test_without_an_offer_the_first_reliable_response_makes_one(gateway, dial, pbx):
    caller = dial(gateway).invite(sdp=None, headers={"Require": "100rel"})
    call_taker = pbx.ringing().reply(180)
    ringing = caller.response(status=180)
    assert ringing.sdp

    assert caller.prack(ringing, caller.rtp.sdp()).status == 200
    call_taker.answer()
    assert caller.confirm().sdp is None
    talk(caller, call_taker)


def test_we_acknowledge_the_phone_systems_reliable_responses_once(gateway, dial, pbx):
    caller = dial(gateway).invite()
    call_taker = pbx.ringing()
    reliable = {"Require": "100rel", "RSeq": 7}
    call_taker.reply(183, call_taker.rtp.sdp(), reliable)
    prack = call_taker.accept("PRACK")
    assert prack["RAck"] == f"7 {call_taker.invite['CSeq']}"

    call_taker.reply(183, call_taker.rtp.sdp(), reliable).reply(200)
    assert call_taker.expect("ACK").cseq == call_taker.invite.cseq
    caller.confirm()
    talk(caller, call_taker)
    caller.hang_up()
    assert call_taker.accept("BYE").cseq == prack.cseq + 1


def test_required_preconditions_are_met_before_the_answer(gateway, dial, pbx):
    car = dial(gateway)
    car.invite("urn:service:sos.ecall.automatic", car.rtp.sdp(lines=qos("none")), msd=msd(),
               headers={"Require": "precondition", "Supported": "100rel"})
    progress = car.response(status=183)
    assert "a=curr:qos remote none" in progress.sdp
    assert "a=conf:qos remote sendrecv" in progress.sdp
    assert ack_in(progress) is None

    car.prack(progress)
    assert 200 not in statuses(car)
    assert "a=curr:qos remote sendrecv" in car.ask("UPDATE", car.rtp.sdp(lines=qos("sendrecv"), version=2)).sdp
    assert ack_in(car.confirm())["received"] == "true"
    talk(car, pbx.ringing().answer())


def test_preconditions_that_are_never_met_do_not_keep_the_caller_out(gateway, dial, pbx):
    caller = dial(gateway)
    caller.invite(sdp=caller.rtp.sdp(lines=qos("none")), headers={"Require": "precondition, 100rel"})
    call_taker = pbx.ringing().answer()

    assert caller.confirm().sdp
    talk(caller, call_taker)


def test_preconditions_that_are_only_supported_are_skipped(gateway, dial):
    car = dial(gateway)
    answer = car.ecall(msd(), sdp=car.rtp.sdp(lines=qos("none")), headers={"Supported": "precondition, 100rel"})

    assert statuses(car)[:2] == [100, 200]
    assert "a=curr" not in answer.sdp


def test_a_refresh_by_the_peer_is_granted_with_unchanged_sdp(gateway, connect):
    timer = {"Supported": "timer", "Session-Expires": 1800}
    caller, _ = connect(gateway, timer)
    assert (caller.answer["Session-Expires"], caller.answer["Require"]) == ("1800;refresher=uac", "timer")

    refreshed = caller.ask("INVITE", caller.rtp.sdp(), headers=timer)
    assert (refreshed["Session-Expires"], refreshed.sdp) == ("1800;refresher=uac", caller.answer.sdp)
    assert caller.ask("UPDATE", headers=timer)["Session-Expires"] == "1800;refresher=uac"


def test_a_missed_refresh_ends_a_call_without_media(gateway, connect, cad):
    caller, call_taker = connect(gateway, {"Supported": "timer", "Session-Expires": 2})

    caller.accept("BYE")
    call_taker.accept("BYE")
    assert cad.data("call.ended")["reason"] == "caller-vanished"


@pytest.mark.parametrize("headers", [{"Supported": "timer", "Session-Expires": "2;refresher=uas"},
                                     {"Session-Expires": 2}])
def test_we_refresh_when_asked_to_or_when_the_peer_cannot(gateway, connect, headers):
    caller, _ = connect(gateway, headers)
    assert caller.answer["Session-Expires"] == "2;refresher=uas"

    first = caller.accept("UPDATE")
    assert first["Session-Expires"] == "2;refresher=uac"
    caller.respond(caller.expect("UPDATE"), 422, headers={"Min-SE": 90})
    assert caller.accept("UPDATE")["Session-Expires"] == "90;refresher=uac"


def test_we_refresh_for_a_phone_system_that_asks_in_its_answer(gateway, connect):
    _, call_taker = connect(gateway, pbx_headers={"Session-Expires": "2;refresher=uac", "Require": "timer"})

    call_taker.accept("UPDATE")


def test_glare_is_refused_with_491_and_our_reinvite_comes_again(gateway, connect):
    caller, call_taker = connect(gateway, {"Session-Expires": 2, **WITHOUT_UPDATE})
    ours = caller.expect("INVITE")
    caller.respond(ours, 100)
    assert ours.sdp == caller.answer.sdp

    assert caller.ask("INVITE", caller.rtp.sdp(version=2)).status == 491
    caller.respond(ours, 491)
    again = caller.endpoint.take(lambda m: not m.status and m.method == "INVITE" and m.cseq > ours.cseq, "a retry")
    caller.respond(again, 200, caller.rtp.sdp(), headers={"Session-Expires": "1800;refresher=uac"})
    wait_for(lambda: again.cseq in [ack.cseq for ack in caller.received("ACK")], "the ACK")
    talk(caller, call_taker)


def test_a_request_out_of_order_is_refused(gateway, connect):
    caller, _ = connect(gateway)
    caller.cseq = 10
    assert caller.ask("UPDATE").status == 200

    caller.cseq = 5
    assert caller.ask("UPDATE").status == 500


def test_a_silent_caller_keeps_the_call_until_sip_fails_too(serve, connect, cad):
    caller, call_taker = connect(serve(media={"silence_probe_s": 1}))
    call_taker.rtp.play(1200)

    caller.accept("OPTIONS")
    caller.respond(caller.expect("OPTIONS"), 405)
    caller.respond(caller.expect("OPTIONS"), 481)
    call_taker.accept("BYE")
    assert cad.data("call.ended")["reason"] == "caller-vanished"


def test_a_caller_who_speaks_keeps_the_call_though_sip_has_failed(gateway, connect):
    caller, call_taker = connect(gateway, {"Session-Expires": 4})
    talk(caller, call_taker)

    caller.respond(caller.expect("UPDATE"), 481)
    caller.respond(caller.expect("UPDATE"), 408)
    talk(caller, call_taker)
    assert caller.received("BYE") == []


def test_a_caller_who_never_sends_the_ack_is_cleared_away(gateway, dial, pbx, cad):
    car = dial(gateway).invite("urn:service:sos.ecall.automatic", msd=msd())
    pbx.ringing().answer().rtp.play(1200)

    car.expect("BYE", timeout=60)
    assert cad.data("call.ended")["reason"] == "caller-vanished"


def test_calls_leave_no_descriptor_behind(serve, connect):
    gateway = serve(cad=None, api=None)
    before = gateway.open_descriptors()
    for _ in range(5):
        caller, call_taker = connect(gateway)
        caller.hang_up()
        call_taker.accept("BYE")

    wait_for(lambda: gateway.open_descriptors() <= before, "the media ports to close")


def test_speech_goes_to_the_fork_that_answers(gateway, dial, pbx, closing):
    caller = dial(gateway).invite()
    call_taker = pbx.ringing()
    call_taker.reply(183, call_taker.rtp.sdp(), {"Require": "100rel", "RSeq": 1})
    prack = call_taker.accept("PRACK")
    call_taker.reply(183, closing(Rtp()).sdp(), {"To": f"{call_taker.invite['To']};tag=other"})
    call_taker.reply(200).expect("ACK")
    caller.confirm()

    caller.rtp.play(700)
    call_taker.rtp.hear(700)
    caller.hang_up()
    assert call_taker.accept("BYE").cseq == prack.cseq + 1


def test_any_progress_rings_and_early_media_is_authorised_for_ims(gateway, dial, pbx):
    caller = dial(gateway).invite(headers={"P-Early-Media": "supported"})
    call_taker = pbx.ringing().reply(182)
    assert caller.response(status=180)["P-Early-Media"] is None

    call_taker.reply(180, call_taker.rtp.sdp())
    assert caller.response(status=183)["P-Early-Media"] == "sendrecv"


def test_a_host_name_in_sdp_is_no_hold(gateway, dial, pbx):
    caller = dial(gateway)
    caller.invite(sdp=caller.rtp.sdp().replace("c=IN IP4 127.0.0.1", "c=IN IP4 phone.test"))
    call_taker = pbx.ringing().answer()
    caller.confirm()

    talk(caller, call_taker)


def test_a_refresh_that_never_gets_its_final_response_is_given_up(gateway, connect):
    caller, call_taker = connect(gateway, {"Session-Expires": 4, **WITHOUT_UPDATE})
    talk(caller, call_taker)
    caller.respond(caller.expect("INVITE"), 100)

    caller.expect("CANCEL", timeout=60)
    talk(caller, call_taker)
