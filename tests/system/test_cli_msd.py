"""ng112 msd, as people and scripts use it."""
import base64
import json
from datetime import datetime, timezone

import pytest

MAS_PER_DEGREE = 3600000
CRASH = {
    "version": 3, "message_id": 1, "automatic": True, "test_call": False, "position_trusted": True,
    "vehicle_type": "M1", "vin": "ZZZAAAAAA00000001", "propulsion": ["gasoline", "electric"],
    "timestamp": "2026-03-01T08:15:00Z", "latitude": 45.8131, "longitude": 15.9772, "heading": 90,
    "recent_positions": [{"latitude": 45.8131, "longitude": 15.9767},
                         {"latitude": 45.8136, "longitude": 15.9762}],
    "occupants": 2, "additional_data": {"oid": "1.4.1", "hex": "0a0b"},
}
HEX = "032b501a04104051451451400000000000289b4d1fac244ea4b5c41b6d3b016c00f7424f701018082008105058"
BYTES = bytes.fromhex(HEX)
BASE64 = base64.b64encode(BYTES).decode()


def decoded(result):
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.count("\n") == 1
    return json.loads(result.stdout)


def refused(result, status=1):
    assert (result.returncode, result.stdout) == (status, "")
    return result.stderr


@pytest.mark.parametrize("text", [
    HEX, HEX.upper(), "0x" + HEX, f'"{HEX}"', BYTES.hex(" "), BYTES.hex(":"), BYTES.hex("-"),
    BYTES.hex(" ").replace(" ", "\u00a0"), BYTES.hex("\n", -16), "{" + ", ".join(map(hex, BYTES)) + "}",
    "".join(f"\\x{byte:02x}" for byte in BYTES),
    BASE64, BASE64.rstrip("="), BASE64[:20] + "\r\n" + BASE64[20:], base64.urlsafe_b64encode(BYTES).decode(),
])
def test_hex_and_base64_are_read_however_they_are_written(ng112, text):
    assert decoded(ng112("msd", "decode", "--json", text)) == {**CRASH, "raw": HEX}
    assert decoded(ng112("msd", "decode", "-", "--json", stdin=text.encode())) == {**CRASH, "raw": HEX}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"])
def test_text_files_are_read_in_any_unicode_encoding(ng112, tmp_path, encoding):
    path = tmp_path / "msd.txt"
    for text in HEX, BASE64:
        path.write_bytes(f"{text}\r\n".encode(encoding))
        assert decoded(ng112("msd", "decode", "--json", path))["raw"] == HEX
    path.write_bytes(json.dumps(CRASH, indent=2).replace("\n", "\r\n").encode(encoding))
    assert ng112("msd", "encode", path).stdout == HEX + "\n"


@pytest.mark.parametrize("tail", [b"", b"\r\n", bytes(140 - len(BYTES)), b"\xff" * 500])
def test_a_binary_file_is_kept_whole_whatever_follows_the_message(ng112, tmp_path, tail):
    (tmp_path / "cafe").write_bytes(BYTES + tail)
    result = ng112("msd", "decode", "--json", "cafe", cwd=tmp_path)
    assert decoded(result) == {**CRASH, "raw": (BYTES + tail).hex()}


def test_people_get_words(ng112):
    assert ng112("msd", "decode", HEX).stdout.splitlines()[:16] == [
        "MSD version      3",
        "Message          1",
        "Call             emergency",
        "Triggered        automatically",
        "Time             2026-03-01T08:15:00Z",
        "Position         45.8131000, 15.9772000 (trusted)",
        "Before that      45.8131000, 15.9767000",
        "And before that  45.8136000, 15.9762000",
        "Heading          90 degrees",
        "Vehicle          passenger car (M1)",
        "VIN              ZZZAAAAAA00000001",
        "Propulsion       gasoline, electric",
        "Occupants        2",
        "Additional data  OID 1.4.1: 0a0b",
        "Manufacturer     unknown",
        "Travelling       E",
    ]


def test_people_are_told_what_is_unknown_and_that_version_1_is_withdrawn(ng112):
    source = json.dumps({"version": 1, "vin": CRASH["vin"], "test_call": True, "vehicle_type": None})
    shown = ng112("msd", "decode", ng112("msd", "encode", "-", stdin=source.encode()).stdout).stdout
    lines = {line[:17].strip(): line[17:] for line in shown.splitlines()}
    assert lines["MSD version"] == "1 (withdrawn)"
    assert lines["Call"] == "TEST, not an emergency"
    for label in "Time", "Position", "Heading", "Vehicle", "Propulsion", "Occupants":
        assert lines[label] == "unknown"


def test_encode_writes_hex_or_binary(ng112):
    source = json.dumps(CRASH).encode()
    assert ng112("msd", "encode", "-", stdin=source).stdout == HEX + "\n"
    assert ng112("msd", "encode", "--binary", "-", stdin=source).raw_stdout == BYTES


def test_a_malformed_msd_fails_but_shows_what_is_left(ng112):
    result = ng112("msd", "decode", "--json", HEX[:-4])
    assert result.returncode == 1
    assert "cut short" in result.stderr and "warning" in result.stderr
    assert json.loads(result.stdout) == {**CRASH, "additional_data": None, "raw": HEX[:-4], "salvaged": True}


@pytest.mark.parametrize("argument, stdin, cause", [
    (HEX[:20], b"", "cut short"),
    (HEX[:-1], b"", "odd number of digits"),
    (HEX[:9] + "O" + HEX[10:], b"", "character 10 is no hex digit"),
    ("04" + HEX[2:], b"", "version 4"),
    ("no/such/crash/file", b"", "no/such/crash/file: no such file"),
    (".", b"", "directory"),
    ("-", b"", "empty"),
    ("-", bytes(140), "version 0"),
    ("-", b"Dear call taker,", "not an MSD"),
    pytest.param("-", BYTES + bytes(65536), "limit of 65536 bytes", id="too large"),
])
def test_bad_input_to_decode_is_refused_with_its_cause(ng112, argument, stdin, cause):
    assert cause in refused(ng112("msd", "decode", argument, stdin=stdin))


@pytest.mark.parametrize("source, cause", [
    ('{"vin": "ZZZAAAAAA00000001",\n}', "line 2"),
    ('{"vin": "ZZZAAAAAA00000001", "heading": 2, "heading": 4}', "duplicate"),
    ('{"vin": "ZZZAAAAAA00000001", "lattitude": 45}', "lattitude"),
    ("[]", "object"),
])
def test_bad_input_to_encode_is_refused_with_its_cause(ng112, source, cause):
    assert cause in refused(ng112("msd", "encode", "-", stdin=source.encode()))


@pytest.mark.parametrize("arguments", [[], ["show"], ["decode"], ["decode", "03", "24"], ["encode"],
                                       ["decode", "--binary", HEX]])
def test_wrong_usage_points_to_the_help(ng112, arguments):
    assert "ng112 msd --help" in refused(ng112("msd", *arguments), status=2)


def expected_positions(values):
    """The position and the recent ones, in milliarcseconds, as far as they are on earth."""
    latitude, longitude = values["latitude_mas"], values["longitude_mas"]
    if abs(latitude) > 324000000 or abs(longitude) > 648000000 or latitude == longitude == 0:
        return []
    positions = [(latitude, longitude)]
    for offset in values["recent"] or []:
        if offset is None or abs(latitude + 100 * offset[0]) > 324000000:
            break
        latitude += 100 * offset[0]
        longitude += 100 * offset[1]
        if abs(longitude) > 648000000:
            longitude -= 1296000000 if longitude > 0 else -1296000000
        positions.append((latitude, longitude))
    return positions


def assert_shows(msd, values):
    for name in ("version", "message_id", "automatic", "test_call", "position_trusted", "vehicle_type", "vin",
                 "propulsion"):
        assert msd[name] == values[name]
    time = datetime.fromtimestamp(values["timestamp"], timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")
    assert msd["timestamp"] == (time if values["timestamp"] else None)
    assert msd["heading"] == (2 * values["direction_raw"] if values["direction_raw"] < 180 else None)
    assert msd["occupants"] == (None if values["occupants"] == 255 else values["occupants"])
    assert msd["additional_data"] == (values["additional_oid"]
                                      and {"oid": values["additional_oid"], "hex": values["additional_hex"]})
    points = [point for point in [msd, *(msd["recent_positions"] or [])] if point["latitude"] is not None]
    assert [(round(point["latitude"] * MAS_PER_DEGREE), round(point["longitude"] * MAS_PER_DEGREE))
            for point in points] == expected_positions(values)


def test_every_reference_vector_gives_its_result_and_survives_a_round_trip(ng112, shared):
    vectors = [json.loads(line) for line in (shared / "ecall-msd/vectors.jsonl").read_text().splitlines()]
    assert vectors
    for vector in vectors:
        print(vector["name"])
        result = ng112("msd", "decode", "--json", vector["hex"])
        if "error" in vector:
            assert result.returncode == 1 and result.stderr
            assert "warning" in result.stderr or "fields are intact" not in vector["error"]
            continue
        msd = decoded(result)
        assert_shows(msd, vector["expect"])
        assert msd["raw"] == vector["hex"]

        encoded = ng112("msd", "encode", "-", stdin=json.dumps(msd).encode()).stdout.strip()
        assert decoded(ng112("msd", "decode", "--json", encoded)) == {**msd, "raw": encoded}
