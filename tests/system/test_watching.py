"""Watching destinations with OPTIONS and with subscriptions to their queue's state."""
import pytest

from support.certificates import Authority
from support.destinations import Subscription, WatchedPhoneSystem, destination, wait_for_state
from support.gateway import own_loopback_address
from support.kamailio import PORT, Kamailio
from support.paths import PROJECT
from support.peers import Peer
from support.reloading import reload
from support.secure import TlsPhoneSystem, listening_for_tls
from support.waiting import wait_for


@pytest.fixture
def psap(closing):
    return closing(WatchedPhoneSystem())


@pytest.fixture
def serve_watching(serve):
    """Every call is for the destination "psap"."""
    return lambda uri, watch: serve(routing={
        "destinations": [{"id": "psap", "uri": uri, "watch": watch, "watch_interval_s": 0.1}],
        "policy": [{"name": "All", "route": "psap"}]})


def wait_for_log(gateway, text):
    wait_for(lambda: text in gateway.log, f"the log to say {text}")


def test_a_destination_that_is_down_costs_a_call_nothing_and_comes_back(serve_watching, psap, dial, pbx, cad):
    psap.options_status = 503
    gateway = serve_watching(psap.uri(), "options")
    wait_for_log(gateway, "destination psap is down: it answers OPTIONS with 503")
    dial(gateway).invite()
    pbx.ringing().answer()
    assert not psap.invites()
    assert [step["cause"] for step in cad.data("call.routed")["steps"] if step["result"] == "skipped"] == ["options"]

    psap.options_status = 404
    assert wait_for_state(gateway, "psap", "open")["options"]["status"] == 404
    dial(gateway).invite()
    psap.ringing().answer()


def test_one_that_only_ignores_options_gets_the_call_when_the_default_fails(serve_watching, psap, dial, pbx):
    psap.options_status = None
    gateway = serve_watching(psap.uri(), "options")
    wait_for_state(gateway, "psap", "down", why="it does not answer OPTIONS")
    caller = dial(gateway).invite()
    pbx.ringing().reply(503)
    assert caller.response().status == 503
    dial(gateway).invite()
    psap.ringing().answer()


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_kamailio_is_seen_to_come_and_go(serve_watching, closing, tmp_path, transport):
    host = own_loopback_address()
    gateway = serve_watching(f"sip:112@{host}:{PORT};transport={transport}", "options")
    wait_for_state(gateway, "psap", "down")
    closing(Kamailio(tmp_path / "kamailio", 'loadmodule "sl.so"\nloadmodule "sanity.so"\n'
                     'request_route { if (sanity_check()) sl_send_reply("200", "OK"); }\n', host))
    assert wait_for_state(gateway, "psap", "open")["options"]["status"] == 200


def test_the_queues_state_steers_calls_even_if_it_comes_before_the_200(serve_watching, psap, dial, pbx):
    gateway = serve_watching(psap.uri(), "queue-state")
    subscription = psap.subscribed()
    assert (subscription.invite["Event"], subscription.invite["Expires"]) == ("emergency-QueueState", "60")
    assert subscription.notify("Disabled") == 200
    subscription.grant()
    dial(gateway).invite()
    pbx.ringing().answer()

    for body, state in [("Standby", "open"), ("Full", "full"), ("Unreachable", "down"), ("inactive", "closed"),
                        (None, "closed"), ({"state": "Active", "queueLength": 4, "queueMaxLength": 4}, "full"),
                        ({"QueueState": {"state": "Active", "queueLength": 3}}, "open")]:
        assert subscription.notify(body) == 200
        assert destination(gateway, "psap")["state"] == state
    assert destination(gateway, "psap")["queue"] == {"state": "Active", "length": 3, "max_length": None,
                                                     "trouble": None}
    dial(gateway).invite()
    psap.ringing().answer()
    wait_for_log(gateway, "destination psap is closed: its queue is Disabled")


def test_only_a_good_notify_of_our_own_dialog_counts(serve_watching, psap):
    gateway = serve_watching(psap.uri(), "queue-state")
    subscription = psap.subscribed().grant()
    assert subscription.notify("Active", cseq=50) == 200
    assert subscription.notify("Disabled", cseq=49) == 500
    subscription.cseq = 50
    assert subscription.notify("Disabled", To="<sip:ng112@gw.test>;tag=other") == 481
    assert subscription.notify("Disabled", To="<sip:ng112@gw.test>") >= 400
    assert subscription.notify("Disabled", From="<sip:fork@psap.test>;tag=other") == 481
    assert subscription.notify("Disabled", Event="presence") == 489
    assert destination(gateway, "psap")["state"] == "open"

    for rubbish in [b'{"state": ', b"[]", b'{"state": "Asleep"}', b"[" * 5000]:
        assert subscription.notify("Disabled") == 200
        assert subscription.notify(rubbish) == 400
        assert "its NOTIFY" in wait_for_state(gateway, "psap", "open")["queue"]["trouble"]


def test_a_subscription_is_refreshed_and_one_that_expires_is_forgotten(serve_watching, psap):
    gateway = serve_watching(psap.uri(), "queue-state")
    subscription = psap.subscribed().grant()
    subscription.notify("Disabled", "active;expires=4")
    subscription.grant(subscription.refreshed(), expires=60)
    assert subscription.notify("Disabled") == 200
    subscription.notify("Disabled", "active;expires=1")
    wait_for_state(gateway, "psap", "open")
    assert psap.subscribed().grant().notify("Full") == 200
    assert subscription.notify("Disabled") == 481
    assert destination(gateway, "psap")["state"] == "full"


def test_after_any_refusal_or_ending_it_subscribes_again(serve_watching, psap):
    gateway = serve_watching(psap.uri(), "queue-state")
    psap.subscribed().reply(489)
    psap.subscribed().reply(423, headers={"Min-Expires": 600})
    subscription = psap.subscribed().grant()
    assert subscription.invite["Expires"] == "600"
    subscription.notify("Disabled")
    assert subscription.notify(None, "terminated;reason=deactivated") == 200
    assert destination(gateway, "psap")["state"] == "open"

    subscription = psap.subscribed().grant()
    subscription.notify("Active")
    gateway.stop()
    assert subscription.refreshed()["Expires"] == "0"
    assert "is unknown: it answers SUBSCRIBE with 489" in gateway.log


def test_a_reload_keeps_the_subscription_and_ends_it_once_it_is_not_wanted(serve_watching, psap):
    gateway = serve_watching(psap.uri(), "queue-state")
    subscription = psap.subscribed().grant()
    subscription.notify("Disabled")
    entry = gateway.settings["routing"]["destinations"][0]

    reload(gateway, routing={"destinations": [{**entry, "capacity": 7}]})
    wait_for_state(gateway, "psap", "closed", capacity=7)
    assert subscription.notify("Full") == 200

    reload(gateway, routing={"destinations": [{**entry, "watch": "options"}]})
    assert subscription.refreshed()["Expires"] == "0"
    wait_for_state(gateway, "psap", "open", queue=None)


def test_a_sips_destination_is_subscribed_to_over_tls(make_gateway, closing, tmp_path):
    ca = Authority(tmp_path / "ca")
    psap = closing(TlsPhoneSystem(ca.issue("127.0.0.1"), clients=ca))
    entry = {"id": "psap", "uri": f"sips:112@{psap.endpoint.hostport}", "watch": "queue-state"}
    gateway = listening_for_tls(make_gateway(routing={"destinations": [entry]}), ca).start()
    request = psap.endpoint.take(lambda message: message.method == "SUBSCRIBE", "a subscription")
    subscription = psap.calls[request["Call-ID"]] = Subscription(psap.endpoint, request).grant()
    assert request["Contact"].startswith("<sips:")
    assert subscription.notify("Full") == 200
    assert destination(gateway, "psap")["state"] == "full"


def test_sipp_as_a_notifier_is_refreshed_within_its_dialog(serve_watching, closing, tmp_path):
    host = own_loopback_address()
    sipp = closing(Peer(tmp_path, ["sipp", "-sf", PROJECT / "tests/system/scenarios/queue.xml", "-m", "1",
                                   "-nostdin", "-i", host, "-p", "15070", "-bind_local", "-ci", host, "-mi", host]))
    gateway = serve_watching(f"sip:112@{host}:15070", "queue-state")
    assert sipp.wait() == 0
    assert destination(gateway, "psap")["why"] == "its queue is Inactive"
    wait_for_log(gateway, "destination psap is full: its queue holds 12 of 12 calls")
