# SPDX-License-Identifier: GPL-2.0-only
"""The simulator's irregular hosts and boards are as irregular as their knobs say."""

import numpy as np
import pytest

from rig.board import regulator

pytestmark = pytest.mark.kernel("preempt")


@pytest.fixture
def bare(bench):
    """A chip that no driver takes, and that runs by itself at 250 SPS."""
    return bench.plug('afe-sim,part = "ads1299"; ti,start-tied-high;', regulator("on", 5_000_000),
                      compatible="test,unclaimed", avdd="on")


def latencies_us(chip, count, **knobs):
    """How long after a conversion's end each of DRDY's interrupts comes."""
    for knob, value in knobs.items():
        chip.turn(knob, value)
    output = chip.guest.run(f"""sleep 0.1
        gpiomon -f -n {count} -F '%s %n' $(gpiodetect | awk '/afe-sim/ {{ print $1 }}') 0""")
    times = np.array(output.split(), np.int64).reshape(-1, 2) @ [10**9, 1]
    state = chip.state()
    return (times - state["first_conversion_ns"]) % (state["period_ps"] / 1000) / 1000


def test_some_edges_are_late(bare):
    latency = latencies_us(bare, 400, late_edge_odds=4, late_edge_ns=2_800_000,
                           late_edge_spread_ns=1_000_000)
    late = latency[latency > 50]
    assert 60 < len(late) < 140
    assert 2800 < late.min() < 2950 and 3650 < late.max() < 3850


def test_latency_steps_with_cpufreq(bare):
    latency = latencies_us(bare, 400, cpufreq_step_us=20_000, cpufreq_latency_ns=108_000)
    slow = latency > 100
    assert np.median(latency[slow]) - np.median(latency[~slow]) == pytest.approx(108, abs=2)
    stays_ms = 4 * np.diff(np.flatnonzero(np.diff(slow)))
    assert stays_ms.mean() == pytest.approx(20, abs=1)
    assert 8 <= stays_ms.min() < 20 < stays_ms.max() <= 32


def test_gpio_input_toggles(ads1299):
    ads1299.turn("gpio_toggle_hz", 25)
    levels = ads1299.record("sleep 0.5").status & 0xF
    assert set(levels) == {0, 1}
    assert np.diff(np.flatnonzero(np.diff(levels))).mean() == pytest.approx(10, abs=0.3)


def test_rdata_tears_only_beside_a_conversions_end(ads1299):
    """Reads are spread over the period, of which twice 4 tCLK are a sixteenth."""
    ads1299["sampling_frequency"] = 16000
    ads1299.prepare()
    ads1299.turn("tear_rdata", 1)
    before, after = np.array(ads1299.run("""echo 1 >$D/buffer/enable
        echo 1 >$S/late_read_odds; echo 250000 >$S/late_read_ns
        for seconds in 0.5 0; do
            awk '/^(transfers|torn_reads)/ { print $2 }' $S/state; sleep $seconds
        done
        echo 0 >$S/late_read_ns; echo 0 >$D/buffer/enable""").split(), int).reshape(2, 2)
    transfers, torn = after - before
    # A slow read may be split into two transfers.
    assert transfers / 50 < torn < transfers / 10


def test_each_fall_interrupts_twice(bare):
    latency = latencies_us(bare, 100, double_edge_ns=20_000)
    assert abs(np.diff(latency)) == pytest.approx(20, abs=5)


@pytest.mark.parametrize("rings", [0, 1])
def test_drdy_rings_once_a_conversion(ads1299, rings):
    ads1299.prepare()
    before, after = np.array(ads1299.run(f"""echo 1 >$D/buffer/enable; echo {rings} >$S/drdy_rings
        sleep 0.3  # No SCLK raises DRDY until the driver has locked.
        for seconds in 0.4 0; do
            awk '/^conversions|{ads1299.spi}$/ {{ print $2 }}' $S/state /proc/interrupts
            sleep $seconds
        done""").split(), int).reshape(2, 2)
    conversions, interrupts = after - before
    assert conversions >= 200 and interrupts / conversions == pytest.approx(1 + rings, abs=0.1)
