"""SIGHUP, and what a gateway makes of it."""
import json
import re
import signal

from support.gateway import merged
from support.waiting import wait_for


def outcomes(gateway):
    """Of each reload so far: "reloaded" or "not reloaded"."""
    return re.findall(r"^\S+ \w+ ((?:not )?reloaded)\b", gateway.log, re.MULTILINE)


def rewrite(gateway, **changes):
    gateway.settings = merged(gateway.settings, changes)
    (gateway.folder / "ng112.yaml").write_text(json.dumps(gateway.settings, indent=2))


def hang_up(gateway):
    """Sends SIGHUP, and returns the outcome."""
    before = len(outcomes(gateway))
    gateway.process.send_signal(signal.SIGHUP)
    return wait_for(lambda: outcomes(gateway)[before:], "the reload")[0]


def reload(gateway, **changes):
    """Lays the changes over the configuration, and returns once they are in force."""
    rewrite(gateway, **changes)
    assert hang_up(gateway) == "reloaded", gateway.log
