# SPDX-License-Identifier: GPL-2.0-only
"""Random recordings go through every pair of formats, in several time zones, and come back."""

import datetime
import itertools
import random
import re

import numpy as np
import pytest

import edf
from edf import Signal
from eeg import Recording

ZONES = ["UTC", "Europe/Berlin", "America/St_Johns", "Pacific/Chatham"]
FORMATS = ["bdf", "csv", "bids"]
PIECES = ["go", "7", "-3", "=A1", "'", '"', ",", " | ", "|", " ", "\\", "é", "Лоб", "心", "%s",
          "Recording of task ", "Railed ", "Wall clock ", "Lead off: ", "Measured rate 250.1",
          "Current on: ", "(0.5 s earlier)", "(event)", "BAD_", "x" * 40]


def in_a_table(text):
    """What a spreadsheet would not take for text gets an apostrophe."""
    return "'" * (text.lstrip()[:1] in '=-"' and not re.fullmatch(r" *-\d+", text)) + text


def draw(dice, path):
    """Returns the microvolts, the triggers, which samples are good, the markers and the start."""
    rate, seconds = dice.choice([100, 250, 256, 1000]), dice.randint(1, 4)
    count, numbers = rate * seconds, np.random.default_rng(dice.getrandbits(32))
    codes = numbers.integers(-32000, 32000, (count, dice.randint(1, 5)))
    triggers = numbers.integers(0, 32768, count) * (numbers.random(count) < 0.05)

    good, notes = np.ones(count, bool), []
    for _ in range(dice.choice([0, 1, 30])):
        first, length = dice.randrange(count - 9), dice.randint(1, 9)
        good[first:first + length] = False
        notes.append((first / rate, length / rate, "BAD_gap"))
    markers = [(dice.choice([0, count - 1, *dice.sample(range(count), 4)]),
                "".join(dice.choices(PIECES, k=dice.randint(1, 4))))
               for _ in range(dice.choice([0, 5, 200]))]
    notes += [(sample / rate, 0, text) for sample, text in markers]

    # Within the hour that Berlin has twice, or the one that it skips, or at any time
    start = dice.choice([datetime.datetime(2026, 10, 25, 2), datetime.datetime(2026, 3, 29, 2),
                         datetime.datetime(dice.randint(1986, 2083), 2, 28, 23)])
    start += datetime.timedelta(seconds=dice.randrange(3600), microseconds=dice.randrange(10**6))
    stated = f"{start:%FT%T.%f}"
    if dice.random() < 0.5:
        stated = f"{start - datetime.timedelta(hours=dice.choice([-3.5, 1, 2])):%FT%T.%fZ}"
        notes.insert(0, (0, 0, f"Wall clock {stated}"))

    signals = [Signal(column, f"E{number}") for number, column in enumerate(codes.T)]
    edf.write(path, [*signals, Signal(triggers, "Status", "", (-32768, 32767))], seconds, notes,
              recording=f"Startdate X X X X start+0.{start:%f}s",
              date=f"{start:%d.%m.%y}", time=f"{start:%H.%M.%S}")
    return codes / 10, triggers, good, markers, stated


@pytest.mark.parametrize("first, second", itertools.product(FORMATS, FORMATS))
def test_round_trip(tmp_path, first, second):
    dice = random.Random(first + second)
    for number in range(8):
        path = tmp_path / f"{number}.edf"
        uv, triggers, good, markers, start = draw(dice, path)
        for step, form in enumerate([first, second, "bids"]):
            target = tmp_path / f"{number}-{step}{'' if form == 'bids' else '.' + form}"
            edf.convert(path, target, zone=dice.choice(ZONES))
            path = next(target.rglob("*.bdf")) if form == "bids" else target

        recording = Recording(path.rename(tmp_path / "out.bdf"))
        assert list(recording.good()) == list(good) and list(recording.gpios) == list(triggers)
        assert recording.uv[good] == pytest.approx(uv[good], abs=0.012)
        assert sorted((round(onset * recording.rate), text)
                      for onset, _, text in edf.bids_events(target) if text != "BAD_gap") == sorted(
            (sample, in_a_table(text)) for sample, text in markers)
        assert edf.bids_table(target, "scans")[0]["acq_time"] == start
