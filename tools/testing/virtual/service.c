// SPDX-License-Identifier: GPL-2.0-only
/* The second duty: where the plain reader gets on, the rate is taken, and frames come in time. */

#include <math.h>

#include "stream.h"

/* The tears on both sides of an end, and what a probe can resolve of it */
#define MARGIN_NS		(12 * US)
#define PROMPT_PERIOD_NS	(250 * US)
#define ALIVE_NS		(50 * MS)

static bool has_spell(enum spell_kind kind)
{
	const struct spell *spell;

	for (spell = world.spells; spell->kind; spell++)
		if (spell->kind == kind)
			return true;

	return false;
}

static bool plain_got_on(const struct plain *plain)
{
	return plain->latched && !plain->missed && 8 * plain->spare_ns >= world.period_ns;
}

static bool host_is_fit(void)
{
	return world_is_sound() && plain_got_on(&streams[0].plain) &&
	       plain_got_on(&streams[world.streams - 1].plain);
}

/* The stated limit, if any, under which a fit host may lose frames or be refused */
static enum limit excuse(const struct plain *plain)
{
	s64 period_ns = world.period_ns * (1000000 - abs(world.ppm)) / 1000000;
	s64 resolution_ns = MARGIN_NS + 2 * world.set_up_ns;

	if (8 * (plain->busy_ns + 2 * world.wake_ns + resolution_ns / 2) > 7 * period_ns)
		return LIMIT_CPU;
	if (plain->known_spare_ns < period_ns / 16 + resolution_ns ||
	    (world.poll_limit_ns < US && 8 * plain->window_ns > period_ns))
		return LIMIT_LATE_READ;
	if (world.ad79024 &&
	    4 * (plain->done_ns - plain->quickest_ns + resolution_ns) > 3 * period_ns)
		return LIMIT_UNSEEN_LATENCY;

	return NO_LIMIT;
}

static const char *shortfall(const struct stream *stream, s64 end_ns, unsigned int per_mille)
{
	const struct tally *tally = &stream->tally;
	s64 issued = tally->last - tally->first + 1;

	if (tally->refusal)
		return "the rate was refused";
	if (end_ns - tally->last_ns > ALIVE_NS + 64 * world.period_ns)
		return "the frames stopped";
	if (1000 * tally->frames < per_mille * issued)
		return "frames were lost";

	return NULL;
}

static const char *fault_of_service(const struct stream *stream, s64 end_ns)
{
	const struct tally *tally = &stream->tally;
	const struct plain *plain = &stream->plain;

	if (tally->restarts || stream->chip->resets)
		return "the stream was restarted";

	if (world.watermark == 1 && world.period_ns >= PROMPT_PERIOD_NS &&
	    3 * plain->latest_ns <= world.period_ns + 6 * US &&
	    8 * plain->done_ns <= 7 * world.period_ns && 100 * tally->late > tally->frames)
		return "frames came late";

	return shortfall(stream, end_ns, has_spell(STALLED_READER) ? 0 : 999);
}

static const char *unmet_expectation(const struct stream *stream, s64 end_ns)
{
	const struct tally *tally = &stream->tally;
	s64 repair_ns = tally->repaired_ns - stream->chip->flipped_spell_ns;

	if (world.expect.log && !strstr(outcome.log, world.expect.log))
		return "the log does not say why";
	if (world.expect.refusal)
		return tally->refusal ? NULL : "the rate was taken";
	if (world.expect.stamp_ns && tally->worst_stamp_ns > world.expect.stamp_ns)
		return "a timestamp is off";
	if (world.expect.rms_ns && outcome.rms_ns > (double)world.expect.rms_ns)
		return "the timestamps jitter";
	if (world.expect.no_restart && (tally->restarts || *outcome.log))
		return "the stream was restarted";
	if (world.expect.restart && !tally->restarts)
		return "no restart was flagged";
	if (world.expect.first_read && tally->epoch != stream->first_latched)
		return "the first frames were dropped";
	if (world.expect.repair && (repair_ns < 0 || repair_ns > NSEC_PER_SEC))
		return "the register was not put right in a second";
	if (stream->chip->resets && !has_spell(BROWN_OUT) && !has_spell(FAILING_READS) &&
	    !has_spell(LOST_EDGES))
		return "a sound chip was reset";

	return shortfall(stream, end_ns, world.expect.no_loss ? 1000 : world.expect.per_mille);
}

/* Call before the buffer is disabled. */
void judge_end(struct stream *stream, s64 end_ns)
{
	const struct tally *tally = &stream->tally;
	double mean_ns = tally->errors / fmax(tally->stamps, 1);
	const char *fault = NULL;
	enum limit limit;

	outcome.rms_ns = sqrt(tally->squares / fmax(tally->stamps, 1) - mean_ns * mean_ns);
	outcome.frames += tally->frames;
	outcome.lost += tally->frames ? tally->last - tally->first + 1 - tally->frames : 0;
	outcome.restarts += tally->restarts;
	outcome.refused |= !!tally->refusal;
	outcome.fit = host_is_fit();
	if (outcome.fit && !world.expect.refusal) {
		fault = fault_of_service(stream, end_ns);
		limit = excuse(&stream->plain);
		if (fault && limit && !world.name) {
			outcome.excused |= BIT(limit);
			fault = NULL;
		}
	}

	if (!fault && world.name)
		fault = unmet_expectation(stream, end_ns);
	if (!fault && world.relaxed && tally->refusal)
		fault = "the rate was refused";
	if (fault)
		judge_fail("service: %s: %lld of %lld, %lld late, %lld restarts, %lld ns off",
			   fault, tally->frames, tally->last - tally->first + 1, tally->late,
			   tally->restarts, tally->worst_stamp_ns);
}
