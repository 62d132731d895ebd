"""Switches for the tests of what operators use: idle, or given a known capture."""

import socket

from harness import shortlane, shortlane_json
from switch import Switch, by_name, wait_until

SMALL = "hugepages = off\nflows = 1K\n"
OUT = "[port out]\ndevice = net_null1,no-rx=1\nrate = 200M\nbuffer-packets = 8K\n"
IDLE = f"[port in]\ndevice = net_null0,no-rx=1\nrate = 1G\nbuffer = 1M\n{OUT}"

MESSAGES = 1000
SIZES = {64: 0.5, 512: 0.8, 3072: 0.95, 20480: 1.0}  # each with the share up to it


def idle_switch(directory, keys="", **options):
    return Switch(directory, IDLE, SMALL + keys, **options)


def fed_switch(directory, keys="", out_keys="", looped=False):
    """Port `in` of its bridge receives MESSAGES of SIZES, from four hosts, all at once."""
    workload, capture = directory / "sizes.cdf", directory / "in.pcap"
    workload.write_text("1670.4\n" + "".join(f"{size} {share}\n" for size, share in SIZES.items()))
    made = shortlane_json("gen", workload, "-o", capture, "--messages", MESSAGES, "--senders", 4)
    source = (f"[port in]\ndevice = net_pcap0,rx_pcap={capture},infinite_rx={int(looped)}\n"
              "rate = 1G\nbuffer = 1M\n")
    switch = Switch(directory, source + OUT + out_keys, SMALL + keys)
    switch.packets = made["sent"]["packets"]
    return switch


def when_all_is_sent(switch):
    wait_until(lambda: out_port(switch)["tx_packets"] == switch.packets, "the capture to be sent")
    return switch.show()


def out_port(switch):
    return by_name(switch.show())["out"]


def ctl(switch, *arguments, **options):
    return shortlane("ctl", "--socket", switch.socket, *arguments, **options)


def free_tcp_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]
