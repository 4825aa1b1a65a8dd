# SPDX-License-Identifier: GPL-2.0-only
"""iio-eeg impedance --live, while electrodes come and go."""

import re

import pytest

from eeg import TOOL, outcome, run, settings
from parts import OPEN_OHMS
from test_eeg_live import terminal  # noqa: F401

pytestmark = pytest.mark.kernel("preempt")

LIVE = "iio-eeg impedance --live --channels 0-2"


def rounds(text):
    return [{row.split()[0]: row.split()[1:] for row in table.splitlines()[1:]}
            for table in text.split("\n\n") if table.startswith("Round")]


def test_the_table_follows_the_cap(ads1299):
    for n, ohms in enumerate([10_000, 100_000, OPEN_OHMS]):
        ads1299.turn(f"in{n}/p_ohms", ohms)
    before = settings(ads1299)
    text = ads1299.run(f"""{LIVE} --reference srb1 --labels Fp1,Cz,O2 >/tmp/table & tool=$!
        until grep -q bias /tmp/table; do sleep 0.05; done
        echo 900000 >$S/in1/p_ohms; echo 5000 >$S/in2/p_ohms
        until grep -q 'Round 2' /tmp/table; do sleep 0.05; done
        kill $tool; wait $tool; cat /tmp/table""")
    first, second = rounds(text.removeprefix("iio-eeg: interrupted\n"))
    assert {name: row[0] for name, row in first.items()} == {
        "Fp1": "good", "Cz": "fair", "O2": "poor", "reference": "on", "bias": "on"}
    assert first["O2"] == ["poor", "off"] and float(first["Cz"][1]) == pytest.approx(100, rel=0.1)
    assert [second[name][0] for name in ("Cz", "O2")] == ["poor", "good"]
    assert "\033" not in text and settings(ads1299) == before


@pytest.mark.parametrize("reference, knob, name", [("srb2", "srb2_ohms", "reference"),
                                                   ("srb1", "bias_ohms", "bias")])
def test_a_shared_electrode_that_is_off(ads1299, reference, knob, name):
    ads1299.turn(knob, OPEN_OHMS)
    table, = rounds(ads1299.run(f"{LIVE} --reference {reference} --duration 1"))
    assert table[name] == ["poor", "off"]


def test_it_ends_with_its_reader(ads1299):
    outcome(ads1299, f"{LIVE} --channels 0 | true")
    assert ads1299["bias_drive"] == "off"


@pytest.mark.kernel("stock")
def test_colours_on_a_terminal(remote, terminal):  # noqa: F811
    remote.chip.turn("in1/p_ohms", 900_000)
    with remote.chip.guest.awake():
        screen = terminal(f"{TOOL} impedance --live --uri {remote.uri} --channels 0-1 "
                          "--reference srb1")
        screen.shows(r"\ARound 1.*ch0 +good.*ch1 +poor")
        text = screen.ask("capture-pane", "-p", "-e")
        assert re.search(r"32mgood.*31mpoor", text, re.S) and text.count("Round") == 1
        screen.shows("status 0", "C-c")


@pytest.mark.parametrize("options", ["--live --json", "--live --calibrate 47 --calibration x",
                                     "--duration 5"])
def test_what_does_not_go_together(options):
    result = run("impedance", *options.split())
    assert result.returncode == 2 and "--live" in result.stderr
