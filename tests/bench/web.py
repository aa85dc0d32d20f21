"""Button press to ringing in the console, and the app's first load. scripts/bench-web does the measuring."""
import json
import subprocess

from support.paths import PROJECT


def run(folder):
    result = json.loads(subprocess.run([PROJECT / "scripts/bench-web"], check=True, stdout=subprocess.PIPE).stdout)
    rows = [(f"button press to ringing, {kind}, {figure}", times[figure], "ms", 500)
            for kind, times in result["press_to_ringing_ms"].items() for figure in ("median", "max")]
    rows.append(("the app's first load, compressed", result["first_load_bytes"] / 1000, "KB", 120))
    return f"From the app to the console in Chromium, {result['rounds']} calls of each kind", rows
