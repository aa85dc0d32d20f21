"""Asks a gateway's LoST server, and holds every answer to the RFCs' schemas where those are at hand."""
import functools
import http.client
import json

from lxml import etree

from support.paths import SHARED
from support.waiting import DEADLINE_S

PORT = 18088
SOS = "urn:service:sos"
LOST = "urn:ietf:params:xml:ns:lost1"
GML = ('xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0" '
       'srsName="urn:ogc:def:crs:EPSG::4326"')


def write_boxes(path, **boxes):
    """Each keyword is an area's name, and its value (west, south, east, north)."""
    features = [{"type": "Feature", "properties": {"name": name, "code": name.lower()},
                 "geometry": {"type": "Polygon", "coordinates": [[[w, s], [e, s], [e, n], [w, n], [w, s]]]}}
                for name, (w, s, e, n) in boxes.items()]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


def listening(gateway, **settings):
    """Gives a gateway that has not started a LoST server."""
    gateway.settings["lost_server"] = {"listen": f"{gateway.host}:{PORT}", **settings}
    return gateway


def url_of(gateway, scheme="http"):
    return f"{scheme}://{gateway.host}:{PORT}/lost"


def geodetic(shape):
    return f'<location id="here" profile="geodetic-2d">{shape}</location>'


def point(latitude, longitude):
    return geodetic(f"<gml:Point {GML}><gml:pos>{latitude} {longitude}</gml:pos></gml:Point>")


def circle(latitude, longitude, radius_m):
    return geodetic(f'<gs:Circle {GML}><gml:pos>{latitude} {longitude}</gml:pos>'
                    f'<gs:radius uom="urn:ogc:def:uom:EPSG::9001">{radius_m}</gs:radius></gs:Circle>')


def address(**elements):
    return ('<location id="here" profile="civic"><civicAddress '
            'xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr">'
            + "".join(f"<{name}>{value}</{name}>" for name, value in elements.items()) + "</civicAddress></location>")


def request(operation, location="", service=None, path=(), **attributes):
    vias = "".join(f'<via source="{source}"/>' for source in path)
    marks = "".join(f' {name}="{value}"' for name, value in attributes.items())
    return (f'<{operation} xmlns="{LOST}"{marks}>{location}{f"<service>{service}</service>" if service else ""}'
            f'{f"<path>{vias}</path>" if vias else ""}</{operation}>').encode()


@functools.cache
def _schemas():
    folder = SHARED / "location" / "schemas"
    return (etree.RelaxNG(file=str(folder / "lost1.rng")), etree.XMLSchema(file=str(folder / "all.xsd"))) \
        if folder.is_dir() else None


def _name(element):
    return etree.QName(element).localname


class Answer:
    def __init__(self, body):
        self.body = body
        self.root = etree.fromstring(body)
        if _schemas():
            lost, foreign = _schemas()
            lost.assertValid(self.root)
            for inside in self.root.iterfind(".//{*}serviceBoundary/*"):
                foreign.assertValid(inside)
        self.kind = _name(self.root)
        self.errors = [_name(error) for error in self.root] if self.kind == "errors" else []
        self.warnings = [_name(warning) for warning in self.root.iterfind("{*}warnings/*")]
        self.path = [via.get("source") for via in self.root.iterfind("{*}path/{*}via")]
        self.uri = self.text("uri")
        self.target = self.root.get("target")
        self.key = self.attribute("serviceBoundaryReference", "key")
        self.services = (self.text("serviceList") or "").split()
        self.civic = {_name(element): element.text for element in self.root.iterfind(".//{*}civicAddress/*")}
        numbers = [[float(word) for word in ring.text.split()] for ring in self.root.iterfind(".//{*}posList")]
        self.rings = [list(zip(ring[::2], ring[1::2])) for ring in numbers]

    def __repr__(self):
        return self.body.decode()[:2000]

    def text(self, element):
        return self.root.findtext(f".//{{*}}{element}")

    def attribute(self, element, name):
        found = self.root.find(f".//{{*}}{element}")
        return None if found is None else found.get(name)

    def covers(self, latitude, longitude):
        return sum((y0 > latitude) != (y1 > latitude) and longitude < x0 + (latitude - y0) * (x1 - x0) / (y1 - y0)
                   for ring in self.rings for (y0, x0), (y1, x1) in zip(ring, ring[1:])) % 2 == 1


class Asker:
    """One connection, from the address `at`, by TLS if it has a `context`."""

    def __init__(self, gateway, context=None, at="127.0.0.1"):
        details = {"timeout": DEADLINE_S, "source_address": (at, 0)}
        self.connection = (http.client.HTTPSConnection(gateway.host, PORT, context=context, **details) if context
                           else http.client.HTTPConnection(gateway.host, PORT, **details))

    def close(self):
        self.connection.close()

    def post(self, body, path="/lost", method="POST"):
        self.connection.request(method, path, body, {"Content-Type": "application/lost+xml"})
        response = self.connection.getresponse()
        response.body = response.read()
        return response

    def ask(self, body, path="/lost"):
        response = self.post(body, path)
        assert (response.status, response.getheader("Content-Type")) == (200, "application/lost+xml"), response.body
        return Answer(response.body)

    def find(self, location, service=SOS, **details):
        return self.ask(request("findService", location, service, **details))
