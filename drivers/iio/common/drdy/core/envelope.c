// SPDX-License-Identifier: GPL-2.0-only
/* Fits the floor: the side of the points' lower hull that passes under the middle one. */

#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "envelope.h"

/* The ADS1299's oscillator is within 2.5 % (SBAS499A 7.5). */
#define PERIOD_RANGE_PERCENT	3
/* Blocks grow until each is likely to hold a quick edge, on a host that steps its CPU's clock. */
#define BLOCK_NS		(32 * NSEC_PER_MSEC)
#define BLOCK_EDGES		32

void drdy_envelope_begin(struct drdy_envelope *envelope, u32 period_ns)
{
	s64 period = (s64)period_ns << DRDY_SHIFT;
	s64 range = (s64)(period_ns / 100 * PERIOD_RANGE_PERCENT) << DRDY_SHIFT;

	*envelope = (struct drdy_envelope) {
		.block = 1,
		.longest_block = max_t(u32, BLOCK_EDGES, (u32)BLOCK_NS / period_ns),
		.least_period = period - range,
		.most_period = period + range,
		.floor.period = period,
	};
}

static s64 height_ns(const struct drdy_envelope *envelope, const struct drdy_point *point)
{
	return point->ns - drdy_line_at(&envelope->floor, point->number);
}

static const struct drdy_point *next_corner(const struct drdy_point *from,
					    const struct drdy_point *last)
{
	const struct drdy_point *point, *corner = last;

	for (point = from + 1; point < last; point++)
		if ((point->ns - from->ns) * (corner->number - from->number) <
		    (corner->ns - from->ns) * (point->number - from->number))
			corner = point;

	return corner;
}

static void fit(struct drdy_envelope *envelope)
{
	const struct drdy_point *first = envelope->points, *last = first + envelope->count - 1;
	const struct drdy_point *from = first, *to = first, *point;
	s64 period = envelope->floor.period, lowest = S64_MAX, highest = S64_MIN;

	while (to < last && to <= first + (last - first) / 2) {
		from = to;
		to = next_corner(from, last);
	}
	if (to != from)
		period = div64_s64((to->ns - from->ns) << DRDY_SHIFT, to->number - from->number);

	envelope->floor = (struct drdy_line) {
		last->number, last->ns, clamp(period, envelope->least_period, envelope->most_period)
	};
	envelope->out_of_range = envelope->floor.period != period;

	for (point = first; point <= last; point++) {
		lowest = min(lowest, height_ns(envelope, point));
		highest = max(highest, height_ns(envelope, point));
	}
	envelope->floor.ns += lowest;
	envelope->spread_ns = highest - lowest;
}

/* Joins the blocks in pairs, or forgets the oldest once they are long enough. */
static void make_room(struct drdy_envelope *envelope)
{
	struct drdy_point *points = envelope->points;
	const struct drdy_point *pair = points;
	unsigned int i;

	if (envelope->block >= envelope->longest_block) {
		memmove(points, points + 1, --envelope->count * sizeof(*points));
		return;
	}

	envelope->block *= 2;
	envelope->count /= 2;
	for (i = 0; i < envelope->count; i++, pair += 2)
		points[i] = pair[height_ns(envelope, pair + 1) < height_ns(envelope, pair)];
}

/* Returns true if the floor has been fitted anew. Numbers must rise. */
bool drdy_envelope_add(struct drdy_envelope *envelope, s64 number, s64 ns)
{
	const struct drdy_point point = { number, ns };
	s64 height = height_ns(envelope, &point);

	if (!envelope->filled || height < envelope->open_ns) {
		envelope->points[envelope->count] = point;
		envelope->open_ns = height;
	}
	if (++envelope->filled < envelope->block)
		return false;

	envelope->filled = 0;
	envelope->count++;
	fit(envelope);
	if (envelope->count == DRDY_ENVELOPE_POINTS)
		make_room(envelope);

	return true;
}
