# SPDX-License-Identifier: GPL-2.0-only
"""The promise when the chip is not to be trusted: its pace, its registers, and its bits."""

import errno

import numpy as np
import pytest

from parts import CH1SET, CONFIG1, CONFIG3, GPIO, LOFF, OPEN_OHMS, PARTS, refused
from rig.board import BOARDS, node
from rig.faults import check_promise
from rig.scans import REPAIRED, RESTARTED, UNSETTLED, conversions_of
from test_faults import record
from test_many_chips import chain

pytestmark = pytest.mark.kernel("preempt")

SETTINGS = "grep -v ^1[23] $S/registers"


def flip(register, bit):
    return f"echo {8 * register + bit} >$S/flip_register_bit"


def stream_pattern(chip, rate, script):
    chip.turn("source", "pattern")
    chip["sampling_frequency"] = rate
    return chip.record(f"sleep {min(0.1, 200 / rate)}; {script}", length=65536)


def check_wrong_pace(bench, chip, rate, percent, seconds):
    chip.run("sleep 5")  # The log's rate limit
    scans = stream_pattern(chip, rate, f"""echo {percent} >$S/pace_percent; sleep {seconds}
        echo 100 >$S/pace_percent; sleep {0.05 + 80 / rate if seconds < 0.1 else 1.7}""")
    check_promise(chip, scans)
    assert scans.flagged(RESTARTED).size and (scans.steps[-rate // 50:] == 1).all()
    assert "pace" in bench.log()[0]


@pytest.mark.parametrize("rate, percent", [(250, 25), (250, 400), (2000, 25)])
def test_wrong_pace_for_two_seconds(bench, ads1299, rate, percent):
    check_wrong_pace(bench, ads1299, rate, percent, 2)


@pytest.mark.parametrize("rate, latency_us, percent", [
    (500, 0, 96), (4000, 0, 57), (16000, 0, 200), (4000, 100, 115)])
def test_brief_wrong_pace(bench, ads1299, rate, latency_us, percent):
    """The sweep of paces is in virtual time."""
    ads1299.turn("irq_latency_ns", 1000 * latency_us)
    check_wrong_pace(bench, ads1299, rate, percent, 40 / rate)


@pytest.mark.parametrize("knob, during, after, percents", [
    ("sclk_percent", 40, 100, "200 400"), ("irq_latency_ns", 30_000, 0, "110 80"),
    ("irq_latency_ns", 30_000, 0, "200 400")])
def test_wrong_pace_begins_amid_another_fault(ads1299, knob, during, after, percents):
    ads1299.turn("poll_limit_us", 0)
    scans = stream_pattern(ads1299, 16000, f"""for round in $(seq 6); do for pace in {percents}; do
        echo {during} >$S/{knob}; sleep 0.008
        echo $pace >$S/pace_percent; echo {after} >$S/{knob}; sleep 0.005
        echo 100 >$S/pace_percent; sleep 0.03; done; done""")
    check_promise(ads1299, scans)
    assert len(scans.flagged(RESTARTED)) > 6


@pytest.mark.parametrize("percent", [25, 400])
def test_wrong_pace_of_a_flat_signal_is_logged(bench, ads1299, percent):
    ads1299.turn("source", "dc")
    ads1299.turn("noise", 0)
    scans = ads1299.record(f"""sleep 0.1; echo {percent} >$S/pace_percent; sleep 2
        echo 100 >$S/pace_percent; sleep 2""")
    assert scans.flagged(RESTARTED).size and scans.lost > 400
    assert "pace" in bench.log()[0]


@pytest.mark.parametrize("rate, latency_us", [(250, 0), (4000, 150), (16000, 0)])
def test_input_that_rails_mid_stream_loses_nothing(bench, ads1299, rate, latency_us):
    ads1299.turn("irq_latency_ns", 1000 * latency_us)
    ads1299.turn("source", "dc")
    ads1299["sampling_frequency"] = rate
    ads1299["in_voltage0_srb2"] = 1
    ads1299["srb1"] = 1
    scans = ads1299.record("""for level in 300000 0 -300000 0; do
        sleep 0.1; echo $level >$S/srb1_uv; done""")
    assert (scans.codes[:, 0] == 0x7FFFFF).any() and (scans.codes[:, 0] == -0x800000).any()
    assert scans.lost == 0 and not any(ads1299.counters().values()) and not bench.log()


def test_glitch_on_drdy_in_every_period_costs_nothing(bench, ads1299):
    assert not record(ads1299, 1000, "echo 300 >$S/spurious_edges; sleep 0.4")[1]


def check_repair(bench, chip, rate, register, bit):
    scans = stream_pattern(chip, rate, f"""{SETTINGS} >/tmp/before; {flip(register, bit)}
        sleep 0.99; {SETTINGS} | cmp /tmp/before -; sleep 0.05""")
    check_promise(chip, scans)
    (first,) = scans.flagged(REPAIRED)
    assert 0 < scans.time[first] - chip.state()["knob_turned_ns"] < 1e9
    assert scans.status[first] & UNSETTLED and scans.lost == 0
    assert {name: n for name, n in chip.counters().items() if n} == {"register_repairs": 1}
    (line,) = bench.log()
    assert f"register {register:02x}" in line


@pytest.mark.parametrize("rate, register, bit", [
    (250, CH1SET + 2, 5), (250, LOFF, 3), (1000, LOFF, 3), (4000, CH1SET + 2, 5), (8000, LOFF, 3)])
def test_flipped_register_is_put_right(bench, ads1299, rate, register, bit):
    check_repair(bench, ads1299, rate, register, bit)


def test_read_back_on_a_late_host(bench, ads1299):
    ads1299.turn("irq_latency_ns", 150_000)
    ads1299.turn("poll_limit_us", 1000)
    check_repair(bench, ads1299, 4000, LOFF, 3)


@pytest.mark.parametrize("part", PARTS[1:], ids=lambda part: part.model)
def test_flipped_register_of_each_part(bench, chip, part):
    check_repair(bench, chip, 500, CH1SET + part.channels - 1, 4)


@pytest.mark.parametrize("host", BOARDS, ids=lambda host: host.board)
def test_read_back_costs_no_frame_on_the_boards(bench, host):
    check_repair(bench, bench.plug(host=host), 2000, LOFF, 3)


@pytest.mark.parametrize("bit", range(8))
def test_every_register_is_read_back(bench, ads1299, bit):
    registers = [n for n in range(CONFIG1 + 1, 0x18) if n not in (0x12, 0x13)
                 and (n, bit) not in ((CONFIG3, 0), (CONFIG3, 7)) and (n != GPIO or bit < 4)]
    scans = ads1299.record(f"""sleep 0.1; {SETTINGS} >/tmp/before
        {"; ".join(flip(n, bit) for n in registers)}
        sleep 0.99; {SETTINGS} | cmp /tmp/before -""")
    assert int(ads1299["register_repairs"]) == len(registers)
    assert scans.lost == 0 and scans.flagged(REPAIRED).size


@pytest.mark.parametrize("register, bit", [(CONFIG1, 0), (CONFIG1, 1), (CONFIG1, 5), (CONFIG3, 7)])
def test_flipped_rate_or_reference_restarts_the_chip(bench, ads1299, register, bit):
    scans = stream_pattern(ads1299, 500, f"""{SETTINGS} >/tmp/before; {flip(register, bit)}
        sleep 1.6; {SETTINGS} | cmp /tmp/before -""")
    (first,) = scans.flagged(REPAIRED)
    assert first == scans.flagged(RESTARTED)[-1]
    # With no reference, the frames that the flag casts doubt on are railed.
    assert (np.diff(conversions_of(scans.codes[first:])) == 1).all()
    if register == CONFIG1:
        check_promise(ads1299, scans)
    assert ads1299["register_repairs"] == "1"


def test_full_rate_reads_back_when_the_stream_ends(bench, ads1299):
    scans = stream_pattern(ads1299, 16000, f"{flip(LOFF, 3)}; sleep 0.6")
    check_promise(ads1299, scans)
    (first,) = scans.flagged(REPAIRED)
    assert len(scans) - first < 20 and (scans.steps[:first - 20] == 1).all()
    assert ads1299["register_repairs"] == "1" and ads1299.registers()[LOFF] == 0
    assert len(bench.log()) == 1


@pytest.mark.parametrize("rate", [250, 8000])
def test_read_back_adds_few_messages(ads1299, rate):
    tally = "awk '/^(transfers|conversions)/ { print $2 }' $S/state >>/tmp/tally"
    stream_pattern(ads1299, rate, f"sleep 0.1; {tally}; sleep 0.9; {tally}")
    before, after = np.array(ads1299.guest.read("/tmp/tally").split(), int).reshape(2, 2)
    conversions, transfers = after - before
    assert conversions < transfers < 1.1 * conversions


def test_read_back_spares_a_faster_neighbour(bench):
    slow, fast = bench.load(node("ti,sample-rate-hz = <250>;"),
                            node("ti,sample-rate-hz = <4000>;", cs=1))
    for chip in (slow, fast):
        chip.turn("source", "pattern")
        chip.prepare(65536)
    slow.run(slow.capture(fast.capture(f"sleep 0.1; {flip(LOFF, 3)}; sleep 1")))
    assert fast.captured().lost == 0
    assert slow.captured().flagged(REPAIRED)[0] < len(slow.captured()) - 50


def test_flipped_bits_pass_without_read_verify(ads1299):
    """The limit that the manual states; nor is a flip in a read-back taken for a repair."""
    assert ads1299["read_verify"] == "off" and ads1299["read_verify_available"] == "off on"
    scans = stream_pattern(ads1299, 1000, "echo 5 >$S/flip_odds; sleep 2; echo 0 >$S/flip_odds")
    with pytest.raises(AssertionError, match="not of one conversion"):
        scans.check_pattern()
    assert ads1299["register_repairs"] == "0"


@pytest.mark.parametrize("rate, chips", [(250, 1), (2000, 1), (8000, 1), (1000, 3)])
def test_read_verify_keeps_flipped_bits_out(bench, rate, chips):
    chip = chain(bench, chips)
    chip["read_verify"] = "on"
    chip.turn("flip_odds", 50)
    # A frame that is lost at the very end is counted, but leaves no step.
    scans, counted = record(chip, rate, f"sleep {min(2500 / rate, 4)}; echo 0 >$S/flip_odds",
                            length=8192)
    assert set(counted) <= {"frames_corrupt", "frames_missed"} and not bench.log()
    assert scans.lost <= len(scans) * (0.06 if rate > 2000 else 0.002)
    assert 0.02 < int(chip["reads_damaged"]) / len(scans) < 0.15


def test_two_reads_damaged_alike_do_not_pass_in_a_hurry(ads1299):
    """For some frames at a time, the bus is too slow for the third read."""
    ads1299["read_verify"] = "on"
    ads1299.turn("flip_byte", 1)
    scans, _ = record(ads1299, 8000, """echo 1 >$S/flip_transfers; sleep 0.3
        for i in $(seq 12); do
            echo 45 >$S/sclk_percent; echo 2 >$S/flip_transfers; sleep 0.001
            read left <$S/flip_transfers; [ $left = 0 ]
            echo 100 >$S/sclk_percent; sleep 0.1
        done""")
    # A third read that differs is not counted as damage if it may be of the next conversion.
    assert int(ads1299["reads_damaged"]) > 0 and scans.lost >= 12


def test_read_verify_gives_most_frames_where_a_third_read_is_seldom_in_time(ads1299):
    ads1299["read_verify"] = "on"
    ads1299.turn("poll_limit_us", 1000)
    ads1299.turn("irq_latency_ns", 50_000)
    scans, _ = record(ads1299, 8000, "echo 50 >$S/flip_odds; sleep 0.3; echo 0 >$S/flip_odds")
    assert 0 < scans.lost < len(scans) / 2


def test_bus_too_slow_to_verify_is_not_taken_for_a_dead_chip(bench, ads1299):
    ads1299["read_verify"] = "on"
    resets = ads1299.state()["resets"]
    record(ads1299, 8000, "echo 15 >$S/sclk_percent; sleep 0.1; echo 100 >$S/sclk_percent")
    assert ads1299.state()["resets"] == resets


def test_read_verify_counts_what_it_cannot_confirm(ads1299):
    ads1299["read_verify"] = "on"
    _, counted = record(ads1299, 500, "echo 40 >$S/flip_transfers; sleep 0.1")
    assert list(counted) == ["frames_corrupt"]


def test_read_verify_reads_twice_and_loses_nothing(ads1299):
    ads1299["read_verify"] = "on"
    before = ads1299.state()["transfers"]
    scans, counted = record(ads1299, 8000, "sleep 0.3")
    assert not counted and 2 < (ads1299.state()["transfers"] - before) / len(scans) < 2.1


def test_read_verify_covers_idle_reads(bench, ads1299):
    for knob, value in (("source", "dc"), ("noise", 0), ("gpio_inputs", 5)):
        ads1299.turn(knob, value)
    ads1299["sampling_frequency"] = 4000
    ads1299["read_verify"] = "on"
    ads1299.turn("flip_odds", 5)
    assert set(ads1299.run("""for i in $(seq 20); do cat $D/in_voltage0_raw $D/in_voltage1_raw
        gpioget $(basename $D/../gpiochip*) 0 1 2 3; done""").splitlines()) == {"-1000", "1 0 1 0"}
    assert not bench.log()


def test_read_verify_takes_only_rates_that_the_bus_carries(bench, ads1299):
    ads1299["sampling_frequency"] = 16000
    with refused():
        ads1299["read_verify"] = "on"
    assert ads1299["read_verify"] == "off" and "SCLK" in bench.log()[0]
    ads1299["sampling_frequency"] = 8000
    ads1299["read_verify"] = "on"
    assert ads1299["sampling_frequency_available"].split()[-1] == "8000"
    with refused():
        ads1299["sampling_frequency"] = 16000
    ads1299.prepare()
    ads1299["buffer/enable"] = 1
    with refused(errno.EBUSY):
        ads1299["read_verify"] = "off"


@pytest.mark.parametrize("wiring", ["start=command", "start=pin reset_pin=1"])
def test_raw_read_and_then_a_stream(bench, wiring):
    """The simulator's rules judge the order of the commands."""
    chip = bench.modprobe(wiring + " source=pattern")
    for _ in range(2):
        assert chip["in_voltage0_raw"] == str(0x1B873B)
        assert not record(chip, 500, ":")[1]


@pytest.mark.parametrize("cable_pf", [1000, 4700])
@pytest.mark.parametrize("standby", ["before", "after"])
def test_loose_electrode_reads_off_after_standby(bench, standby, cable_pf):
    chip = bench.plug()
    chip.turn("cable_pf", cable_pf)
    chip.turn("ground_ohms", 5000)
    rest = f"echo {OPEN_OHMS} >$S/in0/p_ohms; sleep 20"
    sense = "for input in $D/in_voltage[01]_lead_off_sense_p; do echo 1 >$input; done"
    assert chip.run(f"""{"; ".join((rest, sense) if standby == "before" else (sense, rest))}
        cat $D/in_voltage[01]_lead_off_status""").split() == ["positive_off", "connected"]


def test_board_declares_a_longer_cable(bench):
    chip = bench.plug("ti,input-picofarads = <20000>;")
    chip.turn("cable_pf", 20000)
    chip.turn("ground_ohms", 5000)
    assert chip.run(f"""echo {OPEN_OHMS} >$S/in0/p_ohms; echo 1 >$D/in_voltage0_lead_off_sense_p
        cat $D/in_voltage0_lead_off_status""") == "positive_off"


@pytest.mark.parametrize("streaming", [False, True])
def test_current_is_turned_off_while_the_chip_is_away(bench, ads1299, streaming):
    ads1299["bias_drive"] = "on"
    ads1299.prepare()
    ads1299["buffer/enable"] = int(streaming)
    ads1299.run("""echo 1 >$S/dead; sleep 0.1; echo off >$D/bias_drive; echo 0 >$S/dead; sleep 2
        echo 0 >$D/buffer/enable; cat $D/in_voltage0_raw""")
    assert ads1299["bias_drive"] == "off" and not ads1299.registers()[CONFIG3] & 0x04
