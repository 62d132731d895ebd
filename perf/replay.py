"""Shows that a replay streams: its time and memory on a capture and on one ten times as long.

The peer is editcap, which reads each frame and writes it again and does nothing else."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from machine import PROGRAM, describe, print_table

REPEATS = 2
# Sizes of 10 bytes to 30 KB, so that the longest queue is about the same in both.
TRAFFIC = ["heavy-tail", "--unit", "10", "--load", "0.9", "--snap", "80", "--senders", "62",
           "--operation", "write,read,send,udp"]


def cost(*command: object) -> tuple[float, float]:
    """The least CPU seconds of a few runs, and the peak resident megabytes."""
    runs = []
    for _ in range(REPEATS):
        process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"{command[0]} failed")
        runs.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6))
    return min(runs)


def measure(capture: Path, messages: int) -> dict[str, tuple[float, float]]:
    subprocess.run([PROGRAM, "gen", *TRAFFIC, "--messages", str(messages), "-o", capture],
                   check=True, stdout=subprocess.DEVNULL)
    costs = {"replay": cost(PROGRAM, "replay", capture),
             "replay -o --trace": cost(PROGRAM, "replay", capture, "-o", os.devnull,
                                       "--trace", os.devnull)}
    if shutil.which("editcap"):
        costs["editcap"] = cost("editcap", "-F", "nsecpcap", capture, os.devnull)
    return costs


def main() -> None:
    with tempfile.TemporaryDirectory() as directory:
        capture = Path(directory, "traffic.pcap")
        short, long = measure(capture, 50_000), measure(capture, 500_000)
    print(f"50,000 and 500,000 messages of about four frames; {describe()}\n")
    print_table([["", "seconds", "10 times", "ratio", "MB", "10 times", "ratio"]] + [
        [name, f"{seconds:.2f}", f"{long[name][0]:.2f}", f"{long[name][0] / seconds:.1f}",
         f"{memory:.1f}", f"{long[name][1]:.1f}", f"{long[name][1] / memory:.2f}"]
        for name, (seconds, memory) in short.items()])


if __name__ == "__main__":
    main()
