"""SIP messages and a socket to exchange them on. It shares no code with the gateway, and never retransmits."""
import email.parser
import re
import select
import socket
import ssl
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


def tls_context(server, certificate=None, key=None, ca=None):
    """Shows `certificate` if there is one. With `ca`, the peer must show a certificate from that authority."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server else ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_mode = ssl.CERT_REQUIRED if ca else ssl.CERT_NONE
    if ca:
        context.load_verify_locations(ca)
    if certificate:
        context.load_cert_chain(certificate, key)
    return context


class TlsStream:
    """A TLS connection that one thread may read while another writes, which OpenSSL alone does not allow."""

    def __init__(self, connection):
        self.connection, self.fileno, self.close = connection, connection.fileno, connection.close
        self._lock = threading.Lock()

    def sendall(self, data):
        with self._lock:
            self.connection.settimeout(DEADLINE_S)
            self.connection.sendall(data)

    def recv(self, size):
        with self._lock:
            self.connection.setblocking(False)
            return self.connection.recv(size)


class Endpoint:
    """
    A UDP socket, or a TCP or TLS listener with its connections. `on_message` may take messages before the inbox.
    For "tls", `certificate`, `key` and `ca` are paths, as tls_context() takes them.
    """

    def __init__(self, transport="udp", host="127.0.0.1", port=0, **tls):
        self.transport, self.host = transport, host
        self.family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.socket = socket.socket(self.family, socket.SOCK_DGRAM if transport == "udp" else socket.SOCK_STREAM)
        self.socket.bind((host, port))
        if transport != "udp":
            self.socket.listen()
        if transport == "tls":
            self.client_context, self.server_context = tls_context(False, **tls), tls_context(True, **tls)
            self.server_context.sni_callback = lambda _, name, __: self.server_names.append(name)
        self.port = self.socket.getsockname()[1]
        self.hostport = f"{bracketed(host)}:{self.port}"
        self.parameters = "" if transport == "udp" else f";transport={transport}"
        self.inbox, self.history = [], []
        self.accepted = 0  # connections
        self.server_names, self.tls_errors = [], []  # what clients asked for by SNI; why connections failed
        self.peer_certificates = []  # of each TLS connection, in DER, or None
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
            self._outgoing[address] = self._adopt(connection, server=False)
        self._outgoing[address].sendall(data)

    def disconnect(self):
        """Ends its connections, and waits until the peers have too."""
        self._outgoing.clear()
        for each in list(self._streams):
            with socket.fromfd(each.fileno(), self.family, socket.SOCK_STREAM) as plain:
                plain.shutdown(socket.SHUT_WR)
        wait_for(lambda: not self._streams, "the connections to close")

    def take(self, matches, what, timeout=DEADLINE_S):
        message = wait_for(lambda: next(filter(matches, list(self.inbox)), None),
                           lambda: f"{what}; the inbox holds {self.inbox}", timeout)
        self.inbox.remove(message)
        return message

    def _adopt(self, connection, server):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self.transport == "tls":
            connection.settimeout(DEADLINE_S)
            context = self.server_context if server else self.client_context
            secured = context.wrap_socket(connection, server_side=server)
            self.peer_certificates.append(secured.getpeercert(binary_form=True))
            connection = TlsStream(secured)
        self._streams[connection] = b""
        return connection

    def _accept(self):
        self.accepted += 1
        try:
            self._adopt(self.socket.accept()[0], server=True)
        except OSError as error:
            self.tls_errors.append(error)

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
                elif self.transport != "udp":
                    self._accept()
                else:
                    data, source = ready.recvfrom(65535)
                    if data[:1].isalpha():  # and not another test's RTCP, for the port above its own
                        self._deliver(data, lambda answer, source=source: self.socket.sendto(answer, source))

    def _read_stream(self, connection):
        try:
            data = connection.recv(65535)
        except ssl.SSLWantReadError:
            return
        except ssl.SSLError as error:
            self.tls_errors.append(error)
            data = b""
        except ConnectionError:
            data = b""
        pending = self._streams.pop(connection) + data
        while b"\r\n\r\n" in (pending := pending.lstrip(b"\r\n")):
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
