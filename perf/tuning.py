"""Automatic thresholds beside planned ones on the 62-sender experiment. Nothing here is timed."""

import json
import subprocess
from typing import Any

from machine import PROGRAM, print_table

WARM_UP, MESSAGES = 3000, 12000
CASES = [("heavy-tail", "0.9", seed) for seed in (1, 2, 3)] + [("heavy-tail", "0.5", 1),
                                                               ("pareto", "0.9", 1)]


def replay(traffic: list[str], messages: int, thresholds: str) -> Any:
    with subprocess.Popen([PROGRAM, "gen", *traffic, "--senders", "62", "--snap", "80",
                           "--messages", str(messages), "-o", "-"],
                          stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as gen:
        return json.loads(subprocess.check_output(
            [PROGRAM, "replay", "-", "--rate", "100G", "--buffer", "1G", "--retune", "1ms",
             "--thresholds", thresholds, "--json"], stdin=gen.stdout))


def after_warm_up(traffic: list[str], thresholds: str) -> tuple[float, float, int]:
    """Mean slowdown, mean completion time and swaps. A seed's first messages are always alike."""
    start, whole = (replay(traffic, count, thresholds) for count in (WARM_UP, MESSAGES))
    slowdown, completion = ((whole[key] * MESSAGES - start[key] * WARM_UP) / (MESSAGES - WARM_UP)
                            for key in ("mean_slowdown", "mean_completion_ns"))
    return slowdown, completion, whole["threshold_swaps"]


def main() -> None:
    rows = [["workload", "load", "seed", "planned slowdown", "auto", "ratio", "completion ratio",
             "swaps"]]
    for workload, load, seed in CASES:
        link = [workload, "--load", load, "--rate", "100G"]
        plan = json.loads(subprocess.check_output(
            [PROGRAM, "plan", *link, "--queues", "8", "--json"]))
        traffic = [*link, "--seed", str(seed)]
        planned = after_warm_up(traffic, ",".join(map(str, plan["thresholds_bytes"])))
        auto = after_warm_up(traffic, "auto")
        rows.append([workload, load, str(seed), f"{planned[0]:.3f}", f"{auto[0]:.3f}",
                     f"{auto[0] / planned[0]:.3f}", f"{auto[1] / planned[1]:.3f}", str(auto[2])])
    print(f"Messages {WARM_UP + 1:,} to {MESSAGES:,}, from 62 senders into 100G\n")
    print_table(rows)


if __name__ == "__main__":
    main()
