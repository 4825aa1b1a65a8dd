// SPDX-License-Identifier: GPL-2.0-only
/* When the driver may read its registers back without costing any stream a frame. */

#include <linux/device.h>
#include <linux/list.h>

#include "internal.h"

/* From the end of one round to the next, so that each register is seen once a second */
#define ROUND_NS		(700 * NSEC_PER_MSEC)
/* What a read may take beside its bits, with no sign that SCLK is slow */
#define HOST_NS			(20 * NSEC_PER_USEC)
/* How long the end of a stream waits for frames that are held back, or tell of a repair */
#define LAST_FRAMES		(IIO_LEDGER_READS / 2)

/* Every stream, as some share a bus */
static LIST_HEAD(iio_drdy_streams);
static DEFINE_SPINLOCK(iio_drdy_streams_lock);

static struct device *iio_drdy_bus(const struct iio_drdy *drdy)
{
	return drdy->indio_dev->dev.parent->parent;
}

/* Call with the list's lock. */
static void iio_drdy_note_rivals(void)
{
	struct iio_drdy *drdy, *other;
	bool has_rival;

	list_for_each_entry(drdy, &iio_drdy_streams, stream) {
		has_rival = false;
		list_for_each_entry(other, &iio_drdy_streams, stream)
			has_rival |= iio_drdy_bus(other) == iio_drdy_bus(drdy) &&
				     other->timeline != drdy->timeline;
		WRITE_ONCE(drdy->has_rival, has_rival);
	}
}

void iio_drdy_begin_inspections(struct iio_drdy *drdy)
{
	drdy->inspection_ns = drdy->config.inspect ? ktime_get_raw_ns() + ROUND_NS : U64_MAX;

	spin_lock(&iio_drdy_streams_lock);
	list_add(&drdy->stream, &iio_drdy_streams);
	iio_drdy_note_rivals();
	spin_unlock(&iio_drdy_streams_lock);
}

void iio_drdy_end_inspections(struct iio_drdy *drdy)
{
	spin_lock(&iio_drdy_streams_lock);
	list_del(&drdy->stream);
	iio_drdy_note_rivals();
	spin_unlock(&iio_drdy_streams_lock);
}

/* This stream's share of what the reads on its bus leave of the shortest period */
static s64 iio_drdy_spare_ns(const struct iio_drdy *drdy)
{
	u32 shortest_ns = U32_MAX, streams = 0;
	const struct iio_drdy *other;
	s64 busy_ns = 0;

	spin_lock(&iio_drdy_streams_lock);
	list_for_each_entry(other, &iio_drdy_streams, stream) {
		if (iio_drdy_bus(other) != iio_drdy_bus(drdy))
			continue;

		shortest_ns = min(shortest_ns, READ_ONCE(other->period_ns));
		busy_ns += READ_ONCE(other->fitness.read_ns);
		streams++;
	}
	spin_unlock(&iio_drdy_streams_lock);

	return div_s64(shortest_ns - busy_ns, streams);
}

/* A bus that is slow for frames is as slow for registers. */
static u64 iio_drdy_least_inspection_ns(const struct iio_drdy *drdy)
{
	const struct iio_drdy_config *config = &drdy->config;
	u32 nominal_ns = config->head_ns + config->tail_ns + HOST_NS;

	return div_u64((u64)config->inspect_ns * max(drdy->fitness.read_ns, nominal_ns),
		       nominal_ns);
}

static int iio_drdy_inspect(struct iio_drdy *drdy, u64 until_ns)
{
	int ret = drdy->config.inspect(drdy->indio_dev, until_ns);

	if (ret == -ESTALE)
		drdy->reader.error = ret;
	else if (!ret)
		drdy->inspection_ns = ktime_get_raw_ns() + ROUND_NS;

	return ret;
}

/* Call after a frame, from inspection_ns on. It ends before SCLK could hide the next edge. */
void iio_drdy_inspect_some(struct iio_drdy *drdy)
{
	const struct iio_drdy_reader *reader = &drdy->reader;
	u64 next_ns = iio_sample_clock_time(&reader->clock, reader->covered + 1) -
		      max(reader->clock.latency.taken_off_ns, 0);
	s64 spare_ns;

	spare_ns = min_t(s64, next_ns - reader->read_end_ns, iio_drdy_spare_ns(drdy));
	if (spare_ns >= (s64)iio_drdy_least_inspection_ns(drdy))
		iio_drdy_inspect(drdy, reader->read_end_ns + spare_ns);
	else
		drdy->inspection_ns = reader->read_end_ns + IIO_DRDY_TICK_NS;
}

/* Returns -ESTALE if the converter needs a restart, and otherwise 0. */
int iio_drdy_inspect_all(struct iio_drdy *drdy)
{
	if (!drdy->config.inspect)
		return 0;

	return iio_drdy_inspect(drdy, U64_MAX) == -ESTALE ? -ESTALE : 0;
}

struct iio_drdy_farewell {
	struct iio_drdy *drdy;
	/* The newest frame that had been read when the buffer was disabled */
	s64 last;
	unsigned int frames;
};

static int iio_drdy_await_held_frames(void *data)
{
	struct iio_drdy_farewell *farewell = data;
	struct iio_drdy *drdy = farewell->drdy;

	if (!farewell->frames++)
		farewell->last = drdy->reader.covered;

	if (farewell->frames <= LAST_FRAMES && drdy->reader.pace.wary &&
	    drdy->scan.accounted < farewell->last)
		return IIO_DRDY_JOB_AGAIN;

	return 0;
}

/* The frames that pass meanwhile are not missed, unless one must follow to bear the flag. */
static int iio_drdy_inspect_and_end(void *data)
{
	struct iio_drdy_farewell *farewell = data;
	struct iio_drdy *drdy = farewell->drdy;

	if (!farewell->frames++)
		iio_drdy_inspect_all(drdy);

	if (farewell->frames <= LAST_FRAMES && drdy->scan.repaired_from != S64_MAX)
		return IIO_DRDY_JOB_AGAIN;

	drdy->reader.error = -EINTR;
	return 0;
}

/* Call as the buffer is disabled. */
void iio_drdy_inspect_last(struct iio_drdy *drdy)
{
	struct iio_drdy_farewell held = { drdy }, end = { drdy };

	if (!drdy->config.inspect)
		return;

	iio_drdy_between_frames(drdy, iio_drdy_await_held_frames, &held);
	iio_drdy_between_frames(drdy, iio_drdy_inspect_and_end, &end);
}

/* Call from config.inspect(). */
void iio_drdy_repaired(struct iio_drdy *drdy)
{
	const struct iio_sample_clock *clock = &drdy->reader.clock;
	s64 newest = drdy->scan.accounted;

	if (iio_sample_clock_locked(clock))
		newest = iio_sample_clock_maybe_ended(clock, ktime_get_raw_ns());

	drdy->scan.repaired_from = newest + 1;
	drdy->scan.unsettled_until = newest + drdy->config.settling_frames;
	atomic64_inc(&drdy->counters[IIO_DRDY_REPAIRS]);
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_repaired, COMPAT_NS(IIO_DRDY));
