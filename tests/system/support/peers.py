"""Other people's SIP programs: SIPp as a car, and baresip as a phone system."""
import math
import struct
import subprocess
import wave

from support.gateway import own_loopback_address
from support.paths import PROJECT
from support.rtp import is_tone
from support.waiting import DEADLINE_S, wait_for


class Peer:
    def __init__(self, folder, command):
        self.folder = folder
        with open(folder / "log", "wb") as log:
            self.process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    @property
    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def wait(self):
        return self.process.wait(DEADLINE_S)

    def close(self):
        self.process.kill()
        self.process.wait()
        print(self.log)


class SippCar(Peer):
    """It sends back whatever audio it gets, in A-law."""

    def __init__(self, folder, gateway, msd, transport):
        folder.mkdir()
        scenario = (PROJECT / "tests/system/scenarios/car.xml").read_text()
        (folder / "car.xml").write_text(scenario.replace("@MSD@", "".join(f"\\x{byte:02x}" for byte in msd)))
        host = own_loopback_address()
        super().__init__(folder, ["sipp", f"{gateway.host}:{gateway.sip[1]}", "-sf", "car.xml", "-m", "1", "-nostdin",
                                  "-t", f"{transport[0]}1", "-i", host, "-p", "15070", "-bind_local", "-ci", host,
                                  "-mi", host, "-mp", "16000", "-rtp_echo"])


class Baresip(Peer):
    """It answers at once or dials, plays a tone, and records what it hears."""

    def __init__(self, folder, hertz, codec, rate=8000, dial=None):
        folder.mkdir()
        self.rate = rate
        host = own_loopback_address()
        self.uri = f"sip:112@{host}:15080"
        with wave.open(str(folder / "speech.wav"), "wb") as speech:
            speech.setparams((1, 2, rate, 0, "NONE", ""))
            second = [round(8000 * math.sin(2 * math.pi * hertz * n / rate)) for n in range(rate)]
            speech.writeframes(struct.pack(f"<{rate}h", *second) * 60)
        modules = "".join(f"module {name}.so\n" for name in ("g711", "amr", "aufile", "aubridge", "sndfile"))
        (folder / "config").write_text(
            f"sip_listen {host}:15080\nnet_interface {host}\nmodule_path /usr/lib/baresip/modules\n{modules}"
            "module_tmp account.so\nmodule_app menu.so\naudio_source aufile,speech.wav\n"
            "audio_player aubridge,nowhere\naudio_alert aubridge,nowhere\nsnd_path .\n")
        (folder / "accounts").write_text(f"<sip:112@{host}>;regint=0;answermode=auto;audio_codecs={codec}/{rate}/1\n")
        super().__init__(folder, ["stdbuf", "-o0", "baresip", "-f", folder, *(["-e", f"/dial {dial}"] if dial else [])])
        wait_for(lambda: "baresip is ready" in self.log, lambda: f"baresip: {self.log}")

    def has_heard(self, hertz):
        """Whether the last 100 ms of its recording are this tone."""
        count = self.rate // 10
        tails = [path.read_bytes()[-2 * count:] for path in self.folder.glob("*-dec.wav")]
        return any(len(tail) == 2 * count and is_tone(struct.unpack(f"<{count}h", tail)[::count // 800], hertz)
                   for tail in tails)

    def hang_up(self):
        self.process.terminate()
