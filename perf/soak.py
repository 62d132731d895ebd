"""Minutes of overload and faults: every packet must be accounted for, and memory stay flat.

One switch has all of these at once, while its scheduler changes:
- a looped capture offered to a 1G port as fast as it is polled, on ten times more queue pairs and
  MAC addresses than the tables hold, with READs that go unanswered and sizes that are lies;
- a bridge port whose device takes nothing;
- a memif peer that offers twice a port's rate, and is killed and started again.
"""

import argparse
import itertools
import json
import random
import re
import struct
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import machine
from bench import DISCIPLINES
from frames import MESSAGE, Frames, write_capture

TABLE_ENTRIES = 1024
READ_REQUEST = 12
ROUND_SECONDS = 3
GROWTH_LIMIT_KIB = 1024


def abusive_frames() -> list[bytes]:
    chance, frames = random.Random(1), []
    for psn, opcode in enumerate((*MESSAGE, READ_REQUEST)):
        for queue_pair in range(10 * TABLE_ENTRIES):
            lie = chance.getrandbits(chance.randint(1, 32))
            frame = bytearray(Frames(payload_bytes=256).frame(queue_pair, opcode,
                                                              psn + 8 * queue_pair, lie))
            frame[8:12] = struct.pack(">I", 256 + queue_pair)
            frames.append(bytes(frame))
    return frames


def write_config(directory: Path) -> Path:
    write_capture(directory / "abuse.pcap", abusive_frames())
    config = directory / "soak.conf"
    config.write_text(f"""[switch]
control-socket = ./ctl
flows = {TABLE_ENTRIES}
mac-addresses = {TABLE_ENTRIES}
mac-ageing = 8s
[port abuse]
device = net_pcap0,rx_pcap=abuse.pcap,infinite_rx=1
[port out]
device = net_null0,no-rx=1
rate = 1G
[port stuck]
device = net_memif0,role=server,id=0,socket={directory}/memif,socket-abstract=no
rate = 1G
[port peer]
device = net_memif1,role=server,id=1,socket={directory}/memif,socket-abstract=no
peer = double
[port double]
device = net_null1,no-rx=1
rate = 1G
""")
    return config


def resident_kib(pid: int) -> int:
    return int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0])


def one_round(directory: Path, scheduler: str) -> None:
    subprocess.run([machine.PROGRAM, "ctl", "--socket", directory / "ctl", "set",
                    *(f"port.{port}.scheduler={scheduler}" for port in ("out", "double"))],
                   check=True, stdout=subprocess.DEVNULL)
    peer = f"net_memif0,role=client,id=1,socket={directory}/memif,socket-abstract=no"
    with subprocess.Popen([machine.PROGRAM, "gen", "heavy-tail", "--tx", peer, "--rate", "1G",
                           "--load", "2", "--operation", "write,read,send,udp", "--duration", "60"],
                          stderr=subprocess.DEVNULL) as sender:
        time.sleep(ROUND_SECONDS)
        sender.kill()


def judge(report: Any, sizes_kib: list[int]) -> None:
    ports = report["ports"]
    machine.print_table([["port", "received", "copied", "sent", "dropped"]] + [
        [port["name"], *(f"{port[f'{what}_packets']:,}" for what in ("rx", "copied", "tx")),
         ", ".join(f"{reason} {count:,}" for reason, count in port["dropped"].items() if count)]
        for port in ports])
    missing = sum(port["rx_packets"] + port["copied_packets"] - port["tx_packets"]
                  - sum(port["dropped"].values()) for port in ports)
    # A leak raises the floor. A single reading may hold freed settings, or a dead peer's rings.
    third = max(len(sizes_kib) // 3, 1)
    early_kib, late_kib = min(sizes_kib[:third]), min(sizes_kib[-third:])
    print(f"{report['seconds']:.0f} s; unaccounted packets: {missing}; least resident memory from "
          f"{early_kib:,} to {late_kib:,} KiB, and at most {max(sizes_kib):,}")
    if missing or late_kib - early_kib > GROWTH_LIMIT_KIB:
        raise SystemExit("the soak failed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=int, default=180)
    rounds = max(parser.parse_args().seconds // ROUND_SECONDS, len(DISCIPLINES) + 1)
    with tempfile.TemporaryDirectory() as name, \
            machine.running_switch(write_config(Path(name))) as switch:
        sizes_kib = []
        for scheduler in itertools.islice(itertools.cycle(DISCIPLINES), rounds):
            one_round(Path(name), scheduler)
            sizes_kib.append(resident_kib(switch.pid))
        switch.terminate()
        output = switch.communicate(timeout=60)[0]
    if switch.returncode:
        raise SystemExit(output)
    # A discipline takes its memory when it is first used.
    judge(json.loads(output.splitlines()[-1]), sizes_kib[len(DISCIPLINES) - 1:])


if __name__ == "__main__":
    main()
