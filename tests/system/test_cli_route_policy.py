"""`ng112 route` with a policy, on the configuration and the examples of docs/policy.md."""
import json
import re
import shlex

import pytest

from support.gateway import own_loopback_address
from support.paths import PROJECT
from support.samples import write_areas

PAGE = (PROJECT / "docs" / "policy.md").read_text()
EXAMPLES = re.findall(r"```console\n\$ ng112 (.*?[^\\])\n(.*?)```", PAGE, re.DOTALL)
TIME = r"\[\d+\.\d ms\]"


@pytest.fixture
def config(tmp_path):
    write_areas(tmp_path / "counties.geojson")
    path = tmp_path / "ng112.yaml"
    path.write_text(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1])
    return path


@pytest.fixture
def route(ng112, config):
    return lambda *options: ng112("route", "--config", config, "--json", "--at", "45.5,15.5", *options)


def test_the_pages_examples_print_what_it_shows(ng112, config):
    assert len(EXAMPLES) == PAGE.count("$ ng112") > 0
    for command, shown in EXAMPLES:
        result = ng112(*shlex.split(command.replace("\\\n", "")), cwd=config.parent)
        assert re.sub(TIME, "[time]", result.stdout) == re.sub(TIME, "[time]", shown)
    assert "policy" not in ng112("check-config", config).stderr.replace(str(config), "")


def test_json_tells_what_would_follow(route):
    answer = json.loads(route("--time", "2027-01-04T12:00:00.5Z").stdout)
    assert [stop["name"] for stop in answer["on_failure"]] == ["East", "National"]
    assert [(stop["name"], stop["after_s"]) for stop in answer["on_no_answer"]] == [("East", 15), ("National", 30)]


@pytest.mark.parametrize("time, name", [
    ("2027-07-05T04:59Z", "West"), ("2027-07-05T05:00Z", "Tourist desk"), ("2027-01-04T05:00Z", "West"),
    ("2027-01-04t07:00:00+01:00", "Tourist desk"), ("2027-07-05 06:59 Europe/Zagreb", "West"),
    ("2027-07-05 06:00 Europe/Lisbon", "Tourist desk"), ("2027-03-29T12:00Z", "West")])
def test_the_time_is_that_of_the_destinations_zone(route, time, name):
    assert json.loads(route("--language", "de-AT, en", "--time", time).stdout)["name"] == name


def test_every_fact_reaches_the_rules(route, config):
    config.write_text(config.read_text() + "    - {name: All, route: crashes, when: {class: text, media: video, "
                      "municipality: 180, trunk: '2001:db8::/32', load: {west: 50%}}}\n")
    facts = [["--class", "text"], ["--media", "audio,video"], ["--municipality", "0180"], ["--trunk", "2001:db8::1"],
             ["--suppose", "sip:west@psap.example=10"]]
    assert json.loads(route(*sum(facts, [])).stdout)["name"] == "eCall centre"
    for left_out in facts:
        assert json.loads(route(*sum((fact for fact in facts if fact != left_out), [])).stdout)["name"] == "West"


def test_a_bad_fact_is_refused_by_its_name(route):
    for option, value in [("--class", "fax"), ("--media", "audio,smell"), ("--language", "German"),
                          ("--language", "de," * 60), ("--municipality", "Kiruna"), ("--trunk", "sbc.example"),
                          ("--time", "2027-01-04T12:00"), ("--time", "2027-02-30T12:00Z"), ("--time", "noon"),
                          ("--suppose", "west"), ("--suppose", "west=asleep")]:
        result = route(option, value)
        assert (result.returncode, result.stdout) == (2, "") and option in result.stderr
    result = route("--suppose", "wets=down")
    assert result.returncode == 1 and "wets" in result.stderr


def test_a_lost_query_shows_its_time_and_the_next_line_finds_the_cache(ng112, serve, areas, tmp_path):
    host = own_loopback_address()
    serve(routing={"boundaries": areas}, lost_server={"listen": f"{host}:18081"})
    config = tmp_path / "client.yaml"
    config.write_text(f"routing: {{default: 'sip:112@pbx.test', ecrf: ['http://{host}:18081/lost'], deadline_s: 20}}")
    lines = b"45.5,15.5\n45.6,15.6\n"
    first, second = map(json.loads, ng112("route", "--config", config, "--json", "--at", "-", stdin=lines)
                        .stdout.splitlines())
    assert first["uri"] == second["uri"] and second["source"] == "ecrf"
    assert [any(step["result"] == "hit" for step in answer["steps"]) for answer in (first, second)] == [False, True]
    assert re.search(rf"{TIME} .* \(took \d+\.\d ms\)", ng112("route", "--config", config, "--at", "45.5,15.5").stdout)
