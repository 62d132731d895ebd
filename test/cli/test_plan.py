"""`shortlane plan`: its output, its units and its refusals."""

import re

import pytest

from harness import SHARED_DATA, needs_shared_data, shortlane, shortlane_json

PAPER = ["plan", "heavy-tail", "--load", 0.9, "--queues", 8]
THRESHOLDS = [5, 32, 84, 275, 683, 1536, 2520]
THRESHOLDS_BYTES = [1000 * size for size in THRESHOLDS]


def write(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def test_the_papers_plan_comes_in_its_own_unit():
    plan = shortlane_json(*PAPER)
    assert plan["thresholds"] == THRESHOLDS
    assert plan["thresholds_bytes"] == THRESHOLDS_BYTES
    assert (plan["unit_bytes"], plan["time_unit"]) == (1000, "size")
    assert plan["mean_size"] == pytest.approx(276.175)
    assert plan["mean_completion"] == pytest.approx(1219.698)
    assert plan["mean_slowdown"] == pytest.approx(1.398566)
    assert plan["mean_impoliteness"] == pytest.approx(0.04886763)
    assert [level["from"] for level in plan["levels"]] == [1] + [size + 1 for size in THRESHOLDS]
    assert sum(level["load"] for level in plan["levels"]) == pytest.approx(0.9)
    assert plan["policies"]["srpt"]["mean_completion"] == pytest.approx(1132.077)


def test_the_table_names_its_unit_and_ends_in_a_line_of_configuration():
    text = shortlane(*PAPER).stdout
    for part in ["units of 1000 bytes", "1219.698", "FIFO", "equal split", "PSJF", "SRPT"]:
        assert part in text
    assert text.endswith("\nthresholds = 5K,32K,84K,275K,683K,1536K,2520K\n")
    assert shortlane("plan", "uniform", "--queues", 1).stdout.endswith("\nscheduler = fifo\n")


def test_a_unit_gives_bytes():
    plan = shortlane_json(*PAPER, "--unit", "1K")
    assert (plan["thresholds"], plan["unit_bytes"]) == (THRESHOLDS_BYTES, 1)
    assert plan["mean_completion"] == pytest.approx(1219698.448)


@pytest.mark.parametrize("mtu, packets", [([], 10), (["--mtu", 4096], 3)])
def test_a_rate_gives_nanoseconds_on_the_wire(tmp_path, mtu, packets):
    workload = write(tmp_path / "one", "10000 1\n")
    plan = shortlane_json("plan", workload, "--load", "50%", "--rate", "10G", *mtu)
    assert plan["time_unit"] == "ns"
    assert plan["mean_completion"] == pytest.approx(1.5 * (10000 + 82 * packets + 16) * 0.8)


def test_advice_on_an_infeasible_plan_works_as_printed():
    tight = [*PAPER, "--max-slowdown", 10, "--max-impoliteness", 0.1]
    refusal = shortlane(*tight, "--json", status=1)
    advice = re.findall(r"(max-\w+) to ([\d.]+)", refusal.stderr)
    assert refusal.stdout == "" and len(advice) == 2
    for limit, value in advice:
        assert shortlane_json(*tight, f"--{limit}", value)[limit.replace("-", "_")] <= float(value)


def test_several_workloads_merge_by_their_messages(tmp_path):
    busy = write(tmp_path / "busy", "# messages: 900\n100\n100 1\n")
    quiet = write(tmp_path / "quiet", "# messages: 100\n9000\n9000 1\n")
    plan = shortlane_json("plan", busy, quiet)
    assert plan["mean_size"] == pytest.approx(990)
    assert plan["thresholds"] == [100]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheets_export_gives_the_clean_files_plan(tmp_path, encoding):
    saved = write(tmp_path / "saved.csv", "Größe;Anteil\r\n100;12,5%\r\n9000;100%\r\n", encoding)
    assert shortlane_json("plan", saved) == shortlane_json("plan", "-", input="100 .125\n9000 1\n")


def test_a_bad_workload_is_refused_with_its_place(tmp_path):
    falling = write(tmp_path / "falling", "1 0.5\n2 0.4\n3 1\n")
    assert shortlane("plan", "uniform", falling, status=1).stderr.startswith(f"{falling}:2: ")
    assert "try heavy-tail" in shortlane("plan", "heavytail", status=1).stderr


def test_too_many_rows_are_refused(tmp_path):
    endless = write(tmp_path / "endless", "1 1\n" * 1_000_001)
    assert "more than 1000000 rows" in shortlane("plan", endless, status=1).stderr


@pytest.mark.parametrize("options", [
    "--load 1", "--load 0", "--queues 0", "--queues many", "--objective fast", "--unit 0",
    "--steps --linear", "--max-slowdown -1", "--mtu 1024", "--mtu 1500 --rate 1G",
])
def test_wrong_usage(options):
    assert options.split()[0] in shortlane("plan", "uniform", *options.split(), status=2).stderr


@needs_shared_data
def test_public_workloads_have_their_listed_means_or_are_incomplete():
    listed = re.findall(r"^\| (\S+) \|[^|]+\| ([\d.]+) \| ([\d.]+) \|(.*)",
                        (SHARED_DATA / "SOURCES.md").read_text(), re.MULTILINE)
    assert len(listed) == len(list((SHARED_DATA / "workloads").iterdir()))
    for name, steps, linear, oddities in listed:
        command = ["plan", SHARED_DATA / "workloads" / name, "--queues", 2]
        if "ends at 0.47" in oddities:
            assert ":16: the CDF ends at 0.47" in shortlane(*command, status=1).stderr
            continue
        default, other, flag = (
            (steps, linear, "--linear") if name.startswith("homa") else (linear, steps, "--steps"))
        for mean, flags in (default, []), (other, [flag]):
            assert shortlane_json(*command, *flags)["mean_size"] == pytest.approx(
                float(mean), abs=0.051)


@pytest.mark.parametrize("name, mark", [("plan.svg", b">this plan<"), ("plan.PNG", b"\x89PNG")])
def test_a_plot_is_drawn(tmp_path, name, mark):
    shortlane(*PAPER, "--plot", tmp_path / name)
    assert mark in (tmp_path / name).read_bytes()


def test_a_capture_is_a_workload(tmp_path):
    shortlane("gen", "--size", 5000, "--messages", 20, "-o", tmp_path / "traffic.pcap")
    assert shortlane_json("plan", tmp_path / "traffic.pcap")["mean_size"] == 5000
