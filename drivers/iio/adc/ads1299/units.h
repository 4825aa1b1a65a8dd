/* SPDX-License-Identifier: GPL-2.0-only */
/* From codes to units. */
#ifndef _ADS1299_UNITS_H
#define _ADS1299_UNITS_H

#include <linux/math.h>
#include <linux/math64.h>
#include <linux/units.h>

/* SBAS499C equation 8: one code is VREF / (gain × 2^23). */
#define ADS1299_FULL_SCALE		BIT_ULL(23)

/* SBAS499A equation 1 */
#define ADS1299_TEMP_AT_25C_UV		145300
#define ADS1299_TEMP_UV_PER_C		490

/* In billionths of a millivolt per code */
static inline u32 ads1299_scale_nano(u32 reference_uv, unsigned int gain)
{
	return DIV64_U64_ROUND_CLOSEST((u64)reference_uv * MICRO, gain * ADS1299_FULL_SCALE);
}

/* Within 2 %, or what is left of it after libiio's six decimals */
static inline bool ads1299_scale_matches(u32 offered_nano, u32 written_nano)
{
	return abs((s64)written_nano - offered_nano) <= offered_nano / 50 ||
	       written_nano == DIV_ROUND_CLOSEST(offered_nano, 1000) * 1000;
}

/* In billionths of a millidegree per code, at gain 1 */
static inline u64 ads1299_temp_scale_nano(u32 reference_uv)
{
	return DIV64_U64_ROUND_CLOSEST((u64)reference_uv * MILLI * NANO,
				       ADS1299_TEMP_UV_PER_C * ADS1299_FULL_SCALE);
}

/* Minus the code that 0 °C gives at gain 1 */
static inline int ads1299_temp_offset(u32 reference_uv)
{
	return -(int)DIV_ROUND_CLOSEST_ULL((ADS1299_TEMP_AT_25C_UV - 25 * ADS1299_TEMP_UV_PER_C) *
					   ADS1299_FULL_SCALE, reference_uv);
}

#endif
