"""Wang, Feng, Li and Liang: section 6.1."""

import csv
import struct
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from papers.kit import (Axis, Report, above, claims, curve, listed, near, on_all_cpus, panel,
                        picture, prose, shortlane, table)

TABLE_2 = {1: 55.68, 0.95: 52.50, 0.9: 48.97, 0.85: 47.17, 0.7: 47.13, 0.6: 47.07, 0.5: 47.07}
CPU_NS = (8500, 12700, 96500)
LINK_NS = 32000  # 800 bytes at 200M
FRAME_BYTES = 776
FLOWS, FIRST_PORT, PER_SECOND, SECONDS = 60, 5000, 2000, 10
BACKLOGGED_NS = 8 * 10**8  # of a capture of one second, no flow has finished by then
FAIR_SHARE = 1 / (40 + 20 * LINK_NS / CPU_NS[2])


def write_capture(path: Path, seconds: int) -> None:
    """Packet i belongs to flow i % FLOWS."""
    headers = [bytes(12) + struct.pack(">HBBHIBBH8BHHHH", 0x800, 0x45, 0, FRAME_BYTES - 14, 0, 64,
                                       17, 0, 198, 18, 0, 1, 198, 18, 0, 2, 1024,
                                       FIRST_PORT + flow, FRAME_BYTES - 34, 0)
               for flow in range(FLOWS)]
    with path.open("wb") as file:
        file.write(struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, 65535, 1))
        for i in range(FLOWS * PER_SECOND * seconds):
            time = divmod(i * 10**9 // (FLOWS * PER_SECOND), 10**9)
            file.write(struct.pack("<IIII", *time, 42, FRAME_BYTES) + headers[i % FLOWS])


def replay(directory: Path, fairness: float) -> Report:
    """The makespan; and while all flows are backlogged, utilisations and dominant shares."""
    config, trace = directory / f"{fairness}.conf", directory / f"{fairness}.csv"
    config.write_text(f"[middlebox]\nfairness = {fairness}\nflow-queue = 20000\n" + "".join(
        f"[function f{kind}]\ntype = monitor\ncost = {cost}ns\nmatch = udp dst portrange "
        f"{FIRST_PORT + 20 * kind}-{FIRST_PORT + 20 * kind + 19}\n"
        for kind, cost in enumerate(CPU_NS)))
    report = shortlane(f"replay {directory}/whole.pcap --config {config} --rate 200M")
    shortlane(f"replay {directory}/start.pcap --config {config} --rate 200M --trace {trace}")
    if report["dropped"]:
        raise SystemExit(f"fairness {fairness}: dropped {report['dropped']}")
    with trace.open() as file:
        rows = csv.reader(file)
        column = next(rows).index("departure_ns")
        sent = Counter(i % FLOWS for i, row in enumerate(rows) if int(row[column]) < BACKLOGGED_NS)
    trace.unlink()
    cpu = [sent[flow] * CPU_NS[flow // 20] / BACKLOGGED_NS for flow in range(FLOWS)]
    link = [sent[flow] * LINK_NS / BACKLOGGED_NS for flow in range(FLOWS)]
    return {"seconds": report["seconds"], "CPU": sum(cpu), "link": sum(link),
            "shares": [max(pair) for pair in zip(cpu, link)]}


def section() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as name:
        write_capture(Path(name, "whole.pcap"), SECONDS)
        write_capture(Path(name, "start.pcap"), 1)
        runs = on_all_cpus(lambda fairness: replay(Path(name), fairness), TABLE_2)
    seconds = {fairness: run["seconds"] for fairness, run in runs.items()}
    worst = max(abs(seconds[fairness] / paper - 1) for fairness, paper in TABLE_2.items())
    least = min(min(run["shares"]) / (fairness * FAIR_SHARE) for fairness, run in runs.items())
    strict = runs[1]["shares"]
    costs = listed(cost / 1000 for cost in CPU_NS)

    yield "## The fairness and efficiency tradeoff"
    yield prose("""Wang, Feng, Li and Liang, "On the Fairness-Efficiency Tradeoff for Packet
        Processing with Multiple Resources".""")
    yield prose(f"""Through `replay`, 60 flows send 2,000 frames a second for 10 s, 800 bytes on the
        wire, to a 200M link. Their three kinds cost {costs} us of CPU. The paper measured its costs
        and does not state them. These were fitted to its Table 2, so the table tests the
        scheduler's response to the knob and not the costs. It is matched only if the spare capacity
        rotates among tied flows, on which the paper is silent.""")
    yield table([["fairness", *TABLE_2],
                 ["the paper's makespan (s)", *(f"{value:.2f}" for value in TABLE_2.values())],
                 ["ours", *(f"{value:.2f}" for value in seconds.values())]])
    yield claims(
        ("Table 2", f"within {worst:.2%}", worst < 0.01),
        ("Fairness 0.85 gives 18.1% more throughput than 1", above(seconds[1], seconds[0.85]),
         near(seconds[1] / seconds[0.85], 1.181, 0.01)),
        ("Strict fairness wastes 30% of the CPU", f"{1 - runs[1]['CPU']:.1%}",
         near(runs[1]["CPU"], 0.7, 0.03)),
        ("Under it, each flow's dominant share is about 2%",
         f"{min(strict):.2%} to {max(strict):.2%}", near(max(strict), 0.02, 0.1)),
        ("No flow gets less than the knob's part of its fair share",
         f"the least is {least:.3f} of that, in whole packets", least > 0.985))
    yield picture(
        "tradeoff", "Utilisation and dominant shares against the fairness knob",
        panel("Utilisation while all flows are backlogged", Axis("fairness"), Axis("percent"), (
            curve(resource, [(fairness, 100 * run[resource]) for fairness, run in runs.items()])
            for resource in ("CPU", "link"))),
        panel("Dominant shares of the 60 flows", Axis("fairness"), Axis("percent"), [
            *(curve(name, [(fairness, 100 * pick(run["shares"])) for fairness, run in runs.items()])
              for name, pick in (("largest", max), ("least", min))),
            curve("guaranteed", [(knob, 100 * knob * FAIR_SHARE) for knob in runs], "rings")]))
