// SPDX-License-Identifier: GPL-2.0-only
/* Supplies, reference and clock, in and out. */

#include <linux/clk-provider.h>
#include <linux/clk.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>

#include "ads1299.h"

/* SBAS499A, Recommended Operating Conditions: AVDD - AVSS, which bounds VREF */
#define ADS1299_AVDD_MAX_UV		5250000
/* Far below any real reference; it keeps the scales apart at nine decimals. */
#define ADS1299_VREF_MIN_UV		500000

/* Returns whether the board has the supply, or an error. */
static int ads1299_enable_optional(struct device *dev, const char *name, int *uv)
{
	int ret;

	if (uv) {
		ret = devm_regulator_get_enable_read_voltage(dev, name);
		*uv = ret;
	} else {
		ret = devm_regulator_get_enable_optional(dev, name);
	}

	if (ret == -ENODEV)
		return 0;

	return ret < 0 ? dev_err_probe(dev, ret, "cannot use %s-supply\n", name) : 1;
}

static int ads1299_enable_clock(struct ads1299 *st)
{
	struct device *dev = &st->spi->dev;
	struct clk *clk;

	clk = devm_clk_get_optional_enabled(dev, NULL);
	if (IS_ERR(clk))
		return dev_err_probe(dev, PTR_ERR(clk), "cannot use clocks\n");

	if (clk && st->clock_output)
		return dev_err_probe(dev, -EINVAL,
				     "#clock-cells and clocks exclude each other: CLK is one pin\n");

	/* SBAS499A, "Multiple Device Configuration": the first chip then clocks the rest. */
	st->clock_output |= !clk && st->layout.chips > 1;

	st->clock_hz = clk ? clk_get_rate(clk) : ADS1299_OSCILLATOR_HZ;
	if (st->clock_hz < ADS1299_CLOCK_MIN_HZ || st->clock_hz > ADS1299_CLOCK_MAX_HZ)
		return dev_err_probe(dev, -EINVAL, "clocks: %u Hz is not within %u to %u\n",
				     st->clock_hz, ADS1299_CLOCK_MIN_HZ, ADS1299_CLOCK_MAX_HZ);

	/* An external clock may be another chip's oscillator, and as far off. */
	st->slowest_clock_hz = mult_frac(st->clock_hz, ADS1299_OSCILLATOR_SLOWEST_PERMILLE, 1000);
	return 0;
}

int ads1299_enable_supplies(struct ads1299 *st)
{
	struct device *dev = &st->spi->dev;
	int ret, uv;

	ret = devm_regulator_get_enable(dev, "avdd");
	if (ret)
		return dev_err_probe(dev, ret, "cannot use avdd-supply\n");

	ret = ads1299_enable_optional(dev, "dvdd", &uv);
	if (ret < 0)
		return ret;

	st->sclk_hz = ret && uv < ADS1299_FULL_SPEED_DVDD_UV ? ADS1299_SCLK_MAX_LOW_DVDD_HZ :
							       ADS1299_SCLK_MAX_HZ;
	st->sclk_hz = min_not_zero(st->sclk_hz, st->spi->max_speed_hz);

	ret = ads1299_enable_optional(dev, "vref", &uv);
	if (ret < 0)
		return ret;

	st->external_reference = ret;
	st->reference_uv = ret ? uv : st->family->reference_uv;
	if (st->reference_uv < ADS1299_VREF_MIN_UV || st->reference_uv > ADS1299_AVDD_MAX_UV)
		return dev_err_probe(dev, -EINVAL, "vref-supply: %u uV is not within %u to %u\n",
				     st->reference_uv, ADS1299_VREF_MIN_UV, ADS1299_AVDD_MAX_UV);

	ret = ads1299_enable_optional(dev, "biasref", NULL);
	if (ret < 0)
		return ret;

	st->external_biasref = ret;
	return ads1299_enable_clock(st);
}

/* It runs from probe on: to gate it would restart the filter, and its users' tPOR. */
int ads1299_provide_clock(struct ads1299 *st)
{
	struct device *dev = &st->spi->dev;
	struct clk_hw *hw;

	if (!device_property_present(dev, "#clock-cells"))
		return 0;

	hw = devm_clk_hw_register_fixed_rate(dev, dev_name(dev), NULL, 0, ADS1299_OSCILLATOR_HZ);
	if (IS_ERR(hw))
		return dev_err_probe(dev, PTR_ERR(hw), "cannot provide a clock\n");

	return devm_of_clk_add_hw_provider(dev, of_clk_hw_simple_get, hw);
}
