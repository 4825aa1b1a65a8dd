# SPDX-License-Identifier: GPL-2.0-only
"""Seeded fuzzing of iio-eeg's parsers, under ASan and UBSan. FUZZ_TIMES=100 makes it longer."""

import os
import random
import re
import struct
import subprocess

import numpy as np
import pytest

import edf
from eeg import RELEASED, run
from rig.guest import TESTING, TOP
from test_eeg_openbci import LAYOUTS, write as write_openbci
from test_montage import FORMS

TIMES = int(os.environ.get("FUZZ_TIMES", 1))
SANITIZE = ["-g", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
SOURCE = TOP / "tools/iio-eeg"

AWKWARD = [b"", b"-1", b"0", b"7", b"99999999", b"1e300", b"1e-300", b"nan", b"inf", b"0x10", b":",
           b",", b"-", b"\\", b"#", b"[", b"]", b"%s%n", b"\r", b"\n", b"\xff\xfe", b"\xc3", b"\0",
           "é".encode() * 120, b"9" * 400, b" " * 1100]


@pytest.fixture(scope="module")
def sanitized():
    """The folder of the tool and of parse-each. Each worker has its own, and keeps it."""
    folder = TOP / "build/sanitized" / os.environ.get("PYTEST_XDIST_WORKER", "gw0")
    subprocess.run(["make", "-s", "-C", SOURCE, f"OUT={folder}", f"CFLAGS={' '.join(SANITIZE)}",
                    f"OTHER_MAIN={TESTING}/system/parse-each.c", folder / "iio-eeg",
                    folder / "parse-each"], check=True)
    return folder


def mutate(generator, data):
    data = bytearray(data)
    for _ in range(generator.randrange(3)):
        at = generator.randrange(len(data) + 1)
        data[at:at + generator.randrange(4)] = generator.choice([
            generator.choice(AWKWARD), generator.randbytes(1),
            data[generator.randrange(at + 1):at]])
    return bytes(data)


def command_line(generator):
    known = ["--duration 1h30m", "--duration 1:30", "--rate 2kSPS", "--gain x24",
             "--resample 256Hz", "--channels 0-3,7", "--channels 1-2 --labels Fp1,Ö\\,2",
             "--reference SRB1",
             "--markers udp:[::1]:12350", "--markers gpio:gpiochip0:17:both", "--markers lsl:name",
             "--lsl --name lab", "--record a.csv", "--uri pi.local", "--gap-label gap", "--b on"]
    words = generator.choice(["record a.bdf", "stream",
                              "impedance --series-resistor 2200ohm"]).split()
    for option in generator.choices(known, k=generator.choice([0, 1, 1, 2, 40])):
        words += option.split()
    words = [word.encode() for word in words]
    at = generator.randrange(len(words))
    words[at] = mutate(generator, words[at])
    return b"\0".join(words) + b"\0"


def calibration(generator):
    text = (RELEASED / "calibration.txt").read_text() + "# board: spi0.0 on pi\r\n1023 n 1.4"
    return mutate(generator, text.encode(generator.choice(["utf-8", "utf-8-sig", "utf-16"])))


def marker(generator):
    return mutate(generator, generator.choice([b"go\r\n", struct.pack(">f", 3), "€".encode() * 67,
                                               generator.randbytes(4), generator.randbytes(8)]))


@pytest.mark.parametrize("parser, make_case", [
    ("options", command_line), ("calibration", calibration), ("marker", marker)])
def test_fuzzed_text(sanitized, parser, make_case):
    generator = random.Random(parser)
    cases = [make_case(generator) for _ in range(2000 * TIMES)]
    result = subprocess.run([sanitized / "parse-each", parser], capture_output=True,
                            input=b"".join(struct.pack("=I", len(case)) + case for case in cases))
    assert result.returncode == 0, result.stderr[-5000:].decode(errors="replace")
    assert len(cases) / 20 < int(result.stdout.split()[-1]) < len(cases) * 0.98


def damaged_recordings(count, cut):
    whole = (RELEASED / "recording.bdf").read_bytes()
    generator = random.Random(7)
    # The header's numbers, those of each of the four signals, and the first record's annotations
    numbers = [184, 236, 244, 252, *range(640, 800, 8), *range(1120, 1152, 8), 3530, 3540]
    for _ in range(count):
        data = bytearray(whole[:generator.randrange(len(whole) * 2)] if cut else whole)
        for _ in range(generator.randrange(3)):
            at = generator.choice([*numbers, *generator.sample(range(len(whole)), 8)])
            data[at:at + 8] = generator.choice([*AWKWARD[:9], generator.randbytes(8)]).ljust(8)
        yield bytes(data)


def test_fuzzed_repair(sanitized, tmp_path):
    path = tmp_path / "fuzzed.bdf"
    statuses = []
    for data in damaged_recordings(150 * TIMES, cut=True):
        path.write_bytes(data)
        result = run("repair", path, tool=sanitized / "iio-eeg")
        statuses.append(result.returncode)
        after = path.read_bytes()
        if result.returncode:
            assert re.fullmatch(r"iio-eeg: .*untouched\n", result.stderr) and after == data
        else:
            assert after == (data[:236] + after[236:244] + data[244:])[:len(after)]
    assert min(statuses.count(0), statuses.count(1)) > len(statuses) / 10


def damaged_tables(count):
    lines = (RELEASED / "recording.csv").read_bytes().splitlines(keepends=True)
    notes = b'0.0080000,1,,0,"gap | \'-go | (0.004 s earlier) | Measured rate 250.1 SPS"\n'
    generator = random.Random(8)
    return (mutate(generator, b"".join([*lines[:3], notes, *lines[4:6]])) for _ in range(count))


def damaged_edfs(count, path):
    codes = np.arange(64) * 1000 - 32000
    whole = edf.write(path, [edf.Signal(codes[::8], "EMG"), edf.Signal(codes),
                             edf.Signal(codes[::2], "Status")], 2,
                      [(0, 0, "Wall clock 2026-01-01T00:00:00.000000Z"), (0.5, 9, "Railed Cz", "é"),
                       (1, 0.1, "BAD_gap")], kind="EDF+D").read_bytes()
    generator = random.Random(9)
    numbers = [168, 176, 184, 236, 244, 244, *range(640, 800, 8), *range(1120, 1152, 8)]
    for _ in range(count):
        data = bytearray(whole)
        for at in generator.sample(numbers, generator.randrange(6)):
            data[at:at + 8] = generator.choice([*AWKWARD[:9], b"1", b"3", b"-1e308"]).ljust(8)
        for at in generator.sample(range(1280, len(data) - 8), generator.randrange(9)):
            piece = generator.choice([b"\0", b"\x14", b"\x15", b"e300", b"-", b"\xc3"])
            data[at:at + len(piece)] = piece
        yield bytes(data)


def damaged_openbci(count, path):
    generator = random.Random(10)
    for _ in range(count):
        write_openbci(path, generator.choice(list(LAYOUTS)), [48, 49, 50, 51, 52, 60])
        yield mutate(generator, mutate(generator, path.read_bytes()))


@pytest.mark.parametrize("name, damaged", [
    ("fuzzed.bdf", lambda count, _: damaged_recordings(count, cut=False)),
    ("fuzzed.csv", lambda count, _: damaged_tables(count)),
    ("fuzzed.edf", damaged_edfs), ("fuzzed.txt", damaged_openbci)])
def test_fuzzed_replay(sanitized, tmp_path, name, damaged):
    path = tmp_path / name
    statuses = []
    for data in damaged(80 * TIMES, path):
        path.write_bytes(data)
        result = run("record", tmp_path / "out.bdf", "--record", "-", "--input", path, "--force",
                     "--duration", "10", *["--resample", "256"] * (len(statuses) % 2),
                     tool=sanitized / "iio-eeg")
        statuses.append(result.returncode)
        assert not re.search("Sanitizer|runtime error", result.stderr), result.stderr
    assert set(statuses) <= {0, 1, 2} and min(statuses.count(0), statuses.count(1)) > 8


def test_fuzzed_montage(sanitized, tmp_path):
    source, path = edf.write(tmp_path / "in.edf", edf.flat(1) * 8, 1), tmp_path / "table"
    generator = random.Random(11)
    tables = [*FORMS.values(), "pin,label,reference\n2,ЭКГ心,srb2\nref,A1".encode()]
    statuses = []
    for _ in range(80 * TIMES):
        path.write_bytes(mutate(generator, generator.choice(tables)))
        result = run("record", tmp_path / "out.bdf", "--input", source, "--force", "--montage",
                     path, tool=sanitized / "iio-eeg")
        statuses.append(result.returncode)
        assert not re.search("Sanitizer|runtime error", result.stderr), result.stderr
    assert set(statuses) == {0, 1}
