"""Matching, check and monitor, on frames whose checksums scapy has made."""

from collections import Counter

import pytest
from scapy.contrib.roce import BTH
from scapy.layers.inet import ICMP, IP, TCP, UDP, IPOption_LSRR, IPOption_Router_Alert, fragment
from scapy.layers.inet6 import (IPv6, IPv6ExtHdrDestOpt, IPv6ExtHdrFragment, IPv6ExtHdrRouting,
                                fragment6)
from scapy.layers.l2 import ARP, Dot1AD, Dot1Q

from captures import read_pcap
from functions import ETHERNET, Replay, refusal
from harness import SHARED_DATA, needs_shared_data

V4 = IP(src="10.0.0.1", dst="10.0.0.2")
V6 = IPv6(src="2001:db8::1", dst="2001:db8::2")
DATAGRAM = UDP(sport=1000, dport=5000)
ROCE = UDP(sport=50000, dport=4791, chksum=0) / BTH(opcode=4, dqpn=17)
WHO_HAS = ETHERNET / ARP(hwsrc=ETHERNET.src, psrc=V4.src, pdst=V4.dst)
CHECK = "[function f]\ntype = check\nmatch = all\n"
MONITOR = "[function f]\ntype = monitor\n"


def damaged(frame, at):
    data = bytearray(bytes(frame))
    data[at] ^= 1
    return data


def test_check_passes_what_is_right_and_names_what_is_wrong(tmp_path):
    links = [ETHERNET, ETHERNET / Dot1AD() / Dot1Q()]
    networks = [V4, IP(src=V4.src, dst=V4.dst, options=[IPOption_Router_Alert()]), V6,
                V6 / IPv6ExtHdrDestOpt()]
    kinds = [(link / network / transport, reason) for link in links for network in networks
             for transport, reason in [(DATAGRAM, "bad_udp_checksum"), (TCP(), "bad_tcp_checksum")]]
    cases = []
    for headers, reason in kinds + [(ETHERNET / V4 / ROCE, "bad_icrc")]:
        for size in (1, 2, 3, 1400):
            frame = bytes(headers / (b"\xfe" * size))
            cases += [(frame + b"pad", "sent"), (damaged(frame, -1), reason),
                      (frame[:-1], "malformed")]
    cases.append((damaged(ETHERNET / V4 / ICMP(), 22), "bad_ip_checksum"))

    replay = Replay(tmp_path, CHECK, [frame for frame, _ in cases])
    expected = Counter(verdict for _, verdict in cases)
    assert replay.verdicts == [verdict for _, verdict in cases]
    assert replay.frames == [frame for frame, verdict in cases if verdict == "sent"]
    assert replay.functions[0]["counters"] == {"verified": expected.pop("sent"), "unverified": 0}
    assert replay.functions[0]["dropped"] == expected


def test_check_passes_what_it_cannot_verify(tmp_path):
    frames = [WHO_HAS, ETHERNET / V4 / ICMP(), ETHERNET / V6 / UDP(chksum=0),
              ETHERNET / V6 / IPv6ExtHdrRouting(addresses=["2001:db8::9"]) / DATAGRAM,
              ETHERNET / IP(src=V4.src, dst=V4.dst, options=[IPOption_LSRR(routers=["10.0.0.9"])])
              / DATAGRAM,
              *fragment(ETHERNET / V4 / DATAGRAM / bytes(100), 64),
              ETHERNET / V4 / DATAGRAM / bytes(1000)]
    replay = Replay(tmp_path, CHECK, frames, snap_bytes=128)
    assert replay.functions[0]["counters"] == {"verified": 0, "unverified": len(frames)}


@needs_shared_data
def test_check_accepts_the_icrc_of_linux(tmp_path):
    _, records = read_pcap((SHARED_DATA / "captures/rxe-rping.pcap").read_bytes())
    frames = [record.data for record in records]
    replay = Replay(tmp_path, CHECK.replace("all", "udp port 4791"), frames)
    assert replay.functions[0]["counters"]["verified"] == replay.functions[0]["packets"] > 10


def test_fragments_follow_their_first(tmp_path):
    def pieces(port, number):
        payload = UDP(sport=1, dport=port) / bytes(3000)
        return (fragment(ETHERNET / Dot1Q() / IP(src=V4.src, dst=V4.dst, id=number) / payload, 1200)
                + [ETHERNET / piece
                   for piece in fragment6(V6 / IPv6ExtHdrFragment(id=number) / payload, 1280)])

    wanted, other, reused = pieces(5000, 1), pieces(6000, 2), pieces(6000, 1)
    frames = [frame for pair in zip(wanted, other) for frame in pair] + reused
    match = "match = udp dst port 5000 or (ip6[6] = 44 and ip6[42:2] < 8 and ip6[50:2] = 5000)"
    assert Replay(tmp_path, MONITOR + match, frames).functions[0]["packets"] == len(wanted) == 6


def test_monitor_counts_each_kind_of_flow(tmp_path):
    ends = {"source": V4.src, "destination": V4.dst}
    flows = [
        (ETHERNET / V4 / ROCE / bytes(900), {"protocol": "roce", **ends, "qp": 17}),
        (ETHERNET / Dot1Q(vlan=9) / V6 / TCP(sport=1, dport=2) / bytes(300),
         {"protocol": "tcp", "source": V6.src, "destination": V6.dst, "source_port": 1,
          "destination_port": 2, "vlan": 9}),
        (ETHERNET / V4 / ICMP() / bytes(100), {"protocol": "icmp", **ends}),
        (WHO_HAS, {"protocol": "ether-0x0806", "source": ETHERNET.src,
                   "destination": ETHERNET.dst}),
    ]
    replay = Replay(tmp_path, MONITOR + "match = all", [frame for frame, _ in flows[::-1]] * 3,
                    snap_bytes=96)
    top = replay.functions[0]["top_flows"]
    assert [flow.pop("flow") for flow in top][:2] == [
        "roce 10.0.0.1 > 10.0.0.2 qp 17", "tcp 2001:db8::1 > 2001:db8::2 port 1 > 2 vlan 9"]
    assert top == [{**key, "packets": 3, "bytes": 3 * len(frame)} for frame, key in flows]


def test_a_dropped_frame_reaches_no_later_function(tmp_path):
    good = ETHERNET / V4 / DATAGRAM / b"data"
    sections = (MONITOR + "match = udp\n" + CHECK.replace(" f]", " g]")
                + MONITOR.replace(" f]", " h]") + "match = udp")
    replay = Replay(tmp_path, sections, [good, damaged(good, -1), WHO_HAS])
    assert [function["packets"] for function in replay.functions] == [2, 3, 1]


@pytest.mark.parametrize("section, message", [
    ("type = monitr\nmatch = all", "f.conf:7: type \"monitr\"* (did you mean monitor?)"),
    ("type = check\nmtach = all", "f.conf:6: function f has no match*\"mtach\""),
    ("type = check\nmatch = udp prot 5", "f.conf:8: match \"udp prot 5\": *syntax error"),
    ("type = check\nmatch = inbound", "f.conf:8: match*\"ports\""),
    ("type = check\nmatch = all\ncost = 2us + 3", "f.conf:9: cost*try 8.5us"),
    ("type = check\nmatch = all\nports = a, c", "f.conf:9: ports \"c\"*no such port"),
    ("type = monitor\nmatch = all\nFlow = 9", "f.conf:9: key \"flow\"*did you mean flows?"),
    ("type = monitor\nmatch = all\ntop = 0", "f.conf:9: top \"0\"*from 1"),
    ("type = monitor\nmatch = all\ntop = 1\nTOP = 2", "f.conf:10: top is already set*line 9"),
])
def test_a_bad_section_is_refused_with_its_line(tmp_path, section, message):
    said = refusal(tmp_path, section)
    assert all(part in said for part in message.split("*")), said
