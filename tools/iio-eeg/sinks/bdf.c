// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writes BDF+C. The file is valid after each record. MNE reads a discontinuous
 * file as if it were continuous, so gaps are filled, and annotated.
 */

#include <math.h>
#include <stdlib.h>

#include "base/message.h"
#include "base/text.h"
#include "pipeline/wall-clock.h"
#include "sinks/bdf-widen.h"
#include "sinks/sinks.h"

/* A board's markers are refused when this much waits for room in a record. */
#define BACKLOG_BYTES		(16 << 20)
/* What is left at the end may go into the free room of so many records before. */
#define RECENT_RECORDS		256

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

	struct bdf_notes notes;
	size_t annotated_bytes[RECENT_RECORDS];
	long long refused;
	int64_t gap_start;
	int64_t gap_end;
};

static void bdf_note(struct sink *sink, const struct note *note)
{
	struct bdf *bdf = (struct bdf *)sink;
	double position = note->position - (double)bdf->origin;
	struct note part = *note;

	if (note->kind == NOTE_ONSET || note->kind == NOTE_MESSAGE)
		return;

	part.position = MAX(position, 0);
	part.length += MIN(position, 0);
	if (note->kind == NOTE_MARKER && !bdf->description->replayed &&
	    bdf_notes_waiting(&bdf->notes) > BACKLOG_BYTES)
		bdf->refused++;
	else
		bdf_notes_add(&bdf->notes, &part);
}

static void end_gap(struct bdf *bdf)
{
	if (bdf->gap_end > bdf->gap_start)
		bdf_notes_add_gap(&bdf->notes, bdf->gap_start, bdf->gap_end, bdf->gap_note);
	bdf->gap_start = bdf->gap_end;
}

/* When a board's gaps come faster than a record can list them, one annotation spans several. */
static void add_to_gap(struct bdf *bdf, int64_t index)
{
	if (index != bdf->gap_end &&
	    (bdf->description->replayed ||
	     bdf_notes_waiting(&bdf->notes) < bdf->plan.annotation_bytes / 2))
		end_gap(bdf);
	if (bdf->gap_start == bdf->gap_end)
		bdf->gap_start = index;
	bdf->gap_end = index + 1;
}

static char *annotations_of(const struct bdf *bdf)
{
	return (char *)bdf->record + (bdf->plan.channels + 1) * bdf->plan.signal_bytes;
}

static void fill_annotations(struct bdf *bdf)
{
	size_t room = bdf->plan.annotation_bytes, used;
	char *field = memset(annotations_of(bdf), 0, room);

	used = bdf_notes_stamp(&bdf->notes, field, bdf->records);
	used += bdf_notes_take(&bdf->notes, field + used, room - used);
	bdf->annotated_bytes[bdf->records % RECENT_RECORDS] = used;
}

/* An annotation may stand in any record. */
static int annotate_earlier_records(struct bdf *bdf)
{
	for (int64_t back = 1; back <= MIN(bdf->records, RECENT_RECORDS); back++) {
		size_t room = bdf->plan.annotation_bytes -
			      bdf->annotated_bytes[(bdf->records - back) % RECENT_RECORDS];
		size_t taken = bdf_notes_take(&bdf->notes, annotations_of(bdf), room);
		size_t from_end = (back - 1) * bdf_record_bytes(&bdf->plan) + room;

		if (taken && output_patch(&bdf->output, bdf->output.bytes - (int64_t)from_end,
					  annotations_of(bdf), taken))
			return -1;
	}

	return 0;
}

static int write_record(struct bdf *bdf)
{
	if (bdf->records == BDF_MAX_RECORDS)
		return fail("%s is as long as a BDF can be", bdf->output.path);

	end_gap(bdf);
	fill_annotations(bdf);
	bdf->filled = 0;
	if (output_append(&bdf->output, bdf->record, bdf_record_bytes(&bdf->plan)))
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

/* The last record is filled up like a gap. */
static int finish(struct bdf *bdf)
{
	if (bdf->output.failed || (!bdf->started && start(bdf, 0, now_ns())))
		return -1;

	end_gap(bdf);
	while (bdf->filled < bdf->plan.samples)
		add_sample(bdf, bdf->last, true);

	bdf_notes_end(&bdf->notes);
	if (write_record(bdf) || annotate_earlier_records(bdf))
		return -1;

	return bdf_notes_waiting(&bdf->notes) ?
	       bdf_widen(bdf->output.path, &bdf->notes, bdf->records) : 0;
}

static int bdf_close(struct sink *sink)
{
	struct bdf *bdf = (struct bdf *)sink;
	int ret = finish(bdf);

	if (bdf->refused)
		ret = fail("%s: %lld markers came faster than a BDF holds them, and are not in it",
			   bdf->output.path, bdf->refused);

	ret |= output_close(&bdf->output);
	bdf_notes_free(&bdf->notes);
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
	bdf->notes.description = bdf->description;
	bdf->notes.plan = plan;
	bdf->record = allocate(bdf_record_bytes(plan), 1);
	bdf->last = allocate(1, sample_bytes(plan->channels));

	return &bdf->sink;
}
