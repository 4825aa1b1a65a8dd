/* SPDX-License-Identifier: GPL-2.0-only */
/* One device's stream, or a file's, with a frame for every number, whether it came or not. */
#ifndef IIO_EEG_SOURCE_H
#define IIO_EEG_SOURCE_H

#include <stddef.h>

#include "board/device.h"
#include "pipeline/description.h"

#define INPUTS_PER_CHIP		8
#define CHIPS_WITH_GPIOS	4
/* A file's triggers go as GPIO levels too, and have a bit more. */
#define CHIPS_IN_A_FILE		5
/* A file may have more than a device. */
#define MAX_STATUS_WORDS	(MAX_CHANNELS / INPUTS_PER_CHIP)

struct frame {
	/* The moment that it shows */
	int64_t time_ns;
	/* Lost: the codes and status are the last good ones, and the time is interpolated. */
	bool missing;
	/* Lost, and the device is being waited for */
	bool away;
	uint32_t status[MAX_STATUS_WORDS];
	/* For each chip, the inputs that have clipped even if their codes do not show it */
	uint8_t railed[MAX_STATUS_WORDS];
	int32_t codes[];
};

/**
 * struct source - the start of each source's own state
 * @next: fills in the frame after @last, which is number @newest
 * @close: stops the source, and frees it
 * @before_wait: if set, the source calls it before anything that may block
 * @has_droop: the signal has been through a sinc³ filter at this rate
 * @has_own_clock: it does not convert in step with the first source
 * @first: the number of the first frame, which is the same throughout a synchronised group
 * @end: the number after the last, where that is known. Frames from there on repeat the last.
 */
struct source {
	int (*next)(struct source *source, struct frame *frame, const struct frame *last);
	void (*close)(struct source *source);
	void (*before_wait)(void *data);
	void *before_wait_data;

	const char *label;
	int codes;
	int chips;
	double rate;
	bool has_droop;
	bool has_own_clock;

	int64_t first;
	int64_t end;
	int64_t newest;
	char *ring;
	size_t ring_frames;
	size_t frame_bytes;
};

static inline struct frame *source_slot(const struct source *source, int64_t number)
{
	return (struct frame *)(source->ring +
				((size_t)number & (source->ring_frames - 1)) * source->frame_bytes);
}

/* Reads on as far as needed. Returns NULL, and has said why, if the stream has failed. */
static inline const struct frame *source_frame(struct source *source, int64_t number)
{
	for (; source->newest < number; source->newest++)
		if (source->next(source, source_slot(source, source->newest + 1),
				 source_slot(source, source->newest)))
			return NULL;

	return source_slot(source, number);
}

static inline void source_will_wait(const struct source *source)
{
	if (source->before_wait)
		source->before_wait(source->before_wait_data);
}

/* For a source that knows its @codes: returns its first frame, to be filled in. */
struct frame *source_begin(struct source *source, int64_t first);
/* Before any frame but the first is read: keeps this many, and repeats the first before it. */
void source_keep(struct source *source, size_t frames);
void source_close(struct source *source);

#endif
