// SPDX-License-Identifier: GPL-2.0-only
/* What reads and edges do to the bounds and to the best guess. */

#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/time64.h>

#include "sample-clock.h"

/* How far an oscillator may be from its mean of the last seconds; an assumption */
#define WANDER_PPM		50
/* The period is measured over one or two times this. */
#define FIX_NS			NSEC_PER_SEC
/* A floor that moves by more than this at once is a change of latency. */
#define STEP_NS			(3 * NSEC_PER_USEC)

static s64 wander(const struct drdy_clock *clock)
{
	return div_s64(clock->best.period * WANDER_PPM, 1000000);
}

static void set_bounds(struct drdy_clock *clock, s64 number, s64 early_ns, s64 late_ns)
{
	clock->early.number = number;
	clock->early.ns = early_ns;
	clock->late.number = number;
	clock->late.ns = late_ns;
}

/* Any whole period holds an end. This one has a prompt host's well inside it. */
void drdy_clock_widen(struct drdy_clock *clock, s64 number)
{
	s64 late_ns = drdy_line_at(&clock->best, number) + clock->period_ns / 8;

	set_bounds(clock, number, late_ns - (clock->best.period >> DRDY_SHIFT), late_ns);
	clock->has_fixes = false;
}

/* How far the floor's slope may be out */
static s64 slope_doubt(const struct drdy_envelope *envelope)
{
	return div64_s64(envelope->spread_ns << (DRDY_SHIFT + 1),
			 envelope->floor.number - envelope->points->number + 1);
}

void drdy_clock_begin(struct drdy_clock *clock, const struct drdy_envelope *envelope)
{
	const struct drdy_line *floor = &envelope->floor;
	/* So few edges may be glitches, or of another pace, unless they are very steady. */
	s64 doubt = (envelope->spread_ns << DRDY_SHIFT) + floor->period / 2048;

	clock->best = *floor;
	clock->early.period = max(floor->period - doubt, envelope->least_period);
	clock->late.period = min(floor->period + doubt, envelope->most_period);
	clock->latency_ns = 0;
	clock->measured = false;
	clock->before_ns = clock->period_ns / 4;
	clock->after_ns = clock->period_ns / 16;
	drdy_clock_widen(clock, floor->number);
}

static s64 reached(const struct drdy_line *line, const struct drdy_line *back, s64 ns)
{
	s64 since = (ns - line->ns) * BIT_ULL(DRDY_SHIFT) + BIT(DRDY_SHIFT) - 1;

	if (since >= 0)
		return line->number + div64_s64(since, line->period);

	return line->number + div64_s64(since - back->period + 1, back->period);
}

/* The oldest conversion that a read can have any of, if it is latched from @ns on */
s64 drdy_clock_surely_ended(const struct drdy_clock *clock, s64 ns)
{
	return reached(&clock->late, &clock->early, ns - clock->guard_ns);
}

/* The newest, if it is latched by @ns */
s64 drdy_clock_maybe_ended(const struct drdy_clock *clock, s64 ns)
{
	return reached(&clock->early, &clock->late, ns + clock->guard_ns);
}

s64 drdy_clock_guess_ended(const struct drdy_clock *clock, s64 ns)
{
	return reached(&clock->best, &clock->best, ns);
}

/* The conversion ends between these times. With a fix behind it, that bounds the period too. */
void drdy_clock_narrow(struct drdy_clock *clock, s64 number, s64 from_ns, s64 until_ns)
{
	const struct drdy_fix *fix = &clock->fixes[0];
	s64 least, most, slack = wander(clock);

	set_bounds(clock, number, from_ns, until_ns);
	if (!clock->has_fixes || number <= fix->number)
		return;

	least = div64_s64((from_ns - fix->late_ns) * BIT_ULL(DRDY_SHIFT), number - fix->number);
	most = div64_s64((until_ns - fix->early_ns) * BIT_ULL(DRDY_SHIFT), number - fix->number);
	clock->early.period = clamp(clock->early.period, least, most) - slack;
	clock->late.period = clamp(clock->late.period, least, most) + slack;
}

/* Call when the bounds are narrow. The fixes lie ever further back, up to a limit. */
void drdy_clock_take_fix(struct drdy_clock *clock, s64 number)
{
	const struct drdy_fix fix = {
		number, drdy_clock_earliest(clock, number), drdy_clock_latest(clock, number)
	};
	struct drdy_fix *fixes = clock->fixes;

	if (!clock->has_fixes) {
		fixes[0] = fix;
		fixes[1] = fix;
	} else if (fix.late_ns - fixes[1].late_ns >
		   min_t(s64, FIX_NS, 2 * (fixes[1].late_ns - fixes[0].late_ns))) {
		fixes[0] = fixes[1];
		fixes[1] = fix;
	}
	clock->has_fixes = true;
}

/* Where reads have shown the best guess to be wrong, it goes to the middle of what they allow. */
void drdy_clock_centre(struct drdy_clock *clock, s64 number)
{
	s64 early_ns = drdy_clock_earliest(clock, number);
	s64 late_ns = drdy_clock_latest(clock, number);
	s64 ns = drdy_line_at(&clock->best, number), slack = wander(clock);
	/* A lucky probe must not make the timestamps jump. */
	s64 slack_ns = clock->measured ? clock->guard_ns : 0;
	struct drdy_line *best = &clock->best;

	best->number = number;
	best->ns = clamp(ns, early_ns - slack_ns, late_ns + slack_ns);
	if (abs(best->ns - ns) > slack_ns)
		best->ns = (early_ns + late_ns) >> 1;
	/* No end comes after its edge. */
	if (best->ns > ns + clock->latency_ns &&
	    ns + clock->latency_ns >= early_ns + clock->guard_ns)
		best->ns = ns + clock->latency_ns;
	if (best->period < clock->early.period + slack || best->period > clock->late.period - slack)
		best->period = (clock->early.period + clock->late.period) >> 1;

	clock->latency_ns += ns - best->ns;
	clock->measured = true;
	clock->before_ns = best->ns - early_ns + clock->period_ns / 16;
	clock->after_ns = min(late_ns - best->ns, abs(clock->latency_ns)) + clock->period_ns / 16;
}

/*
 * The best guess follows a new floor, unless the move looks like the latency's;
 * then this returns false. While @blind, it is taken to be as good as it was,
 * and sets the bounds.
 */
bool drdy_clock_steer(struct drdy_clock *clock, const struct drdy_envelope *envelope, s64 number,
		      bool blind)
{
	const struct drdy_line *floor = &envelope->floor;
	s64 moved_ns = floor->ns - clock->latency_ns - drdy_line_at(&clock->best, floor->number);
	s64 doubt = slope_doubt(envelope);
	bool slope_holds, follows;

	if (blind)
		slope_holds = !clock->measured || 8 * envelope->spread_ns <= clock->period_ns;
	else
		slope_holds = floor->period >= clock->early.period &&
			      floor->period <= clock->late.period;

	follows = slope_holds && (!clock->measured || abs(moved_ns) <= STEP_NS);
	if (!follows)
		clock->latency_ns += moved_ns;
	if (!slope_holds)
		return false;

	clock->best = *floor;
	clock->best.ns -= clock->latency_ns;
	doubt += wander(clock);
	if (blind) {
		/* The lowest of the points may have been glitches. */
		s64 after_ns = clock->after_ns + min(envelope->spread_ns, clock->period_ns / 8);

		set_bounds(clock, number, drdy_line_at(&clock->best, number) - clock->before_ns,
			   drdy_line_at(&clock->best, number) + after_ns);
		clock->early.period = max(floor->period - doubt, envelope->least_period);
		clock->late.period = min(floor->period + doubt, envelope->most_period);
		clock->has_fixes = false;
	} else if (envelope->block > 1) {
		/* Reads will check this, so it can allow for a latency that creeps. */
		doubt *= 3;
		set_bounds(clock, number, drdy_clock_earliest(clock, number),
			   drdy_clock_latest(clock, number));
		clock->early.period = max(floor->period - doubt, clock->early.period);
		clock->late.period = min(floor->period + doubt, clock->late.period);
	}

	return follows;
}
