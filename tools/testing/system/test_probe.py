# SPDX-License-Identifier: GPL-2.0-only
"""Probe: boards that work, boards that do not, and what the device tree can set."""

import errno

import pytest

from parts import (BIAS_SENSN, BIAS_SENSP, CH1SET, CONFIG1, CONFIG2, CONFIG4, GPIO, LOFF,
                   LOFF_FLIP, LOFF_SENSN, LOFF_SENSP, MISC1, MISC2, refused)
from rig.board import oscillator, regulator

PINS = "reset-gpios = <&gpio 10 1>; powerdown-gpios = <&gpio 11 1>; start-gpios = <&gpio 12 0>;"


def test_after_probe(bench, chip, part):
    assert chip["name"] == part.name
    assert chip["sampling_frequency"] == "500"
    assert chip["reference_microvolt"] == str(part.reference_uv)
    registers = chip.registers()
    assert registers[CONFIG1:CH1SET] == [0x95, 0xC0, 0xE0, 0x00]
    assert registers[CH1SET:CH1SET + part.channels] == [0x60] * part.channels
    assert registers[BIAS_SENSP:LOFF_FLIP + 1] == [0] * 5
    assert registers[GPIO] & 0x0F == 0x0F
    assert registers[MISC1:] == [0x00, 0x00, 0x08]
    assert not bench.log()


@pytest.mark.parametrize("fault, words", [
    ("dead", "no chip answers (ID 00)"), ("miso_low_transfers", "no chip answers (ID 00)"),
    ("miso_high_transfers", "no chip answers (ID ff)"), ("lose_edges", "no DRDY")])
def test_broken_board_fails_promptly_with_one_line(bench, ads1299, fault, words):
    ads1299.unbind()
    ads1299.turn(fault, 1 if fault == "dead" else 1000)
    before, after = bench.guest.run(f"""cut -d' ' -f1 /proc/uptime
        echo {ads1299.spi} 2>/dev/null >/sys/bus/spi/drivers/ads1299/bind || true
        cut -d' ' -f1 /proc/uptime""").split()
    assert not ads1299.bound and float(after) - float(before) < 1
    (line,) = [line for line in bench.log() if "probe with driver" not in line]
    assert words in line and "check" in line


@pytest.mark.parametrize("clock", ["", "clocks = <&osc>;"])
def test_clksel_on_a_gpio(bench, clock):
    chip = bench.plug(f"clksel-gpios = <&gpio 17 0>; {clock}", oscillator("osc", 2_048_000))
    assert chip.bound and len(chip.record("sleep 0.05")) >= 25


def test_no_interrupt(bench):
    assert not bench.plug(drdy=False).bound
    assert "no interrupt" in bench.log()[0]


def test_drdy_that_stops_coming(bench, ads1299):
    ads1299.turn("lose_edges", 1_000_000)
    ads1299.prepare()
    with refused(errno.ETIMEDOUT):
        ads1299["buffer/enable"] = 1
    (line,) = bench.log()
    assert "no DRDY" in line
    with refused(errno.ETIMEDOUT):
        ads1299["in_voltage0_raw"]
    ads1299.turn("lose_edges", 0)
    assert len(ads1299.record("sleep 0.1")) >= 50


@pytest.mark.parametrize("identity, channels, warning", [
    (0xFE, 8, None), (0x22, 8, "unexpected ID 22"), (0x00, 8, "unexpected ID 00"),
    (0x3D, 6, "6 channels, not 8"), (0x1C, 4, "4 channels, not 8")])
def test_odd_id(bench, ads1299, identity, channels, warning):
    ads1299.unbind()
    ads1299.turn("id", identity)
    ads1299.turn("source", "pattern")
    ads1299.bind()
    scans = ads1299.record("sleep 0.05")
    scans.check_pattern()
    assert scans.codes.shape[1] == channels
    assert [warning in line for line in bench.log()] == ([True] if warning else [])


def test_smaller_part_than_declared(bench):
    chip = bench.plug('afe-sim,part = "ads1299-6"; channel@7 { reg = <7>; ti,gain = <1>; };')
    assert chip.record("sleep 0.05").codes.shape[1] == 6
    assert "6 channels, not 8" in bench.log()[0]


def test_fallback_compatible(bench):
    chip = bench.plug(compatible='ti,ads1299-4", "ti,ads1299')
    assert chip.record("sleep 0.05").codes.shape[1] == 4
    assert not bench.log()


@pytest.mark.parametrize("model", ["cbm24ad99q", "cbm24ad99q-english"])
def test_corebai_reset_values_and_ids(bench, model):
    chip = bench.plug(f'afe-sim,part = "{model}";', compatible="corebai,cbm24ad99q")
    assert chip.registers()[CONFIG1:LOFF] == [0x95, 0xC0, 0xE0]
    assert not bench.log()


def test_start_up_settings(bench):
    chip = bench.plug(PINS + """
        label = "cap"; ti,sample-rate-hz = <1000>; ti,gain = <12>; ti,srb1; ti,bias-drive;
        ti,bias-lead-off; ti,bias-sense-p = <1>; ti,lead-off-sense-p = <1>;
        ti,lead-off-max-current-nanoamp = <6000>; ti,lead-off-current-nanoamp = <6000>;
        ti,lead-off-threshold-permille = <875>; ti,lead-off-frequency = "ac_31.2";
        channel@0 { reg = <0>; label = "Fp1"; ti,bias-sense-n = <1>; ti,lead-off-flip = <1>; };
        channel@7 { reg = <7>; label = "ECG"; ti,gain = <4>; ti,input-mux = "shorted";
            ti,srb2 = <1>; ti,bias-sense-p = <0>; ti,lead-off-sense-p = <0>;
            ti,lead-off-sense-n = <1>; };""")
    registers = chip.registers()
    assert registers[CONFIG1:CH1SET] == [0x94, 0xC0, 0xEE, 0x6A]
    assert registers[CH1SET:CH1SET + 8] == [0x50] * 7 + [0x29]
    assert [registers[reg] for reg in (BIAS_SENSP, BIAS_SENSN, LOFF_SENSP, LOFF_SENSN, LOFF_FLIP,
                                       MISC1, MISC2, CONFIG4)] == [
        0x7F, 0x01, 0x7F, 0x80, 0x01, 0x20, 0x00, 0x0A]
    assert registers[CONFIG2] == 0xC0
    assert [chip[name] for name in ("label", "in_voltage0_label", "in_voltage1_label",
                                    "in_voltage7_label")] == ["cap", "Fp1", "ch1", "ECG"]


@pytest.mark.parametrize("properties, named", [
    ("ti,gain = <3>;", "ti,gain"),
    ('ti,gain = "24";', "ti,gain"),
    ("ti,gain;", "ti,gain"),
    ("ti,sample-rate-hz = <300>;", "ti,sample-rate-hz"),
    ("ti,sample-rate-hz = <0>;", "ti,sample-rate-hz"),
    ('ti,input-mux = "eeg";', "ti,input-mux"),
    ("ti,srb2 = <2>;", "ti,srb2"),
    ("ti,lead-off-current-nanoamp = <6000>;", "ti,lead-off-max-current-nanoamp"),
    ("ti,lead-off-max-current-nanoamp = <1>;", "ti,lead-off-max-current-nanoamp"),
    ("ti,lead-off-threshold-permille = <95>;", "ti,lead-off-threshold-permille"),
    ("corebai,high-common-mode-range;", "corebai,high-common-mode-range"),
    ("channel@8 { reg = <8>; };", "channel@8: reg"),
    ("channel@1 { reg = <1>; ti,gain = <5>; };", "channel@1: ti,gain"),
    ("channel@1 { reg = <1>; ti,srb1; };", "channel@1: ti,srb1"),
    ("ti,start-tied-high; start-gpios = <&gpio 12 0>;", "ti,start-tied-high"),
    ("#daisy-chained-devices = <17>;", "#daisy-chained-devices"),
    ("#daisy-chained-devices = <0>;", "#daisy-chained-devices"),
    ("#daisy-chained-devices = <2>; ti,bias-drive;", "ti,bias-drive"),
    ("#daisy-chained-devices = <2>; channel@9 { reg = <9>; ti,gain = <1>; };", "ti,gain"),
    ("clocks = <&fast>;", "clocks"),
    ("vref-supply = <&high>;", "vref-supply"),
])
def test_bad_property_is_named(bench, properties, named):
    chip = bench.plug(properties, oscillator("fast", 4_096_000) + regulator("high", 9_000_000))
    assert not chip.bound
    assert named in bench.log()[0]


def test_failure_at_any_transfer_unwinds(bench, ads1299):
    """Splats, and leaks at the end of the run, are what would show a bad unwind."""
    ads1299.unbind()
    before = ads1299.state()["transfers"]
    ads1299.bind()
    ads1299.unbind()
    transfers = ads1299.state()["transfers"] - before
    outcomes = bench.guest.run(f"""
        S={ads1299.sim} driver=/sys/bus/spi/drivers/ads1299
        for skip in $(seq 0 {transfers - 1}); do
            echo $skip >$S/fail_skip; echo 1 >$S/fail_transfers
            if echo {ads1299.spi} 2>/dev/null >$driver/bind; then
                echo bound; echo {ads1299.spi} >$driver/unbind
            else
                echo failed; ls /sys/bus/iio/devices
            fi
            [ $(cat $S/fail_transfers) = 0 ]
        done""").split()
    assert set(outcomes) == {"bound", "failed"} and outcomes.count("failed") > 40
    ads1299.bind()
    assert len(ads1299.record("sleep 0.05")) >= 25


def test_module_unloads_when_idle(bench, ads1299):
    ads1299.record("sleep 0.02")
    bench.guest.run("modprobe -r ads1299")
    assert "ads1299" not in bench.guest.read("/proc/modules")
    assert not bench.guest.run("ls /sys/bus/iio/devices")


@pytest.mark.parametrize("parameter, words", [
    ("part=ads9999", "ads9999"), ("source=music", "music"), ("start=never", "never"),
    ("chain=99", "at most 32")])
def test_simulator_refuses_a_bad_parameter(bench, parameter, words):
    with pytest.raises(RuntimeError, match="Invalid argument|invalid"):
        bench.modprobe(parameter)
    assert any(words in line for line in bench.guest.take_log())
