/* SPDX-License-Identifier: GPL-2.0-only */
/* A sink's thread, and the bounded queue that feeds it. */
#ifndef IIO_EEG_QUEUE_H
#define IIO_EEG_QUEUE_H

#include "base/bytes.h"
#include "pipeline/sink.h"

/* Samples and notes, in order */
struct batch {
	struct bytes bytes;
	int channels;
	bool is_last;
};

void batch_add_sample(struct batch *batch, const struct sample *sample);
void batch_add_note(struct batch *batch, const struct note *note);

struct queue;

/*
 * Takes the sink over, even if it fails. A full queue is waited for if @patient;
 * otherwise that sink alone loses samples, and gets them as missing ones.
 */
struct queue *queue_start(struct sink *sink, const struct description *description, bool patient);
/* Adds the size of the sink's file to @file_bytes. Returns -1 once the sink has failed. */
int queue_put(struct queue *queue, const struct batch *batch, const struct state *state,
	      int64_t *file_bytes);
/* Waits until the sink has had everything, and closes it. */
int queue_finish(struct queue *queue, struct state *state);

#endif
