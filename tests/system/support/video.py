"""The video ports of a plain RTP peer, which keep what they get and send feedback when a test says so."""
import contextlib
import re
import select
import socket
import struct
import threading
from types import SimpleNamespace

from support.waiting import wait_for

SSRC = 0x112
RECEIVER_REPORT, TRANSPORT_FEEDBACK, PAYLOAD_FEEDBACK = 201, 205, 206


def _parse(data):
    first, _, sequence, _, ssrc = struct.unpack("!BBHII", data[:12])
    start = 16 + 4 * int.from_bytes(data[14:16], "big") if first & 0x10 else 12
    payload = data[start:]
    # VP8 as aiortc sends it: with a picture number of one or two bytes.
    is_key = bool(payload[0] & 0x10) and not payload[4 if payload[2] & 0x80 else 3] & 1
    return SimpleNamespace(sequence=sequence, ssrc=ssrc, is_key=is_key, data=data)


class VideoPorts:
    def __init__(self):
        self.rtp, self.rtcp = (socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(2))
        self.rtp.bind(("127.0.0.1", 0))
        self.rtcp.bind(("127.0.0.1", 0))
        self.packets, self.peer = [], None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self):
        self._closed.set()
        self._thread.join()
        self.rtp.close()
        self.rtcp.close()

    def _run(self):
        while not self._closed.is_set():
            if select.select([self.rtp], [], [], 0.05)[0]:
                data = self.rtp.recv(2048)
                with contextlib.suppress(IndexError, struct.error):  # another test's RTCP
                    if data[1] & 0x7f == 96:
                        self.packets.append(_parse(data))

    def answer_lines(self, offer):
        """Takes all that the offer's video section has."""
        heading, *attributes = offer[offer.index("m=video"):].splitlines()
        self.peer = re.search(r"c=IN IP4 (\S+)", offer)[1], int(heading.split()[1]) + 1
        return [f"m=video {self.rtp.getsockname()[1]} RTP/AVP 96", f"a=rtcp:{self.rtcp.getsockname()[1]}", *attributes]

    def wait_for_packets(self, count):
        wanted = len(self.packets) + count
        wait_for(lambda: len(self.packets) >= wanted, "video")

    def _send(self, kind, count, body):
        self.rtcp.sendto(struct.pack("!BBHI", 0x80 | count, kind, 1 + len(body) // 4, SSRC) + body, self.peer)

    def send_pli(self):
        self._send(PAYLOAD_FEEDBACK, 1, struct.pack("!I", self.packets[0].ssrc))

    def send_fir(self):
        self._send(PAYLOAD_FEEDBACK, 4, struct.pack("!III", 0, self.packets[0].ssrc, 0))

    def send_nack(self, packet):
        self._send(TRANSPORT_FEEDBACK, 1, struct.pack("!IHH", packet.ssrc, packet.sequence, 0))

    def send_report(self, lost, highest_sequence):
        self._send(RECEIVER_REPORT, 1, struct.pack("!III12x", self.packets[0].ssrc, lost, highest_sequence))
