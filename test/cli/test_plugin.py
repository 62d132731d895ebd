"""Plug-ins, built as a user would build them."""

import subprocess

import pytest
from scapy.layers.inet import IP
from scapy.layers.l2 import Dot1Q

from functions import ETHERNET, Replay, refusal
from harness import ROOT

HEADERS = ROOT / "lib/function"
EXAMPLE = (HEADERS / "example/push_vlan.c").read_text()
PLUGIN = "type = plugin\nlibrary = mine.so\nmatch = all\n"
PACKET = IP(src="10.0.0.1", dst="10.0.0.2") / bytes(50)

# Cuts four bytes out, stamps the time on the frame, and counts the edits that it is refused.
OVERREACHING = """
#include <shortlane_function.h>
bool shortlane_function_create(struct shortlane_setup *setup, void **state) {
    shortlane_declare_counter(setup, "refused");
    shortlane_declare_edits(setup, -4);
    return true;
}
void shortlane_function_destroy(void *state) {}
bool shortlane_function_process(void *state, struct shortlane_frame *frame) {
    uint32_t bytes = shortlane_frame_bytes(frame);
    shortlane_count(frame, 0, !shortlane_frame_edit(frame, 0, 0, 1) +
                              !shortlane_frame_edit(frame, bytes, 1, 1) +
                              !shortlane_frame_edit(frame, 8, -4, -4) +
                              !shortlane_frame_edit(frame, 0, bytes, 13));
    shortlane_count(frame, 1000000, 1);
    *shortlane_frame_edit(frame, 0, 1, 1) = shortlane_frame_time_ns(frame) / 1000000 * 2;
    return shortlane_frame_edit(frame, 12, 4, 0);
}
"""


def build(directory, source, headers=HEADERS):
    subprocess.run(["gcc", "-shared", "-fPIC", "-I", headers, "-o", directory / "mine.so",
                    "-xc", "-"], input=source, text=True, check=True)


def test_the_example_tags_frames(tmp_path):
    build(tmp_path, EXAMPLE)
    tagged = ETHERNET / Dot1Q(vlan=300) / PACKET
    replay = Replay(tmp_path, f"[function f]\n{PLUGIN}vlan = 300", [ETHERNET / PACKET, tagged])
    assert replay.verdicts == ["sent", "plugin"]
    assert replay.frames == [bytes(tagged)]
    assert replay.functions[0]["counters"] == {"tagged": 1}
    assert "f.conf:10: vlan is refused: write a number" in refusal(tmp_path, PLUGIN + "vlan = 0")
    assert "did you mean vlan?" in refusal(tmp_path, PLUGIN + "vlna = 1")


def test_edits_stay_within_the_frame_and_what_was_declared(tmp_path):
    build(tmp_path, OVERREACHING)
    replay = Replay(tmp_path, f"[function f]\n{PLUGIN}", [ETHERNET / Dot1Q() / PACKET] * 2)
    assert replay.frames == [bytes([stamp]) + bytes(ETHERNET / PACKET)[1:] for stamp in (0, 2)]
    assert replay.functions[0]["counters"] == {"refused": 8}


@pytest.mark.parametrize("old, new, message", [
    ("shortlane_function_process", "process", "does not define shortlane_function_process"),
    ("free(state)", "void absent(void); absent()", "undefined symbol: absent"),
    ('"tagged"', '"Not a name"', "lower-case letters"),
    ("(setup, TAG_BYTES)", "(setup, 129)", "at most 128 bytes"),
])
def test_a_faulty_plugin_is_refused(tmp_path, old, new, message):
    build(tmp_path, EXAMPLE.replace(old, new))
    assert message in refusal(tmp_path, PLUGIN)


def test_another_version_and_a_missing_file_are_refused(tmp_path):
    assert 'f.conf:8: library "mine.so": mine.so: cannot open' in refusal(tmp_path, PLUGIN)
    header = (HEADERS / "shortlane_function.h").read_text()
    (tmp_path / "shortlane_function.h").write_text(header.replace("_VERSION 1", "_VERSION 99"))
    build(tmp_path, EXAMPLE, headers=tmp_path)
    assert "built for version 99" in refusal(tmp_path, PLUGIN)
