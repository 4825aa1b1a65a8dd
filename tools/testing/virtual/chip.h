/* SPDX-License-Identifier: GPL-2.0-only */
/* What is behind one chip select: its conversions, its DRDY line, and what a read gets. */
#ifndef _CHIP_H
#define _CHIP_H

#include "host.h"

#define CHIP_HISTORY		BIT(16)
#define MOST_CHAINED		4
#define MOST_FRAME_BYTES	(MOST_CHAINED * 27)
#define MOST_PPM		50000
#define STATUS_BYTES		3
/* 4 tCLK */
#define TEAR_NS			1953

struct chip {
	unsigned int index;
	bool running;
	/* The newest conversion, the first since it was started, and when each ended */
	s64 newest;
	s64 first;
	s64 *ends;
	struct event end;
	double exact_ns;

	struct event interrupt;
	struct event stray;
	irqreturn_t (*handler)(int irq, void *data);
	void *handler_data;
	bool drdy_low;
	/* How many transfers there have been since the newest conversion */
	unsigned int transfers;
	/* The AD79024 has nothing to send up to this conversion. */
	s64 gone;

	bool register_flipped;
	s64 flipped_spell_ns;
	unsigned int resets;

	/* The last conversion at a wrong pace, and whether anything hid that pace */
	s64 off_pace;
	bool pace_hidden;
	s64 troubled;
	unsigned int rules_broken;
};

extern struct chip chips[MOST_STREAMS];

static inline s64 chip_end_ns(const struct chip *chip, s64 conversion)
{
	return chip->ends[conversion & (CHIP_HISTORY - 1)];
}

static inline unsigned int chip_part_bytes(void)
{
	return world.ad79024 ? 16 : STATUS_BYTES + 3 * world.channels;
}

static inline unsigned int chip_frame_bytes(void)
{
	return world.chained * chip_part_bytes();
}

/* The same for both readers, as long as they do the same */
static inline u64 chip_transfer_key(struct chip *chip)
{
	return ~((u64)chip->newest << 8 | chip->index << 7 | chip->transfers++ % 128);
}

void chip_begin(struct chip *chip, unsigned int index);
void chip_start(struct chip *chip);
void chip_stop(struct chip *chip);
bool chip_is_flat(s64 conversion);
void chip_true_frame(const struct chip *chip, s64 conversion, u8 *frame);
void chip_feel_sclk(struct chip *chip);
int chip_latch(struct chip *chip, u8 *frame, unsigned int bytes, u64 key);

#endif
