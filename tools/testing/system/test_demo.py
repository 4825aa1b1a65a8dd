# SPDX-License-Identifier: GPL-2.0-only
"""The README's first command. It builds each module as one file, so their names must not clash."""

import subprocess

import pytest

from eeg import Recording
from rig.guest import TOP


@pytest.mark.guest
def test_demo(tmp_path):
    text = subprocess.run(["make", "-s", "-C", TOP, "demo"], check=True, stdout=subprocess.PIPE,
                          text=True).stdout
    assert "5000 frames received, 0 lost" in text and "Healthy" in text
    (tmp_path / "demo.bdf").write_bytes((TOP / "build/demo.bdf").read_bytes())
    recording = Recording(tmp_path / "demo.bdf")
    assert recording.uv.shape == (6000, 8) and recording.good().all()
