// SPDX-License-Identifier: GPL-2.0-only
/* The real-time thread, which tells the core what happens and does what it says. */

#include <linux/device.h>
#include <linux/kthread.h>
#include <linux/processor.h>
#include <linux/sched.h>

#include "internal.h"
#include "trace.h"

/* A timer that would run for less than this is not worth setting. */
#define SPIN_NS			(6 * NSEC_PER_USEC)
/* How long a host is given to show that it is fit */
#define JUDGE_NS		(100 * NSEC_PER_MSEC)
#define JUDGE_PERIODS		128
/* How long a job may wait for frames that suit it */
#define JOB_NS			(2 * NSEC_PER_SEC)

#define BACK_OFF_FIRST_MS	25
#define BACK_OFF_DOUBLINGS	5

static const char *const iio_drdy_states[] = {
	[DRDY_ACQUIRE] = "acquire",
	[DRDY_CALIBRATE] = "calibrate",
	[DRDY_TRACK] = "track",
	[DRDY_DOUBT] = "doubt",
	[DRDY_DEAD] = "dead",
};

static const char *const iio_drdy_reasons[] = {
	[DRDY_STARTED] = "the chip was started",
	[DRDY_LOCKED] = "the edges keep the period",
	[DRDY_SIGNAL_MOVED] = "a flat signal has moved",
	[DRDY_CALIBRATED] = "the ends are bounded",
	[DRDY_CONFIRMED] = "the pace is confirmed",
	[DRDY_EXTRA_EDGE] = "an extra edge came",
	[DRDY_MISSING_EDGE] = "a period brought no edge and no new data",
	[DRDY_EDGES_WALK] = "the edges have left the chip's pace",
	[DRDY_OUT_OF_TURN] = "new data came out of turn, so the chip has left its pace",
	[DRDY_REPEATED] = "new data came late, so the chip has left its pace",
	[DRDY_LONG_GAP] = "the host was away for too long to count through",
	[DRDY_UNCONFIRMED] = "neither edges nor reads confirmed the chip's pace",
	[DRDY_UNMEASURED] = "reads are too slow or too late to find the chip's pace",
	[DRDY_TOO_SLOW] = "reads do not keep up",
	[DRDY_SILENCE] = "DRDY is silent",
	[DRDY_FAILING] = "reads fail, so check the bus and the supplies",
};

static bool iio_drdy_has_edge(struct iio_drdy *drdy)
{
	return drdy->reader.edges_seen != READ_ONCE(drdy->edges);
}

static void iio_drdy_tell_edges(struct iio_drdy *drdy)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	unsigned int behind, skipped = 0, left = IIO_DRDY_EDGE_TIMES;
	s64 ns, periods;

	/* Pairs with the release in iio_drdy_edge(). A storm of edges must not hold the thread. */
	while (reader->edges_seen != smp_load_acquire(&drdy->edges) && left--) {
		ns = drdy->edge_times[reader->edges_seen % IIO_DRDY_EDGE_TIMES];

		/* Pairs with the barrier in iio_drdy_edge(), which may have come round again. */
		smp_rmb();
		behind = READ_ONCE(drdy->edges) - reader->edges_seen++;
		if (behind >= IIO_DRDY_EDGE_TIMES) {
			skipped += behind - IIO_DRDY_EDGE_TIMES / 2;
			reader->edges_seen += behind - IIO_DRDY_EDGE_TIMES / 2 - 1;
			continue;
		}

		periods = drdy_core_edge(&drdy->core, ns);
		trace_iio_drdy_edge(drdy, ns, drdy->core.edges.number, periods);
		drdy->fitness.edges += !!periods + skipped;
		if (!periods)
			atomic64_inc(&drdy->counters[IIO_DRDY_EXTRA_EDGES]);
		else if (periods > 1 + skipped)
			atomic64_add(periods - 1 - skipped,
				     &drdy->counters[IIO_DRDY_MISSING_EDGES]);
		skipped = 0;
	}
}

static void iio_drdy_take_edges(struct iio_drdy *drdy)
{
	if (iio_drdy_has_edge(drdy))
		iio_drdy_tell_edges(drdy);
}

static void iio_drdy_sleep(struct iio_drdy *drdy)
{
	if (!hrtimer_is_queued(&drdy->timer) && !READ_ONCE(drdy->timer_fired))
		hrtimer_start(&drdy->timer, IIO_DRDY_TICK_NS, HRTIMER_MODE_REL_HARD);

	rcuwait_wait_event(&drdy->wait, iio_drdy_has_edge(drdy) || READ_ONCE(drdy->timer_fired) ||
			   kthread_should_stop(), TASK_IDLE);
	WRITE_ONCE(drdy->timer_fired, false);
}

/* Returns when it is time for @action, or sooner. */
static void iio_drdy_wait(struct iio_drdy *drdy, const struct drdy_action *action)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	s64 now, alarm_ns = action->ns - (action->punctual ? reader->oversleep_ns : 0);

	if (action->ns == S64_MAX) {
		iio_drdy_sleep(drdy);
		return;
	}

	now = ktime_get_raw_ns();
	if (alarm_ns - now < SPIN_NS) {
		for (; now < action->ns && !iio_drdy_has_edge(drdy); now = ktime_get_raw_ns())
			cpu_relax();
		return;
	}

	reader->alarm_ns = alarm_ns;
	hrtimer_start(&drdy->timer, iio_steering_span(&drdy->steering, alarm_ns - now),
		      HRTIMER_MODE_REL_HARD);
	iio_drdy_sleep(drdy);
}

/* The estimate is near the worst of late, but one stall must not make the thread spin for long. */
static void iio_drdy_note_oversleep(struct iio_drdy *drdy, s64 now)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	s64 known_ns = reader->oversleep_ns;
	s64 most_ns = min_t(s64, 4 * (known_ns + SPIN_NS), drdy->period_ns);

	if (now > reader->alarm_ns)
		reader->oversleep_ns = min(max(now - reader->alarm_ns + NSEC_PER_USEC,
					       known_ns - known_ns / 16), most_ns);
	reader->alarm_ns = 0;
}

static void iio_drdy_finish_job(struct iio_drdy *drdy, struct iio_drdy_job *job, int result)
{
	WRITE_ONCE(drdy->job, NULL);
	job->result = result;
	complete(&job->done);
}

static void iio_drdy_run_job(struct iio_drdy *drdy, struct iio_drdy_job *job, s64 now)
{
	int ret;

	iio_drdy_deliver(drdy, now);
	ret = now > job->deadline_ns ? -EIO : job->run(job->data);
	if (ret == IIO_DRDY_JOB_UNSETTLES)
		iio_drdy_unsettle(drdy);
	if (ret != IIO_DRDY_JOB_AGAIN)
		iio_drdy_finish_job(drdy, job, min(ret, 0));
}

/* Call when the chip has just shown life. Returns true if the bus may have been used. */
static bool iio_drdy_use_spare_time(struct iio_drdy *drdy, s64 now)
{
	/* Pairs with the release in iio_drdy_between_frames(). */
	struct iio_drdy_job *job = smp_load_acquire(&drdy->job);

	if (job)
		iio_drdy_run_job(drdy, job, now);
	else if (now < drdy->inspection_ns || !iio_drdy_inspect_some(drdy))
		return false;

	drdy_core_used_bus(&drdy->core, now, ktime_get_raw_ns());
	return true;
}

static void iio_drdy_give_verdict(struct iio_drdy *drdy, int verdict)
{
	/* The next stream on the bus may start at once, and goes by what this one has measured. */
	iio_drdy_share_bus(drdy);
	drdy->judging = false;
	drdy->verdict = verdict;
	if (verdict)
		drdy->reader.error = -EINTR;
	complete(&drdy->judged);
}

/* One tick at a bad time can spoil a measurement, so it is made again until time is up. */
static void iio_drdy_weigh_host(struct iio_drdy *drdy, s64 now)
{
	struct iio_drdy_fitness *fitness = &drdy->fitness;
	struct drdy_core *core = &drdy->core;

	if (now > core->edges.ns)
		fitness->wake_ns = min(fitness->wake_ns, now - core->edges.ns);

	if (core->state == DRDY_DEAD) {
		iio_drdy_give_verdict(drdy, fitness->edges ? 0 : -ETIMEDOUT);
	} else if (drdy->relaxed) {
		if (core->added)
			iio_drdy_give_verdict(drdy, 0);
	} else if (core->state == DRDY_TRACK ||
		   (core->state == DRDY_DOUBT && core->released != core->taken)) {
		if (iio_drdy_fits(drdy, drdy->period_ns))
			iio_drdy_give_verdict(drdy, 0);
		else
			drdy_core_lose(core, DRDY_TOO_SLOW);
	} else if (core->state == DRDY_ACQUIRE &&
		   now > fitness->since_ns + JUDGE_NS + (s64)JUDGE_PERIODS * drdy->period_ns) {
		/* The advice needs to know what a read takes. */
		while (fitness->reads < DRDY_BLIND_FRAMES && !drdy->config.read_once)
			iio_drdy_read_frame(drdy, ktime_get_raw_ns(), &(struct drdy_action){ });
		iio_drdy_give_verdict(drdy, -ETIME);
	}

	/* What a try that has failed released is of no use. */
	if (core->state == DRDY_ACQUIRE && !drdy->relaxed)
		core->taken = core->released;
}

static void iio_drdy_follow_state(struct iio_drdy *drdy, s64 now)
{
	const struct drdy_core *core = &drdy->core;
	const char *reason = iio_drdy_reasons[core->reason];
	struct iio_drdy_reader *reader = &drdy->reader;

	reader->state = core->state;
	trace_iio_drdy_state(drdy, iio_drdy_states[core->state], reason);
	if (drdy->judging || reader->error || core->reason == DRDY_STARTED ||
	    (core->state != DRDY_ACQUIRE && core->state != DRDY_DEAD))
		return;

	/* A register may be the cause, and a restart would put it right unseen. */
	iio_drdy_deliver(drdy, now);
	if (core->reason != DRDY_FAILING)
		reader->error = iio_drdy_inspect_all(drdy);

	if (core->state == DRDY_ACQUIRE && !reader->error && __ratelimit(&drdy->log_limit))
		dev_warn(drdy->indio_dev->dev.parent, "lost count of conversions: %s\n", reason);
}

static void iio_drdy_tick(struct iio_drdy *drdy, s64 now)
{
	drdy->reader.tick_ns = now + IIO_DRDY_TICK_NS;
	iio_drdy_share_bus(drdy);
	if (drdy->judging)
		return;

	iio_drdy_deliver(drdy, now);
	if (drdy->core.state == DRDY_TRACK && !drdy->core.new_epoch && drdy->scan.in_epoch &&
	    drdy->core.taken == drdy->core.released) {
		drdy->failed_restarts = 0;
		iio_drdy_publish(drdy);
	}
}

static void iio_drdy_do_chores(struct iio_drdy *drdy, s64 now)
{
	const struct drdy_core *core = &drdy->core;

	if (now >= drdy->reader.tick_ns || READ_ONCE(drdy->bus_changed))
		iio_drdy_tick(drdy, now);
	if (drdy->judging)
		return;

	if (core->released - core->taken >= drdy->batch || drdy->scan.full_ns ||
	    core->added - core->taken == DRDY_SLOTS)
		iio_drdy_deliver(drdy, now);
}

static __always_inline struct drdy_action iio_drdy_plan(struct iio_drdy *drdy, s64 now)
{
	struct drdy_action action = drdy_core_next(&drdy->core, now);

	if (drdy->core.state != drdy->reader.state)
		iio_drdy_follow_state(drdy, now);

	if (now < drdy->reader.load.rest_until_ns)
		return (struct drdy_action){ DRDY_WAIT, drdy->reader.load.rest_until_ns };

	return action;
}

/* One turn: the edges so far, at most one read, the frames that are ready, and a wait */
static void iio_drdy_step(struct iio_drdy *drdy)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	unsigned int edges = reader->edges_seen;
	struct drdy_core *core = &drdy->core;
	struct drdy_action action;
	bool alive;
	s64 now;

	iio_drdy_take_edges(drdy);
	now = iio_steering_before_read(&drdy->steering);
	/* After a stall just then, the core would take the chip for silent. */
	iio_drdy_take_edges(drdy);

	if (reader->alarm_ns)
		iio_drdy_note_oversleep(drdy, now);
	iio_drdy_spare_cpu(&reader->load, now);

	action = iio_drdy_plan(drdy, now);
	alive = core->state == DRDY_ACQUIRE && edges != reader->edges_seen;
	if (action.kind != DRDY_WAIT && action.ns <= now) {
		if (action.kind == DRDY_PROBE)
			iio_drdy_probe(drdy, now, action.split);
		else
			alive = iio_drdy_read_frame(drdy, now, &action);

		now = reader->read_end_ns;
		iio_drdy_take_edges(drdy);
		action = iio_drdy_plan(drdy, now);
	}

	if (drdy->judging)
		iio_drdy_weigh_host(drdy, now);
	if (reader->error || core->state == DRDY_DEAD)
		return;

	/* The frame after a probe has no time to spare. */
	if (!core->search.probed) {
		iio_drdy_do_chores(drdy, now);
		if (alive && !drdy->judging && iio_drdy_use_spare_time(drdy, now))
			return;
	}

	iio_drdy_wait(drdy, &action);
}

static void iio_drdy_restart_soon(struct iio_drdy *drdy, const char *reason)
{
	unsigned int tries = drdy->failed_restarts;
	unsigned int delay_ms = tries ? BACK_OFF_FIRST_MS << (tries - 1) : 0;

	if (!tries)
		dev_warn(drdy->indio_dev->dev.parent,
			 "no valid frames: %s; restarting the chip until they come\n", reason);
	if (tries <= BACK_OFF_DOUBLINGS)
		drdy->failed_restarts++;

	WRITE_ONCE(drdy->lost, true);
	mod_delayed_work(system_freezable_wq, &drdy->restart, msecs_to_jiffies(delay_ms));
}

/* Asks for a restart: at once, and then ever more slowly until frames come. */
void iio_drdy_lost(struct iio_drdy *drdy)
{
	iio_drdy_restart_soon(drdy, "the chip does not answer, or has lost its settings");
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_lost, COMPAT_NS(IIO_DRDY));

static int iio_drdy_thread(void *data)
{
	struct iio_drdy *drdy = data;
	struct iio_drdy_reader *reader = &drdy->reader;
	const struct drdy_setup setup = {
		.period_ns = drdy->period_ns,
		.guard_ns = drdy->config.guard_ns,
		.head_ns = drdy->config.head_ns,
		.read_once = drdy->config.read_once,
		.relaxed = drdy->relaxed,
		.prompt = drdy->batch == 1,
	};
	struct iio_drdy_job *job;

	*reader = (struct iio_drdy_reader){ DRDY_DEAD, READ_ONCE(drdy->edges) };
	drdy->fitness.since_ns = ktime_get_raw_ns();
	iio_steering_init(&drdy->steering);
	drdy_core_begin(&drdy->core, &setup, drdy->fitness.since_ns);

	do
		iio_drdy_step(drdy);
	while (!reader->error && drdy->core.state != DRDY_DEAD && !kthread_should_stop());

	drdy->scan.full_ns = 1;
	if (!drdy->verdict)
		iio_drdy_deliver(drdy, ktime_get_raw_ns());

	if (reader->error != -EINTR && drdy->core.state == DRDY_DEAD)
		iio_drdy_restart_soon(drdy, iio_drdy_reasons[drdy->core.reason]);
	else if (reader->error != -EINTR && reader->error)
		iio_drdy_lost(drdy);

	/* Whoever restarts the chip first needs the lock of whoever waits for a job. */
	while (!kthread_should_stop()) {
		/* Pairs with the release in iio_drdy_between_frames(). */
		job = smp_load_acquire(&drdy->job);
		if (job)
			iio_drdy_finish_job(drdy, job, -EIO);

		reader->edges_seen = READ_ONCE(drdy->edges);
		iio_drdy_sleep(drdy);
	}

	hrtimer_cancel(&drdy->timer);
	return 0;
}

/* Reads from a converter that has just been reset and started. */
int iio_drdy_resume(struct iio_drdy *drdy)
{
	struct task_struct *thread;

	thread = kthread_create(iio_drdy_thread, drdy, "drdy/%s",
				dev_name(drdy->indio_dev->dev.parent));
	if (IS_ERR(thread))
		return PTR_ERR(thread);

	drdy->thread = thread;
	drdy->scan.reset = true;
	sched_set_fifo(thread);
	wake_up_process(thread);

	return 0;
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_resume, COMPAT_NS(IIO_DRDY));

/* Begins a stream. Returns -ETIMEDOUT if there is no DRDY, and -ETIME if the rate is refused. */
int iio_drdy_judge(struct iio_drdy *drdy)
{
	int ret;

	drdy->fitness = (struct iio_drdy_fitness){ .wake_ns = drdy->period_ns };
	drdy->judging = true;
	reinit_completion(&drdy->judged);

	ret = iio_drdy_resume(drdy);
	if (ret)
		return ret;

	wait_for_completion(&drdy->judged);
	if (drdy->verdict)
		iio_drdy_pause(drdy);

	return drdy->verdict;
}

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
 * iio_drdy_between_frames() - use the bus without costing the stream a frame
 * @drdy: the stream
 * @run: called in the reader thread, just after a frame has been read
 * @data: its argument
 *
 * Return: 0, the job's error, or -EIO if no frames are coming.
 */
int iio_drdy_between_frames(struct iio_drdy *drdy, int (*run)(void *data), void *data)
{
	struct iio_drdy_job job = {
		.run = run,
		.data = data,
		.deadline_ns = ktime_get_raw_ns() + JOB_NS,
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
