"""Reads and writes captures and traces for the tests, without the program's help."""

import csv
import struct
from collections import namedtuple
from pathlib import Path

from harness import shortlane_json

ETHERNET, COOKED, COOKED_V2 = 1, 113, 276
EPOCH_NS = 1_700_000_000 * 10**9

Record = namedtuple("Record", "time_ns data length")
Replayed = namedtuple("Replayed", "report trace link records")


def spaced(frames, gap_ns=1000):
    return [Record(EPOCH_NS + i * gap_ns, bytes(frame), len(frame))
            for i, frame in enumerate(frames)]


def pcap(records, link=ETHERNET, order="<", unit_ns=1):
    magic = 0xa1b23c4d if unit_ns == 1 else 0xa1b2c3d4
    parts = [struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, 262144, link)]
    for time_ns, data, length in records:
        seconds, rest_ns = divmod(time_ns, 10**9)
        parts += [struct.pack(order + "4I", seconds, rest_ns // unit_ns, len(data), length), data]
    return b"".join(parts)


def pcapng(records, order="<"):
    def block(kind, layout, *fields, tail=b""):
        body = struct.pack(order + layout, *fields) + tail + bytes(-len(tail) % 4)
        size = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + size + body + size

    nanoseconds = (9, 1, 9)
    return b"".join([
        block(0x0a0d0d0a, "IHHq", 0x1a2b3c4d, 1, 0, -1),
        block(1, "HHI HHB3x I", ETHERNET, 0, 0, *nanoseconds, 0),
        *(block(6, "5I", 0, *divmod(time_ns, 2**32), len(data), length, tail=data)
          for time_ns, data, length in records)])


def read_pcap(content):
    """The link type and records of a little-endian pcap file."""
    magic, link = struct.unpack_from("<I16xI", content)
    unit_ns = {0xa1b2c3d4: 1000, 0xa1b23c4d: 1}[magic]
    records, at = [], 24
    while at < len(content):
        seconds, fraction, held, length = struct.unpack_from("<4I", content, at)
        at += 16 + held
        records.append(Record(seconds * 10**9 + fraction * unit_ns, content[at - held:at], length))
    return link, records


def read_trace(path):
    """Each row as a dict, with numbers as int and empty fields as None."""
    with open(path, newline="") as file:
        return [{key: int(text) if text.isdigit() else text or None for key, text in row.items()}
                for row in csv.DictReader(file)]


def replay(directory, capture, *arguments):
    """CAPTURE is a path, a file's content or a list of records."""
    if not isinstance(capture, Path):
        content = capture if isinstance(capture, bytes) else pcap(capture)
        capture = directory / "in.pcap"
        capture.write_bytes(content)
    out, trace = directory / "out.pcap", directory / "trace.csv"
    report = shortlane_json("replay", capture, "-o", out, "--trace", trace, *arguments)
    return Replayed(report, read_trace(trace), *read_pcap(out.read_bytes()))


def roce(opcode, qp, psn=0, payload=0, reth=None):
    """A RoCEv2 frame of 58 bytes, the RETH and the payload. Checksums and ICRC are zero."""
    rest = struct.pack("!BxHII", opcode, 0xffff, qp, psn)
    rest += (b"" if reth is None else struct.pack("!12xI", reth)) + bytes(payload + 4)
    udp = struct.pack("!4H", 49152, 4791, 8 + len(rest), 0) + rest
    ip = struct.pack("!BxH4xBB2x8B", 0x45, 20 + len(udp), 64, 17, 10, 0, 0, 1, 10, 0, 0, 2)
    return bytes.fromhex("020000000002 020000000001 0800") + ip + udp


def write_message(qp, size, mtu=1024):
    """The frames of one WRITE, whose size is a multiple of four."""
    count = -(-size // mtu)
    if count == 1:
        return [roce(10, qp, 0, size, size)]
    return [roce(6, qp, 0, mtu, size), *(roce(7, qp, psn, mtu) for psn in range(1, count - 1)),
            roce(8, qp, count - 1, size - (count - 1) * mtu)]
