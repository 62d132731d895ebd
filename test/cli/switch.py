"""A running `shortlane run`, for tests that talk to it or send traffic through it."""

import json
import signal
import subprocess
import time

from harness import PROGRAM, shortlane_json


def wait_until(condition, what, timeout=60):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return value


def assert_accounted(report):
    ports = report["ports"]
    entered = sum(port["rx_packets"] + port["copied_packets"] for port in ports)
    assert entered == sum(port["tx_packets"] + sum(port["dropped"].values()) for port in ports)


def by_name(report):
    return {port["name"]: port for port in report["ports"]}


def drops(port):
    return {reason: count for reason, count in port["dropped"].items() if count}


class Switch:
    """Use it in a `with`. It forwards from the start of the block, and never outlives it.

    `ports` is the configuration but for its [switch] section, which `keys` adds to.
    """

    def __init__(self, directory, ports, keys="", prefix=(), arguments=()):
        self.config = directory / "switch.conf"
        self.socket = directory / "ctl"
        self.log_path = directory / "switch.log"
        self.config.write_text(f"[switch]\ncontrol-socket = {self.socket}\n{keys}\n{ports}")
        with open(self.log_path, "w") as log:
            self.process = subprocess.Popen(
                [*prefix, PROGRAM, "run", self.config, "--json", "--duration", "300", *arguments],
                stdout=subprocess.PIPE, stderr=log, text=True)

    def __enter__(self):
        try:
            wait_until(lambda: "forwarding" in self.log() or self.process.poll() is not None,
                       "the switch to start")
            assert self.process.poll() is None, self.log()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *exception):
        self.kill()

    def log(self):
        return self.log_path.read_text()

    def show(self):
        return shortlane_json("ctl", "--socket", self.socket, "show")

    def stop(self, by=signal.SIGTERM):
        """Returns the final report, in which every packet must be accounted for."""
        self.process.send_signal(by)
        output, _ = self.process.communicate(timeout=60)
        assert self.process.returncode == 0, self.log()
        report = json.loads(output)
        assert_accounted(report)
        return report

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()
