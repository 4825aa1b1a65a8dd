/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Every difference between kernel versions. The drivers are written for the
 * newest kernel; Kbuild puts this in front of each file to fill in the rest.
 */
#ifndef _ADS1299_COMPAT_H
#define _ADS1299_COMPAT_H

#include <linux/gpio/driver.h>
#include <linux/hrtimer.h>
#include <linux/iio/buffer.h>

#ifndef HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

#ifdef HAVE_GPIO_SET_RETURNS_INT
#define DEFINE_COMPAT_GPIO_SET(fn)	static_assert(true)
#define COMPAT_GPIO_SET(fn)		fn
#else
#define DEFINE_COMPAT_GPIO_SET(fn)						\
	static void fn##_void(struct gpio_chip *gpio, unsigned int line, int value) \
	{									\
		fn(gpio, line, value);						\
	}									\
	static_assert(true)
#define COMPAT_GPIO_SET(fn)		fn##_void
#endif

#ifdef HAVE_IIO_BOOL_EVENT_STATE
#define COMPAT_IIO_EVENT_STATE		bool
#else
#define COMPAT_IIO_EVENT_STATE		int
#endif

/* The core indexes its names with these types, so they cannot be filled in. */
#ifdef HAVE_IIO_EV_TYPE_FAULT
#define COMPAT_HAS_OPENWIRE_EVENT	1
#else
#define COMPAT_HAS_OPENWIRE_EVENT	0
#endif

#ifndef HAVE_IIO_PUSH_WITH_TS
static inline int iio_push_to_buffers_with_ts(struct iio_dev *indio_dev, void *data, size_t size,
					      s64 timestamp)
{
	return iio_push_to_buffers_with_timestamp(indio_dev, data, timestamp);
}
#endif

#endif
