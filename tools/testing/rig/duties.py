# SPDX-License-Identifier: GPL-2.0-only
"""Streams that iio_readdev reads, and the two duties that they are held to.

Safety: each frame is one whole conversion, once, in order, with its true number, and each
that is missing is counted. Service: where a reader that reads once at each interrupt would
latch every conversion with an eighth of a period to spare, the rate is taken, 99.9 % of the
frames come, and the stream never restarts.
"""

import numpy as np

from .board import COUNTERS, Chip
from .scans import CODES, PATTERN_CHANNEL_STEP, PATTERN_STEP, RESTARTED, Numbers, Scans

# Only under a relaxed frame_check
UNPROVEN = 1 << 27


def turns(**knobs: object) -> str:
    """A script that turns the simulator's knobs."""
    return "".join(f"echo {value} >$S/{knob}\n" for knob, value in knobs.items())


def set_up(chip: Chip, rate: int, source: str = "pattern", **knobs: object) -> None:
    chip.run(f"""{turns(source=source, **knobs)}
        echo {rate} >$D/sampling_frequency; echo monotonic >$D/current_timestamp_clock""")


def read(chip: Chip, frames: int, script: str = "", block: int = 32, channels: int = 8,
         before: str = "") -> Scans:
    """So many frames. `before` runs first, and `script` once a hundred or so have come."""
    elements = " ".join(f"voltage{n}" for n in range(channels))
    if script:
        script = f"until [ -s /tmp/scans ] || [ ! -e /proc/$reader ]; do sleep 0.01; done\n{script}"
    messages = chip.run(f""": >/tmp/scans
        {before}
        iio_readdev -T 5000 -b {block} -s {frames} {chip.device} {elements} count0 count1 \
            timestamp >/tmp/scans & reader=$!
        {script}
        wait $reader || true""")
    scans = Scans(chip.guest.read_bytes("/tmp/scans"), channels)
    assert len(scans) == frames, f"{len(scans)} frames of {frames}: {messages}\n" + chip.run(
        "dmesg | grep -v 'SPI transfer' | tail -n 5")
    return scans


def pattern(conversions: Numbers, channels: int = 8) -> Numbers:
    codes = conversions[:, None] * PATTERN_STEP + np.arange(1, channels + 1) * PATTERN_CHANNEL_STEP
    signed: Numbers = (codes + CODES // 2) % CODES - CODES // 2
    return signed


def mend_flipped_bits(scans: Scans) -> None:
    """Undo one flipped bit in each frame of the pattern: with no CRC, the driver passes it on."""
    channels = scans.codes.shape[1]
    votes = ((scans.codes - np.arange(1, channels + 1) * PATTERN_CHANNEL_STEP)
             * pow(PATTERN_STEP, -1, CODES) % CODES)
    mended = pattern(np.sort(votes)[:, channels // 2], channels)
    flipped = ((mended ^ scans.codes)[..., None] >> np.arange(24) & 1).sum(axis=(1, 2))
    assert flipped.max() <= 1, "a frame has more wrong than one bit"
    scans.codes = mended


def check_replay(scans: Scans, table: Numbers) -> None:
    """Each frame has the row of the looping `table` that its number says, from some start."""
    assert scans.steps.min() >= 1, "a frame is repeated"
    rows = table[:, :scans.codes.shape[1]]
    wrong = min(int((rows[(scans.frame + start) % len(rows), 0] != scans.codes[:, 0]).sum())
                for start in range(len(rows)))
    assert not wrong, f"{wrong} of {len(scans)} frames are misnumbered"
    assert (scans.codes == scans.codes[:, :1]).all(), "a frame is not of one conversion"


def missing(scans: Scans) -> int:
    return scans.lost + int(scans.frame[0])


def counted(chip: Chip) -> int:
    return sum(int(chip[name]) for name in COUNTERS[:3])


def check_count(chip: Chip, scans: Scans) -> None:
    """Each missing frame is counted once. For a stream that ends calmly, as the reader does."""
    assert counted(chip) == missing(scans), chip.counters()


def check_service(chip: Chip, scans: Scans) -> None:
    """The chip may go on for a moment after the reader's last frame, so more may be counted."""
    lost, counters = missing(scans), chip.counters()
    assert lost <= len(scans) / 1000, f"{lost} of {len(scans) + lost} are lost: {counters}"
    assert lost <= counted(chip) <= len(scans) / 1000, counters
    assert not counters["chip_restarts"] and not scans.flagged(RESTARTED | UNPROVEN).size
