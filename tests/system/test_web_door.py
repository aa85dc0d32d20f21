"""SIP over WebSocket: what a browser may ask for, and what it may not claim."""
import asyncio
import os
import re
import select
import socket
from pathlib import Path

import pytest
import websockets

from support.certificates import Authority
from support.reloading import reload
from support.samples import WEST, pidf
from support.sip import Message, part
from support.waiting import wait_for
from support.web import WebCaller
from support.web_sip import BINARY, WEB, SipOverWebSocket, WebSocket, idle_offer, web_address, web_request

SECRET = {"X-NG112-Resume": "a-secret-of-22-letters"}


@pytest.fixture
def gateway(serve):
    return serve(web=WEB)


@pytest.fixture
def browse(closing):
    return lambda gateway, **details: closing(SipOverWebSocket(gateway, **details))


def test_a_call_needs_no_registration_and_is_routed_by_its_location(serve, browse, areas, area_pbx, cad):
    caller = browse(serve(web=WEB, routing={"boundaries": areas}), name="Ana", number="+385915550100")

    answer = caller.invite(pidf=pidf(WEST))

    assert answer.status == 200
    assert "Sec-WebSocket-Protocol: sip" in caller.websocket.head
    assert "sip:west@" in area_pbx.ringing().invite.uri
    assert cad.data("call.started")["web"]["address"] == "127.0.0.1"
    caller.hang_up()
    cad.wait("call.ended")


def test_only_emergency_targets_are_taken(gateway, browse, pbx, cad):
    caller = browse(gateway)
    for target in [pbx.uri("100"), "sip:+385915550123@gw.test", "tel:+112", "sip:1120@gw.test", "sip:gw.test",
                   "sip:sosx@gw.test", "sip:taker@sos", "urn:service:counseling", "urn:service:test.sos"]:
        assert caller.invite(target=target).status == 403, target
    emergencies = ["sip:sos@elsewhere.test", "sips:SOS@gw.test", "sip:112@gw.test;user=phone", "tel:112",
                   "urn:service:sos", "urn:service:sos.fire"]
    for target in emergencies:
        caller.new_dialog()
        assert caller.invite(target=target).status == 200, target

    cad.wait("call.started", len(emergencies))
    assert len(cad.events("call.started")) == len(emergencies)


def test_nothing_but_a_call_is_served_in_or_out_of_a_dialog(gateway, browse):
    caller = browse(gateway)
    others = ["REGISTER", "PUBLISH", "SUBSCRIBE", "NOTIFY", "MESSAGE", "REFER", "invite"]

    assert [caller.request(method).status for method in [*others, "OPTIONS"]] == [403] * 8
    assert caller.invite().status == 200
    assert [caller.request(method).status for method in others] == [403] * 7
    caller.hang_up()


def test_a_caller_cannot_touch_another_call_even_knowing_its_dialog(gateway, browse, dial, pbx, cad):
    trunk = dial(gateway).invite()
    pbx.ringing().answer()
    trunk.confirm()
    victim, intruder = browse(gateway), browse(gateway)
    assert victim.invite().status == 200

    intruder.call_id, intruder.tag, intruder.to, intruder.cseq = victim.call_id, victim.tag, victim.to, 10
    assert intruder.invite().status == 481
    assert intruder.request("BYE").status == 481
    intruder.call_id, intruder.tag, intruder.to = trunk.call_id, trunk.local.split("tag=")[1], trunk.remote
    assert intruder.request("BYE").status == 481

    assert not cad.events("call.ended")
    victim.hang_up()
    trunk.hang_up()


def test_a_caller_whose_websocket_broke_can_hang_up_on_a_new_one(gateway, browse, cad):
    old, new = browse(gateway), browse(gateway)
    assert old.invite(headers=SECRET).status == 200
    old.close()
    new.call_id, new.tag, new.to, new.cseq = old.call_id, old.tag, old.to, old.cseq

    wait_for(lambda: new.request("BYE").status == 200, "the gateway to notice the closed WebSocket")
    cad.wait("call.ended")


def test_what_a_browser_claims_about_itself_is_dropped_in_every_spelling(serve, browse, pbx, cad):
    caller = browse(serve(web=WEB, routing={"default": {"kind": "ng112"}}), number="+385915550100",
                    headers={"X-Forwarded-For": "192.0.2.66"})
    claims = [("P-Asserted-Identity", "<tel:+385916660001>"), ("p-ASSERTED-identity\t", "<tel:+385916660002>"),
              ("P-Preferred-Identity", "<tel:+385916660003>"), ("x-ng112-confirmed", "+385916660004"),
              ("X-NG112-Source ", "192.0.2.66"), ("X-NG112-Call-Id", "forged"), ("Resource-Priority", "forged.0"),
              ("User-Agent", "a\rP-Asserted-Identity: <tel:+385916660005>"), ("y", "forged"),
              ("Call-Info", "<urn:emergency:uid:incidentid:forged:x.test>;purpose=emergency-IncidentId"),
              ("History-Info", "<sip:forged@x.test>;index=1"), ("P-Access-Network-Info", "forged"),
              ("Route", "<sip:forged.test;lr>"), ("Record-Route", "<sip:forged.test;lr>"),
              ("Geolocation", "<https://forged.test/another-caller>")]

    answer = caller.invite(headers=claims)

    started = cad.data("call.started")
    assert (started["caller"]["number"], started["caller"]["asserted"]) == ("+385915550100", False)
    assert started["web"]["address"] == "127.0.0.1"
    for text in answer.raw.decode(), pbx.ringing().invite.raw.decode(), str(cad.events()):
        assert not re.search("forged|38591666|192.0.2.66", text)


@pytest.mark.parametrize("source, forwarded_for, address", [
    ("127.0.0.1", "192.0.2.7", "192.0.2.7"),
    ("127.0.0.1", "192.0.2.66, [2001:db8::7]:4711,10.1.1.1", "2001:db8::7"),
    ("127.0.0.1", "192.0.2.66, unknown", "127.0.0.1"),
    ("127.0.0.2", "192.0.2.66", "127.0.0.2")])
def test_only_a_trusted_proxy_may_name_the_real_address(serve, browse, cad, source, forwarded_for, address):
    gateway = serve(web={**WEB, "trusted_proxies": ["127.0.0.1", "10.0.0.0/8"]})

    browse(gateway, source=source, headers={"X-Forwarded-For": forwarded_for}).invite()

    assert cad.data("call.started")["web"]["address"] == address


def test_nothing_is_sent_to_an_address_that_a_browser_names(serve, browse, closing, cad):
    gateway = serve(web={**WEB, "resume_s": 0.7})
    host = "127.255.0.1"  # the first tunnel's own, where a response would go with the port of the Via
    tcp = closing(socket.create_server((host, 0)))
    udp = closing(socket.socket(type=socket.SOCK_DGRAM))
    udp.bind((host, 0))
    gone, staying = browse(gateway), browse(gateway)
    gone.via = staying.via = f"SIP/2.0/TCP {host}:{tcp.getsockname()[1]}"
    gone.contact = f"<sip:{host}:{tcp.getsockname()[1]};transport=tcp>"
    staying.contact = f"<sip:{host}:{udp.getsockname()[1]}>"

    # Without an ACK the 200 is repeated, after the WebSocket has closed.
    assert gone.request("INVITE", headers=SECRET, parts=[part("application/sdp", idle_offer())]).status == 200
    gone.close()
    assert staying.invite(headers={"Record-Route": gone.contact}).status == 200
    assert cad.data("call.ended")["reason"] == "caller-vanished"
    gateway.stop()

    staying.expect("BYE")
    assert select.select([tcp, udp], [], [], 0)[0] == []


def test_a_call_whose_websocket_closes_at_once_is_reported_and_ended(gateway, browse, cad):
    caller = browse(gateway)

    caller.websocket.send(caller.compose("INVITE", parts=[part("application/sdp", idle_offer())]))
    caller.close()

    assert cad.data("call.ended")["reason"] == "caller-vanished"


def test_the_inner_port_serves_no_other_program(gateway, browse, cad):
    folder = Path(f"/proc/{gateway.process.pid}")
    own = {os.readlink(each) for each in (folder / "fd").iterdir()}
    rows = [line.split() for line in (folder / "net" / "tcp").read_text().splitlines()[1:]]
    ports = {int(row[1][9:], 16) for row in rows
             if row[1].startswith("0100007F") and row[3] == "0A" and f"socket:[{row[9]}]" in own}
    [inner] = ports - {web_address(gateway)[2]}
    invite = browse(gateway).compose("INVITE", headers={"X-NG112-Source": "192.0.2.66"},
                                     parts=[part("application/sdp", idle_offer())])

    with socket.create_connection(("127.0.0.1", inner), source_address=("127.255.0.1", 0)) as connection:
        connection.sendall(invite)
        assert Message(connection.recv(65536)).status == 403


def test_a_message_may_come_in_pieces_in_binary_and_with_a_wrong_length(gateway, browse, cad):
    caller = browse(gateway, name="Đurđa")
    invite = re.sub(rb"Content-Length: \d+", b"l: 5", caller.compose("INVITE", parts=[
        part("application/sdp", idle_offer())])).replace(b"Call-ID:", b"i :").replace(b"\r\n", b"\n")

    caller.websocket.send(invite[:100], BINARY, final=False)
    caller.websocket.send(invite[100:], 0)

    assert caller.final_response("INVITE").status == 200
    assert cad.data("call.started")["caller"]["name"] == "Đurđa"


def test_two_line_ends_get_one_and_rubbish_closes_the_websocket(gateway, closing):
    websocket = closing(WebSocket(gateway))

    websocket.send(b"\r\n\r\n")
    assert websocket.receive() == b"\r\n"
    websocket.send(b"hello")
    assert (websocket.receive(), websocket.close_code) == (None, 1008)


def test_the_websocket_needs_its_path_and_its_subprotocol(gateway, closing):
    assert closing(WebSocket(gateway, protocol="chat, sip")).status == 101
    assert closing(WebSocket(gateway, protocol=None)).status == 426
    assert closing(WebSocket(gateway, protocol="sipx")).status == 426
    assert closing(WebSocket(gateway, path="/other")).status == 404
    assert web_request(gateway, "/v1/calls").status == 404


def test_media_is_offered_at_the_web_listener_unless_it_has_its_own_address(serve, browse):
    def candidates(gateway):
        return set(re.findall(r"a=candidate:\S+ 1 \S+ \d+ (\S+)", browse(gateway).invite().sdp))

    assert candidates(serve(web={"listen": "127.0.0.7:0"})) == {"127.0.0.7"}
    assert candidates(serve(web={"listen": "127.0.0.7:0"}, media={"address": "127.0.0.8"})) == {"127.0.0.8"}


def test_a_new_certificate_is_taken_on_sighup_while_calls_go_on(serve, browse, tmp_path):
    old, new = Authority(tmp_path, "old"), Authority(tmp_path, "new")
    gateway = serve(web={**WEB, **old.issue("127.0.0.1").settings})
    caller = browse(gateway)
    assert caller.invite().status == 200

    async def register(authority):
        async with websockets.connect(f"wss://127.0.0.1:{web_address(gateway)[2]}/sip", subprotocols=["sip"],
                                      ssl=authority.client_context()) as websocket:
            await websocket.send(caller.compose("REGISTER").decode())
            return await websocket.recv()

    assert asyncio.run(register(old)).startswith("SIP/2.0 403")
    reload(gateway, web=new.issue("127.0.0.1").settings)
    assert asyncio.run(register(new)).startswith("SIP/2.0 403")
    caller.hang_up()


def test_a_reload_cannot_move_the_listener_or_take_its_tls_away(serve, browse, tmp_path):
    gateway = serve(web={**WEB, **Authority(tmp_path).issue("127.0.0.1").settings})

    reload(gateway, web={"listen": "127.0.0.2:0", "certificate": None, "key": None})

    assert "web.listen, web.certificate" in gateway.log
    assert browse(gateway).invite().status == 200


def test_aiortc_calls_with_sound_and_chat_and_resumes_on_a_new_websocket(gateway, closing, pbx, cad):
    caller = closing(WebCaller(gateway, video=True, resumable=True)).call()
    caller.wait_to_hear()

    caller.vanish()
    caller.resume().send_message("still here", id=1)

    caller.expect_frame("delivered", id=1)
    caller.hang_up()
    cad.wait("call.ended")
    assert len(cad.events("call.started")) == 1
