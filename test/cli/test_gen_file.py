"""`gen` into a file, read back by tshark and scapy."""

import shutil
import subprocess
import zlib
from collections import defaultdict
from contextlib import closing

import pytest
from harness import PROGRAM, shortlane, shortlane_json

MIX = ["--operation", "write,read,send", "--senders", 3, "--queue-pairs", 2, "--mtu", 256]
READ_REQUEST, READ_DATA = 12, range(13, 17)
FIRSTS, LASTS = {0, 4, 6, 10, 13, 16}, {2, 4, 8, 10, 15, 16}
EXTENSION_BYTES = {6: 16, 10: 16, 13: 4, 15: 4, 16: 4}

needs_tshark = pytest.mark.skipif(not shutil.which("tshark"), reason="needs tshark")


@pytest.fixture
def workload(tmp_path):
    path = tmp_path / "sizes.txt"
    path.write_text("1 0.1\n255 0.3\n258 0.6\n1500 1\n")
    return path


def generate(path, *arguments):
    return shortlane_json("gen", "-o", path, *arguments)["sent"]


def dissect(path, *fields):
    command = ["tshark", "-r", path, "-T", "fields", "-E", "occurrence=f",
               "-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE"]
    command += [word for field in fields for word in ("-e", field)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [line.split("\t") for line in output.splitlines()]


def read_frames(path):
    from scapy.utils import RawPcapReader
    with closing(RawPcapReader(str(path))) as reader:
        return [(frame, about.wirelen, about.sec * 10**9 + about.usec) for frame, about in reader]


@needs_tshark
def test_tshark_finds_whole_messages_with_consecutive_psns(tmp_path, workload):
    sent = generate(tmp_path / "mix.pcap", workload, *MIX, "--messages", 400, "--vlan", 7)
    rows = dissect(tmp_path / "mix.pcap", "infiniband.bth.opcode", "infiniband.bth.destqp",
                   "infiniband.bth.psn", "infiniband.bth.padcnt", "udp.length", "vlan.id",
                   "ip.checksum.status", "infiniband.reth.dmalen", "ip.dst")
    next_psn, so_far, stated, sizes = {}, {}, {}, []
    for *numbers, length, destination in rows:
        opcode, qp, psn, pad, udp_bytes, vlan, checksum_good = (int(n, 0) for n in numbers)
        assert (vlan, checksum_good) == (7, 1)
        assert (destination == "198.18.0.1") == (opcode != READ_REQUEST)
        sequence = qp, opcode == READ_REQUEST or opcode in READ_DATA
        assert psn == next_psn.get(sequence, psn)
        next_psn[sequence] = (psn + (opcode != READ_REQUEST)) % 2**24
        if length:
            stated[qp] = int(length)
        if opcode == READ_REQUEST:
            continue
        payload = udp_bytes - 8 - 12 - EXTENSION_BYTES.get(opcode, 0) - pad - 4
        assert (opcode in FIRSTS) == (qp not in so_far)
        assert payload == 256 or (opcode in LASTS and 0 < payload < 256)
        so_far[qp] = so_far.get(qp, 0) + payload
        if opcode in LASTS:
            sizes.append(so_far.pop(qp))
            assert sizes[-1] == (stated.pop(qp) if opcode > 5 else sizes[-1])
    assert (len(sizes), len(rows), so_far) == (400, sent["packets"], {})
    assert len(next_psn) == 12 and min(sizes) == 1 and 1400 < max(sizes) <= 1500
    assert len({row[0] for row in rows}) == 13  # every opcode of the three operations


def test_scapy_computes_the_same_icrc(tmp_path, workload):
    from scapy.contrib.roce import BTH
    from scapy.layers.l2 import Ether
    generate(tmp_path / "mix.pcap", workload, *MIX, "--messages", 40, "--dscp", 26, "--ecn")
    for frame, _, _ in read_frames(tmp_path / "mix.pcap"):
        packet = Ether(frame)
        assert packet.tos == 26 << 2 | 2
        packet[BTH].icrc = None
        assert bytes(packet) == frame


def test_the_icrc_over_ipv6_follows_the_definition(tmp_path, workload):
    generate(tmp_path / "six.pcap", workload, *MIX, "--messages", 40, "--ipv6")
    for frame, _, _ in read_frames(tmp_path / "six.pcap"):
        covered = bytearray(frame[14:-4])
        covered[0] |= 0x0f
        for variant in (1, 2, 3, 7, 46, 47, 52):
            covered[variant] = 0xff
        assert zlib.crc32(b"\xff" * 8 + covered).to_bytes(4, "little") == frame[-4:]


@needs_tshark
def test_udp_over_ipv6_has_checksums(tmp_path):
    generate(tmp_path / "udp.pcap", "--size", 2001, "--operation", "udp", "--ipv6", "--mtu", 1400,
             "--udp-port", 5010, "--messages", 5, "--senders", 1, "--queue-pairs", 1)
    rows = dissect(tmp_path / "udp.pcap", "udp.checksum.status", "udp.dstport", "udp.length")
    assert rows == [["1", "5010", "1408"], ["1", "5010", "609"]] * 5


@pytest.mark.parametrize("snap", [64, 96, 328])
def test_a_snap_length_only_cuts(tmp_path, workload, snap):
    for name, options in (("whole", []), ("cut", ["--snap", snap])):
        generate(tmp_path / name, workload, *MIX, "--messages", 200, *options)
    whole = read_frames(tmp_path / "whole")
    assert read_frames(tmp_path / "cut") == [(frame[:snap], *rest) for frame, *rest in whole]


def test_the_seed_decides_everything(workload):
    def capture(seed):
        return shortlane("gen", workload, "-o", "-", "--messages", 50, "--seed", seed,
                         text=False).stdout
    assert capture(5) == capture(5) != capture(6)


def test_no_sender_exceeds_its_link(tmp_path):
    generate(tmp_path / "slow.pcap", "--size", "10K", "--messages", 200, "--senders", 4,
             "--rate", "1G", "--sender-rate", "250M", "--snap", 64)
    free_at_ns, back_to_back = defaultdict(int), 0
    for frame, length, time_ns in read_frames(tmp_path / "slow.pcap"):
        sender = frame[6:12]
        assert time_ns >= free_at_ns[sender] - 1
        back_to_back += time_ns <= free_at_ns[sender] + 1
        free_at_ns[sender] = time_ns + (length + 24) * 32
    assert len(free_at_ns) == 4 and back_to_back >= 9 * 200


def test_a_closed_pipe_ends_an_endless_capture():
    command = [PROGRAM, "gen", "heavy-tail", "-o", "-", "--messages", "1T"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as gen:
        gen.stdout.close()
        assert gen.wait(60) == 1
        assert b"pipe" in gen.stderr.read()


def test_the_workload_is_not_overwritten(workload):
    before = workload.read_text()
    shortlane("gen", workload, "-o", workload, "--messages", 1, status=1)
    assert workload.read_text() == before


@pytest.mark.parametrize("arguments, status, cause", [
    ("--messages 1", 2, "a workload"),
    ("heavy-tail --size 1K --messages 1", 2, "either"),
    ("heavy-tail", 2, "--messages or --duration"),
    ("heavy-tail --load 1", 2, "grows for ever"),
    ("heavy-tail --messages 1 --load 0", 2, "--load 0"),
    ("heavy-tail --messages 1 --load 2 --senders 1", 2, "--sender-rate"),
    ("heavy-tail --messages 1 --mtu 1500", 2, "1024 fits"),
    ("heavy-tail --messages 1 --senders 0", 2, "--senders 0"),
    ("heavy-tail --messages 1 --senders 1K --queue-pairs 2K", 2, "try 1048"),
    ("heavy-tail --messages 1 --operation wirte", 2, "write"),
    ("heavy-tail --messages 1 --operation read=0", 2, "weight"),
    ("heavy-tail --messages 1 --batch 4", 2, "incast"),
    ("heavy-tail --messages 1 --arrivals incast --batch 17", 2, "--senders"),
    ("heavy-tail --messages 1 --vlan 4095", 2, "4094"),
    ("heavy-tail --messages 1 --snap 20", 2, "--snap"),
    ("heavy-tale --messages 1", 1, "heavy-tail"),
    ("--size 3G --messages 1", 1, "2 GiB"),
])
def test_refusals_name_their_cause(tmp_path, arguments, status, cause):
    result = shortlane("gen", "-o", tmp_path / "out.pcap", *arguments.split(), status=status)
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())
