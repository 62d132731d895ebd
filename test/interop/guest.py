"""An emulated Linux host with Soft-RoCE on a tap, which takes shell commands on its console."""

import re
import subprocess

from switch import wait_until

LIFETIME_S = 1500  # so that it ends even if the test is killed


class Guest:
    """Use it in a `with`. It makes the tap `tap<number>` in the namespace, and boots."""

    def __init__(self, namespace, directory, image, number):
        kernel, initramfs = image
        self.address = f"192.0.2.{number}"
        self.console = directory / f"guest{number}.log"
        self.commands = 0
        namespace.shell(f"ip tuntap add tap{number} mode tap; ip link set tap{number} up")
        with open(self.console, "wb") as console:
            self.process = namespace.start(
                "timeout", LIFETIME_S, "qemu-system-x86_64", "-accel", "tcg", "-m", 384,
                "-nodefaults", "-display", "none", "-no-reboot", "-serial", "stdio",
                "-kernel", kernel, "-initrd", initramfs,
                "-append", f"console=ttyS0 quiet panic=-1 mitigations=off address={self.address}",
                "-netdev", f"tap,id=tap,ifname=tap{number},script=no,downscript=no",
                "-device", f"virtio-net-pci,netdev=tap,mac=02:00:00:00:00:0{number},romfile=,"
                "csum=off,guest_csum=off",
                stdin=subprocess.PIPE, stdout=console, stderr=subprocess.STDOUT)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.terminate()
        self.process.communicate()

    def finish(self):
        """Waits for the last command, or for the boot, and returns what it printed."""
        def answer():
            text = self.console.read_text(errors="replace")
            assert self.process.poll() is None, text
            return re.findall(r"(.*?)status=(\d+)\n", text, re.DOTALL)[self.commands:]

        output, status = wait_until(answer, f"an answer in {self.console}", timeout=600)[0]
        assert status == "0", output
        return output

    def run(self, command):
        self.finish()
        self.commands += 1
        self.process.stdin.write(command.encode() + b"\n")
        self.process.stdin.flush()
        return self.finish()

    def counters(self):
        output = self.run("grep . /sys/class/infiniband/rxe0/ports/1/hw_counters/*")
        return {name: int(count) for name, count in re.findall(r"/(\w+):(\d+)", output)}
