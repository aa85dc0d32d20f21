"""SIP over a WebSocket, as a browser speaks it, but without media. It shares no code with the gateway."""
import base64
import http.client
import json
import os
import re
import secrets
import select
import socket
import ssl
import struct
import threading

from support.sip import Message, TlsStream, build, part, tls_context
from support.waiting import DEADLINE_S, wait_for

WEB = {"listen": "127.0.0.1:0"}
TEXT, BINARY, CLOSE, PING, PONG = 1, 2, 8, 9, 10


def web_address(gateway):
    """(scheme, host, port) of the gateway's web listener."""
    scheme, host, port = re.findall(r"web calls on (https?)://\[?(\S+?)\]?:(\d+)$", gateway.log, re.MULTILINE)[-1]
    return scheme, {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), int(port)


def web_request(gateway, path, method="GET", body=None, headers=None, source=None):
    """Of a clear-text listener. Returns the response with its `body` read, and `json` if it is JSON."""
    connection = http.client.HTTPConnection(*web_address(gateway)[1:], DEADLINE_S, source and (source, 0))
    try:
        connection.request(method, path, body, headers or {})
        response = connection.getresponse()
        response.body = response.read()
    finally:
        connection.close()
    is_json = "json" in response.getheader("Content-Type", "") and response.body
    response.json = json.loads(response.body) if is_json else None
    return response


def idle_offer(address="127.0.0.1", audio=True):
    """A WebRTC offer for a caller whose media never comes."""
    fingerprint = ":".join(["AB"] * 32)
    common = [f"c=IN IP4 {address}", "a=ice-ufrag:idle", "a=ice-pwd:idleidleidleidleidleidle",
              f"a=fingerprint:sha-256 {fingerprint}", "a=setup:actpass"]
    sound = ["m=audio 9 UDP/TLS/RTP/SAVPF 111 8", *common, "a=mid:1", "a=sendrecv", "a=rtcp-mux",
             "a=rtpmap:111 opus/48000/2", "a=rtpmap:8 PCMA/8000"]
    return "\r\n".join(["v=0", f"o=- 1 1 IN IP4 {address}", "s=-", "t=0 0", "a=group:BUNDLE " + "1 " * audio + "0",
                        *sound * audio, "m=application 9 UDP/DTLS/SCTP webrtc-datachannel", *common, "a=mid:0",
                        "a=sctp-port:5000", ""])


class WebSocket:
    """The client's side of RFC 6455. `status` is the handshake's; `source` is the loopback address to come from."""

    def __init__(self, gateway, path="/sip", protocol="sip", headers=(), source=None):
        scheme, host, port = gateway if isinstance(gateway, tuple) else web_address(gateway)
        self.socket = socket.create_connection((host, port), DEADLINE_S, source and (source, 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if scheme == "https":
            self.socket = tls_context(server=False).wrap_socket(self.socket)
        self.stream = TlsStream(self.socket) if scheme == "https" else self.socket
        lines = [f"GET {path} HTTP/1.1", f"Host: {host}:{port}", "Upgrade: websocket", "Connection: Upgrade",
                 f"Sec-WebSocket-Key: {base64.b64encode(os.urandom(16)).decode()}", "Sec-WebSocket-Version: 13",
                 *[f"Sec-WebSocket-Protocol: {protocol}"] * bool(protocol),
                 *(f"{name}: {value}" for name, value in dict(headers).items()), "", ""]
        self._pending, self._sending = b"", threading.Lock()
        self.close_code = None
        try:
            self.socket.sendall("\r\n".join(lines).encode())
            while b"\r\n\r\n" not in self._pending and (data := self.socket.recv(65536)):
                self._pending += data
        except ConnectionError:
            pass
        head, _, self._pending = self._pending.partition(b"\r\n\r\n")
        self.head = head.decode()
        self.status = int(self.head.split()[1]) if head else None

    def send(self, data, opcode=TEXT, final=True):
        size = len(data)
        length = (bytes([0x80 | size]) if size < 126 else struct.pack("!BH", 0xFE, size) if size < 65536
                  else struct.pack("!BQ", 0xFF, size))
        with self._sending:  # a mask of zeroes leaves the bytes as they are
            self.stream.sendall(bytes([final << 7 | opcode]) + length + bytes(4) + data)

    def _more(self):
        while True:
            try:
                return self.stream.recv(65536)
            except ssl.SSLWantReadError:
                select.select([self.socket], [], [], 0.1)
            except socket.timeout:
                pass

    def _read(self, size):
        while len(self._pending) < size:
            data = self._more()
            if not data:
                raise ConnectionError
            self._pending += data
        data, self._pending = self._pending[:size], self._pending[size:]
        return data

    def receive(self):
        """The next message, or None once the connection has closed."""
        try:
            while True:
                first, size = self._read(2)
                if size >= 126:
                    size = int.from_bytes(self._read(2 if size == 126 else 8), "big")
                data = self._read(size)
                if first & 15 == CLOSE:
                    self.close_code = int.from_bytes(data[:2], "big")
                    self.send(data, CLOSE)
                    return None
                if first & 15 == PING:
                    self.send(data, PONG)
                elif first & 15 != PONG:
                    return data
        except (OSError, ValueError):
            return None

    def close(self):
        """Without a word, as when a network goes."""
        try:
            socket.socket.shutdown(self.socket, socket.SHUT_RDWR)
        except OSError:
            pass
        self.socket.close()


class SipOverWebSocket:
    """One dialog on one WebSocket. The gateway's requests are answered with 200, and kept in `inbox` too."""

    def __init__(self, gateway, name=None, number=None, **connection):
        self.websocket = WebSocket(gateway, **connection)
        assert self.websocket.status == 101, self.websocket.head
        display = '"{}" '.format(name.replace("\\", "\\\\").replace('"', '\\"')) if name else ""
        self.identity = f"{display}<sip:{number or 'anonymous'}@anonymous.invalid>"
        self.contact = "<sip:caller@browser.invalid;transport=ws>"
        self.via = "SIP/2.0/WSS browser.invalid"
        self.inbox, self.closed, self.local_sdp = [], False, None
        self.new_dialog()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def new_dialog(self):
        self.call_id, self.tag, self.cseq = secrets.token_hex(8), secrets.token_hex(4), 0
        self.to, self.target = None, "sip:sos@gw.test"

    def _run(self):
        while (data := self.websocket.receive()) is not None:
            message = Message(data) if data.strip() else None
            if message and not message.status and message.method != "ACK":
                self._confirm(message)
            self.inbox.append(message or data)
        self.closed = True

    def _confirm(self, request):
        headers = [(name, value) for name in ("Via", "From", "To", "Call-ID", "CSeq") for value in request.all(name)]
        offered = request.method == "INVITE" and self.local_sdp
        try:
            self.websocket.send(build("SIP/2.0 200 OK", [*headers, ("Contact", self.contact)],
                                      [part("application/sdp", self.local_sdp)] if offered else []))
        except OSError:
            pass

    def compose(self, method, target=None, headers=(), parts=()):
        """A request's bytes. `headers` is a mapping or a list of pairs."""
        self.cseq += method not in ("ACK", "CANCEL")
        target = target or self.target
        return build(f"{method} {target} SIP/2.0", [
            ("Via", f"{self.via};branch=z9hG4bK{secrets.token_hex(8)}"), ("Max-Forwards", 70),
            ("From", f"{self.identity};tag={self.tag}"), ("To", self.to or f"<{target}>"), ("Call-ID", self.call_id),
            ("CSeq", f"{self.cseq} {method}"), ("Contact", self.contact),
            *(headers.items() if isinstance(headers, dict) else headers)], parts)

    def take(self, matches, what):
        def found():
            return next((each for each in list(self.inbox) if isinstance(each, Message) and matches(each)), None)
        wait_for(lambda: self.closed or found(), lambda: f"{what}; the inbox holds {self.inbox}")
        message = found()
        assert message, f"the WebSocket closed before {what}"
        self.inbox.remove(message)
        return message

    def final_response(self, method):
        return self.take(lambda each: (each.status or 0) >= 200 and (each.method, each.cseq) == (method, self.cseq)
                         and each["Call-ID"] == self.call_id, f"the response to {method}")

    def request(self, method, target=None, headers=(), parts=()):
        """Sends it, and returns its final response."""
        self.websocket.send(self.compose(method, target, headers, parts))
        return self.final_response(method)

    def invite(self, sdp=None, target=None, headers=(), pidf=None):
        """Returns the final response; a 200 is acknowledged. In a dialog it is a re-INVITE."""
        self.local_sdp = sdp or idle_offer()
        headers = list(headers.items() if isinstance(headers, dict) else headers)
        parts = [part("application/sdp", self.local_sdp)]
        if pidf:
            headers.append(("Geolocation", "<cid:here@browser.invalid>"))
            parts.append(part("application/pidf+xml", pidf, "here@browser.invalid"))
        response = self.request("INVITE", target, headers, parts)
        if response.status == 200:
            self.to, self.target = response["To"], re.search(r"<(.*?)>", response["Contact"])[1]
            self.websocket.send(self.compose("ACK"))
        return response

    def expect(self, method):
        """The gateway's next request of that method."""
        return self.take(lambda each: not each.status and each.method == method, f"a {method}")

    def hang_up(self):
        assert self.request("BYE").status == 200

    def close(self):
        self.websocket.close()
        self._thread.join()
