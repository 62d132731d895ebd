"""What the middlebox scheduler costs for each packet, beside testpmd. See docs/middlebox.md."""

import statistics
import subprocess
import tempfile
from itertools import islice
from pathlib import Path

import machine
from bench import best_testpmd
from forwarders import Setup

ROUNDS = 5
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
    """On the CPU that testpmd forwards on."""
    command = ["taskset", "--cpu-list", str(machine.CPUS[0]), str(machine.BUILD / "perf/arbiter"),
               name, str(flows), lengths]
    return float(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def main() -> None:
    with tempfile.TemporaryDirectory() as directory, machine.hugepages(256) as reserved:
        testpmd = best_testpmd(Setup(Path(directory), hugepages=reserved))
        turns = [[1000 / testpmd(), *(packet_ns(name, flows, lengths)
                                      for name, lengths in CASES.values() for flows in FLOWS)]
                 for _ in range(ROUNDS)]
    testpmd_ns, *medians_ns = [statistics.median(times_ns) for times_ns in zip(*turns)]
    print(f"{machine.describe()}; testpmd io takes {testpmd_ns:.1f} ns for a packet, "
          f"{'with' if reserved else 'without'} hugepages; medians of {ROUNDS} runs\n")
    rows = [["ns for a packet (to testpmd's)", *(f"{flows:,} flows" for flows in FLOWS)]]
    cells = (f"{ns:.0f} ({ns / testpmd_ns:.1f})" for ns in medians_ns)
    rows += [[title, *islice(cells, len(FLOWS))] for title in CASES]
    machine.print_table(rows)


if __name__ == "__main__":
    main()
