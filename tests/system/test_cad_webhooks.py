"""Events reach the CAD signed and in order, whatever it does."""
import base64
import hmac
import socket
import threading
import time

import pytest

from support.cad import Cad
from support.journal import plant_backlog
from support.waiting import wait_for
from support.whole_call import ECALL_EVENTS, whole_ecall

KEY = bytes(range(32))


def webhook_check(gateway, index=0):
    return gateway.request("/readyz").json["checks"]["webhooks"][index]


def assert_in_order(cad):
    latest = {}
    for event in cad.events():
        assert int(event["sequence"]) == latest.get(event["subject"], 0) + 1
        latest[event["subject"]] = int(event["sequence"])


def restart_with_backlog(gateway, calls):
    gateway.stop()
    ids = plant_backlog(gateway, calls)
    gateway.start()
    return ids


def test_a_calls_events_arrive_once_in_order_and_signed(serve, cad, pbx, dial):
    gateway = serve(cad={"webhooks": [{"url": cad.url, "secret": "whsec_" + base64.b64encode(KEY).decode()}]})
    call = whole_ecall(dial(gateway), pbx)
    cad.wait("call.ended")

    assert cad.kinds(call) == ECALL_EVENTS
    assert [post.event["sequence"] for post in cad.posts] == [f"{n:010}" for n in range(1, 7)]
    for post in cad.posts:
        headers = post.headers
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + post.body
        digest = hmac.digest(KEY, signed, "sha256")
        assert headers["webhook-signature"] == "v1," + base64.b64encode(digest).decode()
        assert headers["webhook-id"] == post.event["id"]
        assert abs(int(headers["webhook-timestamp"]) - time.time()) < 300
        assert headers["Content-Type"] == "application/cloudevents+json"
        assert (post.event["specversion"], post.event["source"]) == ("1.0", "ng112://gw.test")


def test_without_a_secret_there_is_no_signature(gateway, cad, pbx, dial):
    whole_ecall(dial(gateway), pbx)
    cad.wait("call.started")
    assert "webhook-id" in cad.posts[0].headers and "webhook-signature" not in cad.posts[0].headers


@pytest.mark.parametrize("status", [307, 400, 410, 500])
def test_an_event_is_sent_again_unchanged_until_it_is_taken(gateway, cad, pbx, dial, status):
    cad.answer = lambda event: status if len(cad.posts) < 2 else 200
    whole_ecall(dial(gateway), pbx)
    cad.wait("call.ended")

    assert cad.posts[0].body == cad.posts[1].body == cad.posts[2].body
    assert cad.kinds() == ECALL_EVENTS
    wait_for(lambda: webhook_check(gateway)["backlog"] == 0, "an empty backlog")
    assert webhook_check(gateway)["ok"] and str(status) in webhook_check(gateway)["last_error"]


def test_a_refused_event_holds_up_its_own_call_and_no_other(gateway, cad, pbx, dial):
    def refuse_the_first_msd(event):
        first_call = cad.posts[0].event["subject"] if cad.posts else None
        return 422 if (event["subject"], event["type"]) == (first_call, "ng112.msd.received") else 204
    cad.answer = refuse_the_first_msd
    refused = whole_ecall(dial(gateway), pbx)
    cad.wait("call.started", subject=refused)
    cad.wait("call.ended", subject=whole_ecall(dial(gateway), pbx))
    assert cad.kinds(refused) == ["call.started"]

    cad.answer = lambda event: 204
    cad.wait("call.ended", subject=refused)
    assert_in_order(cad)


def test_more_hanging_calls_than_connections_hold_up_no_other(gateway, cad, pbx, dial):
    released = threading.Event()
    hanging = set()

    def hang_on_all_but_the_last(event):
        if int(event["subject"], 16) < 399:
            hanging.add(event["subject"])
            released.wait()
        return 204
    cad.answer = hang_on_all_but_the_last
    try:
        last = restart_with_backlog(gateway, 400)[-1]
        wait_for(lambda: len(hanging) >= 256, "every connection to hang")
        cad.wait("call.ended", subject=whole_ecall(dial(gateway), pbx))
        cad.wait("planted", 2, subject=last)
    finally:
        released.set()
    cad.wait("planted", 800)
    assert_in_order(cad)


def test_a_dead_and_a_silent_webhook_hold_up_no_other(serve, closing, cad, pbx, dial):
    dead = closing(Cad(listening=False))
    silent = closing(socket.create_server(("127.0.0.1", 0)))
    gateway = serve(cad={"webhooks": [{"name": "dead", "url": dead.url},
                                      {"url": f"http://127.0.0.1:{silent.getsockname()[1]}/"},
                                      {"url": cad.url}]})
    whole_ecall(dial(gateway), pbx)
    cad.wait("call.ended")

    wait_for(lambda: not webhook_check(gateway)["ok"], "the dead webhook to be reported")
    readiness = gateway.request("/readyz")
    assert (readiness.status, readiness.json["status"]) == (200, "degraded")
    assert webhook_check(gateway)["backlog"] == 6
    assert webhook_check(gateway)["last_error"] == "cannot connect: Connection refused"

    dead.listen()
    dead.wait("call.ended")
    assert dead.events() == cad.events()
    assert len(cad.posts) == 6


def test_a_large_backlog_drains_in_order_when_the_cad_returns(serve, closing, pbx, dial):
    cad = closing(Cad(listening=False))
    gateway = serve(cad={"webhooks": [{"url": cad.url}]})
    restart_with_backlog(gateway, 1500)
    whole_ecall(dial(gateway), pbx)
    wait_for(lambda: webhook_check(gateway)["backlog"] == 3006, "the whole backlog")
    wait_for(lambda: not webhook_check(gateway)["ok"], "failures")

    cad.listen()
    wait_for(lambda: len(cad.posts) >= 3006, "the backlog", timeout=120)
    wait_for(lambda: webhook_check(gateway)["backlog"] == 0, "an empty backlog")
    assert len(cad.posts) == len(cad.events()) == 3006
    assert_in_order(cad)


def test_a_restart_repeats_nothing_and_a_new_webhook_starts_from_now(gateway, closing, cad, pbx, dial):
    whole_ecall(dial(gateway), pbx)
    wait_for(lambda: cad.events("call.ended") and webhook_check(gateway)["backlog"] == 0, "an empty backlog")
    gateway.stop()
    added = closing(Cad())
    gateway.settings["cad"]["webhooks"].insert(0, {"url": added.url})

    call = whole_ecall(dial(gateway.start()), pbx)
    added.wait("call.ended")
    cad.wait("call.ended", 2)
    assert len(cad.posts) == 12
    assert added.events() == cad.events(subject=call)


def test_a_mistyped_url_loses_no_event_once_it_is_corrected(serve, closing, cad, pbx, dial):
    gateway = serve(cad={"webhooks": [{"url": closing(Cad(listening=False)).url}]})
    call = whole_ecall(dial(gateway), pbx)
    gateway.stop()
    gateway.settings["cad"]["webhooks"] = [{"url": cad.url}]
    gateway.start()
    cad.wait("call.ended")
    assert cad.kinds(call) == ECALL_EVENTS


def test_credentials_reach_the_cad_and_neither_a_proxy_nor_the_log(make_gateway, closing, cad, pbx, dial):
    proxy = closing(Cad())
    url = cad.url.replace("//", "//user:hunter2@") + "?key=hunter2"
    gateway = make_gateway(cad={"webhooks": [{"url": url, "secret": "hunter2" * 5}]}, log={"level": "debug"})
    cad.answer = lambda event: 204 if cad.posts else 500
    gateway.start(env={"http_proxy": proxy.url, "all_proxy": proxy.url, "no_proxy": "", "NO_PROXY": ""})
    whole_ecall(dial(gateway), pbx)
    cad.wait("call.ended")

    assert cad.posts[0].path == "/events?key=hunter2"
    assert cad.posts[0].headers["Authorization"] == "Basic " + base64.b64encode(b"user:hunter2").decode()
    assert not proxy.posts
    wait_for(lambda: "HTTP status 500" in gateway.log, "the failure in the log")
    assert "hunter2" not in gateway.log
    assert b"hunter2" not in gateway.request("/readyz").body + gateway.request("/metrics").body


def test_a_2xx_counts_although_its_body_never_ends(serve, closing, pbx, dial):
    listener = closing(socket.create_server(("127.0.0.1", 0)))
    listener.settimeout(20)
    gateway = serve(cad={"webhooks": [{"url": f"http://127.0.0.1:{listener.getsockname()[1]}/"}]})
    whole_ecall(dial(gateway), pbx)

    for sequence in (1, 2):
        connection = closing(listener.accept()[0])
        connection.settimeout(20)
        assert f"-{sequence}\r\nwebhook-timestamp".encode() in connection.recv(65536)
        with pytest.raises(ConnectionError):
            connection.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
            for _ in range(1000):
                connection.sendall(bytes(65536))
