"""A LoST server that answers as a test tells it to, and the answers, written without the gateway's help."""
import contextlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from xml.etree import ElementTree

NAMESPACE = 'xmlns="urn:ietf:params:xml:ns:lost1"'
PAST = "2020-01-01T00:00:00Z"


def a_minute_ago():
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() - 60))


def square(south, west, size=1):
    return [(south, west), (south, west + size), (south + size, west + size), (south + size, west), (south, west)]


def polygon(exterior, *holes):
    def ring(side, vertices):
        positions = "".join(f"<g:pos>{latitude} {longitude}</g:pos>" for latitude, longitude in vertices)
        return f"<g:{side}><g:LinearRing>{positions}</g:LinearRing></g:{side}>"
    return ('<serviceBoundary profile="geodetic-2d"><g:Polygon xmlns:g="http://www.opengis.net/gml" '
            f'srsName="urn:ogc:def:crs:EPSG::4326">{ring("exterior", exterior)}'
            f'{"".join(ring("interior", hole) for hole in holes)}</g:Polygon></serviceBoundary>')


def town(name):
    return ('<serviceBoundary profile="civic"><civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr">'
            f"<A3>{name}</A3></civicAddress></serviceBoundary>")


def reference(key):
    return f'<serviceBoundaryReference source="mock.test" key="{key}"/>'


def mapping(*uris, boundary="", expires="NO-EXPIRATION", service="urn:service:sos", warning=None):
    warnings = f'<warnings source="mock.test"><{warning}/></warnings>' if warning else ""
    return (f'<findServiceResponse {NAMESPACE}><mapping expires="{expires}" lastUpdated="{PAST}" source="mock.test" '
            f'sourceId="1"><displayName xml:lang="hr">Centar 112</displayName><service>{service}</service>{boundary}'
            f'{"".join(f"<uri>{uri}</uri>" for uri in uris)}</mapping>{warnings}'
            '<path><via source="mock.test"/></path></findServiceResponse>')


def boundary_response(boundary):
    return (f'<getServiceBoundaryResponse {NAMESPACE}>{boundary}<path><via source="mock.test"/></path>'
            "</getServiceBoundaryResponse>")


def error(code, message="Sorry."):
    return f'<errors {NAMESPACE} source="mock.test"><{code} message="{message}" xml:lang="en"/></errors>'


def redirect(target, source="guide.test"):
    return f'<redirect {NAMESPACE} target="{target}" source="{source}"/>'


class Request:
    def __init__(self, headers, body):
        root = ElementTree.fromstring(body)
        location = root.find("{*}location")
        self.headers, self.body, self.attributes = headers, body, root.attrib
        self.operation = root.tag.split("}")[1]
        self.service = root.findtext("{*}service")
        self.profile = None if location is None else location.get("profile")
        self.is_probe = location is not None and location.get("id") == "probe"
        self.path = [via.get("source") for via in root.findall("{*}path/{*}via")]


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        mock = self.server.mock
        request = Request(self.headers, self.rfile.read(int(self.headers["Content-Length"])))
        mock.received.append(request)
        mock.awake.wait()
        answer = mock.answer(request) if callable(mock.answer) else mock.answer
        if callable(answer):
            self.close_connection = True
            answer(self)
            return
        self.send_response(200)
        self.send_header("Content-Type", "application/lost+xml")
        self.send_header("Content-Length", str(len(answer.encode())))
        self.end_headers()
        self.wfile.write(answer.encode())

    def log_message(self, *arguments):
        pass


def raw(data, repeats=0):
    """An answer of bytes in place of HTTP's, followed by so many mebibytes of spaces."""
    def send(handler):
        with contextlib.suppress(OSError):
            handler.wfile.write(data)
            for _ in range(repeats):
                handler.wfile.write(b" " * 2**20)
    return lambda request: send


class _Server(ThreadingHTTPServer):
    def handle_error(self, request, client_address):
        pass


class LostMock:
    """`answer` is a document, or a function from a Request to one. While `awake` is clear, requests wait."""

    def __init__(self, answer=None, tls=None, name="127.0.0.1"):
        self.answer = answer or error("notFound")
        self.received = []
        self.awake = threading.Event()
        self.awake.set()
        self.server = _Server(("127.0.0.1", 0), _Handler)
        self.server.mock = self
        if tls:
            self.server.socket = tls.wrap_socket(self.server.socket, server_side=True, do_handshake_on_connect=False)
        self.url = f"{'https' if tls else 'http'}://{name}:{self.server.server_port}/lost"
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()

    @property
    def requests(self):
        """Without the probes."""
        return [request for request in self.received if not request.is_probe]

    def fall_silent(self):
        self.awake.clear()
        return self

    def close(self):
        self.awake.set()
        self.server.shutdown()
        self.server.server_close()
