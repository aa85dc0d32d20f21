"""A call that the gateway has answered goes to an ng112 destination as an emergency call of the gateway's own."""
import json

import pytest

from support.parties import ack_in
from support.samples import CONTROL_TYPE, EAST, MSD_PACKAGE, MSD_TYPE, VIN, WEST, control, msd, pidf
from support.sip import part

ECALL = "urn:service:sos.ecall.automatic"
PIDF = "application/pidf+xml"
REQUEST = control('<request action="send-data" datatype="eCall.MSD"/>')


@pytest.fixture
def inband_car(drive):
    return lambda gateway: drive("--to", gateway.uri, "--mode", "inband", "--at", f"{EAST[0]},{EAST[1]}",
                                 "--duration", 60)


def test_an_inband_ecall_leaves_as_an_ng_ecall_with_its_msd_and_a_pidf_lo(serve, inband_car, pbx, cad, ng112):
    car = inband_car(serve(routing={"default": {"uri": f"{pbx.uri()};lr", "kind": "ng112"}}))
    call_taker = pbx.ringing()
    invite = call_taker.invite
    assert (invite.uri, invite["Route"], invite["Recv-Info"]) == (ECALL, f"<{pbx.uri()};lr>", MSD_PACKAGE)

    parts = invite.parts()
    assert f"<cid:{parts[MSD_TYPE.lower()]['Content-ID'][1:]};purpose={MSD_PACKAGE}" in invite.all("Call-Info")
    assert invite["Geolocation"] == f"<cid:{parts[PIDF]['Content-ID'][1:]}"
    assert invite["Geolocation-Routing"] == "yes"
    sent = invite.content(MSD_TYPE)
    assert len(sent) == 2 + sent[1], "the modem's padding is left out"
    assert sent.ljust(140, b"\0").hex() == cad.data("msd.received")["msd"]["raw"]
    place = json.loads(ng112("location", "--json", "-", stdin=invite.content(PIDF)).stdout)
    assert (place["latitude"], place["longitude"]) == EAST

    call_taker.answer().rtp.hear(1000)
    call_taker.hang_up()
    assert car.result().returncode == 0


def test_a_second_gateway_takes_it_as_an_ng_ecall_and_gets_a_new_msd_from_the_modem(serve, inband_car, pbx, cad):
    behind = serve()
    car = inband_car(serve(cad=None, routing={"default": {"uri": behind.uri, "kind": "ng112"}}))
    call_taker = pbx.ringing().answer()
    received = cad.wait("msd.received")
    assert (received["data"]["transport"], received["data"]["msd"]["vin"]) == ("sip", VIN)

    call_taker.rtp.hear(1000)
    assert behind.command(received["subject"], "msd-requests?wait=20").json["msd"]["message_id"] == 2
    call_taker.hang_up()
    assert "the other side hung up" in car.result().stdout


def test_an_answered_ng_ecall_takes_all_its_data_along(serve, dial, areas, area_pbx, pbx):
    car = dial(serve(routing={"boundaries": areas, "default": pbx.as_ng112()}))
    data = part("application/EmergencyCallData.Comment+xml", "<comment/>", "comment@car.test")
    assert ack_in(car.ecall(msd(trusted=False), pidf=pidf(WEST), parts=[data], headers={"Accept-Language": "et"}))
    area_pbx.ringing().reply(486)

    call_taker = pbx.ringing()
    invite = call_taker.invite
    assert (invite.content(MSD_TYPE), invite.content(data[0])) == (msd(trusted=False), b"<comment/>")
    assert (invite["Geolocation"], invite.content(PIDF).decode()) == ("<cid:place@trunk.test>", pidf(WEST))
    assert (invite["Call-Info"].count(MSD_PACKAGE), invite["Accept-Language"]) == (1, "et")
    assert car.number in invite["P-Asserted-Identity"]

    call_taker.answer(headers={"Recv-Info": MSD_PACKAGE})
    assert call_taker.ask("INFO", parts=[REQUEST], headers={"Info-Package": MSD_PACKAGE}).status == 200
    car.respond(car.expect("INFO"), 500)
    refusal = call_taker.accept("INFO").content(CONTROL_TYPE).decode()
    assert 'ref="control@peer.test"' in refusal and 'success="false"' in refusal


def test_an_ecall_without_an_msd_does_not_circle_between_two_gateways(make_gateway, dial, areas, pbx, cad):
    quick = {"t4_s": 0.2}
    first, second = make_gateway(ecall=quick), make_gateway(ecall=quick, cad=None)
    first.settings["routing"]["boundaries"] = [{**areas[0], "uri": second.uri, "kind": "ng112"}]
    second.settings["routing"]["boundaries"] = [{**areas[0], "uri": first.uri, "kind": "ng112"}]
    second.start()
    dial(first.start()).invite(ECALL, pidf=pidf(WEST)).confirm()
    pbx.ringing()
    assert len(cad.events("call.started")) == 1
