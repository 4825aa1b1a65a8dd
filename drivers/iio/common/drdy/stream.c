// SPDX-License-Identifier: GPL-2.0-only
/* Enabling and disabling the buffer. */

#include <linux/device.h>

#include "internal.h"

/* Each push wakes the reader, so frames are pushed in bursts of this long. */
#define BATCH_NS		NSEC_PER_MSEC
/* A reader that waits for many frames anyway can wait this part of them longer. */
#define BATCH_DIVISOR		8
#define BATCH_FRAMES		(DRDY_SLOTS / 2)

/* An idle state delays DRDY's interrupt by what it takes to leave: 90 us on a BeagleBone. */
#define IDLE_LATENCY_US		20
#define IDLE_LATENCY_DIVISOR	8

/* How long the end of a stream waits for frames that are in doubt, or tell of a repair */
#define LAST_FRAMES		(DRDY_SLOTS / 2)

static void iio_drdy_end(struct iio_drdy *drdy)
{
	iio_drdy_pause(drdy);
	iio_drdy_leave_bus(drdy);
	cpu_latency_qos_remove_request(&drdy->cpu_latency);
	if (!--drdy->timeline->streams)
		drdy->timeline->line.period = 0;
	drdy->streaming = false;

	if (drdy->config.end)
		drdy->config.end(drdy->indio_dev);
}

static unsigned int iio_drdy_batch(unsigned int watermark, u32 period_ns)
{
	u32 patient = min_t(u32, watermark / BATCH_DIVISOR, IIO_DRDY_TICK_NS / period_ns);
	u32 prompt = min_t(u32, watermark, BATCH_NS / period_ns);

	return clamp_t(u32, max(patient, prompt), 1, BATCH_FRAMES);
}

/* Logs why, if the bus, the host or DRDY will not do. */
static int iio_drdy_admit(struct iio_drdy *drdy)
{
	int ret;

	ret = iio_drdy_check_bus(drdy, iio_drdy_join_bus(drdy));
	if (ret)
		return ret;

	ret = iio_drdy_judge(drdy);
	if (ret == -ETIME)
		iio_drdy_advise(drdy);
	if (ret == -ETIMEDOUT)
		dev_err(drdy->indio_dev->dev.parent, "no DRDY: %s\n", drdy->config.no_drdy_advice);

	return ret;
}

static int iio_drdy_postenable(struct iio_dev *indio_dev)
{
	struct iio_drdy *drdy = iio_device_get_drvdata(indio_dev);
	int idle_us, ret;

	guard(mutex)(drdy->config.lock);

	ret = drdy->config.begin(indio_dev, &drdy->period_ns);
	if (ret)
		return ret;

	drdy->streaming = true;
	drdy->timeline->streams++;
	idle_us = drdy->period_ns / IDLE_LATENCY_DIVISOR / NSEC_PER_USEC;
	cpu_latency_qos_add_request(&drdy->cpu_latency, min(idle_us, IDLE_LATENCY_US));
	drdy->batch = iio_drdy_batch(drdy->watermark, drdy->period_ns);
	drdy->failed_restarts = 0;
	iio_drdy_begin_scans(drdy);
	drdy->inspection_ns = drdy->config.inspect ? ktime_get_raw_ns() + IIO_DRDY_ROUND_NS :
						     S64_MAX;

	ret = iio_drdy_admit(drdy);
	if (ret)
		iio_drdy_end(drdy);

	return ret;
}

struct iio_drdy_farewell {
	struct iio_drdy *drdy;
	unsigned int frames;
	bool inspected;
};

/* The frames that pass meanwhile are not missed, unless one must follow to bear the flag. */
static int iio_drdy_inspect_and_end(void *data)
{
	struct iio_drdy_farewell *farewell = data;
	struct iio_drdy *drdy = farewell->drdy;
	bool patient = ++farewell->frames <= LAST_FRAMES;

	if (!farewell->inspected) {
		if (patient && drdy->core.state == DRDY_DOUBT)
			return IIO_DRDY_JOB_AGAIN;

		iio_drdy_inspect_all(drdy);
		farewell->inspected = true;
		farewell->frames = 0;
	}

	if (farewell->frames <= LAST_FRAMES && drdy->scan.repaired_ns != S64_MAX)
		return IIO_DRDY_JOB_AGAIN;

	drdy->reader.error = -EINTR;
	return 0;
}

static int iio_drdy_predisable(struct iio_dev *indio_dev)
{
	struct iio_drdy *drdy = iio_device_get_drvdata(indio_dev);
	struct iio_drdy_farewell farewell = { drdy };

	guard(mutex)(drdy->config.lock);

	iio_drdy_between_frames(drdy, iio_drdy_inspect_and_end, &farewell);
	iio_drdy_end(drdy);
	return 0;
}

const struct iio_buffer_setup_ops iio_drdy_buffer_ops = {
	.postenable = iio_drdy_postenable,
	.predisable = iio_drdy_predisable,
};

/* From the end of config.begin() until config.end() */
bool iio_drdy_is_streaming(const struct iio_drdy *drdy)
{
	return drdy->streaming;
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_is_streaming, COMPAT_NS(IIO_DRDY));

/* For iio_info.hwfifo_set_watermark: a reader that wants each frame at once gets it. */
int iio_drdy_set_watermark(struct iio_dev *indio_dev, unsigned int frames)
{
	struct iio_drdy *drdy = iio_device_get_drvdata(indio_dev);

	drdy->watermark = frames;
	return 0;
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_set_watermark, COMPAT_NS(IIO_DRDY));

/* Call while not streaming. */
void iio_drdy_set_verify(struct iio_drdy *drdy, bool verify)
{
	drdy->verify = verify;
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_set_verify, COMPAT_NS(IIO_DRDY));
