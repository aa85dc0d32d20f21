"""Fixtures of the system tests, which drive real ng112 processes from outside."""
import os
import subprocess

import pytest

from support.paths import NG112, SHARED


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
