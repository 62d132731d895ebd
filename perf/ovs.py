"""Open vSwitch with DPDK, unpacked under build/ and run in a private directory."""

import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from forwarders import Setup
from machine import BUILD, CPUS, ROOT

PACKAGES = ["openvswitch-common", "openvswitch-switch", "openvswitch-switch-dpdk"]
USR = BUILD / "unpacked/usr"


class Vswitch:
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.environment = {**os.environ, **{f"OVS_{kind}DIR": str(directory)
                                             for kind in ("RUN", "LOG", "DB", "SYSCONF")}}

    def call(self, tool: str, *arguments: str | Path) -> str:
        return subprocess.run([USR / "bin" / tool, *arguments], env=self.environment, check=True,
                              stdout=subprocess.PIPE, text=True, timeout=60).stdout

    @contextmanager
    def daemon(self, *command: str | Path) -> Iterator[None]:
        with subprocess.Popen([*command, "-vconsole:off", "--log-file"], env=self.environment,
                              stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            try:
                yield
            finally:
                process.kill()

    def sent(self) -> tuple[int, float]:
        before = time.monotonic()
        found = re.search(r"tx pkts=(\d+)", self.call("ovs-ofctl", "dump-ports", "bench", "2"))
        return int(found[1]) if found else 0, (before + time.monotonic()) / 2


def forward(vswitch: Vswitch, setup: Setup) -> float:
    ports: list[str] = []
    for number, device in enumerate((setup.source(), setup.sink()), 1):
        ports += ["--", "add-port", "bench", f"p{number}", "--", "set", "Interface", f"p{number}",
                  "type=dpdk", f'options:dpdk-devargs="{device}"', f"ofport_request={number}"]
    vswitch.call("ovs-vsctl", "add-br", "bench", "--", "set", "bridge", "bench",
                 "datapath_type=netdev", "fail_mode=secure")
    vswitch.call("ovs-ofctl", "add-flow", "bench", "in_port=1,actions=output:2")
    vswitch.call("ovs-vsctl", *ports)
    time.sleep(0.5)
    first, start = vswitch.sent()
    time.sleep(setup.seconds)
    last, end = vswitch.sent()
    return (last - first) / (end - start) / 1e6


def open_vswitch(setup: Setup) -> float:
    """One port-to-port rule, which lets it use its fastest path, the simple match. Needs root."""
    subprocess.run([ROOT / ".ci/unpack", *PACKAGES], check=True)
    with tempfile.TemporaryDirectory() as name:
        vswitch, database = Vswitch(Path(name)), Path(name, "conf.db")
        memory = "--in-memory" if setup.hugepages else "--no-huge --no-shconf -m 2048"
        vswitch.call("ovsdb-tool", "create", database, USR / "share/openvswitch/vswitch.ovsschema")
        with vswitch.daemon(USR / "sbin/ovsdb-server", database, f"--remote=punix:{name}/db.sock"):
            vswitch.call("ovs-vsctl", "--retry", "--no-wait", "init", "--", "set", "Open_vSwitch",
                         ".", "other_config:dpdk-init=true",
                         f'other_config:dpdk-extra="--no-pci {memory}"',
                         f"other_config:pmd-cpu-mask={1 << CPUS[0]:x}")
            # Its bridge makes a tap device, so it gets a network namespace of its own.
            with vswitch.daemon("unshare", "--net",
                                USR / "lib/openvswitch-switch-dpdk/ovs-vswitchd-dpdk"):
                return forward(vswitch, setup)
