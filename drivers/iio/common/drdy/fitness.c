// SPDX-License-Identifier: GPL-2.0-only
/* Whether a host is fit for a rate, what to tell one that is not, and sparing its CPU. */

#include <linux/cpumask.h>
#include <linux/device.h>
#include <linux/kernel.h>
#include <linux/sched.h>

#include "internal.h"

/* One tick's overload may be a stall that was charged to the thread. */
#define OVERLOADS_BEFORE_REST	3
#define REST_NS			(IIO_DRDY_TICK_NS / 4)

/* Of every reader thread: two that are each within their share can still fill one CPU. */
static atomic64_t iio_drdy_runtime_ns;

/* The share of a period, or of the CPU, that a stream may count on */
static u64 seven_eighths(u64 ns)
{
	return ns - ns / 8;
}

/* Whether reads keep up */
bool iio_drdy_fits(const struct iio_drdy *drdy, u32 period_ns)
{
	const struct iio_drdy_fitness *fitness = &drdy->fitness;

	/* A host that polls must leave some of the CPU; going to sleep costs about as waking. */
	return drdy->core.costs.read_ns + (fitness->sleeps ? 1 : 2) * fitness->wake_ns <=
	       seven_eighths(period_ns);
}

/* The first lower rate that has room for a read, and for a probe, and whose edges do not merge */
static u32 iio_drdy_better_period(const struct iio_drdy *drdy, u64 interval_ns)
{
	u32 period_ns;

	if (interval_ns < seven_eighths(drdy->period_ns))
		return 0;

	for (period_ns = 2 * drdy->period_ns; period_ns < drdy->config.longest_period_ns / 2 * 3;
	     period_ns *= 2)
		if (iio_drdy_fits(drdy, period_ns) && period_ns > seven_eighths(interval_ns) &&
		    period_ns > 2 * drdy->core.costs.latch_ns)
			return period_ns;

	return 0;
}

/* With no period, there is no such rate. */
static void iio_drdy_name_rate(char *advice, size_t size, u32 period_ns)
{
	if (period_ns)
		snprintf(advice, size, "%lu SPS will do",
			 DIV_ROUND_CLOSEST(NSEC_PER_SEC, period_ns));
	else
		snprintf(advice, size, "no rate will do");
}

/* Refuses a stream if it and the others on its bus would need @busy_ns of each period. */
int iio_drdy_check_bus(struct iio_drdy *drdy, u64 busy_ns)
{
	u32 good_ns = drdy->period_ns;
	char advice[32];

	while (good_ns && busy_ns > seven_eighths(good_ns))
		good_ns = good_ns < drdy->config.longest_period_ns / 4 * 3 ? 2 * good_ns : 0;
	if (good_ns == drdy->period_ns || drdy->relaxed)
		return 0;

	iio_drdy_name_rate(advice, sizeof(advice), good_ns);
	dev_err(drdy->indio_dev->dev.parent,
		"the bus is too slow for all its chips at %lu SPS; %s. Their reads take %llu us: raise SCLK, and on a Raspberry Pi set core_freq_fixed=1. With frame_check relaxed, it streams what it can\n",
		DIV_ROUND_CLOSEST(NSEC_PER_SEC, drdy->period_ns), advice,
		div_u64(busy_ns, NSEC_PER_USEC));
	return -ETIME;
}

/* Logs the one line that a refusal gives. */
void iio_drdy_advise(struct iio_drdy *drdy)
{
	const struct iio_drdy_fitness *fitness = &drdy->fitness;
	const struct drdy_costs *costs = &drdy->core.costs;
	struct device *dev = drdy->indio_dev->dev.parent;
	u32 rate = DIV_ROUND_CLOSEST(NSEC_PER_SEC, drdy->period_ns), good_ns;
	char advice[32];

	good_ns = iio_drdy_better_period(drdy, div_u64(drdy->core.edges.ns - fitness->since_ns,
						       fitness->edges ?: 1));
	iio_drdy_name_rate(advice, sizeof(advice), good_ns);

	if (4 * fitness->failed_reads > fitness->reads)
		dev_err(dev, "%u reads of %u failed; no rate will do. Shorten the wires, or lower SCLK. With frame_check relaxed, it streams what it can\n",
			fitness->failed_reads, fitness->reads);
	else if (!iio_drdy_fits(drdy, drdy->period_ns))
		dev_err(dev, "this host is too slow for %u SPS; %s. A read takes %lld us: raise SCLK, and on a Raspberry Pi set core_freq_fixed=1. With frame_check relaxed, it streams what it can\n",
			rate, advice, div_s64(costs->read_ns, NSEC_PER_USEC));
	else if (drdy->core.reason == DRDY_UNMEASURED)
		dev_err(dev, "this host is too slow for %u SPS; %s. Reads are too late to be timed: use a CONFIG_PREEMPT kernel, and keep other interrupts off DRDY's CPU. With frame_check relaxed, it streams what it can\n",
			rate, advice);
	else
		dev_err(dev, "DRDY does not keep to the rate of %u SPS; %s. Check the clock's frequency, and what delays this host's interrupts. With frame_check relaxed, it streams what it can\n",
			rate, advice);
}

/* A real-time thread that never sleeps starves a board with one core, so it is made to rest. */
void iio_drdy_spare_cpu(struct iio_drdy_load *load, u64 now)
{
	u64 runtime_ns = current->se.sum_exec_runtime;
	u64 all_ns, allowed_ns, elapsed_ns = now - load->since_ns;

	/* The scheduler brings it up to date only at a tick, or when the thread sleeps. */
	if (runtime_ns == load->runtime_ns)
		return;

	if (load->runtime_ns)
		atomic64_add(runtime_ns - load->runtime_ns, &iio_drdy_runtime_ns);
	load->runtime_ns = runtime_ns;
	if (elapsed_ns < IIO_DRDY_TICK_NS)
		return;

	all_ns = atomic64_read(&iio_drdy_runtime_ns);
	if (load->overloads >= OVERLOADS_BEFORE_REST)
		elapsed_ns -= REST_NS;
	allowed_ns = seven_eighths(elapsed_ns);
	if (runtime_ns - load->own_ns <= allowed_ns &&
	    all_ns - load->all_ns <= allowed_ns * num_online_cpus())
		load->overloads = 0;
	else if (++load->overloads >= OVERLOADS_BEFORE_REST)
		load->rest_until_ns = now + REST_NS;

	load->since_ns = now;
	load->own_ns = runtime_ns;
	load->all_ns = all_ns;
}
