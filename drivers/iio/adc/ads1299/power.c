// SPDX-License-Identifier: GPL-2.0-only
/* Reset, recovery, standby and suspend. */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/pm_runtime.h>
#include <linux/regmap.h>

#include "ads1299.h"

/*
 * VCAP1 must pass 1.1 V before the reset (SBAS499C 11.1). That hangs on the
 * board's capacitor; this is the longest reported, and covers tPOR as well.
 * The sheet does not say that it keeps its charge through PWDN or a brown-out.
 */
#define ADS1299_VCAP1_MS		500
#define ADS1299_AUTOSUSPEND_MS		1000

static int ads1299_wake(struct ads1299 *st)
{
	int ret = ads1299_command(st, ADS1299_CMD_WAKEUP);

	iio_drdy_wait_us(ADS1299_T_WAKE_US);
	return ret;
}

/* From standby or RDATAC, where it may be, to where it takes any command */
static int ads1299_get_attention(struct ads1299 *st)
{
	int ret;

	ret = ads1299_wake(st);
	if (ret)
		return ret;

	return ads1299_command(st, ADS1299_CMD_SDATAC);
}

static void ads1299_await_vcap1(void)
{
	iio_drdy_wait_us(ADS1299_VCAP1_MS * USEC_PER_MSEC);
}

/* The pin is pulsed even if the bus has failed: it may be all that can end a current. */
static int ads1299_pulse_reset(struct ads1299 *st, struct gpio_desc *pin)
{
	int ret;

	ret = ads1299_get_attention(st);
	if (pin) {
		gpiod_set_value_cansleep(pin, 1);
		ndelay(ads1299_clocks_ns(st, ADS1299_T_RST_CLOCKS));
		gpiod_set_value_cansleep(pin, 0);
		return 0;
	}
	if (ret)
		return ret;

	return ads1299_command(st, ADS1299_CMD_RESET);
}

/* A reset leaves the chip in RDATAC, where it takes no other command than SDATAC. */
static int ads1299_reset_once(struct ads1299 *st, struct gpio_desc *pin)
{
	int ret;

	ret = ads1299_pulse_reset(st, pin);
	if (ret)
		return ret;

	ads1299_sleep_clocks(st, ADS1299_T_RESET_CLOCKS);

	return ads1299_command(st, ADS1299_CMD_SDATAC);
}

static int ads1299_write_clock_output(struct ads1299 *st, unsigned int dr)
{
	return regmap_write(st->regmap, ADS1299_REG_CONFIG1,
			    ADS1299_CONFIG1_RESERVED | ADS1299_CONFIG1_CLK_EN | dr);
}

/* The chips on CLK hear nothing until their tPOR has passed (inferred). */
static int ads1299_start_clock(struct ads1299 *st)
{
	int ret;

	ret = ads1299_write_clock_output(st, ADS1299_NUM_RATES - 2);
	if (ret)
		return ret;

	ads1299_sleep_clocks(st, ADS1299_T_POR_CLOCKS);
	return 0;
}

/*
 * For the chips that run on the first one's CLK. They need it to hear a reset, and
 * that reset stops it again. The pin might stop it before they have noticed.
 */
static int ads1299_reset_chain(struct ads1299 *st)
{
	int ret;

	ret = ads1299_start_clock(st);
	if (ret)
		return ret;

	ret = ads1299_reset_once(st, NULL);
	if (ret)
		return ret;

	ret = ads1299_start_clock(st);
	if (ret)
		return ret;

	ret = ads1299_command(st, ADS1299_CMD_SDATAC);
	if (ret)
		return ret;

	/* A new rate restarts every filter at once, as a START that is tied high cannot. */
	return ads1299_write_clock_output(st, ADS1299_NUM_RATES - 1);
}

static int ads1299_reset(struct ads1299 *st)
{
	int ret;

	ret = ads1299_reset_once(st, st->reset_gpio);
	if (ret || !st->clock_output || st->layout.chips == 1)
		return ret;

	return ads1299_reset_chain(st);
}

void ads1299_await_reference(const struct ads1299 *st)
{
	if (!st->external_reference)
		iio_drdy_wait_us(st->family->reference_start_ms * USEC_PER_MSEC);
}

/* The reset ends every current into the body, which standby alone is not said to. */
static void ads1299_power_down(struct ads1299 *st)
{
	st->stale = true;

	if (st->powerdown_gpio)
		gpiod_set_value_cansleep(st->powerdown_gpio, 1);
	else if (!ads1299_reset(st))
		ads1299_command(st, ADS1299_CMD_STANDBY);
}

static void ads1299_power_down_action(void *st)
{
	ads1299_power_down(st);
}

/* Call once the supplies and the clock are on. */
int ads1299_first_reset(struct ads1299 *st)
{
	struct device *dev = &st->spi->dev;
	int ret;

	ads1299_await_vcap1();

	ret = devm_add_action_or_reset(dev, ads1299_power_down_action, st);
	if (ret)
		return ret;

	ret = ads1299_reset(st);
	if (ret)
		return dev_err_probe(dev, ret, "cannot reset the chip\n");

	return 0;
}

static bool ads1299_drives_gpios(const struct ads1299 *st)
{
	return ~st->settings[ADS1299_REG_GPIO] & ADS1299_GPIO_INPUTS;
}

/* They may run on its clock, and have RESET or PWDN on its GPIOs. Its reset ends both. */
static bool ads1299_feeds_followers(const struct ads1299 *st)
{
	return st == st->group->leader && !list_is_singular(&st->group->members) &&
	       (st->clock_output || ads1299_drives_gpios(st));
}

static void ads1299_await_followers(const struct ads1299 *st)
{
	if (ads1299_drives_gpios(st))
		ads1299_await_vcap1();
	else
		ads1299_sleep_clocks(st, ADS1299_T_POR_CLOCKS);
}

static int ads1299_revive_followers(struct ads1299 *st)
{
	int ret;

	ret = ads1299_verify(st);
	if (ret != -ESTALE)
		return ret;

	ret = regmap_write(st->regmap, ADS1299_REG_CONFIG1, st->settings[ADS1299_REG_CONFIG1]);
	if (ret)
		return ret;

	ret = regmap_write(st->regmap, ADS1299_REG_GPIO, st->settings[ADS1299_REG_GPIO]);
	if (ret)
		return ret;

	ads1299_await_followers(st);
	return 0;
}

/*
 * Nobody knows when a chip that failed got its power back, so the wait counts from
 * its first answer. Losing power again meanwhile puts it back into RDATAC, in
 * which it gives no second answer.
 */
static int ads1299_await_power(struct ads1299 *st)
{
	struct ads1299 *member;
	int ret;

	ads1299_for_each_member(member, st) {
		ret = ads1299_get_attention(member);
		if (ret)
			return ret;

		ret = ads1299_answers(member);
		if (ret)
			return ret;

		if (ads1299_feeds_followers(member)) {
			ret = ads1299_revive_followers(member);
			if (ret)
				return ret;
		}
	}

	ads1299_await_vcap1();

	ads1299_for_each_member(member, st) {
		ret = ads1299_answers(member);
		if (ret)
			return ret;
	}

	return 0;
}

/* Writes every register, and checks it. */
int ads1299_restore(struct ads1299 *st)
{
	int ret;

	ret = ads1299_apply_all(st);
	if (ret)
		return ret;

	return ads1299_verify(st);
}

static int ads1299_reset_and_restore(struct ads1299 *st)
{
	int ret;

	ret = ads1299_reset(st);
	if (ret)
		return ret;

	return ads1299_restore(st);
}

static int ads1299_reset_group(struct ads1299 *st)
{
	struct ads1299 *member, *slowest = st->group->leader;
	int ret;

	ads1299_for_each_member(member, st) {
		ret = ads1299_reset_and_restore(member);
		if (ret)
			return ret == -ESTALE ? -EIO : ret;

		if (ads1299_feeds_followers(member))
			ads1299_await_followers(member);

		if (slowest->external_reference ||
		    (!member->external_reference &&
		     member->family->reference_start_ms > slowest->family->reference_start_ms))
			slowest = member;
	}

	ads1299_await_reference(slowest);

	ads1299_for_each_member(member, st)
		member->stale = false;

	return 0;
}

static void ads1299_pause_group(struct ads1299 *st)
{
	struct ads1299 *member;

	ads1299_for_each_member(member, st) {
		iio_drdy_pause(member->drdy);
		member->stale = true;
	}

	gpiod_set_value_cansleep(st->group->leader->start_gpio, 0);
}

/* Takes up the streams of a group that was just reset, or has them try again later. */
static int ads1299_resume_group(struct ads1299 *st, int ret)
{
	struct ads1299 *member;

	if (!ret && st->group->streams)
		ret = ads1299_start_converting(st);

	ads1299_for_each_member(member, st) {
		if (!ads1299_is_streaming(member))
			continue;

		if (!ret)
			ret = iio_drdy_resume(member->drdy);
		if (ret)
			iio_drdy_lost(member->drdy);
	}

	return ret;
}

/* A reset breaks step with the others on the START line, so all go through it. */
int ads1299_restart_group(struct ads1299 *st)
{
	int ret;

	lockdep_assert_held(&st->group->lock);

	ads1299_pause_group(st);
	if (st->group->off)
		return -ESHUTDOWN;

	ret = ads1299_await_power(st);
	if (!ret)
		ret = ads1299_reset_group(st);

	return ads1299_resume_group(st, ret);
}

void ads1299_release(struct ads1299 *st)
{
	pm_runtime_mark_last_busy(&st->spi->dev);
	pm_runtime_put_autosuspend(&st->spi->dev);
}

/* Wakes a chip that is not streaming, and restores it if it was reset behind our back. */
int ads1299_claim(struct ads1299 *st)
{
	struct device *dev = &st->spi->dev;
	int ret;

	lockdep_assert_held(&st->group->lock);

	ret = pm_runtime_resume_and_get(dev);
	if (ret)
		return ret;

	ret = st->stale ? -ESTALE : ads1299_verify(st);
	if (ret == -ESTALE) {
		if (!st->stale)
			dev_warn(dev, "the chip has lost its settings; restarting it\n");
		ret = ads1299_restart_group(st);
	}

	if (ret)
		ads1299_release(st);

	return ret;
}

/* Runs @job, as for iio_drdy_between_frames(), whether streaming or not. */
int ads1299_with_bus(struct ads1299 *st, int (*job)(void *data), void *data)
{
	int ret;

	if (ads1299_is_streaming(st))
		return iio_drdy_between_frames(st->drdy, job, data);

	ret = ads1299_claim(st);
	if (ret)
		return ret;

	do {
		ret = job(data);
	} while (ret == IIO_DRDY_JOB_AGAIN);
	ads1299_release(st);

	return min(ret, 0);
}

/*
 * In standby the chip drives nothing, so a loose electrode's cable would lose its
 * charge. It would also wake out of step with a group.
 */
static bool ads1299_must_stay_awake(const struct ads1299 *st)
{
	return st->clock_output || st != st->group->leader ||
	       st->settings[ADS1299_REG_CONFIG3] &
			(ADS1299_CONFIG3_BIAS_ON | ADS1299_CONFIG3_BIAS_LOFF_SENS) ||
	       ads1299_status_mask(st, st->settings) &
			(ADS1299_STATUS_OFF_P | ADS1299_STATUS_OFF_N) ||
	       ads1299_drives_gpios(st);
}

/* Needs no lock: whoever uses the bus or changes a setting holds the chip awake. */
static int ads1299_runtime_suspend(struct device *dev)
{
	struct ads1299 *st = dev_get_drvdata(dev);

	if (ads1299_must_stay_awake(st))
		return -EBUSY;

	/* Any other error would disable runtime PM for good. */
	return ads1299_command(st, ADS1299_CMD_STANDBY) ? -EAGAIN : 0;
}

static int ads1299_runtime_resume(struct device *dev)
{
	struct ads1299 *st = dev_get_drvdata(dev);

	if (ads1299_wake(st))
		st->stale = true;

	return 0;
}

/* Followers go first. All are then stale, so any use of one needs ads1299_restart_group(). */
void ads1299_switch_group_off(struct ads1299 *st)
{
	struct ads1299_group *group = st->group;
	struct ads1299 *member;

	guard(mutex)(&group->lock);

	if (group->off)
		return;

	group->off = true;
	pm_runtime_get_sync(&group->leader->spi->dev);
	ads1299_pause_group(st);
	list_for_each_entry_reverse(member, &group->members, node)
		ads1299_power_down(member);
}

/* The leader does both for its group. */
static int ads1299_suspend(struct device *dev)
{
	struct ads1299 *st = dev_get_drvdata(dev);

	if (st == st->group->leader)
		ads1299_switch_group_off(st);

	return 0;
}

static int ads1299_resume(struct device *dev)
{
	struct ads1299 *st = dev_get_drvdata(dev);
	struct ads1299 *member;

	if (st != st->group->leader)
		return 0;

	guard(mutex)(&st->group->lock);

	st->group->off = false;
	ads1299_for_each_member(member, st)
		gpiod_set_value_cansleep(member->powerdown_gpio, 0);
	ads1299_await_vcap1();

	/* A chip that does not come back stays stale, and is tried again. */
	ads1299_resume_group(st, ads1299_reset_group(st));
	ads1299_release(st);

	return 0;
}

const struct dev_pm_ops ads1299_pm_ops = {
	SYSTEM_SLEEP_PM_OPS(ads1299_suspend, ads1299_resume)
	RUNTIME_PM_OPS(ads1299_runtime_suspend, ads1299_runtime_resume, NULL)
};

/* Leaves the chip awake, until ads1299_release(). */
int ads1299_enable_runtime_pm(struct ads1299 *st)
{
	struct device *dev = &st->spi->dev;
	int ret;

	pm_runtime_set_autosuspend_delay(dev, ADS1299_AUTOSUSPEND_MS);
	pm_runtime_use_autosuspend(dev);

	ret = pm_runtime_set_active(dev);
	if (ret)
		return ret;

	ret = devm_pm_runtime_enable(dev);
	if (ret)
		return ret;

	pm_runtime_get_noresume(dev);
	return 0;
}
