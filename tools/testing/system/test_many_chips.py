# SPDX-License-Identifier: GPL-2.0-only
"""Daisy chains, cascades, and what the bus can carry."""

import errno

import numpy as np
import pytest

from parts import CH1SET, CONFIG1, OPEN_OHMS, refused
from rig.board import node, oscillator, regulator
from rig.hosts import RATES
from rig.scans import RESTARTED, conversions_of
from test_lead_off import events

OSCILLATOR = oscillator("osc", 2_048_000)
START = "start-gpios = <&gpio 12 0>;"


def chain(bench, chips, properties="", **options):
    head = bench.plug(f"#daisy-chained-devices = <{chips}>; clocks = <&osc>; {properties}",
                      OSCILLATOR, **options)
    bench.guest.run(f"for chip in {head.sim}*; do echo pattern >$chip/source; done")
    return head


@pytest.mark.kernel("debug")
def test_chain_of_each_part(bench, part):
    head = chain(bench, 3, part.properties, compatible=part.compatible)
    scans = head.record("sleep 0.1")
    scans.check_pattern()
    assert (scans.codes.shape[1], scans.statuses.shape[1], scans.lost) == (3 * part.channels, 3, 0)
    assert [head[f"in_count{n}_label"] for n in range(4)] == ["frame"] + ["status"] * 3


@pytest.mark.kernel("preempt")
@pytest.mark.parametrize("chips, rate", [(4, 4000), (16, 1000)])
def test_long_chain_at_speed(bench, chips, rate):
    head = chain(bench, chips, f"ti,sample-rate-hz = <{rate}>;")
    scans = head.record("sleep 1")
    scans.check_pattern()
    assert scans.codes.shape[1] == 8 * chips and len(scans) >= rate and scans.lost == 0


def test_chain_without_a_device_tree(bench):
    bench.modprobe("chain=2 source=pattern").record("sleep 0.1").check_pattern()


@pytest.mark.kernel("preempt")
@pytest.mark.parametrize("wiring", [
    "", "#clock-cells = <0>;", "reset-gpios = <&gpio 10 1>;", "powerdown-gpios = <&gpio 11 1>;",
    "ti,start-tied-high; ti,sample-rate-hz = <250>;"])
def test_chain_on_its_first_chips_clock(bench, wiring):
    head = bench.plug(f"#daisy-chained-devices = <3>; ti,lead-off-sense-p = <1>; {wiring}",
                      avdd="always", beside=regulator("always", 5_000_000))
    assert head.bound, bench.log()
    head.run("for chip in $S*; do echo pattern >$chip/source; done")
    scans = head.record("""for trouble in "echo 1 >$S/brown_out" "echo 1 >$S.2/brown_out" \
        "suspend-for 2"; do sleep 0.2; eval $trouble; sleep 1.2; done""")
    scans.check_pattern()
    assert scans.codes.shape[1] == 24 and len(scans.flagged(RESTARTED)) == 3
    assert head.run("sleep 2; cat $D/in_voltage23_raw") != str(2**23 - 1)
    assert head["chip_resets"] == "3"


def test_chain_clocks_a_follower_too(bench):
    chips = bench.load(node(f"{START} #daisy-chained-devices = <2>; #clock-cells = <0>;"),
                       node("clocks = <&adc0>; ti,sync-leader = <&adc0>;", cs=1))
    chips[0].run("echo pattern >$S.1/source")
    check_same_instants(chips, record_together(chips, "echo 1 >$S/brown_out; sleep 1.6"))


def test_chain_shares_its_settings(bench):
    head = chain(bench, 2, 'channel@10 { reg = <10>; label = "Oz"; };')
    head["in_voltage10_gain"] = 4
    assert (head["in_voltage2_gain"], head["in_voltage10_label"]) == ("4", "Oz")
    assert "07: 20" in head.run("cat $S.1/registers")
    with refused():
        head["bias_drive"] = "on"
    assert "share their registers" in bench.log()[0] and head["bias_drive_available"] == "off"

    head.run("echo dc >$S.1/source; echo -25000 >$S.1/in2/dc_uv; echo 0 >$S.1/offset_codes")
    assert head.millivolts(10) == pytest.approx(-25, rel=1e-3)

    head["scan_elements/in_voltage9_en"] = 1
    head["buffer/enable"] = 1
    assert [chset & 0x80 for chset in head.registers()[CH1SET:CH1SET + 3]] == [0x80, 0, 0x80]


def test_lead_off_down_a_chain(bench):
    head = chain(bench, 3, "ti,lead-off-sense-p = <1>;")
    head.turn("ground_ohms", 5000)
    head["events/in_voltage17_thresh_either_en"] = 1
    assert events(head, f"echo {OPEN_OHMS} >$S.2/in1/p_ohms") == ["voltage17 thresh either"]
    assert [head[f"in_voltage{n}_lead_off_status"] for n in (1, 9, 17)] == [
        "connected", "connected", "positive_off"]
    assert list(head.record("sleep 0.02").statuses[0]) == [0xC00000, 0xC00000, 0xC02000]


def test_short_chain_names_the_missing_chip(bench):
    assert not chain(bench, 4, "afe-sim,chain-length = <2>;").bound
    assert "chip 3 of 4" in bench.log()[0]


def test_far_chip_is_reset(bench):
    head = chain(bench, 3)
    scans = head.record("sleep 0.05; echo 1 >$S.1/brown_out; sleep 0.9")
    scans.check_pattern()
    (first,) = scans.flagged(RESTARTED)
    assert (scans.statuses[first] & RESTARTED).all() and head.counters()["frames_corrupt"]

    head.run("echo 1 >$S.2/brown_out")
    assert head["in_voltage16_raw"]


@pytest.mark.kernel("preempt")
@pytest.mark.parametrize("chips, sclk_hz, fastest, needed_hz", [
    (1, 2_000_000, 4000, 2774710), (4, 10_000_000, 4000, 10801549),
    (16, 10_000_000, 1000, 10473827)])
def test_bus_budget(bench, chips, sclk_hz, fastest, needed_hz):
    head = chain(bench, chips, sclk_hz=sclk_hz)
    assert head["sampling_frequency_available"].split() == [str(r) for r in RATES if r <= fastest]
    head["sampling_frequency"] = fastest
    with refused():
        head["sampling_frequency"] = 2 * fastest
    (line,) = bench.log()
    assert line.endswith(f"{2 * fastest} SPS needs an SCLK of {needed_hz} Hz")


def test_chain_with_one_bias_output(bench):
    head = bench.plug("#daisy-chained-devices = <2>; ti,single-bias-output; ti,bias-drive;")
    assert head["bias_drive"] == "on" and head["bias_drive_available"] == "off on"
    head["bias_drive"] = "off"
    head.turn("ground_ohms", 5000)
    head["bias_lead_off"] = "on"
    assert head["bias_lead_off_status"] == "connected"


def test_slow_bus_at_probe(bench):
    slow, too_slow, asks_too_much = bench.load(
        node(sclk_hz=100_000), node(cs=1, sclk_hz=50_000),
        node("ti,sample-rate-hz = <16000>;", cs=2, sclk_hz=1_000_000))
    assert slow["sampling_frequency"] == "250"
    assert not too_slow.bound and not asks_too_much.bound
    assert sum("needs an spi-max-frequency" in line for line in bench.log()) == 2


def record_together(chips, script, between=":"):
    for chip in chips:
        chip.turn("source", "pattern")
        chip.prepare()
    first, second = chips
    first.run(first.capture(f"{between}\n{second.capture(script)}"))
    scans = [chip.captured() for chip in chips]
    for each in scans:
        each.check_pattern()
    return scans


@pytest.mark.kernel("preempt")
def test_cascade_with_separate_oscillators(bench):
    chips = bench.load(*(node("ti,sample-rate-hz = <2000>;", cs=cs, sclk_hz=2_000_000)
                         for cs in range(2)))
    chips[1].turn("clock_ppm", 7000)
    for chip, scans in zip(chips, record_together(chips, "sleep 2")):
        assert len(scans) >= 4000 and scans.lost == 0
        assert chip.state()["disturbed_edges"] > 20


@pytest.mark.kernel("preempt")
@pytest.mark.parametrize("use", ["echo 1 >$IDLE/events/in_voltage0_thresh_either_en; sleep 1",
                                 "for i in 1 2 3 4 5 6; do cat $IDLE/in_voltage0_raw; done"],
                         ids=["lead-off poll", "raw reads"])
def test_idle_neighbour_costs_no_frame_on_a_busy_host(bench, use):
    chip, idle = bench.load(node("ti,sample-rate-hz = <2000>;"),
                            node("ti,lead-off-sense-p = <1>; ti,input-picofarads = <0>;", cs=1))
    scans = chip.record(f"""IDLE={idle.path}; for i in 1 2 3; do hog & done
        {use}; killall hog""", length=65536)
    assert len(scans) > 150 and scans.lost == 0


@pytest.mark.parametrize("pin", ["reset", "powerdown"])
def test_chips_share_a_pin(bench, pin):
    chips = first, second = bench.load(*(node(f"{pin}-gpios = <&gpio 10 1>;", cs=cs)
                                         for cs in range(2)))
    assert first.bound and second.bound
    for staying, leaving in chips, chips[::-1]:
        staying.turn("source", "pattern")
        scans = staying.record(f"""cd /sys/bus/spi/drivers/ads1299
            echo {leaving.spi} >unbind; echo {leaving.spi} >bind""")
        scans.check_pattern()
        assert len(scans) > 300 and not len(scans.flagged(RESTARTED))


def test_shared_start_needs_a_group(bench):
    assert sum(chip.bound for chip in bench.load(node(START), node(START, cs=1))) == 1
    assert any("need ti,sync-leader" in line for line in bench.log())


GROUPS = {
    "leader's clock": ("#clock-cells = <0>;", "clocks = <&adc0>;", False),
    "own DRDY": ("#clock-cells = <0>;", "clocks = <&adc0>;", True),
    "external clock": ("clocks = <&osc>;", "clocks = <&osc>;", False),
}


def group(bench, kind="leader's clock", rate=500):
    leader, follower, drdy = GROUPS[kind]
    return bench.load(node(f"{START} {leader} ti,sample-rate-hz = <{rate}>;"),
                      node(f"{follower} ti,sync-leader = <&adc0>;", cs=1, drdy=drdy),
                      beside=OSCILLATOR)


def check_same_instants(chips, scans):
    assert len({chip.state()["first_conversion_ns"] for chip in chips}) == 1
    common, *rows = np.intersect1d(scans[0].frame, scans[1].frame, return_indices=True)
    assert len(common) >= 50
    conversions = [conversions_of(each.codes[row]) for each, row in zip(scans, rows)]
    assert (conversions[0] == conversions[1]).all()
    assert abs(scans[0].time[rows[0]] - scans[1].time[rows[1]]).max() < 100_000


@pytest.mark.kernel("preempt")
@pytest.mark.parametrize("order", [1, -1], ids=["leader first", "follower first"])
@pytest.mark.parametrize("kind", GROUPS)
def test_equal_frame_numbers_are_the_same_instant(bench, kind, order):
    chips = group(bench, kind, 2000)[::order]
    chips[0].turn("clock_ppm", -20000)
    scans = record_together(chips, "sleep 0.5", between="sleep 0.2")
    check_same_instants(chips, scans)
    assert scans[0].frame[0] == 0 and scans[1].frame[0] > 390
    assert scans[0].lost == scans[1].lost == 0
    assert not any(count for chip in chips for count in chip.counters().values())


@pytest.mark.parametrize("trouble", ["echo 1 >$S/brown_out", "echo 1 >$S/../chip1/brown_out",
                                     "suspend-for 2"], ids=["leader", "follower", "suspend"])
@pytest.mark.parametrize("kind", ["leader's clock", "external clock"])
def test_group_is_in_step_after_a_restart(bench, kind, trouble):
    chips = group(bench, kind)
    scans = record_together(chips, f"sleep 0.1; {trouble}; sleep 1.1")
    check_same_instants(chips, scans)
    assert [len(each.flagged(RESTARTED)) for each in scans] == [1, 1]


@pytest.mark.kernel("preempt")
@pytest.mark.parametrize("seconds", [0.3, 0.6, 1.0])
def test_follower_comes_back_during_a_restart(bench, seconds):
    chips = group(bench)
    scans = record_together(chips, f"""sleep 0.1; echo 1 >{chips[1].sim}/dead; sleep {seconds}
        echo 0 >{chips[1].sim}/dead; sleep 2""")
    check_same_instants(chips, scans)
    assert [len(each.flagged(RESTARTED)) for each in scans] == [1, 1]


@pytest.mark.parametrize("pin", ["reset", "powerdown"])
@pytest.mark.parametrize("kind", ["leader's clock", "external clock"])
def test_followers_pin_is_a_gpio_of_its_leader(bench, kind, pin):
    leader, follower, _ = GROUPS[kind]
    chips = bench.load(
        node(f"{START} {leader} gpio-controller; #gpio-cells = <2>;"),
        node(f"{follower} ti,sync-leader = <&adc0>; {pin}-gpios = <&adc0 1 1>;", cs=1),
        beside=OSCILLATOR)
    scans = record_together(chips, "echo 1 >$S/brown_out; sleep 2; suspend-for 2; sleep 0.2")
    check_same_instants(chips, scans)
    assert [len(each.flagged(RESTARTED)) for each in scans] == [2, 2]


def group_without_start(bench, rate, drdy=True):
    return bench.load(node(f"#clock-cells = <0>; ti,sample-rate-hz = <{rate}>;"),
                      node("clocks = <&adc0>; ti,sync-leader = <&adc0>;", cs=1, drdy=drdy))


@pytest.mark.kernel("preempt")
@pytest.mark.parametrize("order", [1, -1], ids=["leader first", "follower first"])
@pytest.mark.parametrize("trouble", [":", "echo 1 >$S/brown_out"], ids=["calm", "reset"])
def test_group_started_by_command(bench, order, trouble):
    chips = group_without_start(bench, 2000)[::order]
    assert abs(chips[1].millivolts(200) - 5000) < 100
    scans = record_together(chips, f"sleep 0.1; {trouble}; sleep 1.3", between="sleep 0.1")
    assert np.ptp([chip.state()["first_conversion_ns"] for chip in chips]) < 100_000
    common, *rows = np.intersect1d(scans[0].frame, scans[1].frame, return_indices=True)
    conversions = [conversions_of(each.codes[row]) for each, row in zip(scans, rows)]
    assert len(common) > 500 and (conversions[0] == conversions[1]).all()
    assert trouble != ":" or scans[0].lost == scans[1].lost == 0


@pytest.mark.kernel("preempt")
def test_group_starts_over_if_the_commands_are_parted(bench):
    chips = group_without_start(bench, 250)
    chips[1].turn("late_read_odds", 3)
    chips[1].turn("late_read_ns", 1_000_000)
    apart = []
    for _ in range(20):
        chips[0].record(":")
        apart.append(np.ptp([chip.state()["first_conversion_ns"] for chip in chips]))
    assert sum(ns > 200_000 for ns in apart) <= 2


def test_follower_without_start_needs_its_drdy(bench):
    assert [chip.bound for chip in group_without_start(bench, 500, drdy=False)] == [True, False]
    assert any("no start-gpios" in line and "interrupt" in line for line in bench.log())


def test_leader_owns_the_rate(bench):
    leader, follower = group(bench)
    assert leader["sync_leader"] == follower["sync_leader"] == leader.spi
    leader["sampling_frequency"] = 1000
    assert follower["sampling_frequency"] == "1000"
    follower["sampling_frequency"] = 1000
    with refused(errno.EPERM):
        follower["sampling_frequency"] = 250
    assert leader.spi in bench.log()[0]
    assert leader["sampling_frequency_available"].split()[-1] == "8000"

    assert abs(follower.millivolts(0)) < 1 and follower.registers()[CONFIG1] == 0x94
    follower.prepare()
    follower["buffer/enable"] = 1
    with refused(errno.EBUSY):
        leader["sampling_frequency"] = 250
    assert abs(leader.millivolts(0)) < 1


def test_members_come_and_go(bench):
    chips = leader, follower = group(bench)
    follower.unbind()
    leader.turn("source", "pattern")
    scans = leader.record(f"echo {follower.spi} >/sys/bus/spi/drivers/ads1299/bind; sleep 0.1")
    scans.check_pattern()
    assert len(scans.flagged(RESTARTED)) == 1

    follower.unbind()
    follower.bind()
    check_same_instants(chips, record_together(chips, "sleep 0.2"))
    follower["buffer/enable"] = 1
    leader.unbind()
    assert not follower.bound


@pytest.mark.parametrize("leader, follower, words", [
    ("clocks = <&osc>; ti,start-tied-high;", "clocks = <&osc>;", "tied high"),
    (START, "", "needs clocks"),
    (START, "clocks = <&osc>;", "needs clocks"),
    (START + "clocks = <&osc>;", "clocks = <&osc>; ti,start-tied-high;", "leaves START"),
    (START + "clocks = <&osc>;", "clocks = <&osc>; ti,sample-rate-hz = <500>;", "belongs to"),
])
def test_group_that_cannot_work(bench, leader, follower, words):
    chips = bench.load(node(leader), node(follower + "ti,sync-leader = <&adc0>;", cs=1),
                       beside=OSCILLATOR)
    assert [chip.bound for chip in chips] == [True, False]
    assert any("ti,sync-leader" in line and words in line for line in bench.log())
