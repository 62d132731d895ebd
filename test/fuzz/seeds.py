"""Inputs for each target to start from, and words for it to try."""

import gzip
import json
import re
import struct
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

MACS = bytes.fromhex("020000000002 020000000001")
TAGS = [b"", bytes.fromhex("8100 0005"), bytes.fromhex("88a8 0007 8100 0005")]


def ipv4(protocol, payload, fragment=0, options=b""):
    length = 20 + len(options)
    return struct.pack("!HBBHHHBBHII", 0x0800, 0x40 | length // 4, 2, length + len(payload), 1,
                       fragment, 64, protocol, 0, 1, 2) + options + payload


def ipv6(protocol, payload, ethertype=0x86dd):
    return struct.pack("!HIHBB32x", ethertype, 0x60200000, len(payload), protocol, 64) + payload


def udp(port, payload):
    return struct.pack("!HHHH", 49152, port, 8 + len(payload), 0) + payload


def bth(opcode, psn):
    """With room for a RETH that states 5,000 bytes, a little payload and the ICRC."""
    return struct.pack("!BxHII12xI20x", opcode, 0xffff, 17, psn & 0xffffff, 5000)


def tcp(flags, sequence):
    return struct.pack("!HHIIBB6x8x", 1024, 80, sequence, 0, 0x50, flags)


def conversations():
    carriers = [lambda roce: ipv4(17, udp(4791, roce)), lambda roce: ipv6(17, udp(4791, roce)),
                lambda roce: ipv6(0x1b, roce, 0x8915)]
    for tag, carry in zip(TAGS * 2, carriers + carriers[1:] + carriers[:1]):
        for opcodes in [(6, 7, 7, 8, 10, 17, 0x81, 4), (12, 13, 14, 15, 0, 1, 2, 0x64, 0xa6)]:
            yield [MACS + tag + carry(bth(code, psn)) for psn, code in enumerate(opcodes, -2)]
    yield [MACS + packet for packet in [
        ipv4(6, tcp(2, 0)), ipv4(6, tcp(16, 1)), ipv6(6, tcp(16, 9)), ipv4(1, bytes(8)),
        ipv4(17, udp(9, bytes(8)), 0x2000), ipv4(17, bytes(8), 2),
        ipv4(17, udp(9, b""), options=bytes(4)), b"\x08\x06" + bytes(28),
        ipv6(0, b"\x2c" + bytes(7) + b"\x11\0\0\1" + bytes(4) + udp(9, bytes(8)))]]


def frames():
    for index, conversation in enumerate(conversations()):
        yield bytes([index, 0x30 | index % 4]) + b"".join(
            struct.pack("!HBB", len(frame), 0, 0) + frame for frame in conversation)


def capture():
    packets = next(conversations())[:2]
    microseconds, nanoseconds = 0xa1b2c3d4, 0xa1b23c4d
    for order, magic, link in [("<", microseconds, 1), (">", nanoseconds, 113),
                               ("<", microseconds, 276)]:
        pcap = struct.pack(order + "IHH8xII", magic, 2, 4, 65535, link) + b"".join(
            struct.pack(order + "4I", 1, 2, len(data), len(data)) + data for data in packets)
        yield from (pcap, gzip.compress(pcap, mtime=0))

    def block(kind, body):
        return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)

    yield (block(0x0a0d0d0a, struct.pack("<IHHq", 0x1a2b3c4d, 1, 0, -1)) +
           block(1, struct.pack("<HHI", 1, 0, 0)) +
           block(6, struct.pack("<5I", 0, 1, 2, 64, 90) + packets[0][:64]))


def as_people_save(texts):
    for text in texts:
        yield text.encode()
    yield texts[0].replace("\n", "\r\n").encode("utf-16")
    yield ("; caf\u00e9\n" + texts[0]).encode("cp1252")


def config():
    examples = [re.sub(r"(?m)\s*[;#].*", "", path.read_text())
                for path in sorted((ROOT / "conf").glob("*.conf"))]
    return as_people_save([
        "[switch]\nrx-cores = 0-1\ntx-cores = 2\nmetrics = [::1]:9791\n"
        "[port a]\ndevice = 3b:00.0\npeer = b\n"
        "[port b]\ndevice = net_null0\nrate = 10G\nthresholds = 1K, 20K\necn = 8.5us\ndscp = 46,0\n"
        "[middlebox]\nfairness = 85%\n"
        "[function f]\ntype = monitor\nmatch = udp\ncost = 2us + 1.5ns/B\n", *examples])


def workload():
    return as_people_save([
        "550\n100 0.5\n1000 1\n", "0 0\n100 50\n2e4 100\n", "10 1 0.15\n20 1 1\n",
        'Sizes\nbytes;cdf\n"64";0,25\n\n1500;1,0\n', "size,percent\n1K,10%\n2KiB,100%\n",
        "# messages: 3\n64\n64\t1\n"])


def protocol():
    settings = [{"port.out.thresholds": "1K,20K", "port.out.rate": "1G"},
                {"port.out.scheduler": "fifo", "port.out.buffer": "1M", "port.out.ecn": "5us"},
                {"switch.idle": "spin", "middlebox.fairness": "0.5", "function.watch.cost": "1us"},
                {"switch.metrics": "9791"}]
    requests = [{"command": "show", "macs": 5}, {"command": "get"}, {"command": "reload"},
                {"command": "workload", "port": "out"}, {"ok": False, "error": "\u00b5"},
                *({"command": "set", "settings": each} for each in settings)]
    return [json.dumps(request).encode() for request in requests]


def keywords():
    """All that the configuration's manual quotes, so a new key is tried without a change here."""
    manual = (ROOT / "docs/configuration.md").read_text()
    return sorted(set(re.findall(r"`([][\w.%/ =,+-]{1,30})`", manual, re.ASCII)))


SEEDS = {make.__name__: make for make in (frames, capture, config, workload, protocol)}
