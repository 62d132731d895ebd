"""`shortlane gen`, sending as fast as one core can into a null port."""

import json
import subprocess

from forwarders import Setup
from machine import CPUS, PROGRAM


def gen(setup: Setup, operation: str, size: int) -> float:
    """Millions of packets a second, with the default senders, queue pairs and Poisson arrivals."""
    command = [PROGRAM, "gen", "--tx", setup.sink(), "--operation", operation, "--size", size,
               "--rate", "10T", "--duration", setup.seconds, "--linger", 0, "--cpu", CPUS[0],
               "--json", "--", *([] if setup.hugepages else ["--no-huge"])]
    result = subprocess.run(["env", *setup.environment, *map(str, command)], capture_output=True,
                            text=True)
    if result.returncode:
        raise SystemExit(result.stderr)
    sent = json.loads(result.stdout)["sent"]
    return float(sent["packets"] / sent["seconds"] / 1e6)
