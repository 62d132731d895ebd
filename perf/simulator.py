"""The simulator's speed on one core, and its memory as a run grows tenfold."""

import os
import subprocess
import time

import machine

SCHEDULERS = ["ps", "srpt", "ads", "fifo", "psjf", "las", "sift", "fsp", "sfs", "pfsp", "ofsp"]
MESSAGES = 500_000


def peak_kib(process: int) -> int:
    with open(f"/proc/{process}/status") as status:
        return next((int(line.split()[1]) for line in status if line.startswith("VmHWM")), 0)


def measure(scheduler: str, messages: int) -> tuple[float, int]:
    """Messages in a second of CPU time, with start-up and planning, and the peak memory."""
    command = [str(machine.PROGRAM), "sim", "heavy-tail", "--load", "0.9", "--runs", "1",
               "--scheduler", scheduler, "--messages", str(messages)]
    before, peak = os.times(), 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        # The child's own account of its peak would include this interpreter, from before exec.
        while process.poll() is None:
            peak = max(peak, peak_kib(process.pid))
            time.sleep(0.01)
    after = os.times()
    if process.returncode:
        raise SystemExit(f"{scheduler} failed")
    return messages / (after.children_user + after.children_system -
                       before.children_user - before.children_system), peak


def main() -> None:
    rows = [["scheduler", "M messages/s", f"MiB, {MESSAGES:,}", f"MiB, {10 * MESSAGES:,}"]]
    for scheduler in SCHEDULERS:
        _, short_kib = measure(scheduler, MESSAGES)
        rate, long_kib = measure(scheduler, 10 * MESSAGES)
        rows.append([scheduler, f"{rate / 1e6:.1f}", f"{short_kib / 1024:.1f}",
                     f"{long_kib / 1024:.1f}"])
    print(f"heavy-tail at load 0.9, with PS and SRPT beside it; {machine.describe()}")
    machine.print_table(rows)


if __name__ == "__main__":
    main()
