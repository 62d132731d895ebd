"""The demo's clock leaves out interruptions, so these hold on a busy machine too."""

import os

import pytest
from harness import SANITIZED, shortlane, shortlane_json


def test_short_messages_overtake_on_one_core():
    one_cpu = {min(os.sched_getaffinity(0))}
    report = shortlane_json("demo", "--messages", 600,
                            preexec_fn=lambda: os.sched_setaffinity(0, one_cpu))
    fifo, ads = report["fifo"], report["ads"]
    for run in fifo, ads:
        assert run["messages"] > 0
        assert run["lost_packets"] == run["reordered_packets"] == run["incomplete_messages"] == 0
    if SANITIZED or fifo["load"] < 0.7 or ads["messages"] < 300:
        pytest.skip("too slow here to congest the port")
    assert fifo["sizes"][0]["mean_completion_ns"] > 10 * ads["sizes"][0]["mean_completion_ns"]


def test_the_table_has_both_schedulers_by_size():
    result = shortlane("demo", "--messages", 50)
    assert "FIFO median  FIFO 99th  ADS median  ADS 99th" in result.stdout
    assert "\n300 - 1K " in result.stdout and "0 were lost and 0 reordered" in result.stdout
    assert max(map(len, result.stdout.splitlines())) <= 80
    assert result.stderr == ""
