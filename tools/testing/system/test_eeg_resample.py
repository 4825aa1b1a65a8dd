# SPDX-License-Identifier: GPL-2.0-only
"""iio-eeg --resample."""

import numpy as np
import pytest

from eeg import RELEASED, UV_PER_CODE, Recording, run, settings, write_bdf
from parts import OPEN_OHMS
from rig.board import node
from rig.timing import fidelity, phasor

pytestmark = pytest.mark.kernel("preempt")

RECORD = "iio-eeg record /tmp/out.bdf"


@pytest.mark.parametrize("rate", [250, 256])
def test_rate_is_exact_and_the_band_is_flat_and_clean(ads1299, tmp_path, rate):
    before = settings(ads1299)
    found = fidelity(ads1299, rate, seconds=4)
    assert found.frequency_ppm < 20 and found.flatness_percent < 1 and found.alias_db < -90
    assert settings(ads1299) == before
    recording = Recording.fetch(ads1299, tmp_path)
    assert recording.header("prefilter")[0].startswith("Resampled from 4000 SPS")
    assert recording.raw.info["lowpass"] == pytest.approx(0.46 * rate, abs=0.1)


def test_droop_is_corrected_at_the_chips_own_rate(ads1299):
    found = fidelity(ads1299, 250, seconds=4, options="--rate 250")
    assert found.frequency_ppm < 20 and found.flatness_percent < 1


def test_what_happens_is_carried_across(ads1299, tmp_path):
    ads1299.turn("source", "dc")
    ads1299.turn("clock_ppm", -10_000)
    # The pulse, and the gap, are shorter than a sample.
    ads1299.run(f"""(sleep 1; echo 1 >$S/gpio_inputs; echo pulse; usleep 600; echo 0 >$S/gpio_inputs
        sleep 0.5; echo 2 >$S/fail_conversions; echo gap
        sleep 0.5; echo {OPEN_OHMS} >$S/in3/p_ohms; echo pulled; sleep 2) |
        {RECORD} --resample 100 --rate 4k --lead-off on --duration 3""")
    recording = Recording.fetch(ads1299, tmp_path)
    pulse, gap, pulled, lost, off = (recording.notes(text)[0][0] for text in (
        "pulse", "gap", "pulled", "BAD_gap", "Lead off: ch3 P"))
    assert list(np.flatnonzero(recording.gpios) / 100) == pytest.approx([pulse], abs=0.011)
    assert lost == pytest.approx(gap, abs=0.02) and 1 <= (~recording.good()).sum() <= 3
    assert 0 < off - pulled < 0.06 and recording.notes("Railed ch3")


@pytest.mark.parametrize("sclk_hz, chips, highest, rate", [
    (10_000_000, 1, 16000, 2000), (600_000, 1, 1000, 1000), (600_000, 2, 1000, 500)])
def test_chip_runs_as_fast_as_is_useful_and_carried(bench, tmp_path, sclk_hz, chips, highest,
                                                    rate):
    first, *_ = bench.load(*(node(cs=cs, sclk_hz=sclk_hz) for cs in range(chips)))
    assert first["sampling_frequency_available"].endswith(f" {highest}")
    first.run(f"{RECORD} --resample 128 --duration 1")
    recording = Recording.fetch(first, tmp_path)
    assert recording.uv.shape == (128, 8 * chips) and recording.good().all()
    assert recording.header("prefilter")[0].startswith(f"Resampled from {rate} SPS")


def test_rate_gives_way_to_a_slow_host(ads1299, tmp_path):
    ads1299.turn("sclk_percent", 5)
    assert "cannot keep up" in ads1299.run(f"{RECORD} --resample 250 --duration 1")
    recording = Recording.fetch(ads1299, tmp_path)
    # The driver takes 1000 SPS at most, and the tool keeps one rate below that.
    assert recording.header("prefilter")[0].startswith("Resampled from 500 SPS")
    assert recording.good().sum() == 250


def test_ad79024(bench, tmp_path):
    bench.guest.run("modprobe ad79024")
    chip = bench.modprobe("part=ad79024")
    chip.run(f"{RECORD} --resample 250 --duration 1")
    recording = Recording.fetch(chip, tmp_path)
    assert recording.rate == 250 and recording.good().sum() == 250


def test_file_is_resampled_once(tmp_path):
    for source, target, rate in ((RELEASED / "recording.bdf", "first.bdf", 500),
                                 (tmp_path / "first.bdf", "second.bdf", 250)):
        assert not run("record", tmp_path / target, "--input", source, "--resample",
                       str(rate)).returncode
    first, second = Recording(tmp_path / "first.bdf"), Recording(tmp_path / "second.bdf")
    assert second.uv[50:150, 0] == pytest.approx(first.uv[100:300:2, 0], abs=0.2)
    assert first.notes("eyes closed") == second.notes("eyes closed") != []
    assert run("record", "-", "--input", first.path, "--resample", "1").returncode == 2


@pytest.mark.parametrize("rate", [256, 500])
def test_nothing_folds_or_shifts_on_the_way_down(tmp_path, rate):
    """To 256 SPS every second frame is left out first, which must not fold 2 kHz."""
    times = np.arange(16_000) / 4000
    tones = [0.4 * rate, 2000 - 0.4 * rate, 0.6 * rate]
    codes = np.column_stack([4e6 * np.sinc(hz / 4000) ** 3 * np.sin(2 * np.pi * hz * times)
                             for hz in tones])
    write_bdf(tmp_path / "in.bdf", np.rint(codes), 4000, prefilter="sinc3")
    assert not run("record", tmp_path / "out.bdf", "--input", tmp_path / "in.bdf", "--resample",
                   str(rate)).returncode
    middle = Recording(tmp_path / "out.bdf").uv[rate:3 * rate] / (4e6 * UV_PER_CODE)
    passed, *folded = (phasor(np.arange(rate, 3 * rate) / rate, signal, tones[0])
                       for signal in middle.T)
    assert passed == pytest.approx(1, abs=0.002) and max(map(abs, folded)) < 10 ** (-90 / 20)
