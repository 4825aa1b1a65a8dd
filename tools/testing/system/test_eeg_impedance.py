# SPDX-License-Identifier: GPL-2.0-only
"""iio-eeg impedance, on the simulator's body."""

import json
import re

import pytest

from eeg import RELEASED, outcome, settings
from parts import OPEN_OHMS
from rig.board import OVERLAY
from test_many_chips import chain

pytestmark = pytest.mark.kernel("preempt")


def survey(chip, options):
    return json.loads(chip.run(f"iio-eeg impedance --json {options} 2>/tmp/messages"))


def impedances(chip, options):
    return survey(chip, options)["electrodes"]


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_calibrated_impedance(ads1299, mains_hz):
    kohms = [5, 5, 10, 30, 100, 300, 1000, 1000]
    ads1299.turn("mains_hz", mains_hz)
    for n, percent in enumerate([80, 120, 95, 110, 85, 100, 120, 80]):
        ads1299.turn(f"in{n}/current_percent", percent)
        ads1299.turn(f"in{n}/p_ohms", 47_000 + 2200)
    before = settings(ads1299)
    options = "--reference srb1 --series-resistor 2.2 --calibration /tmp/currents"
    impedances(ads1299, f"{options} --calibrate 47")
    for n, kohm in enumerate(kohms):
        ads1299.turn(f"in{n}/p_ohms", 1000 * kohm + 2200)
    rows = impedances(ads1299, options)
    assert [row["kohm"] for row in rows] == pytest.approx(kohms, rel=0.05)
    assert all(row["calibrated"] for row in rows) and settings(ads1299) == before


def test_uncalibrated_impedance(chip):
    chip.turn("in1/p_ohms", OPEN_OHMS)
    chip.turn("in1/n_ohms", 50_000)
    lines = chip.run("iio-eeg impedance --channels 1").splitlines()
    assert lines[0].split() == ["ch1", "P", "off"]
    # With P off, the bias electrode's 5 kΩ are in it.
    assert float(lines[1].split()[2]) == pytest.approx(55, rel=0.02) and "), roughly" in lines[1]
    assert lines[2].split() == "bias connected (impedance not measured)".split()


@pytest.mark.parametrize("reference, expected", [
    ("srb1", [10, 200]), ("srb2", [20, 5]), ("differential", [10, 20, 200, 5])])
@pytest.mark.parametrize("bias", ["connected", "off"])
def test_current_gets_a_way_back(ads1299, reference, expected, bias):
    for knob, ohms in (("in0/p", 10_000), ("in0/n", 20_000), ("in1/p", 200_000), ("srb2", 70_000),
                       ("bias", OPEN_OHMS if bias == "off" else 300_000)):
        ads1299.turn(f"{knob}_ohms", ohms)
    before = settings(ads1299)
    found = survey(ads1299, f"--channels 0-1 --reference {reference}")
    assert [row["kohm"] for row in found["electrodes"]] == pytest.approx(expected, rel=0.03)
    assert {row["rough"] for row in found["electrodes"]} == {bias == "off"}
    assert found["bias"]["state"] == bias and settings(ads1299) == before
    assert (found["reference"]["state"], found["reference"]["kohm"]) == {
        "srb1": ("connected", None), "srb2": ("connected", pytest.approx(70, rel=0.03)),
        "differential": ("unused", None)}[reference]


@pytest.mark.parametrize("knobs, options, lines", [
    ({"srb1_ohms": OPEN_OHMS}, "--reference srb1", ["reference off", "bias connected"]),
    ({"srb2_ohms": OPEN_OHMS}, "--reference srb2", ["reference off", "bias connected"]),
    ({"srb1_ohms": 1_000_000}, "--reference srb1", [r"reference poor\?", "bias connected"]),
    ({"in0/p_ohms": OPEN_OHMS}, "--reference srb1", ["P off", "reference connected"]),
    ({"in0/p_ohms": OPEN_OHMS, "bias_ohms": OPEN_OHMS}, "--reference srb1",
     ["ch0 P off", r"ch1 P (4.9|5.[01])", "reference connected", "bias off"]),
    ({"bias_ohms": OPEN_OHMS, "ground_ohms": 5000}, "--reference srb1",
     [r"ch0 P (4.9|5.[01]) kOhm \(\S+ to \S+\) ch1", "bias off"]),
    ({"ground_ohms": 5000}, "--reference srb1", ["bias connected"]),
    ({f"in{n}/p_ohms": OPEN_OHMS for n in range(3)}, "--reference srb1",
     ["ch2 P off", "reference unknown", "bias unknown"])])
def test_electrode_at_fault_is_named(ads1299, knobs, options, lines):
    for knob, value in knobs.items():
        ads1299.turn(knob, value)
    text = " ".join(ads1299.run(f"iio-eeg impedance --channels 0-2 {options}").split())
    assert [line for line in lines if not re.search(line, text)] == [], text


def test_range_holds_the_truth_behind_a_real_boards_resistor_and_current(ads1299):
    for n, kohm in enumerate([1, 5, 10]):
        ads1299.turn(f"in{n}/current_percent", 77)
        ads1299.turn(f"in{n}/p_ohms", 1000 * kohm + 5400)
    text = ads1299.run("iio-eeg impedance --channels 0-2 --reference srb1 --series-resistor 5.4")
    assert [float(least) <= kohm <= float(most) < 1.3 * kohm + 1 for kohm, (least, most) in zip(
        [1, 5, 10], re.findall(r"\((\S+) to (\S+)\)", text))] == [True] * 3


def test_reference_that_has_only_begun_to_drift_is_off(ads1299):
    ads1299.turn("source", "dc")
    ads1299.turn("cable_pf", 25_000)
    survey(ads1299, "--channels 0 --reference srb1")
    ads1299.turn("srb1_ohms", OPEN_OHMS)
    assert survey(ads1299, "--channels 0-1 --reference srb1")["reference"]["state"] == "off"


def test_dry_electrode_is_not_off(ads1299):
    ads1299.turn("in0/p_ohms", 40_000_000)
    (row,) = impedances(ads1299, "--channels 0 --reference srb1")
    assert (row["state"], row["kohm"]) == ("dry", pytest.approx(40_000, rel=0.03))


def test_chain_has_no_bias_to_drive(bench):
    head = chain(bench, 2)
    head.turn("source", "dc")
    head.turn("in1/p_ohms", 80_000)
    found = survey(head, "--channels 0-1 --reference srb1")
    assert [row["kohm"] for row in found["electrodes"]] == pytest.approx([5, 80], rel=0.03)
    assert found["bias"]["state"] == "unused"


@pytest.mark.parametrize("value, status, words", [
    ("2200", 2, "give 2200ohm"), ("470", 2, "give 470ohm"), ("2200ohm", 0, " 2.8 kOhm")])
def test_series_resistor_in_ohms(ads1299, value, status, words):
    found = outcome(ads1299, f"iio-eeg impedance --channels 0 --series-resistor {value}")
    assert found[0] == status and words in found[1]


def test_calibration_is_for_one_board(bench):
    command = "iio-eeg impedance --channels 0 --reference srb1 --calibration /tmp/currents"
    bench.plug('label = "first";').run(f"hostname one; {command} --calibrate 5; {command}")
    bench.guest.write(OVERLAY, "")
    chip = bench.plug('label = "second";')
    status, text = outcome(chip, command)
    assert status == 1 and "another board, first (ads1299, 8 channels) on one" in text
    assert "--calibrate" not in chip.run(f"{command} --force")
    assert outcome(chip, f"{command} --force --calibrate 5; hostname two; {command}")[0] == 1


def test_released_calibration_is_applied(ads1299):
    for n, percent in enumerate([80, 120]):
        ads1299.turn(f"in{n}/current_percent", percent)
    ads1299.guest.write("/tmp/currents", (RELEASED / "calibration.txt").read_bytes())
    rows = impedances(ads1299, "--channels 0-1 --reference srb1 --calibration /tmp/currents")
    assert [row["kohm"] for row in rows] == pytest.approx([5, 5], rel=0.03)
    assert "does not name its board" in ads1299.guest.read("/tmp/messages")


def test_one_electrode_at_a_time_and_none_after_ctrl_c(ads1299):
    before = settings(ads1299)
    status, text = outcome(ads1299, """iio-eeg impedance >/dev/null &
        for i in 1 2 3; do sleep 1; grep -e ^0f -e ^10 $S/registers; done; kill -INT $!; wait $!""")
    masks = [int(line[4:], 16) for line in text.splitlines()[:6]]
    assert [bin(p << 8 | n).count("1") for p, n in zip(masks[::2], masks[1::2])] == [1, 1, 1]
    assert status == 1 and settings(ads1299) == before


def test_calibration_against_the_wrong_resistor(ads1299):
    status, text = outcome(ads1299, "iio-eeg impedance --calibrate 100 --calibration /tmp/currents")
    assert status == 1 and "is the resistor on it" in text and not ads1299.run("ls /tmp")


@pytest.mark.parametrize("content, words", [
    (b"\xef\xbb\xbfiio-eeg calibration 1\r\n\r\n 0\tp  1.25 # new\r\n", "4.0 kOhm"),
    (b"iio-eeg calibration 1\r# old\r\r0 P 1.25", "4.0 kOhm"),
    (b"iio-eeg calibration 1\r\n\r\n0 P\r\n", "line 3: expected"),
    (b"iio-eeg calibration 1\n0 P 1,25\n", "line 2: the ratio"),
    (b"iio-eeg calibration 1\n0 P 1\n0 P 1\n", "line 3: that input comes twice"),
    (b"iio-eeg calibration 2\n0 P 1\n", "starts with"),
    *(("\ufeffiio-eeg calibration 1\r\n# Ö\r\n0 P 1.25".encode(encoding, "ignore"), "4.0 kOhm")
      for encoding in ("utf-16-le", "utf-16-be", "cp1252")), (b"", "starts with")])
def test_calibration_file(ads1299, content, words):
    ads1299.turn("source", "dc")
    ads1299.guest.write("/tmp/currents", content or b"\n")
    assert words in outcome(ads1299, "iio-eeg impedance --channels 0 --reference srb1 "
                                     "--calibration /tmp/currents")[1]
