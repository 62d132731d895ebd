"""drivers-config/shortlane-setup, on a made-up host whose commands only record their use."""

import subprocess

import pytest
from harness import ROOT, needs_root
from mock_host import CONNECTX_5, INTEL_82599, VIRTIO_NET, MockHost
from namespaces import Lab

SETUP = ROOT / "drivers-config/shortlane-setup"
NIC = "0000:3b:00.0"
DEVICE = f"sys/bus/pci/devices/{NIC}"


@pytest.fixture
def host(tmp_path):
    host = MockHost(tmp_path, free_hugepages=20)
    host.write("routes", "default via 192.0.2.1 dev eth10 proto dhcp\n192.0.2.0/24 dev eth1")
    host.write("commands", "")
    for command in "devlink", "ethtool", "ip", "modprobe":
        host.write(f"bin/{command}", f'#!/bin/sh\n[ "$2" != route ] || exec cat {tmp_path}/routes\n'
                   f'echo {command} "$@" >> {tmp_path}/commands')
        (tmp_path / "bin" / command).chmod(0o755)
    host.environment["PATH"] = f"{tmp_path}/bin:/usr/bin:/bin"
    return host


def set_up(host, *arguments, status=0):
    result = subprocess.run([SETUP, *arguments], env=host.environment, capture_output=True,
                            text=True, timeout=60)
    assert result.returncode == status, result.stderr
    return (result.stdout + result.stderr).replace(f"{host.root}/", "")


def test_a_dry_run_prints_each_step_and_takes_none(host):
    host.add_nic(NIC, INTEL_82599, "ixgbe", node=1, group=7, interface="eth1")
    before = host.snapshot()
    assert set_up(host, "--dry-run", "vfio-pci", "eth1").splitlines() == [
        f"echo 512 > {host.hugepages(1)}",
        "modprobe vfio-pci",
        f"echo vfio-pci > {DEVICE}/driver_override",
        f"echo {NIC} > {DEVICE}/driver/unbind",
        f"echo {NIC} > sys/bus/pci/drivers_probe",
    ]
    assert host.snapshot() == before and not host.read("commands")


def test_a_device_that_vfio_refuses_is_given_back(host):
    host.add_nic(NIC, INTEL_82599, "ixgbe", group=7)  # no kernel here will move its link
    assert "the kernel has it again" in set_up(host, "vfio-pci", "3B:00.0", status=1)
    assert host.read("sys/bus/pci/drivers/ixgbe/unbind") == NIC
    assert not host.read(f"{DEVICE}/driver_override")


def test_a_second_run_changes_nothing_and_undo_gives_back(host):
    host.add_nic(NIC, INTEL_82599, "vfio-pci", group=7)
    host.write(f"{DEVICE}/driver_override", "vfio-pci")
    assert not set_up(host, "--hugepages", "8", "vfio-pci", NIC)
    set_up(host, "--undo", "vfio-pci", NIC)
    assert host.read("sys/bus/pci/drivers/vfio-pci/unbind") == NIC
    assert not host.read(f"{DEVICE}/driver_override") and host.read(host.hugepages(0)) == "10"


@pytest.mark.parametrize("model, routes", [
    (INTEL_82599, "default via 192.0.2.1 dev eth1"),
    (VIRTIO_NET, "default via fe80::1 dev eth1 metric 1024"),
    (INTEL_82599, "default \\\tnexthop via 192.0.2.1 dev eth9 \\\tnexthop via 192.0.2.2 dev eth1 "),
    (INTEL_82599, "default via 192.0.2.1 dev bond0.5 table 100"),
])
def test_the_default_route_is_refused_before_any_change(host, model, routes):
    host.add_nic("0000:01:00.0", INTEL_82599, "igb", group=1, interface="eth0")
    host.add_nic(NIC, model, "ixgbe", group=7, interface="eth1")
    host.write("sys/class/net/bond0/upper_bond0.5", "")
    host.link("sys/class/net/eth1/upper_bond0", "sys/class/net/bond0")
    host.write("routes", routes)
    before = host.snapshot()
    for name in NIC, "eth1":
        assert "the default route goes through" in set_up(host, "vfio-pci", "eth0", name, status=1)
    assert host.snapshot() == before and not host.read("commands")


def test_going_without_an_iommu_must_be_asked_for(host):
    host.add_nic(NIC, VIRTIO_NET, "virtio-pci", node=-1, interface="eth1")
    assert "--no-iommu" in set_up(host, "-n", "virtio", "eth1", status=1)
    steps = set_up(host, "-n", "--no-iommu", "virtio", "eth1")
    assert f"echo uio_pci_generic > {DEVICE}/driver_override" in steps
    assert "echo 256 > sys/kernel/mm/hugepages" in steps and f"echo {NIC} >" in steps


def test_mlx5_is_never_unbound(host):
    host.add_nic(NIC, CONNECTX_5, "mlx5_core", group=7)
    assert "use the profile mlx5" in set_up(host, "vfio-pci", NIC, status=1)
    set_up(host, "mlx5", NIC)
    assert "modprobe -a ib_uverbs mlx5_ib" in host.read("commands")
    assert not host.read("sys/bus/pci/drivers/mlx5_core/unbind")
    assert host.read(host.hugepages(0)) == "512"


def test_wrong_usage_and_unknown_devices(host):
    assert set_up(host, "--help").count("Tried: ") == 5
    for arguments in [], ["vfio"], ["vfio-pci"], ["memif", "eth1"], ["--hugepages", "1G", "memif"]:
        set_up(host, *arguments, status=2)
    assert "no such PCI device" in set_up(host, "vfio-pci", NIC, status=1)
    assert "no such interface" in set_up(host, "af_xdp", "eth1", status=1)


@needs_root
def test_with_real_routes_and_interfaces():
    def set_up_there(interface):
        return lab.middle.run("unshare", "--mount", "sh", "-c", 'mount -t sysfs none /sys && "$@"',
                              "-", SETUP, "af_xdp", interface, check=False)

    with Lab() as lab:
        lab.middle.shell("ip link set p1 down; ip link add br0 up type bridge;"
                         "ip link set p0 master br0; ip route add default dev br0")
        assert "the default route goes through br0" in set_up_there("p0").stderr
        assert set_up_there("p1").returncode == 0
        assert "p1" in lab.middle.shell("ip link show up")
