"""`shortlane sim --arrivals`: exact results, and files as people save them."""

import gzip
import random
from fractions import Fraction
from statistics import mean

import pytest

import exact
from harness import shortlane, shortlane_json

FAIR = ["fsp", "sfs", "pfsp", "ofsp"]


def sim(content, *options, **more):
    return shortlane_json("sim", "--arrivals", "-", *options, input=content, **more)


def as_csv(rows):
    return "arrival,size\n" + "".join(f"{float(time)},{float(size)}\n" for time, size in rows)


def by_scheduler(rows, names, *options):
    results = sim(as_csv(rows), "--scheduler", ",".join(names), *options)["results"]
    return dict(zip(names, results))


def impoliteness(messages):
    def of_size(size):
        alike = [message for message in messages if message.size == size]
        return sum(each.overtaken for each in alike) / sum(each.completion for each in alike)

    return mean(of_size(message.size) for message in messages)


@pytest.mark.parametrize("seed", range(24))
def test_it_equals_exact_arithmetic(seed):
    """Few distinct numbers make many ties, and tenths are not exact in binary."""
    chance = random.Random(seed)
    unit = Fraction(1, chance.choice([1, 10, 1000]))
    times = sorted(chance.randrange(70) * unit for _ in range(chance.randint(1, 16)))
    rows = [(time, chance.randint(1, 9) * unit) for time in times]
    disciplines = dict(exact.DISCIPLINES, ads=exact.by_level([3 * unit, 7 * unit]))
    results = by_scheduler(rows, [*disciplines, *FAIR], "--thresholds",
                           f"{float(3 * unit)},{float(7 * unit)}")
    outcomes = {name: exact.simulate(rows, choose) for name, choose in disciplines.items()}
    for name, messages in outcomes.items():
        stretches = [own.completion / ps.completion for own, ps in zip(messages, outcomes["ps"])]
        completion = mean(message.completion for message in messages)
        expected = {
            "mean_completion": completion,
            "mean_slowdown": mean(message.completion / message.size for message in messages),
            "mean_impoliteness": impoliteness(messages),
            "mean_stretch": mean(stretches),
            "max_stretch": max(stretches),
            "starved_share": mean(stretch > 1 for stretch in stretches),
            "letup": completion / mean(message.completion for message in outcomes["srpt"]),
        }
        for figure, value in expected.items():
            assert results[name][figure] == pytest.approx(float(value), rel=1e-9), (name, figure)
    assert [results[name]["starved_share"] for name in FAIR] == [0] * 4


def test_the_two_loads_of_the_slack_papers_theorem_8():
    first = [(0, 10)] * 9 + [(0, 14), (90, 10), (90, 20)]
    names = ["ps", "srpt", *FAIR]
    for rows, totals in [(first, [1110, 618, 622, 618, 618, 618]),
                         (first + [(105, 4)], [1136, 630, 634, 635, 635, 638])]:
        results = by_scheduler(rows, names)
        assert [results[name]["mean_completion"] * len(rows) for name in names] == (
            pytest.approx(totals))


def test_a_batch_is_scheduled_as_one():
    text = "arrival,size,batch\n0,3,a\n0,3,a\n0,4,b\n"
    results = sim(text, "--scheduler", "srpt,batch-srpt,batch-ps")["results"]
    assert [each["mean_batch_completion"] for each in results] == pytest.approx([8, 7, 9])


def test_without_thresholds_ads_plans_for_the_file():
    result = sim("0 100\n1 0.1\n400 0.1\n")
    assert (result["scheduler"], result["thresholds"]) == ("ads", [0.1])
    assert result["mean_completion"] == pytest.approx(100.3 / 3)


CLEAN = "arrival,size\n0,1500\n0.5,2.25\n"


@pytest.mark.parametrize("saved", [
    CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    CLEAN.replace(",", "\t").encode("utf-16"),
    gzip.compress(CLEAN.encode(), mtime=0),
    'Größen, März\n\n"Arrival time";"SIZE"\n;\n0;1.500\n"0,5";2,25\n'.encode("cp1252"),
    b"id,size,note,arrival\n7,2.25,,5e-1\n3,1.5K,long one,0\n",
    b"# size,arrival\n1500,0\n2.25,0.5\n",
    b"# no headings\n0 1500\n.5 2.25",
    b"arrival,size\n1700000000000000000,1500\n1700000000000000000.5,2.25\n",
])
def test_a_file_as_people_save_it_gives_the_clean_files_result(saved):
    result = sim(saved, "--scheduler", "fifo", text=False)
    assert result["mean_completion"] == pytest.approx((1500 + 1501.75) / 2, rel=1e-12)


@pytest.mark.parametrize("text, complaint", [
    ("", "no rows"),
    ("arrival,size\n", "no rows"),
    ("when,what\n0,1\n", ":1: no headings name"),
    ("arrival,size\n0,1\n1,\n", ":3: no size"),
    ("arrival,size\nsoon,1\n", ':2: arrival "soon"'),
    ("arrival,size\n0,n/a\n1,1\n", ':2: size "n/a"'),
    ("arrival,size\n0,1\n#N/A,1\n", ':3: arrival "#N/A"'),
    ("arrival,size\nnan,1\n", ':2: arrival "nan"'),
    ("arrival,size\n-1,1\n", ":2: arrival -1 is out of range"),
    ("arrival,size\n0,0\n", ":2: size 0 is out of range"),
    ("arrival,size\n0,5,1\n", ":2: 3 columns, not 2"),
    ("arrival;size\n0;1.500\n", "may mark thousands or a fraction"),
    ("arrival,size,batch\n0,1,a\n1,1,a\n", ":3: batch a has two arrival times"),
])
def test_a_wrong_file_is_refused_with_its_cause(text, complaint):
    assert complaint in shortlane("sim", "--arrivals", "-", input=text, status=1).stderr
