"""Shortlane, testpmd and rte_sched, each forwarding a looped capture into a null port.

Each function returns millions of packets a second.
"""

import json
import math
import re
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from frames import Frames, write_greeting
from machine import BUILD, CPUS, PROGRAM, started

THRESHOLDS = "5K,32K,84K,275K,683K,1536K,2520K"
TRIAL_SECONDS, TRIES = 0.3, 80


@dataclass(frozen=True)
class Setup:
    directory: Path
    seconds: float = 1.0
    hugepages: bool = False
    frames: Frames = field(default_factory=Frames)
    cores: int = 1  # each with a pair of ports of its own
    pipeline: bool = False  # a second core sends
    bridge: bool = False
    greeted: bool = False  # the sink gives one frame, as a bridge's always does
    program: Path = PROGRAM
    environment: tuple[str, ...] = ()  # Shortlane's, as NAME=VALUE

    def source(self, index: int = 0) -> str:
        return f"net_pcap{index},rx_pcap={self.frames.write(self.directory)},infinite_rx=1"

    def sink(self, index: int = 0) -> str:
        return f"net_null{index},no-rx=1"

    def mbufs(self) -> int:
        return self.cores * (self.frames.count() + 8192)

    def memory_arguments(self) -> list[str]:
        megabytes = 256 + self.mbufs() * 2500 // 10**6
        return ["--in-memory"] if self.hugepages else ["--no-huge", "--no-shconf", f"-m{megabytes}"]


def shortlane_config(setup: Setup, **keys: str) -> Path:
    """KEYS are the egress port's. The pacer is on, at a rate that no core can fill."""
    keys = {"rate": "1T", "thresholds": THRESHOLDS, **keys}
    cpus = CPUS[:setup.cores]
    lines = ["[switch]", f"rx-cores = {','.join(map(str, cpus))}",
             f"tx-cores = {CPUS[1] if setup.pipeline else ','.join(map(str, cpus))}",
             f"hugepages = {'on' if setup.hugepages else 'off'}", "idle = spin", "drain = 0",
             f"control-socket = {setup.directory / 'ctl'}"]
    for index, cpu in enumerate(cpus):
        sink = setup.sink(index)
        if setup.bridge or setup.greeted:  # this driver, too, frees what it is given
            sink = f"net_pcap_out,rx_pcap={write_greeting(setup.directory)}"
        lines += [f"[port in{index}]", f"device = {setup.source(index)}", "rate = unlimited",
                  f"rx-core = {cpu}", "" if setup.bridge else f"peer = out{index}",
                  f"[port out{index}]", f"device = {sink}", f"rx-core = {cpu}",
                  *(f"{key.replace('_', '-')} = {value}" for key, value in keys.items())]
    path = setup.directory / "bench.conf"
    path.write_text("\n".join(lines) + "\n")
    return path


def run_shortlane(setup: Setup, prefix: tuple[str, ...] = (), **keys: str) -> Any:
    result = subprocess.run(["env", *setup.environment, *prefix, setup.program, "run",
                             shortlane_config(setup, **keys), "--json", "--duration",
                             str(setup.seconds)], capture_output=True, text=True)
    if result.returncode:
        raise SystemExit(result.stderr)
    return json.loads(result.stdout)


def mpps(report: Any, counter: str) -> float:
    return float(sum(port[counter] for port in report["ports"]) / report["seconds"] / 1e6)


def shortlane(setup: Setup, **keys: str) -> float:
    return mpps(run_shortlane(setup, (), **keys), "tx_packets")


def congested(setup: Setup, **keys: str) -> Callable[[], float]:
    """Packets handled with the buffer full, at a rate that drops between 2% and 15% of them.

    With fewer drops the buffer may not be full, and more would flatter it, since a drop is cheap.
    Short runs search for that rate, and each later measurement starts from the last.
    """
    port_mpps, step = 0.0, -0.3

    def run() -> float:
        nonlocal port_mpps, step
        trial = replace(setup, seconds=TRIAL_SECONDS)
        turn = setup if port_mpps else trial
        port_mpps = port_mpps or shortlane(trial, **keys) / 3
        for _ in range(TRIES):
            rate = str(int(1e6 * port_mpps * 8 * setup.frames.mean_wire_bytes()))
            report = run_shortlane(turn, (), rate=rate, **keys)
            dropped = 1 - mpps(report, "tx_packets") / mpps(report, "rx_packets")
            if not 0.02 < dropped < 0.15:
                if (dropped > 0.02) != (step > 0):
                    step = math.copysign(max(abs(step) / 2, 0.02), -step)
                port_mpps, turn = port_mpps * (1 + step), trial
            elif turn is setup:
                return mpps(report, "rx_packets")
            else:
                turn = setup
        raise SystemExit("no rate keeps the buffer just full: try again on a quieter machine")

    return run


@contextmanager
def running_testpmd(setup: Setup, devices: list[str],
                    *options: str) -> Iterator["subprocess.Popen[str]"]:
    """It is forwarding, and takes commands on its standard input."""
    cpus = [CPUS[-1], *CPUS[:setup.cores]]
    lcores = ",".join(f"{lcore}@{cpu}" for lcore, cpu in enumerate(cpus))
    command = ["stdbuf", "-oL", "dpdk-testpmd", f"--lcores={lcores}", "--no-pci",
               *(f"--vdev={device}" for device in devices), *setup.memory_arguments(), "--",
               "--interactive", "--auto-start", "--no-flush-rx", "--disable-link-check",
               "--mbcache=512", f"--nb-cores={setup.cores}", f"--total-num-mbufs={setup.mbufs()}",
               *options]
    with started(command, "TX RS bit") as process:
        yield process


def testpmd(setup: Setup, mode: str = "io", burst: int = 64) -> float:
    kinds = [setup.sink] if mode == "txonly" else [setup.source, setup.sink]
    devices = [device(index) for index in range(setup.cores) for device in kinds]
    with running_testpmd(setup, devices, f"--forward-mode={mode}", f"--burst={burst}") as process:
        print("show port stats all", file=process.stdin, flush=True)
        time.sleep(setup.seconds)
        output = process.communicate("show port stats all\nquit\n", timeout=60)[0]
    rates = [int(rate) for rate in re.findall(r"Tx-pps:\s*(\d+)", output)]
    return sum(rates[len(rates) // 2:]) / 1e6


def rte_sched(setup: Setup, pipes: int = 1024, backlog: int = 4096) -> float:
    config = shortlane_config(setup)
    return float(subprocess.run([BUILD / "perf/rte_sched", config, str(setup.seconds), str(pipes),
                                 str(backlog)], stdout=subprocess.PIPE, check=True).stdout)
