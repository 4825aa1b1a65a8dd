# SPDX-License-Identifier: GPL-2.0-only
"""Standby, suspend, and a driver that is taken away."""

import errno

import numpy as np
import pytest

from parts import CONFIG1, CONFIG3, LOFF_SENSP, refused
from rig.board import node, regulator
from rig.scans import RESTARTED

PWDN = "powerdown-gpios = <&gpio 11 1>;"
CURRENTS = "ti,bias-drive; ti,lead-off-sense-p = <1>;"
STEP = "/sys/kernel/debug/test-power"


def rests_in_standby(chip):
    return "standby 1" in chip.run("sleep 1.5; cat $S/state")


def test_idle_chip_stands_by(chip):
    assert rests_in_standby(chip)
    assert "standby 0" in chip.run("cat $D/in_voltage0_raw $S/state")
    assert rests_in_standby(chip)


def test_no_standby_while_driving(ads1299):
    gpiochip = ads1299.run("basename $D/../gpiochip*")
    for begin, end in (("echo on >$D/bias_drive", "echo off >$D/bias_drive"),
                       (f"gpioset {gpiochip} 2=0", f"gpioget {gpiochip} 2")):
        ads1299.run(begin)
        assert not rests_in_standby(ads1299)
        ads1299.run(end)
        assert rests_in_standby(ads1299)


def test_clock_output(bench):
    chip = bench.plug("#clock-cells = <0>;")
    assert chip.registers()[CONFIG1] == 0xB5 and not rests_in_standby(chip)
    assert bench.guest.read(f"/sys/kernel/debug/clk/{chip.spi}/clk_rate") == "2048000"


def test_reset_while_idle_is_mended(bench, chip):
    chip["in_voltage1_gain"] = 2
    before = chip.registers()
    chip.turn("source", "dc")
    chip.turn("in1/dc_uv", 500_000)
    chip.turn("brown_out", 1)
    assert chip.millivolts(1) == pytest.approx(500, rel=1e-3)
    assert chip.registers() == before
    assert "lost its settings" in bench.log()[0]


def test_dead_chip_while_idle(ads1299):
    ads1299.turn("dead", 1)
    with refused(errno.EIO):
        ads1299["in_voltage0_raw"]
    with refused(errno.EIO):
        ads1299["srb1"] = 1
    ads1299.turn("dead", 0)
    assert abs(ads1299.millivolts(0)) < 1 and ads1299["srb1"] == "0"


@pytest.mark.parametrize("compatible, pins, powered_down", [
    ("ti,ads1299", "", False), ("ti,ads1299", "ti,start-tied-high;", False),
    ("ti,ads1299", PWDN + "reset-gpios = <&gpio 10 1>; start-gpios = <&gpio 12 0>;", True),
    ("corebai,cbm24ad92", "reset-gpios = <&gpio 10 1>;", True)])
def test_stream_goes_on_after_suspend(bench, compatible, pins, powered_down):
    chip = bench.plug(pins + "ti,bias-drive; ti,gain = <8>;", compatible=compatible)
    chip.turn("source", "pattern")
    chip.prepare()
    chip["current_timestamp_clock"] = "boottime"
    chip.run(chip.capture("""sleep 0.1; grep -v ^1[23] $S/registers >/tmp/before
        suspend-for 3
        sleep 0.1; grep -v ^1[23] $S/registers | cmp /tmp/before -"""))
    scans = chip.captured()
    scans.check_pattern()
    (first,) = scans.flagged(RESTARTED)
    assert 2 * 500 < scans.lost == scans.steps[first - 1] - 1 < 4 * 500
    assert scans.steps[first - 1] == pytest.approx(np.diff(scans.time)[first - 1] / 2e6, rel=1e-3)
    assert chip.counters() == {"frames_missed": scans.lost, "frames_corrupt": 0,
                               "frames_overflowed": 0, "chip_restarts": 1, "register_repairs": 0}
    assert chip.state()["power_downs"] == powered_down


def test_suspend_during_raw_reads(ads1299):
    ads1299["sampling_frequency"] = 250
    ads1299["in_voltage0_input_mux"] = "shorted"
    codes = ads1299.run("""for i in $(seq 10); do cat $D/in_voltage0_raw; done &
        sleep 0.05; suspend-for 2; wait $!""").split()
    assert [int(code) for code in codes] == pytest.approx([-1000] * 10, abs=50)


@pytest.mark.kernel("preempt")
def test_frame_number_wraps(ads1299):
    """2^32 frames at 16 kSPS take three days, which the guest sleeps through."""
    ads1299.turn("source", "pattern")
    ads1299["sampling_frequency"] = 16000
    scans = ads1299.record(f"sleep 0.5; suspend-for {2**32 // 16000 - 2}; sleep 3", length=65536)
    scans.check_pattern()
    (wrap,) = np.flatnonzero(np.diff(scans.frame) < 0)
    assert list(scans.frame[wrap - 1:wrap + 3]) == [2**32 - 2, 2**32 - 1, 0, 1]
    assert ads1299.counters()["frames_missed"] == scans.lost > 2**32 - 64000


@pytest.mark.parametrize("activity", [
    "echo 1 >$D/buffer/enable; cat $DEV >/dev/null",
    "echo 1 >$D/buffer/enable; echo 1 >$S/dead; cat $DEV >/dev/null",
    "echo 1 >$D/buffer/enable; echo 1 >$S/brown_out; cat $DEV >/dev/null",
    "while cat $D/in_voltage0_raw >/dev/null; do :; done",
    "echo 1 >$D/events/in_voltage0_thresh_either_en; iio-events $DEV"])
def test_unbind_in_the_middle(bench, activity):
    chip = bench.plug("ti,lead-off-sense-p = <1>;")
    chip.prepare()
    chip.run(f"""({activity}) 2>/dev/null & user=$!
        sleep 0.15; echo {chip.spi} >/sys/bus/spi/drivers/ads1299/unbind
        wait $user || true; echo 0 >$S/dead; modprobe -r ads1299""")
    assert not chip.state()["converting"] and "ads1299" not in bench.guest.read("/proc/modules")


def test_rmmod_is_refused_while_streaming(ads1299):
    scans = ads1299.record("sleep 0.05; ! rmmod ads1299 || exit 1; sleep 0.05")
    assert len(scans) >= 50 and scans.lost == 0


def test_unbind_ends_every_current(bench):
    chip = bench.plug(CURRENTS, avdd="always", beside=regulator("always", 5_000_000))
    assert chip.registers()[LOFF_SENSP] == 0xFF
    chip.unbind()
    assert (chip.registers()[CONFIG3], chip.registers()[LOFF_SENSP]) == (0x60, 0)
    assert chip.state()["powered"] and chip.state()["standby"]
    chip.bind()
    assert chip.registers()[LOFF_SENSP] == 0xFF


def has_currents(chip):
    registers = chip.registers()
    return bool(registers[CONFIG3] & 0x04 or registers[LOFF_SENSP])


@pytest.mark.parametrize("step", ["shutdown", "suspend"])
@pytest.mark.parametrize("streaming", [0, 1])
def test_off_stays_off(bench, step, streaming):
    chip = bench.plug(CURRENTS + "gpio-controller; #gpio-cells = <2>;")
    chip.prepare()
    chip.run(f"""modprobe test-power; echo 1 >$D/events/in_voltage0_thresh_either_en
        echo {streaming} >$D/buffer/enable; echo {chip.spi} >{STEP}/{step}""")
    for access in ("gpioset $(basename $D/../gpiochip*) 3=0", "cat $D/in_voltage0_raw",
                   "echo 1 >$D/srb1", "echo 0 >$D/in_voltage7_lead_off_sense_p",
                   "echo 0 >$D/buffer/enable; echo 1 >$D/buffer/enable"):
        chip.run(f"({access}) || true; sleep 1")
        assert not has_currents(chip), access

    if step == "suspend":
        chip.run(f"echo {chip.spi} >{STEP}/resume")
        assert has_currents(chip) and chip.registers()[LOFF_SENSP] == 0x7F


def test_streaming_leader_does_not_revive_a_follower(bench):
    leader, follower = bench.load(
        node("start-gpios = <&gpio 12 0>; #clock-cells = <0>;"),
        node(CURRENTS + "clocks = <&adc0>; ti,sync-leader = <&adc0>;", cs=1))
    leader.record(f"""modprobe test-power; echo {follower.spi} >{STEP}/shutdown
        echo 1 >$S/brown_out; sleep 2""")
    assert not has_currents(follower)
