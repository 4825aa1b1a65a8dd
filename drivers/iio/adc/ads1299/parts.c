// SPDX-License-Identifier: GPL-2.0-only
/* The parts of the family, and what their ID register says. */

#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/regmap.h>

#include "ads1299.h"

/* ID bits 4:2. The CBM24AD99Q's English sheet gives the second. */
#define ADS1299_PART_ID		7
#define ADS1298_PART_ID		4

/* SBAS499A, LOFF */
static const struct ads1299_choice ads1299_currents[] = {
	{ "6", 0, 6 }, { "24", 1, 24 }, { "6000", 2, 6000 }, { "24000", 3, 24000 }, { }
};

/* The figures of each family are from its Electrical Characteristics. */
static const struct ads1299_family ads1299_family = {
	.name = "ads1299",
	.part_ids = BIT(ADS1299_PART_ID),
	.gpios = 4,
	.reference_uv = 4500000,
	.reference_start_ms = 150,
	.lead_off_currents = ads1299_currents,
};

static const struct ads1299_family cbm24ad99q_family = {
	.name = "cbm24ad99q",
	.part_ids = BIT(ADS1299_PART_ID) | BIT(ADS1298_PART_ID),
	.features = ADS1299_HAS_SRB_SELECT,
	.gpios = 4,
	.reference_uv = 4500000,
	.reference_start_ms = 150,
	.lead_off_currents = ads1299_currents,
};

static const struct ads1299_choice cbm24ad92_currents[] = {
	{ "10", 0, 10 }, { "40", 1, 40 }, { "8500", 2, 8500 }, { "34000", 3, 34000 }, { }
};

static const struct ads1299_family cbm24ad92_family = {
	.name = "cbm24ad92",
	.features = ADS1299_HAS_HIGH_RANGE | ADS1299_HAS_PACE | ADS1299_HAS_RESPIRATION |
		    ADS1299_HAS_SHARED_RESET_PIN,
	.gpios = 2,
	.reference_uv = 4600000,
	.reference_start_ms = 25,
	.lead_off_currents = cbm24ad92_currents,
};

static const struct ads1299_part ads1299_8 = { &ads1299_family, 8 };
static const struct ads1299_part ads1299_6 = { &ads1299_family, 6 };
static const struct ads1299_part ads1299_4 = { &ads1299_family, 4 };
static const struct ads1299_part cbm24ad99q_8 = { &cbm24ad99q_family, 8 };
static const struct ads1299_part cbm24ad99q_6 = { &cbm24ad99q_family, 6 };
static const struct ads1299_part cbm24ad99q_4 = { &cbm24ad99q_family, 4 };
static const struct ads1299_part cbm24ad92 = { &cbm24ad92_family, 2 };

const struct of_device_id ads1299_of_match[] = {
	{ .compatible = "ti,ads1299", .data = &ads1299_8 },
	{ .compatible = "ti,ads1299-6", .data = &ads1299_6 },
	{ .compatible = "ti,ads1299-4", .data = &ads1299_4 },
	{ .compatible = "corebai,cbm24ad99q", .data = &cbm24ad99q_8 },
	{ .compatible = "corebai,cbm24ad99q-6", .data = &cbm24ad99q_6 },
	{ .compatible = "corebai,cbm24ad99q-4", .data = &cbm24ad99q_4 },
	{ .compatible = "corebai,cbm24ad92", .data = &cbm24ad92 },
	{ }
};
MODULE_DEVICE_TABLE(of, ads1299_of_match);

const struct spi_device_id ads1299_spi_ids[] = {
	{ "ads1299", (kernel_ulong_t)&ads1299_8 },
	{ "ads1299-6", (kernel_ulong_t)&ads1299_6 },
	{ "ads1299-4", (kernel_ulong_t)&ads1299_4 },
	{ "cbm24ad99q", (kernel_ulong_t)&cbm24ad99q_8 },
	{ "cbm24ad99q-6", (kernel_ulong_t)&cbm24ad99q_6 },
	{ "cbm24ad99q-4", (kernel_ulong_t)&cbm24ad99q_4 },
	{ "cbm24ad92", (kernel_ulong_t)&cbm24ad92 },
	{ }
};
MODULE_DEVICE_TABLE(spi, ads1299_spi_ids);

/* 4, 6 or 8, or 0 if the ID is not one of this family's */
static unsigned int ads1299_channels_by_id(const struct ads1299 *st)
{
	unsigned int channels = 4 + 2 * FIELD_GET(ADS1299_ID_CHANNELS, st->id);

	if (!(st->family->part_ids & BIT(FIELD_GET(ADS1299_ID_PART, st->id))))
		return 0;

	return channels <= ADS1299_MAX_CHANNELS ? channels : 0;
}

/* Working chips have been seen with odd IDs, so one that holds a setting will do. */
static int ads1299_holds_a_setting(struct ads1299 *st)
{
	/* Gain 12, test signal: not a reset value, and not itself when shifted by a bit */
	const u8 pattern = 0x55;
	int ret;

	ret = regmap_write(st->regmap, ADS1299_REG_CHSET(0), pattern);
	if (ret)
		return ret;

	ret = ads1299_read_live(st, ADS1299_REG_CHSET(0));

	return ret < 0 ? ret : ret == pattern;
}

int ads1299_identify(struct ads1299 *st)
{
	struct device *dev = &st->spi->dev;
	unsigned int channels;
	int ret;

	ret = ads1299_read_live(st, ADS1299_REG_ID);
	if (ret >= 0) {
		st->id = ret;
		ret = ads1299_holds_a_setting(st);
	}
	if (ret < 0)
		return dev_err_probe(dev, ret, "cannot reach the chip\n");
	if (!ret)
		return dev_err_probe(dev, -ENODEV,
				     "no chip answers (ID %02x): check SPI wiring and spi-cpha, CLKSEL, PWDN, RESET and the analogue supply\n",
				     st->id);

	channels = ads1299_channels_by_id(st);
	if (!channels) {
		if (st->family->part_ids)
			dev_warn(dev, "unexpected ID %02x; going on, as the registers work\n",
				 st->id);
		return 0;
	}

	if (channels < st->layout.channels)
		dev_warn(dev, "ID %02x is of a part with %u channels, not %u; using %u\n", st->id,
			 channels, st->layout.channels, channels);
	if (channels > st->layout.channels)
		dev_warn(dev, "ID %02x is of a part with %u channels; using only the %u declared\n",
			 st->id, channels, st->layout.channels);

	/* The next chip's status word would not be where it is looked for. */
	if (channels > st->layout.channels && st->layout.chips > 1)
		return dev_err_probe(dev, -EINVAL, "a chain needs the right compatible\n");

	st->layout.channels = min(channels, st->layout.channels);
	return 0;
}
