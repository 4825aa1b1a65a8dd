// SPDX-License-Identifier: GPL-2.0-only
/* What the electrodes pick up. */

#include <linux/fixp-arith.h>
#include <linux/jhash.h>
#include <linux/string.h>

#include "chip.h"

/* Amplitudes of the synthetic EEG; they are plausible, not from any recording. */
#define SIM_BACKGROUND_NV	6000
#define SIM_ALPHA_NV		24000
#define SIM_MAINS_NV		5000
#define SIM_BLINK_NV		120000

#define SIM_ALPHA_MILLIHZ	10000
#define SIM_ALPHA_SWELL_MILLIHZ	300
#define SIM_BLINK_EVERY_MS	4000
#define SIM_BLINK_MS		300

/* The 1/f background is one random walk of knots per octave, 4 ms to 0.5 s. */
#define SIM_FASTEST_OCTAVE	22
#define SIM_SLOWEST_OCTAVE	29

#define SIM_TURN		65536

static const char *const afe_sim_sources[] = {
	[AFE_SIM_SOURCE_EEG] = "eeg",
	[AFE_SIM_SOURCE_PATTERN] = "pattern",
	[AFE_SIM_SOURCE_DC] = "dc",
	[AFE_SIM_SOURCE_REPLAY] = "replay",
};

int afe_sim_find_source(const char *name)
{
	return sysfs_match_string(afe_sim_sources, name);
}

const char *afe_sim_source_name(enum afe_sim_source source)
{
	return afe_sim_sources[source];
}

/* Four random bytes add up to a near-Gaussian with mean 510 and σ 148. */
s64 afe_sim_noise(struct afe_sim_chip *chip, int rms_nv)
{
	u32 r = prandom_u32_state(&chip->random);
	int sum = (r & 0xff) + (r >> 8 & 0xff) + (r >> 16 & 0xff) + (r >> 24);

	return div_s64((s64)(sum - 510) * rms_nv, 148);
}

/* The factor is odd, so any one channel's code gives the conversion's number. */
u32 afe_sim_pattern_code(u64 conversion, unsigned int channel)
{
	return ((u32)conversion * 0x9e3779 + (channel + 1) * 0x1b873b) & 0xffffff;
}

/* The recording starts with the first conversion that is read, and loops. */
s32 afe_sim_replay_code(struct afe_sim_chip *chip, u64 conversion, unsigned int channel)
{
	struct afe_sim_replay *replay = &chip->replay;
	u32 frames = replay->bytes / (chip->part->channels * sizeof(*replay->codes));
	u32 frame;

	if (!frames)
		return 0;

	if (!replay->started) {
		replay->started = true;
		replay->first_conversion = conversion;
	}

	div_u64_rem(conversion - replay->first_conversion, frames, &frame);
	return le32_to_cpu(replay->codes[frame * chip->part->channels + channel]);
}

static s64 afe_sim_sine(s64 amplitude, u32 millihz, u64 now)
{
	u32 turn_nano;

	div_u64_rem(div_u64(now, NSEC_PER_USEC) * millihz, NSEC_PER_SEC, &turn_nano);
	return amplitude * fixp_sin32_rad(div_u64((u64)turn_nano * SIM_TURN, NSEC_PER_SEC),
					  SIM_TURN) >> 31;
}

static s64 afe_sim_background_nv(u32 seed, unsigned int channel, u64 now)
{
	unsigned int octave;
	s64 sum = 0;

	for (octave = SIM_FASTEST_OCTAVE; octave <= SIM_SLOWEST_OCTAVE; octave++) {
		s64 from = (s16)jhash_3words(now >> octave, octave, channel, seed);
		s64 to = (s16)jhash_3words((now >> octave) + 1, octave, channel, seed);
		s64 part = now & (BIT(octave) - 1);

		sum += from + ((to - from) * part >> octave);
	}

	return sum * SIM_BACKGROUND_NV >> 15;
}

static s64 afe_sim_blink_nv(u64 now)
{
	u32 since_ns;

	div_u64_rem(now, SIM_BLINK_EVERY_MS * (u32)NSEC_PER_MSEC, &since_ns);
	if (since_ns >= SIM_BLINK_MS * NSEC_PER_MSEC)
		return 0;

	/* Half a sine */
	return afe_sim_sine(SIM_BLINK_NV, 1000 * MSEC_PER_SEC / (2 * SIM_BLINK_MS), since_ns);
}

/* Channels run from the forehead, with its blinks, to the back, with its alpha. */
static s64 afe_sim_eeg_nv(const struct afe_sim_chip *chip, unsigned int channel, u64 now)
{
	unsigned int site = channel % SIM_MAX_CHANNELS;
	s64 alpha = SIM_ALPHA_NV >> (SIM_MAX_CHANNELS - 1 - site) / 2;

	alpha += afe_sim_sine(alpha / 3, SIM_ALPHA_SWELL_MILLIHZ, now);

	return afe_sim_background_nv(chip->knobs.seed, channel, now) +
	       afe_sim_sine(alpha, SIM_ALPHA_MILLIHZ, now) +
	       afe_sim_sine(SIM_MAINS_NV, 1000 * chip->knobs.mains_hz, now) +
	       (afe_sim_blink_nv(now) >> site / 2 * 2);
}

s64 afe_sim_electrode_nv(const struct afe_sim_chip *chip, unsigned int channel, u64 now)
{
	s64 nv = chip->inputs[channel].dc_uv * 1000LL;

	if (chip->inputs[channel].sine_uv)
		nv += afe_sim_sine(chip->inputs[channel].sine_uv * 1000LL, SIM_ALPHA_MILLIHZ, now);
	if (chip->source == AFE_SIM_SOURCE_EEG)
		nv += afe_sim_eeg_nv(chip, chip->first_input + channel, now);

	return nv;
}
