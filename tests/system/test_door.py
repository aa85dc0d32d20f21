"""Who may call, over which transports, and what the SBC's health check sees."""
import socket

import pytest

from support.parties import Caller, PhoneSystem
from support.samples import WEST, msd, pidf
from support.sip import part


def options(caller):
    caller.target, caller.remote = "sip:gw.test", "<sip:gw.test>"
    return caller.ask("OPTIONS")


def has_ipv6():
    try:
        with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as probe:
            probe.bind(("::1", 0))
    except OSError:
        return False
    return True


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_options_is_answered_with_what_we_can_do(gateway, dial, transport):
    answer = options(dial(gateway, transport=transport))

    assert answer.status == 200
    assert "UPDATE" in answer["Allow"]
    assert "100rel" in answer["Supported"]


def test_only_trusted_trunks_may_call_and_the_rest_are_counted(serve, dial, pbx, cad):
    gateway = serve(sip={"trusted": ["127.0.0.1", "127.0.0.3"], "phone_systems": ["127.0.0.3"]})

    assert dial(gateway, host="127.0.0.2").invite(msd=msd()).response().status == 403
    assert options(dial(gateway, host="127.0.0.2")).status == 403
    assert dial(gateway, host="127.0.0.3").invite().response().status == 403
    assert options(dial(gateway, host="127.0.0.3")).status == 200
    assert b"\nng112_untrusted_requests_total 3\n" in gateway.request("/metrics").body

    trunk = dial(gateway).invite()
    pbx.ringing()
    assert cad.data("call.started")["sip_call_id"] == trunk.call_id


def test_a_phone_system_needs_no_trust_to_end_its_own_call(serve, dial, pbx):
    caller = dial(serve(sip={"trusted": ["127.0.0.2"]}), host="127.0.0.2").invite()
    call_taker = pbx.ringing().answer()
    caller.confirm()

    call_taker.hang_up()
    caller.accept("BYE")


def test_a_request_outside_any_call_is_refused_by_its_kind(gateway, dial):
    caller = dial(gateway)
    caller.target, caller.remote = "sip:gw.test", "<sip:gw.test>"
    assert caller.ask("REGISTER").status == 405

    caller.remote += ";tag=unknown"
    assert [caller.ask(method).status for method in ("BYE", "INVITE", "UPDATE")] == [481] * 3


def test_a_number_that_means_nothing_is_still_an_emergency_call(gateway, dial, pbx, cad):
    dial(gateway).invite("sip:+38515550123@gw.test", headers={"Require": "unheard-of"})

    pbx.ringing()
    started = cad.data("call.started")
    assert (started["class"], started["service"], started["test"]) == ("voice", "urn:service:sos", False)


def test_a_plan_from_the_configuration_gives_the_service(serve, dial, cad):
    plan = [{"pattern": "+372112MM1", "service": "urn:service:sos.ecall.manual"}]
    dial(serve(sip={"number_plan": plan})).invite("sip:+372112371@gw.test").confirm()

    started = cad.data("call.started")
    assert (started["service"], started["municipality_code"]) == ("urn:service:sos.ecall.manual", "37")


@pytest.mark.parametrize("missing", ["Contact", "Max-Forwards", "P-Asserted-Identity"])
def test_a_call_that_lacks_a_header_is_connected(gateway, dial, pbx, missing):
    caller = dial(gateway).invite(headers={missing: None})
    call_taker = pbx.ringing().answer()
    caller.confirm()

    call_taker.hang_up()
    caller.accept("BYE")


def test_a_large_datagram_arrives_whole(gateway, dial, cad):
    dial(gateway).ecall(msd(), parts=[part("text/plain", "x" * 30000)])

    assert cad.data("msd.received")["msd"]["raw"] == msd().hex()


@pytest.mark.skipif(not has_ipv6(), reason="this machine has no IPv6 loopback")
@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("trunk_host, pbx_host", [("::1", "127.0.0.1"), ("127.0.0.1", "::1"), ("::1", "::1")])
def test_calls_cross_between_ipv4_and_ipv6(make_gateway, closing, transport, trunk_host, pbx_host):
    pbx = closing(PhoneSystem(transport, pbx_host))
    gateway = make_gateway(routing={"default": {"uri": pbx.uri()}})
    gateway.settings["sip"]["listen"].append(f"{transport}:[::1]:0")
    gateway.start()
    address = ("::1", gateway.port_of(f"{transport}:[::1]")) if trunk_host == "::1" else gateway.sip

    caller = closing(Caller(address, transport, trunk_host)).invite()
    call_taker = pbx.ringing().answer()
    caller.confirm()
    caller.rtp.play(700)
    call_taker.rtp.play(1200)
    call_taker.rtp.hear(700)
    caller.rtp.hear(1200)
    call_taker.hang_up()
    caller.accept("BYE")


def test_a_destination_that_leads_back_to_us_makes_no_second_call(make_gateway, dial, cad):
    gateway = make_gateway()
    gateway.settings["routing"]["default"]["uri"] = f"sip:112@{gateway.host}:{gateway.sip[1]}"

    assert dial(gateway.start()).invite().response().status == 503
    cad.wait("call.ended")
    assert len(cad.events("call.started")) == 1


def test_a_callers_text_stays_text(gateway, dial, pbx, cad):
    name = "Ana \udcff\x1b[2J %s %n"
    dial(gateway).invite(headers={"P-Asserted-Identity": None,
                                  "From": f'"{name}" <sip:a%0d%0aEvil:%201@trunk.test>;tag=1'})

    invite = pbx.ringing().invite
    assert b"Evil" not in invite.raw
    assert invite["From"].startswith("<sip:anonymous@anonymous.invalid>")
    assert cad.data("call.started")["caller"]["name"] == "Ana \ufffd\x1b[2J %s %n"


@pytest.mark.parametrize("asked", [False, True])
def test_the_log_holds_numbers_and_positions_only_if_asked(serve, dial, pbx, asked):
    gateway = serve(log={"level": "debug", "personal_data": asked})
    car = dial(gateway)
    car.ecall(msd(at=WEST), pidf=pidf(WEST))
    pbx.ringing().answer()
    car.hang_up()
    gateway.stop()

    assert ("385915550100" in gateway.log, "45.5000" in gateway.log) == (asked, asked)


def test_stopping_hangs_up_on_both_sides_and_is_journalled(gateway, dial, pbx, cad):
    caller = dial(gateway).invite()
    call_taker = pbx.ringing().answer()
    caller.confirm()
    caller.ask("OPTIONS")
    gateway.stop()

    caller.expect("BYE")
    call_taker.expect("BYE")
    gateway.start()
    assert cad.data("call.ended")["reason"] == "gateway-stopped"
