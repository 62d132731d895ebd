"""Gorinsky, Friedman, Henderson and Jechlitschek: section 6."""

from collections.abc import Iterator

from papers.kit import LOAD, Axis, by_load, claims, curve, listed, near, panel, picture, prose, sim

THREE = ("ps", "fsp", "sfs")
UNIFORM = "uniform:0.001:1"
PEAKS = {"Uniform": (UNIFORM, (2.8, 1.22, 1.09)), "Exponential": ("exponential", (4.5, 1.5, 1.3)),
         "Lomax": ("lomax:1.5", (6, 1.14, 1.06)), "Pareto": ("pareto:1.5", (7.5, 1.23, 1.11))}
SLICES = 20


def letup() -> Iterator[str]:
    runs = {name: sim(f"{law} --messages 3000 --runs 40 --scheduler {','.join(THREE)} "
                      "--load 0.4,0.6,0.8,0.9,1,1.1,1.2,1.4,1.7,2")
            for name, (law, _) in PEAKS.items()}
    fair = sim(f"{UNIFORM} --messages 3000 --runs 100 --load 0.8 --scheduler ps,fsp,sfs,pfsp,ofsp")
    at_80 = {name: results[0.8]["letup"] for name, results in fair.items()}

    def claim(text: str, paper: tuple[float, ...], ours: list[float]) -> tuple[str, str, bool]:
        """What is above 1 must be within a fifth of the paper's."""
        return (f"{text} {listed(paper)}", listed(ours, ".2f"),
                all(near(value - 1, expected - 1, 0.2) for value, expected in zip(ours, paper)))

    yield "### Letup"
    yield prose("""Letup is mean completion time over SRPT's, here the mean of 40 runs of 3,000
        messages. Figures are for PS, FSP and SFS.""")
    yield claims(
        *(claim(f"{name} sizes peak at", paper,
                [max(result["letup"] for result in runs[name][each].values()) for each in THREE])
          for name, (_, paper) in PEAKS.items()),
        claim("Uniform sizes at load 0.8 give", (2, 1.07, 1.03), [at_80[name] for name in THREE]),
        ("SFS, PFSP and OFSP are similar",
         f"{listed((at_80[name] for name in ('sfs', 'pfsp', 'ofsp')), '.3f')} there",
         all(near(at_80[name] - 1, at_80["sfs"] - 1, 0.2) for name in ("pfsp", "ofsp"))))
    yield picture("slack-letup", "Letup against load for four distributions of size", *(
        panel(f"{title} sizes", LOAD, Axis("letup"),
              (curve(name, by_load(results, "letup")) for name, results in run.items()))
        for title, run in runs.items()))


def stretch() -> Iterator[str]:
    # Classes whose loads are as their sizes have equal numbers, and add up to the uniform law.
    edges = [0.001 + 0.999 * i / SLICES for i in range(SLICES + 1)]
    slices = " ".join(f"uniform:{low}:{high},share={low + high}"
                      for low, high in zip(edges, edges[1:]))
    results = {name: each[0.95] for name, each in sim(
        f"{slices} --messages 3000 --runs 200 --load 0.95 --scheduler srpt,fsp,sfs").items()}
    srpt, fsp, sfs = results.values()
    largest, middle = ({name: result["groups"][index]["mean_stretch"]
                        for name, result in results.items()} for index in (-1, SLICES // 2))

    yield "### Starvation stretch"
    yield prose("""Stretch is a message's completion time over its own under PS, here for uniform
        sizes at load 0.95, over 200 runs.""")
    yield claims(
        ("FSP and SFS starve no message",
         f"the worst stretch is {max(fsp['max_stretch'], sfs['max_stretch']):g}",
         max(fsp["max_stretch"], sfs["max_stretch"]) <= 1),
        ("SRPT starves 5%, and typically the largest",
         f"{srpt['starved_share']:.1%}; the largest twentieth's mean stretch is "
         f"{largest['srpt']:.2f}", near(srpt["starved_share"], 0.05, 0.2) and largest["srpt"] > 1),
        ("Under FSP the largest have a stretch of about 0.7", f"{largest['fsp']:.2f}",
         near(largest["fsp"], 0.7, 0.1)),
        ("SFS does better than FSP for middle sizes",
         f"{middle['sfs']:.2f} against {middle['fsp']:.2f}", middle["sfs"] < middle["fsp"]))
    yield picture("slack-stretch", "Starvation stretch by message size", *(
        panel(title, Axis("message size"), Axis("stretch", True), (
            curve(name, [(group["mean_size"], group[figure]) for group in result["groups"]], "line")
            for name, result in results.items()))
        for title, figure in (("The mean", "mean_stretch"), ("The worst", "max_stretch"))))


def section() -> Iterator[str]:
    yield "## Fair sojourn and slack"
    yield prose('Gorinsky, Friedman, Henderson and Jechlitschek, "Efficient Fair Algorithms for '
                'Message Communication".')
    yield from letup()
    yield from stretch()
