/* SPDX-License-Identifier: GPL-2.0-only */
/* A device as a source. */
#ifndef IIO_EEG_LIVE_H
#define IIO_EEG_LIVE_H

#include "board/montage.h"
#include "pipeline/source.h"

struct live_plan {
	/* Small blocks, for an output that wants each sample at once */
	bool hurried;
	/* A chip that is away, or a link that drops, is waited for, and does not end the stream. */
	bool patient;
	/* An earlier source, if this one is in its synchronised group */
	struct source *leader;
};

/* Streams the montage's channels of that member. Returns minus an errno, and says nothing. */
int live_start(struct source **source, const struct montage *montage, int member,
	       struct live_plan plan);
/* Says why live_start() failed, and returns -1. */
int live_explain(const struct montage *montage, int member, int error);

#endif
