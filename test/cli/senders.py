"""Senders of plain IP that ignore drops, and the shares that they get of a replay's 10G link."""

import struct
from collections import defaultdict
from ipaddress import ip_address

from captures import EPOCH_NS, Record

FRAME_BYTES = 1226  # a microsecond on the link
SNAP_BYTES = 80


def ip(protocol, body, length=None, source=1, destination=1, ecn=0, ipv6=False):
    """From 10.0.0.SOURCE to 11.0.0.DESTINATION. LENGTH is the body's, if it is cut short."""
    length = length or len(body)
    if ipv6:
        header = (struct.pack("!HIHBB", 0x86dd, 6 << 28 | ecn << 20, length, protocol, 64)
                  + (ip_address("2001:db8::") + source).packed
                  + (ip_address("2001:db9::") + destination).packed)
    else:
        header = struct.pack("!HBBH4xBB2xII", 0x800, 0x45, ecn, 20 + length, 64, protocol,
                             (10 << 24) + source, (11 << 24) + destination)
    return bytes.fromhex("020000000002 020000000001") + header + body


def udp(port=9, payload=b"", **addressing):
    """Without a payload, the headers of a frame of FRAME_BYTES."""
    length = 8 + len(payload) if payload else FRAME_BYTES - 34
    return ip(17, struct.pack("!4H", 49152, port, length, 0) + payload, length, **addressing)


def paced(offers, span_us, start_ns=0, phase_us=0, length=FRAME_BYTES, chance=None):
    """Each offer is a frame and its part of the link. With CHANCE, the gaps are uneven."""
    records = []
    for index, (frame, part) in enumerate(offers):
        time_ns, gap_ns = index * phase_us * 1000, (length + 24) * 0.8 / part
        while time_ns < span_us * 1000:
            records.append(Record(EPOCH_NS + start_ns + round(time_ns), frame[:SNAP_BYTES], length))
            time_ns += gap_ns * (chance.uniform(0, 2) if chance else 1)
    return sorted(records, key=lambda record: record.time_ns)


def shares(records, frames, start_us, end_us):
    """The part of the link that each of FRAMES had between two times."""
    busy_us = defaultdict(float)
    for record in records:
        if start_us * 1000 <= record.time_ns - EPOCH_NS < end_us * 1000:
            busy_us[record.data] += (record.length + 24) / 1250
    return [busy_us[frame[:SNAP_BYTES]] / (end_us - start_us) for frame in frames]


def assert_in_order(records):
    """For frames whose payloads rise. Flows must have overtaken each other, but not themselves."""
    payloads, by_flow = [record.data[42:] for record in records], defaultdict(list)
    for record in records:
        by_flow[record.data[:42]].append(record.data[42:])
    assert payloads != sorted(payloads)
    assert all(found == sorted(found) for found in by_flow.values())
