# SPDX-License-Identifier: GPL-2.0-only
"""Every command of the guide, in its order, and the replay that needs no guest."""

import os
import re
import subprocess
import sys
import textwrap

import pytest

from rig import lsl
from rig.guest import TOP
from test_eeg_live import terminal  # noqa: F401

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
    text = (TOP / "Documentation/iio/iio-eeg-guide.rst").read_text()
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
    assert re.search(r"Fp1 +good.*reference +good", said, re.S)
    powers = re.findall(r"^(?:open|closed): (\S+) µV²/Hz", said, re.M)
    assert len(powers) == 2 and all(0.1 < float(power) < 1000 for power in powers)
    assert len(chip.run("find /tmp/home -name '*.bdf'").split()) == 6
    for task in "rest", "eyes":
        assert "eye\tVEOG" in chip.run(f"cat /tmp/home/study/sub-01/eeg/*{task}*channels.tsv")


def test_replay_with_no_board(terminal, tmp_path):  # noqa: F811
    screen = terminal(f"make -s -C {TOP} replay OPTIONS='--record {tmp_path}/copy.csv'")
    screen.shows(r"250 SPS.*lost 0.*Fp1.*O2")
    screen.shows("status 0", "q")
    assert (tmp_path / "copy.csv").read_text().startswith('time_s,"Fp1"')
