# SPDX-License-Identifier: GPL-2.0-only
"""Markers: where they land, and what is done about bad ones."""

import re
import struct

import pytest

from eeg import Recording, outcome, run
from rig import lsl
from rig.timing import GPIOCHIP, PORT, marker_errors, wait_until

pytestmark = pytest.mark.kernel("stock")

RECORD = f"iio-eeg record /tmp/out.bdf --markers udp:{PORT}"
OURS = ("Wall clock", "Measured rate", "BAD_gap", "Railed", "(")


@pytest.fixture
def chip(bench):
    lsl.install(bench.guest)
    return bench.modprobe("source=pattern")


def markers_of(recording):
    return [text for _, _, text in recording.notes() if not text.startswith(OURS)]


@pytest.mark.parametrize("options", ["--rate 250", "--resample 256 --rate 1k"])
def test_marker_and_stimulus_agree(chip, options):
    for by_source in marker_errors(chip, f"--channels 0 {options}", count=20):
        assert {source: abs(errors).max() for source, errors in by_source.items()} == {
            source: pytest.approx(0, abs=0.0005) for source in ("stdin", "UDP", "LSL", "GPIO")}


def test_datagrams(chip, tmp_path):
    cases = [(b"go\n", "go"), (b"stim", "stim"), (b"target\r\n", "target"), (b"ABC\0", "ABC"),
             (b"1234", "1234"), (struct.pack(">f", 7), "7"), (struct.pack(">f", 0), "0"),
             (struct.pack(">f", -0.1), "-0.1"), (struct.pack(">f", 12), "12"),
             (struct.pack(">d", 255), "255"), (struct.pack(">d", 2.5), "2.5"),
             (struct.pack(">f", 16777215), "16777215"), (struct.pack(">d", 1 / 3), repr(1 / 3)),
             (b"a\nb\x14c\xff", "a b c?"), ("é".encode() * 30_000, "é" * 100), (b"\n", None),
             (struct.pack(">f", float("nan")) + b"\0\1", None), (b"\0\1\2", None)]
    for number, (data, _) in enumerate(cases):
        chip.guest.write(f"/tmp/datagram{number:02}", data)
    text = chip.run(f"(sleep 0.5; datagrams {PORT} 1 /tmp/datagram*) & {RECORD} --duration 1")
    assert markers_of(Recording.fetch(chip, tmp_path)) == [text for _, text in cases if text]
    assert [words for words in ("is cut", "are replaced", "is refused") if words not in text] == []


def test_flood_costs_no_sample(chip, tmp_path):
    text = chip.run(f"""echo flood >/tmp/one; echo after >/tmp/last
        (sleep 0.5; timeout 1 datagrams {PORT} 10000000 /tmp/one || true; sleep 2.5
            datagrams {PORT} 1 /tmp/last) &
        timeout 1 yes | {RECORD} --rate 2k --duration 5""")
    recording = Recording.fetch(chip, tmp_path)
    recording.check_pattern()
    assert recording.good()[:10_000].all() and recording.notes("after")
    for source, marker in ((f"udp:{PORT}", "flood"), ("standard input", "y")):
        refused = int(re.search(rf"{source}: (\d+) markers were refused", text)[1])
        assert refused > 1000 and 1000 < len(recording.notes(marker)) < 2600


def test_udp_listens_on_loopback_alone(chip):
    def bound(source):
        return chip.run(f"""(sleep 0.2; awk 'NR > 1 {{ print $2 }}' /proc/net/udp) &
            iio-eeg record /tmp/out.csv --force --quiet --duration 0.5 --markers {source}""")

    assert [bound("UDP:4096"), bound("udp:0.0.0.0:4096")] == ["0100007F:1000", "00000000:1000"]


@pytest.mark.parametrize("edges, expected", [
    ("", ["rising"]), (":Falling", ["falling"]), (":both", ["falling", "rising"])])
def test_gpio_edges(chip, tmp_path, edges, expected):
    label = chip.run("gpiodetect | grep -o 'afe-sim[^]]*'")
    chip.run(f"""(sleep 0.3; gpioset {GPIOCHIP} 48=0; sleep 0.1; gpioset {GPIOCHIP} 48=1) &
        {RECORD} --markers gpio:{label}:49{edges} --duration 1""")
    assert markers_of(Recording.fetch(chip, tmp_path)) == [f"{label}:49 {edge}"
                                                           for edge in expected]


def test_lsl_stream_that_comes_late_goes_and_comes_back(chip, tmp_path):
    def send(text):
        return f"(sleep 3; echo {text}; sleep 1) | {lsl.PEER} send late 2>/dev/null"

    text = chip.run(f"""{lsl.TOOL} record /tmp/out.bdf --rate 250 --markers lsl:late & tool=$!
        sleep 1; {send("first")}; sleep 3; {send("x" * 300)}; kill $tool; wait $tool""")
    assert markers_of(Recording.fetch(chip, tmp_path)) == ["first", "x" * 200]
    assert re.search("waiting for the stream.*: connected.*is gone.*is cut", text, re.S)


def test_lsl_double_keeps_its_digits(chip, tmp_path):
    chip.run(f"""{lsl.TOOL} record /tmp/out.bdf --rate 250 --markers lsl:times & tool=$!
        (sleep 3; echo 1234567.890625; sleep 2) | {lsl.PEER} doubles times; kill $tool; wait $tool
        """)
    assert markers_of(Recording.fetch(chip, tmp_path)) == ["1234567.890625"]


def test_marker_that_misses_its_row_says_so(chip):
    chip.run(f"""cd /tmp; mkfifo lines; : >messages
        {lsl.PEER} send slow <lines 2>/dev/null & exec 3>lines
        {lsl.TOOL} record out.csv --markers lsl:slow 2>messages & tool=$!
        {wait_until("grep -q ': connected' messages")}
        echo early >&3; sleep 2; kill $tool; wait $tool""")
    # The first marker waits for the two clocks to be compared.
    assert re.search(r'"early \| \(0\.\d{6} s earlier\)"', chip.guest.read("/tmp/out.csv"))


@pytest.mark.parametrize("source, words", [
    (f"udp:{PORT}", "in use"), ("gpio:9:1", "no such chip"), ("lsl:any", "sccn/liblsl"),
    (f"gpio:{GPIOCHIP}:64", "no such line"), (f"gpio:{GPIOCHIP}:0", "in use")])
def test_source_that_cannot_be_had_costs_nothing(chip, source, words):
    status, text = outcome(chip, f"echo old >/tmp/out.bdf; {RECORD} --force --markers {source}")
    assert status == 1 and words in text and chip.guest.read("/tmp/out.bdf") == "old"


@pytest.mark.parametrize("source", [
    "udp:", "udp:0", "udp:65536", "udp:-1", "udp::1:x", "udp:name:1", "udp:[:1", "lsl:", "lsl:it's",
    "lsl:iio-eeg-markers", "gpio:0", "gpio::1", "gpio:0:1:up", "gpio:0:both", "tcp:1", "12350"])
def test_bad_source_is_refused(source):
    result = run("stream", "--lsl", "--markers", source)
    assert result.returncode == 2 and source in result.stderr
