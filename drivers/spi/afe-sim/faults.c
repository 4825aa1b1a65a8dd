// SPDX-License-Identifier: GPL-2.0-only
/* Faults of the bus, the host and the registers, and the seeded mix of all faults. */

#include <linux/jhash.h>
#include <linux/string.h>

#include "chip.h"

#define SIM_CHAOS_BURST		3
#define SIM_CHAOS_IRQ_OFF_US	10000
#define SIM_CHAOS_BUS_BUSY_US	30000
#define SIM_CHAOS_SPELL_NS	(30 * NSEC_PER_MSEC)
#define SIM_CHAOS_LATE_NS	200000
/* An idle Raspberry Pi 4 */
#define SIM_IDLE_SCLK_PERCENT	40

void afe_sim_fail_conversions(struct afe_sim_chip *chip, u64 now)
{
	chip->run.failing_after = afe_sim_conversions(chip, now);
	chip->run.failing_until = chip->run.failing_after + chip->knobs.fail_conversions;
}

/* A transfer that fails never reaches the chip, and leaves its buffer as it was. */
bool afe_sim_transfer_fails(struct afe_sim_chip *chip, u64 now)
{
	struct afe_sim_knobs *knobs = &chip->knobs;

	if (knobs->fail_conversions) {
		u64 count = afe_sim_conversions(chip, now);

		if (count > chip->run.failing_until)
			knobs->fail_conversions = 0;
		else if (count > chip->run.failing_after)
			return true;
	}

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

static void afe_sim_flip(struct afe_sim_chip *chip, u8 *rx, unsigned int len)
{
	if (chip->knobs.flip_byte)
		rx[len - min_t(unsigned int, chip->knobs.flip_byte, len)] ^= 1;
	else
		rx[afe_sim_random(chip, len)] ^= BIT(afe_sim_random(chip, BITS_PER_BYTE));
}

void afe_sim_damage_miso(struct afe_sim_chip *chip, u8 *rx, unsigned int len)
{
	if (afe_sim_take(&chip->knobs.miso_low_transfers))
		memset(rx, 0x00, len);
	else if (afe_sim_take(&chip->knobs.miso_high_transfers))
		memset(rx, 0xff, len);
	else if (afe_sim_take(&chip->knobs.slip_transfers))
		afe_sim_slip(rx, len, afe_sim_random(chip, 2));
	else if (afe_sim_take(&chip->knobs.flip_transfers) ||
		 (chip->knobs.flip_odds && !afe_sim_random(chip, chip->knobs.flip_odds)))
		afe_sim_flip(chip, rx, len);
}

void afe_sim_flip_register_bit(struct afe_sim_chip *chip, u64 now)
{
	unsigned int address = chip->knobs.flip_register_bit / BITS_PER_BYTE;
	u8 bit = BIT(chip->knobs.flip_register_bit % BITS_PER_BYTE);

	if (address >= chip->part->num_registers || !chip->part->clocks_per_conversion)
		return;

	chip->power.upset = true;
	afe_sim_set_register(chip, address, chip->regs[address] ^ bit, now);
}

/* One step falls in the first half of each slot, so the time alone gives the speed. */
static __always_inline bool afe_sim_cpu_is_slow(const struct afe_sim_chip *chip, u64 now)
{
	u32 slot, into_ns, slot_ns = chip->knobs.cpufreq_step_us * NSEC_PER_USEC;

	if (likely(!chip->knobs.cpufreq_step_us))
		return false;

	slot = div_u64_rem(now, slot_ns, &into_ns);
	return (slot + (into_ns > jhash_1word(slot, chip->knobs.seed) % (slot_ns / 2))) & 1;
}

u32 afe_sim_irq_latency_ns(const struct afe_sim_chip *chip, u64 now)
{
	return chip->knobs.irq_latency_ns +
	       (afe_sim_cpu_is_slow(chip, now) ? chip->knobs.cpufreq_latency_ns : 0) +
	       (now < chip->spell.until_ns ? chip->spell.irq_latency_ns : 0);
}

/* How long something else holds up this one edge's interrupt */
u32 afe_sim_edge_delay_ns(struct afe_sim_chip *chip)
{
	if (afe_sim_random(chip, chip->knobs.late_edge_odds))
		return 0;

	return chip->knobs.late_edge_ns + afe_sim_random(chip, chip->knobs.late_edge_spread_ns);
}

/* How long the host takes to begin a transfer, unseen by whoever asked for it */
u32 afe_sim_start_delay_ns(struct afe_sim_chip *chip, u64 now)
{
	u32 most_ns = chip->knobs.late_read_ns +
		      (now < chip->spell.until_ns ? chip->spell.late_read_ns : 0);

	if (!most_ns || afe_sim_random(chip, chip->knobs.late_read_odds))
		return 0;

	return afe_sim_random(chip, most_ns);
}

u32 afe_sim_true_sclk_hz(const struct afe_sim_chip *chip, u32 asked_hz, u64 now)
{
	bool idles = (now < chip->spell.until_ns && chip->spell.slow_sclk) ||
		     afe_sim_cpu_is_slow(chip, now);

	return mult_frac(asked_hz, idles ? SIM_IDLE_SCLK_PERCENT : chip->knobs.sclk_percent, 100);
}

/* These last long, so together they are only as likely as one of the other faults. */
static void afe_sim_upset_host(struct afe_sim_chip *chip, u64 now)
{
	struct afe_sim_spell spell = { now + afe_sim_random(chip, SIM_CHAOS_SPELL_NS) };

	switch (afe_sim_random(chip, 5)) {
	case 0:
		chip->knobs.irq_off_us = SIM_CHAOS_IRQ_OFF_US;
		return;
	case 1:
		chip->knobs.bus_busy_us = afe_sim_random(chip, SIM_CHAOS_BUS_BUSY_US);
		afe_sim_occupy_bus(chip, now);
		return;
	case 2:
		spell.irq_latency_ns = afe_sim_random(chip, SIM_CHAOS_LATE_NS);
		break;
	case 3:
		spell.late_read_ns = afe_sim_random(chip, SIM_CHAOS_LATE_NS);
		break;
	default:
		spell.slow_sclk = true;
	}

	chip->spell = spell;
}

/* A gain or the lead-off's set-up, which leave the pattern to be checked */
static void afe_sim_upset_register(struct afe_sim_chip *chip, u64 now)
{
	unsigned int channel = afe_sim_random(chip, chip->part->channels);

	if (afe_sim_random(chip, 2))
		chip->knobs.flip_register_bit = BITS_PER_BYTE * (SIM_CH1SET + channel) +
						__ffs(SIM_GAIN) + afe_sim_random(chip, 3);
	else
		chip->knobs.flip_register_bit = BITS_PER_BYTE * SIM_LOFF +
						afe_sim_random(chip, BITS_PER_BYTE);

	afe_sim_flip_register_bit(chip, now);
}

static void afe_sim_upset_pace(struct afe_sim_chip *chip, u64 now)
{
	static const int percents[] = { 25, 50, 80, 90, 110, 125, 200, 400 };

	chip->knobs.pace_percent = percents[afe_sim_random(chip, ARRAY_SIZE(percents))];
	chip->spell = (struct afe_sim_spell){ now + SIM_CHAOS_SPELL_NS, .wrong_pace = true };
	afe_sim_set_pace(chip, now);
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

	if (!knobs->chaos_interval || chip->spell.wrong_pace ||
	    afe_sim_random(chip, knobs->chaos_interval))
		return;

	chip->stats.faults++;

	switch (knobs->chaos_reset_odds ? afe_sim_random(chip, knobs->chaos_reset_odds) : U32_MAX) {
	case 0:
		afe_sim_brown_out(chip, now);
		return;
	case 1:
		afe_sim_upset_pace(chip, now);
		return;
	case 2 ... 3:
		afe_sim_upset_register(chip, now);
		return;
	}

	choice = afe_sim_random(chip, ARRAY_SIZE(bursts) + 1 + knobs->chaos_flips);
	if (choice < ARRAY_SIZE(bursts))
		*bursts[choice] = 1 + afe_sim_random(chip, SIM_CHAOS_BURST);
	else if (choice == ARRAY_SIZE(bursts))
		afe_sim_upset_host(chip, now);
	else
		knobs->flip_transfers = 1;
}
