"""A dispatch system that takes webhooks."""
import http.server
import json
import threading
from types import SimpleNamespace

from support.waiting import wait_for


class _Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        cad = self.server.cad
        length = int(self.headers["Content-Length"])
        body = self.rfile.read(length)
        if len(body) < length:
            self.close_connection = True
            return
        event = json.loads(body)
        status = cad.answer(event)
        cad.posts.append(SimpleNamespace(path=self.path, headers=self.headers, body=body, event=event,
                                         status=status))
        self.send_response(status)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *arguments):
        pass


class _Server(http.server.ThreadingHTTPServer):
    request_queue_size = 128

    def handle_error(self, request, client_address):
        """A gateway that is killed resets its connections."""


class Cad:
    """`answer(event)` gives the status of each POST. With `listening=False` connections are refused."""

    def __init__(self, listening=True):
        self.posts = []
        self.answer = lambda event: 204
        self._server = _Server(("127.0.0.1", 0), _Handler, bind_and_activate=False)
        self._server.cad = self
        self._server.server_bind()
        self._thread = None
        self.url = f"http://127.0.0.1:{self._server.server_address[1]}/events"
        if listening:
            self.listen()

    def listen(self):
        self._server.server_activate()
        self._thread = threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True)
        self._thread.start()

    def close(self):
        if self._thread:
            self._server.shutdown()
        self._server.server_close()

    def events(self, kind=None, subject=None):
        """The events taken, each once, in order of arrival. `kind` is the type without "ng112."."""
        taken = {post.event["id"]: post.event for post in list(self.posts) if post.status < 300}
        return [event for event in taken.values()
                if kind in (None, event["type"].removeprefix("ng112.")) and subject in (None, event["subject"])]

    def kinds(self, subject=None):
        return [event["type"].removeprefix("ng112.") for event in self.events(subject=subject)]

    def wait(self, kind, count=1, subject=None):
        """The `count`th event of this kind."""
        wait_for(lambda: len(self.events(kind, subject)) >= count, lambda: f"{kind}; got {self.kinds(subject)}")
        return self.events(kind, subject)[count - 1]

    def data(self, kind, count=1, subject=None):
        return self.wait(kind, count, subject)["data"]
