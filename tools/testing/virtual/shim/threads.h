/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's clocks, timers, threads and locks, in virtual time. */
#ifndef _SHIM_THREADS_H
#define _SHIM_THREADS_H

#include "../machine.h"

enum { TK_OFFS_REAL, TK_OFFS_BOOT, TK_OFFS_TAI };

u64 ktime_get_raw_ns(void);
u64 ktime_get_ns(void);

#define ktime_mono_to_any(ns, offset)	(ns)
#define msecs_to_jiffies(ms)		(ms)
#define ndelay(ns)			machine_work(ns)
#define cpu_relax()			machine_work(200)
#define fsleep(us)			machine_pause((s64)(us) * NSEC_PER_USEC)
#define usleep_range(least, most)	fsleep(least)
#define local_irq_save(flags)		((flags) = 0)
#define local_irq_restore(flags)	((void)(flags))
#define num_online_cpus()		4

enum hrtimer_restart { HRTIMER_NORESTART };

struct hrtimer {
	struct event event;
	enum hrtimer_restart (*function)(struct hrtimer *timer);
};

#define HRTIMER_MODE_REL_HARD		0
#define hrtimer_is_queued(timer)	((timer)->event.ns != NEVER)
#define hrtimer_cancel(timer)		machine_schedule(&(timer)->event, NEVER)

void hrtimer_setup(struct hrtimer *timer, enum hrtimer_restart (*function)(struct hrtimer *),
		   int clock, int mode);
void hrtimer_start(struct hrtimer *timer, s64 span_ns, int mode);

#define kthread_create(run, data, ...)	machine_add_task(run, data)
#define kthread_should_stop()		(current->should_stop)
#define sched_set_fifo(task)		((void)0)
#define wake_up_process(task)		machine_wake(task, 0)

void kthread_stop(struct task_struct *task);

struct rcuwait {
	struct task_struct *task;
};

#define rcuwait_init(wait)		((wait)->task = NULL)
#define rcuwait_wait_event(wait, condition, state)					\
	for ((wait)->task = current; !(condition) || ((wait)->task = NULL);)		\
		machine_sleep()

void rcuwait_wake_up(struct rcuwait *wait);

struct completion {
	struct rcuwait wait;
	bool done;
};

#define COMPLETION_INITIALIZER_ONSTACK(name) { }
#define init_completion(completion)	((completion)->done = false)
#define reinit_completion		init_completion

void complete(struct completion *completion);
void wait_for_completion(struct completion *completion);

struct work_struct {
	void (*run)(struct work_struct *work);
};

struct delayed_work {
	struct work_struct work;
	struct event timer;
	struct completion due;
};

#define system_freezable_wq		NULL
#define cancel_delayed_work_sync(work)	((void)(work))

void INIT_DELAYED_WORK(struct delayed_work *work, void (*run)(struct work_struct *work));
void mod_delayed_work(void *queue, struct delayed_work *work, unsigned int ms);

struct mutex {
	bool held;
};

struct mutex *mutex_take(struct mutex *lock);
void mutex_give(struct mutex **lock);

/* No time passes under a spinlock, so a mutex does for one. */
#define spinlock_t			struct mutex
#define DEFINE_SPINLOCK(name)		struct mutex name
#define spin_lock_init(lock)		((void)0)
#define spin_lock			mutex_take
#define spin_unlock(lock)		((lock)->held = false)
#define guard(kind)			\
	struct mutex *guarded __attribute__((cleanup(mutex_give), unused)) = mutex_take
#define scoped_guard(kind, lock)	for (guard(kind)(lock), *once = guarded; once; once = NULL)

#endif
