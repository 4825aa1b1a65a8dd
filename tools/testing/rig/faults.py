# SPDX-License-Identifier: GPL-2.0-only
"""Runs under faults that both the tests and the benchmark make."""

import numpy as np
from numpy.typing import NDArray

from .board import Chip
from .scans import Scans, conversions_of

# A fault every 200 frames, one in 200 of them a chip reset
ALL_FAULTS = "echo 200 >$S/chaos_reset_odds; echo 200 >$S/chaos_interval"


def lateness_ns(chip: Chip, scans: Scans) -> NDArray[np.float64]:
    """How long after its conversion each frame is stamped, for the chip's last run."""
    state = chip.state()
    since_first = conversions_of(scans.codes) * (state["period_ps"] / 1000)
    return scans.time - state["first_conversion_ns"] - since_first


def timing_error_ns(chip: Chip, rate: int, ppm: int, seconds: float = 4) -> tuple[float, Scans]:
    """The rms error of timestamps after 2 s, a constant delay aside, under 40 µs of jitter."""
    chip["sampling_frequency"] = rate
    chip.turn("source", "pattern")
    chip.turn("clock_ppm", ppm)
    chip.turn("irq_jitter_ns", 40_000)
    scans = chip.record(f"sleep {seconds}")
    scans.check_pattern()
    return float(lateness_ns(chip, scans)[scans.time > scans.time[0] + 2e9].std()), scans
