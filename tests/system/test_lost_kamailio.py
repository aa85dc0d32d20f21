"""Kamailio's lost module as a client of our LoST server."""
import os
import subprocess
import sys

import pytest

from support import dns
from support.kamailio import Kamailio
from support.lost_asker import SOS, listening, url_of, write_boxes
from support.parties import Caller
from support.paths import PROJECT
from support.samples import pidf
from support.sip import part

SCRIPT = """
loadmodule "tm.so"
loadmodule "sl.so"
loadmodule "pv.so"
loadmodule "textops.so"
loadmodule "http_client.so"
loadmodule "lost.so"
modparam("http_client", "connection_timeout", 15)
modparam("http_client", "keep_connections", 1)
modparam("http_client", "httpcon", "ecrf=>%s")

request_route {
    if (!is_method("INVITE")) exit;
    $var(uri) = ""; $var(name) = ""; $var(error) = "";
    $var(result) = lost_query("ecrf", "$rb", "$hdr(Service)", "$var(uri)", "$var(name)", "$var(error)");
    append_to_reply("Answer: $var(result)|$var(uri)|$var(name)|$var(error)\\r\\n");
    sl_send_reply("404", "Asked");
}
"""

# Kamailio asks the system's resolver, so that test runs again where it has a loopback and a resolv.conf of its own.
NAMESPACES = ["unshare", "--map-root-user", "--mount", "--net"]
NAMESERVER = "127.0.0.53"
PREPARE = """
import fcntl, os, socket, struct, subprocess, sys
SIOCSIFFLAGS, IFF_UP = 0x8914, 1
fcntl.ioctl(socket.socket(), SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
subprocess.run(["mount", "--bind", sys.argv[1], "/etc/resolv.conf"], check=True)
os.execvp(sys.argv[2], sys.argv[2:])
"""


@pytest.fixture
def ask(closing):
    def through(kamailio, document, service=SOS):
        caller = closing(Caller(kamailio.address, transport="tcp"))
        caller.invite("sip:112@esrp.test", None, [part("application/pidf+xml", document)], {"Service": service})
        return caller.response(status=404)["Answer"].split("|")
    return through


@pytest.fixture
def ecrf(make_gateway, tmp_path):
    counties = write_boxes(tmp_path / "counties.geojson", Zagreb=(15, 45, 16, 46), Sisak=(16, 45, 17, 46))
    return listening(make_gateway(node="hr.lost.test", routing={"boundaries": [
        {"file": counties, "uri": "sip:{code}@psap.test", "civic": {"country": "HR", "A3": "{name}"}},
        {"file": write_boxes(tmp_path / "fire.geojson", Brigade=(15, 45, 16, 46)), "uri": "sip:fire@psap.test",
         "service": f"{SOS}.fire"}]})).start()


def test_kamailio_gets_right_answers(ecrf, ask, closing, tmp_path):
    kamailio = closing(Kamailio(tmp_path / "kamailio", SCRIPT % url_of(ecrf)))
    assert ask(kamailio, pidf(at=(45.5, 15.5))) == ["200", "sip:zagreb@psap.test", "Zagreb", ""]
    assert ask(kamailio, pidf(town="Sisak")) == ["200", "sip:sisak@psap.test", "Sisak", ""]
    assert ask(kamailio, pidf(at=(45.5, 15.5)), f"{SOS}.fire") == ["200", "sip:fire@psap.test", "Brigade", ""]
    assert ask(kamailio, pidf(at=(45.5, 16.5)), f"{SOS}.fire")[:3] == ["200", "sip:sisak@psap.test", "Sisak"]
    assert ask(kamailio, pidf(at=(43, 14))) == ["500", "", "", "notFound"]


def run_in_namespaces(test, folder):
    (folder / "resolv.conf").write_text(f"nameserver {NAMESERVER}\n")
    enter = [*NAMESPACES, sys.executable, "-c", PREPARE, folder / "resolv.conf"]
    trial = subprocess.run([*enter, "true"], capture_output=True, text=True)
    if trial.returncode != 0:
        pytest.skip(f"this machine allows no network and mount namespaces: {trial.stderr.strip()[-200:]}")
    run = subprocess.run([*enter, sys.executable, "-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider",
                          f"--basetemp={folder / 'inside'}", f"{__file__}::{test}"], cwd=PROJECT, text=True,
                         env={**os.environ, "NG112_OWN_RESOLVER": "1"}, capture_output=True, timeout=300)
    assert run.returncode == 0 and "1 passed" in run.stdout, run.stdout + run.stderr


def test_kamailio_follows_the_forest_guides_redirect(request, make_gateway, ask, closing, tmp_path, monkeypatch):
    if not os.environ.get("NG112_OWN_RESOLVER"):
        run_in_namespaces(request.node.name, tmp_path)
        return
    monkeypatch.setattr(dns, "PORT", 53)
    ecrf = request.getfixturevalue("ecrf")
    url = url_of(ecrf).replace(ecrf.host, "ecrf.hr.test")
    dnsmasq = closing(dns.Dnsmasq(tmp_path / "dns", dns.lost("hr.lost.test", url), dns.host("ecrf.hr.test", ecrf.host),
                                  at=NAMESERVER))
    guide = listening(make_gateway(node="guide.test", routing={"boundaries": [
        {"file": write_boxes(tmp_path / "countries.geojson", HR=(13, 42, 19, 47)), "domain": "{code}.lost.test"}]}))
    kamailio = closing(Kamailio(tmp_path / "kamailio", SCRIPT % url_of(guide.start())))

    assert ask(kamailio, pidf(at=(45.5, 16.5))) == ["200", "sip:sisak@psap.test", "Sisak", ""]
    assert ("NAPTR", "hr.lost.test") in dnsmasq.questions
