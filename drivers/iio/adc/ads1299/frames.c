// SPDX-License-Identifier: GPL-2.0-only
/*
 * Frames on the SPI bus, and what the bus can carry. RDATA latches a frame;
 * under RDATAC the next conversion would tear it.
 */

#include <linux/delay.h>
#include <linux/ptp_clock_kernel.h>
#include <linux/string.h>

#include "ads1299.h"

/* The Raspberry Pi's host idles for a clock after each byte. */
#define ADS1299_SCLKS_PER_BYTE		9
/* The rest of each period is for the interrupt, the scheduler and the host. */
#define ADS1299_BUS_SHARE_PERCENT	75

static u32 ads1299_bits_ns(const struct ads1299 *st, unsigned int bits)
{
	return div_u64((u64)bits * NSEC_PER_SEC, st->sclk_hz);
}

/* SBAS499A, "SPI Command Definitions": RDATA is decoded on its seventh falling edge. */
u32 ads1299_head_ns(const struct ads1299 *st)
{
	return ads1299_bits_ns(st, 6);
}

/* All of a transfer but RDATA. The bus may be slower than this, but not faster. */
u32 ads1299_tail_ns(const struct ads1299 *st, unsigned int len)
{
	return ads1299_bits_ns(st, (len - 1) * BITS_PER_BYTE);
}

/* RDATA and @bytes of a frame. A BeagleBone would raise CS too soon after a single word. */
static unsigned int ads1299_read_len(const struct ads1299 *st, unsigned int bytes)
{
	return max(round_up(1 + bytes, st->word_bytes), 2 * st->word_bytes);
}

/* Puts the first @len bytes that were received into the order that they had on the wire. */
static void ads1299_order_bytes(struct ads1299 *st, unsigned int len)
{
	void *rx = st->frame_transfer.rx_buf;

	if (st->word_bytes == sizeof(u32))
		cpu_to_be32_array(rx, rx, len / sizeof(u32));
}

/* Checks each status word that begins in the first @bytes. */
static int ads1299_check_frame(const struct ads1299 *st, unsigned int bytes)
{
	unsigned int good_chips = ads1299_frame_good_chips(&st->layout, st->frame);

	return good_chips * ads1299_chip_bytes(&st->layout) >= bytes ? 0 : -EBADMSG;
}

int ads1299_read_frame(struct ads1299 *st)
{
	int ret;

	ret = ads1299_sync(st, &st->frame_message);
	if (ret)
		return ret;

	ads1299_order_bytes(st, st->frame_transfer.len);
	return ads1299_check_frame(st, ads1299_frame_bytes(&st->layout));
}

/* Like that, but verified if need be. A chip that runs free may move on between two reads. */
int ads1299_read_idle_frame(struct ads1299 *st)
{
	unsigned int reads, agreeing = 0, bytes = ads1299_frame_bytes(&st->layout);
	bool runs_free = st->group->streams || st->start_tied_high;
	int ret;

	if (!st->read_verify)
		return ads1299_read_frame(st);

	for (reads = 0; reads < ADS1299_MOST_READS; reads++) {
		memcpy(st->unverified_frame, st->frame, bytes);
		ndelay(ads1299_clocks_ns(st, ADS1299_T_CSH_CLOCKS));
		ret = ads1299_read_frame(st);
		if (ret && ret != -EBADMSG)
			return ret;

		if (ret)
			agreeing = 0;
		else if (memcmp(st->unverified_frame, st->frame, bytes))
			agreeing = 1;
		else
			agreeing++;

		if (agreeing == ADS1299_AGREEING_READS - runs_free)
			return 0;
	}

	return -EBADMSG;
}

/* Reads all of a frame or its beginning, and has the SPI core time the transfer that latches it. */
int ads1299_read_timed(struct ads1299 *st, struct iio_drdy_request *request)
{
	const struct spi_transfer *whole = &st->frame_transfer;
	struct ptp_system_timestamp sts = COMPAT_PTP_STS_RAW;
	unsigned int len = ads1299_read_len(st, request->bytes);
	unsigned int count = 1 + request->split, done = 0, i;
	struct spi_transfer xfers[2] = { };
	int ret;

	for (i = 0; i < count; done += xfers[i++].len) {
		xfers[i].tx_buf = whole->tx_buf + done;
		xfers[i].rx_buf = whole->rx_buf + done;
		xfers[i].len = i + 1 < count ? st->word_bytes : len - done;
		xfers[i].bits_per_word = whole->bits_per_word;
		xfers[i].speed_hz = whole->speed_hz;
		/* After RDATA too, as CS rises there if the rest fails. */
		ads1299_hold_cs(st, &xfers[i]);
	}
	xfers[0].ptp_sts = &sts;

	ret = spi_sync_transfer(st->spi, xfers, count);
	if (ret)
		return ret;

	ads1299_order_bytes(st, len);
	compat_ptp_sts_raw(&sts, &request->from_ns, &request->until_ns);
	request->from_ns += ads1299_head_ns(st);
	request->until_ns -= ads1299_tail_ns(st, xfers[0].len);

	return ads1299_check_frame(st, request->bytes);
}

/* The SCLK at which the frames of the whole group fit into a period */
u64 ads1299_sclk_needed(const struct ads1299 *st, unsigned int dr)
{
	int clocks = ADS1299_PERIOD_CLOCKS(dr) * ADS1299_BUS_SHARE_PERCENT / 100;
	struct ads1299 *member;
	unsigned int reads, bytes = 0;

	ads1299_for_each_member(member, st) {
		reads = 1 + member->read_verify;
		bytes += reads * (1 + ads1299_frame_bytes(&member->layout));
		clocks -= reads * (ADS1299_T_SCCS_CLOCKS + ADS1299_T_CSH_CLOCKS);
	}

	return DIV_ROUND_UP_ULL((u64)bytes * ADS1299_SCLKS_PER_BYTE * st->clock_hz, max(clocks, 1));
}

bool ads1299_bus_carries(const struct ads1299 *st, unsigned int dr)
{
	u64 needed_hz = ads1299_sclk_needed(st, dr);
	struct ads1299 *member;

	ads1299_for_each_member(member, st)
		if (member->sclk_hz < needed_hz)
			return false;

	return true;
}

/* Call once the length of a frame is known. */
int ads1299_init_frames(struct ads1299 *st)
{
	struct spi_transfer *xfer = &st->frame_transfer;
	struct device *dev = &st->spi->dev;
	u8 *tx, *rx;

	/* Each word costs the host a register read, which takes 1.6 µs on a Pi 5. */
	st->word_bytes = spi_is_bpw_supported(st->spi, BITS_PER_TYPE(u32)) ? sizeof(u32) : 1;
	xfer->bits_per_word = st->word_bytes * BITS_PER_BYTE;
	xfer->len = ads1299_read_len(st, ads1299_frame_bytes(&st->layout));
	if (xfer->len > spi_max_transfer_size(st->spi))
		return dev_err_probe(dev, -EMSGSIZE, "the SPI host cannot move %u bytes at once\n",
				     xfer->len);

	/* Each has its own allocation, which makes it safe for DMA. */
	tx = devm_kzalloc(dev, xfer->len, GFP_KERNEL);
	rx = devm_kzalloc(dev, xfer->len, GFP_KERNEL);
	st->unverified_frame = devm_kzalloc(dev, xfer->len, GFP_KERNEL);
	if (!tx || !rx || !st->unverified_frame)
		return -ENOMEM;

	tx[0] = ADS1299_CMD_RDATA;
	if (st->word_bytes == sizeof(u32))
		be32_to_cpus((u32 *)tx);
	st->frame = rx + 1;
	xfer->tx_buf = tx;
	xfer->rx_buf = rx;
	xfer->speed_hz = st->sclk_hz;
	ads1299_hold_cs(st, xfer);
	spi_message_init_with_transfers(&st->frame_message, xfer, 1);

	return devm_spi_optimize_message(dev, st->spi, &st->frame_message);
}
