"""Hosts in network namespaces of their own, each joined by a veth to one for the switch.

The namespaces have no names. Each lasts as long as a process that waits on a pipe from the test,
so nothing is left behind however the test ends.
"""

import ctypes
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

ETH_P_ALL = 3


class Namespace:
    def __init__(self):
        self.holder = subprocess.Popen(["unshare", "--net", "sh", "-c", "echo; exec cat"],
                                       stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        if not self.holder.stdout.readline():
            self.close()
            pytest.skip("needs permission to make network namespaces")
        self.path = f"/proc/{self.holder.pid}/ns/net"
        self.prefix = ["nsenter", f"--net={self.path}"]
        # Otherwise the kernel's own neighbour discovery would be counted with the test's frames.
        self.shell("echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6; ip link set lo up")

    def run(self, *command, check=True, timeout=60):
        result = subprocess.run([*self.prefix, *map(str, command)], capture_output=True, text=True,
                                timeout=timeout)
        assert result.returncode == 0 or not check, result.stdout + result.stderr
        return result

    def shell(self, script):
        return self.run("sh", "-ec", script).stdout

    def start(self, *command, **options):
        return subprocess.Popen([*self.prefix, *map(str, command)], **options)

    def packet_socket(self, interface):
        """A raw socket on one of its interfaces, for the test's own process."""
        def open_there():
            with open(self.path) as namespace:
                assert ctypes.CDLL(None).setns(namespace.fileno(), 0) == 0
            raw = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
            raw.bind((interface, ETH_P_ALL))
            raw.settimeout(60)
            return raw

        with ThreadPoolExecutor() as thread:  # only that thread moves
            return thread.submit(open_there).result()

    def close(self):
        self.holder.communicate()


class Lab:
    """Host i has eth0 at address(i). The other end of its veth is `p<i>`, in `middle`.

    Use it in a `with`, and start the switch with prefix=lab.middle.prefix.
    """

    def __init__(self, hosts=2, mtu=1500, offloads=False):
        self.middle = Namespace()
        self.hosts = [Namespace() for _ in range(hosts)]
        for index, host in enumerate(self.hosts):
            self.middle.shell(f"ip link add p{index} mtu {mtu} up type veth "
                              f"peer name eth0 mtu {mtu} netns {host.holder.pid}")
            host.shell(f"ip address add {self.address(index)}/24 dev eth0; ip link set eth0 up")
            if not offloads:
                host.shell("ethtool -K eth0 tx off tso off gso off txvlan off")

    @staticmethod
    def address(index):
        return f"192.0.2.{index + 1}"

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for namespace in [self.middle, *self.hosts]:
            namespace.close()
