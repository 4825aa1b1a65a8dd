// SPDX-License-Identifier: GPL-2.0-only
/* Each electrode's impedance, calibrated and reported. */

#include <math.h>

#include "base/macros.h"
#include "base/message.h"
#include "base/output.h"
#include "base/text.h"
#include "commands/calibration.h"
#include "commands/commands.h"
#include "commands/electrodes.h"
#include "commands/fitting.h"

/* No board has so much in series, and many have so many ohms. */
#define MOST_SERIES_KOHM	1000

struct survey {
	const struct options *options;
	struct electrodes electrodes;
	struct calibration calibration;
};

static const char *const states[] = {
	[CONTACT_UNUSED] = "unused",
	[CONTACT_UNKNOWN] = "unknown",
	[CONTACT_OFF] = "off",
	[CONTACT_CONNECTED] = "connected",
	[CONTACT_DRY] = "dry",
	[CONTACT_HUMS] = "hums",
};

static void print_contact(const struct survey *survey, const struct contact *contact, double ratio)
{
	struct impedance own = contact_impedance(contact, ratio, survey->options->series_kohm);

	if (contact->state == CONTACT_HUMS)
		printf("     poor? Every channel has %.0f uV of mains hum", contact->hum_uv);
	else if (isnan(contact->kohm))
		printf("%9s%s", states[contact->state],
		       contact_is_on(contact) ? " (impedance not measured)" : "");
	else
		printf("%9.1f kOhm (%.1f to %.1f)%s%s", own.kohm, floor(own.least * 10) / 10,
		       ceil(own.most * 10) / 10, contact->rough ? ", roughly" : "",
		       contact->state == CONTACT_DRY ? ": dry, and rails under --lead-off" : "");

	putchar('\n');
	fflush(stdout);
}

static void print_json_contact(const struct survey *survey, const struct contact *contact,
			       double ratio)
{
	struct impedance own = contact_impedance(contact, ratio, survey->options->series_kohm);

	printf("\"state\": \"%s\", \"calibrated\": %s, \"rough\": %s, \"kohm\": ",
	       states[contact->state], ratio ? "true" : "false", contact->rough ? "true" : "false");
	if (isnan(contact->kohm))
		fputs("null, \"kohm_least\": null, \"kohm_most\": null}", stdout);
	else
		printf("%.3f, \"kohm_least\": %.3f, \"kohm_most\": %.3f}", own.kohm, own.least,
		       own.most);
}

static void print_json(const struct survey *survey)
{
	const struct electrodes *electrodes = &survey->electrodes;
	int rows = 0;

	fputs("{\"electrodes\": [", stdout);
	for (int i = 0; i < 2 * electrodes->montage.count; i++) {
		const struct channel *channel = &electrodes->montage.channels[i / 2];
		const struct contact *contact = &electrodes->inputs[i / 2][i % 2];

		if (contact->state == CONTACT_UNUSED)
			continue;

		printf("%s\n {\"channel\": %d, \"label\": ", rows++ ? "," : "", channel->number);
		text_put_json(stdout, channel->label);
		printf(", \"input\": \"%c\", ", "PN"[i % 2]);
		print_json_contact(survey, contact,
				   survey->calibration.ratio[channel->number][i % 2]);
	}

	fputs("],\n \"reference\": {", stdout);
	print_json_contact(survey, &electrodes->reference, 0);
	fputs(",\n \"bias\": {", stdout);
	print_json_contact(survey, &electrodes->bias, 0);
	puts("}");
}

static void print_shared(const struct survey *survey, const char *name,
			 const struct contact *contact)
{
	if (contact->state == CONTACT_UNUSED)
		return;

	printf("%-18s ", name);
	print_contact(survey, contact, 0);
}

static void print_ending(const struct survey *survey)
{
	const struct electrodes *electrodes = &survey->electrodes;

	print_shared(survey, "reference", &electrodes->reference);
	print_shared(survey, "bias", &electrodes->bias);

	if (electrodes->reference.state == CONTACT_OFF)
		puts("The reference electrode is off. It spoils every channel, and these figures.");
	if (!electrodes->has_way_back)
		printf("With no way back through a %s electrode, another input was tried.\n",
		       electrodes->bias.state == CONTACT_UNUSED ? "ground" : "bias");
	if (!survey->options->calibration)
		puts("The ranges allow for the chip's current, which --calibrate measures.");
}

static int refuse_series_resistor(double kohm)
{
	return refuse("--series-resistor is in kOhm, and the board cannot have %g of them.\n"
		      "If ohms were meant, give %gohm", kohm, kohm);
}

static int take_contact(struct survey *survey, int index, bool negative)
{
	const struct channel *channel = &survey->electrodes.montage.channels[index];
	const struct contact *contact = &survey->electrodes.inputs[index][negative];
	const struct options *options = survey->options;
	double *ratio = &survey->calibration.ratio[channel->number][negative];

	if (contact->state == CONTACT_UNUSED)
		return 0;

	if (!contact->rough && contact->kohm < CALIBRATION_LEAST * options->series_kohm) {
		tell("%s %c measures %.1f kOhm in all", channel->label, "PN"[negative],
		     contact->kohm);
		return refuse_series_resistor(options->series_kohm);
	}

	if (options->calibrate_kohm) {
		*ratio = contact->kohm / (options->calibrate_kohm + options->series_kohm);
		if (contact->rough || !(*ratio >= CALIBRATION_LEAST && *ratio <= CALIBRATION_MOST))
			return fail("%s %c does not measure %g kOhm: is the resistor on it,\n"
				    "and its other end on both the bias and the reference terminal?",
				    channel->label, "PN"[negative], options->calibrate_kohm);
	}

	if (!options->json) {
		printf("%-16s %c ", channel->label, "PN"[negative]);
		print_contact(survey, contact, *ratio);
	}
	return 0;
}

static int survey_all(struct survey *survey)
{
	struct electrodes *electrodes = &survey->electrodes;

	if (electrodes_begin(electrodes))
		return -1;

	for (int i = 0; i < electrodes->montage.count; i++)
		if (electrodes_measure(electrodes, i) || take_contact(survey, i, false) ||
		    take_contact(survey, i, true))
			return -1;

	if (electrodes_finish(electrodes))
		return -1;

	if (survey->options->json)
		print_json(survey);
	else
		print_ending(survey);
	return 0;
}

int command_impedance(struct board *board, const struct options *options)
{
	static struct survey survey;

	survey.options = options;
	if (options->series_kohm >= MOST_SERIES_KOHM)
		return refuse_series_resistor(options->series_kohm);

	if (options->calibrate_kohm ? output_check(options->calibration, options->force) :
	    options->calibration && calibration_load(&survey.calibration, board, options))
		return -1;

	if (electrodes_prepare(&survey.electrodes, board, options))
		return -1;
	if (options->live)
		return fitting_run(&survey.electrodes, &survey.calibration, options);

	if (survey_all(&survey))
		return -1;
	if (!options->calibrate_kohm)
		return 0;

	if (survey.electrodes.reference.state == CONTACT_OFF)
		return fail("the reference terminal must be joined to the resistors as well");

	return calibration_write(&survey.calibration, board, options);
}
