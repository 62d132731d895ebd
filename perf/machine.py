"""What benchmarks need of the machine, and how they print."""

import os
import re
import statistics
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
PROGRAM = Path(os.environ.get("SHORTLANE", BUILD / "shortlane"))
# Highest first: the lowest is the likeliest to take interrupts.
CPUS = sorted(os.sched_getaffinity(0), reverse=True)

HUGEPAGES = Path("/sys/kernel/mm/hugepages/hugepages-2048kB")


def free_hugepages() -> int:
    return int((HUGEPAGES / "free_hugepages").read_text()) if HUGEPAGES.exists() else 0


@contextmanager
def hugepages(pages: int) -> Iterator[bool]:
    """Says whether that many pages of 2 MiB are free. Root reserves them for the while."""
    setting = HUGEPAGES / "nr_hugepages"
    if free_hugepages() >= pages or not os.access(setting, os.W_OK):
        yield free_hugepages() >= pages
        return
    before = int(setting.read_text())
    try:
        setting.write_text(str(before + pages - free_hugepages()))
        yield free_hugepages() >= pages
    finally:
        setting.write_text(str(before))


@contextmanager
def started(command: Sequence[object], ready: str) -> Iterator["subprocess.Popen[str]"]:
    """A program that has printed READY, and that does not outlive the block."""
    with subprocess.Popen([str(word) for word in command], stdin=subprocess.PIPE, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        try:
            said = ""
            while ready not in said:
                if not process.stdout or not (line := process.stdout.readline()):
                    raise SystemExit(said)
                said += line
            yield process
        finally:
            process.terminate()


@contextmanager
def running_switch(config: Path) -> Iterator["subprocess.Popen[str]"]:
    with started([PROGRAM, "run", config, "--json", "--duration", 3600], "forwarding") as process:
        yield process


def describe() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{model[1] if model else os.uname().machine}, {len(CPUS)} CPUs"


def spread(values: Sequence[float]) -> str:
    """Half the range, as a share of the median."""
    return f"±{(max(values) - min(values)) / 2 / statistics.median(values):.0%}"


def print_table(rows: Sequence[Sequence[str]], left_columns: int = 1) -> None:
    """The first row is the headings."""
    widths = [max(len(row[column]) for row in rows) for column in range(len(rows[0]))]
    for row in rows:
        print("  ".join(cell.ljust(width) if column < left_columns else cell.rjust(width)
                        for column, (cell, width) in enumerate(zip(row, widths))).rstrip())
    print(flush=True)
