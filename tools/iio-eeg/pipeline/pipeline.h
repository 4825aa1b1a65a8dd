/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * sources - join - resample -+- a queue and a thread for each sink
 * markers, stamped on arrival -+
 */
#ifndef IIO_EEG_PIPELINE_H
#define IIO_EEG_PIPELINE_H

#include "pipeline/notes.h"

#define MAX_SINKS		64
#define PIPELINE_STOPPED	1

struct pipeline {
	/* For the command to fill in */
	struct acquisition acquisition;
	struct join *join;
	/* The source can be made to wait, so no sink need ever lose a sample. */
	bool patient;

	struct queue *queues[MAX_SINKS];
	bool is_live[MAX_SINKS];
	int count;
	bool failed;
	struct batch batch;
	struct state state;
	struct notes notes;
};

/* Takes @sink over. That may be NULL, from a failure. */
int pipeline_add(struct pipeline *pipeline, struct sink *sink);
/* Returns 0 at the source's or the duration's end, and PIPELINE_STOPPED if asked to before. */
int pipeline_run(struct pipeline *pipeline);
/* Gives the sinks what is left, and with the last sample, @event unless that is NULL. */
void pipeline_finish(struct pipeline *pipeline, const char *event);
/* Waits for the sinks, and closes them, the last first. */
int pipeline_close(struct pipeline *pipeline);

#endif
