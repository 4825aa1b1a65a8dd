# SPDX-License-Identifier: GPL-2.0-only
"""Runs under faults that both the tests and the benchmark make."""

import numpy as np
from numpy.typing import NDArray

from .board import COUNTERS, Chip
from .scans import RESTARTED, Scans, conversions_of

# A fault every 200 frames, one in 200 of them a chip reset
ALL_FAULTS = "echo 200 >$S/chaos_reset_odds; echo 200 >$S/chaos_interval"


def check_promise(chip: Chip, scans: Scans) -> None:
    """No frame of the pattern is wrong, and each that is missing has been counted once.

    So may those be that were lost after the last scan.
    """
    scans.check_pattern()
    counters = chip.counters()
    surplus = sum(counters[name] for name in COUNTERS[:3]) - scans.lost - scans.frame[0]
    after_last = chip.state()["conversions"] - 1 - conversions_of(scans.codes[-1:])[0]
    assert 0 <= surplus <= max(after_last, 0), (surplus, after_last, counters)
    assert counters["chip_restarts"] >= len(scans.flagged(RESTARTED))


def lateness_ns(chip: Chip, scans: Scans) -> NDArray[np.float64]:
    """How long after its conversion each frame is stamped, for the chip's last run."""
    state = chip.state()
    since_first = conversions_of(scans.codes) * (state["period_ps"] / 1000)
    return scans.time - state["first_conversion_ns"] - since_first


def stream_under_jitter(chip: Chip, rate: int, ppm: int, seconds: float) -> Scans:
    """The pattern, with interrupts 0 to 40 µs late; at most as much as the buffer holds.

    A fork, or a write to a file, can hold off the driver for 25 to 55 µs more, and at
    16 kSPS the sum outlasts a conversion. So no program runs until the stream has ended.
    """
    chip["sampling_frequency"] = rate
    chip.turn("source", "pattern")
    chip.turn("clock_ppm", ppm)
    chip.turn("irq_jitter_ns", 40_000)
    chip.prepare(length=65536)
    # The first wait pages in what the second needs.
    chip.run(f"""[ -p /tmp/silence ] || mkfifo /tmp/silence
        exec 3<>/tmp/silence
        read -t 0.05 <&3 || true
        echo 1 >$D/buffer/enable
        read -t {seconds} <&3 || true
        echo 0 >$D/buffer/enable
        dd if=$DEV of=/tmp/scans bs=4M count=1""")
    scans = chip.scans("/tmp/scans")
    # The shell's wait may end a millisecond early.
    assert len(scans) > 0.95 * rate * (seconds - 0.001)
    scans.check_pattern()
    return scans


def timing_error_ns(chip: Chip, rate: int, ppm: int, seconds: float) -> tuple[float, Scans]:
    """The rms error of timestamps after 2 s, a constant delay aside, under jitter."""
    scans = stream_under_jitter(chip, rate, ppm, seconds)
    return float(lateness_ns(chip, scans)[scans.time > scans.time[0] + 2e9].std()), scans
