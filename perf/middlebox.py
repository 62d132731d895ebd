"""Runs perf/middlebox.c in a directory of its own, with a fresh key."""

import secrets
import subprocess
import tempfile
from pathlib import Path

import machine


def main() -> None:
    if len(machine.CPUS) < 2:
        raise SystemExit("this needs two CPUs")
    print(f"{machine.describe()}\n", flush=True)
    with tempfile.TemporaryDirectory() as directory:
        key = Path(directory) / "key"
        key.touch(0o600)
        key.write_text(secrets.token_hex(36))
        subprocess.run([machine.BUILD / "perf/middlebox", str(machine.CPUS[0])], cwd=directory,
                       check=True)


if __name__ == "__main__":
    main()
