# SPDX-License-Identifier: GPL-2.0-only
"""--brainflow: the datagrams, on a guest's loopback."""

import numpy as np
import pytest

from eeg import Recording, outcome, run

pytestmark = pytest.mark.kernel("stock")


@pytest.mark.parametrize("board, channels, rows, time_row", [
    ("", 8, 24, 22), (",PiEEG", 3, 11, 9), (",synthetic", 16, 32, 30)])
def test_layout(bench, tmp_path, board, channels, rows, time_row):
    chip = bench.modprobe("chain=2")
    began = int(chip.run(f"""ifconfig lo up; udp-sink 6677 >/tmp/datagrams & date +%s
        (sleep 1; echo 2 >$S/fail_conversions) | iio-eeg stream --quiet --duration 2 2>/dev/null \
            --channels 0-{channels - 1} --brainflow 127.0.0.1:6677{board} --record /tmp/out.bdf
        sleep 0.1"""))
    datagrams = np.frombuffer(chip.guest.read_bytes("/tmp/datagrams")).reshape(-1, 1 + 3 * rows)
    assert (datagrams[:, 0] == 3 * rows * 8).all()
    samples = datagrams[:, 1:].reshape(-1, rows)

    recording = Recording.fetch(chip, tmp_path)
    kept = np.flatnonzero(recording.good())
    assert recording.rate == 250 and len(kept) < 500 and len(samples) == len(kept) // 3 * 3
    kept = kept[:len(samples)]
    assert (samples[:, 0] == kept % 256).all()
    assert samples[:, 1:1 + channels] == pytest.approx(recording.uv[kept], abs=0.01)
    assert np.ptp(samples[:, time_row] - kept / 250) < 1e-3
    assert 0 < samples[0, time_row] - began < 3
    assert not np.delete(samples, [*range(1 + channels), time_row], axis=1).any()


def test_another_rate_is_resampled(bench):
    chip = bench.modprobe()
    chip.run("""ifconfig lo up; udp-sink 6677 >/tmp/datagrams & exec </dev/null
        iio-eeg stream --rate 1k --duration 0.6 --brainflow 127.0.0.1:6677,pieeg
        iio-eeg record --rate 500 --duration 2 /tmp/fast.bdf
        iio-eeg stream --input /tmp/fast.bdf --duration 0.6 --brainflow 127.0.0.1:6677,pieeg
        sleep 0.1""")
    datagrams = np.frombuffer(chip.guest.read_bytes("/tmp/datagrams")).reshape(-1, 34)
    for samples in datagrams[:, 1:].reshape(2, 150, 11):
        assert np.diff(samples[:, 9]) == pytest.approx(1 / 250, abs=1e-5)


def test_what_does_not_fit_the_board(bench):
    chip = bench.modprobe("chain=2")
    for options, advice in ("", "--channels"), ("--channels 0 --resample 256", "--resample 250"):
        status, text = outcome(chip, f"iio-eeg stream --brainflow 127.0.0.1:6677 {options}")
        assert status == 2 and advice in text


@pytest.mark.parametrize("target", ["6677", ":6677", "localhost", "localhost:0", "localhost:65536",
                                    "localhost:1x", "localhost:1,ganglion"])
def test_there_is_no_default_address(target):
    result = run("stream", "--brainflow", target)
    assert result.returncode == 2 and "--brainflow" in result.stderr
