// SPDX-License-Identifier: GPL-2.0-only
/* Reading registers back, in the time that the streams on a bus leave. */

#include "internal.h"

/* A bus that is slow for frames is as slow for registers. */
static s64 iio_drdy_least_inspection_ns(const struct iio_drdy *drdy)
{
	u32 nominal_ns = iio_drdy_nominal_ns(drdy);

	return div_u64((u64)drdy->config.inspect_ns * max(drdy->read_ns, nominal_ns), nominal_ns);
}

static int iio_drdy_inspect(struct iio_drdy *drdy, u64 until_ns)
{
	int ret = drdy->config.inspect(drdy->indio_dev, until_ns);

	if (ret == -ESTALE)
		drdy->reader.error = ret;
	else if (!ret)
		drdy->inspection_ns = ktime_get_raw_ns() + IIO_DRDY_ROUND_NS;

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
