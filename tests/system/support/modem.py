"""A car that plays a prepared modem signal whatever it hears, and a reader of the PSAP's messages."""
import io
import json
import wave

import numpy

from support.rtp import LINEAR, PCMA

SILENCE = b"\xd5" * 160
WORDS = ["A72F29841FAB376", "4C41FD66ED27179", "97A8C41FAB37693", "DBE9397946107EA"]


def to_alaw_frames(samples):
    levels = numpy.array(LINEAR[PCMA])
    order = levels.argsort()
    codes = order[numpy.searchsorted((levels[order][1:] + levels[order][:-1]) / 2, samples)].astype("u1").tobytes()
    return [codes[at:at + 160] for at in range(0, len(codes) - 159, 160)]


def signal_of(ng112, *arguments):
    """The frames of `ng112 modem encode`."""
    with wave.open(io.BytesIO(ng112("modem", "encode", *arguments).raw_stdout)) as sound:
        return to_alaw_frames(numpy.frombuffer(sound.readframes(sound.getnframes()), "<i2"))


def _word_at(samples, start):
    """The peak of each slot's pulse gives its hex digit."""
    digits = ""
    for slot in samples[start:start + 480].reshape(15, 32):
        peak = int(abs(slot).argmax())
        position = (peak - 6) % 32 // 4
        digits += f"{position if slot[peak] > 0 else 15 - position:X}"
    return WORDS.index(digits) if digits in WORDS else None


def messages_heard(rtp):
    """The PSAP's whole messages so far, as names. Its modem begins each with a packet."""
    frames = [packet.payload for packet in list(rtp.packets) if packet.payload_type == PCMA]
    samples = numpy.array(LINEAR[PCMA])[numpy.frombuffer(b"".join(frames), "u1")]
    tone = 20000 * numpy.sin(2 * numpy.pi * 500 * numpy.arange(512) / 8000)
    names = []
    for start in range(0, len(samples) - 3199, 160):
        if abs(samples[start:start + 512] - tone).max() > 1000:
            continue
        if _word_at(samples, start + 2560) is not None:
            names.append(["START", "NACK", "ACK"][_word_at(samples, start + 2560)])
        elif None not in (_word_at(samples, start + 2240), _word_at(samples, start + 2720)):
            names.append(f"HL-ACK {_word_at(samples, start + 2240) + 4 * _word_at(samples, start + 2720)}")
    return names


def steps_of(car):
    """The timeline of a finished `ng112 vehicle --json`, which must have found nothing wrong."""
    result = car.result()
    assert result.returncode == 0, result.stdout + result.stderr
    return [json.loads(line)["step"] for line in result.stdout.splitlines() if '"audio"' not in line]
