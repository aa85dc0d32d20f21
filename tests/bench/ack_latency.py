"""From an NG eCall's INVITE to the 200 OK with its ack, while 100 bridged calls carry speech both ways."""
import collections
import multiprocessing
import os
import random
import re
import socket
import struct
import time
from pathlib import Path

from support.cad import Cad
from support.gateway import Gateway
from support.parties import ack_in
from support.paths import NG112
from support.rtp import PCMA, media_address, tone_frame
from support.samples import MSD_PACKAGE, MSD_TYPE, msd, pidf
from support.sip import Message, build, part
from support.waiting import wait_for

IN_PROGRESS = 100
MEASURED = 2000
CALLS_PER_S = 50


def udp_socket():
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", 0))
    return udp


def port_of(udp):
    return udp.getsockname()[1]


def sdp_for(udp):
    return part("application/sdp", "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
                                   f"m=audio {port_of(udp)} RTP/AVP 8\r\n")


def speak(udp, host, ports, relayed):
    """Sends a packet to each of `ports` every 20 ms, and counts what comes back."""
    frame, start = tone_frame(700, PCMA), time.monotonic()
    udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
    udp.setblocking(False)
    for tick in range(1 << 24):
        packet = struct.pack("!BBHII", 0x80, PCMA, tick & 0xffff, tick * 160, 1) + frame
        for port in filter(None, ports):
            udp.sendto(packet, (host, port))
        try:
            while udp.recv(2048):
                relayed.value += 1
        except BlockingIOError:
            time.sleep(max(0.0, start + (tick + 1) * 0.02 - time.monotonic()))


def answer_calls(udp, media, ports):
    slots = {}
    while True:
        data, source = udp.recvfrom(65535)
        request = Message(data)
        if request.method == "ACK":
            continue
        is_invite = request.method == "INVITE"
        if is_invite and request["Call-ID"] not in slots:
            slots[request["Call-ID"]] = slot = ports[:].index(0)
            ports[slot] = media_address(request.sdp)[1]
        elif request.method == "BYE" and request["Call-ID"] in slots:
            ports[slots.pop(request["Call-ID"])] = 0
        headers = [(name, request[name]) for name in ("Via", "From", "Call-ID", "CSeq")]
        headers += [("To", request["To"] + (";tag=pbx" if is_invite else "")),
                    ("Contact", f"<sip:127.0.0.1:{port_of(udp)}>")]
        udp.sendto(build("SIP/2.0 200 OK", headers, [sdp_for(media)] if is_invite else []), source)


def take_events(cad, msds):
    def count(event):
        with msds.get_lock():
            msds.value += event["type"] == "ng112.msd.received"
        return 204
    cad.answer = count
    cad.listen()
    time.sleep(3600)


class Trunk:
    def __init__(self, gateway, media):
        self.udp, self.gateway, self.media = udp_socket(), gateway, media
        self.udp.settimeout(5)

    def request(self, number, method, cseq, to, headers=(), parts=()):
        here = f"127.0.0.1:{port_of(self.udp)}"
        usual = [("Via", f"SIP/2.0/UDP {here};branch=z9hG4bK{number}{method}"), ("Max-Forwards", 70),
                 ("From", f"<sip:+38591555{number:04}@trunk.test>;tag={number}"), ("To", to),
                 ("Call-ID", f"{number}@trunk.test"), ("CSeq", f"{cseq} {method}"), ("Contact", f"<sip:{here}>")]
        return build(f"{method} urn:service:sos.ecall.automatic SIP/2.0", [*usual, *headers], parts)

    def exchange(self, request):
        """Returns the 200 and the milliseconds that it took."""
        sent = time.perf_counter()
        self.udp.sendto(request, self.gateway)
        while (data := self.udp.recv(65535)).startswith(b"SIP/2.0 100"):
            pass
        elapsed_ms = (time.perf_counter() - sent) * 1000
        response = Message(data)
        assert response.status == 200, response
        return response, elapsed_ms

    def call(self, number, place):
        answer, elapsed_ms = self.exchange(self.request(
            number, "INVITE", 1, "<urn:service:sos.ecall.automatic>",
            [("Call-Info", f"<cid:m@car.test>;purpose={MSD_PACKAGE}"), ("Geolocation", "<cid:p@trunk.test>")],
            [sdp_for(self.media), part(MSD_TYPE, msd(at=place), "m@car.test"),
             part("application/pidf+xml", pidf(place), "p@trunk.test")]))
        assert ack_in(answer)["received"] == "true"
        self.udp.sendto(self.request(number, "ACK", 1, answer["To"]), self.gateway)
        return answer, elapsed_ms

    def hang_up(self, number, answer):
        self.exchange(self.request(number, "BYE", 2, answer["To"]))


def place_calls(trunk, ports):
    """Each call past the first hundred replaces the oldest. Returns the times of those."""
    places, calls, times_ms, start = random.Random(112), collections.deque(), [], time.monotonic()
    for number in range(IN_PROGRESS + MEASURED):
        time.sleep(max(0.0, start + number / CALLS_PER_S - time.monotonic()))
        answer, elapsed_ms = trunk.call(number, (places.uniform(43, 59), places.uniform(0, 28)))
        calls.append((number, answer))
        ports[number % IN_PROGRESS] = media_address(answer.sdp)[1]
        if number >= IN_PROGRESS:
            times_ms.append(elapsed_ms)
            trunk.hang_up(*calls.popleft())
    return times_ms


def disk_times_ms(folder):
    with open(folder / "probe", "wb", buffering=0) as probe:
        for _ in range(500):
            began = time.perf_counter()
            probe.write(bytes(4096))
            os.fdatasync(probe.fileno())
            yield (time.perf_counter() - began) * 1000


def percentile(values, share):
    return sorted(values)[min(len(values) - 1, int(len(values) * share))]


def run(folder):
    cad, pbx, car_media, pbx_media = Cad(listening=False), udp_socket(), udp_socket(), udp_socket()
    pbx_uri, borders = f"sip:{{code}}@127.0.0.1:{port_of(pbx)}", NG112.parent / "share/ng112/demo"
    layers = [{"file": str(borders / name), "uri": pbx_uri} for name in ("regions.geojson", "countries.geojson")]
    gateway = Gateway(folder, {"routing": {"boundaries": layers, "default": pbx_uri.format(code=112)},
                               "cad": {"webhooks": [{"url": cad.url, "secret": "the secret of the benchmark's CAD"}]}})

    # Each peer has a process of its own, so that none delays the clock of the measuring one.
    car_ports, pbx_ports = multiprocessing.RawArray("i", IN_PROGRESS), multiprocessing.RawArray("i", 4 * IN_PROGRESS)
    to_cars, to_pbx, msds = (multiprocessing.RawValue("q"), multiprocessing.RawValue("q"), multiprocessing.Value("q"))
    peers = [multiprocessing.Process(target=target, args=arguments, daemon=True) for target, *arguments in [
        (take_events, cad, msds), (answer_calls, pbx, pbx_media, pbx_ports),
        (speak, car_media, gateway.host, car_ports, to_cars), (speak, pbx_media, gateway.host, pbx_ports, to_pbx)]]
    disk_ms = list(disk_times_ms(folder))
    try:
        for peer in peers:
            peer.start()
        gateway.start()
        began = time.monotonic()
        times_ms = place_calls(Trunk(gateway.sip, car_media), car_ports)
        packets_per_s = (to_cars.value + to_pbx.value) / (time.monotonic() - began)
        wait_for(lambda: msds.value >= IN_PROGRESS + MEASURED, "every MSD to reach the CAD")
        peak_kb = int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{gateway.process.pid}/status").read_text())[1])
    finally:
        gateway.stop()
        for peer in peers:
            peer.kill()

    return (f"{MEASURED} NG eCalls at {CALLS_PER_S} a second, with {IN_PROGRESS} bridged calls in progress", [
        ("INVITE to acknowledged 200 OK, median", percentile(times_ms, 0.5), "ms", None),
        ("INVITE to acknowledged 200 OK, 99th percentile", percentile(times_ms, 0.99), "ms", 20),
        ("INVITE to acknowledged 200 OK, slowest", max(times_ms), "ms", None),
        ("peak resident memory", peak_kb * 1024 / 1e6, "MB", 50),
        ("RTP relayed", packets_per_s / 1000, "k/s", None),
        ("the disk alone: 4 KB and fdatasync, median", percentile(disk_ms, 0.5), "ms", None),
        ("the disk alone: 99th percentile", percentile(disk_ms, 0.99), "ms", None)])
