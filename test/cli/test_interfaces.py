"""`run` on Linux interfaces, with Linux's own stacks at both ends."""

import json
import signal
import subprocess
import sys

import pytest

from harness import needs_root
from namespaces import Lab
from switch import Switch, by_name, drops, wait_until

pytestmark = needs_root
both_drivers = pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])

SEND = """import socket, sys
link = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
link.bind((sys.argv[1], 0))
for frame in sys.argv[2:]:
    link.send(bytes.fromhex(frame))
"""


def switch_in(lab, directory, driver="auto", keys="", switch_keys="", bridge=False):
    ports = "".join(f"[port p{index}]\ndevice = p{index}\ndriver = {driver}\n{keys}\n"
                    for index in range(len(lab.hosts)))
    return Switch(directory, ports + ("" if bridge else "peer = p0\n"), switch_keys,
                  lab.middle.prefix)


def ping(lab, source, target, *options):
    lab.hosts[source].run("ping", "-c", 3, "-i", 0.01, "-w", 30, *options, lab.address(target))


def iperf3(lab, *options):
    """The bytes that the server received."""
    with lab.hosts[1].start("iperf3", "--server", "--one-off", "--forceflush",
                            stdout=subprocess.PIPE) as server:
        try:
            server.stdout.readline()
            result = lab.hosts[0].run("iperf3", "--json", "--client", lab.address(1), *options)
        finally:
            server.kill()
    return json.loads(result.stdout)["end"]["sum_received"]["bytes"]


@both_drivers
def test_ping_and_tcp_cross_it(tmp_path, driver):
    with Lab() as lab, switch_in(lab, tmp_path, driver, "rate = 1G") as switch:
        ping(lab, 0, 1)
        ping(lab, 1, 0, "-s", 1472, "-M", "do")
        ping(lab, 0, 1, "-s", 8000)  # in fragments, which must stay fragments
        assert iperf3(lab, "--bytes", "4M", "--reverse") >= 4 << 20
        ports = by_name(switch.stop())
    assert drops(ports["p0"]) == drops(ports["p1"]) == {}


@both_drivers
def test_tcp_works_though_the_hosts_offload_checksums(tmp_path, driver):
    with Lab(offloads=True) as lab, switch_in(lab, tmp_path, driver) as switch:
        for host in lab.hosts:
            host.shell("ethtool -K eth0 tso off gso off")
        assert iperf3(lab, "--bytes", "1M", "--reverse") >= 1 << 20
        switch.stop()


def test_a_frame_that_the_driver_cut_is_dropped_and_explained(tmp_path):
    send_segments = ("import socket; s = socket.socket(socket.AF_INET, socket.SOCK_DGRAM);"
                     "s.setsockopt(17, 103, 1000); s.sendto(bytes(9000), ('192.0.2.2', 9))")
    with Lab(offloads=True) as lab, switch_in(lab, tmp_path, "af_packet") as switch:
        ping(lab, 0, 1)
        lab.hosts[0].run(sys.executable, "-c", send_segments)
        wait_until(lambda: "ethtool -K" in switch.log(), "the advice")
        assert drops(by_name(switch.stop())["p0"]) == {"truncated": 1}


def test_jumbo_frames_fall_back_to_af_packet(tmp_path):
    with Lab(mtu=9000) as lab, switch_in(lab, tmp_path) as switch:
        ping(lab, 0, 1, "-s", 8972, "-M", "do")
        assert "using af_packet" in switch.log() and "MTU" in switch.log()
        switch.stop()


@both_drivers
def test_tags_are_kept_and_nothing_is_looped(tmp_path, driver):
    macs = "020000000002" "020000000001"
    frames = [macs + tags + "88b5" + "ab" * 60 for tags in (
        "", "8100a005", "81000000", "88a80007" "81000005", "81000007" "81000005")]
    with Lab() as lab, switch_in(lab, tmp_path, driver, "scheduler = fifo") as switch:
        with lab.hosts[1].start("dumpcap", "-q", "-i", "eth0", "-P", "-c", len(frames), "-w", "-",
                                "-a", "duration:60", stdout=subprocess.PIPE,
                                stderr=subprocess.DEVNULL) as capture:
            capture.stdout.read(24)
            # What the switch's own host sends out of a port was not received there.
            lab.middle.run(sys.executable, "-c", SEND, "p0", macs + "88b6" + "cd" * 60)
            lab.hosts[0].run(sys.executable, "-c", SEND, "eth0", *frames)
            for frame in frames:
                length = int.from_bytes(capture.stdout.read(16)[8:12], sys.byteorder)
                assert capture.stdout.read(length).hex() == frame
        ports = by_name(switch.stop())
    assert (ports["p0"]["rx_packets"], ports["p1"]["rx_packets"]) == (len(frames), 0)


def test_a_bridge_learns_where_hosts_are(tmp_path):
    def flooded():
        return by_name(switch.show())["p2"]["tx_packets"]

    with Lab(hosts=3) as lab, switch_in(lab, tmp_path, bridge=True) as switch:
        ping(lab, 0, 1, "-c", 20)
        assert 1 <= flooded() < 10  # ARP's broadcast, and none of the pings
        ping(lab, 2, 0)
        ping(lab, 2, 1)
        switch.stop()


@both_drivers
def test_interfaces_are_put_back(tmp_path, driver):
    def state():
        links = json.loads(lab.middle.shell("ip -j -d link show p0"))
        return ({key: links[0].get(key) for key in ("flags", "mtu", "promiscuity", "xdp")},
                lab.middle.shell("ethtool -k p0"))

    with Lab() as lab:
        lab.middle.shell("ethtool -K p0 gro on; ip link set p0 down mtu 1400")
        before = state()
        with switch_in(lab, tmp_path, driver, "mtu = 1500") as switch:
            ping(lab, 0, 1, "-s", 1472, "-M", "do")
            switch.stop()
        assert state() == before


@both_drivers
@pytest.mark.parametrize("end", ["host", "switch"])
def test_a_link_that_goes_down_stalls_no_other_and_comes_back(tmp_path, driver, end):
    with Lab(hosts=3) as lab, switch_in(lab, tmp_path, driver, bridge=True) as switch:
        where, name = (lab.hosts[2], "eth0") if end == "host" else (lab.middle, "p2")
        where.run("ip", "link", "set", name, "down")
        wait_until(lambda: "port p2: link down" in switch.log(), "the link to fall")
        broadcast = "ff" * 6 + "020000000001" "88b5" + "00" * 46
        for _ in range(3):  # more than the device's ring holds
            lab.hosts[0].run(sys.executable, "-c", SEND, "eth0", *[broadcast] * 1500)
        ping(lab, 0, 1)
        where.run("ip", "link", "set", name, "up")
        wait_until(lambda: "port p2: link up" in switch.log(), "the link to return")
        ping(lab, 0, 2)
        switch.stop()


@both_drivers
def test_it_starts_again_after_sigkill(tmp_path, driver):
    with Lab() as lab:
        with switch_in(lab, tmp_path, driver) as switch:
            switch.process.send_signal(signal.SIGKILL)
        with switch_in(lab, tmp_path, driver) as switch:
            ping(lab, 0, 1)
            switch.stop()


def test_taps_carry_ping(tmp_path):
    ports = "".join(f"[port t{index}]\ndevice = net_tap{index},iface=t{index}\n"
                    for index in range(2))
    with Lab() as lab, Switch(tmp_path, ports, prefix=lab.middle.prefix) as switch:
        for index, host in enumerate(lab.hosts):
            lab.middle.run("ip", "link", "set", f"t{index}", "netns", host.holder.pid)
            host.shell(f"ip link del eth0; ip link set t{index} up;"
                       f"ip address add {lab.address(index)}/24 dev t{index}")
        ping(lab, 0, 1, "-s", 1472, "-M", "do")
        switch.stop()
