/* SPDX-License-Identifier: GPL-2.0-only */
/* The AD79024's control word and data words, from its preliminary data sheet. */
#ifndef _AD79024_WORDS_H
#define _AD79024_WORDS_H

#include <linux/bitfield.h>
#include <linux/bitops.h>
#include <linux/bitrev.h>
#include <linux/unaligned.h>

/* Tables II and III */
#define AD79024_CONTROL_ENABLE		BIT(15)
#define AD79024_CONTROL_ALL_CHIPS	BIT(11)
#define AD79024_CONTROL_FC_HIGH		GENMASK(10, 9)
#define AD79024_CONTROL_HIGH_BYTE	BIT(8)
#define AD79024_CONTROL_FC_LOW		BIT(7)
#define AD79024_CONTROL_OUTPUTS		GENMASK(6, 5)

/* Tables V and VI; the chip's address goes A0 first. */
#define AD79024_DATA_CODE		GENMASK(31, 12)
#define AD79024_DATA_CHANNEL		GENMASK(11, 10)
#define AD79024_DATA_ADDRESS		GENMASK(9, 7)
#define AD79024_DATA_PACE		BIT(6)

#define AD79024_CHANNELS		4
#define AD79024_CODE_BITS		20
#define AD79024_CHIP_BYTES		(AD79024_CHANNELS * sizeof(u32))

/* @cut_off is as in table IV; bit 0 of @outputs is D1. */
static inline u16 ad79024_control_word(unsigned int cut_off, unsigned int outputs)
{
	return AD79024_CONTROL_ENABLE | AD79024_CONTROL_ALL_CHIPS | AD79024_CONTROL_HIGH_BYTE |
	       FIELD_PREP(AD79024_CONTROL_FC_HIGH, cut_off >> 1) |
	       FIELD_PREP(AD79024_CONTROL_FC_LOW, cut_off & 1) |
	       FIELD_PREP(AD79024_CONTROL_OUTPUTS, outputs);
}

static inline u32 ad79024_word(const u8 *frame, unsigned int input)
{
	return get_unaligned_be32(frame + input * sizeof(u32));
}

/* Two's complement is inferred, from the AD7716. */
static inline s32 ad79024_code(u32 word)
{
	return sign_extend32(FIELD_GET(AD79024_DATA_CODE, word), AD79024_CODE_BITS - 1);
}

/* The input, counted along the cascade, that a word says it is from */
static inline unsigned int ad79024_input(u32 word)
{
	return (bitrev8(FIELD_GET(AD79024_DATA_ADDRESS, word)) >> 5) * AD79024_CHANNELS +
	       FIELD_GET(AD79024_DATA_CHANNEL, word);
}

/* How many words, from the first, are in their place */
static inline unsigned int ad79024_good_words(const u8 *frame, unsigned int inputs)
{
	unsigned int i = 0;

	while (i < inputs && ad79024_input(ad79024_word(frame, i)) == i)
		i++;

	return i;
}

#endif
