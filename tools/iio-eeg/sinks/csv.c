// SPDX-License-Identifier: GPL-2.0-only
/* Writes a row for each sample, in microvolts. Lost values are empty cells. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/csv-format.h"
#include "base/message.h"
#include "base/output.h"
#include "base/text.h"
#include "pipeline/wall-clock.h"
#include "pipeline/wording.h"
#include "sinks/sinks.h"

#define GAP_NOTE	"BAD_ACQ_SKIP"
/* At most, so that catching up takes no great memory */
#define ROWS_PER_WRITE	1024

struct csv {
	struct sink sink;
	const struct description *description;
	struct output output;
	char gap_note[NOTE_BYTES + 1];
	/* Rows, until the next flush. The last one waits for its notes. */
	FILE *rows;
	char *text;
	size_t bytes;
	bool row_is_open;
	int64_t index;
	struct bytes notes;
	bool in_gap;
	int64_t first_index;
	/* The first row has its time, as no header does: this, unless a note brings it. */
	char *start;
};

/* printf() would take longer than all the rest of a recording. */
static void put_fixed(FILE *out, long long units, int decimals)
{
	char digits[32], *at = digits + sizeof(digits);

	for (long long rest = llabs(units); rest || decimals >= 0; rest /= 10) {
		*--at = (char)('0' + rest % 10);
		if (!--decimals)
			*--at = '.';
	}

	if (units < 0)
		*--at = '-';
	fwrite(at, 1, digits + sizeof(digits) - at, out);
}

static void add_note(struct csv *csv, const char *text)
{
	if (csv->notes.used)
		bytes_add(&csv->notes, CSV_BETWEEN_NOTES, strlen(CSV_BETWEEN_NOTES));

	for (; *text; text++)
		bytes_add(&csv->notes, text_after(text, " |") ? &(char){ CSV_ESCAPE } : text, 1);
}

static bool reads_like_ours(const struct csv *csv, const char *text)
{
	const struct description *description = csv->description;

	return (*text == '(' && strstr(text, CSV_EARLIER)) ||
	       wording_of(text, description->channels, description->count,
			  csv->index == csv->first_index).kind;
}

static void forget_start(struct csv *csv)
{
	free(csv->start);
	csv->start = NULL;
}

static void csv_note(struct sink *sink, const struct note *note)
{
	struct csv *csv = (struct csv *)sink;
	double late = (double)csv->index - note->position;
	char text[64];

	if (note->kind == NOTE_SPAN || note->kind == NOTE_MESSAGE)
		return;

	if (note->kind == NOTE_REMARK && text_after(note->text, WALL_CLOCK_NOTE))
		forget_start(csv);
	add_note(csv, note->text);
	if (note->kind == NOTE_MARKER && reads_like_ours(csv, note->text))
		bytes_add(&csv->notes, &(char){ CSV_ESCAPE }, 1);

	/* A marker that was slow to come finds its own row written. */
	if (note->kind == NOTE_MARKER && late >= 1) {
		snprintf(text, sizeof(text), "(%.6f" CSV_EARLIER, late / csv->description->rate);
		add_note(csv, text);
	}
}

static void end_row(struct csv *csv)
{
	if (!csv->row_is_open)
		return;

	if (csv->start) {
		add_note(csv, WALL_CLOCK_NOTE);
		bytes_add(&csv->notes, csv->start, strlen(csv->start));
		forget_start(csv);
	}

	if (csv->notes.used) {
		bytes_add(&csv->notes, "", 1);
		text_put_csv(csv->rows, csv->notes.data);
	}

	fputc('\n', csv->rows);
	csv->notes.used = 0;
	csv->row_is_open = false;
}

static int csv_flush(struct sink *sink)
{
	struct csv *csv = (struct csv *)sink;
	int ret;

	end_row(csv);
	if (fflush(csv->rows))
		return fail("out of memory");

	ret = output_append(&csv->output, csv->text, csv->bytes);
	fseek(csv->rows, 0, SEEK_SET);
	sink->file_bytes = csv->output.bytes;

	return ret ?: output_sync_now_and_then(&csv->output);
}

static int csv_sample(struct sink *sink, const struct sample *sample)
{
	struct csv *csv = (struct csv *)sink;
	const struct description *description = csv->description;

	end_row(csv);
	if (sample->index % ROWS_PER_WRITE == ROWS_PER_WRITE - 1 && csv_flush(sink))
		return -1;

	put_fixed(csv->rows, llround((double)sample->index / description->rate * 1e7), 7);
	for (int i = 0; i < description->count; i++) {
		const struct channel *channel = &description->channels[i];

		fputc(',', csv->rows);
		if (!(sample->missing & 1U << channel->member))
			put_fixed(csv->rows, llround(sample->codes[i] * channel->uv_per_code * 1e4),
				  4);
	}
	fprintf(csv->rows, ",%u,", sample->gpios);
	csv->row_is_open = true;
	csv->index = sample->index;
	if (csv->first_index < 0) {
		csv->first_index = sample->index;
		csv->start = wall_clock_print(description,
					      wall_clock_at(description, sample->time_ns));
	}

	if (sample->missing && !csv->in_gap)
		add_note(csv, csv->gap_note);
	csv->in_gap = sample->missing;

	return 0;
}

static int csv_close(struct sink *sink)
{
	struct csv *csv = (struct csv *)sink;
	int ret = csv_flush(sink);

	ret |= output_close(&csv->output);
	fclose(csv->rows);
	free(csv->text);
	free(csv->notes.data);
	free(csv);
	return ret;
}

struct sink *csv_open(const struct acquisition *acquisition, const char *path)
{
	const struct description *description = acquisition->description;
	struct csv *csv = allocate(1, sizeof(*csv));

	if (output_open(&csv->output, path, acquisition->force)) {
		free(csv);
		return NULL;
	}

	csv->sink = (struct sink){
		.sample = csv_sample, .note = csv_note, .flush = csv_flush, .close = csv_close,
		.notes_in_order = true,
	};
	csv->description = description;
	csv->first_index = -1;
	text_copy(csv->gap_note, sizeof(csv->gap_note),
		  acquisition->gap_label ?: GAP_NOTE);
	csv->rows = open_text(&csv->text, &csv->bytes);

	fputs("time_s", csv->rows);
	for (int i = 0; i < description->count; i++) {
		fputc(',', csv->rows);
		text_put_csv(csv->rows, description->channels[i].label);
	}
	fputs(",Status,annotation\n", csv->rows);

	return &csv->sink;
}
