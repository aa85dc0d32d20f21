"""What the CAD is told beside the MSD, and the vehicle registry's answer."""
import http.server
import threading
from types import SimpleNamespace

import pytest

from support.samples import VIN
from support.whole_call import whole_ecall


@pytest.fixture
def registry():
    """Answers only once `may_answer` is set."""
    state = SimpleNamespace(requests=[], status=200, may_answer=threading.Event())

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests.append((self.path, self.headers["Authorization"]))
            state.may_answer.wait()
            self.send_response(state.status)
            self.end_headers()
            self.wfile.write(b'{"colour": "red"}')

        def log_message(self, *arguments):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        state.settings = {"url": f"http://127.0.0.1:{server.server_address[1]}/cars/{{vin}}",
                          "token": "registry-secret", "timeout_s": 60}
        yield state
        state.may_answer.set()
        server.shutdown()


def test_the_msds_event_carries_the_briefing(gateway, dial, pbx, cad):
    whole_ecall(dial(gateway), pbx)

    received = cad.data("msd.received")
    assert received["vehicle"] == {"manufacturer": None, "model_year": None}
    assert received["direction"] == {"degrees": 90, "compass": "E", "source": "heading"}
    assert [warning["code"] for warning in received["warnings"]] == ["timestamp-stale"]


def test_a_slow_registry_holds_up_no_call_and_its_answer_follows_the_ending(serve, dial, pbx, cad, registry):
    call_id = whole_ecall(dial(serve(vehicle_registry=registry.settings)), pbx)
    cad.wait("call.ended")
    registry.may_answer.set()

    assert cad.data("vehicle.found", subject=call_id) == {"vin": VIN, "record": {"colour": "red"}}
    assert registry.requests == [(f"/cars/{VIN}", "Bearer registry-secret")]


def test_a_refusal_is_reported_and_logged_without_the_vin_or_the_token(serve, dial, pbx, cad, registry):
    registry.status = 403
    registry.may_answer.set()
    gateway = serve(vehicle_registry=registry.settings)
    whole_ecall(dial(gateway), pbx)

    assert cad.data("vehicle.failed") == {"vin": VIN, "reason": "refused", "detail": "HTTP status 403"}
    gateway.stop()
    assert "HTTP status 403" in gateway.log
    assert VIN not in gateway.log and "registry-secret" not in gateway.log
