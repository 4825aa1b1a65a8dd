# SPDX-License-Identifier: GPL-2.0-only
"""What iio-eeg writes is what happened, in the eyes of other people's readers."""

import csv
import datetime
import io
import re

import numpy as np
import pytest

from eeg import Recording, outcome, settings
from parts import OPEN_OHMS
from rig.board import node
from test_many_chips import chain, group

pytestmark = pytest.mark.kernel("preempt")

RECORD = "iio-eeg record /tmp/out.bdf"


@pytest.fixture
def chip(ads1299):
    for knob, value in (("source", "dc"), ("offset_codes", 0), ("in0/dc_uv", 30_000)):
        ads1299.turn(knob, value)
    return ads1299


def rows_of(chip, name="/tmp/out.csv"):
    return list(csv.reader(io.StringIO(chip.guest.read(name))))[1:]


def test_filtering_across_a_gap_leaves_no_spike(chip, tmp_path):
    chip.run(f"(sleep 5; echo 5 >$S/fail_conversions) & {RECORD} --duration 10.5 --channels 0")
    recording = Recording.fetch(chip, tmp_path)
    assert abs(recording.raw.filter(1, 40, verbose="error").get_data("eeg")).max() < 5e-6
    assert len(recording.notes("BAD_gap")) == 2


def test_gap_label(chip, tmp_path):
    chip.run(f"""(sleep 0.5; echo 2 >$S/fail_conversions) &
        {RECORD} --record /tmp/out.csv --duration 1 --gap-label BAD_ACQ_SKIP""")
    assert [text for _, _, text in Recording.fetch(chip, tmp_path).notes("BAD")] == ["BAD_ACQ_SKIP"]
    assert [row[-1] for row in rows_of(chip) if not row[1]] == ["BAD_ACQ_SKIP", ""]


@pytest.mark.parametrize("options, uv, pins", [
    ("--reference SRB2", 30_000, "IN1N - SRB2"), ("--reference srb1", 30_000, "IN1P - SRB1"),
    ("--reference srb2 --polarity chip", -30_000, "SRB2 - IN1N"), ("", 30_000, "IN1P - IN1N")])
def test_polarity(chip, tmp_path, options, uv, pins):
    chip.run(f"{RECORD} --record /tmp/out.csv --duration 100ms {options}")
    recording = Recording.fetch(chip, tmp_path)
    assert [recording.uv[10, 0], float(rows_of(chip)[10][1])] == pytest.approx([uv] * 2, abs=2)
    assert recording.header("transducer")[0].startswith(f"{pins}, gain 24")


def test_header(bench, tmp_path):
    chip = chain(bench, 2)
    chip.turn("clock_ppm", 0)
    chip.run(f"{RECORD} --duration 1 --rate 250 --gain x12 --reference srb1 --channels 2,15")
    recording = Recording.fetch(chip, tmp_path)
    assert [text[:text.index(" of")] for text in recording.header("transducer")[:2]] == [
        "IN3P - SRB1, gain 12, chip 1", "IN8P - SRB1, gain 12, chip 2"]
    assert recording.raw.info["lowpass"] == 65.5
    # FieldTrip's rule
    assert set(recording.header("samples")) == {"250"}

    fraction, rest = re.search(r"start\+(\S+)s (.*)", recording.identification).groups()
    start = recording.raw.info["meas_date"] + datetime.timedelta(seconds=float(fraction))
    (_, _, wall_clock), = recording.notes("Wall clock")
    assert abs((datetime.datetime.fromisoformat(wall_clock[11:]) - start).total_seconds()) < 1e-5
    assert rest == "ref=srb1 bias=off"


def test_every_file_states_the_true_rate(chip, tmp_path):
    chip.turn("clock_ppm", 10_000)
    chip.run(f"{RECORD} --record /tmp/out.csv --duration 2")
    recording = Recording.fetch(chip, tmp_path)
    stated = (recording.notes("Measured rate")[0][2], recording.header("transducer")[8],
              rows_of(chip)[-1][-1])
    rate = 1e12 / chip.state()["period_ps"]
    assert [float(text.split()[-2]) for text in stated] == pytest.approx([rate] * 3, rel=1e-5)
    assert abs(rate - 500) > 4 and len(recording.uv) == 1000


@pytest.mark.parametrize("killed, seconds", [
    ("check", 0.8), ("check", 2.5), ("impedance --reference srb1", 1.5),
    ("record /tmp/old.csv --bias on --lead-off on --rate 2k --gain 2", 1)])
def test_what_a_killed_run_left_is_put_back(chip, tmp_path, killed, seconds):
    before = settings(chip)
    chip.run(f"iio-eeg {killed} & sleep {seconds}; kill -9 $!; wait $! || true")
    assert settings(chip) != before
    assert "put back" in chip.run(f"{RECORD} --duration 0.2")
    recording = Recording.fetch(chip, tmp_path)
    assert recording.uv[:, 0] == pytest.approx(30_000, abs=5) and settings(chip) == before
    assert "put back" not in chip.run(f"{RECORD} --force --duration 0.1")


def test_what_was_chosen_since_a_killed_run_stays(bench):
    first, second = bench.load(node(), node(cs=1))
    first.run("iio-eeg record /tmp/old.csv --gain 2 --lead-off on & sleep 1; kill -9 $!; sleep 0.1")
    first["buffer/enable"] = 0
    first["in_voltage1_gain"] = 6
    first.run(f"{RECORD} --duration 0.1 --device {second.spi}")
    assert [first[f"in_voltage{name}"] for name in ("0_gain", "1_gain", "0_lead_off_sense_p")] == [
        "24", "6", "0"]


def test_undo_file_that_anyone_could_write_is_ignored(chip):
    chip.run("iio-eeg record /tmp/old.csv --gain 2 & sleep 1; kill -9 $!; sleep 0.1")
    chip.run(f"chmod 666 /tmp/iio-eeg-undo-*; {RECORD} --duration 0.1")
    assert chip["in_voltage0_gain"] == "2"


def test_what_others_left_on_is_announced(chip, tmp_path):
    for name, value in (("in_voltage1_input_mux", "shorted"), ("bias_drive", "on"),
                        ("in_voltage7_lead_off_sense_p", 1)):
        chip[name] = value
    text = chip.run(f"{RECORD} --record /tmp/out.csv --duration 0.1 --quiet --channels 0-1")
    recording = Recording.fetch(chip, tmp_path)
    written = " ".join(note for _, _, note in recording.notes())
    for words in ("Not on electrodes: ch1 (shorted)", "Current on: bias", "6 nA of lead-off in 1"):
        assert words in text and words in written and words in rows_of(chip)[0][-1]
    assert recording.header("transducer")[1].startswith("No electrode: shorted")
    assert recording.identification.endswith("bias=on")


@pytest.mark.parametrize("reference, knob, note", [
    ("srb1", "p_ohms", "ch3 P"), ("srb2", "n_ohms", "ch3 N"), ("differential", "n_ohms", "ch3 N")])
def test_lead_off_current_gets_a_way_back(chip, tmp_path, reference, knob, note):
    chip.turn(f"in3/{knob}", OPEN_OHMS)
    assert "bias drive" in chip.run(f"{RECORD} --lead-off on --reference {reference} --duration 1")
    assert [text for _, _, text in Recording.fetch(chip, tmp_path).notes("Lead")] == [
        f"Lead off: {note}"]
    assert "no way back" in chip.run(f"{RECORD} --force --lead-off on --bias off --duration 0.1")


def test_loose_reference_is_named(chip, tmp_path):
    text = chip.run(f"""(sleep 0.5; echo {OPEN_OHMS} >$S/srb1_ohms) &
        {RECORD} --reference srb1 --bias on --duration 2""")
    assert "reference electrode" in text and Recording.fetch(chip, tmp_path).notes("All railed")


def test_loose_bias_is_named(chip, tmp_path):
    text = chip.run(f"""(sleep 0.5; echo {OPEN_OHMS} >$S/bias_ohms) &
        {RECORD} --reference srb1 --lead-off on --duration 2""")
    assert "bias electrode may be off" in text and Recording.fetch(chip, tmp_path).notes("All off")


def test_dry_electrode_is_railed_but_not_off(chip, tmp_path):
    chip.turn("in1/p_ohms", 40_000_000)
    assert "ch1 is railed: its electrode is loose, or too dry" in chip.run(
        f"{RECORD} --reference srb1 --lead-off on --duration 1")
    recording = Recording.fetch(chip, tmp_path)
    assert recording.notes("Railed ch1") and not recording.notes("Lead off")


def test_frames_under_a_changed_register_are_called_bad(chip, tmp_path):
    # Bit 5 of CH1SET makes gain 24 into 8.
    assert "put right" in chip.run(f"""(sleep 2; echo {8 * 5 + 5} >$S/flip_register_bit) &
        {RECORD} --duration 4""")
    recording = Recording.fetch(chip, tmp_path)
    (onset, duration, _), = recording.notes("BAD_registers")
    wrong = recording.raw.times[abs(recording.uv[:, 0] - 30_000) > 5]
    assert len(wrong) and onset <= wrong[0] and wrong[-1] < onset + duration < onset + 1.1


def test_verify_keeps_flipped_bits_out(chip, tmp_path):
    chip.turn("source", "pattern")
    chip.run(f"(sleep 0.5; echo 20 >$S/flip_odds; sleep 1; echo 0 >$S/flip_odds) &"
             f"{RECORD} --verify --duration 2")
    recording = Recording.fetch(chip, tmp_path)
    recording.check_pattern()
    assert recording.good().sum() > 900 and chip["read_verify"] == "off"


def test_railed_inputs(chip, tmp_path):
    # The second clips on the crests of a wave, to the end.
    chip.turn("in2/dc_uv", -150_000)
    chip.turn("in2/sine_uv", 50_000)
    text = chip.run(f"""(sleep 0.5; echo 200000 >$S/in1/dc_uv; sleep 0.7; echo 0 >$S/in1/dc_uv) &
        {RECORD} --record /tmp/out.csv --duration 2""")
    recording = Recording.fetch(chip, tmp_path)
    (onset, duration, _), = recording.notes("Railed ch1")
    railed = np.flatnonzero(recording.uv[:, 1] > 187_499.99)
    assert [onset * 500, duration * 500] == pytest.approx([railed[0], len(railed)])
    (_, duration, _), = recording.notes("Railed ch2")
    assert 1.9 < duration <= 2
    assert rows_of(chip)[railed[0]][-1] == "Railed ch1"
    assert "ch1 is railed" in text and "railed: ch1, ch2" in text


@pytest.mark.parametrize("board", ["single", "group", "pair"])
def test_chip_that_is_away_is_waited_for(bench, tmp_path, board):
    chips = {"single": lambda: [bench.plug()], "group": lambda: group(bench),
             "pair": lambda: bench.load(node(), node(cs=1))}[board]()
    for chip in chips:
        for knob, value in (("source", "dc"), ("in0/sine_uv", 1000), ("in0/sine_millihz", 100),
                            ("offset_codes", 0)):
            chip.turn(knob, value)
    last, before = chips[-1], settings(chips[0])
    text = last.run(f"""(sleep 1.5; echo 1 >$S/dead; sleep 3; echo meanwhile; sleep 3
        echo 0 >$S/dead) | {RECORD} --bias on --duration 12""")
    assert "waiting for it" in text and "is back" in text and settings(chips[0]) == before

    recording = Recording.fetch(last, tmp_path)
    good, times = recording.good(), recording.raw.times
    lost = times[~good]
    assert 6 < lost[-1] - lost[0] < 9.5 and good[-500:].all()
    assert lost[0] < recording.notes("meanwhile")[0][0] < lost[-1]
    # One wave fits both sides of the gap; a sample out would leave 0.6 µV.
    wave = np.exp(2j * np.pi * 0.1 * times[good])
    for signal in recording.uv[good][:, ::8].T:
        squares = np.linalg.lstsq(np.c_[wave.real, wave.imag], signal, rcond=None)[1]
        assert np.sqrt(squares[0] / good.sum()) < 0.4


def test_recording_ends_on_time_while_the_chip_is_away(chip, tmp_path):
    text = outcome(chip, f"(sleep 1; echo 1 >$S/dead) & {RECORD} --bias on --duration 6")[1]
    assert len(Recording.fetch(chip, tmp_path).uv) == 3000 and "waiting for it" in text
    chip.run(f"echo 0 >$S/dead; sleep 3; {RECORD} --force --duration 0.1")
    assert chip["bias_drive"] == "off" and not chip.registers()[3] & 4


def test_number_is_no_formula(chip):
    chip.run("""(for marker in -1 +2.5 -1+1; do sleep 0.2; echo $marker; done) |
        iio-eeg record /tmp/out.csv --duration 1""")
    assert [row[-1] for row in rows_of(chip)[1:-1] if row[-1]] == ["-1", "+2.5", "'-1+1"]
