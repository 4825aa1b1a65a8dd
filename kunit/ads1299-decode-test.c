// SPDX-License-Identifier: GPL-2.0-only
/* From bytes to codes, and from codes to units. */

#include <kunit/test.h>
#include <linux/iio/iio.h>
#include <linux/kernel_read_file.h>
#include <linux/prandom.h>
#include <linux/vmalloc.h>

#include "../drivers/iio/adc/ads1299/frame.h"
#include "../drivers/iio/adc/ads1299/units.h"

static char *frames_path;
module_param(frames_path, charp, 0);
MODULE_PARM_DESC(frames_path, "A file of 27-byte frames from a real chip");

static char *codes_path;
module_param(codes_path, charp, 0);
MODULE_PARM_DESC(codes_path, "Their codes, as 32-bit words");

static const unsigned int gains[] = { 1, 2, 4, 6, 8, 12, 24 };

/* SBAS499A table 7 */
static void codes_are_twos_complement(struct kunit *test)
{
	static const u8 frame[] = {
		0xc1, 0x80, 0x49, 0x7f, 0xff, 0xff, 0x00, 0x00, 0x01, 0x00, 0x00, 0x00,
		0xff, 0xff, 0xff, 0x80, 0x00, 0x00, 0x12, 0x34, 0x56,
	};
	static const s32 codes[] = { 8388607, 1, 0, -1, -8388608, 0x123456 };
	const struct ads1299_layout layout = { 1, ARRAY_SIZE(codes) };
	u32 status = ads1299_frame_status(&layout, frame, 0);
	unsigned int i;

	KUNIT_EXPECT_EQ(test, ads1299_frame_bytes(&layout), sizeof(frame));
	KUNIT_EXPECT_EQ(test, FIELD_GET(ADS1299_STATUS_OFF_P, status), 0x18);
	KUNIT_EXPECT_EQ(test, FIELD_GET(ADS1299_STATUS_OFF_N, status), 0x04);
	KUNIT_EXPECT_EQ(test, FIELD_GET(ADS1299_STATUS_GPIO, status), 0x9);
	for (i = 0; i < ARRAY_SIZE(codes); i++)
		KUNIT_EXPECT_EQ(test, ads1299_frame_code(&layout, frame, 0, i), codes[i]);
}

static void damaged_status_is_seen_in_any_chip(struct kunit *test)
{
	/* Stuck low, stuck high, and slipped either way */
	static const u8 damaged[] = { 0x00, 0xff, 0x80, 0x60 };
	const struct ads1299_layout layout = { 3, 2 };
	unsigned int chip, i;
	u8 frame[27];

	for (chip = 0; chip < layout.chips; chip++) {
		for (i = 0; i < ARRAY_SIZE(damaged); i++) {
			memset(frame, 0xc5, sizeof(frame));
			KUNIT_EXPECT_EQ(test, ads1299_frame_good_chips(&layout, frame), 3);
			frame[9 * chip] = damaged[i];
			KUNIT_EXPECT_EQ(test, ads1299_frame_good_chips(&layout, frame), chip);
		}
	}
}

static void decode_undoes_encode(struct kunit *test)
{
	struct ads1299_layout layout;
	struct rnd_state random;
	unsigned int round, i;
	u8 frame[16 * 27];
	s32 codes[16 * 8];

	prandom_seed_state(&random, 1299);
	for (round = 0; round < 1000; round++) {
		u8 *byte = frame;

		layout.chips = 1 + prandom_u32_state(&random) % 16;
		layout.channels = 2 + prandom_u32_state(&random) % 4 * 2;

		for (i = 0; i < layout.chips * layout.channels; i++) {
			if (i % layout.channels == 0)
				byte += 3;
			codes[i] = (s32)prandom_u32_state(&random) >> 8;
			*byte++ = codes[i] >> 16;
			*byte++ = codes[i] >> 8;
			*byte++ = codes[i];
		}

		while (i--)
			KUNIT_ASSERT_EQ(test, codes[i],
					ads1299_frame_code(&layout, frame, i / layout.channels,
							   i % layout.channels));
	}
}

KUNIT_DEFINE_ACTION_WRAPPER(free_file, vfree, const void *);

static void *read_file(struct kunit *test, const char *path, size_t *size)
{
	void *data = NULL;

	KUNIT_ASSERT_GT(test, kernel_read_file_from_path(path, 0, &data, INT_MAX, size,
							 READING_UNKNOWN), 0);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, free_file, data), 0);

	return data;
}

static void real_frames_decode(struct kunit *test)
{
	const struct ads1299_layout layout = { 1, 8 };
	size_t frame_bytes, code_bytes, i;
	const u8 *frame;
	const s32 *code;

	if (!frames_path || !codes_path)
		kunit_skip(test, "no recording was given");

	frame = read_file(test, frames_path, &frame_bytes);
	code = read_file(test, codes_path, &code_bytes);
	KUNIT_ASSERT_EQ(test, frame_bytes / 27, code_bytes / 32);

	for (; frame_bytes >= 27; frame_bytes -= 27, frame += 27) {
		KUNIT_ASSERT_EQ(test, ads1299_frame_good_chips(&layout, frame), 1);
		for (i = 0; i < layout.channels; i++)
			KUNIT_ASSERT_EQ(test, ads1299_frame_code(&layout, frame, 0, i), *code++);
	}
}

static void scales_at_4_5_volts(struct kunit *test)
{
	static const u32 nano[] = { 536442, 268221, 134110, 89407, 67055, 44703, 22352 };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(gains); i++)
		KUNIT_EXPECT_EQ(test, ads1299_scale_nano(4500000, gains[i]), nano[i]);

	KUNIT_EXPECT_EQ(test, ads1299_temp_offset(4500000), -248023);
	KUNIT_EXPECT_EQ(test, ads1299_temp_scale_nano(4500000), 1094779190);
}

static u32 reread(struct kunit *test, u32 nano, bool six_decimals)
{
	int whole, fraction;
	char text[16];

	if (six_decimals)
		snprintf(text, sizeof(text), "0.%06u", (nano + 500) / 1000);
	else
		snprintf(text, sizeof(text), "0.%09u", nano);

	KUNIT_ASSERT_EQ(test, iio_str_to_fixpoint(text, 100000000, &whole, &fraction), 0);
	return fraction;
}

static void printed_scale_selects_its_own_gain_alone(struct kunit *test)
{
	struct rnd_state random;
	unsigned int round, i, j;
	u32 reference, written;

	prandom_seed_state(&random, 24);
	for (round = 0; round < 2000; round++) {
		reference = 500000 + prandom_u32_state(&random) % 4750000;
		for (i = 0; i < ARRAY_SIZE(gains); i++) {
			written = reread(test, ads1299_scale_nano(reference, gains[i]), round & 1);
			for (j = 0; j < ARRAY_SIZE(gains); j++)
				KUNIT_ASSERT_EQ(test, i == j,
						ads1299_scale_matches(ads1299_scale_nano(reference,
											 gains[j]),
								      written));
		}
	}
}

static struct kunit_case decode_cases[] = {
	KUNIT_CASE(codes_are_twos_complement),
	KUNIT_CASE(damaged_status_is_seen_in_any_chip),
	KUNIT_CASE(decode_undoes_encode),
	KUNIT_CASE(real_frames_decode),
	KUNIT_CASE(scales_at_4_5_volts),
	KUNIT_CASE(printed_scale_selects_its_own_gain_alone),
	{ }
};

static struct kunit_suite decode_suite = {
	.name = "ads1299-decode",
	.test_cases = decode_cases,
};

kunit_test_suite(decode_suite);

MODULE_DESCRIPTION("Tests of the ADS1299's frames and units");
MODULE_LICENSE("GPL");
