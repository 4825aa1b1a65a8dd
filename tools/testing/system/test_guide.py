# SPDX-License-Identifier: GPL-2.0-only
"""Every command of the guide, in its order, and the replay that needs no guest."""

import os
import re
import subprocess
import sys
import textwrap

import numpy as np
import pytest

from eeg import run, write_bdf
from rig import lsl
from rig.guest import TOP
from test_eeg_live import terminal  # noqa: F401

GUIDE = TOP / "Documentation/iio/iio-eeg-guide.rst"

# Where a person would wait, or press Ctrl-C, the command ends after a second.
IMPATIENT = f"""iio_eeg() {{
    case "$*" in
    check | *eyes.bdf*) iio-eeg "$@" ;;
    monitor*) TERM=xterm iio-eeg "$@" --duration 1 </dev/console >/dev/console ;;
    *--lsl*) {lsl.TOOL} "$@" --duration 1 ;;
    *) iio-eeg "$@" --duration 1 ;;
    esac
}}"""


@pytest.mark.kernel("stock")
def test_the_guide(bench, tmp_path):
    text = GUIDE.read_text()
    blocks = re.findall(r"^\.\. (on the board|in Python)\n\n::\n\n((?:    .*\n|\n)+)", text, re.M)
    assert len(blocks) == text.count("::\n")

    lsl.install(bench.guest)
    chip = bench.modprobe()
    said = ""
    for place, block in blocks:
        script = textwrap.dedent(block)
        if place == "on the board":
            said += chip.run(f"mkdir -p /tmp/home; cd /tmp/home; HOME=$PWD; exec </dev/null\n"
                             f"{IMPATIENT}\n"
                             + script.replace("iio-eeg ", "iio_eeg ").replace("sudo ", ""))
        else:
            (tmp_path / "eyes.bdf").write_bytes(chip.guest.read_bytes("/tmp/home/eyes.bdf"))
            said += subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True,
                                   stdout=subprocess.PIPE, text=True,
                                   env={**os.environ, "PYTHONUTF8": "1"}).stdout

    chip.run("ip route del 224.0.0.0/4; ip link set lo multicast off")
    assert re.search(r"Fp1 +good.*reference +on", said, re.S)
    powers = re.findall(r"^(?:open|closed): (\S+) µV²/Hz", said, re.M)
    assert len(powers) == 2 and all(0.1 < float(power) < 1000 for power in powers)
    assert len(chip.run("find /tmp/home -name '*.bdf'").split()) == 6
    for task in "rest", "eyes":
        assert "eye\tVEOG" in chip.run(f"cat /tmp/home/study/sub-01/eeg/*{task}*channels.tsv")


def test_the_guides_epochs_leave_out_a_channel_that_rails(tmp_path):
    codes = np.random.default_rng(1).integers(-400, 400, (40 * 250, 1)) + np.arange(2)
    codes[2700:2825, 0] = 8388607
    write_bdf(tmp_path / "in.bdf", codes, 250,
              [(second, 0, ["open", "closed"][second % 4 // 2]) for second in range(2, 36, 2)])
    run("record", tmp_path / "eyes.bdf", "--input", tmp_path / "in.bdf", "--labels", "O1,eye")
    recipe = re.search(r"^    import mne\n\n(    .*\n)+", GUIDE.read_text(), re.M)[0]
    most = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(recipe) + "print(abs(epochs.get_data()).max())"],
        cwd=tmp_path, check=True, stdout=subprocess.PIPE, encoding="utf-8",
        env={**os.environ, "PYTHONUTF8": "1"}).stdout.split()[-1]
    assert float(most) < 0.001


def test_replay_with_no_board(terminal, tmp_path):  # noqa: F811
    screen = terminal(f"make -s -C {TOP} replay OPTIONS='--record {tmp_path}/copy.csv'")
    screen.shows(r"250 SPS.*lost 0.*Fp1.*O2")
    screen.shows("status 0", "q")
    assert (tmp_path / "copy.csv").read_text().startswith('time_s,"Fp1"')
