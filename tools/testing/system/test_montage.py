# SPDX-License-Identifier: GPL-2.0-only
"""--montage: tables as spreadsheets save them, and what they do to the board."""

import json
import random

import numpy as np
import pytest

from eeg import Recording, outcome, run, settings, write_bdf
from rig.board import node
from rig.guest import TOP

pytestmark = pytest.mark.kernel("preempt")

TABLE = ("channel,name,type,gain,bias\n0,Fp1,EEG,24,yes\n2,Süd,EOG,12,no\n"
         "5,Herz links,ECG,6,no\n")
RECORD = "iio-eeg record /tmp/out.bdf --force --quiet --montage /tmp/table --duration 0.1"

FORMS = {
    "Excel's UTF-8": TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
    "German Excel": TABLE.replace(",", ";").replace("yes", "WAHR").replace("no", "FALSCH")
    .replace(";12", ";12,00").replace("\n", ";;\r\n").encode("cp1252"),
    "Excel's Unicode text": TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": TABLE.encode("utf-16-be"),
    "old Mac": TABLE.replace("\n", "\r").encode(),
    "quoted": "".join('"' + line.replace(",", '", "') + '"\n'
                      for line in TABLE.splitlines()).encode(),
    "title": ('sep=,\nChannel\n"Cap" 2, channel names\n2026\n,,\n\n'
              + TABLE.replace("\n", "\n,,,,\n\n") + "# the end").encode(),
    "reordered": ("|BIAS|Notes|Gain|Channel|Type|Name|\n||\"two\nlines\"|6x|5.0|ekg|Herz links|\n"
                  "|0||×12|2.0E+00|eog|\u00a0Süd |\n|X||x24|0|Eeg|Fp1|").encode(),
    "pins": ("Pin,Electrode,type,gain,bias\nN1P,Fp1,EEG,24,yes\nIN3,Süd,EOG,12,no\n"
             "6,Herz links,ECG,6,no\nref,A1\n").encode(),
    "lined up": ('channel  name  type  gain  bias\n0  Fp1  EEG  24  1\n  2 Süd EOG 12 0\n'
                 '5  "Herz links"  ECG  6  off\n').encode(),
}


def test_every_form_gives_the_same(ads1299, tmp_path):
    before = settings(ads1299)
    for form, content in {"plain": TABLE.encode(), **FORMS}.items():
        ads1299.guest.write("/tmp/table", content)
        sensed = ads1299.run(f"""{RECORD} --duration 1 --record /tmp/out.csv \
            </dev/null 2>/tmp/said &
            sleep 0.8; cd $D; cat bias_drive in_voltage[025]_bias_sense_p
            wait $! || cat /tmp/said""")
        assert sensed.split() == ["on", "1", "0", "0"], (form, sensed)
        recording = Recording.fetch(ads1299, tmp_path)
        assert recording.raw.ch_names == ["Fp1", "Sud", "Herz links", "Status"], form
        assert '"Süd"' in ads1299.guest.read("/tmp/out.csv"), form
        assert [text.split(", ")[:2] for text in recording.header("transducer")[:3]] == [
            ["EEG: IN1P - IN1N", "gain 24"], ["EOG: IN3P - IN3N", "gain 12"],
            ["ECG: IN6P - IN6N", "gain 6"]], form
    assert settings(ads1299) == before


def test_options_win(ads1299, tmp_path):
    ads1299.guest.write("/tmp/table", TABLE)
    ads1299.run(f"{RECORD} --channels 2-3 --gain 8 --bias off </dev/null")
    recording = Recording.fetch(ads1299, tmp_path)
    assert recording.raw.ch_names[:2] == ["Sud", "ch3"] and "bias=off" in recording.identification
    assert all("gain 8" in text for text in recording.header("transducer")[:2])

    ads1299.run(f"{RECORD} --labels a,b,c </dev/null")
    assert Recording.fetch(ads1299, tmp_path).raw.ch_names[:3] == ["a", "b", "c"]


@pytest.mark.parametrize("name", ["cyton", "pieeg-8"])
def test_examples(ads1299, tmp_path, name):
    ads1299.guest.write("/tmp/table", (TOP / f"examples/montages/{name}.csv").read_bytes())
    ads1299.run(f"{RECORD} </dev/null")
    assert Recording.fetch(ads1299, tmp_path).raw.ch_names[:8] == (
        "Fp1 Fp2 C3 C4 P7 P8 O1 O2".split())


def test_what_the_board_cannot_do(bench):
    chip, = bench.load(node("#daisy-chained-devices = <2>;"))
    for table, words in [("channel\n15\n16", "line 3: there is no channel 16"),
                         ("channel,gain\n\n1,3", "line 3: that is the gain"),
                         ("channel,gain\n1,6\n9,24", "line 2: a chain's chips share"),
                         ("channel,name\n1,status", "line 2: the name 'status'")]:
        chip.guest.write("/tmp/table", table)
        status, text = outcome(chip, f"{RECORD}; [ $? != 0 -a ! -e /tmp/out.bdf ]")
        assert status == 0 and words in text


@pytest.fixture
def replay(tmp_path):
    """Eight channels from a file, through a table."""
    write_bdf(tmp_path / "in.bdf", np.zeros((250, 8), int), 250)

    def through(table, *options, path=tmp_path / "table"):
        (tmp_path / "table").write_bytes(table)
        return run("record", tmp_path / "out.bdf", "--force", "--input", tmp_path / "in.bdf",
                   "--montage", path, *options)
    return through


def test_types_outlast_a_replay(replay, tmp_path):
    assert "do nothing to a file" in replay(TABLE.encode()).stderr
    run("record", tmp_path / "again.bdf", "--input", tmp_path / "out.bdf")
    assert Recording(tmp_path / "again.bdf").header("transducer")[:3] == ["EEG:", "EOG:", "ECG:"]


@pytest.mark.parametrize("table, words", [
    (b"", "no header"), (b"0,Fp1\n1,Fp2", "no header"), (b"channel,name\n", "no channel"),
    (b"PK\3\4rest", "CSV UTF-8"),
    (b"channel,name,Name\n0,a,b", "line 1: there are two"),
    (b"channel,name\n0,a\n\n0,b", "line 4: channel 0 is on line 2"),
    (b"channel,name\r\n0,Cz\r\n1,CZ", "line 3: the name 'CZ'"),
    (b"channel,name\n0," + b"x" * 17, "line 2: the name"),
    (b"channel,name\n,a", "line 2: the channel ''"),
    (b"channel,name\n1.5,a", "line 2: the channel '1.5'"),
    (b"channel,name\n0,a\n#REF!,b", "line 3: the channel '#REF!'"),
    (b"channel,name\n-1,a", "line 2: the channel '-1'"),
    (b"channel,name\n0,a\nTotal,1", "line 3: the channel 'Total'"),
    (b"channel,gain\n0,12,5", "line 2: it has 3 cells"),
    (b"channel,name\n0;a", "line 2: the channel '0;a'"),
    (b"channel name type\n0 EEG", "line 2: it has 2 cells"),
    (b'channel,notes\n0,"open\n1,b\n', "line 2: a quotation mark"),
    (b'channel,notes,type\n0,"a\nb",EEG\n1,,brain', "line 4: the type 'brain'"),
    (b"channel,gain\n0,high", "line 2: the gain 'high'"),
    (b"channel,bias\n0,maybe", "line 2: the bias 'maybe'"),
    (b"channel\n1\n8", "line 3: there is no channel 8"),
    (b"pin\n0", "line 2: the pin '0'"), (b"pin\n9", "line 2: there is no pin 9"),
    pytest.param(b"channel\n0" + b"\n" * 2**20, "limit is 1 MiB", id="large")])
def test_what_is_ambiguous_names_its_line(replay, tmp_path, table, words):
    result = replay(table)
    assert result.returncode == 1 and words in result.stderr
    assert not (tmp_path / "out.bdf").exists()


@pytest.mark.parametrize("table, words", [
    (b"channel,gian\n0,6", "line 1: the column 'gian' is not used"),
    (b"channel,name\n0,S\xfcd", "line 2: read as 'Süd'"),
    ("channel,name\n0,Лоб".encode(), "line 2: in a BDF, the name 'Лоб' becomes 'Lob'"),
    (b"channel\n1\n2\n3", "line 2: channels count from 0"),
    (b"channel,name\n1,Fp1\n4,C4", "Fp1 is on pin 2, C4 is on pin 5"),
    (b"channel,label,label\n0,a,b", "line 1: the column 'label' is not used"),
    (b"channel,label\n0,a\n1,a", "line 3: the name 'a'"),
    (b"channel,electrode\n0,Status", "line 2: the name 'Status'"),
    (b"channel,reference\n0,A1", "line 2: the reference 'A1' is not used")])
def test_what_may_be_a_slip_is_told(replay, table, words):
    result = replay(table)
    assert result.returncode == 0 and words in result.stderr


@pytest.mark.parametrize("listed, channels", [(range(1, 9), "0-7"), (range(1, 5), "0-3"),
                                              ([2, 8], "1-2")])
def test_table_that_counts_from_one_is_refused(replay, listed, channels):
    table = "channel,name\n" + "".join(f"{number},C{number}\n" for number in listed)
    result = replay(table.encode(), "--channels", channels)
    assert result.returncode == 1 and "counts from 1" in result.stderr
    assert replay(table.replace("channel", "pin").encode(), "--channels", channels).returncode == 0


def test_other_columns_give_way_to_channel_and_name(replay, tmp_path):
    assert not replay(b"pin,channel,label,name\n9,0,a,Fp1\nx,1,b,").returncode
    assert Recording(tmp_path / "out.bdf").raw.ch_names == ["Fp1", "E1", "Status"]


def test_reference_and_bias_electrodes_are_named_in_bids(replay, tmp_path):
    replay(b"channel,label\n0,Cz\nREF,A1\nbias,Fpz", "--bids", tmp_path, "--subject", "1",
           "--task", "t")
    sidecar = json.loads(next(tmp_path.rglob("*_eeg.json")).read_text())
    assert (sidecar["EEGReference"], sidecar["EEGGround"]) == ("A1", "Fpz")


@pytest.mark.parametrize("references, pins, said", [
    (["srb2", "differential"], ["IN1N - SRB2", "IN2P - IN2N"], ""),
    (["differential", "SRB1"], ["IN1P - SRB1", "IN2P - SRB1"], "line 2: ch0 is srb1, not diff")])
def test_reference_of_each_channel(ads1299, tmp_path, references, pins, said):
    ads1299.guest.write("/tmp/table", "pin,reference\n1,{}\n2,{}".format(*references))
    text = ads1299.run(f"{RECORD} </dev/null")
    assert said in text and bool(said) == bool(text)
    assert [field.split(",")[0]
            for field in Recording.fetch(ads1299, tmp_path).header("transducer")[:2]] == pins


def test_names_in_other_scripts_stay_distinct(replay, tmp_path):
    names = ["ЭКГ", "ЭОГ", "心电", "眼电", "额" * 15 + "甲", "额" * 15 + "乙",
             "щ" * 9, "Łódź"]
    table = "channel,name\n" + "".join(f"{n},{name}\n" for n, name in enumerate(names))
    assert replay(table.encode()).returncode == 0
    labels = Recording(tmp_path / "out.bdf").raw.ch_names
    assert len(set(labels)) == 9 and labels[0].endswith("KG") and labels[7] == "Lodz"


def test_an_endless_file_is_refused(replay):
    assert "limit is 1 MiB" in replay(b"", path="/dev/zero").stderr


def test_damaged_tables_do_not_crash(replay):
    dice = random.Random(1)
    for _ in range(100):
        table = bytearray(dice.choice(list(FORMS.values())))
        for _ in range(dice.randrange(1, 6)):
            at = dice.randrange(len(table))
            table[at:at + dice.randrange(3)] = dice.choice(
                [b'"', b"\n", b"\0", b"," * 70, b"\xff", b"9" * 400, b""])
        assert replay(table).returncode in (0, 1), table
