# SPDX-License-Identifier: GPL-2.0-only
"""The times and the identity of iio-eeg's LSL streams, at an inlet of the real liblsl."""

import re

import numpy as np
import pytest

from eeg import RELEASED, UV_PER_CODE, Recording
from rig import lsl
from rig.scans import conversions_of
from rig.timing import over_slow_link
from test_lsl import board, with_inlets  # noqa: F401

pytestmark = [pytest.mark.kernel("stock"), pytest.mark.guest]

# Under emulation, a guest that is never idle is the quicker one.
BUSY = "hog >/dev/null &"
STREAM = f"{lsl.TOOL} stream --lsl --name lab"


@pytest.fixture
def chip(request):
    return request.getfixturevalue("board")


def run_with_inlets(chip, script):
    chip.run(f"{BUSY} {with_inlets(script)}")


def samples(chip):
    info, rows = lsl.received(chip.guest, "/tmp/samples")
    table = np.array(rows, float)
    return info, table[:, 0], table[:, 1], table[:, 2:]


def test_times_are_true_on_both_sides_of_a_gap(chip):
    run_with_inlets(chip, f"""(sleep 2; echo 7 >$S/fail_conversions; cat $S/state >/tmp/state) &
        {STREAM} --duration 3""")
    info, _, stamped, uv = samples(chip)
    conversions = conversions_of(np.rint(uv / UV_PER_CODE).astype(np.int64))
    assert np.diff(conversions).max() == 8
    assert info.findtext("desc/synchronization/can_drop_samples") == "true"
    # The filter is a period and a half late.
    started = int(re.search(r"first_conversion_ns (\d+)", chip.guest.read("/tmp/state"))[1]) / 1e9
    assert stamped == pytest.approx(started + (conversions - 1.5) / 500, abs=2e-5, rel=0)


def test_stalled_card_delays_no_other_output(chip, tmp_path):
    run_with_inlets(chip, f"""(sleep 2; touch /tmp/stall) &
        STALL_SECONDS=2 STALL_AFTER=/tmp/stall LD_PRELOAD=/opt/slow-card.so {STREAM} \
            --record /tmp/out.bdf --duration 6 2>/tmp/syncs""")
    stall_end = float(re.search(r"stalled\nsynced (\S+)", chip.guest.read("/tmp/syncs"))[1])
    _, arrived, stamped, _ = samples(chip)
    meanwhile = (stamped > stall_end - 2) & (stamped < stall_end)
    # Guest time is counted in instructions, so this is no matter of the host's speed.
    assert meanwhile.sum() > 990 and (arrived - stamped)[meanwhile].max() < 0.05
    assert len(Recording.fetch(chip, tmp_path).uv) == 3000


def test_source_id_follows_rate_and_channels(chip):
    def source_id(options):
        chip.run(f"""{STREAM} --rate 250 {options} --duration 1.2 & tool=$!
            {lsl.PEER} receive lab >/tmp/samples 2>/dev/null; wait $tool""")
        return samples(chip)[0].findtext("source_id")

    ids = [source_id(f"--channels {more}") for more in ("0-1", "0-1", "1-2", "0-1 --rate 500")]
    assert ids[0] == ids[1] and len(set(ids)) == 3


def test_replay_keeps_the_files_own_pace(chip):
    chip.guest.write("/tmp/old.bdf", (RELEASED / "recording.bdf").read_bytes())
    run_with_inlets(chip, f"{STREAM} --input /tmp/old.bdf")
    _, arrived, stamped, _ = samples(chip)
    assert stamped[-1] - stamped[0] > 1
    assert 0 < min(arrived - stamped) < max(arrived - stamped) < 0.1
    assert "Lead off: O2 P" in [text for _, _, text in lsl.received(chip.guest, "/tmp/markers")[1]]


def test_long_link_loses_nothing_and_its_clock_is_mapped(chip):
    result = over_slow_link(chip, 500, 6, round_trip_ms=150)
    assert result.lost == 0 and result.error_seconds < 0.001
    assert result.late_age_seconds < result.early_age_seconds + 0.1
    assert samples(chip)[0].findtext("desc/acquisition/timestamps") == "mapped from a remote clock"


def test_last_samples_arrive_and_their_outlet_is_the_last(chip):
    """With no network up, liblsl before 1.18 finds only the outlet that was opened last."""
    # The client is held up just at the end.
    run_with_inlets(chip, f"""{STREAM} --rate 2k --duration 2 --channels 0-1 --record - | (
        grep -q ^1.8; kill -STOP $first; (sleep 0.35; kill -CONT $first) & cat >/dev/null)""")
    info, _, _, uv = samples(chip)
    other = lsl.received(chip.guest, "/tmp/markers")[0]
    assert conversions_of(np.rint(uv / UV_PER_CODE).astype(np.int64))[-1] >= 3999
    assert float(other.findtext("created_at")) < float(info.findtext("created_at"))
