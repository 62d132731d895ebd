"""Packet rates beside the peers, on the same ports and frames. See docs/performance.md."""

import argparse
import os
import statistics
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import machine
from forwarders import TRIAL_SECONDS, Setup, congested, rte_sched, shortlane, testpmd
from frames import Frames
from generator import gen
from ovs import open_vswitch

HUGEPAGES = 1024
DISCIPLINES = ["ads", "fifo", "sift", "vfs", "srpt", "fsp", "sfs", "pfsp", "ofsp"]

Measure = Callable[[], float]
# A group's rows run in turns, and each is compared with the first.
Group = dict[str, Measure]


def at_its_best(measure: Callable[..., float], setup: Setup,
                *choices: tuple[int, ...]) -> Measure:
    """A peer, with whichever of its settings is fastest in a short trial."""
    best: list[tuple[int, ...]] = []

    def run() -> float:
        if not best:
            trial = replace(setup, seconds=TRIAL_SECONDS)
            best.append(max(choices, key=lambda choice: measure(trial, *choice)))
        return measure(setup, *best[0])

    return run


def best_testpmd(setup: Setup, mode: str = "io") -> Measure:
    return at_its_best(lambda own, burst: testpmd(own, mode, burst), setup, (32,), (64,), (128,))


def beside_testpmd(setup: Setup) -> Group:
    return {"testpmd io": best_testpmd(setup), "shortlane": partial(shortlane, setup)}


def beside_peers(setup: Setup) -> Group:
    group = beside_testpmd(setup)
    group["testpmd mac"] = best_testpmd(setup, "mac")
    group["rte_sched"] = at_its_best(rte_sched, setup, (1, 0), (8, 0), (8, 256), (64, 256),
                                     (64, 1024), (1024, 1024), (1024, 4096))
    if os.geteuid() == 0:
        group["Open vSwitch"] = partial(open_vswitch, setup)
    return group


def groups(base: Setup) -> dict[str, Group]:
    def using(frames: Frames) -> Setup:
        return replace(base, frames=frames)

    def spread(sets: int) -> Setup:
        return replace(base, environment=(f"LD_PRELOAD={machine.BUILD / 'perf/libspread.so'}",
                                          f"SPREAD_SETS={sets}"))

    scalar = replace(base, environment=("SHORTLANE_SCALAR=1",))
    many, as_long = using(Frames(queue_pairs=100_000)), using(Frames(messages=100_000))
    found: dict[str, Group] = {
        "peers, small frames": beside_peers(base),
        "peers, 1,082-byte frames": beside_peers(using(Frames(payload_bytes=1024))),
        "IPv6 with VLAN": beside_testpmd(using(Frames(ipv6_vlan=True))),
        "queue pairs": {
            "1,024": partial(shortlane, base),
            "1": partial(shortlane, using(Frames(queue_pairs=1))),
            "100,000, in a capture of 400,000 frames": partial(shortlane, many),
            "1,024, in a capture as long": partial(shortlane, as_long),
            "testpmd io, on that capture": best_testpmd(many),
        },
        "queue pairs, rewritten in a short capture": {
            "1,024": partial(shortlane, spread(1)),
            "102,400": partial(shortlane, spread(100)),
        },
        "builds": {
            "shipped": partial(shortlane, base),
            "without AVX-512": partial(shortlane,
                                       replace(base, environment=("SHORTLANE_NO_AVX512=1",))),
            "scalar": partial(shortlane, scalar),
            "DPDK linked statically": partial(
                shortlane, replace(base, program=machine.BUILD / "perf/shortlane_static")),
        },
        "options": {
            "cross-connect": partial(shortlane, base),
            "bridge": partial(shortlane, replace(base, bridge=True)),
            "cross-connect, on the bridge's ports": partial(shortlane, replace(base, greeted=True)),
            "thresholds = auto": partial(shortlane, base, thresholds="auto"),
            "standing queue": congested(base),
        },
        "disciplines, uncongested": {
            name: partial(shortlane, base, scheduler=name) for name in DISCIPLINES},
        "disciplines, standing queue": {
            name: congested(base, scheduler=name) for name in DISCIPLINES},
        "disciplines, 1,000 messages waiting": {
            name: congested(using(Frames(truthful=True)), scheduler=name, buffer_packets="4096")
            for name in DISCIPLINES},
    }
    found["generator"] = {
        "testpmd txonly, 64-byte UDP": best_testpmd(base, "txonly"),
        "gen, 64-byte UDP": partial(gen, base, "udp", 22),
        "gen, 90-byte WRITE": partial(gen, base, "write", 16),
        "the same, with zlib's CRC": partial(gen, scalar, "write", 16),
        "gen, 1 MB WRITEs": partial(gen, base, "write", 10**6),
    }
    if base.hugepages:
        found["options"]["no hugepages"] = partial(shortlane, replace(base, hugepages=False))
    if len(machine.CPUS) > 1:
        found["cores"] = {
            "one": partial(shortlane, base),
            "two, each with its own ports": partial(shortlane, replace(base, cores=2)),
            "two, RX to TX": partial(shortlane, replace(base, pipeline=True)),
            "testpmd io, one": best_testpmd(base),
            "testpmd io, two": best_testpmd(replace(base, cores=2)),
        }
    return found


def compare(title: str, group: Group, rounds: int) -> None:
    results: dict[str, list[float]] = {name: [] for name in group}
    for _ in range(rounds):
        for name, measure in group.items():
            results[name].append(measure())
    medians = {name: statistics.median(values) for name, values in results.items()}
    first, ours = next(iter(medians)), medians.get("shortlane")
    rows = [[title, "Mpps", "spread", "to the first", "shortlane to it" if ours else ""]]
    rows += [[name, f"{median:.1f}", machine.spread(results[name]),
              f"{median / medians[first]:.2f}", f"{ours / median:.2f}" if ours else ""]
             for name, median in medians.items()]
    machine.print_table(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="the groups whose titles have this")
    parser.add_argument("--rows", default="", help="only rows with one of these, as in ads,sift")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--no-hugepages", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as directory, \
            machine.hugepages(0 if options.no_hugepages else HUGEPAGES) as reserved:
        base = Setup(Path(directory), options.seconds, reserved and not options.no_hugepages)
        print(f"{machine.describe()}, {'with' if base.hugepages else 'without'} hugepages; "
              f"medians of {options.rounds} runs of {options.seconds:g} s\n")
        for title, group in groups(base).items():
            rows = {name: measure for name, measure in group.items()
                    if any(part in name for part in options.rows.split(","))}
            if options.only in title and rows:
                compare(title, rows, options.rounds)


if __name__ == "__main__":
    main()
