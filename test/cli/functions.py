"""Sends scapy's frames through [function] sections, by `shortlane replay`."""

from scapy.layers.l2 import Ether

from captures import replay, spaced
from harness import shortlane

ETHERNET = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
PORTS = "[port a]\ndevice = net_null0\npeer = b\n[port b]\ndevice = net_null1\n"


class Replay:
    """Has the `verdicts` of all frames, and the `frames` that were sent with their `lengths`.

    They come a millisecond apart, so that none waits for another.
    """

    def __init__(self, directory, sections, frames, snap_bytes=None):
        config = directory / "f.conf"
        config.write_text(sections)
        records = [record._replace(data=record.data[:snap_bytes])
                   for record in spaced(list(map(bytes, frames)), gap_ns=10**6)]
        result = replay(directory, records, "--config", config)
        self.functions = result.report["functions"]
        self.verdicts = [row["verdict"] for row in result.trace]
        self.frames = [record.data for record in result.records]
        self.lengths = [record.length for record in result.records]


def refusal(directory, section):
    """What `check` says of a [function f] whose heading is on line 6."""
    config = directory / "f.conf"
    config.write_text(f"{PORTS}[function f]\n{section}\n")
    return shortlane("check", config, status=1).stderr.replace(f"{directory}/", "")
