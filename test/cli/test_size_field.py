"""Sizes read from a configured field."""

import struct

import pytest

from captures import EPOCH_NS, Record, replay, spaced
from harness import ROOT, shortlane
from senders import ip, udp

STATED = "[switch]\nsize-udp-port = 5000\nsize-field = 2:3\n"


def stating(size, port=5000, ipv6=False):
    return udp(port=port, ipv6=ipv6, payload=b"\xff\xff" + size.to_bytes(3, "big") + b"\xff" * 995)


def homa(rpc, size, offset, kind=0x10):
    header = struct.pack("!HH7xB8xQI20xI", 4000, 4001, kind, rpc, size, offset)
    return ip(146, header + bytes(min(1400, size - offset)) if kind == 0x10 else header[:33])


def run(tmp_path, records, settings, *arguments):
    (tmp_path / "lab.conf").write_text(settings)
    return replay(tmp_path, records, "--config", tmp_path / "lab.conf", *arguments)


@pytest.mark.parametrize("ipv6", [False, True])
def test_a_message_runs_until_its_payloads_reach_its_size(tmp_path, ipv6):
    sizes = [2500] * 6 + [70_000] * 2 + [1000]
    frames = [stating(size, ipv6=ipv6) for size in sizes] + [stating(70_000, port=5001)]
    result = run(tmp_path, spaced(frames), STATED, "--thresholds", "1K,5K")
    assert [row["message_bytes"] for row in result.trace] == sizes + [None]
    assert [row["level"] for row in result.trace] == [1] * 6 + [2] * 2 + [0, 0]
    assert result.report["messages"] == 4  # not the long one, which is unfinished


def test_a_frame_that_ends_before_the_field_has_no_size(tmp_path):
    frame = stating(9000)
    records = [Record(EPOCH_NS + held, frame[:held], len(frame)) for held in range(30, 48)]
    records.append(Record(EPOCH_NS + 50, udp(port=5000, payload=b"abcd") + b"padding", 53))
    assert ([row["message_bytes"] for row in run(tmp_path, records, STATED).trace]
            == [None] * 17 + [9000, None])


def test_the_homa_example_lets_a_short_rpc_and_a_grant_overtake(tmp_path):
    frames = [homa(2, 70_000, offset) for offset in range(0, 70_000, 1400)]
    frames += [homa(4, 2000, 0), homa(4, 2000, 1400), homa(6, 900_000, 0, kind=0x11)]
    result = replay(tmp_path, spaced(frames, 1), "--config", ROOT / "conf/homa.conf")
    assert [record.data for record in result.records[:4]] == [frames[i] for i in (0, 52, 50, 51)]
    assert [row["message_bytes"] for row in result.trace[49:]] == [70_000, 2000, 2000, None]
    assert result.report["messages"] == 2


@pytest.mark.parametrize("lines, cause", [
    ("size-field = 28:9", 'size-field "28:9": write an offset'),
    ("size-field = 0", "size-field needs size-protocol or size-udp-port"),
    ("size-protocol = 146", "this needs size-field"),
    ("size-udp-port = 4791\nsize-field = 0", "size-udp-port is RoCE's"),
    ("size-type-data = 256\nsize-type = 0:1\nsize-field = 4\nsize-protocol = 146",
     "size-type-data needs a size-type that is wide enough"),
])
def test_an_incomplete_description_is_refused(tmp_path, lines, cause):
    (tmp_path / "lab.conf").write_text(f"[switch]\n{lines}\n[port a]\ndevice = net_null0\n")
    assert f"lab.conf:2: {cause}" in shortlane("check", tmp_path / "lab.conf", status=1).stderr
