// SPDX-License-Identifier: GPL-2.0-only
/* The real-time thread that follows DRDY, reads frames and runs jobs between them. */

#include <linux/delay.h>
#include <linux/iio/trigger.h>
#include <linux/iio/trigger_consumer.h>
#include <linux/kthread.h>
#include <linux/math64.h>

#include "internal.h"

/* The thread looks up at least this often, and then flushes what it holds. */
#define TICK_NS			(10 * NSEC_PER_MSEC)
/* From this period up, a timer for each frame is cheap enough to catch lost edges. */
#define RESCUE_PERIOD_NS	(400 * NSEC_PER_USEC)
/* With no frame for this long, the stream is lost. */
#define STARVED_NS		(25 * NSEC_PER_MSEC)
#define STARVED_PERIODS		5
/* Time to lock, beyond the first edge */
#define LOCK_NS			(500 * NSEC_PER_MSEC)
#define LOCK_PERIODS		32

static bool iio_drdy_has_edge(struct iio_drdy *drdy)
{
	return drdy->reader.edges_seen != READ_ONCE(drdy->edges);
}

/* Returns false if the thread is to stop. */
static bool iio_drdy_sleep(struct iio_drdy *drdy, u64 now)
{
	/* A rescue stays, even one whose time has passed. */
	if (!hrtimer_is_queued(&drdy->timer))
		hrtimer_start(&drdy->timer, now + TICK_NS, HRTIMER_MODE_ABS_HARD);

	rcuwait_wait_event(&drdy->wait, iio_drdy_has_edge(drdy) || READ_ONCE(drdy->timer_fired) ||
			   kthread_should_stop(), TASK_IDLE);
	WRITE_ONCE(drdy->timer_fired, false);

	return !kthread_should_stop();
}

static u64 iio_drdy_take_edge(struct iio_drdy *drdy)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	/* Pairs with the release in iio_drdy_edge(). */
	unsigned int edges = smp_load_acquire(&drdy->edges);

	/* Stay well clear of the slot that the handler writes next. */
	if (edges - reader->edges_seen > IIO_DRDY_EDGE_TIMES / 2)
		reader->edges_seen = edges - IIO_DRDY_EDGE_TIMES / 2;

	reader->edge_ns = drdy->edge_times[reader->edges_seen++ % IIO_DRDY_EDGE_TIMES];
	return reader->edge_ns;
}

static u64 iio_drdy_starved_ns(const struct iio_drdy *drdy)
{
	return max_t(u64, STARVED_NS, (u64)STARVED_PERIODS * drdy->period_ns);
}

static u64 iio_drdy_edge_boottime(const struct iio_drdy *drdy)
{
	return ktime_mono_to_any(drdy->reader.clock.edge_ns, TK_OFFS_BOOT);
}

/* Call with the timeline's lock. */
static void iio_drdy_publish(struct iio_drdy *drdy)
{
	struct iio_drdy_timeline *timeline = drdy->config.timeline;

	timeline->number = drdy->reader.clock.number;
	timeline->period = drdy->reader.clock.period;
	timeline->boottime_ns = iio_drdy_edge_boottime(drdy);
}

/* Numbers the edge that the clock has just locked on, by the time that has passed. */
static void iio_drdy_number_edge(struct iio_drdy *drdy)
{
	struct iio_drdy_timeline *timeline = drdy->config.timeline;
	s64 elapsed, halves, number = 0;

	spin_lock(&timeline->lock);

	if (timeline->period) {
		elapsed = iio_drdy_edge_boottime(drdy) - timeline->boottime_ns;
		halves = mul_u64_u64_div_u64(abs(elapsed), BIT(IIO_SAMPLE_CLOCK_SHIFT + 1),
					     timeline->period);
		number = timeline->number + (elapsed < 0 ? -1 : 1) * ((halves + 1) >> 1);
	}

	if (drdy->numbered) {
		number = max(number, drdy->scan.accounted + 1);
		iio_drdy_count_restart(drdy, number);
	} else {
		drdy->scan.accounted = number - 1;
		drdy->numbered = true;
	}

	drdy->reader.clock.number = number;
	drdy->reader.covered = number - 1;
	/* The first read has none before it to differ from, so it waits until the time is sure. */
	drdy->reader.prompted = number;
	iio_drdy_publish(drdy);
	spin_unlock(&timeline->lock);
}

/* Watches DRDY, and reads nothing, until the clock can number frames. */
static int iio_drdy_lock(struct iio_drdy *drdy)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	u64 now = ktime_get_ns();
	u64 deadline = now + LOCK_NS + (u64)LOCK_PERIODS * drdy->period_ns;

	*reader = (struct iio_drdy_reader){ .edges_seen = READ_ONCE(drdy->edges), .edge_ns = now };
	iio_sample_clock_init(&reader->clock, drdy->period_ns);
	iio_ledger_init(&reader->ledger, drdy->ledger_frames, drdy->config.frame_bytes);

	while (!iio_sample_clock_locked(&reader->clock)) {
		if (!iio_drdy_sleep(drdy, now))
			return -EINTR;

		now = ktime_get_ns();
		if (now > deadline)
			return -ETIME;

		if (iio_drdy_has_edge(drdy))
			iio_sample_clock_edge(&reader->clock, iio_drdy_take_edge(drdy));
		else if (now > reader->edge_ns + 2 * iio_drdy_starved_ns(drdy))
			return -ETIMEDOUT;
	}

	iio_drdy_number_edge(drdy);
	return 0;
}

/* The trigger's handler */
irqreturn_t iio_drdy_read_frame(int irq, void *data)
{
	struct iio_poll_func *pollfunc = data;
	struct iio_drdy *drdy = iio_device_get_drvdata(pollfunc->indio_dev);
	const struct iio_drdy_config *config = &drdy->config;
	struct iio_drdy_reader *reader = &drdy->reader;
	u64 start = ktime_get_ns();
	s64 earliest = iio_sample_clock_surely_ended(&reader->clock, start);
	s64 due = max(earliest, reader->clock.number);
	s64 latest;

	if (start - reader->read_end_ns < config->rest_ns)
		ndelay(config->rest_ns);

	reader->last_read_failed = config->read(drdy->indio_dev);
	reader->read_end_ns = ktime_get_ns();

	if (reader->last_read_failed) {
		iio_drdy_count_corrupt(drdy, due);
		reader->covered = due;
	} else {
		latest = iio_sample_clock_maybe_ended(&reader->clock,
						      reader->read_end_ns - config->tail_ns);
		earliest = iio_ledger_add(&reader->ledger, config->frame, earliest,
					  max(latest, due));
		reader->covered = max(reader->covered, earliest);
	}

	if (config->read_once)
		reader->covered = max(reader->covered,
				      iio_sample_clock_maybe_ended(&reader->clock,
								   reader->read_end_ns));

	iio_trigger_notify_done(drdy->trigger);
	return IRQ_HANDLED;
}

static void iio_drdy_finish_job(struct iio_drdy *drdy, struct iio_drdy_job *job, int result)
{
	WRITE_ONCE(drdy->job, NULL);
	job->result = result;
	complete(&job->done);
}

static void iio_drdy_run_job(struct iio_drdy *drdy, struct iio_drdy_job *job)
{
	int ret;

	iio_drdy_deliver(drdy);

	ret = job->run(job->data);
	if (ret == IIO_DRDY_JOB_UNSETTLES)
		drdy->scan.unsettled_until = drdy->config.settling_frames +
			iio_sample_clock_maybe_ended(&drdy->reader.clock, ktime_get_ns());

	if (ret != -EAGAIN)
		iio_drdy_finish_job(drdy, job, min(ret, 0));
}

/* Returns true if the reads and edges so far have released a frame. */
static bool iio_drdy_settle(struct iio_drdy *drdy, u64 now)
{
	struct iio_drdy_reader *reader = &drdy->reader;

	if (!iio_ledger_settle(&reader->ledger, reader->clock.number))
		return false;

	reader->progress_ns = now;
	if (now - reader->published_ns > TICK_NS) {
		reader->published_ns = now;
		drdy->failed_restarts = 0;
		scoped_guard(spinlock, &drdy->config.timeline->lock)
			iio_drdy_publish(drdy);
	}

	return true;
}

/* Returns false if the clock lost count. */
static bool iio_drdy_follow_edges(struct iio_drdy *drdy)
{
	struct iio_sample_clock *clock = &drdy->reader.clock;
	u64 edge_ns;

	while (iio_drdy_has_edge(drdy)) {
		edge_ns = iio_drdy_take_edge(drdy);

		/* The frames in hand need the clock for their timestamps. */
		if (edge_ns > clock->edge_ns + 2 * drdy->period_ns)
			iio_drdy_deliver(drdy);

		iio_sample_clock_edge(clock, edge_ns);
		if (!iio_sample_clock_locked(clock))
			return false;
	}

	return true;
}

/* A read that came too soon is repeated once the time is sure, not at once. */
static bool iio_drdy_read_is_due(const struct iio_drdy *drdy, u64 now)
{
	const struct iio_drdy_reader *reader = &drdy->reader;

	/* An edge may be a glitch, which is worth a read only if that can be repeated. */
	if (!drdy->config.read_once &&
	    reader->clock.number > max(reader->prompted, reader->covered))
		return true;

	return iio_sample_clock_surely_ended(&reader->clock, now) > reader->covered;
}

static void iio_drdy_read(struct iio_drdy *drdy)
{
	/* Pairs with the release in iio_drdy_between_frames(). */
	struct iio_drdy_job *job = smp_load_acquire(&drdy->job);
	struct iio_drdy_reader *reader = &drdy->reader;

	reader->prompted = reader->clock.number;
	iio_trigger_poll_nested(drdy->trigger);

	if (iio_drdy_settle(drdy, reader->read_end_ns) && job)
		iio_drdy_run_job(drdy, job);

	if (iio_ledger_settled(&reader->ledger) >= drdy->batch)
		iio_drdy_deliver(drdy);
}

/* The next edge may be lost, or may already have been, to our own SCLK. */
static void iio_drdy_plan_rescue(struct iio_drdy *drdy, u64 now)
{
	const struct iio_sample_clock *clock = &drdy->reader.clock;
	s64 wanted = drdy->reader.covered + 1;
	u64 overdue;

	if (drdy->period_ns < RESCUE_PERIOD_NS && iio_sample_clock_maybe_ended(clock, now) < wanted)
		return;

	/* A steady edge gets to come first. Under jitter, the period has no time to spare. */
	overdue = iio_sample_clock_time(clock, wanted) + drdy->period_ns / 8;
	hrtimer_start(&drdy->timer, max(overdue, iio_sample_clock_surely_by(clock, wanted)),
		      HRTIMER_MODE_ABS_HARD);
}

/* Streams. Returns 0 if the clock must lock anew, or an error if that will not do. */
static int iio_drdy_follow(struct iio_drdy *drdy)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	u64 starved_ns = iio_drdy_starved_ns(drdy);
	u64 now, woke_ns = 0;

	do {
		if (!iio_drdy_follow_edges(drdy))
			return 0;

		/* Time in which the thread could not run says nothing about the chip. */
		now = ktime_get_ns();
		if (now - woke_ns > 2 * TICK_NS + drdy->period_ns)
			reader->progress_ns = now;
		woke_ns = now;

		iio_drdy_settle(drdy, now);

		if (iio_drdy_read_is_due(drdy, now)) {
			iio_drdy_read(drdy);
			now = reader->read_end_ns;
		} else {
			iio_drdy_deliver(drdy);
		}

		if (now - reader->progress_ns > starved_ns) {
			if (now - reader->edge_ns > starved_ns / 2)
				return -ETIMEDOUT;
			return reader->last_read_failed ? -EIO : 0;
		}

		iio_drdy_plan_rescue(drdy, now);
	} while (iio_drdy_sleep(drdy, now));

	return -EINTR;
}

static void iio_drdy_refuse_job(struct iio_drdy *drdy)
{
	/* Pairs with the release in iio_drdy_between_frames(). */
	struct iio_drdy_job *job = smp_load_acquire(&drdy->job);

	if (job)
		iio_drdy_finish_job(drdy, job, -EIO);
}

int iio_drdy_thread(void *data)
{
	struct iio_drdy *drdy = data;
	int ret;

	ret = iio_drdy_lock(drdy);
	drdy->lock_error = ret;
	complete(&drdy->locked);

	while (!ret) {
		ret = iio_drdy_follow(drdy);
		iio_drdy_deliver(drdy);
		iio_drdy_refuse_job(drdy);
		if (ret)
			break;

		if (!drdy->lost_count_before)
			dev_warn(drdy->indio_dev->dev.parent,
				 "lost count of conversions: this host is too slow or too irregular for the rate\n");
		drdy->lost_count_before = true;
		ret = iio_drdy_lock(drdy);
	}

	if (ret != -EINTR && !drdy->lock_error)
		iio_drdy_lost(drdy);

	/* Whoever restarts the chip first needs the lock of whoever waits for a job. */
	while (iio_drdy_sleep(drdy, ktime_get_ns())) {
		drdy->reader.edges_seen = READ_ONCE(drdy->edges);
		iio_drdy_refuse_job(drdy);
	}

	hrtimer_cancel(&drdy->timer);
	return 0;
}
