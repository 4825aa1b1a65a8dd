/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Follows a converter's period and phase from the times at which its DRDY
 * interrupts ran. All times are CLOCK_MONOTONIC_RAW, in nanoseconds: NTP steers
 * every other clock, and not the converter's.
 */
#ifndef _IIO_SAMPLE_CLOCK_H
#define _IIO_SAMPLE_CLOCK_H

#include <linux/bits.h>
#include <linux/limits.h>
#include <linux/minmax.h>
#include <linux/types.h>

#define IIO_SAMPLE_CLOCK_SHIFT	24
/* Keeps shifted times within 64 bits; lock is lost long before. */
#define IIO_SAMPLE_CLOCK_FAR_NS	BIT_ULL(36)

/**
 * struct iio_latency - how long before the line conversions end
 * @least: a bound, shifted
 * @most: the other
 * @moved: how far edges have pulled the line since the last measurement, shifted
 * @loosened: and how much each bound has given way since then
 * @taken_off_ns: what timestamps leave out; it changes only to stay within the bounds
 * @measured: the bounds hold. Otherwise the latency is assumed not to have changed.
 * @any_period: they may still be off by whole periods
 * @flat: frames of different conversions have been alike, and none has differed since
 * @least_is_fresh: reads have set @least, in the measurement under way
 * @most_is_fresh: likewise
 */
struct iio_latency {
	s64 least;
	s64 most;
	s64 moved;
	s64 loosened;
	s32 taken_off_ns;
	bool measured;
	bool any_period;
	bool flat;
	bool least_is_fresh;
	bool most_is_fresh;
};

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
 * @drift_rate: how fast the conversions may part from the line, shifted
 * @early_ns: mean of how far edges come before the line, late ones counting 0
 * @late_ns: mean of how far they come after it, likewise
 * @gap_doubt_ns: error left over from gaps, until later edges average it out
 * @unrest: how far the mean edge has lately been from the line, shifted
 * @latency: from a conversion's end to the line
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
	u64 drift_rate;
	s32 early_ns;
	s32 late_ns;
	u32 gap_doubt_ns;
	u64 unrest;
	struct iio_latency latency;
};

/* sample-clock.c */
void iio_sample_clock_init(struct iio_sample_clock *clock, u32 period_ns);
void iio_sample_clock_edge(struct iio_sample_clock *clock, u64 now);
u64 iio_sample_clock_time(const struct iio_sample_clock *clock, s64 number);
s64 iio_sample_clock_periods_until(const struct iio_sample_clock *clock, u64 now);
s32 iio_sample_clock_lead_ns(const struct iio_sample_clock *clock, u64 now);
s32 iio_sample_clock_lag_ns(const struct iio_sample_clock *clock, u64 now);

/* latency.c */
u64 iio_sample_clock_surely_by(const struct iio_sample_clock *clock, s64 number);
s64 iio_sample_clock_surely_ended(const struct iio_sample_clock *clock, u64 now);
s64 iio_sample_clock_maybe_ended(const struct iio_sample_clock *clock, u64 now);
void iio_sample_clock_doubt_latency(struct iio_sample_clock *clock);
bool iio_sample_clock_ended_between(struct iio_sample_clock *clock, u64 from_ns, u64 until_ns,
				    s64 known);
void iio_sample_clock_accept_latency(struct iio_sample_clock *clock);

/* An edge has moved the line by @pull, and the conversions' ends by up to @doubt either way. */
static inline void iio_latency_follow(struct iio_latency *latency, s64 pull, s64 doubt)
{
	latency->least += pull - doubt;
	latency->most += pull + doubt;
	latency->moved += pull;
	latency->loosened += doubt;

	if (!latency->any_period)
		latency->taken_off_ns = clamp_t(s64, latency->taken_off_ns,
						latency->least >> IIO_SAMPLE_CLOCK_SHIFT,
						latency->most >> IIO_SAMPLE_CLOCK_SHIFT);
}

static inline void iio_latency_distrust_stale(struct iio_latency *latency, s64 by)
{
	latency->least -= latency->least_is_fresh ? 0 : by;
	latency->most += latency->most_is_fresh ? 0 : by;
}

static inline s64 iio_latency_doubt_ns(const struct iio_latency *latency)
{
	return (latency->most - latency->least) >> IIO_SAMPLE_CLOCK_SHIFT;
}

/* The newest conversion that the line has reached by @now */
static inline s64 iio_sample_clock_number_at(const struct iio_sample_clock *clock, u64 now)
{
	u32 period_ns = clock->period >> IIO_SAMPLE_CLOCK_SHIFT;

	if (now - clock->edge_ns < period_ns)
		return clock->number;
	if (clock->edge_ns - now < period_ns)
		return clock->number - 1;

	return clock->number + iio_sample_clock_periods_until(clock, now);
}

/* How far the conversions may have parted from the line, from the newest edge until @now */
static inline s32 iio_sample_clock_drift_ns(const struct iio_sample_clock *clock, u64 now)
{
	u64 since = clamp_t(s64, now - clock->edge_ns, 0, IIO_SAMPLE_CLOCK_FAR_NS);

	return min_t(u64, since * clock->drift_rate >> IIO_SAMPLE_CLOCK_SHIFT, S32_MAX / 4);
}

/* The mean distance of edges from the line */
static inline u32 iio_sample_clock_jitter_ns(const struct iio_sample_clock *clock)
{
	return clock->early_ns + clock->late_ns;
}

/* Numbers and times mean something only while this holds. */
static inline bool iio_sample_clock_locked(const struct iio_sample_clock *clock)
{
	return clock->edges >= clock->warm_up;
}

#endif
