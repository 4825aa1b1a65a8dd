// SPDX-License-Identifier: GPL-2.0-only
/* What an edge means: a conversion, an echo of the last edge, or a surprise. */

#include <linux/kernel.h>
#include <linux/math64.h>

#include "core.h"

/* So many edges lock the clock if they are steady; otherwise it takes a full envelope. */
#define STEADY_EDGES		8
/* While blind, so many in a row that keep the period must do to confirm it. */
#define CALM_EDGES		3
/* For how many periods new ringing is checked, and any is remembered */
#define RING_CHECKS		8
#define RING_PERIODS		32

/* DRDY has been seen at four times its rate, so what comes sooner than that is the same edge. */
static bool is_bounce(const struct drdy_core *core, s64 ns)
{
	return core->envelope.count && 5 * (ns - core->edges.ns) < core->clock.period_ns;
}

static bool can_probe(const struct drdy_core *core)
{
	return !drdy_core_is_blind(core) &&
	       (core->covered >= core->search.overdue || drdy_core_has_room(core));
}

/* Above 4 kSPS, our SCLK may well hide two extra edges in a row. */
static bool is_calm(const struct drdy_core *core)
{
	bool fast = core->setup.period_ns < DRDY_PROMPT_PERIOD_NS;

	return core->edges.calm >= (fast && !drdy_core_is_still(core) ? 2 : 1) * CALM_EDGES;
}

static void lock(struct drdy_core *core)
{
	s64 number = core->edges.number;

	drdy_clock_begin(&core->clock, &core->envelope);
	core->edges = (struct drdy_edges) {
		.number = number,
		.ns = core->edges.ns,
		.last_ns = core->edges.ns,
		.worst_ns = core->envelope.spread_ns,
	};
	core->covered = max(core->covered, number - 1);
	core->witnessed = number;
	core->suspect = -DRDY_ERRATIC_PERIODS;
	core->confirmed = number;
	core->progress_ns = core->edges.ns;
	drdy_core_calibrate(core, DRDY_LOCKED);
}

/* Neither jitter nor glitches give the same wrong interval twice in a row. */
static bool is_off_pace(struct drdy_core *core, s64 ns)
{
	s64 period_ns = core->clock.period_ns, before_ns = core->edges.interval_ns;
	struct drdy_edges *edges = &core->edges;

	edges->interval_ns = ns - edges->last_ns;
	edges->last_ns = ns;

	return 64 * abs(edges->interval_ns - before_ns) < period_ns &&
	       20 * abs(edges->interval_ns - period_ns) > period_ns;
}

/*
 * Starts over until the edges give a likely floor. One try takes each for the next
 * conversion's, however late; the next passes over those that may be glitches.
 */
static s64 acquire(struct drdy_core *core, s64 ns)
{
	struct drdy_envelope *envelope = &core->envelope;
	s64 period_ns = core->clock.period_ns, since_ns = ns - core->edges.ns, periods = 1;
	bool full, off_pace, picky = core->edges.picky && core->covered < core->edges.number;

	if (is_bounce(core, ns) ||
	    (ns < core->latched_ns + period_ns / 4 && 2 * since_ns < period_ns))
		return 0;

	off_pace = is_off_pace(core, ns);
	if (!off_pace && picky && 8 * since_ns < 7 * period_ns)
		return 0;

	if (envelope->count && 8 * since_ns > 15 * period_ns)
		periods = div64_s64(since_ns + period_ns / 2, period_ns);
	if (off_pace || periods > 1 || envelope->block > 1 ||
	    (picky && 8 * since_ns > 9 * period_ns)) {
		drdy_envelope_begin(envelope, period_ns);
		core->edges.picky = !picky;
	}

	core->edges.number += periods;
	core->edges.ns = ns;
	core->clock.best = (struct drdy_line){ core->edges.number, ns, period_ns << DRDY_SHIFT };
	drdy_envelope_add(envelope, core->edges.number, ns);

	full = envelope->block > 1;
	if (envelope->count >= STEADY_EDGES && !envelope->out_of_range &&
	    8 * envelope->spread_ns < (full ? 7 : 1) * period_ns)
		lock(core);

	return periods;
}

/* Jitter takes the edges to and fro, and a wrong pace on and on. */
static void follow_walk(struct drdy_core *core, s64 ns, s64 periods)
{
	s64 period_ns = core->clock.period_ns;
	struct drdy_edges *edges = &core->edges;
	s64 step_ns = ns - edges->last_ns - (core->clock.best.period >> DRDY_SHIFT);

	/* Edges that are hidden, or merge, are no step. */
	if (periods > 1 && 8 * step_ns > 3 * period_ns)
		step_ns -= div64_s64(step_ns + period_ns / 8 * 5, period_ns) *
			   (core->clock.best.period >> DRDY_SHIFT);

	edges->last_ns = ns;
	if (abs(step_ns) < period_ns / 128) {
		edges->walk_ns = 0;
		return;
	}

	if (step_ns < 0 ? edges->walk_ns < 0 : edges->walk_ns > 0)
		edges->calm = 0;
	else
		edges->walk_ns = 0;

	edges->walk_ns += clamp(step_ns, -(period_ns / 8), period_ns / 8);
	if (abs(edges->walk_ns) > period_ns && !can_probe(core))
		drdy_core_lose(core, DRDY_EDGES_WALK);
	else if (drdy_core_edges_walk(core))
		drdy_core_doubt(core, edges->number, DRDY_EDGES_WALK);
}

static void extra_edge(struct drdy_core *core, s64 ns)
{
	struct drdy_edges *edges = &core->edges;
	const struct drdy_clock *clock = &core->clock;
	bool rang = edges->number <= edges->rings_until, bounce = is_bounce(core, ns);
	bool echo = ns < core->latched_ns + edges->worst_ns + clock->before_ns;

	/* The first may have been the glitch. */
	if (edges->ns < drdy_clock_floor(clock, edges->number) &&
	    ns < drdy_clock_floor(clock, edges->number) + clock->period_ns / 16)
		edges->ns = ns;

	/* DRDY may ring as SCLK raises it. The first time, that must be told from a conversion. */
	if (core->lively && core->state == DRDY_DOUBT && core->reason == DRDY_EXTRA_EDGE)
		rang = false;
	/* SCLK raises it once a conversion, though that edge may bounce too. */
	if (!bounce && edges->rung_ns < edges->ns)
		edges->rung_ns = ns;
	if (16 * (ns - edges->rung_ns) > clock->period_ns)
		rang = false;
	if (echo && (!bounce || core->latched_ns > edges->ns))
		edges->rings_until = edges->number + RING_PERIODS;
	if (bounce || (echo && rang && edges->number > core->suspect + RING_CHECKS))
		return;

	/* Only data can tell a glitch from a conversion, which is worth a frame or two. */
	core->search.due = min(core->search.due, core->covered);
	core->search.overdue = core->search.due;
	if (!echo || !rang)
		drdy_core_doubt(core, edges->number, DRDY_EXTRA_EDGE);
}

static s64 number_of(const struct drdy_core *core, s64 ns)
{
	const struct drdy_clock *clock = &core->clock;
	s64 next = core->edges.number + 1;

	if (core->state == DRDY_CALIBRATE)
		return drdy_clock_guess_ended(clock, ns + clock->period_ns / 4);

	/* The usual case needs no division, which is dear on 32-bit CPUs. */
	if (ns >= drdy_clock_deadline(clock, next - 1) && ns < drdy_clock_deadline(clock, next))
		return next;

	return drdy_clock_maybe_ended(clock, ns);
}

/*
 * An edge goes into the floor once its period is over. One that is under the floor
 * may be a glitch, or the last conversion's. Where there have been any, the floor
 * comes down only as far as two in a row agree.
 */
static void steer(struct drdy_core *core)
{
	bool blind = drdy_core_goes_by_edges(core) && core->state != DRDY_CALIBRATE;
	struct drdy_edges *edges = &core->edges;
	bool after_gap = edges->number - 1 == edges->missing;
	s64 ns = edges->ns, was_early_ns = edges->early_ns;

	edges->early_ns = drdy_clock_is_on_floor(&core->clock, edges->number, ns) ?
			  0 : drdy_clock_floor(&core->clock, edges->number) - ns;
	edges->behind = edges->early_ns && (edges->behind || after_gap);
	if (edges->behind && !blind)
		return;

	if (edges->early_ns > was_early_ns &&
	    edges->number < core->suspect + DRDY_ERRATIC_PERIODS) {
		if (!was_early_ns)
			return;
		ns += edges->early_ns - was_early_ns;
	}

	if (drdy_envelope_add(&core->envelope, edges->number, ns) &&
	    !drdy_clock_steer(&core->clock, &core->envelope, edges->number, blind))
		core->search.due = min(core->search.due, core->covered);
}

/* Returns how many conversions the edge is after the one before: 0 for an extra one. */
s64 drdy_core_edge(struct drdy_core *core, s64 ns)
{
	struct drdy_edges *edges = &core->edges;
	struct drdy_clock *clock = &core->clock;
	s64 number, periods, late_ns;

	if (core->state == DRDY_ACQUIRE)
		return acquire(core, ns);

	number = number_of(core, ns);
	periods = number - edges->number;
	if (periods <= 0) {
		extra_edge(core, ns);
		return 0;
	}

	if (edges->number > core->envelope.floor.number)
		steer(core);
	late_ns = ns - drdy_line_at(&clock->best, number);
	edges->late_ns = late_ns;
	edges->deadline_ns = drdy_clock_deadline(clock, number);
	edges->number = number;
	edges->ns = ns;
	edges->calm = periods == 1 ? edges->calm + 1 : 0;
	edges->worst_ns = max(late_ns, edges->worst_ns - edges->worst_ns / 64);
	if (periods > 1 && (number - 1 > edges->hidden || 2 * edges->worst_ns > clock->period_ns))
		edges->missing = number - 1;
	if (edges->missing == number - 1 || late_ns > clock->period_ns / 8 * 3)
		edges->erratic_until = number + DRDY_ERRATIC_PERIODS;

	/* A glitch, or a very late edge of the conversion before, may come ahead of the end. */
	edges->follows_end = core->state != DRDY_CALIBRATE && number > edges->erratic_until &&
			     periods == 1 && !edges->behind &&
			     drdy_clock_is_on_floor(clock, number, ns);

	drdy_core_witness(core, number);
	follow_walk(core, ns, periods);

	if (core->state == DRDY_ACQUIRE)
		return periods;

	/* Calibrate begins with a whole period more. */
	if (4 * drdy_clock_width(clock, number) >
	    (core->state == DRDY_CALIBRATE ? 7 : 3) * clock->period_ns)
		drdy_core_lose(core, DRDY_LONG_GAP);
	else if (core->state == DRDY_DOUBT && is_calm(core) && !can_probe(core))
		drdy_core_confirm(core, number);

	return periods;
}
