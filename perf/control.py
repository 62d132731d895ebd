"""What a switch costs while idle, and what operating it costs under load. See docs/control.md."""

import json
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import Any

import machine
from forwarders import THRESHOLDS, Setup, shortlane_config

SETTLE_SECONDS = 0.5
IDLE_SECONDS = 2
LOADED_SECONDS = 1
ROUNDS = 5
PAUSE_SECONDS = 0.005  # between requests

SETS = [{"command": "set", "settings": {"port.out0.thresholds": thresholds}}
        for thresholds in ("1K,20K", THRESHOLDS)]
SHOW = {"command": "show"}


@contextmanager
def running(config: Path) -> Iterator[int]:
    """Gives the switch's process id."""
    with subprocess.Popen([machine.PROGRAM, "run", config, "--duration", "60"], text=True,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as switch:
        assert switch.stderr
        if not any("forwarding" in line for line in switch.stderr):
            raise SystemExit("the switch did not start")
        try:
            time.sleep(SETTLE_SECONDS)
            yield switch.pid
        finally:
            switch.terminate()


def cpu_seconds(pid: int) -> float:
    """Of all its threads, from the scheduler's own clock."""
    return sum(int(path.read_text().split()[0])
               for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def idle_share(directory: Path, keys: str) -> float:
    config = directory / "idle.conf"
    config.write_text(f"[switch]\ncontrol-socket = ./ctl\n{keys}\n" + "".join(
        f"[port p{port}]\ndevice = net_null{port},no-rx=1\nrate = 100G\n" for port in range(2)))
    with running(config) as pid:
        used, start = cpu_seconds(pid), time.monotonic()
        time.sleep(IDLE_SECONDS)
        return (cpu_seconds(pid) - used) / (time.monotonic() - start)


def compare_idle(directory: Path) -> None:
    cases = {"idle = spin": "idle = spin", "one worker": ""}
    if len(machine.CPUS) > 1:
        cases["two workers"] = f"rx-cores = {machine.CPUS[0]}\ntx-cores = {machine.CPUS[1]}"
    machine.print_table([["an idle switch", "of one core"]] + [
        [name, f"{idle_share(directory, keys):.1%}"] for name, keys in cases.items()])


def ask(directory: Path, request: object) -> Any:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(str(directory / "ctl"))
        connection.sendall(json.dumps(request).encode() + b"\n")
        return json.loads(connection.makefile().readline())["result"]


def operate(directory: Path, requests: list[Any]) -> tuple[float, float]:
    """Millions of packets, and requests, in a second."""
    before, count = ask(directory, SHOW), 0
    end = time.monotonic() + LOADED_SECONDS
    for request in cycle(requests):
        if time.monotonic() > end:
            break
        ask(directory, request)
        count += 1
        time.sleep(PAUSE_SECONDS)
    time.sleep(max(end - time.monotonic(), 0))
    after = ask(directory, SHOW)
    seconds = after["seconds"] - before["seconds"]
    packets = after["ports"][1]["tx_packets"] - before["ports"][1]["tx_packets"]
    return packets / seconds / 1e6, count / seconds


def compare_loaded(directory: Path) -> None:
    cases: dict[str, list[Any]] = {"left alone": [], "set": SETS, "show": [SHOW]}
    with running(shortlane_config(Setup(directory))):
        rounds = [[operate(directory, requests) for requests in cases.values()]
                  for _ in range(ROUNDS)]
    rows = [["one core at full load", "requests/s", "Mpps", "spread", "to the first"]]
    alone = statistics.median(results[0][0] for results in rounds)
    for name, results in zip(cases, zip(*rounds)):
        mpps, requests = zip(*results)
        rows.append([name, f"{statistics.median(requests):.0f}", f"{statistics.median(mpps):.1f}",
                     machine.spread(mpps), f"{statistics.median(mpps) / alone:.2f}"])
    machine.print_table(rows)


if __name__ == "__main__":
    print(f"{machine.describe()}\n")
    with tempfile.TemporaryDirectory() as scratch:
        compare_idle(Path(scratch))
        compare_loaded(Path(scratch))
