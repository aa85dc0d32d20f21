"""Look-ups of points in Europe's borders, and with ten times the areas. lookup-bench does the measuring."""
import json
import subprocess

from support.paths import NG112, SHARED

POINTS = {"land": "on land", "borders": "near borders and coasts", "outside": "outside"}
LARGER = {"cut": "cut in ten", "repeated": "ten copies"}


def run(folder):
    europe = SHARED / "boundaries" / "europe-countries.geojson"
    if not europe.is_file():
        return "Look-ups: left out, as ../shared is absent", []
    output = subprocess.run([NG112.parent / "lookup-bench", europe, folder], check=True, stdout=subprocess.PIPE).stdout
    results = [json.loads(line) for line in output.splitlines()]
    us = {(result["by"], result["map"], result["points"]): result["us"] for result in results}

    rows = []
    for by, what in (("call", "as a call"), ("index", "index alone")):
        rows += [(f"{what}, {where}", us[by, "plain", kind], "µs", 10) for kind, where in POINTS.items()]
        rows += [(f"  {how}, {where}: {us[by, name, kind]:.2f} µs", us[by, name, kind] / us[by, "plain", kind], "×", 2)
                 for name, how in LARGER.items() for kind, where in POINTS.items()]
    rows.append((f"answers unlike plain GEOS's, of {sum(result['checked'] for result in results)}",
                 sum(result["wrong"] for result in results), "", 1))
    return f"Look-ups in {europe.name}: {results[0]['areas']} areas, and {results[-1]['areas']}; CPU time", rows
