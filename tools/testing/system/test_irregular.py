# SPDX-License-Identifier: GPL-2.0-only
"""Safety and service on irregular hosts, chips and signals; rig/duties.py defines both."""

import numpy as np
import pytest

from parts import CONFIG3, LOFF, MISC1
from rig.duties import (check_count, check_replay, check_service, mend_flipped_bits, missing, read,
                        set_up, turns)
from rig.faults import check_promise, lateness_ns
from rig.scans import REPAIRED, RESTARTED

pytestmark = pytest.mark.kernel("preempt")

FULL_SCALE = 0x7FFFFF

# Interrupts are 12 and 120 µs late by turns.
CPUFREQ = dict(irq_latency_ns=12_000, cpufreq_latency_ns=108_000, cpufreq_step_us=20_000)


@pytest.fixture
def adc(bench, request):
    """A healthy chip, which nothing gives cause to reset. A parameter is the board's SCLK."""
    chip = bench.plug(sclk_hz=getattr(request, "param", 10_000_000))
    resets = chip.state()["resets"]
    yield chip
    assert chip.state()["resets"] == resets, "the chip was reset"


def check_both_duties(chip, scans):
    scans.check_pattern()
    check_service(chip, scans)


def replay(chip, rate, codes, **knobs):
    """Have every channel give `codes`, again and again; returns the table."""
    table = np.repeat(np.asarray(codes, np.int64)[:, None], 8, axis=1)
    chip.turn("replay", table.astype("<i4").tobytes())
    set_up(chip, rate, "replay", **knobs)
    return table


def at_the_start(script):
    """Run `script` once the chip converts, which is some periods before the first read."""
    return f"""(until grep -q 'converting 1' $S/state; do sleep 0.001; done
        {script}) >/dev/null 2>&1 &"""


def test_one_flipped_bit_of_a_railed_signal(adc):
    """Equal frames show their conversions only by their times, and by those that follow."""
    table = replay(adc, 250, [FULL_SCALE] * 300 + list(range(500)))
    scans = read(adc, 400, turns(flip_byte=1, flip_transfers=1))
    assert adc.run("cat $S/flip_transfers") == "0"
    assert missing(scans) <= 1, f"{missing(scans)} are lost"
    scans.codes[scans.codes == FULL_SCALE ^ 1] = FULL_SCALE
    check_replay(scans, table)
    check_count(adc, scans)
    ended = np.round((scans.time - scans.time[-1]) / 4e6)
    assert (ended == scans.frame - scans.frame[-1]).all() and not scans.flagged(RESTARTED).size


@pytest.mark.parametrize("rate", [1000, 8000])
def test_flipped_bits_and_very_late_interrupts(adc, rate):
    period_ns = 10**9 // rate
    set_up(adc, rate, late_edge_ns=period_ns * 70 // 100, late_edge_spread_ns=period_ns * 28 // 100)
    scans = read(adc, 2500, f"""{turns(flip_odds=30, late_edge_odds=20)}
        sleep {1800 / rate}; {turns(flip_odds=0, late_edge_odds=0)}""", block=128)
    mend_flipped_bits(scans)
    scans.check_pattern()
    check_count(adc, scans)


@pytest.mark.parametrize("adc", [3_000_000], indirect=True)
def test_cpufreq_steps_give_no_wrong_frame(adc):
    """While this host is slow, a read and its interrupt outlast the period."""
    set_up(adc, 4000, **{**CPUFREQ, "cpufreq_step_us": 0}, irq_jitter_ns=4000)
    check_promise(adc, read(adc, 6000, turns(**CPUFREQ), block=128))


def test_cpufreq_steps_cost_no_frames(adc):
    set_up(adc, 4000, **CPUFREQ)
    check_both_duties(adc, read(adc, 3000, block=128))


def test_cpufreq_steps_leave_timestamps_alone(adc):
    set_up(adc, 4000, **CPUFREQ)
    error_us = abs(lateness_ns(adc, read(adc, 2000, block=128))) / 1000
    assert error_us.max() <= 10, f"{(error_us > 10).sum()} are off, by up to {error_us.max()} us"


def test_brief_slow_pace_of_a_fast_oscillator(adc):
    """Only a few lengths end just as the clock locks anew, so there are many."""
    set_up(adc, 1000, clock_ppm=20_000)
    scans = read(adc, 3700, """for us in $(seq 17000 400 29000); do
        echo 80 >$S/pace_percent; usleep $us; echo 100 >$S/pace_percent; sleep 0.09; done""")
    scans.check_pattern()
    check_count(adc, scans)


@pytest.mark.parametrize("hz", [2130, 2510, 2870])
def test_toggling_gpio_input(adc, hz):
    """A late interrupt has a conversion read twice. The latest still leaves an eighth spare."""
    set_up(adc, 1000, gpio_toggle_hz=hz, late_edge_odds=20, late_edge_ns=650_000,
           late_edge_spread_ns=200_000)
    scans = read(adc, 1000)
    assert set(scans.status & 1) == {0, 1}
    check_both_duties(adc, scans)


@pytest.mark.parametrize("adc", [1_000_000], indirect=True)
@pytest.mark.parametrize("when", ["before", "script"])
def test_toggling_gpio_input_is_no_damage_to_read_verify(adc, when):
    """At this SCLK, the input changes between most pairs of reads."""
    adc["read_verify"] = "on"
    set_up(adc, 250)
    check_both_duties(adc, read(adc, 256, **{when: turns(gpio_toggle_hz=2200)}))
    assert adc["reads_damaged"] == "0"


def test_torn_reads_are_not_delivered(adc):
    """Reads begin so late that some meet the next conversion's end."""
    set_up(adc, 8000, tear_rdata=1, late_read_odds=3)
    scans = read(adc, 2500, f"{turns(late_read_ns=140_000)} sleep 0.25; {turns(late_read_ns=0)}",
                 block=128)
    scans.check_pattern()
    check_count(adc, scans)
    assert adc.state()["torn_reads"]


@pytest.mark.parametrize("rate", [250, 16000])
def test_chip_that_tears_costs_a_prompt_host_nothing(adc, rate):
    set_up(adc, rate, tear_rdata=1)
    check_both_duties(adc, read(adc, 256, block=128))


def test_registers_are_read_back_after_failures_at_the_start(bench):
    chip = bench.plug()
    set_up(chip, 250)
    scans = read(chip, 500, turns(flip_register_bit=8 * LOFF + 3),
                 before=at_the_start(turns(miso_low_transfers=10)))
    assert chip.run("cat $S/miso_low_transfers") == "0"
    scans.check_pattern()
    assert scans.flagged(REPAIRED).size, "the register was not put right while streaming"
    assert scans.time[scans.flagged(REPAIRED)[0]] - chip.state()["knob_turned_ns"] < 1e9


def test_half_the_interrupts_are_late(adc):
    set_up(adc, 2000, late_edge_odds=2, late_edge_ns=140_000)
    for _ in range(2):
        check_both_duties(adc, read(adc, 1000, block=128))


def test_half_the_interrupts_turn_late_amid_cpufreq_steps(adc):
    """The latest read is latched 370 µs into a period of 500."""
    set_up(adc, 2000, late_edge_ns=140_000, cpufreq_latency_ns=220_000, poll_limit_us=1000)
    check_both_duties(adc, read(adc, 3000, turns(late_edge_odds=2, cpufreq_step_us=20_000),
                                block=128))


@pytest.mark.parametrize("rate, apart_ns", [(250, 20_000), (4000, 3000)])
def test_drdy_interrupts_twice(adc, rate, apart_ns):
    set_up(adc, rate, double_edge_ns=apart_ns)
    check_both_duties(adc, read(adc, 512))


def test_drdy_rings(adc):
    """That the frames are not late either is tested below."""
    set_up(adc, 1000, drdy_rings=1)
    check_both_duties(adc, read(adc, 512))


@pytest.mark.parametrize("signal", ["railed", "clipping"])
def test_flat_signal_at_full_rate_under_jitter(adc, signal):
    sine = np.sin(np.arange(320) * 2 * np.pi / 320) * (signal == "clipping")
    codes = np.clip((1 + 1.5 * sine) * FULL_SCALE, -FULL_SCALE - 1, FULL_SCALE)
    table = replay(adc, 16000, codes, irq_latency_ns=5000, irq_jitter_ns=8000)
    scans = read(adc, 3000, block=512)
    check_service(adc, scans)
    check_replay(scans, table)


@pytest.mark.parametrize("adc", [1_000_000], indirect=True)
def test_one_quiet_channel_at_many_starts(adc):
    """On a slow bus, reads are long enough to hide edges."""
    for seed in range(12):
        table = replay(adc, 250, np.random.default_rng(seed).normal(0, 0.7, 101).round(), seed=seed)
        scans = read(adc, 48, block=16, channels=1)
        check_replay(scans, table)
        check_service(adc, scans)


@pytest.mark.parametrize("rate", [500, 4000])
def test_buffer_as_long_as_its_watermark(adc, rate):
    """As libiio 1.x sets it. The guest's iio_readdev cannot, so dd reads the blocks."""
    set_up(adc, rate)
    adc.prepare(length=256, watermark=256)
    adc.run("""echo 1 >$D/buffer/enable
        dd if=$DEV of=/tmp/scans bs=12288 count=8; echo 0 >$D/buffer/enable""")
    scans = adc.scans("/tmp/scans")
    scans.check_pattern()
    assert len(scans) == 2048 and missing(scans) <= 2, f"{missing(scans)} are lost"


@pytest.mark.parametrize("rate", [500, 4000])
def test_buffer_of_eight(adc, rate):
    set_up(adc, rate)
    scans = read(adc, 1024, block=2)
    assert adc["buffer/length"] == "8"
    scans.check_pattern()
    assert missing(scans) <= 1, f"{missing(scans)} are lost"


@pytest.mark.parametrize("rate", [250, 4000])
@pytest.mark.parametrize("host", ["prompt", "ringing", "late"])
def test_frames_reach_a_reader_within_a_period(adc, rate, host):
    period_ns = 10**9 // rate
    set_up(adc, rate, drdy_rings=int(host == "ringing"), late_edge_odds=int(host == "late"),
           late_edge_spread_ns=period_ns // 3)
    adc.prepare(watermark=1)
    adc.run("""echo 1 >$D/buffer/enable
        arrivals 1000 48 <$DEV >/tmp/scans; echo 0 >$D/buffer/enable""")
    scans = adc.scans("/tmp/scans")
    check_both_duties(adc, scans)
    # In so short a stream, the start would count for too much.
    age = lateness_ns(adc, scans)[100:] / period_ns
    assert age.min() > 0
    assert (age <= 1).mean() >= 0.99, f"{(age <= 1).mean():.1%}; median {np.median(age):.2f}"


def during_relocks(write):
    """Each write comes a little later into a wrong pace, so that some meet the loss of count."""
    return f"""for wait in 0 0.002 0.005 0.01 0.02 0.04; do
        echo on >$D/bias_drive; echo 0 >$D/srb1; sleep 0.02
        echo 50 >$S/pace_percent; (sleep 0.06; echo 100 >$S/pace_percent) &
        sleep $wait; {write}; wait $!; sleep 0.15
        done"""


def test_setting_is_written_during_a_relock(adc):
    set_up(adc, 500)
    scans = read(adc, 800, during_relocks("echo 1 >$D/srb1"))
    assert scans.flagged(RESTARTED).size and adc.registers()[MISC1] & 0x20


def test_bias_is_turned_off_during_a_relock(bench, adc):
    set_up(adc, 500)
    scans = read(adc, 800, during_relocks("echo off >$D/bias_drive"))
    assert scans.flagged(RESTARTED).size and not adc.registers()[CONFIG3] & 0x04
    assert not [line for line in bench.log() if "does not answer" in line]


@pytest.mark.parametrize("fault", ["fail_transfers", "miso_low_transfers"])
def test_failing_reads_at_the_start_are_not_blamed_on_the_clock(bench, fault):
    chip = bench.plug()
    set_up(chip, 2000)
    chip.run(f"""{at_the_start(turns(**{fault: 10**6}))}
        iio_readdev -b 32 -s 32 {chip.device} >/dev/null 2>&1 || true; {turns(**{fault: 0})}""")
    log = "\n".join(bench.log())
    assert log and "clock" not in log and "keep to" not in log


def test_idle_states_as_deep_as_a_beaglebones_are_kept_off(adc):
    set_up(adc, 250)
    limit = "od -An -N4 -td4 /dev/cpu_dma_latency"
    read(adc, 200, f"{limit} >/tmp/limit")
    assert int(adc.guest.read("/tmp/limit")) < 90 < int(adc.run(limit))
