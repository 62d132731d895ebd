"""`shortlane gen`, sending as fast as one core can into a null port."""

import json
import os
import subprocess

from forwarders import Setup
from machine import CPUS, PROGRAM


def gen(setup: Setup, operation: str, size: int, scalar: bool = False) -> float:
    """Millions of packets a second, with the default senders, queue pairs and Poisson arrivals."""
    command = [PROGRAM, "gen", "--tx", setup.sink(), "--operation", operation, "--size", size,
               "--rate", "10T", "--duration", setup.seconds, "--linger", 0, "--cpu", CPUS[0],
               "--json", "--", *([] if setup.hugepages else ["--no-huge"])]
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True,
                            env={**os.environ, **({"SHORTLANE_SCALAR": "1"} if scalar else {})})
    if result.returncode:
        raise SystemExit(result.stderr)
    sent = json.loads(result.stdout)["sent"]
    return float(sent["packets"] / sent["seconds"] / 1e6)
