/* SPDX-License-Identifier: GPL-2.0-only */
/* Markers from outside, each with its time, until the samples have got that far. */
#ifndef IIO_EEG_MARKERS_H
#define IIO_EEG_MARKERS_H

#include "base/macros.h"
#include "pipeline/sample.h"

struct marker {
	enum note_kind kind;
	int64_t time_ns;
	int64_t duration_ns;
	char text[NOTE_BYTES + 1];
};

struct markers;

struct markers *markers_create(void);
void markers_destroy(struct markers *markers);

/* For any thread. The text is cut to size, and made clean. */
void markers_put(struct markers *markers, enum note_kind kind, int64_t time_ns,
		 int64_t duration_ns, const char *text);
/* Like tell(), but it never waits for the terminal. */
__printf(2, 3) void markers_tell(struct markers *markers, const char *format, ...);

/* For the pipeline: takes the earliest, unless it is after @time_ns. */
bool markers_take(struct markers *markers, int64_t time_ns, struct marker *marker);
bool markers_wait_before(struct markers *markers, int64_t time_ns);

#endif
