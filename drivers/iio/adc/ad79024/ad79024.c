// SPDX-License-Identifier: GPL-2.0-only
/*
 * Driver for the Analog Devices AD79024, in slave mode. Its data sheet is
 * preliminary; Documentation/iio/ad79024.rst lists what is inferred.
 */

#include <linux/clk.h>
#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/gpio/driver.h>
#include <linux/iio/buffer.h>
#include <linux/iio/trigger.h>
#include <linux/interrupt.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/spi/spi.h>
#include <linux/units.h>

#include "../../common/drdy/drdy.h"
#include "words.h"

#define AD79024_MAX_CHIPS		8
#define AD79024_OUTPUTS			2

/* "Clock Generation", and Timing Characteristics */
#define AD79024_NOMINAL_CLOCK_HZ	4096000
#define AD79024_CLOCK_MIN_HZ		400000
#define AD79024_SCLK_MAX_HZ		4000000
/* Specifications */
#define AD79024_VREF_MIN_UV		2400000
#define AD79024_VREF_MAX_UV		3100000

/* Table IV, at the nominal clock; each further setting halves it. */
#define AD79024_CUT_OFF_HZ		300
#define AD79024_CUT_OFFS		5
/* The sheet's 1.145 kHz is this, rounded (inferred from the AD7716). */
#define AD79024_PERIOD_CLOCKS(fc)	(3584U << (fc))
/* Table I: 5 ms at 300 Hz */
#define AD79024_SETTLING_PERIODS	6
/* "Data Output Interface Modes" and "Reset" */
#define AD79024_START_UP_CLOCKS		400000
#define AD79024_RESET_CLOCKS		4
/* Inferred from the AD7716; the sheet's own t7 is shorter. */
#define AD79024_CASCIN_CLOCKS		1

#define AD79024_READ_TRIES		3

struct ad79024 {
	struct spi_device *spi;
	struct iio_drdy *drdy;
	struct iio_drdy_timeline timeline;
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
	bool streaming;
	bool out_of_place;

	struct spi_message message;
	struct spi_transfer transfer;
	u8 frame[AD79024_MAX_CHIPS * AD79024_CHIP_BYTES] __aligned(IIO_DMA_MINALIGN);
	u8 discarded[AD79024_MAX_CHIPS * AD79024_CHIP_BYTES + sizeof(u32)];
	u8 control;
};

static unsigned int ad79024_inputs(const struct ad79024 *st)
{
	return st->chips * AD79024_CHANNELS;
}

static unsigned long ad79024_clocks_us(const struct ad79024 *st, u32 clocks)
{
	/* With a microsecond to spare, and a thousandth, for a slow crystal */
	return div_u64((u64)clocks * (USEC_PER_SEC + MSEC_PER_SEC), st->clock_hz) + 1;
}

static void ad79024_pulse(struct ad79024 *st, struct gpio_desc *pin, u32 clocks)
{
	gpiod_set_value_cansleep(pin, 1);
	fsleep(ad79024_clocks_us(st, clocks));
	gpiod_set_value_cansleep(pin, 0);
}

/* Low byte first, LSB first, a TFS pulse for each; with RFS high, as SDATA is one wire */
static int ad79024_write_control(struct ad79024 *st, unsigned int fc, unsigned int outputs)
{
	struct spi_transfer xfer = {
		.tx_buf = &st->control,
		.len = 1,
		.speed_hz = st->transfer.speed_hz,
		.cs_off = 1,
	};
	u16 word = ad79024_control_word(fc, outputs);
	int i, ret = 0;

	for (i = 0; i < sizeof(word) && !ret; i++, word >>= BITS_PER_BYTE) {
		st->control = bitrev8((u8)word);
		gpiod_set_value_cansleep(st->tfs, 1);
		ret = spi_sync_transfer(st->spi, &xfer, 1);
		gpiod_set_value_cansleep(st->tfs, 0);
	}

	return ret;
}

static void ad79024_sleep_clocks(const struct ad79024 *st, u32 clocks)
{
	unsigned long us = ad79024_clocks_us(st, clocks);

	usleep_range(us, us + USEC_PER_MSEC);
}

/* Programs the chips, puts them in step once all run, and waits for good results. */
static int ad79024_set_up(struct ad79024 *st, unsigned int fc)
{
	int ret = ad79024_write_control(st, fc, st->outputs);

	if (ret)
		return ret;

	st->fc = fc;
	ad79024_sleep_clocks(st, AD79024_START_UP_CLOCKS);
	ad79024_pulse(st, st->reset, AD79024_RESET_CLOCKS);
	ad79024_sleep_clocks(st, AD79024_SETTLING_PERIODS * AD79024_PERIOD_CLOCKS(fc));

	return 0;
}

/* A chip that is left in mid-frame would stay there: clock the rest out, and some more. */
static void ad79024_find_place(struct ad79024 *st)
{
	struct spi_transfer xfer = {
		.rx_buf = st->discarded,
		.len = st->transfer.len + sizeof(u32),
		.speed_hz = st->transfer.speed_hz,
	};

	st->out_of_place = spi_sync_transfer(st->spi, &xfer, 1);
}

static int ad79024_read_frame(struct iio_dev *indio_dev)
{
	struct ad79024 *st = iio_priv(indio_dev);
	int ret = 0;

	/* A chip that was still in its last frame has missed this conversion. */
	if (!st->out_of_place) {
		ad79024_pulse(st, st->cascin, AD79024_CASCIN_CLOCKS);
		ret = spi_sync(st->spi, &st->message);
		if (!ret && ad79024_good_words(st->frame, ad79024_inputs(st)) == ad79024_inputs(st))
			return 0;
	}

	ad79024_find_place(st);
	return ret ?: -EBADMSG;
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
static int ad79024_convert(struct iio_dev *indio_dev)
{
	struct ad79024 *st = iio_priv(indio_dev);
	int ret;

	ret = ad79024_read_next(indio_dev);
	if (ret)
		ret = ad79024_set_up(st, st->fc) ?: ad79024_read_next(indio_dev);

	if (ret == -ETIMEDOUT)
		dev_err_ratelimited(&st->spi->dev,
				    "no DRDY: check its wire, the clock, the supplies, TFS and SDATA\n");
	if (ret == -EBADMSG)
		dev_err_ratelimited(&st->spi->dev,
				    "chip %u of %u sends no valid words: check MODE, CASCIN and its address pins\n",
				    ad79024_good_words(st->frame, ad79024_inputs(st)) /
				    AD79024_CHANNELS + 1, st->chips);

	return ret == -EBADMSG ? -EIO : ret;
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

static void ad79024_resume_stream(struct ad79024 *st)
{
	int ret = ad79024_set_up(st, st->fc);

	if (st->streaming && (ret || iio_drdy_resume(st->drdy)))
		iio_drdy_lost(st->drdy);
}

static void ad79024_restart(struct iio_dev *indio_dev)
{
	struct ad79024 *st = iio_priv(indio_dev);

	guard(mutex)(&st->lock);

	if (!iio_drdy_is_lost(st->drdy))
		return;

	iio_drdy_pause(st->drdy);
	ad79024_resume_stream(st);
}

static int ad79024_postenable(struct iio_dev *indio_dev)
{
	struct ad79024 *st = iio_priv(indio_dev);
	int ret;

	guard(mutex)(&st->lock);

	st->timeline.period = 0;
	ret = ad79024_convert(indio_dev) ?:
	      iio_drdy_start(st->drdy, div_u64((u64)AD79024_PERIOD_CLOCKS(st->fc) * NSEC_PER_SEC,
					       st->clock_hz));
	if (ret == -ETIME)
		dev_err(&st->spi->dev, "DRDY does not keep to the rate: check clocks\n");

	st->streaming = !ret;
	return ret;
}

static int ad79024_predisable(struct iio_dev *indio_dev)
{
	struct ad79024 *st = iio_priv(indio_dev);

	guard(mutex)(&st->lock);

	iio_drdy_pause(st->drdy);
	st->streaming = false;
	return 0;
}

static const struct iio_buffer_setup_ops ad79024_buffer_ops = {
	.postenable = ad79024_postenable,
	.predisable = ad79024_predisable,
};

static int ad79024_read_input(struct iio_dev *indio_dev, unsigned int input, int *code)
{
	struct ad79024 *st = iio_priv(indio_dev);
	int ret;

	guard(mutex)(&st->lock);

	ret = st->streaming ? -EBUSY : ad79024_convert(indio_dev);
	if (ret)
		return ret;

	*code = ad79024_code(ad79024_word(st->frame, input));
	return IIO_VAL_INT;
}

/* Both attributes are views of FC. */
static const int *ad79024_value(const struct ad79024 *st, long info, unsigned int fc)
{
	return info == IIO_CHAN_INFO_SAMP_FREQ ? st->rates[fc] : st->cut_offs[fc];
}

static int ad79024_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int *val,
			    int *val2, long info)
{
	struct ad79024 *st = iio_priv(indio_dev);
	const int *value = ad79024_value(st, info, READ_ONCE(st->fc));

	switch (info) {
	case IIO_CHAN_INFO_RAW:
		return ad79024_read_input(indio_dev, chan->channel, val);
	case IIO_CHAN_INFO_SCALE:
		*val = 0;
		*val2 = DIV_ROUND_CLOSEST_ULL((u64)st->reference_uv * MICRO,
					      BIT(AD79024_CODE_BITS - 1));
		return IIO_VAL_INT_PLUS_NANO;
	default:
		*val = value[0];
		*val2 = value[1];
		return IIO_VAL_INT_PLUS_MICRO;
	}
}

static int ad79024_read_avail(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			      const int **vals, int *type, int *length, long info)
{
	struct ad79024 *st = iio_priv(indio_dev);

	*vals = ad79024_value(st, info, st->fastest_fc);
	*type = IIO_VAL_INT_PLUS_MICRO;
	*length = 2 * (AD79024_CUT_OFFS - st->fastest_fc);
	return IIO_AVAIL_LIST;
}

static int ad79024_write_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int val,
			     int val2, long info)
{
	struct ad79024 *st = iio_priv(indio_dev);
	unsigned int fc;

	if (info == IIO_CHAN_INFO_RAW || info == IIO_CHAN_INFO_SCALE)
		return -EINVAL;

	guard(mutex)(&st->lock);

	for (fc = st->fastest_fc; fc < AD79024_CUT_OFFS; fc++)
		if (ad79024_value(st, info, fc)[0] == val && ad79024_value(st, info, fc)[1] == val2)
			return st->streaming ? -EBUSY : ad79024_set_up(st, fc);

	return -EINVAL;
}

static int ad79024_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			      char *label)
{
	if (chan->type == IIO_COUNT)
		return sysfs_emit(label, "%s\n", iio_drdy_label(chan));

	return sysfs_emit(label, "ch%d\n", chan->channel);
}

static const struct iio_info ad79024_info = {
	.read_raw = ad79024_read_raw,
	.read_avail = ad79024_read_avail,
	.write_raw = ad79024_write_raw,
	.read_label = ad79024_read_label,
	.validate_trigger = iio_validate_own_trigger,
	.hwfifo_set_watermark = iio_drdy_set_watermark,
};

static ssize_t ad79024_reference_show(struct iio_dev *indio_dev, uintptr_t unused,
				      const struct iio_chan_spec *chan, char *buf)
{
	struct ad79024 *st = iio_priv(indio_dev);

	return sysfs_emit(buf, "%d\n", st->reference_uv);
}

static const struct iio_chan_spec_ext_info ad79024_attributes[] = {
	{ "reference_microvolt", IIO_SHARED_BY_ALL, ad79024_reference_show },
	{ }
};

#define AD79024_FREQUENCIES \
	(BIT(IIO_CHAN_INFO_SAMP_FREQ) | BIT(IIO_CHAN_INFO_LOW_PASS_FILTER_3DB_FREQUENCY))

static int ad79024_init_channels(struct iio_dev *indio_dev)
{
	struct ad79024 *st = iio_priv(indio_dev);
	struct iio_chan_spec *channels;
	unsigned int i;

	indio_dev->num_channels = ad79024_inputs(st) + st->chips + IIO_DRDY_EXTRA_CHANNELS;
	channels = devm_kcalloc(&st->spi->dev, indio_dev->num_channels, sizeof(*channels),
				GFP_KERNEL);
	if (!channels)
		return -ENOMEM;

	for (i = 0; i < ad79024_inputs(st); i++)
		channels[i] = (struct iio_chan_spec) {
			.type = IIO_VOLTAGE,
			.indexed = 1,
			.channel = i,
			.scan_index = i,
			.scan_type = {
				.sign = 's',
				.realbits = AD79024_CODE_BITS,
				.storagebits = 32,
				.endianness = IIO_CPU,
			},
			.info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_SCALE),
			.info_mask_shared_by_all = AD79024_FREQUENCIES,
			.info_mask_shared_by_all_available = AD79024_FREQUENCIES,
			.ext_info = ad79024_attributes,
		};

	iio_drdy_describe(channels, ad79024_inputs(st), st->chips);
	indio_dev->channels = channels;
	return 0;
}

struct ad79024_levels {
	struct ad79024 *st;
	unsigned int outputs;
};

static int ad79024_drive_job(void *data)
{
	const struct ad79024_levels *levels = data;
	int ret = ad79024_write_control(levels->st, levels->st->fc, levels->outputs);

	if (!ret)
		WRITE_ONCE(levels->st->outputs, levels->outputs);

	return ret;
}

static int ad79024_gpio_set(struct gpio_chip *gpio, unsigned int line, int value)
{
	struct ad79024 *st = gpiochip_get_data(gpio);
	struct ad79024_levels levels = { st };

	guard(mutex)(&st->lock);

	levels.outputs = (st->outputs & ~BIT(line)) | !!value << line;

	return st->streaming ? iio_drdy_between_frames(st->drdy, ad79024_drive_job, &levels) :
			       ad79024_drive_job(&levels);
}

DEFINE_COMPAT_GPIO_SET(ad79024_gpio_set);

static int ad79024_gpio_get(struct gpio_chip *gpio, unsigned int line)
{
	struct ad79024 *st = gpiochip_get_data(gpio);

	return !!(READ_ONCE(st->outputs) & BIT(line));
}

static int ad79024_gpio_get_direction(struct gpio_chip *gpio, unsigned int line)
{
	return GPIO_LINE_DIRECTION_OUT;
}

static int ad79024_add_gpios(struct ad79024 *st)
{
	if (!device_property_present(&st->spi->dev, "gpio-controller"))
		return 0;

	st->gpio = (struct gpio_chip) {
		.label = "ad79024",
		.parent = &st->spi->dev,
		.owner = THIS_MODULE,
		.base = -1,
		.ngpio = AD79024_OUTPUTS,
		.can_sleep = true,
		.get_direction = ad79024_gpio_get_direction,
		.direction_output = ad79024_gpio_set,
		.get = ad79024_gpio_get,
		.set = COMPAT_GPIO_SET(ad79024_gpio_set),
	};

	return devm_gpiochip_add_data(&st->spi->dev, &st->gpio, st);
}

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

static void ad79024_split(int *value, u64 numerator, u32 denominator)
{
	u64 micro = DIV_ROUND_CLOSEST_ULL(numerator * MICRO, denominator);

	value[1] = do_div(micro, MICRO);
	value[0] = micro;
}

/* A conversion that ends during a read is lost, so a frame gets only half a period. */
static int ad79024_plan_frames(struct ad79024 *st)
{
	unsigned int fc;
	u64 clocks;

	st->transfer.rx_buf = st->frame;
	st->transfer.len = st->chips * AD79024_CHIP_BYTES;
	st->transfer.speed_hz = min_not_zero(st->spi->max_speed_hz, (u32)AD79024_SCLK_MAX_HZ);
	spi_message_init_with_transfers(&st->message, &st->transfer, 1);

	clocks = div_u64((u64)st->transfer.len * BITS_PER_BYTE * st->clock_hz,
			 st->transfer.speed_hz);
	for (fc = 0; fc < AD79024_CUT_OFFS; fc++) {
		ad79024_split(st->rates[fc], st->clock_hz, AD79024_PERIOD_CLOCKS(fc));
		ad79024_split(st->cut_offs[fc], (u64)st->clock_hz * AD79024_CUT_OFF_HZ,
			      AD79024_NOMINAL_CLOCK_HZ << fc);
		st->fastest_fc += 2 * clocks > AD79024_PERIOD_CLOCKS(fc);
	}

	if (st->fastest_fc == AD79024_CUT_OFFS)
		return dev_err_probe(&st->spi->dev, -EINVAL,
				     "spi-max-frequency is too low for any rate\n");

	/* 150 Hz is the sheet's own condition, and fast enough for a plain iio_readdev. */
	st->fc = max(st->fastest_fc, 1U);
	return 0;
}

static irqreturn_t ad79024_drdy(int irq, void *drdy)
{
	iio_drdy_edge(drdy, ktime_get_ns());

	return IRQ_HANDLED;
}

static int ad79024_init_stream(struct iio_dev *indio_dev)
{
	struct ad79024 *st = iio_priv(indio_dev);
	struct device *dev = &st->spi->dev;
	const struct iio_drdy_config config = {
		.read = ad79024_read_frame,
		.unpack = ad79024_unpack,
		.restart = ad79024_restart,
		.setup_ops = &ad79024_buffer_ops,
		.timeline = &st->timeline,
		.frame = st->frame,
		.frame_bytes = st->transfer.len,
		.num_codes = ad79024_inputs(st),
		.num_status = st->chips,
		.read_once = true,
	};

	spin_lock_init(&st->timeline.lock);
	st->drdy = devm_iio_drdy_setup(dev, indio_dev, &config);
	if (IS_ERR(st->drdy))
		return PTR_ERR(st->drdy);

	return devm_request_irq(dev, st->spi->irq, ad79024_drdy,
				IRQF_TRIGGER_FALLING | IRQF_NO_THREAD, dev_name(dev), st->drdy);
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
	indio_dev->info = &ad79024_info;

	st = iio_priv(indio_dev);
	st->spi = spi;
	spi_set_drvdata(spi, st);

	ret = devm_mutex_init(&spi->dev, &st->lock) ?: ad79024_power_up(st) ?:
	      ad79024_read_wiring(st) ?: ad79024_plan_frames(st);
	if (ret)
		return ret;

	ret = ad79024_init_channels(indio_dev) ?: ad79024_init_stream(indio_dev);
	if (ret)
		return ret;

	ret = ad79024_set_up(st, st->fc) ?: ad79024_convert(indio_dev);
	if (ret)
		return ret;

	return ad79024_add_gpios(st) ?: devm_iio_device_register(&spi->dev, indio_dev);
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
