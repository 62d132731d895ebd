"""`shortlane ctl`, signals and the control socket, against a running switch."""

import json
import os
import pty
import re
import signal
import socket
import subprocess
from contextlib import ExitStack

import pytest
from harness import PROGRAM, ROOT, shortlane, shortlane_json
from operated import (IDLE, SIZES, SMALL, ctl, fed_switch, idle_switch, out_port,
                      when_all_is_sent)
from switch import by_name, wait_until


@pytest.fixture(scope="module")
def fed(tmp_path_factory):
    with fed_switch(tmp_path_factory.mktemp("fed"), out_keys="thresholds = 100,4K\n") as switch:
        when_all_is_sent(switch)
        yield switch
        switch.stop()


def settings(switch):
    return json.loads(ctl(switch, "get", "--json").stdout)["settings"]


def test_show_has_levels_delays_workers_and_addresses(fed):
    status = fed.show()
    ports = by_name(status)
    levels = ports["out"]["levels"]
    assert ports["in"]["rx_packets"] == sum(level["tx_packets"] for level in levels) == fed.packets
    assert ports["out"]["thresholds"] == [100, 4000] and len(levels) == 3
    for level in levels:
        delay = level["delay"]
        assert delay["packets"] == level["tx_packets"] > 0
        assert delay["p50_ns"] <= delay["p99_ns"] <= delay["p999_ns"] <= delay["max_ns"]
    assert 0 < status["workers"][0]["useful_share"] < 1
    assert {(entry["address"], entry["port"]) for entry in status["mac_table"]["entries"]} == {
        (f"02:00:00:00:00:0{host}", "in") for host in range(2, 6)}

    text = ctl(fed, "show", "--macs", 1).stdout
    assert re.search(rf"^out +net_null +yes +200 Mbit/s +configuration +ads .* {fed.packets} ",
                     text, re.M)
    assert "100,4K" in text and ports["out"]["tuning"]["reason"] in text
    assert text.count("02:00:00") == 1 and "of 4 addresses" in text


def test_every_field_of_the_status_is_documented(fed):
    def names(value):
        for key, member in value.items() if isinstance(value, dict) else enumerate(value):
            yield key
            if isinstance(member, (dict, list)) and key not in ("up_to_ns", "dropped"):
                yield from names(member)

    manual = (ROOT / "docs/control.md").read_text()
    assert not {name for name in names(fed.show())
                if isinstance(name, str) and not re.search(rf"[`.]{name}[`.[]", manual)}


def test_top_prints_screens_and_leaves_a_terminal_as_it_was(fed):
    assert ctl(fed, "top", "--interval", "10ms", "--count", 2).stdout.count("rx pkt/s") == 2
    sample = json.loads(ctl(fed, "top", "--interval", "10ms", "--json").stdout)
    assert sample["after"]["seconds"] > sample["before"]["seconds"]

    ours, theirs = pty.openpty()
    modes = subprocess.check_output(["stty", "-g"], stdin=theirs)
    with subprocess.Popen(["setsid", "--ctty", "--wait", PROGRAM, "ctl", "--socket", fed.socket,
                           "top"], stdin=theirs, stdout=theirs) as top:
        assert os.read(ours, 3) == b"\033[H"
        os.write(ours, b"q")
        assert top.wait(timeout=60) == 0
    assert subprocess.check_output(["stty", "-g"], stdin=theirs) == modes
    os.close(ours)
    os.close(theirs)


def test_a_set_is_applied_whole_or_not_at_all(tmp_path):
    with idle_switch(tmp_path) as switch:
        before = settings(switch)
        for wrong, why in [("port.out.thresholds=20K,1K", "thresholds"),
                           ("port.out.rat=1G", "rate"),
                           ("port.out.mtu=9000", "port.out.mtu needs a restart"),
                           ("port.out.buffer=100G", "restart")]:
            assert why in ctl(switch, "set", "port.in.rate=5G", wrong, status=1).stderr
        assert settings(switch) == before
        assert by_name(switch.show())["in"]["rate_bps"] == 10**9

        changed = ctl(switch, "set", "port.out.thresholds=1K,20K", "port.out.rate=5gbit").stdout
        assert changed == "port.out.rate = 5G\nport.out.thresholds = 1K,20K\n"
        report = switch.stop()
    assert by_name(report)["out"]["thresholds"] == [1000, 20000]
    assert by_name(report)["out"]["rate_bps"] == 5 * 10**9
    assert report["changes"] == {"applied": 1, "refused": 4}
    assert not switch.socket.exists()


def test_reloads_follow_the_file_and_are_announced_to_systemd(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(tmp_path / "notify"))
        manager.settimeout(60)

        def reload_news():
            assert re.fullmatch(rb"RELOADING=1\nMONOTONIC_USEC=\d+", manager.recv(4096))
            return manager.recv(4096).decode()

        with idle_switch(tmp_path, prefix=["env", f"NOTIFY_SOCKET={tmp_path}/notify"]) as switch:
            assert manager.recv(4096).startswith(b"READY=1\n")
            ctl(switch, "set", "port.out.scheduler=fifo")
            good = switch.config.read_text().replace("200M", "300M")
            switch.config.write_text(good)
            switch.process.send_signal(signal.SIGHUP)
            assert reload_news() == "READY=1\nSTATUS=reloaded"
            assert (out_port(switch)["rate_bps"], out_port(switch)["scheduler"]) == (3e8, "ads")

            switch.config.write_text(good.replace("300M", "400M") + "ecn = soon\n")
            where = f"{switch.config}:{len(good.splitlines()) + 1}: ecn"
            assert ctl(switch, "reload", status=1).stderr.startswith(where)
            assert where in reload_news() and where in switch.log()
            assert by_name(switch.stop())["out"]["rate_bps"] == 3e8
            assert manager.recv(4096) == b"STOPPING=1"


def test_auto_learns_the_workload_and_keeps_it_through_a_set_and_a_reload(tmp_path):
    saved = tmp_path / "seen.cdf"
    keys = "retune = 20ms\nlevels = 2\n"  # it starts with one threshold, above every size
    with fed_switch(tmp_path, out_keys=keys, looped=True) as switch:
        wait_until(lambda: (tuning := out_port(switch)["tuning"])["swaps"] and
                   tuning["messages"] > 200_000, "the tuner")
        switch.config.write_text(switch.config.read_text().replace("20ms", "3600s"))
        ctl(switch, "set", "port.out.retune=3600s")
        learnt = out_port(switch)["thresholds"]
        assert len(learnt) == 1 and learnt[0] in SIZES
        ctl(switch, "set", "port.out.buffer=2M", "port.out.thresholds=auto")
        ctl(switch, "reload")
        assert " messages, of " in ctl(switch, "workload", "out", "-o", saved).stdout
        assert by_name(switch.stop())["out"]["thresholds"] == learnt
    rows = [line.split() for line in saved.read_text().splitlines() if line[0] != "#"][1:]
    assert {int(size): float(share) for size, share in rows} == pytest.approx(SIZES, abs=0.07)
    assert set(shortlane_json("plan", saved)["thresholds"]) <= set(SIZES)


def test_a_workload_needs_a_port_that_has_seen_messages(fed):
    assert "out" in ctl(fed, "workload", "otu", status=1).stderr
    assert ctl(fed, "workload", "in", status=1).stderr.startswith("port in: ")


def test_clients_that_send_garbage_too_much_or_nothing_hold_up_nobody(fed):
    with ExitStack() as stack:
        def client():
            connection = stack.enter_context(socket.socket(socket.AF_UNIX))
            connection.connect(str(fed.socket))
            connection.settimeout(60)
            return connection

        for _ in range(100):
            client()
        client().sendall(b'{"command": "sh')
        client().sendall(b'{"command": "show"}\n' * 1000)  # and it reads no reply
        for nonsense in (bytes(range(11, 256)), b"[" * 60000, b"x" * 20_000_000):
            connection = client()
            connection.sendall(nonsense + b"\n")
            assert json.loads(connection.makefile().readline())["ok"] is False
        with client() as vanishing:
            vanishing.sendall(b'{"command": "show"}\n')
        assert out_port(fed)["tx_packets"] == fed.packets


def test_a_killed_switch_leaves_nothing_that_blocks_the_next(tmp_path):
    with idle_switch(tmp_path) as first:
        refusal = shortlane("run", first.config, status=1).stderr
        assert refusal.startswith(f"{first.config}:2: control-socket") and "in use" in refusal
        assert first.show()
    assert first.socket.is_socket()
    assert "is a switch running" in ctl(first, "show", status=1).stderr
    with idle_switch(tmp_path) as second:
        assert second.show()["changes"]["applied"] == 0
        second.stop(signal.SIGINT)


def test_a_second_switch_runs_without_the_default_socket(fed, tmp_path):
    config = tmp_path / "second.conf"
    config.write_text(f"[switch]\n{SMALL}{IDLE}")
    environment = {**os.environ, "SHORTLANE_SOCKET": str(fed.socket)}
    second = shortlane("run", config, "--duration", "0.01", env=environment)
    assert "cannot reach this switch" in second.stderr and "useful share" in second.stdout
    assert shortlane_json("ctl", "show", env=environment)["config"] == str(fed.config)


@pytest.mark.parametrize("arguments", [[], ["shwo"], ["set"], ["set", "rate"], ["workload"]])
def test_wrong_usage_needs_no_switch(arguments, tmp_path):
    shortlane("ctl", "--socket", tmp_path / "none", *arguments, status=2)
