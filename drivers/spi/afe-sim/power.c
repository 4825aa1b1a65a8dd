// SPDX-License-Identifier: GPL-2.0-only
/* The chip's supply, its RESET, PWDN and START pins, and standby. */

#include <linux/string.h>

#include "chip.h"

/* SBAS499C 11.1, which also wants VCAP1 charged: 500 ms on a slow board */
#define SIM_TPOR_CLOCKS		BIT(18)
#define SIM_VCAP1_NS		(500 * NSEC_PER_MSEC)
/* Table 12 */
#define SIM_TRST_CLOCKS		2
/* "Reset (RESET)" */
#define SIM_RESET_CLOCKS	18
/* Electrical Characteristics, device wake up */
#define SIM_WAKE_NS		31250

static bool afe_sim_running(const struct afe_sim_chip *chip)
{
	return chip->power.on && !chip->power.standby && !chip->power.reset_low;
}

/* A GPIO may be another chip's RESET or PWDN. As an input it floats, here to low. */
void afe_sim_gpios_changed(struct afe_sim_chip *chip, u64 now)
{
	u8 high = chip->regs[SIM_GPIO] >> 4 & ~chip->regs[SIM_GPIO];
	struct afe_sim_chip *other;
	int i, line;
	bool exempt;

	for (i = 0; i < chip->part->gpios && !chip->first_input; i++) {
		line = AFE_SIM_CHIP_LINE(chip->chip_select, i);
		list_for_each_entry(other, &chip->board->chips, node) {
			if (line != other->wiring.reset && line != other->wiring.powerdown)
				continue;

			/* Neither edge is a reset that the host has timed. */
			exempt = other->power.exempt || !(high & BIT(i));
			other->power.exempt = exempt;
			afe_sim_drive_line(other, line, !(high & BIT(i)), now);
			other->power.exempt = exempt;
		}
	}
}

static void afe_sim_load_defaults(struct afe_sim_chip *chip, u64 now)
{
	unsigned int i;

	afe_sim_abort(chip, now);
	afe_sim_touch_body(chip->board, now);
	for (i = 0; i < chip->part->num_registers; i++)
		chip->regs[i] = chip->part->registers[i].reset;
	chip->changed_ns = 0;

	memset(chip->output, 0, sizeof(chip->output));
	chip->output_valid = false;
	chip->power.standby = false;
	chip->power.commanded = false;
	chip->power.mode_changed = false;
	chip->serial.rdatac = true;
	chip->serial.phase = AFE_SIM_OPCODE;
	chip->serial.byte_held = false;

	if (chip->power.start_high && afe_sim_running(chip))
		afe_sim_restart(chip, now);

	afe_sim_clock_output_changed(chip, now);
	afe_sim_gpios_changed(chip, now);
}

void afe_sim_reset(struct afe_sim_chip *chip, u64 now)
{
	afe_sim_load_defaults(chip, now);
	chip->power.reset_done_ns = now + afe_sim_clocks_ns(chip, SIM_RESET_CLOCKS);
	chip->power.exempt = false;
	chip->power.upset = false;
	chip->stats.resets++;

	/* A reset before tPOR leaves the channels saturated, until a later one. */
	chip->power.needs_reset = now < chip->power.por_done_ns;
}

static void afe_sim_power_on_reset(struct afe_sim_chip *chip, u64 now)
{
	afe_sim_load_defaults(chip, now);
	chip->power.needs_reset = !chip->power.reset_waits;
	chip->power.por_done_ns = max(chip->power.por_done_ns,
				      now + afe_sim_clocks_ns(chip, SIM_TPOR_CLOCKS));
}

void afe_sim_brown_out(struct afe_sim_chip *chip, u64 now)
{
	chip->power.exempt = true;
	chip->power.reset_waits = false;
	chip->power.por_done_ns = max(chip->power.por_done_ns, now + SIM_VCAP1_NS);
	afe_sim_power_on_reset(chip, now);
}

static bool afe_sim_has_clock(const struct afe_sim_chip *chip)
{
	const struct afe_sim_chip *master = chip->clock_master;

	if (chip->power.clksel_wrong)
		return false;

	return !master || (afe_sim_running(master) && master->regs[SIM_CONFIG1] & SIM_CLK_EN);
}

/* A chip needs its own tPOR and reset after its clock starts (inferred). */
void afe_sim_clock_output_changed(struct afe_sim_chip *chip, u64 now)
{
	struct afe_sim_chip *other;

	list_for_each_entry(other, &chip->board->chips, node) {
		if (other->clock_master != chip)
			continue;

		other->power.exempt |= chip->power.exempt || chip->power.upset;
		afe_sim_update_power(other, now);
	}
}

/* Call after any change to the supply, the clock, PWDN or the "dead" knob. */
void afe_sim_update_power(struct afe_sim_chip *chip, u64 now)
{
	bool supplied = (chip->board->supply_on || !chip->wiring.switched_supply) &&
			!chip->power.powerdown_low && !chip->knobs.dead;
	bool on = supplied && afe_sim_has_clock(chip);

	/* PWDN turns off the band gap, so VCAP1 is taken to empty then too. */
	if (!supplied)
		chip->power.por_done_ns = U64_MAX;
	else if (chip->power.por_done_ns == U64_MAX)
		chip->power.por_done_ns = now + SIM_VCAP1_NS;

	if (chip->knobs.dead)
		chip->power.exempt = true;

	if (chip->power.on)
		chip->power.reset_waits = !on && !chip->power.needs_reset &&
					  now < chip->power.reset_done_ns;
	chip->power.reset_waits &= supplied;

	if (on != chip->power.on) {
		afe_sim_touch_body(chip->board, now);
		chip->power.on = on;
		afe_sim_power_on_reset(chip, now);
	}
}

static void afe_sim_drive_reset(struct afe_sim_chip *chip, bool low, u64 now)
{
	chip->power.reset_low = low;

	if (low) {
		if (chip->power.standby)
			afe_sim_violate(chip, AFE_SIM_RULE_STANDBY);
		chip->power.reset_low_ns = now;
		afe_sim_abort(chip, now);
		afe_sim_clock_output_changed(chip, now);
	} else if (now - chip->power.reset_low_ns < afe_sim_clocks_ns(chip, SIM_TRST_CLOCKS)) {
		afe_sim_violate(chip, AFE_SIM_RULE_TRST);
	} else if (chip->power.on) {
		afe_sim_reset(chip, now);
	}
}

static void afe_sim_drive_start(struct afe_sim_chip *chip, bool low, u64 now)
{
	chip->power.start_high = !low;

	if (!afe_sim_running(chip))
		return;

	if (low) {
		afe_sim_stop(chip, now);
		return;
	}

	if (now < chip->power.awake_ns)
		afe_sim_violate(chip, AFE_SIM_RULE_WAKING);
	if (chip->power.commanded)
		afe_sim_violate(chip, AFE_SIM_RULE_START_PIN);
	afe_sim_restart(chip, now);
}

void afe_sim_drive_line(struct afe_sim_chip *chip, int line, bool low, u64 now)
{
	bool is_reset = line == chip->wiring.reset;

	/* No sheet says how short a pulse would only reset, so none is taken to be. */
	if (line == chip->wiring.powerdown || (is_reset && chip->part->reset_powers_down)) {
		chip->stats.power_downs += low && !chip->power.powerdown_low;
		chip->power.powerdown_low = low;
		afe_sim_update_power(chip, now);
	} else if (is_reset && low != chip->power.reset_low) {
		afe_sim_drive_reset(chip, low, now);
	}

	if (line == chip->wiring.clksel) {
		chip->power.clksel_wrong = low != chip->wiring.external_clock;
		afe_sim_update_power(chip, now);
	}

	if (line == chip->wiring.start && low == chip->power.start_high)
		afe_sim_drive_start(chip, low, now);
}

void afe_sim_standby(struct afe_sim_chip *chip, u64 now)
{
	afe_sim_abort(chip, now);
	afe_sim_touch_body(chip->board, now);
	chip->power.standby = true;
	afe_sim_clock_output_changed(chip, now);
}

void afe_sim_wake(struct afe_sim_chip *chip, u64 now)
{
	if (!chip->power.standby)
		return;

	afe_sim_touch_body(chip->board, now);
	chip->power.standby = false;
	chip->power.awake_ns = now + SIM_WAKE_NS;
	if (chip->power.start_high)
		afe_sim_restart(chip, chip->power.awake_ns);
	afe_sim_clock_output_changed(chip, now);
}
