"""What `check` says of a host."""

import json
import os

import pytest
from harness import PROGRAM, needs_root, shortlane, shortlane_json
from mock_host import CONNECTX_5, INTEL_82599, VIRTIO_NET, MockHost
from namespaces import Lab

NIC = "0000:3b:00.0"
needs_two_cpus = pytest.mark.skipif(not {0, 1} <= os.sched_getaffinity(0), reason="needs CPUs 0, 1")


@pytest.fixture
def host(tmp_path):
    return MockHost(tmp_path)


def complaints(report):
    return {f"{finding['result']} {finding['topic']}": finding["text"]
            for finding in report["findings"] if finding["result"] != "ok"}


def examine(host, keys="rx-cores = 0", device=NIC):
    text = f"[switch]\n{keys}\n[port a]\ndevice = {device}\n"
    return complaints(shortlane_json("check", "-", input=text, env=host.environment))


def assert_only(found, kind, mend):
    assert list(found) == [kind] and mend in found[kind], found


def add_ready_nic(host, node=0):
    host.install("net_ixgbe")
    host.add_nic(NIC, INTEL_82599, "vfio-pci", node, group=7)


def test_only_strict_fails_on_a_host_that_is_not_ready(host):
    options = {"input": f"[port a]\ndevice = {NIC}", "env": host.environment}
    assert "no such PCI device" in shortlane("check", "-", **options).stdout
    assert "not ready" in shortlane("check", "-", "--strict", status=1, **options).stderr
    add_ready_nic(host)
    assert "is ready" in shortlane("check", "-", "--strict", **options).stdout


def test_too_few_hugepages(tmp_path):
    host = MockHost(tmp_path, free_hugepages=10)
    add_ready_nic(host)
    assert_only(examine(host), "warning hugepages", "sysctl vm.nr_hugepages=")
    assert_only(examine(host, "rx-cores = 0\nhugepages = on"), "problem hugepages", "10 are free")
    assert not examine(host, "rx-cores = 0\nhugepages = off")


def test_a_missing_driver_names_its_package(host):
    host.add_nic(NIC, INTEL_82599, "vfio-pci", group=7)
    host.install("net_i40e")
    host.install("net_virtio")
    assert_only(examine(host), "problem driver", "ixgbe")
    assert_only(examine(host, device="net_vhost0,iface=/x"), "problem driver", "librte-net-vhost")
    assert not examine(host, device="virtio_user0,path=/x")


@pytest.mark.parametrize("model, dpdk, kernel, group, mend", [
    (INTEL_82599, "net_ixgbe", "ixgbe", 7, f"shortlane-setup vfio-pci {NIC}"),
    (VIRTIO_NET, "net_virtio", "virtio-pci", None, f"shortlane-setup --no-iommu virtio {NIC}"),
    (CONNECTX_5, "net_mlx5", "vfio-pci", 7, f"shortlane-setup --undo vfio-pci {NIC}"),
    (CONNECTX_5, "net_mlx5", "mlx5_core", 7, "modprobe ib_uverbs"),
])
def test_a_wrong_binding(host, model, dpdk, kernel, group, mend):
    host.install(dpdk)
    host.add_nic(NIC, model, kernel, group=group)
    assert_only(examine(host), "problem binding", mend)


def test_mlx5_stays_with_the_kernel(host):
    host.install("net_mlx5")
    host.add_nic(NIC, CONNECTX_5, "mlx5_core")
    for module in "ib_uverbs", "mlx5_core", "mlx5_ib":
        host.write(f"sys/module/{module}/refcnt", 0)
    assert not examine(host)


def test_an_iommu_group_that_the_kernel_shares(host):
    add_ready_nic(host)
    host.add_nic("0000:3b:00.1", INTEL_82599, "ixgbe", group=7)
    assert_only(examine(host), "problem binding", "shortlane-setup vfio-pci 0000:3b:00.1")


def test_cpus_and_memory_on_another_node(host):
    add_ready_nic(host, node=1)
    assert_only(examine(host), "warning numa", "CPU 0 is not (choose its cores among 1-7,16-23)")
    assert_only(examine(host, ""), "warning numa", "rx-cores among 1-7,16-23")
    host.write(host.hugepages(1, "free_hugepages"), 0)
    assert host.hugepages(1) in examine(host)["problem hugepages"]


@needs_two_cpus
def test_cpus_that_are_missing_or_share_a_core(host):
    host.install("net_null")
    host.write("sys/devices/system/cpu/cpu0/topology/thread_siblings_list", "0-1")
    assert_only(examine(host, "rx-cores = 0,1", "net_null0"), "warning cpus", "share a core")
    assert_only(examine(host, "rx-cores = 1023", "net_null0"), "problem cpus", "CPU 1023")


def test_a_capture_that_is_not_there(host):
    host.install("net_pcap")
    assert_only(examine(host, device="net_pcap0,rx_pcap=/no/such.pcap"), "problem files", "No such")


@needs_root
def test_interfaces(tmp_path):
    def examine_there(keys, device="p0"):
        config = tmp_path / "lab.conf"
        config.write_text(f"[port a]\ndevice = {device}\n{keys}\n[port b]\ndevice = p1\nrate = 1G")
        return complaints(json.loads(lab.middle.run(PROGRAM, "check", config, "--json").stdout))

    with Lab() as lab:
        before = lab.middle.shell("ip -details link")
        assert not examine_there("rate = 1G")
        assert_only(examine_there(""), "warning rate", "set rate")
        assert_only(examine_there("rate = 1G", "p0x"), "problem interface", "try p0")
        jumbo = examine_there("rate = 1G\nmtu = 9000")
        assert "cannot use af_xdp" in jumbo["warning interface"]
        assert "set mtu = 9000" in jumbo["warning mtu"]
        assert "problem interface" in examine_there("rate = 1G\nmtu = 9000\nsteer = roce")
        assert lab.middle.shell("ip -details link") == before

        lab.middle.shell("ip address add 192.0.2.100/24 dev p0")
        assert_only(examine_there("rate = 1G"), "warning steering", "steer = roce")
        assert not examine_there("rate = 1G\nsteer = roce")
