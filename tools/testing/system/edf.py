# SPDX-License-Identifier: GPL-2.0-only
"""EDF and BDF as other recorders write them, and conversions of those."""

import csv
import os
import subprocess
from dataclasses import dataclass

import numpy as np

from eeg import TOOL


@dataclass
class Signal:
    codes: np.ndarray
    label: str = "Cz"
    unit: str = "uV"
    physical: tuple = (-3276.8, 3276.7)
    digital: tuple = (-32768, 32767)


def write(path, signals, seconds, /, notes=(), encoding="utf-8", stamps=None, **fields):
    """In records of a second. Each of `notes` is an onset, a duration, and one text or more."""
    width, letter = (3, "B") if path.suffix == ".bdf" else (2, "E")
    columns = [(each.label, "", each.unit, *each.physical, *each.digital, "",
                len(each.codes) // seconds, "") for each in signals]
    data = [np.ascontiguousarray(each.codes, "<i4").view(np.uint8).reshape(seconds, -1, 4)
            [:, :, :width].reshape(seconds, -1) for each in signals]

    texts = [[f"+{stamp}\x14\x14\0"] for stamp in stamps or range(seconds)]
    for onset, duration, *words in notes:
        texts[min(max(int(onset), 0), seconds - 1)].append(
            f"{onset:+}" + f"\x15{duration}" * bool(duration) + "\x14".join(["", *words, "\0"]))
    texts = ["".join(each).encode(encoding) for each in texts]
    room = max(map(len, texts)) // width + 1
    if notes or stamps:
        columns.append((f"{letter}DF Annotations", "", "", -1, 1, -32768, 32767, "none", room, ""))
        data.append(np.frombuffer(b"".join(text.ljust(room * width, b"\0") for text in texts),
                                  np.uint8).reshape(seconds, -1))

    header = {"magic": "\xffBIOSEMI" if width == 3 else 0, "patient": "X X X X",
              "recording": "Startdate X X X X", "date": "15.06.21", "time": "10.20.30",
              "size": 256 * (len(columns) + 1), "kind": f"{letter}DF+C", "records": seconds,
              "duration": 1, "signals": len(columns), **fields}
    cells = list(zip(header.values(), (8, 80, 80, 8, 8, 8, 44, 8, 8, 4)))
    for column, size in zip(zip(*columns), (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        cells += [(value, size) for value in column]
    path.write_bytes("".join(f"{value:<{size}}" for value, size in cells).encode("latin-1")
                     + np.hstack(data).tobytes())
    return path


def flat(seconds):
    return [Signal(np.zeros(250 * seconds))]


def convert(source, target, *options, zone="UTC"):
    """A target with no ending is a BIDS data set. Returns what the tool said."""
    where = [target] if target.suffix else ["--bids", target, "--subject", "1", "--task", "t"]
    result = subprocess.run([TOOL, "record", *where, "--input", source, *options], text=True,
                            stdin=subprocess.DEVNULL, capture_output=True,
                            env={**os.environ, "TZ": zone})
    assert result.returncode == 0, result.stderr
    return result.stderr


def bids_table(root, name):
    return [row for path in sorted(root.rglob(f"*_{name}.tsv"))
            for row in csv.DictReader(path.open(), delimiter="\t", quoting=csv.QUOTE_NONE)]


def bids_events(root):
    return [(float(row["onset"]), float(row["duration"]), row["trial_type"])
            for row in bids_table(root, "events")]
