"""What is acknowledged is kept, and no fault of the disk stops a call."""
import contextlib
import fcntl
import os
import resource
import signal
import subprocess

import pytest

from support.cad import Cad
from support.journal import journal_path, open_journal
from support.parties import ack_in
from support.samples import VIN, msd
from support.waiting import wait_for
from support.whole_call import ECALL_EVENTS, whole_ecall


def assert_call_connects_without_the_disk(gateway, cad, pbx, caller, cause):
    call = whole_ecall(caller, pbx, acknowledged=False)
    cad.wait("call.ended", subject=call)
    assert cad.kinds(call) == ECALL_EVENTS
    assert gateway.request(f"/v1/calls/{call}").json["msd"]["vin"] == VIN
    assert gateway.request("/healthz").status == 200
    wait_for(lambda: cause in (gateway.request("/readyz").json["cause"] or ""), f"/readyz to say: {cause}")
    assert gateway.request("/readyz").status == 503
    wait_for(lambda: "ALARM: the journal cannot be written" in gateway.log, "the alarm")
    return call


def assert_it_catches_up(gateway, cad, pbx, caller, call):
    def caught_up():
        readiness = gateway.request("/readyz")
        return readiness.status == 200 and readiness.json["checks"]["journal"]["unwritten_events"] == 0
    wait_for(caught_up, "the journal to catch up")
    with open_journal(gateway) as database:
        assert database.execute("SELECT count(*) FROM events WHERE call_id = ?", [call]).fetchone() == (6,)
    cad.wait("call.ended", subject=whole_ecall(caller, pbx))
    assert len(cad.posts) == len(cad.events())


def assert_start_is_refused(gateway, words):
    with pytest.raises(AssertionError, match=words):
        gateway.start()
    assert gateway.process.returncode == 1
    gateway.process = None


@pytest.fixture
def small_disk(tmp_path):
    folder = tmp_path / "disk"
    folder.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", folder]).returncode:
        pytest.skip("mounting a tmpfs is not allowed here")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def fill(folder):
    with pytest.raises(OSError, match="No space"):
        (folder / "filler").write_bytes(bytes(4 << 20))


def test_every_acknowledged_msd_survives_kill_9_with_the_cad_down(make_gateway, closing, dial):
    cad = closing(Cad(listening=False))
    gateway = make_gateway(cad={"webhooks": [{"url": cad.url}]})
    sent = []
    for message_id in range(1, 9):
        sent.append(msd(message_id=message_id))
        response = dial(gateway.start()).invite("urn:service:sos.ecall.automatic", msd=sent[-1]).response()
        gateway.kill()
        assert ack_in(response)["received"] == "true"

    gateway.start()
    cad.listen()
    cad.wait("call.ended", len(sent))
    assert sorted(bytes.fromhex(event["data"]["msd"]["raw"]) for event in cad.events("msd.received")) == sent
    for ended in cad.events("call.ended"):
        sequences = [event["sequence"] for event in cad.events(subject=ended["subject"])]
        assert sequences == sorted(set(sequences)) and sequences[-1] == ended["sequence"]
        assert ended["data"]["reason"] == "gateway-restarted"
    assert gateway.request("/v1/calls?state=active").json["calls"] == []


def test_calls_connect_on_a_full_disk(small_disk, make_gateway, cad, pbx, dial):
    gateway = make_gateway(data_dir=str(small_disk))
    gateway.start()
    fill(small_disk)
    call = assert_call_connects_without_the_disk(gateway, cad, pbx, dial(gateway), "the disk is full")
    (small_disk / "filler").unlink()
    assert_it_catches_up(gateway, cad, pbx, dial(gateway), call)


def test_calls_connect_on_a_disk_that_is_full_from_the_start(small_disk, make_gateway, cad, pbx, dial):
    gateway = make_gateway(data_dir=str(small_disk))
    fill(small_disk)
    gateway.start()
    call = assert_call_connects_without_the_disk(gateway, cad, pbx, dial(gateway), "the disk is full")
    (small_disk / "filler").unlink()
    assert_it_catches_up(gateway, cad, pbx, dial(gateway), call)


def test_an_acknowledged_msd_arrives_after_a_crash_on_a_full_disk(small_disk, make_gateway, cad, dial):
    cad.answer = lambda event: 503
    gateway = make_gateway(data_dir=str(small_disk))
    assert ack_in(dial(gateway.start()).ecall(msd()))["received"] == "true"
    gateway.kill()
    fill(small_disk)

    gateway.start()
    cad.answer = lambda event: 204
    assert cad.data("msd.received")["msd"]["vin"] == VIN
    (small_disk / "filler").unlink()
    assert cad.data("call.ended")["reason"] == "gateway-restarted"


def limit_file_size(gateway, size):
    resource.prlimit(gateway.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def test_calls_connect_while_files_may_not_grow(gateway, cad, pbx, dial):
    limit_file_size(gateway, 8192)  # room for the log, and none for a commit
    call = assert_call_connects_without_the_disk(gateway, cad, pbx, dial(gateway), "I/O error")
    limit_file_size(gateway, resource.RLIM_INFINITY)
    assert_it_catches_up(gateway, cad, pbx, dial(gateway), call)


def test_no_number_that_left_from_memory_is_used_again_after_a_crash(gateway, cad, pbx, dial):
    dial(gateway).ecall(msd())
    cad.wait("call.routed")
    limit_file_size(gateway, 8192)
    pbx.ringing().answer()
    answered = cad.wait("call.answered")
    gateway.kill()

    gateway.start()
    ended = cad.wait("call.ended")
    assert ended["sequence"] > answered["sequence"] and ended["id"] != answered["id"]


@contextlib.contextmanager
def hanging(path):
    """Whoever opens a file on which we hold a lease waits in the kernel, as on a dead disk."""
    handler = signal.signal(signal.SIGIO, signal.SIG_IGN)
    descriptor = os.open(path, os.O_RDWR)
    try:
        try:
            fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        except OSError:
            pytest.skip("this file system has no leases")
        yield
    finally:
        os.close(descriptor)
        signal.signal(signal.SIGIO, handler)


def test_calls_connect_on_a_disk_that_hangs_from_the_start(gateway, cad, pbx, dial):
    gateway.stop()
    with hanging(journal_path(gateway)):
        gateway.start()
        call = assert_call_connects_without_the_disk(gateway, cad, pbx, dial(gateway), "has not answered")
        assert gateway.request("/v1/calls").json["partial"] is True
        assert gateway.request(f"/v1/calls/{'0' * 32}").status == 503
    assert_it_catches_up(gateway, cad, pbx, dial(gateway), call)


def test_a_hanging_disk_does_not_keep_the_gateway_from_stopping(gateway, pbx, dial):
    gateway.stop()
    with hanging(journal_path(gateway)):
        whole_ecall(dial(gateway.start()), pbx, acknowledged=False)
        gateway.stop()
    assert "6 events could not be written" in gateway.log


def test_calls_connect_while_the_data_folder_cannot_be_made(make_gateway, cad, pbx, dial):
    gateway = make_gateway()
    gateway.folder.mkdir()
    (gateway.folder / "data").write_text("a file in its place")
    call = assert_call_connects_without_the_disk(gateway.start(), cad, pbx, dial(gateway), "Not a directory")
    (gateway.folder / "data").unlink()
    assert_it_catches_up(gateway, cad, pbx, dial(gateway), call)


def test_a_corrupt_journal_is_kept_and_stops_no_call(gateway, cad, pbx, dial):
    gateway.stop()
    damaged = b"no database " * 1000
    journal_path(gateway).write_bytes(damaged)
    cad.wait("call.ended", subject=whole_ecall(dial(gateway.start()), pbx))

    [kept] = journal_path(gateway).parent.glob("journal-damaged-*.db")
    assert kept.read_bytes() == damaged
    assert kept.name in gateway.request("/readyz").json["checks"]["journal"]["warning"]


def test_a_second_gateway_on_the_same_journal_is_refused(gateway, make_gateway):
    assert_start_is_refused(make_gateway(data_dir=str(journal_path(gateway).parent)), "another gateway")


def test_a_journal_from_a_newer_release_is_refused(gateway):
    gateway.stop()
    with open_journal(gateway) as database:
        database.execute("PRAGMA user_version = 1000")
    before = journal_path(gateway).read_bytes()
    assert_start_is_refused(gateway, "format version 1000, from a newer ng112")
    assert journal_path(gateway).read_bytes() == before
