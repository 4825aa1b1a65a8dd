// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/ascii.h"
#include "base/memory.h"
#include "base/text.h"
#include "pipeline/wall-clock.h"
#include "sinks/bdf-header.h"

/* The EDF specification's advice */
#define MAX_RECORD_BYTES		61440
/* The rate itself is only known to six decimals. */
#define AS_GOOD_AS_EXACT		0.00000001
/* Room for the record's time stamp, and the longest annotation */
#define LEAST_ANNOTATION_SAMPLES	100
#define FIELD_DIGITS			7

__printf(3, 4) static void put(char *field, size_t bytes, const char *format, ...)
{
	char text[256], ascii[256];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	text_clean(text);
	text_to_ascii(ascii, sizeof(ascii), text);
	memset(field, ' ', bytes);
	memcpy(field, ascii, strnlen(ascii, bytes));
}

#define PUT(field, ...)		put(field, sizeof(field), __VA_ARGS__)

static int count_signals(const struct bdf_plan *plan)
{
	return plan->channels + 2;
}

/*
 * Readers work the rate out from a record's duration, of which the header has
 * six decimals. So take the longest record whose duration is exact in them,
 * and of those, one that divides a second if there is any.
 */
static void plan_duration(struct bdf_plan *plan, double rate)
{
	int room = MAX_RECORD_BYTES / BDF_SAMPLE_BYTES;
	double least_error = INFINITY;

	room = MIN(room / count_signals(plan),
		   (room - LEAST_ANNOTATION_SAMPLES) / (plan->channels + 1));
	for (int samples = MAX(MIN(room, (int)rate), 1); samples > 0; samples--) {
		double us = samples * 1e6 / rate;
		double error = MAX(fabs(round(us) / us - 1), AS_GOOD_AS_EXACT);

		if (rate == round(rate) && (int)rate % samples)
			error += AS_GOOD_AS_EXACT;
		if (error < least_error) {
			least_error = error;
			plan->samples = samples;
			plan->duration_us = llround(us);
		}
	}
}

/* The physical limit has few digits, so the digital one is fitted to it. */
static void plan_range(struct bdf_plan *plan, int index, const struct channel *channel)
{
	double uv = channel->uv_per_code * (channel->rail + 1.0), unit = bdf_range_unit(uv);
	long code;

	plan->most_uv[index] = MIN(floor(uv / unit + 0.000001), pow(10, FIELD_DIGITS) - 1) * unit;
	code = lround(plan->most_uv[index] / channel->uv_per_code);
	plan->most_code[index] = (int32_t)MAX(MIN(code, BDF_DIGITAL_MAX), 1);
}

void bdf_plan(struct bdf_plan *plan, const struct description *description)
{
	plan->channels = description->count;
	plan_duration(plan, description->rate);
	plan->signal_bytes = (size_t)plan->samples * BDF_SAMPLE_BYTES;

	/* FieldTrip wants every signal to be of one length, the annotations too. */
	plan->annotation_bytes = (size_t)MAX(plan->samples, LEAST_ANNOTATION_SAMPLES) *
				 BDF_SAMPLE_BYTES;

	for (int i = 0; i < plan->channels; i++)
		plan_range(plan, i, &description->channels[i]);
}

struct signal {
	const char *label;
	const char *origin;
	const char *unit;
	const char *filter;
	double physical_max;
	long digital_max;
	size_t bytes;
};

static void describe_signal(const struct bdf_plan *plan, char *header, int index,
			    const struct signal *signal)
{
	/* The annotations' range is fixed by the standard, and is not symmetric. */
	bool annotations = index == count_signals(plan) - 1;
	char fields[BDF_FIELDS][FIELD_BYTES] = { "" };

	snprintf(fields[BDF_LABEL], FIELD_BYTES, "%s", signal->label);
	snprintf(fields[BDF_TRANSDUCER], FIELD_BYTES, "%s", signal->origin);
	snprintf(fields[BDF_UNIT], FIELD_BYTES, "%s", signal->unit);
	snprintf(fields[BDF_PHYSICAL_MIN], FIELD_BYTES, "%.7g", -signal->physical_max);
	snprintf(fields[BDF_PHYSICAL_MAX], FIELD_BYTES, "%.7g", signal->physical_max);
	snprintf(fields[BDF_DIGITAL_LEAST], FIELD_BYTES, "%ld", -signal->digital_max - annotations);
	snprintf(fields[BDF_DIGITAL_MOST], FIELD_BYTES, "%ld", signal->digital_max);
	snprintf(fields[BDF_FILTERS], FIELD_BYTES, "%s", signal->filter);
	snprintf(fields[BDF_SAMPLES], FIELD_BYTES, "%zu", signal->bytes / BDF_SAMPLE_BYTES);

	for (enum bdf_field field = 0; field < BDF_FIELDS; field++)
		put(header + bdf_field_offset(field, index, count_signals(plan)),
		    bdf_field_bytes(field), "%s", fields[field]);
}

static void describe_signals(const struct bdf_plan *plan, char *header,
			     const struct description *description)
{
	for (int i = 0; i < plan->channels; i++) {
		const struct channel *channel = &description->channels[i];
		char *origin = format_text("%s%s%s", channel->typed ? channel->type : "",
					   channel->typed ? BDF_AFTER_TYPE : "", channel->origin);
		char label[LABEL_CHARS + 1];

		name_to_ascii(label, sizeof(label), channel->label);
		describe_signal(plan, header, i, &(struct signal){
			label, origin, "uV", channel->filter, plan->most_uv[i],
			plan->most_code[i], plan->signal_bytes });
		free(origin);
	}

	describe_signal(plan, header, plan->channels, &(struct signal){
		BDF_STATUS, BDF_STATUS_ORIGIN, "", "", BDF_DIGITAL_MAX, BDF_DIGITAL_MAX,
		plan->signal_bytes });
	describe_signal(plan, header, plan->channels + 1, &(struct signal){
		BDF_ANNOTATIONS, "", "", "", 1, BDF_DIGITAL_MAX, plan->annotation_bytes });
}

/*
 * The standard has the start's fraction of a second in the first record's time
 * stamp, but BioSig then puts every annotation that much too late. So it is text.
 */
static void describe_start(struct bdf_header *header, const struct description *description,
			   int64_t start_ns)
{
	static const char months[] = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC";
	struct tm start;
	long fraction_ns = wall_clock_local(description, start_ns, &start);

	/* A board with no clock starts in 1970, and the header's years in 1985. */
	if (start.tm_year < 85) {
		start = (struct tm){ .tm_year = 85, .tm_mday = 1 };
		fraction_ns = 0;
	}

	PUT(header->recording, "Startdate %02d-%.3s-%d X X %.11s " BDF_FRACTION "0.%06ds%s%s%s%s",
	    start.tm_mday, &months[3L * start.tm_mon], 1900 + start.tm_year, description->part,
	    (int)(fraction_ns / 1000),
	    *description->reference ? " " BDF_REFERENCE : "", description->reference,
	    *description->bias ? " " BDF_BIAS : "", description->bias);
	PUT(header->date, "%02d.%02d.%02d", start.tm_mday, start.tm_mon + 1, start.tm_year % 100);
	PUT(header->time, "%02d.%02d.%02d", start.tm_hour, start.tm_min, start.tm_sec);
}

/* Spaces part the subfields, so the standard has underscores within one. */
static void describe_patient(struct bdf_header *header, const struct description *description)
{
	char *code = format_text("%s", *description->subject ? description->subject : "X");

	for (char *space = code; (space = strchr(space, ' '));)
		*space = '_';
	PUT(header->patient, "%s X X X", code);
	free(code);
}

int bdf_write_header(struct output *output, const struct bdf_plan *plan,
		     const struct description *description, int64_t start_ns)
{
	int bytes = bdf_field_offset(BDF_FIELDS, 0, count_signals(plan));
	struct bdf_header *header = allocate(bytes, 1);
	int ret;

	memcpy(header->magic, BDF_MAGIC, sizeof(header->magic));
	describe_patient(header, description);
	describe_start(header, description, start_ns);
	PUT(header->header_bytes, "%d", bytes);
	PUT(header->kind, "BDF+C");
	PUT(header->records, "0");
	PUT(header->record_seconds, "%.6f", (double)plan->duration_us / 1e6);
	PUT(header->signals, "%d", count_signals(plan));
	describe_signals(plan, (char *)header, description);

	ret = output_append(output, header, bytes);
	free(header);
	return ret;
}

int bdf_update_header(struct output *output, const struct bdf_plan *plan, int64_t records,
		      double measured_rate)
{
	struct bdf_header header;
	char origin[FIELD_BYTES - 1];

	PUT(header.records, "%lld", (long long)records);
	if (output_patch(output, offsetof(struct bdf_header, records), header.records,
			 sizeof(header.records)))
		return -1;

	if (!measured_rate)
		return 0;

	PUT(origin, BDF_STATUS_ORIGIN ", " BDF_MEASURED_RATE "%.4f SPS", measured_rate);
	return output_patch(output, bdf_field_offset(BDF_TRANSDUCER, plan->channels,
						     count_signals(plan)), origin, sizeof(origin));
}
