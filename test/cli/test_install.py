"""What `make install` puts in place. test/install/prove covers the package and a fresh machine."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import PROGRAM, ROOT, SANITIZED, shortlane

pytestmark = pytest.mark.skipif(SANITIZED, reason="the plain build is what gets installed")


def output_of(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


@pytest.fixture(scope="module")
def destdir(tmp_path_factory):
    directory = tmp_path_factory.mktemp("destdir")
    output_of("meson", "install", "-C", Path(PROGRAM).parent, "--no-rebuild",
              "--destdir", directory)
    return directory


def installed(destdir, pattern):
    [path] = destdir.rglob(pattern)
    return path


def manual(destdir, page):
    return re.sub(r"\\(f[BIR]|&)", "", installed(destdir, page).read_text()).replace("\\-", "-")


def commands():
    return re.findall(r"^  ([a-z]+) ", shortlane("--help").stdout, re.MULTILINE)


def flags(command):
    return re.findall(r"^  (?:-\w, )?(--[\w-]+)", shortlane(command, "--help").stdout, re.MULTILINE)


def test_the_manual_names_every_subcommand_and_flag(destdir):
    parts = dict(part.split("\n", 1) for part in manual(destdir, "shortlane.1").split(".SS ")[1:])
    assert list(parts) == commands()
    for command, part in parts.items():
        assert all(f"\n{flag}" in part or f", {flag}" in part for flag in flags(command))


def test_the_manual_names_every_key(destdir):
    keys = re.findall(r"^\| `([a-z-]+)` \|", (ROOT / "docs/configuration.md").read_text(), re.M)
    page = manual(destdir, "shortlane.conf.5")
    assert "device" in keys
    assert [key for key in keys if f"\n{key} = " not in page] == []


def test_completion_offers_commands_and_flags(destdir):
    def complete(*words):
        script = '''source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                    _shortlane "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"'''
        return output_of("bash", "-c", script, "bash", installed(destdir, "completions/shortlane"),
                         PROGRAM, *words).split()

    assert complete("") == commands()
    assert complete("replay", "--") == flags("replay") + ["--help"]
    assert complete("ctl", "--json", "s") == ["show", "set"]
    assert complete("ctl", "--socket", "s") == complete("ctl", "-o", "s") == []
    assert complete("run", "x.conf", "--", "--") == []


def test_pkg_config_builds_the_example_plugin(destdir, tmp_path):
    environment = dict(os.environ, PKG_CONFIG_SYSROOT_DIR=str(destdir),
                       PKG_CONFIG_LIBDIR=str(installed(destdir, "shortlane.pc").parent))
    cflags = output_of("pkg-config", "--cflags", "shortlane", env=environment).split()
    output_of("gcc", "-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-shared", "-fPIC",
              "-fvisibility=hidden", *cflags, "-o", tmp_path / "push_vlan.so",
              installed(destdir, "push_vlan.c"))
    config = tmp_path / "tag.conf"
    config.write_text("[port a]\ndevice = net_null0\npeer = b\n[port b]\ndevice = net_null1\n"
                      "[function tag]\ntype = plugin\nlibrary = push_vlan.so\nmatch = all\n")
    output_of(installed(destdir, "bin/shortlane"), "check", config)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_finds_nothing_wrong_with_the_unit(destdir, tmp_path):
    unit = tmp_path / "shortlane.service"
    text = installed(destdir, "shortlane.service").read_text()
    unit.write_text(text.replace("ExecStart=", f"ExecStart={destdir}"))
    assert "shortlane" not in output_of("systemd-analyze", "verify", "--man=no", unit)


def test_the_package_has_the_programs_version():
    version = shortlane("--version").stdout.split()[1]
    assert (ROOT / "debian/changelog").read_text().startswith(f"shortlane ({version})")
