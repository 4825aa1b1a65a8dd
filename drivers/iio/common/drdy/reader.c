// SPDX-License-Identifier: GPL-2.0-only
/* The real-time thread that follows DRDY, reads frames and runs jobs between them. */

#include <linux/kthread.h>
#include <linux/math64.h>

#include "internal.h"

/* From this period up, a timer for each frame is cheap enough to catch lost edges. */
#define RESCUE_PERIOD_NS	(400 * NSEC_PER_USEC)
/* Below that, it is set for so many frames after an edge was lost. */
#define WATCHFUL_FRAMES		64
/* With no edge for this long, or no frame and only failed reads, the chip is taken for dead. */
#define STARVED_NS		(25 * NSEC_PER_MSEC)
#define STARVED_PERIODS		5
#define STARVED_READS		3
/* With edges and good reads but no frame for this long, the clock is taken for wrong. */
#define BARREN_NS		NSEC_PER_SEC
/* Time to lock, beyond the first edge */
#define LOCK_NS			(500 * NSEC_PER_MSEC)
#define LOCK_PERIODS		32

static void iio_drdy_wake_at(struct iio_drdy *drdy, u64 raw_ns, u64 now)
{
	hrtimer_start(&drdy->timer, iio_steering_span(&drdy->steering, max_t(s64, raw_ns - now, 0)),
		      HRTIMER_MODE_REL_HARD);
}

/* Returns false if the thread is to stop. */
static bool iio_drdy_sleep(struct iio_drdy *drdy)
{
	/* A rescue stays, even one whose time has passed. */
	if (!hrtimer_is_queued(&drdy->timer))
		hrtimer_start(&drdy->timer, IIO_DRDY_TICK_NS, HRTIMER_MODE_REL_HARD);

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

/* Raw time stands still in suspend, which is what CLOCK_BOOTTIME is ahead by. */
static u64 iio_drdy_edge_with_suspend(const struct iio_drdy *drdy)
{
	return ktime_mono_to_any(drdy->reader.clock.edge_ns, TK_OFFS_BOOT);
}

/* Call with the timeline's lock. */
static void iio_drdy_publish(struct iio_drdy *drdy)
{
	struct iio_drdy_timeline *timeline = drdy->timeline;

	timeline->number = drdy->reader.clock.number;
	timeline->period = drdy->reader.clock.period;
	timeline->time_ns = iio_drdy_edge_with_suspend(drdy);
}

/* Numbers the newest edge by the time that has passed. Frames begin @ahead periods after it. */
static void iio_drdy_number_edge(struct iio_drdy *drdy, s64 ahead)
{
	struct iio_drdy_timeline *timeline = drdy->timeline;
	s64 elapsed, halves, first = 0;

	spin_lock(&timeline->lock);

	/* The first stream on a timeline begins with zero. */
	if (drdy->numbered || timeline->streams > 1) {
		elapsed = iio_drdy_edge_with_suspend(drdy) - timeline->time_ns;
		halves = mul_u64_u64_div_u64(abs(elapsed), BIT(IIO_SAMPLE_CLOCK_SHIFT + 1),
					     timeline->period);
		first = timeline->number + (elapsed < 0 ? -1 : 1) * ((halves + 1) >> 1) + ahead;
	}

	if (drdy->numbered) {
		first = max(first, drdy->scan.accounted + fls64(drdy->scan.corrupt) + 1);
		iio_drdy_count_restart(drdy, first);
	} else {
		drdy->scan.accounted = first - 1;
		drdy->scan.corrupt = 0;
		drdy->numbered = true;
	}

	drdy->reader.clock.number = first - ahead;
	drdy->reader.covered = first - 1;
	drdy->reader.prompted = first - 1;
	drdy->reader.watchful_until = first;
	iio_drdy_publish(drdy);
	spin_unlock(&timeline->lock);

	iio_drdy_begin_pace(&drdy->reader);
}

/* Watches DRDY, and reads nothing, until the clock can number frames. */
static int iio_drdy_lock(struct iio_drdy *drdy)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	u64 now = ktime_get_raw_ns();
	u64 deadline = now + LOCK_NS + (u64)LOCK_PERIODS * drdy->period_ns;

	memset(reader, 0, sizeof(*reader));
	reader->edges_seen = READ_ONCE(drdy->edges);
	reader->edge_ns = now;
	iio_sample_clock_init(&reader->clock, drdy->period_ns);
	iio_ledger_init(&reader->ledger, drdy->ledger_frames, drdy->config.frame_bytes);

	while (!iio_sample_clock_locked(&reader->clock)) {
		if (!iio_drdy_sleep(drdy))
			return -EINTR;

		now = ktime_get_raw_ns();
		if (now > deadline)
			return -ETIME;

		if (iio_drdy_has_edge(drdy)) {
			iio_sample_clock_edge(&reader->clock, iio_drdy_take_edge(drdy));
			drdy->fitness.wake_ns = min_t(u64, drdy->fitness.wake_ns,
						      now - reader->edge_ns);
		} else if (now > reader->edge_ns + 2 * iio_drdy_starved_ns(drdy)) {
			return -ETIMEDOUT;
		}
	}

	iio_drdy_number_edge(drdy, 0);
	iio_drdy_survey_anew(drdy);
	reader->progress_ns = now;
	return 0;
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
			iio_sample_clock_maybe_ended(&drdy->reader.clock, ktime_get_raw_ns());

	if (ret != IIO_DRDY_JOB_AGAIN)
		iio_drdy_finish_job(drdy, job, min(ret, 0));
}

static bool iio_drdy_settle(struct iio_drdy *drdy, u64 now)
{
	struct iio_drdy_reader *reader = &drdy->reader;

	if (!iio_drdy_release(reader))
		return false;

	reader->progress_ns = now;
	if (now - reader->published_ns > IIO_DRDY_TICK_NS) {
		reader->published_ns = now;
		drdy->failed_restarts = 0;
		scoped_guard(spinlock, &drdy->timeline->lock)
			iio_drdy_publish(drdy);
	}

	return true;
}

/* Returns false if the clock lost count. */
static bool iio_drdy_follow_edges(struct iio_drdy *drdy)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	struct iio_sample_clock *clock = &reader->clock;
	s64 expected;
	u64 edge_ns;

	while (iio_drdy_has_edge(drdy)) {
		edge_ns = iio_drdy_take_edge(drdy);
		expected = clock->number + 1;

		/* The frames in hand need the clock for their timestamps. */
		if (edge_ns > clock->edge_ns + 2 * drdy->period_ns)
			iio_drdy_deliver(drdy);

		iio_sample_clock_edge(clock, edge_ns);
		if (!iio_sample_clock_locked(clock))
			return false;

		if (!iio_drdy_pace_edge(drdy, expected, edge_ns))
			reader->watchful_until = clock->number + WATCHFUL_FRAMES;
	}

	if (!clock->latency.measured)
		return true;

	/* A first survey begins with a whole period in doubt, so only what is added counts. */
	if (reader->survey.holding)
		return clock->latency.loosened < clock->period;

	return iio_latency_doubt_ns(&clock->latency) < drdy->period_ns;
}

/* A read that came too soon is repeated once the time is sure, not at once. */
static bool iio_drdy_read_is_due(const struct iio_drdy *drdy, u64 now)
{
	const struct iio_drdy_reader *reader = &drdy->reader;

	/* Until the latency is known, an edge may prompt a read at the very worst time. */
	if (reader->survey.holding)
		return now >= iio_drdy_survey_read_time(drdy);

	/* An edge may be a glitch, which is worth a read only if that can be repeated. */
	if (!drdy->config.read_once &&
	    (reader->clock.number > max(reader->prompted, reader->covered) ||
	     iio_drdy_pace_wants_read(drdy, now)))
		return true;

	return iio_sample_clock_surely_ended(&reader->clock, now) > reader->covered;
}

static void iio_drdy_read(struct iio_drdy *drdy, u64 now)
{
	/* Pairs with the release in iio_drdy_between_frames(). */
	struct iio_drdy_job *job = smp_load_acquire(&drdy->job);
	struct iio_drdy_reader *reader = &drdy->reader;
	/* Where reads come before their edges, it is the edges that release frames. */
	bool flowing = reader->progress_ns > reader->read_end_ns && !reader->survey.holding;

	iio_drdy_read_frame(drdy, now);
	reader->prompted = reader->clock.number;
	reader->pace.read_end_ns = reader->read_end_ns;

	/* While frames are held back, the next edge is soon enough to look for more. */
	if (!flowing || !reader->pace.lag)
		flowing |= iio_drdy_settle(drdy, reader->read_end_ns);
	if (!flowing)
		return;

	if (iio_ledger_settled(&reader->ledger) >= drdy->batch)
		iio_drdy_deliver(drdy);

	if (job)
		iio_drdy_run_job(drdy, job);
	else if (reader->read_end_ns >= drdy->inspection_ns && !reader->survey.reads_left)
		iio_drdy_inspect_some(drdy);
}

/* When to read the next conversion if no edge says to, or U64_MAX to leave that to the edge */
static u64 iio_drdy_rescue_time(struct iio_drdy *drdy, u64 now)
{
	const struct iio_drdy_reader *reader = &drdy->reader;
	const struct iio_sample_clock *clock = &reader->clock;
	s32 spare_ns = drdy->period_ns / 2 - clock->latency.taken_off_ns;
	s64 wanted = reader->covered + 1;

	if (reader->survey.reads_left)
		return iio_drdy_survey_read_time(drdy);

	/* The edge may come too late, or have been lost already to our own SCLK. */
	if (drdy->period_ns < RESCUE_PERIOD_NS && spare_ns > 0 && wanted > reader->watchful_until &&
	    !READ_ONCE(drdy->has_rival) && iio_sample_clock_maybe_ended(clock, now) < wanted)
		return U64_MAX;

	/* A steady edge gets to come first. Under jitter, the period has no time to spare. */
	return max(iio_sample_clock_time(clock, wanted) + min_t(s32, drdy->period_ns / 8, spare_ns),
		   iio_sample_clock_surely_by(clock, wanted));
}

/* Reads, or probes, if it is time to. Returns when to look again, unless an edge comes first. */
static u64 iio_drdy_step(struct iio_drdy *drdy, u64 now)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	u64 probe_ns = U64_MAX;

	if (now < reader->rest_until_ns) {
		iio_drdy_deliver(drdy);
		return reader->rest_until_ns;
	}

	if (iio_drdy_read_is_due(drdy, now)) {
		iio_drdy_read(drdy, now);
		iio_drdy_survey_if_due(drdy);
		now = reader->read_end_ns;
	} else if (!reader->survey.may_probe) {
		iio_drdy_deliver(drdy);
	}

	if (reader->survey.may_probe)
		probe_ns = iio_drdy_probe(drdy, now);

	return min(probe_ns, iio_drdy_rescue_time(drdy, now));
}

/* Time spent waiting, for the CPU or for the bus, says nothing about the chip. */
static int iio_drdy_check_chip(struct iio_drdy *drdy, u64 now)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	u64 starved_ns = iio_drdy_starved_ns(drdy);

	if (now - reader->progress_ns < starved_ns || iio_drdy_has_edge(drdy))
		return 0;

	if (now - reader->edge_ns > starved_ns)
		return -ETIMEDOUT;

	return reader->failed_reads >= STARVED_READS ? -EIO : 0;
}

static void iio_drdy_report_start(struct iio_drdy *drdy, int error)
{
	drdy->judging = false;
	drdy->start_error = error;
	complete(&drdy->started);
}

/* The frames that measuring has cost are not to be missed, so the stream begins anew. */
static void iio_drdy_begin_after_survey(struct iio_drdy *drdy)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	struct iio_sample_clock *clock = &reader->clock;
	s64 newest = iio_sample_clock_maybe_ended(clock, ktime_get_raw_ns());

	reader->survey.num_held = 0;
	drdy->numbered = false;
	iio_drdy_number_edge(drdy, newest + 1 - clock->number);

	/* A first frame has only its time to number it. */
	reader->rest_until_ns = iio_sample_clock_surely_by(clock, reader->covered + 1);
}

/* Numbers the reads that were held. Returns an error if the stream is not to go on. */
static int iio_drdy_end_holding(struct iio_drdy *drdy)
{
	bool fit;

	if (drdy->judging) {
		if (drdy->reader.survey.gave_up)
			iio_drdy_begin_after_survey(drdy);

		fit = iio_drdy_fits(&drdy->fitness, drdy->period_ns) &&
		      iio_drdy_survey_suffices(drdy);
		iio_drdy_report_start(drdy, fit ? 0 : -ETIME);
		if (!fit || drdy->trial)
			return -EINTR;
	}

	iio_drdy_enter_held(drdy);
	return 0;
}

/* Streams. Returns 0 if the clock must lock anew, or an error if that will not do. */
static int iio_drdy_follow(struct iio_drdy *drdy)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	u64 now, next_ns;
	int ret;

	do {
		if (!iio_drdy_follow_edges(drdy) || reader->contradicted)
			return 0;

		now = iio_steering_before_read(&drdy->steering);
		iio_drdy_settle(drdy, now);
		ret = iio_drdy_check_chip(drdy, now);
		if (ret)
			return ret;

		iio_drdy_spare_cpu(drdy, now);
		next_ns = iio_drdy_step(drdy, now);

		if (reader->survey.holding && !reader->survey.reads_left) {
			ret = iio_drdy_end_holding(drdy);
			if (ret)
				return ret;
			next_ns = now;
		}

		if (reader->error)
			return reader->error;

		if (reader->contradicted || now > reader->progress_ns + BARREN_NS)
			return 0;

		if (next_ns == U64_MAX)
			continue;

		now = ktime_get_raw_ns();
		if (next_ns > now)
			iio_drdy_wake_at(drdy, next_ns, now);
		else
			WRITE_ONCE(drdy->timer_fired, true);
	} while (iio_drdy_sleep(drdy));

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

	iio_steering_init(&drdy->steering);
	ret = iio_drdy_lock(drdy);
	if (ret || !drdy->judging)
		iio_drdy_report_start(drdy, ret);

	while (!ret) {
		ret = iio_drdy_follow(drdy);
		if (drdy->judging) {
			/* A chip that fails this early is restarted, as at any other time. */
			iio_drdy_report_start(drdy, ret && !drdy->trial ? 0 : -ETIME);
			if (!ret)
				ret = -ETIME;
		}
		iio_drdy_deliver(drdy);
		iio_drdy_refuse_job(drdy);

		/* A register may be the cause, and a restart would put it right unseen. */
		if ((!ret || ret == -ETIMEDOUT) && iio_drdy_inspect_all(drdy))
			ret = -ESTALE;
		if (ret)
			break;

		dev_warn_ratelimited(drdy->indio_dev->dev.parent,
				     "lost count of conversions: the chip has left its pace, or this host is too slow or too irregular for the rate\n");
		ret = iio_drdy_lock(drdy);
	}

	if (ret != -EINTR && !drdy->start_error)
		iio_drdy_lost(drdy);

	/* Whoever restarts the chip first needs the lock of whoever waits for a job. */
	while (iio_drdy_sleep(drdy)) {
		drdy->reader.edges_seen = READ_ONCE(drdy->edges);
		iio_drdy_refuse_job(drdy);
	}

	hrtimer_cancel(&drdy->timer);
	return 0;
}
