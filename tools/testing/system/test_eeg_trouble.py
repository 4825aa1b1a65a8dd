# SPDX-License-Identifier: GPL-2.0-only
"""What iio-eeg says of a board that was there, and fails or loses frames."""

import re

import pytest

from eeg import outcome
from rig.board import PI_4, shield

pytestmark = pytest.mark.kernel("preempt")


@pytest.mark.parametrize("command", ["check", "record /tmp/out.bdf"])
def test_drdy_that_dies_is_not_blamed_on_sclk(ads1299, command):
    ads1299.turn("lose_edges", 10**9)
    status, text = outcome(ads1299, f"iio-eeg {command}")
    assert status == 1 and "no DRDY" in text and "spi-max-frequency" not in text


def test_board_that_is_switched_off(ads1299):
    ads1299.turn("dead", 1)
    status, text = outcome(ads1299, "iio-eeg check")
    ads1299.run("echo 0 >$S/dead; sleep 1")
    assert status == 1 and "still switched on" in text


@pytest.mark.parametrize("trouble, why", [
    ("echo 2 >$S/fail_conversions", None),
    ("for i in 1 2 3 4 5; do echo 4 >$S/fail_conversions; sleep 0.1; done", "bus damaged"),
    ("echo 100000 >$S/bus_busy_us", "too late"), ("echo 1 >$S/brown_out", "had to be reset")])
def test_loss_of_over_a_hundredth_is_explained(ads1299, trouble, why):
    text = ads1299.run(f"""(sleep 0.7; {trouble}) &
        iio-eeg record /tmp/out.bdf --rate 500 --duration 2 --quiet </dev/null""")
    assert (why in text and "% of the frames were lost" in text) if why else not text


def test_pieeg_16_at_a_rate_that_its_bus_cannot_carry(bench):
    chip, _ = bench.load(*shield(2), host=PI_4)
    record = "iio-eeg record /tmp/out.bdf --rate 4000 --duration 1 </dev/null"
    status, text = outcome(chip, record)
    assert status == 1 and "all chips at once" in text and "speed=" in text

    text = chip.run(f"{record} --frame-check relaxed")
    assert float(re.search(r"(\S+) % of the frames were lost", text)[1]) > 10 and "speed=" in text
