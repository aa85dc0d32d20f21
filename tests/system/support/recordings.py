"""The reference recordings of the in-band modem, and what `ng112 modem decode` makes of them."""
import csv
import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, Optional

from support.paths import NG112


class Result(NamedTuple):
    row: dict
    at_ms: Optional[int]  # of the right payload
    wrong: int


def manifest(shared):
    folder = shared / "ecall-inband" / "recordings"
    with open(folder / "manifest.tsv", newline="") as file:
        return [{**row, "path": folder / row["file"]} for row in csv.DictReader(file, delimiter="\t")]


def msd_recordings(shared):
    return [row for row in manifest(shared) if row["direction"] == "uplink" and row["payload_hex"] != "-"]


def decode(row):
    run = subprocess.run([NG112, "modem", "decode", "--json", row["path"]], capture_output=True, text=True)
    found = [json.loads(line) for line in run.stdout.splitlines()]
    assert run.returncode == (0 if found else 1), run.stderr
    assert run.stderr == "" if found else run.stderr.startswith("ng112: no MSD"), run.stderr
    right = [each["at_ms"] for each in found if each["payload"] == row["payload_hex"]]
    assert len(right) <= 1, f"{row['file']}: the MSD was printed again"
    return Result(row, right[0] if right else None, len(found) - len(right))


def decode_all(rows):
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(decode, rows))
