# SPDX-License-Identifier: GPL-2.0-only
"""Measure cost and loss, beside the in-tree driver and a spidev program.

Documentation/iio/ads1299-figures.rst gives the method.
"""

import argparse
import sys
import subprocess
import tempfile
import timeit
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from rig.board import (BEAGLEBONE, BOARDS, IDLE_PI_4, OVERLAY, PI_4, PI_5, SIM, SIMULATOR, Chip,
                       Host, board_overlay, node, oscillator, regulator, shield)
from rig.faults import timing_error_ns
from rig.guest import TOP, Guest
from rig.hosts import RATES, stream_or_refusal
from rig.joined import lag_seconds
from rig.scans import CODES, conversions_of

RATE = 16000
BLOCK = 256
SHORT, LONG = 8 * BLOCK, 40 * BLOCK
LOADED_SECONDS = 10
BOARD_RATE = 4000
# They differ by one round of reading the registers back.
BOARD_SHORT, BOARD_LONG = 4 * BLOCK, 15 * BLOCK
BOARD_SECONDS = 1
POLL_LIMITS_US = {"polled": 100_000, "interrupt": 0}


@dataclass
class Design:
    name: str
    node: str
    set_up: str
    read: str
    scan_words: int = 12
    rate: int = RATE
    host: Host = SIMULATOR


def iio_design(name: str, chip: str, module: str, rate: int = RATE, more: str = "",
               scan_words: int = 12) -> Design:
    return Design(name, chip, f"""modprobe {module}
        echo $RATE >/sys/bus/iio/devices/iio:device0/sampling_frequency; {more}""",
                  "iio_readdev -s $FRAMES iio:device0", scan_words, rate)


def chain(chips: int, rate: int) -> Design:
    return iio_design(f"{chips}", node(f"#daisy-chained-devices = <{chips}>; clocks = <&osc>;",
                                       avdd="v5"),
                      "ads1299", rate, scan_words=(9 * chips + 2) // 2 * 2 + 2)


ADS1298 = node(compatible="ti,ads1298", avdd="v5")
OURS = iio_design("ads1299 (this driver)", node(avdd="v5"), "ads1299")
IN_TREE = iio_design("ti-ads1298", ADS1298, "ti-ads1298", scan_words=8)
IN_TREE_RT = iio_design("ti-ads1298, worker real-time", ADS1298, "ti-ads1298",
                        more="realtime $(pidof spi0)", scan_words=8)
SPIDEV = Design("spidev program, real-time",
                node('afe-sim,part = "ads1299"; spi-cs-hold-delay-ns = <4>;',
                     compatible="rohm,dh2228fv", avdd="v5"),
                "modprobe spidev", "spidev-reader /dev/spidev0.0 /dev/gpiochip1 $RATE $FRAMES")


@contextmanager
def running(design: Design, mode: str = "interrupt") -> Iterator[Guest]:
    guest = Guest("preempt", hang_seconds=3600)
    try:
        guest.run(f"modprobe test-overlay; modprobe afe-sim part=none; {design.host.load}")
        guest.write(OVERLAY, board_overlay(
            [design.node], regulator("v5", 5_000_000) + oscillator("osc", 2_048_000), design.host))
        # The sleeps are for tPOR and the reference, which ti-ads1298 does not wait for.
        # On a BeagleBone it breaks tSCCS too, and would not probe.
        guest.run(f"""
            for chip in {SIM}/*/chip*; do
                echo pattern >$chip/source; echo {POLL_LIMITS_US[mode]} >$chip/poll_limit_us
                echo {int(design.node == ADS1298)} >$chip/waive_tsccs
            done
            sleep 1; RATE={design.rate}; {design.set_up}
            sleep 1""")
        yield guest
    finally:
        guest.close()


def read_frames(guest: Guest, design: Design, frames: int) -> tuple[int, int]:
    """Instructions in all, and those of them spent polling the wire."""
    clocks = f"""awk '/^now at/ {{ now = $3 }} /idle_sleeptime/ {{ idle = $3 }}
        /^polled_ns/ {{ print now, idle, $2 }}' /proc/timer_list {SIM}/*/chip0/state"""
    before, after = np.array(guest.run(f"""
        RATE={design.rate} FRAMES={frames}; {clocks}
        {design.read} >/tmp/scans 2>/dev/null
        {clocks}""").split(), np.int64).reshape(2, 3)
    elapsed, idle, polled = after - before
    return int(elapsed - idle), int(polled)


def cost(design: Design, mode: str) -> tuple[float, float]:
    """Instructions a frame, without and with the wait for the wire; start-up cancels out."""
    few, many = (SHORT, LONG) if design.host == SIMULATOR else (BOARD_SHORT, BOARD_LONG)
    with running(design, mode) as guest:
        read_frames(guest, design, BLOCK)
        short = read_frames(guest, design, few)
        long = read_frames(guest, design, many)
        lost, repeated = damage(guest, design, many)
    # ti-ads1298's worker is not real-time, so it loses a stray frame, which cannot move its cost.
    if lost + repeated > (many // 1000 if design is IN_TREE else 0):
        sys.exit(f"{design.name} lost {lost} frames and repeated {repeated} on an idle system")
    busy, polled = ((more - less) / (many - few) for more, less in zip(long, short))
    return busy - polled, busy


def damage(guest: Guest, design: Design, frames: int) -> tuple[int, int]:
    """Frames lost and repeated, going by the pattern alone."""
    words = np.frombuffer(guest.read_bytes("/tmp/scans"), "<i4").reshape(-1, design.scan_words)
    if len(words) != frames:
        sys.exit(f"{design.name} gave {len(words)} frames of {frames}")
    codes = (words[:, :8].astype(np.int64) + CODES // 2) % CODES - CODES // 2
    steps = np.diff(conversions_of(codes)) % CODES
    return int((steps[steps > 0] - 1).sum()), int((steps == 0).sum())


def loss(design: Design, mode: str, frames: int, hogs: int = 4) -> str:
    with running(design, mode) as guest:
        guest.run(f"for i in $(seq {hogs}); do hog & done\n"
                  f"RATE={design.rate} FRAMES={frames}; {design.read} >/tmp/scans 2>/dev/null\n"
                  "killall -q hog || true")
        if not guest.read_bytes("/tmp/scans"):
            return "not one block before iio_readdev timed out"
        lost, repeated = damage(guest, design, frames)
    return f"{lost} of {frames + lost} lost, {repeated} repeated"


def print_costs(designs: Sequence[Design], costs: NDArray[np.float64]) -> None:
    for row, design in enumerate(designs):
        print(f"{design.name:30}", *(f"{value:9.0f} ({value / base:.2f})"
                                     for value, base in zip(costs[row], costs[0])))


def compare(pool: ThreadPoolExecutor) -> None:
    print(f"Instructions a frame, whole system: 8 channels, {RATE} SPS, SCLK 10 MHz")
    print(f"{'':30} {'interrupt':>16} {'polled':>16} {'with its wait':>16}")
    designs = (IN_TREE, IN_TREE_RT, SPIDEV, OURS)
    costs = np.array(list(pool.map(
        lambda design: (cost(design, "interrupt")[0], *cost(design, "polled")), designs)))
    print_costs(designs, costs)


def load(pool: ThreadPoolExecutor) -> None:
    print(f"Beside four busy processes, {RATE} SPS")
    # The in-tree driver needs far longer than the others to deliver as many frames.
    runs = [(design, mode, 4 * BLOCK if design is IN_TREE else LOADED_SECONDS * RATE)
            for design in (IN_TREE, IN_TREE_RT, SPIDEV, OURS) for mode in POLL_LIMITS_US]
    for (design, mode, _), result in zip(runs, pool.map(lambda run: loss(*run), runs)):
        print(f"{design.name:30} {mode:10} {result}")


def highest_rate(host: Host, sclk_hz: int) -> int:
    """The highest at which iio_readdev loses nothing beside four busy processes."""
    design = replace(OURS, node=node(avdd="v5", sclk_hz=sclk_hz), rate=RATES[0], host=host)
    with running(design) as guest:
        chip = Chip(guest)
        for rate in reversed(list(map(int, chip["sampling_frequency_available"].split()))):
            if not stream_or_refusal(chip, rate, "sleep 0.02"):
                continue
            frames = BOARD_SECONDS * rate
            guest.run(f"""for i in 1 2 3 4; do hog & done
                iio_readdev -b {min(BLOCK, rate // 4)} -s {frames} ads1299 >/tmp/scans
                killall hog""")
            if damage(guest, design, frames) == (0, 0):
                return rate
    return 0


def boards(pool: ThreadPoolExecutor) -> None:
    print(f"Instructions a frame on the boards' own SPI drivers: {BOARD_RATE} SPS, SCLK 10 MHz")
    designs = (IN_TREE, IN_TREE_RT, SPIDEV, OURS)
    hosts = (PI_4, PI_5, BEAGLEBONE)
    print(f"{'':30}", *(f"{host.board:>16}" for host in hosts))
    costs = np.reshape(list(pool.map(lambda design: cost(design, "interrupt")[1], [
        replace(design, rate=BOARD_RATE, host=host) for design in designs for host in hosts])),
        (len(designs), -1))
    print_costs(designs, costs)

    print(f"The highest rate with no loss in {BOARD_SECONDS} s beside four busy processes")
    megahertz = (2, 4, 10)
    print(f"{'SCLK in MHz':12}", *(f"{mhz:6}" for mhz in megahertz))
    for host in BOARDS:
        print(f"{host.board:12}", *(f"{rate:6}" for rate in pool.map(
            highest_rate, [host] * len(megahertz), [mhz * 1_000_000 for mhz in megahertz])))


def highest_joint_rate(host: Host, chips: int, sclk_hz: int) -> int:
    """The highest at which a shield's chips, all at once, lose nothing beside busy processes."""
    design = replace(OURS, node="".join(shield(chips, sclk_hz, "v5")), rate=RATES[0], host=host,
                     set_up="modprobe ads1299")
    with running(design) as guest:
        for rate in reversed(RATES):
            # Oscillators that are 0.7 % apart meet at every phase.
            summary = guest.run(f"""echo 7000 >$(echo {SIM}/*/chip1/clock_ppm)
                for i in 1 2 3 4; do hog & done
                iio-eeg record /tmp/out.bdf --force --rate {rate} --duration {BOARD_SECONDS} \
                    </dev/null || true
                killall hog""")
            if " 0 frames lost" in summary:
                return rate
    return 0


def shields(pool: ThreadPoolExecutor) -> None:
    megahertz = (2, 4, 10)
    for chips in (2, 3):
        print(f"PiEEG-{8 * chips}: the highest rate with no loss in {BOARD_SECONDS} s beside four "
              "busy processes")
        print(f"{'SCLK in MHz':12}", *(f"{mhz:6}" for mhz in megahertz))
        for host in (PI_4, IDLE_PI_4, PI_5):
            print(f"{host.board:12}", *(f"{rate:6}" for rate in pool.map(
                highest_joint_rate, [host] * len(megahertz), [chips] * len(megahertz),
                [mhz * 1_000_000 for mhz in megahertz])))


def chains(pool: ThreadPoolExecutor) -> None:
    print("Daisy chains at 1000 SPS, SCLK 10 MHz, interrupt-driven")
    print("chips  frame bytes  instructions a frame  a byte")
    lengths = (1, 2, 4, 8, 16)
    for chips, (each, _) in zip(lengths, pool.map(lambda n: cost(chain(n, 1000), "interrupt"),
                                                  lengths)):
        print(f"{chips:5} {27 * chips:12} {each:21.0f} {each / 27 / chips:7.0f}")
    for chips, rate in ((4, 4000), (16, 1000)):
        print(f"{8 * chips} channels at {rate} SPS:",
              loss(chain(chips, rate), "interrupt", LOADED_SECONDS * rate, hogs=0))


def timestamps(pool: ThreadPoolExecutor) -> None:
    def measure(rate: int, ppm: int) -> str:
        with running(OURS, "polled") as guest:
            error, scans = timing_error_ns(Chip(guest), rate, ppm, seconds=3.5)
        return f"{rate:5} SPS {ppm / 1e4:+.1f} %: {error / 1000:.2f} µs rms, {scans.lost} lost"

    print("Timestamp error from 2 s to 3.5 s, with interrupts 0 to 40 µs late")
    print(*pool.map(lambda run: measure(*run), [(rate, ppm) for rate in (250, 2000, 16000)
                                                for ppm in (-25000, 25000)]), sep="\n")


def tool(pool: ThreadPoolExecutor) -> None:
    recorder = replace(OURS, read=f"iio-eeg record --force /tmp/out.bdf --duration "
                                  f"$(awk \"BEGIN {{ print $FRAMES / {RATE} }}\")")

    def per_frame(design: Design) -> float:
        with running(design) as guest:
            read_frames(guest, design, BLOCK)
            short, long = (read_frames(guest, design, frames)[0] for frames in (RATE // 4, RATE))
        return (long - short) / (RATE - RATE // 4)

    def peak_memory() -> str:
        with running(OURS) as guest:
            return guest.run("""iio-eeg record --quiet /tmp/out.bdf &
                for i in 1 2 3; do sleep 2; awk '/VmHWM/ { print $2 }' /proc/$!/status; done
                kill $!; wait $!""").replace("\n", ", ")

    def alignment() -> float:
        pair = iio_design("", OURS.node + node(cs=1, avdd="v5"), "ads1299", 250)
        with running(pair) as guest:
            guest.run(f"""cd {SIM}/*; echo -5000 >chip0/clock_ppm; echo 5000 >chip1/clock_ppm
                for chip in chip0 chip1; do echo dc >$chip/source; echo 100 >$chip/in0/sine_uv; done
                iio-eeg record /tmp/out.csv --rate 250 --channels 0,8 --duration 600 &""")
            while guest.run("sleep 60; pidof iio-eeg || true"):
                pass
            rows = guest.read("/tmp/out.csv").splitlines()
        table = np.loadtxt(rows, delimiter=",", skiprows=1, usecols=(1, 2))
        return float(abs(lag_seconds(table[:, 0], table[:, 1], 250)).max())

    lag = pool.submit(alignment)
    plain, recording = pool.map(per_frame, (OURS, recorder))
    print(f"Instructions a frame at {RATE} SPS: iio_readdev {plain:.0f}, "
          f"iio-eeg record {recording:.0f} ({recording / plain:.2f})")
    print(f"Its peak memory after 2, 4 and 6 s: {pool.submit(peak_memory).result()} kB")
    print(f"Two chips 1 % apart, over ten minutes: at most {lag.result() * 1e6:.1f} µs apart")


def write_inputs(folder: Path, rows: int) -> None:
    """Eight channels at 250 SPS, with a marker on every tenth row"""
    values = ", ".join(["-12345.67"] * 8)
    (folder / "in.csv").write_text("time_s,a,b,c,d,e,f,g,h,Status,annotation\n" + "".join(
        f"{n / 250:.7f},{values},0,{'go' * (n % 10 == 0)}\n" for n in range(rows)))
    (folder / "in.txt").write_text("%OpenBCI\n%Sample Rate = 250 Hz\n" + "".join(
        f"{n % 256}, {values}\n" for n in range(rows)))
    (folder / "table").write_text("pin,name\n" + "\n" * rows + "1,Fp1\n")


def readers(pool: ThreadPoolExecutor) -> None:
    def seconds(folder: Path, options: str) -> float:
        return min(timeit.repeat(lambda: subprocess.run(
            [TOP / "build/iio-eeg", "record", "--force", "--quiet", *options.split()], cwd=folder,
            check=True, stderr=subprocess.DEVNULL), number=1, repeat=3))

    subprocess.run(["make", "-s", "-C", TOP, "tools"], check=True)
    runs = {"CSV": "in.bdf --input in.csv", "BDF": "out.bdf --input in.bdf",
            "OpenBCI": "out.bdf --input in.txt",
            "Montage": f"out.bdf --input {TOP}/examples/synthetic.bdf --montage table"}
    taken = []
    for rows in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            write_inputs(Path(folder), rows)
            taken.append([seconds(Path(folder), options) for options in runs.values()])

    print("Seconds to convert 100,000 rows and a million, on this machine")
    for name, short, long in zip(runs, *taken):
        print(f"{name:8} {short:6.3f} {long:6.3f}  {long / short:4.1f} times")


PARTS: dict[str, Callable[[ThreadPoolExecutor], None]] = {
    part.__name__: part
    for part in (compare, load, boards, shields, chains, timestamps, tool, readers)}


def parts_asked_for(parts: list[str], description: str) -> list[str]:
    """Those named on the command line, or else all."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(parts)}")
    names: list[str] = parser.parse_args().parts or parts
    if not set(names) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    return names


def main() -> None:
    with ThreadPoolExecutor(2) as pool:
        for name in parts_asked_for(list(PARTS), __doc__):
            PARTS[name](pool)
            print(flush=True)


if __name__ == "__main__":
    main()
