"""A destination's name leads to several servers (RFC 3263), through a real DNS server."""
import socket

import pytest

from support import dns
from support.gateway import own_loopback_address
from support.parties import Caller, PhoneSystem
from support.sip import part
from support.waiting import wait_for

both_kinds = pytest.mark.parametrize("kind", ["pbx", "ng112"])


@pytest.fixture
def serve_with(serve, tmp_path, closing):
    """Starts a gateway that calls psap.test, for which DNS has these records."""
    def start(*records, kind="pbx"):
        server = closing(dns.Dnsmasq(tmp_path / "dns", dns.host("host.test", "127.0.0.1"), *records))
        gateway = serve(routing={"default": {"uri": "sip:112@psap.test", "kind": kind}, "dns": [server.address]})
        gateway.dns = server
        return gateway
    return start


@pytest.fixture
def servers(closing):
    return [closing(PhoneSystem()) for _ in range(3)]


def in_turn(servers):
    return [dns.srv(f"_sip._{each.endpoint.transport}.psap.test", "host.test", each.endpoint.port, priority)
            for priority, each in enumerate(servers)]


def branch(message):
    return message.all("Via")[0].partition("branch=")[2]


@both_kinds
def test_two_silent_servers_are_passed_over_and_cost_the_next_call_nothing(serve_with, servers, dial, kind):
    gateway = serve_with(*in_turn(servers), kind=kind)

    callers = [dial(gateway), dial(gateway)]
    for caller in callers:
        caller.invite()
        servers[2].ringing().reply(200, caller.rtp.sdp())
        caller.confirm()

    assert [len({each["Call-ID"] for each in server.invites()}) for server in servers] == [1, 1, 2]
    assert len({branch(server.invites()[0]) for server in servers}) == 3
    assert gateway.dns.questions.count(("SRV", "_sip._udp.psap.test")) == 1


@both_kinds
def test_a_503_and_a_refused_connection_lead_to_the_next_server(serve_with, servers, dial, closing, kind):
    closed = closing(socket.socket())
    closed.bind(("127.0.0.1", 0))
    gateway = serve_with(dns.srv("_sip._tcp.psap.test", "host.test", closed.getsockname()[1]),
                         *in_turn(servers[:2]), kind=kind)
    caller = dial(gateway).invite()

    servers[0].ringing().reply(100).reply(503).expect("ACK")
    servers[1].ringing().reply(200, caller.rtp.sdp())

    assert caller.confirm().status == 200
    assert branch(servers[0].invites()[0]) != branch(servers[1].invites()[0])


@both_kinds
def test_servers_that_answer_late_are_cancelled_or_hung_up_on(serve_with, servers, dial, kind):
    caller = dial(serve_with(*in_turn(servers), kind=kind)).invite()
    ringing, answering, winner = [server.ringing() for server in servers]
    winner.reply(180)
    caller.response(status=180)

    ringing.reply(180).accept("CANCEL")
    ringing.reply(487).expect("ACK")
    answering.answer().accept("BYE")
    answering.answer()

    winner.reply(200, winner.rtp.sdp())
    assert caller.confirm().status == 200
    winner.expect("ACK")
    assert len({branch(bye) for bye in answering.received("BYE")}) == 1
    assert not answering.received("BYE")[0]["Route"]


def test_a_server_that_is_only_slow_still_gets_the_call_if_no_other_responds(serve_with, servers, dial):
    caller = dial(serve_with(*in_turn(servers[:2]))).invite()
    slow, _ = servers[0].ringing(), servers[1].ringing()

    slow.answer()

    assert caller.confirm().status == 200


def test_naptr_records_choose_the_transport_and_tls_waits_until_it_is_set_up(serve_with, pbx, closing, dial):
    over_tcp, unused = closing(PhoneSystem("tcp")), closing(PhoneSystem("tcp"))
    services = [("SIP+D2S", unused), ("SIPS+D2T", unused), ("SIP+D2T", over_tcp), ("SIP+D2U", pbx)]
    gateway = serve_with(*(record for order, (service, server) in enumerate(services) for record in (
        dns.naptr("psap.test", "S", service, replacement=f"s{order}.test", order=order),
        dns.srv(f"s{order}.test", "host.test", server.endpoint.port))))

    dial(gateway).invite()

    assert over_tcp.ringing().invite["Via"].startswith("SIP/2.0/TCP")
    assert unused.endpoint.accepted == 0


def test_a_large_request_takes_tcp_to_a_server_that_dns_lists_for_udp(serve_with, closing, dial):
    server = closing(PhoneSystem("tcp"))
    gateway = serve_with(dns.srv("_sip._udp.psap.test", "host.test", server.endpoint.port), kind="ng112")

    dial(gateway).invite(parts=[part("application/x-filling", bytes(3000))])

    assert server.ringing().invite.content("application/x-filling") == bytes(3000)


@pytest.mark.parametrize("server", [dns.SilentDns, dns.RubbishDns])
def test_a_destination_is_given_up_early_when_dns_fails(serve, closing, dial, server):
    gateway = serve(routing={"dns": [closing(server()).address]}, test_calls={"destination": "sip:112@psap.test"})

    dial(gateway).invite("urn:service:test.sos")

    wait_for(lambda: "sip:112@psap.test" in gateway.log, "the destination to be given up")
    assert "did not respond" not in gateway.log


def test_a_request_leaves_by_the_listener_on_the_route_to_its_destination(serve, pbx, closing):
    aside = own_loopback_address()
    gateway = serve(sip={"listen": [f"udp:{aside}:15060", "udp:127.0.0.1:0"]})
    caller = closing(Caller((aside, 15060)))

    caller.invite()

    assert f"127.0.0.1:{gateway.port_of('udp:127.0.0.1')};" in pbx.ringing().invite["Via"]
