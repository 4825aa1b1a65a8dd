// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writes BDF+C. The file is valid after each record. MNE reads a discontinuous
 * file as if it were continuous, so gaps are filled, and annotated.
 */

#include <math.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/message.h"
#include "base/text.h"
#include "sinks/bdf-header.h"
#include "sinks/sinks.h"

/* An annotation's onset, duration, marks and stand-in */
#define TIMING_BYTES		64
/* Markers are refused when this much waits for room in a record. */
#define BACKLOG_BYTES		(128 << 10)
/* What is left at the end may go into the free room of so many records before. */
#define RECENT_RECORDS		256

/*
 * BioSig refuses a file with more than 254 different texts, but reads only the
 * first text of an annotation. So when they run short, a stand-in goes before
 * each new one. Remarks give way first, and some are kept for the texts that
 * call a stretch bad.
 */
#define TEXTS_WITH_REMARKS	200
#define TEXTS_WITH_MARKERS	246
#define TEXTS_WITH_BAD		251

struct bdf {
	struct sink sink;
	const struct description *description;
	struct output output;
	struct bdf_plan plan;
	char gap_note[NOTE_BYTES + 1];

	bool started;
	/* The index of the file's first sample; the other numbers count from there. */
	int64_t origin;
	int64_t records;
	int filled;
	unsigned char *record;
	struct sample *last;

	/* Annotations that wait for room in a record, each ended by a NUL */
	struct bytes backlog;
	size_t annotated_bytes[RECENT_RECORDS];
	long long refused;
	int64_t gap_start;
	int64_t gap_end;
	char *texts[TEXTS_WITH_BAD];
	int num_texts;
};

/* Prints the time that so many samples take, to the tenth of a microsecond that readers keep. */
static int print_seconds(const struct bdf *bdf, char *text, const char *before, double samples)
{
	long long ticks = llround(samples * (double)bdf->plan.duration_us * 10 / bdf->plan.samples);

	return sprintf(text, "%s%lld.%07lld", before, ticks / 10000000, ticks % 10000000);
}

/* Returns whether @text is, or can become, one of the first @most different ones. */
static bool admit_text(struct bdf *bdf, const char *text, int most)
{
	for (int i = 0; i < bdf->num_texts; i++)
		if (!strcmp(bdf->texts[i], text))
			return true;

	if (bdf->num_texts >= most)
		return false;

	bdf->texts[bdf->num_texts++] = format_text("%s", text);
	return true;
}

static const char *find_stand_in(struct bdf *bdf, enum note_kind kind, const char *text)
{
	if (text == bdf->gap_note)
		return "";
	if (kind == NOTE_REMARK)
		return admit_text(bdf, text, TEXTS_WITH_REMARKS) ? "" :
		       BDF_FOR_REMARK BDF_TEXT_MARK;

	return admit_text(bdf, text, kind == NOTE_SPAN && !strncmp(text, "BAD", 3) ?
				     TEXTS_WITH_BAD : TEXTS_WITH_MARKERS) ? "" :
	       BDF_FOR_EVENT BDF_TEXT_MARK;
}

static void annotate(struct bdf *bdf, enum note_kind kind, double position, double length,
		     const char *text)
{
	char *start = bytes_room(&bdf->backlog, TIMING_BYTES + NOTE_BYTES), *end = start;

	end += print_seconds(bdf, end, "+", position);
	if (length > 0)
		end += print_seconds(bdf, end, BDF_DURATION_MARK, length);
	end += sprintf(end, BDF_TEXT_MARK "%s%s" BDF_TEXT_MARK,
		       find_stand_in(bdf, kind, text), text);

	bdf->backlog.used += end + 1 - start;
}

static void bdf_note(struct sink *sink, const struct note *note)
{
	struct bdf *bdf = (struct bdf *)sink;
	double position = note->position - (double)bdf->origin;

	if (note->kind == NOTE_ONSET || note->kind == NOTE_MESSAGE)
		return;

	if (note->kind == NOTE_MARKER && bdf->backlog.used > BACKLOG_BYTES)
		bdf->refused++;
	else
		annotate(bdf, note->kind, MAX(position, 0), note->length + MIN(position, 0),
			 note->text);
}

static void end_gap(struct bdf *bdf)
{
	if (bdf->gap_end > bdf->gap_start)
		annotate(bdf, NOTE_SPAN, (double)bdf->gap_start,
			 (double)(bdf->gap_end - bdf->gap_start), bdf->gap_note);
	bdf->gap_start = bdf->gap_end;
}

/* When gaps come faster than a record can list them, one annotation spans several. */
static void add_to_gap(struct bdf *bdf, int64_t index)
{
	if (index != bdf->gap_end && bdf->backlog.used < bdf->plan.annotation_bytes / 2)
		end_gap(bdf);
	if (bdf->gap_start == bdf->gap_end)
		bdf->gap_start = index;
	bdf->gap_end = index + 1;
}

/* The size of as many of the backlog's first annotations as fit after @used bytes of a record's */
static size_t backlog_fitting(const struct bdf *bdf, size_t used)
{
	const struct bytes *backlog = &bdf->backlog;
	size_t taken = 0;

	while (taken < backlog->used &&
	       used + taken + strlen(backlog->data + taken) + 1 < bdf->plan.annotation_bytes)
		taken += strlen(backlog->data + taken) + 1;

	return taken;
}

static void fill_annotations(struct bdf *bdf, char *field)
{
	size_t used, taken;

	memset(field, 0, bdf->plan.annotation_bytes);
	used = print_seconds(bdf, field, "+", (double)(bdf->records * bdf->plan.samples));
	used += sprintf(field + used, BDF_TEXT_MARK BDF_TEXT_MARK) + 1;

	taken = backlog_fitting(bdf, used);
	if (taken)
		memcpy(field + used, bdf->backlog.data, taken);
	bytes_drop_first(&bdf->backlog, taken);
	bdf->annotated_bytes[bdf->records % RECENT_RECORDS] = used + taken;
}

/* An annotation may stand in any record, and one more record would add samples that never were. */
static int annotate_earlier_records(struct bdf *bdf)
{
	for (int64_t back = 1; back <= MIN(bdf->records, RECENT_RECORDS); back++) {
		size_t *used = &bdf->annotated_bytes[(bdf->records - back) % RECENT_RECORDS];
		size_t taken = backlog_fitting(bdf, *used);
		size_t from_end = (back - 1) * bdf_record_bytes(&bdf->plan) +
				  bdf->plan.annotation_bytes - *used;

		if (taken && output_patch(&bdf->output, bdf->output.bytes - (int64_t)from_end,
					  bdf->backlog.data, taken))
			return -1;

		bytes_drop_first(&bdf->backlog, taken);
		*used += taken;
	}

	return 0;
}

static int write_record(struct bdf *bdf)
{
	size_t data_bytes = (bdf->plan.channels + 1) * bdf->plan.signal_bytes;

	if (bdf->records == BDF_MAX_RECORDS)
		return fail("%s is as long as a BDF can be", bdf->output.path);

	end_gap(bdf);
	fill_annotations(bdf, (char *)bdf->record + data_bytes);
	bdf->filled = 0;
	if (output_append(&bdf->output, bdf->record, data_bytes + bdf->plan.annotation_bytes))
		return -1;

	bdf->sink.file_bytes = bdf->output.bytes;
	bdf->records++;
	if (bdf_update_header(&bdf->output, &bdf->plan, bdf->records,
			      bdf->sink.state ? bdf->sink.state->measured_rate : 0))
		return -1;

	return output_sync_now_and_then(&bdf->output);
}

/* A full record is written with the next sample, as its last one's notes are yet to come. */
static int add_sample(struct bdf *bdf, const struct sample *sample, bool missing)
{
	const struct bdf_plan *plan = &bdf->plan;
	unsigned char *at;

	if (bdf->filled == plan->samples && write_record(bdf))
		return -1;
	if (missing)
		add_to_gap(bdf, bdf->records * plan->samples + bdf->filled);

	at = bdf->record + (size_t)bdf->filled++ * BDF_SAMPLE_BYTES;
	for (int i = 0; i <= plan->channels; i++, at += plan->signal_bytes) {
		int32_t code = i == plan->channels ? (int32_t)sample->gpios :
			       MIN(MAX(sample->codes[i], -plan->most_code[i]), plan->most_code[i]);

		at[0] = code;
		at[1] = code >> 8;
		at[2] = code >> 16;
	}

	return 0;
}

static int start(struct bdf *bdf, int64_t index, int64_t time_ns)
{
	bdf->started = true;
	bdf->origin = index;

	return bdf_write_header(&bdf->output, &bdf->plan, bdf->description,
				wall_clock_at(bdf->description, time_ns));
}

static int bdf_sample(struct sink *sink, const struct sample *sample)
{
	struct bdf *bdf = (struct bdf *)sink;

	if (!bdf->started && start(bdf, sample->index, sample->time_ns))
		return -1;

	memcpy(bdf->last, sample, sample_bytes(bdf->plan.channels));
	return add_sample(bdf, sample, sample->missing);
}

/* The last record is filled up like a gap, and more follow if annotations find no room. */
static int finish(struct bdf *bdf)
{
	if (bdf->output.failed || (!bdf->started && start(bdf, 0, now_ns())))
		return -1;

	end_gap(bdf);
	do {
		while (bdf->filled < bdf->plan.samples)
			add_sample(bdf, bdf->last, true);
		if (write_record(bdf) || annotate_earlier_records(bdf))
			return -1;
	} while (bdf->backlog.used);

	return 0;
}

static int bdf_close(struct sink *sink)
{
	struct bdf *bdf = (struct bdf *)sink;
	int ret = finish(bdf);

	if (bdf->refused)
		tell("%s: %lld markers came faster than a BDF holds them, and are not in it",
		     bdf->output.path, bdf->refused);

	ret |= output_close(&bdf->output);
	while (bdf->num_texts)
		free(bdf->texts[--bdf->num_texts]);
	free(bdf->backlog.data);
	free(bdf->record);
	free(bdf->last);
	free(bdf);
	return ret;
}

struct sink *bdf_open(const struct acquisition *acquisition, const char *path)
{
	struct bdf *bdf = allocate(1, sizeof(*bdf));
	struct bdf_plan *plan = &bdf->plan;

	if (output_open(&bdf->output, path, acquisition->force)) {
		free(bdf);
		return NULL;
	}

	bdf->sink = (struct sink){ .sample = bdf_sample, .note = bdf_note, .close = bdf_close };
	bdf->description = acquisition->description;
	text_copy(bdf->gap_note, sizeof(bdf->gap_note), acquisition->gap_label ?: BDF_GAP);

	bdf_plan(plan, bdf->description);
	bdf->record = allocate(bdf_record_bytes(plan), 1);
	bdf->last = allocate(1, sample_bytes(plan->channels));

	return &bdf->sink;
}
