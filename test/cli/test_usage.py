import subprocess

from harness import PROGRAM, shortlane


def test_no_command_is_wrong_usage():
    assert "Usage" in shortlane(status=2).stderr


def test_a_full_disk_on_standard_output_is_a_failure():
    with open("/dev/full", "w") as full:
        result = subprocess.run([PROGRAM, "--help"], stdout=full, stderr=subprocess.PIPE)
    assert result.returncode == 1
    assert b"No space left" in result.stderr
