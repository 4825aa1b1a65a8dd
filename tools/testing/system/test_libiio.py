# SPDX-License-Identifier: GPL-2.0-only
"""Debian's libiio tools, in the guest and from outside it."""

import re
import subprocess

import pytest

from rig.scans import Scans


def check_tools(chip, run):
    """`run` takes a libiio tool and its arguments, and returns what it printed."""
    info = run("iio_info").decode()
    files = set(chip.run("cd $D; find . -maxdepth 1 -type f").replace("./", "").split())
    shown = set()
    prefix = ""
    for line in info.partition("ads1299 (buffer capable)")[2].splitlines():
        if channel := re.match(r"\t\t\t(\w+):.*\(input", line):
            prefix = f"in_{channel[1]}_"
        elif "device-specific attributes" in line:
            prefix = ""
        elif attribute := re.match(r"\s+attr +\d+: (\w+) value: \S", line):
            shown.add(prefix + attribute[1])
    assert files - shown <= {"name", "dev", "uevent"}
    assert len(re.findall(r"^\t\t\t\w+:.*\(input", info, re.M)) == 8 + 3 + 3

    run("iio_attr", "-c", "ads1299", "voltage3", "scale", "0.000045")
    assert run("iio_attr", "-c", "ads1299", "voltage3", "gain").strip() == b"12"
    run("iio_attr", "-d", "ads1299", "test_signal", "1x_fast")
    assert chip["test_signal"] == "1x_fast"
    assert len(run("iio_attr", "-d", "ads1299").splitlines()) >= 28

    data = run("iio_readdev", "-s", "1000", "ads1299")
    assert len(data) == 48000
    scans = Scans(data, 8)
    scans.check_pattern()
    assert scans.lost == 0


@pytest.mark.kernel("stock")
def test_tools_in_the_guest(bench):
    chip = bench.modprobe("source=pattern")

    def run(*command):
        chip.run(f"{' '.join(command)} >/tmp/out")
        return bench.guest.read_bytes("/tmp/out")

    check_tools(chip, run)


def test_tools_through_iiod(remote):
    def run(tool, *arguments):
        with remote.chip.guest.awake():
            return subprocess.run([tool, "-u", remote.uri, "-T", "60000", *arguments], check=True,
                                  stdout=subprocess.PIPE).stdout

    remote.chip.turn("source", "pattern")
    check_tools(remote.chip, run)
