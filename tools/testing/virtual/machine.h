/* SPDX-License-Identifier: GPL-2.0-only */
/* Virtual time, and the events and tasks that run in it. Each task has a CPU of its own. */
#ifndef _MACHINE_H
#define _MACHINE_H

#include <setjmp.h>
#include <ucontext.h>

#include "shim/basics.h"

#define NEVER	S64_MAX

struct event {
	s64 ns;
	/* NULL for a task's own event, which lets it go on */
	void (*fire)(struct event *event);
};

/* The kernel's name, as iio-drdy reads @se and @nvcsw */
struct task_struct {
	struct event event;
	/* How it begins, and where it last gave way */
	ucontext_t context;
	sigjmp_buf place;
	int (*run)(void *data);
	void *data;
	/* What interrupts have taken from it while it could not be held up */
	s64 owed_ns;
	bool begun, on_wire, asleep, should_stop, ended;
	struct task_struct *joiner;
	struct {
		u64 sum_exec_runtime;
	} se;
	unsigned long nvcsw;
	s64 woke_ns;
};

extern s64 now_ns;
extern struct task_struct *current;

void machine_begin(s64 start_ns, s64 hang_ns);
void *machine_alloc(size_t size);
void machine_add_event(struct event *event, void (*fire)(struct event *event));
void machine_schedule(struct event *event, s64 ns);
struct task_struct *machine_add_task(int (*run)(void *data), void *data);
void machine_work(s64 ns);
void machine_wait_until(s64 ns);
void machine_pause(s64 ns);
void machine_sleep(void);
void machine_wake(struct task_struct *task, s64 after_ns);
void machine_hold_up(s64 ns);

#endif
