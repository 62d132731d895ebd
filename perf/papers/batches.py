"""Roberts and Rossi: figures 2, 4, 5 and 6."""

import json
import math
import statistics
import subprocess
from collections.abc import Iterator

import machine
from papers.kit import (LOAD, Axis, Points, Report, above, by_load, claims, curve, listed, near,
                        on_all_cpus, panel, picture, prose, sim)

BATCH = "mean_batch_completion"
NORMALISED = Axis("batch completion time / batch size", True)
SHAPES = {"CV² 0.1": 3.5, "CV² 10": 0.4}  # of Weibull sizes
VFS_RUNS, STUDENT_T = 5, 2.776
VFS_FLOWS = {0.2: 1000, 0.4: 1000, 0.6: 2000, 0.8: 5000}  # of a run, by load


def estimate(result: Report, unit: float) -> str:
    return f"{result[BATCH] / unit:.2f} ± {result['ci95'][BATCH] / unit:.2f}"


def formulas(results: dict[float, Report], unit: float) -> Points:
    return [(load, result["formula"][BATCH] / unit) for load, result in results.items()
            if BATCH in result["formula"]]


def open_model() -> Iterator[str]:
    runs = {name: sim(f"weibull:{shape} --width geometric:100 --load 0.2:0.8:0.2 --messages 60K "
                      "--scheduler psjf,srpt,ps,batch-srpt,batch-ps")
            for name, shape in SHAPES.items()}
    steady, varied = ({name: each[0.8] for name, each in run.items()} for run in runs.values())
    longer = [sim(f"weibull:{shape} --width geometric:100 --load 0.8 --messages 1M "
                  "--scheduler psjf")["psjf"][0.8] for shape in SHAPES.values()]

    def pair(results: Report, first: str, second: str) -> str:
        return f"{results[first][BATCH] / 100:.1f} against {results[second][BATCH] / 100:.1f}"

    yield "### Per-flow against per-batch scheduling"
    yield prose("""Poisson batches have a geometric number of flows, 100 on average, with Weibull
        sizes. Figures are mean batch completion time over mean batch size, at load 0.8. The rings
        are formulas.""")
    yield claims(
        ("Theorem 1 gives PSJF's figure", "; ".join(
            f"{each['formula'][BATCH] / 100:.2f}, in longer runs {estimate(each, 100)}"
            for each in longer),
         all(abs(each[BATCH] - each["formula"][BATCH]) < 1.5 * each["ci95"][BATCH]
             for each in longer)),
        ("SRPT is slightly below PSJF", " and ".join(
            above(each["srpt"][BATCH], each["psjf"][BATCH]) for each in (steady, varied)),
         all(0.95 < each["srpt"][BATCH] / each["psjf"][BATCH] <= 1 for each in (steady, varied))),
        ("Per flow, SRPT beats PS when sizes vary much", pair(varied, "srpt", "ps"),
         varied["srpt"][BATCH] < varied["ps"][BATCH]),
        ("It loses when they vary little", pair(steady, "srpt", "ps"),
         steady["srpt"][BATCH] > steady["ps"][BATCH]),
        ("Per-batch PS beats either", f"{pair(steady, 'batch-ps', 'ps')}, and "
         f"{pair(varied, 'batch-ps', 'srpt')}",
         all(each["batch-ps"][BATCH] < min(each["ps"][BATCH], each["srpt"][BATCH])
             for each in (steady, varied))),
        ("Per-batch SRPT is best", pair(varied, "batch-srpt", "batch-ps"),
         all(min(each, key=lambda name: float(each[name][BATCH])) == "batch-srpt"
             for each in (steady, varied))))
    yield prose("""The paper's Corollary 1, as printed, lacks factors of its Theorem 1 and is 70 to
        100 times too high. We use the theorem.""")
    yield picture("batches-open", "Per-flow and per-batch scheduling", *(
        panel(f"Flow sizes with {title}", LOAD, NORMALISED, (
            each for name, results in run.items() for each in (
                curve(name, by_load(results, BATCH, 100)),
                curve("", formulas(results, 100), "rings"))))
        for title, run in runs.items()))


def class_curves(run: dict[str, dict[float, Report]], x: str, mean_size: Report) -> list[Report]:
    """MEAN_SIZE gives that of a result's batches. The classes have sizes 1 and 2."""
    return [*(curve(name, [(each[x], each[BATCH] / mean_size(each)) for each in results.values()])
              for name, results in run.items()),
            *(curve(f"srpt, class {size}", [(each[x], each["groups"][size - 1][BATCH] / size)
                                            for each in run["srpt"].values()], "line")
              for size in (1, 2))]


def two_classes() -> Iterator[str]:
    runs = {title: sim(f"1,burst={burst} 2 --load 0.1:0.9:0.2 --scheduler ps,srpt --messages 50K")
            for title, burst in (("Bursts of exactly 5", "5"),
                                 ("Bursts of mean 5 and CV² 10", "geometric:5:10"))}
    fixed, varied = ({name: results[0.7] for name, results in run.items()} for run in runs.values())

    yield "### Two classes, where SRPT loses to PS"
    yield prose("""Half of the load is batches of size 1 in bursts, and half single batches of size
        2. The paper does not define its variable bursts; ours mix two geometric laws. At load
        0.7:""")
    yield claims(
        ("PS gives 1/(1-load) = 3.33 whatever the bursts",
         f"{estimate(fixed['ps'], 4 / 3)} and {estimate(varied['ps'], 4 / 3)}",
         all(near(each["ps"][BATCH], 4 / 3 / 0.3, 0.05) for each in (fixed, varied))),
        ("With variable bursts SRPT is worse overall",
         f"{estimate(varied['srpt'], 4 / 3)}; with fixed ones {estimate(fixed['srpt'], 4 / 3)}",
         varied["srpt"][BATCH] > varied["ps"][BATCH]))
    yield picture("batches-classes", "Two classes in the partly-open model", *(
        panel(title, LOAD, NORMALISED, class_curves(run, "load", lambda _: 4 / 3))
        for title, run in runs.items()))


def closed_model() -> Iterator[str]:
    options = "--load 0.3,0.6,0.8,0.9,1,1.1,1.3 --scheduler ps,srpt --messages 20K"
    single = {title: sim(f"weibull:{shape} --clients 100 {options}")
              for title, shape in SHAPES.items()}
    both = sim(f"weibull:3.5:1 weibull:3.5:2 --clients 50 {options}")
    ps, srpt = ([run[name][0.9] for run in single.values()] for name in ("ps", "srpt"))
    open_ps = 1 / (1 - ps[0]["utilisation"])
    crossing = min((each["utilisation"] for load, each in both["srpt"].items()
                    if each["groups"][1][BATCH] > both["ps"][load]["groups"][1][BATCH]), default=1)

    yield "### The closed model"
    yield claims(
        ("With 100 clients, PS is quicker than in the open model",
         f"{ps[0][BATCH]:.2f} against {open_ps:.2f} at {ps[0]['utilisation']:.0%} utilisation",
         ps[0][BATCH] < open_ps),
        ("SRPT is better than PS", f"{srpt[0][BATCH]:.2f} there", srpt[0][BATCH] < ps[0][BATCH]),
        ("It is nearly insensitive to the sizes",
         f"{srpt[0][BATCH]:.2f} for CV² 0.1, {srpt[1][BATCH]:.2f} for 10",
         near(srpt[1][BATCH], srpt[0][BATCH], 0.2)),
        ("Of two classes, the larger does worse than under PS only as utilisation nears 1",
         f"first at {crossing:.0%} utilisation", crossing > 0.9))
    yield picture(
        "batches-closed", "The closed model with one class and with two",
        panel("100 clients", Axis("utilisation"), NORMALISED, (
            curve(f"{name}, {title}", [(each["utilisation"], each[BATCH])
                                       for each in results.values()])
            for title, run in single.items() for name, results in run.items())),
        panel("50 clients of size 1, 50 of size 2", Axis("utilisation"), NORMALISED,
              class_curves(both, "utilisation", lambda result: result["mean_size"])))


def vfs() -> Iterator[str]:
    loads = list(VFS_FLOWS)
    runs = on_all_cpus(
        lambda case: json.loads(subprocess.check_output(
            [str(word) for word in (machine.BUILD / "perf/vfs_flows", *case)])),
        [(load, VFS_FLOWS[load], seed) for load in loads for seed in range(VFS_RUNS)])
    slowdowns, lists = ({load: [runs[load, VFS_FLOWS[load], seed][figure]
                                for seed in range(VFS_RUNS)]
                         for load in loads} for figure in ("mean_slowdown", "p999_active_flows"))
    means = {load: statistics.mean(values) for load, values in slowdowns.items()}
    errors = {load: STUDENT_T * statistics.stdev(values) / math.sqrt(VFS_RUNS)
              for load, values in slowdowns.items()}
    sizes = {load: statistics.mean(values) for load, values in lists.items()}
    fine = [step / 100 for step in range(20, 81, 5)]

    yield "### Virtual fair scheduling"
    yield prose("""The switch's `vfs` gets flows that send at the link's rate until 3,000 packets
        are accepted, and single packets that make up a fifth of the load. Our `vfs` is not the
        paper's Algorithm 1 to the letter: that banks credit while the link idles, and so stops
        dropping.""")
    yield claims(
        ("Slowdown is 1/(1-load): " + listed((1 / (1 - load) for load in loads), ".2f"),
         ", ".join(f"{means[load]:.2f} ± {errors[load]:.2f}" for load in loads),
         all(abs(means[load] - 1 / (1 - load)) < 1.5 * errors[load] for load in loads)),
        ("The 99.9th percentile of active flows is -3/log10(load): " +
         listed((-3 / math.log10(load) for load in loads), ".0f"), listed(sizes.values(), ".0f"),
         all(near(sizes[load], -3 / math.log10(load), 0.25) for load in loads)))
    yield picture(
        "vfs", "VFS beside the formulas for processor sharing",
        panel("Flow completion time", LOAD, Axis("mean slowdown"), [
            curve("1/(1-load)", [(load, 1 / (1 - load)) for load in fine], "line"),
            curve("vfs", means.items(), "rings")]),
        panel("Active flows", LOAD, Axis("99.9th percentile"), [
            curve("-3/log10(load)", [(load, -3 / math.log10(load)) for load in fine], "line"),
            curve("vfs", sizes.items(), "rings")]))


def section() -> Iterator[str]:
    yield "## Batches, bursts and VFS"
    yield prose('Roberts and Rossi, "Size-based scheduling vs fairness for datacenter flows: a '
                'queuing perspective". Intervals are of 95% confidence.')
    yield from open_model()
    yield from two_classes()
    yield from closed_model()
    yield from vfs()
