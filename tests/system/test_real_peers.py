"""The main job between programs that are not ours."""
import pytest

from support.peers import Baresip, SippCar
from support.samples import EAST, msd
from support.waiting import wait_for


@pytest.mark.parametrize("transport, codec", [("udp", "PCMU"), ("tcp", "PCMA")])
def test_speech_goes_from_baresip_to_a_sipp_car_and_back(serve, areas, closing, tmp_path, cad, transport, codec):
    phone = closing(Baresip(tmp_path / "baresip", 1200, codec))
    areas[0]["uri"] = phone.uri
    car = closing(SippCar(tmp_path / "sipp", serve(routing={"boundaries": areas}), msd(at=EAST), transport))

    # The gateway echoes nothing in a real call, so the tone has been to the car.
    wait_for(lambda: phone.has_heard(1200), "the car's echo")
    phone.hang_up()
    assert car.wait() == 0
    assert cad.data("call.ended")["reason"] == "destination-hung-up"
    assert cad.data("msd.received")["msd"]["raw"] == msd(at=EAST).hex()
    assert cad.data("call.routed")["name"] == "East"


def test_baresip_and_a_caller_each_hear_the_others_tone(serve, dial, closing, tmp_path):
    phone = closing(Baresip(tmp_path / "baresip", 1200, "PCMU"))
    caller = dial(serve(routing={"default": {"uri": phone.uri}})).invite("sip:112@gw.test")
    caller.confirm()

    caller.rtp.play(700)
    caller.rtp.hear(1200)
    wait_for(lambda: phone.has_heard(700), "the caller's tone")
    caller.hang_up()
    wait_for(lambda: "session closed" in phone.log, "baresip to get the BYE")
