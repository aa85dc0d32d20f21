"""The routes for monitoring, and the record of calls."""
import socket

import pytest

from support.gateway import TOKEN
from support.samples import EAST, VIN, WEST, msd, pidf
from support.waiting import wait_for
from support.whole_call import whole_ecall


def assert_problem(response, status, words):
    assert (response.status, response.getheader("Content-Type")) == (status, "application/problem+json")
    assert response.json["status"] == status and words in response.json["detail"]


def listed(gateway, query=""):
    return [call["id"] for call in gateway.request(f"/v1/calls{query}").json["calls"]]


def test_monitoring_needs_no_token(gateway, cad):
    assert gateway.request("/healthz", token=None).json == {"status": "ok"}
    assert gateway.request("/healthz", "HEAD", token=None).status == 200
    wait_for(lambda: gateway.request("/readyz", token=None).status == 200, "readiness")
    assert gateway.request("/readyz", token=None).json == {"status": "ok", "cause": None, "checks": {
        "sip": {"ok": True, "calls_in_progress": 0, "untrusted_requests": 0},
        "journal": {"ok": True, "error": None, "warning": None, "unwritten_events": 0, "dropped_events": 0},
        "reload": {"ok": True, "at": None, "error": None, "needs_restart": None},
        "webhooks": [{"name": cad.url, "ok": True, "backlog": 0, "last_error": None, "last_error_at": None}]}}


def test_metrics_count_calls_and_deliveries(serve, cad, pbx, dial):
    gateway = serve(cad={"webhooks": [{"name": 'the "main" one', "url": cad.url}]})
    dial(gateway).ecall(msd())
    expected = {"ng112_calls_in_progress 1", "ng112_journal_writable 1", "ng112_journal_events_total 4",
                "# TYPE ng112_webhook_deliveries_total counter",
                r'ng112_webhook_deliveries_total{webhook="the \"main\" one"} 4'}
    wait_for(lambda: expected <= set(gateway.request("/metrics", token=None).body.decode().splitlines()),
             lambda: gateway.request("/metrics").body.decode())


def test_only_a_configured_token_opens_v1(serve):
    gateway = serve(api={"tokens": ["the-old-token-of-the-cad", TOKEN]})
    for good in ("Bearer the-old-token-of-the-cad", f"bearer  {TOKEN} "):
        assert gateway.request("/v1/calls", headers={"Authorization": good}).status == 200
    for bad in ("Bearer ", TOKEN, f"Basic {TOKEN}", f"Bearer {TOKEN[:-1]}", f"Bearer {TOKEN}x"):
        assert_problem(gateway.request("/v1/calls", headers={"Authorization": bad}), 401, "Bearer")
    for path in ("/v1/calls", "/v1/unknown", "/healthz/../v1/calls", "/%761/calls"):
        response = gateway.request(path, token=None)
        assert_problem(response, 401, "Bearer")
        assert response.getheader("WWW-Authenticate") == 'Bearer realm="ng112"'


def test_with_no_token_configured_v1_refuses_everyone(serve):
    gateway = serve(api={"tokens": None})
    assert [gateway.request("/v1/calls", token=token).status for token in (None, " ", TOKEN)] == [401] * 3


def test_a_mistake_gets_a_problem_that_names_it(gateway):
    assert_problem(gateway.request("/nothing"), 404, "no such path")
    for path in ("/v1/calls/short", f"/v1/calls/{'0' * 32}", f"/v1/calls/{'0' * 32}/events"):
        assert_problem(gateway.request(path), 404, "no call")
    for query in ("limit=0", "limit=1001", "limit=-1", "limit=", "state=lost", "cursor=%27", "vin=X"):
        assert_problem(gateway.request(f"/v1/calls?{query}"), 400, query.split("=")[0])
    assert_problem(gateway.request("/v1/calls?%FF%FE=1"), 400, "not understood")
    assert gateway.request("/v1/calls?limit=1000").status == 200
    for method, body in (("POST", b"{}"), ("POST", None), ("DELETE", None)):
        response = gateway.request("/v1/calls", method, body=body)
        assert_problem(response, 405, method)
        assert response.getheader("Allow") == "GET, HEAD"


def test_a_head_past_the_limit_is_refused(gateway):
    assert gateway.request("/healthz", headers={"Cookie": "x" * 7000}).status == 200
    with pytest.raises(ConnectionError):
        gateway.request("/healthz", headers={"Cookie": "x" * 9000})
    assert gateway.request("/healthz").status == 200


def test_a_summary_follows_the_call(gateway, cad, pbx, dial):
    car = dial(gateway)
    car.ecall(msd(at=WEST), pidf=pidf(at=EAST))
    phone = pbx.ringing()
    call = gateway.request(f"/v1/calls/{phone.id}").json
    assert (call["id"], call["state"], call["class"], call["test"]) == (phone.id, "active", "ecall", False)
    assert (call["caller"]["number"], call["sip_call_id"]) == (car.number, car.call_id)
    assert (call["msd"]["vin"], call["msd_status"], call["route"]["uri"]) == (VIN, "received", pbx.uri())
    assert call["locations"]["msd"]["location"]["longitude"] == WEST[1]
    assert call["locations"]["pidf-lo"]["location"]["longitude"] == EAST[1]
    assert call["answered_at"] is None and call["ended_at"] is None

    phone.answer()
    car.hang_up()
    phone.accept("BYE")
    ended = cad.wait("call.ended")
    call = gateway.request(f"/v1/calls/{phone.id}").json
    assert (call["state"], call["end_reason"]) == ("ended", "caller-hung-up")
    assert call["answered_by"] == "destination"
    assert (call["started_at"], call["ended_at"]) == (cad.wait("call.started")["time"], ended["time"])
    assert gateway.request("/v1/calls").json == {"calls": [call], "next_cursor": None}
    assert gateway.request(f"/v1/calls/{phone.id}/events").json == {
        "events": cad.events(), "next_cursor": None}
    assert gateway.request(f"/v1/calls/{phone.id}/events?cursor=0000000002&limit=2").json == {
        "events": cad.events()[2:4], "next_cursor": "0000000004"}


def test_calls_are_listed_newest_first_in_pages_and_across_a_restart(gateway, pbx, dial):
    first = whole_ecall(dial(gateway), pbx)
    gateway.stop()
    gateway.start()
    second = whole_ecall(dial(gateway), pbx)
    dial(gateway).invite()
    third = pbx.ringing().id

    assert listed(gateway) == [third, second, first]
    assert listed(gateway, "?state=active") == [third]
    assert listed(gateway, "?state=ended") == [second, first]
    cursor = gateway.request("/v1/calls?limit=2").json["next_cursor"]
    assert listed(gateway, f"?limit=2&cursor={cursor}") == [first]


def test_a_port_that_is_taken_stops_the_start_and_is_named(make_gateway, closing):
    gateway = make_gateway()
    closing(socket.create_server(gateway.api))
    with pytest.raises(AssertionError, match=f"{gateway.host}:{gateway.api[1]}: Address already in use"):
        gateway.start()
    assert gateway.process.returncode == 1
    gateway.process = None
