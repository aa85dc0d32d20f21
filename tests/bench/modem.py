"""The in-band modem: the closed loop of modem-bench, and the reference recordings where they are present."""
import subprocess
from statistics import mean

from support.paths import NG112, SHARED
from support.recordings import decode_all, msd_recordings


def score_recordings():
    results = decode_all(msd_recordings(SHARED))
    both = [(result.at_ms, int(result.row["ref_time_ms"])) for result in results
            if result.at_ms is not None and result.row["ref_decodes"] == "yes"]
    ours, reference = (mean(times) / 1000 for times in zip(*both))
    failed = [result.row["file"] for result in results if result.at_ms is None]
    title = f"Recordings: {len(results) - len(failed)} of {len(results)} decoded"
    return title + (f", not {', '.join(failed)}" if failed else ""), [
        ("not decoded", len(failed), "", 3),
        ("not decoded by the reference", sum(result.row["ref_decodes"] != "yes" for result in results), "", None),
        ("wrong payloads", sum(result.wrong for result in results), "", 1),
        (f"mean audio needed, on the {len(both)} that both decode", ours, "s", round(reference, 3)),
        ("the same for the reference", reference, "s", None),
    ]


def run(_folder):
    print(flush=True)
    subprocess.run([NG112.parent / "modem-bench"], check=True)
    if not (SHARED / "ecall-inband").is_dir():
        return "Recordings: left out, as ../shared is absent", []
    return score_recordings()
