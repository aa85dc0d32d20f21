"""Sound and chat between a WebRTC caller (aiortc) and the gateway, with a phone system behind it."""
import pytest

from support.rtp import PCMA, PCMU
from support.waiting import wait_for
from support.web import WEB, WebCaller


@pytest.fixture
def gateway(serve):
    return serve(web=WEB)


@pytest.mark.parametrize("codec, law", [("opus", PCMA), ("opus", PCMU), ("PCMU", PCMA)])
def test_a_web_caller_hears_ringing_and_then_talks_with_the_phone_system(gateway, pbx, closing, codec, law):
    caller = closing(WebCaller(gateway, tone_hz=600, codecs=[f"audio/{codec}"])).call()
    assert f" {codec}/" in caller.response.sdp
    phone = pbx.ringing().reply(180)
    caller.wait_to_hear(425)

    phone.answer(law)
    phone.rtp.play(1000, law)
    caller.wait_to_hear(1000)
    phone.rtp.hear(600, law)
    assert {len(packet.payload) for packet in phone.rtp.packets} == {160}


def test_the_phone_system_hears_one_unbroken_stream_across_a_reload(gateway, pbx, closing):
    caller = closing(WebCaller(gateway, tone_hz=600, resumable=True)).call()
    phone = pbx.ringing().answer()
    phone.rtp.play(1000)
    phone.rtp.hear(600)

    caller.tone_hz = 800
    caller.resume()
    caller.wait_to_hear(1000)
    caller.tone_hz = 700
    phone.rtp.hear(700)

    packets = list(phone.rtp.packets)
    assert len({packet.ssrc for packet in packets}) == 1
    for before, after in zip(packets, packets[1:]):
        assert (after.sequence - before.sequence) % 2**16 == 1
        assert 160 <= (after.timestamp - before.timestamp) % 2**32 < 60 * 8000


def test_a_flood_of_chat_is_cut_short_while_speech_and_other_callers_go_on(gateway, pbx, cad, closing):
    flooder = closing(WebCaller(gateway, tone_hz=600)).call()
    phone = pbx.ringing().answer()
    other = closing(WebCaller(gateway, audio=False)).call()

    async def flood():
        for _ in range(2000):
            flooder.channel.send('{"type": "typing"}')
    flooder.run(flood())
    wait_for(lambda: "chat is dropped" in gateway.log, "the warning")

    other.send_message("help")
    assert cad.data("message.received")["text"] == "help"
    phone.rtp.hear(600)
