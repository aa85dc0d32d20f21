"""`ng112 check-config`, and that the example file and the manual stay true."""
import json
import re
import shutil

import pytest

from support.certificates import Authority
from support.paths import PROJECT

EXAMPLE = PROJECT / "deploy" / "ng112.example.yaml"
MANUAL = PROJECT / "docs" / "configuration.md"
SECRETS = {"CAD_TOKEN": "a-token", "CAD_WEBHOOK_SECRET": "whsec_c2VjcmV0"}
COUNTIES = json.dumps({"type": "FeatureCollection", "features": [{
    "type": "Feature", "properties": {"name": "Square", "code": "sq"},
    "geometry": {"type": "Polygon", "coordinates": [[[15, 45], [16, 45], [16, 46], [15, 46], [15, 45]]]}}]})
WITH_BOUNDARIES = """\
sip:
  listen: [udp:127.0.0.1:5060, tcp:127.0.0.1:5060]
routing:
  boundaries:
    - file: counties.geojson
      uri: "sip:{code}@pbx.example"
  default: {uri: "sip:112@pbx.example", kind: pbx, name: Središnjica}
"""


@pytest.fixture
def check(ng112, tmp_path):
    """Checks a text as a file that has counties.geojson beside it."""
    def run(content, counties=COUNTIES, env=SECRETS):
        (tmp_path / "counties.geojson").write_text(counties)
        (tmp_path / "ng112.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return ng112("check-config", tmp_path / "ng112.yaml", env=env, cwd="/")
    return run


def test_a_good_file_is_called_good_and_nothing_is_written(check, tmp_path):
    result = check(WITH_BOUNDARIES)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout == f"{tmp_path}/ng112.yaml is good\n"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["counties.geojson", "ng112.yaml"]


def test_the_example_is_good_without_a_warning(ng112):
    result = ng112("check-config", EXAMPLE, env=SECRETS)
    assert (result.returncode, result.stderr) == (0, "")


def test_the_example_is_good_with_its_commented_keys_too(check, tmp_path):
    identity = Authority(tmp_path).issue("gw1.example")
    shutil.copy(identity.certificate, tmp_path / "gw1.crt")
    shutil.copy(identity.key, tmp_path / "gw1.key")
    text, count = re.subn(r"(?m)^( +)# (?=\w+:| )", r"\1", EXAMPLE.read_text())
    text = text.replace('"tcp:127.0.0.1:5060"', "tls:127.0.0.1")
    assert count > 10
    result = check(text)
    assert (result.returncode, result.stderr) == (0, "")


def test_the_example_and_the_manual_have_every_key():
    keys = set(re.findall(r'\{(?:\.name = )?"(\w+)", ', (PROJECT / "gateway/config/keys.c").read_text()))
    assert len(keys) > 25
    assert [key for key in keys if not re.search(rf"\b{key}:", EXAMPLE.read_text())] == []
    assert [key for key in keys if not re.search(rf"[`.]{key}[`.]", MANUAL.read_text())] == []


def test_the_docs_have_the_keys_of_every_section():
    tables = "".join(path.read_text() for path in (PROJECT / "gateway/config").glob("*.c"))
    docs = "".join(path.read_text() for path in MANUAL.parent.glob("*.md"))
    keys = set(re.findall(r'\{(?:\.name = )?"(\w+)", (?:config_)?read_', tables))
    assert len(keys) > 80
    assert [key for key in keys if not re.search(rf"[`.{{ ]{key}[`.:,}}]", docs)] == []


def test_the_first_example_of_the_manual_is_good(check):
    result = check(re.search(r"```yaml\n(.*?)```", MANUAL.read_text(), re.S)[1])
    assert (result.returncode, result.stderr) == (0, "")


def test_each_mistake_is_reported_with_its_line(check, tmp_path):
    result = check("sip:\n  lisen: udp:127.0.0.1:5060\napi:\n  tokens: ['${NG112_UNSET}']\nrouting:\n"
                   "  default: pbx.example\n")
    assert (result.returncode, result.stdout) == (1, "")
    assert re.findall(rf"{tmp_path}/ng112.yaml:(\d+):", result.stderr) == ["2", "4", "6"]
    assert 'did you mean "listen"?' in result.stderr
    assert "NG112_UNSET is not set" in result.stderr
    assert "3 mistakes" in result.stderr


def test_a_warning_does_not_fail_the_check(check):
    result = check("routing: {default: sip:112@pbx.example}")
    assert result.returncode == 0
    assert result.stderr.startswith("warning: ") and "no listener" in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_saved_on_windows_gives_the_same_result(check, encoding):
    for text in WITH_BOUNDARIES, WITH_BOUNDARIES + "nod: a\n":
        clean, saved = check(text), check(text.replace("\n", "\r\n").encode(encoding))
        assert (saved.stdout, saved.stderr) == (clean.stdout, clean.stderr)


def test_a_legacy_code_page_is_named_with_its_line(check):
    result = check(WITH_BOUNDARIES.encode("cp1250"))
    assert result.returncode == 1
    assert "line 7 is not UTF-8" in result.stderr


def test_a_broken_boundary_file_is_a_mistake(check):
    result = check(WITH_BOUNDARIES, counties=COUNTIES[:-20])
    assert result.returncode == 1
    assert "counties.geojson" in result.stderr


def test_a_missing_boundary_file_is_reported_at_the_line_that_names_it(check):
    result = check(WITH_BOUNDARIES.replace("counties", "parishes"))
    assert result.returncode == 1
    assert "line 5" in result.stderr and "parishes.geojson" in result.stderr


def test_the_file_can_come_on_standard_input(ng112):
    result = ng112("check-config", "-", stdin=b"routing:\n  default: tel:112\n")
    assert result.returncode == 1
    assert "standard input:2: routing.default" in result.stderr


def test_a_missing_file_is_bad_input_and_no_file_is_wrong_usage(ng112, tmp_path):
    missing = ng112("check-config", tmp_path / "absent.yaml")
    assert missing.returncode == 1
    assert "absent.yaml: No such file" in missing.stderr
    assert ng112("check-config").returncode == 2
    assert "Example" in ng112("check-config", "--help").stdout
