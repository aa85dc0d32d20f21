"""Rules, load and the operator's overrides, with real calls to scripted phone systems."""
import json

import pytest

from support.destinations import destination, lift, override, path_of, wait_for_state
from support.parties import PhoneSystem
from support.reloading import reload
from support.samples import EAST, WEST, msd, pidf


@pytest.fixture
def desk(closing):
    return closing(PhoneSystem())


@pytest.fixture
def serve_rules(serve, areas, area_pbx, desk):
    """West has a name and room for one call. Only the boundaries know East."""
    destinations = [{"id": "west", "name": "West PSAP", "uri": area_pbx.uri("west"), "capacity": 1},
                    {"id": "desk", "name": "The desk", "uri": desk.uri("desk")}]
    return lambda *rules: serve(routing={"boundaries": areas, "destinations": destinations, "policy": list(rules)})


def verdicts(route):
    return [(step["kind"], step["result"]) for step in route["steps"] if step["kind"] in ("rule", "destination")]


def test_automatic_and_manual_ecalls_part_as_the_route_command_says(serve_rules, dial, desk, area_pbx, cad, ng112):
    gateway = serve_rules({"name": "Crashes", "when": {"service": "sos.ecall.automatic"}, "route": "desk"})
    dial(gateway).ecall(msd(WEST))
    automatic = cad.data("call.routed", subject=desk.ringing().answer().id)
    dial(gateway).ecall(msd(WEST, automatic=False), "urn:service:sos.ecall.manual")
    manual = cad.data("call.routed", subject=area_pbx.ringing().answer().id)

    assert (automatic["name"], automatic["source"], manual["source"]) == ("The desk", "policy", "boundaries")
    assert manual["steps"][-1].items() >= {
        "rule": "Crashes", "result": "no_match", "condition": "service",
        "text": 'Rule "Crashes" does not match: the service is urn:service:sos.ecall.manual.'}.items()
    shown = json.loads(ng112("route", "--config", gateway.folder / "ng112.yaml", "--json", "--at", "45.5,15.5",
                             "--service", "urn:service:sos.ecall.automatic").stdout)
    assert [{**step, "at_ms": 0} for step in shown["steps"][-3:]] == [
        {**step, "at_ms": 0} for step in automatic["steps"][-3:]]


def test_media_language_municipality_and_trunk_are_read_from_the_invite(serve_rules, dial, desk, pbx):
    gateway = serve_rules(*({"name": name, "when": when, "route": desk.uri(name)} for name, when in {
        "video": {"media": "video"}, "text": {"media": "text"}, "german": {"language": "de"},
        "italian": {"understands": "it"}, "town": {"municipality": 123}, "trunk": {"trunk": "127.0.0.9"}}.items()))

    def taker(lines="", target="urn:service:sos", host="127.0.0.1", **headers):
        caller = dial(gateway, host=host)
        caller.invite(target, sdp=caller.rtp.sdp() + lines,
                      headers={name.replace("_", "-"): value for name, value in headers.items()})
        return desk.ringing().reply(180).invite.uri.split(":")[1].split("@")[0]

    assert taker("m=video 4000 RTP/AVP 31\r\n") == "video"
    assert taker("m=video 0 RTP/AVP 31\r\nm=text 4002 RTP/AVP 98\r\n") == "text"
    assert taker(Accept_Language="it;q=0.4, *;q=0.9, de-AT;q=0.8") == "german"
    assert taker(Accept_Language="hr, de;q=0.9, it;q=0.1") == "italian"
    assert taker(Content_Language="DE", Accept_Language="it;q=0") == "german"
    assert taker("a=hlang-send:de en\r\n", Accept_Language="it") == "german"
    assert taker("a=lang:de\r\n") == "german"
    assert taker(target="sip:+46379112123@gw.test") == "town"
    assert taker(host="127.0.0.9", Accept_Language="it;q=0, " + "x" * 300 + ", zz" * 100) == "trunk"
    assert not pbx.invites()


def test_a_full_destination_overflows_until_its_call_ends(serve_rules, dial, desk, area_pbx, cad):
    gateway = serve_rules({"name": "Help", "when": {"destination": "west"}, "overflow": "desk"})
    first = dial(gateway).invite(pidf=pidf(WEST))
    area_pbx.ringing().answer()
    first.confirm()
    assert destination(gateway, "west").items() >= {"state": "full", "cause": "capacity", "calls": 1}.items()

    dial(gateway).invite(pidf=pidf(WEST))
    route = cad.data("call.routed", subject=desk.ringing().answer().id)
    assert verdicts(route) == [("destination", "skipped"), ("rule", "matched")]

    first.hang_up()
    wait_for_state(gateway, "west", "open", calls=0)
    dial(gateway).invite(pidf=pidf(WEST))
    area_pbx.ringing().answer()
    assert len(area_pbx.calls) == 2


def test_a_forwarded_call_is_load_too(serve, dial, desk):
    gateway = serve(routing={"destinations": [{"id": "next", "uri": desk.uri(), "kind": "ng112", "capacity": 1}],
                             "policy": [{"name": "On", "route": "next"}]})
    caller = dial(gateway).invite()
    taken = desk.ringing().reply(180)
    assert taken.invite.uri == "urn:service:sos"
    assert destination(gateway, "next")["state"] == "full"
    caller.response(status=180)
    caller.cancel()
    taken.accept("CANCEL")
    taken.reply(487)
    wait_for_state(gateway, "next", "open", calls=0)


def test_refusals_pass_along_a_cycle_once_and_end_at_the_default(serve_rules, dial, desk, area_pbx, pbx, cad):
    gateway = serve_rules({"name": "There", "when": {"destination": "west"}, "overflow": "desk"},
                          {"name": "Back", "when": {"destination": "desk"}, "overflow": "west"})
    caller = dial(gateway).invite(pidf=pidf(WEST))
    area_pbx.ringing().reply(486)
    desk.ringing().reply(503)
    pbx.ringing().answer()
    caller.confirm()
    assert [cad.data("call.routed", n)["source"] for n in (1, 2, 3)] == ["boundaries", "policy", "default"]
    assert [(each["id"], each["calls"]) for each in gateway.request("/v1/destinations").json["destinations"]] == [
        ("west", 0), ("desk", 0), ("default", 1)]


def test_a_call_that_rings_too_long_is_cancelled_and_diverted(serve_rules, dial, desk, area_pbx):
    gateway = serve_rules({"name": "Slow", "no_answer": {"after_s": 0.5, "divert": "desk"}})
    caller = dial(gateway).invite(pidf=pidf(EAST))
    area_pbx.ringing().reply(180).expect("CANCEL")
    desk.ringing().answer()
    caller.confirm()


def test_the_operator_closes_diverts_and_reopens_a_psap_that_only_boundaries_name(serve, areas, dial, desk,
                                                                                  area_pbx, pbx, cad):
    gateway, east = serve(routing={"boundaries": areas}), area_pbx.uri("east")
    closed = override(gateway, east, state="closed", reason="Fire drill")
    assert (closed.status, closed.json["why"], closed.json["stored"]) == (
        200, "the operator closed it: Fire drill", True)
    dial(gateway).invite(pidf=pidf(EAST))
    pbx.ringing().answer()
    assert "East is closed: the operator closed it: Fire drill." in [
        step["text"] for step in cad.data("call.routed")["steps"]]

    override(gateway, east, state="diverted", to=desk.uri())
    dial(gateway).invite(pidf=pidf(EAST))
    assert cad.data("call.routed", subject=desk.ringing().answer().id)["source"] == "policy"

    assert lift(gateway, east).json["state"] == "open"
    dial(gateway).invite(pidf=pidf(EAST))
    area_pbx.ringing().answer()
    assert destination(gateway, east)["calls"] == 1
    gateway.stop()
    assert f"destination {east} is set to closed until further notice: Fire drill" in gateway.log
    assert f"the override of destination {east} is lifted" in gateway.log


def test_a_closed_default_still_takes_the_call_that_no_one_else_can(gateway, dial, pbx, desk):
    override(gateway, "default", state="diverted", to=desk.uri())
    caller = dial(gateway).invite()
    desk.ringing().reply(480)
    pbx.ringing().answer()
    caller.confirm()


def test_an_override_runs_out_and_outlasts_a_reload_and_a_crash(serve_rules, ng112, desk):
    gateway = serve_rules()
    assert override(gateway, "desk", state="closed", duration_s=0.2).json["stored"]
    before = override(gateway, "WEST", state="diverted", to="desk", duration_s=3600, reason="Požar").json["override"]
    assert before["to"] == {"id": "desk", "uri": desk.uri("desk"), "kind": "pbx"}
    wait_for_state(gateway, "desk", "open", override=None)
    reload(gateway)
    assert destination(gateway, "west")["override"] == before
    gateway.kill()

    shown = ng112("route", "--config", gateway.folder / "ng112.yaml", "--json", "--at", "45.5,15.5")
    assert json.loads(shown.stdout)["name"] == "The desk"
    assert destination(gateway.start(), "west")["override"] == before
    lift(gateway, "west")
    gateway.kill()
    assert destination(gateway.start(), "west")["state"] == "open"


def test_version_1_of_the_file_opens_and_a_broken_one_is_kept_aside(gateway):
    file = gateway.folder / "data" / "overrides.json"
    gateway.stop()
    file.write_text('{"version": 1, "overrides": [{"id": null, "uri": "sip:a@psap.test", "state": "diverted", '
                    '"to": {"id": null, "uri": "sip:b@psap.test", "kind": "ng112"}, "reason": "Flood", '
                    '"since_unix_ms": 1767225600000, "until_unix_ms": 0}]}')
    assert destination(gateway.start(), "sip:a@psap.test")["override"] == {
        "state": "diverted", "to": {"id": None, "uri": "sip:b@psap.test", "kind": "ng112"}, "reason": "Flood",
        "since": "2026-01-01T00:00:00.000Z", "until": None}

    gateway.stop()
    file.write_text('{"version": 1, "overr')
    assert override(gateway.start(), "default", state="closed").json["stored"]
    assert file.with_suffix(".json.unread").read_text() == '{"version": 1, "overr'
    assert "overrides.json are not in force: line 1" in gateway.log


def test_an_override_that_cannot_be_stored_holds_and_says_so(gateway):
    (gateway.folder / "data" / "overrides.json.new").mkdir()
    assert override(gateway, "default", state="closed").json.items() >= {"state": "closed", "stored": False}.items()


def test_a_bad_request_names_its_cause_and_changes_nothing(serve_rules):
    gateway, path = serve_rules(), f"{path_of('west')}/override"
    for body, cause in [
            (b"", "must be a JSON object"), (b"[]", "must be a JSON object"), (b'{"state": \xff', "must be a JSON"),
            (b'{"state": "closed", "state": "open"}', "duplicate"), ({}, '"state" is'), ({"state": "down"}, '"state"'),
            ({"state": "closed", "for": 60}, '"for" is not one of'), ({"state": "diverted"}, 'needs "to"'),
            ({"state": "closed", "to": "desk"}, 'go with the state "diverted"'),
            ({"state": "diverted", "to": "dsk"}, "neither"), ({"state": "diverted", "to": "west"}, "itself"),
            ({"state": "diverted", "to": "sip:a@b\r\nX: y"}, "neither"),
            ({"state": "diverted", "to": "desk", "kind": "fax"}, '"kind"'),
            ({"state": "closed", "duration_s": "60"}, '"duration_s"'), ({"state": "closed", "duration_s": 0}, "above"),
            ({"state": "closed", "reason": "x" * 201}, '"reason"')]:
        response = gateway.request(path, "PUT", body=body if isinstance(body, bytes) else json.dumps(body))
        assert (response.status, response.getheader("Content-Type")) == (400, "application/problem+json")
        assert cause in response.json["detail"]
    assert gateway.request(f"{path}?duration_s=60", "PUT", body='{"state": "closed"}').status == 400
    assert gateway.request(path, "PUT", token=None, body='{"state": "closed"}').status == 401
    assert override(gateway, "wets", state="closed").json["cause"] == "unknown-destination"
    assert destination(gateway, "west")["state"] == "open"

    for wrong_path, method, allowed in [(path, "GET", "PUT, DELETE"), (path_of("west"), "DELETE", "GET, HEAD")]:
        response = gateway.request(wrong_path, method)
        assert (response.status, response.getheader("Allow")) == (405, allowed)
