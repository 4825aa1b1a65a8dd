# SPDX-License-Identifier: GPL-2.0-only
"""The promise on hosts that are steered, late, slow or busy."""

import numpy as np
import pytest

from rig.board import node
from rig.faults import lateness_ns
from rig.hosts import advised_rate, stream_or_refusal
from rig.scans import PATTERN_CHANNEL_STEP, RESTARTED, conversions_of
from test_faults import record

pytestmark = pytest.mark.kernel("preempt")

CLOCKS = {"realtime": 0, "monotonic": 1, "monotonic_raw": 4, "boottime": 7}
IDLE = "awk '/^now at/ { now = $3 } /idle_sleeptime/ { print now, $3; exit }' /proc/timer_list"


def check_slews(chip, rate, ppms, seconds, clock="monotonic"):
    chip.turn("source", "pattern")
    chip["sampling_frequency"] = rate
    chip.prepare(65536)
    chip["current_timestamp_clock"] = clock
    output = chip.run(chip.capture(
        f"steer {CLOCKS[clock]} {seconds} 0 {' '.join(map(str, ppms))} 0 0"))
    scans, state = chip.captured(), chip.state()
    scans.check_pattern()
    assert scans.lost == scans.frame[0] == 0 and not any(chip.counters().values())

    raw, steered = np.array(output.split(), np.int64).reshape(-1, 2).T
    ended = (state["first_conversion_raw_ns"] - raw[0]
             + conversions_of(scans.codes) * (state["period_ps"] / 1000))
    error = scans.time - steered[0] - np.interp(ended, raw - raw[0], steered - steered[0])
    assert abs(error[(ended > 0) & (ended < raw[-1] - raw[0])]).max() < 5000


@pytest.mark.parametrize("rate, ppm", [(500, 2500), (4000, -10000), (16000, -500)])
def test_ntp_slews_the_clock(bench, ads1299, rate, ppm):
    check_slews(ads1299, rate, [ppm] * 4, 0.25 if rate > 500 else 1)
    assert not bench.log()


@pytest.mark.parametrize("rate", [250, 2000, 16000])
def test_slews_of_a_tenth_start_and_end(ads1299, rate):
    check_slews(ads1299, rate, [100_000, 0, -100_000, 100_000, -83_000], max(0.04, 50 / rate))


@pytest.mark.parametrize("clock", ["realtime", "monotonic_raw", "boottime"])
def test_each_clock_under_a_slew(ads1299, clock):
    check_slews(ads1299, 2000, [-100_000, 100_000], 0.1, clock)


def test_slews_with_late_interrupts(ads1299):
    """So many turns that some fall in a search, and some halfway between two reads."""
    ads1299.turn("irq_latency_ns", 200_000)
    check_slews(ads1299, 2000, [100_000, -100_000] * 600, 0.00213)


@pytest.mark.parametrize("ppm", [-100_000, 100_000])
def test_stream_starts_and_restarts_under_a_slew(ads1299, ppm):
    ads1299.run(f"steer 1 0 {ppm}")
    scans, _ = record(ads1299, 4000, "echo 1 >$S/brown_out; sleep 1")
    (first,) = scans.flagged(RESTARTED)
    gap_ns = (scans.time[first] - scans.time[first - 1]) / (1 + ppm / 1e6)
    assert scans.lost + 1 == pytest.approx(gap_ns * 4000 / 1e9, abs=1)


@pytest.mark.parametrize("wiring", ["start=command", "start=pin reset_pin=1 powerdown_pin=1"])
def test_waits_hold_under_a_fast_clock(bench, wiring):
    """The kernel's sleeps end a tenth early. The simulator's rules judge VCAP1 and the rest."""
    bench.guest.run("steer 1 0 100000")
    chip = bench.modprobe(wiring + " source=pattern")
    chip["sampling_frequency"] = 250
    for trouble in (":", "echo 1 >$S/brown_out", "suspend-for 2", "sleep 2"):
        assert chip.run(f"{trouble}; cat $D/in_voltage0_raw") == str(PATTERN_CHANNEL_STEP)


def check_advice(bench, chip, rate):
    """The refusal is one line, whose rate streams whereas the next does not."""
    (line,) = bench.log()
    advised = advised_rate(line)
    assert 1000 <= advised < rate and chip["sampling_frequency"] == str(rate)
    assert stream_or_refusal(chip, advised, "sleep 0.02")
    assert advised == rate // 2 or not stream_or_refusal(chip, 2 * advised, ":")
    bench.log()
    return line


def test_late_interrupts_and_late_reads_at_full_rate(bench, ads1299):
    ads1299.turn("irq_latency_ns", 25_000)
    ads1299.turn("late_read_ns", 60_000)
    resets = ads1299.state()["resets"]
    scans = stream_or_refusal(ads1299, 16000, "sleep 0.5")
    # The driver may lose count now and then, and flags that; the chip is left alone.
    assert len(scans) > 0.75 * 8000 and ads1299.state()["resets"] == resets


@pytest.mark.parametrize("rate", [2000, 8000, 16000])
def test_any_steady_latency_gives_right_frames_or_a_refusal(bench, ads1299, rate):
    ads1299.turn("late_read_ns", 60_000)
    for latency_us in (10, 45, 58, 70, 115, 200):
        ads1299.turn("irq_latency_ns", 1000 * latency_us)
        scans = stream_or_refusal(ads1299, rate, f"sleep {max(0.05, 50 / rate)}")
        if scans:
            assert rate > 2000 or scans.lost == 0
            assert not bench.log()
        else:
            assert rate > 2000 and latency_us > 0.7e6 / rate
            check_advice(bench, ads1299, rate)


@pytest.mark.parametrize("rate, latency_us", [(250, 200), (2000, 200), (16000, 30)])
def test_timestamps_leave_out_the_latency(ads1299, rate, latency_us):
    ads1299.turn("irq_latency_ns", 1000 * latency_us)
    scans, counted = record(ads1299, rate, "sleep 0.2")
    assert not counted and abs(lateness_ns(ads1299, scans)).max() < 5000


@pytest.mark.parametrize("rate, latency_us", [(500, 200), (4000, 150), (8000, 120), (16000, 35),
                                              (16000, 55), (16000, 200)])
def test_latency_comes_and_goes_mid_stream(bench, ads1299, rate, latency_us):
    ads1299.turn("late_read_ns", 20_000)
    scans, counted = record(ads1299, rate, f"""sleep 0.2
        echo {1000 * latency_us} >$S/irq_latency_ns; sleep 0.4
        echo 0 >$S/irq_latency_ns; sleep 0.2""")
    assert scans.lost <= (0 if rate <= 4000 else 0.2 * rate)
    assert set(counted) <= {"frames_missed"} and not bench.log()


def test_latency_creeps_past_a_period(ads1299):
    record(ads1299, 16000, """for ns in $(seq 0 500 70000); do
        echo $ns >$S/irq_latency_ns; sleep 0.005; done""")


@pytest.mark.parametrize("latency_us", [0, 40, 52])
def test_signal_that_was_flat_at_the_start(ads1299, latency_us):
    """Nothing shows where a flat signal's conversions end, until it moves."""
    for knob, value in (("source", "dc"), ("noise", 0), ("irq_latency_ns", 1000 * latency_us)):
        ads1299.turn(knob, value)
    ads1299["sampling_frequency"] = 16000
    scans = ads1299.record("""sleep 0.05; echo 20000 >$S/late_read_ns
        echo pattern >$S/source; sleep 0.1""")
    moving = (scans.codes != scans.codes[0]).any(axis=1)
    assert moving.sum() > 1200 and (latency_us or scans.lost == 0)
    assert len(set(conversions_of(scans.codes[moving]) - scans.frame[moving])) == 1


def test_slow_sclk_is_refused_with_a_rate_that_will_do(bench):
    chip = bench.plug(sclk_hz=2_000_000)
    chip.turn("sclk_percent", 40)
    assert not stream_or_refusal(chip, 4000, ":")
    line = check_advice(bench, chip, 4000)
    assert advised_rate(line) == 2000 and "SCLK" in line


@pytest.mark.parametrize("percent", [10, 5])
def test_advised_rate_leaves_room_beside_the_reads(bench, ads1299, percent):
    ads1299.turn("sclk_percent", percent)
    assert not stream_or_refusal(ads1299, 8000, ":")
    scans = stream_or_refusal(ads1299, advised_rate(bench.log()[0]), "sleep 0.9")
    assert scans.lost == 0 and not bench.log()


@pytest.mark.parametrize("poll_limit_us", [0, 1000])
@pytest.mark.parametrize("sclk_hz, rate, percent", [
    (2_000_000, 4000, 40), (2_000_000, 4000, 15), (10_000_000, 16000, 40), (500_000, 1000, 40)])
def test_sclk_falls_mid_stream(bench, sclk_hz, rate, percent, poll_limit_us):
    chip = bench.plug(sclk_hz=sclk_hz)
    chip.turn("poll_limit_us", poll_limit_us)
    scans, counted = record(chip, rate, f"""echo {percent} >$S/sclk_percent
        {IDLE} >/tmp/idle; sleep 0.5; {IDLE} >>/tmp/idle; echo 100 >$S/sclk_percent; sleep 0.05""")
    (start, end), (idle_before, idle_after) = np.loadtxt(
        chip.guest.read("/tmp/idle").splitlines()).T
    arrived = ((scans.time > start) & (scans.time < end)).sum() / (end - start) * 1e9
    assert arrived > 0.5 * min(rate, sclk_hz * percent / 100 / 8 / 28)
    assert (idle_after - idle_before) / (end - start) > 0.1
    assert list(counted) == ["frames_missed"] and (scans.steps[-rate // 25:] == 1).all()


def test_damaged_short_reads_do_not_mislead_a_search(ads1299):
    """On so slow a bus, a search reads only the start of each frame."""
    ads1299.turn("poll_limit_us", 0)
    assert stream_or_refusal(ads1299, 16000, """echo 40 >$S/sclk_percent
        echo 0 >$S/chaos_reset_odds; echo 12 >$S/chaos_interval; sleep 1
        echo 0 >$S/chaos_interval; sleep 0.05""")


def test_two_polled_chips_leave_the_cpu_usable(bench):
    first, second = bench.load(*(node("ti,sample-rate-hz = <2000>;", cs=cs, sclk_hz=2_000_000)
                                 for cs in range(2)))
    for chip in (first, second):
        chip.turn("poll_limit_us", 1000)
        chip.turn("source", "pattern")
        chip.prepare()
    start, idle_before, end, idle_after = map(int, first.run(first.capture(second.capture(f"""
        echo 40 >$S/sclk_percent; echo 40 >{second.sim}/sclk_percent
        {IDLE}; sleep 0.3; {IDLE}"""))).split())
    assert (idle_after - idle_before) / (end - start) > 0.1
    for chip in (first, second):
        chip.captured().check_pattern()


@pytest.mark.parametrize("rate, busy_ms", [(1000, 30), (250, 900), (16000, 100)])
def test_waiting_for_the_bus_is_not_a_dead_chip(bench, ads1299, rate, busy_ms):
    resets = ads1299.state()["resets"]
    scans, counted = record(ads1299, rate, f"""sleep 0.2; echo {1000 * busy_ms} >$S/bus_busy_us
        sleep {busy_ms / 1000}""")
    assert list(counted) == ["frames_missed"] and ads1299.state()["resets"] == resets
    assert scans.lost == pytest.approx(rate * busy_ms / 1000, abs=2) and not bench.log()
