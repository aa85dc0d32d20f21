"""SIP messages and a socket to exchange them on. It shares no code with the gateway, and never retransmits."""
import email.parser
import re
import select
import socket
import threading

from support.waiting import DEADLINE_S, wait_for

COMPACT = {"v": "via", "f": "from", "t": "to", "i": "call-id", "m": "contact", "c": "content-type",
           "l": "content-length"}


class Message:
    def __init__(self, data, reply=None):
        self.raw = data
        self.reply = reply  # sends bytes back the way this came
        head, _, self.body = data.partition(b"\r\n\r\n")
        self.first_line, *lines = re.sub(r"\r\n[ \t]+", " ", head.decode(errors="replace")).split("\r\n")
        pairs = [line.split(":", 1) for line in lines]
        self.headers = [(COMPACT.get(name.lower(), name.strip().lower()), value.strip()) for name, value in pairs]
        words = self.first_line.split(" ", 2)
        self.status = int(words[1]) if words[0] == "SIP/2.0" else None
        self.uri = None if self.status else words[1]
        number, self.method = self["CSeq"].split()
        self.cseq = int(number)

    def all(self, name):
        return [value for key, value in self.headers if key == name.lower()]

    def __getitem__(self, name):
        return ", ".join(self.all(name)) if self.all(name) else None

    def __repr__(self):
        return f"<{self.first_line} / {self['CSeq']}>"

    def parts(self):
        """The body's parts by lower-case type, read by Python's own MIME parser."""
        if not self.body:
            return {}
        mime = email.parser.BytesParser().parsebytes(f"Content-Type: {self['Content-Type']}\r\n\r\n".encode()
                                                     + self.body)
        assert not mime.defects
        return {part.get_content_type(): part for part in mime.walk() if not part.is_multipart()}

    def content(self, media_type):
        part = self.parts().get(media_type.lower())
        return part.get_payload(decode=True) if part is not None else None

    @property
    def sdp(self):
        content = self.content("application/sdp")
        return content.decode() if content else None


def part(media_type, content, content_id=None):
    return media_type, content.encode() if isinstance(content, str) else content, content_id


def build(first_line, headers, parts=()):
    """`headers` is a list of pairs; one whose value is None is left out."""
    headers = [(name, value) for name, value in headers if value is not None]
    body = b""
    if len(parts) == 1 and not parts[0][2]:
        headers.append(("Content-Type", parts[0][0]))
        body = parts[0][1]
    elif parts:
        headers.append(("Content-Type", "multipart/mixed;boundary=next-part"))
        for media_type, content, content_id in parts:
            identity = f"Content-ID: <{content_id}>\r\n" if content_id else ""
            body += f"--next-part\r\nContent-Type: {media_type}\r\n{identity}\r\n".encode() + content + b"\r\n"
        body += b"--next-part--\r\n"
    lines = [first_line, *(f"{name}: {value}" for name, value in headers), f"Content-Length: {len(body)}", "", ""]
    return "\r\n".join(lines).encode(errors="surrogateescape") + body


def bracketed(host):
    return f"[{host}]" if ":" in host else host


class Endpoint:
    """A UDP socket, or a TCP listener with its connections. `on_message` may take messages before the inbox."""

    def __init__(self, transport="udp", host="127.0.0.1"):
        self.transport, self.host = transport, host
        self.family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.socket = socket.socket(self.family, socket.SOCK_DGRAM if transport == "udp" else socket.SOCK_STREAM)
        self.socket.bind((host, 0))
        if transport == "tcp":
            self.socket.listen()
        self.port = self.socket.getsockname()[1]
        self.hostport = f"{bracketed(host)}:{self.port}"
        self.parameters = ";transport=tcp" if transport == "tcp" else ""
        self.inbox, self.history = [], []
        self.on_message = lambda message: False
        self._streams, self._outgoing = {}, {}
        self._open = True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self):
        self._open = False
        self._thread.join()
        for each in [self.socket, *self._streams]:
            each.close()

    def send(self, data, address):
        if self.transport == "udp":
            self.socket.sendto(data, address)
            return
        if address not in self._outgoing:
            connection = socket.create_connection(address, DEADLINE_S, (self.host, 0))
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._outgoing[address] = connection
            self._streams[connection] = b""
        self._outgoing[address].sendall(data)

    def take(self, matches, what, timeout=DEADLINE_S):
        message = wait_for(lambda: next(filter(matches, list(self.inbox)), None),
                           lambda: f"{what}; the inbox holds {self.inbox}", timeout)
        self.inbox.remove(message)
        return message

    def _deliver(self, data, reply):
        message = Message(data, reply)
        self.history.append(message)
        if not self.on_message(message):
            self.inbox.append(message)

    def _run(self):
        while self._open:
            for ready in select.select([self.socket, *list(self._streams)], [], [], 0.01)[0]:
                if ready is not self.socket:
                    self._read_stream(ready)
                elif self.transport == "tcp":
                    self._streams[ready.accept()[0]] = b""
                else:
                    data, source = ready.recvfrom(65535)
                    if data[:1].isalpha():  # and not another test's RTCP, for the port above its own
                        self._deliver(data, lambda answer, source=source: self.socket.sendto(answer, source))

    def _read_stream(self, connection):
        try:
            data = connection.recv(65535)
        except ConnectionError:
            data = b""
        pending = self._streams.pop(connection) + data
        while b"\r\n\r\n" in pending:
            head_size = pending.index(b"\r\n\r\n") + 4
            size = head_size + int(re.search(rb"\r\nContent-Length: *(\d+)", pending[:head_size])[1])
            if len(pending) < size:
                break
            self._deliver(pending[:size], connection.sendall)
            pending = pending[size:]
        if data:
            self._streams[connection] = pending
        else:
            connection.close()
