"""Location by reference, and HELD queries by the caller's number."""
import json

import pytest

from support import held
from support.certificates import Authority
from support.held import LocationServer
from support.reloading import reload
from support.samples import EAST, WEST, msd, pidf
from support.waiting import wait_for

NUMBER = "+385915550100"
SECRET = "/location/s3cr3t"
PATIENT_S, HASTY_S = 30, 0.2


@pytest.fixture
def lis(closing):
    return closing(LocationServer(EAST))


@pytest.fixture
def locating(serve, areas):
    """Starts a gateway with these keys of `location`. Under its usual deadline, a needless wait fails the test."""
    def start(deadline_s=PATIENT_S, kind="pbx", routing=None, **location):
        return serve(routing={"boundaries": [{**areas[0], "kind": kind}], "deadline_s": deadline_s, **(routing or {})},
                     location={"timeout_s": 60, **location})
    return start


def by_reference(*uris):
    return {"Geolocation": ", ".join(f"<{uri}>" for uri in uris)}


def look_ups(routed):
    return [(step["kind"], step["result"]) for step in routed["steps"] if step["kind"] in ("reference", "held")]


def place(update):
    return update["source"], (update["location"]["latitude"], update["location"]["longitude"])


def test_a_reference_is_fetched_over_tls_and_routes_the_call(locating, closing, dial, cad, area_pbx, tmp_path):
    authority = Authority(tmp_path / "ca")
    lis = closing(LocationServer(EAST, authority.issue("127.0.0.1").server_context()))
    gateway = locating(allowed_hosts=["127.0.0.1"], routing={"ca": authority.certificate})
    dial(gateway).invite(headers=by_reference(lis.origin + SECRET))

    assert area_pbx.ringing().invite.uri == area_pbx.uri("east")
    assert place(cad.data("location.updated")) == ("reference", EAST)
    assert cad.data("call.started")["warnings"] == []
    step = cad.data("call.routed")["steps"][0]
    assert (step["kind"], step["result"], step["server"]) == ("reference", "found", lis.origin)
    assert step["took_ms"] >= 0
    assert "s3cr3t" not in json.dumps(cad.events()) + gateway.log
    [asked] = lis.requests
    root = held.parsed(asked.body)
    assert (asked.path, root.get("responseTime"), root.find("{*}device")) == (SECRET, "emergencyRouting", None)


def test_a_server_with_a_wrong_certificate_is_not_believed(locating, closing, dial, cad, pbx, tmp_path):
    authority = Authority(tmp_path / "ca")
    lis = closing(LocationServer(EAST, authority.issue("other.test").server_context()))
    dial(locating(servers=[lis.url], routing={"ca": authority.certificate})).invite()
    pbx.ringing()
    assert (look_ups(cad.data("call.routed")), lis.requests) == ([("held", "unreachable")], [])


@pytest.mark.parametrize("issuer, result", [("ca", "found"), ("other", "unreachable"), (None, "unreachable")])
def test_a_server_that_asks_for_a_certificate_is_shown_ours(serve, closing, dial, cad, tmp_path, issuer, result):
    authorities = {name: Authority(tmp_path / name, name) for name in ("ca", "other")}
    ours = authorities["ca"]
    lis = closing(LocationServer(EAST, ours.issue("127.0.0.1").server_context(clients=ours)))
    dial(serve(tls=issuer and authorities[issuer].issue("gw.test").settings, location={"servers": [lis.url]},
               routing={"ca": ours.certificate, "deadline_s": PATIENT_S})).invite()
    assert (look_ups(cad.data("call.routed")), len(lis.requests)) == ([("held", result)], result == "found")


def test_a_plain_web_server_is_asked_again_with_get(locating, lis, dial, area_pbx):
    lis.answer = lambda asked: pidf(WEST) if asked.method == "GET" else (405, "", {})
    dial(locating(allowed_hosts=[lis.origin])).invite(headers=by_reference(lis.origin + SECRET))
    assert area_pbx.ringing().invite.uri == area_pbx.uri("west")


def test_only_allowed_hosts_are_fetched_and_no_redirect_is_followed(locating, closing, lis, dial, cad, pbx):
    other = closing(LocationServer(WEST))
    allowed, forbidden = (server.origin.removeprefix("http://") for server in (lis, other))
    lis.answer = lambda asked: (307, "", {"Location": other.url})
    refused = [other.url, f"http://{allowed}@{forbidden}/", f"http://{forbidden}#@{allowed}/",
               f"http://{allowed}\\@{forbidden}/", f"http://user@{allowed}/", f"sip:a@{allowed}"]
    gateway = locating(allowed_hosts=[lis.origin, forbidden])  # the second for https only
    dial(gateway).invite(headers=by_reference(*refused, lis.origin + SECRET))

    pbx.ringing()
    assert ["which is not fetched" in text for text in cad.data("call.started")["warnings"]] == [True] * len(refused)
    assert look_ups(cad.data("call.routed")) == [("reference", "not_asked")] * len(refused) + [("reference", "refused")]
    assert (len(lis.requests), other.requests) == (1, [])


def test_a_call_has_only_so_many_references_fetched(locating, lis, dial, cad):
    dial(locating(allowed_hosts=[lis.origin])).invite(headers=by_reference(*(f"{lis.origin}/{n}" for n in range(10))))
    assert ["at most 8" in text for text in cad.data("call.started")["warnings"]] == [True, True]
    wait_for(lambda: len(lis.requests) == 8, "eight look-ups")


def test_a_value_routes_at_once_and_its_reference_follows(locating, lis, dial, cad, area_pbx):
    lis.awake.clear()
    dial(locating(servers=[lis.url])).invite(
        pidf=pidf(WEST), headers=by_reference("cid:place@trunk.test", lis.origin + SECRET))
    assert area_pbx.ringing().invite.uri == area_pbx.uri("west")
    lis.awake.set()
    assert place(cad.data("location.updated", 2)) == ("reference", EAST)
    assert [asked.path for asked in lis.requests] == [SECRET]


def test_a_reference_in_a_later_request_is_fetched(locating, lis, dial, cad, area_pbx):
    caller = dial(locating(allowed_hosts=[lis.origin])).invite(pidf=pidf(WEST))
    area_pbx.ringing().answer()
    caller.confirm()
    assert caller.ask("UPDATE", headers=by_reference(lis.origin + SECRET)).status == 200
    assert place(cad.data("location.updated", 2)) == ("reference", EAST)


def test_the_callers_own_location_beats_one_that_the_network_added(locating, dial, area_pbx):
    parts = [("application/pidf+xml", pidf(at).encode(), name) for at, name in [(WEST, "added"), (EAST, "own")]]
    dial(locating()).invite(parts=parts, headers={"Geolocation": "<cid:added>;loc-src=sbc.test, <cid:own>"})
    assert area_pbx.ringing().invite.uri == area_pbx.uri("east")


@pytest.mark.parametrize("brought", [{}, {"pidf": pidf(WEST, method="Default")}, {"pidf": "<broken"}],
                         ids=["nothing", "a default", "rubbish"])
def test_a_call_without_a_usable_location_is_looked_up_by_its_number(locating, lis, dial, cad, area_pbx, brought):
    gateway = locating(servers=[{"url": lis.url, "token": "t0ken"}])
    dial(gateway).invite(**brought)
    assert area_pbx.ringing().invite.uri == area_pbx.uri("east")
    routed = cad.data("call.routed")
    assert look_ups(routed) == [("held", "found")]
    assert place(cad.events("location.updated")[-1]["data"]) == ("held", EAST)
    assert NUMBER[1:] not in json.dumps(routed) + gateway.log
    [asked] = lis.requests
    assert held.parsed(asked.body).findtext(".//{*}uri") == f"tel:{NUMBER}"
    assert asked.headers["Authorization"] == "Bearer t0ken"


def test_a_server_may_want_the_uri_as_it_was_asserted(locating, lis, dial, area_pbx):
    asserted = f"sip:{NUMBER}@ims.test;user=phone"
    gateway = locating(servers=[{"url": lis.url, "identity": "asserted"}])
    dial(gateway).invite(headers={"P-Asserted-Identity": f"<{asserted}>"})
    area_pbx.ringing()
    assert held.parsed(lis.requests[0].body).findtext(".//{*}uri") == asserted


def test_a_number_that_the_caller_typed_is_never_looked_up(locating, lis, dial, cad, pbx):
    gateway = locating(servers=[lis.url])
    dial(gateway).invite(headers={"P-Asserted-Identity": None, "P-Preferred-Identity": f"<tel:{NUMBER}>"})
    refusal = gateway.command(pbx.ringing().id, "location-requests")
    assert (refusal.status, "asserted no number" in refusal.json["detail"]) == (409, True)
    assert (look_ups(cad.data("call.routed")), lis.requests) == ([("held", "not_asked")], [])


def test_a_vehicle_that_trusts_its_position_is_not_looked_up(locating, lis, dial, cad):
    dial(locating(servers=[lis.url])).ecall(msd(WEST))
    assert (look_ups(cad.data("call.routed")), lis.requests) == ([], [])


def test_the_first_server_that_knows_the_caller_routes(locating, closing, lis, dial, area_pbx):
    silent, ignorant = closing(LocationServer()), closing(LocationServer())
    silent.awake.clear()
    dial(locating(servers=[silent.url, ignorant.url, lis.url])).invite()
    assert area_pbx.ringing().invite.uri == area_pbx.uri("east")


def test_the_number_stands_in_for_a_reference_that_fails(locating, lis, dial, cad):
    lis.answer = lambda asked: held.response(WEST) if asked.path == "/held" else (410, "", {})
    dial(locating(servers=[lis.url])).invite(headers=by_reference(lis.origin + SECRET))
    assert look_ups(cad.data("call.routed")) == [("reference", "unknown"), ("held", "found")]


def test_the_number_is_asked_for_while_a_reference_hangs(locating, closing, lis, dial, cad):
    silent = closing(LocationServer())
    silent.awake.clear()
    dial(locating(HASTY_S, servers=[lis.url], allowed_hosts=[silent.origin])).invite(headers=by_reference(silent.url))
    assert place(cad.data("location.updated")) == ("held", EAST)


def test_a_uri_from_a_server_is_fetched_and_goes_on_with_the_call(locating, lis, dial, cad, area_pbx):
    uri = lis.origin + SECRET
    lis.answer = lambda asked: held.response(uri=uri) if asked.path == "/held" else held.response(WEST)
    dial(locating(servers=[lis.url], kind="ng112")).invite()
    assert f"<{uri}>;loc-src=gw.test" in area_pbx.ringing().invite.all("Geolocation")
    assert look_ups(cad.data("call.routed")) == [("held", "reference"), ("reference", "found")]


@pytest.mark.parametrize("answer, result, cause", [
    (f"<n{NUMBER[1:]}>rubbish</a>", "bad_answer", "not XML"),
    (held.response(), "bad_answer", "no usable location"),
    (held.response((91, 0)), "bad_answer", "no usable location"),
    (held.error("notLocatable"), "unknown", "notLocatable"),
    ((500, "oh", {}), "refused", "500"),
    ((200, [b" " * 2**20] * 100, {}), "too_large", "too large"),
], ids=["rubbish", "empty", "off the earth", "error", "500", "100 MB"])
def test_a_bad_answer_sends_the_call_to_the_default_and_says_why(locating, lis, dial, cad, pbx, answer, result, cause):
    lis.answer = lambda asked: answer
    gateway = locating(servers=[lis.url])
    dial(gateway).invite()
    pbx.ringing()
    step = cad.data("call.routed")["steps"][0]
    assert (step["result"], cause in step["text"]) == (result, True)
    assert NUMBER[1:] not in step["text"] + gateway.log


def test_a_silent_server_costs_one_call_its_wait_and_is_used_again_once_back(locating, lis, dial, cad, pbx):
    lis.awake.clear()
    gateway = locating(HASTY_S, servers=[lis.url])
    for count, result in enumerate(["overdue", "not_awaited"], 1):
        dial(gateway).invite()
        pbx.ringing()
        assert look_ups(cad.data("call.routed", count)) == [("held", result)]

    lis.awake.set()
    assert [place(cad.data("location.updated", count)) for count in (1, 2)] == [("held", EAST)] * 2
    dial(gateway).invite()
    assert look_ups(cad.data("call.routed", 3)) in ([("held", "found")], [("held", "overdue")])


def test_a_probe_that_names_no_one_finds_that_a_server_is_back(locating, lis, dial, cad):
    lis.awake.clear()
    gateway = locating(servers=[lis.url], timeout_s=0.1)
    dial(gateway).invite()
    assert look_ups(cad.data("call.routed")) == [("held", "timeout")]
    lis.awake.set()
    wait_for(lambda: "no longer silent" in gateway.log, "the probe")
    assert held.parsed(lis.requests[-1].body).find("{*}device") is None


def test_a_location_that_comes_after_the_call_still_reaches_the_cad(locating, lis, dial, cad):
    lis.awake.clear()
    caller = dial(locating(servers=[lis.url])).invite()
    wait_for(lambda: lis.requests, "the query")
    caller.cancel()
    ended = cad.wait("call.ended")
    lis.awake.set()
    assert place(cad.data("location.updated", subject=ended["subject"])) == ("held", EAST)


@pytest.mark.parametrize("kind", ["pbx", "ng112"])
def test_the_cad_asks_again(locating, lis, dial, cad, area_pbx, kind):
    gateway = locating(servers=[lis.url], kind=kind)
    dial(gateway).invite(pidf=pidf(WEST))
    area_pbx.ringing()
    call_id = cad.wait("call.started")["subject"]

    answer = gateway.command(call_id, "location-requests?wait=20")
    assert (answer.status, place(answer.json)) == (200, ("held", EAST))
    assert held.parsed(lis.requests[0].body).get("responseTime") == "emergencyDispatch"

    answer = gateway.command(call_id, "location-requests")
    assert (answer.status, answer.json) == (202, {"look_ups": 1})
    assert place(cad.data("location.updated", 3)) == ("held", EAST)

    lis.answer = lambda asked: held.error("timeout")
    answer = gateway.command(call_id, "location-requests?wait=20")
    assert (answer.status, answer.json["cause"]) == (502, "no-location")
    assert cad.data("location.failed")["reason"] == "unknown"


def test_the_cads_request_fetches_a_reference_again_until_the_call_ends(locating, lis, dial, area_pbx, meanwhile):
    gateway = locating(allowed_hosts=[lis.origin])
    caller = dial(gateway).invite(headers=by_reference(lis.origin + SECRET))
    call_id = area_pbx.ringing().answer().id
    caller.confirm()
    lis.answer = lambda asked: held.response(WEST)
    assert place(gateway.command(call_id, "location-requests?wait=20").json) == ("reference", WEST)

    lis.awake.clear()
    waiting = meanwhile(gateway.command, call_id, "location-requests?wait=20")
    wait_for(lambda: len(lis.requests) == 3, "the third look-up")
    caller.hang_up()
    assert (waiting.result().status, waiting.result().json["cause"]) == (409, "ended")
    gateway.stop()  # with the look-up still under way


def test_a_host_that_a_reload_strikes_off_is_not_fetched_again(locating, lis, dial, area_pbx):
    gateway = locating(allowed_hosts=[lis.origin])
    dial(gateway).invite(headers=by_reference(lis.origin + SECRET))
    call_id = area_pbx.ringing().answer().id
    reload(gateway, location={"allowed_hosts": None})
    assert (gateway.command(call_id, "location-requests").status, len(lis.requests)) == (409, 1)


@pytest.mark.parametrize("settings, mistake", [
    ({"location": {"allowed_hosts": ["lis.test/path"]}}, "a host with no path"),
    ({"location": {"servers": ["ftp://lis.test"]}}, "http:// or https://"),
    ({"location": {"servers": ["https://lis.test"] * 9}}, "more than 8"),
    ({"lis": {"listen": "127.0.0.1:0", "tls": True}}, "needs tls.certificate"),
    ({"lis": {"listen": "127.0.0.1:0", "client_certificates": "required"}}, "only with TLS"),
])
def test_a_mistake_in_the_settings_is_named(ng112, tmp_path, settings, mistake):
    (tmp_path / "ng112.yaml").write_text(json.dumps({"routing": {"default": "sip:112@127.0.0.1"}, **settings}))
    result = ng112("check-config", tmp_path / "ng112.yaml")
    assert (result.returncode, mistake in result.stderr) == (1, True)
