"""`ng112 users`, logging in to the console, and what a session opens."""
import json
import re

import pytest

from support.call_takers import CHEAP_HASH, PASSWORD, CallTaker, log_in, manage_users, write_users
from support.gateway import TOKEN
from support.reloading import reload
from support.waiting import wait_for

NO_CALL = "0" * 32


@pytest.fixture
def users(ng112, tmp_path):
    config = tmp_path / "ng112.yaml"
    config.write_text("routing: {default: {kind: console}}\nconsole: {users: staff}\n")
    return lambda *arguments, stdin=b"": ng112("users", *arguments, "--config", config, stdin=stdin)


def test_users_are_added_listed_and_removed_and_other_lines_stay(users, tmp_path):
    staff = tmp_path / "staff"
    assert users("add", "Željka Horvat", stdin=b"long enough\n").returncode == 0
    assert staff.stat().st_mode & 0o777 == 0o600
    assert re.fullmatch(r"Željka Horvat:\$argon2id\$v=19\$m=19456,t=2,p=1\$\S+\n", staff.read_text())

    staff.write_text(f"# the night shift\n{staff.read_text()}ivo:{CHEAP_HASH}\nIVO:{CHEAP_HASH}")
    assert "already" in users("add", "željka\u00a0horvat", stdin=b"long enough").stderr
    assert users("remove", "Ivo").returncode == 0
    assert users("list").stdout == "Željka Horvat\n"
    assert staff.read_text().startswith("# the night shift\nŽeljka")


@pytest.mark.parametrize("arguments, password, cause", [
    (["add", "ana"], b"short\n", "at least 8 characters"),
    (["add", "ana"], b"x" * 1025, "longer than 1024"),
    (["add", "a:b"], b"long enough", "colon"),
    (["add", "a\nb"], b"long enough", "control character"),
    (["add", "n" * 65], b"long enough", "64 bytes"),
    (["passwd", "ana"], b"long enough", 'no user "ana"'),
    (["remove", "ana"], b"", 'no user "ana"'),
    (["rename", "ana"], b"", "add, passwd, remove or list"),
], ids=range(8))
def test_a_change_that_is_refused_says_why_and_writes_nothing(users, tmp_path, arguments, password, cause):
    result = users(*arguments, stdin=password)
    assert result.returncode != 0 and cause in result.stderr
    assert not (tmp_path / "staff").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_is_read_and_a_bad_line_costs_only_itself(users, tmp_path, encoding):
    (tmp_path / "staff").write_bytes(f" Željka : {CHEAP_HASH} \r\nivo:secret\r\nana:{CHEAP_HASH}\r\n".encode(encoding))
    result = users("list")
    assert (result.stdout, result.returncode) == ("Željka\nana\n", 1)
    assert "staff:2:" in result.stderr and "secret" not in result.stderr


def test_users_added_at_once_are_all_kept(users, meanwhile):
    for added in [meanwhile(users, "add", name, stdin=b"long enough") for name in "abcd"]:
        assert added.result().returncode == 0
    assert sorted(users("list").stdout.split()) == list("abcd")


def test_a_running_gateway_follows_the_users(gateway, closing):
    assert log_in(gateway, "ana").status == 401
    manage_users(gateway, "add", "ana")
    manage_users(gateway, "add", "ivo")
    ana, ivo = closing(CallTaker(gateway, "ANA")), closing(CallTaker(gateway, "ivo"))
    assert ana.state["me"] == {"name": "ana", "paused": False, "call": None}
    ivo.see("call_takers", name="ana")

    manage_users(gateway, "passwd", "ana", password="another one")
    wait_for(lambda: ana.status == 401 and len(ivo.state["call_takers"]) == 1, "the end of her session")
    assert [log_in(gateway, "ana", password).status for password in (PASSWORD, "another one")] == [401, 200]
    manage_users(gateway, "remove", "ivo")
    wait_for(lambda: ivo.status == 401, "the end of his session")
    assert PASSWORD not in gateway.log and ivo.token not in gateway.log


def test_failed_logins_reveal_nothing_and_are_slowed_down(gateway):
    write_users(gateway, "ana", "ivo")
    wrong, unknown = log_in(gateway, "ana", "a guess"), log_in(gateway, "my-password", "a guess")
    assert (wrong.status, wrong.body) == (401, unknown.body)
    assert "my-password" not in gateway.log

    assert [log_in(gateway, "ivo").status for _ in range(7)] == [200] * 7
    assert [log_in(gateway, "Ana", "a guess").status for _ in range(4)] == [401] * 4
    refusal = log_in(gateway, "ana")
    assert (refusal.status, refusal.json["cause"]) == (429, "too-many-logins")
    assert log_in(gateway, "ivo").status == 200
    for body in [b"", b"[]", b'{"name": "ivo"}', b'{"name": "ivo", "password": "correct horse\\u0000"}']:
        assert gateway.request("/v1/console/login", "POST", None, body=body).status == 400


def test_each_token_opens_only_its_own_routes(gateway):
    write_users(gateway, "ana")
    token = log_in(gateway, "ana").json["token"]
    routes = [("GET", "state"), ("GET", "boundaries"), ("PUT", "pause"), ("POST", "logout"), ("POST", "login/../x"),
              *(("POST", f"calls/{NO_CALL}/{action}") for action in "claim answer release typing dismiss".split())]
    for method, route in routes:
        for stranger in [None, TOKEN, "0" * 64, token[:-1]]:
            assert gateway.request(f"/v1/console/{route}", method, stranger).status == 401
    assert gateway.request("/v1/calls", token=token).status == 200
    assert gateway.request("/v1/destinations/default/override", "PUT", token, body='{"state": "closed"}').status == 403

    assert gateway.request("/v1/console/logout", "POST", token, body=b"").status == 200
    assert gateway.request("/v1/calls", token=token).status == 401


def test_a_session_that_is_not_used_expires(serve):
    gateway = serve(console={"session_idle_s": 1})
    write_users(gateway, "ana")
    token = log_in(gateway, "ana").json["token"]
    wait_for(lambda: "the session has expired" in gateway.log, "the expiry")
    assert gateway.request("/v1/calls", token=token).status == 401


def test_the_map_has_the_boundaries_or_the_tile_server(serve, areas, closing):
    gateway = serve(routing={"boundaries": [*areas, {**areas[0], "service": "urn:service:sos.fire"}]})
    write_users(gateway, "ana")
    ana = closing(CallTaker(gateway, "ana"))
    west, east = ana.request("/v1/console/boundaries").json["features"]
    assert ana.state["settings"] == {"tiles": None, "ice_servers": []}
    assert (west["properties"], east["properties"]) == ({"name": "West"}, {"name": "East"})
    assert {tuple(each) for each in west["geometry"]["coordinates"][0][0]} == {(15, 45), (16, 45), (16, 46), (15, 46)}

    tiles = {"url": "https://{s}.tiles.test:8443/{z}/{x}/{y}.png", "attribution": "© Someone"}
    reload(gateway, routing={"boundaries": None}, console={"tiles": tiles})
    wait_for(lambda: ana.state["settings"]["tiles"] == tiles, "the new settings")
    assert ana.request("/v1/console/boundaries").json["features"] == []
    assert gateway.request("/console", token=None).getheader("Location") == "console/"
    page = gateway.request("/console/", token=None)
    assert "not installed" in page.json["detail"] if page.status == 404 else \
        "https://*.tiles.test:8443" in page.getheader("Content-Security-Policy")


@pytest.mark.parametrize("url", ["tiles.test/{z}/{x}/{y}", "https://tiles.test/map", "https://a;b/{z}/{x}/{y}"])
def test_a_tile_address_that_cannot_work_is_a_mistake(ng112, url):
    config = json.dumps({"routing": {"default": {"kind": "console"}}, "console": {"tiles": url}})
    result = ng112("check-config", "-", stdin=config.encode())
    assert result.returncode == 1 and "console.tiles" in result.stderr
