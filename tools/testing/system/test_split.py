# SPDX-License-Identifier: GPL-2.0-only
"""--split: a night that nobody attends."""

import csv

import numpy as np
import pytest

from eeg import Recording, outcome, run, write_bdf
from rig.board import node
from rig.scans import conversions_of

pytestmark = pytest.mark.kernel("preempt")

RECORD = "iio-eeg record --quiet --rate 250 --channels 0-1"


def fetch_all(chip, folder, pattern):
    """In the order of their names."""
    recordings = []
    for name in chip.run(f"ls -1 {pattern}").splitlines():
        path = folder / name.rpartition("/")[2]
        path.write_bytes(chip.guest.read_bytes(name))
        recordings.append(Recording(path))
    return recordings


def check_joined(recordings, resets=0):
    """Every good sample of the whole is the conversion that its place says; returns which are."""
    lengths = np.cumsum([len(each.uv) for each in recordings])
    assert [each.notes("Continued")[0][::2] for each in recordings[1:]] == [
        (0, f"Continued from sample {length}") for length in lengths[:-1]]
    codes = np.rint(np.vstack([each.uv for each in recordings]) * 8388607 / 187500).astype(int)
    good = np.concatenate([each.good() for each in recordings])
    rows = np.flatnonzero(good & (codes > -8388607).all(axis=1))
    # A reset starts the simulator's count anew, within a gap.
    steps = np.flatnonzero(np.diff(conversions_of(codes[rows]) - rows))
    assert len(steps) == resets and all(not good[rows[at]:rows[at + 1]].all() for at in steps)
    return good


@pytest.fixture
def board(ads1299):
    ads1299.turn("source", "pattern")
    return ads1299


def test_files_join_through_trouble(board, tmp_path):
    board.run(f"""date -s '2026-01-01 12:00:00' >/dev/null
        {RECORD} /tmp/%Y/%m-%d_%H%M%S.bdf --split 2s --duration 12 </dev/null & recorder=$!
        sleep 1; kill -HUP $recorder; sleep 2; date -s '2026-07-01 12:00:00' >/dev/null
        sleep 2; echo 1 >$S/brown_out; wait $recorder""")
    recordings = fetch_all(board, tmp_path, "/tmp/2026/*")
    assert [len(each.uv) for each in recordings] == [500] * 6
    assert [each.path.name[:2] for each in recordings] == ["01"] * 2 + ["07"] * 4
    assert 0 < (~check_joined(recordings, resets=1)).sum() < 500


def test_a_chip_that_is_away_spans_files(board, tmp_path):
    board.run(f"""{RECORD} /tmp/a.bdf --split 2 --duration 14 </dev/null & recorder=$!
        sleep 1.5; echo 1 >$S/dead; sleep 7; echo 0 >$S/dead; wait $recorder""")
    recordings = fetch_all(board, tmp_path, "/tmp/a_*")
    assert [len(each.uv) for each in recordings] == [500] * 7
    assert not recordings[2].good().any() and recordings[-1].good().all()
    assert recordings[-1].notes("Continued")[0][2].endswith(" 3000")


def test_signal_and_names_that_are_taken(board, tmp_path):
    board.run(f"""echo precious >/tmp/a_0002.bdf
        {RECORD} /tmp/a.bdf --record /tmp/b.csv --force --split 1h --duration 5 </dev/null &
        sleep 1.8; kill -USR1 $!; wait $!""")
    assert board.guest.read("/tmp/a_0002.bdf") == "precious"
    recordings = fetch_all(board, tmp_path, "/tmp/a_000[13].bdf")
    assert [len(each.uv) for each in recordings] == [500, 750] and check_joined(recordings).all()
    rows = [board.guest.read(f"/tmp/b_000{n}.csv").splitlines() for n in (1, 2)]
    assert rows[0][0] == rows[1][0] and [len(each) for each in rows] == [501, 751]
    assert rows[1][1].startswith("2.0000000,")


def test_signal_without_split_does_no_harm(board, tmp_path):
    board.run(f"{RECORD} /tmp/out.bdf --duration 2 </dev/null & sleep 1; kill -USR1 $!; wait $!")
    assert len(Recording.fetch(board, tmp_path).uv) == 500


def test_stretches_are_cut_at_the_joins_and_add_no_samples(bench, tmp_path):
    """All of 32 inputs are railed, whose annotations are more than one record holds."""
    chip, = bench.load(node("#daisy-chained-devices = <4>;"))
    chip.run("""for input in $S*/in*; do echo 900000 >$input/dc_uv; done
        iio-eeg record /tmp/a.bdf --quiet --rate 250 --split 5 --duration 15 </dev/null""")
    recordings = fetch_all(chip, tmp_path, "/tmp/a_*")
    assert [len(each.uv) for each in recordings] == [1250] * 3
    for each in recordings:
        assert [note[:2] for note in each.notes("Railed ch")] == [(0, 5)] * 32


def test_it_stops_before_the_disk_is_full(board, tmp_path):
    board.run("mkdir /tmp/card; mount -t tmpfs -o size=100k card /tmp/card")
    try:
        status, text = outcome(board, f"{RECORD} /tmp/card/a.bdf --split 10 </dev/null")
        assert status == 0 and "will not last" in text and "nearly full; stopping" in text
        recordings = fetch_all(board, tmp_path, "/tmp/card/*")
        assert check_joined(recordings).sum() > 15 * 250
        assert int(board.run("stat -f -c %a /tmp/card")) > 0

        board.run("head -c 8k /dev/zero >/tmp/card/other || true")
        status, text = outcome(board, f"{RECORD} /tmp/card/b.bdf --split 10 </dev/null")
        assert status == 1 and "not starting" in text
    finally:
        board.run("umount /tmp/card")


@pytest.mark.parametrize("group, modes", [("eeg", "750 9 640 9"), ("other", "700 0 600 0")])
def test_only_the_owner_and_the_group_can_read(board, group, modes):
    assert board.run(f"""mkdir -p /etc; echo {group}:x:9: >/etc/group; umask 0
        {RECORD} /tmp/night/a.bdf --split 1 --duration 1 </dev/null 2>/dev/null
        stat -c '%a %g' /tmp/night /tmp/night/*""").split() == modes.split()


@pytest.mark.parametrize("output", ["record -", "stream --lsl"])
def test_split_needs_files(board, output):
    status, text = outcome(board, f"iio-eeg {output} --split 1h")
    assert status == 2 and "--split needs" in text


def test_notes_at_a_join(tmp_path):
    """The marker lies before the join, but comes with the sample after it."""
    write_bdf(tmp_path / "in.bdf", np.zeros((750, 1), int), 250,
              [(0.5, 0, "Lead off: E0 P"), (0.999, 0, "go"), (1.5, 0, "Lead on: E0 P")])
    assert not run("record", tmp_path / "a.bdf", "--record", tmp_path / "a.csv", "--split", "1",
                   "--input", tmp_path / "in.bdf").returncode
    assert [[note[::2] for note in Recording(path).notes() if "Continued" not in note[2]]
            for path in sorted(tmp_path.glob("a_*.bdf"))] == [
        [(0.5, "Lead off: E0 P"), (0.999, "go")],
        [(0, "Lead off: E0 P"), (0.5, "Lead on: E0 P")], []]
    assert [row[0] for path in tmp_path.glob("a_*.csv") for row in csv.reader(path.open())
            if "go" in row[-1]] == ["1.0000000"]


def test_conversion_that_a_full_disk_cuts_short_fails(board, tmp_path):
    write_bdf(tmp_path / "in.bdf", np.zeros((1000 * 250, 1), int), 250)
    board.guest.write("/tmp/in.bdf", (tmp_path / "in.bdf").read_bytes())
    status, text = outcome(board, """mkdir /tmp/card; mount -t tmpfs -o size=32m card /tmp/card
        head -c 31m /dev/zero >/tmp/card/other
        iio-eeg record /tmp/card/a.bdf --split 1h --input /tmp/in.bdf; status=$?
        umount /tmp/card; (exit $status)""")
    assert status == 1 and "was cut short" in text
