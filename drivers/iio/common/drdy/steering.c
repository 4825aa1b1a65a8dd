// SPDX-License-Identifier: GPL-2.0-only
/* From raw time, on which the sample clock is fitted, to the clocks that NTP steers. */

#include <linux/bits.h>
#include <linux/delay.h>
#include <linux/export.h>
#include <linux/iio/common/drdy.h>
#include <linux/irqflags.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/timekeeping.h>

#include "steering.h"

#define RATE_SHIFT		24
#define RATE_ONE		((s32)BIT(RATE_SHIFT))
/* Over one read, a counter's ticks blur the rate by a fifth of this. */
#define RATE_BLUR		(RATE_ONE / 100)
/* Reading two clocks in turn blurs their offset by less than this. */
#define OFFSET_BLUR_NS		256
/* fsleep() would let a long wait run far over, and that eats into the time that libiio gives. */
#define LONG_WAIT_US		100

static unsigned int slot(unsigned int count)
{
	return count % IIO_STEERING_POINTS;
}

static struct iio_steering_point compare_clocks(void)
{
	struct iio_steering_point point = { };
	unsigned long flags;

	local_irq_save(flags);
	point.raw_ns = ktime_get_raw_ns();
	point.offset_ns = ktime_get_ns() - point.raw_ns;
	local_irq_restore(flags);

	return point;
}

static s32 rate_between(const struct iio_steering_point *from, const struct iio_steering_point *to)
{
	return div64_s64((to->offset_ns - from->offset_ns) * RATE_ONE,
			 to->raw_ns - from->raw_ns + 1);
}

static s64 offset_by(const struct iio_steering_point *point, u64 raw_ns)
{
	return point->offset_ns + ((s64)(raw_ns - point->raw_ns) * point->rate >> RATE_SHIFT);
}

void iio_steering_init(struct iio_steering *steering)
{
	steering->newest = 0;
	steering->mixed = false;
	steering->points[0] = compare_clocks();
}

/* Returns the raw time. While nothing steers, one point does for all reads. */
u64 iio_steering_before_read(struct iio_steering *steering)
{
	struct iio_steering_point *last = &steering->points[slot(steering->newest)];
	struct iio_steering_point point = compare_clocks();

	if (abs(point.offset_ns - last->offset_ns) >= OFFSET_BLUR_NS) {
		point.rate = rate_between(last, &point);
		if (steering->mixed)
			last->rate = point.rate;
	} else if (steering->mixed) {
		return point.raw_ns;
	} else if (!last->rate) {
		last->raw_ns = point.raw_ns;
		return point.raw_ns;
	}

	steering->mixed = abs(point.rate - last->rate) > RATE_BLUR;
	steering->points[slot(++steering->newest)] = point;
	return point.raw_ns;
}

/* Returns the raw time. The rate since the last read is wrong if the slew has changed. */
u64 iio_steering_after_read(struct iio_steering *steering)
{
	struct iio_steering_point *last = &steering->points[slot(steering->newest)];
	struct iio_steering_point point;
	s32 rate;

	if (!last->rate && !steering->mixed)
		return ktime_get_raw_ns();

	steering->mixed = false;
	point = compare_clocks();
	rate = rate_between(last, &point);
	if (abs(rate - last->rate) > RATE_BLUR)
		last->rate = rate;

	return point.raw_ns;
}

u64 iio_steering_to_monotonic(const struct iio_steering *steering, u64 raw_ns)
{
	unsigned int left = min_t(unsigned int, steering->newest, IIO_STEERING_POINTS - 1);
	const struct iio_steering_point *after, *before;
	unsigned int count = steering->newest;
	s64 offset;

	for (; left && steering->points[slot(count - 1)].raw_ns >= raw_ns; left--)
		count--;

	after = &steering->points[slot(count)];
	before = &steering->points[slot(count - 1)];
	offset = offset_by(after, raw_ns);

	/* Where the slew changed between two points, their lines cross at that moment. */
	if (left && after->rate - before->rate > RATE_BLUR)
		offset = max(offset, offset_by(before, raw_ns));
	if (left && before->rate - after->rate > RATE_BLUR)
		offset = min(offset, offset_by(before, raw_ns));

	return raw_ns + offset;
}

/*
 * What to set a timer for, so that it runs no longer than this in raw time. The
 * kernel sets its hardware as if there were no slew, so a fast clock gets no more.
 */
s64 iio_steering_span(const struct iio_steering *steering, s64 raw_span_ns)
{
	s32 rate = min(steering->points[slot(steering->newest)].rate, 0);

	return raw_span_ns + (raw_span_ns * rate >> RATE_SHIFT);
}

/* Waits for a time that a data sheet asks for. A sleep alone ends early when the clock is fast. */
void iio_drdy_wait_us(unsigned long us)
{
	u64 deadline = ktime_get_raw_ns() + (u64)us * NSEC_PER_USEC;
	s64 left_ns;

	while ((left_ns = deadline - ktime_get_raw_ns()) > 0) {
		us = DIV_ROUND_UP_ULL(left_ns, NSEC_PER_USEC);
		if (us < LONG_WAIT_US)
			fsleep(us);
		else
			usleep_range(us, us + LONG_WAIT_US);
	}
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_wait_us, COMPAT_NS(IIO_DRDY));
