/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * When conversions end: two bounds, which reads set and which number the frames,
 * and a best guess, which edges steer and which stamps them.
 */
#ifndef _DRDY_SAMPLE_CLOCK_H
#define _DRDY_SAMPLE_CLOCK_H

#include <linux/time64.h>

#include "envelope.h"

/* The bounds of one conversion, kept to measure the period from */
struct drdy_fix {
	s64 number;
	s64 early_ns;
	s64 late_ns;
};

struct drdy_clock {
	s64 period_ns;
	/* A read that is latched this close to an end may be torn. */
	s64 guard_ns;
	/* Their slopes bound the period, so they part until reads narrow them. */
	struct drdy_line early;
	struct drdy_line late;
	struct drdy_line best;
	/* From the best guess to the floor of the edges, and whether reads have shown it */
	s64 latency_ns;
	bool measured;
	/* How far from the best guess the bounds are held, while reads cannot narrow them */
	s64 before_ns;
	s64 after_ns;
	struct drdy_fix fixes[2];
	bool has_fixes;
};

/* Back in time, each bound has the other's slope. */
static inline s64 drdy_bound_at(const struct drdy_line *bound, const struct drdy_line *other,
				s64 number)
{
	s64 periods = number - bound->number;

	return bound->ns + (periods * (periods < 0 ? other : bound)->period >> DRDY_SHIFT);
}

static inline s64 drdy_clock_earliest(const struct drdy_clock *clock, s64 number)
{
	return drdy_bound_at(&clock->early, &clock->late, number);
}

static inline s64 drdy_clock_latest(const struct drdy_clock *clock, s64 number)
{
	return drdy_bound_at(&clock->late, &clock->early, number);
}

static inline s64 drdy_clock_width(const struct drdy_clock *clock, s64 number)
{
	return drdy_clock_latest(clock, number) - drdy_clock_earliest(clock, number);
}

/* When the quickest edge is expected, which is never before the end */
static inline s64 drdy_clock_floor(const struct drdy_clock *clock, s64 number)
{
	return drdy_line_at(&clock->best, number) + (clock->latency_ns > 0 ? clock->latency_ns : 0);
}

static inline bool drdy_clock_is_on_floor(const struct drdy_clock *clock, s64 number, s64 edge_ns)
{
	return edge_ns + 2 * NSEC_PER_USEC >= drdy_clock_floor(clock, number);
}

/* A read that is latched before this has nothing of the conversion after @number. */
static inline s64 drdy_clock_deadline(const struct drdy_clock *clock, s64 number)
{
	return drdy_clock_earliest(clock, number + 1) - clock->guard_ns;
}

void drdy_clock_begin(struct drdy_clock *clock, const struct drdy_envelope *envelope);
void drdy_clock_widen(struct drdy_clock *clock, s64 number);
s64 drdy_clock_surely_ended(const struct drdy_clock *clock, s64 ns);
s64 drdy_clock_maybe_ended(const struct drdy_clock *clock, s64 ns);
s64 drdy_clock_guess_ended(const struct drdy_clock *clock, s64 ns);
void drdy_clock_narrow(struct drdy_clock *clock, s64 number, s64 from_ns, s64 until_ns);
void drdy_clock_take_fix(struct drdy_clock *clock, s64 number);
void drdy_clock_centre(struct drdy_clock *clock, s64 number);
bool drdy_clock_steer(struct drdy_clock *clock, const struct drdy_envelope *envelope, s64 number,
		      bool blind);

#endif
