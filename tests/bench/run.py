"""Runs the benchmarks and prints each figure beside its target. docs/performance.md has the method."""
import argparse
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

import ack_latency  # noqa: E402
import lookup  # noqa: E402
import modem  # noqa: E402
import web  # noqa: E402
import web_flood  # noqa: E402
from support.paths import NG112  # noqa: E402

BENCHMARKS = {"ack": ack_latency.run, "lookup": lookup.run, "modem": modem.run, "web": web.run,
              "flood": web_flood.run}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(BENCHMARKS)}; all if left out")
    names = parser.parse_args().names or list(BENCHMARKS)
    if not set(names) <= set(BENCHMARKS):
        parser.error(f"the benchmarks are: {', '.join(BENCHMARKS)}")

    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{os.cpu_count()} cores of {model[1] if model else platform.machine()}, Linux {platform.release()}")
    for name in names:
        # Beside the program and not in /tmp, which is often memory and would make a durable write free.
        with tempfile.TemporaryDirectory(prefix="bench-", dir=NG112.parent) as folder:
            title, rows = BENCHMARKS[name](Path(folder))
        print(f"\n{title}")
        for what, value, unit, limit in rows:
            verdict = "" if limit is None else f"target under {limit} {unit}: {'met' if value < limit else 'MISSED'}"
            print(f"  {what:<52}{value:>9.2f} {unit:<4} {verdict}".rstrip())


if __name__ == "__main__":
    main()
