"""SIFT, RED and the guaranteed share, through replay."""

import random
from collections import Counter

import pytest

from captures import EPOCH_NS, Record, replay, roce, spaced, write_message
from senders import assert_in_order, paced, shares, udp


def levels(tmp_path, records, *arguments):
    trace = replay(tmp_path, records, "--scheduler", "sift", *arguments).trace
    return [row["level"] for row in trace]


@pytest.mark.parametrize("threshold, of_all, of_short, of_long",
                         [(1, 0.02617, 0.02568, 0.1579), (2, 0.00536, 0.00485, 0.1444)])
def test_misclassifies_as_the_paper_computes(tmp_path, threshold, of_all, of_short, of_long):
    """Sizes are Pareto with shape 1.1, and a flow is long from 100 packets.

    Long flows are too rare to count, so each kind is drawn apart and weighted. They are cut at a
    size that sampling hardly ever misses.
    """
    chance, border = random.Random(1), 100
    sizes = range(1, 100_000)
    weights = [size ** -2.1 for size in sizes]
    short = chance.choices(sizes[:border - 1], weights[:border - 1], k=15_000)
    long = chance.choices(sizes[border - 1:], weights[border - 1:], k=300)
    flows = [flow for flow, size in enumerate(short + long) for _ in range(min(size, 6 * border))]
    frames = [udp(source=flow) for flow in range(len(short) + len(long))]

    found = levels(tmp_path, spaced(frames[flow] for flow in flows), "--sift-threshold", threshold,
                   "--sift-probability", threshold / border)
    low = {flow for flow, level in zip(flows, found) if level}
    wrong_short = sum(flow < len(short) for flow in low) / len(short)
    wrong_long = 1 - sum(flow >= len(short) for flow in low) / len(long)
    long_part = sum(weights[border - 1:]) / sum(weights)

    def three_sigma(part, count):
        return 3 * (part * (1 - part) / count) ** 0.5

    assert wrong_short == pytest.approx(of_short, abs=three_sigma(of_short, len(short)))
    assert wrong_long == pytest.approx(of_long, abs=three_sigma(of_long, len(long)))
    assert (wrong_short + long_part * (wrong_long - wrong_short)
            == pytest.approx(of_all, abs=three_sigma(of_all, len(short))))


EVERY_THIRD = ["--sift-probability", "1", "--sift-threshold", "3"]


def test_each_roce_message_starts_afresh(tmp_path):
    frames = write_message(5, 5000) + write_message(5, 5000)[:4] + write_message(5, 4000)
    assert levels(tmp_path, spaced(frames), *EVERY_THIRD) == [0, 0, 1, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1]


def test_acknowledgements_are_never_long(tmp_path):
    assert levels(tmp_path, spaced([roce(17, 5, payload=4)] * 5), *EVERY_THIRD) == [0] * 5


def test_a_flow_is_forgotten_only_after_the_timeout(tmp_path):
    records = [Record(EPOCH_NS + ms * 10**6, udp(), 60) for ms in (0, 1, 2, 190, 400, 401, 402)]
    assert (levels(tmp_path, records, *EVERY_THIRD, "--sift-timeout", "200ms")
            == [0, 0, 1, 1, 0, 0, 1])


@pytest.mark.parametrize("scheduler", ["sift", "fifo"])
def test_red_holds_the_queue_between_its_limits(tmp_path, scheduler):
    """Dropping one in 21 takes a chance of 1/41, which is a quarter of the way up."""
    trace = replay(tmp_path, paced([(udp(), 1.05)], 20_000), "--scheduler", scheduler, "--red",
                   "on", "--red-min", "50K", "--red-max", "250K").trace[10_000:]
    waits_ns = [row["departure_ns"] - row["arrival_ns"] for row in trace if row["departure_ns"]]
    assert {row["verdict"] for row in trace} == {"sent", "red"}
    assert sum(waits_ns) / len(waits_ns) / 1000 * 1226 == pytest.approx(99_000, rel=0.1)


def test_red_forgets_a_queue_that_has_long_been_empty(tmp_path):
    records = paced([(udp(), 3)], 2000) + paced([(udp(), 2)], 20, start_ns=10**9)
    trace = replay(tmp_path, records, "--scheduler", "fifo", "--red", "on").trace
    assert "red" in {row["verdict"] for row in trace[:-40]}
    assert {row["verdict"] for row in trace[-40:]} == {"sent"}


SHORT, LONG = roce(10, 1, payload=1152, reth=1152), udp()


@pytest.mark.parametrize("share, expected", [("off", 0), ("10%", 0.1), ("0.3", 0.3)])
@pytest.mark.parametrize("buffer", [["--buffer", "200K"], ["--buffer-packets", "150"]])
def test_the_lowest_level_gets_its_share_however_full_the_buffer(tmp_path, share, expected, buffer):
    result = replay(tmp_path, paced([(SHORT, 2), (LONG, 1)], 4000), "--thresholds", "2K",
                    "--guaranteed-share", share, *buffer)
    assert shares(result.records, [LONG], 1000, 4000) == pytest.approx([expected], abs=0.01)


def test_a_level_in_the_middle_does_not_starve(tmp_path):
    middle = roce(10, 2, payload=1152, reth=3000)
    result = replay(tmp_path, paced([(SHORT, 2), (middle, 1), (LONG, 1)], 4000), "--thresholds",
                    "2K,4K", "--guaranteed-share", "20%", "--buffer", "200K")
    assert shares(result.records, [middle, LONG], 1000, 4000) == pytest.approx([0.1] * 2, abs=0.02)


@pytest.mark.parametrize("scheduler", ["sift", "ads"])
def test_the_share_never_reorders(tmp_path, scheduler):
    chance = random.Random(2)
    frames = [udp(source=chance.randrange(number // 40 + 1, number // 40 + 9),
                  payload=number.to_bytes(4, "big")) for number in range(8000)]
    result = replay(tmp_path, spaced(frames, 30), "--scheduler", scheduler, "--thresholds", "40,80",
                    "--sift-probability", "0.1", "--guaranteed-share", "50%")
    assert min(Counter(row["level"] for row in result.trace).values()) > 1000
    assert_in_order(result.records)
