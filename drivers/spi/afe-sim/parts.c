// SPDX-License-Identifier: GPL-2.0-only
/* The chips that can be simulated. */

#include <linux/bitfield.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "chip.h"

/* What every part of the family has alike: SBAS499A table 11 and what follows it */
#define SIM_COMMON_REGISTERS						\
	[SIM_ID] = { .read_only = true },				\
	[SIM_LOFF] = { .fixed = 0x10 },					\
	[SIM_CH1SET ... SIM_CH8SET] = { .reset = 0x61 },		\
	[SIM_LOFF_STATP ... SIM_LOFF_STATN] = { .read_only = true },	\
	[SIM_GPIO] = { .reset = 0x0f },					\
	[SIM_CONFIG4] = { .fixed = 0xf5 }

static const struct afe_sim_register ads1299_registers[] = {
	SIM_COMMON_REGISTERS,
	[SIM_CONFIG1] = { .reset = 0x96, .fixed = 0x98, .fixed_as = 0x90 },
	[SIM_CONFIG2] = { .reset = 0xc0, .fixed = 0xe8, .fixed_as = 0xc0 },
	[SIM_CONFIG3] = { .reset = 0x60, .fixed = 0x60, .fixed_as = 0x60 },
	[SIM_MISC1] = { .fixed = 0xdf },
	[SIM_MISC2] = { .fixed = 0xff },
};

/* CBM24AD99Q, Chinese edition, 9.6, with the first of its two reset values */
static const struct afe_sim_register cbm24ad99q_registers[] = {
	SIM_COMMON_REGISTERS,
	[SIM_CONFIG1] = { .reset = 0x96, .fixed = 0x98, .fixed_as = 0x90 },
	[SIM_CONFIG2] = { .reset = 0xc0, .fixed = 0xe8, .fixed_as = 0xc0 },
	[SIM_CONFIG3] = { .reset = 0x60, .fixed = 0x60, .fixed_as = 0x60 },
	[SIM_MISC1] = { .fixed = 0xc1 },
	[SIM_MISC2] = { .fixed = 0xff },
};

/* And with the second, which are the English edition's */
static const struct afe_sim_register cbm24ad99q_english_registers[] = {
	SIM_COMMON_REGISTERS,
	[SIM_CONFIG1] = { .reset = 0x06, .fixed = 0x98, .fixed_as = 0x90 },
	[SIM_CONFIG2] = { .reset = 0x40, .fixed = 0xe8, .fixed_as = 0xc0 },
	[SIM_CONFIG3] = { .reset = 0x40, .fixed = 0x60, .fixed_as = 0x60 },
	[SIM_MISC1] = { .fixed = 0xc1 },
	[SIM_MISC2] = { .fixed = 0xff },
};

/* CBM24AD92-2CQ, Register Map */
static const struct afe_sim_register cbm24ad92_registers[] = {
	SIM_COMMON_REGISTERS,
	[SIM_CONFIG1] = { .reset = 0x96, .fixed = 0x90, .fixed_as = 0x90 },
	[SIM_CONFIG2] = { .reset = 0x00, .fixed = 0xe8, .fixed_as = 0xc0 },
	[SIM_CONFIG3] = { .reset = 0x60, .fixed = 0x40, .fixed_as = 0x40 },
	[SIM_MISC1] = { .fixed = 0xd8 },
	[SIM_MISC2] = { .fixed = 0x20 },
};

/* Just enough of an ADS1298 for the in-tree driver to stream the pattern */
static const struct afe_sim_register ads1298_registers[SIM_MAX_REGISTERS] = {
	[SIM_ID] = { .read_only = true },
	[SIM_CONFIG1] = { .reset = 0x06, .fixed = 0x18 },
	[SIM_CONFIG2] = { .reset = 0x40 },
	[SIM_CONFIG3] = { .reset = 0x40, .fixed = 0x40, .fixed_as = 0x40 },
	[SIM_LOFF_STATP ... SIM_LOFF_STATN] = { .read_only = true },
	[SIM_GPIO] = { .reset = 0x0f },
};

/* The control word, high byte first, which no host can read back */
static const struct afe_sim_register ad79024_registers[3];

static const struct afe_sim_model afe_sim_ads1299 = {
	.select = afe_sim_select,
	.deselect = afe_sim_deselect,
	.exchange = afe_sim_exchange,
	.drive_line = afe_sim_drive_line,
	.convert = afe_sim_convert,
	/* Timing Requirements, and Electrical Characteristics */
	.sclk_max_hz = 20000000,
	.oscillator_hz = 2048000,
	/*
	 * Any SCLK forces DRDY high again (SBAS499C 9.5.2.1), which leaves a pulse
	 * shorter than one SCLK period. How often a host misses that is an estimate.
	 */
	.edge_under_sclk_lost_one_in = 8,
};

/* CONFIG1: fMOD / 64 at DR = 0, and fMOD is fCLK / 2 */
static unsigned int ads1299_clocks_per_conversion(u8 config1)
{
	return 2 * 64 << FIELD_GET(SIM_DR, config1);
}

/* Twice as fast in its high-resolution mode */
static unsigned int ads1298_clocks_per_conversion(u8 config1)
{
	return ads1299_clocks_per_conversion(config1) >> !!(config1 & SIM_ADS1298_HR);
}

/* Electrical Characteristics; the CBM24AD99Q's are the same. */
#define SIM_ADS1299_ANALOG			\
	.gpios = 4,				\
	.reference_uv = 4500000,		\
	.reference_start_ms = 150,		\
	.lead_off_na = { 6, 24, 6000, 24000 }

#define SIM_ADS1299(_name, _id, _channels, table, ...) {		\
	.model = &afe_sim_ads1299,					\
	.name = _name, .id = _id, .channels = _channels,		\
	.clocks_per_conversion = ads1299_clocks_per_conversion,		\
	.registers = table, .num_registers = SIM_CONFIG4 + 1,		\
	SIM_ADS1299_ANALOG, __VA_ARGS__					\
}

#define SIM_CBM24AD99Q(...)	SIM_ADS1299(__VA_ARGS__, .drives_srb = true)

static const struct afe_sim_part afe_sim_parts[] = {
	SIM_ADS1299("ads1299", 0x3e, 8, ads1299_registers),
	SIM_ADS1299("ads1299-6", 0x3d, 6, ads1299_registers),
	SIM_ADS1299("ads1299-4", 0x3c, 4, ads1299_registers),
	SIM_CBM24AD99Q("cbm24ad99q", 0x1e, 8, cbm24ad99q_registers),
	SIM_CBM24AD99Q("cbm24ad99q-6", 0x1d, 6, cbm24ad99q_registers),
	SIM_CBM24AD99Q("cbm24ad99q-4", 0x1c, 4, cbm24ad99q_registers),
	SIM_CBM24AD99Q("cbm24ad99q-english", 0x92, 8, cbm24ad99q_english_registers),
	SIM_CBM24AD99Q("cbm24ad99q-6-english", 0x91, 6, cbm24ad99q_english_registers),
	SIM_CBM24AD99Q("cbm24ad99q-4-english", 0x90, 4, cbm24ad99q_english_registers),
	{
		.name = "cbm24ad92",
		.model = &afe_sim_ads1299,
		/* Made up: the sheet gives none. */
		.id = 0x33,
		.channels = 2,
		.clocks_per_conversion = ads1299_clocks_per_conversion,
		.registers = cbm24ad92_registers,
		.num_registers = ARRAY_SIZE(cbm24ad92_registers),
		.gpios = 2,
		.reference_uv = 4600000,
		.reference_start_ms = 25,
		.lead_off_na = { 10, 40, 8500, 34000 },
		.reset_powers_down = true,
	}, {
		.name = "ads1298",
		.model = &afe_sim_ads1299,
		.id = 0x92,
		.channels = 8,
		.clocks_per_conversion = ads1298_clocks_per_conversion,
		.registers = ads1298_registers,
		.num_registers = ARRAY_SIZE(ads1298_registers),
		SIM_ADS1299_ANALOG,
	}, {
		.name = "ad79024",
		.model = &afe_sim_ad79024,
		.channels = 4,
		.registers = ad79024_registers,
		.num_registers = ARRAY_SIZE(ad79024_registers),
	},
};

const struct afe_sim_part *afe_sim_find_part(const char *name)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(afe_sim_parts); i++)
		if (!strcmp(name, afe_sim_parts[i].name))
			return &afe_sim_parts[i];

	return NULL;
}
