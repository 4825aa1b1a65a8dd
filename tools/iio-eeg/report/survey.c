// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "base/message.h"
#include "base/stop.h"
#include "board/rate.h"
#include "board/settings.h"
#include "board/trouble.h"
#include "report/survey.h"
#include "report/trace.h"
#include "sources/live.h"

#define TRIAL_NS	NS_PER_SECOND

struct stream {
	struct source *source;
	int64_t frames;
	int64_t lost;
	int64_t uncertain;
	int64_t time_ns;
	/* The first and the last frame that the rate is taken from */
	int64_t numbers[2];
	int64_t times_ns[2];
};

struct trial {
	struct montage *montage;
	struct stream streams[MAX_DEVICES];
	int started;
	/* From when all were streaming */
	int64_t since_ns;
};

static void stop_streams(struct trial *trial)
{
	trace_switch(false);
	while (trial->started)
		source_close(trial->streams[--trial->started].source);
}

/* Returns minus an errno, which has not been told, or 1 for a failure that has. */
static int start_streams(struct trial *trial, const char *frame_check)
{
	struct montage *montage = trial->montage;
	int error = 0;

	for (int i = 0; i < montage->num_devices; i++)
		if (device_has(montage->devices[i], WHOLE_DEVICE, "frame_check") &&
		    change_setting(montage->devices[i], WHOLE_DEVICE, "frame_check", frame_check))
			return 1;

	trace_switch(true);
	for (; !error && trial->started < montage->num_devices; trial->started += !error)
		error = live_start(&trial->streams[trial->started].source, montage, trial->started,
				   (struct live_plan){ });

	trial->since_ns = clock_ns(CLOCK_MONOTONIC_RAW);
	return error;
}

static int take_frame(struct stream *stream)
{
	int64_t number = stream->frames;
	const struct frame *frame = source_frame(stream->source, stream->source->first + number);
	bool uncertain, first;

	if (!frame)
		return -1;

	uncertain = frame->status[0] & STATUS_UNCERTAIN;
	stream->frames++;
	stream->lost += frame->missing;
	stream->uncertain += uncertain;
	stream->time_ns = frame->time_ns;
	if (frame->missing)
		return 0;

	first = !stream->times_ns[0] || frame->status[0] & STATUS_RESTARTED;
	for (int i = !first; i < 2; i++) {
		stream->numbers[i] = number;
		stream->times_ns[i] = frame->time_ns;
	}

	return 0;
}

static int stream_until(struct trial *trial, int64_t span_ns)
{
	for (int i = 0; i < trial->started; i++)
		while (trial->streams[i].time_ns < trial->since_ns + span_ns)
			if (take_frame(&trial->streams[i]))
				return -1;

	return 0;
}

static json_t *sum_up(const struct trial *trial, int member)
{
	static const char *const counters[] = {
		"frames_missed", "frames_corrupt", "frames_overflowed", "chip_restarts",
		"chip_resets", "register_repairs", "reads_damaged", "edges_extra", "edges_missing",
	};
	const struct device *device = trial->montage->devices[member];
	const struct stream *stream = &trial->streams[member];
	double nominal_ns = 1e9 / trial->montage->rate;
	double period_ns = (double)(stream->times_ns[1] - stream->times_ns[0]) /
			   (double)(stream->numbers[1] - stream->numbers[0]);
	json_t *result = json_pack("{ss sI sI sI so}", "device", device->label,
				   "frames", (json_int_t)stream->frames,
				   "lost", (json_int_t)stream->lost,
				   "uncertain", (json_int_t)stream->uncertain, "oscillator_ppm",
				   json_figure(round(1e6 * (nominal_ns / period_ns - 1))));
	char value[VALUE_BYTES];

	for (size_t i = 0; i < ARRAY_SIZE(counters); i++)
		if (!device_try_get(device, WHOLE_DEVICE, counters[i], value))
			json_object_set_new(result, counters[i], json_figure(strtod(value, NULL)));

	trace_add(result, device, trial->since_ns, period_ns > 0 ? period_ns : nominal_ns);
	return result;
}

/* A rate that is refused is streamed all the same, as its figures show why. */
static int try_rate(json_t *trials, struct montage *montage)
{
	int64_t traced_ns = (int64_t)(TRACE_PERIODS * 1e9 / montage->rate);
	struct trial trial = { .montage = montage };
	int error = start_streams(&trial, "strict");
	bool refused = error == -ETIME;
	json_t *results;

	if (refused) {
		stop_streams(&trial);
		error = start_streams(&trial, "relaxed");
	}
	if (error) {
		int member = trial.started;

		stop_streams(&trial);
		if (error < 0)
			live_explain(montage, member, error);
		return explain_failure(montage->devices[member]);
	}

	error = stream_until(&trial, MIN(traced_ns, TRIAL_NS));
	trace_switch(false);
	error = error ?: stream_until(&trial, TRIAL_NS);
	stop_streams(&trial);

	results = json_array();
	for (int i = 0; i < montage->num_devices; i++)
		json_array_append_new(results, sum_up(&trial, i));
	json_array_append_new(trials, json_pack("{s:o,s:b,s:b,s:o}",
						"rate", json_figure(montage->rate),
						"refused", refused, "broke_off", error,
						"devices", results));
	return 0;
}

static int try_each_rate(json_t *trials, struct montage *montage)
{
	double tried;

	if (rate_set_plainly(montage, 0))
		return -1;

	do {
		tried = montage->rate;
		if (try_rate(trials, montage) || rate_raise(montage))
			return -1;
	} while (montage->rate > tried && !stop_requested());

	return stop_requested() ? fail("interrupted") : 0;
}

int survey_rates(json_t *trials, struct montage *montage, double rate)
{
	int ret;

	/* NTP does not steer it, and the tracepoints have it. */
	for (int i = 0; i < montage->num_devices; i++)
		if (change_setting(montage->devices[i], WHOLE_DEVICE, "current_timestamp_clock",
				   "monotonic_raw"))
			return -1;

	if (rate)
		ret = rate_set_plainly(montage, rate) ?: try_rate(trials, montage);
	else
		ret = try_each_rate(trials, montage);

	/* At a high rate, read_verify could not be put back. */
	return rate_set_plainly(montage, 0) ?: ret;
}
