// SPDX-License-Identifier: GPL-2.0-only
/* Driver for the TI ADS1299 and Corebai CBM24AD9x biopotential front ends: probe. */

#include <linux/module.h>

#include "ads1299.h"

/* From the supplies to a chip that has answered, and whose frame is known */
static int ads1299_find_chip(struct ads1299 *st)
{
	unsigned int declared_channels = st->layout.channels;
	int ret;

	ret = ads1299_read_wiring(st);
	if (ret)
		return ret;

	ret = ads1299_find_group(st);
	if (ret)
		return ret;

	ret = ads1299_enable_supplies(st);
	if (ret)
		return ret;

	ret = ads1299_get_pins(st);
	if (ret)
		return ret;

	ret = ads1299_init_bus(st);
	if (ret)
		return ret;

	ret = ads1299_first_reset(st);
	if (ret)
		return ret;

	ret = ads1299_identify(st);
	if (ret)
		return ret;

	return ads1299_read_settings(st, declared_channels);
}

/* One conversion shows whether DRDY is wired, and the chain as long as declared. */
static int ads1299_try_chip(struct ads1299 *st)
{
	struct device *dev = &st->spi->dev;
	int ret;

	guard(mutex)(&st->group->lock);

	ret = ads1299_read_rate(st);
	if (ret)
		return ret;

	if (st->group->streams) {
		ret = ads1299_restart_group(st);
	} else {
		ret = ads1299_restore(st);
		if (!ret)
			ads1299_await_reference(st);
	}
	if (ret)
		return dev_err_probe(dev, ret,
				     "cannot set the registers: check the SPI wiring and the supplies\n");

	ret = ads1299_convert_once(st);
	switch (ret) {
	case 0:
		return 0;
	case -ETIMEDOUT:
		return dev_err_probe(dev, ret, "no DRDY: " ADS1299_NO_DRDY_CAUSES "\n");
	case -EBADMSG:
		return dev_err_probe(dev, -ENODEV,
				     "chip %u of %u sends no valid frame: check spi-max-frequency, DAISY_IN and #daisy-chained-devices\n",
				     ads1299_frame_good_chips(&st->layout, st->frame) + 1,
				     st->layout.chips);
	default:
		return dev_err_probe(dev, ret, "cannot read a frame\n");
	}
}

static int ads1299_join_and_try(struct ads1299 *st)
{
	int ret;

	ret = ads1299_join_group(st);
	if (ret)
		return ret;

	return ads1299_try_chip(st);
}

static int ads1299_start_chip(struct ads1299 *st)
{
	int ret;

	ret = ads1299_init_frames(st);
	if (ret)
		return ret;

	ret = ads1299_init_channels(st);
	if (ret)
		return ret;

	ret = ads1299_init_read_back(st);
	if (ret)
		return ret;

	ret = ads1299_init_stream(st);
	if (ret)
		return ret;

	ret = ads1299_enable_runtime_pm(st);
	if (ret)
		return ret;

	ret = ads1299_join_and_try(st);
	ads1299_release(st);

	return ret;
}

static int ads1299_publish(struct ads1299 *st)
{
	int ret;

	ret = ads1299_provide_clock(st);
	if (ret)
		return ret;

	ret = ads1299_add_gpios(st);
	if (ret)
		return ret;

	ret = ads1299_init_lead_off(st);
	if (ret)
		return ret;

	return devm_iio_device_register(&st->spi->dev, st->indio_dev);
}

static int ads1299_probe(struct spi_device *spi)
{
	const struct ads1299_part *part = spi_get_device_match_data(spi);
	struct iio_dev *indio_dev;
	struct ads1299 *st;
	int ret;

	if (!part)
		return -ENODEV;

	indio_dev = devm_iio_device_alloc(&spi->dev, sizeof(*st));
	if (!indio_dev)
		return -ENOMEM;

	indio_dev->name = part->family->name;
	indio_dev->modes = INDIO_DIRECT_MODE;

	st = iio_priv(indio_dev);
	st->spi = spi;
	st->indio_dev = indio_dev;
	st->family = part->family;
	st->layout.channels = part->channels;
	spi_set_drvdata(spi, st);

	ret = ads1299_find_chip(st);
	if (ret)
		return ret;

	ret = ads1299_start_chip(st);
	if (ret)
		return ret;

	return ads1299_publish(st);
}

/* A board's supplies outlive a halt, and so would its currents. */
static void ads1299_shutdown(struct spi_device *spi)
{
	ads1299_switch_group_off(spi_get_drvdata(spi));
}

static struct spi_driver ads1299_driver = {
	.driver = {
		.name = "ads1299",
		.of_match_table = ads1299_of_match,
		.pm = pm_ptr(&ads1299_pm_ops),
	},
	.id_table = ads1299_spi_ids,
	.probe = ads1299_probe,
	.shutdown = ads1299_shutdown,
};
module_spi_driver(ads1299_driver);

MODULE_DESCRIPTION("TI ADS1299 and Corebai CBM24AD9x biopotential front ends");
MODULE_LICENSE("GPL");
MODULE_VERSION(COMPAT_RELEASE);
MODULE_IMPORT_NS(COMPAT_NS(IIO_DRDY));
