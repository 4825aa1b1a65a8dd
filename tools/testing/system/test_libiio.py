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


@pytest.mark.kernel("preempt")
def test_reader_of_libiio_1_is_not_taken_for_a_dead_one(ads1299):
    ads1299.prepare()
    text = ads1299.run("""echo 1 >$D/buffer/enable
        buffer-reader /dev/${D##*/} 48000 >/tmp/scans & sleep 0.3
        iio-eeg record /tmp/out.bdf --duration 0.1 || true; wait $!; echo 0 >$D/buffer/enable""")
    assert "in use" in text and ads1299.scans("/tmp/scans").lost == 0


@pytest.mark.kernel("stock")
def test_device_is_found_with_no_labels(bench):
    """iiod 1.x sends none to a client of 0.x, which is as if they were not there."""
    chip = bench.modprobe()
    chip.run("""mkdir /tmp/view /tmp/true; mount --bind $D/ /tmp/true
        for file in /tmp/true/*; do
            case $file in *_label) continue ;; esac
            [ ! -d $file ] && touch /tmp/view/${file##*/} || mkdir /tmp/view/${file##*/}
            [ -L $file ] || mount --bind $file /tmp/view/${file##*/}
        done
        mount --rbind /tmp/view $D/""")
    try:
        assert not chip.run("ls $D/ | grep _label || true")
        assert "0 frames lost" in chip.run("iio-eeg record /tmp/out.bdf --duration 1 </dev/null")
    finally:
        chip.run("umount -l $D/ /tmp/true; umount /tmp/view/* 2>/dev/null || true")
