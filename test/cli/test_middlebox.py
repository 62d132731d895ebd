"""The middlebox scheduler: the experiments of Wang, Feng, Li and Liang in `replay`, then live."""

import csv
import struct
from collections import Counter, defaultdict
from statistics import mean

import pytest

from captures import pcap, read_pcap, spaced
from harness import shortlane, shortlane_json
from switch import Switch, by_name, drops, wait_until

US, MS, S = 10**3, 10**6, 10**9
FRAME_BYTES = 776  # 800 on the wire
LINK_NS = 32 * US  # at 200M
CPU_NS = (8500, 12700, 96500)
CHECKED, MONITORED, ENCRYPTED, UNMATCHED = 5000, 5100, 5200, 6000  # the first port of each kind

FUNCTIONS = "".join(
    f"[function f{kind}]\ntype = monitor\ncost = {cost}ns\n"
    f"match = udp dst portrange {CHECKED + 100 * kind}-{CHECKED + 100 * kind + 99}\n"
    for kind, cost in enumerate(CPU_NS))
PAPER_FLOWS = [first + i for first in (CHECKED, MONITORED, ENCRYPTED) for i in range(20)]


def udp_headers(port, length):
    """With ECN allowed."""
    return (bytes([2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, 8, 0])
            + struct.pack(">BBHIBBH", 0x45, 2, length - 14, 0, 64, 17, 0)
            + bytes([198, 18, 0, 1, 198, 18, 0, 2])
            + struct.pack(">HHHH", 1024, port, length - 34, 0))


def periodic(ports, per_second, seconds, length=FRAME_BYTES, start_ns=0):
    """Arrivals, as (time, port, length), with the flows evenly out of phase."""
    count = round(len(ports) * per_second * seconds)
    return [(start_ns + int(i * S / per_second / len(ports)), ports[i % len(ports)], length)
            for i in range(count)]


class Experiment:
    def __init__(self, directory, arrivals):
        self.directory = directory
        self.arrivals = sorted(arrivals, key=lambda arrival: arrival[0])
        headers = {key: udp_headers(*key) for key in {arrival[1:] for arrival in arrivals}}
        (directory / "in.pcap").write_bytes(
            pcap((time, headers[port, length], length) for time, port, length in self.arrivals))

    def command(self, keys, functions=FUNCTIONS):
        config = self.directory / "box.conf"
        config.write_text(f"[middlebox]\n{keys}\n{functions}")
        return "replay", self.directory / "in.pcap", "--config", config, "--rate", "200M"

    def report(self, keys, *flags, functions=FUNCTIONS):
        report = shortlane_json(*self.command(keys, functions), *flags)
        assert len(self.arrivals) == report["tx_packets"] + sum(report["dropped"].values())
        return report

    def trace(self, keys, *flags, functions=FUNCTIONS):
        """The report, and each flow's (arrival, departure, level), which must be in order."""
        path = self.directory / "trace.csv"
        report = self.report(keys, "--trace", path, *flags, functions=functions)
        flows = defaultdict(list)
        with open(path) as file:
            for (time, port, _), row in zip(self.arrivals, csv.DictReader(file), strict=True):
                if row["verdict"] == "sent":
                    assert not flows[port] or flows[port][-1][1] < int(row["departure_ns"])
                    flows[port].append((time, int(row["departure_ns"]), int(row["level"])))
        return report, flows


def delays_ns(packets, after_ns=0):
    return [departure - arrival for arrival, departure, _ in packets if arrival >= after_ns]


def sent_between(packets, start_ns, end_ns):
    return sum(start_ns <= departure < end_ns for _, departure, _ in packets)


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """The paper sends for 10 s. A twentieth of that takes a twentieth as long to drain."""
    return Experiment(tmp_path_factory.mktemp("paper"), periodic(PAPER_FLOWS, 2000, 0.5))


@pytest.mark.parametrize("keys, seconds", [
    ("fairness = 1", 55.68), ("fairness = 0.95", 52.50), ("fairness = 0.9", 48.97),
    ("fairness = 0.85", 47.17), ("fairness = 0", 47.07), ("scheduler = drfq", 55.68)])
def test_table_2(paper, keys, seconds):
    report = paper.report(f"flow-queue = 20000\n{keys}")
    assert report["dropped"] == {}
    assert 20 * report["seconds"] == pytest.approx(seconds, rel=0.01)


@pytest.mark.parametrize("fairness", [1, 0.85, 0.5])
def test_no_backlogged_flow_gets_less_than_its_guaranteed_share(paper, fairness):
    _, flows = paper.trace(f"fairness = {fairness}")
    fair_share = 1 / (40 + 20 * LINK_NS / CPU_NS[2])
    for port in PAPER_FLOWS:
        dominant_ns = max(CPU_NS[(port - CHECKED) // 100], LINK_NS)
        packets = sent_between(flows[port], 50 * MS, 500 * MS) + 1
        assert packets * dominant_ns >= fairness * fair_share * 450 * MS


def test_auto_keeps_the_highest_fairness_that_costs_one_percent(tmp_path):
    """The CPU is 71.3% busy at fairness 1, and each 0.01 less adds 2.3%: so 99% at 0.88."""
    experiment = Experiment(tmp_path, periodic(PAPER_FLOWS, 800, 1))
    report = experiment.report("fairness = auto\nflow-queue = 5")
    assert report["middlebox"]["fairness"] == pytest.approx(0.88, abs=0.003)


@pytest.mark.parametrize("keys", ["fairness = 1", "fairness = 0.7", "scheduler = drfq",
                                  "scheduler = fifo"])
def test_mice_are_isolated_from_elephants(tmp_path, keys):
    elephants = [CHECKED, MONITORED, ENCRYPTED]
    mice = [port + 1 for port in elephants]
    arrivals = periodic(elephants, 20000, 0.2) + periodic(mice, 51, 0.15, start_ns=50 * MS)
    report, flows = Experiment(tmp_path, arrivals).trace(keys)
    elephant_ns = mean(delay for port in elephants for delay in delays_ns(flows[port], 50 * MS))
    mouse_ns = mean(delay for port in mice for delay in delays_ns(flows[port]))
    assert set(report["dropped"]) == {"flow_queue_full"}
    assert sum(len(flows[port]) for port in mice) == 23
    assert mouse_ns > elephant_ns / 2 if "fifo" in keys else mouse_ns < elephant_ns / 70


@pytest.mark.parametrize("scheduler", ["tradeoff", "drfq"])
def test_unmatched_traffic_skips_the_stage_and_keeps_its_part_of_the_link(tmp_path, scheduler):
    matched = [CHECKED, CHECKED + 1, MONITORED]
    arrivals = (periodic([UNMATCHED], 0.7 * S / LINK_NS, 0.5)
                + periodic(matched[:1], 25000, 0.5) + periodic(matched[1:], 5000, 0.5))
    report, flows = Experiment(tmp_path, arrivals).trace(
        f"fairness = 1\nscheduler = {scheduler}", "--scheduler", "fifo")
    assert set(report["dropped"]) == {"flow_queue_full"}
    assert max(delays_ns(flows[UNMATCHED], 300 * MS)) < 500 * US
    for port in matched:
        share = sent_between(flows[port], 300 * MS, 500 * MS) * LINK_NS / (200 * MS)
        assert share == pytest.approx(0.1, rel=0.02)


def test_unmatched_traffic_cannot_shut_functions_out(tmp_path):
    arrivals = periodic([UNMATCHED], 40000, 0.3) + periodic([CHECKED], 20000, 0.3)
    _, flows = Experiment(tmp_path, arrivals).trace("min-link-share = 25%")
    assert len(flows[CHECKED]) * LINK_NS > 0.25 * 300 * MS


def test_short_messages_stay_fast_while_functions_fill_the_cpu(tmp_path):
    short = [UNMATCHED + i for i in range(50)]
    arrivals = periodic(PAPER_FLOWS[40:], 2000, 0.2) + periodic(short, 10, 0.2, length=100)
    report, flows = Experiment(tmp_path, arrivals).trace("")
    assert report["middlebox"]["cpu_utilisation"] > 0.99
    assert max(delay for port in short for delay in delays_ns(flows[port])) < LINK_NS + 6 * US


@pytest.mark.parametrize("keys", ["", "flows = 2", "scheduler = drfq\nflows = 1"])
def test_a_flow_stays_in_order_when_only_some_of_it_matches(tmp_path, keys):
    arrivals = [(time, port, 100 if i % 7 < 4 else 1000)
                for i, (time, port, _) in enumerate(periodic(PAPER_FLOWS[:5], 2000, 0.1))]
    functions = "[function long]\ntype = monitor\nmatch = greater 500\ncost = 240us\n"
    report, _ = Experiment(tmp_path, arrivals).trace(keys, functions=functions)
    assert report["tx_packets"] == len(arrivals)
    assert report["functions"][0]["packets"] == Counter(a[2] for a in arrivals)[1000]


def test_a_chain_costs_the_sum_of_its_models_and_the_link_that_of_the_encrypted_frame(tmp_path):
    (tmp_path / "key").touch(0o600)
    (tmp_path / "key").write_text("5a" * 20)
    functions = ("[function watch]\ntype = monitor\nmatch = udp\ncost = 1us\n"
                 "[function seal]\ntype = esp-encrypt\nmatch = udp\ncost = 2us + 10ns/B\n"
                 "source = 192.0.2.1\ndestination = 192.0.2.2\nspi = 256\nkey-file = key\n")
    experiment = Experiment(tmp_path, periodic([CHECKED], 10**6, 0.0001, length=100))
    report, flows = experiment.trace("", "--thresholds", str(10 * (100 - 42)), functions=functions)
    link_ns = (100 + 20 + 8 + 8 + 2 + 16 + 24) * 40  # outer IP, ESP, IV, trailer, ICV, framing
    assert [departure for _, departure, _ in flows[CHECKED]] == pytest.approx(
        [4000 + link_ns * (i + 1) for i in range(100)], abs=100)
    assert report["peak_queued_bytes"] < 200
    assert [level for _, _, level in flows[CHECKED]] == 10 * [0] + 90 * [1]


def test_a_wait_for_functions_is_marked_with_ecn(tmp_path):
    experiment = Experiment(tmp_path, periodic([ENCRYPTED], 10**9, 1e-7))
    assert experiment.report("", "--ecn", "1ms")["marked_packets"] == 90


@pytest.mark.parametrize("key, complaint", [("fairness = 1.5", "fairness"),
                                            ("scheduler = drf", "drfq")])
def test_a_bad_key_is_refused_with_its_line(paper, key, complaint):
    error = shortlane(*paper.command(key), status=1).stderr
    assert "box.conf:2: " in error and complaint in error


def wire(directory, name, frames, source="", sink=None):
    """A pair of ports, of which the first receives the frames."""
    (directory / f"{name}.pcap").write_bytes(pcap(spaced(frames)))
    return (f"[port {name}-in]\ndevice = net_pcap_{name},rx_pcap={name}.pcap{source}\n"
            f"peer = {name}\nrate = unlimited\nbuffer-packets = 64\n"
            f"[port {name}]\ndevice = {sink or f'net_null_{name},no-rx=1'}\n"
            f"rate = 200M\nbuffer-packets = 4096\n")


def udp_frame(port, number=0):
    return udp_headers(port, FRAME_BYTES) + number.to_bytes(FRAME_BYTES - 42, "little")


def test_two_overloaded_ports_on_one_core_report_their_shares_and_take_a_new_fairness(tmp_path):
    frames = [udp_frame(port) for port in (CHECKED, MONITORED, ENCRYPTED)]
    ports = "".join(wire(tmp_path, name, frames, ",infinite_rx=1") for name in "ab")
    functions = FUNCTIONS.replace(f"cost = {CPU_NS[0]}ns\n", "")
    keys = "[middlebox]\nbuffer-packets = 2000\n"
    with Switch(tmp_path, ports + keys + functions, "drain = 0") as switch:
        def stages():
            return [by_name(switch.show())[name]["middlebox"] for name in "ab"]

        cost = switch.show()["functions"][0]["cost"]
        wait_until(lambda: all(stage["backlogged_flows"] == 3 for stage in stages()), "shares")
        shortlane("ctl", "--socket", switch.socket, "set", "middlebox.fairness=0.5")
        shown = shortlane("ctl", "--socket", switch.socket, "show").stdout
        for stage in stages():
            assert stage["fairness"] == 0.5
            assert 0 < stage["least_share"] <= stage["greatest_share"]
            assert 0 < stage["link_utilisation"] and 0 < stage["cpu_utilisation"]
            assert {flow["destination_port"]: flow["functions"] for flow in stage["flows"]} == {
                CHECKED: ["f0"], MONITORED: ["f1"], ENCRYPTED: ["f2"]}
        report = switch.stop()
    assert "guaranteed" in shown and "198.18.0.1" in shown
    assert cost["measured"] and cost["fixed_ns"] + cost["per_byte_ns"] > 0
    assert report["functions"][2]["cost"]["fixed_ns"] == CPU_NS[2]
    for name in "ab":
        assert {"flow_queue_full", "shutdown"} <= set(drops(by_name(report)[name]))


def test_waiting_packets_follow_a_changed_filter_in_order(tmp_path):
    frames = [udp_frame(CHECKED, number) for number in range(300)]
    ports = wire(tmp_path, "a", frames, sink="net_pcap_out,tx_pcap=out.pcap")
    keys = ("[middlebox]\nflow-queue = 300\nbuffer-packets = 1000\n"
            "[function f]\ntype = monitor\nmatch = udp\ncost = 5ms\n"
            "[function g]\ntype = monitor\nmatch = tcp\n")
    with Switch(tmp_path, ports + keys, "drain = 60s") as switch:
        wait_until(lambda: by_name(switch.show())["a-in"]["rx_packets"] == 300, "the frames")
        shortlane("ctl", "--socket", switch.socket, "set", "function.f.match=tcp",
                  "function.g.match=udp")
        waiting = by_name(switch.show())["a"]["middlebox"]["queued_packets"]
        before, after = (function["packets"] for function in switch.stop()["functions"])
    assert before + after == 300 and after >= waiting
    assert [record.data for record in read_pcap((tmp_path / "out.pcap").read_bytes())[1]] == frames
