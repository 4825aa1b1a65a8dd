/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Every difference between kernel versions. The drivers are written for the
 * newest kernel; this goes in front of each file, and fills in the rest.
 */
#ifndef _ADS1299_COMPAT_H
#define _ADS1299_COMPAT_H

#ifndef HAVE_GUARD
#error "This kernel has no guard(): Linux 6.1.79 or later is needed."
#endif

#include <linux/gpio/driver.h>
#include <linux/hrtimer.h>
#include <linux/iio/buffer.h>
#include <linux/iio/iio.h>
#include <linux/iio/trigger.h>
#include <linux/property.h>
#include <linux/ptp_clock_kernel.h>
#include <linux/regmap.h>
#include <linux/regulator/consumer.h>
#include <linux/spi/spi.h>

/* Out of tree, the kernel's version does not tell the drivers'. */
#define COMPAT_RELEASE			"0.3.0"

#ifdef HAVE_UNQUOTED_NAMESPACES
#define COMPAT_NS(name)			name
#else
#define COMPAT_NS(name)			#name
#endif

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
#define DEFINE_COMPAT_GPIO_SET(fn)	static_assert(__same_type(fn(NULL, 0, 0), 0))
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

#ifndef HAVE_IIO_VALIDATE_OWN_TRIGGER
static inline int iio_validate_own_trigger(struct iio_dev *indio_dev, struct iio_trigger *trigger)
{
	return iio_trigger_validate_own_device(trigger, indio_dev);
}
#endif

#ifndef HAVE_MUTEX_DEVM_INIT
static inline int devm_mutex_init(struct device *dev, struct mutex *lock)
{
	mutex_init(lock);
	return 0;
}
#endif

/* The raw times between which the SPI core says that a transfer lay */
#ifdef HAVE_PTP_STS_CLOCKID
#define COMPAT_PTP_STS_RAW		{ .clockid = CLOCK_MONOTONIC_RAW }
#else
#define COMPAT_PTP_STS_RAW		{ }
#endif

static inline void compat_ptp_sts_raw(const struct ptp_system_timestamp *sts, u64 *pre, u64 *post)
{
#if defined(HAVE_PTP_STS_SNAPSHOTS)
	*pre = sts->pre_sts.systime;
	*post = sts->post_sts.systime;
#elif defined(HAVE_PTP_STS_CLOCKID)
	*pre = timespec64_to_ns(&sts->pre_ts);
	*post = timespec64_to_ns(&sts->post_ts);
#else
	/* These are of the wall clock, which NTP slews by less than an eighth. */
	u64 before = ktime_get_raw_ns(), real = ktime_get_real_ns(), after = ktime_get_raw_ns();
	u64 since_pre = real - timespec64_to_ns(&sts->pre_ts);
	u64 since_post = real - timespec64_to_ns(&sts->post_ts);

	*pre = before - since_pre - since_pre / 8;
	*post = after - since_post + since_post / 8;
#endif
}

#ifndef HAVE_REGCACHE_MAPLE
#define REGCACHE_MAPLE			REGCACHE_RBTREE
#endif

#ifndef HAVE_REGULATOR_READ_VOLTAGE
static inline int devm_regulator_get_enable_read_voltage(struct device *dev, const char *id)
{
	struct regulator *supply = devm_regulator_get_optional(dev, id);
	int ret;

	if (IS_ERR(supply))
		return PTR_ERR(supply);

	ret = devm_regulator_get_enable_optional(dev, id);
	if (ret)
		return ret;

	return regulator_get_voltage(supply);
}
#endif

#ifndef HAVE_SPI_ALLOC_HOST
#define devm_spi_alloc_host		devm_spi_alloc_master
#endif

#ifndef HAVE_SPI_DEVM_OPTIMIZE
static inline int devm_spi_optimize_message(struct device *dev, struct spi_device *spi,
					    struct spi_message *message)
{
	return 0;
}
#endif

#ifndef HAVE_SPI_GET_CHIPSELECT
static inline u8 spi_get_chipselect(const struct spi_device *spi, u8 index)
{
	return spi->chip_select;
}
#endif

#ifndef HAVE_SPI_MATCH_DATA
static inline const void *spi_get_device_match_data(const struct spi_device *spi)
{
	return device_get_match_data(&spi->dev) ?: (void *)spi_get_device_id(spi)->driver_data;
}
#endif

#ifndef HAVE_FWNODE_NAME_EQ
static inline bool fwnode_name_eq(const struct fwnode_handle *node, const char *name)
{
	const char *own = fwnode_get_name(node);

	return strcspn(own, "@") == strlen(name) && strstarts(own, name);
}
#endif

#endif
