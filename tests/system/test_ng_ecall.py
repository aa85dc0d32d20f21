"""NG eCall (RFC 8147), from the INVITE to the phone system and the CAD."""
import csv
import re
import socket

import pytest

from support.parties import ack_in
from support.rtp import PCMA, media_address
from support.samples import CONTROL_TYPE, EAST, MSD_PACKAGE, MSD_TYPE, VIN, WEST, msd
from support.sip import Endpoint, part

MSD_INFO = {"Info-Package": MSD_PACKAGE, "Content-Disposition": "Info-Package",
            "Call-Info": f"<cid:later@car.test>;purpose={MSD_PACKAGE}"}


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_an_ecall_is_acknowledged_routed_bridged_and_reported(serve, dial, areas, area_pbx, cad, transport):
    car = dial(serve(routing={"boundaries": areas}), transport=transport)
    answer = car.ecall(msd(at=EAST))

    assert ack_in(answer) == {"ref": "msd@car.test", "received": "true"}
    control_id = answer.parts()[CONTROL_TYPE.lower()]["Content-ID"].strip("<>")
    assert answer["Call-Info"] == f"<cid:{control_id}>;purpose=EmergencyCallData.Control"
    assert answer["Recv-Info"] == MSD_PACKAGE
    assert "INFO" in answer["Allow"]

    call_taker = area_pbx.ringing().reply(180)
    assert call_taker.invite.uri == area_pbx.uri("east")
    car.rtp.hear(425)

    call_taker.answer()
    car.rtp.play(700)
    call_taker.rtp.play(1200)
    call_taker.rtp.hear(700)
    car.rtp.hear(1200)

    call_taker.hang_up()
    car.accept("BYE")
    assert cad.data("call.ended")["reason"] == "destination-hung-up"
    assert cad.kinds(call_taker.id) == ["call.started", "msd.received", "location.updated", "call.routed",
                                        "call.answered", "call.ended"]
    started = cad.data("call.started")
    assert (started["class"], started["service"]) == ("ecall", "urn:service:sos.ecall.automatic")
    assert started["sip_call_id"] == car.call_id
    received = cad.data("msd.received")
    assert (received["transport"], received["msd"]["vin"]) == ("sip", VIN)
    assert received["msd"]["raw"] == msd(at=EAST).hex()
    assert cad.data("call.routed")["name"] == "East"


def test_the_phone_system_gets_an_ordinary_call_with_the_calls_id(gateway, dial, pbx, cad):
    dial(gateway).ecall(msd(automatic=False), "sip:+4637911201674@112.se",
                        headers={"From": "<sip:anonymous@anonymous.invalid>;tag=1", "Privacy": "id"})
    invite = pbx.ringing().invite

    assert invite["Content-Type"] == "application/sdp"
    assert invite["Require"] is None
    assert invite["To"] == f"<{pbx.uri()}>"
    assert invite["From"].startswith('"eCall manual" <sip:+385915550100@gw.test;user=phone>;tag=')
    assert invite["X-NG112-Call-Id"] == cad.wait("call.started")["subject"]
    assert invite["X-NG112-Service"] == "urn:service:sos.ecall.manual"
    assert invite["X-NG112-Municipality"] == cad.data("call.started")["municipality_code"] == "674"
    caller = cad.data("call.started")["caller"]
    assert (caller["number"], caller["asserted"], caller["privacy"]) == ("+385915550100", True, True)


@pytest.mark.parametrize("broken", [msd()[:12], b"", b"\x09" + msd()[1:], bytes(range(256)) * 4])
def test_a_broken_msd_costs_no_call_and_reaches_the_cad_raw(serve, dial, pbx, cad, broken):
    answer = dial(serve(ecall={"t4_s": 0.2})).ecall(broken)

    assert ack_in(answer) == {"ref": "msd@car.test", "received": "false"}
    pbx.ringing().answer()
    failed = cad.data("msd.failed")
    assert failed["raw"] == broken.hex()
    assert failed["reason"]


def test_an_ecall_without_an_msd_is_answered_at_once_with_sdp_alone(gateway, dial, pbx):
    answer = dial(gateway).invite("urn:service:sos.ecall.manual").confirm()

    assert answer["Content-Type"] == "application/sdp"
    assert answer["Call-Info"] is None
    pbx.ringing()


def test_an_msd_in_a_call_that_we_cannot_connect_reaches_the_cad_unacknowledged(gateway, dial, cad):
    car = dial(gateway)
    only_evs = car.rtp.sdp().replace("8 101", "112").replace("8 PCMA/8000", "112 EVS/16000")
    refusal = car.invite("urn:service:sos.ecall.automatic", only_evs, msd=msd()).response()

    assert (refusal.status, ack_in(refusal)) == (488, None)
    assert cad.data("msd.received")["msd"]["vin"] == VIN
    assert cad.data("call.ended")["reason"] == "no-common-codec"


def test_an_msd_that_the_car_sends_later_is_reported_and_acknowledged_by_info(gateway, dial, cad):
    car = dial(gateway)
    car.ecall(msd())
    answer = car.ask("INFO", parts=[part(MSD_TYPE, msd(at=EAST, message_id=2), "later@car.test")], headers=MSD_INFO)

    assert (answer.status, answer.body) == (200, b"")
    info = car.accept("INFO")
    assert info["Info-Package"] == MSD_PACKAGE
    assert ack_in(info) == {"ref": "later@car.test", "received": "true"}
    assert cad.data("msd.received", 2)["msd"]["message_id"] == 2
    assert cad.data("location.updated", 2)["location"]["longitude"] == EAST[1]


@pytest.mark.parametrize("method", ["INFO", "UPDATE", "INVITE"])
def test_an_msd_in_any_request_of_a_112_call_reaches_the_cad(gateway, dial, pbx, cad, method):
    car = dial(gateway).invite(headers={"Recv-Info": MSD_PACKAGE})
    pbx.ringing().answer()
    car.confirm()
    car.ask(method, car.rtp.sdp() if method == "INVITE" else None, [part(MSD_TYPE, msd(), "later@car.test")], MSD_INFO)

    assert cad.data("msd.received")["msd"]["raw"] == msd().hex()


@pytest.mark.parametrize("target", ["urn:service:test.sos.ecall", "urn:service:sos.ecall.manual"])
def test_a_car_whose_connection_closes_before_the_answer_harms_no_other(gateway, dial, cad, target):
    for _ in range(20):
        car = dial(gateway)
        with socket.create_connection(gateway.sip) as connection:
            car.send = lambda data: connection.sendall(data.replace(b"/UDP", b"/TCP"))
            car.invite(target)

    cad.wait("call.started", 20)
    assert ack_in(dial(gateway).ecall(msd()))["received"] == "true"


def test_an_info_package_that_we_never_offered_gets_469_and_the_call_goes_on(gateway, dial):
    car = dial(gateway)
    car.ecall(msd())
    refusal = car.ask("INFO", parts=[part("text/plain", "x")], headers={"Info-Package": "other"})

    assert (refusal.status, refusal["Recv-Info"]) == (469, MSD_PACKAGE)
    car.hang_up()


def test_a_test_ecall_hears_its_echo_and_troubles_no_call_taker(serve, dial, pbx, cad):
    car = dial(serve(test_calls={"duration_s": 2}))
    answer = car.ecall(msd(test=True), "urn:service:test.sos.ecall")

    assert ack_in(answer)["received"] == "true"
    car.rtp.play(700)
    car.accept("BYE")
    assert car.rtp.heard(700)
    assert cad.data("call.ended")["reason"] == "test-completed"
    assert cad.data("call.started")["test"] is True
    assert cad.data("call.answered")["by"] == "gateway"
    assert pbx.invites() == []


def test_the_swedish_test_address_is_answered_by_the_gateway(gateway, dial, pbx, cad):
    caller = dial(gateway)
    caller.invite("sip:+46379112493@112.se").confirm()
    caller.hang_up()

    cad.wait("call.ended")
    assert cad.data("call.started")["test"] is True
    assert pbx.invites() == []


def test_test_calls_can_be_routed_like_real_ones(serve, dial, areas, area_pbx):
    gateway = serve(routing={"boundaries": areas}, test_calls={"route": True})
    dial(gateway).ecall(msd(at=WEST, test=True), "urn:service:test.sos.ecall")
    invite = area_pbx.ringing().invite

    assert invite.uri == area_pbx.uri("west")
    assert invite["From"].startswith('"Test eCall"')
    assert invite["Priority"] is None


def test_a_test_call_never_falls_from_its_own_destination_to_the_call_takers(serve, dial, area_pbx, pbx, cad):
    gateway = serve(test_calls={"destination": {"uri": area_pbx.uri("lab")}, "duration_s": 1},
                    routing={"retry_interval_s": 1.5})
    dial(gateway).ecall(msd(test=True), "urn:service:test.sos.ecall")
    area_pbx.ringing().reply(486)
    area_pbx.ringing().reply(486)

    assert cad.data("call.ended")["reason"] == "no-destination"
    assert pbx.invites() == []


@pytest.mark.parametrize("target, flagged_test", [("urn:service:sos.ecall.automatic", True),
                                                  ("urn:service:test.sos.ecall", False)])
def test_an_ecall_is_an_emergency_if_either_its_urn_or_its_msd_says_so(gateway, dial, pbx, cad, target, flagged_test):
    dial(gateway).ecall(msd(test=flagged_test), target)

    pbx.ringing()
    assert cad.data("call.started")["test"] is False
    assert cad.data("call.started")["disagreement"]


@pytest.mark.parametrize("transport", ["tcp", "udp"])
@pytest.mark.parametrize("number", range(1, 12))
def test_each_reference_invite_has_its_stated_outcome(shared, serve, closing, pbx, cad, number, transport):
    gateway = serve(ecall={"t4_s": 0.2})
    folder = shared / "ng-ecall" / "messages"
    with open(folder / "manifest.tsv") as manifest:
        expected = list(csv.DictReader(manifest, delimiter="\t"))[number - 1]
    trunk = closing(Endpoint(transport))
    head, blank, body = (folder / expected["file"]).read_bytes().partition(b"\r\n\r\n")
    if transport == "udp":
        head = head.replace(b"TCP 127.0.0.1:5070", f"UDP {trunk.hostport}".encode())
    trunk.send(head + blank + body, gateway.sip)
    answer = trunk.take(lambda m: m.status and m.status >= 200, "the final response")

    assert answer.status == int(expected["status"])
    ack = None if expected["ack_received"] == "none" else {"ref": expected["ack_ref"],
                                                           "received": expected["ack_received"]}
    assert ack_in(answer) == ack
    assert media_address(answer.sdp)[0] == gateway.host
    assert re.search(rf"m=audio \d+ RTP/AVP {PCMA} {121 if number == 2 else 101}\r\n", answer.sdp)

    started = cad.data("call.started")
    is_test = expected["kind"] == "test"
    assert started["service"] == ("urn:service:test.sos.ecall" if is_test
                                  else f"urn:service:sos.ecall.{expected['kind']}")
    assert (started["class"], started["test"], started["caller"]["number"]) == ("ecall", is_test, expected["caller"])
    cad.wait("call.answered" if is_test else "call.routed")
    if not is_test:
        pbx.ringing()

    if expected["ack_received"] == "true":
        decoded = cad.data("msd.received")["msd"]
        assert (decoded["raw"], decoded["vin"]) == (expected["msd_hex"], expected["vin"])
        assert round(decoded["latitude"] * 3_600_000) == int(expected["latitude_mas"])
        assert round(decoded["longitude"] * 3_600_000) == int(expected["longitude_mas"])
    elif expected["ack_received"] == "false":
        assert cad.data("msd.failed")["raw"] == expected["msd_hex"]
    else:
        assert cad.events("msd.received") == []
