# SPDX-License-Identifier: GPL-2.0-only
"""Simulated boards, described by a device tree, and the chips on them."""

import subprocess
from typing import NamedTuple, Optional, Sequence

from .guest import Guest
from .scans import Scans

OVERLAY = "/sys/kernel/debug/overlay"
SIM = "/sys/kernel/debug/afe-sim"

COUNTERS = ("frames_missed", "frames_corrupt", "frames_overflowed", "chip_restarts",
            "register_repairs")


class Host(NamedTuple):
    """An SPI host: the simulator's own, or a board's driver over a model of its controller."""

    board: str = "simulator"
    module: str = ""
    compatible: str = ""
    clock_hz: int = 0
    properties: str = ""
    core_percent: int = 100

    @property
    def load(self) -> str:
        return f"""modprobe {self.module}
            echo {self.core_percent} >{CORE_PERCENT}""" if self.module else ":"

    @property
    def clock(self) -> str:
        return oscillator("spiclock", self.clock_hz) if self.module else ""

    @property
    def description(self) -> str:
        return f"""compatible = "{self.compatible}"; clocks = <&spiclock>; {self.properties}
            interrupt-parent = <&gpio>; interrupts = <63 2>;""" if self.module else ""


CORE_PERCENT = "/sys/module/spi_models/parameters/core_percent"
GPIO_CS = "cs-gpios = <&gpio 56 1>, <&gpio 57 1>, <&gpio 58 1>;"

SIMULATOR = Host()
PI_4 = Host("Pi 4", "spi-bcm2835", "brcm,bcm2835-spi", 500_000_000, GPIO_CS)
IDLE_PI_4 = PI_4._replace(board="idle Pi 4", core_percent=40)
PI_5 = Host("Pi 5", "spi-dw-mmio", "snps,dw-apb-ssi", 200_000_000, GPIO_CS + "num-cs = <2>;")
BEAGLEBONE = Host("BeagleBone", "spi-omap2-mcspi", "ti,omap4-mcspi", 48_000_000,
                  "ti,spi-num-cs = <3>;")
BOARDS = (PI_4, IDLE_PI_4, PI_5, BEAGLEBONE)


def node(properties: str = "", compatible: str = "ti,ads1299", cs: int = 0,
         sclk_hz: int = 10_000_000, drdy: bool = True, avdd: str = "avdd") -> str:
    """A chip, labelled adcN after its chip select, with DRDY on the line of that number."""
    interrupt = f"interrupt-parent = <&gpio>; interrupts = <{cs} 2>;" if drdy else ""
    return f"""adc{cs}: adc@{cs} {{
        compatible = "{compatible}"; reg = <{cs}>; spi-max-frequency = <{sclk_hz}>; spi-cpha;
        avdd-supply = <&{avdd}>; #address-cells = <1>; #size-cells = <0>;
        {interrupt} {properties}
    }};"""


def shield(chips: int, sclk_hz: int = 2_000_000, avdd: str = "avdd") -> list[str]:
    """As on a PiEEG: two chips run free, and three on the first one's clock."""
    follower = "clocks = <&adc0>; ti,sync-leader = <&adc0>;"
    wirings = ["#clock-cells = <0>;", follower, follower] if chips == 3 else [""] * chips
    return [node(wiring, cs=cs, sclk_hz=sclk_hz, avdd=avdd) for cs, wiring in enumerate(wirings)]


def regulator(label: str, microvolts: int) -> str:
    return f"""{label}: regulator-{label} {{
        compatible = "regulator-fixed"; regulator-name = "{label}";
        regulator-min-microvolt = <{microvolts}>; regulator-max-microvolt = <{microvolts}>;
    }};"""


def oscillator(label: str, hz: int) -> str:
    return f"""{label}: clock-{label} {{
        compatible = "fixed-clock"; #clock-cells = <0>; clock-frequency = <{hz}>;
    }};"""


def compile_overlay(source: str) -> bytes:
    return subprocess.run(["dtc", "-q", "-O", "dtb"], input=source.encode(), check=True,
                          stdout=subprocess.PIPE).stdout


def board_overlay(nodes: Sequence[str], beside: str = "", host: Host = SIMULATOR) -> bytes:
    return compile_overlay(f"""/dts-v1/; /plugin/;
        &{{/}} {{
            {beside} {host.clock}
            afe-sim {{
                compatible = "linux,afe-sim";
                gpio: gpio {{
                    gpio-controller; #gpio-cells = <2>;
                    interrupt-controller; #interrupt-cells = <2>;
                }};
                avdd: avdd {{ }};
                spi {{
                    #address-cells = <1>; #size-cells = <0>; {host.description}
                    {" ".join(nodes)}
                }};
            }};
        }};""")


class Chip:
    """One chip select: the IIO device on it, and the simulated chip behind that.

    Scripts see the device's folder as $D, its node in /dev as $DEV, and the
    simulated chip's folder as $S.
    """

    def __init__(self, guest: Guest, cs: int = 0) -> None:
        self.guest = guest
        self.spi, self.sim = guest.run(
            f"cd /sys/bus/spi/devices; echo spi*.{cs} {SIM}/*/chip{cs}").split()
        self._path: Optional[str] = None

    @property
    def path(self) -> str:
        if self._path is None:
            self._path = self.guest.run(f"cd /sys/bus/spi/devices/{self.spi}/iio:device*; pwd")
        return self._path

    @property
    def device(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def bound(self) -> bool:
        return "driver" in self.guest.run(f"cd /sys/bus/spi/devices/{self.spi}; echo *").split()

    def bind(self) -> None:
        self._path = None
        self.guest.write("/sys/bus/spi/drivers/ads1299/bind", self.spi)

    def unbind(self) -> None:
        self.guest.write("/sys/bus/spi/drivers/ads1299/unbind", self.spi)

    def run(self, script: str) -> str:
        return self.guest.run(f"D={self.path} DEV=/dev/{self.device} S={self.sim}\n{script}")

    def __getitem__(self, attribute: str) -> str:
        return self.guest.read(f"{self.path}/{attribute}")

    def __setitem__(self, attribute: str, value: object) -> None:
        self.guest.write(f"{self.path}/{attribute}", value)

    def turn(self, knob: str, value: object) -> None:
        self.guest.write(f"{self.sim}/{knob}", value)

    def _table(self, name: str) -> list[list[str]]:
        return [line.split() for line in self.guest.read(f"{self.sim}/{name}").splitlines()]

    def registers(self) -> list[int]:
        return [int(value, 16) for _, value in self._table("registers")]

    def state(self) -> dict[str, int]:
        return {name: int(value) for name, value in self._table("state")}

    def counters(self) -> dict[str, int]:
        return {name: int(self[name]) for name in COUNTERS}

    def millivolts(self, channel: int) -> float:
        return int(self[f"in_voltage{channel}_raw"]) * float(self[f"in_voltage{channel}_scale"])

    def prepare(self, length: int = 4096, watermark: int = 16) -> None:
        """Enable every scan element, with timestamps on the simulator's clock."""
        self.run(f"""
            for element in $D/scan_elements/*_en; do echo 1 >$element; done
            echo {length} >$D/buffer/length; echo {watermark} >$D/buffer/watermark
            echo monotonic >$D/current_timestamp_clock""")

    def scans(self, path: str) -> Scans:
        elements = self.run("cd $D/scan_elements; echo *").split()
        channels, counts = (sum(name.startswith(kind) and name.endswith("_en") for name in elements)
                            for kind in ("in_voltage", "in_count"))
        return Scans(self.guest.read_bytes(path), channels, counts - 1)

    def capture(self, script: str) -> str:
        """A script that streams to a file while `script` runs, and drains the buffer."""
        return f"""
            echo 1 >{self.path}/buffer/enable
            cat /dev/{self.device} >/tmp/{self.device} & reader_{self.spi[-1]}=$!
            {script}
            echo 0 >{self.path}/buffer/enable
            sleep 0.05; kill $reader_{self.spi[-1]}"""

    def captured(self) -> Scans:
        return self.scans(f"/tmp/{self.device}")

    def record(self, script: str, length: int = 4096) -> Scans:
        """Everything that is streamed while `script` runs."""
        self.prepare(length)
        self.run(self.capture(script))
        return self.captured()
