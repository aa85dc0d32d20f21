"""Asking an NG eCall for a new MSD (RFC 8147 §9.1.3), and hanging up, through the API."""
from xml.etree import ElementTree

import pytest

from support.samples import CONTROL_TYPE, EAST, MSD_PACKAGE, MSD_TYPE, control, msd
from support.sip import part

IN_PACKAGE = {"Info-Package": MSD_PACKAGE, "Content-Disposition": "Info-Package"}


def send_msd(car, content):
    assert car.ask("INFO", parts=[part(MSD_TYPE, content, "new@car.test")], headers=IN_PACKAGE).status == 200


@pytest.fixture
def crash(dial, pbx):
    """Returns the car and the call's id."""
    def connected(gateway):
        car = dial(gateway)
        car.ecall(msd())
        return car, pbx.ringing().answer().id
    return connected


def test_a_request_that_waits_gets_the_new_msd_which_is_not_acknowledged(gateway, crash, meanwhile, cad):
    car, call_id = crash(gateway)
    waiting = meanwhile(gateway.command, call_id, "msd-requests?wait=20")
    info = car.expect("INFO")
    assert (info["Info-Package"], info["Content-Disposition"]) == (MSD_PACKAGE, "Info-Package")
    assert ElementTree.fromstring(info.content(CONTROL_TYPE))[0].attrib == {"action": "send-data",
                                                                            "datatype": "eCall.MSD"}
    assert gateway.command(call_id, "msd-requests").status == 202

    send_msd(car, msd(at=EAST, message_id=2))  # even before the 200
    car.respond(info, 200)
    assert waiting.result().status == 200
    assert waiting.result().json["msd"] == cad.data("msd.received", 2)["msd"]
    assert waiting.result().json["msd"]["message_id"] == 2
    car.hang_up()
    assert {request.cseq for request in car.received("INFO")} == {info.cseq}


@pytest.mark.parametrize("reaction, status, cause", [
    ("refuses", 502, "refused"), ("sends rubbish", 502, "malformed"), ("rejects", 502, "undelivered"),
    ("is silent", 504, "silence"), ("hangs up", 410, "hang-up")])
def test_each_failure_has_its_result(serve, crash, meanwhile, cad, reaction, status, cause):
    gateway = serve(ecall={"request_timeout_s": 0.5 if reaction == "is silent" else 30})
    car, call_id = crash(gateway)
    waiting = meanwhile(gateway.command, call_id, "msd-requests?wait=40")
    car.respond(car.expect("INFO"), 408 if reaction == "rejects" else 200)
    if reaction == "refuses":
        refusal = control('<ack ref="x"><actionResult action="send-data" success="false" reason="damaged"/></ack>')
        car.ask("INFO", parts=[refusal], headers=IN_PACKAGE)
    elif reaction == "sends rubbish":
        send_msd(car, b"\x03\x01")
    elif reaction == "hangs up":
        car.hang_up()

    assert (waiting.result().status, waiting.result().json["cause"]) == (status, cause)
    assert waiting.result().getheader("Content-Type") == "application/problem+json"
    assert cad.data("msd.failed")["cause"] == cause
    if reaction != "hangs up":
        assert gateway.command(call_id, "msd-requests").status == 202
        car.accept("INFO")


def test_a_wait_that_runs_out_leaves_the_request_open(gateway, crash, cad):
    car, call_id = crash(gateway)
    answer = gateway.command(call_id, "msd-requests?wait=0.1")
    assert (answer.status, answer.json["cause"]) == (504, "still-waiting")

    car.accept("INFO")
    send_msd(car, msd(message_id=2))
    cad.wait("msd.received", 2)


def test_a_car_that_takes_no_info_is_asked_inband_next(gateway, crash, cad):
    car, call_id = crash(gateway)
    assert gateway.command(call_id, "msd-requests").json == {"transport": "sip"}
    car.respond(car.expect("INFO"), 469)
    cad.wait("msd.failed")

    assert gateway.command(call_id, "msd-requests").json == {"transport": "inband"}
    car.rtp.hear(500)


def test_requests_repeat_if_so_configured(serve, crash, cad):
    car, _ = crash(serve(ecall={"repeat_sip_s": 0.2}))
    for message_id in (2, 3):
        car.accept("INFO")
        send_msd(car, msd(message_id=message_id))

    assert cad.data("msd.received", 3)["msd"]["message_id"] == 3


def test_a_command_that_cannot_be_obeyed_says_why(gateway, dial, pbx, cad):
    caller = dial(gateway).invite()
    call_id = pbx.ringing().answer().id
    caller.confirm()
    assert gateway.command(call_id, "msd-requests").json["cause"] == "not-possible"
    for query in ("wait=soon", "wait=121", "wait=-1", "when=now"):
        assert gateway.command(call_id, f"msd-requests?{query}").status == 400
    assert gateway.request(f"/v1/calls/{call_id}/hangup", "POST", token="wrong", body=b"").status == 401
    assert gateway.request(f"/v1/calls/{call_id}/hangup").status == 405

    caller.hang_up()
    for what in ("msd-requests", "hangup"):
        assert gateway.command(call_id, what).status == 409
    for what in ("msd-requests", "hangup", "callback"):
        assert gateway.command("0" * 32, what).status == 404


def test_hanging_up_an_ng_ecall_sends_bye_both_ways(gateway, dial, pbx, cad):
    car = dial(gateway)
    car.ecall(msd())
    call_taker = pbx.ringing().answer()

    assert gateway.command(call_taker.id, "hangup").json == {"by": "sip"}
    car.accept("BYE")
    call_taker.accept("BYE")
    assert cad.data("call.ended")["reason"] == "cleared-down"


def test_hanging_up_a_ringing_call_does_not_send_it_to_the_next_node(gateway, dial, pbx):
    caller = dial(gateway).invite()
    call_taker = pbx.ringing().reply(180)
    gateway.command(call_taker.id, "hangup")

    assert caller.response().status == 603
    call_taker.accept("CANCEL")
