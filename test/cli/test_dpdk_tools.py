"""DPDK's own tools, against a running switch."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from harness import SANITIZED, needs_root, shortlane
from operated import fed_switch, when_all_is_sent
from switch import Switch, by_name


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"needs {tool}")


def has_hugepages(count):
    free = re.search(r"HugePages_Free: *(\d+)", Path("/proc/meminfo").read_text())
    return free and int(free[1]) >= count and " hugetlbfs " in Path("/proc/mounts").read_text()


@pytest.fixture
def own_runtime(tmp_path_factory, monkeypatch):
    """DPDK's sockets go here, where no other switch has any."""
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path_factory.mktemp("run")))


@needs("dpdk-telemetry.py")
def test_telemetry_gives_what_show_does(tmp_path, own_runtime):
    commands = ["ports", "ports,out", "ports,out,levels,0", "status", "status,workers,0",
                "ports,none", "status,version,deeper"]
    with fed_switch(tmp_path, out_keys="thresholds = 100,4K\n") as switch:
        out = by_name(when_all_is_sent(switch))["out"]
        output = subprocess.run(["dpdk-telemetry.py", "--file-prefix", "shortlane"], text=True,
                                input="".join(f"/shortlane/{command}\n" for command in commands),
                                stdout=subprocess.PIPE, check=True, timeout=60).stdout
        switch.stop()
    names, port, level, status, worker, *missing = (
        json.loads(line).popitem()[1] for line in output.splitlines())
    assert names == status["ports"] == ["in", "out"]
    for field in ("tx_packets", "tx_bytes", "dropped", "thresholds", "scheduler", "rate_bps"):
        assert port[field] == out[field]
    assert level["delay"]["up_to_ns"] == out["levels"][0]["delay"]["up_to_ns"]
    assert 0 < float(worker["useful_share"]) < 1
    assert missing == [None, None]


@needs_root
@needs("dpdk-dumpcap")
@pytest.mark.skipif(not has_hugepages(128) or SANITIZED,
                    reason="a secondary process needs 128 free hugepages, hugetlbfs and no ASan")
def test_dumpcap_captures_from_a_port(tmp_path, own_runtime):
    source, captured = tmp_path / "in.pcap", tmp_path / "captured.pcapng"
    shortlane("gen", "--size", 100, "--messages", 100, "-o", source)
    ports = (f"[port in]\ndevice = net_pcap0,rx_pcap={source},infinite_rx=1\npeer = out\n"
             "buffer = 100K\n[port out]\ndevice = net_null0,no-rx=1\nrate = 10M\nbuffer = 100K\n")
    with Switch(tmp_path, ports, "hugepages = on") as switch:
        subprocess.run(["dpdk-dumpcap", "--file-prefix", "shortlane", "-i", "net_null0", "-c", "50",
                        "-w", captured], check=True, timeout=60)
        switch.stop()
    opcodes = subprocess.check_output(["tshark", "-r", captured, "-T", "fields", "-e",
                                       "infiniband.bth.opcode"], text=True).split()
    assert len(opcodes) >= 50 and set(opcodes) == {"10"}  # RC WRITE Only
