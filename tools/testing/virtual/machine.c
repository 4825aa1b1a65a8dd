// SPDX-License-Identifier: GPL-2.0-only
/* The scheduler runs on the stack of whichever task has just given way. */

#include "machine.h"
#include "world.h"

#define MOST_EVENTS	32
#define MOST_TASKS	8
#define STACK_BYTES	(128 << 10)
#define HEAP_BYTES	(1024 << 10)
#define TICK_NS		(4 * NSEC_PER_MSEC)

s64 now_ns;
struct task_struct *current;

static struct event *events[MOST_EVENTS];
static unsigned int num_events;
/* No event is due before this. */
static s64 horizon_ns;
static s64 give_up_ns;

static struct task_struct tasks[MOST_TASKS];
static unsigned int num_tasks;
static char stacks[MOST_TASKS][STACK_BYTES];
static max_align_t heap[HEAP_BYTES / sizeof(max_align_t)];
static size_t heap_used;

static void need(bool condition, const char *what)
{
	if (condition)
		return;

	fprintf(stderr, "%s -s %llu: %s\n", world.name ?: "drawn", world.seed, what);
	abort();
}

/* Forgets the last world. The caller becomes the first task. */
void machine_begin(s64 start_ns, s64 hang_ns)
{
	now_ns = start_ns;
	give_up_ns = hang_ns;
	horizon_ns = 0;
	heap_used = 0;
	num_events = 0;
	num_tasks = 1;
	current = tasks;
	*current = (struct task_struct){ };
	machine_add_event(&current->event, NULL);
}

void *machine_alloc(size_t size)
{
	void *memory = heap + heap_used;

	heap_used += size / sizeof(*heap) + 1;
	need(heap_used <= ARRAY_SIZE(heap), "out of memory");

	return memset(memory, 0, size);
}

void machine_add_event(struct event *event, void (*fire)(struct event *event))
{
	need(num_events < MOST_EVENTS, "too many events");
	*event = (struct event){ NEVER, fire };
	events[num_events++] = event;
}

void machine_schedule(struct event *event, s64 ns)
{
	event->ns = ns;
	horizon_ns = min(horizon_ns, ns);
}

/* Of two events that are both due, an interrupt comes before a task. */
static struct event *take_next_event(void)
{
	struct event *next = events[0];
	s64 next_key = NEVER, key;
	unsigned int i;

	horizon_ns = NEVER;
	for (i = 0; i < num_events; i++) {
		if (events[i]->ns == NEVER)
			continue;

		key = events[i]->fire ? events[i]->ns : max(events[i]->ns, now_ns) + 1;
		if (key < next_key) {
			horizon_ns = min(horizon_ns, next_key - 1);
			next_key = key;
			next = events[i];
		} else {
			horizon_ns = min(horizon_ns, key - 1);
		}
	}

	need(next_key < give_up_ns, "the driver hangs");
	now_ns = max(now_ns, next->ns);
	next->ns = NEVER;

	return next;
}

static void give_way(void)
{
	struct task_struct *self = current;
	struct event *event;

	while ((event = take_next_event())->fire)
		event->fire(event);

	current = container_of(event, struct task_struct, event);
	if (current == self)
		return;

	/* swapcontext() would take half of all the time, in calls that set the signal mask. */
	self->begun = true;
	if (sigsetjmp(self->place, 0))
		return;
	if (current->begun)
		siglongjmp(current->place, 1);
	setcontext(&current->context);
}

static void run_task(void)
{
	current->asleep = false;
	current->run(current->data);
	current->ended = true;
	if (current->joiner)
		machine_wake(current->joiner, 0);
	give_way();
}

static struct task_struct *free_task(void)
{
	unsigned int i;

	for (i = 0; i < num_tasks; i++)
		if (tasks[i].ended && !tasks[i].joiner)
			return &tasks[i];

	need(num_tasks < MOST_TASKS, "too many tasks");
	machine_add_event(&tasks[num_tasks].event, NULL);

	return &tasks[num_tasks++];
}

/* It sleeps until it is woken. */
struct task_struct *machine_add_task(int (*run)(void *data), void *data)
{
	struct task_struct *task = free_task();

	*task = (struct task_struct){ { NEVER }, .run = run, .data = data, .asleep = true };
	getcontext(&task->context);
	task->context.uc_stack = (stack_t){ .ss_sp = stacks[task - tasks], .ss_size = STACK_BYTES };
	makecontext(&task->context, run_task, 0);

	return task;
}

/* As in the kernel, a task's time is added up when it sleeps, and at each tick. */
static void account(void)
{
	current->se.sum_exec_runtime += now_ns - current->woke_ns;
	current->woke_ns = now_ns;
}

void machine_work(s64 ns)
{
	ns += current->owed_ns;
	current->owed_ns = 0;
	if (now_ns + ns < horizon_ns) {
		now_ns += ns;
		return;
	}

	machine_schedule(&current->event, now_ns + ns);
	give_way();
	if (now_ns - current->woke_ns > TICK_NS)
		account();
}

/* For what hardware does on the task's behalf, which no interrupt delays */
void machine_wait_until(s64 ns)
{
	current->on_wire = true;
	machine_work(ns - now_ns);
	current->on_wire = false;
}

void machine_sleep(void)
{
	account();
	current->nvcsw++;
	current->asleep = true;
	give_way();
	current->asleep = false;
	current->owed_ns = 0;
	current->woke_ns = now_ns;
}

/* Sleeps for this long, whoever tries to wake the task. */
void machine_pause(s64 ns)
{
	machine_schedule(&current->event, now_ns + ns);
	machine_sleep();
}

void machine_wake(struct task_struct *task, s64 after_ns)
{
	if (!task->asleep || task->event.ns != NEVER)
		return;

	task->woke_ns = now_ns + after_ns;
	machine_schedule(&task->event, task->woke_ns);
}

/* An interrupt's handler takes this long from each task that is running. */
void machine_hold_up(s64 ns)
{
	unsigned int i;

	for (i = 0; i < num_tasks; i++)
		if (tasks[i].on_wire)
			tasks[i].owed_ns += ns;
		else if (!tasks[i].asleep && tasks[i].event.ns != NEVER)
			tasks[i].event.ns += ns;
}
