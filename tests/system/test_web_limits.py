"""The limits of the door that faces the Internet."""
import pytest

from support.reloading import reload
from support.sip import part
from support.waiting import wait_for
from support.web_sip import WEB, SipOverWebSocket, idle_offer

SECRET = {"X-NG112-Resume": "a-secret-of-22-letters"}


@pytest.fixture
def browse(closing):
    return lambda gateway, **details: closing(SipOverWebSocket(gateway, **details))


def is_open(caller):
    return caller.request("OPTIONS").status == 403


def test_a_message_of_48_kib_is_taken_and_a_larger_one_closes_the_websocket(serve, browse):
    caller = browse(serve(web=WEB))

    assert caller.invite(idle_offer() + "a=padding:123456789012345678901234567890123456789\r\n" * 930).status == 200
    caller.websocket.send(bytes(48 * 1024 + 1))

    wait_for(lambda: caller.closed, "the WebSocket to close")
    assert caller.websocket.close_code == 1009


def test_calls_are_limited_for_each_address_and_in_all_but_not_for_trunks_or_a_resume(serve, browse, dial, pbx):
    gateway = serve(web={**WEB, "max_calls": 3, "max_calls_per_address": 2})
    first = browse(gateway)

    assert first.invite().status == 200
    assert [browse(gateway).invite(headers=headers).status for headers in (SECRET, {})] == [200, 503]
    assert [browse(gateway, source="127.0.0.2").invite().status for _ in range(2)] == [200, 503]
    assert browse(gateway).invite(headers=SECRET).status == 200
    assert "web.max_calls_per_address is reached" in gateway.log
    dial(gateway).invite()
    wait_for(lambda: len({invite["Call-ID"] for invite in pbx.invites()}) == 4, "the trunk's call")
    first.hang_up()
    assert browse(gateway).invite().status == 200


def test_the_web_leaves_the_trunks_media_ports_unless_told_otherwise(serve, browse, dial, pbx):
    gateway = serve(web=WEB, media={"ports": "19000-19023", "address": "127.0.5.5"})

    assert [browse(gateway).invite().status for _ in range(3)] == [200, 200, 503]
    pbx.ringing(), pbx.ringing()
    trunk = dial(gateway).invite()
    pbx.ringing().answer()
    assert trunk.response().status == 200


def test_an_address_past_its_rate_is_refused_while_others_call(serve, browse):
    gateway = serve(web={**WEB, "call_rate_per_address": 0.01})

    assert browse(gateway).invite().status == 200
    refusal = browse(gateway).invite()
    assert (refusal.status, refusal["Retry-After"]) == (503, "1")
    assert browse(gateway, source="127.0.0.2").invite().status == 200
    reload(gateway, web={"call_rate_per_address": 10000})
    wait_for(lambda: browse(gateway).invite().status == 200, "the new rate")


def test_a_flood_on_one_websocket_gets_it_closed(serve, browse):
    gateway = serve(web={**WEB, "message_rate_per_address": 0.5})
    flooder = browse(gateway)

    for _ in range(100):
        flooder.websocket.send(flooder.compose("REGISTER"))

    wait_for(lambda: flooder.closed, "the WebSocket to close")
    assert [each.status for each in flooder.inbox[:6]] == [403] * 5 + [503]
    assert gateway.log.count("refused a browser's message") == 1


def test_at_an_addresss_limit_its_oldest_idle_connection_makes_way_but_no_call(serve, browse):
    gateway = serve(web={**WEB, "max_connections_per_address": 2, "trusted_proxies": ["127.0.0.1"]})
    for way in {"source": "127.0.0.2"}, {"headers": {"X-Forwarded-For": "192.0.2.7"}}:
        calling, idle = browse(gateway, **way), browse(gateway, **way)
        assert calling.invite().status == 200

        newcomer = browse(gateway, **way)

        wait_for(lambda: idle.closed, "the idle connection to close")
        assert newcomer.invite().status == 200
        with pytest.raises(AssertionError):
            browse(gateway, **way)
        calling.hang_up()


def test_when_the_door_is_full_the_greediest_address_makes_way(serve, browse):
    gateway = serve(web={**WEB, "max_connections": 4})
    modest = browse(gateway, source="127.0.0.2")
    greedy = [browse(gateway, source="127.0.0.3") for _ in range(6)]

    assert browse(gateway, source="127.0.0.4").invite().status == 200

    wait_for(lambda: all(each.closed for each in greedy[:4]), "the oldest to close")
    assert all(map(is_open, [modest, *greedy[4:]]))


def test_connections_give_their_descriptors_back_and_a_stop_in_mid_flood_is_clean(serve, browse):
    gateway = serve(web=WEB, cad=None)
    callers = [browse(gateway) for _ in range(10)]
    for caller in callers:
        assert caller.request("CANCEL").status == 481
    in_use = gateway.open_descriptors()
    for caller in callers:
        caller.close()
    wait_for(lambda: gateway.open_descriptors() <= in_use - 3 * len(callers), "the descriptors to close")

    caller = browse(gateway)
    for _ in range(50):
        caller.new_dialog()
        caller.websocket.send(caller.compose("INVITE", parts=[part("application/sdp", idle_offer())]))
    wait_for(lambda: caller.inbox, "the first response")
    gateway.stop()
