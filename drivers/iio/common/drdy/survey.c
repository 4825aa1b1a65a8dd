// SPDX-License-Identifier: GPL-2.0-only
/*
 * Measures where conversions end. Between two frames, a short read is aimed at
 * the middle of the time in doubt. It is the same as one of its neighbours, so
 * the end lies between it and the other: that halves the doubt.
 */

#include <linux/processor.h>
#include <linux/string.h>

#include "internal.h"

/* So many reads in a row that are like the one before are a flat signal, which shows nothing. */
#define FLAT_READS		6
/* After so many reads that narrow nothing, a survey makes do with what it has. */
#define FUTILE_READS		2
/* A probe takes in the rest of the code in which a change was last seen. */
#define CODE_BYTES		3
/* A timer that would run for less than this is not worth setting. */
#define SPIN_NS			(6 * NSEC_PER_USEC)
/* Timestamps may be off by as much as the line has moved, so this calls for a survey. */
#define MOVED_NS		(3 * NSEC_PER_USEC)

static void iio_drdy_begin_survey(struct iio_drdy *drdy, unsigned int reads, u32 tolerance_ns)
{
	struct iio_drdy_survey *survey = &drdy->reader.survey;

	drdy->reader.clock.latency.least_is_fresh = false;
	drdy->reader.clock.latency.most_is_fresh = false;
	survey->reads_left = reads;
	survey->tolerance_ns = tolerance_ns;
	survey->equal_reads = 0;
	survey->all_equal_reads = 0;
	survey->futile_reads = 0;
	survey->resolution_ns = U32_MAX;
}

/* Holds reads back until the latency is known, or has turned out not to show. */
void iio_drdy_survey_anew(struct iio_drdy *drdy)
{
	struct iio_drdy_survey *survey = &drdy->reader.survey;

	survey->holding = true;
	if (drdy->config.read_once) {
		iio_drdy_begin_survey(drdy, FLAT_READS, 0);
		return;
	}

	iio_drdy_begin_survey(drdy, IIO_DRDY_SURVEY_READS, 0);
	iio_sample_clock_doubt_latency(&drdy->reader.clock);
}

void iio_drdy_survey_if_due(struct iio_drdy *drdy)
{
	const struct iio_sample_clock *clock = &drdy->reader.clock;
	struct iio_drdy_survey *survey = &drdy->reader.survey;
	const struct iio_latency *latency = &clock->latency;

	if (survey->reads_left || survey->holding || !latency->measured)
		return;

	/* Bounds that have merely aged need only be good enough to number frames. */
	if (abs(latency->moved) >> IIO_SAMPLE_CLOCK_SHIFT >
	    MOVED_NS + iio_sample_clock_jitter_ns(clock))
		iio_drdy_begin_survey(drdy, IIO_DRDY_SURVEY_READS, 0);
	else if (latency->loosened > clock->period / 8)
		iio_drdy_begin_survey(drdy, IIO_DRDY_SURVEY_READS, drdy->period_ns / 8);
	else
		return;

	survey->previous.bytes = 0;
}

static void iio_drdy_end_survey(struct iio_drdy *drdy)
{
	struct iio_sample_clock *clock = &drdy->reader.clock;
	struct iio_drdy_survey *survey = &drdy->reader.survey;

	survey->reads_left = 0;
	survey->may_probe = false;

	/* A signal that seldom changes may not have shown enough either. */
	if (survey->all_equal_reads >= FLAT_READS &&
	    iio_latency_doubt_ns(&clock->latency) > drdy->period_ns * 3 / 8)
		clock->latency.measured = false;

	if (clock->latency.measured) {
		iio_sample_clock_accept_latency(clock);
		drdy->fitness.latency_ns = max(clock->latency.taken_off_ns, 0);
	} else if (drdy->config.read_once) {
		drdy->fitness.latency_ns = iio_sample_clock_lead_ns(clock, clock->edge_ns);
	}
}

/* Whether a read fits between the times at which conversions may end */
bool iio_drdy_survey_suffices(const struct iio_drdy *drdy)
{
	const struct iio_latency *latency = &drdy->reader.clock.latency;

	return !latency->measured || iio_latency_doubt_ns(latency) + drdy->fitness.window_ns <
				     (s64)iio_drdy_seven_eighths(drdy->period_ns);
}

static bool iio_drdy_is_resolved(const struct iio_drdy *drdy, unsigned int probes)
{
	const struct iio_drdy_survey *survey = &drdy->reader.survey;

	return survey->resolution_ns != U32_MAX &&
	       iio_latency_doubt_ns(&drdy->reader.clock.latency) <
	       (s64)probes * survey->resolution_ns + survey->tolerance_ns;
}

/* Call with a read that differs from the previous one. A damaged probe is like neither. */
static void iio_drdy_narrow(struct iio_drdy *drdy, const struct iio_drdy_request *read)
{
	struct iio_drdy_survey *survey = &drdy->reader.survey;
	const struct iio_drdy_request *probe = &survey->probe;
	struct iio_latency *latency = &drdy->reader.clock.latency;
	s64 doubt_ns = iio_latency_doubt_ns(latency);
	u64 from_ns = survey->previous.from_ns, until_ns = read->until_ns;
	bool like_previous = !memcmp(drdy->probed_frame, drdy->previous_frame, probe->bytes);
	bool like_next = !memcmp(drdy->probed_frame, drdy->config.frame, probe->bytes);

	if (like_previous && !like_next)
		from_ns = probe->from_ns;
	if (like_next && !like_previous)
		until_ns = probe->until_ns;

	if (!iio_sample_clock_ended_between(&drdy->reader.clock, from_ns, until_ns,
					    iio_ledger_newest(&drdy->reader.ledger)))
		drdy->reader.contradicted = true;

	/* The usual cause is that the edge's own interrupt got in the probe's way. */
	survey->aim_early = !survey->aim_early && iio_latency_doubt_ns(latency) * 8 > doubt_ns * 7;
	survey->futile_reads += survey->aim_early && iio_drdy_is_resolved(drdy, 4);

	/* Probes that all fall on one side have not shown that the other bound still holds. */
	if (iio_drdy_is_resolved(drdy, 1))
		iio_latency_distrust_stale(latency, drdy->reader.clock.period / 8);
}

static void iio_drdy_compare(struct iio_drdy *drdy, const struct iio_drdy_request *read)
{
	struct iio_drdy_survey *survey = &drdy->reader.survey;
	unsigned int bytes = min(read->bytes, survey->previous.bytes), alike = 0;

	while (alike < bytes && drdy->config.frame[alike] == drdy->previous_frame[alike])
		alike++;

	if (alike == bytes) {
		survey->equal_reads += !!bytes;
		survey->all_equal_reads += bytes &&
			read->from_ns - survey->previous.from_ns > drdy->period_ns * 3 / 4;
		return;
	}

	/* A signal that was flat has moved. */
	if (!survey->reads_left) {
		iio_drdy_survey_anew(drdy);
		survey->all_equal_reads = 1;
	}

	iio_drdy_narrow(drdy, read);
	survey->equal_reads = 0;
	if (bytes == drdy->config.frame_bytes)
		survey->probe_bytes = min(alike + CODE_BYTES, bytes);
}

/* Call after each read of a survey, and while the latency is only assumed. */
void iio_drdy_survey_read(struct iio_drdy *drdy, const struct iio_drdy_read *read)
{
	const struct iio_latency *latency = &drdy->reader.clock.latency;
	struct iio_drdy_survey *survey = &drdy->reader.survey;

	if (!drdy->config.read_once && !read->failed) {
		iio_drdy_compare(drdy, &read->request);
		memcpy(drdy->previous_frame, drdy->config.frame, read->request.bytes);
		survey->previous = read->request;
	}

	survey->probe.bytes = 0;
	if (!survey->reads_left)
		return;

	/* A probe learns nothing of a flat signal, and may hide the edge that a frame needs. */
	survey->may_probe = survey->probe_bytes && !read->failed &&
			    (survey->holding || !latency->flat);

	if (!--survey->reads_left || survey->equal_reads >= FLAT_READS ||
	    (latency->least_is_fresh && latency->most_is_fresh &&
	     (survey->futile_reads >= FUTILE_READS || iio_drdy_is_resolved(drdy, 1))))
		iio_drdy_end_survey(drdy);
}

/* When to read the next frame: the sooner that is over, the more room there is for a probe. */
u64 iio_drdy_survey_read_time(const struct iio_drdy *drdy)
{
	const struct iio_drdy_survey *survey = &drdy->reader.survey;
	const struct iio_sample_clock *clock = &drdy->reader.clock;
	s64 wanted = drdy->reader.covered + 1;
	u64 sure_ns = iio_sample_clock_surely_by(clock, wanted);

	if (!survey->holding || drdy->config.read_once ||
	    (survey->probe_bytes && !survey->all_equal_reads))
		return sure_ns;

	/* A first frame, or one like the last, has only its time to number it: keep clear. */
	if (iio_latency_doubt_ns(&clock->latency) < drdy->period_ns * 15 / 16)
		return sure_ns + drdy->period_ns / 16;

	/* The bounds may be a period off the line by now, which is no reason to skip one. */
	return clamp(iio_sample_clock_time(clock, wanted) + drdy->period_ns / 4, sure_ns,
		     sure_ns + drdy->period_ns / 4);
}

static u64 iio_drdy_probe_time(struct iio_drdy *drdy)
{
	const struct iio_drdy_reader *reader = &drdy->reader;
	const struct iio_sample_clock *clock = &reader->clock;
	const struct iio_drdy_survey *survey = &reader->survey;
	s64 latency_ns = (clock->latency.most >> IIO_SAMPLE_CLOCK_SHIFT) -
			 (iio_latency_doubt_ns(&clock->latency) >> (1 + survey->aim_early));
	s64 next = iio_sample_clock_number_at(clock, survey->previous.until_ns + latency_ns) + 1;

	return iio_sample_clock_time(clock, next) - latency_ns - survey->aim_ns;
}

/* Makes the probe, unless it is too late. Returns a time to be called again, if it is too early. */
u64 iio_drdy_probe(struct iio_drdy *drdy, u64 now)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	struct iio_drdy_survey *survey = &reader->survey;
	struct iio_drdy_read read = { { survey->probe_bytes, reader->splits_left } };
	u64 start = iio_drdy_probe_time(drdy), window_ns;

	if (start >= iio_drdy_survey_read_time(drdy))
		return U64_MAX;

	if (survey->alarm_ns && now > survey->alarm_ns)
		survey->oversleep_ns = min_t(u64, now - survey->alarm_ns, drdy->period_ns / 4);

	survey->alarm_ns = start - survey->oversleep_ns - SPIN_NS / 2;
	if (survey->alarm_ns > now + SPIN_NS)
		return survey->alarm_ns;

	survey->alarm_ns = 0;
	for (; now < start && !iio_drdy_has_edge(drdy); now = ktime_get_raw_ns())
		cpu_relax();

	/* An edge comes first, as it may call for a frame. */
	if (iio_drdy_has_edge(drdy))
		return U64_MAX;

	survey->may_probe = false;
	if (now >= iio_drdy_survey_read_time(drdy))
		return U64_MAX;

	start = iio_steering_before_read(&drdy->steering);
	iio_drdy_transfer(drdy, &read, start);
	if (read.failed)
		return U64_MAX;

	memcpy(drdy->probed_frame, drdy->config.frame, read.request.bytes);
	survey->probe = read.request;

	/* No more can be learnt once the doubt is little wider than a probe. */
	window_ns = read.request.until_ns - read.request.from_ns;
	if (window_ns * 3 / 2 + NSEC_PER_USEC < survey->resolution_ns) {
		survey->resolution_ns = window_ns * 3 / 2 + NSEC_PER_USEC;
		survey->aim_ns = read.request.from_ns + window_ns / 2 - start;
	}

	return U64_MAX;
}
