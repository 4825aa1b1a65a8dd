// SPDX-License-Identifier: GPL-2.0-only
/* The buffered stream. */

#include "ad79024.h"

static int ad79024_stream_read(struct iio_dev *indio_dev, struct iio_drdy_request *request)
{
	return ad79024_read_frame(indio_dev);
}

static void ad79024_unpack(struct iio_dev *indio_dev, const u8 *frame, u32 flags, s32 *codes,
			   u32 *status)
{
	struct ad79024 *st = iio_priv(indio_dev);
	unsigned int i;

	for (i = 0; i < st->chips; i++)
		status[i] = flags;

	for (i = 0; i < ad79024_inputs(st); i++) {
		u32 word = ad79024_word(frame, i);

		codes[i] = ad79024_code(word);
		status[i / AD79024_CHANNELS] |= FIELD_GET(AD79024_DATA_PACE, word);
	}
}

void ad79024_resume_stream(struct ad79024 *st)
{
	int ret = ad79024_set_up(st, st->fc);

	if (iio_drdy_is_streaming(st->drdy) && (ret || iio_drdy_resume(st->drdy)))
		iio_drdy_lost(st->drdy);
}

static void ad79024_restart(struct iio_dev *indio_dev)
{
	struct ad79024 *st = iio_priv(indio_dev);

	iio_drdy_pause(st->drdy);
	ad79024_resume_stream(st);
}

static u32 ad79024_period_ns(const struct ad79024 *st, unsigned int fc)
{
	return div_u64((u64)AD79024_PERIOD_CLOCKS(fc) * NSEC_PER_SEC, st->clock_hz);
}

static int ad79024_begin(struct iio_dev *indio_dev, u32 *period_ns)
{
	struct ad79024 *st = iio_priv(indio_dev);

	*period_ns = ad79024_period_ns(st, st->fc);

	return ad79024_convert(indio_dev);
}

int ad79024_init_stream(struct iio_dev *indio_dev)
{
	struct ad79024 *st = iio_priv(indio_dev);
	const struct iio_drdy_config config = {
		.read = ad79024_stream_read,
		.unpack = ad79024_unpack,
		.begin = ad79024_begin,
		.restart = ad79024_restart,
		.lock = &st->lock,
		.irq = st->spi->irq,
		.no_drdy_advice = AD79024_NO_DRDY_CAUSES,
		.frame = st->frame,
		.frame_bytes = st->transfer.len,
		.num_codes = ad79024_inputs(st),
		.num_status = st->chips,
		.longest_period_ns = ad79024_period_ns(st, AD79024_CUT_OFFS - 1),
		.read_once = true,
	};

	st->drdy = devm_iio_drdy_setup(&st->spi->dev, indio_dev, &config);

	return PTR_ERR_OR_ZERO(st->drdy);
}
