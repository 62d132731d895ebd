"""Runs the five papers' experiments, and writes docs/reproduction.md and its pictures.

Everything is seeded and nothing is timed, so a change in the page is a change in the product.
Given names such as "ads sift", it draws only those papers' pictures and prints their sections.
"""

import sys

import machine
from papers import ads, batches, sift, slack, tradeoff

PAPERS = {"ads": ads.section, "tradeoff": tradeoff.section, "batches": batches.section,
          "slack": slack.section, "sift": sift.section}

INTRODUCTION = """\
# The papers, reproduced

`make reproduce` runs the experiments of the five papers behind Shortlane and writes this page, in a
few minutes. Each claim stands beside our figure, and a rule in `perf/papers/` decides whether the
two agree. Figures come from `shortlane plan` and `shortlane sim`, and from the switch's own packet
code on a virtual clock. None comes from a real NIC. Claims are those of the papers' text and
tables: their plots were not read off.
"""


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(PAPERS):
        raise SystemExit(f"unknown paper {min(unknown)} (try {', '.join(PAPERS)})")
    sections = []
    for name in sys.argv[1:] or PAPERS:
        print(f"{name} ...", file=sys.stderr)
        sections.append("\n\n".join(block.strip() for block in PAPERS[name]()) + "\n")
    if sys.argv[1:]:
        print("\n".join(sections), end="")
    else:
        (machine.ROOT / "docs/reproduction.md").write_text("\n".join([INTRODUCTION, *sections]))
        print("wrote docs/reproduction.md", file=sys.stderr)


if __name__ == "__main__":
    main()
