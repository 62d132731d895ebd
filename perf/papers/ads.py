"""Wang, Ye, Lin, Chen and Lui: sections V and VI."""

import json
import subprocess
from collections.abc import Iterator
from itertools import accumulate

import machine
from papers.kit import (LOAD, SLOWDOWN, Axis, Report, above, by_load, claims, curve, listed, near,
                        on_all_cpus, panel, picture, prose, shortlane, sim, table)

LOADS = (0.3, 0.5, 0.7, 0.9)
MEANS = ("mean_completion", "mean_slowdown", "mean_impoliteness")
MESSAGES_OF_A_SENDER = 150
COMPARABLE = 1.2  # times the slowdown of SRPT


def plans(queues: object, options: str = "") -> dict[float, Report]:
    return {load: shortlane(f"plan heavy-tail --load {load} --queues {queues} {options}")
            for load in LOADS}


def policy_comparison() -> Iterator[str]:
    policies = {f"ADS({queues})": plans(queues) for queues in (2, 4, 6, 8)}
    ads = policies["ADS(8)"]
    for name, key, source in [("FIFO", "fifo", ads), ("equal split (8)", "equal_sizes", ads),
                              ("equal split (24)", "equal_sizes", plans(24)),
                              ("PSJF", "psjf", ads), ("SRPT", "srpt", ads)]:
        policies[name] = {load: source[load]["policies"][key] for load in LOADS}
    srpt, psjf, split = (policies[name] for name in ("SRPT", "PSJF", "equal split (24)"))
    levels = [len(plan["levels"]) for plan in plans("unlimited").values()]
    simulated = {name: results[0.9] for name, results in
                 sim("heavy-tail --scheduler ads,srpt,psjf --messages 100K").items()}
    tails = [result["p99_completion"] for result in simulated.values()]
    rudeness = [simulated[name]["mean_impoliteness"] for name in ("ads", "srpt")]

    yield "### Policies"
    yield prose("Mean completion time and mean slowdown by formula, on `heavy-tail`. ADS(K) is the "
                "best plan for K queues. The paper does not define its equal split; ours cuts the "
                "range of sizes evenly.")
    yield table([["load", *LOADS], *(
        [name, *(f"{each['mean_completion']:.0f} / {each['mean_slowdown']:.2f}"
                 for each in outcomes.values())] for name, outcomes in policies.items())])
    yield claims(
        ("ADS(8) is very close to SRPT",
         "at load 0.9, completion time {} and slowdown {}".format(
             *(above(ads[0.9][mean], srpt[0.9][mean]) for mean in MEANS[:2])),
         all(near(ads[load][mean], srpt[load][mean], 0.1) for load in LOADS for mean in MEANS[:2])),
        ("It is more polite than SRPT", "impoliteness {:.4f} against {:.4f}, simulated at load 0.9"
         .format(*rudeness), rudeness[0] < rudeness[1]),
        ("It beats PSJF in completion time, slowdown and impoliteness",
         "at load 0.9, " + ", ".join(above(ads[0.9][mean], psjf[0.9][mean]) for mean in MEANS),
         all(ads[load][mean] < psjf[load][mean] for load in LOADS for mean in MEANS)),
        ("An equal split with 24 queues still has more slowdown",
         f"{split[0.9]['mean_slowdown']:.2f} against {ads[0.9]['mean_slowdown']:.2f} at load 0.9",
         all(split[load]["mean_slowdown"] > ads[load]["mean_slowdown"] for load in LOADS)),
        ("Unlimited queues use 9, 9, 10 and 10 levels", listed(levels), levels == [9, 9, 10, 10]),
        ("Its 99th percentile of completion time is slightly worse than SRPT's and PSJF's",
         f"{above(tails[0], tails[1])} and {above(tails[0], tails[2])}, simulated at load 0.9",
         near(tails[0], min(tails[1:]), 0.2)))
    yield picture("ads-policies", "Completion time and slowdown of each policy against load", *(
        panel(title, LOAD, axis,
              (curve(name, by_load(policies[name], mean)) for name in
               ("ADS(8)", "FIFO", "SRPT", "ADS(2)", "ADS(4)", "equal split (8)")))
        for title, axis, mean in [("Completion time", Axis("mean time", True), MEANS[0]),
                                  ("Slowdown", SLOWDOWN, MEANS[1])]))


def best_levels(weights: list[float], load: float) -> int:
    total = sum(weights)
    rows = "".join(f"{size} {share / total!r}\n"
                   for size, share in enumerate(accumulate(weights), 1))
    return len(shortlane(f"plan - --steps --queues unlimited --load {load}", rows)["levels"])


def levels_against_sizes() -> Iterator[str]:
    counts, loads = (4, 16, 64, 256, 1024, 4096), (0.01, 0.5, 0.95)
    laws = {"Uniform sizes": 0, "Pareto sizes, shape 0.0001": -1.0001}
    levels = {(name, load): [best_levels([size ** power for size in range(1, count + 1)], load)
                             for count in counts]
              for name, power in laws.items() for load in loads}
    steps = [b - a for series in levels.values() for a, b in zip(series, series[1:])]
    by_load_alone = max(b - a for name in laws
                        for a, b in zip(levels[name, 0.01], levels[name, 0.95]))

    yield "### Levels against the number of sizes"
    yield claims(
        ("The best number of levels grows as log N",
         f"{min(steps)} to {max(steps)} more for each fourfold N", max(steps) <= 3),
        ("From load 0.01 to 0.95 it grows by at most 3", f"at most {by_load_alone}",
         by_load_alone <= 3))
    yield picture("ads-levels", "The best number of levels against the number of sizes", *(
        panel(name, Axis("N", True), Axis("levels"),
              (curve(f"load {load}", zip(counts, levels[name, load])) for load in loads))
        for name in laws))


def other_arrivals() -> Iterator[str]:
    runs = {}
    for gaps in "periodic", "uniform":
        command = f"heavy-tail --gaps {gaps} --load 0.1:0.9:0.2 --messages 10K"
        runs[gaps] = {"SRPT": sim(f"{command} --scheduler srpt")["srpt"]} | {
            f"ADS({queues})": sim(f"{command} --queues {queues}")["ads"] for queues in (2, 4, 8)}

    def claim(text: str, gaps: str, name: str, load: float) -> tuple[str, str, bool]:
        ours, srpt = (runs[gaps][each][load]["mean_slowdown"] for each in (name, "SRPT"))
        return text, f"slowdown {ours:.2f} against {srpt:.2f} at load {load}", near(ours, srpt, 0.1)

    yield "### Arrivals that are not Poisson"
    yield prose("The thresholds are those planned for Poisson arrivals.")
    yield claims(claim("Periodic: ADS(2) matches SRPT at light load", "periodic", "ADS(2)", 0.3),
                 claim("Periodic: ADS(4) matches it at heavy load", "periodic", "ADS(4)", 0.9),
                 claim("Periodic: so does ADS(8)", "periodic", "ADS(8)", 0.9),
                 claim("Uniform gaps: ADS(8) still does", "uniform", "ADS(8)", 0.9))
    yield picture("ads-arrivals", "Slowdown against load with periodic and uniform arrivals", *(
        panel(f"{gaps.capitalize()} gaps", LOAD, SLOWDOWN,
              (curve(name, by_load(results, "mean_slowdown")) for name, results in named.items()))
        for gaps, named in runs.items()))


def replay(load: float, queues: int, compared: str) -> list[Report]:
    """The report for ADS, and then those of the other schedulers."""
    link = f"heavy-tail --load {load} --rate 100G"
    thresholds = shortlane(f"plan {link} --queues {queues}")["thresholds_bytes"]
    gen = f"gen {link} --senders 62 --messages {62 * MESSAGES_OF_A_SENDER} --snap 80 -o -"
    command = (f"replay - --rate 100G --buffer 1G --json {compared} "
               f"--thresholds {','.join(map(str, thresholds))}")
    with subprocess.Popen([str(machine.PROGRAM), *gen.split()], stdout=subprocess.PIPE,
                          stderr=subprocess.DEVNULL) as source:
        report = json.loads(subprocess.check_output([str(machine.PROGRAM), *command.split()],
                                                    stdin=source.stdout))
    reports = [report, *report["compared"]]
    if any(each["messages"] != 62 * MESSAGES_OF_A_SENDER for each in reports):
        raise SystemExit(f"the packet experiment lost messages at load {load}")
    return reports


def sixty_two_senders() -> Iterator[str]:
    compared = {(load, 8): "--compare srpt" for load in LOADS} | {
        (0.9, 8): "--compare srpt,fifo,sift,sfs"}
    reports = on_all_cpus(lambda case: replay(*case, compared.get(case, "")),
                          [(load, queues) for load in LOADS[::-1] for queues in (8, 4, 2)])
    series = {f"ADS({queues})": {load: reports[load, queues][0] for load in LOADS}
              for queues in (2, 4, 8)} | {"SRPT": {load: reports[load, 8][1] for load in LOADS}}

    def ratios(name: str, figure: str = "mean_slowdown") -> list[float]:
        return [series[name][load][figure] / series["SRPT"][load][figure] for load in LOADS]

    def claim(text: str, values: list[float], holds: bool) -> tuple[str, str, bool]:
        return text, f"{listed(values, '.2f')} times SRPT's", holds

    times = ratios("ADS(2)", "mean_completion_ns")
    ads, srpt, fifo, sift, sfs = reports[0.9, 8]

    yield "### 62 senders, packet by packet"
    yield prose(f"""`gen` sends RoCE WRITEs from 62 senders, each on a 100G link of its own, into
        one 100G port of `replay`. Each sends {MESSAGES_OF_A_SENDER} messages, a twentieth of the
        paper's number. Unlike the paper's switch, ours keeps each queue pair in order. Mean
        slowdown:""")
    yield table([["load", *LOADS], *(
        [name, *(f"{report['mean_slowdown']:.2f}" for report in results.values())]
        for name, results in series.items())])
    yield claims(
        claim("Completion times are comparable, even with two queues", times, max(times) < 1.3),
        claim("In slowdown, ADS(2) leaves a significant gap", ratios("ADS(2)"),
              min(ratios("ADS(2)")) >= COMPARABLE),
        claim("ADS(4) is comparable up to load 0.7", ratios("ADS(4)")[:3],
              max(ratios("ADS(4)")[:3]) < COMPARABLE),
        claim("ADS(8) is similar at every load", ratios("ADS(8)"), max(ratios("ADS(8)")) < 1.1))
    yield prose("At load 0.9 the switch's other disciplines give " + ", ".join(
        f"{report['mean_slowdown']:,.2f} (`{report['scheduler']}`)"
        for report in (sfs, sift, fifo)) + ".")
    yield picture("slowdown-by-size", "Slowdown by message size under each discipline", panel(
        "62 senders into one 100G port at load 0.9 (replayed)", Axis("message size (bytes)", True),
        SLOWDOWN, (curve(report["scheduler"],
                         [(band["mean_bytes"], band["mean_slowdown"]) for band in report["sizes"]])
                   for report in (ads, fifo, srpt, sfs, sift))))


def section() -> Iterator[str]:
    yield "## ADS"
    yield prose('Wang, Ye, Lin, Chen and Lui, "Approximate and Deployable Shortest Remaining '
                'Processing Time Scheduler".')
    yield from policy_comparison()
    yield from levels_against_sizes()
    yield from other_arrivals()
    yield from sixty_two_senders()
