"""SRPT and the fair-sojourn rules on a port, through replay."""

import random

import pytest

from captures import EPOCH_NS, Record, replay, roce, write_message
from harness import shortlane, shortlane_json
from senders import udp

FAIR = ["fsp", "sfs", "pfsp", "ofsp"]
PACKET_NS = 1122  # the longest here, at a byte a nanosecond


def finish_times(tmp_path, scheduler, messages, *arguments):
    """Each message is a time and frames, which arrive all at once."""
    records = [Record(EPOCH_NS + time_ns, frame[:80], len(frame))
               for time_ns, frames in messages for frame in frames]
    rows = iter(replay(tmp_path, records, "--rate", "8G", "--scheduler", scheduler,
                       *arguments).trace)
    return [[next(rows) for _ in frames][-1]["departure_ns"] for _, frames in messages]


def work(frames):
    return sum(len(frame) + 24 for frame in frames)


def under_ps(messages):
    finish, left, now = {}, {}, 0
    for index, (time_ns, frames) in enumerate([*messages, (float("inf"), [])]):
        while left and now < time_ns:
            step = min(min(left.values()), (time_ns - now) / len(left))
            now = min(now + step * len(left), time_ns)
            finish.update((key, now) for key in left)
            left = {key: rest - step for key, rest in left.items() if rest - step > 1e-6}
        left[index], now = work(frames), time_ns
    return [finish[index] for index in range(len(messages))]


@pytest.mark.parametrize("seed", range(3))
def test_no_whole_message_finishes_later_than_under_ps(tmp_path, seed):
    """But for two packets: one on the link when it comes, and one that overshoots its turn."""
    chance, messages, time_ns = random.Random(seed), [], 0
    for qp in range(2, 300):
        messages.append((time_ns, write_message(qp, 4 * chance.randrange(1, 10_000))))
        time_ns += int(chance.expovariate(1 / 21_000))
    limits = under_ps(messages)

    def lateness(scheduler):
        return max(found - limit
                   for found, limit in zip(finish_times(tmp_path, scheduler, messages), limits))

    assert max(map(lateness, FAIR)) <= 2 * PACKET_NS < lateness("srpt") / 20


def test_srpt_goes_by_what_is_left_and_keeps_a_queue_pairs_order(tmp_path):
    messages = [(0, write_message(2, 50_000)), (0, write_message(3, 90_000)),
                (0, write_message(3, 100)), (45_000, write_message(4, 20_000)),
                (46_000, write_message(5, 3000))]
    times = finish_times(tmp_path, "srpt", messages)
    assert sorted(range(5), key=times.__getitem__) == [4, 0, 3, 1, 2]
    assert max(times) == sum(work(frames) for _, frames in messages)


@pytest.mark.parametrize("scheduler", ["srpt", *FAIR])
def test_a_stalled_message_holds_up_nothing(tmp_path, scheduler):
    messages = [(0, write_message(2, 9000)[:3]), (0, write_message(3, 50_000))]
    assert finish_times(tmp_path, scheduler, messages)[1] == work(messages[0][1] + messages[1][1])


@pytest.mark.parametrize("scheduler", ["srpt", *FAIR])
def test_a_short_message_passes_a_long_stream_and_takes_its_room(tmp_path, scheduler):
    messages = [(0, [udp(payload=bytes(1000))] * 200), (90_000, [udp(payload=bytes(1000))] * 200),
                (90_000, write_message(2, 5000))]
    done_ns = finish_times(tmp_path, scheduler, messages, "--buffer", "100K")[2]
    assert done_ns <= 90_000 + work(messages[2][1]) + PACKET_NS


def test_a_cnp_overtakes_its_queue_pair_and_an_ack_does_not(tmp_path):
    messages = [(0, write_message(2, 50_000)), (0, [roce(17, 2, payload=4)]),
                (0, [roce(0x81, 2, payload=16)])]
    write_ns, ack_ns, cnp_ns = finish_times(tmp_path, "fsp", messages)
    assert cnp_ns < 2 * PACKET_NS < write_ns < ack_ns


@pytest.mark.parametrize("timeout, is_first", [("1ms", True), ("100us", False)])
def test_a_silent_message_ages_out_and_loses_its_place(tmp_path, timeout, is_first):
    """Under FSP its place is what PS has given it meanwhile: here, half of 300 us."""
    silent = write_message(2, 200_000)
    messages = [(0, silent[:3]), (0, write_message(3, 900_000)),
                (300_000, write_message(4, 100_000)), (300_000, silent[3:])]
    times = finish_times(tmp_path, "fsp", messages, "--message-timeout", timeout)
    assert (times[3] < times[2]) == is_first


def test_the_62_sender_experiment(tmp_path):
    """The ADS switch is within 3% of the ideal link, which these bounds allow for."""
    shortlane("gen", "heavy-tail", "--senders", 62, "--rate", "100G", "--load", 0.9, "--messages",
              1500, "--snap", 80, "-o", tmp_path / "in.pcap")
    report = shortlane_json("replay", tmp_path / "in.pcap", "--rate", "100G", "--buffer", "1G",
                            "--thresholds", "5K,32K,84K,275K,683K,1536K,2520K",
                            "--compare", ",".join(["fifo", "sift", "srpt", *FAIR]))
    slowdown = {row["scheduler"]: row["mean_slowdown"] for row in report["compared"]}
    ideal = report["mean_slowdown"] / 1.03
    assert slowdown["srpt"] < 1.1 * ideal
    assert max(slowdown[name] for name in FAIR) < 1.25 * ideal
    assert slowdown["sift"] < slowdown["fifo"] / 5
