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
/* A rate at the host's very limit may pass one by luck. */
#define TRIALS			2

/* Of every reader thread: two that are each within their share can still fill one CPU. */
static atomic64_t iio_drdy_runtime_ns;

static bool iio_drdy_reads_fit(const struct iio_drdy_fitness *fitness, u32 period_ns)
{
	u64 busy_ns = (u64)fitness->read_ns + fitness->wake_ns;

	/* A host that polls must leave some of the CPU; going to sleep costs about as waking. */
	if (!fitness->sleeps)
		busy_ns += fitness->wake_ns;

	return busy_ns <= iio_drdy_seven_eighths(period_ns);
}

/* Reads keep up, and one that an interrupt prompts is latched before the next conversion. */
bool iio_drdy_fits(const struct iio_drdy_fitness *fitness, u32 period_ns)
{
	return iio_drdy_reads_fit(fitness, period_ns) &&
	       (u64)fitness->latency_ns + fitness->wake_ns + fitness->window_ns <=
	       iio_drdy_seven_eighths(period_ns);
}

static bool iio_drdy_passes_trials(struct iio_drdy *drdy, u32 period_ns)
{
	unsigned int i;

	for (i = 0; i < TRIALS; i++)
		if (iio_drdy_judge(drdy, period_ns, true))
			return false;

	return true;
}

/* Tries each lower rate in turn. Returns the period of the first that works, or 0. */
static u32 iio_drdy_find_period(struct iio_drdy *drdy, const struct iio_drdy_fitness *fitness,
				u32 period_ns)
{
	unsigned int halvings;
	bool works = false;
	int ret = 0;

	for (halvings = 1; !works && (!ret || ret == -EBUSY); halvings++) {
		period_ns *= 2;
		ret = drdy->config.slow_down(drdy->indio_dev, halvings);
		if (ret == -EBUSY)
			works = fitness->read_ns == U32_MAX || iio_drdy_fits(fitness, period_ns);
		else if (!ret)
			works = iio_drdy_passes_trials(drdy, period_ns);
	}

	drdy->config.slow_down(drdy->indio_dev, 0);
	return works ? period_ns : 0;
}

/* Logs the one line that a refusal gives. */
void iio_drdy_advise(struct iio_drdy *drdy)
{
	struct device *dev = drdy->indio_dev->dev.parent;
	const struct iio_drdy_fitness fitness = drdy->fitness;
	u32 period_ns = drdy->period_ns, good_ns;
	char advice[32] = "no rate will do";
	unsigned int rate = DIV_ROUND_CLOSEST(NSEC_PER_SEC, period_ns);

	good_ns = iio_drdy_find_period(drdy, &fitness, period_ns);
	if (good_ns)
		snprintf(advice, sizeof(advice), "%lu SPS will do",
			 DIV_ROUND_CLOSEST(NSEC_PER_SEC, good_ns));

	if (fitness.read_ns == U32_MAX || iio_drdy_fits(&fitness, period_ns))
		dev_err(dev, "DRDY does not keep to the rate of %u SPS; %s. Check the clock's frequency, and what delays this host's interrupts\n",
			rate, advice);
	else if (!iio_drdy_reads_fit(&fitness, period_ns))
		dev_err(dev, "this host is too slow for %u SPS; %s. A read takes %lu us: raise SCLK, and on a Raspberry Pi set core_freq_fixed=1\n",
			rate, advice, fitness.read_ns / NSEC_PER_USEC);
	else
		dev_err(dev, "this host is too slow for %u SPS; %s. Reads are %lu us late: use a CONFIG_PREEMPT kernel, and keep other interrupts off DRDY's CPU\n",
			rate, advice,
			(fitness.latency_ns + fitness.wake_ns + fitness.window_ns) / NSEC_PER_USEC);
}

/* A real-time thread that never sleeps starves a board with one core, so it is made to rest. */
void iio_drdy_spare_cpu(struct iio_drdy *drdy, u64 now)
{
	struct iio_drdy_load *load = &drdy->reader.load;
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
	allowed_ns = iio_drdy_seven_eighths(elapsed_ns);
	if (runtime_ns - load->own_ns <= allowed_ns &&
	    all_ns - load->all_ns <= allowed_ns * num_online_cpus())
		load->overloads = 0;
	else if (++load->overloads >= OVERLOADS_BEFORE_REST)
		drdy->reader.rest_until_ns = now + REST_NS;

	load->since_ns = now;
	load->own_ns = runtime_ns;
	load->all_ns = all_ns;
}
