/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Follows a converter's period and phase from the times at which its DRDY
 * interrupts ran. All times are CLOCK_MONOTONIC, in nanoseconds.
 */
#ifndef _IIO_SAMPLE_CLOCK_H
#define _IIO_SAMPLE_CLOCK_H

#include <linux/types.h>

#define IIO_SAMPLE_CLOCK_SHIFT	24

/**
 * struct iio_sample_clock - a straight line fitted to the newest edges
 * @number: the conversion of the newest edge; may be set while locked
 * @edge_ns: where the line puts that edge
 * @edge_fraction: and the part of a nanosecond, shifted
 * @period: the line's slope, shifted
 * @nominal_ns: the period that was asked for
 * @edges: how many edges the fit remembers; 0 before the first
 * @max_edges: the most that it remembers
 * @warm_up: how many it needs to lock
 * @phase_gain: weight of one edge in the phase, shifted
 * @period_gain: and in the period
 * @phase_doubt: error of the phase per unit of jitter, shifted
 * @drift_doubt: error gained per nanosecond and unit of jitter, shifted twice
 * @early_ns: mean of how far edges come before the line, late ones counting 0
 * @late_ns: mean of how far they come after it, likewise
 * @gap_doubt_ns: error left over from gaps, until later edges average it out
 */
struct iio_sample_clock {
	s64 number;
	u64 edge_ns;
	u32 edge_fraction;
	u64 period;
	u32 nominal_ns;
	u32 edges;
	u32 max_edges;
	u32 warm_up;
	u32 phase_gain;
	u32 period_gain;
	u32 phase_doubt;
	u64 drift_doubt;
	s32 early_ns;
	s32 late_ns;
	u32 gap_doubt_ns;
};

void iio_sample_clock_init(struct iio_sample_clock *clock, u32 period_ns);
void iio_sample_clock_edge(struct iio_sample_clock *clock, u64 now);
u64 iio_sample_clock_time(const struct iio_sample_clock *clock, s64 number);
u64 iio_sample_clock_surely_by(const struct iio_sample_clock *clock, s64 number);
s64 iio_sample_clock_surely_ended(const struct iio_sample_clock *clock, u64 now);
s64 iio_sample_clock_maybe_ended(const struct iio_sample_clock *clock, u64 now);

/* Numbers and times mean something only while this holds. */
static inline bool iio_sample_clock_locked(const struct iio_sample_clock *clock)
{
	return clock->edges >= clock->warm_up;
}

#endif
