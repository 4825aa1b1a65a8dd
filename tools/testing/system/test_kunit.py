# SPDX-License-Identifier: GPL-2.0-only
"""The KUnit suites, in the debug kernel."""

import re

import pytest

from parts import recording
from rig.guest import TOP
from test_stream import pieeg_codes


def run_suite(bench, suite, parameters=""):
    results = bench.guest.run(f"""modprobe ads1299; modprobe afe-sim part=none
        modprobe {suite}-test {parameters}
        cat /sys/kernel/debug/kunit/{suite}/results; rmmod {suite}-test""")
    assert "not ok" not in results, results
    source = (TOP / f"kunit/{suite}-test.c").read_text()
    for case in re.findall(r"KUNIT_CASE\w*\((\w+)", source):
        assert re.search(rf"ok \d+ {case}\b", results), results
    if suite == "afe-sim":
        bench.forgive()
    return results


@pytest.mark.parametrize("suite", sorted(path.name[:-7] for path in TOP.glob("kunit/*-test.c")))
def test_kunit(bench, suite):
    run_suite(bench, suite)


def test_real_frames_through_the_decoder(bench):
    bench.guest.write("/tmp/frames", recording("pieeg/frames27.bin").read_bytes())
    bench.guest.write("/tmp/codes", pieeg_codes().astype("<i4").tobytes())
    assert "SKIP" not in run_suite(bench, "ads1299-decode",
                                   "frames_path=/tmp/frames codes_path=/tmp/codes")
