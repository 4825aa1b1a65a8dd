// SPDX-License-Identifier: GPL-2.0-only
/* The chip's serial interface: commands, registers and frames, byte by byte. */

#include <linux/bitfield.h>
#include <linux/string.h>

#include "chip.h"

/* Table 10 */
#define SIM_NOP			0x00
#define SIM_WAKEUP		0x02
#define SIM_STANDBY		0x04
#define SIM_RESET		0x06
#define SIM_START		0x08
#define SIM_STOP		0x0a
#define SIM_RDATAC		0x10
#define SIM_SDATAC		0x11
#define SIM_RDATA		0x12
#define SIM_RREG		0x20
#define SIM_WREG		0x40
#define   SIM_OPERAND		GENMASK(4, 0)

/* Timing Requirements */
#define SIM_TCSH_CLOCKS		2
#define SIM_TSCCS_CLOCKS	4
#define SIM_TSDECODE_CLOCKS	4
/* Figure 42 */
#define SIM_KEEP_OUT_CLOCKS	4

u8 afe_sim_read_register(const struct afe_sim_chip *chip, unsigned int address)
{
	u8 value = chip->regs[address];

	switch (address) {
	case SIM_ID:
		return chip->knobs.id;
	case SIM_CONFIG3:
		return (value & ~SIM_BIAS_STAT) | afe_sim_bias_is_off(chip);
	case SIM_GPIO:
		return afe_sim_gpio_levels(chip) << 4 | (value & 0x0f);
	default:
		return value;
	}
}

static bool afe_sim_is_reserved(const struct afe_sim_chip *chip, unsigned int address, u8 value)
{
	const struct afe_sim_register *reg = &chip->part->registers[address];

	if ((value ^ reg->fixed_as) & reg->fixed)
		return true;

	switch (address) {
	case SIM_CONFIG1:
		return FIELD_GET(SIM_DR, value) == 7;
	case SIM_CONFIG2:
		return FIELD_GET(SIM_CAL_FREQ, value) == 2;
	case SIM_CH1SET ... SIM_CH8SET:
		return FIELD_GET(SIM_GAIN, value) == 7;
	case SIM_BIAS_SENSP ... SIM_LOFF_FLIP:
		return value >> chip->part->channels;
	default:
		return false;
	}
}

void afe_sim_set_register(struct afe_sim_chip *chip, unsigned int address, u8 value, u64 now)
{
	u8 changed = chip->regs[address] ^ value;

	if (chip->part->registers[address].read_only)
		return;

	afe_sim_update_output(chip, now);

	if (changed && address != SIM_GPIO) {
		afe_sim_touch_body(chip->board, now);
		/* Writes within one period settle as one step. */
		if (now - chip->changed_ns > chip->run.period_q16 >> 16)
			memcpy(chip->old_regs, chip->regs, sizeof(chip->regs));
		chip->changed_ns = now;
	}
	chip->regs[address] = value;

	if (address == SIM_CONFIG3 && changed & value & SIM_REFBUF_ON)
		chip->power.reference_ready_ns =
			now + (u64)chip->part->reference_start_ms * NSEC_PER_MSEC;

	if (address == SIM_CONFIG1 && changed && afe_sim_converting(chip, now))
		afe_sim_restart(chip, now);

	if (address == SIM_CONFIG1 && changed & SIM_CLK_EN)
		afe_sim_clock_output_changed(chip, now);

	if (address == SIM_GPIO)
		afe_sim_gpios_changed(chip, now);
}

/* The amplifier would drive the body against volts, however briefly. */
static bool afe_sim_bias_senses_sensor(const struct afe_sim_chip *chip)
{
	unsigned long sensed = chip->regs[SIM_BIAS_SENSP] | chip->regs[SIM_BIAS_SENSN];
	unsigned int i, mux;

	for_each_set_bit(i, &sensed, chip->part->channels) {
		mux = FIELD_GET(SIM_MUX, chip->regs[SIM_CH1SET + i]);
		if (mux == SIM_MUX_SUPPLY || mux == SIM_MUX_TEMPERATURE)
			return true;
	}

	return false;
}

static void afe_sim_write_register(struct afe_sim_chip *chip, unsigned int address, u8 value,
				   u64 now)
{
	if (afe_sim_is_reserved(chip, address, value)) {
		afe_sim_violate(chip, AFE_SIM_RULE_RESERVED);
		return;
	}

	if (address == SIM_CONFIG4 && (value ^ chip->regs[address]) & SIM_SINGLE_SHOT)
		chip->power.mode_changed = chip->power.commanded;

	afe_sim_set_register(chip, address, value, now);
	if (afe_sim_bias_senses_sensor(chip) && !chip->power.upset)
		afe_sim_violate(chip, AFE_SIM_RULE_SENSOR_BIAS);
}

static void afe_sim_load_shift_register(struct afe_sim_chip *chip, u64 now)
{
	afe_sim_update_output(chip, now);
	memcpy(chip->serial.shift, chip->output, afe_sim_frame_bytes(chip));
	chip->serial.shifted_conversions = chip->output_conversions;
	chip->serial.position = 0;
}

/* The data sheet does not say what an RDATA gets while the output is being updated. */
static void afe_sim_tear(struct afe_sim_chip *chip, u64 now)
{
	u64 margin_ns = afe_sim_clocks_ns(chip, SIM_KEEP_OUT_CLOCKS);
	u64 count = afe_sim_conversions(chip, now - margin_ns);
	unsigned int cut, bytes = afe_sim_frame_bytes(chip);

	if (!count || count == afe_sim_conversions(chip, now + margin_ns))
		return;

	cut = 4 + afe_sim_random(chip, bytes - 4);
	chip->part->model->convert(chip, count - 1);
	memcpy(chip->serial.shift, chip->output, cut);
	chip->part->model->convert(chip, count);
	memcpy(chip->serial.shift + cut, chip->output + cut, bytes - cut);
	chip->output_conversions = count + 1;
	chip->stats.torn_reads++;
}

/* The data sheet does not say that the status word is frozen with the conversion. */
static void afe_sim_sample_gpio(struct afe_sim_chip *chip, u64 now)
{
	u64 half_cycles = mul_u64_u32_div(now, 2 * chip->knobs.gpio_toggle_hz, NSEC_PER_SEC);

	if (chip->regs[SIM_GPIO] & SIM_GPIO1_IS_INPUT)
		chip->serial.shift[2] ^= half_cycles & 1;
}

static void afe_sim_rdata(struct afe_sim_chip *chip, u64 now)
{
	afe_sim_load_shift_register(chip, now);
	chip->serial.phase = AFE_SIM_READ_FRAME;

	if (chip->knobs.tear_rdata)
		afe_sim_tear(chip, now);
	if (chip->knobs.gpio_toggle_hz)
		afe_sim_sample_gpio(chip, now);

	if (!chip->power.start_high && !chip->power.commanded)
		afe_sim_violate(chip, AFE_SIM_RULE_STOPPED);
	else if (!chip->output_valid)
		afe_sim_violate(chip, AFE_SIM_RULE_NO_DATA);
	else if (!chip->output_has_reference && !chip->power.upset)
		afe_sim_violate(chip, AFE_SIM_RULE_REFERENCE);
}

static void afe_sim_start_stop(struct afe_sim_chip *chip, u8 opcode, u64 now)
{
	struct afe_sim_power *power = &chip->power;

	if (power->start_high) {
		afe_sim_violate(chip, AFE_SIM_RULE_START_PIN);
		return;
	}

	if (opcode == SIM_STOP)
		afe_sim_stop(chip, now);
	else if (now < power->awake_ns)
		afe_sim_violate(chip, AFE_SIM_RULE_WAKING);
	else if (power->mode_changed)
		afe_sim_violate(chip, AFE_SIM_RULE_MODE_CHANGE);
	else
		afe_sim_start(chip, now);

	power->commanded = opcode == SIM_START;
	power->mode_changed = false;
}

static void afe_sim_rdatac(struct afe_sim_chip *chip, u64 now)
{
	u64 margin_ns = afe_sim_clocks_ns(chip, SIM_KEEP_OUT_CLOCKS);

	if (afe_sim_conversions(chip, now - margin_ns) !=
		    afe_sim_conversions(chip, now + margin_ns))
		afe_sim_violate(chip, AFE_SIM_RULE_KEEP_OUT);

	chip->serial.rdatac = true;
}

static bool afe_sim_accepts(struct afe_sim_chip *chip, u8 opcode, u64 now)
{
	struct afe_sim_power *power = &chip->power;

	if (now < power->reset_done_ns) {
		afe_sim_violate(chip, AFE_SIM_RULE_RESET_BUSY);
		return false;
	}

	if (power->standby && opcode != SIM_WAKEUP) {
		afe_sim_violate(chip, AFE_SIM_RULE_STANDBY);
		return false;
	}

	/* WAKEUP passes, as nothing else may come first in standby. Real chips ignore only some. */
	if (chip->serial.rdatac && opcode != SIM_SDATAC && opcode != SIM_WAKEUP) {
		afe_sim_violate(chip, AFE_SIM_RULE_RDATAC);
		if (opcode >= SIM_RDATA)
			return false;
	}

	/* A host that resets the chip has noticed the brown-out, and must wait. */
	if (opcode == SIM_RESET)
		power->exempt = false;

	if (now < power->por_done_ns)
		afe_sim_violate(chip, AFE_SIM_RULE_TPOR);
	else if (power->needs_reset && opcode != SIM_RESET && opcode != SIM_WAKEUP &&
		 opcode != SIM_SDATAC)
		afe_sim_violate(chip, AFE_SIM_RULE_NO_RESET);

	return true;
}

static void afe_sim_command(struct afe_sim_chip *chip, u8 opcode, u64 now)
{
	struct afe_sim_serial *serial = &chip->serial;

	if (!afe_sim_accepts(chip, opcode, now))
		return;

	switch (opcode) {
	case SIM_WAKEUP:
		afe_sim_wake(chip, now);
		break;
	case SIM_STANDBY:
		afe_sim_standby(chip, now);
		break;
	case SIM_RESET:
		afe_sim_reset(chip, now);
		break;
	case SIM_START:
	case SIM_STOP:
		afe_sim_start_stop(chip, opcode, now);
		break;
	case SIM_RDATAC:
		afe_sim_rdatac(chip, now);
		break;
	case SIM_SDATAC:
		serial->rdatac = false;
		break;
	case SIM_RDATA:
		afe_sim_rdata(chip, now);
		break;
	case SIM_RREG ... SIM_RREG + SIM_OPERAND:
	case SIM_WREG ... SIM_WREG + SIM_OPERAND:
		serial->phase = opcode & SIM_WREG ? AFE_SIM_WRITE_COUNT : AFE_SIM_READ_COUNT;
		serial->address = FIELD_GET(SIM_OPERAND, opcode);
		break;
	default:
		afe_sim_violate(chip, AFE_SIM_RULE_OPCODE);
	}
}

static void afe_sim_count_byte(struct afe_sim_chip *chip, u8 byte)
{
	struct afe_sim_serial *serial = &chip->serial;
	unsigned int end = serial->address + byte + 1;

	serial->remaining = byte + 1;

	if (end > chip->part->num_registers ||
	    max(serial->address, SIM_CH1SET + chip->part->channels) < min(end, SIM_CH8SET + 1)) {
		afe_sim_violate(chip, AFE_SIM_RULE_ADDRESS);
		serial->phase = AFE_SIM_OPCODE;
	} else if (serial->phase == AFE_SIM_READ_COUNT) {
		serial->phase = AFE_SIM_READ_REGISTERS;
	} else {
		serial->phase = AFE_SIM_WRITE_REGISTERS;
	}
}

static void afe_sim_decode_held_byte(struct afe_sim_chip *chip)
{
	struct afe_sim_serial *serial = &chip->serial;
	u64 now = serial->held_ns;
	u8 byte = serial->held_byte;

	serial->byte_held = false;

	if (now < serial->decoded_ns) {
		afe_sim_violate(chip, AFE_SIM_RULE_TSDECODE);
		return;
	}
	serial->decoded_ns = now + afe_sim_clocks_ns(chip, SIM_TSDECODE_CLOCKS);

	switch (serial->phase) {
	case AFE_SIM_READ_COUNT:
	case AFE_SIM_WRITE_COUNT:
		afe_sim_count_byte(chip, byte);
		break;
	case AFE_SIM_WRITE_REGISTERS:
		afe_sim_write_register(chip, serial->address++, byte, now);
		if (!--serial->remaining)
			serial->phase = AFE_SIM_OPCODE;
		break;
	default:
		afe_sim_command(chip, byte, now);
	}
}

/* After a chip's own frame comes that of the chip on its DAISY_IN, or zeros. */
static void afe_sim_shift_out(struct afe_sim_chip *chip, u8 *rx, unsigned int len)
{
	while (len && chip && !chip->serial.deaf) {
		struct afe_sim_serial *serial = &chip->serial;
		unsigned int count = min(len, afe_sim_frame_bytes(chip) - serial->position);

		memcpy(rx, serial->shift + serial->position, count);
		serial->position += count;
		rx += count;
		len -= count;

		if (len && chip->regs[SIM_CONFIG1] & SIM_MULTIPLE_READBACK)
			serial->position = 0;
		else
			chip = chip->next;
	}

	memset(rx, 0, len);
}

static u8 afe_sim_shift_frame(struct afe_sim_chip *chip)
{
	u8 out;

	afe_sim_shift_out(chip, &out, 1);
	return out;
}

static u8 afe_sim_exchange_byte(struct afe_sim_chip *chip, u8 in, u64 from_ns, u64 until_ns)
{
	struct afe_sim_serial *serial = &chip->serial;
	u8 out = 0;

	if (serial->phase == AFE_SIM_READ_FRAME) {
		if (!in)
			return afe_sim_shift_frame(chip);
		if (serial->position < afe_sim_frame_bytes(chip))
			afe_sim_violate(chip, AFE_SIM_RULE_DIN);
		serial->phase = AFE_SIM_OPCODE;
	}

	if (serial->phase == AFE_SIM_READ_REGISTERS) {
		if (in)
			afe_sim_violate(chip, AFE_SIM_RULE_DIN);
		if (!--serial->remaining)
			serial->phase = AFE_SIM_OPCODE;
		afe_sim_update_output(chip, from_ns);
		return afe_sim_read_register(chip, serial->address++);
	}

	if (serial->rdatac) {
		/* A conversion that ends mid-read starts the frame again: it tears. */
		if (afe_sim_conversions(chip, from_ns) != serial->shifted_conversions)
			afe_sim_load_shift_register(chip, from_ns);
		out = afe_sim_shift_frame(chip);
	}

	if (in != SIM_NOP || serial->phase != AFE_SIM_OPCODE) {
		serial->byte_held = true;
		serial->held_byte = in;
		serial->held_ns = until_ns;
	}

	return out;
}

/* With no @rx, as for a chip down a chain, the frame is left for its neighbour to take. */
void afe_sim_exchange(struct afe_sim_chip *chip, const struct afe_sim_burst *burst, u8 *rx)
{
	struct afe_sim_serial *serial = &chip->serial;
	u64 now = burst->start_ns;
	unsigned int i;
	u8 out;

	for (i = 0; i < burst->len; i++, now += burst->byte_ns) {
		if (serial->byte_held)
			afe_sim_decode_held_byte(chip);

		if (i >= burst->active && (serial->phase == AFE_SIM_READ_FRAME ||
					   (serial->rdatac && !rx))) {
			if (rx)
				afe_sim_shift_out(chip, rx + i, burst->len - i);
			return;
		}

		out = afe_sim_exchange_byte(chip, i < burst->active ? burst->tx[i] : 0, now,
					    now + burst->byte_ns);
		if (rx)
			rx[i] = out;
	}
}

void afe_sim_select(struct afe_sim_chip *chip, u64 now)
{
	struct afe_sim_serial *serial = &chip->serial;

	if (now - serial->deselected_ns < afe_sim_clocks_ns(chip, SIM_TCSH_CLOCKS))
		afe_sim_violate(chip, AFE_SIM_RULE_TCSH);

	serial->selected = true;
	serial->cs_hold_ns = UINT_MAX;
	if (serial->rdatac)
		afe_sim_load_shift_register(chip, now);
}

void afe_sim_deselect(struct afe_sim_chip *chip, u64 now)
{
	struct afe_sim_serial *serial = &chip->serial;

	if (serial->cs_hold_ns < afe_sim_clocks_ns(chip, SIM_TSCCS_CLOCKS) &&
	    !chip->knobs.waive_tsccs)
		afe_sim_violate(chip, AFE_SIM_RULE_TSCCS);
	else if (serial->byte_held)
		afe_sim_decode_held_byte(chip);

	if (serial->phase != AFE_SIM_OPCODE && serial->phase != AFE_SIM_READ_FRAME)
		afe_sim_violate(chip, AFE_SIM_RULE_CUT_SHORT);

	serial->selected = false;
	serial->byte_held = false;
	serial->phase = AFE_SIM_OPCODE;
	serial->deselected_ns = now;
}
