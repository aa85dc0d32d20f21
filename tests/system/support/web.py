"""
A caller from the web with real media (aiortc) and a blocking interface. It keeps to loopback, and asks no STUN server.

    gateway = serve(web=WEB)
    caller = closing(WebCaller(gateway, video=True, name="Ana")).call(pidf=pidf(WEST))
    caller.send_message("help")
    assert caller.expect_frame("message")["text"] == "we are coming"
    caller.wait_to_hear(1000)

For signalling alone there is SipOverWebSocket, which is much cheaper.
"""
import array
import asyncio
import fractions
import json
import math
import secrets
import threading
import time

import aioice.ice
import av
from aiortc import MediaStreamTrack, RTCConfiguration, RTCPeerConnection, RTCRtpSender, RTCSessionDescription
from aiortc.mediastreams import MediaStreamError

from support.waiting import DEADLINE_S, wait_for
from support.web_sip import WEB, SipOverWebSocket, WebSocket, idle_offer, web_address

__all__ = ["WEB", "Peer", "SipOverWebSocket", "WebCaller", "WebSocket", "idle_offer", "web_address"]

# aioice would skip loopback, and offer this machine's other addresses.
aioice.ice.get_host_addresses = lambda use_ipv4, use_ipv6: ["127.0.0.1"]

RATE_HZ = 48000
LOUD = 500  # of 32767


class PacedTrack(MediaStreamTrack):
    """Gives a frame every `step_s`."""

    def __init__(self, peer):
        super().__init__()
        self.peer, self.count, self.start = peer, 0, None

    async def recv(self):
        if self.readyState != "live":
            raise MediaStreamError
        self.start = self.start or time.monotonic()
        await asyncio.sleep(self.start + self.count * self.step_s - time.monotonic())
        frame = self.make_frame()
        frame.pts = round(self.count * self.step_s * self.clock_hz)
        frame.time_base = fractions.Fraction(1, self.clock_hz)
        self.count += 1
        return frame


class Tone(PacedTrack):
    kind, step_s, clock_hz = "audio", 0.02, RATE_HZ

    def make_frame(self):
        turn = 2 * math.pi * self.peer.tone_hz / RATE_HZ
        samples = array.array("h", (int(8000 * math.sin(turn * (self.count * 960 + n))) for n in range(960)))
        frame = av.AudioFrame(format="s16", layout="mono", samples=960)
        frame.planes[0].update(samples.tobytes())
        frame.sample_rate = RATE_HZ
        return frame


class Picture(PacedTrack):
    kind, step_s, clock_hz = "video", 0.1, 90000

    def make_frame(self):
        frame = av.VideoFrame(*self.peer.picture_size, "yuv420p")
        for plane, value in zip(frame.planes, (self.peer.brightness, 128, 128)):
            plane.update(bytes([value]) * plane.buffer_size)
        return frame


def measure(frame):
    """(level, frequency in Hz) of a frame that holds one tone."""
    channels = len(frame.layout.channels)
    samples = array.array("h", bytes(frame.planes[0])[:2 * channels * frame.samples])[::channels]
    rising = [n for n in range(1, len(samples)) if samples[n - 1] < 0 <= samples[n]]
    frequency_hz = (len(rising) - 1) * frame.sample_rate / (rising[-1] - rising[0]) if len(rising) > 1 else 0
    return math.sqrt(sum(sample * sample for sample in samples) / len(samples)), frequency_hz


class Peer:
    """
    A browser's peer connection, as offerer or answerer. `tone_hz` and `brightness` may be changed at any time.
    `heard` has the (level, frequency) of each audio frame, `seen` the (width, height, brightness) of each picture,
    and `frames` the chat channel's JSON. `codecs` keeps to such as ["audio/PCMA", "video/H264"].
    """

    def __init__(self, audio=True, video=False, chat=True, tone_hz=440, brightness=200, picture_size=(160, 120),
                 codecs=()):
        self.audio, self.video, self.chat, self.codecs = audio, video, chat, codecs
        self.tone_hz, self.brightness, self.picture_size = tone_hz, brightness, picture_size
        self.heard, self.seen, self.frames = [], [], []
        self.connection, self.channel, self._tasks = None, None, []
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(DEADLINE_S)

    async def _consume(self, track):
        try:
            while True:
                frame = await track.recv()
                if track.kind == "audio":
                    self.heard.append(measure(frame))
                else:
                    self.seen.append((frame.width, frame.height, bytes(frame.planes[0])[0]))
        except MediaStreamError:
            pass

    def _adopt(self, channel):
        self.channel = channel
        channel.on("message", lambda text: self.frames.append(json.loads(text)))

    def _connect(self):
        self.connection = RTCPeerConnection(RTCConfiguration(iceServers=[]))
        self.connection.on("track", lambda track: self._tasks.append(asyncio.ensure_future(self._consume(track))))
        self.connection.on("datachannel", self._adopt)
        for track in [Tone(self)] * self.audio + [Picture(self)] * self.video:
            self.connection.addTrack(track)
        for each in self.connection.getTransceivers():
            wanted = [codec for codec in RTCRtpSender.getCapabilities(each.kind).codecs
                      if codec.mimeType in self.codecs]
            if wanted:
                each.setCodecPreferences(wanted)

    async def _offer(self):
        self._connect()
        if self.chat:
            self._adopt(self.connection.createDataChannel("chat"))
        await self.connection.setLocalDescription(await self.connection.createOffer())
        return self.connection.localDescription.sdp

    async def _answer(self, offer):
        self._connect()
        await self.connection.setRemoteDescription(RTCSessionDescription(offer, "offer"))
        await self.connection.setLocalDescription(await self.connection.createAnswer())
        return self.connection.localDescription.sdp

    async def _disconnect(self, quietly):
        connection, self.connection, self.channel = self.connection, None, None
        if not connection:
            return
        if quietly:
            async def lose(*_):
                pass
            for each in [*(each.sender for each in connection.getTransceivers()), connection.sctp]:
                if each:
                    each.transport.transport._send = lose
        await connection.close()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def make_offer(self):
        """Of a new connection."""
        return self.run(self._offer())

    def take_answer(self, sdp):
        self.run(self.connection.setRemoteDescription(RTCSessionDescription(sdp, "answer")))

    def answer_offer(self, sdp):
        return self.run(self._answer(sdp))

    def wait_until_connected(self):
        wait_for(lambda: self.connection.connectionState == "connected", "ICE and DTLS")
        if self.channel:
            wait_for(lambda: self.channel.readyState == "open", "the chat channel")

    def send_frame(self, frame):
        """A mapping goes as JSON, and text or bytes as they are."""
        async def send():
            self.channel.send(json.dumps(frame) if isinstance(frame, dict) else frame)
        self.run(send())

    def send_message(self, text, **fields):
        self.send_frame({"type": "message", "text": text, **fields})

    def expect_frame(self, kind, **fields):
        """Takes the first frame of this type, and with these fields, out of `frames`."""
        wanted = {"type": kind, **fields}
        frame = wait_for(lambda: next((each for each in list(self.frames) if wanted.items() <= each.items()), None),
                         lambda: f"the frame {wanted}; there are {self.frames}")
        self.frames.remove(frame)
        return frame

    def wait_to_hear(self, tone_hz=None, frames=5):
        """That tone, or any sound, from now on."""
        def matches(level, frequency_hz):
            return level > LOUD and (not tone_hz or abs(frequency_hz - tone_hz) < tone_hz / 50)
        start = len(self.heard)
        wait_for(lambda: sum(matches(*each) for each in self.heard[start:]) >= frames,
                 lambda: f"a tone of {tone_hz} Hz; the last heard are {self.heard[-3:]}")

    def wait_to_see(self, brightness=None, pictures=3):
        """Pictures of that brightness, or any, from now on."""
        start = len(self.seen)
        wait_for(lambda: sum(brightness is None or abs(each[2] - brightness) < 10 for each in self.seen[start:])
                 >= pictures, lambda: f"pictures; the last seen are {self.seen[-3:]}")

    def stop_media(self, quietly=True):
        """As when the network goes, or else with a DTLS alert, as when a page is closed."""
        self.run(self._disconnect(quietly))

    def close(self):
        if self._loop.is_closed():
            return
        self.stop_media(quietly=False)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()


class WebCaller(Peer):
    """With `resumable`, it sends X-NG112-Resume as the app does. `sip` is its SipOverWebSocket."""

    def __init__(self, gateway, name=None, number=None, resumable=False, **media):
        super().__init__(**media)
        self.gateway, self.name, self.number = gateway, name, number
        self.secret = secrets.token_urlsafe(24) if resumable else None
        self.sip, self.response, self._earlier = None, None, []

    def call(self, headers=None, pidf=None, target=None, wait=True):
        """Returns itself once the call is answered and, with `wait`, connected."""
        self.sip = SipOverWebSocket(self.gateway, self.name, self.number)
        self.response = self.sip.invite(self.make_offer(), target, {"X-NG112-Resume": self.secret, **(headers or {})},
                                        pidf)
        assert self.response.status == 200, self.response
        self.take_answer(self.response.sdp)
        if wait:
            self.wait_until_connected()
        return self

    def vanish(self):
        """Its media and its WebSocket stop, with no BYE."""
        self.stop_media()
        self.sip.close()

    def resume(self, **details):
        """Calls again with the same secret, on a new WebSocket and a new peer connection."""
        self.stop_media()
        self._earlier.append(self.sip)
        return self.call(**details)

    def hang_up(self):
        self.sip.hang_up()
        self.stop_media(quietly=False)

    def expect_bye(self):
        return self.sip.expect("BYE")

    def close(self):
        super().close()
        for each in filter(None, [*self._earlier, self.sip]):
            each.close()
