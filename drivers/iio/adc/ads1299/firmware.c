// SPDX-License-Identifier: GPL-2.0-only
/* What the device tree says of the board's wiring, and of the settings to start with. */

#include <linux/property.h>
#include <linux/string.h>

#include "ads1299.h"

/* Above every part's nanoamp ranges, and below its microamp ones */
#define ADS1299_DEFAULT_MAX_LEAD_OFF_NA	100
/* An assumption: an input filter of 4.7 nF, and its cable */
#define ADS1299_DEFAULT_INPUT_PF	5000
#define ADS1299_MAX_INPUT_PF		100000

/* Leaves @value alone if the property is absent. */
static int ads1299_optional_u32(struct device *dev, const char *property, u32 *value)
{
	if (device_property_present(dev, property) &&
	    device_property_read_u32(dev, property, value))
		return dev_err_probe(dev, -EINVAL, "%s must be a number\n", property);

	return 0;
}

/* What must be known before the supplies are on */
int ads1299_read_wiring(struct ads1299 *st)
{
	struct device *dev = &st->spi->dev;
	u32 chips = 1;
	int ret;

	st->start_tied_high = device_property_present(dev, "ti,start-tied-high");
	if (st->start_tied_high && device_property_present(dev, "start-gpios"))
		return dev_err_probe(dev, -EINVAL,
				     "ti,start-tied-high and start-gpios exclude each other\n");

	ret = ads1299_optional_u32(dev, "#daisy-chained-devices", &chips);
	if (ret)
		return ret;

	if (chips < 1 || chips > ADS1299_MAX_CHIPS)
		return dev_err_probe(dev, -EINVAL, "#daisy-chained-devices: %u is not 1 to %u\n",
				     chips, ADS1299_MAX_CHIPS);
	st->layout.chips = chips;
	st->single_bias_output = device_property_present(dev, "ti,single-bias-output");

	st->clock_output = device_property_present(dev, "#clock-cells");

	st->input_pf = ADS1299_DEFAULT_INPUT_PF;
	ret = ads1299_optional_u32(dev, "ti,input-picofarads", &st->input_pf);
	if (ret)
		return ret;

	if (st->input_pf > ADS1299_MAX_INPUT_PF)
		return dev_err_probe(dev, -EINVAL, "ti,input-picofarads: %u is above %u\n",
				     st->input_pf, ADS1299_MAX_INPUT_PF);

	st->max_lead_off_na = ADS1299_DEFAULT_MAX_LEAD_OFF_NA;
	ret = ads1299_optional_u32(dev, "ti,lead-off-max-current-nanoamp", &st->max_lead_off_na);
	if (ret)
		return ret;

	if (st->max_lead_off_na < st->family->lead_off_currents->number)
		return dev_err_probe(dev, -EINVAL,
				     "ti,lead-off-max-current-nanoamp is below the part's least current\n");

	return 0;
}

/* Words are strings and numbers are cells; what is only on or off may be a flag too. */
static const struct ads1299_choice *ads1299_find_choice(const struct ads1299 *st,
							struct fwnode_handle *node,
							const struct ads1299_field *field)
{
	const struct ads1299_choice *choice = ads1299_choices(st, field);
	bool is_switch = !choice[2].name;
	const char *word = NULL;
	u32 number = 1;

	if (!is_switch && !field->numeric) {
		if (fwnode_property_read_string(node, field->property, &word))
			return NULL;
	} else if (!is_switch || fwnode_property_count_u8(node, field->property) > 0) {
		if (fwnode_property_count_u32(node, field->property) != 1 ||
		    fwnode_property_read_u32(node, field->property, &number))
			return NULL;
	}

	for (; choice->name; choice++)
		if (word ? !strcmp(word, choice->name) : number == choice->number)
			return choice;

	return NULL;
}

/* Applies the properties of @node to the channels in @channels. */
static int ads1299_read_fields(struct ads1299 *st, struct fwnode_handle *node,
			       unsigned long channels, const char *misplaced)
{
	const struct ads1299_choice *choice;
	const struct ads1299_field *field;
	const char *refusal;
	unsigned int channel;

	for (field = ads1299_fields; field->name; field++) {
		if (!field->property || !fwnode_property_present(node, field->property))
			continue;

		if (field->feature & ~st->family->features)
			refusal = "this part has no such setting";
		else if (node != dev_fwnode(&st->spi->dev) && field->scope == ADS1299_PER_CHIP)
			refusal = "it is for the whole chip, not for a channel";
		else
			refusal = misplaced;

		if (!refusal) {
			choice = ads1299_find_choice(st, node, field);
			refusal = choice ? ads1299_refusal(st, field, choice) :
					   "not a value that the binding allows for this part";
		}

		if (refusal)
			return dev_err_probe(&st->spi->dev, -EINVAL, "%pfwP: %s: %s\n", node,
					     field->property, refusal);

		for_each_set_bit(channel, &channels, st->layout.channels)
			ads1299_field_put(st->settings, field, channel, choice);
	}

	return 0;
}

static int ads1299_read_channel(struct ads1299 *st, struct fwnode_handle *node,
				unsigned int declared_channels)
{
	struct device *dev = &st->spi->dev;
	unsigned int chip, channel;
	const char **label;
	u32 reg;

	if (!fwnode_name_eq(node, "channel"))
		return 0;

	if (fwnode_property_read_u32(node, "reg", &reg) ||
	    reg >= st->layout.chips * declared_channels)
		return dev_err_probe(dev, -EINVAL, "%pfwP: reg must be 0 to %u\n", node,
				     st->layout.chips * declared_channels - 1);

	/* The ID may have shown fewer channels than the node was written for. */
	chip = reg / declared_channels;
	channel = reg % declared_channels;
	if (channel >= st->layout.channels)
		return 0;

	label = &st->labels[chip * st->layout.channels + channel];
	if (fwnode_property_present(node, "label") &&
	    fwnode_property_read_string(node, "label", label))
		return dev_err_probe(dev, -EINVAL, "%pfwP: label must be a string\n", node);

	return ads1299_read_fields(st, node, BIT(channel),
				   chip ? "a chain takes settings from its first chip's channels" :
					  NULL);
}

/* Call once the chip is a member of its group, whose frames share the bus. */
int ads1299_read_rate(struct ads1299 *st)
{
	static const char property[] = "ti,sample-rate-hz";
	struct device *dev = &st->spi->dev;
	bool given = device_property_present(dev, property);
	unsigned int dr = ads1299_dr(st);
	u32 hz = 0;
	int ret;

	ret = ads1299_optional_u32(dev, property, &hz);
	if (ret)
		return ret;

	if (given && st != st->group->leader)
		return dev_err_probe(dev, -EINVAL, "%s belongs to the ti,sync-leader\n", property);

	if (given) {
		for (dr = 0; dr < ADS1299_NUM_RATES; dr++)
			if (abs((s64)hz * ADS1299_PERIOD_CLOCKS(dr) - st->clock_hz) <
			    ADS1299_PERIOD_CLOCKS(dr))
				break;
		if (dr == ADS1299_NUM_RATES)
			return dev_err_probe(dev, -EINVAL,
					     "%s: %u is not %u Hz divided by 128, 256 ... 8192\n",
					     property, hz, st->clock_hz);
	} else if (st == st->group->leader && !ads1299_bus_carries(st, dr)) {
		dr = ADS1299_NUM_RATES - 1;
	}

	if (!ads1299_bus_carries(st, dr))
		return dev_err_probe(dev, -EINVAL,
				     "%s: %u SPS needs an spi-max-frequency of %llu\n", property,
				     st->clock_hz / ADS1299_PERIOD_CLOCKS(dr),
				     ads1299_sclk_needed(st, dr));

	u8p_replace_bits(&st->settings[ADS1299_REG_CONFIG1], dr, ADS1299_CONFIG1_DR);
	return 0;
}

int ads1299_read_settings(struct ads1299 *st, unsigned int declared_channels)
{
	struct device *dev = &st->spi->dev;
	struct fwnode_handle *node;
	int ret;

	ads1299_default_settings(st);

	ret = ads1299_read_fields(st, dev_fwnode(dev), ULONG_MAX, NULL);
	if (ret)
		return ret;

	device_for_each_child_node(dev, node) {
		ret = ads1299_read_channel(st, node, declared_channels);
		if (ret)
			break;
	}

	fwnode_handle_put(node);
	return ret;
}
