"""`run` on in-process devices: captures in, captures out."""

import signal

import pytest

from harness import shortlane, shortlane_json
from pcap_ports import CPUS, LAYOUTS, datagram, forward, looped, pcap_port, read, write
from switch import Switch, assert_accounted, by_name, drops, wait_until


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_cross_connect_carries_frames_both_ways_unchanged(tmp_path, layout):
    there = [datagram(0, size=size) for size in (60, 1514, 2048, 2049, 4200, 9018)] * 50
    back = [datagram(number) for number in range(5000)]
    back += [bytes(range(14)), b"\xff" * 200]
    ports = forward(tmp_path, pcap_port(tmp_path, "a", there, "peer = b\nscheduler = fifo")
                    + pcap_port(tmp_path, "b", back, "rate = 100M"), len(there) + len(back), layout)
    assert read(tmp_path / "b-out.pcap") == there
    assert read(tmp_path / "a-out.pcap") == back
    assert drops(ports["a"]) == drops(ports["b"]) == {}


def test_what_is_no_frame_or_too_long_is_counted(tmp_path):
    frames = [b"runt", datagram(1, size=1522), datagram(2, size=1523), datagram(3, size=9000)]
    ports = forward(tmp_path, pcap_port(tmp_path, "a", frames, "peer = b")
                    + pcap_port(tmp_path, "b", [], "mtu = 1500"), len(frames))
    assert read(tmp_path / "b-out.pcap") == frames[1:2]
    assert (drops(ports["a"]), drops(ports["b"])) == ({"runt": 1}, {"too_long": 2})


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_bridge_floods_the_unknown_and_filters_the_local(tmp_path, layout):
    here, neighbour = "02:00:00:00:00:01", "02:00:00:00:00:09"
    flooded = [datagram(0, neighbour, "ff:ff:ff:ff:ff:ff"),
               datagram(1, here, neighbour, vlan=5),  # known only outside this VLAN
               datagram(2, here, "01:80:c2:00:00:00"),
               datagram(3, here, "02:00:00:00:00:77", size=9000)]
    filtered = [datagram(4, here, neighbour), datagram(5, here, "01:80:c2:00:00:0e")]
    frames = (flooded + filtered) * 40
    ports = forward(tmp_path, "".join(pcap_port(tmp_path, name, frames if name == "a" else [],
                                                "scheduler = fifo") for name in "abc"),
                    len(frames), layout)
    assert read(tmp_path / "b-out.pcap") == read(tmp_path / "c-out.pcap") == flooded * 40
    assert read(tmp_path / "a-out.pcap") == []
    assert drops(ports["a"]) == {"same_port": 40, "link_local": 40}


def test_every_rx_queue_is_polled(tmp_path):
    queues = [[datagram(number, source=f"02:00:00:00:01:0{queue}") for number in range(300)]
              for queue in range(3)]
    files = ",".join(f"rx_pcap={write(tmp_path / f'{queue}.pcap', frames)}"
                     for queue, frames in enumerate(queues))
    cores = ",".join(map(str, CPUS[:2]))
    forward(tmp_path, f"[port a]\ndevice = net_pcap0,{files}\npeer = b\n"
            + pcap_port(tmp_path, "b", []), 900, f"rx-cores = {cores}\ntx-cores = {CPUS[0]}")
    sent = read(tmp_path / "b-out.pcap")
    for frames in queues:
        assert [frame for frame in sent if frame[6:12] == frames[0][6:12]] == frames


def test_the_pacer_never_exceeds_its_rate(tmp_path):
    config = tmp_path / "loop.conf"
    config.write_text("[switch]\ndrain = 0\ncontrol-socket = ctl\n" + looped(tmp_path, "rate = 8M"))
    report = shortlane_json("run", config, "--duration", "0.3")
    assert_accounted(report)
    assert report["seconds"] >= 0.3
    assert by_name(report)["out"]["tx_packets"] <= 2 + report["seconds"] * 1e6 / 1024


@pytest.mark.parametrize("layout", LAYOUTS[:2])
@pytest.mark.parametrize("by", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_under_load_drains_for_a_bounded_time(tmp_path, layout, by):
    with Switch(tmp_path, looped(tmp_path, "rate = 10K"), f"drain = 50ms\n{layout}") as switch:
        wait_until(lambda: by_name(switch.show())["out"]["dropped"].get("buffer_full"), "a drop")
        out = by_name(switch.stop(by))["out"]
    assert 7000 < out["dropped"]["shutdown"] <= 8000  # the buffer's 8 MB


def test_it_warns_of_a_port_that_it_cannot_pace(tmp_path):
    with Switch(tmp_path, looped(tmp_path, "")) as switch:
        wait_until(lambda: "port out has no known link speed" in switch.log(), "the warning")
        assert "port in" not in switch.log()


def test_it_runs_beside_itself(tmp_path):
    (tmp_path / "other").mkdir()
    ports = "[port a]\ndevice = net_null0,no-rx=1\n"
    with Switch(tmp_path, ports) as first, Switch(tmp_path / "other", ports) as second:
        assert list(by_name(first.stop())) == list(by_name(second.stop())) == ["a"]


def run_config(directory, device, keys="", *arguments, status=1):
    config = directory / "x.conf"
    config.write_text(f"[port a]\ndevice = {device}\n[switch]\ncontrol-socket = ctl\n{keys}\n")
    return shortlane("run", config, "--duration", "0.01", *arguments, status=status)


@pytest.mark.parametrize("device, mend", [
    ("net_nosuch0", "librte-net-nosuch"),
    ("net_null0,colour=red", "check its arguments"),
    ("net_pcap0,rx_pcap=/nonexistent.pcap", "nonexistent.pcap"),
    ("nosuchif0", "no such interface"),
    ("fffe:ff:1f.7", "no such PCI device"),
])
def test_a_missing_device_is_refused_with_its_line_and_mend(tmp_path, device, mend):
    message = run_config(tmp_path, device).stderr
    assert "x.conf:2: " in message and mend in message


def test_a_missing_cpu_is_refused(tmp_path):
    message = run_config(tmp_path, "net_null0", "rx-cores = 1000\ntx-cores = 1000").stderr
    assert "1000" in message and "choose among" in message


def test_eal_arguments_replace_the_derived_ones(tmp_path):
    run_config(tmp_path, "net_null7", "", "--", "--no-huge", "-m", "300", "--no-pci",
               f"--lcores=(0-1)@{CPUS[0]}", "--vdev", "net_null7,no-rx=1", status=0)
    assert "too few lcores" in run_config(tmp_path, "net_null0", "", "--",
                                          f"--lcores=0@{CPUS[0]}").stderr
    assert "after \"--\"" in run_config(tmp_path, "net_null0", "", "--", "--nonsense").stderr


def test_vhost_carries_frames_to_a_virtio_peer(tmp_path):
    (tmp_path / "guest").mkdir()
    frames = [datagram(number, size=size) for number, size in enumerate([64, 1514, 4200] * 100)]
    host = pcap_port(tmp_path, "a", [], "peer = vm\nscheduler = fifo")
    host += f"[port vm]\ndevice = net_vhost0,iface={tmp_path}/vhost\nbuffer-packets = 1024\n"
    guest = pcap_port(tmp_path / "guest", "a", frames, "peer = nic")
    guest += f"[port nic]\ndevice = virtio_user0,path={tmp_path}/vhost\nscheduler = fifo\n"
    with Switch(tmp_path, host) as switch, Switch(tmp_path / "guest", guest):
        wait_until(lambda: by_name(switch.show())["a"]["tx_packets"] == len(frames), "the frames")
        switch.stop()
    assert read(tmp_path / "a-out.pcap") == frames
