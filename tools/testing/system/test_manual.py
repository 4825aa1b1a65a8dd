# SPDX-License-Identifier: GPL-2.0-only
"""The manual's own commands and examples, and the ABI file against sysfs."""

import re
import subprocess
import textwrap

import pytest

from parts import (BIAS_SENSN, BIAS_SENSP, CH1SET, CONFIG3, CONFIG4, LOFF, LOFF_SENSN, LOFF_SENSP,
                   OPEN_OHMS)
from rig.board import node
from rig.guest import TOP
from rig.hosts import stream_or_refusal

DOCS = TOP / "Documentation"

# Files that the IIO core and the driver core give to any device
STANDARD = re.compile(r"(buffer0?|scan_elements|trigger|power)/|(name|dev|uevent|label)$"
                      r"|current_timestamp_clock$|waiting_for_supplier$")


def block(page, mark):
    """The literal block after the comment `mark`."""
    text = (DOCS / "iio" / page).read_text()
    return textwrap.dedent(re.search(rf"^\.\. {mark}\n\n::\n\n((?:    .*\n|\n)+)", text, re.M)[1])


def follow(chip, recipe, page="ads1299.rst"):
    return chip.run(f"cd $D\n{block(page, f'recipe: {recipe}')}")


def test_pages_and_sections_that_are_cited_exist():
    text = subprocess.run(["grep", "-rIh", "-B1", "-F", ".rst", "README.md", "Documentation", "dts",
                           "debian/control", "drivers", "tools/iio-eeg", "tools/install"], cwd=TOP,
                          check=True, stdout=subprocess.PIPE, text=True).stdout.replace("\\", "")
    cited = re.findall(r'(?:"([^"\n]+)"\s+in\s+)?([\w-]+\.rst)', text)
    assert sum(bool(section) for section, _ in cited) > 2
    for section, page in cited:
        assert f"\n{section}\n" in (DOCS / "iio" / page).read_text(), (section, page)


def test_verify_recipe(ads1299):
    assert follow(ads1299, "verify", "ads1299-streaming.rst").endswith(" 8000")


@pytest.mark.kernel("preempt")
def test_pages_recipe(ads1299):
    def lost_beside_a_writer():
        ads1299.run("rm -f /tmp/fill; sleep 1")
        return stream_or_refusal(ads1299, 16000, "dd if=/dev/zero of=/tmp/fill bs=1M count=64").lost

    ads1299.run("sysctl -w vm.percpu_pagelist_high_fraction=0")
    try:
        assert lost_beside_a_writer() > 0
    finally:
        follow(ads1299, "pages", "ads1299-streaming.rst")
    assert lost_beside_a_writer() == 0


def test_single_read_recipe(ads1299):
    ads1299.turn("in0/dc_uv", 50_000)
    raw, scale = follow(ads1299, "single").split()
    assert int(raw) * float(scale) == pytest.approx(50, abs=0.3)


def test_lead_off_recipe(ads1299):
    ads1299.turn("in0/n_ohms", OPEN_OHMS)
    assert follow(ads1299, "lead-off") == "negative_off"
    registers = ads1299.registers()
    assert [registers[LOFF], registers[CONFIG4] & 0x02, registers[LOFF_SENSP],
            registers[LOFF_SENSN]] == [0x00, 0x02, 0xFF, 0xFF]


def test_bias_recipes(ads1299):
    follow(ads1299, "bias")
    registers = ads1299.registers()
    assert [registers[reg] for reg in (BIAS_SENSP, BIAS_SENSN, CONFIG3)] == [0x07, 0x07, 0xEC]
    follow(ads1299, "reroute")
    registers = ads1299.registers()
    assert [registers[reg] for reg in (CONFIG3, CH1SET + 3, CH1SET + 4)] == [0xFC, 0x67, 0x62]


@pytest.mark.parametrize("example, channels", [("chain", [24]), ("cascade", [8, 8]),
                                               ("group", [8, 8])])
def test_wiring_example(bench, example, channels):
    source = block("ads1299-many-chips.rst", f"example: {example}").replace(
        "reg =", "spi-max-frequency = <10000000>; spi-cpha; avdd-supply = <&avdd>;"
                 "interrupt-parent = <&gpio>; reg =")
    chips = bench.load(*re.findall(r"\S.*?};", source, re.S))
    assert [chip.record("sleep 0.05").codes.shape[1] for chip in chips] == channels


def attributes(chip):
    names = chip.run("cd $D; find . -type f").replace("./", "").split()
    return {re.sub(r"(?<=voltage)\d(?=_)|(?<=count)\d", "Y", name) for name in names
            if not STANDARD.match(name)}


def documented_in(name):
    return set(re.findall(r"^What:\t+/sys/bus/iio/devices/iio:deviceX/(.*)",
                          (DOCS / "ABI/testing" / name).read_text(), re.M))


def test_abi_file_matches_sysfs(bench):
    chips = bench.load(
        node("start-gpios = <&gpio 12 0>; #clock-cells = <0>;"),
        node("clocks = <&adc0>; ti,sync-leader = <&adc0>;", "corebai,cbm24ad99q", cs=1),
        node(compatible="corebai,cbm24ad92", cs=2))
    documented = documented_in("sysfs-bus-iio-ads1299")
    # Linux 6.15 brought this kind of event.
    documented.remove("events/in_voltageY_fault_openwire_en")
    assert set().union(*map(attributes, chips)) == documented
