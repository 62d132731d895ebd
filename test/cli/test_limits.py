"""Input past the limits of docs/limits.md is refused, within a little memory and CPU time."""

import gzip
import re
import resource
import struct
import subprocess

import pytest
from harness import SANITIZED, shortlane
from operated import ctl, idle_switch

MEMORY_BYTES = 256 << 20
ARRIVALS_MEMORY_BYTES = 1 << 30
CPU_SECONDS = 5  # a limit that a busy machine does not move

PCAP_HEADER = struct.pack("<IHH8xII", 0xa1b2c3d4, 2, 4, 0, 1)


def cap(memory_bytes=MEMORY_BYTES):
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS * (4 if SANITIZED else 1),) * 2)
    if not SANITIZED:  # ASan reserves terabytes
        resource.setrlimit(resource.RLIMIT_AS, (memory_bytes,) * 2)


def capped(*arguments, status=1, **options):
    return shortlane(*arguments, status=status, preexec_fn=cap, **options).stderr


def ports(count):
    return "".join(f"[port p{port}]\ndevice = net_null{port}\n" for port in range(count))


def functions(count):
    return ports(2) + "".join(f"[function f{index}]\ntype = check\nmatch = udp\n"
                              for index in range(count))


def numbers(count):
    return ", ".join(f"{number}K" for number in range(1, count + 1))


def padded(text, size):
    return (text + ("#" * 999 + "\n") * (size // 1000 + 1))[:size]


@pytest.mark.parametrize("command, make, limit, says", [
    ("check", lambda size: padded(ports(2), size), 1 << 20, "larger than the limit of 1.05 MB"),
    ("check", lambda size: "#" * size + "\n" + ports(2), 65536, ":1: .*65"),
    ("check", lambda size: ports(1)[:-1] + ",size=" + "64".zfill(size - 15), 1023, ":2: .*1023"),
    ("check", ports, 32, ":65: .*32"),
    ("check", functions, 32, ":101: .*32"),
    ("check", lambda size: ports(2).replace("p1", "p" * size), 31, ":3: .*31"),
    ("check", lambda count: ports(2) + f"thresholds = {numbers(count - 1)}", 16, ":5: .*1[56]"),
    ("plan", lambda size: "#" * size + "\n" + "1 0.5\n2 1\n", 65536, ":1: .*65"),
], ids=["file", "line", "value", "ports", "functions", "name", "levels", "workload line"])
def test_a_limit_is_allowed_and_one_more_refused(command, make, limit, says, tmp_path):
    path = tmp_path / "input"
    path.write_text(make(limit))
    capped(command, path, status=0)
    path.write_text(make(limit + 1))
    assert re.match(f"{path}.*{says}", capped(command, path))


@pytest.mark.parametrize("command", ["check", "plan"])
def test_endless_input_is_refused(command):
    with subprocess.Popen(["yes", "1 0.5"], stdout=subprocess.PIPE) as endless:
        assert "larger than the limit" in capped(command, "-", stdin=endless.stdout)
        endless.kill()


def test_too_many_rows_are_refused():
    assert re.search(":1000001: .*1000000", capped("plan", "-", input="1 1\n" * 1_000_001))


def test_too_many_arrivals_are_refused(tmp_path):
    path = tmp_path / "arrivals.csv"
    path.write_text("arrival,size\n" + "1,1\n" * 5_000_001)
    for source, says in [(path, "5000000"), ("/dev/zero", "larger than the limit")]:
        assert says in shortlane("sim", "--arrivals", source, "--scheduler", "fifo", status=1,
                                 preexec_fn=lambda: cap(ARRIVALS_MEMORY_BYTES)).stderr


def test_a_workload_is_limited_after_it_is_unzipped(tmp_path):
    path = tmp_path / "small.gz"
    path.write_bytes(gzip.compress(b"1 0.5\n" * 1_000_000) * 200)
    assert "larger than the limit" in capped("plan", path)


def test_a_frame_that_claims_gigabytes_is_refused(tmp_path):
    path = tmp_path / "input.pcap"
    for held, length in [(0xfffffff0, 0xfffffff0), (64, 0xfffffff0)]:
        path.write_bytes(PCAP_HEADER + struct.pack("<4I", 0, 0, held, length) + bytes(64))
        assert str(0xfffffff0) in capped("replay", path, "--rate", "10G")


def test_a_request_that_is_too_long_is_refused(tmp_path):
    with idle_switch(tmp_path) as switch:
        for count in (1, 10):  # the second is more than a socket holds
            assignments = [f"key{index}=" + "x" * 70000 for index in range(count)]
            refusal = ctl(switch, "set", *assignments, status=1, preexec_fn=cap).stderr
            assert "longer than the limit of 65536 bytes" in refusal
        switch.stop()
