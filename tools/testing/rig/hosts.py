# SPDX-License-Identifier: GPL-2.0-only
"""Streams on hosts that are late or slow, for both the tests and the benchmark."""

import re
from typing import Optional

from .board import Chip
from .faults import check_promise
from .scans import Scans

RATES = [250, 500, 1000, 2000, 4000, 8000, 16000]


def advised_rate(line: str) -> int:
    """The rate that a refusal's log line says will do; 0 for none."""
    found = re.search(r"(\d+) SPS will do", line)
    assert found or "no rate will do" in line, line
    return int(found[1]) if found else 0


def stream_or_refusal(chip: Chip, rate: int, script: str) -> Optional[Scans]:
    """The pattern while `script` runs, held to the promise; None if the rate is refused."""
    chip.turn("source", "pattern")
    chip["sampling_frequency"] = rate
    try:
        scans = chip.record(script, length=65536)
    except RuntimeError as error:
        if "Timer expired" not in str(error):
            raise
        return None
    check_promise(chip, scans)
    return scans
