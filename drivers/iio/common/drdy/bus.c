// SPDX-License-Identifier: GPL-2.0-only
/* The streams that share a bus, and what each takes of it. */

#include <linux/device.h>
#include <linux/list.h>

#include "internal.h"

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

/*
 * Returns how much of its period all streams will need, or 0 if it is the only one. Its
 * own reads would wait for theirs, so they are taken to be as much slower than nominal.
 */
u64 iio_drdy_join_bus(struct iio_drdy *drdy)
{
	u32 nominal_ns = iio_drdy_nominal_ns(drdy) << drdy->verify;
	struct iio_drdy *other;
	u64 others_ns = 0;

	drdy->read_ns = drdy->config.tail_ns + IIO_DRDY_HOST_NS;
	drdy->lone_read_ns = nominal_ns;

	spin_lock(&iio_drdy_streams_lock);
	list_for_each_entry(other, &iio_drdy_streams, stream) {
		if (iio_drdy_bus(other) != iio_drdy_bus(drdy))
			continue;

		/* It looks up at once, as this stream's SCLK may hide its edges. */
		WRITE_ONCE(other->bus_changed, true);
		others_ns += div_u64((u64)other->lone_read_ns * drdy->period_ns, other->period_ns);
		drdy->lone_read_ns = div_u64((u64)other->lone_read_ns * nominal_ns,
					     iio_drdy_nominal_ns(other) << other->verify);
	}
	list_add(&drdy->stream, &iio_drdy_streams);
	spin_unlock(&iio_drdy_streams_lock);

	return others_ns ? others_ns + drdy->lone_read_ns : 0;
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
	if (streams == 1)
		drdy->lone_read_ns = drdy->read_ns;
	spin_unlock(&iio_drdy_streams_lock);

	return div_s64(shortest_ns - costs->read_ns - costs->others_ns, streams);
}
