/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The core decides when to read, and which conversion each read holds. It sees no
 * clock, lock, thread or frame: only raw times, and whether a read failed or was like
 * the one before. Documentation/iio/iio-drdy.rst has its states, terms and assumptions.
 */
#ifndef _DRDY_CORE_H
#define _DRDY_CORE_H

#include <linux/limits.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "sample-clock.h"

#define DRDY_SLOTS		64
/* From this period up, a frame is to reach its reader before the next conversion. */
#define DRDY_PROMPT_PERIOD_NS	(200 * NSEC_PER_USEC)
/* After so many frames with no probe that told anything, the core is blind. */
#define DRDY_BLIND_FRAMES	8
/* For so many periods after a surprise, or a late or missing edge, edges are not relied on. */
#define DRDY_ERRATIC_PERIODS	256
/* A signal that has not moved for so many periods gives a search nothing to go by. */
#define DRDY_STILL_PERIODS	32
/* After so many frames in a row that are all the same, the signal is flat. */
#define DRDY_FLAT_FRAMES	8

enum drdy_state {
	DRDY_ACQUIRE,
	DRDY_CALIBRATE,
	DRDY_TRACK,
	DRDY_DOUBT,
	DRDY_DEAD,
};

enum drdy_reason {
	DRDY_STARTED,
	DRDY_LOCKED,
	DRDY_SIGNAL_MOVED,
	DRDY_CALIBRATED,
	DRDY_CONFIRMED,
	DRDY_EXTRA_EDGE,
	DRDY_MISSING_EDGE,
	DRDY_EDGES_WALK,
	DRDY_OUT_OF_TURN,
	DRDY_REPEATED,
	DRDY_LONG_GAP,
	DRDY_UNCONFIRMED,
	DRDY_UNMEASURED,
	DRDY_TOO_SLOW,
	DRDY_SILENCE,
	DRDY_FAILING,
};

/* How the codes of two reads compare. A flipped bit in each can make them near. */
enum drdy_likeness {
	DRDY_SAME,
	DRDY_NEAR,
	DRDY_DIFFERENT,
};

struct drdy_read {
	s64 start_ns;
	/* The converter latched the frame between these. */
	s64 from_ns;
	s64 until_ns;
	s64 end_ns;
	/* How long after its start a read in one transfer would be known to be latched */
	s64 plain_latch_ns;
	/* To the last good frame, and to the probe since then */
	enum drdy_likeness to_frame;
	enum drdy_likeness to_probe;
	bool split;
	bool brief;
	bool failed;
	/* It failed only because repeated reads disagreed, so the chip is alive. */
	bool disputed;
};

/* A frame that has been read. It waits until it is released, and then has its @stamp_ns. */
struct drdy_slot {
	s64 number;
	s64 from_ns;
	s64 until_ns;
	/* Its own edge, if that came first; otherwise 0 */
	s64 edge_ns;
	s64 stamp_ns;
	/* The edges were regular at the time. */
	bool sure_edge;
	bool corrupt;
	bool proven;
	/* Its edge or its data have shown that the conversion took place. */
	bool witnessed;
	bool begins_epoch;
};

struct drdy_action {
	enum { DRDY_WAIT, DRDY_READ, DRDY_PROBE } kind;
	/* When; an edge that comes first calls for a new plan */
	s64 ns;
	/* It is worth waking early, and spinning. */
	bool punctual;
	bool split;
	/* The frame is given up, and only as much is read as a probe needs. */
	bool brief;
};

struct drdy_setup {
	u32 period_ns;
	u32 guard_ns;
	u32 head_ns;
	bool read_once;
	bool relaxed;
	/* The reader wants each frame at once. */
	bool prompt;
};

struct drdy_edges {
	/* The newest conversion to have had one, and when */
	s64 number;
	s64 ns;
	/* How long after the best guess, and whether it is known to be after the end */
	s64 late_ns;
	bool follows_end;
	/* As drdy_clock_deadline() was then */
	s64 deadline_ns;
	/* This try of Acquire passes over early ones; and the time between the last two there */
	bool picky;
	s64 interval_ns;
	/* How far the one before was under the floor, and whether all since a missing one were */
	s64 early_ns;
	bool behind;
	/* The last that was not extra, and the steps in one direction that led up to it */
	s64 last_ns;
	s64 walk_ns;
	unsigned int calm;
	/* The latest that any has been of late */
	s64 worst_ns;
	/* Up to these conversions, DRDY is known to ring, and edges are not relied on. */
	s64 rings_until;
	s64 erratic_until;
	/* The first extra edge that was no bounce, of the last conversion to have had one */
	s64 rung_ns;
	/* The conversion that our SCLK may have hidden the edge of, and the last other with none */
	s64 hidden;
	s64 missing;
};

struct drdy_search {
	/* From these conversions on, the bounds are too wide; and so even with little room. */
	s64 due;
	s64 overdue;
	unsigned int unanswered;
	/* Since Calibrate began: reads, and those that were different */
	unsigned int reads;
	unsigned int moves;
	/* Until the bounds have been under half a period apart, they may go to another end. */
	bool aligned;
	/* The probe since the last frame, if @probed; otherwise the one before */
	struct drdy_read probe;
	bool probed;
	/* From the start of a probe until it is latched, and how closely it finds an end */
	s64 aim_ns;
	s64 resolution_ns;
};

/* Running estimates of what a read takes: the quickest, but for @plain_latch_ns */
struct drdy_costs {
	s64 read_ns;
	s64 latch_ns;
	s64 plain_latch_ns;
	/* How well a split read has lately been timed */
	s64 split_ns;
	/* What the reads of the other streams on the bus take */
	s64 others_ns;
};

struct drdy_core {
	struct drdy_setup setup;
	enum drdy_state state;
	enum drdy_reason reason;
	struct drdy_envelope envelope;
	struct drdy_clock clock;
	struct drdy_edges edges;
	struct drdy_search search;
	struct drdy_costs costs;

	/* No read can bring a conversion up to this one that is still wanted. */
	s64 covered;
	/* The newest that was witnessed, that surprised, was confirmed, and ended in place */
	s64 witnessed;
	s64 suspect;
	s64 confirmed;
	s64 in_place;
	/* The newest that was different from the one before */
	s64 moved;
	/* One that a lively signal gave no new data for, or S64_MAX */
	s64 repeated;
	/* Until then, the newest frame waits for an edge that would show a faster pace. */
	s64 hold_ns;

	/* The last good read, and how many in a row were different, or the same */
	struct drdy_slot last;
	unsigned int lively;
	unsigned int still;
	/* When the last read or probe was latched by, and was over */
	s64 latched_ns;
	s64 idle_ns;
	unsigned int failed_reads;
	s64 failing_ns;
	s64 progress_ns;

	/* Counts of the slots that have been taken out, released and filled */
	struct drdy_slot slots[DRDY_SLOTS];
	unsigned int taken;
	unsigned int released;
	unsigned int added;
	/* No slot of the epoch has been released; and the conversion that it begins with */
	bool new_epoch;
	s64 first;
};

static inline struct drdy_slot *drdy_core_slot(struct drdy_core *core, unsigned int count)
{
	return &core->slots[count % DRDY_SLOTS];
}

static inline bool drdy_core_is_blind(const struct drdy_core *core)
{
	return core->search.unanswered >= DRDY_BLIND_FRAMES;
}

/* Interrupts that are at most a third of a period late cannot take them so far. */
static inline bool drdy_core_edges_walk(const struct drdy_core *core)
{
	return 3 * abs(core->edges.walk_ns) > core->clock.period_ns;
}

static inline bool drdy_core_is_still(const struct drdy_core *core)
{
	return core->covered > core->moved + DRDY_STILL_PERIODS || core->setup.read_once;
}

/* Whether the floor sets the bounds. Where data could, edges that have lately surprised do not. */
static inline bool drdy_core_goes_by_edges(const struct drdy_core *core)
{
	return drdy_core_is_blind(core) &&
	       (core->covered > core->suspect + DRDY_ERRATIC_PERIODS || drdy_core_is_still(core));
}

/*
 * Whether the bounds are as close as probes can bring them. The edge's own interrupt
 * holds up the closest ones, and only the first measurement is worth trying hard for.
 */
static inline bool drdy_core_is_resolved(const struct drdy_core *core, s64 number)
{
	s64 slack_ns = (core->clock.measured ? 4 : 3) * core->clock.guard_ns;
	s64 resolution_ns = core->search.resolution_ns;

	return drdy_clock_width(&core->clock, number) <=
	       resolution_ns + max(resolution_ns / 2, slack_ns);
}

/* Whether a probe leaves time to latch the frame after it, for every stream on the bus */
static inline bool drdy_core_has_room(const struct drdy_core *core)
{
	const struct drdy_costs *costs = &core->costs;
	s64 probe_ns = min(costs->read_ns, costs->plain_latch_ns + costs->latch_ns);
	s64 busy_ns = max(costs->read_ns, probe_ns + costs->latch_ns + costs->others_ns);

	return 4 * (busy_ns + costs->others_ns) < 3 * core->clock.period_ns;
}

static inline bool drdy_core_wants_probe(const struct drdy_core *core)
{
	if (core->state == DRDY_TRACK && core->covered < core->search.due)
		return false;

	return core->state == DRDY_CALIBRATE || drdy_core_has_room(core) ||
	       (core->covered >= core->search.overdue && !drdy_core_goes_by_edges(core));
}

/* The oldest conversion that a read can have any of, if it is latched from @ns on */
static inline s64 drdy_core_ended(const struct drdy_core *core, s64 ns)
{
	const struct drdy_edges *edges = &core->edges;

	if (edges->follows_end && ns >= edges->ns + core->clock.guard_ns && ns < edges->deadline_ns)
		return edges->number;

	return drdy_clock_surely_ended(&core->clock, ns);
}

/* Events: edges.c, evidence.c and schedule.c */
s64 drdy_core_edge(struct drdy_core *core, s64 ns);
struct drdy_slot *drdy_core_read(struct drdy_core *core, const struct drdy_read *read);
void drdy_core_probe(struct drdy_core *core, const struct drdy_read *probe);
void drdy_core_used_bus(struct drdy_core *core, s64 from_ns, s64 end_ns);
struct drdy_action drdy_core_next(struct drdy_core *core, s64 now);

/* states.c */
void drdy_core_enter(struct drdy_core *core, enum drdy_state state, enum drdy_reason reason);
void drdy_core_begin(struct drdy_core *core, const struct drdy_setup *setup, s64 now);
void drdy_core_lose(struct drdy_core *core, enum drdy_reason reason);
void drdy_core_calibrate(struct drdy_core *core, enum drdy_reason reason);
void drdy_core_track(struct drdy_core *core, enum drdy_reason reason);
void drdy_core_doubt(struct drdy_core *core, s64 number, enum drdy_reason reason);
void drdy_core_confirm(struct drdy_core *core, s64 number);
void drdy_core_witness(struct drdy_core *core, s64 number);
void drdy_core_prove_waiting(struct drdy_core *core);
void drdy_core_release(struct drdy_core *core, s64 now);

#endif
