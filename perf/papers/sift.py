"""Psounis, Ghosh and Prabhakar: section 3."""

from collections.abc import Iterator

from papers.kit import LOAD, Axis, Report, claims, curve, near, panel, picture, prose, sim, table

SHAPE, LONG, LARGEST = 1.1, 100, 10**6
SCHEDULERS = "--scheduler fifo,sift,ps,sift-ps,srpt"
MEAN = "mean_completion"


def sampled(sizes: str, threshold: int, messages: str) -> Report:
    """The sampling rate is such that it takes LONG packets on average to reach the threshold."""
    return sim(f"{sizes} --scheduler sift --load 0.01 --messages {messages} "
               f"--sift-threshold {threshold} --sift-probability {threshold / LONG}")["sift"][0.01]


def misclassification() -> Iterator[str]:
    weights = [size ** (-SHAPE - 1) for size in range(1, LARGEST + 1)]
    long_share = sum(weights[LONG - 1:]) / sum(weights)
    short = sampled(f"discrete-pareto:{SHAPE}:1:{LONG - 1}", 1, "200K")["sampled_share"]
    long = 1 - sampled(f"discrete-pareto:{SHAPE}:{LONG}:{LARGEST}", 1, "100K")["sampled_share"]
    wrong = (1 - long_share) * short + long_share * long
    sizes = (1, 10, 25, 50, 75, 100, 125, 150, 200, 250, 300, 400)
    classes = " ".join(f"{size},share={size}" for size in sizes)

    yield "### Misclassification"
    yield prose("""Flows have 1 to 1,000,000 packets, Pareto with shape 1.1, and are long from 100.
        A packet is sampled with probability 0.01, by the switch's own sampling code.""")
    yield claims(*((f"{paper:.1%} of {text}", f"{ours:.2%}", near(ours, paper, 0.04))
                   for text, paper, ours in (("all flows are misclassified", 0.026, wrong),
                                             ("short ones are", 0.025, short),
                                             ("long ones are", 0.158, long))))
    yield prose("""These need a flow to be long once its samples reach the threshold. The paper's
        pseudo-code waits for one more, which is not what it analyses.""")
    yield picture("sift-sampling", "The chance that a flow is taken for long", panel(
        "Flows taken for long", Axis("flow size (packets)"), Axis("share"), (
            curve(f"threshold {threshold}", zip(sizes, (
                group["sampled_share"] for group in sampled(classes, threshold, "20K")["groups"])))
            for threshold in (1, 2, 5))))


def delays() -> Iterator[str]:
    # With flows of up to a million packets no run of a sane length converges: formulas only.
    paper = sim(f"discrete-pareto:{SHAPE}:1:{LARGEST} {SCHEDULERS} --load 0.1:0.9:0.1 "
                "--messages 1 --runs 1")
    smaller = {name: results[0.9] for name, results in sim(
        f"discrete-pareto:{SHAPE}:1:1000 {SCHEDULERS} --messages 300K --sift-whole").items()}
    short, long = ({name: {load: result["groups"][group]["formula"][MEAN]
                           for load, result in results.items()}
                    for name, results in paper.items()} for group in (0, 1))
    overall = {name: results[0.9]["formula"][MEAN] for name, results in paper.items()}
    approximated = smaller["sift-ps"]["groups"][1]
    shortfall = 1 - approximated["formula"][MEAN] / approximated[MEAN]

    def against(means: dict[str, dict[float, float]], first: str, second: str) -> str:
        return f"{means[first][0.9]:,.1f} against {means[second][0.9]:,.1f}"

    yield "### Delay"
    yield prose("""Mean delay in packet times at load 0.9. As in the paper, "short" flows are those
        that were not sampled. First the formulas, for the same flows:""")
    yield claims(
        ("Short flows are orders of magnitude quicker than under FIFO",
         against(short, "sift", "fifo"), short["sift"][0.9] * 100 < short["fifo"][0.9]),
        ("Long flows are not noticeably slower", against(long, "sift", "fifo"),
         near(long["sift"][0.9], long["fifo"][0.9], 0.2)),
        ("Short flows are quite close to SRPT", against(short, "sift", "srpt"),
         short["sift"][0.9] < 2 * short["srpt"][0.9]),
        ("Overall, SIFT is between SRPT and FIFO",
         ", ".join(f"{overall[name]:,.1f}" for name in ("srpt", "sift", "fifo")),
         overall["srpt"] < overall["sift"] < overall["fifo"]),
        ("With PS queues, short flows are much quicker than under PS",
         against(short, "sift-ps", "ps"), 2 * short["sift-ps"][0.9] < short["ps"][0.9]),
        ("Long ones are very similar", against(long, "sift-ps", "ps"),
         near(long["sift-ps"][0.9], long["ps"][0.9], 0.2)))
    yield prose("""Both differences are hard to see on logarithmic axes. The first follows from the
        paper's own Proposition 2: long flows wait 1/(1 - the high queue's load) times as long.""")
    yield picture("sift-delay", "Delay of short and long flows against load", *(
        panel(title, LOAD, Axis("mean delay", True),
              (curve(name, means.items(), "line") for name, means in group.items()))
        for title, group in (("Short flows", short), ("Long flows", long))))
    yield prose(f"""Runs with such long flows do not converge, so the formulas are checked with
        flows of up to 1,000 packets, moved whole as the propositions assume. Proposition 4 is an
        approximation for long flows under `sift-ps`, here {shortfall:.0%} below the simulated
        mean.""")
    yield table([["", "short, simulated", "formula", "long, simulated", "formula"], *(
        [f"`{name}`", *(cell for group in result["groups"] for cell in (
            f"{group[MEAN]:.2f} ± {group['ci95'][MEAN]:.2f}", f"{group['formula'][MEAN]:.2f}"))]
        for name, result in smaller.items())])


def section() -> Iterator[str]:
    yield "## SIFT"
    yield prose('Psounis, Ghosh and Prabhakar, "SIFT: A low-complexity scheduler for reducing flow '
                'delays in the Internet". Its simulations of TCP are not repeated.')
    yield from misclassification()
    yield from delays()
