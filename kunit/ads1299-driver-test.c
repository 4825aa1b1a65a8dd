// SPDX-License-Identifier: GPL-2.0-only
/* The driver against the simulator, through the IIO core's own calls. */

#include <linux/iio/iio.h>

#include "board.h"

struct board {
	const char *name;
	struct afe_sim_config config;
	int inputs;
};

#define BOARD(_part, ...) { .part = _part, .source = "pattern", .sclk_hz = 4000000, __VA_ARGS__ }

static const struct board boards[] = {
	{ "commands only", BOARD("ads1299"), 8 },
	{ "every pin", BOARD("ads1299", .start = AFE_SIM_START_PIN, .reset_pin = true,
			     .powerdown_pin = true), 8 },
	{ "chain", BOARD("ads1299-6", .chain = 3), 18 },
	{ "Corebai", BOARD("cbm24ad99q-4"), 4 },
	{ "shared pin", BOARD("cbm24ad92", .reset_pin = true), 2 },
};

KUNIT_ARRAY_PARAM_DESC(board, boards, name);

static struct iio_dev *iio_of(struct kunit *test, struct spi_device *spi)
{
	struct device *dev = device_find_child_by_name(&spi->dev, "iio:device0");

	KUNIT_ASSERT_NOT_NULL(test, dev);
	put_device(dev);

	return dev_to_iio_dev(dev);
}

static void expect_no_rule_broken(struct kunit *test, struct spi_device *spi)
{
	device_release_driver(&spi->dev);
	KUNIT_EXPECT_EQ(test, afe_sim_take_violations(spi, NULL), 0);
}

static void raw_reads_give_a_first_conversion(struct kunit *test)
{
	const struct board *board = test->param_value;
	struct spi_device *spi = plug(test, &board->config);
	struct iio_dev *iio = iio_of(test, spi);
	int i, code, unused;

	for (i = 0; i < board->inputs; i++) {
		KUNIT_ASSERT_EQ(test, iio->info->read_raw(iio, &iio->channels[i], &code, &unused,
							  IIO_CHAN_INFO_RAW), IIO_VAL_INT);
		KUNIT_EXPECT_EQ(test, code, sign_extend32((i + 1) * 0x1b873b, 23));
	}

	KUNIT_EXPECT_EQ(test, iio->channels[i].type, IIO_COUNT);
	expect_no_rule_broken(test, spi);
}

static void rate_survives_a_brown_out(struct kunit *test)
{
	const struct board *board = test->param_value;
	struct spi_device *spi = plug(test, &board->config);
	struct iio_dev *iio = iio_of(test, spi);
	int code, unused;

	KUNIT_ASSERT_EQ(test, iio->info->write_raw(iio, iio->channels, 2000, 0,
						   IIO_CHAN_INFO_SAMP_FREQ), 0);
	KUNIT_ASSERT_EQ(test, afe_sim_set(spi, "brown_out", 1), 0);
	KUNIT_EXPECT_EQ(test, afe_sim_register(spi, 0x01), 0x96);

	KUNIT_ASSERT_EQ(test, iio->info->read_raw(iio, iio->channels, &code, &unused,
						  IIO_CHAN_INFO_RAW), IIO_VAL_INT);
	KUNIT_EXPECT_EQ(test, code, 0x1b873b);
	KUNIT_EXPECT_EQ(test, afe_sim_register(spi, 0x01), board->config.chain ? 0xb3 : 0x93);
	expect_no_rule_broken(test, spi);
}

static struct kunit_case driver_cases[] = {
	KUNIT_CASE_PARAM(raw_reads_give_a_first_conversion, board_gen_params),
	KUNIT_CASE_PARAM(rate_survives_a_brown_out, board_gen_params),
	{ }
};

static struct kunit_suite driver_suite = {
	.name = "ads1299-driver",
	.test_cases = driver_cases,
};

kunit_test_suite(driver_suite);

MODULE_SOFTDEP("pre: ads1299");
MODULE_DESCRIPTION("Tests of the ADS1299 driver against the simulator");
MODULE_LICENSE("GPL");
