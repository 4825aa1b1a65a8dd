# SPDX-License-Identifier: GPL-2.0-only
"""The OpenBCI GUI's text recordings, in the layouts of its versions."""

import numpy as np
import pytest

import edf
from eeg import Recording, run

START = 1557936053.5
NAMES = ("Sample Index, " + "".join(f"EXG Channel {n}, " for n in range(8))
         + "Accel Channel 0, Timestamp, Marker Channel, Timestamp (Formatted)\n")
# The header after its first line, the channels, the counter's step, and what ends a row
LAYOUTS = {
    "6": (f"%Number of channels = 8\n%Sample Rate = 250 Hz\n%Board = Cyton\n{NAMES}", 8, 1,
          ", 0.04, {seconds:.12E}, {marker}.0, 2019-05-15 12:00:53.500"),
    "4, Daisy": ("%Number of channels = 16\n%Sample Rate = 250.0 Hz\n", 16, 2,
                 ", 0.04, 0.42, 0.23, 12:00:53.500, {milliseconds}"),
    "1": ("%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n", 8, 1, ", 0.04, 0.4, 0.2")}


def write(path, layout, kept):
    header, channels, step, ending = LAYOUTS[layout]
    uv = np.random.default_rng(1).uniform(-9e4, 9e4, (max(kept) + 1, channels)).round(2)
    rows = [f"{n * step % 256}, " + ", ".join(map(str, uv[n])) + ending.format(
        seconds=START + n / 250, milliseconds=round(START * 1000 + 4 * n), marker=3 * (n == 50))
        for n in kept]
    path.write_text("%OpenBCI Raw EEG Data\n" + header + "\r\n".join(rows) + "\r\n7, 1.5")
    return uv


@pytest.mark.parametrize("layout", LAYOUTS)
def test_samples_gaps_markers_and_start(tmp_path, layout):
    has_times = layout != "1"
    kept = [*range(300), *range(303, 400), *range(700 if has_times else 400, 1000)]
    uv = write(tmp_path / "in.txt", layout, kept)
    assert "is cut off" in edf.convert(tmp_path / "in.txt", tmp_path / "set", "--record",
                                       tmp_path / "out.bdf", zone="Asia/Tokyo")
    recording = Recording(tmp_path / "out.bdf")
    assert recording.rate == 250 and list(np.flatnonzero(recording.good())) == kept
    assert recording.uv[kept] == pytest.approx(uv[kept], abs=0.03)
    assert recording.notes("3") == [(0.2, 0, "3")] * (layout == "6")
    assert edf.bids_table(tmp_path, "scans")[0]["acq_time"] == (
        "2019-05-15T16:00:53.500000Z" if has_times else "n/a")


@pytest.mark.parametrize("old, new, words", [
    (".", ",", "line 6: it has decimal commas"), ("250 Hz", "fast", "a rate of 0"),
    ("= 8", "= 300", "the limit is 256"), ("= 8", "= 20", "expected a counter, and every channel"),
    ("\n3, ", "\n3, x", "line 9: expected microvolts")])
def test_damaged_recording_is_refused(tmp_path, old, new, words):
    path = tmp_path / "in.txt"
    write(path, "6", range(10))
    path.write_text(path.read_text().replace(old, new))
    result = run("record", tmp_path / "out.bdf", "--input", path)
    assert result.returncode == 1 and words in result.stderr
