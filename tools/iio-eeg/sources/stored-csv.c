// SPDX-License-Identifier: GPL-2.0-only
/* A CSV as sinks/csv.c writes it. A first pass finds its rate, its ranges and its notes. */

#include <csv.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/csv-format.h"
#include "base/message.h"
#include "base/text.h"
#include "pipeline/wording.h"
#include "sources/stored-text.h"

/* time_s, Status and annotation */
#define OTHER_COLUMNS		3
#define MOST_COLUMNS		(MAX_CHANNELS + OTHER_COLUMNS)
#define TIME_RESOLUTION		0.0000001
#define FINEST_RATE_STEPS	1024

struct csv {
	union {
		struct stored stored;
		struct stored_text text;
	};

	/* The line's cells, each with a NUL, and where they start */
	struct bytes cells;
	size_t starts[MOST_COLUMNS];
	int num_cells;

	int channels;
	double time;
	/* A lost value stays as the one before. */
	bool missing;
	double status;

	double first_time;
	double first_step;
	/* The frame at which the present gap began, or -1 */
	int64_t gap_from;
};

static int complain(const struct csv *csv, const char *what)
{
	return stored_text_complain(&csv->text, what);
}

static void add_cell(void *text, size_t bytes, void *data)
{
	struct csv *csv = data;

	if (csv->num_cells < MOST_COLUMNS)
		csv->starts[csv->num_cells] = csv->cells.used;
	csv->num_cells++;
	bytes_add(&csv->cells, text, bytes);
	bytes_add(&csv->cells, "", 1);
}

static char *cell(const struct csv *csv, int column)
{
	return csv->cells.data + csv->starts[column];
}

/* Without the apostrophe that text_put_csv() puts before a formula */
static char *text_cell(const struct csv *csv, int column)
{
	char *text = cell(csv, column);

	return text + (*text == '\'' && text_starts_like_formula(text));
}

/* Splits the next line that is not blank. Returns 1, or 0 at the end. */
static int read_line(struct csv *csv)
{
	struct csv_parser parser;
	size_t bytes;
	bool sound;
	int ret;

	for (csv->num_cells = 0; !csv->num_cells;) {
		ret = stored_text_next(&csv->text);
		if (ret <= 0)
			return ret;

		bytes = strlen(csv->text.line);
		csv->cells.used = 0;
		csv_init(&parser, CSV_STRICT | CSV_STRICT_FINI);
		sound = csv_parse(&parser, csv->text.line, bytes, add_cell, NULL, csv) == bytes &&
			!csv_fini(&parser, add_cell, NULL, csv);
		csv_free(&parser);

		if (feof(csv->text.in) && csv->channels &&
		    (!sound || csv->num_cells < csv->channels + OTHER_COLUMNS)) {
			complain(csv, "it is cut off, and left out");
			return 0;
		}
		if (!sound)
			return complain(csv, "a quotation mark is out of place");
	}

	return 1;
}

/* Returns 1, or 0 at the end. */
static int read_row(struct csv *csv)
{
	int ret = read_line(csv);

	if (ret <= 0)
		return ret;
	if (csv->num_cells != csv->channels + OTHER_COLUMNS)
		return complain(csv, "it does not have as many cells as the header");

	if (!text_to_number(cell(csv, 0), &csv->time) ||
	    !text_to_number(cell(csv, csv->channels + 1), &csv->status) ||
	    csv->status < 0 || csv->status > MOST_STATUS)
		return complain(csv, "expected a time in seconds, and a Status from 0 to 131071");

	csv->missing = false;
	for (int i = 0; i < csv->channels; i++) {
		if (!*cell(csv, i + 1))
			csv->missing = true;
		else if (stored_text_take_value(&csv->text, i, cell(csv, i + 1)))
			return -1;
	}

	return 1;
}

static int read_header(struct csv *csv, struct montage *montage)
{
	int ret = read_line(csv), channels = csv->num_cells - OTHER_COLUMNS;

	if (ret < 0)
		return ret;
	if (channels < 1 || channels > MAX_CHANNELS || strcmp(cell(csv, 0), "time_s") != 0 ||
	    strcmp(cell(csv, channels + 1), "Status") != 0)
		return complain(csv, "expected time_s,CHANNELS,Status,annotation with commas");

	for (int i = 0; i < channels; i++) {
		montage->channels[i] = (struct channel){ .type = "EEG", .number = i };
		text_copy(montage->channels[i].label, LABEL_BYTES, text_cell(csv, i + 1));
	}

	montage->count = channels;
	csv->channels = channels;
	return 0;
}

/* A marker that came late is followed by how much earlier it belongs. */
static bool take_lateness(struct csv *csv, const char *text)
{
	struct stored *stored = &csv->stored;
	double seconds, *onset;
	char *end;

	if (*text != '(' || !stored->num_annotations || !stored->frames)
		return false;

	seconds = strtod(text + 1, &end);
	if (strcmp(end, CSV_EARLIER) != 0 || !(seconds > 0))
		return false;

	onset = &stored->annotations[stored->num_annotations - 1].onset;
	*onset = fmax(*onset - seconds * (double)stored->frames / (csv->time - csv->first_time), 0);
	return true;
}

static int take_note(struct csv *csv, char *text)
{
	struct annotation annotation = { .onset = (double)csv->stored.frames, .text = text };
	char *last = text + strlen(text) - 1;

	annotation.is_marker = *last == CSV_ESCAPE;
	if (annotation.is_marker)
		*last = '\0';
	else if (take_lateness(csv, text))
		return 0;
	else if (text_after(text, MEASURED_RATE_NOTE) && wording_of(text, NULL, 0, false).kind)
		csv->stored.measured_rate = strtod(text + strlen(MEASURED_RATE_NOTE), NULL);

	return stored_annotate(&csv->stored, annotation);
}

/* In the first row of a gap, the first note is the gap's label. */
static int take_notes(struct csv *csv, bool gap_begins)
{
	char *next = text_cell(csv, csv->channels + 2);

	for (char *text = next; next; text = next, gap_begins = false) {
		next = strstr(text, CSV_BETWEEN_NOTES);
		if (next) {
			*next = '\0';
			next += strlen(CSV_BETWEEN_NOTES);
		}

		if (*text && !gap_begins && take_note(csv, text))
			return -1;
	}

	return 0;
}

static int end_gap(struct csv *csv)
{
	int64_t from = csv->gap_from;

	csv->gap_from = -1;
	return from < 0 ? 0 : stored_add_gap(&csv->stored, from, csv->stored.frames - from);
}

static int survey_rows(struct csv *csv)
{
	double before = 0;
	int ret;

	for (; (ret = read_row(csv)) > 0; csv->stored.frames++) {
		if (!csv->stored.frames)
			csv->first_time = csv->time;
		else if (csv->stored.frames == 1)
			csv->first_step = csv->time - before;
		if (csv->stored.frames && !(fabs(csv->time - before - csv->first_step) <
					    csv->first_step / 2))
			return complain(csv, "its time is out of step; are rows missing?");
		before = csv->time;

		if (take_notes(csv, csv->missing && csv->gap_from < 0) ||
		    (!csv->missing && end_gap(csv)))
			return -1;
		if (csv->missing && csv->gap_from < 0)
			csv->gap_from = csv->stored.frames;
	}

	return ret ?: end_gap(csv);
}

/* The roundest that gives the last row's time */
static double find_rate(const struct csv *csv)
{
	double periods = (double)csv->stored.frames - 1, seconds = csv->time - csv->first_time;

	for (int steps = 1; steps <= FINEST_RATE_STEPS; steps *= 2) {
		double rate = round(periods / seconds * steps) / steps;

		if (fabs(periods / rate - seconds) <= TIME_RESOLUTION)
			return rate;
	}

	return periods / seconds;
}

static int read_frames(struct stored *stored, const struct montage *montage, struct row *chunk,
		       int frames)
{
	struct csv *csv = (struct csv *)stored;

	for (int frame = 0; frame < frames; frame++) {
		if (read_row(csv) <= 0)
			return fail("%s has changed while it was read", stored->path);

		stored_text_put_frame(&csv->text, montage, chunk, frame);
		chunk[montage->count].codes[frame] = (int32_t)csv->status;
	}

	return 0;
}

static int survey(struct csv *csv, struct montage *montage)
{
	struct stored *stored = &csv->stored;

	if (read_header(csv, montage) || survey_rows(csv))
		return -1;

	if (stored->frames < 2)
		return fail("%s has too few rows to tell its rate", stored->path);

	montage->rate = find_rate(csv);
	if (stored_check_rate(stored, montage->rate))
		return -1;

	stored_text_find_ranges(&csv->text, montage);
	return stored_text_rewind(&csv->text) || read_line(csv) < 0 ? -1 : 0;
}

static void close_csv(struct stored *stored)
{
	stored_text_close(stored);
	free(((struct csv *)stored)->cells.data);
}

struct stored *stored_open_csv(const char *path, struct montage *montage)
{
	struct csv *csv = allocate(1, sizeof(*csv));

	csv->stored = (struct stored){ .read = read_frames, .close = close_csv, .is_ours = true };
	csv->gap_from = -1;
	if (!stored_text_open(&csv->text, path) && !survey(csv, montage))
		return &csv->stored;

	stored_close(&csv->stored);
	return NULL;
}
