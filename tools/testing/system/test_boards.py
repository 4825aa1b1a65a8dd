# SPDX-License-Identifier: GPL-2.0-only
"""Both drivers on the boards' own SPI drivers, over models of their controllers."""

import numpy as np
import pytest

import test_ad79024 as ad79024
from rig.board import BEAGLEBONE, BOARDS, CORE_PERCENT, IDLE_PI_4, PI_4, PI_5, node, shield
from rig.hosts import advised_rate, stream_or_refusal
from test_many_chips import chain, record_together
from test_stream import openbci_codes

pytestmark = pytest.mark.kernel("preempt")

each_board = pytest.mark.parametrize("host", BOARDS, ids=lambda host: host.board)
RFS = "rfs-gpios = <&gpio 13 1>;"


@each_board
def test_ads1299_probes_measures_and_streams(bench, host):
    chip = bench.plug(host=host, sclk_hz=4_000_000)
    assert chip.bound, bench.log()
    assert chip.millivolts(200) == pytest.approx(5000, abs=5)
    for rate in (250, 2000):
        scans = stream_or_refusal(chip, rate, "sleep 0.1; echo 1 >$D/srb1; echo 0 >$D/srb1")
        assert scans.frame[0] == scans.lost == 0
    assert not bench.log()


@each_board
def test_recording_comes_through_iio_readdev_code_for_code(bench, host):
    codes = openbci_codes()
    chip = bench.plug(host=host)
    chip["sampling_frequency"] = 4000
    chip.turn("source", "replay")
    chip.turn("replay", codes.astype("<i4").tobytes())
    chip.run(f"iio_readdev -s {len(codes)} ads1299 >/tmp/scans")
    scans = chip.scans("/tmp/scans")
    assert scans.lost == 0 and np.array_equal(scans.codes, codes)


@each_board
@pytest.mark.parametrize("chips, compatible", [(1, "corebai,cbm24ad92"), (1, "ti,ads1299-6"),
                                               (2, "ti,ads1299"), (16, "ti,ads1299")])
def test_frames_of_other_lengths(bench, host, chips, compatible):
    scans = chain(bench, chips, host=host, compatible=compatible).record("sleep 0.1")
    scans.check_pattern()
    assert scans.lost == 0


@each_board
def test_two_chips_share_the_bus(bench, host):
    chips = bench.load(*(node(cs=cs, sclk_hz=2_000_000) for cs in range(2)), host=host)
    chips[1].turn("clock_ppm", 7000)
    assert [scans.lost for scans in record_together(chips, "sleep 0.4")] == [0, 0]


@pytest.mark.parametrize("host, chips, rate", [(PI_4, 2, 4000), (IDLE_PI_4, 2, 2000),
                                               (IDLE_PI_4, 3, 1000)],
                         ids=["PiEEG-16", "PiEEG-16, idle", "PiEEG-24, idle"])
def test_streams_that_do_not_fit_on_the_bus_together(bench, host, chips, rate):
    everyone = bench.load(*shield(chips), host=host)
    last = everyone[-1]

    def start_all(rate):
        for chip in everyone:
            chip["sampling_frequency"] = rate
            chip.prepare()
        return last.run(f"""for device in {" ".join(chip.path for chip in everyone)}; do
                echo 1 >$device/buffer/enable || true; done; sleep 0.5
            cd $D/../..; cat spi*/iio*/frames_missed
            for enable in spi*/iio*/buffer/enable; do echo 0 >$enable; done""")

    refusal, *missed = start_all(rate).splitlines()
    # The refused chip's commands share a bus that is over half full.
    assert refusal == "sh: write error: Timer expired" and sum(map(int, missed)) <= 2
    (line,) = bench.log()
    assert advised_rate(line) == rate / 2 and "raise SCLK" in line
    assert start_all(rate // 2).split() == ["0"] * chips
    last["frame_check"] = "relaxed"
    assert "Timer expired" not in start_all(rate)


@each_board
def test_chips_that_are_started_by_command_are_close(bench, host):
    """A Pi 5 takes 50 µs for any message, in reads of its controller's registers."""
    chips = bench.load(*shield(3), host=host)
    chips[0].record(":")
    assert np.ptp([chip.state()["first_conversion_ns"] for chip in chips]) < (
        110_000 if host == PI_5 else 50_000)


@pytest.mark.parametrize("host, sclk_hz, rate", [
    (PI_5, 4_000_000, 8000), (PI_5, 10_000_000, 8000), (BEAGLEBONE, 10_000_000, 16000)],
    ids=["Pi 5, 4 MHz", "Pi 5", "BeagleBone"])
def test_reads_that_take_most_of_the_period(bench, host, sclk_hz, rate):
    """They leave little room to measure the latency in."""
    scans = stream_or_refusal(bench.plug(host=host, sclk_hz=sclk_hz), rate, "sleep 0.4")
    assert scans.frame[0] == 0 and len(scans) > 0.39 * rate and not bench.log()


@pytest.mark.parametrize("sclk_hz", [4_000_000, 10_000_000])
def test_rate_is_not_refused_by_luck(bench, sclk_hz):
    """Starts at every phase of the tick, which can spoil the measurement of a Pi 5."""
    chip = bench.plug(host=PI_5, sclk_hz=sclk_hz)
    chip.turn("source", "pattern")
    chip["sampling_frequency"] = 8000
    chip.prepare()
    refused = chip.run("""for us in $(seq 0 26 4000); do
        usleep $us; echo 1 >$D/buffer/enable || echo $us; echo 0 >$D/buffer/enable; done""")
    assert not refused and not bench.log()


def test_idle_pi_4_refuses_what_its_sclk_cannot_carry(bench):
    chip = bench.plug(host=IDLE_PI_4, sclk_hz=2_000_000)
    assert not stream_or_refusal(chip, 4000, ":")
    (line,) = bench.log()
    assert advised_rate(line) == 2000 and "core_freq" in line


def test_idle_pi_4_keeps_the_rate_that_it_advises(bench):
    scans = stream_or_refusal(bench.plug(host=IDLE_PI_4, sclk_hz=2_000_000), 2000, "sleep 0.9")
    assert scans.lost == 0 and not bench.log()


def test_pi_4_goes_idle_mid_stream(bench):
    chip = bench.plug(host=PI_4, sclk_hz=2_000_000)
    scans = stream_or_refusal(chip, 4000, f"echo 40 >{CORE_PERCENT}; sleep 0.5")
    assert 0.45 < len(scans) / (len(scans) + scans.lost) < 0.8


@pytest.mark.parametrize("chips", [1, 2])
@pytest.mark.parametrize("host, rfs", [(PI_4, ""), (PI_4, RFS), (PI_5, RFS), (BEAGLEBONE, RFS)],
                         ids=["Pi 4, RFS on CS", "Pi 4", "Pi 5", "BeagleBone"])
def test_ad79024_probes_and_streams(bench, host, rfs, chips):
    chip = ad79024.plug(bench, chips, ad79024.PINS + ad79024.RESET + rfs, host=host)
    assert chip.bound, bench.log()
    chip["filter_low_pass_3db_frequency"] = 300
    _, counted = ad79024.record(chip, "gpioset $(basename $D/../gpiochip*) 0=1")
    assert not counted and chip.registers()[1:] == [0x89, 0x20]


@pytest.mark.parametrize("host", [PI_5, BEAGLEBONE], ids=lambda host: host.board)
def test_ad79024_says_where_rfs_must_be_a_gpio(bench, host):
    assert not ad79024.plug(bench, host=host).bound
    assert any("rfs-gpios" in line for line in bench.log())
    bench.guest.write("/sys/kernel/debug/overlay", "")
    bench.forgive()
