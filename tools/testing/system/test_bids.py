# SPDX-License-Identifier: GPL-2.0-only
"""--bids: the data set's files, against each other and against what MNE reads in the BDF."""

import csv
import io
import json
import tarfile
from pathlib import Path

import pytest

from eeg import RELEASED, Recording, outcome, run
from parts import OPEN_OHMS

pytestmark = pytest.mark.kernel("preempt")

RECORD = "iio-eeg record --quiet --bids /tmp/set --subject 01 --task rest --duration 1"


def fetch_set(chip, folder):
    chip.run("tar -C /tmp -cf /tmp/set.tar set")
    with tarfile.open(fileobj=io.BytesIO(chip.guest.read_bytes("/tmp/set.tar"))) as archive:
        files = {member.name.removeprefix("set/"): archive.extractfile(member).read()
                 for member in archive if member.isfile()}
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return files


def table(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig")), delimiter="\t"))


def test_a_whole_set(ads1299, tmp_path):
    ads1299.guest.write("/tmp/table", "channel,name,type\n0,Fp1,\n1,Öhr,VEOG\n2,C3,\n3,C4,\n")
    ads1299.turn("clock_ppm", 8000)
    ads1299.turn("mains_hz", 60)
    ads1299.turn("mains_uv", 2_000_000)
    ads1299.run(f"""(sleep 2; echo go; echo '=1+1'; echo -1; echo 3 >$S/fail_conversions; sleep 1
        echo 900000 >$S/in2/dc_uv; echo {OPEN_OHMS} >$S/in3/p_ohms) |
        {RECORD} --session pre --task 'eyes open' --montage /tmp/table --lead-off on \
            --duration 6.5""")
    files = fetch_set(ads1299, tmp_path)
    stem = "sub-01/ses-pre/eeg/sub-01_ses-pre_task-eyesopen_run-01"
    scans = "sub-01/ses-pre/sub-01_ses-pre_scans.tsv"
    assert set(files) == {"dataset_description.json", "README", "participants.tsv", scans} | {
        f"{stem}_{end}" for end in ("eeg.bdf", "eeg.json", "channels.tsv", "events.tsv",
                                    "events.json")}
    assert json.loads(files["dataset_description.json"])["Name"] == "set"
    assert table(files["participants.tsv"]) == [{"participant_id": "sub-01"}]
    assert table(files[scans])[0]["filename"] == f"{stem}_eeg.bdf".removeprefix("sub-01/ses-pre/")

    recording = Recording(tmp_path / f"{stem}_eeg.bdf")
    assert files[f"{stem}_eeg.bdf"][8:16] == b"01 X X X"
    assert recording.notes("Recording of")[0][2] == "Recording of session pre, task eyes open"
    sidecar = json.loads(files[f"{stem}_eeg.json"])
    assert [sidecar[key] for key in (
        "TaskName", "SamplingFrequency", "PowerLineFrequency", "RecordingDuration",
        "EEGChannelCount", "EOGChannelCount")] == ["eyes open", recording.rate, 60, 7, 3, 1]

    channels = table(files[f"{stem}_channels.tsv"])
    assert [row["name"] for row in channels] == recording.raw.ch_names
    assert [(row["type"], row["status"]) for row in channels] == [
        ("EEG", "good"), ("VEOG", "good"), ("EEG", "bad"), ("EEG", "bad"), ("TRIG", "good")]
    assert [float(row["sampling_frequency"]) for row in channels] == pytest.approx([504] * 5,
                                                                                   abs=0.01)
    assert "detached for 0 %" not in channels[3]["status_description"]

    events = [(float(row["onset"]), float(row["duration"]), row["trial_type"])
              for row in table(files[f"{stem}_events.tsv"])]
    assert {"go", "'=1+1", "-1", "BAD_gap", "Railed C3"} <= {text for _, _, text in events}
    assert events == sorted(events, key=lambda event: event[0])
    for start in "go", "BAD_gap", "Railed C3":
        assert [event[:2] for event in events if event[2] == start] == [
            pytest.approx(note[:2], abs=2e-6) for note in recording.notes(start)]


def test_it_adds_to_a_set_and_never_overwrites(ads1299, tmp_path):
    ads1299.run("mkdir -p /tmp/set/sub-01/eeg")
    theirs = {"dataset_description.json": b'{"Name": "Theirs", "BIDSVersion": "1.8.0"}',
              "sub-01/eeg/sub-01_task-rest_run-3_eeg.vhdr": b"theirs"}
    for name, content in theirs.items():
        ads1299.guest.write(f"/tmp/set/{name}", content)
    ads1299.guest.write("/tmp/set/participants.tsv",
                        "participant_id\tage\r\nsub-01\t30".encode("utf-8-sig"))

    status, text = outcome(ads1299, f"{RECORD} --run 03 --force")
    assert status == 1 and "never overwritten" in text
    ads1299.run(f"""exec </dev/null; {RECORD} --mains 50 --split 1 --duration 2
        {RECORD} --subject sub-02 --run 7""")
    files = fetch_set(ads1299, tmp_path)
    assert theirs.items() <= files.items()
    assert files["participants.tsv"].endswith(b"age\r\nsub-01\t30\r\nsub-02\tn/a\r\n")
    assert [row["filename"] for row in table(files["sub-01/sub-01_scans.tsv"])] == [
        f"eeg/sub-01_task-rest_run-0{number}_eeg.bdf" for number in (4, 5)]
    assert sorted(name.removeprefix("sub-02/eeg/sub-02_task-rest_run-7_") for name in files
                  if "run-7" in name) == ["channels.tsv", "eeg.bdf", "eeg.json"]
    assert json.loads(files["sub-01/eeg/sub-01_task-rest_run-05_eeg.json"])[
        "PowerLineFrequency"] == 50


def test_a_run_that_is_killed_has_its_sidecars(ads1299, tmp_path):
    ads1299.run(f"{RECORD} --duration 60 </dev/null & sleep 3; kill -9 $!")
    files = fetch_set(ads1299, tmp_path)
    stem = "sub-01/eeg/sub-01_task-rest_run-01"
    assert len(table(files[f"{stem}_channels.tsv"])) == 9
    assert json.loads(files[f"{stem}_eeg.json"])["SamplingFrequency"] == 500


def test_no_hum_gives_no_mains_frequency(ads1299, tmp_path):
    ads1299.turn("mains_uv", 0)
    ads1299.run(f"{RECORD} --duration 3 </dev/null")
    sidecar = fetch_set(ads1299, tmp_path)["sub-01/eeg/sub-01_task-rest_run-01_eeg.json"]
    assert json.loads(sidecar)["PowerLineFrequency"] == "n/a"


@pytest.mark.parametrize("option", ["subject", "session", "task", "run"])
@pytest.mark.parametrize("value", ["../x", "/tmp/x", "..", "a/b", "é", "-", "1" * 300])
def test_an_id_cannot_lead_outside(tmp_path, option, value):
    result = run("record", "--input", RELEASED / "recording.bdf", "--bids", tmp_path / "set",
                 "--subject", "1", "--task", "a", f"--{option}={value}")
    assert result.returncode == 2 and f"--{option}" in result.stderr
    assert not list(tmp_path.iterdir())


def test_an_old_recording(tmp_path):
    (tmp_path / "table").write_text("channel,name,type\n0,Oz,\n1,Heart,ECG\n")
    result = run("record", "--input", RELEASED / "recording.bdf", "--bids", tmp_path, "--subject",
                 "a", "--task", "old", "--montage", tmp_path / "table")
    assert result.returncode == 0, result.stderr
    stem = tmp_path / "sub-a/eeg/sub-a_task-old_run-01"
    (tmp_path / "sub-a/old.bdf").write_bytes((RELEASED / "recording.bdf").read_bytes())
    old, new = Recording(tmp_path / "sub-a/old.bdf"), Recording(Path(f"{stem}_eeg.bdf"))
    assert (old.uv == new.uv).all() and old.raw.info["meas_date"] == new.raw.info["meas_date"]
    assert [[row[key] for key in ("name", "type", "status")]
            for row in table(Path(f"{stem}_channels.tsv").read_bytes())[:2]] == [
        ["Oz", "EEG", "good"], ["Heart", "ECG", "bad"]]
    assert [(float(row["onset"]), float(row["duration"]))
            for row in table(Path(f"{stem}_events.tsv").read_bytes())
            if row["trial_type"] == "BAD_gap"] == [pytest.approx(note[:2])
                                                   for note in old.notes("BAD_ACQ_SKIP")]
