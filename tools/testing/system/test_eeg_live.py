# SPDX-License-Identifier: GPL-2.0-only
"""iio-eeg monitor, and the tool on another machine than the board."""

import re
import subprocess
import time

import pytest

from eeg import TOOL, Recording, outcome, settings
from parts import OPEN_OHMS
from rig.guest import HANG_SECONDS, TOP


@pytest.mark.kernel("preempt")
def test_lsl_says_how_to_get_liblsl(ads1299):
    status, text = outcome(ads1299, "iio-eeg lsl")
    assert status == 1 and "sccn/liblsl" in text


def wait_for(condition):
    deadline = time.monotonic() + HANG_SECONDS / 5
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def test_remote_recording_goes_on_after_a_dropped_link(remote, tmp_path, request):
    chip, path = remote.chip, tmp_path / "out.bdf"
    before = settings(chip)
    host = remote.uri.removeprefix("ip:")

    def grows():
        size = path.stat().st_size if path.exists() else 0
        wait_for(lambda: path.exists() and path.stat().st_size > size + 20000)

    with chip.guest.awake():
        first = subprocess.Popen([TOOL, "record", path, "--uri", host, "--gain", "6",
                                  "--duration", "5m"],
                                 stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        request.addfinalizer(first.kill)
        grows()
        second = subprocess.run([TOOL, "check", "--uri", remote.uri], capture_output=True)
        assert second.returncode == 1 and b"in use" in second.stderr

    # As if the board had booted
    chip.run("killall -9 iiod; sleep 0.1; echo 0 >$D/buffer/enable; echo 24 >$D/in_voltage0_gain")
    with chip.guest.awake():
        assert any("waiting for it" in line for line in first.stderr)
        grows()
    chip.run("iiod >/dev/null 2>&1 &")
    with chip.guest.awake():
        assert any("is back" in line for line in first.stderr)
    # Until the first frames come, it is the rest of the gap that makes the file grow.
    chip.run("sleep 1")
    with chip.guest.awake():
        grows()
    assert chip["in_voltage0_gain"] == "6"
    with chip.guest.awake():
        first.terminate()
        first.communicate()

    assert first.returncode == 0 and settings(chip) == before
    recording = Recording(path)
    (away, _, _), (back, _, _) = recording.notes("Device")
    good = recording.good()
    assert not good[round(away * 500):round(back * 500)].any()
    assert good[:round(away * 500)].sum() > 250 and good[round(back * 500):].sum() > 250


class Terminal:
    def __init__(self, folder, command):
        self.tmux = ["tmux", "-u", "-f", "/dev/null", "-S", folder / "tmux"]
        self.ask("new-session", "-d", "-x", "80", "-y", "24", "sh", "-c",
                 f"trap : INT; {command}; echo status $?; stty -a; sleep {HANG_SECONDS}")

    def ask(self, *command):
        return subprocess.run(self.tmux + list(command), check=True, stdout=subprocess.PIPE,
                              encoding="utf-8").stdout

    def shows(self, pattern, *keys):
        if keys:
            self.ask("send-keys", *keys)
        try:
            return wait_for(lambda: re.search(pattern, self.ask("capture-pane", "-p"), re.S))
        except AssertionError:
            pytest.fail(f"no {pattern!r} in\n{self.ask('capture-pane', '-p')}")


@pytest.fixture
def terminal(tmp_path):
    opened = []
    yield lambda command: opened.append(Terminal(tmp_path, command)) or opened[0]
    for each in opened:
        each.ask("kill-server")


def test_monitor_follows_the_terminal_and_not_the_environment(terminal):
    screen = terminal(f"LINES=24 COLUMNS=80 {TOOL} monitor --input {TOP}/examples/synthetic.bdf")
    screen.shows("page 1/1")
    screen.ask("resize-window", "-x", "60", "-y", "10")
    screen.shows("page 1/2")


def test_what_a_library_logs_waits_for_the_monitors_end(terminal, tmp_path):
    screen = terminal(f"""sh -c "echo \\$$ >{tmp_path}/pid
        exec {TOOL} monitor --input {TOP}/examples/synthetic.bdf" """.rstrip())
    screen.shows("page 1/1")
    with open(f"/proc/{int((tmp_path / 'pid').read_text())}/fd/2", "a") as log:
        log.write("from a library\n")
    assert "from a library" not in screen.shows(".*Marker 1.*", "m")[0]
    screen.shows("from a library.*status 0", "q")


def test_monitor(remote, terminal, tmp_path):
    chip = remote.chip
    chip.turn("in2/dc_uv", 500_000)
    chip.turn("in3/p_ohms", OPEN_OHMS)
    chip.turn("in4/dc_uv", 20_000)
    # Lead-off turns the bias on, which takes the body's own hum away.
    chip.turn("in7/sine_uv", 5)
    chip.turn("in7/sine_millihz", 50_000)
    before = settings(chip)
    with chip.guest.awake():
        screen = terminal(f"LC_ALL=C.UTF-8 {TOOL} monitor --uri {remote.uri} --lead-off on "
                          "--labels Fp1,Fp2,C3,C4,P7,P8,O1-left-occiput,Ö2 "
                          f"--record {tmp_path}/out.bdf")
        screen.shows(r"lost 0  page 1/1  REC.*C3 +0.0 µV RAIL.*C4 .* OFF.*Ö2 +\d+\.\d µV +[⠁-⣿]")
        screen.shows("O1-left-occiput")
        screen.shows(r"Spectrum of Ö2.*alpha 10.0 Hz +[1-3]\d\.\d µV.*mains 50.0 Hz +[3-6]\.\d",
                     *["Down"] * 7)
        screen.shows(r"mains 50.0 Hz +[3-6]\.\d.*notch 50 Hz", "n")
        screen.shows(r"20 µV  <> 5 s  h high-pass 5 Hz", "+", ">", "h")
        screen.shows("Marker 1", "m")

        screen.ask("resize-window", "-x", "60", "-y", "10")
        screen.shows(r"page 2/2.*P7.*Ö2")
        screen.shows(r"page 1/2.*Fp1.*C4", "PPage")
        screen.ask("resize-window", "-x", "20", "-y", "4")
        screen.shows("Too small")
        screen.ask("resize-window", "-x", "120", "-y", "40")
        screen.shows(r"page 1/1.*Spectrum")
        screen.shows(r"status 0.* icanon .* echo ", "q")
    assert settings(chip) == before

    recording = Recording(tmp_path / "out.bdf")
    assert recording.notes("Marker 1") and len(recording.notes("BAD")) <= 1
    # The file has the offset that the display's high-pass took away.
    assert recording.uv[:, 4].mean() == pytest.approx(20_000, rel=0.01)


def test_monitor_on_a_plain_terminal(remote, terminal):
    with remote.chip.guest.awake():
        screen = terminal(f"LC_ALL=C TERM=vt100 {TOOL} monitor --uri {remote.uri}")
        shown = screen.shows(r".*ch7 +\d+\.\d uV +[-_|:\".,]+.*alpha.*")[0]
        assert shown.isascii() and "\x1b[3" not in screen.ask("capture-pane", "-pe").replace(
            "\x1b[39m", "")
        screen.shows("status 0", "C-c")


@pytest.mark.parametrize("remote", ["part=ad79024"], indirect=True)
def test_monitor_on_an_ad79024(remote, terminal):
    with remote.chip.guest.awake():
        screen = terminal(f"LC_ALL=C.UTF-8 {TOOL} monitor --uri {remote.uri}")
        screen.shows(r"571.429 SPS  lost 0.*ch3 .*[⠁-⣿].*alpha +\d+\.\d Hz")
        screen.shows("status 0", "q")
