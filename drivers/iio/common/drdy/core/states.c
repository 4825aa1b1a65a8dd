// SPDX-License-Identifier: GPL-2.0-only
/* Changes of state, and which frames each state lets go. */

#include <linux/kernel.h>

#include "core.h"

/* Above 4 kSPS a read fills much of the period, and its SCLK may hide an extra edge or two. */
#define HIDDEN_PERIODS		3
/* Such a read also blurs an end, so a wrong pace takes longer to show amid other trouble. */
#define BLURRED_PERIODS		16

void drdy_core_enter(struct drdy_core *core, enum drdy_state state, enum drdy_reason reason)
{
	core->state = state;
	core->reason = reason;
}

/* The count is lost, and with it the frames that wait. */
void drdy_core_lose(struct drdy_core *core, enum drdy_reason reason)
{
	drdy_core_enter(core, DRDY_ACQUIRE, reason);
	drdy_envelope_begin(&core->envelope, core->setup.period_ns);
	core->added = core->released;
	core->new_epoch = true;
	core->edges.number = max(core->edges.number, core->covered);
	core->covered = core->edges.number;
	core->search = (struct drdy_search){ };
	core->repeated = S64_MAX;
	core->last.until_ns = 0;
	core->lively = 0;
	core->still = 0;
}

void drdy_core_begin(struct drdy_core *core, const struct drdy_setup *setup, s64 now)
{
	memset(core, 0, sizeof(*core));
	core->setup = *setup;
	core->clock.period_ns = setup->period_ns;
	core->clock.guard_ns = setup->guard_ns;
	/* The first conversion takes some periods to settle. */
	core->edges.ns = now + 4LL * setup->period_ns;
	drdy_core_lose(core, DRDY_STARTED);
}

void drdy_core_calibrate(struct drdy_core *core, enum drdy_reason reason)
{
	drdy_core_enter(core, DRDY_CALIBRATE, reason);
	core->edges.follows_end = false;
	core->search = (struct drdy_search){ .due = core->covered };
	if (!core->setup.read_once)
		return;

	core->search.unanswered = DRDY_BLIND_FRAMES;
	drdy_clock_steer(&core->clock, &core->envelope, core->edges.number, true);
}

/* Something in the period of @number does not fit the pace. */
void drdy_core_doubt(struct drdy_core *core, s64 number, enum drdy_reason reason)
{
	core->suspect = max(core->suspect, number);
	core->edges.calm = 0;
	core->edges.erratic_until = core->edges.number + DRDY_ERRATIC_PERIODS;
	core->edges.follows_end = false;
	if (core->state == DRDY_TRACK)
		drdy_core_enter(core, DRDY_DOUBT, reason);
}

/* The period before @number was whole, and ended where it should. */
void drdy_core_confirm(struct drdy_core *core, s64 number)
{
	bool second = number == core->in_place + 1;

	/* At a wrong pace, an end may be in place by chance, but not two in a row. */
	core->in_place = number;
	if (core->state == DRDY_DOUBT &&
	    (drdy_core_edges_walk(core) || (core->reason == DRDY_MISSING_EDGE && !second)))
		return;

	core->confirmed = number;
	if (core->state == DRDY_DOUBT && number > core->suspect)
		drdy_core_enter(core, DRDY_TRACK, DRDY_CONFIRMED);
}

/*
 * The clock only predicts. Each conversion needs an edge, or new data, to show that it
 * came; but for one whose edge our own SCLK may have hidden.
 */
void drdy_core_witness(struct drdy_core *core, s64 number)
{
	if (number > core->witnessed + 1 + (core->edges.hidden >= number - 1))
		drdy_core_doubt(core, number - 1, DRDY_MISSING_EDGE);

	core->witnessed = max(core->witnessed, number);
}

static s64 newest_trusted(const struct drdy_core *core, s64 now)
{
	s64 newest = min(core->witnessed, core->repeated - 1);
	s64 erratic_until = core->edges.erratic_until;

	if (core->state == DRDY_DOUBT)
		newest = min(newest, core->confirmed - 1);
	else if (core->state != DRDY_TRACK)
		return S64_MIN;

	if (core->setup.relaxed)
		return newest;
	if (core->setup.period_ns < DRDY_PROMPT_PERIOD_NS)
		return newest - (newest > erratic_until ? HIDDEN_PERIODS : BLURRED_PERIODS);

	return now < core->hold_ns ? min(newest, core->last.number - 1) : newest;
}

/* The bounds may have narrowed since the read. */
static bool is_proven_now(const struct drdy_core *core, const struct drdy_slot *slot)
{
	const struct drdy_clock *clock = &core->clock;
	s64 ended_ns = drdy_clock_latest(clock, slot->number);

	if (slot->sure_edge && core->state != DRDY_CALIBRATE &&
	    drdy_clock_is_on_floor(clock, slot->number, slot->edge_ns))
		ended_ns = min(ended_ns, slot->edge_ns);

	return slot->from_ns >= ended_ns + clock->guard_ns &&
	       slot->until_ns < drdy_clock_deadline(clock, slot->number);
}

/* Call as the bounds narrow: they tell less of a read the longer ago it was. */
void drdy_core_prove_waiting(struct drdy_core *core)
{
	struct drdy_slot *slot;
	unsigned int i;

	for (i = core->released; i != core->added && core->search.aligned; i++) {
		slot = drdy_core_slot(core, i);
		slot->proven |= is_proven_now(core, slot);
	}
}

/* Ends Calibrate. An epoch begins after the frames that measuring has cost. */
void drdy_core_track(struct drdy_core *core, enum drdy_reason reason)
{
	const struct drdy_slot *slot;
	s64 next = 0;
	unsigned int i;

	drdy_core_enter(core, core->confirmed > core->suspect ? DRDY_TRACK : DRDY_DOUBT, reason);
	core->search.aligned = true;
	drdy_core_prove_waiting(core);
	if (!core->new_epoch)
		return;

	/* The bounds tell of the frames that were read on the way only if the pace held. */
	if (core->suspect >= 0)
		core->first = core->covered + 1;

	for (i = core->released; i != core->added; i++) {
		slot = drdy_core_slot(core, i);
		if (slot->number != next)
			core->first = max(core->first, slot->number);
		next = slot->proven ? slot->number + 1 : 0;
	}
}

/* Moves core->released past each slot whose fate is known. */
void drdy_core_release(struct drdy_core *core, s64 now)
{
	s64 trusted = newest_trusted(core, now);
	struct drdy_slot *slot;

	for (; core->released != core->added; core->released++) {
		slot = drdy_core_slot(core, core->released);
		if (!core->setup.relaxed && slot->number > trusted)
			break;

		slot->proven = slot->number >= core->first && slot->number <= trusted &&
			       (slot->proven || is_proven_now(core, slot));
		slot->stamp_ns = drdy_line_at(&core->clock.best, slot->number);
		slot->begins_epoch = core->new_epoch;
		core->new_epoch = false;
		if (slot->proven || slot->corrupt || core->setup.relaxed)
			core->progress_ns = now;
	}
}
