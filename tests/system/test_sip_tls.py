"""SIP over TLS: whom we let in, whom we call, and what never goes in clear."""
import socket

import pytest

from support import dns
from support.certificates import Authority
from support.kamailio import Kamailio
from support.parties import PhoneSystem
from support.reloading import reload
from support.secure import TLS_PORT, TlsCaller, TlsPhoneSystem, listening_for_tls, nowhere
from support.sip import part
from support.waiting import wait_for


@pytest.fixture
def ca(tmp_path):
    return Authority(tmp_path / "ca")


@pytest.fixture
def other_ca(tmp_path):
    return Authority(tmp_path / "ca", "other-ca")


@pytest.fixture
def serve_tls(make_gateway, ca):
    return lambda **settings: listening_for_tls(make_gateway(**settings), ca).start()


@pytest.fixture
def names(tmp_path, closing):
    """The value of routing.dns for a server that knows these records."""
    return lambda *records: [closing(dns.Dnsmasq(tmp_path / "dns", *records)).address]


def logged(gateway, text):
    return wait_for(lambda: text in gateway.log, lambda: f"{text!r} in {gateway.log}")


def connect(caller, pbx, **details):
    caller.invite(**details)
    call = pbx.ringing()
    call.reply(200, call.rtp.sdp())
    caller.confirm()
    call.expect("ACK")
    return call


def options(caller):
    caller.target, caller.remote = "sip:gw.test", "<sip:gw.test>"
    return caller.ask("OPTIONS").status


@pytest.mark.parametrize("kind", ["pbx", "ng112"])
@pytest.mark.parametrize("who_hangs_up", ["caller", "callee"])
def test_a_call_has_mutual_tls_on_both_sides_and_keeps_to_its_connections(serve_tls, ca, closing, kind, who_hangs_up):
    pbx = closing(TlsPhoneSystem(ca.issue("127.0.0.1"), clients=ca))
    gateway = serve_tls(sip={"tls": {"client_certificates": "required"}},
                        routing={"default": {"uri": pbx.uri(), "kind": kind}})
    caller = closing(TlsCaller(gateway, ca.issue("sbc.test"), ca))

    call = connect(caller, pbx, parts=[part("application/x-filling", bytes(50000))])

    assert f"{gateway.host}:{TLS_PORT};transport=tls" in call.invite["Record-Route" if kind == "ng112" else "Contact"]
    first, second = (caller, call) if who_hangs_up == "caller" else (call, caller)
    first.request("BYE")
    second.accept("BYE")
    assert first.response("BYE").status == 200
    assert (pbx.endpoint.accepted, caller.endpoint.accepted) == (1, 0)
    assert pbx.endpoint.server_names == [None]


def test_a_call_to_sips_gets_a_sips_contact_and_its_cancel_reaches_the_destination(serve_tls, ca, closing):
    pbx = closing(TlsPhoneSystem(ca.issue("127.0.0.1")))
    gateway = serve_tls(routing={"default": f"sips:112@{pbx.endpoint.hostport}"})
    caller = closing(TlsCaller(gateway)).invite("sips:112@gw.test")
    call = pbx.ringing().reply(180)

    assert caller.response(status=180)["Contact"] == call.invite["Contact"] == f"<sips:ng112@{gateway.host}:{TLS_PORT}>"
    caller.cancel()
    call.accept("CANCEL")
    call.reply(487).expect("ACK")
    assert pbx.endpoint.accepted == 1


def test_an_authority_alone_is_enough_to_call_by_tls(serve, ca, closing, dial, names):
    pbx = closing(TlsPhoneSystem(ca.issue("psap.test")))
    gateway = serve(routing={"default": "sips:112@psap.test", "ca": ca.certificate, "dns": names(
        dns.srv("_sips._tcp.psap.test", "host.test", pbx.endpoint.port), dns.host("host.test", "127.0.0.1"))})

    for caller in dial(gateway), dial(gateway):
        call = connect(caller, pbx)
        call.hang_up()
        caller.accept("BYE")

    assert pbx.endpoint.server_names == ["psap.test"]
    own_end = "{}:{}".format(*call.invite.reply.__self__.connection.getpeername())
    assert call.invite["Contact"] == f"<sips:ng112@{own_end}>"


def test_a_server_is_refused_for_each_fault_of_its_certificate(serve, ca, other_ca, closing, dial, names, tmp_path):
    faults = [
        (ca.issue("host.test"), "hostname mismatch"),  # the SRV target is not what was asked for
        (ca.issue("*.psap.test"), "hostname mismatch"),
        (ca.issue("127.0.0.1", common_name="sip.psap.test"), "hostname mismatch"),
        (ca.issue("sip:someone@sip.psap.test"), "hostname mismatch"),
        (other_ca.issue("sip.psap.test"), "unable to get local issuer certificate"),
        (ca.issue("sip.psap.test", expired=True), "certificate has expired"),
    ]
    servers = [closing(TlsPhoneSystem(identity)) for identity, _ in faults]
    clear = closing(PhoneSystem())
    gateway = serve(routing={"default": "sips:112@sip.psap.test", "ca": ca.certificate, "dns": names(
        dns.host("host.test", "127.0.0.1"), dns.srv("_sip._udp.sip.psap.test", "host.test", clear.endpoint.port),
        dns.naptr("sip.psap.test", "S", "SIP+D2U", replacement="_sip._udp.sip.psap.test"),
        *(dns.srv("_sips._tcp.sip.psap.test", "host.test", each.endpoint.port) for each in servers))})

    assert dial(gateway).invite().response().status == 503

    for server, (_, cause) in zip(servers, faults):
        logged(gateway, f"to sip.psap.test at {server.endpoint.hostport}: refused its certificate: {cause}")
    assert not any(each.endpoint.history for each in [*servers, clear])


@pytest.mark.parametrize("alternatives", [["sip:localhost"], ["other.test", "LocalHost"], []])
def test_a_server_may_be_named_by_a_sip_uri_a_host_name_or_else_its_common_name(serve, ca, closing, dial, alternatives):
    pbx = closing(TlsPhoneSystem(ca.issue(*alternatives, common_name="x" if alternatives else "localhost")))
    gateway = serve(routing={"default": f"sips:112@localhost:{pbx.endpoint.port}", "ca": ca.certificate})

    assert connect(dial(gateway), pbx).invite["Via"].startswith("SIP/2.0/TLS")


def test_a_server_that_wants_a_certificate_that_we_lack_is_given_up_at_once(serve, ca, closing, dial):
    pbx = closing(TlsPhoneSystem(ca.issue("127.0.0.1"), clients=ca))
    gateway = serve(routing={"default": pbx.uri(), "ca": ca.certificate})

    assert dial(gateway).invite().response().status == 503
    logged(gateway, "our certificate")
    assert not pbx.endpoint.history


def test_a_connection_verified_for_one_name_is_not_used_for_another(serve, ca, closing, dial, pbx):
    server = closing(TlsPhoneSystem(ca.issue("localhost")))
    gateway = serve(routing={"default": f"sips:112@localhost:{server.endpoint.port}", "ca": ca.certificate},
                    test_calls={"destination": f"sips:test@{server.endpoint.hostport}"})
    connect(dial(gateway), server)

    dial(gateway).invite("urn:service:test.sos")

    logged(gateway, f"to 127.0.0.1 at {server.endpoint.hostport}: refused its certificate")
    assert not [invite for invite in server.invites() if "test@" in invite.uri]


def test_a_client_that_connects_from_a_destinations_address_does_not_get_its_calls(make_gateway, ca, closing, dial):
    impostor = closing(socket.socket())
    impostor.bind(("127.0.0.1", 0))
    gateway = make_gateway(routing={"default": f"sips:112@127.0.0.1:{impostor.getsockname()[1]}"})
    listening_for_tls(gateway, ca).start()
    impostor.connect((gateway.host, TLS_PORT))
    secured = closing(ca.client_context().wrap_socket(impostor, server_hostname="gw.test"))

    assert dial(gateway).invite().response().status == 503
    secured.sendall(b"\r\n\r\n")
    assert secured.recv(4096) == b"\r\n"


@pytest.mark.parametrize("allowed", [False, True])
def test_tls_falls_back_to_clear_text_only_where_that_is_allowed(serve, ca, closing, dial, names, allowed):
    secure, clear = closing(TlsPhoneSystem(ca.issue("wrong.test"))), closing(PhoneSystem())
    gateway = serve(sip={"tls": {"allow_clear_fallback": allowed}}, routing={
        "default": "sip:112@psap.test", "ca": ca.certificate, "dns": names(
            dns.naptr("psap.test", "S", "SIPS+D2T", replacement="secure.psap.test", order=1),
            dns.naptr("psap.test", "S", "SIP+D2U", replacement="clear.psap.test", order=2),
            dns.srv("secure.psap.test", "localhost", secure.endpoint.port),
            dns.srv("clear.psap.test", "localhost", clear.endpoint.port))})

    if allowed:
        connect(dial(gateway), clear)
        logged(gateway, f"goes to {clear.endpoint.hostport} in clear text")
    else:
        assert dial(gateway).invite().response().status == 503
        assert not clear.endpoint.history
    assert secure.endpoint.accepted == 1


def test_required_client_certificates_shut_out_all_others(serve_tls, ca, other_ca, closing):
    gateway = serve_tls(sip={"tls": {"client_certificates": "required"}})

    for identity, cause in [(None, "showed no certificate"), (other_ca.issue("sbc.test"), "unable to get local issuer"),
                            (ca.issue("sbc.test", expired=True), "certificate has expired")]:
        caller = closing(TlsCaller(gateway, identity)).invite()
        wait_for(lambda: caller.endpoint.tls_errors, "the alert")
        logged(gateway, cause)
        assert not caller.endpoint.history
    assert options(closing(TlsCaller(gateway, ca.issue("sbc.test")))) == 200


def test_a_peer_is_a_trunk_by_its_certificate_alone(serve_tls, ca, other_ca, closing, pbx):
    gateway = serve_tls(sip={"trusted": nowhere(), "tls": {"peers": ["sbc.test", "*.esinet.test"]}})
    strangers = [None, other_ca.issue("sbc.test"), ca.issue("sbc.test", expired=True), *map(ca.issue, [
        "other.test", "esinet.test", "a.b.esinet.test", "*.esinet.test", "a.notesinet.test", "sip:a@sbc.test"])]

    assert [options(closing(TlsCaller(gateway, each))) for each in strangers] == [403] * len(strangers)
    for name in "SBC.test", "hr.esinet.test", "sip:sbc.test":
        connect(closing(TlsCaller(gateway, ca.issue(name))), pbx)


def test_a_flood_of_failed_handshakes_is_not_a_flood_in_the_log(serve_tls, closing):
    gateway = serve_tls()

    for _ in range(30):
        with socket.create_connection((gateway.host, TLS_PORT)) as connection:
            connection.sendall(b"OPTIONS sip:gw SIP/2.0\r\n\r\n")
            assert b"SIP" not in connection.recv(4096)

    assert options(closing(TlsCaller(gateway))) == 200
    gateway.stop()
    assert gateway.log.count("SIP over TLS from") == 10


def test_a_message_that_cannot_be_framed_is_refused_and_ends_its_connection(serve_tls, ca, closing, pbx):
    gateway = serve_tls()
    caller = closing(TlsCaller(gateway))
    send, caller.send = caller.send, lambda data: None
    good = caller.invite().last_request
    connection = closing(ca.client_context().wrap_socket(socket.create_connection((gateway.host, TLS_PORT), 20),
                                                         server_hostname="gw.test"))

    connection.sendall(good.replace(b"Content-Length: ", b"Content-Length: 999") + b"\r\n" * 4096 + good)

    assert connection.recv(4096).startswith(b"SIP/2.0 513") and connection.recv(4096) == b""
    caller.send = send
    assert options(caller) == 200 and not pbx.invites()


def test_a_call_outlives_its_connections(serve_tls, ca, closing):
    pbx = closing(TlsPhoneSystem(ca.issue("localhost")))
    gateway = serve_tls(routing={"default": f"sips:112@localhost:{pbx.endpoint.port}"})
    caller = closing(TlsCaller(gateway, ca.issue("127.0.0.1"))).invite()
    call = pbx.ringing().reply(180)
    caller.response(status=180)

    caller.endpoint.disconnect()
    call.answer()
    caller.confirm()
    pbx.endpoint.disconnect()
    caller.hang_up()

    call.accept("BYE")
    assert pbx.endpoint.server_names == ["localhost", "localhost"]


def test_new_certificates_hold_for_new_connections_and_disturb_no_call(serve_tls, ca, other_ca, closing):
    pbx = closing(TlsPhoneSystem(ca.issue("127.0.0.1")))
    gateway = serve_tls(routing={"default": pbx.uri()})
    caller = closing(TlsCaller(gateway, authority=ca))
    call = connect(caller, pbx)

    reload(gateway, tls=other_ca.issue("gw.test").settings, routing={"ca": other_ca.certificate})

    assert closing(TlsCaller(gateway, authority=other_ca)).invite().response().status == 503
    caller.hang_up()
    call.accept("BYE")
    assert len(pbx.invites()) == 1


KAMAILIO = """
enable_tls=yes
listen=tls:@HOST@:{port}
loadmodule "tls.so"
loadmodule "tm.so"
loadmodule "sl.so"
loadmodule "rr.so"
loadmodule "pv.so"
loadmodule "siputils.so"
modparam("tls", "tls_method", "TLSv1.2+")
modparam("tls", "certificate", "{identity.certificate}")
modparam("tls", "private_key", "{identity.key}")
modparam("tls", "ca_list", "{identity.authority.certificate}")
modparam("tls", "verify_certificate", 1)
modparam("tls", "require_certificate", 1)
request_route {{
    if (has_totag()) {{
        loose_route();
    }} else {{
        record_route();
        $du = "{next_hop}";
    }}
    t_relay();
}}
"""


@pytest.fixture
def kamailio(tmp_path, closing, ca):
    return lambda next_hop: closing(Kamailio(tmp_path / "kamailio", KAMAILIO.format(
        port=TLS_PORT, identity=ca.issue("kamailio.test"), next_hop=next_hop)))


def hang_up_from_each_end(dial, pbx):
    for caller_first in True, False:
        caller = dial()
        call = connect(caller, pbx)
        first, second = (caller, call) if caller_first else (call, caller)
        first.request("BYE")
        second.accept("BYE")
        assert first.response("BYE").status == 200


@pytest.mark.parametrize("kind", ["pbx", "ng112"])
def test_kamailio_takes_our_calls_and_reaches_us_without_a_listener(serve, kamailio, ca, pbx, dial, names, kind):
    proxy = kamailio(pbx.uri())
    gateway = serve(tls=ca.issue("gw.test").settings, routing={
        "default": {"uri": f"sip:112@kamailio.test:{TLS_PORT};transport=tls", "kind": kind}, "ca": ca.certificate,
        "dns": names(dns.host("kamailio.test", proxy.host))})

    hang_up_from_each_end(lambda: dial(gateway), pbx)
    assert "SIP over TLS" not in gateway.log


def test_kamailio_is_a_trunk_by_its_certificate(serve_tls, kamailio, pbx, dial):
    gateway = serve_tls(sip={"trusted": nowhere(), "tls": {"peers": "kamailio.test"}})
    proxy = kamailio(f"sip:{gateway.host}:{TLS_PORT};transport=tls")
    proxy.sip = proxy.address

    hang_up_from_each_end(lambda: dial(proxy), pbx)
    assert "SIP over TLS" not in gateway.log


def test_two_gateways_whose_certificates_have_only_names_keep_a_call_on_one_connection(make_gateway, ca, pbx, dial,
                                                                                       names):
    def start(name, **settings):
        gateway = listening_for_tls(make_gateway(node=name, **settings), ca)
        gateway.settings["tls"] = ca.issue(name).settings
        return gateway.start()

    far = start("far.test",
                sip={"trusted": nowhere(), "tls": {"client_certificates": "required", "peers": "near.test"}})
    near = start("near.test", routing={"default": {"uri": f"sips:far.test:{TLS_PORT}", "kind": "ng112"},
                                       "dns": names(dns.host("far.test", far.host))})

    hang_up_from_each_end(lambda: dial(near), pbx)
    assert "SIP over TLS" not in near.log + far.log


@pytest.mark.parametrize("sip, complaint", [
    ("listen: tls:127.0.0.1", "sip.listen: a tls: listener needs tls.certificate"),
    ("tls: {client_certificates: required}", "sip.tls.client_certificates: needs routing.ca"),
    ("tls: {peers: a.test}", "sip.tls.peers: needs routing.ca"),
    ("tls: {client_certificates: off, peers: a.test}", "must be optional or required"),
    ("tls: {client_certificates: always}", "off, optional and required"),
    ("tls: {peers: ['*']}", "a name in a certificate"),
    ("tls: {peers: ['a.*.test']}", "a name in a certificate"),
])
def test_a_tls_setting_that_cannot_work_is_refused(ng112, tmp_path, sip, complaint):
    (tmp_path / "ng112.yaml").write_text(f"sip:\n  {sip}\nrouting: {{default: 'sips:112@pbx.test'}}\n")

    result = ng112("check-config", tmp_path / "ng112.yaml")

    assert result.returncode == 1 and complaint in result.stderr
