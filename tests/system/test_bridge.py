"""Speech and DTMF across the bridge, and what happens when a destination fails."""
import struct

import pytest

from support.rtp import PCMA, PCMU, Rtp
from support.samples import WEST, msd, pidf
from support.sip import part
from support.waiting import wait_for


def digits_heard(rtp, payload_type):
    """The event codes whose end has arrived."""
    return sorted({packet.payload[0] for packet in rtp.packets
                   if packet.payload_type == payload_type and packet.payload[1] & 0x80})


@pytest.mark.parametrize("trunk_codec, pbx_codec", [(PCMA, PCMU), (PCMU, PCMA), (PCMU, PCMU)])
def test_each_side_hears_the_other_in_its_own_codec(gateway, dial, pbx, trunk_codec, pbx_codec):
    caller = dial(gateway)
    caller.invite(sdp=caller.rtp.sdp([trunk_codec]))
    call_taker = pbx.ringing().answer(pbx_codec)
    caller.confirm()

    caller.rtp.play(700, trunk_codec)
    call_taker.rtp.play(1200, pbx_codec)
    call_taker.rtp.hear(700, pbx_codec)
    caller.rtp.hear(1200, trunk_codec)


def test_dtmf_crosses_by_rtp_and_from_info(gateway, dial, pbx):
    caller = dial(gateway)
    caller.invite(sdp=caller.rtp.sdp(events=121))
    call_taker = pbx.ringing().answer()
    caller.confirm()
    call_taker.rtp.play(1200)
    caller.rtp.hear(1200)

    caller.rtp.send(121, struct.pack("!BBH", 5, 10, 160), marker=True)
    for _ in range(3):
        caller.rtp.send(121, struct.pack("!BBH", 5, 0x80 | 10, 800), step=0)
    wait_for(lambda: digits_heard(call_taker.rtp, 101) == [5], "the digit 5")

    assert call_taker.ask("INFO", parts=[part("application/dtmf-relay", "Signal=#\r\nDuration=100\r\n")]).status == 200
    wait_for(lambda: digits_heard(caller.rtp, 121) == [11], "the digit #")


def test_a_caller_behind_nat_is_answered_where_it_sends_from(gateway, dial, pbx, closing):
    caller = dial(gateway)
    caller.invite(sdp=closing(Rtp("127.0.0.7")).sdp())
    call_taker = pbx.ringing().answer()
    caller.confirm()

    caller.rtp.play(700)
    call_taker.rtp.play(1200)
    caller.rtp.hear(1200)


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.9"])
def test_a_strangers_packets_take_nothing_over(gateway, dial, pbx, closing, host):
    caller = dial(gateway).invite()
    call_taker = pbx.ringing().answer()
    caller.confirm()
    caller.rtp.play(700)
    call_taker.rtp.play(1200)
    call_taker.rtp.hear(700)

    stranger = closing(Rtp(host))
    stranger.peer = caller.rtp.peer
    stranger.play(1500)
    for _ in range(10):
        caller.rtp.hear(1200)
        call_taker.rtp.hear(700)
    assert stranger.packets == []
    assert not call_taker.rtp.heard(1500)


@pytest.mark.parametrize("status, why", [(None, "did not respond within 2 s"), (486, "answered 486"),
                                         (503, "answered 503"), (603, "answered 603"), (180, "rang for too long")])
def test_a_call_goes_on_to_the_default_when_its_destination_fails(serve, dial, areas, area_pbx, pbx, cad, status, why):
    caller = dial(serve(routing={"boundaries": areas, "ring_timeout_s": 3})).invite(pidf=pidf(WEST))
    first = area_pbx.ringing()
    if status:
        first.reply(status)

    call_taker = pbx.ringing().answer()
    caller.confirm()
    call_taker.rtp.play(1200)
    caller.rtp.hear(1200)
    if status == 180:
        first.accept("CANCEL")
    rerouted = cad.data("call.routed", 2)
    assert (rerouted["uri"], rerouted["source"]) == (pbx.uri(), "default")
    assert why in rerouted["steps"][-1]["text"]
    assert cad.data("call.answered")["uri"] == pbx.uri()


def test_a_destination_that_wakes_up_late_is_cancelled(serve, dial, areas, area_pbx, pbx):
    dial(serve(routing={"boundaries": areas})).invite(pidf=pidf(WEST))
    late = area_pbx.ringing()
    pbx.ringing().answer()

    late.reply(180).accept("CANCEL")


@pytest.mark.parametrize("uri", ["sip:112@{host}:9;transport=tcp", "sip:112@[::1]:9;transport=tcp"])
def test_a_destination_that_cannot_be_reached_is_passed_over(make_gateway, dial, areas, pbx, uri):
    gateway = make_gateway(routing={"boundaries": areas})
    areas[0]["uri"] = uri.format(host=gateway.host)
    dial(gateway.start()).invite(pidf=pidf(WEST))

    pbx.ringing()


def test_an_answer_without_usable_audio_counts_as_a_failure(serve, dial, areas, area_pbx, pbx):
    dial(serve(routing={"boundaries": areas})).invite(pidf=pidf(WEST))
    first = area_pbx.ringing()
    first.reply(200, first.rtp.sdp().replace("8 101", "18")).accept("BYE")

    pbx.ringing()


def test_an_unanswered_call_gets_503_when_the_default_fails_too(serve, dial, areas, area_pbx, pbx, cad):
    caller = dial(serve(routing={"boundaries": areas})).invite(pidf=pidf(WEST))
    area_pbx.ringing().reply(486)
    pbx.ringing().reply(486)

    refusal = caller.response()
    assert (refusal.status, refusal["Retry-After"]) == (503, None)
    assert cad.data("call.ended")["reason"] == "no-destination"


def test_a_busy_pbx_does_not_reject_the_vehicle(serve, dial, areas, area_pbx, pbx, cad):
    car = dial(serve(routing={"boundaries": areas, "retry_interval_s": 0.2}))
    car.ecall(msd(at=WEST))
    for _ in range(3):
        area_pbx.ringing().reply(486)
        pbx.ringing().reply(503)
    call_taker = area_pbx.ringing().reply(180)
    car.rtp.hear(425)

    call_taker.answer().rtp.play(1200)
    car.rtp.hear(1200)
    assert car.received("BYE") == []
    cad.wait("call.answered")
    assert cad.kinds()[3:] == ["call.routed", "call.routed", "call.held", "call.routed", "call.answered"]
    assert cad.data("call.routed", 3)["uri"] == area_pbx.uri("west")


def test_a_held_car_that_hangs_up_is_rung_for_no_longer(serve, dial, pbx, cad):
    car = dial(serve(routing={"retry_interval_s": 0.2}))
    car.ecall(msd())
    pbx.ringing().reply(486)
    second = pbx.ringing().reply(180)
    car.hang_up()

    second.accept("CANCEL")
    ended = cad.data("call.ended")
    assert (ended["reason"], ended["answered"]) == ("caller-hung-up", False)


def test_a_caller_whose_call_taker_vanishes_gets_another(serve, dial, pbx, cad):
    caller = dial(serve(media={"silence_probe_s": 1}, routing={"retry_interval_s": 0.2})).invite()
    first = pbx.ringing().answer()
    caller.confirm()
    caller.rtp.play(700)
    first.respond(first.expect("OPTIONS"), 481)

    caller.rtp.hear(425)
    pbx.ringing().answer().rtp.hear(700)
    cad.wait("call.answered", 2)


def test_with_no_port_left_a_new_call_gets_503_and_the_old_one_stands(serve, dial, pbx, cad):
    gateway = serve(media={"ports": "20000-20003"})
    caller = dial(gateway).invite()
    call_taker = pbx.ringing().answer()
    caller.confirm()

    assert dial(gateway).invite().response().status == 503
    assert cad.data("call.ended")["reason"] == "gateway-error"
    call_taker.rtp.play(1200)
    caller.rtp.hear(1200)
