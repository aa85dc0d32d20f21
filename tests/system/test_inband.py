"""In-band eCall over real RTP: against our test car, and against a scripted one that is read by other code."""
import itertools
import sqlite3

import pytest

from support.modem import SILENCE, messages_heard, signal_of, steps_of
from support.rtp import LINEAR, PCMA
from support.samples import EAST, VIN, msd
from support.waiting import wait_for

ECALL = "urn:service:sos.ecall.automatic"
TRANSFER = ["asked", "attempt", "link-ack", "acknowledged"]


def kinds_in_turn(messages):
    return [kind for kind, _ in itertools.groupby(messages)]


def loud_packets(rtp):
    return [packet for packet in list(rtp.packets) if max(abs(LINEAR[PCMA][code]) for code in packet.payload) > 500]


def push(ng112, car, payload, versions=2):
    """SEND, a pause for the PSAP's STARTs, and an attempt."""
    car.rtp.queued.extend(signal_of(ng112, "--messages", "send:2") + [SILENCE] * 60
                          + signal_of(ng112, "--versions", versions, payload.hex()))


@pytest.mark.parametrize("options, opening", [
    (["--mode", "inband"], ["pushing"]),
    (["--mode", "inband", "--pull"], []),
    (["--mode", "fallback"], ["not-acknowledged", "pushing"]),
    (["--mode", "inband", "--codec", "pcmu", "--spoil", "amr5.9,dtx"], ["pushing"]),
    (["--mode", "inband", "--codec", "amr"], ["pushing"]),
    (["--mode", "inband", "--codec", "amr-wb"], ["pushing"]),
], ids=["push", "pull", "fallback", "spoilt", "amr", "amr-wb"])
def test_an_inband_msd_routes_the_call_and_is_acknowledged(serve, drive, areas, area_pbx, cad, options, opening):
    gateway = serve(routing={"boundaries": areas})
    car = drive("--to", gateway.uri, "--at", f"{EAST[0]},{EAST[1]}", "--duration", 60, "--json", *options)
    call_taker = area_pbx.ringing().answer()
    assert call_taker.invite.uri == area_pbx.uri("east")

    call_taker.rtp.hear(1000)
    call_taker.hang_up()
    assert steps_of(car) == ["calling", "answered", *opening, *TRANSFER, "cleared"]
    received = cad.data("msd.received")
    assert (received["transport"], received["msd"]["vin"], len(received["msd"]["raw"])) == ("inband", VIN, 280)
    assert len(cad.events("msd.failed")) == ("fallback" in options)


def test_the_psaps_messages_are_whole_and_in_turn_and_no_tone_reaches_the_call_taker(ng112, gateway, dial, pbx, cad):
    car = dial(gateway)
    car.invite(ECALL).confirm()
    push(ng112, car, msd(), versions=3)
    car.rtp.play(700)
    call_taker = pbx.ringing().answer()
    assert car.rtp.queued, "the call taker is rung while the car is still sending"

    call_taker.rtp.hear(700)
    assert len(loud_packets(call_taker.rtp)) <= len(call_taker.rtp.heard(700)) + 1
    call_taker.rtp.play(1200)
    car.rtp.hear(1200)
    messages = messages_heard(car.rtp)
    assert kinds_in_turn(messages) == ["START", "NACK", "ACK", "HL-ACK 0"]
    assert messages[-10:] == ["ACK"] * 5 + ["HL-ACK 0"] * 5
    assert cad.data("msd.received")["msd"]["raw"] == msd().ljust(140, b"\0").hex()


def test_a_payload_that_is_no_msd_gets_no_application_ack_and_the_call_goes_on(ng112, gateway, dial, pbx, cad):
    car = dial(gateway)
    car.invite(ECALL).confirm()
    push(ng112, car, b"\x09" * 140)
    pbx.ringing().answer().rtp.play(1200)

    car.rtp.hear(1200)
    assert kinds_in_turn(messages_heard(car.rtp)) == ["START", "NACK", "ACK"]
    failed = cad.data("msd.failed")
    assert (failed["cause"], failed["transport"], failed["raw"]) == ("malformed", "inband", "09" * 140)


def test_an_msd_that_cannot_be_stored_gets_no_application_ack(ng112, gateway, dial, pbx, cad, closing):
    car = dial(gateway)
    car.invite(ECALL).confirm()
    cad.wait("call.started")
    closing(sqlite3.connect(gateway.folder / "data" / "journal.db", timeout=20)).execute("BEGIN IMMEDIATE")
    push(ng112, car, msd())
    pbx.ringing().answer().rtp.play(1200)

    car.rtp.hear(1200)
    assert kinds_in_turn(messages_heard(car.rtp)) == ["START", "NACK", "ACK"]
    assert cad.data("msd.received")["transport"] == "inband"


def test_a_silent_car_gets_a_call_taker_when_t4_ends(serve, dial, pbx, cad):
    car = dial(serve(ecall={"t4_s": 1}))
    car.invite(ECALL).confirm()
    call_taker = pbx.ringing().answer()

    car.rtp.play(700)
    call_taker.rtp.hear(700)
    cad.wait("call.answered")
    assert cad.kinds() == ["call.started", "msd.failed", "call.routed", "call.answered"]
    failed = cad.data("msd.failed")
    assert (failed["cause"], failed["transport"], failed["raw"]) == ("silence", "inband", None)


def test_a_car_that_only_signals_gets_a_call_taker_when_t8_ends(ng112, serve, dial, pbx, cad):
    car = dial(serve(ecall={"t4_s": 30, "t8_s": 1}))
    car.invite(ECALL).confirm()
    car.rtp.queued.extend(signal_of(ng112, "--messages", "send-plain:2"))

    pbx.ringing()
    assert cad.data("msd.failed")["cause"] == "timeout"


def test_a_car_that_hangs_up_during_its_transfer_is_reported(gateway, dial, pbx, cad):
    car = dial(gateway)
    car.invite(ECALL).confirm()
    car.hang_up()

    assert cad.data("call.ended")["answered"] is False
    assert cad.data("msd.failed")["cause"] == "hang-up"


def test_an_inband_msd_that_says_emergency_overrules_a_test_urn(ng112, gateway, dial, pbx, cad):
    car = dial(gateway)
    car.invite("urn:service:test.sos.ecall").confirm()
    push(ng112, car, msd(test=False))

    pbx.ringing()
    assert cad.data("call.reclassified")["test"] is False


@pytest.mark.parametrize("listening", [True, False])
def test_a_car_on_an_ordinary_call_is_heard_if_so_configured(ng112, serve, dial, pbx, cad, listening):
    gateway = serve(ecall={"listen_on_voice_calls": listening})
    car = dial(gateway).invite("sip:112@gw.test")
    call_taker = pbx.ringing().answer()
    car.confirm()
    car.rtp.play(500)
    call_taker.rtp.hear(500)

    push(ng112, car, msd(test=True))
    car.rtp.play(700)
    call_taker.rtp.hear(700)
    car.hang_up()
    cad.wait("call.ended")
    summary = gateway.request(f"/v1/calls/{call_taker.id}").json
    assert (summary["class"], summary["msd_status"], summary["test"]) == (
        ("ecall", "received", False) if listening else ("voice", None, False))


def test_a_new_msd_is_pulled_twice_and_then_the_call_is_cleared_down(gateway, drive, pbx, cad):
    car = drive("--to", gateway.uri, "--mode", "inband", "--duration", 60, "--json")
    call_taker = pbx.ringing().answer()
    for message_id in (2, 3):
        answer = gateway.command(call_taker.id, "msd-requests?wait=40")
        assert (answer.status, answer.json["transport"]) == (200, "inband")
        assert answer.json["msd"]["message_id"] == message_id
    call_taker.rtp.hear(1000)

    answer = gateway.command(call_taker.id, "hangup")
    assert (answer.status, answer.json) == (202, {"by": "inband"})
    call_taker.accept("BYE")
    assert steps_of(car)[3:] == [*TRANSFER * 3, *TRANSFER[:3], "cleared-down", "hung-up"]
    assert cad.data("call.ended")["reason"] == "cleared-down"


def test_a_car_that_ignores_the_clear_down_gets_bye(ng112, serve, dial, pbx, cad):
    gateway = serve(ecall={"request_timeout_s": 1})
    car = dial(gateway)
    car.invite(ECALL).confirm()
    push(ng112, car, msd())
    call_taker = pbx.ringing().answer()
    gateway.command(call_taker.id, "hangup")

    car.accept("BYE")
    assert cad.data("call.ended")["reason"] == "cleared-down"


def test_inband_requests_repeat_if_so_configured(serve, drive, pbx, cad):
    car = drive("--to", serve(ecall={"repeat_inband_s": 0.5}).uri, "--mode", "inband", "--duration", 60)
    call_taker = pbx.ringing().answer()

    assert cad.data("msd.received", 2)["msd"]["message_id"] == 2
    call_taker.hang_up()
    car.result()


def test_fifty_cars_send_at_once(ng112, serve, dial, cad):
    gateway = serve(ecall={"t4_s": 60, "t8_s": 60})
    vins = [f"{VIN[:-2]}{number:02}" for number in range(50)]
    opening = signal_of(ng112, "--messages", "send:2") + [SILENCE] * 20
    signals = [opening + signal_of(ng112, "--versions", 2, msd(vin=vin, test=True).hex()) for vin in vins]
    cars = [dial(gateway) for _ in vins]
    for car in cars:
        car.invite("urn:service:test.sos.ecall").confirm()
    for car, signal in zip(cars, signals):
        car.rtp.queued.extend(signal)

    cad.wait("msd.received", 50)
    vin_of = {event["subject"]: event["data"]["msd"]["vin"] for event in cad.events("msd.received")}
    subject_of = {event["data"]["sip_call_id"]: event["subject"] for event in cad.events("call.started")}
    assert [vin_of[subject_of[car.call_id]] for car in cars] == vins
    for car in cars:
        wait_for(lambda: "HL-ACK 0" in messages_heard(car.rtp), "the AL-ACK")
