// SPDX-License-Identifier: GPL-2.0-only
/* One world, lived twice: by the plain reader, and by iio-drdy. */

#include "stream.h"

/* For a restart that is under way, and for the frames to come back after it */
#define RECOVERY_NS	(1900 * MS)
#define HANG_NS		(20 * NSEC_PER_SEC)

struct outcome outcome;

static s64 span_ns(void)
{
	s64 ns = world.frames * world.period_ns;
	const struct spell *spell;

	for (spell = world.spells; spell->kind; spell++)
		ns = max(ns, spell->from_ns + spell->span_ns + 200 * world.period_ns +
			 (spell->kind == BROWN_OUT || spell->span_ns > 20 * MS ? RECOVERY_NS : 0));

	return ns;
}

static void begin_life(void)
{
	s64 start_ns = NSEC_PER_SEC + dice_below(FOR_PHASE, 0, NSEC_PER_SEC);
	unsigned int i;

	machine_begin(start_ns, start_ns + span_ns() + HANG_NS);
	host_begin();
	for (i = 0; i < MOST_STREAMS; i++) {
		streams[i] = (struct stream){ .chip = &chips[i], .plain = streams[i].plain };
		if (i < world.streams)
			chip_begin(&chips[i], i);
	}
}

static void pause_until(s64 since_start_ns)
{
	machine_pause(max(host_start_ns + since_start_ns - now_ns, 0LL));
}

static void write_settings(void)
{
	const struct spell *spell;
	unsigned int resets;
	bool was_dead;

	for (spell = world.spells; spell->kind; spell++) {
		if (spell->kind != WRITE || streams->tally.refusal)
			continue;

		pause_until(spell->from_ns);
		resets = chips->resets;
		was_dead = !chips->running || strstr(outcome.log, "restarting");
		if (!driver_write(streams) || was_dead)
			continue;

		machine_pause(NSEC_PER_SEC);
		if (chips->running && chips->resets == resets)
			judge_fail("safety: a write to a sound chip failed");
	}
}

void run_world(void)
{
	struct stream *stream, *end = streams + world.streams;

	tracing = false;
	outcome = (struct outcome){ };
	memset(streams, 0, sizeof(streams));
	if (world_is_sound()) {
		begin_life();
		plain_run(span_ns());
	}

	begin_life();
	tracing = traced;
	for (stream = streams; stream < end; stream++)
		driver_probe(stream);
	for (stream = streams; stream < end; stream++)
		stream->tally.refusal = stream->indio_dev.ops->postenable(&stream->indio_dev);

	write_settings();
	if (!streams->tally.refusal || !end[-1].tally.refusal)
		pause_until(span_ns());

	for (stream = streams; stream < end; stream++)
		judge_end(stream, now_ns);
	for (stream = streams; stream < end; stream++)
		if (!stream->tally.refusal)
			stream->indio_dev.ops->predisable(&stream->indio_dev);
}
