# SPDX-License-Identifier: GPL-2.0-only
"""A way round the driver's judgement of a host, and the means to see what it judged."""

import errno
import re

import numpy as np
import pytest

from parts import refused
from rig.duties import UNPROVEN, check_service, read, set_up, turns
from rig.scans import RESTARTED, conversions_of

pytestmark = pytest.mark.kernel("preempt")

EVENTS = ["iio_drdy_edge", "iio_drdy_loss", "iio_drdy_read", "iio_drdy_state"]
TRACING = "/sys/kernel/tracing"


def test_frame_check_is_strict_after_probe(ads1299):
    assert ads1299["frame_check"] == "strict"
    assert ads1299["frame_check_available"] == "strict relaxed"
    ads1299["frame_check"] = "relaxed"
    with refused():
        ads1299["frame_check"] = "off"
    assert ads1299["frame_check"] == "relaxed"
    ads1299.unbind()
    ads1299.bind()
    assert ads1299["frame_check"] == "strict"


@pytest.mark.parametrize("check, other", [("strict", "relaxed"), ("relaxed", "strict")])
def test_frame_check_is_busy_while_streaming(ads1299, check, other):
    ads1299["frame_check"] = check
    ads1299.prepare()
    ads1299["buffer/enable"] = 1
    with refused(errno.EBUSY):
        ads1299["frame_check"] = other
    assert ads1299["frame_check"] == check
    ads1299["buffer/enable"] = 0
    ads1299["frame_check"] = other
    assert ads1299["frame_check"] == other


@pytest.mark.parametrize("knobs", [{"irq_latency_ns": 200_000}, {"sclk_percent": 15}],
                         ids=["edges merge", "slow reads"])
def test_relaxed_takes_a_rate_that_strict_refuses(bench, ads1299, knobs):
    set_up(ads1299, 8000, **knobs)
    ads1299.prepare()
    with refused(errno.ETIME):
        ads1299["buffer/enable"] = 1
    (line,) = bench.log()
    assert "frame_check" in line

    ads1299["frame_check"] = "relaxed"
    scans = read(ads1299, 1024)
    assert scans.flagged(UNPROVEN).size
    assert scans.steps.min() >= 1 and np.diff(scans.time).min() > 0
    assert np.ptp(scans.frame) == pytest.approx(np.ptp(conversions_of(scans.codes)), rel=0.05)


def test_relaxed_changes_nothing_on_a_prompt_host(ads1299):
    """Frames do not wait for the first measurement, so those within it may be unproven."""
    ads1299["frame_check"] = "relaxed"
    set_up(ads1299, 1000)
    scans = read(ads1299, 512)
    scans.check_pattern()
    assert scans.lost == 0 and not (scans.status[128:] & UNPROVEN).any()


@pytest.mark.parametrize("check", ["strict", "relaxed"])
def test_only_relaxed_delivers_unproven_frames(ads1299, check):
    """Mid-stream, reads begin so late that they may hold either of two conversions."""
    ads1299["frame_check"] = check
    set_up(ads1299, 4000, late_read_odds=4, poll_limit_us=0)
    scans = read(ads1299, 1024, turns(late_read_ns=400_000))
    assert bool(scans.flagged(UNPROVEN).size) == (check == "relaxed")

    proven = scans.status & UNPROVEN == 0
    epochs = np.cumsum(scans.status & RESTARTED != 0)[proven]
    offsets = (conversions_of(scans.codes) - scans.frame)[proven]
    assert proven.any() and not np.diff(offsets)[np.diff(epochs) == 0].any()


def edge_counts(chip):
    return int(chip["edges_extra"]), int(chip["edges_missing"])


def test_extra_and_missing_edges_are_counted_for_each_stream(ads1299):
    """The first measurement's own reads may hide an edge or two more."""
    set_up(ads1299, 500)
    scans = read(ads1299, 512, """for i in $(seq 20); do
        echo 1 >$S/spurious_edges; sleep 0.011; echo 1 >$S/lose_edges; sleep 0.011; done""")
    check_service(ads1299, scans)
    hidden = ads1299.state()["disturbed_edges"]
    extra, lost = edge_counts(ads1299)
    # A glitch just before an edge merges with it.
    assert 19 <= extra <= 20 and 20 <= lost <= 20 + hidden

    read(ads1299, 64)
    extra, lost = edge_counts(ads1299)
    assert extra == 0 and lost <= ads1299.state()["disturbed_edges"] - hidden


@pytest.mark.parametrize("knob, value", [("double_edge_ns", 20_000), ("drdy_rings", 1)])
def test_second_edge_of_a_conversion_is_extra(ads1299, knob, value):
    set_up(ads1299, 1000, **{knob: value})
    read(ads1299, 512)
    assert 480 <= int(ads1299["edges_extra"]) <= ads1299.state()["conversions"]


def test_chip_resets_counts_only_restarts_that_reset_the_chip(ads1299):
    set_up(ads1299, 500)
    resets = ads1299.state()["resets"]
    read(ads1299, 256, "echo 50 >$S/pace_percent; sleep 0.06; echo 100 >$S/pace_percent")
    assert int(ads1299["chip_restarts"]) >= 1 and ads1299["chip_resets"] == "0"
    assert ads1299.state()["resets"] == resets

    read(ads1299, 256, "echo 1 >$S/brown_out")
    assert ads1299["chip_restarts"] == ads1299["chip_resets"] == "1"
    assert ads1299.state()["resets"] > resets

    read(ads1299, 32)
    assert ads1299["chip_restarts"] == ads1299["chip_resets"] == "0"


@pytest.mark.kernel("stock")
def test_trace_gives_each_edge_and_read_and_the_reasons(bench):
    chip = bench.modprobe()
    set_up(chip, 500)
    chip.run(f"[ -e {TRACING}/trace ] || mount -t tracefs trace {TRACING}")
    assert chip.run(f"cd {TRACING}/events/iio_drdy; echo iio_drdy_*").split() == EVENTS

    chip.run(f"echo >{TRACING}/trace; echo 1 >{TRACING}/events/iio_drdy/enable")
    try:
        scans = read(chip, 256, """echo 2 >$S/fail_transfers; sleep 0.05
            echo 20000 >$S/bus_busy_us; sleep 0.05
            echo 50 >$S/pace_percent; sleep 0.06; echo 100 >$S/pace_percent""")
    finally:
        chip.run(f"echo 0 >{TRACING}/events/iio_drdy/enable")
    trace = bench.guest.read(f"{TRACING}/trace")
    edges, losses, reads, states = (re.findall(rf" {event}: (.*)", trace) for event in EVENTS)

    assert scans.lost and len(edges) >= 256 and len(reads) >= 256
    for lines in (losses, states):
        reasons = [re.search(r"reason=(\S+)", line) for line in lines]
        assert all(reasons) and len({reason[1] for reason in reasons}) >= 2, lines
