"""Runs the program under test, which $SHORTLANE names."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("SHORTLANE", str(ROOT / "build/shortlane"))
SANITIZED = "asan" in Path(PROGRAM).parts
SHARED_DATA = ROOT.parent / "shared/data"

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
needs_shared_data = pytest.mark.skipif(not SHARED_DATA.is_dir(), reason="needs ../shared/data")

# A sanitizer's report must not pass for the program's own failure, which is status 1.
os.environ.setdefault("ASAN_OPTIONS", "exitcode=99")
os.environ.setdefault("UBSAN_OPTIONS", "exitcode=99:print_stacktrace=1")
os.environ.setdefault("LSAN_OPTIONS",
                      f"print_suppressions=0:suppressions={ROOT}/test/cli/leaks.txt")


def shortlane(*arguments, status=0, timeout=120, **options):
    """Runs a subcommand to its end, and checks its exit status."""
    options.setdefault("text", True)
    result = subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True,
                            timeout=timeout, **options)
    assert result.returncode == status, result.stderr
    return result


def shortlane_json(*arguments, **options):
    return json.loads(shortlane(*arguments, "--json", **options).stdout)
