"""Virtual fair scheduling, mostly through replay. Senders here ignore drops."""

import random

import pytest

from captures import pcap, replay, roce, spaced
from harness import shortlane
from senders import assert_in_order, paced, shares, udp
from switch import Switch, by_name, wait_until

FLOWS = [udp(source=host) for host in range(1, 5)]
OFFERS = list(zip(FLOWS, [1, 1, 0.5, 0.1]))
FAIR = [0.3, 0.3, 0.3, 0.1]


def vfs(tmp_path, records, *arguments):
    return replay(tmp_path, records, "--scheduler", "vfs", *arguments)


def assert_shares(result, frames, expected, start_us=1000):
    found = shares(result.records, frames, start_us, start_us + 5000)
    assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("arguments", [[], ["--vfs-priority", "on"], ["--buffer", "60K"],
                                       ["--buffer-packets", "50"]])
@pytest.mark.parametrize("phase_us", [0, 0.1, 0.37])
def test_periodic_senders_get_max_min_shares(tmp_path, phase_us, arguments):
    result = vfs(tmp_path, paced(OFFERS, 6000, phase_us=phase_us), *arguments)
    assert_shares(result, FLOWS, FAIR)
    assert not any(count for why, count in result.report["dropped"].items()
                   if why != "over_fair_share")


def test_random_senders_get_the_same(tmp_path):
    records = paced(OFFERS, 21_000, chance=random.Random(1))
    found = shares(vfs(tmp_path, records).records, FLOWS, 1000, 21_000)
    assert found == pytest.approx(FAIR, abs=0.01)


def test_an_idle_hour_banks_no_credit(tmp_path):
    records = paced(OFFERS, 100) + paced(OFFERS, 6000, start_ns=3600 * 10**9)
    assert_shares(vfs(tmp_path, records), FLOWS, FAIR, start_us=3600 * 10**6 + 1000)


def test_a_stream_of_new_flows_does_not_outrun_the_round_robin(tmp_path):
    records = paced([(FLOWS[0], 1), (FLOWS[1], 0.6), (FLOWS[2], 0.4)], 6000)
    records = [record._replace(data=udp(source=9 + i)) if record.data == FLOWS[2] else record
               for i, record in enumerate(records)]
    assert_shares(vfs(tmp_path, records), FLOWS[:2], [0.3, 0.3])


def test_small_frames_get_as_many_bytes_as_large_ones(tmp_path):
    records = paced([(FLOWS[0], 1)], 6000) + paced([(FLOWS[1], 1)], 6000, length=226)
    assert_shares(vfs(tmp_path, sorted(records)), FLOWS[:2], [0.5, 0.5])


@pytest.mark.parametrize("key, frames", [
    ("source", [udp(source=1), udp(source=2), udp(source=2, port=7), udp(source=2, destination=8)]),
    ("destination", [udp(port=7), udp(source=1), udp(source=2), udp(source=3)]),
    ("flow", [udp(), roce(4, 1), roce(4, 2), roce(4, 3)]),
])
def test_three_that_share_a_key_get_one_share(tmp_path, key, frames):
    records = paced([(frame, 1) for frame in frames], 6000)
    assert_shares(vfs(tmp_path, records, "--vfs-key", key), frames[:1], [0.5])
    assert_shares(vfs(tmp_path, records), frames, [0.25] * 4)


def test_the_longest_prefix_gives_the_weight(tmp_path):
    frames = FLOWS[:3] + [udp(source=1, ipv6=True)]
    result = vfs(tmp_path, paced([(frame, 1) for frame in frames], 6000), "--vfs-weights",
                 "10.0.0.2/31=2, 10.0.0.3=4, 2001:db8::/33=3")
    assert_shares(result, frames, [0.1, 0.2, 0.4, 0.3])


@pytest.mark.parametrize("weights, cause", [("10.0.0.1", "not an address and a weight"),
                                            ("10.0.0/8=2", "not an address and a weight"),
                                            ("10.0.0.0/33=2", "not a prefix length"),
                                            ("::1=0", "not a weight")])
def test_bad_weights_are_refused(tmp_path, weights, cause):
    config = tmp_path / "lab.conf"
    config.write_text(f"[port a]\ndevice = net_null0\nvfs-weights = {weights}\n")
    message = shortlane("check", config, status=1).stderr
    assert f'lab.conf:3: vfs-weights "{weights}": {cause}' in message


def test_priority_spares_a_light_flow_the_queue(tmp_path):
    def longest_wait_ns(priority):
        records = paced(OFFERS[:3] + [(FLOWS[3], 0.02)], 3000)
        trace = vfs(tmp_path, records, "--vfs-priority", priority).trace
        return max(row["departure_ns"] - row["arrival_ns"]
                   for row, record in zip(trace[100:], records[100:]) if record.data == FLOWS[3])

    assert longest_wait_ns("on") <= 2000 and longest_wait_ns("off") > 50_000


def test_priority_never_reorders(tmp_path):
    chance = random.Random(3)
    frames = [udp(source=chance.randrange(300), payload=number.to_bytes(4, "big"))
              for number in range(8000)]
    result = vfs(tmp_path, spaced(frames, 60), "--vfs-priority", "on")
    assert {row["level"] for row in result.trace} == {0, 1}
    assert_in_order(result.records)


def test_ecn_marks_what_it_would_have_dropped(tmp_path):
    heavy, deaf, light = udp(source=1, ecn=2), udp(source=2), udp(source=3, ecn=2)
    records = paced([(heavy, 1), (deaf, 1), (light, 0.1)], 1000)
    result = vfs(tmp_path, records, "--vfs-ecn", "on")
    assert {record.data for record, row in zip(records, result.trace)
            if row["verdict"] != "sent"} == {deaf}
    marked = [record.data[29] for record in result.records if record.data[15] == 3]
    assert set(marked) == {1} and len(marked) > 900


def test_a_sender_that_ignores_marks_gains_nothing_for_long(tmp_path):
    offers = [(udp(source=1, ecn=2), 2), (FLOWS[1], 1)]
    result = vfs(tmp_path, paced(offers, 6000), "--vfs-ecn", "on", "--buffer", "500K")
    assert_shares(result, FLOWS[1:2], [0.5])


def test_the_fair_rate_is_shown(tmp_path):
    frames = [udp(source=host, payload=bytes(1000)) for host in range(1, 5)]
    (tmp_path / "in.pcap").write_bytes(pcap(spaced(frames)))
    ports = """[port in]
        device = net_pcap0,rx_pcap=in.pcap,infinite_rx=1
        peer = out
        [port out]
        device = net_null0,no-rx=1
        rate = 4M
        scheduler = vfs"""
    with Switch(tmp_path, ports) as switch:
        def is_shared():
            port = by_name(switch.show())["out"]
            return port["active_flows"] == 4 and 0 < port["fair_rate_bps"] < 2e6

        wait_until(is_shared, "four flows to share the link")
        assert "fair rate" in shortlane("ctl", "--socket", switch.socket, "show").stdout
        assert "fair_rate_bps" not in by_name(switch.show())["in"]
        switch.stop()
