"""Captures of RoCE WRITEs for DPDK's pcap driver to loop."""

import random
import socket
import struct
from dataclasses import dataclass
from pathlib import Path

WRITE_FIRST, WRITE_MIDDLE, WRITE_LAST = 6, 7, 8
MESSAGE = (WRITE_FIRST, WRITE_MIDDLE, WRITE_MIDDLE, WRITE_LAST)
SENDERS = 64
RECEIVER_MAC = bytes([2, 0, 0, 1, 0, 0])


@dataclass(frozen=True)
class Frames:
    """Four-packet messages, whose queue pairs are interleaved so that no two neighbours share one.

    A payload of 8 gives frames of 66 and 82 bytes, and one of 1,024 gives 1,082 and 1,098. Each
    message declares a size between 4 KiB and 16 MiB, which spreads them over the levels.
    """

    queue_pairs: int = 1024
    payload_bytes: int = 8
    ipv6_vlan: bool = False
    messages: int = 1024  # or one for each queue pair, if that is more
    truthful: bool = False  # each declares what its four packets carry

    def frame(self, queue_pair: int, opcode: int, psn: int, declared_bytes: int) -> bytes:
        sender = queue_pair % SENDERS
        roce = struct.pack(">BBHII", opcode, 0, 0xFFFF, 17 + queue_pair, psn)
        if opcode == WRITE_FIRST:
            roce += struct.pack(">QII", 0, 0, declared_bytes)
        roce += bytes(self.payload_bytes + 4)
        udp = struct.pack(">HHHH", 49152 + queue_pair % 16384, 4791, 8 + len(roce), 0) + roce
        macs = RECEIVER_MAC + bytes([2, 0, 0, 0, 0, 1 + sender])
        if self.ipv6_vlan:
            addresses = (socket.inet_pton(socket.AF_INET6, f"2001:db8::{1 + sender:x}")
                         + socket.inet_pton(socket.AF_INET6, "2001:db8:1::1"))
            return (macs + struct.pack(">HHHIHBB", 0x8100, 7, 0x86DD, 6 << 28, len(udp), 17, 64)
                    + addresses + udp)
        addresses = bytes([198, 18, 0, 1 + sender, 198, 19, 0, 1])
        header = struct.pack(">HBBHHHBBH", 0x0800, 0x45, 0, 20 + len(udp), 0, 0x4000, 64, 17, 0)
        return macs + header + addresses + udp

    def count(self) -> int:
        return len(MESSAGE) * self.queue_pairs * max(1, self.messages // self.queue_pairs)

    def make(self) -> list[bytes]:
        chance = random.Random(1)
        order = list(range(self.queue_pairs))
        chance.shuffle(order)
        return [self.frame(queue_pair, MESSAGE[psn % len(MESSAGE)], psn,
                           len(MESSAGE) * self.payload_bytes if self.truthful
                           else int(2 ** chance.uniform(12, 24)))
                for psn in range(self.count() // self.queue_pairs) for queue_pair in order]

    def mean_wire_bytes(self) -> float:
        return 24 + sum(len(self.frame(0, opcode, 0, 0)) for opcode in MESSAGE) / len(MESSAGE)

    def write(self, directory: Path) -> Path:
        path = directory / ("-".join(str(value) for value in vars(self).values()) + ".pcap")
        if not path.exists():
            write_capture(path, self.make())
        return path


def write_capture(path: Path, frames: list[bytes]) -> None:
    with open(path, "wb") as file:
        file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
        for frame in frames:
            file.write(struct.pack("<IIII", 0, 0, len(frame), len(frame)) + frame)


def write_greeting(directory: Path) -> Path:
    """One frame from the receiver, from which a bridge learns its port."""
    path = directory / "greeting.pcap"
    write_capture(path, [b"\xff" * 6 + RECEIVER_MAC + b"\x88\xb5" + bytes(46)])
    return path
