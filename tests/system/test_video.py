"""Video across the bridge, with aiortc as the browsers."""
import pytest
from aiortc.rtp import RtcpPsfbPacket, RtcpRrPacket, RtcpRtpfbPacket, RtcpSrPacket, is_rtcp, unpack_remb_fci

from support.call_takers import CallTaker, write_users
from support.video import VideoPorts
from support.waiting import wait_for
from support.web import WEB, Peer, WebCaller

CONSOLE = {"default": {"kind": "console", "uri": None}}
SPEECH_BITS_PER_SECOND = 50000


def video_sender(peer):
    return next(sender for sender in peer.connection.getSenders() if sender.kind == "video")


def watch_feedback(peer):
    """Returns a list, which grows by the RTCP that the peer's video sender gets from now on."""
    sender, packets = video_sender(peer), []
    handle = sender._handle_rtcp_packet

    async def keep(packet):
        packets.append(packet)
        await handle(packet)
    sender._handle_rtcp_packet = keep
    return packets


def obey_pli(peer):
    """aiortc's H.264 encoder makes a key frame only when it starts."""
    sender = video_sender(peer)
    sender._send_keyframe = lambda: setattr(sender, "_RTCRtpSender__encoder", None)


def lose_a_packet(peer):
    """Returns the sequence number of a video packet that the peer has sent, and that was lost on its way."""
    sender, lost = video_sender(peer), []
    send = sender.transport._send_rtp

    async def send_but_one(data):
        if lost or is_rtcp(data) or int.from_bytes(data[8:12], "big") != sender._ssrc:
            await send(data)
        else:
            lost.append(int.from_bytes(data[2:4], "big"))
    sender.transport._send_rtp = send_but_one
    return wait_for(lambda: lost, "a video packet")[0]


@pytest.fixture
def console(make_gateway, closing):
    """Starts a gateway with a call taker at its console."""
    def start(**settings):
        gateway = make_gateway(routing=CONSOLE, **settings)
        write_users(gateway, "ana")
        return gateway.start(), closing(CallTaker(gateway, "ana"))
    return start


@pytest.fixture
def hop_call(serve, pbx, closing):
    """A web caller whose video reaches a scripted next hop."""
    gateway = serve(web=WEB, routing={"default": pbx.as_ng112()})
    caller, ports = closing(WebCaller(gateway, video=True, chat=False)).call(), closing(VideoPorts())
    call = pbx.ringing()
    call.reply(200, call.rtp.sdp(lines=ports.answer_lines(call.invite.sdp)))
    ports.wait_for_packets(3)
    return caller, ports


@pytest.mark.parametrize("codec", ["VP8", "H264"])
def test_caller_and_call_taker_see_each_other(console, closing, codec):
    gateway, ana = console(web=WEB)
    caller = closing(WebCaller(gateway, video=True, codecs=[f"video/{codec}"], brightness=200)).call()
    if codec == "H264":
        obey_pli(caller)
    browser = ana.take(ana.see(video=True)["id"], closing(Peer(video=True, brightness=60)))
    assert f" {codec}/90000" in browser.connection.remoteDescription.sdp
    browser.wait_to_see(200)
    caller.wait_to_see(60)


def test_the_callers_picture_goes_on_when_the_call_taker_reloads(console, closing):
    gateway, ana = console(web=WEB)
    caller = closing(WebCaller(gateway, video=True, brightness=200)).call()
    for brightness in (60, 130):
        browser = ana.take(ana.see(video=True)["id"], closing(Peer(video=True, brightness=brightness)))
        browser.wait_to_see(200)
        caller.wait_to_see(brightness)
        browser.stop_media()


def test_pictures_and_the_receivers_estimate_cross_two_gateways(console, serve, closing):
    behind, ana = console(cad=None)
    ahead = serve(web=WEB, routing={"default": {"uri": behind.uri, "kind": "ng112"}})
    caller = closing(WebCaller(ahead, video=True, brightness=200)).call()
    feedback = watch_feedback(caller)
    browser = ana.take(ana.see(video=True)["id"], closing(Peer(video=True, brightness=60)))
    browser.wait_to_see(200)
    caller.wait_to_see(60)

    def estimates(packets):
        return {unpack_remb_fci(each.fci)[0] for each in list(packets)
                if isinstance(each, RtcpPsfbPacket) and each.fmt == 15}
    receiver, made = next(each for each in browser.connection.getReceivers() if each.track.kind == "video"), []
    send = receiver._send_rtcp

    async def keep(packet):
        made.append(packet)
        await send(packet)
    receiver._send_rtcp = keep
    wait_for(lambda: any(abs(told - SPEECH_BITS_PER_SECOND - each) < 100
                         for told in estimates(feedback) for each in estimates(made)), "the call taker's estimate")


def test_a_hop_gets_a_key_frame_first_and_another_for_each_pli_or_fir(hop_call):
    _, ports = hop_call
    assert ports.packets[0].is_key
    for ask in (ports.send_pli, ports.send_fir):
        wait_for(lambda: not any(packet.is_key for packet in ports.packets[-3:]), "frames of the usual kind")
        since = len(ports.packets)
        ask()
        wait_for(lambda: any(packet.is_key for packet in ports.packets[since:]), "a key frame")


def test_loss_on_either_hop_is_repaired_and_reported_to_the_sender(hop_call):
    caller, ports = hop_call
    feedback = watch_feedback(caller)

    def is_repeated():
        packet = ports.packets[-1]
        ports.send_nack(packet)
        ports.wait_for_packets(2)
        return sum(each.data == packet.data for each in ports.packets) > 1
    wait_for(is_repeated, "a repeated packet")
    assert not any(isinstance(each, RtcpRtpfbPacket) for each in feedback)

    lost = lose_a_packet(caller)
    wait_for(lambda: any(isinstance(each, RtcpRtpfbPacket) and each.lost == [lost] for each in list(feedback)), "NACK")
    ports.wait_for_packets(3)

    def is_whole():
        steps = {(packet.sequence - ports.packets[0].sequence) & 0xffff for packet in list(ports.packets)}
        return len(steps) == max(steps) + 1
    wait_for(is_whole, "the lost packet")

    ports.send_report(lost=0, highest_sequence=1000)
    ports.send_report(lost=200, highest_sequence=1256)
    wait_for(lambda: any(report.fraction_lost == 200 for each in list(feedback)
                         if isinstance(each, (RtcpRrPacket, RtcpSrPacket)) for report in each.reports), "the report")


def test_a_phone_system_is_offered_no_video(serve, pbx, closing):
    caller = closing(WebCaller(serve(web=WEB), video=True)).call()
    call = pbx.ringing().answer()
    assert "m=video" not in call.invite.sdp
    call.rtp.play(1000)
    caller.wait_to_hear(1000)


def test_a_caller_who_has_stepped_down_is_sent_no_video_until_they_step_up(console, closing, cad):
    gateway, ana = console(web=WEB)
    caller = closing(WebCaller(gateway, video=True)).call()
    desk = closing(Peer(video=True, chat=False, brightness=60))
    ana.take(ana.see(video=True)["id"], desk)
    caller.wait_to_see(60)

    caller.send_frame({"type": "media", "audio": True, "video": False})
    assert cad.data("media.changed") == {"audio": True, "video": False}
    desk.wait_to_see()
    desk.brightness = 140
    desk.wait_to_see(pictures=10)
    assert all(brightness < 100 for _, _, brightness in caller.seen)

    caller.send_frame({"type": "media", "audio": True, "video": True})
    caller.wait_to_see(140)
