/* SPDX-License-Identifier: GPL-2.0-only */
/* Where samples go. Each sink is called from a thread of its own, so it may block. */
#ifndef IIO_EEG_SINK_H
#define IIO_EEG_SINK_H

#include "pipeline/occasion.h"
#include "pipeline/sample.h"

struct markers;

/* What a sink is opened with. All of it outlasts the sink. */
struct acquisition {
	const struct description *description;
	const struct occasion *occasion;
	struct markers *markers;
	/* In seconds, or 0 for no end: of the whole, and of each file */
	double duration;
	double split;
	/* NULL for each format's own */
	const char *gap_label;
	/* A file that is there may be overwritten. */
	bool force;
};

/**
 * struct sink - the start of each sink's own state; any call but @close may be NULL
 * @sample: comes for every index
 * @note: comes after the sample at or before its position
 * @flush: comes when there is no more for now, and never between a sample and its notes
 * @close: comes even after a failure, from the thread that opened it, and frees the sink
 * @live: it wants each sample at once, rather than some 25 times a second
 * @notes_in_order: it can put a note only beside its newest sample
 * @state: set before any call, and current as of the next @flush
 * @file_bytes: for the sink to keep up to date
 */
struct sink {
	int (*sample)(struct sink *sink, const struct sample *sample);
	void (*note)(struct sink *sink, const struct note *note);
	int (*flush)(struct sink *sink);
	int (*close)(struct sink *sink);
	bool live;
	bool notes_in_order;
	const struct state *state;
	int64_t file_bytes;
};

#endif
