"""Our XDP program, between Linux's own stacks."""

import json
import select
import subprocess

import pytest
from harness import PROGRAM, needs_root, shortlane
from namespaces import Lab
from scapy.layers.inet import ICMP, IP, TCP, UDP, IPOption_NOP, fragment
from scapy.layers.inet6 import (IPv6, IPv6ExtHdrDestOpt, IPv6ExtHdrFragment, IPv6ExtHdrHopByHop,
                                fragment6)
from scapy.layers.l2 import Dot1AD, Dot1Q, Ether
from switch import Switch, by_name, wait_until

pytestmark = needs_root

SMALL = "flows = 1K"
SENDER = bytes.fromhex("020000000001")
V4 = IP(src="198.18.0.1", dst="198.18.0.2")
V6 = IPv6(src="2001:2::1", dst="2001:2::2")
ROCE = UDP(sport=49152, dport=4791) / bytes(40)
OTHER = UDP(sport=49152, dport=9) / bytes(40)
SSH = TCP(sport=49152, dport=22)


def frame(payload, **fields):
    return bytes(Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02", **fields) / payload)


def ports(keys=""):
    return (f"[port a]\ndevice = p0\npeer = b\nrate = 1G\nbuffer-packets = 256\n{keys}\n"
            "[port b]\ndevice = p1\nrate = 1G\nbuffer-packets = 256\n")


def ctl(switch, *arguments, **options):
    return shortlane("ctl", "--socket", switch.socket, *arguments, **options)


def xdp_program(lab):
    link, = json.loads(lab.middle.shell("ip -json link show p0"))
    return link.get("xdp", {}).get("prog", {}).get("id")


@pytest.fixture
def lab():
    with Lab() as lab:
        yield lab


def destination(lab, data):
    """Sends one frame from host 0, and returns who got it."""
    with lab.hosts[0].packet_socket("eth0") as sender, lab.middle.packet_socket("p0") as kernel, \
            lab.hosts[1].packet_socket("eth0") as beyond:
        sender.send(data)
        while True:
            ready, _, _ = select.select([kernel, beyond], [], [], 60)
            if ready[0].recv(2000)[6:12] == SENDER:
                return "kernel" if ready[0] is kernel else "switch"


def assert_steers(lab, to_switch, to_kernel):
    for expected, frames in ("switch", to_switch), ("kernel", to_kernel):
        for data in frames:
            assert destination(lab, data) == expected, data.hex()


def test_roce_goes_to_the_switch_while_the_host_answers_pings(lab, tmp_path):
    lab.middle.shell("ip address add 192.0.2.100/24 dev p0")
    with Switch(tmp_path, ports("steer = roce"), SMALL, lab.middle.prefix) as switch:
        lab.hosts[0].run("ping", "-c1", "-w60", "192.0.2.100")
        roce = [
            frame(V4 / ROCE), frame(V6 / ROCE), frame(bytes(60), type=0x8915),
            frame(Dot1Q() / V4 / ROCE), frame(Dot1AD() / Dot1Q() / V6 / ROCE),
            frame(IP(src=V4.src, dst=V4.dst, options=[IPOption_NOP()] * 8) / ROCE),
            frame(V6 / IPv6ExtHdrHopByHop() / IPv6ExtHdrDestOpt() / ROCE),
        ]
        others = [
            frame(V4 / SSH), frame(V6 / OTHER), frame(Dot1Q() / V4 / OTHER),
            frame(V4 / TCP(dport=4791)), frame(V4 / UDP(sport=4791, dport=9)),
            frame(V4 / ROCE)[:36], frame(V6 / ROCE)[:40],
        ]
        assert_steers(lab, roce, others)
        steered = by_name(switch.show())["a"]["steered"]
        assert steered["switch"] == len(roce) and steered["unread_queue"] == 0
        assert steered["kernel"] >= len(others) + 2  # with the ping and its ARP
        assert "steered by XDP" in ctl(switch, "show").stdout
        assert by_name(switch.stop())["b"]["tx_packets"] == len(roce)
    assert not xdp_program(lab)


def test_listed_ports_and_protocols_and_their_fragments(lab, tmp_path):
    def fragments(port):
        datagram = UDP(sport=49152, dport=port) / bytes(range(256))
        pieces = fragment(V4 / datagram, 104) + fragment6(V6 / IPv6ExtHdrFragment() / datagram, 152)
        assert len(pieces) == 6
        return [frame(piece) for piece in pieces]

    rules = "steer = udp:5000-5019, tcp:80, icmp, ip:146, ether:0x88b5"
    with Switch(tmp_path, ports(rules), SMALL, lab.middle.prefix):
        assert_steers(lab, [
            frame(V4 / UDP(dport=5000)), frame(V6 / UDP(sport=5019)), frame(V4 / TCP(sport=80)),
            frame(V4 / ICMP()), frame(IPv6(src=V6.src, dst=V6.dst, nh=146)),
            frame(Dot1Q(type=0x88b5) / bytes(50)), *fragments(5005),
        ], [
            frame(V4 / UDP(dport=4999)), frame(V4 / UDP(dport=5020)), frame(V4 / TCP(dport=5000)),
            frame(V4 / ROCE), frame(V6 / SSH),
            *fragments(9),  # with the same identification as those before
        ])


def test_rules_change_live_under_the_same_program(lab, tmp_path):
    with Switch(tmp_path, ports("steer = none"), SMALL, lab.middle.prefix) as switch:
        program = xdp_program(lab)
        assert_steers(lab, [], [frame(V4 / ROCE)])
        ctl(switch, "set", "port.a.steer=tcp:22")
        assert_steers(lab, [frame(V4 / SSH)], [frame(V4 / ROCE)])
        ctl(switch, "set", "port.a.steer=all")
        assert_steers(lab, [frame(V4 / ROCE)], [])
        ctl(switch, "reload")
        assert_steers(lab, [], [frame(V4 / ROCE)])
        assert xdp_program(lab) == program


def test_the_program_dies_with_the_switch_and_the_next_one_starts(lab, tmp_path):
    for _ in range(2):
        with Switch(tmp_path, ports("driver = af_xdp"), SMALL, lab.middle.prefix) as switch:
            assert_steers(lab, [frame(V4 / SSH)], [])
            assert xdp_program(lab)
            switch.kill()
        wait_until(lambda: not xdp_program(lab), "the program to go")


def test_a_second_switch_leaves_the_first_its_interface(lab, tmp_path):
    with Switch(tmp_path, ports("steer = roce"), SMALL, lab.middle.prefix) as switch:
        program = xdp_program(lab)
        second = tmp_path / "second.conf"
        second.write_text("[switch]\ncontrol-socket = off\n" + ports("driver = af_xdp"))
        result = lab.middle.run(PROGRAM, "run", second, "--duration", "0.1", check=False)
        assert result.returncode == 1 and "another switch is using it" in result.stderr
        assert xdp_program(lab) == program
        assert_steers(lab, [frame(V4 / ROCE)], [])
        switch.stop()


def attach_program(lab, tmp_path, name):
    source = f'__attribute__((section("xdp"))) int {name}(void *frame) {{ return 2; }}'
    subprocess.run(["clang", "-target", "bpf", "-O2", "-xc", "-c", "-", "-o", tmp_path / "pass.o"],
                   input=source, text=True, check=True)
    lab.middle.run("ip", "link", "set", "p0", "xdp", "obj", tmp_path / "pass.o", "sec", "xdp")
    return xdp_program(lab)


def test_someone_elses_program_is_left_alone(lab, tmp_path):
    program = attach_program(lab, tmp_path, "firewall")
    with Switch(tmp_path, ports(), SMALL, lab.middle.prefix) as switch:
        assert f"using af_packet, not af_xdp: it has XDP program {program}" in switch.log()
        assert "needs af_xdp" in ctl(switch, "set", "port.a.steer=roce", status=1).stderr
        switch.stop()
    assert xdp_program(lab) == program


def test_a_copy_of_ours_left_by_a_kill_during_a_start_is_removed(lab, tmp_path):
    attach_program(lab, tmp_path, "shortlane")
    with Switch(tmp_path, ports("driver = af_xdp"), SMALL, lab.middle.prefix) as switch:
        switch.stop()
    assert not xdp_program(lab)
