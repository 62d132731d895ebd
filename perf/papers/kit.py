"""Runs the product, and sets its figures out as Markdown and pictures."""

import json
import subprocess
import textwrap
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import machine

Report = Any  # a command's JSON
Points = Iterable[tuple[float, float]]
Item = TypeVar("Item")


def shortlane(command: str, text: str | None = None) -> Report:
    return json.loads(subprocess.check_output([str(machine.PROGRAM), *command.split(), "--json"],
                                              input=text, text=True))


def sim(command: str) -> dict[str, dict[float, Report]]:
    """The results by scheduler and load."""
    results: dict[str, dict[float, Report]] = {}
    for result in shortlane(f"sim {command}")["results"]:
        results.setdefault(result["scheduler"], {})[result["load"]] = result
    return results


def on_all_cpus(work: Callable[[Item], Report], items: Iterable[Item]) -> dict[Item, Report]:
    items = list(items)
    with ThreadPoolExecutor(len(machine.CPUS)) as pool:
        return dict(zip(items, pool.map(work, items)))


def listed(values: Iterable[float], form: str = "g") -> str:
    return ", ".join(format(value, form) for value in values)


def above(value: float, base: float) -> str:
    return f"{value / base - 1:+.1%}"


def near(value: float, expected: float, share: float) -> bool:
    return abs(value - expected) <= share * expected


def prose(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 100, break_on_hyphens=False)


def table(rows: Sequence[Sequence[object]]) -> str:
    """The first row is the headings."""
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def claims(*rows: tuple[str, str, bool]) -> str:
    return table([("the paper", "ours", ""),
                  *((claim, ours, "agrees" if holds else "**differs**")
                    for claim, ours, holds in rows)])


class Axis(NamedTuple):
    label: str
    logarithmic: bool = False


LOAD = Axis("load")
SLOWDOWN = Axis("mean slowdown", True)


def curve(name: str, points: Points, style: str = "marked") -> Report:
    return [name, style, list(points)]


def by_load(results: dict[float, Report], figure: str, unit: float = 1) -> Points:
    return [(load, result[figure] / unit) for load, result in results.items()]


def panel(title: str, x: Axis, y: Axis, curves: Iterable[Report]) -> Report:
    return {"title": title, "x": x, "y": y, "curves": list(curves)}


def picture(name: str, description: str, *panels: Report) -> str:
    path = f"pictures/{name}.svg"
    (machine.ROOT / "docs/pictures").mkdir(exist_ok=True)
    subprocess.run([machine.BUILD / "perf/draw", machine.ROOT / "docs" / path],
                   input=json.dumps(panels), text=True, check=True)
    return f"![{description}]({path})"
