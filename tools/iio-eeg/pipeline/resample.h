/* SPDX-License-Identifier: GPL-2.0-only */
/* A source's signal at moments that are not its own, but follow each other about evenly. */
#ifndef IIO_EEG_RESAMPLE_H
#define IIO_EEG_RESAMPLE_H

#include "pipeline/description.h"
#include "pipeline/source.h"

/* libsamplerate's limit is 256, and the clocks may differ. */
#define MOST_RESAMPLING_RATIO	200
/* Of the lower rate: where the converter passes half the power */
#define RESAMPLING_CORNER	0.46

struct resampler;

/* @channels are the source's. With @flatten, the droop of its filter is corrected. */
struct resampler *resampler_create(struct source *source, const struct channel *channels,
				   double rate, bool flatten);
void resampler_destroy(struct resampler *resampler);

/* The first frame that has all that the filter needs before it */
int64_t resampler_first_whole(const struct resampler *resampler);
/* The frame lasts until the next call. NULL if the source has failed. */
const struct frame *resampler_frame(struct resampler *resampler, int64_t time_ns);
/* Whether that frame lay beyond the source's end */
bool resampler_has_ended(const struct resampler *resampler);

#endif
