"""What the LoST server answers from its own boundaries."""
import datetime
import json
import random
import socket

import pytest

from support.lost_asker import (GML, PORT, SOS, Asker, address, circle, geodetic, listening, point, request,
                                write_boxes)
from support.samples import pidf
from support.waiting import DEADLINE_S

POLICE = f"{SOS}.police"
REGION, CITY, EAST, AT_SEA = (45.1, 15.1), (45.5, 15.5), (45.5, 16.5), (43, 14)


@pytest.fixture
def layers(tmp_path):
    """A city on top of its region, a port in an earlier layer, and police in the region's north."""
    counties = write_boxes(tmp_path / "counties.geojson", Žumberak=(15, 45, 16, 46), City=(15.4, 45.4, 15.6, 45.6),
                           East=(16, 45, 17, 46))
    return [{"file": write_boxes(tmp_path / "port.geojson", Port=(15.8, 44.9, 15.9, 45.2)),
             "uri": "sip:port@psap.test"},
            {"file": counties, "uri": "sip:{code}@psap.test", "service_number": "112",
             "civic": {"country": "HR", "A1": "{name}"}},
            {"civic": {"country": "HR", "A1": "East", "A3": ["Novi Grad", "Neustadt"]}, "uri": "sip:town@psap.test"},
            {"file": write_boxes(tmp_path / "police.geojson", North=(15, 45.8, 16, 46)), "service": POLICE,
             "uri": "sip:police@psap.test"}]


@pytest.fixture
def ecrf(make_gateway, layers, closing):
    """Starts one with these settings, and gives a connection to it."""
    def start(routing=None, **settings):
        gateway = make_gateway(routing={"boundaries": layers, **(routing or {})})
        return closing(Asker(listening(gateway, trusted=["127.0.0.1"], **settings).start()))
    return start


def test_a_point_gets_a_whole_mapping_at_any_path(ecrf):
    asker = ecrf(expires_s=3600)
    for path in ("/", "/lost", "/some/where?else"):
        answer = asker.ask(request("findService", point(*EAST), SOS, path=["before.test"]), path)
        assert [answer.text(name) for name in ("uri", "displayName", "service", "serviceNumber")] == [
            "sip:east@psap.test", "East", SOS, "112"]
    assert (answer.path, answer.warnings) == (["before.test", "gw.test"], [])
    assert (answer.attribute("mapping", "source"), answer.attribute("locationUsed", "id")) == ("gw.test", "here")
    expires = datetime.datetime.fromisoformat(answer.attribute("mapping", "expires"))
    assert 3500 < (expires - datetime.datetime.now(datetime.timezone.utc)).total_seconds() <= 3600
    assert answer.attribute("mapping", "sourceId") != asker.find(point(*CITY)).attribute("mapping", "sourceId")


def test_every_shape_goes_to_the_area_that_holds_most_of_it(ecrf):
    def measures(**values):
        return "".join(f'<gs:{name} uom="urn:ogc:def:uom:EPSG::{9001 if value > 360 else 9102}">{value}</gs:{name}>'
                       for name, value in values.items())
    asker = ecrf()
    at_sea = circle(45.5, 17.01, 5000)
    for location in (
        at_sea,
        geodetic(f"<gs:Ellipse {GML}><gml:pos>45.5 16.01</gml:pos>"
                 f"{measures(semiMajorAxis=9000, semiMinorAxis=500, orientation=90)}</gs:Ellipse>"),
        geodetic(f"<gs:ArcBand {GML}><gml:pos>45.5 15.99</gml:pos>"
                 f"{measures(innerRadius=3000, outerRadius=5000, startAngle=60, openingAngle=60)}</gs:ArcBand>"),
        geodetic(f"<gml:Polygon {GML}><gml:exterior><gml:LinearRing><gml:posList>45.5 15.9 45.4 16.5 45.6 16.5 "
                 "45.5 15.9</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>"),
    ):
        answer = asker.find(location, serviceBoundary="value")
        assert (answer.uri, answer.covers(*EAST)) == ("sip:east@psap.test", location != at_sea)


def test_a_missing_service_is_substituted_with_a_warning(ecrf):
    asker = ecrf()
    for service, place, expected in (
        (POLICE, (45.9, 15.5), ("sip:police@psap.test", POLICE, [])),
        (POLICE, EAST, ("sip:east@psap.test", SOS, ["serviceSubstitution"])),
        ("urn:nena:service:sos.police", (45.9, 15.5), ("sip:police@psap.test", POLICE, ["serviceSubstitution"])),
        (None, EAST, ("sip:east@psap.test", SOS, [])),
    ):
        answer = asker.find(point(*place), service)
        assert (answer.uri, answer.text("service"), answer.warnings) == expected


def test_a_boundary_covers_only_land_that_routes_the_same_way(ecrf):
    asker = ecrf()
    dice = random.Random(1)
    places = [(dice.uniform(44.9, 46.1), dice.uniform(14.9, 16.1)) for _ in range(150)] + [(45.1, 15.85), CITY]
    for service in (SOS, POLICE):
        west, east = (asker.find(point(45.5, at), service, serviceBoundary="value") for at in (15.1, 15.9))
        assert len(west.rings) == len(east.rings) == 1, "the city is no hole: it splits the region"
        for place in places:
            is_in_region = asker.find(point(*place), service).uri == west.uri
            assert west.covers(*place) + east.covers(*place) == is_in_region, (service, place)


def test_a_boundary_by_reference_is_fetched_with_its_key(ecrf):
    asker = ecrf()
    answer = asker.find(point(*REGION))
    assert len(answer.key) == 32 and not answer.rings
    assert answer.key == asker.find(point(45.2, 15.2)).key != asker.find(point(*REGION), POLICE).key
    fetched = asker.ask(request("getServiceBoundary", key=answer.key))
    assert fetched.rings == asker.find(point(*REGION), serviceBoundary="value").rings
    assert fetched.path == ["gw.test"]
    town = asker.find(address(country="HR", A1="City"))
    assert asker.ask(request("getServiceBoundary", key=town.key)).civic == {"country": "HR", "A1": "City"}


def test_boundaries_and_caching_can_be_turned_off(ecrf):
    answer = ecrf(max_boundary_vertices=0, expires_s=0).find(point(*EAST), serviceBoundary="value")
    assert (answer.uri, answer.rings, answer.key) == ("sip:east@psap.test", [], None)
    assert answer.attribute("mapping", "expires") == "NO-CACHE"


def test_an_address_gets_the_most_specific_civic_boundary_and_is_validated(ecrf):
    asker = ecrf()
    answer = asker.find(address(country="hr", A1=" žUMBERAK", RD="Ilica", HNO="1"), serviceBoundary="value",
                        validateLocation="true")
    assert (answer.text("displayName"), answer.civic) == ("Žumberak", {"country": "HR", "A1": "žUMBERAK"})
    assert [answer.text(name) for name in ("valid", "invalid", "unchecked")] == ["country A1", None, "RD HNO"]
    for name in ("NoviGrad", "neustadt"):
        assert asker.find(address(country="HR", A1="East", A3=name)).uri == "sip:town@psap.test"
    assert asker.find(address(country="HR", A1="Istria")).errors == ["notFound"]


def test_a_civic_boundary_shuts_out_the_town_that_routes_elsewhere(ecrf):
    asker = ecrf()
    village = asker.find(address(country="HR", A1="East", A3="Selo", RD="Put"), serviceBoundary="value")
    assert (village.uri, village.civic) == ("sip:east@psap.test", {"country": "HR", "A1": "East", "A3": "Selo"})
    vague = asker.find(address(country="HR", A1="East"), serviceBoundary="value")
    assert (vague.uri, vague.civic, vague.key) == ("sip:east@psap.test", {}, None)


def test_services_are_listed_in_all_and_by_location(ecrf):
    asker = ecrf()
    assert asker.ask(request("listServices")).services == [SOS]
    assert asker.ask(request("listServices", service=SOS)).services == [POLICE]
    assert asker.ask(request("listServices", service="urn:service:counseling")).errors == ["serviceNotImplemented"]
    for location, service, listed in ((point(45.9, 15.5), SOS, [POLICE]), (point(*EAST), SOS, []),
                                      (point(*EAST), None, [SOS]), (address(country="HR", A1="East"), None, [SOS])):
        answer = asker.ask(request("listServicesByLocation", location, service))
        assert (answer.kind, answer.services) == ("listServicesByLocationResponse", listed)
    assert asker.ask(request("listServicesByLocation", point(*AT_SEA), SOS)).errors == ["notFound"]


def test_each_fault_gets_its_own_error(ecrf):
    asker = ecrf()
    entity = b'<!DOCTYPE a [<!ENTITY e "x">]>'
    for error, body in (
        ("badRequest", b"<findService"), ("badRequest", b""), ("badRequest", b"\xff\0" * 9), ("badRequest", b"<a/>"),
        ("badRequest", request("findService", service=SOS)),
        ("badRequest", entity + request("findService", point(*EAST), SOS)),
        ("locationInvalid", request("findService", point(95, 16), SOS)),
        ("locationInvalid", request("findService", point(*EAST).replace("4326", "3765"), SOS)),
        ("locationProfileUnrecognized", request("findService", '<location id="a" profile="moon"/>', SOS)),
        ("notFound", request("findService", point(*AT_SEA), SOS)),
        ("notFound", request("getServiceBoundary", key="0" * 32)),
        ("serviceNotImplemented", request("findService", point(*EAST), "urn:service:counseling")),
        ("serviceNotImplemented", request("findService", point(*EAST), "pizza")),
        ("loop", request("findService", point(*EAST), SOS, path=["GW.test"], recursive="true")),
        ("loop", request("findService", point(*EAST), SOS, path=[f"n{n}.test" for n in range(40)])),
    ):
        answer = asker.ask(body)
        assert (answer.errors, answer.root.get("source")) == ([error], "gw.test"), body
    assert asker.post(None, method="GET").status == 405


def test_a_place_outside_can_be_snapped_or_given_the_default(ecrf, pbx):
    asker = ecrf(routing={"snap_m": 1000}, default_mapping=True)
    pier = asker.find(point(45.5, 17.001))
    assert (pier.uri, pier.key, pier.warnings) == ("sip:east@psap.test", None, [])
    far = asker.find(point(*AT_SEA))
    assert (far.uri, far.warnings) == (pbx.uri(), ["defaultMappingReturned"])


def test_one_connection_carries_many_requests_however_they_are_cut(ecrf):
    asker = ecrf()
    body = request("findService", point(*EAST), SOS)
    asker.ask(body)
    first = asker.connection.sock
    for padding in range(0, 40000, 997):
        assert asker.ask(body + b" " * padding).uri
    assert asker.connection.sock is first

    with socket.create_connection((asker.connection.host, PORT), DEADLINE_S) as raw, raw.makefile("rb") as lines:
        def head(size, more=""):
            return f"POST / HTTP/1.1\r\nHost: a\r\nContent-Length: {size}\r\n{more}\r\n".encode()

        def response():
            status, *headers = iter(lines.readline, b"\r\n")
            size = sum(int(line.split()[1]) for line in headers if line.startswith(b"Content-Length"))
            return int(status.split()[1]), b"sip:east@" in lines.read(size)
        for padding in (0, 0, 5000, 0, 20000, 0):
            raw.sendall(head(len(body) + padding) + body + b" " * padding)
            assert response() == (200, True)
        raw.sendall(head(len(body), "Expect: 100-continue\r\n"))
        assert response() == (100, False)
        raw.sendall(body)
        assert response() == (200, True)
        raw.sendall(head(128 * 1024 + 1))
        assert response() == (413, False)


def test_a_call_with_an_address_alone_is_routed(serve, dial, area_pbx):
    gateway = serve(routing={"boundaries": [{"civic": {"country": "HR", "A3": "Zagreb"}, "uri": area_pbx.uri("zg")}]})
    dial(gateway).invite(pidf=pidf(town="ZAGREB"))
    assert area_pbx.ringing().invite.uri == area_pbx.uri("zg")


def test_every_reference_request_gets_a_fitting_answer(shared, make_gateway, closing, tmp_path):
    earth = write_boxes(tmp_path / "earth.geojson", West=(-180, -90, 0, 90), East=(0, -90, 180, 90))
    gateway = make_gateway(routing={"boundaries": [
        {"file": earth, "uri": "sip:{code}@psap.test"},
        {"file": earth, "uri": "sip:{code}@police.test", "service": POLICE},
        {"civic": {"country": ["DE", "AT", "US"]}, "uri": "sip:civic@psap.test"}]})
    asker = closing(Asker(listening(gateway, trusted=["127.0.0.1"]).start()))
    files = sorted((shared / "location" / "lost").glob("*.xml"))
    for file in files:
        body = file.read_bytes()
        answer = asker.ask(body)
        if file.name.startswith("held") or "request" not in file.name:
            assert answer.errors == ["badRequest"], file.name
        elif "get-boundary" in file.name:
            assert answer.errors == ["notFound"]
        elif "-list" in file.name:
            assert answer.services == [POLICE], file.name
        elif b"civicAddress" in body:
            assert answer.uri == "sip:civic@psap.test", file.name
        else:
            side = "east" if file.name.startswith(("dec112", "kamailio-request-circle")) else "west"
            assert answer.uri == f"sip:{side}@{'police' if b'sos.police' in body else 'psap'}.test", file.name
    assert len(files) == 43


def test_real_borders_are_cut_to_size_and_cover_no_neighbour(shared, make_gateway, closing, ng112):
    gateway = make_gateway(routing={"boundaries": [
        {"file": str(shared / "boundaries" / name), "uri": "sip:{name}@psap.test"}
        for name in ("croatia-counties.geojson", "europe-countries.geojson")]})
    asker = closing(Asker(listening(gateway, trusted=["127.0.0.1"], max_boundary_vertices=500).start()))
    dice = random.Random(2)
    places, uris = [], []
    for start in ((45.81, 15.98), (45.55, 15.2), (44.9, 16.0), (43.95, 12.3), (48.2, 16.4), (61.0, 7.0)):
        answer = asker.find(point(*start), serviceBoundary="value")
        assert answer.covers(*start) and sum(map(len, answer.rings)) <= 500
        (south, *_, north), (west, *_, east) = (sorted(axis) for axis in zip(*answer.rings[0]))
        near = [(dice.uniform(south, north), dice.uniform(west, east)) for _ in range(400)]
        inside = [f"{place[0]},{place[1]}" for place in near if answer.covers(*place)]
        places += inside
        uris += [answer.uri] * len(inside)
    routes = ng112("route", "--config", gateway.folder / "ng112.yaml", "--json", "--at", "-",
                   stdin="\n".join(places).encode())
    assert len(uris) > 500 and [json.loads(line)["uri"] for line in routes.stdout.splitlines()] == uris
