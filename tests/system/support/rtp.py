"""One RTP port, and G.711 worked out from its definition."""
import cmath
import collections
import math
import re
import secrets
import socket
import struct
import threading
from types import SimpleNamespace

from support.waiting import wait_for

PCMU, PCMA = 0, 8
NAMES = {PCMU: "PCMU", PCMA: "PCMA"}


def _alaw(code):
    code ^= 0x55
    exponent, mantissa = code >> 4 & 7, code & 15
    size = (mantissa << 4) + 8 if exponent == 0 else ((mantissa << 4) + 0x108) << exponent - 1
    return size if code & 0x80 else -size


def _ulaw(code):
    code ^= 0xff
    size = (((code & 15) << 3) + 0x84 << (code >> 4 & 7)) - 0x84
    return -size if code & 0x80 else size


LINEAR = {PCMA: [_alaw(code) for code in range(256)], PCMU: [_ulaw(code) for code in range(256)]}


def tone_frame(hertz, codec):
    """20 ms. Multiples of 50 Hz repeat without a seam."""
    samples = [8000 * math.sin(2 * math.pi * hertz * n / 8000) for n in range(160)]
    return bytes(min(range(256), key=lambda code: abs(LINEAR[codec][code] - sample)) for sample in samples)


def is_tone(samples, hertz):
    """Whether nearly all of an audible signal's energy is at this frequency."""
    energy = sum(sample * sample for sample in samples)
    at = abs(sum(sample * cmath.exp(-2j * math.pi * hertz * n / 8000) for n, sample in enumerate(samples)))
    return energy > 1e4 * len(samples) > 0 and 2 * at * at / len(samples) > 0.9 * energy


def media_address(sdp):
    return re.search(r"c=IN IP[46] (\S+)", sdp)[1], int(re.search(r"m=audio ([1-9]\d*)", sdp)[1])


class Rtp:
    def __init__(self, host="127.0.0.1"):
        self.host = host
        self.socket = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind((host, 0))
        self.socket.setblocking(False)
        self.port = self.socket.getsockname()[1]
        self.peer = None
        self.packets = []
        self._ssrc, self._sequence, self._timestamp = secrets.randbits(32), 1000, 0
        self._speech = None
        self.queued = collections.deque()  # A-law frames that go before any tone
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self):
        self._closed.set()
        self._thread.join()
        self.socket.close()

    def sdp(self, codecs=(PCMA,), events=101, lines=(), version=1, port=None):
        kind = "IP6" if ":" in self.host else "IP4"
        maps = [f"a=rtpmap:{codec} {NAMES[codec]}/8000" for codec in codecs]
        if events:
            maps.append(f"a=rtpmap:{events} telephone-event/8000")
        formats = " ".join(map(str, [*codecs, events] if events else codecs))
        return "\r\n".join(["v=0", f"o=- 1 {version} IN {kind} {self.host}", "s=-", f"c=IN {kind} {self.host}",
                            "t=0 0", f"m=audio {port or self.port} RTP/AVP {formats}", *maps, *lines, ""])

    def send(self, payload_type, payload, marker=False, step=160):
        self._sequence += 1
        self._timestamp += step
        header = struct.pack("!BBHII", 0x80, payload_type | marker << 7, self._sequence & 0xffff, self._timestamp,
                             self._ssrc)
        self.socket.sendto(header + payload, self.peer)

    def play(self, hertz, codec=PCMA):
        """Sends this tone from now on; None falls silent."""
        self._speech = hertz and (codec, tone_frame(hertz, codec))

    def heard(self, hertz, since=0, codec=None):
        return [packet for packet in self.packets[since:]
                if packet.payload_type in ((codec,) if codec is not None else LINEAR)
                and is_tone([LINEAR[packet.payload_type][code] for code in packet.payload], hertz)]

    def hear(self, hertz, codec=None):
        """Waits for this tone in packets that arrive from now on."""
        since = len(self.packets)
        return wait_for(lambda: self.heard(hertz, max(since, len(self.packets) - 10), codec), f"{hertz} Hz")

    def _run(self):
        while not self._closed.wait(0.02):
            speech = (PCMA, self.queued.popleft()) if self.queued and self.peer else self._speech
            if speech and self.peer:
                self.send(*speech)
            while True:
                try:
                    data = self.socket.recv(2048)
                except BlockingIOError:
                    break
                _, second, sequence, timestamp, ssrc = struct.unpack("!BBHII", data[:12])
                if not 192 <= second <= 223:  # another test's RTCP, for the port above its own
                    self.packets.append(SimpleNamespace(payload_type=second & 127, sequence=sequence, ssrc=ssrc,
                                                        timestamp=timestamp, payload=data[12:]))
