"""What the middlebox scheduler costs for each packet, beside testpmd. See docs/middlebox.md."""

import subprocess
import tempfile
from pathlib import Path

import machine
from bench import best_testpmd
from forwarders import Setup

FLOWS = (60, 6_000, 60_000)
CASES = {
    "tradeoff, the paper's mix": ("tradeoff", "equal"),
    "tradeoff, frames of any length": ("tradeoff", "mixed"),
    "drfq, frames of any length": ("drfq", "mixed"),
    "fifo, frames of any length": ("fifo", "mixed"),
    "its tournament tree alone": ("tournament", "mixed"),
    "a heap in its place": ("heap", "mixed"),
}


def packet_ns(name: str, flows: int, lengths: str) -> float:
    command = [str(machine.BUILD / "perf/arbiter"), name, str(flows), lengths]
    return float(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def main() -> None:
    with tempfile.TemporaryDirectory() as directory, machine.hugepages(256) as reserved:
        setup = Setup(Path(directory), hugepages=reserved)
        testpmd_ns = 1000 / best_testpmd(setup)()
    print(f"{machine.describe()}; testpmd io takes {testpmd_ns:.1f} ns for a packet, "
          f"{'with' if setup.hugepages else 'without'} hugepages\n")
    rows = [["ns for a packet (to testpmd's)", *(f"{flows:,} flows" for flows in FLOWS)]]
    for title, (name, lengths) in CASES.items():
        times_ns = [packet_ns(name, flows, lengths) for flows in FLOWS]
        rows.append([title, *(f"{ns:.0f} ({ns / testpmd_ns:.1f})" for ns in times_ns)])
    machine.print_table(rows)


if __name__ == "__main__":
    main()
