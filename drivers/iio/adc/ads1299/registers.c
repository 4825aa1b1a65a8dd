// SPDX-License-Identifier: GPL-2.0-only
/* From what users chose to what the chip's registers hold. */

#include <linux/regmap.h>
#include <linux/string.h>

#include "ads1299.h"

/* 500 SPS: at 250, a plain iio_readdev times out waiting for its first block. */
#define ADS1299_DEFAULT_DR		5
#define ADS1299_GAIN_24			6

void ads1299_default_settings(struct ads1299 *st)
{
	u8 *regs = st->settings;

	regs[ADS1299_REG_CONFIG1] = ADS1299_CONFIG1_RESERVED | ADS1299_DEFAULT_DR |
				    (st->clock_output ? ADS1299_CONFIG1_CLK_EN : 0);
	regs[ADS1299_REG_CONFIG2] = ADS1299_CONFIG2_RESERVED;
	regs[ADS1299_REG_CONFIG3] = ADS1299_CONFIG3_RESERVED |
				    (st->external_reference ? 0 : ADS1299_CONFIG3_REFBUF_ON);
	memset(&regs[ADS1299_REG_CHSET(0)], FIELD_PREP(ADS1299_CHSET_GAIN, ADS1299_GAIN_24),
	       ADS1299_MAX_CHANNELS);
	regs[ADS1299_REG_GPIO] = ADS1299_GPIO_INPUTS;
}

/*
 * The bits of a status word that mean something. With AC excitation no flag
 * does, and with SRB1 closed the negative ones do not (SBAS499C figure 18).
 */
u32 ads1299_status_mask(const struct ads1299 *st, const u8 *settings)
{
	u32 mask = ADS1299_STATUS_MARK | GENMASK(st->family->gpios - 1, 0);

	if (settings[ADS1299_REG_LOFF] & ADS1299_LOFF_FREQUENCY)
		return mask;

	if (!(settings[ADS1299_REG_MISC1] & ADS1299_MISC1_SRB1))
		mask |= FIELD_PREP(ADS1299_STATUS_OFF_N, settings[ADS1299_REG_LOFF_SENSN]);

	return mask | FIELD_PREP(ADS1299_STATUS_OFF_P, settings[ADS1299_REG_LOFF_SENSP]);
}

/* Channels that the electrodes depend on, whether or not anyone reads them */
static u8 ads1299_working_channels(const struct ads1299 *st, const u8 *regs)
{
	u8 working = regs[ADS1299_REG_BIAS_SENSP] | regs[ADS1299_REG_BIAS_SENSN];
	u8 misc1 = regs[ADS1299_REG_MISC1];
	unsigned int i;
	u8 srb2 = 0;

	for (i = 0; i < st->layout.channels; i++) {
		if (regs[ADS1299_REG_CHSET(i)] & ADS1299_CHSET_SRB2)
			srb2 |= BIT(i);
		if (FIELD_GET(ADS1299_CHSET_MUX, regs[ADS1299_REG_CHSET(i)]) >=
		    ADS1299_MUX_BIAS_DRP)
			working |= BIT(i);
	}

	if (st->family->features & ADS1299_HAS_SRB_SELECT) {
		if (misc1 & ADS1299_MISC1_SRB1)
			working |= BIT(2 * FIELD_GET(CBM24AD99Q_MISC1_SRB1_SEL, misc1) + 1);
		if (srb2)
			working |= BIT(2 * FIELD_GET(CBM24AD99Q_MISC1_SRB2_SEL, misc1));
	}

	/* The sheet does not say which channel PACE_SEL picks. */
	if (st->family->features & ADS1299_HAS_PACE && misc1 & CBM24AD92_PACE_ON)
		return U8_MAX;

	return working | srb2;
}

static void ads1299_derive_channels(const struct ads1299 *st, u8 *regs)
{
	u8 unneeded = st->unscanned_channels & ~ads1299_working_channels(st, regs);
	unsigned int i;

	/* At gain 1 */
	if (st->loan)
		regs[ADS1299_REG_CHSET(st->loan->channel)] = st->loan->mux;

	for (i = 0; i < st->layout.channels; i++) {
		u8 *chset = &regs[ADS1299_REG_CHSET(i)];

		/* CHnSET: a channel that is powered down should be shorted. */
		if (unneeded & BIT(i))
			*chset = ADS1299_CHSET_POWER_DOWN | (*chset & ADS1299_CHSET_GAIN) |
				 ADS1299_MUX_SHORTED;

		switch (FIELD_GET(ADS1299_CHSET_MUX, *chset)) {
		case ADS1299_MUX_BIAS_MEAS:
			regs[ADS1299_REG_CONFIG3] |= ADS1299_CONFIG3_BIAS_MEAS;
			break;
		case ADS1299_MUX_SUPPLY:
		case ADS1299_MUX_TEMPERATURE:
			/* A sensor's voltage must not reach the body through the bias. */
			regs[ADS1299_REG_BIAS_SENSP] &= ~BIT(i);
			regs[ADS1299_REG_BIAS_SENSN] &= ~BIT(i);
			break;
		}
	}
}

/* Adds to @regs, which holds settings, the bits that follow from them. */
void ads1299_derive(const struct ads1299 *st, u8 *regs)
{
	u8 *config3 = &regs[ADS1299_REG_CONFIG3];

	ads1299_derive_channels(st, regs);

	if (!st->external_biasref &&
	    *config3 & (ADS1299_CONFIG3_BIAS_ON | ADS1299_CONFIG3_BIAS_MEAS))
		*config3 |= ADS1299_CONFIG3_BIASREF_INT;

	if (regs[ADS1299_REG_LOFF_SENSP] || regs[ADS1299_REG_LOFF_SENSN] ||
	    *config3 & ADS1299_CONFIG3_BIAS_LOFF_SENS)
		regs[ADS1299_REG_CONFIG4] |= ADS1299_CONFIG4_LOFF_COMP_ON;

	if (!st->group->streams && !st->start_tied_high)
		regs[ADS1299_REG_CONFIG4] |= ADS1299_CONFIG4_SINGLE_SHOT;

	if (st != st->group->leader)
		u8p_replace_bits(&regs[ADS1299_REG_CONFIG1], ads1299_dr(st), ADS1299_CONFIG1_DR);
}

/* The bits that decide where a loose electrode's cable is charged to */
static const u8 ads1299_current_bits[ADS1299_NUM_REGS] = {
	[ADS1299_REG_CONFIG3] = ADS1299_CONFIG3_BIAS_ON | ADS1299_CONFIG3_BIAS_LOFF_SENS,
	[ADS1299_REG_LOFF] = ADS1299_LOFF_CURRENT | ADS1299_LOFF_FREQUENCY,
	[ADS1299_REG_LOFF_SENSP] = U8_MAX,
	[ADS1299_REG_LOFF_SENSN] = U8_MAX,
	[ADS1299_REG_LOFF_FLIP] = U8_MAX,
	[ADS1299_REG_MISC1] = ADS1299_MISC1_SRB1,
};

int ads1299_write_settings(struct ads1299 *st, const u8 *settings, bool all)
{
	u8 regs[ADS1299_NUM_REGS];
	unsigned int reg;
	int ret;

	memcpy(regs, settings, sizeof(regs));
	ads1299_derive(st, regs);

	/* Bias sense goes off before a mux changes; by their addresses, it comes on after. */
	for (reg = ADS1299_REG_BIAS_SENSP; reg <= ADS1299_REG_BIAS_SENSN; reg++) {
		ret = regmap_clear_bits(st->regmap, reg, (u8)~regs[reg]);
		if (ret)
			return ret;
	}

	for (reg = 0; reg < ADS1299_NUM_REGS; reg++) {
		if (!ads1299_is_setting(st, reg))
			continue;

		if (all)
			ret = regmap_write(st->regmap, reg, regs[reg]);
		else
			ret = regmap_update_bits(st->regmap, reg, U8_MAX, regs[reg]);
		if (ret)
			return ret;

		if (all || (settings[reg] ^ st->settings[reg]) & ads1299_current_bits[reg])
			st->currents_changed = ktime_get_raw();
	}

	return 0;
}

/* Writes every register: Corebai's sheets give two sets of reset values. */
int ads1299_apply_all(struct ads1299 *st)
{
	int ret = ads1299_write_settings(st, st->settings, true);

	if (ret)
		st->stale = true;

	return ret;
}

/* Writes the registers that the state of the driver has put out of date. */
int ads1299_apply(struct ads1299 *st)
{
	/* The cache keeps a value whose write failed, so the second try writes all. */
	return ads1299_write_settings(st, st->settings, false) ? ads1299_apply_all(st) : 0;
}
