"""What `replay` does to traffic: timing, order, sizes, drops and marks."""

import shutil
import struct
import subprocess
from collections import Counter, defaultdict

import pytest
from captures import EPOCH_NS, Record, read_pcap, replay, roce, spaced, write_message
from harness import SHARED_DATA, needs_shared_data, shortlane, shortlane_json

SHARED_CAPTURES = sorted((SHARED_DATA / "captures").glob("*.pcap*"))
FIRSTS = {0: "send", 4: "send", 5: "send", 6: "write", 10: "write", 11: "write", 13: "read",
          16: "read"}
CNP = 0x81


def test_a_short_message_overtakes_at_the_exact_times(tmp_path):
    # At 8G a byte takes a nanosecond, and a frame 24 more than its length.
    frames = [*write_message(1, 3000), *write_message(2, 100), roce(17, 3, payload=0)]
    result = replay(tmp_path, spaced(frames, 100), "--rate", "8G", "--thresholds", "1K")
    assert [tuple(row.values()) for row in result.trace] == [
        (1, 0, 1122, 1, 3000, "sent"),
        (2, 100, 1404 + 1106, 1, 3000, "sent"),
        (3, 200, 1404 + 1106 + 1034, 1, 3000, "sent"),
        (4, 300, 1122 + 198, 0, 100, "sent"),
        (5, 400, 1122 + 198 + 84, 0, None, "sent")]
    assert [(r.time_ns - EPOCH_NS, r.data) for r in result.records] == [
        (result.trace[i]["departure_ns"], frames[i]) for i in (0, 3, 4, 1, 2)]
    short, long = result.report["sizes"]
    assert (short["messages"], short["mean_completion_ns"]) == (1, 1320 - 300)
    assert short["mean_slowdown"] == pytest.approx(1020 / 198)
    assert long["mean_slowdown"] == pytest.approx(3544 / (1122 + 1106 + 1034))


def test_a_slow_sender_is_not_slowdown(tmp_path):
    report = replay(tmp_path, spaced(write_message(1, 4096), 10**6)).report
    assert report["mean_completion_ns"] == pytest.approx(3e6 + 1106 * 0.8)
    assert report["mean_slowdown"] == pytest.approx(1)


def test_a_message_that_lies_is_traced_as_it_declared_and_sinks(tmp_path):
    frames = [roce(6, 1, 0, 1024, reth=2048), *(roce(7, 1, psn, 1024) for psn in range(1, 6))]
    result = replay(tmp_path, spaced(frames), "--thresholds", "4K")
    assert {row["message_bytes"] for row in result.trace} == {2048}
    assert [row["level"] for row in result.trace] == [0, 0, 0, 1, 1, 1]
    assert (result.report["messages"], result.report["unfinished_messages"]) == (0, 1)


def test_a_full_buffer_drops_the_long_message_and_accounts_for_it(tmp_path):
    frames = write_message(1, 40960) + [frame for qp in range(2, 12)
                                        for frame in write_message(qp, 500)]
    report, trace, _, records = replay(tmp_path, spaced(frames), "--rate", "1M", "--buffer", "10K")
    verdicts = Counter(row["verdict"] for row in trace)
    assert verdicts.pop("sent") == report["tx_packets"] == len(records)
    assert verdicts == report["dropped"] == {"buffer_full": 30, "pushed_out": 6}
    assert all((row["departure_ns"] is None) == (row["verdict"] != "sent") for row in trace)
    assert (report["messages"], report["damaged_messages"]) == (10, 1)


def test_the_buffer_is_limited_by_bytes_alone(tmp_path):
    report = replay(tmp_path, spaced([bytes(14)] * 8000, 0), "--buffer", 14 * 7000).report
    assert report["tx_packets"] == 1 + 7000


def dissect(path):
    """For each frame, by tshark: the key within which order is kept, the opcode and the QP."""
    fields = ["ip.src", "ip.dst", "ipv6.src", "ipv6.dst", "tcp.srcport", "tcp.dstport",
              "infiniband.bth.destqp", "infiniband.bth.opcode"]
    command = ["tshark", "-nr", path, "-T", "fields", *(f"-e{field}" for field in fields)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return [(tuple(row[:-1]), int(row[-1]) if row[-1] else None)
            for row in (line.split("\t") for line in lines)]


def read_any(path):
    content = path.read_bytes()
    if content.startswith(b"\n\r\r\n"):
        content = subprocess.check_output(["editcap", "-F", "nsecpcap", path, "-"])
    return read_pcap(content)


def check_order(trace, dissected):
    departures = defaultdict(list)
    for row, (key, opcode) in zip(trace, dissected, strict=True):
        if opcode != CNP and any(key[4:]):
            departures[key].append(row["departure_ns"])
    assert all(times == sorted(times) for times in departures.values())


def check_bytes(result, link, records):
    """The output is the input's frames, in the order of their departures."""
    leaving = sorted(result.trace, key=lambda row: row["departure_ns"])
    assert result.link == link
    assert [r[1:] for r in result.records] == [records[row["packet"] - 1][1:] for row in leaving]


def overtakings(trace):
    return sum(a["departure_ns"] > b["departure_ns"] for a, b in zip(trace, trace[1:]))


@pytest.fixture(scope="module")
def shared_dissection(tmp_path_factory):
    """Of all the RoCE captures in one run, because tshark is slow to start."""
    if not shutil.which("tshark"):
        pytest.skip("needs tshark")
    paths = [path for path in SHARED_CAPTURES if path.name.startswith(("lab-", "rxe-"))]
    merged = tmp_path_factory.mktemp("shared") / "all.pcap"
    subprocess.run(["mergecap", "-a", "-F", "pcap", "-w", merged, *paths], check=True)
    rows = iter(dissect(merged))
    return {path.name: [next(rows) for _ in read_any(path)[1]] for path in paths}


@needs_shared_data
def test_real_captures_come_out_whole_and_in_order(tmp_path, shared_dissection):
    for path in SHARED_CAPTURES:
        result = replay(tmp_path, path, "--rate", "100K", "--thresholds", "200,2K,20K")
        check_bytes(result, *read_any(path))
        if path.name in shared_dissection:
            check_order(result.trace, shared_dissection[path.name])
        assert overtakings(result.trace) or not path.name.startswith("lab-")


@needs_shared_data
def test_sizes_are_those_that_the_application_posted(tmp_path, shared_dissection):
    posted = [line.split() for line in
              (SHARED_DATA / "captures/lab-mixed.txt").read_text().splitlines()]
    trace = replay(tmp_path, SHARED_DATA / "captures/lab-mixed.pcap").trace
    found = Counter((FIRSTS[opcode], row["message_bytes"]) for row, (_, opcode)
                    in zip(trace, shared_dissection["lab-mixed.pcap"]) if opcode in FIRSTS)
    assert found == Counter((verb, None if verb == "send" and int(size) > 1024 else int(size))
                            for verb, _, size in posted)


@pytest.mark.parametrize("options, bth", [([], 42), (["--ipv6", "--vlan", 7, "--snap", 128], 66)])
def test_generated_traffic_comes_out_whole_in_order_and_sized(tmp_path, options, bth):
    capture, sizes = tmp_path / "gen.pcap", tmp_path / "sizes.txt"
    sizes.write_text("4 0.2\n900 0.7\n9000 0.95\n60000 1\n")
    shortlane("gen", sizes, "-o", capture, "--operation", "write,read,send", "--messages", 500,
              "--senders", 3, "--queue-pairs", 2, *options)
    link, records = read_pcap(capture.read_bytes())
    result = replay(tmp_path, capture, "--rate", "7G", "--retune", "50us")
    check_bytes(result, link, records)
    assert overtakings(result.trace) > 50 and result.report["messages"] == 500

    headers = [struct.unpack_from("!HxxBB2xII", record.data, bth - 4) for record in records]
    check_order(result.trace, [((0, 0, 0, 0, qp, opcode == 12), opcode)
                               for _, opcode, _, qp, _ in headers])
    payloads, declared = defaultdict(int), defaultdict(set)
    for row, (udp_bytes, opcode, flags, qp, _) in zip(result.trace, headers):
        if opcode == 12:
            continue
        extension_bytes = {6: 16, 10: 16, 13: 4, 15: 4, 16: 4}.get(opcode, 0)
        payloads[qp] += udp_bytes - 24 - extension_bytes - (flags >> 4 & 3)
        declared[qp].add(row["message_bytes"])
        if opcode in (2, 4, 8, 10, 15, 16):
            size = payloads.pop(qp)
            assert declared.pop(qp) == {None if opcode == 2 else size}


def test_marks_leave_checksums_and_icrc_valid(tmp_path):
    from scapy.contrib.roce import BTH
    from scapy.layers.inet import IP, TCP, UDP
    from scapy.layers.inet6 import IPv6
    from scapy.layers.l2 import Dot1Q, Ether

    def frames(tos):
        ether = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
        ip = IP(src="10.0.0.1", dst="10.0.0.2", tos=tos)
        send = UDP(sport=49152, dport=4791, chksum=0) / BTH(opcode=4, dqpn=17) / bytes(200)
        ipv6 = IPv6(src="2001:2::1", dst="2001:2::2", tc=tos)
        return [bytes(frame) for frame in (ether / ip / send, ether / Dot1Q(vlan=5) / ip / send,
                                           ether / ip / TCP() / b"data", ether / ipv6 / UDP())]

    arriving = frames(2)[:1] + frames(1) + frames(0)
    result = replay(tmp_path, spaced(arriving), "--rate", "1M", "--scheduler", "fifo",
                    "--ecn", "100us", "--dscp", 26)
    assert [record.data for record in result.records] == (
        frames(26 << 2 | 2)[:1] + frames(26 << 2 | 3) + frames(26 << 2))
    assert result.report["marked_packets"] == 4


def test_a_capture_is_a_workload_with_streams_split_at_idle_gaps(tmp_path):
    udp = roce(0, 0, payload=484).replace(struct.pack("!H", 4791), struct.pack("!H", 9))
    records = spaced([*write_message(1, 8000), udp, udp, roce(17, 1)])
    records.append(Record(EPOCH_NS + 10**10, udp, len(udp)))
    assert replay(tmp_path, records).report["messages"] == 3
    with open(tmp_path / "in.pcap") as capture:
        plan = shortlane_json("plan", "-", "--load", 0.5, "--queues", 2, stdin=capture)
    assert plan["mean_size"] == pytest.approx((8000 + 1000 + 500) / 3)


def test_auto_tunes_and_comparisons_see_the_same_traffic(tmp_path):
    capture = tmp_path / "gen.pcap"
    shortlane("gen", "heavy-tail", "-o", capture, "--messages", 800, "--mtu", 4096, "--snap", 80)
    report = shortlane_json("replay", capture, "--retune", "5ms", "--buffer", "1G", "--levels", 4,
                            "--objective", "slowdown", "--compare", "fifo")
    [fifo] = report["compared"]
    assert report["threshold_swaps"] and len(report["thresholds"]) == 3
    assert fifo["scheduler"] == "fifo" and fifo["messages"] == report["messages"] == 800
    assert fifo["mean_slowdown"] > 50 * report["mean_slowdown"]


def test_flags_override_the_configuration(tmp_path):
    config = tmp_path / "lab.conf"
    config.write_text("[port a]\nrate = 1G\n[port b]\nrate = 2G\nthresholds = 7,9\n")
    report = replay(tmp_path, [], "--config", config, "--port", "b", "--rate", "3G").report
    assert (report["rate_bps"], report["thresholds"], report["rx_packets"]) == (3e9, [7, 9], 0)
    assert "10G" in shortlane("replay", tmp_path / "in.pcap", "--rate", "10Q", status=2).stderr


@pytest.mark.skipif(not shutil.which("gnuplot"), reason="needs gnuplot")
def test_the_plot_has_a_curve_for_each_scheduler(tmp_path):
    records = spaced(write_message(1, 30000) + write_message(2, 64), 100)
    replay(tmp_path, records, "--compare", "fifo", "--plot", tmp_path / "slowdown.svg")
    picture = (tmp_path / "slowdown.svg").read_text()
    assert "ads, mean" in picture and "fifo, mean" in picture
