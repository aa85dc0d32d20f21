"""Calls in the console's queues, taken through its HTTP interface by a browser that is aiortc."""
import json

import pytest

from support.call_takers import CallTaker, write_users
from support.parties import PhoneSystem
from support.samples import WEST, msd, pidf
from support.waiting import wait_for
from support.web import WEB, Peer, WebCaller

CONSOLE = {"default": {"uri": None, "kind": "console"}}
CONSOLE_FIRST = {"destinations": [{"id": "desk", "kind": "console"}], "policy": [{"name": "All", "route": "desk"}]}


@pytest.fixture
def start(serve):
    def started(routing=CONSOLE, lost_after_s=60, **settings):
        gateway = serve(routing=routing, console={"lost_after_s": lost_after_s}, **settings)
        write_users(gateway, "ana", "ivo", "mia", "eva")
        return gateway
    return started


@pytest.fixture
def sit(closing):
    return lambda gateway, name="ana": closing(CallTaker(gateway, name))


@pytest.fixture
def browser(closing):
    return lambda **media: closing(Peer(chat=False, **media))


def refusal(response):
    return response.status, response.json.get("cause")


def test_a_trunk_call_rings_until_it_is_taken_and_survives_a_reload(start, sit, dial, browser, cad):
    gateway = start()
    ana = sit(gateway)
    caller = dial(gateway).invite()
    caller.response(status=180)
    call = ana.see(state="waiting")
    assert (call["class"], call["audio"], call["video"], call["destination"]) == ("voice", True, False, "Console")

    page = ana.take(call["id"], browser(tone_hz=700))
    caller.confirm()
    caller.rtp.play(1200)
    page.wait_to_hear(1200)
    caller.rtp.hear(700)
    assert cad.data("call.answered")["call_taker"] == "ana"
    assert cad.data("call.routed")["uri"] == "sip:console@gw.test"

    page.stop_media()
    ana.take(call["id"], browser(tone_hz=500)).wait_to_hear(1200)
    caller.rtp.hear(500)
    assert ana.request(f"/v1/calls/{call['id']}/hangup", "POST").status == 202
    caller.accept("BYE")
    wait_for(lambda: not ana.state["calls"] and not ana.state["me"]["call"], "an empty queue")
    cad.wait("call.ended")
    assert not cad.events("call.returned")


def test_of_those_who_claim_a_call_at_once_exactly_one_gets_it(start, sit, dial, meanwhile):
    gateway = start()
    staff = [sit(gateway, name) for name in ("ana", "ana", "ivo", "mia", "eva")]
    dial(gateway).invite()
    call_id = staff[0].see()["id"]
    for _ in range(5):
        claims = [each.result() for each in [meanwhile(one.act, call_id, "claim") for one in staff]]
        assert sorted(refusal(claim) for claim in claims) == [(200, None)] + [(409, "taken")] * 4
        winner = staff[[claim.status for claim in claims].index(200)]
        loser = next(one for one in staff if one is not winner)
        for action in ("answer", "release", "typing"):
            assert refusal(loser.act(call_id, action, answer="v=0")) == (409, "not-yours")
        assert refusal(winner.act(call_id, "answer", answer="no SDP")) == (400, "bad-answer")
        assert winner.act(call_id, "release").status == 200

    dial(gateway).invite()
    second = wait_for(lambda: staff[0].state["calls"][1:], "the second call")[0]
    assert staff[0].act(call_id, "claim").status == 200
    assert refusal(staff[0].act(second["id"], "claim")) == (409, "has-call")
    assert refusal(staff[1].act("0" * 32, "claim")) == (409, "ended")


def test_an_ecall_returns_when_the_browser_is_lost_and_another_takes_it(start, sit, dial, browser, cad):
    gateway = start(lost_after_s=3)
    ana, ivo = sit(gateway), sit(gateway, "ivo")
    car = dial(gateway)
    car.ecall(msd())
    call = ana.see(**{"class": "ecall"})
    page = ana.take(call["id"], browser(tone_hz=700))
    car.rtp.hear(700)
    ana.close()
    page.stop_media()

    assert "lost" in cad.data("call.returned")["reason"]
    assert ivo.see(state="waiting")["since"] == call["since"]
    assert [each["name"] for each in ivo.state["call_takers"]] == ["ivo"]
    ivo.take(call["id"], browser(tone_hz=500))
    car.rtp.hear(500)
    assert cad.data("call.answered", 2)["call_taker"] == "ivo"


def test_a_claim_without_an_answer_lapses(start, sit, dial, cad):
    gateway = start(lost_after_s=1.5)
    ana = sit(gateway)
    dial(gateway).ecall(msd())
    call_id = ana.see()["id"]
    assert ana.act(call_id, "claim").status == 200
    ana.see(state="claimed")
    ana.see(state="waiting")
    assert not cad.events("call.answered")


def test_a_text_call_is_taken_at_once_and_its_chat_comes_without_delay(start, sit, closing, meanwhile, cad):
    gateway = start(web=WEB)
    ana, ivo = sit(gateway), sit(gateway, "ivo")
    caller = closing(WebCaller(gateway, audio=False, resumable=True)).call()
    call_id = ana.see(**{"class": "text"})["id"]
    assert ana.act(call_id, "claim").json == {"offer": None}
    ivo.see(state="taken", call_taker="ana")

    events = f"/v1/calls/{call_id}/events"
    cursor = ana.request(f"{events}?wait=1").json["next_cursor"]
    assert ana.request(f"{events}?wait=0.1&cursor={cursor}").json == {"events": [], "next_cursor": cursor}
    waiting = meanwhile(ana.request, f"{events}?wait=120&cursor={cursor}")
    caller.send_frame({"type": "typing"})
    ana.see(caller_typing=True)
    caller.send_message("help")
    assert [event["data"] for event in waiting.result().json["events"]] == [{"text": "help"}]

    messages = f"/v1/calls/{call_id}/messages"
    assert ana.act(call_id, "typing").status == 200
    caller.expect_frame("typing")
    assert [ana.request(messages, "POST", {"text": text}).status for text in ("", 7, "ž" * 2049, "ž" * 2048)] == \
        [400, 400, 413, 202]
    caller.expect_frame("message", text="ž" * 2048)
    assert cad.data("message.sent")["call_taker"] == "ana"

    assert gateway.request("/v1/console/state", token=caller.secret).status == 401
    assert ana.request("/v1/console/logout", "POST").status == 200
    ivo.see(state="waiting")
    assert "logged out" in cad.data("call.returned")["reason"]


def test_a_video_call_is_offered_with_its_video(start, sit, closing, browser):
    gateway = start(web=WEB)
    ana = sit(gateway)
    caller = closing(WebCaller(gateway, video=True, brightness=60)).call()
    page = ana.take(ana.see(video=True)["id"], browser(video=True, brightness=200))
    page.wait_to_see(60)
    caller.wait_to_see(200)


def test_calls_overflow_once_the_last_call_taker_has_paused(start, sit, dial, pbx):
    gateway = start(CONSOLE_FIRST)
    ana = sit(gateway)
    dial(gateway).invite()
    call_id = ana.see(destination="desk")["id"]
    ana.pause()
    assert pbx.ringing().answer().id == call_id
    dial(gateway).invite()
    assert pbx.ringing().answer().id != call_id

    ana.pause(False)
    dial(gateway).invite()
    ana.see(state="waiting")


def test_an_unstaffed_console_is_closed_for_policy(start, sit, dial, pbx, cad):
    def state():
        desk = gateway.request("/v1/destinations/desk").json
        return desk["state"], desk["cause"]

    gateway = start(CONSOLE_FIRST)
    assert state() == ("closed", "unstaffed")
    dial(gateway).invite()
    pbx.ringing()
    assert "unstaffed" in [step.get("cause") for step in cad.data("call.routed")["steps"]]
    sit(gateway)
    assert state() == ("open", None)


def test_an_area_and_an_override_lead_to_the_console(start, sit, dial, areas):
    gateway = start({"boundaries": [{"file": areas[0]["file"], "kind": "console"}]})
    ana = sit(gateway)
    dial(gateway).invite(pidf=pidf(WEST))
    ana.see(destination="West")

    body = json.dumps({"state": "diverted", "kind": "console"})
    assert gateway.request("/v1/destinations/default/override", "PUT", body=body).status == 200
    dial(gateway).invite()
    wait_for(lambda: len(ana.state["calls"]) == 2, "the diverted call")


def test_abandoned_calls_are_listed_until_they_are_called_back_or_dismissed(start, sit, dial, closing, browser, cad):
    def abandon(number):
        caller = dial(gateway, number=number).invite()
        caller.response(status=180)
        count = len(cad.events("call.ended"))
        caller.cancel()
        return cad.wait("call.ended", count + 1)["subject"]

    def listed(call_taker):
        return [call["id"] for call in call_taker.state["abandoned"]]

    trunk = closing(PhoneSystem())
    gateway = start(sip={"callback_trunk": f"sip:{trunk.endpoint.hostport}"})
    ana, ivo = sit(gateway), sit(gateway, "ivo")
    first, mistaken, left, again = (abandon(f"+38591555010{digit}") for digit in "1231")
    wait_for(lambda: listed(ana) == [again, left, mistaken, first], "all four")
    assert ana.see("abandoned", id=first, later_call_id=again)["caller"]["number"] == "+385915550101"

    assert ana.act(mistaken, "dismiss").status == 200
    callback = ana.request(f"/v1/calls/{first}/callback", "POST").json["id"]
    ivo.see(id=callback, reserved_for="ana")
    assert refusal(ivo.act(callback, "claim")) == (409, "reserved")
    ana.take(callback, browser(tone_hz=700))
    phone = trunk.ringing().answer()
    phone.rtp.hear(700)
    phone.hang_up()
    wait_for(lambda: listed(ivo) == [left], "the one that is left")

    ana.close()
    ivo.close()
    gateway.stop()
    mia = sit(gateway.start(), "mia")
    wait_for(lambda: listed(mia), "the list after a restart")
    assert listed(mia) == [left]


def test_a_callback_reaches_its_paused_call_taker_and_overflows_once_they_leave(start, sit, dial, closing, pbx, cad):
    trunk = closing(PhoneSystem())
    gateway = start(CONSOLE_FIRST | {"retry_interval_s": 0.1}, sip={"callback_trunk": trunk.uri()})
    ana = sit(gateway)
    caller = dial(gateway, number="+385915550101").invite()
    caller.response(status=180)
    caller.cancel()
    first = cad.wait("call.ended")["subject"]
    ana.pause()
    callback = ana.request(f"/v1/calls/{first}/callback", "POST").json["id"]
    ana.see(id=callback, reserved_for="ana")

    trunk.ringing().answer()
    ana.request("/v1/console/logout", "POST")
    assert pbx.ringing().id == callback


def test_a_callback_names_its_call_taker_also_when_the_caller_answers_last(start, sit, dial, closing, cad):
    trunk = closing(PhoneSystem())
    gateway = start(CONSOLE, sip={"callback_trunk": trunk.uri()})
    ana = sit(gateway)
    caller = dial(gateway).invite()
    caller.response(status=180)
    caller.cancel()
    callback = ana.request(f"/v1/calls/{cad.wait('call.ended')['subject']}/callback", "POST").json["id"]
    ana.take(ana.see(id=callback)["id"], closing(Peer()))

    trunk.ringing().answer()
    assert cad.data("call.answered", subject=callback)["call_taker"] == "ana"


def test_a_call_that_moves_to_the_queue_shows_that_its_browser_is_away(start, sit, closing, pbx, cad):
    gateway = start({**CONSOLE, "destinations": [{"id": "phones", "uri": pbx.uri()}],
                     "policy": [{"name": "All", "route": "phones"}]}, web=WEB)
    ana = sit(gateway)
    caller = closing(WebCaller(gateway, resumable=True)).call()
    phone = pbx.ringing()
    phone.reply(180)
    caller.wait_to_hear()
    caller.vanish()
    cad.wait("call.interrupted")
    phone.reply(486)
    assert ana.see(state="waiting")["caller_away"]


def test_a_typed_number_is_noted_when_it_calls_again_and_dialled_only_by_choice(start, sit, closing):
    trunk = closing(PhoneSystem())
    gateway = start(web=WEB, sip={"callback_trunk": f"sip:{trunk.endpoint.hostport}"})
    ana = sit(gateway)
    first, _ = (closing(WebCaller(gateway, audio=False, number="+385915550177")).call(wait=False) for _ in range(2))
    wait_for(lambda: len(ana.state["calls"]) == 2, "both calls")
    first_id, second_id = (call["id"] for call in ana.state["calls"])
    first.sip.hang_up()
    ana.see("abandoned", id=first_id, later_call_id=second_id)

    callback = f"/v1/calls/{first_id}/callback"
    assert refusal(ana.request(callback, "POST")) == (409, "not-confirmed")
    assert ana.request(f"{callback}?unconfirmed=1", "POST").status == 400
    assert ana.request(f"{callback}?unconfirmed=true", "POST").status == 202
    assert trunk.ringing().invite.uri.startswith("sip:+385915550177@")


@pytest.mark.parametrize("options, name", [([], "Trunks"), (["--web"], "Doubtful"), (["--confirmed"], "Console")])
def test_rules_ask_whether_a_call_is_from_the_web_and_confirmed(ng112, tmp_path, options, name):
    (tmp_path / "ng112.yaml").write_text("""
routing:
  default: {kind: console}
  destinations: [{id: Trunks, uri: "sip:a@pbx.test"}, {id: Doubtful, uri: "sip:b@pbx.test"}]
  policy:
    - {name: One, when: {web: true, confirmed: false}, route: doubtful}
    - {name: Two, unless: {web: yes}, route: trunks}
""")
    result = ng112("route", "--config", tmp_path / "ng112.yaml", "--at", "45,15", "--json", *options)
    assert json.loads(result.stdout)["name"] == name
