// SPDX-License-Identifier: GPL-2.0-only
/* Setting a device up: its interrupt, its trigger and its buffer. */

#include <linux/device.h>
#include <linux/iio/kfifo_buf.h>
#include <linux/iio/trigger.h>
#include <linux/interrupt.h>
#include <linux/module.h>
#include <linux/rculist.h>

#include "internal.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

static void iio_drdy_edge(struct iio_drdy *drdy, u64 raw_ns)
{
	/* Whoever sees a slot overwritten must see the count that tells of it. */
	smp_wmb();
	drdy->edge_times[drdy->edges % IIO_DRDY_EDGE_TIMES] = raw_ns;
	/* Pairs with the acquire in iio_drdy_take_edges(). */
	smp_store_release(&drdy->edges, drdy->edges + 1);
	rcuwait_wake_up(&drdy->wait);
}

static irqreturn_t iio_drdy_interrupt(int irq, void *data)
{
	struct iio_drdy *follower, *drdy = data;
	u64 now = ktime_get_raw_ns();

	iio_drdy_edge(drdy, now);
	list_for_each_entry_rcu(follower, &drdy->followers, follower)
		iio_drdy_edge(follower, now);

	return IRQ_HANDLED;
}

static void iio_drdy_stop_following(void *data)
{
	struct iio_drdy *drdy = data;

	scoped_guard(mutex, drdy->config.lock)
		list_del_rcu(&drdy->follower);
	synchronize_rcu();
}

static int iio_drdy_get_edges(struct device *dev, struct iio_drdy *drdy)
{
	const struct iio_drdy_config *config = &drdy->config;
	int ret;

	if (config->irq <= 0) {
		scoped_guard(mutex, config->lock)
			list_add_tail_rcu(&drdy->follower, &config->leader->followers);

		return devm_add_action_or_reset(dev, iio_drdy_stop_following, drdy);
	}

	/* Never threaded, even on PREEMPT_RT: the time of the edge is its whole point. */
	ret = devm_request_irq(dev, config->irq, iio_drdy_interrupt,
			       IRQF_TRIGGER_FALLING | IRQF_NO_THREAD, dev_name(dev), drdy);
	if (ret)
		return dev_err_probe(dev, ret,
				     "cannot use interrupts: DRDY needs a falling edge, on a GPIO of the host itself\n");

	return 0;
}

/* A count that wraps */
unsigned int iio_drdy_edges(const struct iio_drdy *drdy)
{
	return READ_ONCE(drdy->edges);
}
EXPORT_SYMBOL_NS_GPL(iio_drdy_edges, COMPAT_NS(IIO_DRDY));

static enum hrtimer_restart iio_drdy_timer(struct hrtimer *timer)
{
	struct iio_drdy *drdy = container_of(timer, struct iio_drdy, timer);

	WRITE_ONCE(drdy->timer_fired, true);
	rcuwait_wake_up(&drdy->wait);

	return HRTIMER_NORESTART;
}

/* The trigger stands for DRDY, and is never polled: the thread knows when to read. */
static const struct iio_trigger_ops iio_drdy_trigger_ops = {
	.validate_device = iio_trigger_validate_own_device,
};

/*
 * The trigger belongs to this module, not the driver's: an assigned trigger
 * pins its owner, and the driver could then never be unloaded.
 */
static int iio_drdy_add_trigger(struct device *dev, struct iio_dev *indio_dev)
{
	struct iio_trigger *trigger;
	int ret;

	trigger = devm_iio_trigger_alloc(dev, "%s-dev%d", indio_dev->name,
					 iio_device_id(indio_dev));
	if (!trigger)
		return -ENOMEM;

	trigger->ops = &iio_drdy_trigger_ops;
	ret = devm_iio_trigger_register(dev, trigger);
	if (ret)
		return ret;

	indio_dev->modes |= INDIO_HARDWARE_TRIGGERED;
	indio_dev->trig = iio_trigger_get(trigger);
	return 0;
}

static void iio_drdy_restart(struct work_struct *work)
{
	struct iio_drdy *drdy = container_of(work, struct iio_drdy, restart.work);

	guard(mutex)(drdy->config.lock);

	if (READ_ONCE(drdy->lost))
		drdy->config.restart(drdy->indio_dev);
}

static void iio_drdy_cancel_restart(void *data)
{
	struct iio_drdy *drdy = data;

	cancel_delayed_work_sync(&drdy->restart);
}

/**
 * devm_iio_drdy_setup() - give a device its interrupt, trigger and buffer
 * @dev: the device's parent
 * @indio_dev: the device, with its name; its driver data is taken
 * @config: the converter
 *
 * Return: the stream, or an error pointer.
 */
struct iio_drdy *devm_iio_drdy_setup(struct device *dev, struct iio_dev *indio_dev,
				     const struct iio_drdy_config *config)
{
	unsigned int num_words = config->num_codes + 1 + config->num_status;
	struct iio_drdy *drdy;
	int ret;

	drdy = devm_kzalloc(dev, sizeof(*drdy), GFP_KERNEL);
	if (!drdy)
		return ERR_PTR(-ENOMEM);

	drdy->scan.bytes = ALIGN(num_words * sizeof(u32), sizeof(s64)) + sizeof(s64);
	drdy->scan.words = devm_kzalloc(dev, drdy->scan.bytes, GFP_KERNEL);
	drdy->scan.picks = devm_kcalloc(dev, num_words, sizeof(*drdy->scan.picks), GFP_KERNEL);
	drdy->frames = devm_kcalloc(dev, IIO_DRDY_FRAMES, config->frame_bytes, GFP_KERNEL);
	if (!drdy->scan.words || !drdy->scan.picks || !drdy->frames)
		return ERR_PTR(-ENOMEM);

	drdy->indio_dev = indio_dev;
	drdy->config = *config;
	drdy->timeline = config->leader ? config->leader->timeline : &drdy->own_timeline;
	spin_lock_init(&drdy->own_timeline.lock);
	INIT_LIST_HEAD(&drdy->followers);
	rcuwait_init(&drdy->wait);
	ratelimit_default_init(&drdy->log_limit);
	init_completion(&drdy->judged);
	hrtimer_setup(&drdy->timer, iio_drdy_timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	INIT_DELAYED_WORK(&drdy->restart, iio_drdy_restart);
	iio_device_set_drvdata(indio_dev, drdy);

	ret = devm_add_action(dev, iio_drdy_cancel_restart, drdy);
	if (ret)
		return ERR_PTR(ret);

	ret = iio_drdy_add_trigger(dev, indio_dev);
	if (ret)
		return ERR_PTR(ret);

	ret = devm_iio_kfifo_buffer_setup(dev, indio_dev, &iio_drdy_buffer_ops);
	if (ret)
		return ERR_PTR(ret);

	ret = iio_drdy_get_edges(dev, drdy);
	if (ret)
		return ERR_PTR(ret);

	return drdy;
}
EXPORT_SYMBOL_NS_GPL(devm_iio_drdy_setup, COMPAT_NS(IIO_DRDY));

MODULE_DESCRIPTION("Loss-accounted streaming from converters with a DRDY line");
MODULE_LICENSE("GPL");
