"""Routing by an address, and what check-config says of civic and domain templates."""
import json

import pytest

from support.lost_asker import write_boxes
from support.samples import AT_SEA, WEST, pidf


@pytest.fixture
def configure(tmp_path):
    write_boxes(tmp_path / "towns.geojson", Zagreb=(15, 45, 16, 46), Čakovec=(16, 45, 17, 46))

    def write(*layers):
        config = tmp_path / "ng112.yaml"
        config.write_text(json.dumps({"routing": {"default": "sip:default@psap.test", "boundaries": layers}}))
        return config
    return write


def test_an_address_routes_unless_coordinates_speak_against_it(configure, ng112):
    config = configure(
        {"civic": [{"country": "HR", "A3": "Großdorf"}, {"country": "HR", "A3": "Ταύρος"}], "uri": "sip:far@psap.test"},
        {"file": "towns.geojson", "civic": {"country": "HR", "A3": "{name}"}, "uri": "sip:{code}@psap.test"})
    for document, name, last_step in (
        (pidf(town="čAKOVEC"), "Čakovec", ("civic", "inside")),
        (pidf(town="GROSS DORF"), "sip:far@psap.test", ("civic", "inside")),
        (pidf(town="ΤΑΎΡΟΣ"), "sip:far@psap.test", ("civic", "inside")),
        (pidf(at=WEST, town="Čakovec"), "Zagreb", ("boundaries", "overlap")),
        (pidf(at=AT_SEA, town="Großdorf"), "sip:far@psap.test", ("civic", "inside")),
        (pidf(at=AT_SEA, town="Zagreb"), None, ("civic", "outside")),
        (pidf(town="Cakovec"), None, ("civic", "outside")),
    ):
        route = json.loads(ng112("route", "--config", config, "--json", "--pidf", "-", stdin=document.encode()).stdout)
        steps = [(step["kind"], step["result"]) for step in route["steps"] if step["kind"] in ("civic", "boundaries")]
        assert (route["name"] if route["source"] == "boundaries" else None, steps[-1]) == (name, last_step)


@pytest.mark.parametrize("layer, remark", [
    ({"file": "towns.geojson", "civic": {"A3": ["{name}", "{nme}"]}, "uri": "sip:a"}, "has no property {nme}"),
    ({"civic": {"A3": "{name}"}, "uri": "sip:a"}, "an item without a file has no property {name}"),
    ({"file": "towns.geojson", "domain": "{name}.lost.test"}, 'gives the domain "Čakovec.lost.test"'),
])
def test_a_template_that_cannot_be_filled_is_a_mistake(configure, ng112, layer, remark):
    result = ng112("check-config", configure(layer))
    assert result.returncode == 1 and remark in result.stderr


def test_a_feature_without_its_civic_value_does_not_take_the_whole_country(configure, ng112, tmp_path):
    config = configure({"file": "towns.geojson", "civic": {"country": "HR", "A3": "{code}"}, "uri": "sip:a.test"})
    towns = tmp_path / "towns.geojson"
    towns.write_text(towns.read_text().replace('"zagreb"', "null"))
    assert "lacks a value for its civic boundary" in ng112("check-config", config).stderr
    routed = ng112("route", "--config", config, "--json", "--pidf", "-", stdin=pidf(town="Split").encode())
    assert json.loads(routed.stdout)["source"] == "default"
