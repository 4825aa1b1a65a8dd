// SPDX-License-Identifier: GPL-2.0-only
/* What shim/threads.h promises, on the machine and with the host's delays. */

#include <stdarg.h>

#include "host.h"

#define CLOCK_READ_NS	40
#define LOCK_POLL_NS	(50 * NSEC_PER_USEC)

bool tracing;

void kernel_trace(const char *format, ...)
{
	va_list arguments;

	printf("[%.7f] ", (double)(now_ns - host_start_ns) / NSEC_PER_SEC);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	printf("\n");
}

u64 ktime_get_raw_ns(void)
{
	/* An interrupt's handler cannot give way. */
	if (!host_in_interrupt)
		machine_work(CLOCK_READ_NS);

	return now_ns;
}

u64 ktime_get_ns(void)
{
	return host_monotonic_ns(now_ns);
}

static void run_timer(struct event *event)
{
	struct hrtimer *timer = container_of(event, struct hrtimer, event);

	if (host_takes_interrupt(event))
		timer->function(timer);
}

void hrtimer_setup(struct hrtimer *timer, enum hrtimer_restart (*function)(struct hrtimer *),
		   int clock, int mode)
{
	timer->function = function;
	machine_add_event(&timer->event, run_timer);
}

void hrtimer_start(struct hrtimer *timer, s64 span_ns, int mode)
{
	machine_schedule(&timer->event, host_timer_ns(span_ns));
}

void kthread_stop(struct task_struct *task)
{
	task->should_stop = true;
	task->joiner = current;
	machine_wake(task, 0);
	while (!task->ended)
		machine_sleep();
	task->joiner = NULL;
}

void rcuwait_wake_up(struct rcuwait *wait)
{
	if (wait->task)
		machine_wake(wait->task, world.wake_ns);
}

void complete(struct completion *completion)
{
	completion->done = true;
	rcuwait_wake_up(&completion->wait);
}

void wait_for_completion(struct completion *completion)
{
	rcuwait_wait_event(&completion->wait, completion->done, 0);
	completion->done = false;
}

static int run_worker(void *data)
{
	struct delayed_work *work = data;

	while (!kthread_should_stop()) {
		wait_for_completion(&work->due);
		work->work.run(&work->work);
	}

	return 0;
}

static void queue_work(struct event *event)
{
	complete(&container_of(event, struct delayed_work, timer)->due);
}

void INIT_DELAYED_WORK(struct delayed_work *work, void (*run)(struct work_struct *work))
{
	work->work.run = run;
	machine_add_event(&work->timer, queue_work);
	machine_wake(machine_add_task(run_worker, work), 0);
}

void mod_delayed_work(void *queue, struct delayed_work *work, unsigned int ms)
{
	machine_schedule(&work->timer, now_ns + ms * NSEC_PER_MSEC);
}

struct mutex *mutex_take(struct mutex *lock)
{
	while (lock->held)
		machine_pause(LOCK_POLL_NS);
	lock->held = true;

	return lock;
}

void mutex_give(struct mutex **lock)
{
	(*lock)->held = false;
}
