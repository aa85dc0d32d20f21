"""`ng112 demo`, as a newcomer meets it."""
import json
import os
import re
import shlex
import signal
import subprocess
import urllib.request

from support.paths import NG112
from support.waiting import DEADLINE_S, wait_for


def test_the_demo_places_its_calls_and_leaves_nothing_behind(ng112, tmp_path):
    result = ng112("demo", "--exit", cwd=tmp_path, env={"TMPDIR": str(tmp_path)})

    assert (result.returncode, result.stderr) == (0, "")
    assert re.findall(r"CAD +routed to ([^,\n]*)(?:, sip:(.*)@)?", result.stdout) == [
        ("City of Zagreb", "hr-21"), ("Tartu", "ee-78"), ("sip:sos@esrp.at.ng112.invalid", ""),
        ("Osijek-Baranja", "hr-14")]
    assert re.findall(r"CAD AT routed to (.*), sip:(.*)@", result.stdout) == [("Styria", "at-6")]
    assert "lost.at.ng112.invalid" in result.stdout
    assert result.stdout.count("hears the caller") == 4
    assert result.stdout.count("the MSD is acknowledged") == 3
    assert result.stdout.count("by modem") == 1
    assert list(tmp_path.iterdir()) == []
    assert (NG112.parent / "share/ng112/demo/countries.geojson").exists()


def test_what_the_demo_suggests_works(ng112, tmp_path):
    output = tmp_path / "output"
    with open(output, "w") as file:
        demo = subprocess.Popen([NG112, "demo"], stdout=file, stderr=file, env={**os.environ, "TMPDIR": str(tmp_path)})
    try:
        wait_for(lambda: "/v1/calls\n" in output.read_text(), output.read_text, timeout=60)
        vehicle, route, curl = map(shlex.split, output.read_text().strip().splitlines()[-3:])

        assert ng112(*vehicle[1:], "--duration", 0).returncode == 0
        wait_for(lambda: "routed to Vara" in output.read_text(), output.read_text)
        assert "-> sip:sos@esrp.at.ng112.invalid" in ng112(*route[1:]).stdout
        request = urllib.request.Request(curl[3], headers=dict([curl[2].split(": ")]))
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
            assert len(json.load(response)["calls"]) == 6

        demo.send_signal(signal.SIGINT)
        assert demo.wait(DEADLINE_S) == 0, output.read_text()
    finally:
        demo.kill()
