"""`replay` with captures as people save them, and with outputs that cannot be written."""

import gzip
import os
import random
import resource
import struct
import subprocess

import pytest
from captures import (COOKED, COOKED_V2, EPOCH_NS, Record, pcap, pcapng, read_pcap, replay,
                      spaced, write_message)
from harness import PROGRAM, shortlane, shortlane_json

RECORDS = spaced(write_message(1, 20000) + write_message(2, 64) + write_message(3, 3000))
LINK = ["--rate", "1G"]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return replay(tmp_path_factory.mktemp("clean"), RECORDS, *LINK)


@pytest.fixture
def capture(tmp_path):
    path = tmp_path / "in.pcap"
    path.write_bytes(pcap(RECORDS))
    return path


@pytest.mark.parametrize("content", [
    pcap(RECORDS, unit_ns=1000), pcap(RECORDS, order=">"), pcap(RECORDS, order=">", unit_ns=1000),
    pcapng(RECORDS), pcapng(RECORDS, order=">"), gzip.compress(pcapng(RECORDS)),
    gzip.compress(pcap(RECORDS)[:999]) + gzip.compress(pcap(RECORDS)[999:]),
], ids=["us", "big", "big-us", "ng", "ng-big", "ng-gzip", "gzip-in-parts"])
def test_every_form_gives_the_same_result(tmp_path, clean, content):
    assert replay(tmp_path, content, *LINK) == clean


def test_it_works_between_two_pipes(clean):
    result = shortlane("replay", "-", "-o", "-", *LINK, input=gzip.compress(pcap(RECORDS)),
                       text=False)
    assert read_pcap(result.stdout)[1] == clean.records
    assert b"slowdown" in result.stderr


def test_frames_cut_short_count_at_their_full_length(tmp_path, clean):
    result = replay(tmp_path, [r._replace(data=r.data[:70]) for r in RECORDS], *LINK)
    assert result.trace == clean.trace
    assert result.records == [r._replace(data=r.data[:70]) for r in clean.records]


@pytest.mark.parametrize("link", [COOKED, COOKED_V2])
def test_cooked_frames_count_as_ethernet_and_stay_cooked(tmp_path, clean, link):
    def cook(record):
        source, protocol = record.data[6:12], record.data[12:14]
        header = (struct.pack("!HHH8s2s", 4, 1, 6, source, protocol) if link == COOKED else
                  struct.pack("!2sxxIHBB8s", protocol, 3, 1, 4, 6, source))
        return Record(record.time_ns, header + record.data[14:], record.length + len(header) - 14)

    result = replay(tmp_path, pcap(map(cook, RECORDS), link), *LINK)
    assert (result.trace, result.link) == (clean.trace, link)
    assert result.records == list(map(cook, clean.records))


@pytest.mark.parametrize("content", [
    pcap(RECORDS)[:-100], pcap(RECORDS)[:-RECORDS[-1].length - 7], pcapng(RECORDS)[:-100],
    gzip.compress(pcap(RECORDS), 0)[:-100],
], ids=["in-data", "in-header", "ng", "gzip"])
def test_a_capture_may_end_in_the_middle_of_a_packet(capture, content):
    capture.write_bytes(content)
    assert f"middle of packet {len(RECORDS)}" in shortlane("replay", capture).stderr
    assert shortlane_json("replay", capture)["tx_packets"] == len(RECORDS) - 1


def test_time_may_step_back_or_leap_by_decades(tmp_path):
    times_ns = [5000, 9000, 2000, 9500, EPOCH_NS, EPOCH_NS + 10, 2**31 * 10**9 + 7]
    records = [Record(time_ns, bytes(76), 76) for time_ns in times_ns]
    report, trace, _, out = replay(tmp_path, records, "--rate", "8G")
    arrivals = [max(times_ns[:i + 1]) - 5000 for i in range(len(times_ns))]
    assert [row["arrival_ns"] for row in trace] == arrivals
    assert [row["departure_ns"] - row["arrival_ns"] for row in trace] == [
        100, 100, 200, 100, 100, 190, 100]
    assert [r.time_ns - 5000 for r in out] == [row["departure_ns"] for row in trace]
    assert report["backdated_packets"] == 1


@pytest.mark.parametrize("link", [1, COOKED])
def test_any_frame_is_forwarded_unchanged(tmp_path, link):
    dice = random.Random(1)
    frames = [dice.randbytes(size) for size in [*range(130), 9000, 65535, 65549, 200000]]
    frames += [frame[:at] + dice.randbytes(1) + frame[at + 1:]
               for at in range(12, 70) for frame in write_message(1, 2000)]
    result = replay(tmp_path, pcap(spaced(frames), link), "--scheduler", "fifo")
    assert [record.data for record in result.records] == frames


def damaged(content, at, replacement):
    return content[:at] + replacement + content[at + len(replacement):]


@pytest.mark.parametrize("content, cause", [
    (b"", "not a capture"),
    (b"100 0.5\n200 1\n", "not a capture"),
    (pcap([])[:10], "truncated"),
    (pcap([], link=105), "802.11"),
    (damaged(pcap(RECORDS), 24 + 8, b"\xff\xff\xff\x7f"), "packet 1: "),
    (damaged(pcap(RECORDS), 24 + 12, b"\xff\xff\xff\x7f"), "packet 1: no frame is"),
    (damaged(gzip.compress(pcap(RECORDS), 0), 500, b"damage"), "gzip data is damaged"),
], ids=["empty", "text", "header", "wireless", "held", "length", "gzip"])
def test_a_bad_capture_is_refused_and_leaves_no_output(tmp_path, capture, content, cause):
    capture.write_bytes(content)
    error = shortlane("replay", capture, "-o", tmp_path / "out.pcap", status=1).stderr
    assert error.startswith(f"{capture}: ") and cause in error
    assert os.listdir(tmp_path) == [capture.name]


@pytest.mark.parametrize("option", ["-o", "--trace"])
def test_no_input_is_overwritten(tmp_path, capture, option):
    config, alias = tmp_path / "lab.conf", tmp_path / "alias"
    config.write_text("[switch]\n")
    alias.symlink_to(capture)
    for output in capture, alias, config:
        assert "also an input" in shortlane("replay", capture, "--config", config, option, output,
                                            status=1).stderr
    with open(capture) as stdin:
        shortlane("replay", "-", option, capture, stdin=stdin, status=1)
    assert capture.read_bytes() == pcap(RECORDS) and config.read_text() == "[switch]\n"


def test_two_outputs_cannot_share_a_file(tmp_path, capture):
    shortlane("replay", capture, "-o", "out", "--trace", "./out", cwd=tmp_path, status=1)
    assert os.listdir(tmp_path) == [capture.name]


def test_a_file_that_cannot_grow_leaves_the_old_outputs(tmp_path, capture):
    out, trace = tmp_path / "out.pcap", tmp_path / "trace.csv"
    out.write_text("old")
    result = shortlane("replay", capture, "-o", out, "--trace", trace, status=1,
                       preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
    assert "too large" in result.stderr and not result.stdout
    assert out.read_text() == "old" and sorted(tmp_path.iterdir()) == [capture, out]


@pytest.mark.parametrize("full, other", [("-o", "--trace"), ("--trace", "-o")])
def test_a_full_disk_for_one_output_saves_neither(tmp_path, capture, full, other):
    result = shortlane("replay", capture, full, "/dev/full", other, tmp_path / "other", status=1)
    assert "No space left" in result.stderr
    assert os.listdir(tmp_path) == [capture.name]


@pytest.mark.parametrize("option", ["-o", "--trace"])
def test_a_closed_pipe_ends_it_without_reading_on(option):
    reader, writer = os.pipe()
    os.close(reader)
    with subprocess.Popen([PROGRAM, "replay", "-", option, "-", "--rate", "unlimited"], bufsize=0,
                          stdin=subprocess.PIPE, stdout=writer, stderr=subprocess.PIPE) as process:
        os.close(writer)
        records = pcap(spaced([bytes(60)] * 1000))[24:]
        with pytest.raises(BrokenPipeError):
            process.stdin.write(pcap([]))
            for _ in range(1000):
                process.stdin.write(records)
        assert process.wait(60) == 1
        assert b"Broken pipe" in process.stderr.read()
