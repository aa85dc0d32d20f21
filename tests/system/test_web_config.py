"""What `ng112 check-config` says of the section web."""
import json

import pytest

from support.gateway import merged

TURN = {"urls": ["turn:192.0.2.20:3478?transport=tcp"], "secret": "shared"}
SMS = {"url": "https://sms.example/send", "secret": "sixteen-letters-or-more"}
SOUND = {"sip": {"listen": ["udp:10.0.0.5:5060"], "trusted": ["10.0.0.0/24"]},
         "media": {"address": "192.0.2.10"},
         "api": {"listen": "10.0.0.5:8080", "tokens": ["a-long-token-for-the-cad"]},
         "routing": {"default": {"uri": "sip:112@pbx.example"}},
         "web": {"listen": "127.0.0.1:8443", "trusted_proxies": ["127.0.0.1"], "public_url": "https://112.example",
                 "turn": TURN, "sms": SMS}}
SHARED = "is on the address of the web's media"


@pytest.fixture
def check(ng112, tmp_path):
    def run(changes):
        (tmp_path / "ng112.yaml").write_text(json.dumps(merged(SOUND, changes), indent=2))
        return ng112("check-config", tmp_path / "ng112.yaml")
    return run


@pytest.mark.parametrize("changes", [
    {}, {"sip": {"listen": ["udp:192.0.2.10:5060"]}, "web": {"turn": {"firewalled": True}}},
    {"sip": {"listen": ["udp:192.0.2.10:5060"]}, "web": {"turn": {"urls": "stun:192.0.2.20", "secret": None}}}])
def test_a_sound_section_gets_no_remark(check, changes):
    result = check(changes)

    assert result.returncode == 0 and "web" not in result.stderr.replace("webhook", "").split("ng112.yaml", 1)[-1]


@pytest.mark.parametrize("changes, status, remark", [
    ({"sip": {"listen": ["udp:192.0.2.10:5060"]}}, 0, f"sip.listen[0]: {SHARED}"),
    ({"api": {"listen": "0.0.0.0:8080"}}, 0, f"api.listen: {SHARED}"),
    ({"media": None, "web": {"listen": "10.0.0.5:8443"}}, 0, f"sip.listen[0]: {SHARED}"),
    ({"media": None}, 0, "set media.address"),
    ({"web": {"listen": "192.0.2.10:80", "trusted_proxies": None}}, 0, "is in clear text"),
    ({"web": {"max_calls": 2000}}, 0, "could leave the trunks no port"),
    ({"sip": {"trusted": ["192.0.2.0/24"]}}, 1, "anyone could send SIP as a trusted peer"),
    ({"web": {"turn": {"secret": None}}}, 1, "web.turn: needs a secret"),
    ({"web": {"turn": {"urls": ["turn://192.0.2.20"]}}}, 1, "a URL like turn:"),
    ({"web": {"key": "key.pem"}}, 1, "web.key: needs web.certificate"),
    ({"web": {"certificate": "absent.pem"}}, 1, "web.certificate: "),
    ({"web": {"public_url": None}}, 1, "needs web.public_url"),
    ({"web": {"sms": {"secret": "short"}}}, 1, "at least 16 characters"),
    ({"web": {"sms": {"body": "to={number}"}}}, 1, "needs both {number} and {text}"),
    ({"web": {"sms": {"prefixes": ["091"]}}}, 1, "international number")])
def test_a_risk_is_warned_of_and_a_mistake_is_refused(check, changes, status, remark):
    result = check(changes)

    assert result.returncode == status and remark in result.stderr, result.stderr
