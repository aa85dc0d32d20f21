"""`ng112 vehicle`, against the gateway and against a scripted PSAP that misbehaves."""
import json

import pytest

from support.samples import EAST, MSD_PACKAGE, MSD_TYPE, control, msd


def msd_id(message):
    return message.parts()[MSD_TYPE.lower()]["Content-ID"].strip("<>")


@pytest.mark.parametrize("parameter", ["", ";transport=tcp"])
def test_the_car_calls_with_what_the_options_say(drive, gateway, pbx, cad, parameter):
    car = drive("--to", f"sip:{gateway.host}:{gateway.sip[1]}{parameter}", "--mode", "ng", "--manual", "--json",
                "--at", "-33.9249,18.4241", "--vin", "wvwzzz1kxrw000101", "--number", "+37255550100", "--duration", 60)
    call_taker = pbx.ringing().answer()
    call_taker.rtp.hear(1000)
    call_taker.hang_up()

    assert car.result().returncode == 0
    steps = [json.loads(line)["step"] for line in car.result().stdout.splitlines()]
    assert (steps[:3], steps[-1]) == (["calling", "answered", "acknowledged"], "cleared")
    started, sent = cad.data("call.started"), cad.data("msd.received")["msd"]
    assert (started["service"], started["caller"]["number"]) == ("urn:service:sos.ecall.manual", "+37255550100")
    assert (sent["vin"], sent["latitude"], sent["longitude"]) == ("WVWZZZ1KXRW000101", -33.9249, 18.4241)


def test_a_given_msd_is_sent_as_a_test_call(ng112, gateway, cad):
    result = ng112("vehicle", "--to", f"sip:112@{gateway.host}:{gateway.sip[1]}", "--msd", msd(at=EAST).hex(),
                   "--test", "--duration", 0)

    assert result.returncode == 0
    assert cad.data("call.started")["service"] == "urn:service:test.sos.ecall"
    assert cad.data("msd.received")["msd"]["raw"] == msd(at=EAST, test=True).hex()
    assert cad.data("call.ended")["reason"] == "caller-hung-up"


def test_the_car_sends_a_new_msd_on_request(drive, ng112, pbx):
    car = drive("--to", pbx.uri() + ";transport=udp", "--duration", 60)
    psap = pbx.ringing()
    psap.respond(psap.invite, 200, psap.rtp.sdp(), [control(f'<ack ref="{msd_id(psap.invite)}" received="1"/>')],
                 {"Recv-Info": MSD_PACKAGE})
    psap.expect("ACK")
    request = control('<request action="send-data" datatype="eCall.MSD"/>')
    assert psap.ask("INFO", parts=[request], headers={"Info-Package": MSD_PACKAGE}).status == 200

    again = psap.accept("INFO").content(MSD_TYPE)
    psap.hang_up()
    assert json.loads(ng112("msd", "decode", "--json", again.hex()).stdout)["message_id"] == 2
    assert car.result().returncode == 0


@pytest.mark.parametrize("ack, cause", [(None, "no ack"), ('<ack ref="{id}" received="false"/>', "not received"),
                                        ('<ack ref="other" received="true"/>', "another Content-ID")])
def test_an_answer_without_the_right_ack_fails_the_command(drive, pbx, ack, cause):
    car = drive("--to", pbx.uri(), "--duration", 0)
    psap = pbx.ringing()
    psap.respond(psap.invite, 200, psap.rtp.sdp(), [control(ack.format(id=msd_id(psap.invite)))] if ack else [])
    psap.accept("BYE")

    assert car.result().returncode == 1
    assert cause in car.result().stderr


def test_a_psap_that_never_asks_for_an_inband_msd_fails_the_command(drive, pbx):
    car = drive("--to", pbx.uri(), "--mode", "inband", "--duration", 0)
    psap = pbx.ringing().answer()
    psap.rtp.hear(500)
    psap.accept("BYE")

    assert psap.invite.content(MSD_TYPE) is None
    assert (car.result().returncode, car.result().stderr) == (1, "ng112: no START came within T5 (5 s)\n")


def test_a_callback_that_never_comes_fails_the_command(ng112, gateway):
    result = ng112("vehicle", "--to", f"sip:{gateway.host}:{gateway.sip[1]}", "--test", "--duration", 0,
                   "--callback", 0.2)

    assert (result.returncode, result.stderr) == (1, "ng112: no callback came\n")


def test_a_refusal_fails_the_command(drive, pbx):
    car = drive("--to", pbx.uri())
    pbx.ringing().reply(403)

    assert (car.result().returncode, car.result().stderr) == (1, "ng112: the call was refused with 403\n")


@pytest.mark.parametrize("arguments, status, cause", [
    ([], 2, "--to"), (["--to", "gateway"], 2, "--to"), (["--mode", "smoke"], 2, "--mode"),
    (["--spoil", "rain"], 2, "rain"), (["--codec", "evs"], 2, "--codec"), (["--listen", "here"], 2, "--listen"),
    (["--number", "1\r\nEvil: 1"], 2, "--number"), (["--duration", "nan"], 2, "--duration"),
    (["--to", "sip:127.0.0.1", "--at", "91,0"], 1, "out of range"),
    (["--to", "sip:127.0.0.1", "--vin", "OOOOOOOOOOOOOOOOO"], 1, "VIN"),
    (["--to", "sip:127.0.0.1", "--msd", "0324"], 1, "--msd")])
def test_a_wrong_option_is_named_and_no_call_is_placed(ng112, arguments, status, cause):
    result = ng112("vehicle", *arguments)

    assert (result.returncode, result.stdout) == (status, "")
    assert cause.lower() in result.stderr.lower()
