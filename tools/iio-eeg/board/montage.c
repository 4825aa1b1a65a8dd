// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "board/montage.h"
#include "board/settings.h"
#include "quality/flaws.h"
#include "tables/montage-table.h"

static void offer_channel(struct montage *montage, struct device *device, int input)
{
	struct channel *channel = &montage->channels[montage->count];
	int per_chip = device->inputs / device->chips;
	char label[VALUE_BYTES], by_default[16];

	*channel = (struct channel){
		.type = "EEG",
		.number = montage->count++,
		.input = input,
		.device = device,
		.chip = input / per_chip,
		.chip_input = input % per_chip,
		.rail = (1 << (device->code_bits - 1)) - 1,
	};

	/* The driver's own label counts within the device. */
	snprintf(by_default, sizeof(by_default), "ch%d", input);
	device_try_get(device, input, "label", label);
	if (strcmp(label, by_default) != 0)
		text_copy(channel->label, sizeof(channel->label), label);
}

int montage_choose(struct montage *montage, struct board *board, const struct setup *setup)
{
	montage->board = board;
	montage->count = 0;
	montage->num_devices = 0;
	for (int i = 0; i < board->count; i++)
		for (int input = 0; input < board->devices[i].inputs; input++)
			offer_channel(montage, &board->devices[i], input);

	if (montage_select(montage, setup))
		return -1;

	for (int i = 0; i < montage->count; i++) {
		struct channel *channel = &montage->channels[i];

		if (!i || channel->device != channel[-1].device)
			montage->devices[montage->num_devices++] = channel->device;
		channel->member = montage->num_devices - 1;
	}

	return claim_devices(board, montage->devices, montage->num_devices);
}

static int change_devices(const struct montage *montage, const char *attribute, const char *value)
{
	for (int i = 0; i < montage->num_devices; i++)
		if (change_setting(montage->devices[i], WHOLE_DEVICE, attribute, value))
			return -1;

	return 0;
}

static int change_channels(const struct montage *montage, const char *attribute, const char *value)
{
	for (int i = 0; i < montage->count; i++)
		if (change_setting(montage->channels[i].device, montage->channels[i].input,
				   attribute, value))
			return -1;

	return 0;
}

/* SRB1 takes the place of the negative electrodes, and SRB2 that of a positive one. */
bool montage_has_electrode(const struct channel *channel, bool negative)
{
	return negative ? !device_is(channel->device, WHOLE_DEVICE, "srb1", "1") :
			  !device_is(channel->device, channel->input, "srb2", "1");
}

/* Sets @sense_p and @sense_n on the electrodes in use if @on, and clears them on all others. */
static int sense_electrodes(const struct montage *montage, const struct device *device,
			    const char *sense_p, const char *sense_n, bool on)
{
	if (change_setting(device, EVERY_INPUT, sense_p, "0") ||
	    change_setting(device, EVERY_INPUT, sense_n, "0"))
		return -1;

	for (int i = 0; on && i < 2 * montage->count; i++) {
		const struct channel *channel = &montage->channels[i / 2];

		if (channel->device == device && montage_has_electrode(channel, i % 2) &&
		    change_setting(device, channel->input, i % 2 ? sense_n : sense_p, "1"))
			return -1;
	}

	return 0;
}

/* SRB1 takes the place of every negative input of a device, and SRB2 is for each to choose. */
static int follow_references(const struct montage *montage, const struct montage_table *table)
{
	const struct device *on_srb1 = NULL;

	for (int i = 0; i < montage->count; i++) {
		const struct channel *channel = &montage->channels[i];
		const struct montage_row *row = montage_table_find(table, channel->number);
		const struct device *device = channel->device;

		if (!row || !row->reference || !device_has(device, WHOLE_DEVICE, "srb1"))
			continue;
		if (!strcmp(row->reference, "srb1"))
			on_srb1 = device;

		if (change_setting(device, WHOLE_DEVICE, "srb1", device == on_srb1 ? "1" : "0") ||
		    change_setting(device, channel->input, "srb2",
				   strcmp(row->reference, "srb2") ? "0" : "1"))
			return -1;
	}

	return 0;
}

/* A chain's chips share their settings too. */
static void warn_of_references(const struct montage *montage, const struct montage_table *table)
{
	for (int i = 0; i < montage->count; i++) {
		const struct channel *channel = &montage->channels[i];
		const struct montage_row *row = montage_table_find(table, channel->number);
		const char *actual;

		if (!row || !row->reference)
			continue;

		actual = !montage_has_electrode(channel, true) ? "srb1" :
			 !montage_has_electrode(channel, false) ? "srb2" : "differential";
		if (strcmp(actual, row->reference) != 0)
			tell("%s, line %d: %s is %s, not %s: the chip cannot set it apart",
			     table->path, row->line, channel->label, actual, row->reference);
	}
}

int montage_set_reference(const struct montage *montage, const struct setup *setup)
{
	const char *reference = setup->reference;

	if (reference)
		return change_devices(montage, "srb1", strcmp(reference, "srb1") ? "0" : "1") ?:
		       change_channels(montage, "srb2", strcmp(reference, "srb2") ? "0" : "1");

	if (follow_references(montage, setup->table))
		return -1;

	warn_of_references(montage, setup->table);
	return 0;
}

static int spare_channel(const struct channel *channel)
{
	return change_setting(channel->device, channel->input, "bias_sense_p", "0") ?:
	       change_setting(channel->device, channel->input, "bias_sense_n", "0");
}

/* Of the channels in use, leaves those that the table wants sensed. */
static int spare_from_bias(const struct montage *montage, const struct montage_table *table)
{
	for (int i = 0; i < montage->count; i++) {
		const struct channel *channel = &montage->channels[i];
		const struct montage_row *row = montage_table_find(table, channel->number);

		if (row && row->bias && channel->member)
			tell("%s, line %d: %s is not sensed, as only the first device has the bias",
			     table->path, row->line, channel->label);
		if ((row && row->bias) || channel->member)
			continue;

		if (spare_channel(channel))
			return -1;
	}

	return 0;
}

static bool reads_adrift(const struct channel *channel)
{
	char raw[VALUE_BYTES];

	return !device_try_get(channel->device, channel->input, "raw", raw) &&
	       is_adrift(channel, strtod(raw, NULL) * channel->uv_per_code);
}

/* The amplifier would follow a loose input to its rail, and take the body with it. */
static int sense_those_that_are_on(struct montage *montage)
{
	const struct device *first = montage->devices[0];
	bool loose[MAX_CHANNELS] = { false };

	if (montage_give_way_back(montage) || montage_read_scales(montage))
		return -1;

	/* Twice, as one reading may meet a spike */
	for (int i = 0; i < montage->count && !montage->channels[i].member; i++)
		for (int try = 0; try < 2 && (!try || loose[i]); try++)
			loose[i] = reads_adrift(&montage->channels[i]);

	if (sense_electrodes(montage, first, "bias_sense_p", "bias_sense_n", true))
		return -1;

	for (int i = 0; i < montage->count; i++) {
		const struct channel *channel = &montage->channels[i];

		if (!loose[i])
			continue;

		tell("%s is left out of the bias's sense: its electrode or the reference is off",
		     channel->label);
		if (spare_channel(channel))
			return -1;
	}

	return 0;
}

/* Two amplifiers on one body would fight, so only the first device drives it. */
static int set_bias(struct montage *montage, const struct setup *setup)
{
	const struct montage_table *table = setup->table;
	const struct device *first = montage->devices[0];

	if (!setup->bias && !(table && table->has_bias))
		return 0;
	if (change_devices(montage, "bias_drive", "off"))
		return -1;
	if (setup->bias ? !strcmp(setup->bias, "off") : !table->any_bias)
		return 0;

	if (sense_those_that_are_on(montage) ||
	    (table && table->any_bias && spare_from_bias(montage, table)))
		return -1;

	return change_setting(first, WHOLE_DEVICE, "bias_drive", "on");
}

/* With @set false it only checks, as the chips of a chain share their gains. */
static int follow_gains(const struct montage *montage, const struct montage_table *table, bool set)
{
	for (int i = 0; i < montage->count; i++) {
		const struct channel *channel = &montage->channels[i];
		const struct montage_row *row = montage_table_find(table, channel->number);
		char gain[32];

		if (!row || !row->gain)
			continue;

		snprintf(gain, sizeof(gain), "%g", row->gain);
		if (set && change_setting(channel->device, channel->input, "gain", gain))
			return fail("%s, line %d: that is the gain of channel %d", table->path,
				    row->line, row->channel);
		if (!set && !device_is(channel->device, channel->input, "gain", gain))
			return fail("%s, line %d: a chain's chips share their gains",
				    table->path, row->line);
	}

	return 0;
}

static int set_gains(const struct montage *montage, const struct setup *setup)
{
	char gain[32];

	snprintf(gain, sizeof(gain), "%.12g", setup->gain);
	if (setup->gain)
		return change_channels(montage, "gain", gain);

	return follow_gains(montage, setup->table, true) ?:
	       follow_gains(montage, setup->table, false);
}

/*
 * A current with no way back drives the body to a rail. The bias amplifier is
 * one; while it senses nothing, no loose electrode can pull it away.
 */
int montage_give_way_back(const struct montage *montage)
{
	const struct device *first = montage->devices[0];

	if (!device_offers(first, "bias_drive", "on"))
		return 0;

	return sense_electrodes(montage, first, "bias_sense_p", "bias_sense_n", false) ?:
	       change_setting(first, WHOLE_DEVICE, "bias_drive", "on");
}

static bool drives_bias(const struct board *board)
{
	for (int i = 0; i < board->total; i++)
		if (device_is(&board->devices[i], WHOLE_DEVICE, "bias_drive", "on"))
			return true;

	return false;
}

static int set_lead_off(const struct montage *montage, const struct setup *setup)
{
	bool on = !strcmp(setup->lead_off, "on");

	if (on && change_devices(montage, "lead_off_frequency", "dc"))
		return -1;
	if (on && !setup->bias && !drives_bias(montage->board) && montage_give_way_back(montage))
		return -1;

	for (int i = 0; i < montage->num_devices; i++)
		if (sense_electrodes(montage, montage->devices[i], "lead_off_sense_p",
				     "lead_off_sense_n", on))
			return -1;

	return 0;
}

/* The bias amplifier would drive the body with the test signal, so it must not sense that. */
static int set_signal(const struct montage *montage, const char *signal)
{
	bool test = !strcmp(signal, "test");

	if (!strcmp(signal, "electrodes"))
		return device_has(montage->devices[0], 0, "input_mux") ?
		       change_channels(montage, "input_mux", "normal") : 0;

	if (!device_has(montage->devices[0], 0, "input_mux"))
		return refuse("--signal: the %s has only its electrodes",
			      montage->devices[0]->name);

	if (change_channels(montage, "bias_sense_p", "0") ||
	    change_channels(montage, "bias_sense_n", "0") ||
	    (test && change_devices(montage, "test_signal", "1x_slow")))
		return -1;

	return change_channels(montage, "input_mux", test ? "test_signal" : "shorted");
}

/* The scale attribute has too few digits, so this is worked out from the reference. */
int montage_read_scales(struct montage *montage)
{
	double reference_uv = 0, rate;

	for (int i = 0; i < montage->count; i++) {
		struct channel *channel = &montage->channels[i];
		const struct device *device = channel->device;

		if ((!i || device != channel[-1].device) &&
		    device_get_number(device, WHOLE_DEVICE, "reference_microvolt", &reference_uv))
			return -1;

		channel->gain = 1;
		if (device_has(device, channel->input, "gain") &&
		    device_get_number(device, channel->input, "gain", &channel->gain))
			return -1;

		channel->uv_per_code = ldexp(reference_uv / channel->gain, 1 - device->code_bits);
	}

	for (int i = 0; i < montage->num_devices; i++) {
		if (device_get_number(montage->devices[i], WHOLE_DEVICE, "sampling_frequency",
				      i ? &rate : &montage->rate))
			return -1;

		if (i && fabs(rate / montage->rate - 1) > 0.05)
			return fail("the devices run at %g and %g SPS: give --rate, or --device",
				    montage->rate, rate);
	}

	return 0;
}

static int set_verify(const struct montage *montage)
{
	if (change_devices(montage, "read_verify", "on"))
		return fail("--verify takes twice the time on the bus: give a lower --rate");

	return 0;
}

/* A driver without the attribute is always strict. */
static int set_frame_check(const struct montage *montage, const char *check)
{
	for (int i = 0; i < montage->num_devices; i++) {
		const struct device *device = montage->devices[i];

		if (device_has(device, WHOLE_DEVICE, "frame_check")) {
			if (change_setting(device, WHOLE_DEVICE, "frame_check", check))
				return -1;
		} else if (strcmp(check, "strict") != 0) {
			return refuse("%s: --frame-check %s needs a newer driver on the board",
				      device->label, check);
		}
	}

	return 0;
}

int montage_configure(struct montage *montage, const struct setup *setup)
{
	char rate[32];

	snprintf(rate, sizeof(rate), "%.12g", setup->rate);
	if (change_devices(montage, "current_timestamp_clock", "monotonic") ||
	    (setup->frame_check && set_frame_check(montage, setup->frame_check)) ||
	    (setup->rate && change_devices(montage, "sampling_frequency", rate)) ||
	    (setup->verify && set_verify(montage)) ||
	    set_gains(montage, setup) ||
	    montage_set_reference(montage, setup) ||
	    set_bias(montage, setup) ||
	    (setup->lead_off && set_lead_off(montage, setup)) ||
	    (setup->signal && set_signal(montage, setup->signal)))
		return -1;

	for (int i = 0; i < montage->count; i++)
		montage->channels[i].resampled =
			!devices_are_synchronised(montage->devices[0], montage->channels[i].device);

	return montage_read_scales(montage);
}
