# SPDX-License-Identifier: GPL-2.0-only
"""iio-eeg report. Only Debian's kernels have tracepoints."""

import json

import pytest

import test_ad79024 as ad79024
from eeg import outcome, settings
from rig.board import PI_4, shield
from rig.guest import TOP
from rig.hosts import RATES
from test_diagnosis import ACCOUNTS, INSTALL, kill

pytestmark = pytest.mark.kernel("preempt")


def report(guest, options="", wrapper="{}"):
    """The file, and all that was printed."""
    text = guest.run(wrapper.format(f"iio-eeg report /tmp/report.json --force {options}"))
    return json.loads(guest.read("/tmp/report.json")), text


def verdicts(text):
    return {int(words[0]): words[-1] for words in map(str.split, text.splitlines())
            if len(words) == 9 and words[0].isdigit()}


def test_healthy_board(bench):
    chip = bench.plug('label = "cap"; ti,bias-drive; channel@1 { reg = <1>; label = "Cz"; };')
    chip.turn("clock_ppm", -7000)
    before = settings(chip)
    found, text = report(bench.guest)

    assert (found["format"], found["version"]) == ("iio-eeg report", 1)
    assert found["versions"]["ads1299"] == found["versions"]["iio-eeg"]
    assert found["versions"]["kernel"] == chip.run("uname -r")
    assert found["machine"]["model"] == "linux,dummy-virt"
    (node,) = found["device_tree"]
    assert [node["node"][name] for name in ("compatible", "interrupts", "spi-cpha")] == [
        ["ti,ads1299"], [0, 2], True]
    assert node["node"]["channel@1"]["label"] == ["Cz"] and "adc@0" in node["bus"]
    (device,) = found["devices"]
    assert device["registers"][0] == {"address": 0, "name": "ID", "value": 0x3E}
    assert (device["settings"]["bias_drive"], device["sclk_hz"]) == ("on", 10_000_000)
    assert found["check"]["healthy"] and not found["messages"]

    assert [trial["rate"] for trial in found["rates"]] == RATES
    for trial in found["rates"]:
        (result,) = trial["devices"]
        assert result["frames"] > 0.99 * trial["rate"] and not result["lost"]
        assert result["oscillator_ppm"] == pytest.approx(-7000, abs=30)
    assert verdicts(text) == dict.fromkeys(RATES, "carried") and "carries 16000 SPS" in text
    assert "speed=" not in text and settings(chip) == before

    page = (TOP / "tools/iio-eeg/iio-eeg.1").read_text().partition(".SS Report")[2]
    assert all(name in page.partition(".SS")[0] for name in [*found, *found["rates"][0]])


def test_nothing_personal_and_no_current(bench):
    chip = bench.plug("ti,bias-drive; ti,lead-off-sense-p = <1>; ti,input-picofarads = <0>;")
    bench.guest.write("/tmp/config.txt", "[0x5ec2e7]\ndtparam=wifiaddr=5ec2e7\n[all]\n"
                      "dtoverlay=pieeg-8 # for 5ec2e7")
    states = chip.run("""mkdir -p /boot; mv /tmp/config.txt /boot; hostname 5ec2e7
        echo 'usb 1-1: SerialNumber: 5ec2e7' >/dev/kmsg
        (while sleep 0.1; do echo $(cat $D/buffer/enable; grep '^0[35f]' $S/registers;
            cat $D/buffer/enable); done) & watcher=$!
        HOME=/5ec2e7 USER=5ec2e7 iio-eeg report /tmp/5ec2e7.json --rate 250 >/dev/null
        kill $watcher; rm -r /boot; hostname '(none)'""").splitlines()
    text = bench.guest.read("/tmp/5ec2e7.json")
    assert "5ec2e7" not in text and "dtoverlay=pieeg-8" in text
    # The test signal and shorted inputs, with the bias and the lead-off current off
    assert {state for state in states if state[0] == state[-1] == "1"} == {
        f"1 03: e0 05: {chset} 0f: 00 1" for chset in (65, 61)}


def test_pieeg_16(bench):
    bench.load(*shield(2), host=PI_4)
    found, text = report(bench.guest)
    assert verdicts(text) == {**dict.fromkeys(RATES[:4], "carried"), 4000: "refused"}
    assert "carries 2000 SPS" in text and "speed=" in text and "relaxed" in text
    assert sum(result["lost"] for result in found["rates"][-1]["devices"]) > 400
    assert any("too slow for all its chips" in line for line in found["log"])


def test_damaged_reads(ads1299):
    ads1299.turn("flip_odds", 3)
    found, text = report(ads1299.guest, "--rate 1k")
    ads1299.turn("flip_odds", 0)
    assert not found["check"]["healthy"] and found["rates"][0]["devices"][0]["frames_corrupt"]
    assert verdicts(text) == {1000: "loses"} and "Shorten the wires" in text


def test_no_device(bench):
    assert "no overlay" in "".join(report(bench.guest)[0]["messages"])
    kill(bench.plug())
    found, text = report(bench.guest)
    assert found["device_tree"] and not found["devices"] and "Left out: devices" in text
    assert all("no chip answers" in "".join(found[part]) for part in ("messages", "log"))


def test_device_in_use(ads1299):
    ads1299.run("iio_readdev ads1299 >/dev/null 2>&1 & sleep 1")
    found, _ = report(ads1299.guest)
    assert "in use" in found["messages"][0] and found["devices"] and not found["rates"]
    assert ads1299["buffer/enable"] == "1"


def test_without_root(bench):
    chip = bench.plug()
    bench.guest.write("/tmp/permissions", (INSTALL / "ads1299-permissions").read_bytes())
    chip.run(f"{ACCOUNTS}; sh /tmp/permissions $D/; chgrp eeg $DEV; chmod 660 $DEV")
    found, text = report(bench.guest, "--rate 500", "su member -c '{}'")
    assert verdicts(text) == {500: "carried"} and found["check"]["healthy"]
    assert len(found["left_out"]) >= 2
    assert all("root" in why and what in text for what, why in found["left_out"].items())


def test_ad79024(bench):
    ad79024.plug(bench)
    found, text = report(bench.guest)
    assert len(found["rates"]) == 5 and "carries 1142.9 SPS" in text


def test_wrong_command_lines_leave_files_alone(ads1299):
    for options, status in (("", 1), ("--force --rate 300", 2), ("--force --uri ip:x", 2)):
        assert outcome(ads1299, f"echo old >/tmp/old; iio-eeg report /tmp/old {options}"
                       )[0] == status
        assert ads1299.guest.read("/tmp/old") == "old"
