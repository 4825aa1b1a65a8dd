# SPDX-License-Identifier: GPL-2.0-only
"""More annotations than a BDF's records have room for."""

import numpy as np
import pytest

import edf
from edf import Signal, flat
from eeg import Recording, biosig_events, edflib_notes
from rig.board import node


def texts(recording, start):
    return [text for _, _, text in recording.notes(start)]


def clipping(channels, seconds):
    """Twice a second"""
    codes = np.where(np.arange(250 * seconds) % 125 < 10, 32767, 0)
    return [Signal(codes, f"E{number}", "uV", (-3200, 3200), (-32767, 32767))
            for number in range(channels)]


@pytest.mark.parametrize("channels, seconds", [(32, 2), (128, 30)])
def test_clipping_costs_no_marker_and_adds_no_sample(tmp_path, channels, seconds):
    markers = [(second + 0.5, 0, f"go {second}") for second in range(seconds)]
    source = edf.write(tmp_path / "in.edf", clipping(channels, seconds), seconds, markers)
    edf.convert(source, tmp_path / "out.bdf")
    recording = Recording(tmp_path / "out.bdf")
    assert len(recording.uv) == 250 * seconds and recording.notes("go") == markers

    covered = np.zeros(recording.uv.shape, bool)
    for onset, duration, text in recording.notes("Railed"):
        covered[round(onset * 250):round((onset + duration) * 250), int(text[8:])] = True
    assert covered[recording.uv > 3000].all()

    edf.convert(source, tmp_path / "part.bdf", "--split", "1")
    assert [len(Recording(path).uv) for path in tmp_path.glob("part_*")] == [250] * seconds


@pytest.mark.parametrize("onsets", [np.arange(800) / 200, np.zeros(500), np.full(500, 3.99)],
                         ids=["dense", "first", "last"])
def test_conversion_makes_room_for_all(tmp_path, onsets):
    markers = [(onset, 0, f"{number % 200:x<{3 + number % 190}}"[:3 if number % 9 else None])
               for number, onset in enumerate(onsets)]
    source = edf.write(tmp_path / "in.edf", flat(4), 4, [*markers, (1, 0.1, "BAD_gap"),
                                                         (1.2, 0.1, "BAD_gap")])
    (tmp_path / "kept.bdf").touch(0o640)
    (tmp_path / "out.bdf").symlink_to("kept.bdf")
    edf.convert(source, tmp_path / "out.bdf", "--force")
    recording = Recording(tmp_path / "kept.bdf")
    assert len(recording.uv) == 1000 and recording.good().sum() == 950
    assert (tmp_path / "kept.bdf").stat().st_mode & 0o777 == 0o640
    assert len(list(tmp_path.iterdir())) == 3
    for found in ([note[::2] for note in recording.notes()], edflib_notes(recording.path)):
        assert sorted(note for note in found if note[1][0].isdigit()) == sorted(
            note[::2] for note in markers)
    assert len(biosig_events(recording.path)) == len(markers) + 2


def test_flickering_electrodes_end_as_they_were_left(tmp_path):
    notes = [(step / 4, 0, f"Lead {'on' if step % 2 else 'off'}: E{number} P")
             for step in range(16) for number in range(32) if step < 15 or number % 2]
    signals = [Signal(np.zeros(2000), f"E{number}") for number in range(32)]
    edf.convert(edf.write(tmp_path / "in.edf", signals, 8, notes), tmp_path / "out.bdf")
    found = texts(Recording(tmp_path / "out.bdf"), "Lead")
    assert len(found) < len(notes) / 2
    for number in range(32):
        states = [text.split()[1] for text in found if f" E{number} " in text]
        assert states == (["off:", "on:"] * 8)[:len(states)]
        assert states[-1] == ("on:" if number % 2 else "off:")


@pytest.mark.kernel("preempt")
def test_markers_outlast_a_kill_amid_clipping(bench, tmp_path):
    chip, = bench.load(node("#daisy-chained-devices = <8>;"))
    chip.run("""for chip in $S*; do echo dc >$chip/source; done
        for input in $S*/in*; do echo 195000 >$input/sine_uv; echo 1000 >$input/sine_millihz; done
        (sleep 3; for n in 1 2 3 4 5; do echo go $n; sleep 0.5; done; sleep 1.5
            killall -9 iio-eeg) | iio-eeg record /tmp/out.bdf --rate 250 2>/dev/null || true""")
    recording = Recording.fetch(chip, tmp_path)
    assert len(texts(recording, "Railed")) > 30
    assert texts(recording, "go") == [f"go {n}" for n in range(1, 6)]
