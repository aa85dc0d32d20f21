"""Both ends of HELD: a location server that behaves as it is told, and a client for ours."""
import http.client
import http.server
import threading
import urllib.parse
from types import SimpleNamespace

from lxml import etree

from support.paths import SHARED
from support.samples import pidf
from support.waiting import DEADLINE_S

NAMESPACE = "urn:ietf:params:xml:ns:geopriv:held"
HELD_TYPE = "application/held+xml"


def parsed(xml):
    """A document of the gateway's. It must be valid, which is checked where the schemas are at hand."""
    root = etree.fromstring(xml)
    schema = SHARED / "location/schemas/all.xsd"
    if schema.exists():
        etree.XMLSchema(file=str(schema)).assertValid(root)
    return root


def position_in(root):
    text = root.findtext(".//{*}pos")
    return text and tuple(map(float, text.split()))


def response(at=None, uri=None):
    uris = f'<locationUriSet expires="2999-01-01T00:00:00Z"><locationURI>{uri}</locationURI></locationUriSet>'
    return f'<locationResponse xmlns="{NAMESPACE}">{uris if uri else ""}{pidf(at) if at else ""}</locationResponse>'


def error(code):
    return f'<error xmlns="{NAMESPACE}" code="{code}"/>'


def request(device=None, types=None, exact=False):
    """`device` is a URI, or an element."""
    wanted = f'<locationType exact="{str(exact).lower()}">{types}</locationType>' if types else ""
    identifier = device if not device or device.startswith("<") else f"<uri>{device}</uri>"
    named = f'<device xmlns="{NAMESPACE}:id">{identifier}</device>' if device else ""
    return f'<locationRequest xmlns="{NAMESPACE}">{wanted}{named}</locationRequest>'


def ask(url, body=None, headers=None, context=None, source=None):
    """A POST, or without a body a GET. The response has the document as `root`, and HELD's `error`."""
    parts = urllib.parse.urlsplit(url)
    options = {"timeout": DEADLINE_S, "source_address": source and (source, 0)}
    connection = (http.client.HTTPSConnection(parts.netloc, context=context, **options) if context
                  else http.client.HTTPConnection(parts.netloc, **options))
    try:
        connection.request("GET" if body is None else "POST", parts.path, body,
                           {"Content-Type": HELD_TYPE, **(headers or {})})
        answer = connection.getresponse()
        content = answer.read()
    finally:
        connection.close()
    answer.root = parsed(content) if answer.status == 200 else None
    answer.error = answer.root.get("code") if answer.status == 200 else None
    return answer


class _Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        server = self.server.owner
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        asked = SimpleNamespace(method=self.command, path=self.path, headers=self.headers, body=body)
        server.requests.append(asked)
        server.awake.wait()
        answer = server.answer(asked)
        status, content, headers = answer if isinstance(answer, tuple) else (200, answer, {})
        pieces = content if isinstance(content, list) else [content.encode()]
        self.send_response(status)
        for name, value in {"Content-Type": HELD_TYPE, "Content-Length": sum(map(len, pieces)), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        for piece in pieces:
            self.wfile.write(piece)

    do_GET = do_POST

    def log_message(self, *arguments):
        pass


class _Server(http.server.ThreadingHTTPServer):
    request_queue_size = 128

    def handle_error(self, request, client_address):
        """The gateway hangs up on an answer that is too late or too large."""


class LocationServer:
    """`answer(request)` gives a text, or (status, a text or a list of bytes, headers). It waits for `awake`."""

    def __init__(self, at=None, context=None):
        self.requests = []
        self.answer = lambda request: response(at) if at else error("locationUnknown")
        self.awake = threading.Event()
        self.awake.set()
        self._server = _Server(("127.0.0.1", 0), _Handler)
        self._server.owner = self
        if context:
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)
        self.origin = f"{'https' if context else 'http'}://127.0.0.1:{self._server.server_address[1]}"
        self.url = f"{self.origin}/held"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self.awake.set()
        self._server.shutdown()
        self._server.server_close()
