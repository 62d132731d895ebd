"""Delay through the switch, and the pacer's accuracy. See docs/performance.md.

`gen` sends and receives on one core, over memif through a forwarder on another.
"""

import json
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import machine
from forwarders import THRESHOLDS, Setup, run_shortlane, running_testpmd
from frames import Frames

ROUNDS = 7
Forwarder = Callable[[], AbstractContextManager[object]]


def memif(directory: Path, number: int, role: str, link: int) -> str:
    return (f"net_memif{number},role={role},id={link},rsize=12,socket={directory}/memif,"
            "socket-abstract=no")


def switch(directory: Path, idle: str = "spin", **keys: str) -> AbstractContextManager[object]:
    config, cpu = directory / "latency.conf", machine.CPUS[0]
    config.write_text(
        f"[switch]\nrx-cores = {cpu}\ntx-cores = {cpu}\nidle = {idle}\ncontrol-socket = off\n"
        f"[port in]\ndevice = {memif(directory, 0, 'server', 0)}\npeer = out\n"
        f"[port out]\ndevice = {memif(directory, 1, 'server', 1)}\nthresholds = {THRESHOLDS}\n"
        + "".join(f"{key} = {value}\n" for key, value in keys.items()))
    return machine.running_switch(config)


def measure(directory: Path, forwarder: Forwarder, *traffic: str) -> Any:
    """The shortest messages' row of the receiver's report."""
    direct = forwarder is nullcontext
    devices = ["--tx", memif(directory, 0, "server" if direct else "client", 0),
               "--rx", memif(directory, 1, "client", 0 if direct else 1)]
    (directory / "memif").unlink(missing_ok=True)
    with forwarder():
        result = subprocess.run([machine.PROGRAM, "gen", *devices, *traffic, "--duration", "4",
                                 "--cpu", str(machine.CPUS[1]), "--json"],
                                capture_output=True, text=True)
    if result.returncode:
        raise SystemExit(result.stderr)
    return json.loads(result.stdout)["received"]["sizes"][0]


def compare(title: str, directory: Path, forwarders: dict[str, Forwarder], *traffic: str) -> None:
    turns = [[measure(directory, forwarder, *traffic) for forwarder in forwarders.values()]
             for _ in range(ROUNDS)]
    table = [[title, "median us", "99th us", "its range"]]
    for name, rows in zip(forwarders, zip(*turns)):
        medians, tails = ([row[f"{which}_completion_ns"] / 1e3 for row in rows]
                          for which in ("median", "p99"))
        median, tail = statistics.median(medians), statistics.median(tails)
        table.append([name, f"{median:,.2f}", f"{tail:,.0f}",
                      f"{min(tails):,.0f} to {max(tails):,.0f}"])
    machine.print_table(table)


def pacer(directory: Path) -> None:
    rows = [["the pacer, overloaded for 3 s", "sent, to its rate"]]
    setup = Setup(directory, seconds=3, frames=Frames(payload_bytes=1024))
    for name, rate in (("10M", 1e7), ("1G", 1e9), ("10G", 1e10), ("40G", 4e10)):
        report = run_shortlane(setup, rate=name)
        wire_bytes = sum(port["tx_wire_bytes"] for port in report["ports"])
        rows.append([name, f"{8 * wire_bytes / report['seconds'] / rate:.4f}"])
    machine.print_table(rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        pacer(directory)
        if len(machine.CPUS) < 2:
            raise SystemExit("the delays need two CPUs")
        servers = [memif(directory, number, "server", number) for number in range(2)]
        compare("64-byte WRITEs, 100,000 a second", directory, {
            "no forwarder": nullcontext,
            "testpmd io": partial(running_testpmd, Setup(directory), servers),
            "shortlane": partial(switch, directory, rate="100G"),
            "shortlane, idle = sleep": partial(switch, directory, "sleep", rate="100G"),
        }, "--size", "64", "--rate", "100G", "--load", "0.0013")
        compare("1,000-byte WRITEs in heavy-tail at load 1.2 of 5G", directory, {
            scheduler: partial(switch, directory, rate="5G", scheduler=scheduler)
            for scheduler in ("fifo", "ads")
        }, "heavy-tail", "--rate", "5G", "--load", "1.2", "--queue-pairs", "1024")


if __name__ == "__main__":
    main()
