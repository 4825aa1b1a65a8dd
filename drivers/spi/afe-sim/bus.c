// SPDX-License-Identifier: GPL-2.0-only
/* The wires between an SPI host and the chips: the board's own host, or a model of another. */

#include <linux/export.h>
#include <linux/spi/spi.h>

#include "chip.h"

/* SBAS499A, Timing Requirements: tSCLK is longer with a low DVDD. */
#define SIM_SCLK_MAX_LOW_DVDD_HZ 15015015
#define SIM_FULL_SPEED_DVDD_UV	2700000

void afe_sim_drive_cs(struct afe_sim_chip *chip, bool low, u64 now)
{
	struct afe_sim_board *board = chip->board;

	if (low == chip->serial.selected)
		return;

	/* Another host's driver really runs, so its own delays count. */
	if (!low && !board->host)
		chip->serial.cs_hold_ns = clamp_t(s64, now - board->sclk_until_ns, 0, UINT_MAX);

	(low ? chip->part->model->select : chip->part->model->deselect)(chip, now);
}

/* The host's own chip select, which reaches no chip that has a GPIO for one */
void afe_sim_chip_select(struct afe_sim_board *board, unsigned int cs, bool low, u64 now)
{
	struct afe_sim_chip *chip;

	scoped_guard(raw_spinlock_irqsave, &board->lock)
		afe_sim_for_each_from_afar(chip, board)
			if (chip->chip_select == cs && chip->wiring.cs == AFE_SIM_NOT_WIRED)
				afe_sim_drive_cs(chip, low, now);
}
EXPORT_SYMBOL_GPL(afe_sim_chip_select);

static bool afe_sim_chip_listens(struct afe_sim_chip *chip, const struct afe_sim_burst *burst)
{
	u32 max_hz = chip->part->model->sclk_max_hz;

	if (chip->knobs.dvdd_uv < SIM_FULL_SPEED_DVDD_UV)
		max_hz = min_t(u32, max_hz, SIM_SCLK_MAX_LOW_DVDD_HZ);

	/* A host cannot set the first chip's CLK_EN without clocking the rest of its chain. */
	if (chip->first_input && chip->clock_master &&
	    (!chip->power.on || burst->start_ns < chip->power.por_done_ns))
		return false;

	if (!chip->power.on || chip->power.reset_low)
		afe_sim_violate(chip, AFE_SIM_RULE_UNPOWERED);
	else if ((burst->mode & AFE_SIM_MODE_BITS) != SPI_MODE_1)
		afe_sim_violate(chip, AFE_SIM_RULE_SPI_MODE);
	else if (burst->sclk_hz > max_hz)
		afe_sim_violate(chip, AFE_SIM_RULE_TSCLK);
	else
		return true;

	return false;
}

static void afe_sim_play_to_chip(struct afe_sim_chip *chip, const struct afe_sim_burst *burst,
				 u8 *rx)
{
	chip->serial.cs_hold_ns = burst->cs_hold_ns;
	chip->serial.deaf = !afe_sim_chip_listens(chip, burst);

	if (!chip->serial.deaf)
		chip->part->model->exchange(chip, burst, rx);
	else if (rx)
		memset(rx, 0, burst->len);
}

static unsigned int afe_sim_active_bytes(const u8 *tx, unsigned int len)
{
	if (!tx)
		return 0;

	/* The usual cases, quickly: a frame of zeros, with or without a command. */
	if (!memchr_inv(tx + 1, 0, len - 1))
		return !!tx[0];

	while (!tx[len - 1])
		len--;
	return len;
}

/* Every chip that is selected or framed hears it, whoever it was meant for. */
void afe_sim_play(struct afe_sim_board *board, struct afe_sim_burst *burst, u8 *rx)
{
	struct afe_sim_chip *chip, *far;
	bool driven = false;
	unsigned int cs;

	burst->active = afe_sim_active_bytes(burst->tx, burst->len);
	board->sclk_from_ns = burst->start_ns;
	board->sclk_until_ns = burst->start_ns + (u64)burst->byte_ns * burst->len;

	for (cs = 0; cs < AFE_SIM_CHIP_SELECTS; cs++) {
		chip = board->selected_by[cs];
		if (!chip)
			continue;

		if (chip->knobs.drdy_rings)
			afe_sim_ring(chip);
		if (!chip->serial.selected && !chip->framed.tfs_low)
			continue;

		/* The far chips first, so that their frames are there to be shifted through. */
		for (far = chip->next; far; far = far->next)
			afe_sim_play_to_chip(far, burst, NULL);
		afe_sim_play_to_chip(chip, burst, rx);
		driven = true;
	}

	if (rx && !driven)
		memset(rx, 0xff, burst->len);
}

/* Clocks out @burst, and fills @rx with what comes back. */
void afe_sim_clock(struct afe_sim_board *board, struct afe_sim_burst *burst, u8 *rx)
{
	scoped_guard(raw_spinlock_irqsave, &board->lock)
		afe_sim_play(board, burst, rx);
}
EXPORT_SYMBOL_GPL(afe_sim_clock);

/* Starts @timer for an interrupt that is raised at @now, and is as late as the first chip's. */
void afe_sim_raise_interrupt(struct afe_sim_board *board, struct hrtimer *timer, u64 now)
{
	struct afe_sim_chip *chip;

	scoped_guard(raw_spinlock_irqsave, &board->lock) {
		chip = list_first_entry_or_null(&board->chips, struct afe_sim_chip, node);
		if (chip)
			now += afe_sim_irq_latency_ns(chip, now);
		afe_sim_start_timer(board, timer, now);
	}
}
EXPORT_SYMBOL_GPL(afe_sim_raise_interrupt);
