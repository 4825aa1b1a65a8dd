// SPDX-License-Identifier: GPL-2.0-only
/* What the streams on a bus leave of it, and reading registers back in that time. */

#include <linux/device.h>
#include <linux/list.h>

#include "internal.h"

/* From the end of one round to the next, so that each register is seen once a second */
#define ROUND_NS		(700 * NSEC_PER_MSEC)
/* What a read may take beside its bits, with no sign that SCLK is slow */
#define HOST_NS			(20 * NSEC_PER_USEC)

static LIST_HEAD(iio_drdy_streams);
/* Protects that list */
static DEFINE_SPINLOCK(iio_drdy_streams_lock);

static const struct device *iio_drdy_bus(const struct iio_drdy *drdy)
{
	return drdy->indio_dev->dev.parent->parent;
}

bool iio_drdy_bus_has_stream(const struct device *bus)
{
	const struct iio_drdy *drdy;
	bool found = false;

	spin_lock(&iio_drdy_streams_lock);
	list_for_each_entry(drdy, &iio_drdy_streams, stream)
		found |= iio_drdy_bus(drdy) == bus;
	spin_unlock(&iio_drdy_streams_lock);

	return found;
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_bus_has_stream, COMPAT_NS(IIO_DRDY));

/* The others look up at once, as this stream's SCLK may hide their edges. */
void iio_drdy_join_bus(struct iio_drdy *drdy)
{
	struct iio_drdy *other;

	drdy->inspection_ns = drdy->config.inspect ? ktime_get_raw_ns() + ROUND_NS : S64_MAX;
	drdy->read_ns = drdy->config.tail_ns + HOST_NS;

	spin_lock(&iio_drdy_streams_lock);
	list_for_each_entry(other, &iio_drdy_streams, stream)
		WRITE_ONCE(other->bus_changed, true);
	list_add(&drdy->stream, &iio_drdy_streams);
	spin_unlock(&iio_drdy_streams_lock);
}

void iio_drdy_leave_bus(struct iio_drdy *drdy)
{
	spin_lock(&iio_drdy_streams_lock);
	list_del(&drdy->stream);
	spin_unlock(&iio_drdy_streams_lock);
}

/* Tells the core of the other streams. Returns its share of the time that they all leave. */
s64 iio_drdy_share_bus(struct iio_drdy *drdy)
{
	struct drdy_costs *costs = &drdy->core.costs;
	u32 shortest_ns = drdy->period_ns, streams = 1;
	const struct iio_drdy *other;

	costs->others_ns = 0;

	spin_lock(&iio_drdy_streams_lock);
	WRITE_ONCE(drdy->bus_changed, false);
	drdy->read_ns = costs->read_ns ?: drdy->read_ns;
	list_for_each_entry(other, &iio_drdy_streams, stream) {
		if (other == drdy || iio_drdy_bus(other) != iio_drdy_bus(drdy))
			continue;

		shortest_ns = min(shortest_ns, other->period_ns);
		costs->others_ns += other->read_ns;
		streams++;
	}
	spin_unlock(&iio_drdy_streams_lock);

	return div_s64(shortest_ns - costs->read_ns - costs->others_ns, streams);
}

/* A bus that is slow for frames is as slow for registers. */
static s64 iio_drdy_least_inspection_ns(const struct iio_drdy *drdy)
{
	const struct iio_drdy_config *config = &drdy->config;
	u32 nominal_ns = config->head_ns + config->tail_ns + HOST_NS;

	return div_u64((u64)config->inspect_ns * max(drdy->read_ns, nominal_ns), nominal_ns);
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

/* Call after a frame, from inspection_ns on. Returns false if there is no time before the next. */
bool iio_drdy_inspect_some(struct iio_drdy *drdy)
{
	const struct drdy_core *core = &drdy->core;
	s64 spare_ns, now = drdy->reader.read_end_ns;

	/* With no pace to keep to, the cause may be a chip that has been reset. */
	if (core->state == DRDY_ACQUIRE) {
		drdy->reader.error = iio_drdy_inspect_all(drdy);
		return true;
	}

	if (drdy_core_wants_probe(core) && !drdy_core_is_blind(core))
		return false;

	spare_ns = min(drdy_line_at(&core->clock.best, core->covered + 1) - now,
		       iio_drdy_share_bus(drdy));
	if (spare_ns < iio_drdy_least_inspection_ns(drdy)) {
		drdy->inspection_ns = now + IIO_DRDY_TICK_NS;
		return false;
	}

	iio_drdy_inspect(drdy, now + spare_ns);
	return true;
}

/* Returns an error if the converter does not answer, or needs a restart. */
int iio_drdy_inspect_all(struct iio_drdy *drdy)
{
	return drdy->config.inspect ? iio_drdy_inspect(drdy, U64_MAX) : 0;
}

/* Call from config.inspect(). */
void iio_drdy_repaired(struct iio_drdy *drdy)
{
	drdy->scan.repaired_ns = iio_drdy_unsettle(drdy);
	atomic64_inc(&drdy->counters[IIO_DRDY_REPAIRS]);
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_repaired, COMPAT_NS(IIO_DRDY));
