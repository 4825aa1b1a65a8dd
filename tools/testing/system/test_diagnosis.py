# SPDX-License-Identifier: GPL-2.0-only
"""What iio-eeg says of a board that is not there, and a rival driver for our compatible."""

import re
from pathlib import Path

import pytest

from eeg import outcome
from overlays import output
from rig.board import (IDLE_PI_4, OVERLAY, Chip, board_overlay, compile_overlay, node, regulator,
                       shield)
from rig.guest import TESTING, TOP
from rig.hosts import stream_or_refusal

pytestmark = pytest.mark.kernel("preempt")

CAUSES = ("no overlay", "has no SPI device", "not built", "not loaded", "deferred",
          "another driver", "no chip answers", "no permission")
MACHINE = "/sys/firmware/devicetree/base/compatible"
INSTALL = TOP / "tools/install"
ACCOUNTS = """mkdir -p /etc; echo eeg:x:9:member >/etc/group; chmod 1777 /tmp
    printf '%s::/:/bin/sh\\n' member:x:7:9 outsider:x:8:8 >/etc/passwd"""
# A supply that has no driver
NO_SUPPLY = 'absent: regulator-absent { compatible = "linux,absent"; };'


def check(guest, before="", command="iio-eeg check"):
    """The causes that a failed check names, and all that it printed."""
    status, text = outcome(guest, f"{before}\n{command}")
    assert status == 1, text
    return [cause for cause in CAUSES if cause in text], text


@pytest.fixture
def pose_as(bench):
    """Makes the guest another machine."""
    def pose(*compatibles):
        bench.guest.write("/tmp/machine", "".join(f"{each}\0" for each in compatibles).encode())
        bench.guest.run(f"mount --bind /tmp/machine {MACHINE}")

    yield pose
    bench.guest.run(f"umount {MACHINE}; rm -rf /boot")


@pytest.mark.parametrize("machine, advice", [
    ("raspberrypi,5-model-b", "config.txt"), ("ti,am335x-bone-black", "uEnv.txt"),
    ("linux,dummy-virt", "modprobe afe-sim")])
def test_no_overlay(bench, pose_as, machine, advice):
    pose_as(machine)
    causes, text = check(bench.guest)
    assert causes == ["no overlay"] and advice in text


@pytest.mark.parametrize("bus, advice", [("", "bus is off"), ("spi-slave;", "Pi 5's SPI4")])
def test_node_on_a_bus_that_cannot_have_it(bench, bus, advice):
    bench.guest.run("modprobe test-overlay")
    bench.guest.write(OVERLAY, compile_overlay(
        '/dts-v1/; /plugin/; &{/} { spi { %s adc@0 { compatible = "ti,ads1299"; }; }; };' % bus))
    causes, text = check(bench.guest)
    assert causes == ["has no SPI device"] and "/spi/adc@0" in text and advice in text


def test_no_module(bench):
    bench.plug()
    assert check(bench.guest, "rmmod ads1299")[0] == ["not loaded"]
    causes, text = check(bench.guest, command="""cd /lib/modules/*; cp modules.dep /tmp
        sed -i /ads1299.ko/d modules.dep; iio-eeg check; status=$?
        cp /tmp/modules.dep .; (exit $status)""")
    assert causes == ["not built"] and bench.guest.run("uname -r") in text


def test_deferred_probe(bench):
    bench.plug(avdd="absent", beside=NO_SUPPLY)
    causes, text = check(bench.guest)
    assert causes == ["deferred"] and "absent" in text


def test_another_driver(bench):
    chip = bench.plug()
    chip.unbind()
    causes, text = check(bench.guest, f"""modprobe spidev; cd /sys/bus/spi
        echo spidev >devices/{chip.spi}/driver_override; echo {chip.spi} >drivers_probe""")
    assert causes == ["another driver"] and "spidev. Its driver_override" in text


def kill(chip):
    chip.unbind()
    chip.turn("dead", 1)
    with pytest.raises(OSError):
        chip.bind()


def test_no_chip_answers(bench):
    kill(bench.plug())
    causes, text = check(bench.guest)
    assert causes == ["no chip answers"] and "CLKSEL" in text


def test_old_words_are_not_given_as_new(bench):
    chip = bench.plug()
    kill(chip)
    chip.turn("dead", 0)
    chip.turn("lose_edges", 1000)
    causes, text = check(bench.guest)
    assert not causes and "tried just now" in text and "no DRDY" in text
    text = check(bench.guest, ACCOUNTS, "su outsider -c 'iio-eeg check'")[1]
    assert "just now" not in text and "usermod -aG eeg" in text


def test_board_that_is_switched_on_late(bench):
    chips = bench.load(node("clocks = <&adc1>; ti,sync-leader = <&adc1>;"),
                       node("#clock-cells = <0>;", cs=1))
    kill(chips[1])
    chips[1].turn("dead", 0)
    assert "Healthy" in bench.guest.run("iio-eeg check") and chips[0].bound


def test_member_finds_a_board_that_is_switched_on_late(bench):
    """The loop does what udev would; "make test-install" has the real one."""
    rule = re.search(r'SUBSYSTEM=="drivers".*', (INSTALL / "99-ads1299.rules").read_text())[0]
    chip = bench.plug()
    kill(chip)
    bench.guest.write("/tmp/permissions", (INSTALL / "ads1299-permissions").read_bytes())
    bench.guest.run("\n".join([ACCOUNTS, *re.findall(r'RUN\+="(.*?)"', rule)]).replace(
        "%S%p", "/sys/bus/spi/drivers/ads1299"))
    assert check(bench.guest, command="su member -c 'iio-eeg check'")[0] == ["no chip answers"]

    chip.turn("dead", 0)
    assert "Healthy" in bench.guest.run("""mkdir -p /run/udev
        (until [ -e /dev/iio:device0 ]; do sleep 0.1; done; touch /run/udev/queue
         sleep 0.3; chgrp eeg /dev/iio:device0; chmod 660 /dev/iio:device0
         sleep 0.3; sh /tmp/permissions /sys/bus/iio/devices/iio:device0/; rm /run/udev/queue) &
        su member -c 'iio-eeg check'""")


def test_one_chip_of_two_is_missing(bench):
    _, second = bench.load(node(), node(cs=1))
    kill(second)
    causes, text = check(bench.guest)
    assert causes == ["no chip answers"] and second.spi in text and "Healthy" not in text


@pytest.mark.parametrize("members, advice", [("", "usermod -aG eeg"), ("user", "udev has not")])
def test_no_permission(bench, members, advice):
    bench.plug()
    causes, text = check(bench.guest, f"""mkdir -p /etc; echo user:x:7:7::/:/bin/sh >/etc/passwd
        echo eeg:x:9:{members} >/etc/group""", "su user -c 'iio-eeg check'")
    assert causes == ["no permission"] and advice in text, text


@pytest.mark.parametrize("config, limited", [
    ("", True), ("#core_freq_fixed=1", True), ("[pi5]\ncore_freq_fixed=1", True),
    ("[pi5]\n[all]\ncore_freq_fixed=1\r", False), ("[pi4]\ncore_freq_min=500", False)])
def test_idle_core_clock(bench, pose_as, config, limited):
    chip = bench.plug(sclk_hz=2_000_000, host=IDLE_PI_4)
    pose_as("raspberrypi,4-model-b", "brcm,bcm2711")
    chip.run("mkdir -p /boot/firmware")
    chip.guest.write("/boot/firmware/config.txt", config)
    text = chip.run("iio-eeg check")
    assert ("40 %: too slow for 4000 SPS or more" in text) == ("core_freq" in text) == limited
    if not config:
        assert stream_or_refusal(chip, 2000, "sleep 0.1").lost == 0
        assert stream_or_refusal(chip, 4000, "sleep 0.1") is None


def test_idle_core_clock_with_two_chips(bench, pose_as):
    bench.load(*shield(2), host=IDLE_PI_4)
    pose_as("raspberrypi,4-model-b", "brcm,bcm2711")
    assert "too slow for 2000 SPS or more" in bench.guest.run("iio-eeg check")


@pytest.fixture(scope="module")
def rival(tmp_path_factory):
    """The kernel's ti-ads1298, as it will be if it takes the ADS1299 too."""
    folder = tmp_path_factory.mktemp("rival")
    source, kernel = (output(TESTING / "vm/kernel", name).decode().strip()
                      for name in ("source", "preempt"))
    driver = Path(source, "drivers/iio/adc/ti-ads1298.c").read_text()
    driver = driver.replace('"ti,ads1298" },', '"ti,ads1298" }, { .compatible = "ti,ads1299" },')
    # These reserved bits are the ADS1299's.
    driver = driver.replace("ADS1298_MASK_CONFIG2_RESERVED |", "0xc0 |")
    (folder / "ti-ads1298.c").write_text(driver)
    (folder / "Kbuild").write_text("obj-m := ti-ads1298.o\n")
    output("make", "-s", "-C", f"{kernel}/build", f"M={folder}", "ARCH=arm64",
           "CROSS_COMPILE=aarch64-linux-gnu-", "modules")
    return (folder / "ti-ads1298.ko").read_bytes()


def test_our_driver_gets_the_node_from_the_kernels_own(bench, rival):
    """The rival is loaded first, as if built in, and takes a chip that passes for its own."""
    guest = bench.guest
    guest.write("/tmp/rival.ko", rival)
    guest.write("/tmp/claim", (INSTALL / "ads1299-claim").read_bytes())
    guest.run("modprobe -r ads1299 ti-ads1298; modprobe test-overlay; modprobe afe-sim part=none")
    guest.write(OVERLAY, board_overlay(
        [node(avdd="always"), node(compatible="ti,ads1298", cs=1, avdd="always")],
        regulator("always", 5_000_000)))
    ours, theirs = Chip(guest, 0), Chip(guest, 1)
    ours.turn("id", 0x92)
    guest.run("sleep 1; insmod /tmp/rival.ko")

    def drivers():
        return guest.run(f"""cd /sys/bus/spi/devices; for device in {ours.spi} {theirs.spi}; do
            basename $(readlink $device/driver); done""").split()

    assert drivers() == ["ads1298", "ads1298"]
    assert check(guest, "modprobe ads1299")[0] == ["another driver"]
    ours.turn("id", 0x3E)
    guest.run(f"sh /tmp/claim /sys/bus/spi/devices/{ours.spi}")
    assert drivers() == ["ads1299", "ads1298"]
    guest.run("rmmod ti-ads1298")
    # The rival sends RESET in RDATAC.
    guest.write(OVERLAY, "")
    bench.forgive()
