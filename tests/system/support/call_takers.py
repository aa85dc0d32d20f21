"""A call taker who uses the console's HTTP interface as its page does."""
import json
import subprocess
import threading

from support.paths import NG112
from support.waiting import wait_for

PASSWORD = "correct horse"

# Of PASSWORD, at the least cost that Argon2id allows, so that a test's logins take no time.
CHEAP_HASH = "$argon2id$v=19$m=8,t=1,p=1$c2FsdHNhbHRzYWx0$AXOBjCkWuKPw29B+714g2g"


def write_users(gateway, *names):
    (gateway.folder / "data").mkdir(parents=True, exist_ok=True)
    (gateway.folder / "data" / "users").write_text("".join(f"{name}:{CHEAP_HASH}\n" for name in names))


def manage_users(gateway, *arguments, password=PASSWORD):
    subprocess.run([NG112, "users", *arguments, "--config", gateway.folder / "ng112.yaml"],
                   input=f"{password}\n".encode(), check=True, capture_output=True)


def log_in(gateway, name, password=PASSWORD):
    return gateway.request("/v1/console/login", "POST", None, body=json.dumps({"name": name, "password": password}))


class CallTaker:
    """Logged in and polling. `state` is the latest answer, and `status` its HTTP status."""

    def __init__(self, gateway, name):
        self.gateway, self.name = gateway, name
        self.token = log_in(gateway, name).json["token"]
        self.state, self.status = None, None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._poll, daemon=True)
        self._thread.start()
        wait_for(lambda: self.state, "the first state")

    def _poll(self):
        while not self._stopping.is_set() and self.status in (None, 200):
            try:
                response = self.request(f"/v1/console/state?version={self.state['version'] if self.state else 0}")
            except OSError:
                return
            self.status = response.status
            if response.status == 200:
                self.state = response.json

    def close(self):
        """Stops polling, without logging out."""
        self._stopping.set()

    def request(self, path, method="GET", body=None):
        return self.gateway.request(path, method, self.token, body=None if method == "GET" else json.dumps(body or {}))

    def act(self, call_id, action, **body):
        return self.request(f"/v1/console/calls/{call_id}/{action}", "POST", body)

    def pause(self, paused=True):
        assert self.request("/v1/console/pause", "PUT", {"paused": paused}).status == 200

    def see(self, among="calls", **fields):
        """Waits for an entry with these fields."""
        return wait_for(lambda: next((each for each in self.state[among] if fields.items() <= each.items()), None),
                        lambda: f"{fields} in {self.state[among]}")

    def take(self, call_id, browser):
        """`browser` is a support.web.Peer."""
        offer = self.act(call_id, "claim").json["offer"]
        assert self.act(call_id, "answer", answer=browser.answer_offer(offer)).status == 200
        browser.wait_until_connected()
        return browser
