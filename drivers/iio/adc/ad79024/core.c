// SPDX-License-Identifier: GPL-2.0-only
/*
 * Driver for the Analog Devices AD79024, in slave mode. Its data sheet is
 * preliminary; Documentation/iio/ad79024.rst lists what is inferred.
 */

#include <linux/clk.h>
#include <linux/gpio/consumer.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>

#include "ad79024.h"

/* "Clock Generation" */
#define AD79024_CLOCK_MIN_HZ		400000
/* Specifications */
#define AD79024_VREF_MIN_UV		2400000
#define AD79024_VREF_MAX_UV		3100000

static int ad79024_power_up(struct ad79024 *st)
{
	static const char *const supplies[] = { "avdd", "avss", "dvdd" };
	struct device *dev = &st->spi->dev;
	struct clk *clk;
	int ret;

	ret = devm_regulator_bulk_get_enable(dev, ARRAY_SIZE(supplies), supplies);
	if (ret)
		return dev_err_probe(dev, ret, "cannot use the supplies\n");

	st->reference_uv = devm_regulator_get_enable_read_voltage(dev, "vref");
	if (st->reference_uv < AD79024_VREF_MIN_UV || st->reference_uv > AD79024_VREF_MAX_UV)
		return dev_err_probe(dev, st->reference_uv < 0 ? st->reference_uv : -EINVAL,
				     "vref-supply must give 2.4 to 3.1 V\n");

	clk = devm_clk_get_optional_enabled(dev, NULL);
	if (IS_ERR(clk))
		return dev_err_probe(dev, PTR_ERR(clk), "cannot use clocks\n");

	st->clock_hz = clk ? clk_get_rate(clk) : AD79024_NOMINAL_CLOCK_HZ;
	if (st->clock_hz < AD79024_CLOCK_MIN_HZ || st->clock_hz > AD79024_NOMINAL_CLOCK_HZ)
		return dev_err_probe(dev, -EINVAL, "clocks must give 400 kHz to 4.096 MHz\n");

	return 0;
}

static int ad79024_read_wiring(struct ad79024 *st)
{
	struct device *dev = &st->spi->dev;

	st->chips = 1;
	device_property_read_u32(dev, "#daisy-chained-devices", &st->chips);
	if (st->chips < 1 || st->chips > AD79024_MAX_CHIPS)
		return dev_err_probe(dev, -EINVAL, "#daisy-chained-devices must be 1 to %u\n",
				     AD79024_MAX_CHIPS);

	if (st->spi->irq <= 0)
		return dev_err_probe(dev, -EINVAL, "interrupts must name DRDY\n");

	st->rfs = devm_gpiod_get_optional(dev, "rfs", GPIOD_OUT_LOW);
	if (IS_ERR(st->rfs))
		return dev_err_probe(dev, PTR_ERR(st->rfs), "cannot use rfs-gpios\n");

	st->tfs = devm_gpiod_get(dev, "tfs", GPIOD_OUT_LOW);
	if (IS_ERR(st->tfs))
		return dev_err_probe(dev, PTR_ERR(st->tfs), "cannot use tfs-gpios\n");

	st->cascin = devm_gpiod_get(dev, "cascin", GPIOD_OUT_LOW);
	if (IS_ERR(st->cascin))
		return dev_err_probe(dev, PTR_ERR(st->cascin), "cannot use cascin-gpios\n");

	/* Only RESET puts the chips of a cascade in step. */
	st->reset = st->chips > 1 ? devm_gpiod_get(dev, "reset", GPIOD_OUT_LOW) :
				    devm_gpiod_get_optional(dev, "reset", GPIOD_OUT_LOW);
	if (IS_ERR(st->reset))
		return dev_err_probe(dev, PTR_ERR(st->reset), "cannot use reset-gpios\n");

	return 0;
}

static int ad79024_probe(struct spi_device *spi)
{
	struct iio_dev *indio_dev;
	struct ad79024 *st;
	int ret;

	indio_dev = devm_iio_device_alloc(&spi->dev, sizeof(*st));
	if (!indio_dev)
		return -ENOMEM;

	indio_dev->name = "ad79024";
	indio_dev->modes = INDIO_DIRECT_MODE;

	st = iio_priv(indio_dev);
	st->spi = spi;
	spi_set_drvdata(spi, st);

	ret = devm_mutex_init(&spi->dev, &st->lock);
	if (ret)
		return ret;

	ret = ad79024_power_up(st);
	if (ret)
		return ret;

	ret = ad79024_read_wiring(st);
	if (ret)
		return ret;

	ad79024_init_bus(st);

	ret = ad79024_init_channels(indio_dev);
	if (ret)
		return ret;

	ret = ad79024_init_stream(indio_dev);
	if (ret)
		return ret;

	ret = ad79024_set_up(st, st->fc);
	if (!ret)
		ret = ad79024_convert(indio_dev);
	if (ret == -ETIMEDOUT && !st->rfs)
		return dev_err_probe(&spi->dev, ret,
				     "the control word did not arrive: on a Raspberry Pi 5 or a BeagleBone, RFS must be on rfs-gpios\n");
	if (ret)
		return ret;

	ret = ad79024_add_gpios(st);
	if (ret)
		return ret;

	return devm_iio_device_register(&spi->dev, indio_dev);
}

static int ad79024_suspend(struct device *dev)
{
	struct ad79024 *st = dev_get_drvdata(dev);

	guard(mutex)(&st->lock);

	iio_drdy_pause(st->drdy);
	return 0;
}

static int ad79024_resume(struct device *dev)
{
	struct ad79024 *st = dev_get_drvdata(dev);

	guard(mutex)(&st->lock);

	ad79024_resume_stream(st);
	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(ad79024_pm_ops, ad79024_suspend, ad79024_resume);

static const struct of_device_id ad79024_of_match[] = {
	{ .compatible = "adi,ad79024" },
	{ }
};
MODULE_DEVICE_TABLE(of, ad79024_of_match);

static const struct spi_device_id ad79024_spi_ids[] = {
	{ "ad79024" },
	{ }
};
MODULE_DEVICE_TABLE(spi, ad79024_spi_ids);

static struct spi_driver ad79024_driver = {
	.driver = {
		.name = "ad79024",
		.of_match_table = ad79024_of_match,
		.pm = pm_sleep_ptr(&ad79024_pm_ops),
	},
	.id_table = ad79024_spi_ids,
	.probe = ad79024_probe,
};
module_spi_driver(ad79024_driver);

MODULE_DESCRIPTION("Analog Devices AD79024 sigma-delta converter");
MODULE_LICENSE("GPL");
MODULE_VERSION(COMPAT_RELEASE);
MODULE_IMPORT_NS(COMPAT_NS(IIO_DRDY));
