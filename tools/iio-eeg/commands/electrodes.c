// SPDX-License-Identifier: GPL-2.0-only
/*
 * One electrode at a time, as a loose one spoils the rest: its impedance by AC
 * lead-off, and whether it is off by DC, as a cable passes AC even then.
 *
 * An input is named by twice its channel's index, and 1 more for N.
 */

#include <complex.h>
#include <math.h>

#include "base/macros.h"
#include "base/message.h"
#include "base/stop.h"
#include "board/settings.h"
#include "commands/electrodes.h"
#include "quality/flaws.h"

/* Within the nanoamp ranges, whatever more the board allows */
#define MOST_NANOAMPS		100
/* Nothing rails here, and the noise is still worth only some ohms. */
#define GAIN			1
/* At the slowest rate, ac_31.2 has a period of this many samples, at any clock. */
#define PERIOD_SAMPLES		8
#define SAMPLES			(32 * PERIOD_SAMPLES)
#define TRIES			3

/* A loose pin with 10 nF of filter on it shows this much. */
#define MAY_BE_OFF_KOHM		500
/* Where DC cannot tell */
#define SURELY_OFF_KOHM		60000
/* With an ordinary offset, 6 nA rails gain 24 from about here. */
#define DRY_KOHM		20000
#define RAIL_AT_GAIN_24_UV	187500
/* An electrode this good adds no hum of its own that could reach the next figure. */
#define GOOD_KOHM		50
#define MUCH_HUM_UV		20

/* The data sheet has 20 %, and a real PiEEG-8 gave 77 % of its current (IONOFIELD's notes). */
#define CURRENT_DOUBT		0.25
/* Of a resistor that it was calibrated with, and of the measurement */
#define CALIBRATED_DOUBT	0.05

#define NO_INPUT		(-1)

static const struct contact unknown = { .state = CONTACT_UNKNOWN, .kohm = NAN };

static const struct channel *channel_of(const struct electrodes *electrodes, int input)
{
	return &electrodes->montage.channels[input / 2];
}

static struct contact *contact_of(struct electrodes *electrodes, int input)
{
	return &electrodes->inputs[input / 2][input % 2];
}

static int set_current(const struct electrodes *electrodes, int input, bool on)
{
	const struct channel *channel = channel_of(electrodes, input);

	return change_setting(channel->device, channel->input,
			      input % 2 ? "lead_off_sense_n" : "lead_off_sense_p", on ? "1" : "0");
}

/* The driver waits for the cable to charge. */
static int find_if_off(struct electrodes *electrodes, int input, bool *off)
{
	const struct channel *channel = channel_of(electrodes, input);
	char status[VALUE_BYTES];

	if (stop_requested())
		return fail("interrupted");

	if (change_setting(channel->device, WHOLE_DEVICE, "lead_off_frequency", "dc") ||
	    set_current(electrodes, input, true) ||
	    device_get(channel->device, channel->input, "lead_off_status", status))
		return -1;

	*off = strcmp(status, "connected");
	return set_current(electrodes, input, false);
}

/* The Hann window keeps out other tones, and drift. */
static double amplitude_uv(const double *uv, double cycles_per_sample)
{
	double complex sum = 0;

	for (int i = 0; i < SAMPLES; i++)
		sum += (uv[i] - uv[0]) * (1 - cos(2 * M_PI * i / SAMPLES)) *
		       cexp(-2 * M_PI * I * i * cycles_per_sample);

	return 2 * cabs(sum) / SAMPLES;
}

/* The fundamental of a square wave is 4/π of it, less the droop of the sinc³ filter. */
static double kohm_of(const double *uv, double nanoamps)
{
	double x = M_PI / PERIOD_SAMPLES;

	return amplitude_uv(uv, 1.0 / PERIOD_SAMPLES) / (4 / M_PI * pow(sin(x) / x, 3)) / nanoamps;
}

static void read_contact(const struct capture *capture, int index, double nanoamps,
			 struct contact *contact)
{
	const double *uv = capture->uv[index];

	*contact = (struct contact){
		.kohm = capture->railed[index] ? INFINITY : kohm_of(uv, nanoamps),
		.hum_uv = MAX(amplitude_uv(uv, 50 / capture->true_rate),
			      amplitude_uv(uv, 60 / capture->true_rate)),
	};
	for (int i = 0; i < SAMPLES; i++) {
		contact->offset_uv += uv[i] / SAMPLES;
		/* The second half's mean less the first's, over the time between them */
		contact->drift_uv_per_second += (i < SAMPLES / 2 ? -4 : 4) * uv[i] *
						capture->true_rate / SAMPLES / SAMPLES;
	}

	contact->state = contact->kohm > DRY_KOHM ? CONTACT_DRY : CONTACT_CONNECTED;
}

static int take_whole_capture(struct electrodes *electrodes, struct device *device)
{
	for (int try = 0; try < TRIES; try++) {
		if (capture_take(&electrodes->capture, &electrodes->montage, device, SAMPLES))
			return -1;
		if (!electrodes->capture.lost)
			return 0;
	}

	return fail("%s keeps losing frames", device->label);
}

/* P sources what N sinks, so a partner on the same side has its current reversed. */
static int set_partner(const struct electrodes *electrodes, int input, int partner, bool on)
{
	const struct channel *channel = channel_of(electrodes, partner);

	return change_setting(channel->device, channel->input, "lead_off_flip",
			      on && input % 2 == partner % 2 ? "1" : "0") ?:
	       set_current(electrodes, partner, on);
}

/* Fills in @found for the input, and then for its @partner if there is one. */
static int excite(struct electrodes *electrodes, int input, int partner, struct contact *found)
{
	struct device *device = channel_of(electrodes, input)->device;
	bool paired = partner != NO_INPUT;
	double nanoamps;

	if (device_get_number(device, WHOLE_DEVICE, "lead_off_current_nanoamp", &nanoamps) ||
	    change_setting(device, WHOLE_DEVICE, "lead_off_frequency", "ac_31.2") ||
	    (paired && set_partner(electrodes, input, partner, true)) ||
	    set_current(electrodes, input, true) || take_whole_capture(electrodes, device))
		return -1;

	read_contact(&electrodes->capture, input / 2, nanoamps, &found[0]);
	if (paired)
		read_contact(&electrodes->capture, partner / 2, nanoamps, &found[1]);

	return set_current(electrodes, input, false) ?:
	       paired ? set_partner(electrodes, input, partner, false) : 0;
}

static void mark_off(struct contact *contact)
{
	*contact = (struct contact){ .state = CONTACT_OFF, .kohm = NAN };
}

static int measure_alone(struct electrodes *electrodes, int input, struct contact *contact)
{
	bool off = false;

	if (excite(electrodes, input, NO_INPUT, contact) ||
	    (contact->kohm > MAY_BE_OFF_KOHM && find_if_off(electrodes, input, &off)))
		return -1;

	if (off || isinf(contact->kohm))
		mark_off(contact);
	return 0;
}

/* The chips of a chain share their settings, so a partner needs another place on its chip. */
static bool can_be_partner(struct electrodes *electrodes, int input, int partner)
{
	const struct channel *own = channel_of(electrodes, input);
	const struct channel *other = channel_of(electrodes, partner);
	enum contact_state state = contact_of(electrodes, partner)->state;

	return own->device == other->device && own->chip_input != other->chip_input &&
	       state != CONTACT_UNUSED && state != CONTACT_OFF;
}

static int measure_against_another(struct electrodes *electrodes, int input,
				   struct contact *contact)
{
	struct contact found[2];

	*contact = unknown;
	for (int partner = 0; partner < 2 * electrodes->montage.count; partner++) {
		if (!can_be_partner(electrodes, input, partner))
			continue;
		if (excite(electrodes, input, partner, found))
			return -1;

		if (found[0].kohm > SURELY_OFF_KOHM) {
			mark_off(contact);
			return 0;
		}
		if (found[1].kohm <= SURELY_OFF_KOHM) {
			*contact = found[0];
			contact->rough = true;
			return 0;
		}

		mark_off(contact_of(electrodes, partner));
	}

	/* With no way back at all, only one that is off shows for what it is. */
	if (excite(electrodes, input, NO_INPUT, found))
		return -1;
	if (found[0].kohm > SURELY_OFF_KOHM && electrodes->inputs[input / 2][!(input % 2)].state ==
					       CONTACT_UNUSED)
		mark_off(contact);
	return 0;
}

static int measure(struct electrodes *electrodes, int input, struct contact *contact)
{
	return electrodes->has_way_back ? measure_alone(electrodes, input, contact) :
					  measure_against_another(electrodes, input, contact);
}

int electrodes_measure(struct electrodes *electrodes, int index)
{
	struct contact *pair = electrodes->inputs[index];

	for (int side = 0; side < 2; side++)
		if (pair[side].state != CONTACT_UNUSED &&
		    measure(electrodes, 2 * index + side, &pair[side]))
			return -1;

	/* What is off does not follow the body, so the drop across the way back is measured too. */
	pair[0].rough |= pair[1].state == CONTACT_OFF;
	pair[1].rough |= pair[0].state == CONTACT_OFF;
	return 0;
}

/* With no way back, a single current takes the body to the rail, and any electrode seems off. */
int electrodes_begin(struct electrodes *electrodes)
{
	const struct montage *montage = &electrodes->montage;
	bool off = true;

	for (int input = 0; input < 2 * montage->count; input++) {
		*contact_of(electrodes, input) = unknown;
		if (!montage_has_electrode(channel_of(electrodes, input), input % 2))
			contact_of(electrodes, input)->state = CONTACT_UNUSED;
	}

	if (montage_give_way_back(montage))
		return -1;

	for (int input = 0; off && input < 2 * montage->count; input++) {
		electrodes->scout = input;
		if (contact_of(electrodes, input)->state != CONTACT_UNUSED &&
		    find_if_off(electrodes, input, &off))
			return -1;
	}

	electrodes->has_way_back = !off;
	return 0;
}

/* No source reaches SRB1, so it is known only by what it does to every channel. */
static void judge_srb1(struct electrodes *electrodes)
{
	int connected = 0, above = 0, below = 0;
	double least_hum_uv = INFINITY;

	for (int i = 0; i < electrodes->montage.count; i++) {
		const struct contact *contact = &electrodes->inputs[i][0];

		if (!contact_is_on(contact) || electrodes->inputs[i][1].state != CONTACT_UNUSED)
			continue;

		connected++;
		above += contact->offset_uv > RAIL_AT_GAIN_24_UV ||
			 contact->drift_uv_per_second > FLOATING_UV_PER_SECOND;
		below += contact->offset_uv < -RAIL_AT_GAIN_24_UV ||
			 contact->drift_uv_per_second < -FLOATING_UV_PER_SECOND;
		if (contact->kohm < GOOD_KOHM)
			least_hum_uv = MIN(least_hum_uv, contact->hum_uv);
	}

	if (2 * MAX(above, below) > connected) {
		electrodes->reference.state = CONTACT_OFF;
	} else if (electrodes->has_way_back && isfinite(least_hum_uv) &&
		   least_hum_uv > MUCH_HUM_UV) {
		electrodes->reference.state = CONTACT_HUMS;
		electrodes->reference.hum_uv = least_hum_uv;
	} else if (connected) {
		electrodes->reference.state = CONTACT_CONNECTED;
	}
}

/* SRB2 is each channel's positive input, so it is measured beside an electrode that is on. */
static int judge_reference(struct electrodes *electrodes)
{
	bool srb1 = false, srb2 = false;

	electrodes->reference = unknown;
	for (int i = 0; i < electrodes->montage.count; i++) {
		const struct contact *pair = electrodes->inputs[i];

		if (pair[0].state == CONTACT_UNUSED && contact_is_on(&pair[1]))
			return measure(electrodes, 2 * i, &electrodes->reference);

		srb1 |= pair[1].state == CONTACT_UNUSED;
		srb2 |= pair[0].state == CONTACT_UNUSED;
	}

	if (srb1)
		judge_srb1(electrodes);
	else if (!srb2)
		electrodes->reference.state = CONTACT_UNUSED;
	return 0;
}

static bool any_is_on(struct electrodes *electrodes)
{
	for (int input = 0; input < 2 * electrodes->montage.count; input++)
		if (contact_is_on(contact_of(electrodes, input)))
			return true;

	return false;
}

/* If the way back goes with the amplifier, it was the bias. If not, the chip's own test has one. */
static int judge_bias(struct electrodes *electrodes)
{
	const struct device *first = electrodes->montage.devices[0];
	char status[VALUE_BYTES] = "connected";
	bool lost_way_back = false;

	electrodes->bias = unknown;
	if (!device_offers(first, "bias_drive", "on")) {
		electrodes->bias.state = CONTACT_UNUSED;
		return 0;
	}
	if (!electrodes->has_way_back) {
		electrodes->bias.state = any_is_on(electrodes) ? CONTACT_OFF : CONTACT_UNKNOWN;
		return 0;
	}

	if (change_setting(first, WHOLE_DEVICE, "bias_drive", "off") ||
	    find_if_off(electrodes, electrodes->scout, &lost_way_back))
		return -1;

	if (!lost_way_back && (change_setting(first, WHOLE_DEVICE, "lead_off_frequency", "dc") ||
			       change_setting(first, WHOLE_DEVICE, "bias_lead_off", "on") ||
			       device_get(first, WHOLE_DEVICE, "bias_lead_off_status", status) ||
			       change_setting(first, WHOLE_DEVICE, "bias_lead_off", "off")))
		return -1;

	electrodes->bias.state = strcmp(status, "off") ? CONTACT_CONNECTED : CONTACT_OFF;
	return 0;
}

int electrodes_finish(struct electrodes *electrodes)
{
	if (judge_reference(electrodes))
		return -1;

	for (int input = 0; input < 2 * electrodes->montage.count; input++)
		contact_of(electrodes, input)->rough |= electrodes->reference.state == CONTACT_OFF;

	return judge_bias(electrodes);
}

/* The doubt is of all that the current went through, so it comes before the subtraction. */
struct impedance contact_impedance(const struct contact *contact, double ratio, double series_kohm)
{
	double kohm = contact->kohm / (ratio ?: 1);
	double doubt = ratio ? CALIBRATED_DOUBT : CURRENT_DOUBT;

	return (struct impedance){
		.kohm = MAX(kohm - series_kohm, 0),
		.least = MAX(kohm / (1 + doubt) - series_kohm, 0),
		.most = MAX(kohm / (1 - doubt) - series_kohm, 0),
	};
}

static int prepare(const struct device *device)
{
	if (!device_has(device, WHOLE_DEVICE, "lead_off_frequency"))
		return fail("%s: impedance needs a lead-off current, which the %s lacks",
			    device->label, device->name);

	return capture_prepare(device, GAIN) ?:
	       change_setting(device, WHOLE_DEVICE, "bias_drive", "off") ?:
	       change_setting(device, WHOLE_DEVICE, "bias_lead_off", "off") ?:
	       change_setting(device, EVERY_INPUT, "input_mux", "normal") ?:
	       change_setting(device, EVERY_INPUT, "lead_off_flip", "0") ?:
	       change_to_offered(device, WHOLE_DEVICE, "lead_off_threshold_percent", INFINITY) ?:
	       change_to_offered(device, WHOLE_DEVICE, "lead_off_current_nanoamp", MOST_NANOAMPS);
}

int electrodes_prepare(struct electrodes *electrodes, struct board *board,
		       const struct options *options)
{
	struct montage *montage = &electrodes->montage;

	if (montage_choose(montage, board, &options->setup))
		return -1;

	for (int i = 0; i < montage->num_devices; i++)
		if (prepare(montage->devices[i]))
			return -1;

	return montage_set_reference(montage, &options->setup);
}
