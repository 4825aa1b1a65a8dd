// SPDX-License-Identifier: GPL-2.0-only
/* What to do next: read, probe or wait; or give the chip up. */

#include "core.h"

/* From this period up, a timer for each frame is cheap enough to catch lost edges. */
#define RESCUE_PERIOD_NS	(400 * NSEC_PER_USEC)
/* With no edge for this long, or only failed reads, the chip is taken for dead. */
#define DEAD_NS			(25 * NSEC_PER_MSEC)
#define DEAD_PERIODS		5
#define DEAD_READS		3
/* With edges and good reads but no frame for this long, the count is given up. */
#define STUCK_NS		NSEC_PER_SEC
/* Under relaxed, a stream that has not locked in so many edges reads at each. */
#define LOCK_EDGES		(2 * DRDY_ENVELOPE_POINTS)
/* A host that takes longer than this to end a transfer needs a probe to be split. */
#define SHARP_NS		(10 * NSEC_PER_USEC)

static void check_progress(struct drdy_core *core, s64 now)
{
	s64 period_ns = core->clock.period_ns;
	s64 dead_ns = max_t(s64, DEAD_NS, DEAD_PERIODS * period_ns);

	if (core->failed_reads >= DEAD_READS && core->idle_ns - core->failing_ns > dead_ns)
		drdy_core_enter(core, DRDY_DEAD, DRDY_FAILING);
	else if (now - core->edges.ns > dead_ns)
		drdy_core_enter(core, DRDY_DEAD, DRDY_SILENCE);
	else if (core->state != DRDY_ACQUIRE &&
		 core->idle_ns - core->progress_ns > STUCK_NS + DRDY_SLOTS * period_ns)
		drdy_core_lose(core, DRDY_UNCONFIRMED);
}

/* A read that came before its edge and showed nothing new may have come before the end. */
static bool wants_second_read(const struct drdy_core *core)
{
	const struct drdy_slot *last = &core->last;

	return !last->witnessed && last->until_ns == core->latched_ns && core->still < 2 &&
	       last->number == core->edges.number && !core->setup.read_once &&
	       core->state != DRDY_CALIBRATE;
}

/* It does if the host is slow to end a long transfer, and not just as slow to end a short one. */
static bool splitting_pays(const struct drdy_core *core, s64 late_ns)
{
	return max(core->costs.plain_latch_ns, late_ns) >
	       max_t(s64, SHARP_NS, 3 * core->costs.split_ns);
}

/* A probe of a signal that stands still shows nothing, and may hide the edge that a frame needs. */
static bool may_probe(const struct drdy_core *core)
{
	return drdy_core_wants_probe(core) && !core->setup.read_once &&
	       (core->lively || (!core->still && core->search.moves));
}

/* When to start one: aimed at the middle of the bounds, or just ahead of them to confirm them */
static s64 probe_time(const struct drdy_core *core, s64 number)
{
	const struct drdy_search *search = &core->search;
	const struct drdy_clock *clock = &core->clock;
	s64 ns = drdy_clock_earliest(clock, number), width_ns = drdy_clock_width(clock, number);

	if ((core->state == DRDY_DOUBT && 3 * width_ns < clock->period_ns) ||
	    drdy_core_is_resolved(core, number))
		ns -= search->resolution_ns / 4 * 3;
	else
		ns += width_ns / 2;

	return ns - search->aim_ns;
}

/* It must come before the end is sure. In Track, it must not cost the next frame. */
static bool probe_fits(const struct drdy_core *core, s64 number, s64 now)
{
	const struct drdy_read *probe = &core->search.probe;
	const struct drdy_clock *clock = &core->clock;
	s64 end_ns = max(now, probe_time(core, number)) + probe->end_ns - probe->start_ns;

	if (now + core->search.aim_ns + clock->guard_ns >= drdy_clock_latest(clock, number))
		return false;

	return core->state != DRDY_TRACK || drdy_core_has_room(core) ||
	       end_ns + core->costs.latch_ns + core->costs.others_ns + clock->period_ns / 16 <
	       drdy_clock_deadline(clock, number);
}

/* Another stream's SCLK hides edges too. */
static bool needs_timer(const struct drdy_core *core, s64 number)
{
	return core->clock.period_ns >= RESCUE_PERIOD_NS || number <= core->edges.erratic_until ||
	       core->costs.others_ns;
}

/* When to read a conversion whose edge has not come, or S64_MAX to leave that to the edge */
static s64 rescue_time(const struct drdy_core *core, s64 number)
{
	const struct drdy_clock *clock = &core->clock;

	/* Our own SCLK may have hidden it. */
	if (core->idle_ns >= drdy_clock_earliest(clock, number) || core->state != DRDY_TRACK)
		return 0;

	if (!needs_timer(core, number))
		return S64_MAX;

	return min(drdy_line_at(&clock->best, number) + clock->period_ns / 2,
		   drdy_clock_deadline(clock, number) - core->costs.plain_latch_ns -
		   core->costs.others_ns - clock->period_ns / 4);
}

/* What made the edge late may make the end of the transfer as late. */
static bool needs_split(const struct drdy_core *core, s64 number, s64 now)
{
	s64 late_ns = core->edges.number >= number ? core->edges.late_ns : 0;
	s64 period_ns = core->clock.period_ns;

	return now + max(core->costs.plain_latch_ns, late_ns) + period_ns / 4 >
	       max(drdy_clock_deadline(&core->clock, number),
		   drdy_line_at(&core->clock.best, number + 1) - period_ns / 8) &&
	       splitting_pays(core, late_ns);
}

static struct drdy_action plan_read(const struct drdy_core *core, s64 now)
{
	s64 from_ns = now + core->setup.head_ns, number = core->covered + 1, ended, ready_ns;
	struct drdy_action action = { DRDY_READ, now };
	const struct drdy_edges *edges = &core->edges;
	const struct drdy_clock *clock = &core->clock;
	bool late;

	/* A read that would race the next conversion is better made after it. */
	ended = drdy_core_ended(core, from_ns);
	late = now + core->costs.latch_ns >= drdy_clock_deadline(clock, ended);
	if (late && ended >= number && core->state != DRDY_CALIBRATE && !core->setup.relaxed &&
	    core->still < DRDY_FLAT_FRAMES && now - core->idle_ns < 2 * clock->period_ns)
		number = ended + 1;
	else if (ended > number || (!late && ended == core->covered && wants_second_read(core)))
		number = ended;

	ready_ns = drdy_clock_latest(clock, number);
	if (edges->number == number && edges->follows_end)
		ready_ns = min(ready_ns, edges->ns);
	ready_ns += clock->guard_ns - core->setup.head_ns;

	action.ns = ready_ns;
	action.punctual = edges->number >= number || core->search.probed ||
			  core->state == DRDY_CALIBRATE;
	if (number == core->covered + 1 && !action.punctual &&
	    from_ns < drdy_clock_deadline(clock, number))
		action.ns = max(ready_ns, rescue_time(core, number));

	if (action.ns > now)
		return action;

	/* Where whole frames leave the probes no room, it takes frames to make some. */
	action.brief = (core->state == DRDY_CALIBRATE ||
			(core->state == DRDY_DOUBT && core->search.unanswered > 2)) &&
		       may_probe(core) && !drdy_core_has_room(core);
	action.split = !action.brief && needs_split(core, number, now);

	return action;
}

/*
 * Most of the time, each edge prompts one read and nothing else is to be done. This
 * comes to the same as the rest, in fewer instructions.
 */
static bool plan_routine(const struct drdy_core *core, s64 now, struct drdy_action *action)
{
	const struct drdy_edges *edges = &core->edges;

	if (core->state != DRDY_TRACK || !edges->follows_end || core->failed_reads ||
	    core->covered >= core->search.due || !core->last.witnessed ||
	    now + core->setup.head_ns < edges->ns + core->clock.guard_ns)
		return false;

	if (edges->number == core->covered)
		return now < edges->deadline_ns && !needs_timer(core, core->covered + 1);

	*action = (struct drdy_action){ DRDY_READ, now };
	return edges->number == core->covered + 1 &&
	       now + max(core->costs.plain_latch_ns, edges->late_ns) + core->clock.period_ns / 4 <
	       edges->deadline_ns;
}

static bool is_held(const struct drdy_core *core, s64 now)
{
	return core->setup.prompt && core->hold_ns > now;
}

/* Call with every edge up to @now told. This also releases frames, and may change the state. */
struct drdy_action drdy_core_next(struct drdy_core *core, s64 now)
{
	struct drdy_action action = { DRDY_WAIT, S64_MAX };
	const struct drdy_search *search = &core->search;
	bool routine = plan_routine(core, now, &action) && !is_held(core, now);
	s64 next = core->covered + 1;

	/* No frame goes out until after the read. */
	if (!routine || action.kind != DRDY_READ)
		drdy_core_release(core, now);
	if (routine)
		return action;

	action = (struct drdy_action){ DRDY_WAIT, S64_MAX };
	check_progress(core, now);
	if (core->state == DRDY_DEAD)
		return action;

	if (core->state == DRDY_ACQUIRE) {
		if (core->setup.relaxed && core->edges.number > core->covered &&
		    core->edges.number > LOCK_EDGES)
			action = (struct drdy_action){ DRDY_READ, now };
		return action;
	}

	if (may_probe(core) && !search->probed && core->last.number == core->covered &&
	    !wants_second_read(core) && probe_fits(core, next, now))
		action = (struct drdy_action) {
			DRDY_PROBE, probe_time(core, next), true,
			splitting_pays(core, 0) && core->costs.read_ns < core->clock.period_ns / 2
		};
	else
		action = plan_read(core, now);

	if (is_held(core, now) && core->hold_ns < action.ns)
		action = (struct drdy_action){ DRDY_WAIT, core->hold_ns, true };

	return action;
}
