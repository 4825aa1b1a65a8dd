# SPDX-License-Identifier: GPL-2.0-only
"""iio-eeg info and check."""

import json
import re

import numpy as np
import pytest

from eeg import Recording, outcome, settings
from rig.board import OVERLAY, node, regulator

pytestmark = pytest.mark.kernel("preempt")


def test_no_device_says_what_to_look_at(bench):
    text = bench.guest.run("! iio-eeg info || exit 1")
    assert "no EEG device" in text and "dmesg" in text


def test_info(bench):
    first, _ = bench.load(
        node('label = "b\\"\\t"; ti,srb2 = <1>; channel@1 { reg = <1>; label = "Cz"; };'),
        node('label = "a";', "corebai,cbm24ad92", cs=1))
    devices = json.loads(first.run("iio-eeg info --json"))["devices"]
    assert [(each["label"], each["part"], len(each["channels"])) for each in devices] == [
        ("a", "cbm24ad92", 2), ('b" ', "ads1299", 8)]
    assert devices[1]["settings"]["sampling_frequency"] == 500
    assert devices[1]["settings"]["frames_missed"] == 0
    assert devices[1]["channels"][1]["label"] == "Cz"
    lines = [line.split() for line in first.run("iio-eeg info").splitlines()]
    assert ["3", "Cz", "24", "normal", "unmonitored", "srb2"] in lines


def test_registers(chip, part):
    chip["in_voltage1_gain"] = 6
    (device,) = json.loads(chip.run("iio-eeg info --registers --json"))["devices"]
    held = chip.registers()
    assert {each["address"]: each["value"] for each in device["registers"]} == {
        at: held[at] for at in range(24) if not 5 + part.channels <= at < 13}
    lines = [line.split() for line in chip.run("iio-eeg info --registers").splitlines()]
    assert ["06", "CH2SET", "30", "0011", "0000"] in lines


def test_devices_come_in_the_order_of_their_chip_selects(bench):
    first, second = bench.load(node(), node(compatible="ti,ads1299-4", cs=1))
    for chip in (first, second):
        chip.unbind()
    for chip in (second, first):
        chip.bind()
    devices = json.loads(first.run("iio-eeg info --json"))["devices"]
    assert [(each["id"], len(each["channels"])) for each in devices] == [
        ("iio:device1", 8), ("iio:device0", 4)]


@pytest.mark.parametrize("signal, least_uv, most_uv", [
    ("test", 3740, 3760), ("shorted", 0.5, 3), ("electrodes", 20, 1000)])
def test_signal(ads1299, tmp_path, signal, least_uv, most_uv):
    ads1299["in_voltage1_input_mux"] = "temperature"
    before = settings(ads1299)
    sensed = ads1299.run(f"""(sleep 1; cat $D/in_voltage0_bias_sense_p) &
        iio-eeg record /tmp/out.bdf --signal {signal} --bias on --duration 2 2>/dev/null""")
    recording = Recording.fetch(ads1299, tmp_path)
    swings = np.ptp(recording.uv, axis=0)
    assert least_uv < swings.min() and swings.max() < most_uv
    assert (sensed == "1") == (not recording.notes("Not on electrodes")) == (signal == "electrodes")
    assert settings(ads1299) == before


def test_healthy_board(chip, part):
    chip["bias_drive"] = "on"
    before = settings(chip)
    assert chip.run("iio-eeg check").endswith(
        f"Healthy: all {5 * part.channels + 6 + (part.channels > 2)} checks passed")
    assert settings(chip) == before


@pytest.mark.parametrize("rate, gain, rms_uv, peaks_uv", [
    (250, 24, 0.14, 0.98), (2000, 6, 0.66, 4.60), (8000, 1, 6.93, 48.53)])
def test_noise_at_a_rate_and_a_gain(bench, rate, gain, rms_uv, peaks_uv):
    """The figures are the data sheet's."""
    chips = bench.load(node("#clock-cells = <0>;"),
                       node("clocks = <&adc0>; ti,sync-leader = <&adc0>;", cs=1))
    chips[1]["read_verify"] = "on"
    before = [settings(chip) for chip in chips]
    rows = json.loads(chips[0].run(f"iio-eeg check --json --rate {rate} --gain {gain}"))["checks"]

    def values(check):
        return [row["value"] for row in rows if row["check"] == check]

    assert values("noise") == pytest.approx([rms_uv] * 16, rel=0.2)
    assert values("noise p-p") == pytest.approx([peaks_uv] * 16, rel=0.45)
    assert values("offset") == pytest.approx([-1000 * 4.5e6 / gain / 2**23] * 16, rel=0.01)
    assert values("sample rate") == pytest.approx([rate] * 2, rel=1e-3)
    assert [settings(chip) for chip in chips] == before and chips[1]["read_verify"] == "on"


@pytest.mark.parametrize("option", ["--rate 300", "--gain 5"])
def test_check_refuses_what_the_chip_lacks(ads1299, option):
    status, text = outcome(ads1299, f"iio-eeg check {option}")
    assert status == 2 and "it takes:" in text and "\n" not in text


def failures(chip):
    status, text = outcome(chip, "iio-eeg check --json")
    report = json.loads(text)
    assert status == 1 and not report["healthy"]
    return {(row["check"], row["channel"]) for row in report["checks"] if not row["ok"]}


@pytest.mark.parametrize("knob, value, expected", [
    ("in3/gain_percent", 0, {("test signal", "ch3"), ("gain match", "ch3"), ("noise", "ch3")}),
    ("in3/gain_percent", 104, {("gain match", "ch3")}),
    ("offset_codes", 20_000, {("offset", f"ch{n}") for n in range(8)}),
    ("in5/noise_nv", 500, {("noise", "ch5"), ("noise p-p", "ch5")}),
    ("noise", 0, {("noise", f"ch{n}") for n in range(8)}),
    ("avdd_uv", 4_400_000, {("avdd", None)}),
    ("temperature_mc", 95_000, {("temperature", None)}),
    ("dvdd_uv", 3_900_000, {("dvdd", None)}),
    ("reference_percent", 94, {("reference", None)}),
    ("reference_percent", 110, {("reference", None)})])
def test_unhealthy_board(ads1299, knob, value, expected):
    ads1299.turn(knob, value)
    assert failures(ads1299) == expected


def test_failing_bus(ads1299):
    ads1299.run("""while sleep 0.2; do
        [ $(cat $D/buffer/enable) = 0 ] || echo 1 >$S/fail_conversions; done >/dev/null 2>&1 &""")
    assert failures(ads1299) == {("lost frames", None), ("bus errors", None)}


def test_flipped_bits_are_counted(ads1299):
    ads1299.turn("flip_odds", 100)
    status, text = outcome(ads1299, "iio-eeg check")
    ads1299.turn("flip_odds", 0)
    # 1256 frames are read at least twice, and a damaged read differs from two others.
    assert status == 1 and 13 < int(re.search(r"bus errors +(\d+)", text)[1]) < 130
    assert "spi-max-frequency" in text


@pytest.mark.parametrize("compatible, nominal, percent", [
    ("ti,ads1299", 4.5, 94), ("ti,ads1299", 4.5, 80), ("ti,ads1299", 4.5, 50),
    ("corebai,cbm24ad92", 4.6, 94)])
def test_wrong_reference_is_named(bench, compatible, nominal, percent):
    chip = bench.plug(compatible=compatible)
    chip.turn("reference_percent", percent)
    status, text = outcome(chip, "iio-eeg check")
    assert status == 1 and [line.split()[0] for line in text.splitlines() if "FAILED" in line] == [
        "reference"]
    assert float(re.search(r"reference is about (\S+) V", text)[1]) == pytest.approx(
        nominal * percent / 100, abs=0.01)


@pytest.mark.parametrize("at_probe", [False, True])
def test_shift_by_a_bit_names_the_clock(ads1299, bench, at_probe):
    if at_probe:
        ads1299.unbind()
    ads1299.turn("slip_transfers", 10**9)
    text = bench.guest.run(f"""[ {at_probe} = False ] ||
            echo {ads1299.spi} >/sys/bus/spi/drivers/ads1299/bind || true
        ! iio-eeg check || exit 1; echo 0 >{ads1299.sim}/slip_transfers""")
    assert "spi-max-frequency" in text


def test_missing_reference(bench):
    chip = bench.plug("vref-supply = <&ref>;", regulator("ref", 4_096_000))
    chip.turn("vref_uv", 0)
    assert failures(chip) - {("noise", f"ch{n}") for n in range(8)} == {
        ("reference", None), *(("test signal", f"ch{n}") for n in range(8))}
    # The simulator rightly objects to conversions with no reference.
    assert chip.run("grep -v ' 0$' $S/violations").startswith("reference")
    chip.guest.write(OVERLAY, "")
    bench.forgive()
