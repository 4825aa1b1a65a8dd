// SPDX-License-Identifier: GPL-2.0-only
/* The serial port and its pins: control words in, frames out. */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>

#include "ad79024.h"

/* Timing Characteristics: t18; and t23, for which a chip drives SDATA after its last clock */
#define AD79024_SCLK_MAX_HZ		4000000
#define AD79024_CASCADE_SCLK_MAX_HZ	2000000
/* Table I: 5 ms at 300 Hz */
#define AD79024_SETTLING_PERIODS	6
/* "Data Output Interface Modes" and "Reset" */
#define AD79024_START_UP_CLOCKS		400000
#define AD79024_RESET_CLOCKS		4
/* Inferred from the AD7716; the sheet's own t7 is shorter. */
#define AD79024_CASCIN_CLOCKS		1

#define AD79024_READ_TRIES		3

void ad79024_init_bus(struct ad79024 *st)
{
	u32 max_hz = st->chips > 1 ? AD79024_CASCADE_SCLK_MAX_HZ : AD79024_SCLK_MAX_HZ;

	st->transfer.rx_buf = st->frame;
	st->transfer.len = st->chips * AD79024_CHIP_BYTES;
	st->transfer.speed_hz = min_not_zero(st->spi->max_speed_hz, max_hz);
	spi_message_init_with_transfers(&st->message, &st->transfer, 1);
}

static unsigned long ad79024_clocks_us(const struct ad79024 *st, u32 clocks)
{
	/* With a microsecond to spare, and a thousandth, for a slow crystal */
	return div_u64((u64)clocks * (USEC_PER_SEC + MSEC_PER_SEC), st->clock_hz) + 1;
}

static void ad79024_sleep_clocks(const struct ad79024 *st, u32 clocks)
{
	iio_drdy_wait_us(ad79024_clocks_us(st, clocks));
}

static void ad79024_pulse(struct ad79024 *st, struct gpio_desc *pin, u32 clocks)
{
	gpiod_set_value_cansleep(pin, 1);
	ad79024_sleep_clocks(st, clocks);
	gpiod_set_value_cansleep(pin, 0);
}

/* The bus is held, as the chip would take another device's clocks for its own. */
static int ad79024_send_framed(struct ad79024 *st, struct gpio_desc *pin,
			       struct spi_message *message)
{
	int ret;

	spi_bus_lock(st->spi->controller);
	gpiod_set_value_cansleep(pin, 1);
	ret = spi_sync_locked(st->spi, message);
	gpiod_set_value_cansleep(pin, 0);
	spi_bus_unlock(st->spi->controller);

	return ret;
}

static int ad79024_transfer_framed(struct ad79024 *st, struct gpio_desc *pin,
				   struct spi_transfer *xfer)
{
	struct spi_message message;

	spi_message_init_with_transfers(&message, xfer, 1);

	return ad79024_send_framed(st, pin, &message);
}

/* Low byte first, LSB first, a TFS pulse for each; with RFS high, as SDATA is one wire */
int ad79024_write_control(struct ad79024 *st, unsigned int fc, unsigned int outputs)
{
	struct spi_transfer xfer = {
		.tx_buf = &st->control,
		.len = 1,
		.speed_hz = st->transfer.speed_hz,
		.cs_off = !st->rfs,
	};
	u16 word = ad79024_control_word(fc, outputs);
	int i, ret = 0;

	for (i = 0; i < sizeof(word) && !ret; i++, word >>= BITS_PER_BYTE) {
		st->control = bitrev8((u8)word);
		ret = ad79024_transfer_framed(st, st->tfs, &xfer);
	}

	return ret;
}

/* Programs the chips, puts them in step once all run, and waits for good results. */
static int ad79024_run_at(struct ad79024 *st, unsigned int fc)
{
	int ret = ad79024_write_control(st, fc, st->outputs);

	if (ret)
		return ret;

	ad79024_sleep_clocks(st, AD79024_START_UP_CLOCKS);
	ad79024_pulse(st, st->reset, AD79024_RESET_CLOCKS);
	ad79024_sleep_clocks(st, AD79024_SETTLING_PERIODS * AD79024_PERIOD_CLOCKS(fc));

	return 0;
}

int ad79024_set_up(struct ad79024 *st, unsigned int fc)
{
	int ret = ad79024_run_at(st, fc);

	if (!ret)
		WRITE_ONCE(st->fc, fc);

	return ret;
}

/* A chip that is left in mid-frame would stay there: clock the rest out, and some more. */
static void ad79024_find_place(struct ad79024 *st)
{
	struct spi_transfer xfer = {
		.rx_buf = st->discarded,
		.len = st->transfer.len + sizeof(u32),
		.speed_hz = st->transfer.speed_hz,
	};

	st->out_of_place = ad79024_transfer_framed(st, st->rfs, &xfer);
}

int ad79024_read_frame(struct iio_dev *indio_dev)
{
	struct ad79024 *st = iio_priv(indio_dev);
	int ret = 0;

	/* A chip that was still in its last frame has missed this conversion. */
	if (!st->out_of_place) {
		ad79024_pulse(st, st->cascin, AD79024_CASCIN_CLOCKS);
		ret = ad79024_send_framed(st, st->rfs, &st->message);
		if (!ret && ad79024_good_words(st->frame, ad79024_inputs(st)) == ad79024_inputs(st))
			return 0;
	}

	ad79024_find_place(st);
	return ret ? ret : -EBADMSG;
}

/* The chips run free, so this waits for a conversion that has not been read. */
static int ad79024_read_next(struct iio_dev *indio_dev)
{
	struct ad79024 *st = iio_priv(indio_dev);
	unsigned long nap_us = ad79024_clocks_us(st, AD79024_PERIOD_CLOCKS(st->fc)) / 8;
	unsigned int tries, naps, edges;
	int ret = -ETIMEDOUT;

	for (tries = 0; tries < AD79024_READ_TRIES && ret; tries++) {
		edges = iio_drdy_edges(st->drdy);
		for (naps = 0; naps < 16 && iio_drdy_edges(st->drdy) == edges; naps++)
			fsleep(nap_us);

		if (iio_drdy_edges(st->drdy) != edges)
			ret = ad79024_read_frame(indio_dev);
	}

	return ret;
}

/* The control word cannot be read back; a chip that has lost it is simply silent. */
static int ad79024_read_or_set_up(struct iio_dev *indio_dev)
{
	struct ad79024 *st = iio_priv(indio_dev);
	int ret;

	if (!ad79024_read_next(indio_dev))
		return 0;

	ret = ad79024_set_up(st, st->fc);
	if (ret)
		return ret;

	return ad79024_read_next(indio_dev);
}

int ad79024_convert(struct iio_dev *indio_dev)
{
	struct ad79024 *st = iio_priv(indio_dev);
	int ret;

	ret = ad79024_read_or_set_up(indio_dev);
	if (ret == -ETIMEDOUT)
		dev_err_ratelimited(&st->spi->dev, "no DRDY: " AD79024_NO_DRDY_CAUSES "\n");
	if (ret == -EBADMSG)
		dev_err_ratelimited(&st->spi->dev,
				    "chip %u of %u sends no valid words: check MODE, CASCIN and its address pins\n",
				    ad79024_good_words(st->frame, ad79024_inputs(st)) /
				    AD79024_CHANNELS + 1, st->chips);

	return ret == -EBADMSG ? -EIO : ret;
}
