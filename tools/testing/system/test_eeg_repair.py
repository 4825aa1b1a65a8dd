# SPDX-License-Identifier: GPL-2.0-only
"""iio-eeg repair, and what else of the tool needs no device."""

import json
import re
import subprocess

import pytest

from eeg import TOOL, Recording, run
from rig.guest import TOP

pytestmark = pytest.mark.kernel("preempt")

HEADER, RECORD = 256 * 11, 10 * 1500


@pytest.fixture
def whole(ads1299):
    ads1299.run("iio-eeg record /tmp/out.bdf --duration 4")
    return ads1299.guest.read_bytes("/tmp/out.bdf")


def with_count(data, count):
    return data[:236] + f"{count:<8}".encode() + data[244:]


def test_repair(whole, tmp_path):
    path = tmp_path / "cut.bdf"
    two = HEADER + 2 * RECORD
    for damaged, records in ((whole, 4), (whole[:two + 5000], 2), (with_count(whole, 1), 4),
                             (with_count(whole, -1), 4), (whole[:two] + bytes(3 * RECORD), 2),
                             (whole[:two + 4096].ljust(len(whole), b"\0"), 2)):
        path.write_bytes(damaged)
        report = json.loads(run("repair", "--json", path).stdout)
        assert (report["records"], report["changed"]) == (records, damaged != whole)
        assert path.read_bytes() == with_count(whole, records)[:HEADER + records * RECORD]
        assert len(Recording(path).uv) == 500 * records


def test_what_is_no_bdf_is_left_alone(whole, tmp_path):
    path = tmp_path / "other"
    for content in (b"", b"notes\n" * 1000, b"0       " + whole[8:], whole[:300],
                    whole[:HEADER + 10], whole[:2416] + b"499     " + whole[2424:]):
        path.write_bytes(content)
        result = run("repair", path)
        assert result.returncode == 1 and "untouched" in result.stderr
        assert path.read_bytes() == content
    assert run("repair", tmp_path).returncode == run("repair", tmp_path / "absent").returncode == 1


def test_repair_is_refused_during_the_recording(ads1299):
    assert "being recorded" in ads1299.run("""iio-eeg record /tmp/out.bdf --duration 2 &
        sleep 1.5; ! iio-eeg repair /tmp/out.bdf || exit 1; wait $!""")


def test_help_manual_and_completion_agree():
    options = set(re.findall(r"--[a-z-]+", run("--help").stdout))
    manual = (TOP / "tools/iio-eeg/iio-eeg.1").read_text().replace("\\-", "-")
    assert len(options) > 20 and options == set(re.findall(r"--[a-z-]+", manual))

    def complete(*words):
        return subprocess.run(
            ["bash", "-c", f""". {TOP}/tools/iio-eeg/completion.bash; COMP_WORDS=("$@")
                COMP_CWORD=$(($# - 1)); _iio_eeg; echo "${{COMPREPLY[@]}}" """, "", TOOL, *words],
            check=True, stdout=subprocess.PIPE, text=True).stdout.split()

    assert complete("re") == ["record", "repair", "report"]
    assert complete("impedance", "--cal") == ["--calibration", "--calibrate"]
    assert complete("record", "--reference", "s") == ["srb1", "srb2"]


@pytest.mark.parametrize("arguments, status, words", [
    (["--version"], 0, "iio-eeg 0."), ([], 2, "the commands are"), (["record"], 2, "needs a FILE"),
    (["record", "a.edf"], 2, ".bdf or .csv"), (["info", "--nonsense"], 2, "--help"),
    (["monitor"], 1, "needs a terminal")])
def test_command_line(arguments, status, words):
    result = run(*arguments)
    assert result.returncode == status and words in result.stdout + result.stderr
