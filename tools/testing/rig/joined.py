# SPDX-License-Identifier: GPL-2.0-only
"""How well two chips' recordings of one sine line up."""

import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.float64]

SINE_HZ = 10


def lag_seconds(first: Signal, second: Signal, rate: int) -> Signal:
    """How far the second lags the first, in each second of the recording."""
    wave = np.hanning(rate) * np.exp(-2j * np.pi * SINE_HZ * np.arange(rate) / rate)
    phasors = [(signal - signal.mean()).reshape(-1, rate) @ wave for signal in (first, second)]
    lag: Signal = np.angle(phasors[0] / phasors[1]) / (2 * np.pi * SINE_HZ)
    return lag
