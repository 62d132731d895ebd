"""Runs perf/middlebox.c in a directory of its own, with a fresh key. Arguments: drivers."""

import secrets
import subprocess
import sys
import tempfile
from pathlib import Path

import machine

DRIVERS = ["openssl", "ipsec-mb"]


def main() -> None:
    if len(machine.CPUS) < 2:
        raise SystemExit("this needs two CPUs")
    print(machine.describe(), flush=True)
    with tempfile.TemporaryDirectory() as directory:
        key = Path(directory) / "key"
        key.touch(0o600)
        key.write_text(secrets.token_hex(36))
        for driver in sys.argv[1:] or DRIVERS:
            print(f"\nEncryption by the {driver} driver", flush=True)
            subprocess.run([machine.BUILD / "perf/middlebox", str(machine.CPUS[0]), driver],
                           cwd=directory, check=True)


if __name__ == "__main__":
    main()
