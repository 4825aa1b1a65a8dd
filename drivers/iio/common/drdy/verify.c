// SPDX-License-Identifier: GPL-2.0-only
/* With no CRC, only reading a frame again shows that the bus has not changed it. */

#include <linux/string.h>

#include "internal.h"

/* Enough for a conversion to come between two, and bits to flip in two others */
#define MOST_READS		10
/*
 * Where one read in 50 is damaged, two alike are so twice in a million frames.
 * So for this long after any damage, a third must agree.
 */
#define NOISY_NS		(10ULL * NSEC_PER_SEC)

/* Call while not streaming. */
void iio_drdy_set_verify(struct iio_drdy *drdy, bool verify)
{
	drdy->verify = verify;
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_set_verify, COMPAT_NS(IIO_DRDY));

/* Whether all from @read until @until_ns sees one conversion, by the clock or by its edge */
static bool iio_drdy_is_one_conversion(const struct iio_drdy *drdy,
				       const struct iio_drdy_read *read, u64 until_ns)
{
	const struct iio_sample_clock *clock = &drdy->reader.clock;

	return max(iio_sample_clock_surely_ended(clock, read->request.from_ns), read->announced) ==
	       iio_sample_clock_maybe_ended(clock, until_ns);
}

/* Repeats @read, which then has the times of the first read that others agreed with. */
void iio_drdy_verify(struct iio_drdy *drdy, struct iio_drdy_read *read)
{
	unsigned int reads, agreeing = 1, bytes = read->request.bytes;
	struct iio_drdy_read again;
	u64 start;

	for (reads = 1; reads < MOST_READS; reads++) {
		memcpy(drdy->unverified_frame, drdy->config.frame, bytes);
		again = (struct iio_drdy_read){ { bytes, read->request.split } };
		start = iio_steering_before_read(&drdy->steering);
		iio_drdy_transfer(drdy, &again, start);

		if (!read->failed && !again.failed &&
		    !memcmp(drdy->unverified_frame, drdy->config.frame, bytes)) {
			if (++agreeing > 2 || start > drdy->noisy_until_ns)
				return;
			continue;
		}

		/* Frames of two conversions differ anyway. */
		if (iio_drdy_is_one_conversion(drdy, read, again.request.until_ns)) {
			drdy->noisy_until_ns = start + NOISY_NS;
			atomic64_inc(&drdy->counters[IIO_DRDY_DAMAGED]);
		}

		*read = again;
		agreeing = 1;
	}

	read->failed = true;
}
