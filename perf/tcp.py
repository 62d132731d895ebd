"""Linux TCP through the switch, between network namespaces. Needs root.

Hosts 1 and 2 send to host 0, whose port is the bottleneck.
"""

import argparse
import ctypes
import importlib
import os
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import machine

sys.path.append(str(machine.ROOT / "test/cli"))
Lab: Any = importlib.import_module("namespaces").Lab
Switch: Any = importlib.import_module("switch").Switch

RATE_BPS = 100_000_000
SHORT_BYTES = 20_000
WARM_UP_S = 1.0
TCP_CONGESTION = 13  # which mypy does not know of
PORTS = f"""
[port receiver]
device = p0
rate = {RATE_BPS}
buffer = 1M
thresholds = 32K,1M
[port one]
device = p1
rate = unlimited
[port two]
device = p2
rate = unlimited
"""


def enter(namespace: int) -> None:
    if ctypes.CDLL(None, use_errno=True).setns(namespace, 0):
        raise OSError(ctypes.get_errno(), "cannot enter a network namespace")


def socket_in(host: Any) -> socket.socket:
    with open("/proc/thread-self/ns/net") as home, open(host.path) as there:
        enter(there.fileno())
        try:
            made = socket.socket()
        finally:
            enter(home.fileno())
    made.setsockopt(socket.IPPROTO_TCP, TCP_CONGESTION, b"cubic")
    made.settimeout(20)
    return made


class Traffic:
    def __init__(self, lab: Any) -> None:
        self.lab = lab
        self.received: Counter[tuple[str, int]] = Counter()
        self.listener = socket_in(lab.hosts[0])
        self.listener.bind((lab.address(0), 0))
        self.listener.settimeout(None)
        self.listener.listen()
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self) -> None:
        while True:
            threading.Thread(target=self.drain, args=self.listener.accept(), daemon=True).start()

    def drain(self, connection: socket.socket, peer: tuple[str, int]) -> None:
        with connection, suppress(ConnectionError):
            while data := connection.recv(1 << 16):
                self.received[peer] += len(data)

    def connect(self, host: int) -> socket.socket:
        connection = socket_in(self.lab.hosts[host])
        connection.connect(self.listener.getsockname())
        return connection

    @contextmanager
    def bulk(self, hosts: list[int]) -> Iterator[None]:
        """One endless transfer from each of HOSTS."""
        def send(connection: socket.socket) -> None:
            with suppress(OSError):
                while True:
                    connection.sendall(bytes(1 << 16))

        connections = [self.connect(host) for host in hosts]
        for connection in connections:
            threading.Thread(target=send, args=(connection,), daemon=True).start()
        time.sleep(WARM_UP_S)
        yield
        for connection in connections:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, b"\1\0\0\0\0\0\0\0")
            connection.shutdown(socket.SHUT_RDWR)
            connection.close()
        time.sleep(0.3)

    def short_transfer_s(self) -> float:
        """From connecting until the receiver has all of it and has closed."""
        start = time.monotonic()
        with self.connect(2) as connection:
            connection.sendall(bytes(SHORT_BYTES))
            connection.shutdown(socket.SHUT_WR)
            connection.recv(1)
        return time.monotonic() - start

    def bytes_from(self, host: int) -> int:
        return sum(count for (address, _), count in list(self.received.items())
                   if address == self.lab.address(host))


def short_beside_bulk(traffic: Traffic, seconds: float) -> list[str]:
    with traffic.bulk([1] * 4):
        times, start, before = [], time.monotonic(), traffic.bytes_from(1)
        while time.monotonic() < start + seconds:
            times.append(traffic.short_transfer_s() * 1e3)
            time.sleep(0.02)
        bulk_bps = (traffic.bytes_from(1) - before) * 8 / (time.monotonic() - start)
    return [str(len(times)), f"{statistics.median(times):.1f}", f"{statistics.mean(times):.1f}",
            f"{bulk_bps / 1e6:.1f}"]


def eight_beside_one(traffic: Traffic, seconds: float) -> list[str]:
    with traffic.bulk([1] * 8 + [2]):
        before = [traffic.bytes_from(host) for host in (1, 2)]
        time.sleep(seconds)
        moved = [traffic.bytes_from(host) - before[host - 1] for host in (1, 2)]
    return [*(f"{part / sum(moved):.1%}" for part in moved), f"{sum(moved) * 8e-6 / seconds:.1f}"]


EXPERIMENTS = {
    "short": (short_beside_bulk,
              ["20 KB beside 4 bulk transfers", "count", "median ms", "mean ms", "bulk Mbit/s"],
              ["fifo", "sift", "ads", "vfs vfs-key=flow", "fsp"]),
    "shares": (eight_beside_one,
               ["two hosts", "with 8 connections", "with 1", "together Mbit/s"],
               ["fifo", "vfs vfs-key=flow", "vfs vfs-key=source"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", choices=list(EXPERIMENTS))
    parser.add_argument("--seconds", type=float, default=3.0)
    options = parser.parse_args()
    if os.geteuid():
        raise SystemExit("network namespaces need root")
    print(f"{machine.describe()}; CUBIC into {RATE_BPS / 1e6:g} Mbit/s with a buffer of 1 MB\n")
    with tempfile.TemporaryDirectory() as directory, Lab(hosts=3) as lab, \
            Switch(Path(directory), PORTS, prefix=lab.middle.prefix) as switch:
        traffic = Traffic(lab)
        for name in [options.only] if options.only else EXPERIMENTS:
            measure, headings, cases = EXPERIMENTS[name]
            rows = [headings]
            for case in cases:
                keys = [f"port.receiver.{key}" for key in f"scheduler={case}".split()]
                subprocess.run([machine.PROGRAM, "ctl", "--socket", switch.socket, "set", *keys],
                               stdout=subprocess.DEVNULL, check=True)
                rows.append([case, *measure(traffic, options.seconds)])
            machine.print_table(rows)
        switch.stop()


if __name__ == "__main__":
    main()
