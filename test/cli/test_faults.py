"""A running switch under faults and abuse. Each final report must account for every packet."""

import random
from collections import defaultdict

import pytest

from captures import roce
from pcap_ports import LAYOUTS, forward, looped, pcap_port, read
from switch import Switch, by_name, drops, wait_until


def count(switch, port, counter):
    return by_name(switch.show())[port][counter]


def memif(directory, role):
    return f"net_memif0,role={role},socket={directory / 'memif'},socket-abstract=no"


def test_a_memif_peer_may_die_in_the_middle_of_a_burst(tmp_path):
    (tmp_path / "peer").mkdir()
    ports, peer_ports = (looped(tmp_path, "rate = unlimited", memif(tmp_path, role))
                         for role in ("server", "client"))
    with Switch(tmp_path, ports, "drain = 10ms\nidle = spin") as switch:
        for deaths in range(1, 4):
            before = count(switch, "out", "rx_packets")
            with Switch(tmp_path / "peer", peer_ports):
                wait_until(lambda: count(switch, "out", "rx_packets") > before + 5000
                           and switch.log().count("link up") == deaths, "the peer's frames")
            wait_until(lambda: switch.log().count("link down") == deaths
                       or switch.process.poll(), "the link to fall")
        assert by_name(switch.stop())["out"]["tx_packets"] > 0


@pytest.mark.parametrize("layout", LAYOUTS[:2])
def test_a_port_that_takes_nothing_stalls_no_other(tmp_path, layout):
    ports = (looped(tmp_path, "rate = 1G", memif(tmp_path, "server"))
             + looped(tmp_path, "rate = unlimited", suffix="2"))
    with Switch(tmp_path, ports, f"drain = 10ms\n{layout}") as switch:
        wait_until(lambda: count(switch, "out", "dropped").get("buffer_full"), "a full buffer")
        before = count(switch, "out2", "tx_packets")
        wait_until(lambda: count(switch, "out2", "tx_packets") > before + 50_000, "the other port")
        ports = by_name(switch.stop())
    assert ports["out"]["tx_packets"] == 0
    assert set(drops(ports["out2"])) <= {"shutdown"}


def test_overflowing_tables_and_liars_cost_neither_delivery_nor_order(tmp_path):
    chance, queue_pairs = random.Random(1), 1280
    frames = []
    for psn, opcode in enumerate([6, 7, 12, 7, 8, 10]):  # WRITEs, and READs that go unanswered
        for qp in chance.sample(range(queue_pairs), queue_pairs):
            lie = chance.choice([0, 1, 4096, 2**31, 2**32 - 1]) if opcode in (6, 10, 12) else None
            frame = roce(opcode, qp, psn + 8 * qp, 0 if opcode == 12 else 256, lie)
            frames.append(frame[:7] + (qp + 2**32).to_bytes(5, "big") + frame[12:])  # own MAC
    ports = forward(tmp_path, pcap_port(tmp_path, "a", frames)
                    + pcap_port(tmp_path, "b", [], "rate = 100M\nthresholds = 300,600,5K,1M"),
                    len(frames), "flows = 128\nmac-addresses = 128")

    def by_queue_pair(frames):
        grouped = defaultdict(list)
        for frame in frames:
            grouped[frame[47:50]].append(frame)
        return grouped

    sent = read(tmp_path / "b-out.pcap")
    assert by_queue_pair(sent) == by_queue_pair(frames)
    assert drops(ports["a"]) == drops(ports["b"]) == {}
