// SPDX-License-Identifier: GPL-2.0-only
/* The survey for a person: a row for each rate, with the worst of its devices. */

#include <math.h>

#include "base/macros.h"
#include "report/survey.h"

/* A very late edge can look like an extra one, so a few say nothing of the wire. */
#define RINGING_SHARE	0.01

/* A figure that is not known is NAN. */
struct row {
	double rate;
	bool refused;
	bool broke_off;
	double frames;
	double lost;
	double extra;
	double missing;
	double damaged;
	double resets;
	double overflowed;
	double least_latency_us;
	double most_latency_us;
	double usual_read_us;
	double longest_read_us;
	/* The reads of all devices, in all but their worst moments */
	double bus_us;
	double ppm;
};

static double figure(const json_t *object, const char *name)
{
	const json_t *value = json_object_get(object, name);

	return json_is_number(value) ? json_number_value(value) : NAN;
}

static void add_device(struct row *row, const json_t *result)
{
	const json_t *latency = json_object_get(result, "latency_ns");
	const json_t *read = json_object_get(result, "read_ns");
	double ppm = figure(result, "oscillator_ppm");

	row->frames += figure(result, "frames");
	row->lost += figure(result, "lost");
	row->extra += figure(result, "edges_extra");
	row->missing += figure(result, "edges_missing");
	row->damaged += figure(result, "reads_damaged") + figure(result, "frames_corrupt");
	row->resets += figure(result, "chip_resets");
	row->overflowed += figure(result, "frames_overflowed");
	row->least_latency_us = fmin(row->least_latency_us, figure(latency, "least") / 1000);
	row->most_latency_us = fmax(row->most_latency_us, figure(latency, "most") / 1000);
	row->usual_read_us = fmax(row->usual_read_us, figure(read, "median") / 1000);
	row->longest_read_us = fmax(row->longest_read_us, figure(read, "most") / 1000);
	row->bus_us += figure(read, "p99") / 1000;
	if (!(fabs(ppm) <= fabs(row->ppm)))
		row->ppm = ppm;
}

static struct row make_row(const json_t *trial)
{
	struct row row = {
		.rate = figure(trial, "rate"),
		.refused = json_is_true(json_object_get(trial, "refused")),
		.broke_off = json_is_true(json_object_get(trial, "broke_off")),
		.least_latency_us = NAN, .most_latency_us = NAN,
		.usual_read_us = NAN, .longest_read_us = NAN, .ppm = NAN,
	};
	const json_t *results = json_object_get(trial, "devices");

	for (size_t i = 0; i < json_array_size(results); i++)
		add_device(&row, json_array_get(results, i));

	return row;
}

static bool is_carried(const struct row *row)
{
	return !row->refused && !row->broke_off && !row->lost;
}

static void print_span(FILE *out, double from_us, double to_us)
{
	char text[32] = "-";

	if (!isnan(from_us))
		snprintf(text, sizeof(text), "%.0f-%.0f", from_us, to_us);
	fprintf(out, " %10s", text);
}

static void print_row(FILE *out, const struct row *row)
{
	fprintf(out, "%6.5g %6.2f %6.0f %7.0f %7.0f", row->rate, 100 * row->lost / row->frames,
		row->extra, row->missing, row->damaged);
	print_span(out, row->least_latency_us, row->most_latency_us);
	print_span(out, row->usual_read_us, row->longest_read_us);
	fprintf(out, " %+7.2f  %s\n", row->ppm / 1e4,
		is_carried(row) ? "carried" : row->refused ? "refused" :
		row->broke_off ? "broke off" : "loses");
}

/* Where the times are not known, either may be the cause. */
static void advise(FILE *out, const struct row *row)
{
	double period_us = 1e6 / row->rate;
	bool slow_reads = !(row->bus_us < period_us / 2);
	bool late = !(row->most_latency_us < period_us / 4);
	bool unsound = row->damaged || row->resets || row->broke_off || row->overflowed;

	fprintf(out, "For %.5g SPS:\n", row->rate);
	if (row->damaged)
		fputs("- Reads are damaged. Shorten the wires, or lower the overlay's speed=.\n",
		      out);
	if (row->resets || row->broke_off)
		fputs("- The chip stopped. Check its supply, and the wires of RESET and DRDY.\n",
		      out);
	if (row->overflowed)
		fputs("- This program was held up. Stop whatever keeps the computer busy.\n", out);
	if (slow_reads && !row->damaged)
		fputs("- Make reads quicker: raise SCLK (the overlay's speed=), and up to a Pi 4,\n"
		      "  put core_freq_fixed=1 in config.txt.\n", out);
	if (late || (!slow_reads && !unsound))
		fputs("- Make interrupts prompter: choose the cpufreq governor \"performance\",\n"
		      "  a kernel that preempts, and keep other interrupts off DRDY's CPU.\n", out);
	if (row->refused)
		fputs("- Or give --frame-check relaxed, which records what it can.\n", out);
}

void survey_print(FILE *out, const json_t *trials, bool bus_limits)
{
	size_t count = json_array_size(trials), next = 0;
	double carried = 0, extra = 0;
	struct row row;

	if (!count)
		return;

	fputs("         lost  extra missing damaged    latency       read   clock\n"
	      "   SPS      %  edges   edges   reads         us         us       %\n", out);
	for (size_t i = 0; i < count; i++) {
		row = make_row(json_array_get(trials, i));
		print_row(out, &row);
		extra = fmax(extra, row.extra / row.frames);
		if (is_carried(&row)) {
			carried = row.rate;
			next = i + 1;
		}
	}

	if (carried)
		fprintf(out, "\nThis board carries %.5g SPS. ", carried);
	else
		fputs("\nThis board carries no rate that was tried. ", out);

	if (next < count) {
		row = make_row(json_array_get(trials, next));
		advise(out, &row);
	} else {
		fputs(bus_limits ? "For more, raise SCLK (the overlay's speed=).\n" : "\n", out);
	}

	if (extra > RINGING_SHARE)
		fputs("DRDY has extra edges: shorten its wire, and keep it away from SCLK.\n", out);
}
