/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _AD79024_H
#define _AD79024_H

#include <linux/gpio/driver.h>
#include <linux/iio/common/drdy.h>
#include <linux/mutex.h>
#include <linux/spi/spi.h>

#include "words.h"

#define AD79024_MAX_CHIPS		8

/* "Clock Generation" */
#define AD79024_NOMINAL_CLOCK_HZ	4096000
/* Table IV */
#define AD79024_CUT_OFFS		5
/* The sheet's 1.145 kHz is this, rounded (inferred from the AD7716). */
#define AD79024_PERIOD_CLOCKS(fc)	(3584U << (fc))

#define AD79024_NO_DRDY_CAUSES		"check its wire, the clock, the supplies, TFS and SDATA"

struct ad79024 {
	struct spi_device *spi;
	struct iio_drdy *drdy;
	/* NULL if the host's chip select is RFS */
	struct gpio_desc *rfs;
	struct gpio_desc *tfs;
	struct gpio_desc *cascin;
	struct gpio_desc *reset;
	struct gpio_chip gpio;
	u32 chips;
	u32 clock_hz;
	int reference_uv;
	/* By FC, as integer and millionths */
	int cut_offs[AD79024_CUT_OFFS][2];
	int rates[AD79024_CUT_OFFS][2];
	unsigned int fastest_fc;

	/* Protects the rest, and the bus unless the reader thread has it */
	struct mutex lock;
	unsigned int fc;
	unsigned int outputs;
	bool out_of_place;

	struct spi_message message;
	struct spi_transfer transfer;
	u8 frame[AD79024_MAX_CHIPS * AD79024_CHIP_BYTES] __aligned(IIO_DMA_MINALIGN);
	u8 discarded[AD79024_MAX_CHIPS * AD79024_CHIP_BYTES + sizeof(u32)];
	u8 control;
};

static inline unsigned int ad79024_inputs(const struct ad79024 *st)
{
	return st->chips * AD79024_CHANNELS;
}

/* bus.c */
void ad79024_init_bus(struct ad79024 *st);
int ad79024_write_control(struct ad79024 *st, unsigned int fc, unsigned int outputs);
int ad79024_set_up(struct ad79024 *st, unsigned int fc);
int ad79024_read_frame(struct iio_dev *indio_dev);
int ad79024_convert(struct iio_dev *indio_dev);

/* channels.c */
int ad79024_init_channels(struct iio_dev *indio_dev);

/* gpio.c */
int ad79024_add_gpios(struct ad79024 *st);

/* stream.c */
int ad79024_init_stream(struct iio_dev *indio_dev);
void ad79024_resume_stream(struct ad79024 *st);

#endif
