"""Sends scapy's frames through [function] sections, by `shortlane replay`."""

import csv
from contextlib import closing

from scapy.layers.l2 import Ether
from scapy.utils import RawPcapReader, RawPcapWriter

from harness import shortlane, shortlane_json

ETHERNET = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
PORTS = "[port a]\ndevice = net_null0\npeer = b\n[port b]\ndevice = net_null1\n"


def write_capture(path, frames, snap_bytes=None):
    """A millisecond apart, so that none waits for another."""
    with RawPcapWriter(str(path), linktype=1) as capture:
        capture.write_header(None)
        for index, frame in enumerate(map(bytes, frames)):
            capture.write_packet(frame[:snap_bytes], sec=index // 1000, usec=index % 1000 * 1000,
                                 wirelen=len(frame))


def read_capture(path):
    with closing(RawPcapReader(str(path))) as capture:
        return list(capture)


class Replay:
    """Has the `verdicts` of all frames, and the `frames` that were sent with their `lengths`."""

    def __init__(self, directory, sections, frames, snap_bytes=None):
        config, capture, trace = (directory / name for name in ("f.conf", "in.pcap", "trace.csv"))
        self.output = directory / "out.pcap"
        config.write_text(sections)
        write_capture(capture, frames, snap_bytes)
        self.report = shortlane_json("replay", capture, "--config", config, "--trace", trace,
                                     "-o", self.output)
        self.functions = self.report["functions"]
        self.verdicts = [row["verdict"] for row in csv.DictReader(trace.read_text().splitlines())]
        records = read_capture(self.output)
        self.frames = [frame for frame, _ in records]
        self.lengths = [header.wirelen for _, header in records]


def refusal(directory, section):
    """What `check` says of a [function f] whose heading is on line 6."""
    config = directory / "f.conf"
    config.write_text(f"{PORTS}[function f]\n{section}\n")
    return shortlane("check", config, status=1).stderr.replace(f"{directory}/", "")
