"""What users of other dataplanes trip over, beyond test_run.py and test_interfaces.py."""

import contextlib
import json
import os
import platform
import re
import signal
import struct
from pathlib import Path

import pytest
from harness import needs_root, shortlane
from namespaces import Lab
from switch import Switch, by_name, drops, wait_until

SOL_PACKET, PACKET_AUXDATA = 263, 8
MACS = bytes.fromhex("020000000002" "020000000001")
both_drivers = pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])


def cross_connect(driver, keys=""):
    return "".join(f"[port p{index}]\ndevice = p{index}\ndriver = {driver}\nrate = unlimited\n"
                   f"buffer-packets = 4Ki\n{keys}\n" for index in (0, 1)) + "peer = p0\n"


def test_hugepages_that_are_insisted_on_are_asked_for_with_the_command():
    text = "[switch]\nhugepages = on\n[port a]\ndevice = net_null0\nbuffer-packets = 16Mi\n"
    if not re.search(r"HugePages_Free: +0\n", Path("/proc/meminfo").read_text()):
        pytest.skip("needs a host without free hugepages")
    assert "sysctl vm.nr_hugepages=" in shortlane("run", "-", input=text, status=1).stderr


def test_full_buffers_leave_the_pool_enough_and_a_virtual_speed_is_not_believed(tmp_path):
    ports = "".join(f"[port p{index}]\ndevice = net_null{index}\nbuffer-packets = 2Ki\nrate = 1K\n"
                    for index in range(3)) + "[port fast]\ndevice = net_null3,no-rx=1\n"
    ports = ports.replace("[port p1]\n", "[port p1]\npeer = p0\n")

    def received():
        return by_name(switch.show())["p2"]["rx_packets"]

    with Switch(tmp_path, ports, "drain = 0") as switch:
        wait_until(lambda: drops(by_name(switch.show())["p0"]), "a buffer to fill")
        so_far = received()
        wait_until(lambda: received() > so_far + 100000, "more frames than the pool has")
        fast = by_name(switch.show())["fast"]
        assert (fast["rate_bps"], fast["rate_source"]) == (None, "unknown")
        assert all("no_mbuf" not in drops(port) for port in switch.stop()["ports"])


@needs_root
@both_drivers
def test_what_a_stalled_switch_misses_is_counted(tmp_path, driver):
    def seen():
        port = by_name(switch.show())["p0"]
        return port["rx_packets"], port["device_lost"]["rx_missed"]

    def lost_by_the_veth():
        link, = json.loads(lab.hosts[0].shell("ip -json -stats link show eth0"))
        return link["stats64"]["tx"]["dropped"]

    ports = cross_connect(driver, "descriptors = 64")
    with Lab() as lab, lab.hosts[0].packet_socket("eth0") as sender, \
            Switch(tmp_path, ports, prefix=lab.middle.prefix) as switch:
        switch.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, switch.process.pid, os.WSTOPPED)
        for _ in range(3000):
            with contextlib.suppress(OSError):  # the veth's own queue may be full
                sender.send(MACS + b"\x88\xb5" + bytes(46))
        switch.process.send_signal(signal.SIGCONT)
        wait_until(lambda: sum(seen()) == 3000 - lost_by_the_veth(), "every frame to be counted")
        assert seen()[1] > 0


@needs_root
@both_drivers
def test_a_tag_that_a_veth_offloads_is_kept(tmp_path, driver):
    if driver == "af_xdp" and [*map(int, re.findall(r"\d+", platform.release())[:2])] < [6, 8]:
        pytest.skip("needs Linux 6.8")
    with Lab(offloads=True) as lab, \
            Switch(tmp_path, cross_connect(driver), prefix=lab.middle.prefix):
        # A bridge takes the tag out of a frame that it receives, and leaves it to the next device.
        lab.hosts[0].shell("ip link add inner up type veth peer name outer; ip link set outer up;"
                           "ip link add br0 up type bridge mcast_snooping 0;"
                           "ip link set outer master br0; ip link set eth0 master br0")
        wait_until(lambda: lab.hosts[0].shell("bridge link").count("forwarding") == 2, "the bridge")
        with lab.hosts[0].packet_socket("inner") as sender, \
                lab.hosts[1].packet_socket("eth0") as receiver:
            receiver.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
            sender.send(MACS + bytes.fromhex("8100" "a005" "88b5") + b"x" * 60)
            frame, ((_, _, details),), _, _ = receiver.recvmsg(2000, 100)
        assert frame == MACS + b"\x88\xb5" + b"x" * 60  # the receiver's kernel took the tag out
        assert struct.unpack_from("HH", details, 16) == (0xa005, 0x8100)
