"""Ports that read and write captures, and frames for them."""

import os
import struct

import pytest

from captures import pcap, read_pcap, spaced
from switch import Switch, by_name, wait_until

CPUS = sorted(os.sched_getaffinity(0))
needs_two_cpus = pytest.mark.skipif(len(CPUS) < 2, reason="needs two CPUs")
LAYOUTS = [
    pytest.param("", id="one core"),
    pytest.param(f"rx-cores = {CPUS[0]}\ntx-cores = {CPUS[-1]}", id="RX to TX",
                 marks=needs_two_cpus),
    pytest.param(f"rx-cores = {CPUS[0]},{CPUS[-1]}\ntx-cores = {CPUS[0]},{CPUS[-1]}",
                 id="two cores", marks=needs_two_cpus),
]


def datagram(number, source="02:00:00:00:00:01", destination="02:00:00:00:00:02", size=64,
             vlan=None):
    """One UDP flow's frame, with NUMBER as its payload."""
    head = bytes.fromhex((destination + source).replace(":", ""))
    head += (b"" if vlan is None else struct.pack("!HH", 0x8100, vlan)) + b"\x08\x00"
    length = size - len(head)
    head += struct.pack("!BxH4xBB2x8B4H", 0x45, length, 64, 17, 192, 0, 2, 1, 192, 0, 2, 2,
                        7, 7, length - 20, 0)
    return head + number.to_bytes(size - len(head), "big")


def write(path, frames):
    path.write_bytes(pcap(spaced(frames)))
    return path


def read(path):
    return [record.data for record in read_pcap(path.read_bytes())[1]]


def pcap_port(directory, name, frames, keys=""):
    """It receives FRAMES, and what it sends goes to NAME-out.pcap."""
    return (f"[port {name}]\n{keys}\nbuffer-packets = {max(len(frames), 8192)}\n"
            f"device = net_pcap_{name},rx_pcap={write(directory / f'{name}-in.pcap', frames)},"
            f"tx_pcap={directory / f'{name}-out.pcap'}\n")


def looped(directory, keys, device="net_null0,no-rx=1", suffix=""):
    """Port `in` offers port `out` frames of 1,000 bytes as fast as it is polled."""
    capture = write(directory / "loop.pcap", [datagram(number, size=1000) for number in range(64)])
    return (f"[port in{suffix}]\ndevice = net_pcap0{suffix},rx_pcap={capture},infinite_rx=1\n"
            f"buffer-packets = 8192\npeer = out{suffix}\n"
            f"[port out{suffix}]\ndevice = {device}\nbuffer-packets = 8192\n{keys}\n")


def forward(directory, ports, frame_count, keys=""):
    """Stops once every frame is in; the switch then sends all that it has queued."""
    with Switch(directory, ports, f"drain = 60s\n{keys}") as switch:
        wait_until(lambda: sum(port["rx_packets"] for port in switch.show()["ports"])
                   == frame_count, "every frame")
        return by_name(switch.stop())
