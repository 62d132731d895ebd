"""`gen` on DPDK ports: alone, and through the switch as separate processes."""

import json
import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest
from harness import PROGRAM, needs_root, shortlane, shortlane_json
from namespaces import Lab
from switch import Switch, by_name, drops, wait_until

LOOP = ["--tx", "net_ring0", "--rx", "net_ring0"]
MIX = ["--size", 3000, "--operation", "write,read,send,udp", "--messages", 500]


@contextmanager
def background(*command, **options):
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def receiver(device, *arguments):
    with background(PROGRAM, "gen", "--rx", device, "--json", "--duration", 120,
                    *arguments) as process:
        assert "receiving on" in (line := process.stderr.readline()), line
        yield process


def report_of(process):
    output, errors = process.communicate(timeout=120)
    assert process.returncode == 0, errors
    return json.loads(output)


def assert_all_arrived(sent, received):
    assert received["packets"] + received["other_frames"] == sent["packets"]
    assert received["messages"] == sent["messages"]
    assert (received["lost_packets"], received["reordered_packets"]) == (0, 0)


def memif(directory, number, role="client"):
    return (f"net_memif{number},role={role},id={number},rsize=13,"
            f"socket={directory}/{number}.sock,socket-abstract=no")


@contextmanager
def memif_switch(directory, keys):
    """Yields the switch and a receiver, once they are joined."""
    ports = (f"[port in]\ndevice = {memif(directory, 0, 'server')}\npeer = out\nrate = unlimited\n"
             f"[port out]\ndevice = {memif(directory, 1, 'server')}\n{keys}\n")
    with Switch(directory, ports) as switch, receiver(memif(directory, 1)) as process:
        wait_until(lambda: "port out: link up" in switch.log(), "the receiver to connect")
        yield switch, process


@pytest.mark.parametrize("frames", [["--ipv6", "--vlan", 9, "--mtu", 4096], ["--mtu", 256]])
def test_one_process_sends_and_receives(frames):
    report = shortlane_json("gen", *LOOP, *MIX, *frames)
    assert_all_arrived(report["sent"], report["received"])
    assert [(row["max_bytes"], row["messages"]) for row in report["received"]["sizes"]] \
        == [(3000, 500)]


def test_live_frames_have_a_valid_icrc(tmp_path):
    from scapy.contrib.roce import BTH
    from scapy.layers.l2 import Ether
    from scapy.utils import rdpcap
    shortlane("gen", "--tx", f"net_pcap0,tx_pcap={tmp_path}/live.pcap", "--size", 1026,
              "--operation", "write,read,send", "--messages", 10, "--linger", 0)
    packets = rdpcap(str(tmp_path / "live.pcap"))
    assert len(packets) > 20
    for frame in map(bytes, packets):
        packet = Ether(frame)
        packet[BTH].icrc = None
        assert bytes(packet) == frame


def test_a_receiver_counts_what_was_lost_on_the_way(tmp_path):
    from scapy.utils import rdpcap, wrpcap
    shortlane("gen", "--tx", f"net_pcap0,tx_pcap={tmp_path}/sent.pcap", "--size", 2000,
              "--messages", 10, "--senders", 1, "--queue-pairs", 1, "--linger", "4ms")
    packets = list(rdpcap(str(tmp_path / "sent.pcap")))
    del packets[19], packets[4]  # the very last, which only the sender's count can reveal
    packets[0], packets[1] = packets[1], packets[0]
    wrpcap(str(tmp_path / "spoilt.pcap"), packets)
    result = shortlane("gen", "--rx", f"net_pcap0,rx_pcap={tmp_path}/spoilt.pcap", "--linger", 0)
    assert "Received 18 packets: 2 lost, 1 reordered, 0 duplicated" in result.stdout
    assert "leaves out 3 messages" in result.stdout


def test_three_processes_over_memif(tmp_path):
    with memif_switch(tmp_path, "rate = 100M") as (switch, process):
        sent = shortlane_json("gen", "--tx", memif(tmp_path, 0), "--rate", "1G", *MIX)["sent"]
        received = report_of(process)["received"]
        assert drops(by_name(switch.stop())["out"]) == {}
    assert received["sender_ended"]
    assert_all_arrived(sent, received)


def test_memifs_pages_are_in_place_before_any_traffic(tmp_path):
    with memif_switch(tmp_path, "rate = 1G") as (switch, process):
        for pid in (switch.process.pid, process.pid):
            with open(f"/proc/{pid}/smaps") as file:
                maps = file.read()
            regions = re.findall(r"memif_region.*\nSize: +(\d+)(?s:.*?)Rss: +(\d+)", maps)
            assert regions and all(int(held) > int(size) / 2 for size, held in regions)


@pytest.mark.skipif(not shutil.which("dpdk-testpmd"), reason="needs dpdk-testpmd")
def test_testpmd_in_the_generators_place(tmp_path):
    testpmd = ["dpdk-testpmd", "--no-huge", "--no-pci", "--no-shconf", "-m128",
               f"--lcores=(0,1)@{min(os.sched_getaffinity(0))}", f"--vdev={memif(tmp_path, 0)}",
               "--", "--interactive", "--total-num-mbufs=4096"]
    with memif_switch(tmp_path, "rate = 1G") as (switch, process), \
            background(*testpmd, stdin=subprocess.PIPE) as sender:
        wait_until(lambda: "port in: link up" in switch.log(), "testpmd to connect")
        sender.stdin.write("start tx_first 100\nstop\n")  # bursts of 32, made as in txonly mode
        sender.stdin.flush()
        wait_until(lambda: by_name(switch.show())["out"]["tx_packets"] == 3200, "the frames")
        process.send_signal(signal.SIGINT)
        received = report_of(process)["received"]
    assert (received["other_frames"], received["packets"]) == (3200, 0)


@needs_root
def test_linux_interfaces_and_their_mtu():
    with Lab(hosts=0) as lab:
        lab.middle.shell("ip link add p0 up type veth peer name p1; ip link set p1 up")
        gen = [PROGRAM, "gen", "--tx", "p0", "--rx", "p1", "--size", 1500, "--messages", 100]
        report = json.loads(lab.middle.run(*gen, "--rate", "100M", "--json").stdout)
        assert_all_arrived(report["sent"], report["received"])
        assert "lower --mtu" in lab.middle.run(*gen, "--mtu", 2048, check=False).stderr


def test_it_says_when_it_cannot_keep_up():
    result = shortlane("gen", "--tx", "net_null0", "--size", 16, "--rate", "10T", "--messages",
                       "200K", "--linger", 0, "--json")
    sent = json.loads(result.stdout)["sent"]
    assert not sent["kept_up"] and sent["load"] < 0.5 and sent["messages"] == 200000
    assert "could not keep up" in result.stderr


def test_an_interrupted_run_still_reports(tmp_path):
    capture = tmp_path / "endless.pcap"
    with background(PROGRAM, "gen", "--tx", f"net_pcap0,tx_pcap={capture}", "--size", 100,
                    "--rate", "1M", "--linger", 0, "--json") as process:
        wait_until(lambda: capture.exists() and capture.stat().st_size > 1000, "frames")
        process.send_signal(signal.SIGINT)
        packets = report_of(process)["sent"]["packets"]
    assert capture.stat().st_size == 24 + packets * (16 + 174)


@pytest.mark.skipif(not shutil.which("gnuplot"), reason="needs gnuplot")
def test_a_plot(tmp_path):
    shortlane("gen", "pareto", *LOOP, "--messages", 200, "--plot", tmp_path / "slowdown.svg")
    assert "Measured slowdown" in (tmp_path / "slowdown.svg").read_text()


@pytest.mark.parametrize("arguments, status, cause", [
    ("heavy-tail", 2, "-o FILE"),
    ("heavy-tail -o x --tx net_null0", 2, "either"),
    ("heavy-tail --rx net_null0", 2, "add --tx"),
    ("heavy-tail --tx net_null0 --plot x.svg", 2, "add --rx"),
    ("heavy-tail --tx net_null0 --snap 96", 2, "for a file"),
    ("heavy-tail --tx net_memif0,id=0 --rx net_memif0,id=1", 2, "number the devices"),
    ("heavy-tail --tx net_nul0", 1, "no such driver"),
    ("heavy-tail --tx a/b", 1, "PCI address"),
    ("heavy-tail --tx net_null0 --cpu 1000", 1, "CPU 1000"),
])
def test_refusals_name_their_cause(tmp_path, arguments, status, cause):
    assert cause in shortlane("gen", *arguments.split(), status=status, cwd=tmp_path).stderr
