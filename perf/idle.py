"""The CPU time of a switch without traffic, beside the same told to spin. See docs/control.md."""

import socket
import subprocess
import tempfile
import time
from pathlib import Path

import machine

SETTLE_SECONDS = 0.5
SECONDS = 3


def cpu_seconds(pid: int) -> float:
    """Of all its threads, from the scheduler's own clock."""
    return sum(int(path.read_text().split()[0])
               for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def share_of_a_core(directory: Path, keys: str) -> float:
    config = directory / "idle.conf"
    config.write_text(f"[switch]\ncontrol-socket = ./ctl\n{keys}\n" + "".join(
        f"[port p{port}]\ndevice = net_null{port},no-rx=1\nrate = 100G\n" for port in range(2)))
    with subprocess.Popen([machine.PROGRAM, "run", config, "--duration", "60"], text=True,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as switch:
        assert switch.stderr
        if not any("forwarding" in line for line in switch.stderr):
            raise SystemExit("the switch did not start")
        time.sleep(SETTLE_SECONDS)
        used, start = cpu_seconds(switch.pid), time.monotonic()
        time.sleep(SECONDS)
        share = (cpu_seconds(switch.pid) - used) / (time.monotonic() - start)
        switch.terminate()
    return share


def main() -> None:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        metrics = f"metrics = {listener.getsockname()[1]}"
    cases = {"idle = spin": "idle = spin", "the defaults": "", "with metrics": metrics}
    if len(machine.CPUS) > 1:
        cases["two workers"] = f"rx-cores = {machine.CPUS[0]}\ntx-cores = {machine.CPUS[1]}"
    print(f"{machine.describe()}; {SECONDS} s each\n")
    with tempfile.TemporaryDirectory() as directory:
        rows = [[name, f"{share_of_a_core(Path(directory), keys):.1%}"]
                for name, keys in cases.items()]
    machine.print_table([["an idle switch", "of one core"], *rows])


if __name__ == "__main__":
    main()
