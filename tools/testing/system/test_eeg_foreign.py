# SPDX-License-Identifier: GPL-2.0-only
"""Other recorders' EDF and BDF come out as MNE reads them, or are refused for the true reason."""

import mne
import numpy as np
import pytest

import edf
from edf import Signal, flat
from eeg import Recording, run

NOISE = np.random.default_rng(1).integers(-32000, 32000, 500)
PULSE = np.where(np.arange(500) // 10 == 10, 5, 0)


def both(tmp_path, name, signals, **fields):
    source = edf.write(tmp_path / name, signals, 2, **fields)
    edf.convert(source, tmp_path / "out.bdf")
    return mne.io.read_raw(source, verbose="error", preload=True), Recording(tmp_path / "out.bdf")


@pytest.mark.parametrize("name", ["in.edf", "in.bdf"])
@pytest.mark.parametrize("signal, fields", [
    ({}, {"records": -1}), ({}, {"records": "      2"}), ({}, {"records": 9}),
    ({}, {"kind": "EDF+D", "stamps": [0.25, 1.25]}), ({}, {"patient": "Müller", "kind": ""}),
    ({}, {"duration": 0}), ({}, {"duration": "0.5"}),
    ({"unit": "µV"}, {}), ({"unit": "\x83\xcaV"}, {}), ({"unit": "mV", "physical": (-5, 5)}, {}),
    ({"physical": (-0.77, 0.77)}, {}), ({"physical": ("-12,5", "12,5")}, {}),
    ({"physical": (100, -100)}, {}), ({"physical": (0, 100), "digital": (0, 100)}, {}),
    ({"physical": (-123.456, 123.456), "digital": (-32000, 32000)}, {}),
    ({"physical": (0, 0)}, {}), ({"physical": (0, 1), "digital": (0, 0)}, {}),
    ({"unit": "V", "physical": (-800, 800), "digital": (-8000000, 8000000)}, {})], ids=str)
def test_headers_that_bend_the_standard(tmp_path, name, signal, fields):
    theirs, ours = both(tmp_path, name, [Signal(NOISE, **signal)], **fields)
    uv = theirs.get_data()[0] * 1e6
    assert ours.rate == theirs.info["sfreq"]
    assert ours.uv[:, 0] == pytest.approx(uv, abs=abs(uv).max() / 1e6)


@pytest.mark.parametrize("name, triggers", [
    ("in.bdf", Signal(PULSE, "Trigger")), ("in.edf", Signal(PULSE * 10, "STATUS")),
    ("in.bdf", Signal(PULSE + 0x1d0000, "Status", "Boolean", (0, 1), (-8388608, 8388607))),
    ("in.edf", Signal(PULSE * 257 - 32768, "Status", "", (0, 255))),
    ("in.edf", Signal(PULSE[::2], "trigger", "", (-32768, 32767)))])
def test_triggers(tmp_path, name, triggers):
    theirs, ours = both(tmp_path, name, [triggers, Signal(NOISE)])
    assert ours.raw.ch_names == ["Cz", "Status"] and np.ptp(ours.gpios) == 5
    assert ours.gpios == pytest.approx(theirs.get_data()[0], abs=1e-6)


def test_slower_signals_are_brought_to_the_fastest(tmp_path):
    def sine(rate):
        return np.rint(30000 * np.sin(np.arange(2 * rate) * 2 * np.pi * 4 / rate))

    theirs, ours = both(tmp_path, "in.edf", [Signal(np.array([7, 7]), "slow"),
                                             Signal(sine(32), "middle"), Signal(sine(250))])
    assert ours.rate == 250 and ours.raw.ch_names[:3] == theirs.ch_names
    assert ours.uv[70:-70] == pytest.approx(theirs.get_data().T[70:-70] * 1e6, abs=10)


def test_labels_and_types(tmp_path):
    labels = ["T8-P8", "ECG", "T8-P8", "EOG left", "EMG2", "VEOG", "Temporal"]
    source = edf.write(tmp_path / "in.edf", [Signal(NOISE, label) for label in labels], 2)
    edf.convert(source, tmp_path / "set")
    rows = edf.bids_table(tmp_path, "channels")[:-1]
    assert [row["name"] for row in rows] == mne.io.read_raw(source, verbose="error").ch_names
    assert [row["type"] for row in rows] == "EEG ECG EEG EOG EMG VEOG EEG".split()


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_annotations(tmp_path, encoding):
    source = edf.write(tmp_path / "in.edf", flat(3), 3, [
        (-0.5, 2, "BAD_before"), (1, 0, "Augen geöffnet", "(event)"), (2, 0, "(remark)"),
        (3, 9, "x" * 201)], encoding, stamps=[0.5, 1.5, 2.5], time="10:20:30")
    assert "1 annotations are cut" in edf.convert(source, tmp_path / "set")
    assert edf.bids_events(tmp_path) == [
        (0, 1, "BAD_before"), (0.5, 0, "Augen geöffnet"), (0.5, 0, "(event)"),
        (1.5, 0, "(remark)"), (2.5, 0.5, "x" * 200)]
    assert edf.bids_table(tmp_path, "scans")[0]["acq_time"].startswith("2021-06-15T10:20:30.5")


@pytest.mark.parametrize("signal, fields, cut, words", [
    ({}, {"magic": "GDF 2.2"}, None, "no BDF or EDF"), ({}, {}, 300, "within its header"),
    ({}, {}, 600, "no whole record"), ({}, {"signals": "many"}, None, "no count of signals"),
    ({}, {"size": 1024}, None, "header's size"), ({}, {"duration": 999}, None, "a rate of 0.25"),
    ({}, {"kind": "EDF+D", "stamps": [0, 7]}, None, "pauses after 1 s, and goes on at 7 s"),
    ({"unit": "degC"}, {}, None, "no signal in volts"), ({"unit": "V"}, {}, None, "beyond 10 V")])
def test_refusal_gives_the_true_reason(tmp_path, signal, fields, cut, words):
    source = edf.write(tmp_path / "in.edf", [Signal(NOISE, **signal)], 2, **fields)
    source.write_bytes(source.read_bytes()[:cut])
    result = run("record", tmp_path / "out.bdf", "--input", source)
    assert result.returncode == 1 and words in result.stderr and "repair" not in result.stderr
