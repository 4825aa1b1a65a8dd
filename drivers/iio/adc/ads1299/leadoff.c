// SPDX-License-Identifier: GPL-2.0-only
/* Which electrodes are off: as attributes, and as events. */

#include <linux/delay.h>
#include <linux/devm-helpers.h>
#include <linux/iio/events.h>
#include <linux/sysfs.h>

#include "ads1299.h"

/* Two polls must agree, so a flapping electrode gives at most five events a second. */
#define ADS1299_LEAD_POLL_MS	100
/* From mid-supply to the furthest threshold is 2.4 V, and the current is good to 20 %. */
#define ADS1299_CHARGE_VOLTS	3

/* How much longer a loose electrode may take to reach the threshold: C × V / I in all */
static s64 ads1299_charging_ms(const struct ads1299 *st)
{
	u8 current_index = FIELD_GET(ADS1299_LOFF_CURRENT, st->settings[ADS1299_REG_LOFF]);
	u32 na = st->family->lead_off_currents[current_index].number;

	return DIV_ROUND_UP(st->input_pf * ADS1299_CHARGE_VOLTS, na) -
	       ktime_ms_delta(ktime_get_raw(), st->currents_changed);
}

/*
 * Returns what @read does once the cables have charged. The read itself may find
 * the chip reset, so it comes first. Call with the group's lock, which this drops.
 */
static int ads1299_read_charged(struct ads1299 *st, const struct iio_chan_spec *chan,
				int (*read)(struct ads1299 *st, const struct iio_chan_spec *chan))
{
	bool interrupted;
	s64 left_ms;
	int ret;

	for (;;) {
		left_ms = ads1299_charging_ms(st);
		ret = read(st, chan);
		left_ms = max(left_ms, ads1299_charging_ms(st));
		if (ret < 0 || left_ms <= 0)
			return ret;

		mutex_unlock(&st->group->lock);
		interrupted = msleep_interruptible(left_ms);
		mutex_lock(&st->group->lock);
		if (interrupted)
			return -ERESTARTSYS;
	}
}

/* A channel's two flags in its chip's status word */
static u32 ads1299_lead_flags(unsigned int channel)
{
	return FIELD_PREP(ADS1299_STATUS_OFF_P, BIT(channel)) |
	       FIELD_PREP(ADS1299_STATUS_OFF_N, BIT(channel));
}

static bool ads1299_is_monitored(const struct ads1299 *st, const struct iio_chan_spec *chan)
{
	return ads1299_status_mask(st, st->settings) & ads1299_lead_flags(chan->address);
}

/* Returns the input's flags that are set, -ENODATA if it is unmonitored, or an error. */
static int ads1299_read_lead_flags(struct ads1299 *st, const struct iio_chan_spec *chan)
{
	u32 status[ADS1299_MAX_CHIPS];
	int ret;

	if (!ads1299_is_monitored(st, chan))
		return -ENODATA;

	ret = ads1299_read_status(st, status);
	if (ret)
		return ret;

	return status[chan->channel / st->layout.channels] & ads1299_lead_flags(chan->address);
}

/* Likewise, with CONFIG3 for the flags */
static int ads1299_read_bias_flag(struct ads1299 *st, const struct iio_chan_spec *chan)
{
	const u8 bits = ADS1299_CONFIG3_BIAS_LOFF_SENS | ADS1299_CONFIG3_BIAS_ON;

	/* SBAS499A, "Bias Lead-Off": the current source does nothing beside the amplifier. */
	if ((st->settings[ADS1299_REG_CONFIG3] & bits) != ADS1299_CONFIG3_BIAS_LOFF_SENS)
		return -ENODATA;

	return ads1299_read_reg(st, ADS1299_REG_CONFIG3);
}

static ssize_t ads1299_lead_status_show(struct iio_dev *indio_dev, uintptr_t unused,
					const struct iio_chan_spec *chan, char *buf)
{
	static const char *const names[2][2] = {
		{ "connected", "negative_off" },
		{ "positive_off", "both_off" },
	};
	struct ads1299 *st = iio_priv(indio_dev);
	int flags;

	guard(mutex)(&st->group->lock);

	flags = ads1299_read_charged(st, chan, ads1299_read_lead_flags);
	if (flags == -ENODATA)
		return sysfs_emit(buf, "unmonitored\n");
	if (flags < 0)
		return flags;

	return sysfs_emit(buf, "%s\n", names[!!(flags & ADS1299_STATUS_OFF_P)]
					    [!!(flags & ADS1299_STATUS_OFF_N)]);
}

static ssize_t ads1299_bias_status_show(struct iio_dev *indio_dev, uintptr_t unused,
					const struct iio_chan_spec *chan, char *buf)
{
	struct ads1299 *st = iio_priv(indio_dev);
	int config3;

	guard(mutex)(&st->group->lock);

	config3 = ads1299_read_charged(st, chan, ads1299_read_bias_flag);
	if (config3 == -ENODATA)
		return sysfs_emit(buf, "unmonitored\n");
	if (config3 < 0)
		return config3;

	return sysfs_emit(buf, "%s\n", config3 & ADS1299_CONFIG3_BIAS_STAT ? "off" : "connected");
}

static ssize_t ads1299_statuses_show(struct iio_dev *indio_dev, uintptr_t of_bias,
				     const struct iio_chan_spec *chan, char *buf)
{
	return sysfs_emit(buf, "unmonitored connected %s\n",
			  of_bias ? "off" : "positive_off negative_off both_off");
}

const struct iio_chan_spec_ext_info ads1299_lead_off_attributes[] = {
	{ "lead_off_status", IIO_SEPARATE, ads1299_lead_status_show },
	{ "lead_off_status_available", IIO_SEPARATE, ads1299_statuses_show },
	{ "bias_lead_off_status", IIO_SHARED_BY_ALL, ads1299_bias_status_show },
	{ "bias_lead_off_status_available", IIO_SHARED_BY_ALL, ads1299_statuses_show, NULL, true },
	{ }
};

const struct iio_event_spec ads1299_lead_off_events[ADS1299_NUM_LEAD_EVENTS] = {
	{ IIO_EV_TYPE_THRESH, IIO_EV_DIR_EITHER, BIT(IIO_EV_INFO_ENABLE) },
#if COMPAT_HAS_OPENWIRE_EVENT
	{ IIO_EV_TYPE_FAULT, IIO_EV_DIR_FAULT_OPENWIRE, BIT(IIO_EV_INFO_ENABLE) },
#endif
};

/* The inputs for which this kind of event is enabled */
static unsigned long *ads1299_watched(struct ads1299 *st, enum iio_event_type type)
{
	return st->lead_events[type == IIO_EV_TYPE_THRESH ? 0 : ADS1299_NUM_LEAD_EVENTS - 1];
}

static bool ads1299_is_watched(struct ads1299 *st, unsigned int input)
{
	return test_bit(input, st->lead_events[0]) ||
	       test_bit(input, st->lead_events[ADS1299_NUM_LEAD_EVENTS - 1]);
}

/* The threshold event is for any change; the open-wire fault only for coming off. */
static void ads1299_push_events(struct ads1299 *st, unsigned int input, bool came_off)
{
	const struct iio_event_spec *event = ads1299_lead_off_events;
	unsigned int i;

	for (i = 0; i < ADS1299_NUM_LEAD_EVENTS; i++, event++)
		if (test_bit(input, st->lead_events[i]) &&
		    (came_off || event->type == IIO_EV_TYPE_THRESH))
			iio_push_event(st->indio_dev,
				       IIO_UNMOD_EVENT_CODE(IIO_VOLTAGE, input, event->type,
							    event->dir),
				       iio_get_time_ns(st->indio_dev));
}

static void ads1299_report_changes(struct ads1299 *st, unsigned int chip, u32 status)
{
	struct ads1299_lead_state *leads = &st->leads[chip];
	unsigned int channel;
	u32 flags, changed;

	/* An electrode that is no longer monitored has not come back. */
	leads->reported &= ads1299_status_mask(st, st->settings);

	for (channel = 0; channel < st->layout.channels; channel++) {
		flags = ads1299_lead_flags(channel);
		changed = (status ^ leads->reported) & flags;
		if (!changed || (status ^ leads->polled) & flags)
			continue;

		leads->reported ^= changed;
		ads1299_push_events(st, chip * st->layout.channels + channel, status & changed);
	}

	leads->polled = status;
}

static void ads1299_poll_later(struct ads1299 *st)
{
	queue_delayed_work(system_freezable_wq, &st->lead_poll,
			   msecs_to_jiffies(ADS1299_LEAD_POLL_MS));
}

static void ads1299_poll_leads(struct work_struct *work)
{
	struct ads1299 *st = container_of(work, struct ads1299, lead_poll.work);
	bool watched = false, monitored = false;
	u32 status[ADS1299_MAX_CHIPS] = { };
	unsigned int i;

	guard(mutex)(&st->group->lock);

	for (i = 0; i < ads1299_inputs(st); i++) {
		watched |= ads1299_is_watched(st, i);
		monitored |= ads1299_is_watched(st, i) &&
			     ads1299_is_monitored(st, &st->indio_dev->channels[i]);
	}
	if (!watched)
		return;

	if (!monitored || !ads1299_read_status(st, status))
		for (i = 0; i < st->layout.chips; i++)
			ads1299_report_changes(st, i, status[i]);

	ads1299_poll_later(st);
}

int ads1299_read_event_config(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			      enum iio_event_type type, enum iio_event_direction dir)
{
	return test_bit(chan->channel, ads1299_watched(iio_priv(indio_dev), type));
}

/* Events tell of changes from the state at the time that they were enabled. */
int ads1299_write_event_config(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			       enum iio_event_type type, enum iio_event_direction dir,
			       COMPAT_IIO_EVENT_STATE enable)
{
	struct ads1299 *st = iio_priv(indio_dev);
	struct ads1299_lead_state *leads = &st->leads[chan->channel / st->layout.channels];
	int flags;

	guard(mutex)(&st->group->lock);

	if (enable && !ads1299_is_watched(st, chan->channel)) {
		flags = ads1299_read_charged(st, chan, ads1299_read_lead_flags);
		if (flags == -ENODATA)
			flags = 0;
		if (flags < 0)
			return flags;

		leads->reported = (leads->reported & ~ads1299_lead_flags(chan->address)) | flags;
		leads->polled = (leads->polled & ~ads1299_lead_flags(chan->address)) | flags;
		ads1299_poll_later(st);
	}

	assign_bit(chan->channel, ads1299_watched(st, type), enable);
	return 0;
}

int ads1299_init_lead_off(struct ads1299 *st)
{
	return devm_delayed_work_autocancel(&st->spi->dev, &st->lead_poll, ads1299_poll_leads);
}
