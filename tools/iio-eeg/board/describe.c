// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "board/describe.h"
#include "pipeline/resample.h"

/* SBAS499A, "Digital Decimation Filter": the -3 dB point, as a share of the rate */
#define SINC3_CORNER		0.262
#define NAMED_CHANNELS		4
#define NO_WAY_BACK \
	"Current on: with no bias drive, lead-off has no way back but a ground electrode. " \
	"Without one, its flags and the signal are wrong"

/* What one device is set to. Over a network each reading takes a round trip. */
struct wiring {
	bool srb1;
	bool bias;
	bool current[MAX_INPUTS];
	int currents;
	char nanoamps[VALUE_BYTES];
};

/* Channels that are not on their electrodes */
struct strays {
	char names[NAMED_CHANNELS * (LABEL_BYTES + 32)];
	int count;
};

/* An attribute that the part lacks reads as empty; any other failure is one. */
static int read_setting(const struct device *device, int where, const char *attribute, char *value)
{
	*value = '\0';
	return device_has(device, where, attribute) ?
	       device_get(device, where, attribute, value) : 0;
}

static int read_flag(const struct device *device, int where, const char *attribute, bool *flag)
{
	char value[VALUE_BYTES];

	if (read_setting(device, where, attribute, value))
		return -1;

	*flag |= !strcmp(value, "1") || !strcmp(value, "on");
	return 0;
}

static int read_wiring(const struct device *device, struct wiring *wiring)
{
	*wiring = (struct wiring){ };
	for (int i = 0; i < device->inputs; i++) {
		if (read_flag(device, i, "lead_off_sense_p", &wiring->current[i]) ||
		    read_flag(device, i, "lead_off_sense_n", &wiring->current[i]))
			return -1;
		wiring->currents += wiring->current[i];
	}

	if (read_flag(device, WHOLE_DEVICE, "srb1", &wiring->srb1) ||
	    read_flag(device, WHOLE_DEVICE, "bias_drive", &wiring->bias))
		return -1;

	return read_setting(device, WHOLE_DEVICE, "lead_off_current_nanoamp", wiring->nanoamps);
}

/* Takes @text over. */
static void warn(struct description *description, bool silently, char *text)
{
	size_t count = 0;

	if (!silently)
		tell("%s", text);

	while (description->warnings[count])
		count++;
	if (count + 1 < ARRAY_SIZE(description->warnings))
		description->warnings[count] = text;
	else
		free(text);
}

static void warn_of_currents(struct description *description, const struct device *device,
			     const struct wiring *wiring, const struct setup *setup)
{
	static const char *const others[] = { "bias_lead_off", "respiration_modulator" };

	if (wiring->bias)
		warn(description, setup->quiet && (setup->bias || setup->lead_off),
		     format_text("Current on: bias drive of %s", device->label));
	if (wiring->currents)
		warn(description, setup->quiet && setup->lead_off,
		     format_text("Current on: %s nA of lead-off in %d channel%s of %s",
				 wiring->nanoamps, wiring->currents,
				 wiring->currents > 1 ? "s" : "", device->label));

	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		if (device_is(device, WHOLE_DEVICE, others[i], "on"))
			warn(description, false,
			     format_text("Current on: %s of %s", others[i], device->label));
}

static void add_stray(struct strays *strays, const char *label, const char *mux)
{
	size_t used = strlen(strays->names);

	if (strays->count++ < NAMED_CHANNELS)
		snprintf(strays->names + used, sizeof(strays->names) - used, "%s%s (%.20s)",
			 used ? ", " : "", label, mux);
}

/* Boards count their pins from 1. What is subtracted from what shows the polarity. */
static char *name_pins(const struct channel *channel, bool srb1, bool srb2)
{
	int pin = channel->chip_input + 1;
	char positive[16] = "SRB2", negative[16] = "SRB1";

	if (!device_has(channel->device, channel->input, "input_mux"))
		return format_text("AIN%d", pin);

	if (!srb2)
		snprintf(positive, sizeof(positive), "IN%dP", pin);
	if (!srb1)
		snprintf(negative, sizeof(negative), "IN%dN", pin);

	return format_text("%s - %s", channel->inverted ? negative : positive,
			   channel->inverted ? positive : negative);
}

static void name_origin(struct channel *channel, const char *what, const struct wiring *wiring)
{
	const struct device *device = channel->device;
	char chip[32] = "", current[32] = "", *text;

	if (device->chips > 1)
		snprintf(chip, sizeof(chip), "chip %d of ", channel->chip + 1);
	if (wiring->current[channel->input])
		snprintf(current, sizeof(current), ", lead-off %.8s nA", wiring->nanoamps);

	text = format_text("%s, gain %g%s, %s%s", what, channel->gain, current, chip,
			   strcmp(device->label, device->id) ? device->label : device->place);
	text_copy(channel->origin, sizeof(channel->origin), text);
	free(text);
}

static int describe_channel(struct description *description, struct channel *channel,
			    const struct wiring *wiring, struct strays *strays, bool as_chip)
{
	const char *reference;
	char mux[VALUE_BYTES], *what;
	bool srb2 = false, stray;

	if (read_setting(channel->device, channel->input, "input_mux", mux) ||
	    read_flag(channel->device, channel->input, "srb2", &srb2))
		return -1;

	stray = *mux && strcmp(mux, "normal") != 0;
	if (stray)
		add_stray(strays, channel->label, mux);

	/* SRB2 is on the positive input, so the chip gives the reference less the electrode. */
	channel->inverted = srb2 && !wiring->srb1 && !stray && !as_chip;
	what = stray ? format_text(NO_ELECTRODE "%s", mux) :
	       name_pins(channel, wiring->srb1, srb2);
	name_origin(channel, what, wiring);
	free(what);

	reference = wiring->srb1 ? "srb1" : srb2 ? "srb2" : "differential";
	if (*description->reference && strcmp(description->reference, reference) != 0)
		reference = "mixed";
	text_copy(description->reference, sizeof(description->reference), reference);
	return 0;
}

static int describe_device(struct description *description, struct montage *montage,
			   const struct device *device, struct strays *strays,
			   const struct setup *setup)
{
	bool as_chip = setup->polarity && !strcmp(setup->polarity, "chip");
	struct wiring wiring;

	if (read_wiring(device, &wiring))
		return -1;

	warn_of_currents(description, device, &wiring, setup);
	description->lead_off |= wiring.currents;
	if (wiring.bias)
		text_copy(description->bias, sizeof(description->bias), "on");

	for (int i = 0; i < montage->count; i++)
		if (montage->channels[i].device == device &&
		    describe_channel(description, &montage->channels[i], &wiring, strays, as_chip))
			return -1;

	return 0;
}

int describe_board(struct description *description, struct montage *montage,
		   const struct setup *setup)
{
	const struct board *board = montage->board;
	struct strays strays = { };
	char host[256] = "";

	gethostname(host, sizeof(host) - 1);
	*description = (struct description){
		.channels = montage->channels,
		.count = montage->count,
		.origin = format_text("%s/%s", board->uri ?: host, montage->devices[0]->label),
		.bias = "off",
		.remote = board->uri,
	};
	text_copy(description->part, sizeof(description->part), montage->devices[0]->name);

	/* Devices that are not recorded may be on the same person. */
	for (int i = 0; i < board->total; i++)
		if (describe_device(description, montage, &board->devices[i], &strays, setup))
			return -1;

	if (description->lead_off && strcmp(description->bias, "on") != 0)
		warn(description, false,
		     format_text(NO_WAY_BACK));

	if (strays.count > NAMED_CHANNELS)
		warn(description, false, format_text("Not on electrodes: %s and %d more",
						     strays.names, strays.count - NAMED_CHANNELS));
	else if (strays.count)
		warn(description, false, format_text("Not on electrodes: %s", strays.names));

	return 0;
}

/* Resampling corrects the chip's droop, but not a filter that another recorder's file has. */
static void describe_resampling(struct channel *channel, double from, double to)
{
	const char *low_pass = strstr(channel->filter, "LP:");
	double corner = RESAMPLING_CORNER * MIN(from, to);
	double earlier = low_pass ? strtod(low_pass + strlen("LP:"), NULL) : 0;
	const char *high_pass = strstr(channel->filter, "HP:") ?: "";
	char *text;

	if (earlier > 0 && !strstr(channel->filter, "sinc3"))
		corner = MIN(corner, earlier);

	text = format_text("Resampled from %g SPS, LP:%.1fHz %.*s", from, corner,
			   (int)strcspn(high_pass, " "), high_pass);
	text_copy_trimmed(channel->filter, sizeof(channel->filter), text);
	channel->resampled = true;
	free(text);
}

void describe_rate(struct description *description, struct montage *montage,
		   const struct setup *setup)
{
	description->rate = setup->resample ?: montage->rate;
	description->exact = setup->resample > 0;
	description->status_lag_ns = filter_delay_ns(montage->rate);

	for (int i = 0; i < montage->count; i++) {
		struct channel *channel = &montage->channels[i];

		if (montage->board)
			snprintf(channel->filter, sizeof(channel->filter),
				 "%sHP:DC LP:%.1fHz sinc3", channel->resampled ? "Resampled " : "",
				 SINC3_CORNER * montage->rate);
		if (setup->resample)
			describe_resampling(channel, montage->rate, setup->resample);
	}
}
