"""ng112 modem, on its own signals as recorders would save them, and on the reference recordings."""
import base64
import io
import json
import struct
import wave
from statistics import mean

import numpy
import pytest

from support.recordings import decode_all, manifest, msd_recordings
from support.rtp import LINEAR, PCMA, PCMU

HEX = "032b501a04104051451451400000000000289b4d1fac244ea4b5c41b6d3b016c00f7424f701018082008105058"
PAYLOAD = HEX.ljust(280, "0")
NO_MSD = "ff" * 140
FAST_DATA_END_MS = 1440
PCM, FLOAT, ALAW, MULAW = 1, 3, 6, 7


def samples_of(data):
    with wave.open(io.BytesIO(data)) as file:
        assert (file.getframerate(), file.getnchannels(), file.getsampwidth()) == (8000, 1, 2)
        return numpy.frombuffer(file.readframes(file.getnframes()), "<i2")


def wav(data, kind=PCM, bits=16, rate=8000, channels=1, length=None, before=b"", after=b""):
    size = channels * bits // 8
    head = b"WAVEfmt " + struct.pack("<IHHIIHH", 16, kind, channels, rate, rate * size, size, bits) + before
    riff_length = len(head) + 8 + len(data) + len(after) if length is None else length
    data_length = len(data) if length is None else length
    return b"RIFF" + struct.pack("<I", riff_length) + head + b"data" + struct.pack("<I", data_length) + data + after


def pcm(samples):
    return numpy.asarray(samples).astype("<i2").tobytes()


def g711(samples, law):
    return abs(numpy.subtract.outer(samples, LINEAR[law])).argmin(axis=1).astype("u1").tobytes()


def at_rate(samples, rate):
    count = len(samples) * rate // 8000
    return wav(pcm(numpy.fft.irfft(numpy.fft.rfft(samples), count) * rate / 8000 / 2), rate=rate)


def stereo(left, right):
    return wav(pcm(numpy.column_stack([left, right])), channels=2)


@pytest.fixture
def encode(ng112):
    def run(*arguments, **details):
        result = ng112("modem", "encode", *arguments, **details)
        assert (result.returncode, result.stderr) == (0, "")
        return samples_of(result.raw_stdout)
    return run


@pytest.fixture
def decode(ng112):
    def run(data):
        result = ng112("modem", "decode", "--json", "-", stdin=data)
        assert (result.returncode, result.stderr) == (0, "")
        return [json.loads(line) for line in result.stdout.splitlines()]
    return run


def refused(result, status=1):
    assert (result.returncode, result.stdout) == (status, "")
    return result.stderr


def test_an_msd_goes_through_a_file_and_is_shown_as_msd_decode_shows_it(ng112, tmp_path):
    assert ng112("modem", "encode", "--output", tmp_path / "car.wav", HEX).returncode == 0
    found = json.loads(ng112("modem", "decode", "--json", tmp_path / "car.wav").stdout)
    assert found.pop("at_ms") <= 1500
    assert found == {"payload": PAYLOAD, "msd": json.loads(ng112("msd", "decode", "--json", PAYLOAD).stdout)}

    text = ng112("modem", "decode", tmp_path / "car.wav").stdout
    assert text.startswith("MSD after 1.") and "ZZZAAAAAA00000001" in text


FORMS = {
    "A-law": lambda s: wav(g711(s, PCMA), ALAW, 8),
    "mu-law": lambda s: wav(g711(s, PCMU), MULAW, 8),
    "8-bit": lambda s: wav((s // 256 + 128).astype("u1").tobytes(), bits=8),
    "24-bit": lambda s: wav(b"".join((256 * int(x)).to_bytes(3, "little", signed=True) for x in s), bits=24),
    "float": lambda s: wav((s / 32768).astype("<f4").tobytes(), FLOAT, 32),
    "float past full scale": lambda s: wav((s / 12000).astype("<f4").tobytes(), FLOAT, 32),
    "float with a NaN": lambda s: wav(numpy.append(numpy.nan, s / 32768).astype("<f4").tobytes(), FLOAT, 32),
    "the same on two channels": lambda s: stereo(s, s),
    "zero length": lambda s: wav(pcm(s), length=0),
    "stale length": lambda s: wav(pcm(s), length=4096),
    "a pipe's length": lambda s: wav(pcm(s), length=0xffffffff),
    "cut off": lambda s: wav(pcm(s))[:-1001],
    "other chunks": lambda s: wav(pcm(s), before=b"JUNK\3\0\0\0abc\0", after=b"LIST\4\0\0\0INFO"),
    **{f"{rate} Hz": lambda s, rate=rate: at_rate(s, rate) for rate in (11025, 16000, 44100, 48000, 192000)},
}


@pytest.mark.parametrize("form", FORMS)
def test_a_recording_is_read_however_it_was_saved(encode, decode, form):
    found, = decode(FORMS[form](encode("--versions", 1, HEX)))
    assert found["payload"] == PAYLOAD
    assert abs(found["at_ms"] - FAST_DATA_END_MS) <= 200


def test_each_channel_is_tried_and_named(encode, decode):
    vehicle = encode("--versions", 1, HEX)
    psap = encode("--messages", "nack:4")[:len(vehicle)]
    assert [(each["channel"], each["payload"]) for each in decode(stereo(psap, vehicle))] == [(2, PAYLOAD)]
    both = decode(stereo(encode("--versions", 1, NO_MSD), vehicle))
    assert {each["channel"]: each["payload"] for each in both} == {1: NO_MSD, 2: PAYLOAD}


def test_at_ms_is_all_the_audio_that_was_needed(ng112, encode, decode):
    samples = encode("--sends", 2, "--spoil", "amr5.9,fer=5,alaw", HEX)
    found, = decode(wav(pcm(samples)))
    assert decode(wav(pcm(samples[:8 * found["at_ms"]]))) == [found]
    assert "too short" in refused(ng112("modem", "decode", "-", stdin=wav(pcm(samples[:8 * 1800]))))


def test_a_repeated_msd_is_printed_once_and_a_new_one_again(ng112, encode, decode):
    first, second = (numpy.append(encode("--versions", 2, text), numpy.zeros(8000)) for text in (HEX, NO_MSD))
    recording = wav(pcm(numpy.concatenate([first, first, second, first])))
    found = decode(recording)
    assert [each["payload"] for each in found] == [PAYLOAD, NO_MSD]
    assert found[1]["msd"] is None
    assert "does not parse" in ng112("modem", "decode", "-", stdin=recording).stdout


def test_encode_takes_an_msd_in_any_form(encode):
    data = bytes.fromhex(HEX)
    for samples in (encode(base64.b64encode(data).decode()), encode("-", stdin=data),
                    encode("-", stdin=HEX.encode("utf-16"))):
        assert numpy.array_equal(samples, encode(HEX))


@pytest.mark.parametrize("mode, version_ms", [("fast", 1320), ("robust", 2320)])
def test_an_attempt_has_its_mode_and_versions_after_its_sends(encode, decode, mode, version_ms):
    samples = encode("--mode", mode, "--versions", 3, "--sends", 2, HEX)
    assert len(samples) == 8 * (2 * 400 + 260 + 3 * version_ms)
    assert numpy.array_equal(samples[:6400], encode("--messages", "send:2"))
    assert [each["payload"] for each in decode(wav(pcm(samples)))] == [PAYLOAD]


def test_messages_follow_one_another_as_listed(encode):
    listed = encode("--messages", "start:2, NACK,ack,hl-ack,hl-ack=2:2").reshape(-1, 3200)
    names = ["start", "start", "nack", "ack", "hl-ack=0", "clear-down", "clear-down"]
    assert numpy.array_equal(listed, [encode("--messages", name) for name in names])
    assert len(numpy.unique(listed, axis=0)) == 5


def test_a_spoilt_signal_repeats_with_its_seed_and_keeps_its_end(encode):
    spoilt = [encode("--spoil", "gsmfr,fer=5", "--seed", seed, HEX).tobytes() for seed in (1, 1, 2)]
    assert spoilt[0] == spoilt[1] != spoilt[2]
    late = encode("--spoil", "delay=2000", "--messages", "hl-ack")
    assert numpy.array_equal(late[16000:], encode("--messages", "hl-ack"))


@pytest.mark.parametrize("data, cause", [
    (b"", "the file is empty"),
    (HEX.encode(), "not a WAV file"),
    (wav(b"")[:30], "not a WAV file"),
    (wav(b""), "no MSD in 0.00 s"),
    (wav(bytes(16000)), "no MSD in 1.00 s of audio: there is no modem signal"),
    (wav(bytes(1800), channels=9), "9 channels, and the limit is 8"),
    (wav(bytes(1800), rate=1), "rate is 1 Hz"),
    (wav(bytes(1800), rate=400000), "from 4000 to 384000"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_recording_without_an_msd_is_refused_with_the_cause(ng112, data, cause):
    assert cause in refused(ng112("modem", "decode", "--json", "-", stdin=data))


def test_the_psaps_side_is_recognised_as_such(ng112, encode):
    recording = wav(pcm(encode("--messages", "start:4,nack:3,ack:5")))
    assert "only the modem's control messages" in refused(ng112("modem", "decode", "-", stdin=recording))


@pytest.mark.parametrize("arguments, status, cause", [
    ([], 2, "decode or encode"),
    (["decode"], 2, "one WAV file"),
    (["decode", "absent.wav"], 1, "absent.wav: No such file"),
    (["encode"], 2, "either one MSD or --messages"),
    (["encode", HEX, "car.wav"], 2, "--output"),
    (["encode", "--messages", "ack", HEX], 2, "either one MSD or --messages"),
    (["encode", "--messages", "ack", "--mode", "fast"], 2, "go with an MSD"),
    (["encode", "--messages", ""], 2, "at least one"),
    (["encode", "--messages", "start,stop"], 2, 'no message "stop"'),
    (["encode", "--messages", "start=3"], 2, "start:COUNT"),
    (["encode", "--messages", "hl-ack=16"], 2, "from 0 to 15"),
    (["encode", "--messages", "start:500,ack"], 2, "limit of 500"),
    (["encode", "--mode", "slow", HEX], 2, "fast or robust"),
    (["encode", "--versions", "0", HEX], 2, "from 1 to 100"),
    (["encode", "--spoil", "amr13", HEX], 2, "'amr13' is not a term"),
    (["encode", "03" * 141], 1, "141 bytes"),
    (["encode", "--output", "absent/car.wav", HEX], 1, "absent/car.wav: No such file"),
])
def test_a_wrong_command_names_its_mistake(ng112, tmp_path, arguments, status, cause):
    assert cause in refused(ng112("modem", *arguments, cwd=tmp_path), status)


def test_encode_writes_the_clean_reference_attempts_exactly(encode, shared):
    rows = [row for row in msd_recordings(shared) if row["file"].startswith("clean/")]
    assert len(rows) == 4
    for row in rows:
        assert numpy.array_equal(encode("--mode", row["mode"], row["payload_hex"]),
                                 samples_of(row["path"].read_bytes())), row["file"]


def test_the_reference_recordings_decode_no_later_than_with_the_reference(shared):
    results = decode_all(msd_recordings(shared))
    assert len(results) == 130
    assert [result.row["file"] for result in results if result.wrong] == []
    failed = [result.row["file"] for result in results if result.at_ms is None]
    assert len(failed) <= 2, failed
    assert mean(result.at_ms - int(result.row["ref_time_ms"]) for result in results
                if result.at_ms is not None and result.row["ref_decodes"] == "yes") <= 0


def test_speech_tones_noise_and_control_messages_give_no_msd(shared):
    rows = [row for row in manifest(shared) if row["direction"] != "uplink" or row["mode"] == "SEND"]
    assert sum(row["file"].startswith("nomodem/") for row in rows) == 9
    assert [result.row["file"] for result in decode_all(rows) if result.wrong or result.at_ms] == []
