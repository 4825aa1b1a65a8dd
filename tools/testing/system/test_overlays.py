# SPDX-License-Identifier: GPL-2.0-only
"""The boards' overlays: in their boards' trees, and in a guest against the simulator."""

import itertools
import re

import numpy as np
import pytest

from dtparams import Node, Refused, cell, cells
from eeg import Recording
from overlays import board_tree, booted, complaints, merge, output, overlay
from rig.board import Chip
from rig.guest import TOP
from rig.scans import conversions_of
from test_manual import block

PI_OVERLAYS = ["ads1299", "pieeg-8", "pieeg-16", "pieeg-24", "elata-v2", "ad79024"]
BONE_OVERLAY = "BB-ADS1299-00A0"
PAIR = "ads1299,pair,start=22"
DEFAULTS = [*itertools.product(("Pi 3", "Pi 4"), PI_OVERLAYS), ("BeagleBone", BONE_OVERLAY)]


@pytest.mark.parametrize("board, line", DEFAULTS + [
    ("Pi 4", PAIR), ("Pi 4", "ads1299,chain2,bias,clock=2048000"),
    ("Pi 4", f"{PAIR},bus=3,clock=2048000,vref=4096000,srb2,bias_sense,lead_off,label=a")])
def test_overlay_merges_and_passes_the_binding(tmp_path, board, line):
    merged = merge(board_tree(board), line)
    assert b"adc@0" in merged.blob() and not complaints(tmp_path, merged)


def test_the_binding_can_fail(tmp_path):
    assert "ti,gain" in complaints(tmp_path, merge(board_tree("Pi 4"), "ads1299,gain=3"))


def properties(tree):
    """What is on the SPI buses, and what that refers to; with nodes' names for phandles."""
    names = {cells(node.properties["phandle"])[0]: node.name.partition("@")[0]
             for _, node in tree.walk() if "phandle" in node.properties}
    buses = {tree.labelled(label): label for label in ("spi0", "spi3")
             if label in tree.child("__symbols__").properties}
    nodes = {label: bus for bus, label in buses.items()}
    nodes |= {f"{label}/{child.name}".removeprefix("spi0/"): child
              for bus, label in buses.items() for child in bus.children}
    nodes |= {node.name: node for _, node in tree.walk()
              if re.search(r"_drdy|-ads1299|-ad79024", node.name)}

    def value(name, raw):
        if re.search(r"compatible|label|status|names?$", name):
            return raw.decode().rstrip("\0")
        if name.endswith("-gpios"):
            assert {names[phandle] for phandle in cells(raw)[::3]} == {"gpio"}
            return [number for at, number in enumerate(cells(raw)) if at % 3]
        if re.search(r"-supply|^clocks|leader|pinctrl-0|parent", name):
            return names[cells(raw)[0]]
        return cells(raw)

    return {f"{place} {name}": value(name, raw) for place, node in nodes.items()
            for name, raw in node.properties.items() if name != "phandle"}


def after(*lines):
    return properties(merge(board_tree("Pi 4"), *lines))


@pytest.mark.parametrize("board, name", DEFAULTS)
def test_defaults_need_no_more_than_fdtoverlay(tmp_path, board, name):
    (tmp_path / "base.dtb").write_bytes(board_tree(board))
    output("fdtoverlay", "-i", tmp_path / "base.dtb", "-o", tmp_path / "merged.dtb",
           TOP / f"build/dts/{name}.dtbo")
    assert properties(Node.read((tmp_path / "merged.dtb").read_bytes())) == properties(
        merge(board_tree(board), name))


@pytest.mark.parametrize("name", ["pieeg-16", "pieeg-24", "elata-v2"])
def test_chip_selects_are_gpios_on_a_pi_5_too(name):
    """There the node asks for a function that other pins than CE0 and CE1 lack."""
    base = Node.read(board_tree("Pi 4"))
    base.labelled("spi0_cs_pins").properties["function"] = b"spi0\0"
    tree = merge(base.blob(), name)
    pins = tree.labelled("spi0_cs_pins").properties
    assert cells(pins["brcm,pins"]) == cells(tree.labelled("spi0").properties["cs-gpios"])[1::3]
    assert pins.get("brcm,function") == cell(1)


def pads(tree, node):
    """Offsets and values of a node's pins, cut into rows as pinctrl-single does it."""
    group = tree.by_phandle(node.properties["pinctrl-0"])
    parent = next(node for _, node in tree.walk() if group in node.children)
    pins = cells(group.properties["pinctrl-single,pins"])
    width = 1 + cells(parent.properties["#pinctrl-cells"])[0]
    return {pins[row]: sum(pins[row + 1:row + width]) for row in range(0, len(pins), width)}


@pytest.mark.parametrize("count", [2, 1], ids=["mainline", "BeagleBoard.org"])
def test_beaglebone_pads(count):
    base = Node.read(board_tree("BeagleBone"))
    base.labelled("am33xx_pinmux").properties["#pinctrl-cells"] = cell(count)
    tree = merge(base.blob(), BONE_OVERLAY)
    assert pads(tree, tree.labelled("spi0")) == dict.fromkeys([0x150, 0x154, 0x158, 0x15C], 0x28)
    assert pads(tree, tree.labelled("spi0").child("adc@0")) == {0x044: 0x37}


def on(chips, name, value):
    return {f"adc@{cs} {name}": value for cs in range(chips)}


def under(place, **values):
    return {f"{place} {name}": value for name, value in values.items()}


def moved(old, new):
    """What the node `old` of the plain ads1299 overlay has, now at `new`."""
    return lambda before: {
        **{key: None for key in before if key.startswith(f"{old} ")},
        **{key.replace(old, new): before[key] for key in before if key.startswith(f"{old} ")}}


def shield(chips, rates):
    return {"speed=8000000": on(chips, "spi-max-frequency", [8000000]),
            "rate=1000": on(rates, "ti,sample-rate-hz", [1000]),
            "gain=8": on(chips, "ti,gain", [8]),
            "bias": {"adc@0 ti,bias-drive": []}, "bias_sense": {"adc@0 ti,bias-sense-p": [1]},
            "lead_off": on(chips, "ti,lead-off-sense-p", [1])}


FOLLOWER = {"adc@0 #clock-cells": [0], "spidev@1 status": "disabled", **under("adc@1", **{
    "compatible": "ti,ads1299", "reg": [1], "spi-max-frequency": [2000000], "spi-cpha": [],
    "avdd-supply": "regulator-5v0", "dvdd-supply": "regulator-3v3", "gpio-controller": [],
    "#gpio-cells": [2], "clocks": "adc", "ti,sync-leader": "adc"})}

# Each parameter, and all that it may change; a list has parts that are added up.
EFFECTS = {
    "ads1299": {
        **shield(1, 1),
        **{f"part={compatible.partition(',')[2]}": {"adc@0 compatible": compatible}
           for compatible in ("ti,ads1299-4", "ti,ads1299-6", "corebai,cbm24ad99q",
                              "corebai,cbm24ad99q-6", "corebai,cbm24ad99q-4", "corebai,cbm24ad92")},
        "label=cap": {"adc@0 label": "cap"},
        "bus=0": {},
        "bus=3": [moved("adc@0", "spi3/adc@0"), under("spi3/spidev@0", reg=[0], status="disabled"),
                  {"spi3 status": "okay", "spi0 status": "disabled", "spidev@0 status": None}],
        "cs=0": {},
        "cs=1": [moved("adc@0", "adc@1"),
                 {"adc@1 reg": [1], "spidev@0 status": None, "spidev@1 status": "disabled"}],
        "cs=2": [moved("adc@0", "adc@2"), under("spidev@2", reg=[2], status="disabled"),
                 {"adc@2 reg": [2], "spidev@0 status": None}],
        "cs_pin=19": {"spi0 cs-gpios": [19, 1, 7, 1]},
        "cs0_pin=19": {"spi0 cs-gpios": [19, 1, 7, 1]},
        "cs1_pin=19": {"spi0 cs-gpios": [8, 1, 19, 1]},
        "drdy=5": [moved("ads1299_drdy@1a", "ads1299_drdy@5"),
                   {"adc@0 interrupts": [5, 2], "ads1299_drdy@5 brcm,pins": [5]}],
        **{f"{name}={pin}": {f"adc@0 {line}-gpios": [pin, flags]} for pin in (0, 1, 12)
           for name, line, flags in (("reset", "reset", 1), ("pwdn", "powerdown", 1),
                                     ("start", "start", 0), ("clksel", "clksel", 0))},
        "start_high": {"adc@0 ti,start-tied-high": []},
        "clock=2000000": {"adc@0 clocks": "clock-ads1299", **under("clock-ads1299@1a", **{
            "compatible": "fixed-clock", "#clock-cells": [0], "clock-frequency": [2000000]})},
        "vref=4096000": {"adc@0 vref-supply": "regulator-ads1299-vref", **under(
            "regulator-ads1299-vref@1a", **{
                "compatible": "regulator-fixed", "regulator-name": "ads1299-vref",
                "regulator-min-microvolt": [4096000], "regulator-max-microvolt": [4096000]})},
        "pair": FOLLOWER,
        "pair_label=back": {},
        "srb1": {"adc@0 ti,srb1": []},
        "srb2": {"adc@0 ti,srb2": [1]},
        "lead_off": {"adc@0 ti,lead-off-sense-p": [1], "adc@0 ti,lead-off-sense-n": [1]},
        **{f"chain{n}": {"adc@0 #daisy-chained-devices": [n]} for n in range(2, 17)},
    },
    "ad79024": {
        "speed=1000000": {"adc@0 spi-max-frequency": [1000000]},
        "drdy=5": {"adc@0 interrupts": [5, 2]},
        "rfs=13": {"adc@0 rfs-gpios": [13, 1]},
        "tfs=6": {"adc@0 tfs-gpios": [6, 1]},
        "cascin=7": {"adc@0 cascin-gpios": [7, 0]},
        "reset=12": {"adc@0 reset-gpios": [12, 0]},
        "clock=2048000": {"clock-ad79024 clock-frequency": [2048000]},
        "vref=3000000": {f"regulator-ad79024-vref regulator-{end}-microvolt": [3000000]
                         for end in ("min", "max")},
        **{f"chain{n}": {"adc@0 #daisy-chained-devices": [n]} for n in range(2, 9)},
    },
    "pieeg-8": shield(1, 1), "pieeg-16": shield(2, 2), "pieeg-24": shield(3, 1),
    "elata-v2": shield(4, 1),
}
# Those with a value that may be off
OPTIONAL = {"ads1299": ("reset", "pwdn", "start", "clksel", "clock", "vref"),
            "ad79024": ("rfs",)}


def changes(before, now):
    return {key: now.get(key) for key in {*before, *now} if before.get(key) != now.get(key)}


@pytest.mark.parametrize("name", PI_OVERLAYS)
def test_every_parameter_changes_what_it_should(name):
    parameters = set(Node.read(overlay(name)).child("__overrides__").properties)
    assert {parameter.partition("=")[0] for parameter in EFFECTS[name]} == parameters
    entry = re.search(rf"Name: +{name}\n.*?Params:(.*?)\n\n",
                      (TOP / "dts/README").read_text(), re.S)
    assert set(re.findall(r"^ {1,8}(\S+)  ", entry[1], re.M)) == {
        re.sub(r"chain\d+", "chain<n>", parameter) for parameter in parameters}

    before = after(name)
    for parameter, parts in EFFECTS[name].items():
        expected = {}
        for part in parts if isinstance(parts, list) else [parts]:
            expected |= part(before) if callable(part) else part
        assert changes(before, after(f"{name},{parameter}")) == expected, parameter


@pytest.mark.parametrize("name", PI_OVERLAYS)
def test_every_parameter_on_off_and_bare(name):
    def settings(parameters):
        return {key: value for key, value in after(f"{name},{parameters}").items()
                if value != [0] or "-sense-" not in key}

    plain = settings("")
    for parameter, example in {each.partition("=")[0]: each for each in EFFECTS[name]}.items():
        switch = parameter == example
        if switch:
            assert settings(f"{parameter}=on") == settings(f"{parameter}=1") == settings(parameter)
            assert settings(f"{parameter}=0") == plain != settings(parameter)
        if switch or parameter in OPTIONAL.get(name, ()):
            assert settings(f"{parameter}=off") == settings(f"{example},{parameter}=no") == plain
            wrong = () if switch else ("", "=on")
        else:
            wrong = ("", "=on", "=off")
        for ending in wrong:
            with pytest.raises(Refused):
                settings(parameter + ending)


@pytest.mark.parametrize("parameters, expected", [
    ("cs=1,cs_pin=19", {"spi0 cs-gpios": [8, 1, 19, 1]}),
    ("cs=2,cs_pin=16", {"spi0 cs-gpios": [8, 1, 7, 1, 16, 1], "spidev@1 status": None}),
    ("cs=2,cs_pin=16,cs1_pin=19", {"spi0 cs-gpios": [8, 1, 19, 1, 16, 1]}),
    ("bus=3,cs_pin=4", {"spi3 cs-gpios": [4, 1], "spi0 cs-gpios": [8, 1, 7, 1]}),
    ("bus=3,cs=1,cs0_pin=0,cs_pin=24", {"spi3 cs-gpios": [0, 1, 24, 1]}),
    ("srb2,bias_sense", {"adc@0 ti,bias-sense-p": [0], "adc@0 ti,bias-sense-n": [1]}),
    ("chain3,bias", {"adc@0 ti,bias-drive": [], "adc@0 ti,single-bias-output": []}),
    ("pair,clock=2000000", {"adc@0 #clock-cells": None, **on(2, "clocks", "clock-ads1299")}),
    ("pair,clock=off", FOLLOWER),
    ("pair,cs=1,bus=3", {"spi3/adc@0 ti,sync-leader": "adc", "spi3/adc@1 interrupts": [26, 2]}),
    ("pair,gain=8,bias,pair_label=b", {**on(2, "ti,gain", [8]), "adc@1 ti,bias-drive": None,
                                       "adc@0 label": None, "adc@1 label": "b"})])
def test_parameters_together_in_any_order(parameters, expected):
    for order in itertools.permutations(parameters.split(",")):
        found = after(",".join(["ads1299", *order]))
        assert {key: found.get(key) for key in expected} == expected, order


def streamed(chip, bits=24):
    chip.run("for chip in $S*; do echo pattern >$chip/source; done")
    scans = chip.record("sleep 0.2")
    scans.check_pattern(bits=bits)
    assert scans.frame[0] == scans.lost == 0
    return scans.codes.shape[1]


@pytest.mark.parametrize("lines, channels", [
    ("ads1299", [8]),
    ("ads1299,part=cbm24ad99q-6,chain3,drdy=5,reset=6,pwdn=7,start=12,rate=1000,srb1,bias", [18]),
    (f"{PAIR},srb2,bias,bias_sense,lead_off", [8, 8]),
    (f"{PAIR},clock=2000000,vref=4096000", [8, 8]),
    ("ads1299,reset=23,clock=2048000 ads1299,cs=1,drdy=13,reset=23,clock=2000000,vref=4000000 "
     "ads1299,cs=2,cs_pin=21,drdy=5,reset=23,vref=4096000", [8, 8, 8]),
    ("pieeg-8,bias,bias_sense,lead_off", [8]), (BONE_OVERLAY, [8]), ("ad79024,chain2", [8])])
@pytest.mark.guest
def test_overlay_streams(tmp_path, lines, channels):
    with booted(tmp_path, *lines.split()) as guest:
        assert [streamed(Chip(guest, cs), 20 if "ad79024" in lines else 24)
                for cs in range(len(channels))] == channels


PUBLISHED = dict(re.findall(r"^(\S.*?)  +dtoverlay=(.*)", (TOP / "dts/README").read_text()
                            .partition("Name:")[0], re.M))


@pytest.mark.parametrize("board", PUBLISHED)
@pytest.mark.guest
def test_published_board_records(tmp_path, board):
    with booted(tmp_path, PUBLISHED[board]) as guest:
        chip = Chip(guest)
        chip.run("iio-eeg record /tmp/out.bdf --signal test --duration 2 </dev/null")
        recording = Recording.fetch(chip, tmp_path)
    channels = {"PiEEG-16": 16, "PiEEG-24": 24, "Elata V2": 32}.get(board, 8)
    levels = np.percentile(recording.uv, [25, 75], axis=0)
    assert list(levels[1] - levels[0]) == pytest.approx([3750] * channels, rel=0.01)
    assert recording.good().all()


@pytest.mark.parametrize("line, chips", [
    ("pieeg-24,bias,bias_sense,lead_off", 3), ("pieeg-24,rate=2000,speed=4000000", 3),
    ("elata-v2,rate=1000", 4)])
@pytest.mark.guest
def test_group_is_joined_frame_by_frame(tmp_path, line, chips):
    with booted(tmp_path, line) as guest:
        chip = Chip(guest)
        chip.run("""for chip in $S/../chip*; do echo pattern >$chip/source; done
            iio-eeg record /tmp/out.bdf --duration 2 </dev/null""")
        recording = Recording.fetch(chip, tmp_path)
    codes = np.rint(recording.uv * 8388607 / 187500).astype(np.int64)
    assert codes.shape == (2 * recording.rate, 8 * chips) and recording.good().all()
    rows = np.flatnonzero((codes > -8388607).all(axis=1))
    assert len({offset for chip in np.hsplit(codes[rows], chips)
                for offset in conversions_of(chip) - rows}) == 1


@pytest.mark.guest
def test_the_manuals_own_overlay(tmp_path):
    (tmp_path / "mine.dts").write_text(block("ads1299-own-board.rst", "example: overlay"))
    output(TOP / "tools/build-overlay", tmp_path / "mine.dts", tmp_path / "mine.dtbo")
    assert not complaints(tmp_path, merge(board_tree("Pi 4"), f"{tmp_path}/mine"))
    with booted(tmp_path, f"{tmp_path}/mine") as guest:
        chip = Chip(guest)
        assert [chip[name] for name in ("label", "in_voltage0_label", "in_voltage7_gain")] == [
            "headband", "Fp1", "6"]
        assert streamed(chip) == 8
