# SPDX-License-Identifier: GPL-2.0-only
"""A frame's place in a recording agrees with its time, whatever the driver's count does."""

import numpy as np
import pytest

from eeg import Recording
from rig.timing import wait_until

pytestmark = pytest.mark.kernel("preempt")

RECORD = "iio-eeg record /tmp/out.bdf --rate 250 --channels 0"


def record_a_step(chip, folder, options, trouble):
    """The input steps 2 s into the recording, and again after the trouble."""
    chip.turn("source", "dc")
    first, second = map(float, chip.run(f"""cd /tmp; {RECORD} {options} 2>said & tool=$!
        step() {{ echo $1 >$S/in0/dc_uv; read now rest </proc/uptime; echo $now; }}
        {wait_until("[ -s out.bdf ]")}
        sleep 2; step 1000; sleep 1; {trouble}; step 2000; sleep 1; kill $tool; wait $tool
        """).split())
    recording = Recording.fetch(chip, folder)
    steps = [np.argmax(recording.uv[:, 0] > uv) / 250 for uv in (500, 1500)]
    assert steps[1] - steps[0] == pytest.approx(second - first, abs=0.03)
    assert not recording.good()[round(steps[0] * 250):round(steps[1] * 250)].all()


def test_buffer_that_is_started_again_behind_our_back(ads1299, tmp_path):
    record_a_step(ads1299, tmp_path, "", """echo 0 >$D/buffer/enable; sleep 0.5
        echo 1 >$D/buffer/enable; sleep 5""")


@pytest.mark.kernel("stock")
def test_link_that_is_cut_for_long(bench, tmp_path):
    """iiod hears late that its first client is gone, and starts the buffer anew for the second."""
    chip = bench.modprobe()
    chip.run("""ifconfig lo up; iiod >/dev/null 2>&1 & sleep 1
        slow-link 30000 30431 2 >/dev/null 2>&1 & echo $! >/tmp/link; sleep 0.2""")
    record_a_step(chip, tmp_path, "--uri 127.0.0.1:30000", """
        cut=$(pidof slow-link | tr ' ' '\\n' | grep -vx $(cat link)); kill -STOP $cut; sleep 8
        sleep 14; kill -9 $cut; sleep 15""")


def test_suspend_is_a_gap(ads1299, tmp_path):
    ads1299.run(f"(sleep 1.5; suspend-for 3) & {RECORD} --duration 7 </dev/null")
    assert 2 * 250 < (~Recording.fetch(ads1299, tmp_path).good()).sum() < 4.5 * 250
