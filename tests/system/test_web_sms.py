"""Confirming a caller's number by a link in an SMS."""
import base64
import hmac
import http.server
import json
import re
import threading
import time
from types import SimpleNamespace
from urllib.parse import parse_qs

import pytest

from support.waiting import wait_for
from support.web_sip import WEB, SipOverWebSocket, web_request

NUMBER = "+385915550100"
SECRET = "sixteen-letters-or-more"


class SmsGateway(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.requests.append(SimpleNamespace(method=self.command, path=self.path, headers=self.headers,
                                                    body=body))
        self.send_response(self.server.status)
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *arguments):
        pass


@pytest.fixture
def operator():
    with http.server.HTTPServer(("127.0.0.1", 0), SmsGateway) as server:
        server.requests, server.status = [], 200
        server.url = f"http://127.0.0.1:{server.server_port}/send"
        server.sent = lambda: wait_for(lambda: server.requests, "an SMS").pop(0)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def serve_sms(serve, operator):
    return lambda **sms: serve(web={**WEB, "public_url": "https://112.example/",
                                    "sms": {"url": operator.url, "secret": SECRET, **sms}})


def ask(gateway, number=NUMBER, language="en", source=None):
    response = web_request(gateway, "/confirmations", "POST", json.dumps({"number": number, "language": language}),
                           {"Content-Type": "application/json"}, source)
    return response.status, response.json.get("cause")


def proof(digits, expiry, secret=SECRET):
    signed = f"{digits}.{int(expiry)}."
    return signed + base64.urlsafe_b64encode(hmac.digest(secret.encode(), signed.encode(), "sha256")[:15]).decode()


def call_with(gateway, cad, closing, given, count=1):
    caller = closing(SipOverWebSocket(gateway, number="+385916660000"))
    assert caller.invite(headers={"X-NG112-Confirmation": given}).status == 200
    started = cad.data("call.started", count)["caller"]
    return started["number"], started["confirmed"]


def test_the_link_in_the_sms_confirms_the_number_of_a_later_call(serve_sms, operator, cad, closing):
    gateway = serve_sms(token="operator-token")

    assert web_request(gateway, "/config.json").json["confirmation"] is True
    assert ask(gateway, "00385 91 555-0100", "hr-HR") == (202, None)

    sms = operator.sent()
    assert sms.headers["Authorization"] == "Bearer operator-token"
    message = json.loads(sms.body)
    given = re.fullmatch(r"112: otvorite .* https://112\.example/#confirm=([\w.-]+)", message["text"])[1]
    assert message["to"] == NUMBER and len(message["text"]) <= 160
    assert call_with(gateway, cad, closing, given) == (NUMBER, True)
    assert NUMBER[1:] not in gateway.log and given.split(".")[2] not in gateway.log


def test_a_bad_proof_confirms_nothing_and_blocks_no_call(serve_sms, cad, closing):
    gateway = serve_sms()
    good = proof(NUMBER[1:], time.time() + 3600)
    bad = [proof(NUMBER[1:], time.time() - 1), proof(NUMBER[1:], time.time() + 3600, "another-secret"),
           good.replace("100.", "101.", 1), good[:-1], good + "A", "", "." * 500]

    for count, given in enumerate(bad, 1):
        assert call_with(gateway, cad, closing, given, count) == ("+385916660000", False), given
    assert call_with(gateway, cad, closing, good, len(bad) + 1) == (NUMBER, True)


def test_the_operators_gateway_may_want_a_query_or_a_form(serve_sms, operator):
    ask(serve_sms(url=operator.url + "?user=112&to={number}&text={text}"), language="sv")
    query = operator.sent()
    ask(serve_sms(body="user=112&to={number}&text={text}", content_type="application/x-www-form-urlencoded"),
        language="sv")
    form = operator.sent()

    assert (query.method, form.method) == ("GET", "POST")
    for fields in parse_qs(query.path.split("?")[1]), parse_qs(form.body):
        assert fields["to"] == [NUMBER]
        assert re.fullmatch(r"112: öppna länken .*/#confirm=\S+", fields["text"][0])


def test_sms_are_limited_for_each_number_each_address_and_in_all(serve_sms, operator):
    gateway = serve_sms(hourly_per_number=1, hourly_per_address=2, hourly=3)
    too_many = (429, "too-many")

    assert ask(gateway)[0] == 202
    assert ask(gateway, "+385 91 5550100", source="127.0.0.2") == too_many
    assert ask(gateway, "+385915550101")[0] == 202
    assert ask(gateway, "+385915550102") == too_many
    assert ask(gateway, "+385915550102", source="127.0.0.2")[0] == 202
    assert ask(gateway, "+385915550103", source="127.0.0.3") == too_many
    wait_for(lambda: len(operator.requests) == 3, "three SMS")


def test_a_bad_request_is_told_its_cause(serve, serve_sms, operator):
    gateway = serve_sms(prefixes=["+3859", 372])

    for number in "0915550100", "+385", "+3859155501001234", '+38591555"0100', "+0915550100", "":
        assert ask(gateway, number) == (400, "bad-number"), number
    assert ask(gateway, None) == (400, "bad-json")
    assert ask(gateway, "+38515550100") == (403, "number-not-allowed")
    assert web_request(gateway, "/confirmations", "POST", json.dumps({"number": NUMBER}),
                       {"Origin": "https://other.example", "Content-Type": "text/plain"}).status == 400
    assert web_request(gateway, "/confirmations").status == 405
    assert ask(serve(web=WEB)) == (404, "not-offered")
    assert ask(gateway, "+3725550100", "x")[0] == 202
    assert json.loads(operator.sent().body)["to"] == "+3725550100"


def test_a_failure_of_the_operators_gateway_is_logged_without_the_number(serve_sms, operator):
    operator.status = 500
    gateway = serve_sms(url=operator.url + "?to={number}&text={text}")

    ask(gateway)

    wait_for(lambda: "an SMS was not sent: its gateway answered 500" in gateway.log, "the warning")
    assert NUMBER[1:] not in gateway.log
