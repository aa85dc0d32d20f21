"""The gateway and a real Kamailio as proxies in a row, in either order."""
import re
from types import SimpleNamespace

import pytest

from support.kamailio import Kamailio
from support.parties import ack_in
from support.samples import MSD_TYPE, control, msd

# It routes strictly by the route set, and sends a new call to its Route, or else to @NEXT@.
PROXY = """
loadmodule "tm.so"
loadmodule "sl.so"
loadmodule "rr.so"
loadmodule "pv.so"
loadmodule "maxfwd.so"
loadmodule "textops.so"
loadmodule "siputils.so"

request_route {
    if (!mf_process_maxfwd_header("70")) { sl_send_reply("483", "Too Many Hops"); exit; }
    if (is_method("CANCEL")) { if (t_check_trans()) t_relay(); exit; }
    if (has_totag()) {
        if (loose_route() || (is_method("ACK") && t_check_trans())) t_relay();
        else if (!is_method("ACK")) sl_send_reply("404", "No Route");
        exit;
    }
    remove_hf("Route");
    record_route();
    $du = "@NEXT@";
    t_relay();
}
"""


@pytest.fixture(params=["gateway first", "kamailio first", "kamailio by tcp"])
def row(request, tmp_path, closing, make_gateway, dial, pbx):
    """A car's call that has passed both proxies and rings at `call_taker`."""
    gateway = make_gateway(routing={"default": pbx.as_ng112()})
    kamailio_leads = request.param == "kamailio first"
    kamailio = closing(Kamailio(tmp_path / "kamailio",
                                PROXY.replace("@NEXT@", gateway.uri if kamailio_leads else pbx.uri())))
    if not kamailio_leads:
        gateway.settings["routing"]["default"]["uri"] = kamailio.uri(
            transport="tcp" if request.param == "kamailio by tcp" else "udp")
    gateway.start()

    car = dial(SimpleNamespace(sip=kamailio.address) if kamailio_leads else gateway)
    car.invite("urn:service:sos.ecall.automatic", msd=msd())
    call_taker = pbx.ringing().reply(180)
    car.response(status=180)

    # Its own requests go to the head of its route set, whoever sent the INVITE.
    host, port = re.search(r"sip:([\d.]+):(\d+)", call_taker.routes[0]).groups()
    call_taker.send = lambda data: pbx.endpoint.send(data, (host, int(port)))
    assert {gateway.host, kamailio.host} == set(re.findall(r"sip:([\d.]+)", call_taker.invite["Record-Route"]))
    return SimpleNamespace(car=car, call_taker=call_taker)


@pytest.mark.parametrize("who", ["caller", "destination"])
def test_an_ecall_passes_both_and_either_end_hangs_up(row, cad, who):
    invite = row.call_taker.invite
    assert (invite.uri, invite.content(MSD_TYPE)) == ("urn:service:sos.ecall.automatic", msd())
    row.call_taker.reply(200, row.call_taker.rtp.sdp(), parts=[control('<ack received="true" ref="msd@car.test"/>')])
    assert ack_in(row.car.confirm())["received"] == "true"
    row.call_taker.expect("ACK")

    leaving, staying = (row.car, row.call_taker) if who == "caller" else (row.call_taker, row.car)
    leaving.request("BYE")
    staying.accept("BYE")
    leaving.response("BYE", 200)
    assert cad.data("call.ended")["reason"] == f"{who}-hung-up"


def test_the_callers_cancel_passes_both(row, cad):
    row.car.cancel()
    row.call_taker.accept("CANCEL")
    row.call_taker.reply(487).expect("ACK")
    assert row.car.response().status == 487
    assert cad.data("call.ended")["reason"] == "caller-cancelled"


def test_the_destinations_refusal_passes_both(row, cad):
    row.call_taker.reply(603).expect("ACK")
    assert row.car.response().status == 603
    assert cad.data("call.ended")["reason"] == "no-destination"
