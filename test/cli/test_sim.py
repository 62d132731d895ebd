"""`shortlane sim` on generated traffic, against figures that were computed apart from it."""

import csv
import math
import os
import pty
import subprocess

import pytest

from harness import PROGRAM, shortlane, shortlane_json


def sim(command):
    """The results by scheduler."""
    report = shortlane_json("sim", *command.split())
    return {result["scheduler"]: result for result in report["results"]}


def assert_agrees(result, figure, expected, within=0.1):
    """The interval is narrow enough to mean something, and nearly holds the expected value."""
    interval = result["ci95"][figure]
    assert interval < within * expected
    assert abs(result[figure] - expected) < 1.6 * interval + expected * 0.002


def assert_formula(result, figure, expected):
    assert result["formula"][figure] == pytest.approx(expected, rel=2e-4)
    assert_agrees(result, figure, expected)


def test_the_ads_papers_workload():
    results = sim("heavy-tail --load 0.5 --scheduler ads,srpt,psjf,equal-split,fifo --messages 20K")
    assert results["ads"]["thresholds"] == [2, 11, 31, 82, 274, 656, 1576]
    for name, completion, slowdown in [
            ("ads", 409.826, 1.07648), ("srpt", 396.484, 1.07329), ("psjf", 429.616, 1.07886),
            ("equal-split", 423.289, 3.82223), ("fifo", 1158.194, 449.674)]:
        assert_formula(results[name], "mean_completion", completion)
        assert_formula(results[name], "mean_slowdown", slowdown)
    assert_formula(results["ads"], "mean_impoliteness", 0.0222997)


def test_exponential_sizes_give_the_textbook_mm1():
    results = sim("exponential:2 --load 0.5 --scheduler fifo,las --messages 20K")
    assert_formula(results["fifo"], "mean_completion", 4)
    assert "mean_slowdown" not in results["fifo"]["formula"]  # it is infinite
    assert_agrees(results["fifo"], "median_completion", 4 * math.log(2))
    assert_agrees(results["fifo"], "p99_completion", 4 * math.log(100))
    assert_agrees(results["las"], "mean_completion", 4)


def test_impoliteness_holds_where_it_is_sampled():
    result = sim("1 2 --load 0.98 --thresholds 1 --messages 40K")["ads"]
    assert_formula(result, "mean_impoliteness", 0.49 / 3)


@pytest.mark.parametrize("law, mean, second_moment", [
    ("3", 3, 9),
    ("uniform:1:3", 2, 13 / 3),
    ("pareto:5:2", 2, 64 / 15),
    ("lomax:6:2", 2, 10),
    ("weibull:0.5:2", 2, 24),
    ("bounded-pareto:1:1:10", math.log(10) / 0.9, 10),
    ("discrete-pareto:1:1:2", 1.2, 1.6),
])
def test_each_law_has_its_moments(law, mean, second_moment):
    result = sim(f"{law} --load 0.5 --scheduler fifo --messages 10K")["fifo"]
    assert result["mean_size"] == pytest.approx(mean, rel=0.03)
    assert_formula(result, "mean_completion", mean + second_moment / mean / 2)


def test_periodic_arrivals_of_one_size_never_wait():
    result = sim("1 --gaps periodic --messages 1K")["ads"]
    assert (result["mean_slowdown"], result["formula"]) == (pytest.approx(1), {})
    assert result["utilisation"] == pytest.approx(0.9, rel=1e-3)


def test_batches_follow_theorem_1():
    results = sim("weibull:0.4 --width geometric:100 --load 0.5 --messages 60K"
                  " --scheduler psjf,batch-ps,batch-srpt")
    assert results["psjf"]["formula"] == pytest.approx(
        {"mean_batch_completion": 257.704, "mean_completion": 27.1216}, rel=2e-4)
    assert results["batch-ps"]["formula"] == {"mean_batch_completion": pytest.approx(200)}
    for name, expected in ("psjf", 257.7), ("batch-ps", 200), ("batch-srpt", 142.2):
        assert_agrees(results[name], "mean_batch_completion", expected, within=0.15)


def test_theorem_1_allows_equal_sizes():
    results = sim("discrete-pareto:1:1:3 --width 4 --load 0.5 --scheduler psjf --messages 20K")
    result = results["psjf"]
    assert len(result["formula"]) == 2
    for figure, value in result["formula"].items():
        assert_agrees(result, figure, value, within=0.04)


def test_srpt_loses_to_ps_on_variable_bursts():
    results = sim("1,burst=geometric:5:10 2 --load 0.5 --scheduler srpt,ps --messages 80K")
    bursty, single = results["srpt"]["groups"]
    assert_agrees(bursty, "mean_completion", 1.3546)
    assert_agrees(single, "mean_completion", 2 * 4.431, within=0.15)
    assert_formula(results["ps"], "mean_completion", 2 * 4 / 3)


def test_a_closed_model_under_ps_is_the_machine_repairmans():
    result = sim("weibull:3.5 --clients 2 --load 2 --scheduler ps --messages 5K")["ps"]
    assert_formula(result, "mean_completion", 1.5)
    assert_agrees(result, "utilisation", 0.8)


def test_the_fair_rules_letups():
    results = sim("uniform:0.001:1 --load 1 --messages 3000 --runs 20"
                  " --scheduler ps,fsp,sfs,pfsp,ofsp")
    for name, letup in [("ps", 2.720), ("fsp", 1.2056), ("sfs", 1.0843), ("pfsp", 1.0845),
                        ("ofsp", 1.1019)]:
        assert_agrees(results[name], "letup", letup, within=0.03)
        assert results[name]["max_stretch"] == 1


@pytest.mark.parametrize("option, fifo, ps",
                         [("", 33.5297, 8.713), ("--sift-whole", 16.7047, 6.696)])
def test_sifts_unsampled_messages(option, fifo, ps):
    results = sim(f"discrete-pareto:1.1:1:1000 --scheduler sift,sift-ps --messages 70K {option}")
    assert_formula(results["sift"], "sampled_share", 0.0284124)
    assert_formula(results["sift"]["groups"][0], "mean_completion", fifo)
    assert_agrees(results["sift-ps"]["groups"][0], "mean_completion", ps)


def test_a_sweep_split_by_load_joins_to_the_whole(tmp_path):
    command = ["sim", "uniform:1:9", "--scheduler", "ads,sfs", "--messages", 500, "--csv"]
    shortlane(*command, "--load", "0.1:0.3:0.1", "-j", 3, "-o", tmp_path / "whole.csv")
    whole = (tmp_path / "whole.csv").read_text()
    assert whole == (shortlane(*command, "--load", "0.1,0.2", "-j", 1).stdout +
                     shortlane(*command, "--load", 0.3, "--no-header").stdout)
    rows = list(csv.DictReader(whole.splitlines()))
    assert [row["load"] for row in rows] == ["0.1", "0.1", "0.2", "0.2", "0.3", "0.3"]
    reseeded = shortlane(*command, "--load", 0.1, "--seed", 2).stdout
    other = next(csv.DictReader(reseeded.splitlines()))
    assert other["mean_completion"] != rows[0]["mean_completion"]
    assert other["mean_completion_formula"] == rows[0]["mean_completion_formula"] != ""


def test_tables_and_a_picture(tmp_path):
    result = shortlane("sim", "1", "2,width=2", "--scheduler", "all", "--load", "0.4,1.5",
                       "--messages", 50, "--plot", tmp_path / "sim.svg")
    for part in ["Completion time", "Slowdown", "impoliteness", "Batch", "2,width=2", "sampled"]:
        assert part in result.stdout
    assert result.stderr == ""
    assert ">batch-ps<" in (tmp_path / "sim.svg").read_text()


def test_a_terminal_shows_progress():
    ours, theirs = pty.openpty()
    with subprocess.Popen([PROGRAM, "sim", "1", "--messages", "1G", "-j", "1"],
                          stderr=theirs) as process:
        os.close(theirs)
        try:
            assert b"simulating: " in os.read(ours, 100)
        finally:
            process.kill()
            os.close(ours)


def test_an_input_is_never_overwritten(tmp_path):
    workload = tmp_path / "a,b"
    workload.write_text("100 1\n")
    assert "is also an input" in shortlane("sim", workload, "-o", workload, status=1).stderr
    assert workload.read_text() == "100 1\n"


@pytest.mark.parametrize("command, complaint", [
    ("", "give SIZES"),
    ("1 --load 1", "give --messages"),
    ("1 --load 0,9", "write a load above 0"),
    ("1 --load 0.1:0.9:1e-9", "more than 1000 loads"),
    ("1 --scheduler sprt", "srpt"),
    ("1 --thresholds 5,3", "must rise"),
    ("1 --runs 1M", "split the sweep"),
    ("1 --arrivals file", "leave out SIZES"),
    ("0", "must be above 0"),
    ("pareto:1", "SHAPE above 1"),
    ("wiebull:2", "weibull"),
    ("uniform:1,2", "NAME:A:B"),
    ("1,widht=2", "width"),
    ("1 --width geometric:5:0.1", "CV2 between 0.8"),
    ("1,clients=5 2", "every class"),
    ("1 --think 3", "give burst too"),
])
def test_wrong_usage(command, complaint):
    assert complaint in shortlane("sim", *command.split(), status=2).stderr
