"""A mobile's end of an AMR call: Debian's codec libraries, and RFC 4867 payloads as strings of bits."""
import ctypes
import math

from support.rtp import is_tone
from support.waiting import wait_for

SPEECH, EVENTS = 104, 105
NO_DATA = 15
FRAME_BITS = {"AMR": [95, 103, 118, 134, 148, 159, 204, 244, 39],
              "AMR-WB": [132, 177, 253, 285, 317, 365, 397, 461, 477, 40]}


def _function(library, name, result=None):
    function = getattr(ctypes.CDLL(f"lib{library}.so.0"), name)
    function.restype = result
    return function


class Mobile:
    """It talks through `rtp`, a support.rtp.Rtp."""

    def __init__(self, rtp, codec, octet_aligned):
        self.rtp, self.codec, self.octet_aligned = rtp, codec, octet_aligned
        self.wide = codec == "AMR-WB"
        self.frame_ticks = 320 if self.wide else 160
        self.highest_mode = len(FRAME_BITS[codec]) - 2

    def sdp(self, parameters="max-red=0", version=1):
        rate = self.frame_ticks * 50
        lines = [f"a=rtpmap:{SPEECH} {self.codec}/{rate}/1", f"a=rtpmap:{EVENTS} telephone-event/{rate}",
                 f"a=fmtp:{SPEECH} octet-align={int(self.octet_aligned)}; {parameters}"]
        return self.rtp.sdp([], None, lines, version).replace("RTP/AVP ", f"RTP/AVP {SPEECH} {EVENTS}")

    def encode(self, hertz, count, dtx=False):
        """That many frames of a tone, each as its type and its bits."""
        samples = [round(8000 * math.sin(2 * math.pi * hertz * n / 50 / self.frame_ticks))
                   for n in range(self.frame_ticks)]
        library, prefix = ("vo-amrwbenc", "E_IF") if self.wide else ("opencore-amrnb", "Encoder_Interface")
        state = ctypes.c_void_p(_function(library, f"{prefix}_init", ctypes.c_void_p)(dtx))
        encode = _function(library, "E_IF_encode" if self.wide else "Encoder_Interface_Encode")
        frames = []
        for _ in range(count):
            stored = ctypes.create_string_buffer(64)
            encode(state, self.highest_mode, (ctypes.c_short * len(samples))(*samples), stored, dtx and self.wide)
            kind = stored.raw[0] >> 3 & 15
            size = 0 if kind == NO_DATA else FRAME_BITS[self.codec][kind]
            frames.append((kind, "".join(f"{byte:08b}" for byte in stored.raw[1:])[:size]))
        _function(library, f"{prefix}_exit")(state)
        return frames

    def send(self, frames, request=15):
        fields = [f"{request:04b}", *(f"{i < len(frames):b}{kind:04b}1" for i, (kind, _) in enumerate(frames, 1)),
                  *(bits for _, bits in frames)]
        bits = "".join(field + "0" * (-len(field) % 8 * self.octet_aligned) for field in fields)
        self.rtp.send(SPEECH, _to_bytes(bits), step=len(frames) * self.frame_ticks)

    def received(self):
        """The frames that have come, of which each packet must hold one."""
        frames = []
        for packet in self.rtp.packets[:]:
            if packet.payload_type == SPEECH:
                bits = "".join(f"{byte:08b}" for byte in packet.payload)
                entry, speech = (bits[8:14], bits[16:]) if self.octet_aligned else (bits[4:10], bits[10:])
                kind = int(entry[1:5], 2)
                assert (bits[:4], entry[0], entry[5]) == ("1111", "0", "1")
                assert 0 <= len(speech) - FRAME_BITS[self.codec][kind] < 8
                frames.append((kind, speech[:FRAME_BITS[self.codec][kind]]))
        return frames

    def hear(self, hertz):
        wait_for(lambda: any(is_tone(samples, hertz) for samples in self._decode(self.received()[-30:])), f"{hertz} Hz")

    def _decode(self, frames):
        """At 8 kHz."""
        library, prefix = ("opencore-amrwb", "D_IF") if self.wide else ("opencore-amrnb", "Decoder_Interface")
        state = ctypes.c_void_p(_function(library, f"{prefix}_init", ctypes.c_void_p)())
        decode = _function(library, "D_IF_decode" if self.wide else "Decoder_Interface_Decode")
        decoded = []
        for kind, bits in frames:
            samples = (ctypes.c_short * self.frame_ticks)()
            decode(state, bytes([kind << 3 | 4]) + _to_bytes(bits), samples, 0)
            decoded.append(samples[::self.frame_ticks // 160])
        _function(library, f"{prefix}_exit")(state)
        return decoded


def _to_bytes(bits):
    return bytes(int(bits[i:i + 8].ljust(8, "0"), 2) for i in range(0, len(bits), 8))
