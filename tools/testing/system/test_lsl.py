# SPDX-License-Identifier: GPL-2.0-only
"""iio-eeg's outlets, as an inlet of the real liblsl sees them."""

import numpy as np
import pytest

from eeg import UV_PER_CODE, Recording
from parts import OPEN_OHMS
from rig import lsl
from rig.scans import conversions_of

pytestmark = pytest.mark.kernel("stock")


@pytest.fixture
def board(bench):
    lsl.install(bench.guest)
    return bench.modprobe("source=pattern")


def with_inlets(script):
    return f"""{lsl.PEER} receive lab >/tmp/samples 2>/dev/null & first=$!
        {lsl.PEER} receive lab-markers >/tmp/markers 2>/dev/null & second=$!
        {script}
        wait $first $second"""


def test_outlets(board, tmp_path):
    board.run(with_inlets(f"""(sleep 2; echo go; sleep 0.1; echo 2 >$S/gpio_inputs; sleep 0.1
        echo 3 >$S/fail_conversions; sleep 0.1; echo {OPEN_OHMS} >$S/in1/p_ohms) |
        {lsl.TOOL} lsl --quiet --name lab --channels 0-1 --labels O1,O2 --lead-off on \
            --duration 4 --record /tmp/out.bdf"""))
    info, rows = lsl.received(board.guest, "/tmp/samples")
    assert [info.findtext(name) for name in ("type", "channel_count", "channel_format")] == [
        "EEG", "2", "float32"]
    assert float(info.findtext("nominal_srate")) == 500
    assert [[channel.findtext(name) for name in ("label", "unit", "type")]
            for channel in info.iter("channel")] == [["O1", "microvolts", "EEG"],
                                                     ["O2", "microvolts", "EEG"]]

    arrived, stamped, *uv = np.array(rows, float).T
    uv = np.transpose(uv)
    conversions = conversions_of(np.rint(uv / UV_PER_CODE).astype(np.int64))
    assert len(uv) > 1000 and 4 in np.diff(conversions)
    assert np.ptp(stamped - conversions / 500) < 4e-5 and (arrived > stamped).all()

    recording = Recording.fetch(board, tmp_path)
    recorded = recording.uv[recording.good()]
    first = abs(recorded - uv[0]).sum(axis=1).argmin()
    assert recorded[first:first + len(uv)] == pytest.approx(uv, abs=0.04)

    info, markers = lsl.received(board.guest, "/tmp/markers")
    assert (info.findtext("type"), info.findtext("channel_format")) == ("Markers", "string")
    times = {text: float(time) for _, time, text in markers}
    order = ["go", "GPIO2 high", "Gap: 3 frames lost", "Lead off: O2 P"]
    assert np.diff([times[text] for text in order]) == pytest.approx([0.1] * 3, abs=0.05)


def test_uncertain_timing_is_announced(board):
    board.run(with_inlets(f"""(sleep 2.5; echo 1 >$S/late_read_odds; echo 1000000 >$S/late_read_ns
        echo 1000000 >$S/irq_latency_ns; sleep 0.1; echo 0 >$S/late_read_ns
        echo 0 >$S/irq_latency_ns; echo calm) |
        {lsl.TOOL} lsl --quiet --name lab --rate 1000 --frame-check relaxed --duration 3"""))
    times = {text: float(time) for _, time, text in lsl.received(board.guest, "/tmp/markers")[1]}
    assert 0 < times["calm"] - times["Timing uncertain"] < 0.15
