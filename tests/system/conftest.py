"""Fixtures of the system tests, which drive real ng112 processes from outside."""
import contextlib
import itertools
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.cad import Cad
from support.gateway import Gateway, merged
from support.parties import Caller, PhoneSystem
from support.paths import NG112, SHARED
from support.samples import write_areas


@pytest.fixture
def shared():
    """The reference data beside the project. Tests that need it are skipped where it is absent."""
    if not (SHARED / "design").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return SHARED


@pytest.fixture
def ng112():
    """Runs one ng112 command to its end."""
    def run(*arguments, stdin=b"", env=None, cwd=None, timeout=120):
        result = subprocess.run([NG112, *map(str, arguments)], input=stdin, capture_output=True, cwd=cwd,
                                env={**os.environ, **(env or {})}, timeout=timeout)
        result.raw_stdout = result.stdout
        result.stdout = result.stdout.decode(errors="replace")
        result.stderr = result.stderr.decode(errors="replace")
        assert "Sanitizer" not in result.stderr and "runtime error" not in result.stderr, result.stderr
        assert result.returncode in (0, 1, 2), result.stderr
        return result
    return run


@pytest.fixture
def closing():
    """Takes anything with a close(), and closes it after the test."""
    with contextlib.ExitStack() as stack:
        yield lambda thing: stack.enter_context(contextlib.closing(thing))


@pytest.fixture
def cad(closing):
    return closing(Cad())


@pytest.fixture
def pbx(closing):
    """The phone system behind routing.default."""
    return closing(PhoneSystem())


@pytest.fixture
def area_pbx(closing):
    """The phone system behind the boundaries of `areas`."""
    return closing(PhoneSystem())


@pytest.fixture
def areas(tmp_path, area_pbx):
    """The value of routing.boundaries that sends West and East to `area_pbx`."""
    return [{"file": write_areas(tmp_path / "areas.geojson"), "name": "{name}", "uri": area_pbx.uri("{code}")}]


@pytest.fixture
def make_gateway(tmp_path, cad, pbx):
    """Makes a gateway that calls `pbx` and tells `cad`. Keywords are laid over that configuration."""
    numbers = itertools.count(1)
    with contextlib.ExitStack() as stack:
        def make(**settings):
            usual = {"routing": {"default": {"uri": pbx.uri()}}, "cad": {"webhooks": [{"url": cad.url}]}}
            gateway = Gateway(tmp_path / f"gateway-{next(numbers)}", merged(usual, settings))
            stack.callback(lambda: gateway.log_path.exists() and print(gateway.log))
            stack.callback(gateway.stop)
            return gateway
        yield make


@pytest.fixture
def serve(make_gateway):
    """The same, started."""
    return lambda **settings: make_gateway(**settings).start()


@pytest.fixture
def gateway(serve):
    return serve()


@pytest.fixture
def dial(closing):
    """Makes a caller on a trunk to this gateway."""
    return lambda gateway, **details: closing(Caller(gateway.sip, **details))


@pytest.fixture
def meanwhile():
    """Calls a function on another thread, and returns its future."""
    with ThreadPoolExecutor(8) as pool:
        yield pool.submit


@pytest.fixture
def drive(ng112, meanwhile):
    """Starts `ng112 vehicle`, whose result() is then waited for."""
    return lambda *arguments: meanwhile(ng112, "vehicle", *arguments)
