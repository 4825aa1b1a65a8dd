/* SPDX-License-Identifier: GPL-2.0-only */
/* Several sources as one: on the first one's clock, or at an exact rate on the host's. */
#ifndef IIO_EEG_JOIN_H
#define IIO_EEG_JOIN_H

#include "pipeline/sample.h"
#include "pipeline/source.h"

#define JOIN_ENDED	1

struct join {
	/* The members' frames that the last sample was made of */
	const struct frame *frames[MAX_DEVICES];
	struct source *sources[MAX_DEVICES];
	int count;

	struct resampler *resamplers[MAX_DEVICES];
	const struct description *description;
	/* The first source's frame for the first sample, that sample's time, and the next index */
	int64_t first;
	int64_t first_ns;
	int64_t next;
};

/* For a join whose @sources and @count have been filled in */
int join_start(struct join *join, const struct description *description);
/* Returns 0, JOIN_ENDED or -1. */
int join_next(struct join *join, struct sample *sample);
/* Closes the sources, whether it was started or not. */
void join_stop(struct join *join);

#endif
