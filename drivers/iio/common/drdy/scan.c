// SPDX-License-Identifier: GPL-2.0-only
/* The scan that user space reads, and the count of frames that it never gets. */

#include <linux/bitops.h>
#include <linux/iio/buffer.h>
#include <linux/sysfs.h>
#include <linux/timekeeping.h>

#include "internal.h"

/* The bits of scan.corrupt */
#define MARKS	64

/* What to add to CLOCK_MONOTONIC to get current_timestamp_clock */
static s64 iio_drdy_clock_offset(struct iio_dev *indio_dev)
{
	switch (iio_device_get_clock(indio_dev)) {
	case CLOCK_REALTIME:
	case CLOCK_REALTIME_COARSE:
		return ktime_mono_to_any(0, TK_OFFS_REAL);
	case CLOCK_BOOTTIME:
		return ktime_mono_to_any(0, TK_OFFS_BOOT);
	case CLOCK_TAI:
		return ktime_mono_to_any(0, TK_OFFS_TAI);
	default:
		return 0;
	}
}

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
	IIO_DRDY_COUNTER("register_repairs", IIO_DRDY_REPAIRS),
	IIO_DRDY_COUNTER("reads_damaged", IIO_DRDY_DAMAGED),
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

static unsigned int iio_drdy_num_words(const struct iio_drdy *drdy)
{
	return drdy->config.num_codes + 1 + drdy->config.num_status;
}

void iio_drdy_begin_scans(struct iio_drdy *drdy)
{
	struct iio_drdy_scan *scan = &drdy->scan;
	unsigned int i;

	scan->num_picks = 0;
	for_each_set_bit(i, drdy->indio_dev->active_scan_mask, iio_drdy_num_words(drdy))
		scan->picks[scan->num_picks++] = i;

	scan->unsettled_until = S64_MIN;
	scan->repaired_from = S64_MAX;
	scan->restarted = false;

	for (i = 0; i < IIO_DRDY_COUNTERS; i++)
		atomic64_set(&drdy->counters[i], 0);
}

/* Whatever is still open before frame @number will not come. */
static void iio_drdy_give_up_before(struct iio_drdy *drdy, s64 number)
{
	struct iio_drdy_scan *scan = &drdy->scan;
	s64 lost = number - scan->accounted - 1;
	unsigned int corrupt;

	corrupt = hweight64(scan->corrupt);
	scan->corrupt = lost < MARKS ? scan->corrupt >> lost : 0;
	corrupt -= hweight64(scan->corrupt);

	atomic64_add(lost - corrupt, &drdy->counters[IIO_DRDY_MISSED]);
	scan->accounted = number - 1;
}

/* Returns false for a frame that was given up on before it came. */
static bool iio_drdy_account(struct iio_drdy *drdy, s64 number)
{
	struct iio_drdy_scan *scan = &drdy->scan;
	bool corrupt;

	if (number <= scan->accounted)
		return false;

	if (number > scan->accounted + 1)
		iio_drdy_give_up_before(drdy, number);
	corrupt = scan->corrupt & 1;
	scan->corrupt >>= 1;
	scan->accounted = number;

	return !corrupt;
}

/* Earlier frames may still be held back, so the number is only marked. */
void iio_drdy_count_corrupt(struct iio_drdy *drdy, s64 number)
{
	struct iio_drdy_scan *scan = &drdy->scan;
	s64 first = number + 1 - MARKS;
	u64 bit;

	iio_drdy_deliver(drdy);
	if (number <= scan->accounted)
		return;
	if (first > scan->accounted)
		iio_drdy_give_up_before(drdy, first);

	bit = BIT_ULL(number - scan->accounted - 1);
	if (!(scan->corrupt & bit))
		atomic64_inc(&drdy->counters[IIO_DRDY_CORRUPT]);
	scan->corrupt |= bit;
}

/* The stream goes on with frame @number, which is not yet accounted for. */
void iio_drdy_count_restart(struct iio_drdy *drdy, s64 number)
{
	iio_drdy_give_up_before(drdy, number);
	drdy->scan.restarted = true;
	atomic64_inc(&drdy->counters[IIO_DRDY_RESTARTS]);
}

/* When the conversion ended: in raw time, or else on CLOCK_MONOTONIC */
static u64 iio_drdy_timestamp(struct iio_drdy *drdy, s64 number, bool raw)
{
	const struct iio_sample_clock *clock = &drdy->reader.clock;
	struct iio_drdy_scan *scan = &drdy->scan;

	scan->time_ns = max(iio_sample_clock_time(clock, number) - clock->latency.taken_off_ns,
			    scan->time_ns + 1);

	return raw ? scan->time_ns : iio_steering_to_monotonic(&drdy->steering, scan->time_ns);
}

static void iio_drdy_push(struct iio_drdy *drdy, const u8 *frame, s64 number, s64 timestamp)
{
	const struct iio_drdy_config *config = &drdy->config;
	struct iio_drdy_scan *scan = &drdy->scan;
	u32 flags = (scan->restarted ? IIO_DRDY_RESTARTED : 0) |
		    (number <= scan->unsettled_until ? IIO_DRDY_UNSETTLED : 0) |
		    (number >= scan->repaired_from ? IIO_DRDY_REPAIRED : 0);
	unsigned int i;

	config->unpack(drdy->indio_dev, frame, flags, (s32 *)scan->words,
		       &scan->words[config->num_codes + 1]);
	scan->words[config->num_codes] = number;

	if (scan->num_picks < iio_drdy_num_words(drdy)) {
		for (i = 0; i < scan->num_picks; i++)
			scan->words[i] = scan->words[scan->picks[i]];
		/* This may be padding, in front of the timestamp. */
		scan->words[i] = 0;
	}

	if (iio_push_to_buffers_with_ts(drdy->indio_dev, scan->words, scan->bytes, timestamp)) {
		atomic64_inc(&drdy->counters[IIO_DRDY_OVERFLOWED]);
		return;
	}

	scan->restarted = false;
	if (flags & IIO_DRDY_REPAIRED)
		scan->repaired_from = S64_MAX;
}

/* Pushes the frames that the ledger has released. */
void iio_drdy_deliver(struct iio_drdy *drdy)
{
	bool raw = iio_device_get_clock(drdy->indio_dev) == CLOCK_MONOTONIC_RAW;
	s64 clock_offset = iio_drdy_clock_offset(drdy->indio_dev);
	const u8 *frame;
	s64 number;

	while ((frame = iio_ledger_take(&drdy->reader.ledger, &number)))
		if (iio_drdy_account(drdy, number))
			iio_drdy_push(drdy, frame, number,
				      iio_drdy_timestamp(drdy, number, raw) + clock_offset);
}
