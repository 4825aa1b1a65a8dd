# SPDX-License-Identifier: GPL-2.0-only
"""iio-eeg --frame-check, and the annotation for frames whose timing is not proven."""

import csv
import re
import subprocess

import numpy as np
import pytest

from eeg import TOOL, Recording, outcome, run, write_bdf
from rig.board import node
from rig.guest import TOP
from rig.joined import lag_seconds
from test_ad79024 import plug as plug_ad79024
from test_many_chips import group

pytestmark = pytest.mark.kernel("preempt")

UNCERTAIN = "Timing uncertain"
RECORD = "iio-eeg record /tmp/out.bdf --force"
RELAXED = f"{RECORD} --frame-check relaxed"


def replay(folder, notes, *options, seconds=8, rate=250):
    """A flat recording with these notes goes to out.bdf. Returns what the tool said."""
    write_bdf(folder / "in.bdf", np.zeros((seconds * rate, 1), int), rate, notes)
    result = run("record", folder / "out.bdf", "--input", folder / "in.bdf", *options)
    assert result.returncode == 0, result.stderr
    return result.stderr


def stretches(path):
    return [(round(onset, 4), round(duration, 4))
            for onset, duration, _ in Recording(path).notes(UNCERTAIN)]


def rows_of(path, delimiter=","):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter=delimiter))


def uncertain_events(path):
    return [(float(row["onset"]), float(row["duration"]))
            for row in rows_of(path, "\t") if row["trial_type"] == UNCERTAIN]


def test_stretches_reach_every_file(tmp_path):
    spans = [(0, 0.2), (2.5, 0.004), (6.5, 1.5)]
    said = replay(tmp_path, [(*span, UNCERTAIN) for span in spans],
                  "--record", tmp_path / "out.csv",
                  "--bids", tmp_path / "study", "--subject", "01", "--task", "rest")
    assert "0 frames lost  426 uncertain" in said
    assert stretches(tmp_path / "out.bdf") == spans and Recording(tmp_path / "out.bdf").good().all()
    assert uncertain_events(*tmp_path.glob("study/**/*_events.tsv")) == spans
    assert [float(row["time_s"]) for row in rows_of(tmp_path / "out.csv")
            if UNCERTAIN in row["annotation"]] == [0, 2.5, 6.5]

    for name in ("bdf", "csv"):
        first, second = tmp_path / f"out.{name}", tmp_path / f"again.{name}"
        assert run("record", second, "--input", first).returncode == 0
        assert second.read_bytes() == first.read_bytes()


def test_marker_with_the_same_text_stays_a_marker(tmp_path):
    assert "uncertain" not in replay(tmp_path, [(1, 0, UNCERTAIN)])
    assert stretches(tmp_path / "out.bdf") == [(1, 0)]


@pytest.mark.parametrize("second, expected", [
    (2.096, [(1, 1.196)]), (2.1, [(1, 0.1), (2.1, 0.1)]), (1.04, [(1, 0.14)])])
def test_pause_of_under_a_second_ends_no_stretch(tmp_path, second, expected):
    replay(tmp_path, [(1, 0.1, UNCERTAIN), (second, 0.1, UNCERTAIN)])
    assert stretches(tmp_path / "out.bdf") == expected


@pytest.mark.parametrize("step, count", [(0.25, 1), (1.05, 58)])
def test_scattered_frames_leave_room_for_markers(tmp_path, step, count):
    """At 100 SPS, a record has the least room for annotations."""
    flags = [(round(onset, 2), 0.01, UNCERTAIN) for onset in np.arange(0, 60, step)]
    markers = [(second + 0.5, 0, "go") for second in range(60)]
    replay(tmp_path, flags + markers, seconds=60, rate=100)
    recording = Recording(tmp_path / "out.bdf")
    assert len(recording.uv) == 6000 and recording.notes("go") == markers
    found = stretches(tmp_path / "out.bdf")
    assert len(found) == count
    assert all(any(start <= onset < start + length for start, length in found)
               for onset, _, _ in flags)


@pytest.mark.parametrize("rate", [50, 1000])
def test_one_frame_survives_resampling(tmp_path, rate):
    replay(tmp_path, [(3.004, 0.004, UNCERTAIN)], "--resample", str(rate))
    (onset, duration), = stretches(tmp_path / "out.bdf")
    assert onset == pytest.approx(3.004, abs=0.02) and duration == max(1 / rate, 0.004)


def test_stretch_shorter_than_a_frame_is_kept(tmp_path):
    assert "1 uncertain" in replay(tmp_path, [(1, 0.001, UNCERTAIN)])
    assert stretches(tmp_path / "out.bdf") == [(1, 0.004)]


def test_stretch_ends_with_the_recording(tmp_path):
    assert "500 uncertain" in replay(tmp_path, [(1, 6, UNCERTAIN)], "--duration", "3")
    assert stretches(tmp_path / "out.bdf") == [(1, 2)]


@pytest.mark.parametrize("span, parts", [
    ((1, 5.5), [[(1, 1)], [(0, 2)], [(0, 2)], [(0, 0.5)]]),
    ((1, 0.9), [[(1, 0.9)], [], [], []])])
def test_each_split_file_has_its_part(tmp_path, span, parts):
    replay(tmp_path, [(*span, UNCERTAIN)], "--split", "2",
           "--bids", tmp_path / "study", "--subject", "01", "--task", "rest")
    assert [stretches(path) for path in sorted(tmp_path.glob("out*.bdf"))] == parts
    assert [uncertain_events(path) for path in sorted(tmp_path.glob("study/**/*_events.tsv"))] == [
        part for part in parts if part]


@pytest.mark.parametrize("arguments, words", [
    (["lsl", "--frame-check", "loose"], "takes strict|relaxed, not 'loose'"),
    (["lsl", "--frame-check="], "takes strict|relaxed, not ''"),
    (["lsl", "--frame-check", "Relaxed", "--input", "in.bdf"], "--frame-check is for a board"),
    (["check", "--frame-check", "strict"], "check has no --frame-check"),
    (["info", "--f"], "info has no --force")])
def test_wrong_command_line(arguments, words):
    result = run(*arguments)
    assert result.returncode == 2 and words in result.stderr


def test_completion():
    script = f""". {TOP}/tools/iio-eeg/completion.bash
        COMP_WORDS=({TOOL} record --fr); COMP_CWORD=2; _iio_eeg; echo "${{COMPREPLY[@]}}"
        COMP_WORDS=({TOOL} record --frame-check ""); COMP_CWORD=3; _iio_eeg
        echo "${{COMPREPLY[@]}}" """
    assert subprocess.check_output(["bash", "-c", script], text=True).split() == [
        "--frame-check", "strict", "relaxed"]


def test_refused_rate_is_recorded_when_relaxed(bench, tmp_path):
    chip = bench.plug(sclk_hz=2_000_000)
    chip.turn("sclk_percent", 40)
    status, said = outcome(chip, f"{RECORD} --rate 4000 --duration 1")
    assert status == 1 and "cannot keep up" in said and "--frame-check relaxed" in said

    said = chip.run(f"{RELAXED} --rate 4000 --duration 1")
    recording = Recording.fetch(chip, tmp_path)
    assert recording.rate == 4000 and len(recording.uv) == 4000
    assert recording.notes(UNCERTAIN) and chip["frame_check"] == "strict"
    lost, uncertain = map(int, re.search(r"(\d+) frames lost  (\d+) uncertain", said).groups())
    # A read takes longer than a period, so frames are lost too.
    assert lost < 3000 and 0 < uncertain <= 4000 - lost


@pytest.mark.parametrize("plug, stretches", [
    pytest.param(lambda bench: [bench.plug()], {1}, id="ads1299"),
    # A group's recording starts with its last member, and the leader may be sure by then.
    pytest.param(group, {0, 1}, id="group"),
    # It cannot be probed, so no frame is read while the driver measures.
    pytest.param(lambda bench: [plug_ad79024(bench)], {0}, id="ad79024")])
def test_fit_host_is_uncertain_only_at_first(bench, tmp_path, plug, stretches):
    chips = plug(bench)
    files = " ".join(f"{chip.path}/frame_check" for chip in chips)
    chips[0].run(f"(sleep 1; cat {files} >/tmp/during) & {RELAXED} --duration 3")
    assert bench.guest.read("/tmp/during").split() == ["relaxed"] * len(chips)
    assert [chip["frame_check"] for chip in chips] == ["strict"] * len(chips)
    spans = [(onset, duration)
             for onset, duration, _ in Recording.fetch(chips[0], tmp_path).notes(UNCERTAIN)]
    assert len(spans) in stretches
    assert all(onset == 0 and duration < 2 for onset, duration in spans)


def test_late_host_is_annotated(ads1299, tmp_path):
    ads1299.run(f"""(sleep 3; echo 950000 >$S/irq_latency_ns; echo 900000 >$S/late_read_ns; sleep 1
        echo 0 >$S/irq_latency_ns; echo 0 >$S/late_read_ns) & {RELAXED} --rate 1000 --duration 7""")
    recording = Recording.fetch(ads1299, tmp_path)
    assert len(recording.uv) == 7000
    assert any(2 < onset < 4 and onset + duration < 6.5
               for onset, duration, _ in recording.notes(UNCERTAIN))


def test_filter_delay_follows_the_oscillator_once_times_are_proven(bench, tmp_path):
    """At the nominal rate, the two chips' delays would be 120 µs apart."""
    chips = bench.load(node('label = "a";'), node('label = "b";', cs=1))
    for chip, ppm in zip(chips, (-10_000, 10_000)):
        for knob, value in (("source", "dc"), ("in0/sine_uv", 100), ("clock_ppm", ppm)):
            chip.turn(knob, value)
    chips[0].run(f"{RELAXED} --rate 250 --duration 8")
    uv = Recording.fetch(chips[0], tmp_path).uv
    assert abs(lag_seconds(uv[:, 0], uv[:, 8], 250)[4:]).max() < 40e-6


def test_strict_on_a_board_that_was_left_relaxed(ads1299, tmp_path):
    ads1299["frame_check"] = "relaxed"
    assert "uncertain" in ads1299.run(f"{RECORD} --duration 0.5")
    assert "uncertain" not in ads1299.run(f"{RECORD} --frame-check strict --duration 0.5")
    assert not Recording.fetch(ads1299, tmp_path).notes(UNCERTAIN)
    assert ads1299["frame_check"] == "relaxed"


def test_what_a_killed_run_left_relaxed_is_put_back(ads1299):
    ads1299.run(f"{RELAXED} & sleep 1; kill -9 $!; wait $! || true")
    assert ads1299["frame_check"] == "relaxed"
    said = ads1299.run(f"{RECORD} --duration 0.2")
    assert "put back" in said and "uncertain" not in said and ads1299["frame_check"] == "strict"


def test_older_driver(bench):
    chip = bench.plug(sclk_hz=2_000_000)
    # libiio takes only ordinary files for attributes.
    chip.run("mount --bind /dev/null $D/frame_check")
    try:
        status, said = outcome(chip, f"{RELAXED} --duration 0.1")
        assert status == 2 and "needs a newer driver" in said
        assert outcome(chip, f"{RECORD} --frame-check strict --duration 0.1")[0] == 0

        chip.turn("sclk_percent", 40)
        status, said = outcome(chip, f"{RECORD} --rate 4000 --duration 0.1")
        assert status == 1 and "cannot keep up" in said and "--frame-check" not in said
    finally:
        chip.run("umount $D/frame_check")
