// SPDX-License-Identifier: GPL-2.0-only
/*
 * Makes two emulated CPUs run side by side.
 *
 * When QEMU counts instructions it runs one CPU at a time, and changes over
 * only if that one idles, yields or meets a timer. So a busy CPU would stop the
 * other dead for milliseconds. Here time is cut into short turns, and while
 * both CPUs have work, each does nothing but yield during the other's.
 */

#include <linux/context_tracking.h>
#include <linux/cpuidle.h>
#include <linux/hrtimer.h>
#include <linux/module.h>
#include <linux/percpu.h>
#include <linux/processor.h>

/* Well under a frame's period, and several times what a timer costs */
#define TURN_NS		BIT_ULL(IS_ENABLED(CONFIG_KASAN) ? 15 : 12)

static DEFINE_PER_CPU(struct hrtimer, turn_timer);
static DEFINE_PER_CPU(bool, awake);

static ktime_t next_turn(void)
{
	return round_up(ktime_get_ns() + 1, TURN_NS);
}

static enum hrtimer_restart await_turn(struct hrtimer *timer)
{
	unsigned int other = !smp_processor_id();

	/* Always once, so that the other CPU can wake up. */
	do {
		cpu_relax();
	} while (READ_ONCE(per_cpu(awake, other)) && ktime_get_ns() / TURN_NS % 2 == other);

	hrtimer_set_expires(timer, next_turn());
	return HRTIMER_RESTART;
}

/* With no timer while it idles, a guest still skips its idle time. */
static int idle_out_of_turn(struct cpuidle_device *device, struct cpuidle_driver *driver, int state)
{
	struct hrtimer *timer = this_cpu_ptr(&turn_timer);

	hrtimer_try_to_cancel(timer);
	ct_idle_enter();
	__this_cpu_write(awake, false);
	wfi();
	__this_cpu_write(awake, true);
	ct_idle_exit();
	hrtimer_start(timer, next_turn(), HRTIMER_MODE_ABS_PINNED_HARD);

	return state;
}

static struct cpuidle_driver turns_driver = {
	.name = "take_turns",
	.owner = THIS_MODULE,
	.states = {{ .name = "WFI", .flags = CPUIDLE_FLAG_RCU_IDLE, .enter = idle_out_of_turn }},
	.state_count = 1,
};

static int __init turns_init(void)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		hrtimer_setup(per_cpu_ptr(&turn_timer, cpu), await_turn, CLOCK_MONOTONIC,
			      HRTIMER_MODE_ABS_PINNED_HARD);

	return cpuidle_register(&turns_driver, NULL);
}
module_init(turns_init);

MODULE_DESCRIPTION("Short turns for QEMU's instruction-counted CPUs, for tests");
MODULE_LICENSE("GPL");
