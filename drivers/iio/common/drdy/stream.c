// SPDX-License-Identifier: GPL-2.0-only
/* The life of a stream: enabling the buffer, pauses, restarts, and jobs for its thread. */

#include <linux/device.h>
#include <linux/kthread.h>
#include <linux/sched.h>

#include "internal.h"

/* Each push wakes the reader, so frames are pushed in bursts of this long. */
#define BATCH_NS		NSEC_PER_MSEC
/* A reader that waits for many frames anyway can wait this part of them longer. */
#define BATCH_DIVISOR		8
#define BATCH_FRAMES		(IIO_LEDGER_READS / 2)

#define BACK_OFF_FIRST_MS	25
#define BACK_OFF_DOUBLINGS	5

/* A measurement takes so few reads that one interrupt at a bad time can spoil it. */
#define MEASUREMENTS		5

/* Waking from a deep idle state may take at most this part of a period. */
#define LATENCY_DIVISOR		8

/* Stops reading, and keeps the frame count for iio_drdy_resume(). */
void iio_drdy_pause(struct iio_drdy *drdy)
{
	if (drdy->thread)
		kthread_stop(drdy->thread);
	drdy->thread = NULL;
	WRITE_ONCE(drdy->lost, false);
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_pause, COMPAT_NS(IIO_DRDY));

/**
 * iio_drdy_resume() - read from a converter that has just been started
 * @drdy: the stream
 *
 * Return: 0 once frames flow, -ETIMEDOUT if there is no DRDY, -ETIME if it does
 * not keep to the period, or another error.
 */
int iio_drdy_resume(struct iio_drdy *drdy)
{
	struct task_struct *thread;

	thread = kthread_create(iio_drdy_thread, drdy, "drdy/%s",
				dev_name(drdy->indio_dev->dev.parent));
	if (IS_ERR(thread))
		return PTR_ERR(thread);

	drdy->thread = thread;
	reinit_completion(&drdy->started);
	sched_set_fifo(thread);
	wake_up_process(thread);
	wait_for_completion(&drdy->started);

	if (drdy->start_error)
		iio_drdy_pause(drdy);

	return drdy->start_error;
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_resume, COMPAT_NS(IIO_DRDY));

/* Measures the host, and streams on if that is fit for the rate and this is no trial. */
int iio_drdy_judge(struct iio_drdy *drdy, u32 period_ns, bool trial)
{
	unsigned int i;
	int ret;

	drdy->period_ns = period_ns;
	drdy->trial = trial;
	drdy->fitness = (struct iio_drdy_fitness){ 0, U32_MAX, U32_MAX, U32_MAX };

	for (i = 0; i < MEASUREMENTS; i++) {
		drdy->numbered = false;
		drdy->judging = true;
		ret = iio_drdy_resume(drdy);
		if (trial)
			iio_drdy_pause(drdy);

		/* With nothing read, the clock has had its time to lock. */
		if (ret != -ETIME || drdy->fitness.read_ns == U32_MAX)
			break;
	}

	return ret;
}

static void iio_drdy_end(struct iio_drdy *drdy)
{
	iio_drdy_pause(drdy);
	iio_drdy_end_inspections(drdy);
	cpu_latency_qos_remove_request(&drdy->cpu_latency);
	drdy->timeline->streams--;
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

static int iio_drdy_postenable(struct iio_dev *indio_dev)
{
	struct iio_drdy *drdy = iio_device_get_drvdata(indio_dev);
	u32 period_ns;
	int ret;

	guard(mutex)(drdy->config.lock);

	ret = drdy->config.begin(indio_dev, &period_ns);
	if (ret)
		return ret;

	drdy->streaming = true;
	drdy->timeline->streams++;
	cpu_latency_qos_add_request(&drdy->cpu_latency,
				    period_ns / LATENCY_DIVISOR / NSEC_PER_USEC);
	drdy->batch = iio_drdy_batch(drdy->watermark, period_ns);
	drdy->failed_restarts = 0;
	iio_drdy_begin_scans(drdy);
	iio_drdy_begin_inspections(drdy);

	ret = iio_drdy_judge(drdy, period_ns, false);
	if (ret == -ETIME)
		iio_drdy_advise(drdy);
	if (ret == -ETIMEDOUT)
		dev_err(indio_dev->dev.parent, "no DRDY: %s\n", drdy->config.no_drdy_advice);
	if (ret)
		iio_drdy_end(drdy);

	return ret;
}

static int iio_drdy_predisable(struct iio_dev *indio_dev)
{
	struct iio_drdy *drdy = iio_device_get_drvdata(indio_dev);

	guard(mutex)(drdy->config.lock);

	iio_drdy_inspect_last(drdy);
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

/* Asks for a restart: at once, and then ever more slowly until frames come. */
void iio_drdy_lost(struct iio_drdy *drdy)
{
	unsigned int tries = drdy->failed_restarts;
	unsigned int delay_ms = tries ? BACK_OFF_FIRST_MS << (tries - 1) : 0;

	if (!tries)
		dev_warn(drdy->indio_dev->dev.parent,
			 "no valid frames; restarting the chip until they come\n");
	if (tries <= BACK_OFF_DOUBLINGS)
		drdy->failed_restarts++;

	WRITE_ONCE(drdy->lost, true);
	mod_delayed_work(system_freezable_wq, &drdy->restart, msecs_to_jiffies(delay_ms));
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_lost, COMPAT_NS(IIO_DRDY));

void iio_drdy_restart(struct work_struct *work)
{
	struct iio_drdy *drdy = container_of(work, struct iio_drdy, restart.work);

	guard(mutex)(drdy->config.lock);

	if (READ_ONCE(drdy->lost))
		drdy->config.restart(drdy->indio_dev);
}

/**
 * iio_drdy_between_frames() - use the bus without costing the stream a frame
 * @drdy: the stream
 * @run: called in the reader thread, just after a frame has been delivered
 * @data: its argument
 *
 * Return: 0, the job's error, or -EIO if no frames are coming.
 */
int iio_drdy_between_frames(struct iio_drdy *drdy, int (*run)(void *data), void *data)
{
	struct iio_drdy_job job = {
		.run = run,
		.data = data,
		.done = COMPLETION_INITIALIZER_ONSTACK(job.done),
	};

	if (!drdy->thread)
		return -EIO;

	/* Pairs with the acquires in the reader thread. */
	smp_store_release(&drdy->job, &job);
	wait_for_completion(&job.done);

	return job.result;
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_between_frames, COMPAT_NS(IIO_DRDY));
