"""DNS servers on loopback: a real dnsmasq, and some that misbehave. `address` is an item of routing.dns."""
import contextlib
import os
import re
import shutil
import socket
import threading

from support.gateway import own_loopback_address
from support.peers import Peer
from support.waiting import wait_for

PORT = 15353


def host(name, *addresses):
    """A and AAAA records."""
    return "\n".join(f"host-record={name},{address}" for address in addresses)


def alias(name, target):
    return f"cname={name},{target}"


def srv(name, target, port, priority=0, weight=0):
    return f"srv-host={name},{target},{port},{priority},{weight}"


def naptr(name, flags, service, regexp="", replacement="", order=100, preference=10):
    last = f",{replacement}" if replacement else ""
    return f'naptr-record={name},{order},{preference},"{flags}","{service}","{regexp}"{last}'


def lost(name, url, **ranks):
    """The U-NAPTR record that leads from a LoST server's domain to its URL."""
    return naptr(name, "U", f"LoST:{url.split(':')[0]}", f"!.*!{url}!", **ranks)


class Dnsmasq(Peer):
    """It knows these records and denies every other name: it has no upstream server and reads no hosts file."""

    def __init__(self, folder, *records, ttl_s=60, at=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.host = at or own_loopback_address()
        self.port = PORT
        self.address = f"{self.host}:{PORT}"
        (folder / "dnsmasq.conf").write_text("\n".join([
            f"listen-address={self.host}", f"port={PORT}", "bind-interfaces", "no-resolv", "no-hosts", "no-poll",
            "local=/#/", f"local-ttl={ttl_s}", "log-queries", *records, ""]))
        program = shutil.which("dnsmasq", path=f"{os.environ['PATH']}:/usr/sbin")
        super().__init__(folder, [program, "--no-daemon", "--conf-file=dnsmasq.conf"])
        wait_for(lambda: "started" in self.log or self.process.poll() is not None, "dnsmasq")
        assert self.process.poll() is None, self.log

    @property
    def questions(self):
        """Such as ("NAPTR", "ecrf.test"), in the order in which they came."""
        return re.findall(r"query\[(\w+)\] (\S+) from", self.log)


class SilentDns:
    """It takes questions and answers none."""

    def __init__(self, at=None):
        self.host = at or own_loopback_address()
        self.port = PORT
        self.address = f"{self.host}:{PORT}"
        self.received = []
        self.closed = threading.Event()
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind((self.host, PORT))
        self.socket.settimeout(0.05)
        self.thread = threading.Thread(target=self._serve)
        self.thread.start()

    def answer(self, question):
        return None

    def _reply(self, question, asker):
        with contextlib.suppress(OSError):
            answer = self.answer(question)
            if answer:
                self.socket.sendto(answer, asker)

    def _serve(self):
        while not self.closed.is_set():
            with contextlib.suppress(TimeoutError):
                question, asker = self.socket.recvfrom(4096)
                self.received.append(question)
                threading.Thread(target=self._reply, args=(question, asker), daemon=True).start()

    def close(self):
        self.closed.set()
        self.thread.join()
        self.socket.close()


class SlowDns(SilentDns):
    """It gives the answers of a Dnsmasq, each after `delay_s`, which a test may change."""

    def __init__(self, dnsmasq, delay_s):
        self.dnsmasq, self.delay_s = dnsmasq, delay_s
        super().__init__()

    def answer(self, question):
        if self.closed.wait(self.delay_s):
            return None
        with socket.socket(type=socket.SOCK_DGRAM) as relay:
            relay.settimeout(5)
            relay.sendto(question, (self.dnsmasq.host, PORT))
            return relay.recv(4096)


class RubbishDns(SilentDns):
    """It repeats the question and promises records, and noise follows."""

    def answer(self, question):
        name_end = question.index(b"\0", 12)
        return question[:2] + b"\x81\x80\0\1\0\5\0\0\0\0" + question[12:name_end + 5] + b"\xff" * 300
