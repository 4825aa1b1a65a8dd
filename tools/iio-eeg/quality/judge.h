/* SPDX-License-Identifier: GPL-2.0-only */
/* The one judge of a signal's quality. It needs only samples, so any source will do. */
#ifndef IIO_EEG_JUDGE_H
#define IIO_EEG_JUDGE_H

#include "quality/flaws.h"
#include "quality/measure.h"

struct verdict {
	/* Of the last block, as FLAW_BIT()s. The first two flaws are known sample by sample. */
	unsigned int flaws;
	/* At whichever of 50 and 60 Hz it is greater */
	double hum_uv;
	int hum_hertz;
	/* The channel that it was last a copy of */
	int original;
	/* How long it has had each flaw; the caller counts the first two. */
	double samples[FLAWS];
};

struct judge {
	struct meter meter;
	struct verdict verdicts[MAX_CHANNELS];
	int64_t samples;
	/* Blocks in a row in which the channels moved as one, and which way they drifted */
	int shared_blocks;
	int shared_direction;
	int mains_votes[TONES];
	int blocks;
};

void judge_init(struct judge *judge, const struct description *description);
/* The verdicts can still be read after it. */
void judge_free(struct judge *judge);
/* Returns whether there are new verdicts. */
bool judge_follow(struct judge *judge, const struct sample *sample);
/* 0 unless the reference floats; then, for how many samples it has */
int64_t judge_floating_samples(const struct judge *judge);
/* 50 or 60, or 0 if neither stands out */
int judge_mains_hertz(const struct judge *judge);
/* The share of the time for which a channel has had a flaw */
double judge_share(const struct judge *judge, int channel, enum flaw flaw);
/* Such as "railed for 12 % of the time", with the advice for the longest; NULL if it was sound */
char *judge_describe(const struct judge *judge, int channel);

#endif
