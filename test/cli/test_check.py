"""Configurations as people write and save them, and the examples that we ship."""

import os
import re

import pytest
from harness import ROOT, shortlane, shortlane_json
from switch import Switch, by_name, wait_until

BARE_HOST = {**os.environ, "SHORTLANE_HOST_ROOT": os.devnull}  # valid on any host

CLEAN = """\
; Café lab
[switch]
rx-cores = 0,1

[port in]
device = net_null0,size=100
peer = out

[port out]
device = net_null1
rate = 2.5G
thresholds = 1.5K,32K
ecn = 8.5us
max-impoliteness = 0.6
"""

SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.replace("us", "µs").encode("cp1252"),
    "carriage returns": CLEAN.replace("\n", "\r").rstrip().encode(),
}

TYPED = {
    "indented with tabs": CLEAN.replace("\n", "\n\t").replace(" = ", "\t=\t"),
    "colons": CLEAN.replace(" = ", ": "),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "empty lines": CLEAN.replace("\n", "\n \n\n"),
    "comments": CLEAN.replace("\n", "  # a; b\n"),
    "closing semicolons": re.sub(r"(=.*)", r"\1;", CLEAN),
    "quotes": re.sub(r"= (.*)", r'= "\1"', CLEAN).replace("[port in]", '[port "in"]'),
    "curly quotes": re.sub(r"= (.*)", r"= “\1”", CLEAN),
    "capitals": re.sub(r"(?m)^\[?[a-z-]+", lambda word: word[0].upper(), CLEAN),
    "underscores and dots": CLEAN.replace("-", "_").replace("[port ", "[port."),
    "decimal commas": CLEAN.replace("K,", "K; ").replace(".", ","),
    "spaced lists": CLEAN.replace("0,1", "0 1").replace("1.5K,32K", "1.5 KB 32 KB"),
    "bracketed lists": CLEAN.replace("0,1", "[0, 1]").replace("1.5K,32K", '["1.5K", "32K"]'),
    "other numbers": CLEAN.replace("2.5G", "2.5e9").replace("0.6", "60 %").replace("0,1", "0-1"),
}


def values(tmp_path, content):
    path = tmp_path / "lab.conf"
    path.write_bytes(content)
    return shortlane_json("check", path, env=BARE_HOST)["values"]


def test_every_way_of_writing_it_gives_the_same_values(tmp_path):
    clean = values(tmp_path, CLEAN.encode())
    assert clean["port.out.rate"] == "2500M" and clean["port.out.thresholds"] == "1500,32K"
    for name, content in {**SAVED, **{name: text.encode() for name, text in TYPED.items()}}.items():
        assert values(tmp_path, content) == clean, name


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize("old, new, message", [
    ("2.5G", "10Q", ':11: rate "10Q": unknown unit (try 10G)'),
    ("2.5G", "2,500G", ':11: rate "2,500G": the comma is ambiguous'),
    ("ecn", "enc", ':13: unknown key "enc" (did you mean ecn?)'),
    ("; Café", "Café", ':1: "Café lab": write KEY = VALUE, or ";" before a comment'),
    ("lab", "\0", ":1: not a text file"),
])
def test_a_wrong_file_is_refused_with_its_line(tmp_path, command, old, new, message):
    path = tmp_path / "lab.conf"
    path.write_text(CLEAN.replace(old, new))
    result = shortlane(command, path, status=1)
    assert result.stderr.startswith(f"{path}{message}") and not result.stdout


def test_what_is_no_configuration_is_refused(tmp_path):
    assert "No such file" in shortlane("check", tmp_path / "none", status=1).stderr
    assert "Is a directory" in shortlane("check", tmp_path, status=1).stderr
    assert "larger than the limit" in shortlane("check", "/dev/zero", status=1).stderr
    shortlane("check", status=2)


def test_values_are_printed_with_the_defaults():
    output = shortlane("check", "-", "--values", input=CLEAN).stdout
    assert re.search(r"(?m)^port\.out\.peer +in$", output)
    assert re.search(r"(?m)^port\.in\.buffer +8M$", output)


EXAMPLES = sorted([*ROOT.glob("conf/*.conf"), *ROOT.glob("drivers-config/*.conf")])


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_every_example_is_valid(path):
    assert "The configuration is valid" in shortlane("check", path, env=BARE_HOST).stdout


def test_the_memif_profile_carries_the_null_examples_frames(tmp_path):
    def example(path):
        text = (ROOT / path).read_text().replace("\nrate", "\nbuffer-packets = 256\nrate")
        return text.replace("socket=shortlane", f"socket=test-{os.getpid()}")

    clients = example("drivers-config/memif.conf").replace("server", "client")
    left, right = re.findall(r"device = (.*)", clients)
    ends = example("conf/null.conf").replace("net_null1,no-rx=1", left).replace("1G", "1M")
    ends += f"[port back]\ndevice = {right}\nrate = 1G\nbuffer-packets = 256\n"
    (tmp_path / "ends").mkdir()
    with Switch(tmp_path, example("drivers-config/memif.conf")) as middle, \
            Switch(tmp_path / "ends", ends) as outer:
        wait_until(lambda: by_name(outer.show())["back"]["rx_packets"], "frames to come back")
        outer.stop()
        middle.stop()
