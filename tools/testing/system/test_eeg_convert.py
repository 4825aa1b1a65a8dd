# SPDX-License-Identifier: GPL-2.0-only
"""Conversions that meet trouble. None of this needs a guest."""

import os
import subprocess

import numpy as np
import pytest

import edf
from edf import Signal, flat
from eeg import TOOL, Recording, run


def test_conversion_that_a_signal_cuts_short_fails(tmp_path):
    source = edf.write(tmp_path / "in.edf", flat(2000), 2000)
    with subprocess.Popen([TOOL, "record", "-", "--input", source], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, text=True) as tool:
        # It is far longer than the pipe and the queue hold.
        os.read(tool.stdout.fileno(), 1)
        tool.terminate()
        said = tool.communicate()[1]
    assert tool.returncode == 1 and "in.edf was cut short" in said


def test_closed_standard_streams_are_not_reused_for_files(tmp_path):
    source = edf.write(tmp_path / "in.edf", [Signal(np.full(500, 32767))], 2)
    edf.convert(source, tmp_path / "heard.bdf")
    command = f"{TOOL} record --input {source}"
    subprocess.run(f"{command} {tmp_path}/out.bdf <&- >&- 2>&-", shell=True, check=True)
    subprocess.run(f"{command} {tmp_path}/two.bdf 2>&- <&-", shell=True, check=True)
    for name in ("out.bdf", "two.bdf"):
        assert (tmp_path / name).read_bytes() == (tmp_path / "heard.bdf").read_bytes()
    assert subprocess.run(f"{command} - >&- 2>&-", shell=True).returncode == 1


def test_recorders_that_start_together_each_get_a_run(tmp_path):
    source = edf.write(tmp_path / "in.edf", flat(1), 1)
    tools = [subprocess.Popen([TOOL, "record", "--input", source, "--bids", tmp_path / "set",
                               "--subject", "1", "--task", "t", "--quiet"]) for _ in range(24)]
    assert [tool.wait() for tool in tools] == [0] * 24
    assert sorted(row["filename"] for row in edf.bids_table(tmp_path, "scans")) == [
        f"eeg/sub-1_task-t_run-{run:02}_eeg.bdf" for run in range(1, 25)]


def test_resampling_notes_a_clipped_sample_and_leaves_no_false_peak(tmp_path):
    codes = np.zeros(1000)
    codes[503] = 32767
    source = edf.write(tmp_path / "in.edf", [Signal(codes, physical=(-100, 100),
                                                    digital=(-32767, 32767))], 1)
    edf.convert(source, tmp_path / "out.bdf", "--resample", "100")
    recording = Recording(tmp_path / "out.bdf")
    assert 7 < recording.uv.max() < 10 and recording.uv.argmax() == 50
    assert [text for _, _, text in recording.notes()] == ["Railed Cz"]


def acq_times(root):
    return [row["acq_time"] for row in edf.bids_table(root, "scans")]


@pytest.mark.parametrize("zone", ["UTC", "Europe/Berlin", "Pacific/Chatham"])
@pytest.mark.parametrize("notes, header, expected", [
    ([(0, 0, "Wall clock 2026-10-25T00:30:00.739843Z")], "25.10.26 02.30.00",
     "2026-10-25T00:30:00.739843Z"),
    ([(1, 0, "Wall clock 2026-10-25T01:30:01.004000Z")], "25.10.26 02.30.00",
     "2026-10-25T01:30:00.000000Z"),
    ([(0, 0, "Wall clock 2026-10-25T00:30:00.250000Z")], "25.10.26 02.30.00",
     "2026-10-25T00:30:00.250000Z"),
    ([], "29.03.26 02.30.00", "2026-03-29T02:30:00.000000"), ([], "01.01.85 00.00.00", "n/a")])
def test_start_is_the_files_own(tmp_path, zone, notes, header, expected):
    date, time = header.split()
    recording = "Startdate X X X X" + " start+0.739843s" * ("739843" in expected)
    source = edf.write(tmp_path / "in.edf", flat(2), 2, notes, date=date, time=time,
                       recording=recording)
    edf.convert(source, tmp_path / "set", "--record", tmp_path / "out.csv", zone=zone)
    edf.convert(tmp_path / "out.csv", tmp_path / "set", zone=zone)
    assert acq_times(tmp_path) == [expected] * 2
    assert min(tmp_path.rglob("*.bdf")).read_bytes()[168:184].decode() == date + time


def test_users_words_stay_the_users(tmp_path):
    texts = ["Recording of task B begins", "Recording of eyes closed", "Channels of left side",
             "Railed by movement", "Wall clock says noon", "Measured rate of 3 SPS",
             "Current on: the left", "Lead off: the cap", "cond A | trial 3", "a |", "| b", "'=1"]
    markers = [(number // 2 / 10, 0.1 * ("Railed" in text), text)
               for number, text in enumerate(texts)]
    edf.convert(edf.write(tmp_path / "in.edf", flat(1), 1, markers), tmp_path / "one.bdf")
    edf.convert(tmp_path / "one.bdf", tmp_path / "direct", "--record", tmp_path / "two.csv")
    edf.convert(tmp_path / "two.csv", tmp_path / "by-csv")
    assert edf.bids_events(tmp_path / "direct") == markers
    assert edf.bids_events(tmp_path / "by-csv") == [(onset, 0, text) for onset, _, text in markers]


@pytest.mark.kernel("preempt")
def test_marker_that_reads_exactly_like_a_note_is_still_a_marker(ads1299, tmp_path):
    texts = ["Railed ch0", "Lead off: ch1 P", "Wall clock 2001-01-01T00:00:00.000000Z",
             "Measured rate 251.0000 SPS", "Timing uncertain", "(0.100000 s earlier)"]
    ads1299.guest.write("/tmp/texts", "".join(f"{text}\n" for text in texts))
    ads1299.run("""cd /tmp; (sleep 0.5; cat texts) |
        iio-eeg record out.bdf --record out.csv --duration 1 --rate 250""")
    for name in ("out.bdf", "out.csv"):
        (tmp_path / name).write_bytes(ads1299.guest.read_bytes(f"/tmp/{name}"))
        edf.convert(tmp_path / name, tmp_path / name[4:], "--labels", "a,b,c,d,e,f,g,h")
        assert [event[1:] for event in edf.bids_events(tmp_path / name[4:])] == [
            (0, text) for text in texts]
    assert set(texts) <= {text for _, _, text in Recording(tmp_path / "out.bdf").notes()}


def too_many_annotations(path):
    edf.write(path, flat(1), 1, [(0, 0, *["a"] * 1_000_001)])


def too_large_a_record(path):
    header = edf.write(path, flat(1), 1).read_bytes()
    path.write_bytes(header.replace(b"250     ", b"33554433"))


def too_long_a_line(path):
    path.write_bytes(b"%OpenBCI" * (path.suffix == ".txt") + b"1" * 2**24 + b"\n")


@pytest.mark.parametrize("name, write", [
    ("in.edf", too_many_annotations), ("in.edf", too_large_a_record),
    ("in.csv", too_long_a_line), ("in.txt", too_long_a_line)])
def test_each_reader_has_a_limit(tmp_path, name, write):
    write(tmp_path / name)
    result = run("record", tmp_path / "out.bdf", "--input", tmp_path / name)
    (tmp_path / name).unlink()
    assert result.returncode == 1 and "the limit is" in result.stderr
