/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How NTP has lately steered CLOCK_MONOTONIC away from raw time. A frame is
 * stamped a while after its conversion, and a slew may begin or end in between.
 */
#ifndef _IIO_STEERING_H
#define _IIO_STEERING_H

#include <linux/types.h>

#define IIO_STEERING_POINTS	256

/**
 * struct iio_steering - the offset between the two clocks, at the recent reads
 * @points: the offset at a raw time, and how fast it was changing then
 * @newest: count of points, less one
 * @mixed: the newest point's rate may be a mean of two slews; what follows will correct it
 */
struct iio_steering {
	struct iio_steering_point {
		u64 raw_ns;
		s64 offset_ns;
		s32 rate;
	} points[IIO_STEERING_POINTS];
	unsigned int newest;
	bool mixed;
};

void iio_steering_init(struct iio_steering *steering);
u64 iio_steering_before_read(struct iio_steering *steering);
u64 iio_steering_after_read(struct iio_steering *steering);
u64 iio_steering_to_monotonic(const struct iio_steering *steering, u64 raw_ns);
s64 iio_steering_span(const struct iio_steering *steering, s64 raw_span_ns);

#endif
