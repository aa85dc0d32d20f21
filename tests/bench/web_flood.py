"""What a flood at the web door does to the trunks, and to a web caller from another address."""
import contextlib
import itertools
import multiprocessing
import os
import re
import time
from pathlib import Path

from ack_latency import Trunk, answer_calls, percentile, port_of, udp_socket
from support.gateway import Gateway
from support.samples import WEST
from support.sip import build, part
from support.web_sip import WEB, SipOverWebSocket, WebSocket, idle_offer, web_address

ROUNDS = 4
CALLS_PER_ROUND = 100
CALLS_PER_S = 50
FLOODING_ADDRESSES = 20
IDLE_CONNECTIONS = 5000


def request(method, name):
    return build(f"{method} sip:sos@gw.test SIP/2.0", [
        ("Via", f"SIP/2.0/WSS flood.invalid;branch=z9hG4bK{name}"), ("From", "<sip:flood@flood.invalid>;tag=1"),
        ("To", "<sip:sos@gw.test>"), ("Call-ID", name), ("CSeq", f"1 {method}")],
        [part("application/sdp", idle_offer())] if method == "INVITE" else [])


def flood(address, flooding, sent):
    """Connects, sends two calls and 40 other requests, and drops the connection."""
    os.nice(10)  # a real flood is made on other machines
    for number in itertools.count():
        flooding.wait()
        websocket = WebSocket(address, source=f"127.0.1.{1 + number % FLOODING_ADDRESSES}")
        with contextlib.suppress(OSError), contextlib.closing(websocket):
            for count, method in enumerate(["INVITE"] * 2 + ["CANCEL", "REGISTER"] * 20):
                websocket.send(request(method, f"{number}.{count}"))
                sent.value += 1
            websocket.receive()


def trunk_times_ms(gateway, media, numbers):
    """A socket for each call, so that a repeated 200 is not taken for the next call's."""
    for number in itertools.islice(numbers, CALLS_PER_ROUND):
        trunk = Trunk(gateway.sip, media)
        with trunk.udp:
            answer, elapsed_ms = trunk.call(number, WEST)
            trunk.hang_up(number, answer)
        yield elapsed_ms
        time.sleep(1 / CALLS_PER_S)


def web_time_ms(gateway):
    began = time.perf_counter()
    with contextlib.closing(SipOverWebSocket(gateway)) as caller:
        assert caller.invite().status == 200
        return (time.perf_counter() - began) * 1000


def resident_kb(gateway):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{gateway.process.pid}/status").read_text())[1])


def run(folder):
    pbx, media = udp_socket(), udp_socket()
    gateway = Gateway(folder, {"web": WEB, "routing": {"default": f"sip:112@127.0.0.1:{port_of(pbx)}"}}).start()
    flooding, sent = multiprocessing.Event(), multiprocessing.RawValue("q")
    peers = [multiprocessing.Process(target=target, args=arguments, daemon=True) for target, *arguments in [
        (answer_calls, pbx, media, multiprocessing.RawArray("i", 4000)), (flood, web_address(gateway), flooding, sent)]]
    numbers, calm_ms, flooded_ms, web_ms, flood_s = itertools.count(), [], [], [], 0
    try:
        for peer in peers:
            peer.start()
        before_kb, address = resident_kb(gateway), web_address(gateway)
        idle = [WebSocket(address, source="127.0.0.2") for _ in range(IDLE_CONNECTIONS)]
        idle_kb = (resident_kb(gateway) - before_kb) / len(idle)
        for _ in range(ROUNDS):
            calm_ms += trunk_times_ms(gateway, media, numbers)
            began = time.monotonic()
            flooding.set()
            flooded_ms += trunk_times_ms(gateway, media, numbers)
            web_ms.append(web_time_ms(gateway))
            flooding.clear()
            flood_s += time.monotonic() - began
            time.sleep(9)  # the longest that the flood's messages wait for their turn
    finally:
        for peer in peers:
            peer.kill()
        gateway.stop()

    return (f"A flood from {FLOODING_ADDRESSES} addresses at the web door, beside {IDLE_CONNECTIONS} idle WebSockets", [
        ("the flood's requests", sent.value / flood_s / 1000, "k/s", None),
        ("a trunk's eCall to its 200 OK, calm, median", percentile(calm_ms, 0.5), "ms", None),
        ("the same in the flood, median", percentile(flooded_ms, 0.5), "ms", None),
        ("calm, 99th percentile", percentile(calm_ms, 0.99), "ms", None),
        ("in the flood, 99th percentile", percentile(flooded_ms, 0.99), "ms", 20),
        ("another web caller's 200 OK in the flood, slowest", max(web_ms), "ms", 500),
        ("memory of an idle WebSocket in clear text", idle_kb, "KB", None)])
