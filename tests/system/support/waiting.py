"""Waiting for a condition. The deadline is far beyond what any step needs, and only ends a test that has failed."""
import time

DEADLINE_S = 20


def wait_for(condition, what, timeout=DEADLINE_S):
    """Returns the first true result of `condition()`. `what` may be a function, for a message made late."""
    deadline = time.monotonic() + timeout
    while True:
        result = condition()
        if result:
            return result
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what() if callable(what) else what}")
        time.sleep(0.005)
