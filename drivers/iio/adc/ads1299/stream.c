// SPDX-License-Identifier: GPL-2.0-only
/* The buffer: what the chip does for the stream that iio-drdy runs. */

#include "ads1299.h"

static int ads1299_stream_read(struct iio_dev *indio_dev, struct iio_drdy_request *request)
{
	struct ads1299 *st = iio_priv(indio_dev);

	if (request->split || request->bytes < ads1299_frame_bytes(&st->layout))
		return ads1299_read_timed(st, request);

	return ads1299_read_frame(st);
}

static void ads1299_stream_unpack(struct iio_dev *indio_dev, const u8 *frame, u32 flags,
				  s32 *codes, u32 *status)
{
	struct ads1299 *st = iio_priv(indio_dev);
	const struct ads1299_layout layout = st->layout;
	u32 mask = flags & IIO_DRDY_UNSETTLED ? st->unsettled_status_mask : st->status_mask;
	unsigned int chip, channel;

	for (chip = 0; chip < layout.chips; chip++, frame += ads1299_chip_bytes(&layout)) {
		status[chip] = (ads1299_frame_status(&layout, frame, 0) & mask) | flags;
		st->status[chip] = status[chip];

		for (channel = 0; channel < layout.channels; channel++)
			*codes++ = ads1299_frame_code(&layout, frame, 0, channel);
	}
}

static void ads1299_stream_restart(struct iio_dev *indio_dev)
{
	ads1299_restart_group(iio_priv(indio_dev));
}

/* A change to CONFIG1 restarts a filter, so START comes after every chip is set up. */
static int ads1299_start_group(struct ads1299 *st)
{
	struct ads1299 *member;
	int ret;

	ads1299_for_each_member(member, st) {
		ret = ads1299_apply(member);
		if (ret)
			return ret;
	}

	return ads1299_start_converting(st);
}

static int ads1299_check_group(struct ads1299 *st)
{
	struct ads1299 *member;
	int ret;

	ads1299_for_each_member(member, st) {
		if (member == st)
			continue;

		ret = ads1299_claim(member);
		if (ret)
			return ret;
		ads1299_release(member);
	}

	return 0;
}

static void ads1299_end_stream(struct iio_dev *indio_dev)
{
	struct ads1299 *member, *st = iio_priv(indio_dev);

	st->unscanned_channels = 0;
	if (!--st->group->streams)
		ads1299_stop_converting(st);

	ads1299_for_each_member(member, st)
		if (!member->stale && !ads1299_is_streaming(member))
			ads1299_apply(member);

	ads1299_release(st);
}

static u32 ads1299_period_ns(const struct ads1299 *st, unsigned int dr)
{
	return div_u64((u64)ADS1299_PERIOD_CLOCKS(dr) * NSEC_PER_SEC, st->clock_hz);
}

static int ads1299_begin_stream(struct iio_dev *indio_dev, u32 *period_ns)
{
	struct ads1299 *st = iio_priv(indio_dev);
	unsigned int input;
	int ret;

	if (!st->group->streams) {
		ret = ads1299_check_group(st);
		if (ret)
			return ret;
	}

	ret = ads1299_claim(st);
	if (ret)
		return ret;

	st->unscanned_channels = U8_MAX;
	for_each_set_bit(input, indio_dev->active_scan_mask, ads1299_inputs(st))
		st->unscanned_channels &= ~BIT(input % st->layout.channels);

	st->status_mask = ads1299_status_mask(st, st->settings);
	st->unsettled_status_mask = st->status_mask;
	*period_ns = ads1299_period_ns(st, ads1299_dr(st));

	ret = st->group->streams++ ? ads1299_apply(st) : ads1299_start_group(st);
	if (ret)
		ads1299_end_stream(indio_dev);

	return ret;
}

int ads1299_init_stream(struct ads1299 *st)
{
	const struct iio_drdy_config config = {
		.read = ads1299_stream_read,
		.unpack = ads1299_stream_unpack,
		.inspect = ads1299_inspect,
		.begin = ads1299_begin_stream,
		.end = ads1299_end_stream,
		.restart = ads1299_stream_restart,
		.lock = &st->group->lock,
		.irq = st->spi->irq,
		.leader = st == st->group->leader ? NULL : st->group->leader->drdy,
		.no_drdy_advice = ADS1299_NO_DRDY_CAUSES,
		.frame = st->frame,
		.frame_bytes = ads1299_frame_bytes(&st->layout),
		.num_codes = ads1299_inputs(st),
		.num_status = st->layout.chips,
		.status_bytes = ADS1299_WORD_BYTES,
		.longest_period_ns = ads1299_period_ns(st, ADS1299_NUM_RATES - 1),
		.guard_ns = ads1299_clocks_ns(st, ADS1299_T_UPDATE_CLOCKS),
		.head_ns = ads1299_head_ns(st),
		.tail_ns = ads1299_tail_ns(st, st->frame_transfer.len) + st->cs_delay_ns,
		.rest_ns = ads1299_clocks_ns(st, ADS1299_T_CSH_CLOCKS),
		.inspect_ns = ads1299_least_inspection_ns(st),
		.settling_frames = ADS1299_SETTLING_FRAMES,
	};

	st->drdy = devm_iio_drdy_setup(&st->spi->dev, st->indio_dev, &config);

	return PTR_ERR_OR_ZERO(st->drdy);
}
