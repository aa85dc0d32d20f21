"""The gateway's view of its destinations, and a phone system that can be watched."""
import json
from urllib.parse import quote

from support.parties import PhoneCall, PhoneSystem
from support.waiting import wait_for

QUEUE_TYPE = "application/EmergencyCallData.QueueState+json"


def path_of(name):
    return f"/v1/destinations/{quote(name, safe='')}"


def destination(gateway, name):
    response = gateway.request(path_of(name))
    assert response.status == 200, response.body
    return response.json


def wait_for_state(gateway, name, state, **members):
    def arrived():
        found = destination(gateway, name)
        return found if found.items() >= {"state": state, **members}.items() else None
    return wait_for(arrived, lambda: f"{name} to be {state}: {destination(gateway, name)}")


def override(gateway, name, **body):
    return gateway.request(f"{path_of(name)}/override", "PUT", body=json.dumps(body))


def lift(gateway, name):
    return gateway.request(f"{path_of(name)}/override", "DELETE")


class Subscription(PhoneCall):
    """The notifier's end. `invite` is the first SUBSCRIBE."""

    def grant(self, request=None, expires=60):
        self.respond(request or self.invite, 200, headers={"Expires": expires})
        return self

    def notify(self, body, state="active;expires=60", cseq=None, **headers):
        """`body` is a queue's state, a whole object, raw bytes or None. Returns the status of the answer."""
        if isinstance(body, str):
            body = {"queueUri": self.invite.uri, "queueLength": 0, "queueMaxLength": 10, "state": body}
        parts = [] if body is None else [(QUEUE_TYPE, body if isinstance(body, bytes) else json.dumps(body).encode(),
                                          None)]
        cseq = self.request("NOTIFY", parts=parts, cseq=cseq,
                            headers={"Event": "emergency-QueueState", "Subscription-State": state, **headers})
        return self.response("NOTIFY", cseq=cseq).status

    def refreshed(self):
        """Takes the next SUBSCRIBE within the dialog."""
        return self.endpoint.take(lambda m: not m.status and m["Call-ID"] == self.call_id and "tag=" in m["To"]
                                  and m.cseq > self.last_cseq and self._note(m), "a refresh")

    last_cseq = 0

    def _note(self, request):
        self.last_cseq = request.cseq
        return True


class WatchedPhoneSystem(PhoneSystem):
    """It answers OPTIONS with `options_status`, or not at all if that is None."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.options_status = 200
        self.endpoint.on_message = self._answer_options

    def _answer_options(self, message):
        if message.status or message.method != "OPTIONS" or "tag=" in message["To"]:
            return False
        if self.options_status:
            call = PhoneCall(self.endpoint, message).reply(self.options_status)
            call.rtp.close()
        return True

    def subscribed(self):
        """Waits for the next new subscription."""
        request = self.endpoint.take(
            lambda m: not m.status and m.method == "SUBSCRIBE" and m["Call-ID"] not in self.calls, "a subscription")
        subscription = self.calls[request["Call-ID"]] = Subscription(self.endpoint, request)
        return subscription
