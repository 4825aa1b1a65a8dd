# SPDX-License-Identifier: GPL-2.0-only
"""iio-eeg record."""

import csv
import datetime
import io
import json
import subprocess
import sys

import numpy as np
import pytest

from eeg import UV_PER_CODE, Recording, outcome, settings
from parts import OPEN_OHMS
from rig.board import node, oscillator
from rig.guest import TOP
from rig.joined import lag_seconds
from test_many_chips import chain, group
from test_stream import openbci_codes

pytestmark = pytest.mark.kernel("preempt")

RECORD = "iio-eeg record /tmp/out.bdf"


@pytest.fixture
def chip(ads1299):
    ads1299.turn("source", "pattern")
    return ads1299


def test_real_recording_in_three_readers(chip, tmp_path):
    codes = openbci_codes()[:22250]
    chip.turn("source", "replay")
    chip.turn("replay", codes.astype("<i4").tobytes())
    chip.run(f"{RECORD} --rate 250 --duration 89")
    recording = Recording.fetch(chip, tmp_path)
    assert recording.rate == 250 and abs(recording.uv / UV_PER_CODE - codes).max() < 1

    biosig = subprocess.run([sys.executable, "-c", "import biosig, numpy\n"
                             "numpy.save('biosig', biosig.data('out.bdf'))"],
                            cwd=tmp_path, check=True, capture_output=True)
    assert not biosig.stderr and not biosig.stdout
    np.testing.assert_allclose(np.load(tmp_path / "biosig.npy")[:, :8], recording.uv, atol=1e-6)

    spectrum = recording.raw.copy().crop(20, 80).compute_psd(fmin=5, fmax=30, picks=["ch6", "ch7"],
                                                             n_fft=1000, verbose="error")
    assert 8 <= spectrum.freqs[spectrum.get_data().mean(axis=0).argmax()] <= 13

    minutes = recording.notes("Wall clock")
    first, second = (datetime.datetime.fromisoformat(text[11:]) for _, _, text in minutes)
    assert [onset for onset, _, _ in minutes] == [0, 60]
    assert (second - first).total_seconds() == pytest.approx(60, abs=0.001)


def test_options_take_effect_and_are_put_back(chip, tmp_path):
    chip.turn("source", "dc")
    chip.turn("offset_codes", 0)
    chip.turn("in5/dc_uv", -400_000)
    before = settings(chip)
    registers = chip.run(f"""(sleep 0.5; cat $S/registers) &
        {RECORD} --quiet --rate 1000 --gain 6 --channels 0,5-6 --labels Fp1,Cz,O1 \
            --reference srb1 --bias on --lead-off on --duration 1""").splitlines()
    assert {"01: 94", "03: ec", "05: 30", "06: e1", "0d: 61", "0e: 00", "0f: 61", "10: 00",
            "15: 20"} <= set(registers)
    assert settings(chip) == before
    recording = Recording.fetch(chip, tmp_path)
    assert recording.raw.ch_names == ["Fp1", "Cz", "O1", "Status"]
    assert recording.uv.shape == (1000, 3) and recording.good().all()
    assert recording.uv[:, 1].mean() == pytest.approx(-400_000 + 30, abs=0.5)


def test_each_parts_scale(bench, part, tmp_path):
    chip = bench.plug(compatible=part.compatible)
    for knob, value in (("source", "dc"), ("noise", 0), ("offset_codes", 0), ("in1/dc_uv", 180000)):
        chip.turn(knob, value)
    chip.run(f"{RECORD} --duration 0.1")
    assert Recording.fetch(chip, tmp_path).uv[0, 1] == pytest.approx(180_000, abs=0.05)


def test_rate_that_is_no_whole_number(bench, tmp_path):
    chip = bench.plug("clocks = <&osc>;", oscillator("osc", 2_000_000))
    chip.run(f"{RECORD} --duration 1")
    assert Recording.fetch(chip, tmp_path).rate == pytest.approx(488.28125, rel=1e-9)


def test_128_channels(bench, tmp_path):
    head = chain(bench, 16)
    head.run(f"{RECORD} --duration 1")
    recording = Recording.fetch(head, tmp_path)
    recording.check_pattern()
    assert recording.uv.shape == (500, 128)


def test_what_happens_is_annotated(chip, tmp_path):
    summary = chip.run(f"""(sleep 0.5; echo eyes closed; sleep 0.3; echo 5 >$S/gpio_inputs
        sleep 0.3; echo 7 >$S/fail_conversions; sleep 0.3; echo {OPEN_OHMS} >$S/in3/n_ohms) |
        {RECORD} --lead-off on --duration 2""")
    assert "7 frames lost" in summary and "off: ch3" in summary
    recording = Recording.fetch(chip, tmp_path)
    recording.check_pattern()
    (marker,), (gap,), (lead,) = map(recording.notes, ("eyes closed", "BAD", "Lead off: ch3 N"))
    edge = np.flatnonzero(recording.gpios)[0] / 500
    assert set(recording.gpios) == {0, 5} and gap[1] == pytest.approx(7 / 500)
    assert [edge - marker[0], gap[0] - edge, lead[0] - gap[0]] == pytest.approx([0.3] * 3, abs=0.05)


def test_time_stays_true_across_a_chip_reset(chip, tmp_path):
    chip.run(f"""(sleep 0.5; echo 1 >$S/gpio_inputs; sleep 0.1; echo 1 >$S/brown_out; sleep 0.9
        echo 0 >$S/gpio_inputs) & {RECORD} --duration 2""")
    recording = Recording.fetch(chip, tmp_path)
    assert recording.gpios.sum() / 500 == pytest.approx(1, abs=0.01)
    (restarted, _, _), = recording.notes("Chip restarted")
    lost = np.flatnonzero(~recording.good())
    assert list(lost) == list(range(lost[0], round(restarted * 500)))


def test_floods_of_gaps_and_markers(chip, tmp_path):
    chip.run(f"""(seq 300; sleep 0.3; echo 20 >$S/chaos_interval; sleep 2.4
        echo 0 >$S/chaos_interval) | {RECORD} --rate 4000 --duration 3""")
    recording = Recording.fetch(chip, tmp_path)
    recording.check_pattern()
    markers = [text for _, _, text in recording.notes() if text.isdigit()]
    assert len(markers) > 50 and sorted(map(int, markers)) == list(range(1, len(markers) + 1))


NASTY = ['=1+1', 'a,"b"', "Öl\x07\x14x", "@x\udcff"]


def test_text_stays_harmless(chip, tmp_path):
    encode = "".join(f"\\{byte:03o}" for byte in ",".join(
        text.replace(",", "\\,") for text in NASTY).encode(errors="surrogateescape"))
    for name in ("out.bdf", "out.csv"):
        chip.run(f"""printf '{encode}\\r\\n{"é" * 150}\\n' |
            iio-eeg record /tmp/{name} --duration 1 --channels 0-3 \
                --labels "$(printf '{encode}')" """)
    marker = '=1+1,a\\,"b",Öl  x,@x?'
    recording = Recording.fetch(chip, tmp_path)
    assert recording.raw.ch_names[:4] == ["=1+1", 'a,"b"', "Ol  x", "@x?"]
    assert {marker, "é" * 100, "é" * 50} <= {text for _, _, text in recording.notes()}

    rows = list(csv.reader(io.StringIO(chip.guest.read("/tmp/out.csv"))))
    assert rows[0] == ["time_s", "'=1+1", 'a,"b"', "Öl  x", "'@x?", "Status", "annotation"]
    assert {len(row) for row in rows} == {7} and marker in rows[1][6]
    assert not any(row[6].startswith("=") for row in rows)

    report = chip.run(f"""iio-eeg impedance --json --reference srb1 --channels 0-3 \
        --labels "$(printf '{encode}')" """)
    assert [row["label"] for row in json.loads(report)["electrodes"]] == [
        "=1+1", 'a,"b"', "Öl  x", "@x?"]


def test_csv_to_standard_output(chip):
    text = chip.run("""(sleep 0.3; echo 2 >$S/fail_conversions; sleep 0.1; echo =A1) |
        iio-eeg record - --quiet --channels 0-1 --duration 0.5""")
    rows = list(csv.reader(io.StringIO(text)))[1:]
    assert [float(row[0]) for row in rows] == pytest.approx(np.arange(250) / 500)
    assert [row[1:] for row in rows if not row[1]] == [["", "", "0", "BAD_ACQ_SKIP"],
                                                       ["", "", "0", ""]]
    assert "'=A1" in [row[4] for row in rows]
    codes = np.array([float(row[1]) for row in rows[:20]]) / UV_PER_CODE
    assert abs(codes - np.rint(codes)).max() < 0.01
    assert (np.diff(np.rint(codes)) % 2**24 == 0x9E3779).all()

    before = settings(chip)
    assert "Broken pipe" in chip.run("iio-eeg record - --lead-off on | head -n 1 >/dev/null")
    assert settings(chip) == before


@pytest.mark.parametrize("options, words", [
    ("--rate 300", "250 500 1000 2000 4000 8000 16000"), ("--gain 3", "1 2 4 6 8 12 24"),
    ("--channels 8", "from 0 to 7"), ("--channels 3,1", "rising"), ("--channels 1,", "rising"),
    ("--labels a,b", "2 labels, for 8"), ("--channels 0-1 --labels é,e", "twice"),
    ("--channels 0 --labels Status", "reserved"), ("--device cap", "iio:device0"),
    ("--channels 0 --labels abcdefghijklmnopq", "1 to 16"), ("--bias yes", "on|off"),
    ("--duration -1", "above 0"), ("--json", "has no --json")])
def test_bad_option_costs_nothing(chip, options, words):
    before = settings(chip)
    status, text = outcome(chip, f"echo old >/tmp/out.bdf; {RECORD} --force --rate 250 {options}")
    assert status == 2 and words in text
    assert chip.guest.read("/tmp/out.bdf") == "old" and settings(chip) == before


def test_existing_file_needs_force(chip, tmp_path):
    status, text = outcome(chip, f"yes | head -c 99999 >/tmp/out.bdf; {RECORD}")
    assert status == 1 and "--force" in text and len(chip.guest.read("/tmp/out.bdf")) == 99999
    chip.run(f"{RECORD} --force --duration 1")
    assert len(Recording.fetch(chip, tmp_path).uv) == 500


@pytest.mark.parametrize("signal", ["INT", "TERM", "HUP"])
def test_signal_closes_the_file(chip, tmp_path, signal):
    before = settings(chip)
    chip.run(f"{RECORD} --lead-off on & sleep 1.7; kill -{signal} $!; wait $!")
    recording = Recording.fetch(chip, tmp_path)
    recording.check_pattern()
    assert 1.4 < recording.good().sum() / 500 < 1.7 and settings(chip) == before


def test_sigkill_leaves_a_file_and_a_usable_device(chip, tmp_path):
    chip.run(f"(sleep 1.8; echo late) | {RECORD} & sleep 3.9; killall -9 iio-eeg")
    recording = Recording.fetch(chip, tmp_path)
    assert len(recording.uv) / 500 > 1.9 and recording.notes("late")
    chip.run(f"{RECORD} --force --duration 0.1")


def test_power_cut_costs_under_two_seconds(chip):
    log = chip.run(f"LD_PRELOAD=/opt/slow-card.so {RECORD} --quiet --duration 5")
    times, sizes = np.array([line.split()[1:] for line in log.splitlines()], float).T
    safe_until = chip.state()["first_conversion_ns"] / 1e9 + sizes // (10 * 1500)
    assert len(times) >= 5 and (times[1:] - safe_until[:-1]).max() < 2


def test_slow_card_loses_nothing(chip, tmp_path):
    log = chip.run(f"STALL_SECONDS=2 LD_PRELOAD=/opt/slow-card.so {RECORD} --rate 16000 "
                   "--duration 3")
    assert np.diff([float(line.split()[1]) for line in log.splitlines()[:2]]) > 2
    recording = Recording.fetch(chip, tmp_path)
    recording.check_pattern()
    assert recording.good().sum() == 48000


@pytest.mark.parametrize("name", ["out.bdf", "out.csv"])
def test_full_disk(chip, tmp_path, name):
    before = settings(chip)
    status, text = outcome(chip, f"""mkdir -p /card; mount -t tmpfs -o size=40k card /card
        iio-eeg record /card/{name} --lead-off on; status=$?
        cp /card/{name} /tmp; umount /card; (exit $status)""")
    assert status == 1 and "No space left" in text and settings(chip) == before
    if name == "out.bdf":
        assert len(Recording.fetch(chip, tmp_path).uv) == 1000
    else:
        rows = chip.guest.read_bytes("/tmp/out.csv")
        assert len(rows) > 30000 and rows.endswith(b",0,\n")


def test_device_that_vanishes(chip, tmp_path):
    status, text = outcome(chip, f"""(sleep 1.5; basename $(dirname $D) >$D/../driver/unbind) &
        {RECORD}""")
    assert status == 1 and "gone" in text
    recording = Recording.fetch(chip, tmp_path)
    recording.check_pattern()
    assert recording.good().sum() > 650


@pytest.mark.parametrize("first", [f"{RECORD} --duration 1",
                                   "iio_readdev -s 512 ads1299 >/tmp/scans 2>/dev/null"])
def test_second_instance_is_refused(chip, tmp_path, first):
    text = chip.run(f"""{first} & sleep 0.3
        for second in 'record /tmp/second.bdf --gain 1' check impedance; do
            ! iio-eeg $second || exit 1
        done
        iio-eeg info >/dev/null; wait $!; [ ! -e /tmp/second.bdf ]""")
    assert text.count("in use") == 3 and chip["frames_missed"] == "0"
    if first.startswith("iio-eeg"):
        Recording.fetch(chip, tmp_path).check_pattern()
    else:
        assert len(chip.scans("/tmp/scans")) == 512


def test_group_is_joined_frame_by_frame(bench, tmp_path):
    chips = group(bench)
    for chip in chips:
        chip.turn("source", "pattern")
    chips[0].run(f"{RECORD} --rate 1000 --duration 1")
    recording = Recording.fetch(chips[0], tmp_path)
    assert recording.raw.ch_names[:16] == [f"ch{n}" for n in range(16)]
    assert (recording.uv[:, :8] == recording.uv[:, 8:]).all() and not recording.notes("Channels")


def test_separate_oscillators_are_brought_onto_one_clock(bench, tmp_path):
    chips = bench.load(node('label = "a";'), node('label = "b";', cs=1))
    for chip, ppm in zip(chips, (-5000, 5000)):
        for knob, value in (("source", "dc"), ("in0/sine_uv", 100), ("clock_ppm", ppm)):
            chip.turn(knob, value)
    chips[0].run(f"""(sleep 5; echo 1 >{chips[1].sim}/fail_conversions) &
        {RECORD} --rate 250 --duration 10""")
    recording = Recording.fetch(chips[0], tmp_path)
    assert recording.uv.shape == (2500, 16) and recording.notes("Channels of")
    assert abs(lag_seconds(recording.uv[:, 0], recording.uv[:, 8], 250)).max() < 1e-4
    assert 14 <= (~recording.good()).sum() <= 16
    assert abs(recording.uv[:, 0] - recording.uv[:, 8])[recording.good()].max() < 1.5


@pytest.mark.guest
def test_demo_and_its_plot(tmp_path):
    demo = subprocess.run([TOP / "tools/testing/demo"], check=True, stdout=subprocess.PIPE,
                          text=True).stdout
    assert "5000 frames received, 0 lost" in demo and "Healthy" in demo
    (tmp_path / "demo.bdf").write_bytes((TOP / "build/demo.bdf").read_bytes())
    assert Recording(tmp_path / "demo.bdf").uv.shape == (6000, 8)
    found = subprocess.run([sys.executable, TOP / "examples/plot.py", "demo.bdf", "plot.png"],
                           cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True).stdout
    assert "O2: strongest at 10.0 Hz" in found
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.guest
def test_oddball_example(tmp_path):
    found = subprocess.run([sys.executable, "-B", TOP / "examples/oddball.py", "oddball.bdf",
                            "oddball.png"], cwd=tmp_path, check=True, stdout=subprocess.PIPE,
                           text=True).stdout.split()
    assert int(found[2]) > 25 and 8 < float(found[4]) < 20 and 290 < int(found[7]) < 370
    assert (tmp_path / "oddball.png").read_bytes().startswith(b"\x89PNG")
