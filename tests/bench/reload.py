"""How long SIP waits while a 200 MB boundary file is reloaded, and what memory is left afterwards."""
import json
import math
import pathlib
import re
import signal
import socket
import sys
import tempfile
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "system"))
from support.gateway import Gateway  # noqa: E402
from support.reloading import outcomes, rewrite  # noqa: E402

FILE_SIZE = 200_000_000
VERTICES = 4000
SETTLE_S = 3


def write_discs(path):
    with open(path, "w") as file:
        file.write('{"type": "FeatureCollection", "features": [')
        number = 0
        while file.tell() < FILE_SIZE:
            x, y = number % 60, number // 60
            angles = [2 * math.pi * n / VERTICES for n in [*range(VERTICES), 0]]
            ring = ",".join(f"[{x + 0.4 * math.cos(a):.9f},{y + 0.4 * math.sin(a):.9f}]" for a in angles)
            file.write(f'{"," * bool(number)}{{"type": "Feature", "properties": {json.dumps({"code": number})}, '
                       f'"geometry": {{"type": "Polygon", "coordinates": [[{ring}]]}}}}')
            number += 1
        file.write("]}")


def round_trips_ms(gateway, until):
    """Of an OPTIONS every 2 ms."""
    times = []
    with socket.socket(type=socket.SOCK_DGRAM) as peer:
        peer.connect(gateway.sip)
        peer.settimeout(30)
        own = "%s:%d" % peer.getsockname()
        while not until():
            key = time.monotonic_ns()
            started = time.monotonic()
            peer.send(f"OPTIONS {gateway.uri} SIP/2.0\r\nVia: SIP/2.0/UDP {own};branch=z9hG4bK{key}\r\n"
                      f"From: <sip:{own}>;tag=1\r\nTo: <{gateway.uri}>\r\nCall-ID: {key}\r\nCSeq: 1 OPTIONS\r\n"
                      "Max-Forwards: 70\r\nContent-Length: 0\r\n\r\n".encode())
            peer.recv(4096)
            times.append(1000 * (time.monotonic() - started))
            time.sleep(0.002)
    return times


def settle(gateway):
    end = time.monotonic() + SETTLE_S
    return round_trips_ms(gateway, lambda: time.monotonic() > end)


def report(label, gateway, times):
    status = pathlib.Path(f"/proc/{gateway.process.pid}/status").read_text()
    now, peak = (int(re.search(rf"{field}:\s+(\d+)", status)[1]) // 1024 for field in ("VmRSS", "VmHWM"))
    times = sorted(times)
    print(f"{label}: OPTIONS answered in {times[len(times) // 2]:.2f} ms (median), {times[-1]:.1f} ms (worst of "
          f"{len(times)}); memory {now} MB, peak {peak} MB", flush=True)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        write_discs(folder / "discs.geojson")
        gateway = Gateway(folder, {"routing": {"default": "sip:112@127.0.0.1"}}).start()
        try:
            report("at rest", gateway, settle(gateway))
            rewrite(gateway, routing={"boundaries": [{"file": "discs.geojson", "uri": "sip:{code}@127.0.0.1"}]})
            for turn in 1, 2, 3:
                gateway.process.send_signal(signal.SIGHUP)
                times = round_trips_ms(gateway, lambda: len(outcomes(gateway)) == turn) + settle(gateway)
                took_ms = re.findall(r"reloaded \S+ in (\d+) ms", gateway.log)[turn - 1]
                report(f"reload {turn}, {took_ms} ms", gateway, times)
        finally:
            gateway.stop()


if __name__ == "__main__":
    main()
