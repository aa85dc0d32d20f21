"""Callers with AMR and AMR-WB, and a phone system with G.711."""
import struct

import pytest

from support.amr import EVENTS, NO_DATA, Mobile
from support.peers import Baresip
from support.rtp import PCMU
from support.waiting import wait_for


@pytest.fixture
def connect(gateway, dial, pbx):
    def connect(codec, octet_aligned=False, **offer):
        caller = dial(gateway)
        mobile = Mobile(caller.rtp, codec, octet_aligned)
        caller.invite(sdp=mobile.sdp(**offer))
        call_taker = pbx.ringing().answer(PCMU)
        assert "AMR" not in call_taker.invite.sdp
        assert f"{codec}/" in caller.confirm().sdp
        return caller, mobile, call_taker
    return connect


def steps(packets, field, modulus):
    return {(getattr(after, field) - getattr(before, field)) % modulus for before, after in zip(packets, packets[1:])}


@pytest.mark.parametrize("octet_aligned", [False, True])
@pytest.mark.parametrize("codec", ["AMR", "AMR-WB"])
def test_each_side_hears_the_others_tone(connect, codec, octet_aligned):
    _, mobile, call_taker = connect(codec, octet_aligned)

    call_taker.rtp.play(1200, PCMU)
    mobile.hear(1200)
    assert {kind for kind, _ in mobile.received()} == {mobile.highest_mode}

    frames = mobile.encode(700, 30)
    for first in range(0, 30, 3):
        mobile.send(frames[first:first + 3])
    wait_for(lambda: len(call_taker.rtp.heard(700, codec=PCMU)) >= 20, "the caller's tone")


@pytest.mark.parametrize("codec", ["AMR", "AMR-WB"])
def test_the_phone_system_gets_a_steady_stream_while_the_mobile_is_silent(connect, codec):
    _, mobile, call_taker = connect(codec)

    frames = mobile.encode(0, 20, dtx=True)
    for frame in frames[:[kind for kind, _ in frames].index(NO_DATA)]:
        mobile.send([frame])
    wait_for(lambda: len(call_taker.rtp.packets) >= 14, "comfort noise")
    assert steps(call_taker.rtp.packets[:14], "timestamp", 2**32) == {160}


def test_the_mode_set_and_a_mode_request_are_followed(connect):
    _, mobile, call_taker = connect("AMR", parameters="mode-set=0,2,4")

    call_taker.rtp.play(1200, PCMU)
    wait_for(mobile.received, "speech")
    mobile.send(mobile.encode(700, 1), request=0)
    wait_for(lambda: mobile.received()[-1][0] == 0, "the lowest mode")
    assert {kind for kind, _ in mobile.received()} == {4, 2, 0}


def test_keys_cross_between_16_and_8_khz(connect):
    _, mobile, call_taker = connect("AMR-WB")

    mobile.rtp.send(EVENTS, struct.pack("!BBH", 5, 0x8a, 1600), marker=True)
    call_taker.rtp.send(101, struct.pack("!BBH", 7, 0x8a, 800), marker=True)
    wait_for(lambda: struct.pack("!BBH", 5, 0x8a, 800) in [p.payload for p in call_taker.rtp.packets], "the 5")
    wait_for(lambda: struct.pack("!BBH", 7, 0x8a, 1600) in [p.payload for p in mobile.rtp.packets], "the 7")


def test_a_call_changes_from_amr_to_g711_and_back_without_a_break_in_its_numbers(connect):
    caller, mobile, call_taker = connect("AMR-WB")
    call_taker.rtp.play(1200, PCMU)
    mobile.hear(1200)

    assert caller.ask("INVITE", caller.rtp.sdp(version=2)).status == 200
    caller.rtp.hear(1200)
    assert caller.ask("INVITE", mobile.sdp(version=3)).status == 200
    call_taker.rtp.play(900, PCMU)
    mobile.hear(900)
    assert steps(caller.rtp.packets[:], "sequence", 2**16) == {1}


@pytest.mark.parametrize("codec, rate", [("AMR", 8000), ("AMR-WB", 16000)])
def test_baresip_calls_with_amr_and_each_side_hears_the_other(gateway, pbx, closing, tmp_path, codec, rate):
    mobile = closing(Baresip(tmp_path / "baresip", 700, codec, rate, dial=f"sip:112@{gateway.host}:{gateway.sip[1]}"))
    call_taker = pbx.ringing().answer()

    call_taker.rtp.play(1200)
    call_taker.rtp.hear(700)
    wait_for(lambda: mobile.has_heard(1200), "the call taker's tone")
    assert f"Set audio decoder: {codec} {rate}Hz" in mobile.log
