# SPDX-License-Identifier: GPL-2.0-only
"""A report as the host of the bench in virtual time."""

import json
import os
import random
import re
import subprocess

import numpy as np
import pytest

from eeg import run
from rig.guest import TESTING, TOP
from test_eeg_fuzz import TIMES, mutate
from test_eeg_report import report
from test_frame_check import TRACING

SAMPLE = TESTING / "virtual/reports/ringing-and-cpufreq.json"


@pytest.fixture(scope="module")
def virtual():
    """Each worker has its own. ASan cannot follow the bench's stacks, so this has UBSan."""
    folder = TOP / "build/sanitized" / os.environ.get("PYTEST_XDIST_WORKER", "gw0") / "bench"
    subprocess.run(["make", "-s", "-C", TESTING / "virtual", f"OUT={folder}",
                    "CFLAGS=-fsanitize=bounds,null,integer-divide-by-zero,float-cast-overflow "
                    "-fno-sanitize-recover=all"], check=True)
    return lambda *arguments: run(*arguments, tool=folder / "virtual")


@pytest.mark.kernel("stock")
def test_round_trip(bench, virtual, tmp_path):
    chip = bench.modprobe()
    chip.run(f"""[ -e {TRACING}/trace ] || mount -t tracefs trace {TRACING}
        cd $S; echo 12000 >irq_latency_ns; echo 20000 >cpufreq_step_us; echo 9000 >clock_ppm
        echo 108000 >cpufreq_latency_ns; echo 1 >drdy_rings; echo 1000 >poll_limit_us""")
    found, text = report(bench.guest, "--rate 2000")
    assert not found["left_out"] and not chip.run(f"ls {TRACING}/instances")
    assert "DRDY has extra edges" in text

    # 28 bytes take 22.4 µs at 10 MHz, and 56 µs at 40 % of that.
    (result,) = found["rates"][0]["devices"]
    latency, read = result["latency_ns"], result["read_ns"]
    assert 5_000 < latency["least"] < 25_000 and 110_000 < latency["p99"] < 140_000
    assert 22_400 < read["least"] < 45_000 and 56_000 < read["p99"] < 90_000
    assert result["edges_extra"] > 0.9 * result["frames"] and len(json.dumps(found)) < 150_000

    (tmp_path / "report.json").write_text(json.dumps(found, separators=(",", ":")) + "\n")
    replay = virtual("-t", tmp_path / "report.json")
    # Whether the bench calls the host fit goes by the guest's worst moment, which varies.
    assert replay.returncode == 0 and re.search("1 worlds, . fit, 0 refused", replay.stdout)

    def numbers(pattern):
        return np.array(re.findall(pattern, replay.stdout), int)

    ends = numbers(r" end device=0 ns=(\d+)")
    edges = numbers(r"edge device=0 ns=(\d+) \S+ periods=[1-9]")
    late = edges - ends[np.searchsorted(ends, edges) - 1]
    reads = numbers(r"end=\+(\d+) bytes=27")
    assert 1e9 / np.diff(ends).mean() == pytest.approx(2018, abs=0.5)
    assert len(numbers(r"periods=(0)")) > 0.9 * len(edges)
    for replayed, traced in ((late, [edge[2] for edge in result["trace"]["edges"] if edge[1]]),
                             (reads, [each[3] for each in result["trace"]["reads"]
                                      if each[4] == 27])):
        assert np.percentile(replayed, [10, 90]) == pytest.approx(np.percentile(traced, [10, 90]),
                                                                  abs=5000)
        # Not only as slow, but for as long at a time
        assert np.corrcoef(replayed[1:], replayed[:-1])[0, 1] > 0.7


def changed(change):
    found = json.loads(SAMPLE.read_text())
    change(found, found["rates"][0]["devices"][0])
    return json.dumps(found).encode()


DAMAGE = {
    "over 16 MiB": lambda: b" " * 2**24 + SAMPLE.read_bytes(),
    "cut off": lambda: SAMPLE.read_bytes()[:-100],
    "not JSON": lambda: b"[" * 100_000,
    "not a report": lambda: b"[]",
    "later version": lambda: changed(lambda found, _: found.update(version=2)),
    "rate is not": lambda: changed(lambda found, _: found["rates"][0].update(rate=0)),
    "channels is not": lambda: changed(lambda found, _: found.update(devices=[])),
    "part of an edge": lambda: changed(lambda _, result: result["trace"]["edges"][9].pop()),
    "no trace": lambda: changed(lambda _, result: result.pop("trace")),
    "more than 64": lambda: changed(lambda found, _: found.update(rates=found["rates"] * 65)),
}


@pytest.mark.parametrize("words", DAMAGE)
def test_damaged_report_is_refused(virtual, tmp_path, words):
    (tmp_path / "report.json").write_bytes(DAMAGE[words]())
    result = virtual(tmp_path / "report.json")
    assert result.returncode == 2 and re.fullmatch(rf"virtual: \S+: .*{words}.*\n", result.stderr)


def test_fuzzed_report(virtual, tmp_path):
    def shorten(found, result):
        found.update(check=None, log=[], devices=[{**found["devices"][0], "channels": [0] * 8,
                                                   "settings": 0, "registers": 0}])
        for events in result["trace"].values():
            del events[8:]

    generator, whole, statuses = random.Random(23), changed(shorten), []
    for _ in range(60 * TIMES):
        data = whole
        for _ in range(3):
            number = generator.choice(list(re.finditer(rb"\d+", data)))
            data = data[:number.start()] + generator.choice(
                [b"0", b"1", b"7", b"-1", b"99999999", b"1e300", b"null"]) + data[number.end():]
        (tmp_path / "report.json").write_bytes(mutate(generator, data))
        result = virtual(tmp_path / "report.json")
        statuses.append(result.returncode)
        assert re.fullmatch(r"virtual: .*\n" if result.returncode == 2 else "", result.stderr)
    assert {0, 2} <= set(statuses) <= {0, 1, 2}
