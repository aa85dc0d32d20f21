"""`ng112 location`, on the project's own document and on the reference corpus."""
import json

import pytest

DOCUMENT = """<?xml version="1.0" encoding="{encoding}"?>
<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"
          xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0"
          xmlns:ca="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr" entity="pres:caller@example.com">
  <tuple id="phone"><status><gp:geopriv>
    <gp:location-info>
      <gs:Circle srsName="urn:ogc:def:crs:EPSG::4326">
        <gml:pos>46.3057 16.3366</gml:pos>
        <gs:radius uom="urn:ogc:def:uom:EPSG::9001">12</gs:radius>
      </gs:Circle>
      <ca:civicAddress><ca:country>HR</ca:country><ca:A3>Varaždin</ca:A3></ca:civicAddress>
    </gp:location-info>
    <gp:usage-rules/>
  </gp:geopriv></status></tuple>
</presence>
"""
LOCATION = {"shape": "circle", "latitude": 46.3057, "longitude": 16.3366, "radius_m": 12,
            "civic": {"country": "HR", "A3": "Varaždin"}}
CLEAN = DOCUMENT.format(encoding="UTF-8").encode()


@pytest.mark.parametrize("declared, actual", [
    ("UTF-8", "utf-8"), ("UTF-8", "utf-8-sig"), ("UTF-16", "utf-16"), ("UTF-16BE", "utf-16-be"),
    ("UTF-32", "utf-32"), ("ISO-8859-2", "iso-8859-2"), ("windows-1250", "cp1250"),
    ("UTF-8", "utf-16"), ("utf-16", "utf-8")])
def test_every_encoding_gives_the_same_line_of_json(ng112, tmp_path, declared, actual):
    path = tmp_path / "caller.xml"
    path.write_bytes(("\n" + DOCUMENT.format(encoding=declared)).replace("\n", "\r\n").encode(actual))
    result = ng112("location", "--json", path)
    assert (result.returncode, result.stderr) == (0, "")
    assert [json.loads(line) for line in result.stdout.splitlines()] == [LOCATION]


def test_people_get_a_line_for_each_field(ng112):
    lines = [" ".join(line.split()) for line in ng112("location", "-", stdin=CLEAN).stdout.splitlines()]
    assert lines == ["shape circle", "latitude 46.3057", "longitude 16.3366", "radius 12 m",
                     "civic country HR", "civic A3 Varaždin"]


@pytest.mark.parametrize("document, cause", [
    (b"", "empty"),
    (CLEAN[:-20], "not well-formed: line"),
    (CLEAN.replace(b"UTF-8", b"windows-1250").replace(b"HR", b"\x81"), "not well-formed"),
    (CLEAN.replace(b"46.3057", b"146").replace(b"civicAddress", b"other"), "Circle on line 7 has a latitude"),
    (CLEAN + b" " * 300_000, "limit"),
], ids=["empty", "cut", "bad-byte", "range", "huge"])
def test_a_bad_document_gets_one_line_with_the_cause(ng112, document, cause):
    result = ng112("location", "--json", "-", stdin=document)
    assert (result.returncode, result.stdout) == (1, "")
    assert cause in result.stderr and len(result.stderr.splitlines()) == 1


def test_wrong_usage_differs_from_bad_input(ng112, tmp_path):
    assert ng112("location").returncode == 2
    assert ng112("location", "--xml", "a").returncode == 2
    assert ng112("location", tmp_path / "missing.xml").returncode == 1


def test_every_reference_document_gives_its_stated_result(ng112, shared):
    folder = shared / "location" / "pidf"
    cases = [json.loads(line) for line in (folder / "expected.jsonl").read_text().splitlines()]
    assert len(cases) >= 56
    for case in cases:
        result = ng112("location", "--json", folder / case["file"])
        assert result.returncode == (1 if "error" in case else 0), case["file"]
        if "error" in case:
            continue
        location = json.loads(result.stdout)
        assert (location["shape"], location["civic"]) == (case["shape"], case["civic"]), case["file"]
        for field, tolerance in [("latitude", 1e-5), ("longitude", 1e-5), ("radius_m", 0.01)]:
            assert location.get(field) == pytest.approx(case[field], abs=tolerance), case["file"]
