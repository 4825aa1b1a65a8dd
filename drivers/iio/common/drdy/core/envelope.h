/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Interrupts are only ever late. So a line through the edges moves with the
 * latency, and the line under them, their floor, does not.
 */
#ifndef _DRDY_ENVELOPE_H
#define _DRDY_ENVELOPE_H

#include <linux/types.h>

/* Periods are in nanoseconds, shifted left by this. */
#define DRDY_SHIFT		16
#define DRDY_ENVELOPE_POINTS	16

/* Gives each conversion a time: @ns for @number, and @period more for each after it. */
struct drdy_line {
	s64 number;
	s64 ns;
	s64 period;
};

struct drdy_envelope {
	/* The quickest edge of each block, oldest first, and then that of the open block */
	struct drdy_point {
		s64 number;
		s64 ns;
	} points[DRDY_ENVELOPE_POINTS];
	unsigned int count;
	/* Edges that make a block, now and at most, and those in the open one */
	unsigned int block;
	unsigned int longest_block;
	unsigned int filled;
	/* How far above the floor the open block's point is, and the highest point */
	s64 open_ns;
	s64 spread_ns;
	/* What the oscillator allows, and whether the edges ask for a slope outside that */
	s64 least_period;
	s64 most_period;
	bool out_of_range;
	struct drdy_line floor;
};

static inline s64 drdy_line_at(const struct drdy_line *line, s64 number)
{
	return line->ns + ((number - line->number) * line->period >> DRDY_SHIFT);
}

void drdy_envelope_begin(struct drdy_envelope *envelope, u32 period_ns);
bool drdy_envelope_add(struct drdy_envelope *envelope, s64 number, s64 ns);

#endif
