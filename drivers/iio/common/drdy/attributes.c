// SPDX-License-Identifier: GPL-2.0-only
/* What sysfs shows: the scan's elements, the counters, and frame_check. */

#include <linux/sysfs.h>
#include <linux/timekeeping.h>

#include "internal.h"

static ssize_t iio_drdy_show_counter(struct iio_dev *indio_dev, uintptr_t counter,
				     const struct iio_chan_spec *chan, char *buf)
{
	struct iio_drdy *drdy = iio_device_get_drvdata(indio_dev);

	return sysfs_emit(buf, "%lld\n", atomic64_read(&drdy->counters[counter]));
}

static ssize_t iio_drdy_show_parent(struct iio_dev *indio_dev, uintptr_t unused,
				    const struct iio_chan_spec *chan, char *buf)
{
	return sysfs_emit(buf, "%s\n", dev_name(indio_dev->dev.parent));
}

static ssize_t iio_drdy_show_now(struct iio_dev *indio_dev, uintptr_t unused,
				 const struct iio_chan_spec *chan, char *buf)
{
	clockid_t clock = iio_device_get_clock(indio_dev);

	/* Frames are stamped finely even on a coarse clock. */
	return sysfs_emit(buf, "%lld\n", clock == CLOCK_MONOTONIC_RAW ? ktime_get_raw_ns() :
			  ktime_get_ns() + iio_drdy_clock_offset(indio_dev));
}

static const char *const iio_drdy_frame_checks[] = { "strict", "relaxed" };

static int iio_drdy_get_frame_check(struct iio_dev *indio_dev, const struct iio_chan_spec *chan)
{
	struct iio_drdy *drdy = iio_device_get_drvdata(indio_dev);

	return READ_ONCE(drdy->relaxed);
}

static int iio_drdy_set_frame_check(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				    unsigned int relaxed)
{
	struct iio_drdy *drdy = iio_device_get_drvdata(indio_dev);

	guard(mutex)(drdy->config.lock);

	if (drdy->streaming)
		return -EBUSY;

	WRITE_ONCE(drdy->relaxed, relaxed);
	return 0;
}

static const struct iio_enum iio_drdy_frame_check = {
	.items = iio_drdy_frame_checks,
	.num_items = ARRAY_SIZE(iio_drdy_frame_checks),
	.get = iio_drdy_get_frame_check,
	.set = iio_drdy_set_frame_check,
};

#define IIO_DRDY_COUNTER(_name, _counter) {	\
	.name = _name,				\
	.shared = IIO_SHARED_BY_ALL,		\
	.read = iio_drdy_show_counter,		\
	.private = _counter,			\
}

static const struct iio_chan_spec_ext_info iio_drdy_attributes[] = {
	IIO_DRDY_COUNTER("frames_missed", IIO_DRDY_MISSED),
	IIO_DRDY_COUNTER("frames_corrupt", IIO_DRDY_CORRUPT),
	IIO_DRDY_COUNTER("frames_overflowed", IIO_DRDY_OVERFLOWED),
	IIO_DRDY_COUNTER("chip_restarts", IIO_DRDY_RESTARTS),
	IIO_DRDY_COUNTER("chip_resets", IIO_DRDY_RESETS),
	IIO_DRDY_COUNTER("register_repairs", IIO_DRDY_REPAIRS),
	IIO_DRDY_COUNTER("reads_damaged", IIO_DRDY_DAMAGED),
	IIO_DRDY_COUNTER("edges_extra", IIO_DRDY_EXTRA_EDGES),
	IIO_DRDY_COUNTER("edges_missing", IIO_DRDY_MISSING_EDGES),
	IIO_ENUM("frame_check", IIO_SHARED_BY_ALL, &iio_drdy_frame_check),
	IIO_ENUM_AVAILABLE("frame_check", IIO_SHARED_BY_ALL, &iio_drdy_frame_check),
	{ "spi_device", IIO_SHARED_BY_ALL, iio_drdy_show_parent },
	{ "timestamp_now", IIO_SHARED_BY_ALL, iio_drdy_show_now },
	{ }
};

static void iio_drdy_describe_word(struct iio_chan_spec *chan, enum iio_chan_type type,
				   unsigned int number, unsigned int position, unsigned int bits)
{
	chan->type = type;
	chan->indexed = 1;
	chan->channel = number;
	chan->scan_index = position;
	chan->scan_type.sign = type == IIO_VOLTAGE ? 's' : 'u';
	chan->scan_type.realbits = bits;
	chan->scan_type.storagebits = 32;
	chan->scan_type.endianness = IIO_CPU;
}

/* Lays out the scan. The attributes of the @num_codes first channels are the driver's to add. */
void iio_drdy_describe(struct iio_chan_spec *channels, unsigned int num_codes,
		       unsigned int code_bits, unsigned int num_status)
{
	const struct iio_chan_spec timestamp[] = {
		IIO_CHAN_SOFT_TIMESTAMP(num_codes + 1 + num_status),
	};
	unsigned int i;

	for (i = 0; i < num_codes; i++)
		iio_drdy_describe_word(&channels[i], IIO_VOLTAGE, i, i, code_bits);

	for (i = 0; i <= num_status; i++)
		iio_drdy_describe_word(&channels[num_codes + i], IIO_COUNT, i, num_codes + i, 32);

	channels[num_codes].ext_info = iio_drdy_attributes;
	channels[timestamp->scan_index] = *timestamp;
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_describe, COMPAT_NS(IIO_DRDY));

/* For iio_info.read_label: of the scan's elements, as they are unless the board names them */
int iio_drdy_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, char *label)
{
	if (chan->type == IIO_COUNT)
		return sysfs_emit(label, "%s\n", chan->channel ? "status" : "frame");

	return sysfs_emit(label, "ch%d\n", chan->channel);
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_read_label, COMPAT_NS(IIO_DRDY));
