# SPDX-License-Identifier: GPL-2.0-only
"""The AD79024, alone and in a cascade."""

import errno

import numpy as np
import pytest

from eeg import Recording, outcome
from parts import refused
from rig.board import SIMULATOR, node, oscillator, regulator
from rig.faults import ALL_FAULTS
from rig.scans import RESTARTED, Scans
from test_faults import BUS_FAULTS
from test_manual import attributes, documented_in

CUT_OFFS = [300, 150, 75, 37.5, 18.75]
PINS = "tfs-gpios = <&gpio 10 1>; cascin-gpios = <&gpio 11 0>;"
RESET = "reset-gpios = <&gpio 12 0>;"


def plug(bench, chips=1, properties=PINS + RESET, hz=4_096_000, sclk_hz=4_000_000,
         host=SIMULATOR):
    bench.guest.run("modprobe ad79024")
    (chip,) = bench.load(
        node(f"""avss-supply = <&avdd>; dvdd-supply = <&avdd>; vref-supply = <&ref>;
            clocks = <&osc>; #daisy-chained-devices = <{chips}>; gpio-controller; {properties}""",
             "adi,ad79024", sclk_hz=sclk_hz),
        beside=regulator("ref", 2_500_000) + oscillator("osc", hz), host=host)
    bench.guest.run(f"for chip in {chip.sim}*; do echo pattern >$chip/source; done")
    return chip


def record(chip, script):
    scans = chip.record(f"sleep 0.05; {script}\nsleep 0.05")
    scans.check_pattern(bits=20)
    counters = {name: count for name, count in chip.counters().items() if count}
    assert scans.lost == sum(count for name, count in counters.items() if "frames" in name)
    return scans, counters


@pytest.mark.kernel("preempt")
@pytest.mark.parametrize("chips", [1, 6])
def test_pattern_at_every_cut_off(bench, chips):
    chip = plug(bench, chips)
    assert [float(hz) for hz in chip["filter_low_pass_3db_frequency_available"].split()] == CUT_OFFS
    for fc, cut_off in enumerate(CUT_OFFS):
        chip["filter_low_pass_3db_frequency"] = cut_off
        rate = 4_096_000 / 3584 / 2**fc
        assert chip["sampling_frequency"] == f"{rate:.6f}"
        assert chip.registers()[1:] == [0x89 | fc & 6, fc % 2 << 7]
        chip.run("iio_readdev -b 16 -s 160 ad79024 >/tmp/scans")
        scans = Scans(bench.guest.read_bytes("/tmp/scans"), 4 * chips, chips)
        scans.check_pattern(bits=20)
        assert (len(scans), scans.frame[0], scans.lost) == (160, 0, 0)
        assert 1e9 / np.diff(scans.time).mean() == pytest.approx(rate, rel=1e-4)


@pytest.mark.parametrize("chips", [1, pytest.param(8, marks=pytest.mark.kernel("preempt"))])
def test_bus_faults(bench, chips):
    chip = plug(bench, chips)
    script = "".join(f"echo 1 >$S/{fault}; sleep 0.02\n" for fault in BUS_FAULTS)
    assert record(chip, f"{script} echo 1 >$S/lose_edges; sleep 0.02; echo 3 >$S/spurious_edges"
                  )[1] == {"frames_corrupt": 4}


@pytest.mark.kernel("preempt")
@pytest.mark.parametrize("chips", [1, 6])
def test_mix_of_all_faults(bench, chips):
    chip = plug(bench, chips)
    chip["filter_low_pass_3db_frequency"] = 300
    _, counted = record(chip, f"""{ALL_FAULTS}; echo 20 >$S/chaos_interval; sleep 4
        echo 0 >$S/chaos_interval; sleep 0.5""")
    assert counted["frames_corrupt"] > 50 and counted["frames_missed"] > 10


@pytest.mark.kernel("preempt")
@pytest.mark.parametrize("cut_off", [300, 75])
def test_late_and_steered_host(bench, cut_off):
    chip = plug(bench, 2)
    chip["filter_low_pass_3db_frequency"] = cut_off
    chip.turn("irq_latency_ns", 200_000)
    chip.turn("late_read_ns", 60_000)
    assert not record(chip, "steer 1 0.2 100000 -100000 0 >/dev/null")[1]


@pytest.mark.parametrize("trouble", ["echo 1 >$S/brown_out", "echo 1 >$S.1/brown_out",
                                     "suspend-for 2"])
def test_restart(bench, trouble):
    scans, counted = record(plug(bench, 2), f"{trouble}; sleep 0.3")
    assert len(scans.flagged(RESTARTED)) == counted["chip_restarts"] == 1


def test_raw_reads_and_attributes(bench):
    chip = plug(bench, 2, hz=2_048_000)
    chip.run("cd $S.1; echo dc >source; echo 0 >noise; echo -1250000 >in2/dc_uv; sleep 0.1")
    assert (chip["in_voltage6_raw"], chip["in_voltage6_scale"]) == ("-262144", "0.004768372")
    chip.turn("brown_out", 1)
    assert chip["in_voltage6_raw"] == "-262144"
    assert (chip["filter_low_pass_3db_frequency"], chip["sampling_frequency"]) == (
        "75.000000", "285.714286")
    assert attributes(chip) == documented_in("sysfs-bus-iio-ad79024")
    with refused():
        chip["filter_low_pass_3db_frequency"] = 300
    chip.prepare()
    chip["buffer/enable"] = 1
    with refused(errno.EBUSY):
        chip["filter_low_pass_3db_frequency"] = 150
    with refused(errno.EBUSY):
        chip["in_voltage0_raw"]


@pytest.mark.kernel("preempt")
def test_pacemaker_bit_and_outputs(bench):
    chip = plug(bench, 2)
    gpioset = "gpioset $(basename $D/../gpiochip*)"
    chip.run(f"{gpioset} 0=1")
    assert chip.registers()[2] == 0xA0
    scans, counted = record(chip, f"echo 1 >$S.1/gpio_inputs; {gpioset} 0=0 1=1")
    assert chip.registers()[2] == 0xC0 and not counted
    assert [list(scans.statuses[0]), list(scans.statuses[-1])] == [[0, 0], [0, 1]]


@pytest.mark.parametrize("chips, sclk_hz, highest", [(8, 1_000_000, 75), (8, 4_000_000, 150),
                                                     (6, 4_000_000, 300)])
def test_slow_bus_offers_less(bench, chips, sclk_hz, highest):
    """A cascade's hand-over allows no more than 2 MHz."""
    offered = plug(bench, chips, sclk_hz=sclk_hz)["filter_low_pass_3db_frequency_available"]
    assert [float(hz) for hz in offered.split()] == CUT_OFFS[CUT_OFFS.index(highest):]


@pytest.mark.parametrize("chips, properties, words", [
    (2, PINS, "reset-gpios"), (9, PINS + RESET, "#daisy"), (1, RESET, "tfs-gpios"),
    (3, PINS + RESET + "afe-sim,chain-length = <2>;", "chip 3 of 3")])
def test_board_that_cannot_work(bench, chips, properties, words):
    assert not plug(bench, chips, properties).bound
    assert words in bench.log()[0]


@pytest.mark.kernel("preempt")
def test_iio_eeg(bench, tmp_path):
    chip = plug(bench)
    chip.run("cd $S; echo dc >source; echo 0 >noise; echo 1000000 >in1/dc_uv")
    chip.run("""(sleep 0.5; echo 1 >$S/gpio_inputs; sleep 3; echo 0 >$S/gpio_inputs) &
        iio-eeg record /tmp/out.bdf --rate 1142.857143 --duration 4""")
    recording = Recording.fetch(chip, tmp_path)
    assert recording.rate == pytest.approx(8000 / 7, rel=1e-9)
    assert recording.gpios.sum() / recording.rate == pytest.approx(3, abs=0.005)
    assert recording.uv[0, 1] == pytest.approx(1e6, abs=5)
    for command, expected, lacking in (("check", 1, "test signal"),
                                       ("impedance", 1, "lead-off current"),
                                       ("record - --signal test", 2, "only its electrodes"),
                                       ("record - --gain 2", 2, "no gain")):
        status, text = outcome(chip, f"iio-eeg {command}")
        assert status == expected and lacking in text
