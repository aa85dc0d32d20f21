"""What `ng112 msd decode` tells beyond the MSD's fields, and the table that it needs."""
import json
import os
import subprocess
import time

from support.paths import PROJECT


def encoded(ng112, **fields):
    source = {"vin": "TMBAAAAAAM0000001", "latitude": 45.8, "longitude": 16, "timestamp": int(time.time()), **fields}
    return ng112("msd", "encode", "-", stdin=json.dumps(source).encode()).stdout


def test_people_are_told_the_maker_the_direction_the_crash_and_the_doubts(ng112):
    msd = encoded(ng112, position_trusted=False, recent_positions=[{"latitude": 45.799, "longitude": 16}],
                  additional_data={"oid": "8.1", "hex": "521a6b8c"})
    assert ng112("msd", "decode", msd).stdout.splitlines()[-7:] == [
        "Impact           driver-side",
        "Rollover         yes",
        "Delta-v          x -21, y 12 (measured up to 126)",
        "Manufacturer     Škoda Auto AS",
        "Model year       2021",
        "Travelling       N (0 degrees, by the recent positions)",
        "Warning          The vehicle does not trust its position, which may be more than 150 m out.",
    ]


def test_people_are_shown_era_glonass_data(ng112):
    msd = encoded(ng112, additional_data={"oid": "1.4.2", "hex": "58b480c0"})
    assert ("Crash severity   1.80 (ASI15)\n"
            "Crash            front\n"
            "Datum            PZ-90\n") in ng112("msd", "decode", msd).stdout


def test_json_has_the_briefing_only_when_asked_and_beside_the_msd(ng112):
    msd = encoded(ng112, heading=358)
    plain = json.loads(ng112("msd", "decode", "--json", msd).stdout)
    assert "vehicle" not in plain
    assert json.loads(ng112("msd", "decode", "--json", "--briefing", msd).stdout) == {
        "msd": plain, "vehicle": {"manufacturer": "Škoda Auto AS", "model_year": 2021},
        "direction": {"degrees": 358, "compass": "N", "source": "heading"}, "warnings": [], "additional_data": None}


def test_every_reference_block_of_a_known_format_is_read(ng112, shared):
    vectors = map(json.loads, (shared / "ecall-msd/vectors.jsonl").read_text().splitlines())
    known = [vector for vector in vectors
             if (vector.get("expect") or {}).get("additional_oid") in ("1.4.1", "1.4.2", "8.1")]
    assert known
    for vector in known:
        told = json.loads(ng112("msd", "decode", "--json", "--briefing", vector["hex"]).stdout)
        assert told["additional_data"], vector["name"]


def test_a_build_that_cannot_fetch_the_table_goes_on_says_so_and_tries_again(tmp_path):
    (tmp_path / "npm").write_text("#!/bin/sh\nexit 1\n")
    (tmp_path / "npm").chmod(0o755)
    offline = {**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"}

    for _ in range(2):
        result = subprocess.run([PROJECT / "scripts/vin-manufacturers", tmp_path / "out"], env=offline,
                                capture_output=True, text=True)
        assert result.returncode == 0
        assert "manufacturers is missing" in result.stderr
        assert (tmp_path / "out/table.c").read_text() == 'const char vin_manufacturer_table[] = "";\n'
