"""The build must never go on with an asn1c runtime that it could not mend."""
import subprocess

import pytest

from support.paths import PROJECT


@pytest.mark.parametrize("patched_file", ["per_opentype.c", "constr_SEQUENCE.c", "asn_internal.h"])
def test_a_patch_that_no_longer_applies_stops_the_build(tmp_path, patched_file):
    other_asn1c = tmp_path / "asn1c"
    other_asn1c.write_text(f'#!/bin/sh\nasn1c "$@" && rm {patched_file} && echo changed > {patched_file}\n')
    other_asn1c.chmod(0o755)
    modules = ";".join(map(str, sorted((PROJECT / "asn1").glob("*.asn1"))))

    result = subprocess.run(["cmake", f"-DASN1C={other_asn1c}", f"-DMODULES={modules}",
                             f"-DOUTPUT={tmp_path / 'generated'}", "-P", PROJECT / "asn1/generate.cmake"],
                            capture_output=True, text=True, cwd=tmp_path)

    assert result.returncode != 0
    assert f"{patched_file} no longer applies" in " ".join(result.stderr.split())
    assert not (tmp_path / "generated").exists()
