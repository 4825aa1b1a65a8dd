# SPDX-License-Identifier: GPL-2.0-only
"""Guests for the tests. Any splat, leak, hang or broken data-sheet rule fails a test.

Tests run on the debug kernel unless marked with another. KASAN and lockdep make
a frame cost over ten times as much, so those that need speed use "preempt", as do
repeats of a test for further parts.
"""

import os
import socket
from types import SimpleNamespace

import pytest

from parts import PARTS
from rig.board import OVERLAY, SIM, SIMULATOR, Chip, board_overlay, node
from rig.guest import SPLAT, Guest

TREE = "/sys/firmware/devicetree/base"
CPUS = int(os.environ.get("CPUS") or 1)


class Bench:
    """One test's use of a guest."""

    def __init__(self, guest):
        self.guest = guest
        self.messages = []

    def load(self, *nodes, beside="", host=SIMULATOR):
        """Plug in a board; returns its chips, whether or not the driver took them."""
        self.guest.run(f"""[ -e {OVERLAY} ] || modprobe test-overlay
            [ -e /sys/module/ads1299 ] || modprobe ads1299
            [ -e {SIM} ] || modprobe afe-sim part=none
            {host.load}""")
        self.guest.write(OVERLAY, board_overlay(nodes, beside, host))
        return [Chip(self.guest, cs) for cs in range(len(nodes))]

    def plug(self, properties="", beside="", host=SIMULATOR, **options):
        return self.load(node(properties, **options), beside=beside, host=host)[0]

    def modprobe(self, parameters=""):
        """Plug in a board as users do who have no device tree."""
        self.guest.run(f"modprobe ads1299; modprobe -r afe-sim; modprobe afe-sim {parameters}")
        return Chip(self.guest)

    def log(self):
        """What the driver has logged since the last call."""
        fresh = self.guest.take_log()
        self.messages += fresh
        # The SPI core logs each failed transfer under the driver's name.
        return [line for line in fresh
                if line.startswith(("ads1299 ", "ad79024 ")) and "SPI transfer" not in line]

    def forgive(self):
        """Overlook the rules that a test has broken on purpose, on a board that is gone."""
        self.log()
        self.messages = [line for line in self.messages if "rule broken" not in line]

    def clear_away(self):
        # Only init and the agent stay; kernel threads ignore the signal. killall is far slower.
        broken = self.guest.run(f"""
            cd /proc
            for process in [0-9]*; do
                case $process in 1|$PPID|$$) ;; *) kill -9 $process 2>/dev/null || true ;; esac
            done
            for device in /sys/bus/spi/drivers/ad*/spi*; do
                [ ! -e $device ] || echo ${{device##*/}} >${{device%/*}}/unbind
            done
            grep -sv ' 0$' {SIM}/*/chip*/violations || true
            [ ! -e {OVERLAY} ] || echo 2>/dev/null >{OVERLAY} || [ ! -e {TREE}/afe-sim ]
            for module in spi_bcm2835 spi_omap2_mcspi spi_dw_mmio spi_dw_core spi_models; do
                [ ! -e /sys/module/$module ] || rmmod $module
            done
            adjtimex -q -t 10000 -f 0
            [ ! -e {SIM}/*.auto ] || modprobe -r afe-sim
            [ ! -e /sys/module/ad79024 ] || rmmod ad79024
            rm -rf /tmp/*""")
        self.log()
        assert not broken
        assert not any(SPLAT.search(line) for line in self.messages), "\n".join(self.messages)


@pytest.fixture(scope="session")
def guests():
    running = {}
    yield running
    leaks = ""
    for guest in running.values():
        if guest.alive:
            guest.run("""for module in ads1299 afe_sim; do
                [ ! -e /sys/module/$module ] || rmmod $module; done""")
            leaks += guest.leaks()
            guest.close()
    assert not leaks, leaks


def use_guest(guests, flavour, cpus):
    if (flavour, cpus) not in guests or not guests[flavour, cpus].alive:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        network = ["-netdev", f"user,id=net,restrict=on,hostfwd=tcp:127.0.0.1:{port}-:30431",
                   "-device", "virtio-net-device,netdev=net"]
        # As the manual advises; otherwise any program costs a frame at 16 kSPS now and then.
        guests[flavour, cpus] = Guest(flavour, cpus, network if flavour == "stock" else [],
                                      tuned=True)
        guests[flavour, cpus].iiod_port = port
        guests[flavour, cpus].write("/proc/sys/vm/percpu_pagelist_high_fraction", 100_000)

    bench = Bench(guests[flavour, cpus])
    yield bench
    if bench.guest.alive:
        try:
            bench.clear_away()
        except BaseException:
            # Lockdep reports only once, and a half-cleared guest would fail the next test.
            if bench.guest.alive:
                bench.guest.close()
            raise


@pytest.fixture
def bench(request, guests):
    marker = request.node.get_closest_marker("kernel")
    part = request.getfixturevalue("part") if "part" in request.fixturenames else PARTS[0]
    flavour = "debug" if part == PARTS[0] else "preempt"
    if "remote" in request.fixturenames:
        flavour = "stock"
    yield from use_guest(guests, marker.args[0] if marker else flavour,
                         marker.kwargs.get("cpus", CPUS) if marker else CPUS)


@pytest.fixture
def remote(request, bench):
    """A chip behind iiod, and its URI on the host's loopback."""
    bench.guest.run("modprobe ad79024")
    chip = bench.modprobe(getattr(request, "param", ""))
    # The hog keeps guest time from racing ahead while iiod waits for the host.
    chip.run("""modprobe virtio_net; ifconfig eth0 10.0.2.15 up
        iiod >/dev/null 2>&1 & sleep 1; hog &""")
    return SimpleNamespace(chip=chip, uri=f"ip:127.0.0.1:{bench.guest.iiod_port}")


@pytest.fixture(params=PARTS, ids=lambda part: part.model)
def part(request):
    return request.param


@pytest.fixture
def chip(bench, part):
    """Each part in turn, on a board with no pin but DRDY."""
    return bench.plug(part.properties + "gpio-controller; #gpio-cells = <2>;",
                      compatible=part.compatible)


@pytest.fixture
def ads1299(bench):
    return bench.plug("gpio-controller; #gpio-cells = <2>;")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "guests" in item.fixturenames:
            item.add_marker(pytest.mark.guest)


def pytest_unconfigure(config):
    """End on a plain tally."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        def named(*outcomes):
            return {report.nodeid for kind in outcomes for report in reporter.stats.get(kind, [])}

        failed, skipped = named("failed", "error"), len(named("skipped"))
        reporter.write_line(f"{len(named('passed') - failed)} passed, {len(failed)} failed"
                            + (f", {skipped} skipped" if skipped else ""))
