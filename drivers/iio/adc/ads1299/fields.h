/* SPDX-License-Identifier: GPL-2.0-only */
/* The settings that users choose: one table serves sysfs, debugfs and the device tree. */
#ifndef _ADS1299_FIELDS_H
#define _ADS1299_FIELDS_H

#include <linux/types.h>

struct ads1299;

/**
 * struct ads1299_choice - one value of a field; a list ends with an empty one
 * @name: in sysfs, and in the device tree unless the field is numeric
 * @value: of the register's bits, shifted down
 * @number: in the device tree, if the field is numeric
 */
struct ads1299_choice {
	const char *name;
	u8 value;
	u32 number;
};

enum ads1299_scope {
	ADS1299_PER_CHIP,
	/* The same bits of a register for each channel */
	ADS1299_REG_PER_CHANNEL,
	/* One register, with a bit for each channel */
	ADS1299_BIT_PER_CHANNEL,
};

/**
 * struct ads1299_field - some bits of a register, as a setting
 * @name: of the sysfs attribute
 * @available: of the attribute that lists the choices; NULL for a 0 or 1
 * @property: in the device tree, if it can be set there
 * @feature: what a part needs to have it
 * @scope: whom it is for
 * @reg: its register, or the first channel's
 * @mask: its bits, or the first channel's
 * @choices: NULL for the part's lead-off currents
 * @numeric: the choices are numbers, not words
 * @refusal: says why this board cannot have a choice, or returns NULL
 */
struct ads1299_field {
	const char *name;
	const char *available;
	const char *property;
	unsigned int feature;
	enum ads1299_scope scope;
	u8 reg;
	u8 mask;
	const struct ads1299_choice *choices;
	bool numeric;
	const char *(*refusal)(const struct ads1299 *st, const struct ads1299_choice *choice);
};

/* The gain comes first; the list ends with an empty field. */
extern const struct ads1299_field ads1299_fields[];
#define ADS1299_GAIN_FIELD	(&ads1299_fields[0])

const struct ads1299_field *ads1299_next_field(const struct ads1299 *st,
					       const struct ads1299_field *field);
const struct ads1299_choice *ads1299_choices(const struct ads1299 *st,
					     const struct ads1299_field *field);
const char *ads1299_refusal(const struct ads1299 *st, const struct ads1299_field *field,
			    const struct ads1299_choice *choice);
const struct ads1299_choice *ads1299_field_get(const struct ads1299 *st, const u8 *regs,
					       const struct ads1299_field *field,
					       unsigned int channel);
void ads1299_field_put(u8 *regs, const struct ads1299_field *field, unsigned int channel,
		       const struct ads1299_choice *choice);
int ads1299_check_settings(const struct ads1299 *st, const u8 *regs);

#endif
