"""The set-up of docs/routing.md: two countries' gateways, a Forest Guide and real DNS, over mutual TLS."""
import json
import re
import shutil
from types import SimpleNamespace

import pytest
import yaml

from support import dns
from support.cad import Cad
from support.certificates import Authority
from support.gateway import Gateway, own_loopback_address
from support.parties import Caller, PhoneSystem, ack_in
from support.paths import PROJECT
from support.samples import VIN, control, msd

ZAGREB, GRAZ = (45.81, 15.98), (47.07, 15.44)
BORDERS = {"croatia": {"hr-21": 45}, "austria": {"at-6": 47}, "europe": {"hr": 45, "at": 47}}


def write_borders(folder):
    """Each area is the square degree east of 15° E and north of its latitude."""
    for name, areas in BORDERS.items():
        (folder / f"{name}.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [
            {"type": "Feature", "properties": {"code": code}, "geometry": {"type": "Polygon", "coordinates": [
                [[15, south], [16, south], [16, south + 1], [15, south + 1], [15, south]]]}}
            for code, south in areas.items()]}))


class Esinet:
    def __init__(self, folder, closing):
        self.authority = Authority(folder / "ca")
        self.hosts = {documented: own_loopback_address()
                      for documented in ("192.0.2.10", "198.51.100.10", "203.0.113.10")}
        self.pbx = {country: closing(PhoneSystem()) for country in ("hr", "at")}
        self.cad = {country: closing(Cad()) for country in ("hr", "at")}
        self.dns = closing(dns.Dnsmasq(
            folder / "dns", dns.host("guide.example", self.hosts["198.51.100.10"]),
            dns.lost("lost.at.example", "https://esrp.at.example:8443/lost"),
            dns.host("esrp.at.example", self.hosts["203.0.113.10"]),
            dns.srv("_sips._tcp.esrp.at.example", "esrp.at.example", 5061)))

        section = (PROJECT / "docs/routing.md").read_text().split("## Across a border")[1]
        self.hr, self.guide, self.at = [self._make(folder, text, closing)
                                        for text in re.findall(r"```yaml\n(.*?)```", section, re.S)]

    def _make(self, folder, text, closing):
        for documented, own in {**self.hosts, "192.0.2.0/28": "127.0.0.1", "192.0.2.53": self.dns.address,
                                **{f"pbx.{c}.example": pbx.endpoint.hostport for c, pbx in self.pbx.items()}}.items():
            text = text.replace(documented, own)
        settings = yaml.safe_load(re.sub(r"\b(udp|tls):([\d.]+:\d+)", r'"\1:\2"', text))
        gateway = Gateway(folder / settings["node"], {})
        gateway.settings = settings
        settings["routing"]["deadline_s"] = 10
        if "sip" in settings:
            settings["cad"] = {"webhooks": [self.cad[settings["node"].split(".")[1]].url]}
        gateway.folder.mkdir()
        write_borders(gateway.folder)
        shutil.copy(self.authority.certificate, gateway.folder)
        self.certify(gateway, self.authority.issue(settings["node"]))
        closing(SimpleNamespace(close=lambda: (gateway.stop(), print(gateway.log))))
        return gateway

    def certify(self, gateway, identity):
        for key, path in gateway.settings["tls"].items():
            shutil.copy(getattr(identity, key), gateway.folder / path)

    def start(self):
        for gateway in self.guide, self.at, self.hr:
            gateway.start()
        return self


@pytest.fixture
def esinet(tmp_path, closing):
    return Esinet(tmp_path, closing)


@pytest.fixture
def crash(esinet, closing):
    return lambda at: closing(Caller((esinet.hosts["192.0.2.10"], 5060))).invite("urn:service:sos.ecall.automatic",
                                                                                 msd=msd(at))


def steps_of(route):
    return [f"{step['kind']}:{step['result']}" for step in route["steps"]]


def test_an_ecall_crosses_the_border_and_both_cads_know_it(esinet, crash):
    esinet.start()
    car = crash(GRAZ)
    call_taker = esinet.pbx["at"].ringing().answer()
    assert call_taker.invite.uri == esinet.pbx["at"].uri("at-6")
    answer = car.confirm()
    assert ack_in(answer)["received"] == "true"
    assert "transport=tls" in answer["Contact"]
    car.rtp.play(700)
    call_taker.rtp.hear(700)

    home, abroad = esinet.cad["hr"], esinet.cad["at"]
    route = home.data("call.routed")
    assert (route["source"], route["uri"]) == ("forest-guide", "sips:sos@esrp.at.example")
    assert steps_of(route).index("lost:redirect") < steps_of(route).index("lost:mapping")
    assert ("NAPTR", "lost.at.example") in esinet.dns.questions
    assert home.data("msd.received")["msd"]["vin"] == abroad.data("msd.received")["msd"]["vin"] == VIN
    assert home.data("call.started")["incident_urn"] == abroad.data("call.started")["incident_urn"]

    call_taker.request("BYE")
    car.accept("BYE")
    assert home.data("call.ended")["reason"] == abroad.data("call.ended")["reason"] == "destination-hung-up"


def test_the_car_sends_info_and_hangs_up_across_the_border(esinet, crash):
    esinet.start()
    car = crash(GRAZ)
    call_taker = esinet.pbx["at"].ringing().answer()
    car.confirm()
    assert car.ask("INFO", parts=[control("<capabilities/>")]).status == 200
    car.hang_up()
    call_taker.accept("BYE")


def test_a_call_at_home_asks_no_one(esinet, crash):
    esinet.start()
    crash(ZAGREB)
    assert esinet.pbx["hr"].ringing().invite.uri == esinet.pbx["hr"].uri("hr-21")
    assert esinet.dns.questions == []


def test_route_shows_the_steps_that_a_call_takes(esinet, crash, ng112):
    esinet.start()
    result = ng112("route", "--config", esinet.hr.folder / "ng112.yaml", "--json", "--at", f"{GRAZ[0]},{GRAZ[1]}",
                   "--service", "urn:service:sos.ecall.automatic")
    crash(GRAZ)
    shown, taken = json.loads(result.stdout), esinet.cad["hr"].data("call.routed")
    assert (shown["uri"], steps_of(shown)) == (taken["uri"], steps_of(taken))
    assert all(step["at_ms"] >= 0 for step in shown["steps"])


@pytest.mark.parametrize("who, fault, cause", [
    ("guide", "another authority", "certificate"), ("guide", "another name", "certificate"),
    ("at", "another authority", "certificate"), ("at", "expired", "certificate"),
    ("hr", "another authority", "guide.example"), ("hr", "another name", "answered 403"),
])
def test_a_wrong_certificate_is_refused_and_the_call_rings_at_home(esinet, crash, tmp_path, who, fault, cause):
    gateway = getattr(esinet, who)
    authority = Authority(tmp_path / "other") if fault == "another authority" else esinet.authority
    esinet.certify(gateway, authority.issue("other.example" if fault == "another name" else gateway.settings["node"],
                                            expired=fault == "expired"))
    esinet.start()
    car = crash(GRAZ)
    call_taker = esinet.pbx["hr"].ringing().answer()
    assert call_taker.invite.uri == esinet.pbx["hr"].uri("112")
    assert ack_in(car.confirm())["received"] == "true"

    esinet.cad["hr"].wait("call.answered")
    route = esinet.cad["hr"].events("call.routed")[-1]["data"]
    assert cause in " ".join(step["text"] for step in route["steps"])
    assert (route["source"], esinet.cad["at"].events()) == ("default", [])
