"""Makes the data that calls carry, with no help from the gateway's own encoders."""
import json

from support.sip import part

MSD_TYPE = "application/EmergencyCallData.eCall.MSD"
MSD_PACKAGE = "EmergencyCallData.eCall.MSD"
CONTROL_TYPE = "application/EmergencyCallData.Control+xml"
VIN = "ZZZAAAAAA00000001"

# The middles of the two areas of `write_areas`, and a place in neither.
WEST, EAST, AT_SEA = (45.5, 15.5), (45.5, 16.5), (43.0, 14.0)


def msd(at=WEST, automatic=True, test=False, trusted=True, message_id=1, vin=VIN):
    """A version 3 MSD of a petrol car with two occupants. `at=None` is an unknown position."""
    position = [2**31 - 1] * 2 if at is None else [round(degrees * 3_600_000) for degrees in at]
    fields = [(0, 2), (0, 1), (1, 1), (message_id, 8), (automatic, 1), (test, 1), (trusted, 1), (0, 6),
              *(("0123456789ABCDEFGHJKLMNPRSTUVWXYZ".index(letter), 6) for letter in vin),
              (0, 1), (0b1000000, 7), (1, 1), (1772352900, 32), *((value + 2**31, 32) for value in position),
              (45, 8), *[(512, 10)] * 4, (2, 8)]
    bits = "".join(f"{int(value):0{width}b}" for value, width in fields)
    bits += "0" * (-len(bits) % 8)
    message = int(bits, 2).to_bytes(len(bits) // 8, "big")
    return bytes([3, len(message)]) + message


def control(element):
    """A body part with a control block of RFC 8147."""
    return part(CONTROL_TYPE, '<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control">'
                f"{element}</EmergencyCallData.Control>", "control@peer.test")


def pidf(at=None, radius_m=500, town=None, method="Cell"):
    circle = "" if at is None else (
        f'<gs:Circle srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>{at[0]} {at[1]}</gml:pos>'
        f'<gs:radius uom="urn:ogc:def:uom:EPSG::9001">{radius_m}</gs:radius></gs:Circle>')
    civic = "" if town is None else (
        '<civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr">'
        f"<country>HR</country><A3>{town}</A3></civicAddress>")
    return ('<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" '
            'xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0" '
            f'entity="pres:caller@trunk.test"><tuple id="a"><status><gp:geopriv><gp:location-info>{circle}{civic}'
            f"</gp:location-info><gp:usage-rules/><gp:method>{method}</gp:method></gp:geopriv></status></tuple>"
            "</presence>")


def write_areas(path):
    """Two squares side by side, named West and East, with the codes west and east."""
    def square(name, left):
        ring = [[left, 45], [left + 1, 45], [left + 1, 46], [left, 46], [left, 45]]
        return {"type": "Feature", "properties": {"name": name, "code": name.lower()},
                "geometry": {"type": "Polygon", "coordinates": [ring]}}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [square("West", 15), square("East", 16)]}))
    return str(path)
