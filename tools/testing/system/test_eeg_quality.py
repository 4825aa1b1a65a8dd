# SPDX-License-Identifier: GPL-2.0-only
"""No bad signal is called good, and no sound one bad."""

import re

import numpy as np
import pytest

import edf
from edf import Signal
from eeg import UV_PER_CODE, Recording, write_bdf
from parts import OPEN_OHMS
from test_stream import openbci_codes, pieeg_codes

pytestmark = pytest.mark.kernel("preempt")

SECONDS = 8
TIME = np.arange(250 * SECONDS) / 250
LATER = TIME >= 3
RECORD = "iio-eeg record /tmp/out.bdf --rate 250 --reference srb1"


def judge(tmp_path, add):
    """Four channels of noise and offsets, with `add` in microvolts. BIDS's verdicts and events."""
    uv = np.random.default_rng(1).normal(0, 10, (4, len(TIME))) + [[9e3], [-2e4], [500], [4e3]]
    uv = add(uv) if callable(add) else uv + add
    source = edf.write(tmp_path / "in.bdf", [
        Signal(np.rint(row * 8388607 / 187500), f"E{number}", "uV", (-187500, 187500),
               (-8388607, 8388607)) for number, row in enumerate(uv)], SECONDS, [(1, 0, "go")])
    said = edf.convert(source, tmp_path / "set", "--record", tmp_path / "out.bdf")
    rows = edf.bids_table(tmp_path, "channels")[:4]
    assert "1 marker" in said and re.findall(r"^(E\d) was (.*)", said, re.M) == [
        (row["name"], row["status_description"]) for row in rows
        if row["status_description"] != "n/a"]

    edf.convert(tmp_path / "out.bdf", tmp_path / "again.bdf")
    assert (tmp_path / "again.bdf").read_bytes() == (tmp_path / "out.bdf").read_bytes()
    return ([row["status"] for row in rows], said,
            [event for event in edf.bids_events(tmp_path) if event[2] != "go"])


def hum(uv):
    return uv * np.sin(2 * np.pi * 50 * TIME)


@pytest.mark.parametrize("add", [
    LATER * ((TIME - 3) * 12_000 + hum(300)), LATER * (TIME - 3) * -12_000, LATER * hum(9000)],
    ids=["drift and hum", "drift", "hum"])
def test_floating_reference(tmp_path, add):
    statuses, said, events = judge(tmp_path, add)
    assert statuses == ["bad"] * 4 and events == [(3, 5, "Reference floating")]
    assert "E0 was without a reference for 62.5 % of the time: the reference electrode" in said


@pytest.mark.parametrize("share", [0.9, -0.97])
def test_channel_near_its_rail(tmp_path, share):
    statuses, _, events = judge(tmp_path, np.outer([0, 0, 1, 0], LATER) * (share * 187500 - 500))
    assert statuses == ["good", "good", "bad", "good"] and events == [(3, 5, "Near rail E2")]


def test_copy_and_flat_channel(tmp_path):
    statuses, said, events = judge(tmp_path, lambda uv: [uv[0], uv[1], 0 * uv[2], uv[1]])
    assert statuses == ["good", "good", "bad", "bad"] and events == [(0, 8, "Copy of E1")]
    assert "E3 was a copy of E1 for 100 %" in said and "E2 was flat for 100 %" in said


def test_csv_of_an_input_at_the_supply_rail(tmp_path):
    (tmp_path / "in.csv").write_text("time_s,Cz,Status,annotation\n" + "".join(
        f"{n / 250},{2_500_000 + n % 7},0,\n" for n in range(250)))
    assert "Cz was near its rail" in edf.convert(tmp_path / "in.csv", tmp_path / "out.bdf")


def test_hum_of_one_electrode_is_told(tmp_path):
    statuses, said, _ = judge(tmp_path, np.outer([0, 1, 0, 0], hum(300)))
    assert statuses == ["good"] * 4 and "E1 was full of hum for 100 %" in said


@pytest.mark.parametrize("add", [
    800 * np.exp(-(TIME % 1 - 0.5) ** 2 / 0.01), 3000 * np.exp(-(TIME % 0.8 - 0.4) ** 2 / 0.0002),
    np.random.default_rng(2).normal(0, 2000, len(TIME)), hum(500),
    1875 * np.sign(np.sin(2 * np.pi * 0.977 * TIME)), 3000 * np.sin(2 * np.pi * TIME),
    np.outer([9000, 100, -3000, 4000], TIME)],
    ids=["blinks", "ECG", "EMG", "mains", "test signal", "slow wave", "settling"])
def test_what_sound_channels_share_is_no_alarm(tmp_path, add):
    statuses, said, events = judge(tmp_path, add)
    assert statuses == ["good"] * 4 and not events and " was " not in said


@pytest.mark.parametrize("load", [openbci_codes, pieeg_codes])
def test_real_recording_is_no_alarm(tmp_path, load):
    write_bdf(tmp_path / "in.bdf", load()[:77 * 250], 250)
    assert edf.convert(tmp_path / "in.bdf", tmp_path / "set").count("\n") == 1
    assert {row["status"] for row in edf.bids_table(tmp_path, "channels")} == {"good"}


@pytest.mark.parametrize("load", [openbci_codes, pieeg_codes])
def test_floating_reference_shows_through_blinks_and_clenches(tmp_path, load):
    codes = load()[:70 * 250]
    # To and fro at 12 mV/s, so that nothing rails
    drift = abs(np.arange(len(codes)) % 5000 - 2500) * 12_000 / 250 / UV_PER_CODE
    write_bdf(tmp_path / "in.bdf", codes - codes[0] + drift.astype(int)[:, None], 250)
    edf.convert(tmp_path / "in.bdf", tmp_path / "set")
    assert sum(duration for _, duration, _ in edf.bids_events(tmp_path)) > 65


@pytest.mark.parametrize("signal", ["electrodes", "test", "shorted"])
def test_sound_board_is_no_alarm(ads1299, signal):
    text = ads1299.run(f"{RECORD} --signal {signal} --bias on --duration 3 </dev/null")
    assert text.endswith(" 0 frames lost") and not re.search("sense|supply|rail|one:", text)


def test_reference_that_comes_off_is_announced_long_before_it_rails(ads1299, tmp_path):
    ads1299.turn("cable_pf", 25_000)
    text = ads1299.run(f"""(sleep 2; echo {OPEN_OHMS} >$S/srb1_ohms; echo pulled) |
        {RECORD} --record /tmp/out.csv --bias on --duration 6""")
    times = {row.split('"')[1]: float(row.split(",")[0])
             for row in ads1299.guest.read("/tmp/out.csv").splitlines()[1:] if '"' in row}
    assert 0 < times["Reference floating"] - times["pulled"] < 3 and "move as one" in text
    assert not Recording.fetch(ads1299, tmp_path).notes("Railed")


@pytest.mark.parametrize("gain, uv", [(1, 2_500_000), (2, 1_600_000), (4, 950_000)])
def test_amplifier_clips_under_full_scale_at_low_gains(ads1299, tmp_path, gain, uv):
    ads1299.turn("in1/p_offset_uv", uv)
    ads1299.turn("ground_ohms", 5000)
    ads1299.run(f"{RECORD} --gain {gain} --duration 1 </dev/null")
    assert Recording.fetch(ads1299, tmp_path).notes("Near") == [(0, 1, "Near rail ch1")]


@pytest.mark.parametrize("when, onsets", [("", [0, 1.996]), ("sleep 1;", [1.996])])
def test_supply_that_sags(ads1299, tmp_path, when, onsets):
    text = ads1299.run(f"""({when} echo 3900000 >$S/avdd_uv) & sleep 0.1
        {RECORD} --duration 2 </dev/null""")
    assert [note[0] for note in Recording.fetch(ads1299, tmp_path).notes("Supply low")] == onsets
    assert "charge the battery" in text


def test_open_inputs_do_not_spoil_the_one_electrode_that_is_worn(ads1299, tmp_path):
    ads1299.turn("source", "dc")
    ads1299.turn("in0/sine_uv", 100)
    for number in range(1, 8):
        ads1299.turn(f"in{number}/p_ohms", OPEN_OHMS)
    text = ads1299.run(f"sleep 1; {RECORD} --bias on --duration 2 </dev/null")
    assert re.findall(r"(ch\d) is left out", text) == [f"ch{number}" for number in range(1, 8)]
    worn = Recording.fetch(ads1299, tmp_path).uv[:, 0]
    assert worn.std() * 2**0.5 == pytest.approx(100, rel=0.03)
