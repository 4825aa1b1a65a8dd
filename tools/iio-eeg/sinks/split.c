// SPDX-License-Identifier: GPL-2.0-only
/* Files are cut by the count of samples, never by a clock, and only where a BDF record ends. */

#include <math.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "pipeline/wording.h"
#include "pipeline/wall-clock.h"
#include "sinks/bdf-header.h"
#include "sinks/split.h"

/* A file stays open this long after its last sample, for notes that come late. */
#define LATE_SECONDS	1.25
#define MAX_STRETCHES	(4 * MAX_CHANNELS)

struct split {
	struct sink sink;
	const struct description *description;
	struct series *series;
	int64_t record_samples;
	/* 0 for no end */
	int64_t file_samples;
	unsigned int signals_seen;

	struct sink *file;
	struct sink *previous;
	/* The index of the first sample in @previous and in @file, and of the next to come */
	int64_t previous_origin;
	int64_t origin;
	int64_t next;
	int64_t closed_bytes;

	/* Stretches that have not ended yet; one of unknown length is a NOTE_ONSET. */
	struct note stretches[MAX_STRETCHES];
	int num_stretches;
	/* The texts that said so, for the electrodes that are off */
	char off[2 * MAX_CHANNELS][NOTE_BYTES + 1];
	int num_off;
};

static atomic_uint signals;

static void on_signal(int number)
{
	(void)number;
	signals++;
}

void split_catch_signal(void)
{
	const struct sigaction action = { .sa_handler = on_signal, .sa_flags = SA_RESTART };

	sigaction(SIGUSR1, &action, NULL);
}

/* Gives the previous file that part of @note which lies in it. */
static void note_previous(struct split *split, const struct note *note)
{
	struct note part = *note;
	double most = (double)split->origin - note->position;
	double early = MAX((double)split->previous_origin - note->position, 0);

	if (!split->previous || most <= 0)
		return;

	if (note->kind == NOTE_ONSET)
		part.kind = NOTE_SPAN;
	part.length = note->kind == NOTE_ONSET ? most : MIN(note->length, most);
	if (part.kind == NOTE_SPAN && part.length <= early)
		return;

	part.position += early;
	part.length = MAX(part.length - early, 0);
	split->previous->note(split->previous, &part);
}

static void note_current(struct split *split, const struct note *note)
{
	struct note part = *note;
	double early = MAX((double)split->origin - note->position, 0);

	part.position += early;
	part.length = MAX(part.length - early, 0);
	split->file->note(split->file, &part);
}

static void follow_stretches(struct split *split, const struct note *note)
{
	bool is_open = note->kind == NOTE_ONSET && !text_after(note->text, "BAD");
	bool runs_on = note->length && note->position + note->length > (double)split->next;

	for (int i = split->num_stretches; i--;) {
		struct note *stretch = &split->stretches[i];

		if (stretch->kind == NOTE_ONSET ?
		    note->kind == NOTE_SPAN && !strcmp(note->text, stretch->text) :
		    stretch->position + stretch->length <= (double)split->next)
			*stretch = split->stretches[--split->num_stretches];
	}

	if ((is_open || runs_on) && split->num_stretches < MAX_STRETCHES)
		split->stretches[split->num_stretches++] = *note;
}

static void follow_electrodes(struct split *split, const struct note *note)
{
	const char *back = text_after(note->text, LEAD_ON_NOTE);

	for (int i = split->num_off; back && i--;)
		if (!strcmp(text_after(split->off[i], LEAD_OFF_NOTE), back))
			memmove(split->off[i], split->off[--split->num_off], sizeof(*split->off));

	if (text_after(note->text, LEAD_OFF_NOTE) && split->num_off < (int)ARRAY_SIZE(split->off))
		memcpy(split->off[split->num_off++], note->text, sizeof(*split->off));
}

static void split_note(struct sink *sink, const struct note *note)
{
	struct split *split = (struct split *)sink;

	if (!split->file)
		return;

	follow_stretches(split, note);
	if (note->kind == NOTE_EVENT)
		follow_electrodes(split, note);
	if (note->kind != NOTE_ONSET)
		note_previous(split, note);
	if (!split->previous || note->kind == NOTE_ONSET ||
	    note->position >= (double)split->origin ||
	    note->position + note->length > (double)split->origin)
		note_current(split, note);
}

static int close_previous(struct split *split)
{
	struct sink *previous = split->previous;

	if (!previous)
		return 0;

	for (int i = 0; i < split->num_stretches; i++)
		if (split->stretches[i].kind == NOTE_ONSET)
			note_previous(split, &split->stretches[i]);

	split->closed_bytes += previous->file_bytes;
	split->previous = NULL;
	return previous->close(previous);
}

/* Each file says for itself what the first was told, and where in the whole it lies. */
static void introduce(struct split *split, const struct sample *sample)
{
	struct note note = { NOTE_REMARK, (double)sample->index, 0, sample->time_ns, "" };

	snprintf(note.text, sizeof(note.text), CONTINUED_NOTE "%lld", (long long)sample->index);
	note_current(split, &note);

	text_copy(note.text, sizeof(note.text), split->description->occasion);
	if (*note.text)
		note_current(split, &note);

	for (char *const *warning = split->description->warnings; *warning; warning++) {
		text_copy(note.text, sizeof(note.text), *warning);
		note_current(split, &note);
	}

	note.kind = NOTE_EVENT;
	for (int i = 0; i < split->num_off; i++) {
		memcpy(note.text, split->off[i], sizeof(note.text));
		note_current(split, &note);
	}

	for (int i = 0; i < split->num_stretches; i++) {
		const struct note *stretch = &split->stretches[i];

		if (stretch->kind == NOTE_ONSET ||
		    stretch->position + stretch->length > (double)sample->index)
			note_current(split, stretch);
	}
}

static int begin_file(struct split *split, const struct sample *sample)
{
	if (close_previous(split))
		return -1;

	split->previous = split->file;
	split->previous_origin = split->origin;
	split->origin = sample->index;
	split->signals_seen = signals;
	split->file = split->series->next(split->series,
					  wall_clock_at(split->description, sample->time_ns));
	if (!split->file)
		return -1;

	split->file->state = split->sink.state;
	if (split->file->sample(split->file, sample))
		return -1;

	if (!split->previous)
		return 0;

	introduce(split, sample);
	return split->previous->notes_in_order ? close_previous(split) : 0;
}

static int split_sample(struct sink *sink, const struct sample *sample)
{
	struct split *split = (struct split *)sink;
	int64_t in_file = sample->index - split->origin;

	split->next = sample->index + 1;
	if (!split->file || (split->file_samples && in_file % split->record_samples == 0 &&
			     (in_file >= split->file_samples || signals != split->signals_seen)))
		return begin_file(split, sample);

	if ((double)in_file > LATE_SECONDS * split->description->rate && close_previous(split))
		return -1;

	return split->file->sample(split->file, sample);
}

static int split_flush(struct sink *sink)
{
	struct split *split = (struct split *)sink;
	struct sink *files[] = { split->previous, split->file };

	sink->file_bytes = split->closed_bytes;
	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		if (files[i] && files[i]->flush && files[i]->flush(files[i]))
			return -1;
		if (files[i])
			sink->file_bytes += files[i]->file_bytes;
	}

	return 0;
}

static int split_close(struct sink *sink)
{
	struct split *split = (struct split *)sink;
	int ret = close_previous(split);

	if (split->file)
		ret |= split->file->close(split->file);

	split->series->free(split->series);
	free(split);
	return ret;
}

struct sink *split_open(const struct acquisition *acquisition, struct series *series)
{
	double rate = acquisition->description->rate, seconds = acquisition->split;
	struct bdf_plan plan;
	struct split *split;

	if (!series)
		return NULL;

	split = allocate(1, sizeof(*split));
	split->sink = (struct sink){ .sample = split_sample, .note = split_note,
				     .flush = split_flush, .close = split_close };
	split->description = acquisition->description;
	split->series = series;
	if (!seconds)
		return &split->sink;

	bdf_plan(&plan, split->description);
	split->record_samples = plan.samples;
	split->file_samples = MAX(llround(seconds * rate / plan.samples), 1) * plan.samples;
	if (fabs((double)split->file_samples / rate / seconds - 1) > 0.01)
		tell("--split: files hold whole records, so each has %g s",
		     (double)split->file_samples / rate);

	return &split->sink;
}
