// SPDX-License-Identifier: GPL-2.0-only
/* The AD79024's words, against values worked out from tables II to VI. */

#include <kunit/test.h>

#include "../drivers/iio/adc/ad79024/words.h"

static void control_words(struct kunit *test)
{
	/* A3 A2 A1 A0 M0 FC2 FC1 1, FC0 D2 D1 X X X X 0 */
	static const u16 by_cut_off[] = { 0x8900, 0x8980, 0x8b00, 0x8b80, 0x8d00 };
	unsigned int fc;

	for (fc = 0; fc < ARRAY_SIZE(by_cut_off); fc++)
		KUNIT_EXPECT_EQ(test, ad79024_control_word(fc, 0), by_cut_off[fc]);

	KUNIT_EXPECT_EQ(test, ad79024_control_word(0, 1), 0x8920);
	KUNIT_EXPECT_EQ(test, ad79024_control_word(3, 2), 0x8bc0);
}

static void data_words(struct kunit *test)
{
	/* Twenty bits of result, CA1 CA0 A0 A1, A2 D0 and six that do not matter */
	static const struct {
		u32 word;
		s32 code;
		unsigned int input;
		bool pace;
	} words[] = {
		{ 0x7ffff000, 524287, 0 },
		{ 0x8000043f, -524288, 1 },
		{ 0xfffffc40, -1, 3, true },
		{ 0x00001a00, 1, 6 },
		{ 0x12345100, 0x12345, 8 },
		{ 0x00000080, 0, 16 },
		{ 0x00000fc0, 0, 31, true },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(words); i++) {
		KUNIT_EXPECT_EQ(test, ad79024_code(words[i].word), words[i].code);
		KUNIT_EXPECT_EQ(test, ad79024_input(words[i].word), words[i].input);
		KUNIT_EXPECT_EQ(test, FIELD_GET(AD79024_DATA_PACE, words[i].word), words[i].pace);
	}
}

static void a_word_out_of_place_is_found(struct kunit *test)
{
	static const u8 frame[] = {
		0, 0, 0x0, 0, 0, 0, 0x4, 0, 0, 0, 0x8, 0, 0, 0, 0xc, 0, 0, 0, 0x2, 0, 0, 0, 0x4, 0,
	};

	KUNIT_EXPECT_EQ(test, ad79024_good_words(frame, 4), 4);
	KUNIT_EXPECT_EQ(test, ad79024_good_words(frame, 6), 5);
	KUNIT_EXPECT_EQ(test, ad79024_good_words(frame + 4, 4), 0);
}

static struct kunit_case words_cases[] = {
	KUNIT_CASE(control_words),
	KUNIT_CASE(data_words),
	KUNIT_CASE(a_word_out_of_place_is_found),
	{ }
};

static struct kunit_suite words_suite = {
	.name = "ad79024-words",
	.test_cases = words_cases,
};

kunit_test_suite(words_suite);

MODULE_DESCRIPTION("Tests of the AD79024's words");
MODULE_LICENSE("GPL");
