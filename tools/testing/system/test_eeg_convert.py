# SPDX-License-Identifier: GPL-2.0-only
"""Conversions that meet trouble. None of this needs a guest."""

import os
import subprocess

import numpy as np

import edf
from edf import Signal, flat
from eeg import TOOL, Recording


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
