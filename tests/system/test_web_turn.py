"""TURN credentials, and the guard of deploy/coturn/turnserver.conf, against a real coturn."""
import hashlib
import json
import select
import socket
import struct
import subprocess
import time

import pytest
from aioice import stun

from support.gateway import own_loopback_address
from support.paths import PROJECT
from support.reloading import reload
from support.waiting import DEADLINE_S, wait_for
from support.web_sip import WEB, web_request

SECRET = "shared-with-coturn"
PORT = 13478
UDP, TCP = 17 << 24, 6 << 24


class TurnClient:
    def __init__(self, host, server):
        self.socket = socket.create_connection((host, PORT), DEADLINE_S)
        self.user, self.password, self.challenge = server["username"], server["credential"], None
        self.close = self.socket.close

    def ask(self, method, attributes):
        """Returns the error code, or None."""
        request = stun.Message(method, stun.Class.REQUEST)
        request.attributes.update(attributes)
        if self.challenge:
            request.attributes.update(USERNAME=self.user, **self.challenge)
            request.add_message_integrity(
                hashlib.md5(f"{self.user}:{self.challenge['REALM']}:{self.password}".encode()).digest())
        self.socket.sendall(bytes(request))
        response = stun.parse_message(self.socket.recv(4096)).attributes
        if not self.challenge:
            self.challenge = {name: response[name] for name in ("REALM", "NONCE")}
            return self.ask(method, attributes)
        return response.get("ERROR-CODE", [None])[0]

    def allocate(self, transport=UDP):
        return self.ask(stun.Method.ALLOCATE, {"REQUESTED-TRANSPORT": transport})

    def bind(self, channel, peer):
        return self.ask(stun.Method.CHANNEL_BIND, {"CHANNEL-NUMBER": channel, "XOR-PEER-ADDRESS": peer})

    def send(self, channel, data):
        self.socket.sendall(struct.pack("!HH", channel, len(data)) + data)


def is_listening(host):
    with socket.socket() as probe:
        return probe.connect_ex((host, PORT)) == 0


@pytest.fixture
def rig(tmp_path, serve):
    """Our coturn file with its four values changed. Only the test's loopback needs --allow-loopback-peers."""
    relay, media = own_loopback_address(), own_loopback_address()
    text = (PROJECT / "deploy" / "coturn" / "turnserver.conf").read_text()
    (tmp_path / "turnserver.conf").write_text(
        text.replace("192.0.2.20", relay).replace("192.0.2.10", media).replace("change-me", SECRET)
        .replace("3478", str(PORT)))
    with subprocess.Popen(["turnserver", "-c", tmp_path / "turnserver.conf", "--allow-loopback-peers", "-m", "1",
                           "--pidfile", tmp_path / "pid", "--db", tmp_path / "db", "--log-file", "stdout"],
                          stdout=subprocess.DEVNULL) as coturn:
        try:
            gateway = serve(web={**WEB, "turn": {"urls": [f"turn:{relay}:{PORT}"], "secret": SECRET}},
                            media={"address": media})
            wait_for(lambda: is_listening(relay), "coturn")
            yield gateway, relay, media
        finally:
            coturn.kill()


def ice_server(gateway):
    [server] = web_request(gateway, "/config.json").json["ice_servers"]
    return server


def test_without_turn_or_sms_the_app_is_told_so(serve):
    response = web_request(serve(web=WEB), "/config.json")

    assert response.json == {"ice_servers": [], "confirmation": False}
    assert response.getheader("Cache-Control") == "no-store"


def test_coturn_takes_our_credentials_until_they_run_out(rig, closing):
    gateway, relay, _ = rig
    server = ice_server(gateway)

    assert server["urls"] == [f"turn:{relay}:{PORT}"] and SECRET not in json.dumps(server)
    assert closing(TurnClient(relay, server)).allocate() is None
    assert closing(TurnClient(relay, {**server, "username": "9" + server["username"][1:]})).allocate() == 401

    reload(gateway, web={"turn": {"lifetime_s": 1}})
    brief = ice_server(gateway)
    assert int(brief["username"].split(":")[0]) <= time.time() + 1
    wait_for(lambda: time.sleep(0.2) or closing(TurnClient(relay, brief)).allocate() == 401, "them to run out")


def test_coturn_relays_to_the_media_address_and_to_no_listener(rig, closing):
    gateway, relay, media = rig
    port = closing(socket.socket(type=socket.SOCK_DGRAM))
    port.bind((media, 0))
    client = closing(TurnClient(relay, ice_server(gateway)))
    assert client.allocate() is None

    assert client.bind(0x4000, port.getsockname()) is None
    client.send(0x4000, b"ping")
    assert select.select([port], [], [], DEADLINE_S)[0] and port.recv(16) == b"ping"

    inner_host = "127.0.0.1"
    for channel, peer in enumerate([gateway.sip, gateway.api, (inner_host, port.getsockname()[1]), (relay, PORT)]):
        assert client.bind(0x4001 + channel, peer) == 403, peer
    assert closing(TurnClient(relay, ice_server(gateway))).allocate(TCP) == 442
