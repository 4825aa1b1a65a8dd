// SPDX-License-Identifier: GPL-2.0-only
/* Faults on the bus, and the seeded mix of all faults. */

#include <linux/string.h>

#include "chip.h"

#define SIM_CHAOS_BURST		3
#define SIM_CHAOS_IRQ_OFF_US	10000

/* A transfer that fails never reaches the chip, and leaves its buffer as it was. */
bool afe_sim_transfer_fails(struct afe_sim_chip *chip)
{
	struct afe_sim_knobs *knobs = &chip->knobs;

	return knobs->fail_transfers && !afe_sim_take(&knobs->fail_skip) &&
	       afe_sim_take(&knobs->fail_transfers);
}

/* The host sees one SCLK edge too many, or one too few. */
static void afe_sim_slip(u8 *rx, unsigned int len, bool early)
{
	unsigned int i;

	if (early) {
		for (i = 0; i < len; i++)
			rx[i] = rx[i] << 1 | (i + 1 < len ? rx[i + 1] >> 7 : 0);
	} else {
		for (i = len; i--;)
			rx[i] = rx[i] >> 1 | (i ? rx[i - 1] << 7 : 0);
	}
}

void afe_sim_damage_miso(struct afe_sim_chip *chip, u8 *rx, unsigned int len)
{
	if (afe_sim_take(&chip->knobs.miso_low_transfers))
		memset(rx, 0x00, len);
	else if (afe_sim_take(&chip->knobs.miso_high_transfers))
		memset(rx, 0xff, len);
	else if (afe_sim_take(&chip->knobs.slip_transfers))
		afe_sim_slip(rx, len, afe_sim_random(chip, 2));
}

/* Called after each frame that is read, so that faults fall within a stream. */
void afe_sim_chaos(struct afe_sim_chip *chip, u64 now)
{
	struct afe_sim_knobs *knobs = &chip->knobs;
	int *const bursts[] = {
		&knobs->fail_transfers, &knobs->slip_transfers, &knobs->miso_low_transfers,
		&knobs->miso_high_transfers, &knobs->lose_edges, &knobs->spurious_edges,
	};
	unsigned int choice;

	if (!knobs->chaos_interval || afe_sim_random(chip, knobs->chaos_interval))
		return;

	chip->stats.faults++;

	if (knobs->chaos_reset_odds && !afe_sim_random(chip, knobs->chaos_reset_odds)) {
		afe_sim_brown_out(chip, now);
		return;
	}

	/* Stalls are long, so they are made rarer than the rest. */
	choice = afe_sim_random(chip, 4 * ARRAY_SIZE(bursts) + 1) / 4;
	if (choice < ARRAY_SIZE(bursts))
		*bursts[choice] = 1 + afe_sim_random(chip, SIM_CHAOS_BURST);
	else
		knobs->irq_off_us = SIM_CHAOS_IRQ_OFF_US;
}
