// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "base/message.h"
#include "base/stop.h"
#include "pipeline/pipeline.h"

/* For a source that is so far ahead that it never waits */
#define BATCH_BYTES		(64 << 10)
/* How long a stop is put off for a marker that the samples have not reached yet */
#define LAST_MARKER_SECONDS	2

int pipeline_add(struct pipeline *pipeline, struct sink *sink)
{
	if (!sink)
		return -1;
	if (pipeline->count == MAX_SINKS) {
		sink->close(sink);
		return refuse("there can be %d outputs at most", MAX_SINKS);
	}

	pipeline->is_live[pipeline->count] = sink->live;
	pipeline->queues[pipeline->count] = queue_start(sink, pipeline->acquisition.description,
							pipeline->patient);
	if (!pipeline->queues[pipeline->count])
		return -1;

	pipeline->count++;
	return 0;
}

static void hand_to(struct pipeline *pipeline, bool live, int64_t *file_bytes)
{
	for (int i = 0; pipeline->batch.bytes.used && i < pipeline->count; i++)
		if (pipeline->is_live[i] == live &&
		    queue_put(pipeline->queues[i], &pipeline->batch, &pipeline->state, file_bytes))
			pipeline->failed = true;
}

static void hand_over(void *data)
{
	struct pipeline *pipeline = data;
	int64_t file_bytes = 0;

	if (!pipeline->batch.bytes.used)
		return;

	hand_to(pipeline, true, &file_bytes);
	hand_to(pipeline, false, &file_bytes);
	pipeline->state.file_bytes = file_bytes;
	pipeline->batch.bytes.used = 0;
}

static int pass_sample(struct pipeline *pipeline, struct sample *sample)
{
	int ret;

	if (pipeline->batch.bytes.used > BATCH_BYTES)
		hand_over(pipeline);

	ret = join_next(pipeline->join, sample);
	if (ret)
		return ret;

	pipeline->state.samples++;
	pipeline->state.lost += !!sample->missing;
	batch_add_sample(&pipeline->batch, sample);
	notes_follow(&pipeline->notes);

	return pipeline->failed ? -1 : 0;
}

static int pass_samples(struct pipeline *pipeline, struct sample *sample)
{
	const struct acquisition *acquisition = &pipeline->acquisition;
	double rate = acquisition->description->rate, duration = acquisition->duration;
	int64_t end = duration ? llround(duration * rate) : INT64_MAX, stop_ns = 0, latest = 0;
	int ret;

	for (;;) {
		ret = pass_sample(pipeline, sample);
		if (ret || pipeline->state.samples >= end)
			return MIN(ret, 0);

		if (!stop_ns && stop_requested()) {
			stop_ns = now_ns();
			latest = sample->index + llround(LAST_MARKER_SECONDS * rate);
		}
		if (stop_ns && (pipeline->state.samples >= latest ||
				!markers_wait_before(acquisition->markers, stop_ns)))
			return PIPELINE_STOPPED;
	}
}

int pipeline_run(struct pipeline *pipeline)
{
	const struct description *description = pipeline->acquisition.description;
	struct sample *sample = allocate(1, sample_bytes(description->count));
	struct join *join = pipeline->join;
	int ret;

	pipeline->batch.channels = description->count;
	pipeline->notes.description = description;
	pipeline->notes.join = join;
	pipeline->notes.markers = pipeline->acquisition.markers;
	pipeline->notes.sample = sample;
	pipeline->notes.batch = &pipeline->batch;
	pipeline->notes.state = &pipeline->state;
	judge_init(&pipeline->notes.judge, description);
	for (int i = 0; i < join->count; i++) {
		join->sources[i]->before_wait = hand_over;
		join->sources[i]->before_wait_data = pipeline;
	}

	ret = pass_samples(pipeline, sample);
	if (pipeline->state.samples)
		notes_finish(&pipeline->notes);

	/* The others get theirs with any last event, which a CSV needs in the last row. */
	pipeline->batch.is_last = true;
	hand_to(pipeline, true, &(int64_t){ 0 });
	return ret;
}

void pipeline_finish(struct pipeline *pipeline, const char *event)
{
	size_t handed_to_live = pipeline->batch.bytes.used;
	struct notes *notes = &pipeline->notes;
	int64_t file_bytes = 0;

	if (pipeline->state.samples && event)
		NOTE(NOTE_EVENT, "%s", event);

	hand_to(pipeline, false, &file_bytes);
	bytes_drop_first(&pipeline->batch.bytes, handed_to_live);
	hand_to(pipeline, true, &file_bytes);
}

int pipeline_close(struct pipeline *pipeline)
{
	int ret = 0;

	pipeline->state.file_bytes = 0;
	while (pipeline->count)
		ret |= queue_finish(pipeline->queues[--pipeline->count], &pipeline->state);

	free(pipeline->batch.bytes.data);
	free((void *)pipeline->notes.sample);
	judge_free(&pipeline->notes.judge);
	return ret;
}
