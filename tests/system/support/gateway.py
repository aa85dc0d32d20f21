"""An `ng112 serve` process with a configuration of its own."""
import http.client
import itertools
import json
import os
import re
import signal
import subprocess

from support.paths import NG112
from support.waiting import DEADLINE_S, wait_for

TOKEN = "token-of-the-test-cad"
_counter = itertools.count()


def own_loopback_address():
    """One that no other test uses, so that tests run side by side on fixed ports."""
    pid = os.getpid()
    return f"127.{1 + (pid >> 8) % 254}.{pid % 256}.{1 + next(_counter) % 254}"


def merged(base, changes):
    """`base` with `changes` laid over it, mapping by mapping. None removes a key."""
    result = dict(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict) and isinstance(base.get(key), dict):
            result[key] = merged(base[key], value)
        else:
            result[key] = value
    return result


class Gateway:
    def __init__(self, folder, settings):
        self.folder = folder
        self.host = own_loopback_address()
        self.sip = (self.host, 15060)
        self.api = (self.host, 18080)
        self.settings = merged({
            "node": "gw.test",
            "sip": {"listen": [f"udp:{self.host}:15060", f"tcp:{self.host}:15060"], "number_plan": "se"},
            "api": {"listen": f"{self.host}:18080", "tokens": [TOKEN]},
        }, settings)
        self.process = None
        self.log_path = folder / "gateway.log"

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    def start(self, env=None, preexec_fn=None):
        """Starts it, or starts it again, with `settings` as they now are."""
        self.folder.mkdir(parents=True, exist_ok=True)
        config = self.folder / "ng112.yaml"
        config.write_text(json.dumps(self.settings, indent=2, ensure_ascii=False))
        with open(self.log_path, "ab") as log:
            starts = self.log.count("is ready")
            self.process = subprocess.Popen([NG112, "serve", "--config", config], stdout=log, stderr=log,
                                            env={**os.environ, **(env or {})}, preexec_fn=preexec_fn)
        wait_for(lambda: self.log.count("is ready") > starts or self.process.poll() is not None, "the gateway")
        assert self.process.poll() is None, self.log
        return self

    def port_of(self, listener):
        """The port that a listener such as "udp:[::1]" was given."""
        return int(re.search(rf"{re.escape(listener)}:(\d+)", self.log)[1])

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process = None

    def stop(self):
        """Every test ends so: a crash, a leak or a sanitizer's finding fails it."""
        process, self.process = self.process, None
        if not process:
            return
        process.send_signal(signal.SIGTERM)
        try:
            status = process.wait(DEADLINE_S)
        finally:
            process.kill()
        assert status == 0 and "Sanitizer" not in self.log, self.log

    def request(self, path, method="GET", token=TOKEN, headers=None, body=None):
        """Returns the HTTP response with its `body` read, and `json` if it is JSON."""
        connection = http.client.HTTPConnection(*self.api, timeout=3 * DEADLINE_S)
        authorization = {"Authorization": f"Bearer {token}"} if token else {}
        try:
            connection.request(method, path, body, {**authorization, **(headers or {})})
            response = connection.getresponse()
            response.body = response.read()
        finally:
            connection.close()
        is_json = "json" in response.getheader("Content-Type", "") and response.body
        response.json = json.loads(response.body) if is_json else None
        return response

    def command(self, call_id, what):
        return self.request(f"/v1/calls/{call_id}/{what}", "POST", body=b"")

    @property
    def uri(self):
        return f"sip:{self.host}:{self.sip[1]}"

    def open_descriptors(self):
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))
