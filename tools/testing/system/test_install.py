# SPDX-License-Identifier: GPL-2.0-only
"""The installer's parts that need no Debian root; "make test-install" has the rest."""

import os
import subprocess

import pytest

from rig.guest import TOP


def with_command(folder, name, script):
    """An environment in which `name` runs `script`."""
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)
    return {**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"}


@pytest.mark.parametrize("release, bits, advice", [
    ("6.12.47+rpt-rpi-v8", 64, "sudo apt install linux-headers-rpi-v8"),
    ("6.12.47+rpt-rpi-2712", 64, "sudo apt install linux-headers-rpi-2712"),
    ("6.12.47+rpt-rpi-v7", 32, "sudo apt install linux-headers-rpi-v7"),
    ("6.8.0-1010-raspi", 64, "sudo apt install linux-headers-6.8.0-1010-raspi"),
    ("6.12.47+rpt-rpi-v8", 32, "use the 64-bit OS."),
    ("6.1.0-rpi7-rpi-v8", 32, "use the 64-bit OS."),
    ("6.1.21-v8+", 32, "use the 64-bit OS.")])
def test_advice_on_missing_headers(tmp_path, release, bits, advice):
    result = subprocess.run([TOP / "tools/need-headers", tmp_path / release / "build"], text=True,
                            env=with_command(tmp_path, "getconf", f"echo {bits}"),
                            capture_output=True)
    assert result.returncode == 1 and result.stderr.endswith(f"{advice}\n")
    assert "arm_64bit" not in result.stderr


def test_host_without_a_debian_mirror_is_told_what_to_name(tmp_path):
    """As on Ubuntu."""
    (tmp_path / "apt.conf").write_text('Dir::Etc::SourceList "-"; Dir::Etc::SourceParts "-";')

    def sources(**mirror):
        return subprocess.run(
            ["bash", "-c", ". lib.sh; . vm/debian.sh; debian_sources"], cwd=TOP / "tools/testing",
            env={"APT_CONFIG": tmp_path / "apt.conf", "ADS1299_CACHE": tmp_path, **mirror},
            text=True, capture_output=True)

    result = sources()
    assert result.returncode == 1 and result.stderr.endswith("export DEBIAN_MIRROR=URL\n")
    assert [line.split()[2] for line in sources(DEBIAN_MIRROR="file:/m/").stdout.splitlines()] == [
        "file:/m/", "file:/m-security"]
