"""Every discipline on the 62-sender experiment, by replay. Nothing here is timed."""

import json
import subprocess
import tempfile
from pathlib import Path

from forwarders import THRESHOLDS
from machine import PROGRAM, print_table

MESSAGES = 10_000
CASES = ["fifo", "ads", "ads --guaranteed-share 10%", "sift", "sift --guaranteed-share 10%", "srpt",
         "fsp", "sfs", "pfsp", "ofsp"]


def row(capture: Path, case: str) -> list[str]:
    report = json.loads(subprocess.check_output(
        [PROGRAM, "replay", capture, "--rate", "100G", "--buffer", "1G", "--thresholds", THRESHOLDS,
         "--json", "--scheduler", *case.split()]))
    return [case, f"{report['mean_slowdown']:.2f}", f"{report['p99_slowdown']:.1f}",
            f"{report['mean_completion_ns'] / 1e3:.1f}", f"{report['max_completion_ns'] / 1e6:.1f}"]


def main() -> None:
    with tempfile.TemporaryDirectory() as directory:
        capture = Path(directory) / "senders.pcap"
        subprocess.run([PROGRAM, "gen", "heavy-tail", "--senders", "62", "--rate", "100G", "--load",
                        "0.9", "--messages", str(MESSAGES), "--snap", "80", "-o", capture],
                       check=True)
        print_table([["", "mean slowdown", "99th", "mean completion us", "longest ms"],
                     *(row(capture, case) for case in CASES)])


if __name__ == "__main__":
    main()
