"""Calling back, from the phone system and through the API, and linking calls that belong together."""
import pytest

from support.gateway import own_loopback_address
from support.modem import steps_of
from support.parties import PhoneSystem
from support.samples import CONTROL_TYPE, MSD_PACKAGE, MSD_TYPE, WEST, msd
from support.sip import part
from support.waiting import wait_for

NUMBER = "+385915550100"
DESK = "127.0.0.2"


@pytest.fixture
def trunk(closing):
    """The operator's side of sip.callback_trunk."""
    return closing(PhoneSystem())


@pytest.fixture
def start(serve, trunk):
    def started(sip=None, **settings):
        usual = {"phone_systems": [DESK], "callback_trunk": f"sip:{trunk.endpoint.hostport}"}
        return serve(sip={**usual, **(sip or {})}, **settings)
    return started


@pytest.fixture
def first_call(dial, pbx, cad):
    """Places and ends a call, and returns its id."""
    def made(gateway, system=pbx, number=NUMBER, **details):
        caller = dial(gateway, number=number).invite(**details)
        call_taker = system.ringing().answer()
        caller.confirm()
        caller.hang_up()
        call_taker.accept("BYE")
        return cad.wait("call.ended", subject=call_taker.id)["subject"]
    return made


@pytest.fixture
def dial_back(dial):
    return lambda gateway, number=NUMBER: dial(gateway, host=DESK, number="100").invite(f"sip:{number}@gw.test")


@pytest.mark.parametrize("dialled", [NUMBER, "00385915550100", "385915550100"])
def test_the_phone_system_calls_a_caller_back(start, first_call, dial_back, trunk, cad, dialled):
    gateway = start()
    first_id = first_call(gateway)
    desk = dial_back(gateway, dialled)
    phone = trunk.ringing().reply(180)
    desk.response(status=180)
    assert phone.invite.uri == f"sip:{NUMBER}@{trunk.endpoint.hostport};user=phone"
    assert (phone.invite["Priority"], phone.invite["Recv-Info"]) == ("psap-callback", None)
    assert "AMR-WB/16000" in phone.invite.sdp

    phone.answer()
    desk.confirm()
    desk.rtp.play(1200)
    phone.rtp.play(700)
    desk.rtp.hear(700)
    phone.rtp.hear(1200)
    desk.hang_up()
    phone.accept("BYE")
    started = cad.wait("call.started", 2)
    assert (started["data"]["direction"], started["data"]["linked_call_id"]) == ("callback", first_id)
    assert started["data"]["sip_call_id"] == phone.call_id
    cad.wait("call.ended", 2)
    assert cad.kinds(started["subject"]) == ["call.started", "call.answered", "call.ended"]


def test_a_car_that_is_called_back_is_asked_for_its_msd_by_itself_and_again(start, first_call, dial_back, trunk, cad):
    gateway = start()
    first_call(gateway, msd=msd())
    desk = dial_back(gateway)
    car = trunk.ringing()
    assert car.invite["Recv-Info"] == MSD_PACKAGE
    assert MSD_TYPE in car.invite["Accept"] and CONTROL_TYPE in car.invite["Accept"]

    car.answer(headers={"Recv-Info": MSD_PACKAGE})
    desk.confirm()
    call_id = cad.wait("call.started", 2)["subject"]
    for count in (1, 2):
        car.accept("INFO")
        car.ask("INFO", parts=[part(MSD_TYPE, msd(message_id=1 + count), "m@car.test")],
                headers={"Info-Package": MSD_PACKAGE})
        assert cad.data("msd.received", count, call_id)["msd"]["message_id"] == 1 + count
        assert gateway.command(call_id, "msd-requests").status == 202


@pytest.mark.parametrize("car_first", [True, False])
def test_the_cad_calls_back_and_the_first_calls_destination_rings(start, first_call, areas, area_pbx, trunk, cad,
                                                                  car_first):
    gateway = start(routing={"boundaries": areas})
    first_id = first_call(gateway, area_pbx, msd=msd(at=WEST))
    answer = gateway.command(first_id, "callback")
    call_taker, car = area_pbx.ringing().reply(180), trunk.ringing().reply(180)
    assert (answer.status, answer.json["id"]) == (202, call_taker.id)
    assert call_taker.invite.uri == area_pbx.uri("west")

    for party in (car, call_taker) if car_first else (call_taker, car):
        party.answer(headers={"Recv-Info": MSD_PACKAGE})
        if party is (car if car_first else call_taker):
            party.rtp.hear(425)
    car.rtp.play(700)
    call_taker.rtp.hear(700)
    car.accept("INFO")
    assert gateway.request(f"/v1/calls/{call_taker.id}").json["linked_call_id"] == first_id


@pytest.mark.parametrize("mode, second_msd", [("ng", ["msd-sent"]),
                                              ("inband", ["asked", "attempt", "link-ack", "acknowledged"])])
def test_our_test_car_takes_a_callback(start, drive, pbx, cad, mode, second_msd):
    listener = f"{own_loopback_address()}:15070"
    gateway = start({"callback_trunk": f"sip:{listener}"})
    car = drive("--to", gateway.uri, "--mode", mode, "--listen", f"udp:{listener}", "--callback", 60,
                "--duration", 60, "--json")
    first = pbx.ringing().answer()
    first.rtp.hear(1000)
    first.hang_up()
    assert gateway.command(cad.wait("call.ended")["subject"], "callback").status == 202

    second = pbx.ringing().answer()
    received = cad.data("msd.received", subject=second.id)
    assert (received["transport"], received["msd"]["message_id"]) == ("sip" if mode == "ng" else "inband", 2)
    second.rtp.play(1200)
    second.rtp.hear(1000)
    second.hang_up()
    assert steps_of(car)[-len(second_msd) - 2:] == ["called-back", *second_msd, "cleared"]


@pytest.mark.parametrize("status, passed_on, reason", [(486, 486, "caller-busy"), (503, 480, "caller-unreachable")])
def test_the_phone_system_learns_why_a_callback_failed(start, first_call, dial_back, trunk, cad, status, passed_on,
                                                       reason):
    gateway = start()
    first_call(gateway)
    desk = dial_back(gateway)
    trunk.ringing().reply(status)

    assert desk.response().status == passed_on
    assert cad.data("call.ended", 2)["reason"] == reason


def test_a_callback_that_is_given_up_stops_ringing(start, first_call, dial_back, trunk):
    gateway = start()
    first_call(gateway)
    desk = dial_back(gateway)
    phone = trunk.ringing().reply(180)
    desk.cancel()

    phone.accept("CANCEL")


def test_a_callback_that_the_cad_hangs_up_is_declined(start, first_call, dial_back, trunk, cad):
    gateway = start()
    first_id = first_call(gateway)
    desk = dial_back(gateway)
    trunk.ringing().reply(180)
    assert gateway.command(first_id, "callback").json["cause"] == "in-progress"

    gateway.command(cad.wait("call.started", 2)["subject"], "hangup")
    assert desk.response().status == 603


def test_a_car_that_is_called_back_and_rejects_info_is_asked_inband(start, first_call, dial_back, trunk):
    gateway = start()
    first_call(gateway, msd=msd())
    dial_back(gateway)
    car = trunk.ringing().answer(headers={"Recv-Info": MSD_PACKAGE})
    car.respond(car.expect("INFO"), 469)

    car.rtp.hear(500)


@pytest.mark.parametrize("identity", ["tel:112", "tel:5550100;phone-context=+38591"])
def test_an_asserted_number_that_is_not_whole_is_not_dialled(start, first_call, identity):
    gateway = start()
    first_id = first_call(gateway, headers={"P-Asserted-Identity": f"<{identity}>"})

    assert gateway.command(first_id, "callback").json["cause"] == "not-asserted"


def test_the_gateway_is_no_relay(start, first_call, dial, dial_back, trunk, pbx):
    gateway = start()
    first_call(gateway)
    unasserted = first_call(gateway, number="+19005550100", headers={"P-Asserted-Identity": None})

    for number in ("+19005550100", "+385915550101", "38591555010", "112", "anyone"):
        assert dial_back(gateway, number).response().status == 403
    assert gateway.command(unasserted, "callback").json["cause"] == "not-asserted"

    # From a trunk, the same number is one more emergency call.
    dial(gateway).invite(f"sip:{NUMBER}@gw.test")
    assert gateway.command(pbx.ringing().id, "callback").json["cause"] == "in-progress"
    assert trunk.invites() == []


def test_without_a_trunk_no_one_is_called_back(serve, first_call, dial_back):
    gateway = serve(sip={"phone_systems": [DESK]})

    assert gateway.command(first_call(gateway), "callback").json["cause"] == "no-trunk"
    assert dial_back(gateway).response().status == 403


def test_the_window_closes_and_a_callback_does_not_reopen_it(start, first_call, dial_back, trunk):
    gateway = start({"callback_window_s": 1})
    first_id = first_call(gateway)

    def is_refused():
        calls_before = len(trunk.invites())
        desk = dial_back(gateway)
        wait_for(lambda: len(trunk.invites()) > calls_before or desk.endpoint.inbox, "either outcome")
        if desk.endpoint.inbox and desk.endpoint.inbox[0].status == 403:
            return True
        trunk.ringing().reply(486)
        return False

    wait_for(is_refused, "the window to close")
    answer = gateway.command(first_id, "callback")
    assert (answer.status, answer.json["cause"]) == (409, "too-late")


def test_a_caller_can_be_called_back_after_a_crash(start, first_call, trunk, pbx):
    gateway = start()
    first_id = first_call(gateway, msd=msd())
    gateway.kill()
    gateway.start()

    wait_for(lambda: gateway.command(first_id, "callback").status == 202, "the journal to be read")
    assert trunk.ringing().invite["Recv-Info"] == MSD_PACKAGE


def test_a_redial_is_linked_to_the_call_before(gateway, first_call, cad):
    first_id = first_call(gateway, msd=msd())
    first_call(gateway, msd=msd(), number="+37255550100")
    first_call(gateway, msd=msd(message_id=2))

    assert [event["data"]["linked_call_id"] for event in cad.events("call.started")] == [None, None, first_id]
