// SPDX-License-Identifier: GPL-2.0-only
/* One read: when it can have been latched, and so which conversions it can hold. */

#include <linux/delay.h>
#include <linux/sched.h>

#include "internal.h"

/* One slow read is a mishap; this many in a row are the host's habit. */
#define SLOW_READS		2
/* After so many split reads, a whole one shows whether the host is still slow. */
#define SPLIT_READS		15
/* The quickest of so many reads is taken for what the host can do. */
#define TIMED_READS		4

/* Makes the read, and fills in the rest of it. @start is from iio_steering_before_read(). */
void iio_drdy_transfer(struct iio_drdy *drdy, struct iio_drdy_read *read, u64 start)
{
	const struct iio_drdy_config *config = &drdy->config;
	struct iio_drdy_request *request = &read->request;
	struct iio_drdy_reader *reader = &drdy->reader;

	if (start - reader->read_end_ns < config->rest_ns)
		ndelay(config->rest_ns);

	read->announced = reader->clock.number;
	read->failed = config->read(drdy->indio_dev, request);
	reader->read_end_ns = iio_steering_after_read(&drdy->steering);

	request->from_ns = max(request->from_ns, start + config->head_ns);
	if (request->until_ns < start || request->until_ns > reader->read_end_ns) {
		request->from_ns = start + config->head_ns;
		request->until_ns = reader->read_end_ns -
				    (request->bytes == config->frame_bytes ? config->tail_ns : 0);
	}
	request->from_ns = min(request->from_ns, request->until_ns);
}

static void iio_drdy_enter(struct iio_drdy *drdy, const struct iio_drdy_read *read, const u8 *frame)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	bool alike = iio_ledger_is_alike(&reader->ledger, frame);
	s64 earliest, due, ended, latest;

	reader->clock.latency.flat &= alike || read->failed;
	earliest = iio_sample_clock_surely_ended(&reader->clock, read->request.from_ns);
	due = max(earliest, read->announced);

	if (read->failed) {
		iio_drdy_count_corrupt(drdy, due);
		reader->covered = max(reader->covered, due);
		return;
	}

	ended = iio_sample_clock_maybe_ended(&reader->clock, read->request.until_ns);
	latest = max(ended, due);
	if (!alike && reader->ledger.has_newest &&
	    !iio_drdy_pace_differs(drdy, read, ended, latest))
		reader->contradicted = true;
	if (reader->contradicted)
		return;

	if (!alike || iio_drdy_pace_alike(drdy, read, earliest, latest))
		earliest = iio_ledger_add(&reader->ledger, frame, alike, earliest, latest);
	reader->covered = max(reader->covered, earliest);
}

static u8 *iio_drdy_held_frame(struct iio_drdy *drdy, unsigned int index)
{
	return drdy->held_frames + index * drdy->config.frame_bytes;
}

/* Call when a measurement of the latency has ended, for the reads that waited for it. */
void iio_drdy_enter_held(struct iio_drdy *drdy)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	struct iio_drdy_survey *survey = &reader->survey;
	unsigned int i;

	/* What they were taken to cover was a guess; but what is read once is gone. */
	if (!drdy->config.read_once)
		reader->covered = drdy->scan.accounted;

	for (i = 0; i < survey->num_held; i++) {
		iio_drdy_enter(drdy, &survey->held[i], iio_drdy_held_frame(drdy, i));
		iio_drdy_release(reader);
		iio_drdy_deliver(drdy);
	}

	survey->num_held = 0;
	survey->holding = false;
}

/* A slow read leaves long in doubt when it was latched, unless it is split. */
static void iio_drdy_note_pace(struct iio_drdy *drdy, u64 read_ns, u64 window_ns)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	u32 period = drdy->period_ns;
	bool fills_period = read_ns > period - period / 16;
	/* A survey cannot tell one end from the next through wider windows. */
	u32 widest_ns = reader->survey.reads_left ? period / 4 : period / 2;

	reader->whole_read_ns = read_ns;
	reader->whole_window_ns = window_ns;

	if (window_ns <= max(widest_ns, reader->futile_window_ns) && !fills_period)
		reader->slow_reads = 0;
	else if (++reader->slow_reads >= SLOW_READS && !drdy->config.read_once)
		reader->splits_left = SPLIT_READS;

	reader->reads_fill_period = fills_period && reader->splits_left;
}

/* Where reads follow one another, one that would race a conversion is better made after it. */
static void iio_drdy_avoid_race(struct iio_drdy_reader *reader, u64 latch_ns)
{
	s64 ended = iio_sample_clock_surely_ended(&reader->clock, reader->read_end_ns);

	if (iio_sample_clock_maybe_ended(&reader->clock, reader->read_end_ns + latch_ns) > ended)
		reader->rest_until_ns = max(reader->rest_until_ns,
					    iio_sample_clock_surely_by(&reader->clock, ended + 1));
}

static void iio_drdy_note_fitness(struct iio_drdy *drdy, u64 read_ns, u64 window_ns, bool slept)
{
	struct iio_drdy_fitness *fitness = &drdy->fitness;

	/* The second read must be latched in time too. */
	if (drdy->verify)
		window_ns += read_ns / 2;

	fitness->read_ns = min_t(u64, fitness->read_ns, read_ns);
	fitness->window_ns = min_t(u64, fitness->window_ns, window_ns);
	fitness->sleeps |= slept;
}

static void iio_drdy_note_read(struct iio_drdy *drdy, const struct iio_drdy_read *read, u64 start,
			       bool slept)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	u64 window_ns = read->request.until_ns - read->request.from_ns;
	u64 read_ns = reader->read_end_ns - start;

	if (drdy->judging)
		iio_drdy_note_fitness(drdy, read_ns, window_ns, slept);

	if (!reader->splits_left) {
		iio_drdy_note_pace(drdy, read_ns, window_ns);
		return;
	}

	reader->splits_left--;
	if (reader->reads_fill_period) {
		iio_drdy_avoid_race(reader, read->request.until_ns - start);
	} else if (read_ns + window_ns > (u64)reader->whole_read_ns + reader->whole_window_ns) {
		/* It is each transfer that is slow, not the wire, as on a Pi 5. */
		reader->futile_window_ns = reader->whole_window_ns + reader->whole_window_ns / 8;
		reader->splits_left = 0;
	}
}

/* A read during a survey, or one that may begin one */
static void iio_drdy_enter_surveyed(struct iio_drdy *drdy, const struct iio_drdy_read *read)
{
	bool whole = read->request.bytes == drdy->config.frame_bytes;
	struct iio_drdy_reader *reader = &drdy->reader;
	struct iio_drdy_survey *survey = &reader->survey;
	s64 earliest;

	iio_drdy_survey_read(drdy, read);
	if (whole && !survey->holding) {
		iio_drdy_enter(drdy, read, drdy->config.frame);
		return;
	}

	/* Numbers may shift while reads are held, and then only say when to read. */
	earliest = iio_sample_clock_surely_ended(&reader->clock, read->request.from_ns);
	reader->covered = survey->holding ? earliest : max(reader->covered, earliest);
	if (whole) {
		memcpy(iio_drdy_held_frame(drdy, survey->num_held), drdy->config.frame,
		       drdy->config.frame_bytes);
		survey->held[survey->num_held++] = *read;
	}
}

/* Whether whole frames would leave the probes of a survey no room */
static bool iio_drdy_is_cramped(const struct iio_drdy *drdy)
{
	const struct iio_drdy_reader *reader = &drdy->reader;

	if (!reader->survey.reads_left || !reader->survey.probe_bytes)
		return false;

	if (reader->reads_fill_period)
		return true;

	/* A first survey has the whole period to search; later ones only look between frames. */
	if (reader->ledger.has_newest || reader->survey.num_held < TIMED_READS)
		return false;

	/* A probe takes as long as a read, but for the frame's bits. */
	return 2ULL * drdy->fitness.read_ns > drdy->config.tail_ns + drdy->period_ns / 4 * 3;
}

void iio_drdy_read_frame(struct iio_drdy *drdy, u64 now)
{
	const struct iio_drdy_config *config = &drdy->config;
	struct iio_drdy_reader *reader = &drdy->reader;
	struct iio_drdy_survey *survey = &reader->survey;
	struct iio_drdy_read read = { { config->frame_bytes, reader->splits_left } };
	unsigned long sleeps = current->nvcsw;

	if (iio_drdy_is_cramped(drdy)) {
		read.request.bytes = survey->probe_bytes;
		survey->gave_up = true;
	}

	iio_drdy_transfer(drdy, &read, now);
	/* Reads that only disagree tell of the bus, not of a dead chip. */
	reader->failed_reads = read.failed ? reader->failed_reads + 1 : 0;
	if (drdy->verify)
		iio_drdy_verify(drdy, &read);

	if (!read.failed && read.request.bytes == config->frame_bytes)
		iio_drdy_note_read(drdy, &read, now, sleeps != current->nvcsw);

	if (survey->reads_left || !reader->clock.latency.measured)
		iio_drdy_enter_surveyed(drdy, &read);
	else
		iio_drdy_enter(drdy, &read, config->frame);

	if (config->read_once)
		reader->covered = max(reader->covered,
				      iio_sample_clock_maybe_ended(&reader->clock,
								   reader->read_end_ns));
}
