// SPDX-License-Identifier: GPL-2.0-only
/*
 * An AD79024 in slave mode, from its preliminary data sheet. Chip select is RFS,
 * and a chip's address pins give its place in the cascade.
 */

#include <linux/bitrev.h>
#include <linux/string.h>
#include <linux/unaligned.h>

#include "chip.h"

/* Where the control word shows among the registers */
#define SIM_CONTROL_HIGH	1
#define SIM_CONTROL_LOW		2

#define SIM_WORDS		4
#define SIM_FRAME_BYTES		(4 * SIM_WORDS)
#define SIM_FULL_SCALE		0x80000

/* "Data Output Interface Modes", "Reset", and table I */
#define SIM_START_UP_CLOCKS	400000
#define SIM_PULSE_CLOCKS	4
#define SIM_FILTER_CLOCKS(fc)	(20480 << (fc))
/* Inferred from the AD7716 */
#define SIM_PERIOD_CLOCKS(fc)	(3584 << (fc))

/*
 * Timing Characteristics. Within t1 and t18, SCLK keeps its own width and the times of
 * SDATA too; within t23 it keeps t24 and t17, and a CASCIN of one clock keeps t7 and t17.
 */
#define SIM_T3_NS		30
#define SIM_T6_NS		20
#define SIM_T20_NS		50
#define SIM_T21_NS		10
#define SIM_T23_NS		250

/* What a driver is given to notice that the pace has changed */
#define SIM_NOTICE_CONVERSIONS	64

/* Table I, by FC */
static const int ad79024_noise_nv[] = { 56000, 7000, 3000, 3000, 3000 };

static unsigned int ad79024_address(const struct afe_sim_chip *chip)
{
	return chip->first_input / SIM_WORDS;
}

/* Table II: FC2 and FC1 are DB10 and DB9, and FC0 is DB7. */
static unsigned int ad79024_fc(u8 high, u8 low)
{
	return (high & 0x06) | low >> 7;
}

static unsigned int ad79024_own_fc(const struct afe_sim_chip *chip)
{
	return ad79024_fc(chip->regs[SIM_CONTROL_HIGH], chip->regs[SIM_CONTROL_LOW]);
}

static s32 ad79024_code(struct afe_sim_chip *chip, u64 conversion, unsigned int channel)
{
	s64 nv;

	if (chip->source == AFE_SIM_SOURCE_PATTERN)
		return afe_sim_pattern_code(conversion, chip->first_input + channel);

	nv = afe_sim_electrode_nv(chip, channel, afe_sim_conversion_ns(chip, conversion)) +
	     afe_sim_noise(chip, chip->knobs.noise * ad79024_noise_nv[ad79024_own_fc(chip)]);

	return clamp_t(s64, div64_s64(nv * SIM_FULL_SCALE, max(chip->knobs.vref_uv, 1) * 1000LL),
		       -SIM_FULL_SCALE, SIM_FULL_SCALE - 1);
}

/* Tables V and VI. The bits that do not matter are random. */
static void ad79024_convert(struct afe_sim_chip *chip, u64 conversion)
{
	unsigned int address = ad79024_address(chip), i;

	for (i = 0; i < SIM_WORDS; i++)
		put_unaligned_be32((u32)ad79024_code(chip, conversion, i) << 12 | i << 10 |
				   (address & 1) << 9 | (address & 2) << 7 | (address & 4) << 5 |
				   (chip->knobs.gpio_inputs & 1) << 6 | afe_sim_random(chip, 64),
				   &chip->output[4 * i]);
}

static void ad79024_run_from(struct afe_sim_chip *chip, u64 now, u64 first_ns)
{
	unsigned int fc = ad79024_own_fc(chip);

	afe_sim_begin_run(chip, now, first_ns, SIM_PERIOD_CLOCKS(fc), U64_MAX);
	chip->framed.settled_ns = now + afe_sim_clocks_ns(chip, SIM_FILTER_CLOCKS(fc));
	chip->framed.conversions_gone = 0;
}

static void ad79024_program(struct afe_sim_chip *chip, u8 high, u8 low, u64 now)
{
	bool restarts = !afe_sim_converting(chip, now) ||
			ad79024_fc(high, low) != ad79024_own_fc(chip);

	/* A3, then M0 or the address */
	if (!(high & 0x80) || (!(high & 0x08) && (high >> 4 & 7) != ad79024_address(chip)))
		return;

	if (ad79024_fc(high, low) >= ARRAY_SIZE(ad79024_noise_nv)) {
		afe_sim_violate(chip, AFE_SIM_RULE_RESERVED);
		return;
	}

	chip->regs[SIM_CONTROL_HIGH] = high;
	chip->regs[SIM_CONTROL_LOW] = low;
	if (!restarts)
		return;

	/* Until a RESET, the chips of a cascade are a period apart. */
	chip->power.exempt = false;
	chip->framed.started_ns = now + afe_sim_clocks_ns(chip, SIM_START_UP_CLOCKS);
	ad79024_run_from(chip, now, chip->framed.started_ns +
			 afe_sim_clocks_ns(chip, ad79024_address(chip) * SIM_PERIOD_CLOCKS(0)));
}

/* One byte for each falling edge of TFS, LSB first; its first bit tells which it is. */
static void ad79024_take_control(struct afe_sim_chip *chip, const struct afe_sim_burst *burst)
{
	struct afe_sim_framed *port = &chip->framed;
	u8 byte = burst->tx ? bitrev8(burst->tx[0]) : 0;

	if (chip->serial.selected || !port->tfs_fell || burst->len != 1) {
		afe_sim_violate(chip, AFE_SIM_RULE_FRAMING);
		return;
	}

	port->tfs_fell = false;
	if (byte & 1 && port->has_low_byte)
		ad79024_program(chip, byte, port->low_byte, burst->start_ns);

	port->has_low_byte = !(byte & 1);
	port->low_byte = byte;
}

/* At too fast a pace, and until it has noticed a change, a host loses results to its reads. */
static bool ad79024_is_out_of_step(const struct afe_sim_chip *chip, u64 conversions)
{
	return chip->knobs.pace_percent > 100 ||
	       (chip->run.base && conversions < chip->run.base + SIM_NOTICE_CONVERSIONS);
}

static void ad79024_begin_frame(struct afe_sim_chip *chip, u64 now)
{
	struct afe_sim_framed *port = &chip->framed;
	u64 conversions = afe_sim_conversions(chip, now);

	if (conversions <= port->conversions_gone && !ad79024_is_out_of_step(chip, conversions))
		afe_sim_violate(chip, AFE_SIM_RULE_NO_DATA);
	else if (now < port->settled_ns)
		afe_sim_violate(chip, AFE_SIM_RULE_SETTLING);

	afe_sim_update_output(chip, now);
	memcpy(chip->serial.shift, chip->output, SIM_FRAME_BYTES);
	port->armed = false;
	port->bytes_left = SIM_FRAME_BYTES;
}

/* "If the device is still transmitting data when a new word becomes available", that is lost. */
static u8 ad79024_send_byte(struct afe_sim_chip *chip, u64 now)
{
	struct afe_sim_framed *port = &chip->framed;

	if (!port->bytes_left)
		ad79024_begin_frame(chip, now);

	if (!--port->bytes_left) {
		port->conversions_gone = afe_sim_conversions(chip, now);
		if (chip->next)
			chip->next->framed.armed = true;
	}

	return chip->serial.shift[SIM_FRAME_BYTES - 1 - port->bytes_left];
}

static void ad79024_check_order(struct afe_sim_chip *chip, u64 earlier_ns, u64 later_ns)
{
	if (later_ns < earlier_ns)
		afe_sim_violate(chip, AFE_SIM_RULE_SET_UP);
}

/* The first chip plays the whole cascade's part, as all share SDATA. */
static void ad79024_exchange(struct afe_sim_chip *first, const struct afe_sim_burst *burst, u8 *rx)
{
	/* A slip on SCLK also leaves the chips short of the frame's end. */
	unsigned int i, len = burst->len - (first->knobs.slip_transfers > 0);
	struct afe_sim_chip *chip = first, *sender = NULL;
	u32 sclk_low_ns = NSEC_PER_SEC / 2 / burst->sclk_hz;

	/* The last edge is a falling one, half a clock before the burst's end. */
	ad79024_check_order(first, first->framed.set_up_ns, burst->start_ns);
	first->framed.held_ns = first->board->sclk_until_ns - sclk_low_ns +
				(first->framed.tfs_low ? SIM_T6_NS : SIM_T21_NS);

	if (rx)
		memset(rx, 0xff, burst->len);

	if (first->framed.tfs_low) {
		ad79024_take_control(first, burst);
		return;
	}

	if (!rx || !first->serial.selected)
		return;

	first->serial.phase = AFE_SIM_READ_FRAME;
	for (i = 0; i < len; i++) {
		while (chip &&
		       (chip->serial.deaf || !(chip->framed.armed || chip->framed.bytes_left)))
			chip = chip->next;
		if (!chip)
			break;

		if (sender && sender != chip && sclk_low_ns < SIM_T23_NS)
			afe_sim_violate(chip, AFE_SIM_RULE_HAND_OVER);
		sender = chip;
		rx[i] = ad79024_send_byte(chip, burst->start_ns + i * burst->byte_ns);
	}
}

static void ad79024_select(struct afe_sim_chip *chip, u64 now)
{
	chip->serial.selected = true;
	chip->framed.set_up_ns = now + SIM_T20_NS;
}

static void ad79024_deselect(struct afe_sim_chip *chip, u64 now)
{
	ad79024_check_order(chip, chip->framed.held_ns, now);
	chip->serial.selected = false;
	chip->serial.phase = AFE_SIM_OPCODE;
}

/* Returns true at the end of a high pulse that was long enough. */
static bool ad79024_pulse_ends(struct afe_sim_chip *chip, u64 *rose_ns, bool low, u32 clocks,
			       u64 now)
{
	u64 since = *rose_ns;

	*rose_ns = low ? 0 : since ?: now;
	if (!low || !since)
		return false;

	if (now - since >= afe_sim_clocks_ns(chip, clocks))
		return true;

	afe_sim_violate(chip, AFE_SIM_RULE_PULSE);
	return false;
}

static void ad79024_drive_line(struct afe_sim_chip *chip, int line, bool low, u64 now)
{
	struct afe_sim_framed *port = &chip->framed;

	if (line == chip->wiring.tfs) {
		if (low)
			port->set_up_ns = now + SIM_T3_NS;
		else
			ad79024_check_order(chip, port->held_ns, now);
		port->tfs_fell = low && (port->tfs_fell || !port->tfs_low);
		port->tfs_low = low;
	}

	if (line == chip->wiring.cascin && !ad79024_address(chip) &&
	    ad79024_pulse_ends(chip, &port->cascin_rose_ns, low, 1, now))
		port->armed = !port->bytes_left;

	if (line == chip->wiring.reset &&
	    ad79024_pulse_ends(chip, &port->reset_rose_ns, low, SIM_PULSE_CLOCKS, now) &&
	    afe_sim_converting(chip, now))
		ad79024_run_from(chip, now, max(now, port->started_ns) +
				 afe_sim_clocks_ns(chip, SIM_PERIOD_CLOCKS(ad79024_own_fc(chip))));
}

const struct afe_sim_model afe_sim_ad79024 = {
	.select = ad79024_select,
	.deselect = ad79024_deselect,
	.exchange = ad79024_exchange,
	.drive_line = ad79024_drive_line,
	.convert = ad79024_convert,
	/* Timing Characteristics, and "Clock Generation" */
	.sclk_max_hz = 4000000,
	.oscillator_hz = 4096000,
	.edge_under_sclk_lost_one_in = 1,
};
