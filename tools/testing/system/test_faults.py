# SPDX-License-Identifier: GPL-2.0-only
"""The promise: no frame is wrong, and every missing one is counted."""

import errno

import numpy as np
import pytest

from parts import PARTS, on_one_cpu_and_two, refused
from rig.board import COUNTERS
from rig.faults import ALL_FAULTS, lateness_ns, stream_under_jitter, timing_error_ns
from rig.scans import RESTARTED

pytestmark = pytest.mark.kernel("preempt")


def record(chip, rate, script, length=65536, reader_cpu=None, barren_restarts=False):
    """Stream the pattern, and check the promise; returns the scans and what was counted.

    With `barren_restarts`, one restart may follow another before a frame can bear its flag.
    """
    chip.turn("source", "pattern")
    chip["sampling_frequency"] = rate
    script = f"sleep 0.05; {script}\nsleep 0.05"
    if reader_cpu is None:
        scans = chip.record(script, length)
    else:
        # DRDY's interrupts come on the CPU that started the chip: the first.
        chip.prepare(length)
        chip.run("taskset -p 1 $$\n" + chip.capture(f"""
            taskset -p {1 << reader_cpu} $(grep -l ^drdy/ /proc/[0-9]*/comm | cut -d/ -f3)
            {script}"""))
        scans = chip.captured()
    scans.check_pattern()
    counters = chip.counters()
    assert sum(counters[name] for name in COUNTERS[:3]) == scans.lost + scans.frame[0]
    unflagged = counters["chip_restarts"] - len(scans.flagged(RESTARTED))
    assert unflagged >= 0 if barren_restarts else unflagged == 0
    return scans, {name: count for name, count in counters.items() if count}


def repeat(times, command):
    return f"for i in $(seq {times}); do {command}; sleep 0.021; done"


BUS_FAULTS = ["fail_transfers", "slip_transfers", "miso_low_transfers", "miso_high_transfers"]


# Every part at a low rate, and the first at the highest
EACH_PART = [pytest.param(part, 250, id=part.model) for part in PARTS] + [(PARTS[0], 16000)]


@pytest.mark.parametrize("part, rate", EACH_PART)
def test_bus_faults_cost_their_own_frames(bench, chip, rate):
    script = "; ".join(repeat(2, f"echo 2 >$S/{fault}") for fault in BUS_FAULTS)
    counted = record(chip, rate, script)[1]
    # One that meets a probe costs no frame.
    assert counted == {"frames_corrupt": 16 - int(chip["reads_damaged"])}
    assert not bench.log()


@pytest.mark.parametrize("rate", [250, 2000])
def test_lost_edge_costs_no_frame(chip, rate):
    assert not record(chip, rate, repeat(5, "echo 1 >$S/lose_edges"))[1]


def test_lost_edges_at_full_rate_are_counted(ads1299):
    _, counted = record(ads1299, 16000, repeat(5, "echo 3 >$S/lose_edges"))
    # The reader's own tick saves one now and then.
    assert list(counted) == ["frames_missed"] and 10 <= counted["frames_missed"] <= 15


@pytest.mark.parametrize("rate", [250, 2000, 16000])
def test_spurious_edges_are_ignored(ads1299, rate):
    scans, counted = record(ads1299, rate, repeat(10, "echo 2 >$S/spurious_edges"))
    assert not counted
    assert lateness_ns(ads1299, scans)[20:].std() < 2000


@pytest.mark.parametrize("rate", [500, 16000])
def test_interrupts_off_for_10_ms(ads1299, rate):
    scans, counted = record(ads1299, rate, repeat(3, "echo 10000 >$S/irq_off_us"), reader_cpu=0)
    assert list(counted) == ["frames_missed"]
    assert scans.steps[scans.steps > 1] == pytest.approx([rate / 100] * 3, abs=2)


def test_a_stall_too_long_to_count_through_is_flagged(bench, ads1299):
    scans, counted = record(ads1299, 16000, "echo 900000 >$S/irq_off_us; sleep 1", reader_cpu=0)
    assert counted["chip_restarts"] == 1 and scans.lost == pytest.approx(0.9 * 16000, abs=300)
    assert "lost count" in bench.log()[0]


@pytest.mark.kernel("preempt", cpus=2)
@pytest.mark.parametrize("rate, most_lost", [(500, 0), (16000, 3 * 160)])
def test_short_stall_of_the_other_cpu(bench, ads1299, rate, most_lost):
    scans, _ = record(ads1299, rate, repeat(3, "echo 10000 >$S/irq_off_us"), reader_cpu=1)
    assert scans.lost <= most_lost and not bench.log()


@pytest.mark.kernel("preempt", cpus=2)
def test_long_stall_of_the_other_cpu_is_taken_for_a_dead_chip(bench, ads1299):
    scans, counted = record(ads1299, 16000, "echo 100000 >$S/irq_off_us; sleep 1", reader_cpu=1)
    assert counted["chip_restarts"] == 1 and 0.1 * 16000 < scans.lost < 0.8 * 16000
    assert "restarting" in bench.log()[0]


def test_stalled_reader(chip):
    scans, counted = record(chip, 4000, "killall -STOP cat; sleep 0.2; killall -CONT cat", 256)
    assert list(counted) == ["frames_overflowed"] and scans.lost == pytest.approx(800 - 256, abs=30)


def test_restart_flag_outlives_a_full_buffer(ads1299):
    _, counted = record(ads1299, 4000, """killall -STOP cat; sleep 0.1; echo 1 >$S/brown_out
        sleep 0.9; killall -CONT cat""", 256)
    assert counted["chip_restarts"] == 1 and counted["frames_overflowed"]


def check_recovery(bench, chip, rate):
    chip["in_voltage1_gain"] = 4
    chip["bias_drive"] = "on"
    scans, _ = record(chip, rate, """grep -v ^1[23] $S/registers >/tmp/before
        echo 1 >$S/brown_out; sleep 0.9; grep -v ^1[23] $S/registers | cmp /tmp/before -""")
    (first,) = scans.flagged(RESTARTED)
    gap_ns = scans.time[first] - scans.time[first - 1]
    assert gap_ns < 800e6
    assert scans.lost + 1 == scans.steps[first - 1] == pytest.approx(gap_ns * rate / 1e9, abs=1)
    assert len(bench.log()) == 1


@pytest.mark.parametrize("part, rate", EACH_PART)
def test_chip_reset(bench, chip, rate):
    check_recovery(bench, chip, rate)


@pytest.mark.parametrize("rate", [250, 500, 16000])
@pytest.mark.parametrize("wiring", ["start=high", "start=pin reset_pin=1"])
def test_chip_reset_however_wired(bench, wiring, rate):
    check_recovery(bench, bench.modprobe(wiring), rate)


def test_second_reset_during_recovery(ads1299):
    _, counted = record(ads1299, 500, """echo 1 >$S/brown_out; sleep 0.1; echo 1 >$S/brown_out
        sleep 1.5""")
    assert counted["chip_restarts"] == 1


def test_iio_readdev_outlasts_a_reset(bench):
    chip = bench.modprobe()
    assert chip.run("""(sleep 0.8; echo 1 >$S/brown_out) &
        iio_readdev -b 64 -s 1024 ads1299 2>/dev/null | wc -c""") == "49152"
    assert chip["chip_restarts"] == "1"


@pytest.mark.parametrize("fault, value", [("dead", 1), ("miso_high_transfers", 1000000)])
def test_dead_chip_is_retried_ever_more_slowly(bench, ads1299, fault, value):
    tally = "awk '/^transfers/ { print $2 }' $S/state >>/tmp/tally"
    _, counted = record(ads1299, 500, f"""echo {value} >$S/{fault}; sleep 0.05
        {tally}; sleep 1; {tally}; sleep 8; {tally}; sleep 1; {tally}
        echo 0 >$S/{fault}; sleep 2""")
    early, _, late = np.diff([int(n) for n in ads1299.guest.read("/tmp/tally").split()])
    assert early > 2 * late > 0
    assert counted["chip_restarts"] == 1 and len(bench.log()) == 1


def test_writes_fail_while_the_chip_is_dead(ads1299):
    ads1299.prepare()
    ads1299.run("echo 1 >$D/buffer/enable; echo 1 >$S/dead")
    with refused(errno.EIO):
        ads1299["srb1"] = 1
    assert ads1299["srb1"] == "0"


@pytest.mark.parametrize("rate", [500, 16000])
def test_flat_signal_is_not_taken_for_repeats(ads1299, rate):
    ads1299.turn("source", "dc")
    ads1299.turn("noise", 0)
    ads1299["sampling_frequency"] = rate
    scans = ads1299.record("sleep 0.2")
    assert len(scans) >= rate / 5 and scans.lost == 0 and len(np.unique(scans.codes)) == 1


@pytest.mark.parametrize("sclk_hz, rate", [(2_000_000, 2000), (500_000, 500), (4_000_000, 4000)])
def test_early_read_is_repeated_on_a_slow_bus(bench, sclk_hz, rate):
    """Only a second read can number a flat signal's frame whose interrupt beat the average."""
    chip = bench.plug(sclk_hz=sclk_hz)
    for knob, value in (("source", "dc"), ("noise", 0), ("irq_jitter_ns", 40_000)):
        chip.turn(knob, value)
    chip["sampling_frequency"] = rate
    scans = chip.record(f"sleep {200 / rate}")
    assert len(scans) >= 200 and not any(chip.counters().values())


@pytest.mark.parametrize("rate, ppm", [(250, -25000), (250, 25000), (2000, -25000), (16000, 25000)])
def test_timestamps_are_free_of_jitter(ads1299, rate, ppm):
    error, scans = timing_error_ns(ads1299, rate, ppm, seconds=4 if rate < 16000 else 2.5)
    assert error < 2000 and scans.lost == 0 and scans.frame[0] == 0


def test_first_frames_are_kept_under_jitter(ads1299):
    for seed in range(12):
        ads1299.turn("seed", seed)
        scans = stream_under_jitter(ads1299, 16000, 25000, seconds=0.01)
        assert scans.frame[0] == 0 and scans.lost == 0


def test_timestamps_follow_a_step_of_the_wall_clock(ads1299):
    ads1299.turn("source", "pattern")
    ads1299.prepare()
    ads1299["current_timestamp_clock"] = "realtime"
    ads1299.run(ads1299.capture("sleep 0.1; date -s @$(($(date +%s) - 3600)); sleep 0.1"))
    scans = ads1299.captured()
    assert scans.lost == 0 and not any(ads1299.counters().values())
    (step,) = [ns for ns in np.diff(scans.time) if abs(ns - 2e6) > 5000]
    assert step == pytest.approx(-3600e9, abs=1.1e9)


@pytest.mark.parametrize("clock, seconds", [
    ("monotonic_raw", "awk '/^now at/ { print substr($3, 1, length($3) - 9) }' /proc/timer_list"),
    ("boottime", "cut -d' ' -f1 /proc/uptime"), ("tai", "date +%s"),
    ("realtime_coarse", "date +%s")])
def test_other_clocks(ads1299, clock, seconds):
    ads1299.prepare()
    ads1299["current_timestamp_clock"] = clock
    now = float(ads1299.run(ads1299.capture(f"sleep 0.1; {seconds}")))
    scans = ads1299.captured()
    assert np.diff(scans.time) == pytest.approx(2e6, abs=5000)
    assert scans.time[-1] / 1e9 == pytest.approx(now, abs=1.1)


@pytest.mark.parametrize("poll_limit_us", [1000, 0])
@pytest.mark.parametrize(["cpus"], on_one_cpu_and_two("preempt"))
def test_no_loss_beside_busy_processes(ads1299, cpus, poll_limit_us):
    assert ads1299.run("nproc") == str(cpus)
    ads1299.turn("poll_limit_us", poll_limit_us)
    ads1299.turn("source", "pattern")
    ads1299["sampling_frequency"] = 16000
    ads1299.run("""for i in 1 2 3 4; do hog & done
        sleep 0.05; iio_readdev -s 8000 ads1299 >/tmp/scans; killall hog""")
    scans = ads1299.scans("/tmp/scans")
    scans.check_pattern()
    assert len(scans) == 8000 and scans.lost == 0


@pytest.mark.parametrize("cpus, rate, seconds", on_one_cpu_and_two("preempt", 16000, 0.8)
                         + on_one_cpu_and_two("debug", 1000, 3))
def test_mix_of_all_faults(ads1299, cpus, rate, seconds):
    _, counted = record(ads1299, rate, f"""{ALL_FAULTS}
        echo 30 >$S/chaos_interval; echo {rate // 30} >$S/chaos_reset_odds; sleep {seconds / 2}
        echo 1 >$S/brown_out; sleep {seconds / 2}; echo 0 >$S/chaos_interval; sleep 0.1
        size=$(wc -c </tmp/{ads1299.device})
        for i in $(seq 40); do
            sleep 0.1; [ $(wc -c </tmp/{ads1299.device}) = $size ] || break
        done""",
                        barren_restarts=True)
    assert ads1299.state()["chaos_faults"] > 25
    assert set(counted) - {"register_repairs"} == {"frames_missed", "frames_corrupt",
                                                   "chip_restarts"}
