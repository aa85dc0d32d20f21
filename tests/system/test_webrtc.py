"""Peer connections through the whole gateway, with aiortc as the caller."""
import contextlib
import json
import os
import re
import socket
import subprocess
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import aioice.ice
import pytest
from aiortc import RTCConfiguration, RTCIceServer

from support import web
from support.gateway import own_loopback_address
from support.waiting import wait_for
from support.web import WEB, SipOverWebSocket, WebCaller, idle_offer, web_address

LEAK_CALLS = int(os.environ.get("NG112_LEAK_CALLS", 15))
WAYS_TO_LEAVE = ["hung up", "hung up on", "resumed", "vanished", "page closed"]
TURN_SECRET = "secret-of-the-test-coturn"


class EditingCaller(WebCaller):
    """Its offer passes through `edit`."""

    def __init__(self, gateway, edit, **media):
        super().__init__(gateway, **media)
        self.edit = edit

    def make_offer(self):
        return self.edit(super().make_offer())


def with_candidates(sdp, *addresses):
    lines = "".join(f"a=candidate:1 1 udp 2130706431 {host} {port} typ host\r\n" for host, port in addresses)
    return re.sub(r"a=candidate:.*\r\n", "", sdp).replace("a=ice-ufrag:", f"{lines}a=ice-ufrag:")


def chat(caller, text="help"):
    caller.send_message(text, id=1)
    caller.expect_frame("delivered", id=1)


@pytest.mark.parametrize("candidates", [[], [("1f4712db-ea17-4bcf-a596-105139dfd8bf.local", 50000)]])
def test_a_caller_who_hides_its_address_connects(serve, closing, cad, candidates):
    chat(closing(EditingCaller(serve(web=WEB), lambda sdp: with_candidates(sdp, *candidates), audio=False)).call())
    assert cad.data("message.received")["text"] == "help"


def test_nothing_is_sent_to_an_address_that_an_offer_only_names(serve, closing):
    service = closing(socket.socket(type=socket.SOCK_DGRAM))
    service.bind(("127.0.0.1", 0))
    host, port = service.getsockname()

    def aim(sdp):
        return re.sub(r"(m=\w+) \d+", rf"\1 {port}", with_candidates(sdp, (host, port)))
    gateway = serve(web=WEB)
    assert closing(SipOverWebSocket(gateway)).invite(aim(idle_offer(host))).status == 200
    closing(EditingCaller(gateway, aim)).call().wait_to_hear()
    with pytest.raises(BlockingIOError):
        service.recv(1, socket.MSG_DONTWAIT)


def test_a_certificate_other_than_the_offers_gets_no_connection(serve, closing):
    def forge(sdp):
        return re.sub(r"(a=fingerprint:sha-256) \S+", r"\1 " + ":".join(["AB"] * 32), sdp)
    gateway = serve(web=WEB)
    caller = closing(EditingCaller(gateway, forge, audio=False)).call(wait=False)
    wait_for(lambda: "does not match the fingerprint" in gateway.log, "the reason in the log")
    assert caller.channel.readyState != "open"


def test_a_message_past_the_limit_is_dropped_and_the_next_arrives(serve, closing, cad):
    caller = closing(WebCaller(serve(web=WEB), audio=False)).call()
    caller.send_message("x" * 200_000)
    chat(caller, "short")
    assert cad.data("message.received")["text"] == "short"


def test_a_gateway_without_web_calls_loads_neither_libnice_nor_libsrtp(gateway):
    assert not re.search(r"libnice|libsrtp|libglib|libnss3", Path(f"/proc/{gateway.process.pid}/maps").read_text())


@pytest.fixture
def coturn(tmp_path):
    """The address of a real one, whose relays are on that address too."""
    host = own_loopback_address()
    process = subprocess.Popen(
        ["turnserver", "-n", "-L", host, "-E", host, "--no-cli", "--no-tls", "--no-dtls", "--allow-loopback-peers",
         "--use-auth-secret", "--static-auth-secret", TURN_SECRET, "-r", "gw.test", "-m", "1", "-l", "stdout",
         "--pidfile", tmp_path / "coturn.pid", "--userdb", tmp_path / "coturn.db"])

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex((host, 3478)) == 0
    try:
        wait_for(listens, "coturn")
        yield host
    finally:
        process.kill()
        process.wait()


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_a_caller_with_only_a_relay_talks_and_writes(coturn, serve, closing, pbx, monkeypatch, transport):
    turn = {"urls": [f"turn:{coturn}:3478?transport={transport}"], "secret": TURN_SECRET, "firewalled": True}
    gateway = serve(web={**WEB, "turn": turn})
    with urllib.request.urlopen("{}://{}:{}/config.json".format(*web_address(gateway))) as response:
        servers = [RTCIceServer(**server) for server in json.load(response)["ice_servers"]]
    monkeypatch.setattr(web, "RTCConfiguration", lambda iceServers: RTCConfiguration(servers))
    monkeypatch.setattr(aioice.ice, "get_host_addresses", lambda use_ipv4, use_ipv6: [])

    caller = closing(WebCaller(gateway)).call(wait=False)
    phone = pbx.ringing().answer()
    assert set(re.findall(r" typ (\w+)", caller.sip.local_sdp)) == {"relay"}
    caller.wait_until_connected()
    phone.rtp.play(1000)
    caller.wait_to_hear(1000)
    phone.rtp.hear(440)
    chat(caller)


def descriptors(gateway):
    """Its sockets, pipes and event descriptors. Files are left out, since the journal and libuv open some late."""
    found = set()
    for link in Path(f"/proc/{gateway.process.pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            found.add(f"{link.name}: {link.readlink()}")
    return {each for each in found if ": /" not in each}


def leave(caller, phone, way):
    if way == "resumed":
        chat(caller.resume())
    if way == "hung up on":
        phone.hang_up()
        caller.expect_bye()
        return
    if way == "vanished":
        caller.vanish()
    elif way == "page closed":
        caller.stop_media(quietly=False)
        caller.sip.close()
    else:
        caller.hang_up()
    phone.accept("BYE")


def test_calls_that_end_in_every_way_leave_no_descriptor_port_or_memory(make_gateway, pbx):
    """The range has fewer ports than the calls need together. Under ASan, a leak fails the gateway's stop."""
    gateway = make_gateway(media={"ports": "24000-24047"}, cad=None)
    gateway.settings["web"] = {"listen": f"{gateway.host}:0", "resume_s": 0.5, "max_calls": 100}
    before = descriptors(gateway.start())
    one_ringing = threading.Lock()

    def call(number):
        with contextlib.closing(WebCaller(gateway, video=number % 4 == 0, resumable=True)) as caller:
            with one_ringing:
                caller.call(wait=False)
                phone = pbx.ringing().answer()
            caller.wait_until_connected()
            chat(caller)
            phone.rtp.hear(440)
            leave(caller, phone, WAYS_TO_LEAVE[number % len(WAYS_TO_LEAVE)])
            phone.rtp.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(call, range(LEAK_CALLS)))
    wait_for(lambda: descriptors(gateway) <= before, lambda: f"the closing of {descriptors(gateway) - before}")
    assert len(pbx.calls) == LEAK_CALLS
