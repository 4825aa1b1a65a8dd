// SPDX-License-Identifier: GPL-2.0-only
/* Commands and registers on the SPI bus. */

#include <linux/delay.h>
#include <linux/regmap.h>
#include <linux/sched/rt.h>
#include <linux/string.h>

#include "ads1299.h"

/* Less than it takes to raise CS, on a host that does not honour cs_hold */
#define ADS1299_ODD_HOLD_NS		10

/* At least as long as that many of the chip's clocks */
u64 ads1299_clocks_ns(const struct ads1299 *st, u32 clocks)
{
	return DIV_ROUND_UP_ULL((u64)clocks * NSEC_PER_SEC, st->slowest_clock_hz);
}

void ads1299_sleep_clocks(const struct ads1299 *st, u32 clocks)
{
	iio_drdy_wait_us(DIV_ROUND_UP_ULL(ads1299_clocks_ns(st, clocks), NSEC_PER_USEC));
}

/* Not the device tree's CS delays, which Linux 6.1 ignores */
void ads1299_hold_cs(const struct ads1299 *st, struct spi_transfer *xfer)
{
	xfer->delay.value = st->cs_delay_ns;
	xfer->delay.unit = SPI_DELAY_UNIT_NSECS;
}

/*
 * The SPI core rounds a delay up to whole microseconds, and spins for it. tSCCS
 * is 2.004 µs at the usual clock, so the odd nanoseconds are asked for apart.
 */
static void ads1299_plan_cs_hold(struct ads1299 *st)
{
	u32 hold_ns = ads1299_clocks_ns(st, ADS1299_T_SCCS_CLOCKS);
	u32 odd_ns = hold_ns % NSEC_PER_USEC;
	struct spi_delay *cs_hold = &st->spi->cs_hold;

	st->cs_delay_ns = hold_ns;
	if (odd_ns > ADS1299_ODD_HOLD_NS)
		return;

	st->cs_delay_ns -= odd_ns;
	if (spi_delay_to_ns(cs_hold, NULL) < (int)odd_ns)
		*cs_hold = (struct spi_delay){ odd_ns, SPI_DELAY_UNIT_NSECS };
}

static void ads1299_complete(void *done)
{
	complete(done);
}

/*
 * An ordinary task may be preempted while it has the bus, and so keep another chip's
 * reader off it. It leaves its message to the host's thread, which is real-time.
 */
static int ads1299_hand_over(struct ads1299 *st, struct spi_message *message)
{
	DECLARE_COMPLETION_ONSTACK(done);

	message->complete = ads1299_complete;
	message->context = &done;
	/* This one is refused while someone has locked the bus. */
	if (spi_async(st->spi, message))
		return spi_sync(st->spi, message);

	wait_for_completion(&done);
	return message->status;
}

int ads1299_sync(struct ads1299 *st, struct spi_message *message)
{
	/* The frame's message is used again, and the SPI core would call what is left in it. */
	message->complete = NULL;

	if (rt_task(current) || !iio_drdy_bus_has_stream(&st->spi->controller->dev))
		return spi_sync(st->spi, message);

	return ads1299_hand_over(st, message);
}

/* Exchanges the first @len bytes of st->command. */
static int ads1299_exchange(struct ads1299 *st, unsigned int len, u32 sclk_hz)
{
	unsigned int cs_high_ns = ads1299_clocks_ns(st, ADS1299_T_CSH_CLOCKS);
	struct spi_transfer xfers[2] = { {
		.tx_buf = st->command,
		.rx_buf = st->command,
		.len = len,
		.speed_hz = min(sclk_hz, st->sclk_hz),
	} };
	struct spi_message message;
	int ret;

	/* A BeagleBone holds CS after a single word only if another transfer follows, if empty. */
	spi_message_init_with_transfers(&message, xfers, len == 1 ? 2 : 1);
	ads1299_hold_cs(st, xfers);

	/* On both sides, as a frame may be read just before or after. */
	ndelay(cs_high_ns);
	ret = ads1299_sync(st, &message);
	ndelay(cs_high_ns);

	return ret;
}

int ads1299_command(struct ads1299 *st, u8 command)
{
	st->command[0] = command;

	return ads1299_exchange(st, 1, st->sclk_hz);
}

/* Leaves what the chip holds now, live bits included, in st->command after the command. */
int ads1299_read_many(struct ads1299 *st, unsigned int first, unsigned int count)
{
	st->command[0] = ADS1299_CMD_RREG | first;
	st->command[1] = count - 1;
	memset(&st->command[ADS1299_COMMAND_BYTES], 0, count);

	return ads1299_exchange(st, ADS1299_COMMAND_BYTES + count, ADS1299_REGISTER_SCLK_HZ);
}

/* Returns one register so, or an error. */
int ads1299_read_live(struct ads1299 *st, unsigned int reg)
{
	int ret;

	ret = ads1299_read_many(st, reg, 1);
	if (ret)
		return ret;

	return st->command[ADS1299_COMMAND_BYTES];
}

static int ads1299_regmap_read(void *context, unsigned int reg, unsigned int *value)
{
	int ret = ads1299_read_live(context, reg);

	if (ret < 0)
		return ret;

	*value = ret;
	return 0;
}

static int ads1299_regmap_write(void *context, unsigned int reg, unsigned int value)
{
	struct ads1299 *st = context;

	st->command[0] = ADS1299_CMD_WREG | reg;
	st->command[1] = 0;
	st->command[ADS1299_COMMAND_BYTES] = value;

	return ads1299_exchange(st, ADS1299_COMMAND_BYTES + 1, ADS1299_REGISTER_SCLK_HZ);
}

bool ads1299_has_reg(const struct ads1299 *st, unsigned int reg)
{
	return reg < ADS1299_REG_CHSET(st->layout.channels) ||
	       (reg >= ADS1299_REG_BIAS_SENSP && reg < ADS1299_NUM_REGS);
}

static bool ads1299_is_read_only(struct device *dev, unsigned int reg)
{
	return reg == ADS1299_REG_ID || reg == ADS1299_REG_LOFF_STATP ||
	       reg == ADS1299_REG_LOFF_STATN;
}

bool ads1299_is_setting(const struct ads1299 *st, unsigned int reg)
{
	return ads1299_has_reg(st, reg) && !ads1299_is_read_only(NULL, reg);
}

static bool ads1299_is_readable(struct device *dev, unsigned int reg)
{
	return ads1299_has_reg(dev_get_drvdata(dev), reg);
}

static bool ads1299_is_writeable(struct device *dev, unsigned int reg)
{
	return ads1299_is_setting(dev_get_drvdata(dev), reg);
}

static const struct regmap_config ads1299_regmap_config = {
	.reg_bits = 8,
	.val_bits = 8,
	.max_register = ADS1299_NUM_REGS - 1,
	.reg_read = ads1299_regmap_read,
	.reg_write = ads1299_regmap_write,
	.readable_reg = ads1299_is_readable,
	.writeable_reg = ads1299_is_writeable,
	.volatile_reg = ads1299_is_read_only,
	/* Keeps regmap's debugfs off the bus, where the chip may be in standby. */
	.precious_reg = ads1299_is_read_only,
	.cache_type = REGCACHE_MAPLE,
};

int ads1299_init_bus(struct ads1299 *st)
{
	st->regmap = devm_regmap_init(&st->spi->dev, NULL, st, &ads1299_regmap_config);
	if (IS_ERR(st->regmap))
		return PTR_ERR(st->regmap);

	ads1299_plan_cs_hold(st);
	st->spi->rt = true;

	return spi_setup(st->spi);
}
