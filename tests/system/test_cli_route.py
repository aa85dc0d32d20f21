"""`ng112 route`, on a small map of its own and on real borders."""
import json
import random
import re
import subprocess

import pytest

from support.paths import NG112

DEFAULT = "sip:112@pbx.example"


def box(west, south, east, north, **properties):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {"type": "Feature", "properties": properties,
            "geometry": {"type": "Polygon", "coordinates": [ring]}}


def write_map(path, *features, encoding="utf-8"):
    collection = {"type": "FeatureCollection", "features": features}
    path.write_text(json.dumps(collection, ensure_ascii=False), encoding=encoding)
    return path


def write_config(folder, file, uri="sip:{name}@pbx.example", *more_layers, **routing):
    path = folder / "ng112.yaml"
    layers = [{"file": str(file), "uri": uri}, *more_layers]
    path.write_text(json.dumps({"routing": {"boundaries": layers, "default": {"uri": DEFAULT}, **routing}}))
    return path


def routes(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def names_at(ng112, config, points):
    lines = "".join(f"{latitude},{longitude}\n" for latitude, longitude in points)
    result = ng112("route", "--config", config, "--json", "--at", "-", stdin=lines.encode())
    assert result.returncode == 0, result.stderr
    return [route["name"] if route["source"] == "boundaries" else None for route in routes(result)]


@pytest.fixture
def config(tmp_path):
    write_map(tmp_path / "areas.geojson", box(15, 45, 16, 46, name="Zapad", code=1),
              box(16, 45, 17, 46, name="Požega", code=2), box(-62, -17, -61, -16, name="Far", code=3),
              encoding="utf-16")
    police = {"file": write_map(tmp_path / "police.geojson", box(15, 45, 16, 46)).name,
              "service": "urn:service:sos.police", "name": "Police", "uri": "sip:192@pbx.example"}
    return write_config(tmp_path, "areas.geojson", "sip:{code}@pbx.example", police)


def test_json_names_the_destination_and_the_steps(ng112, config):
    result = ng112("route", "--config", config, "--json", "--at", "45.5,16.5")
    [route] = routes(result)
    assert result.returncode == 0
    assert (route["uri"], route["name"], route["source"]) == ("sip:2@pbx.example", "Požega", "boundaries")
    assert route["steps"][-1].pop("at_ms") >= route["steps"][0]["at_ms"] >= 0
    assert route["steps"][-1] == {
        "kind": "boundaries", "result": "inside", "service": "urn:service:sos", "file": "areas.geojson",
        "area": "Požega", "candidates": 1,
        "text": "In areas.geojson (urn:service:sos), Požega holds the point."}


def test_people_get_a_line_for_each_step(ng112, config):
    result = ng112("route", "--config", config, "--service", "urn:service:sos.police", "--at", "45.5,16.5")
    assert result.stdout.splitlines() == [
        "45.5,16.5 -> Požega <sip:2@pbx.example>",
        "  1. Looking up the point from --at.",
        "  2. No area of police.geojson (urn:service:sos.police) holds the point.",
        "  3. There is no area for urn:service:sos.police here; trying urn:service:sos.",
        "  4. In areas.geojson (urn:service:sos), Požega holds the point."]


def test_a_point_outside_goes_to_the_default_unless_snapping_is_on(ng112, config, tmp_path):
    result = ng112("route", "--config", config, "--json", "--at", "45.5,17.001")
    assert result.returncode == 0
    assert [(route["uri"], route["source"]) for route in routes(result)] == [(DEFAULT, "default")]
    snapping = write_config(tmp_path, "areas.geojson", snap_m=100)
    assert names_at(ng112, snapping, [(45.5, 17.001), (45.5, 17.002)]) == ["Požega", None]


@pytest.mark.parametrize("point", ["-16.5,-61.5", " -16.5, -61.5 ", "-16.5\t-61.5", "-16,5;-61,5",
                                   '"-16.5","-61.5"', "\u221216.5,\u00a0\u221261.5"])
def test_a_point_may_be_negative_and_written_in_several_ways(ng112, config, point):
    assert routes(ng112("route", "--config", config, "--json", "--at", point))[0]["name"] == "Far"


@pytest.mark.parametrize("point", ["45.5", "45,5,16,5", "nan,16", "0x2d,16", "45.5,16.5x", "91,16", "",
                                   "(45.5),16.5"])
def test_a_bad_point_is_refused_and_quoted(ng112, config, point):
    result = ng112("route", "--config", config, "--at", point)
    assert (result.returncode, result.stdout) == (1, "")
    assert f'"{point}"' in result.stderr


@pytest.mark.parametrize("encoding, end", [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-8", "\r"),
                                           ("utf-16", "\r\n"), ("utf-16-le", "\n")])
def test_a_bad_line_is_named_and_loses_no_other(ng112, config, encoding, end):
    lines = ["45.5,15.5", "", "# a comment", "#N/A,16", "45.5,16.5" + " " * 300 + "x", "45.5,16.5"]
    result = ng112("route", "--config", config, "--json", "--at", "-", stdin=end.join(lines).encode(encoding))
    assert result.returncode == 1
    assert [(route["name"], route["at"]["longitude"]) for route in routes(result)] == [
        ("Zapad", 15.5), ("Požega", 16.5)]
    assert re.findall(r"^ng112: line (\d+)", result.stderr, re.MULTILINE) == ["4", "5"]


def test_each_line_is_answered_before_the_next_is_read(config):
    command = ["timeout", "60", NG112, "route", "--config", config, "--json", "--at", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for point, name in [(b"45.5,15.5\n", "Zapad"), (b"45.5,16.5\n", "Požega")]:
            process.stdin.write(point)
            assert json.loads(process.stdout.readline())["name"] == name


def test_a_shape_goes_to_the_largest_overlap(ng112, config):
    arc_band = (b"<presence><tuple><geopriv><location-info><ArcBand><pos>45.5 15.999</pos>"
                b"<innerRadius>0</innerRadius><outerRadius>3000</outerRadius><startAngle>30</startAngle>"
                b"<openingAngle>120</openingAngle></ArcBand></location-info></geopriv></tuple></presence>")
    [route] = routes(ng112("route", "--config", config, "--json", "--pidf", "-", stdin=arc_band))
    step = route["steps"][-1]
    assert (route["name"], step["result"], step["candidates"]) == ("Požega", "overlap", 2)
    assert step["overlap_percent"] == 99.9


def test_an_area_without_a_name_is_called_by_its_uri(ng112, tmp_path):
    areas = write_map(tmp_path / "areas.geojson", box(15, 45, 16, 46, code=1),
                      box(16, 45, 17, 46, code=2, name=""))
    config = write_config(tmp_path, areas, "sip:{code}@pbx.example")
    assert names_at(ng112, config, [(45.5, 15.5), (45.5, 16.5)]) == ["sip:1@pbx.example", "sip:2@pbx.example"]


def test_wrong_usage_exits_with_2(ng112, config):
    assert ng112("route", "--at", "1,2").returncode == 2
    for arguments in [[], ["--at", "1,", "2"], ["--at", "1,2", "--pidf", "x"],
                      ["--at", "1,2", "--service", "police"]]:
        assert ng112("route", "--config", config, *arguments).returncode == 2


def test_every_faulty_boundary_file_is_reported_in_one_run(ng112, tmp_path):
    areas = write_map(tmp_path / "areas.geojson", *[box(x, 45, x + 1, 46, name=f"A{x}") for x in range(5)])
    metres = write_map(tmp_path / "metres.geojson", box(450000, 5070000, 460000, 5080000))
    config = write_config(tmp_path, areas, "sip:{code}@pbx.example", {"file": str(metres), "uri": DEFAULT})
    result = ng112("route", "--config", config, "--at", "45.5,0.5")
    assert (result.returncode, result.stdout) == (1, "")
    assert 'feature 1 ("A0") has no property {code}; its properties: name' in result.stderr
    assert "and 2 more" in result.stderr
    assert "metres.geojson:1: feature 1" in result.stderr and "projected coordinates" in result.stderr


@pytest.mark.parametrize("file, expected", [
    ("europe-countries", {(45.8131, 15.9772): "Croatia", (43.94, 12.45): "San Marino",
                          (42.466, 1.98): "Spain", (-21.1, 55.5): "France", (43, 15): None}),
    ("austria-states", {(48.2085, 16.3731): "Wien", (48.2, 15.62): "Niederösterreich"}),
    ("sweden-municipalities", {(67.85, 20.22): "Kiruna"}),
])
def test_real_borders_with_enclaves_and_overseas_parts(ng112, shared, tmp_path, file, expected):
    config = write_config(tmp_path, shared / "boundaries" / f"{file}.geojson")
    assert names_at(ng112, config, expected) == list(expected.values())


def is_inside(ring, latitude, longitude):
    crossings = sum((y1 > latitude) != (y2 > latitude)
                    and longitude < x1 + (latitude - y1) * (x2 - x1) / (y2 - y1)
                    for (x1, y1), (x2, y2) in zip(ring, ring[1:]))
    return crossings % 2 == 1


def test_estonias_invalid_counties_are_named_and_keep_every_island(ng112, shared, tmp_path):
    file = shared / "boundaries" / "estonia-counties.geojson"
    config = write_config(tmp_path, file)
    warnings = ng112("route", "--config", config, "--at", "58.25,22.48").stderr.splitlines()
    repaired = [line.split('"')[1] for line in warnings if "repaired" in line]
    assert repaired == ["Lääne maakond", "Pärnu maakond", "Saare maakond"]

    chance = random.Random(112)
    expected = {}
    for feature in json.loads(file.read_text())["features"]:
        if feature["properties"]["name"] not in repaired:
            continue
        for shell, *holes in feature["geometry"]["coordinates"]:
            for island in [shell] + [hole for hole in holes if not is_inside(shell, *hole[0][::-1])]:
                (x1, y1), (x2, y2), (x3, y3) = chance.sample(island[1:], 3)
                point = ((y1 + y2 + y3) / 3, (x1 + x2 + x3) / 3)
                if is_inside(island, *point):
                    expected[point] = feature["properties"]["name"]
    assert len(expected) > 50
    assert names_at(ng112, config, expected) == list(expected.values())
