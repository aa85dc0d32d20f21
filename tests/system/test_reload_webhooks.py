"""Webhooks come, go and change on SIGHUP, and no event is lost."""
import base64
import hmac

from support.cad import Cad
from support.reloading import reload
from support.samples import msd
from support.waiting import wait_for
from support.whole_call import ECALL_EVENTS, whole_ecall


def hooks(*cads, **named):
    return {"webhooks": [{"url": cad.url} for cad in cads] + [{"name": n, "url": cad.url} for n, cad in named.items()]}


def backlogs(gateway):
    return [webhook["backlog"] for webhook in gateway.request("/readyz").json["checks"]["webhooks"]]


def journal_warning(gateway):
    return gateway.request("/readyz").json["checks"]["journal"]["warning"]


def test_a_new_webhook_gets_what_happens_from_then_on(gateway, closing, cad, dial, pbx):
    added = closing(Cad())
    caller = dial(gateway)
    caller.ecall(msd())
    pbx.ringing().answer()
    cad.wait("call.answered")

    reload(gateway, cad=hooks(added, cad))
    caller.hang_up()

    added.wait("call.ended")
    cad.wait("call.ended")
    assert added.kinds() == ["call.ended"]
    assert cad.kinds() == ECALL_EVENTS and len(cad.posts) == len(ECALL_EVENTS)


def test_a_backlog_follows_its_webhook_to_a_new_address_and_secret(serve, closing, cad, dial, pbx):
    gateway = serve(cad=hooks(closing(Cad(listening=False))))
    call = whole_ecall(dial(gateway), pbx)

    reload(gateway, cad={"webhooks": [{"url": cad.url, "secret": "rotated"}]})

    cad.wait("call.ended")
    assert cad.kinds(call) == ECALL_EVENTS
    for post in cad.posts:
        signed = f"{post.headers['webhook-id']}.{post.headers['webhook-timestamp']}.".encode() + post.body
        assert base64.b64decode(post.headers["webhook-signature"][3:]) == hmac.digest(b"rotated", signed, "sha256")


def test_a_removed_webhooks_events_are_kept_for_its_return_in_the_middle_of_a_call(serve, closing, cad, dial, pbx):
    away = closing(Cad(listening=False))
    gateway = serve(cad=hooks(cad, backup=away))
    caller = dial(gateway)
    caller.ecall(msd())
    pbx.ringing().answer()
    cad.wait("call.answered")

    reload(gateway, cad=hooks(cad))
    assert wait_for(lambda: journal_warning(gateway), "the warning").startswith("5 undelivered events are kept")
    whole_ecall(dial(gateway), pbx)

    back = closing(Cad())
    reload(gateway, cad=hooks(cad, backup=back))
    caller.hang_up()
    back.wait("call.ended")
    assert back.kinds() == ECALL_EVENTS
    wait_for(lambda: backlogs(gateway) == [0, 0] and not journal_warning(gateway), "a clean state")


def test_what_a_reload_has_added_keeps_its_backlog_across_a_crash(gateway, closing, cad, dial, pbx):
    late = closing(Cad(listening=False))
    reload(gateway, cad=hooks(late, cad))
    call = whole_ecall(dial(gateway), pbx)
    cad.wait("call.ended")
    gateway.kill()

    late.listen()
    gateway.start()
    late.wait("call.ended")
    assert late.kinds(call) == ECALL_EVENTS


def test_more_webhooks_than_the_limit_may_come_and_go_over_time(gateway, closing, cad, dial, pbx):
    passing = closing(Cad())
    for turn in range(6):
        visitors = [{"url": f"{passing.url}/{turn}/{n}"} for n in range(7)]
        reload(gateway, cad={"webhooks": visitors + hooks(cad)["webhooks"]})
        cad.wait("call.ended", subject=whole_ecall(dial(gateway), pbx))
        wait_for(lambda: backlogs(gateway) == [0] * 8, "the deliveries")

    assert len(cad.posts) == 6 * len(ECALL_EVENTS)
    assert len(passing.posts) == 7 * len(cad.posts)
