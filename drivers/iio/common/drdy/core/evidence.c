// SPDX-License-Identifier: GPL-2.0-only
/*
 * What a read shows. Only reads that are different move a bound, as a conversion
 * has ended between them. Reads that are alike may be of a signal that stands still.
 */

#include <linux/math64.h>

#include "core.h"

/* A signal that has moved at so many frames in a row does not stand still for just one. */
#define LIVELY_FRAMES		16
/* Calibrate takes at most so many reads, and frames wait for Doubt until the slots are full. */
#define CALIBRATE_READS		(DRDY_SLOTS / 4 * 3)
#define WAITING_SLOTS		(DRDY_SLOTS - 2)

/* SCLK has run between these times, and may have hidden an edge. */
void drdy_core_used_bus(struct drdy_core *core, s64 from_ns, s64 end_ns)
{
	s64 last;

	core->idle_ns = end_ns;
	if (end_ns < core->edges.deadline_ns || core->state == DRDY_ACQUIRE)
		return;

	last = drdy_clock_maybe_ended(&core->clock, end_ns);
	if (last > drdy_core_ended(core, from_ns))
		core->edges.hidden = last;
}

static void note_transfer(struct drdy_core *core, const struct drdy_read *read)
{
	struct drdy_costs *costs = &core->costs;

	core->latched_ns = read->until_ns;
	drdy_core_used_bus(core, read->from_ns, read->end_ns);

	if (read->split)
		costs->split_ns = min(read->until_ns - read->from_ns,
				      4 * (costs->split_ns + core->clock.guard_ns));
	else
		costs->split_ns -= costs->split_ns / 1024;
}

/* Returns the conversion that ended between two reads, or 0 if there is no telling. */
static s64 ended_between(struct drdy_core *core, s64 from_ns, s64 until_ns)
{
	struct drdy_clock *clock = &core->clock;
	s64 first = max(drdy_clock_surely_ended(clock, from_ns), core->last.number) + 1;
	s64 last = drdy_clock_maybe_ended(clock, until_ns);
	s64 early_ns = from_ns - clock->guard_ns, late_ns = until_ns + clock->guard_ns;
	s64 width_ns = drdy_clock_width(clock, first);

	if (first > last) {
		drdy_core_lose(core, DRDY_OUT_OF_TURN);
		return 0;
	}

	if (first == last) {
		early_ns = max(early_ns, drdy_clock_earliest(clock, first));
		late_ns = min(late_ns, drdy_clock_latest(clock, first));
	} else if (!core->search.aligned && late_ns - early_ns < min(width_ns, clock->period_ns) &&
		   core->search.probe.to_frame == DRDY_SAME) {
		/* Which end this was is not yet settled: it is taken for the next edge's. */
		first = max(first, 1 + drdy_clock_guess_ended(clock,
							      early_ns - clock->period_ns / 8));
		clock->has_fixes = false;
	} else {
		return 0;
	}

	if (late_ns - early_ns < width_ns) {
		drdy_clock_narrow(clock, first, early_ns, late_ns);
		if (8 * (late_ns - early_ns) < 7 * width_ns)
			core->search.unanswered = 0;
		core->search.aligned |= 2 * (late_ns - early_ns) < clock->period_ns;
		drdy_core_prove_waiting(core);
	}

	return first;
}

static s64 middle_ns(const struct drdy_read *read)
{
	return ((read->from_ns + read->until_ns) >> 1) - read->start_ns;
}

/* A probe is a short read that is aimed at an end. It will differ from one of its neighbours. */
void drdy_core_probe(struct drdy_core *core, const struct drdy_read *probe)
{
	struct drdy_search *search = &core->search;
	s64 window_ns = probe->until_ns - probe->from_ns;

	/* One probe may be held up; two tell what this host can resolve. */
	search->resolution_ns = min(window_ns, search->probe.until_ns - search->probe.from_ns) +
				2 * core->clock.guard_ns;
	search->aim_ns = min(middle_ns(probe), middle_ns(&search->probe) ?: S64_MAX);
	search->probe = *probe;
	search->probed = true;
	note_transfer(core, probe);

	if (!probe->failed && probe->to_frame == DRDY_DIFFERENT)
		ended_between(core, core->last.from_ns, probe->until_ns);
}

static void weigh_probe(struct drdy_core *core, const struct drdy_read *read)
{
	struct drdy_search *search = &core->search;
	s64 number = core->last.number + 1, parting, periods;
	struct drdy_clock *clock = &core->clock;
	bool done;

	if (read->to_probe == DRDY_DIFFERENT &&
	    ended_between(core, search->probe.from_ns, read->until_ns) == number &&
	    search->probe.to_frame == DRDY_SAME) {
		search->unanswered = 0;
		drdy_core_confirm(core, number);
	}

	if (core->state == DRDY_ACQUIRE || search->unanswered || core->covered < search->due)
		return;

	/* Probes that all fall after the end would not notice that it has left the bounds. */
	done = core->confirmed > max(search->due, number - 2) &&
	       drdy_core_is_resolved(core, number);
	parting = clock->late.period - clock->early.period + 1;
	if (done || parting > clock->best.period / 1024)
		drdy_clock_take_fix(clock, number);
	if (done || (core->state != DRDY_CALIBRATE && clock->measured))
		drdy_clock_centre(clock, number);
	if (!done)
		return;

	/* The search rests until each bound has given way by a sixteenth of a period, or 1 s. */
	periods = min(div64_s64(clock->best.period / 8, parting),
		      div64_s64(NSEC_PER_SEC, clock->period_ns));
	search->due = number + periods;
	search->overdue = number + 2 * periods;
	if (core->state == DRDY_CALIBRATE)
		drdy_core_track(core, DRDY_CALIBRATED);
}

/* The search is getting nowhere. A signal that hardly moves has its latency assumed. */
static void make_do(struct drdy_core *core, bool out_of_time)
{
	struct drdy_clock *clock = &core->clock;

	if (core->confirmed > core->search.due + 1 && core->search.aligned) {
		drdy_clock_centre(clock, core->covered);
	} else if (core->setup.read_once ||
		   core->search.moves < (out_of_time ? LIVELY_FRAMES : 2)) {
		core->search.unanswered = DRDY_BLIND_FRAMES;
		drdy_clock_steer(clock, &core->envelope, core->covered, true);
	} else {
		if (out_of_time)
			drdy_core_lose(core, DRDY_UNMEASURED);
		return;
	}

	drdy_core_track(core, DRDY_CALIBRATED);
}

/* At a slow pace, edges fall behind until they seem early for the next conversion. */
static bool is_in_place(const struct drdy_core *core, const struct drdy_slot *slot)
{
	return drdy_clock_is_on_floor(&core->clock, slot->number,
				      slot->edge_ns + core->clock.period_ns / 16);
}

/* Weighs the read against the one before. Returns true if it is surely of the next conversion. */
static bool weigh_frame(struct drdy_core *core, const struct drdy_read *read,
			const struct drdy_slot *slot)
{
	bool different = read->to_frame == DRDY_DIFFERENT, same = read->to_frame == DRDY_SAME;

	if (different && !core->clock.measured && !core->setup.read_once &&
	    core->state != DRDY_CALIBRATE) {
		drdy_clock_widen(&core->clock, slot->number);
		drdy_core_calibrate(core, DRDY_SIGNAL_MOVED);
	}

	if (different && core->repeated != S64_MAX)
		drdy_core_lose(core, DRDY_REPEATED);
	else if (different && slot->proven && slot->number == core->last.number)
		drdy_core_lose(core, DRDY_OUT_OF_TURN);
	else if (same && slot->edge_ns && (core->still || is_in_place(core, slot)))
		core->repeated = S64_MAX;
	else if (same && !read->brief && core->lively >= LIVELY_FRAMES && core->last.proven &&
		 slot->number > core->last.number)
		core->repeated = min(core->repeated, slot->number);

	if (different)
		core->moved = slot->number;
	if (slot->number > core->last.number) {
		core->search.moves += different;
		core->still = same ? core->still + 1 : 0;
		if (different)
			core->lively += core->lively < LIVELY_FRAMES;
		else if (core->last.proven)
			core->lively = 0;
	}

	return different && slot->number == core->last.number + 1;
}

static s64 quickest(s64 estimate, s64 ns)
{
	return !estimate || ns < estimate ? ns : estimate + min(ns - estimate, estimate) / 16;
}

static void note_read(struct drdy_core *core, const struct drdy_read *read)
{
	struct drdy_costs *costs = &core->costs;

	note_transfer(core, read);
	if (!core->failed_reads)
		core->failing_ns = read->end_ns;
	core->failed_reads = read->failed && !read->disputed ? core->failed_reads + 1 : 0;
	if (read->failed || read->brief)
		return;

	costs->read_ns = quickest(costs->read_ns, read->end_ns - read->start_ns -
				  (read->split ? read->until_ns - read->from_ns : 0));
	costs->latch_ns = quickest(costs->latch_ns, read->until_ns - read->start_ns);
	costs->plain_latch_ns = clamp(read->plain_latch_ns,
				      costs->plain_latch_ns - costs->plain_latch_ns / 64,
				      core->clock.period_ns);
}

/* A second read of a conversion takes the place of the first, if that still waits. */
static struct drdy_slot *fill_slot(struct drdy_core *core, const struct drdy_slot *slot)
{
	if (slot->number <= core->covered) {
		if (core->added == core->released || !slot->proven || slot->corrupt ||
		    drdy_core_slot(core, core->added - 1)->number != slot->number)
			return NULL;
		core->added--;
	}

	*drdy_core_slot(core, core->added) = *slot;

	return drdy_core_slot(core, core->added++);
}

/* Late in the period, a chip that has sped up may have converted again. Its edge will tell. */
static s64 hold_until(const struct drdy_core *core, const struct drdy_slot *slot)
{
	const struct drdy_line *best = &core->clock.best;
	s64 late_ns = core->edges.worst_ns;

	if (core->setup.period_ns < DRDY_PROMPT_PERIOD_NS ||
	    5 * max(slot->until_ns - drdy_line_at(best, slot->number), late_ns) <
	    core->clock.period_ns)
		return 0;

	return slot->until_ns + late_ns + 2 * core->clock.guard_ns;
}

static void number_read(const struct drdy_core *core, struct drdy_slot *slot)
{
	slot->number = drdy_core_ended(core, slot->from_ns);
	slot->edge_ns = core->edges.number == slot->number ? core->edges.ns : 0;
	slot->sure_edge = slot->edge_ns && core->edges.follows_end;
	slot->proven = slot->until_ns < drdy_clock_deadline(&core->clock, slot->number);
}

/* Call with a slot free. Returns the one that the frame is to be kept for, if any. */
struct drdy_slot *drdy_core_read(struct drdy_core *core, const struct drdy_read *read)
{
	struct drdy_slot *filled, slot = {
		.number = core->edges.number,
		.from_ns = read->from_ns,
		.until_ns = read->until_ns,
		.corrupt = read->failed,
	};
	struct drdy_search *search = &core->search;
	bool probed = search->probed && !search->probe.failed, out_of_time;

	note_read(core, read);
	search->probed = false;
	if (core->state == DRDY_ACQUIRE) {
		filled = fill_slot(core, &slot);
		core->covered = slot.number;
		return filled;
	}

	if (probed && !read->failed)
		weigh_probe(core, read);
	if (core->state == DRDY_ACQUIRE)
		return NULL;

	number_read(core, &slot);
	if (!read->failed) {
		if (core->last.until_ns && weigh_frame(core, read, &slot))
			slot.witnessed = true;
		if (core->state == DRDY_ACQUIRE)
			return NULL;

		if (slot.witnessed)
			drdy_core_witness(core, slot.number);
		if (drdy_core_wants_probe(core) && !drdy_core_is_blind(core))
			search->unanswered++;

		slot.witnessed |= !!slot.edge_ns;
		slot.proven &= core->search.aligned;
		core->hold_ns = hold_until(core, &slot);
		core->last = slot;
		/* Either conversion of a flat signal gives the user the same codes. */
		slot.proven |= core->still >= DRDY_FLAT_FRAMES;
	}

	filled = read->brief ? NULL : fill_slot(core, &slot);
	core->covered = max(core->covered, slot.number);
	if (read->brief && core->new_epoch)
		core->first = core->covered + 1;
	if (core->setup.read_once)
		core->covered = max(core->covered,
				    drdy_clock_maybe_ended(&core->clock, read->end_ns));

	out_of_time = ++search->reads >= CALIBRATE_READS;
	if (core->state == DRDY_CALIBRATE && !read->failed &&
	    (out_of_time || drdy_core_is_blind(core)))
		make_do(core, out_of_time);
	if (core->added - core->released >= WAITING_SLOTS)
		drdy_core_lose(core, DRDY_UNCONFIRMED);

	return filled;
}
