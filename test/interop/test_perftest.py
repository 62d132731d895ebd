"""Linux's RDMA stack through a congested switch whose thresholds keep changing.

`make interop` runs it; docs/interop.md has the method.
"""

import itertools
import os
import re
import threading
from contextlib import contextmanager

from guest import Guest
from harness import shortlane
from image import build_image
from namespaces import Namespace
from switch import Switch, by_name, drops, wait_until

PORTS = """
[port client]
device = tap1
peer = server
rate = 5M
scheduler = fifo
thresholds = 1K
[port server]
device = tap2
rate = 5M
scheduler = fifo
thresholds = 1K
"""
# Each step moves the 64 KiB messages up or down, and changes the number of levels.
THRESHOLDS = ["1K,4K,16K,32K", "1K,100K", "1K,8K,100K", "256,1K,2K,4K,8K,16K,32K", "1K"]
# The timeout, 17 s, is far above the queue's delay, so that only loss or reordering causes a retry.
PERFTEST_OPTIONS = "--CPU-freq --gid-index=1 --qp-timeout=22"
ERRORS = ["out_of_seq_request", "rcvd_seq_err", "duplicate_request", "completer_retry_err",
          "retry_exceeded_err"]


class Hosts:
    def __init__(self, client, server):
        self.client, self.server = client, server
        self.ports = itertools.count(18515)

    def serve(self, command):
        """Starts the server's side of a perftest command, and returns the client's."""
        port = next(self.ports)
        command = f"{command} {PERFTEST_OPTIONS} --port={port}"
        self.server.run(f"{command} >/{port}.log 2>&1 &")
        self.server.run(f"while kill -0 $! && ! netstat -ltn | grep :{port}; do sleep 0.2; done; "
                        f"cat /{port}.log; kill -0 $!")
        return f"{command} {self.server.address}"

    def measure(self, command):
        """The figures in the row of results."""
        output = self.client.run(self.serve(command))
        row = re.search(r"^ *\d+ +\d+ +[\d. \t]+$", output, re.MULTILINE)
        assert row, output
        return [float(figure) for figure in row[0].split()]

    def latency_ms(self, iterations):
        """The median and the worst of half a round trip."""
        _, _, _, worst_us, median_us, *_ = self.measure(f"ib_write_lat --iters={iterations}")
        return median_us / 1000, worst_us / 1000

    def start_bulk(self):
        """It polls for completions, so it must leave the guest's one CPU to ib_write_lat."""
        before = self.server.counters()["rcvd_pkts"]
        command = self.serve("ib_write_bw --size=65536 --qp=2 --run_infinitely")
        self.client.run(f"{command} >/bulk.log 2>&1 & renice -n 19 -p $!")
        wait_until(lambda: self.server.counters()["rcvd_pkts"] > before + 500, "bulk traffic", 300)


def change(switch, assignment):
    shortlane("ctl", "--socket", switch.socket, "set",
              f"port.client.{assignment}", f"port.server.{assignment}")


@contextmanager
def swapping(switch):
    """Yields a list that grows by one with each swap."""
    swaps, done = [], threading.Event()

    def swap():
        for thresholds in itertools.cycle(THRESHOLDS):
            change(switch, f"thresholds={thresholds}")
            swaps.append(thresholds)
            if done.wait(0.05):
                return

    thread = threading.Thread(target=swap)
    thread.start()
    try:
        yield swaps
        assert thread.is_alive(), "a swap failed"
    finally:
        done.set()
        thread.join()


def exercise(switch, hosts):
    """Returns the latencies by case, and the number of swaps."""
    latencies = {"idle link": hosts.latency_ms(100)}
    hosts.start_bulk()
    latencies["fifo, beside ib_write_bw"] = hosts.latency_ms(20)
    change(switch, "scheduler=ads")
    with swapping(switch) as swaps:
        latencies["ads, beside ib_write_bw"] = hosts.latency_ms(100)
        for program in "ib_read_bw", "ib_send_bw":
            assert hosts.measure(f"{program} --size=65536 --iters=20")[:2] == [65536, 20]
    return latencies, len(swaps)


def test_soft_roce_through_a_congested_switch(tmp_path):
    assert os.geteuid() == 0, "making taps and a network namespace needs root"
    image, namespace = build_image(tmp_path), Namespace()
    with Guest(namespace, tmp_path, image, 1) as client, \
            Guest(namespace, tmp_path, image, 2) as server, \
            Switch(tmp_path, PORTS, prefix=namespace.prefix,
                   arguments=["--duration", "1500"]) as switch:
        latencies, swaps = exercise(switch, Hosts(client, server))
        counters = [client.counters(), server.counters()]
        ports = by_name(switch.show())
    namespace.close()

    errors = {name: sum(host[name] for host in counters) for name in ERRORS}
    print(f"\n{'ib_write_lat':26}{'median':>12}{'worst':>12}")
    for case, (median_ms, worst_ms) in latencies.items():
        print(f"{case:26}{median_ms:9.2f} ms{worst_ms:9.2f} ms")
    print(f"{sum(host['rcvd_pkts'] for host in counters)} RoCE packets, {swaps} swaps, {errors}")

    assert not any(errors.values())
    assert not drops(ports["client"]) and not drops(ports["server"])
    assert swaps >= 2 * len(THRESHOLDS)
    assert latencies["ads, beside ib_write_bw"][0] < latencies["fifo, beside ib_write_bw"][0] / 5
