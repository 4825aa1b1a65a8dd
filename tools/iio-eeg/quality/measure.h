/* SPDX-License-Identifier: GPL-2.0-only */
/* What each channel is like, in blocks of half a second. */
#ifndef IIO_EEG_MEASURE_H
#define IIO_EEG_MEASURE_H

#include <complex.h>

#include "pipeline/sample.h"

/* Each a tenth of a second, whose mean has no hum of 50 or 60 Hz */
#define BLOCK_PARTS	5

/* The third is the background. */
enum { TONE_FIFTY, TONE_SIXTY, TONE_BETWEEN, TONES };

struct measure {
	double offset_uv;
	/* From the first part to the last */
	double drift_uv_per_second;
	/* Peak amplitudes with their phases; 0 if the rate is too low for them */
	double complex tones_uv[TONES];
	int32_t least;
	int32_t most;
	/* Of the codes */
	uint64_t hash;
};

struct meter {
	const struct description *description;
	/* Samples that are summed into one, of those in a part, and samples in a block */
	int decimation;
	int part;
	int block;
	struct weight *weights;

	int filled;
	struct gauge *gauges;
	/* Of the last whole block */
	struct measure *measures;
};

void meter_init(struct meter *meter, const struct description *description);
void meter_free(struct meter *meter);
/* Returns whether that has ended a block. One that has a gap is begun again. */
bool meter_follow(struct meter *meter, const struct sample *sample);

#endif
