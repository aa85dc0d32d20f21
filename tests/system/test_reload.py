"""SIGHUP puts new files in force, all of them or none, and no call notices."""
import contextlib
import os
import pathlib
import shutil
import signal
import socket
import ssl

import pytest

from support.certificates import Authority
from support.dns import Dnsmasq, host
from support.gateway import TOKEN, merged, own_loopback_address
from support.lost_calls import Exchange
from support.lost_mock import LostMock, mapping
from support.reloading import hang_up, outcomes, reload, rewrite
from support.samples import WEST, msd, pidf
from support.waiting import DEADLINE_S, wait_for
from support.whole_call import whole_ecall


def check(gateway):
    return gateway.request("/readyz").json["checks"]["reload"]


def metrics(gateway):
    return set(gateway.request("/metrics").body.decode().splitlines())


def user_called(caller, pbx):
    caller.invite(pidf=pidf(WEST))
    return pbx.ringing().reply(180).invite.uri.split(":")[1].split("@")[0]


@contextlib.contextmanager
def held_reading(pipe):
    """Waits until the gateway reads this named pipe, and gives the file whose closing lets it go on."""
    def opened():
        with contextlib.suppress(OSError):
            return os.open(pipe, os.O_WRONLY | os.O_NONBLOCK)
    with open(wait_for(opened, "the gateway to read"), "w") as file:
        yield file


@pytest.fixture
def slow_areas(tmp_path, areas):
    """Boundaries that take as long to load as the test likes."""
    pipe = tmp_path / "slow.geojson"
    os.mkfifo(pipe)
    return [{**areas[0], "file": str(pipe)}], pipe, pathlib.Path(areas[0]["file"]).read_text()


def test_calls_in_every_state_go_on_and_new_ones_follow_the_new_file(serve, dial, pbx, area_pbx, areas, cad):
    gateway = serve(routing={"boundaries": areas})
    talking, ringing = dial(gateway), dial(gateway)
    talking.ecall(msd())
    call_taker = area_pbx.ringing().answer()
    talking.rtp.play(700)
    call_taker.rtp.hear(700)
    ringing.invite(pidf=pidf(WEST))
    unanswered = area_pbx.ringing().reply(180)

    file = pathlib.Path(areas[0]["file"])
    file.write_text(file.read_text().replace('"west"', '"merged"'))
    for _ in range(3):
        reload(gateway)

    assert user_called(dial(gateway), area_pbx) == "merged"
    talking.rtp.play(1200)
    call_taker.rtp.hear(1200)
    unanswered.answer()
    ringing.confirm()
    for caller, phone in (talking, call_taker), (ringing, unanswered):
        caller.hang_up()
        phone.accept("BYE")
        assert cad.data("call.ended", subject=phone.id)["answered"]
    assert {"ng112_reloads_total 3", "ng112_last_reload_ok 1"} <= metrics(gateway)


def test_a_forwarded_call_outlives_its_destinations_removal(serve, dial, pbx):
    gateway = serve(routing={"default": pbx.as_ng112()})
    caller = dial(gateway).invite()
    psap = pbx.ringing()
    psap.reply(200, psap.rtp.sdp())
    caller.confirm()

    reload(gateway, routing={"default": {"uri": pbx.uri("other"), "kind": "pbx"}})

    caller.request("BYE")
    psap.accept("BYE")
    assert caller.response("BYE").status == 200


@pytest.mark.parametrize("changes, why", [
    ({"ecal": {}}, 'ng112.yaml:{line}: '),
    ({"routing": {"boundaries": [{"file": "cut.geojson", "uri": "sip:a@127.0.0.1"}]}}, "cut.geojson"),
    ({"tls": {"certificate": "cut.geojson"}}, "holds no PEM certificate"),
    ({"cad": {"webhooks": [f"http://{own_loopback_address()}:18081/{n}" for n in range(33)]}}, "the limit is 32"),
])
def test_a_bad_file_changes_nothing_and_says_why(gateway, dial, pbx, cad, changes, why):
    good = gateway.settings
    (gateway.folder / "cut.geojson").write_text('{"type": "FeatureCollection",\n"features": [')
    rewrite(gateway, routing={"default": {"uri": pbx.uri("new")}}, api={"tokens": ["new"]})
    rewrite(gateway, **changes)
    why = why.format(line=len((gateway.folder / "ng112.yaml").read_text().splitlines()) - 1)

    assert hang_up(gateway) == "not reloaded"
    assert why in gateway.log and why in check(gateway)["error"]
    readiness = gateway.request("/readyz")
    assert (readiness.status, readiness.json["status"]) == (200, "degraded")
    assert {"ng112_reload_failures_total 1", "ng112_last_reload_ok 0"} <= metrics(gateway)
    assert user_called(dial(gateway), pbx) == "112"
    assert gateway.request("/v1/calls").status == 200
    cad.wait("call.routed")

    gateway.settings = good
    reload(gateway)
    assert gateway.request("/readyz").json["status"] == "ok"


def test_calls_are_taken_while_it_loads_and_a_further_signal_is_not_lost(gateway, dial, pbx, slow_areas):
    boundaries, pipe, text = slow_areas
    rewrite(gateway, routing={"boundaries": boundaries})
    gateway.process.send_signal(signal.SIGHUP)
    with held_reading(pipe) as file:
        rewrite(gateway, routing={"boundaries": None, "default": {"uri": pbx.uri("latest")}})
        gateway.process.send_signal(signal.SIGHUP)
        assert user_called(dial(gateway), pbx) == "112"
        file.write(text)

    wait_for(lambda: outcomes(gateway) == ["reloaded"] * 2, "both reloads")
    assert user_called(dial(gateway), pbx) == "latest"


def test_a_signal_during_the_start_makes_a_reload_after_it(make_gateway, meanwhile, dial, pbx, slow_areas):
    boundaries, pipe, text = slow_areas
    gateway = make_gateway(routing={"boundaries": boundaries})
    starting = meanwhile(gateway.start)
    with held_reading(pipe) as file:
        rewrite(gateway, routing={"boundaries": None, "default": {"uri": pbx.uri("latest")}})
        wait_for(lambda: gateway.process, "the process").send_signal(signal.SIGHUP)
        file.write(text)
    starting.result()

    wait_for(lambda: outcomes(gateway) == ["reloaded"], "the reload")
    assert user_called(dial(gateway), pbx) == "latest"


def test_it_stops_cleanly_in_the_middle_of_a_reload(gateway, slow_areas):
    boundaries, pipe, text = slow_areas
    rewrite(gateway, routing={"boundaries": boundaries})
    gateway.process.send_signal(signal.SIGHUP)
    with held_reading(pipe) as file:
        gateway.process.terminate()
        wait_for(lambda: "stopping" in gateway.log, "the stop")
        file.write(text)

    assert gateway.process.wait(DEADLINE_S) == 0
    assert "reloaded" not in outcomes(gateway)


def test_keys_that_need_a_restart_are_named_and_the_rest_takes_effect(gateway, dial, pbx, cad):
    first = gateway.settings
    reload(gateway, node="other.test", data_dir="elsewhere", sip={"listen": [f"udp:{gateway.host}:15062"]},
           media={"ports": "30000-30999"}, lost_server={"listen": f"{gateway.host}:18443"},
           routing={"default": {"uri": pbx.uri("new")}})

    keys = "node, data_dir, sip.listen, media.ports, lost_server.listen"
    assert f"until a restart: {keys}\n" in gateway.log
    assert check(gateway)["needs_restart"] == keys
    assert "ng112_restart_needed 1" in metrics(gateway)
    assert user_called(dial(gateway), pbx) == "new"
    assert "gw.test" in cad.wait("call.routed")["source"]
    assert not (gateway.folder / "elsewhere").exists()

    gateway.settings = first
    reload(gateway)
    assert check(gateway)["needs_restart"] is None


def test_tokens_trust_and_the_log_level_follow_the_file(gateway, dial, pbx):
    reload(gateway, api={"tokens": ["next"]}, sip={"trusted": ["127.0.0.9"]})

    assert [gateway.request("/v1/calls", token=token).status for token in (TOKEN, "next")] == [401, 200]
    assert dial(gateway).invite().response().status == 403

    rewrite(gateway, log={"level": "error"})
    gateway.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "ng112_reloads_total 2" in metrics(gateway), "the reload")
    assert user_called(dial(gateway, host="127.0.0.9"), pbx) == "112"
    gateway.stop()
    assert outcomes(gateway) == ["reloaded"] and "stopping" not in gateway.log


def test_a_registry_comes_and_goes(gateway, dial, pbx, cad, closing):
    refusing = closing(socket.socket())
    refusing.bind(("127.0.0.1", 0))
    reload(gateway, vehicle_registry=f"http://127.0.0.1:{refusing.getsockname()[1]}/{{vin}}")
    assert cad.data("vehicle.failed", subject=whole_ecall(dial(gateway), pbx))["reason"] == "unreachable"

    reload(gateway, vehicle_registry=None)
    cad.wait("call.ended", subject=whole_ecall(dial(gateway), pbx))
    gateway.stop()
    assert len(cad.events("vehicle.failed")) == 1


def test_a_longer_callback_window_takes_in_earlier_calls(serve, dial, pbx, area_pbx):
    gateway = serve(sip={"callback_trunk": f"sip:{area_pbx.endpoint.hostport}", "callback_window_s": 0.1})
    call = whole_ecall(dial(gateway), pbx)
    reload(gateway, sip={"callback_window_s": 600})

    wait_for(lambda: gateway.command(call, "callback").status == 202, "the callback")


def test_names_are_asked_of_the_new_dns_server(serve, closing, tmp_path, pbx, cad):
    old = closing(Dnsmasq(tmp_path / "old"))
    new = closing(Dnsmasq(tmp_path / "new", host("ecrf.test", "127.0.0.1")))
    ecrf = closing(LostMock(mapping(pbx.uri("found")), name="ecrf.test"))
    exchange = Exchange(serve, closing, pbx, cad, dns=[old.address], ecrf=[ecrf.url])
    assert exchange.call().user == "default"

    reload(exchange.gateway, routing={"dns": [new.address]})

    wait_for(lambda: exchange.call().user == "found", "the ECRF's answer")


@pytest.mark.parametrize("port", [15061, 18443, 18444], ids=["sip", "lost", "lis"])
def test_a_renewed_certificate_is_shown_and_open_connections_stay(make_gateway, tmp_path, closing, port):
    authority = Authority(tmp_path / "ca")
    first, renewed = authority.issue("gw.test"), authority.issue("gw.test", use_rsa=True)
    gateway = make_gateway(tls=first.settings)
    gateway.settings = merged(gateway.settings, {
        "sip": {"listen": [f"tls:{gateway.host}:15061"]}, "lost_server": {"listen": f"{gateway.host}:18443"},
        "lis": {"listen": f"{gateway.host}:18444"}})
    gateway.start()

    def connect():
        plain = socket.create_connection((gateway.host, port), DEADLINE_S)
        return closing(authority.client_context().wrap_socket(plain, server_hostname="gw.test"))

    def shows(identity):
        return int(connect().getpeercert()["serialNumber"], 16) == identity.x509.serial_number

    earlier = connect()
    shutil.copy(renewed.certificate, first.certificate)
    assert hang_up(gateway) == "not reloaded"
    assert "is not the key of the certificate" in check(gateway)["error"]
    assert shows(first)

    shutil.copy(renewed.key, first.key)
    reload(gateway)
    wait_for(lambda: shows(renewed), "the new certificate")
    earlier.setblocking(False)
    with pytest.raises(ssl.SSLWantReadError):
        earlier.recv(1)

    rewrite(gateway, tls=None, sip={"listen": [f"udp:{gateway.host}:15060"]}, lost_server=None, lis=None)
    assert hang_up(gateway) == "not reloaded"
    assert "a listener needs it" in check(gateway)["error"]


def test_the_lost_server_answers_from_the_new_boundaries(make_gateway, ng112, tmp_path, areas, pbx):
    gateway = make_gateway(routing={"boundaries": areas})
    gateway.settings["lost_server"] = {"listen": f"{gateway.host}:18443"}
    gateway.start()
    asker = tmp_path / "asker.yaml"
    asker.write_text(f"routing:\n  default: {pbx.uri()}\n  deadline_s: 15\n  ecrf: http://{gateway.host}:18443/lost\n")

    def answer():
        return ng112("route", "--config", asker, "--json", "--at", "45.5,15.5").stdout

    assert '"sip:west@' in answer()
    reload(gateway, routing={"boundaries": [{**areas[0], "uri": pbx.uri("new-{code}")}]})
    wait_for(lambda: '"sip:new-west@' in answer(), "the new answer")
