"""Instructions for each packet, by callgrind: a figure that noise cannot move.

It counts the worker's thread in the shipped binary, and fails if a case is more than 3% above
instructions.json. Valgrind has no AVX-512, so these are the AVX2 versions.
After an intended change, --record rewrites that file.
"""

import argparse
import json
import re
import subprocess
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import machine
from forwarders import Setup, run_shortlane
from frames import Frames

RECORD = Path(__file__).with_suffix(".json")
TOLERANCE = 1.03


def count(setup: Setup, keys: dict[str, str]) -> Counter[str]:
    """By function."""
    profile = setup.directory / "callgrind"
    report = run_shortlane(setup, ("valgrind", "--tool=callgrind", "--fair-sched=yes",
                                   "--toggle-collect=sl_worker_run",
                                   f"--callgrind-out-file={profile}"), **keys)
    packets = sum(port["rx_packets"] for port in report["ports"])
    listing = subprocess.run(["callgrind_annotate", "--auto=no", "--threshold=100", profile],
                             capture_output=True, text=True, check=True).stdout
    functions: Counter[str] = Counter()
    for number, where in re.findall(r"^ *([\d,]+) \(.*?\) +(\S+:.*)$", listing, re.MULTILINE):
        ours = "/librte_" not in where and not where.startswith(("???", "./"))
        name = re.split(r"[ .']", where.split(":")[1])[0] if ours else "drivers"
        functions[name] += int(number.replace(",", "")) / packets
    return functions


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="the cases whose names have this")
    parser.add_argument("--record", action="store_true")
    parser.add_argument("--functions", action="store_true", help="list each function's share")
    options = parser.parse_args()
    recorded = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    rows, risen = [["instructions for a packet", "ours", "recorded", "drivers"]], []
    with tempfile.TemporaryDirectory() as directory:
        base = Setup(Path(directory), seconds=2)
        cases: dict[str, tuple[Setup, dict[str, str]]] = {
            "ads": (base, {}),
            "auto": (base, {"thresholds": "auto"}),
            "bridge": (replace(base, bridge=True), {}),
            "IPv6 with VLAN": (replace(base, frames=Frames(ipv6_vlan=True)), {}),
        }
        for name, (setup, keys) in cases.items():
            if options.only not in name:
                continue
            functions = count(setup, keys)
            drivers = functions.pop("drivers", 0)
            ours = round(sum(functions.values()), 1)
            rows.append([name, str(ours), str(recorded.get(name, "")), f"{drivers:.1f}"])
            if options.functions:
                rows += [[f"  {function}", f"{share:.1f}", "", ""]
                         for function, share in functions.most_common() if share >= 0.1]
            if options.record:
                recorded[name] = ours
            elif ours > TOLERANCE * recorded.get(name, ours):
                risen.append(name)
    machine.print_table(rows)
    if options.record:
        RECORD.write_text(json.dumps(recorded, indent=1) + "\n")
    if risen:
        raise SystemExit(f"more instructions than recorded: {', '.join(risen)}")


if __name__ == "__main__":
    main()
