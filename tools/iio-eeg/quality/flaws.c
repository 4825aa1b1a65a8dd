// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/macros.h"
#include "quality/flaws.h"

/* A Cyton with no reference sat at 90 to 97 % (chipaudette/EEGHacker). */
#define NEAR_RAIL_SHARE		0.89
/* SBAS499C, "Input Common-Mode Range": each output stays 0.2 V inside a supply of 5 V. */
#define AMPLIFIER_SWING_UV	4.6e6
/* Its full scale at gain 1 is above this; the AD79024, which has no amplifier, is below. */
#define AMPLIFIED_RANGE_UV	4e6
/* Each of a channel's two electrodes may have 300 mV, which ECG amplifiers are built to bear. */
#define MOST_OFFSET_UV		600000

const struct flaw_words flaw_words[FLAWS] = {
	[FLAW_OFF] = { "OFF", "detached", "put its electrode back on, with gel" },
	[FLAW_RAILED] = { "RAIL", "railed", "its electrode is loose, or the gain too high" },
	[FLAW_REFERENCE] = { "REF?", "without a reference",
			     "the reference electrode seems to be off; put it back on" },
	[FLAW_NEAR_RAIL] = { "NEAR", "near its rail",
			     "its electrode is loose or dry; refit it, or lower the gain" },
	[FLAW_FLAT] = { "FLAT", "flat", "no signal reaches it; run 'iio-eeg check'" },
	[FLAW_COPY] = { "COPY", "a copy",
			"no electrode can do that; check the chip selects, and the recorder" },
	[FLAW_HUM] = { "HUM", "full of hum", "its electrode has a poor contact; work in more gel" },
};

/* With the other input at mid-supply, an output swings by (gain + 1) / 2 times the signal. */
bool is_near_rail(const struct channel *channel, double offset_uv)
{
	double limit_uv = channel->rail * channel->uv_per_code;

	if (limit_uv * channel->gain > AMPLIFIED_RANGE_UV)
		limit_uv = MIN(limit_uv, AMPLIFIER_SWING_UV / (channel->gain + 1));

	return fabs(offset_uv) >= NEAR_RAIL_SHARE * limit_uv;
}

bool is_adrift(const struct channel *channel, double offset_uv)
{
	return fabs(offset_uv) > MOST_OFFSET_UV || is_near_rail(channel, offset_uv);
}
