// SPDX-License-Identifier: GPL-2.0-only
/* Notes that go by time: markers, the wall clock and the true rate. */

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/text.h"
#include "pipeline/notes.h"
#include "pipeline/wall-clock.h"

#define WALL_CLOCK_SECONDS	60
/* The rate is stated here as well as at the end, for a recording that is cut off. */
#define EARLY_RATE_SECONDS	10

static double period_ns(const struct notes *notes)
{
	return 1e9 / (notes->state->measured_rate ?: notes->description->rate);
}

static void add(struct notes *notes, struct note *note, const char *text)
{
	text_copy(note->text, sizeof(note->text), text);
	batch_add_note(notes->batch, note);
}

void notes_add(struct notes *notes, enum note_kind kind, double position, double length,
	       const char *format, ...)
{
	struct note note = { kind, position, length, notes->sample->time_ns, "" };
	char text[2 * NOTE_BYTES];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	note.time_ns += llround((position - (double)notes->sample->index) * period_ns(notes));
	add(notes, &note, text);
}

/* Between the last two samples, or for one that came late, by the rate. */
static void place_marker(struct notes *notes, const struct marker *marker)
{
	const struct sample *sample = notes->sample;
	bool between = sample->index && marker->time_ns >= notes->previous_ns;
	double step_ns = between ? (double)(sample->time_ns - notes->previous_ns) :
			 period_ns(notes);
	double position = (double)sample->index -
			  (double)(sample->time_ns - marker->time_ns) / step_ns;
	struct note note = {
		.kind = marker->kind,
		.position = MIN(MAX(position, 0), (double)sample->index + 1),
		.length = (double)marker->duration_ns / period_ns(notes),
		.time_ns = marker->time_ns,
	};

	notes->state->markers += marker->kind == NOTE_MARKER;
	add(notes, &note, marker->text);
}

/* A marker goes with the sample that is nearest to it. */
static void place_markers(struct notes *notes, double periods_ahead)
{
	int64_t until_ns = notes->sample->time_ns + (int64_t)(periods_ahead * period_ns(notes));
	struct marker marker;

	while (markers_take(notes->markers, until_ns, &marker))
		place_marker(notes, &marker);
}

static void note_wall_clock(struct notes *notes)
{
	int64_t ns = wall_clock_at(notes->description, notes->sample->time_ns);
	char *text = wall_clock_print(notes->description, ns);

	notes_add(notes, NOTE_REMARK, (double)notes->sample->index, 0, WALL_CLOCK_NOTE "%s", text);
	free(text);
	notes->next_wall_clock += llround(WALL_CLOCK_SECONDS * notes->description->rate);
}

static void note_rate(struct notes *notes)
{
	const struct description *description = notes->description;

	if (!description->exact && !description->replayed && notes->state->measured_rate)
		notes_add(notes, NOTE_REMARK, (double)notes->sample->index, 0,
			  MEASURED_RATE_NOTE "%.4f SPS", notes->state->measured_rate);
}

static void note_start(struct notes *notes)
{
	const struct channel *channels = notes->description->channels;
	const struct join *join = notes->join;

	notes->first_ns = notes->sample->time_ns;
	if (*notes->description->occasion)
		notes_add(notes, NOTE_REMARK, 0, 0, "%s", notes->description->occasion);
	for (char *const *warning = notes->description->warnings; *warning; warning++)
		notes_add(notes, NOTE_REMARK, 0, 0, "%s", *warning);

	for (int i = 0; i < join->count; channels += join->sources[i++]->codes)
		if (!notes->description->exact && join->sources[i]->has_own_clock)
			notes_add(notes, NOTE_REMARK, 0, 0,
				  "Channels of %s from %s on: resampled to the clock of %s",
				  join->sources[i]->label, channels->label,
				  join->sources[0]->label);
}

void notes_follow(struct notes *notes)
{
	const struct sample *sample = notes->sample;

	if (!sample->index)
		note_start(notes);
	else if (!sample->missing && !notes->description->rate_is_unknown)
		notes->state->measured_rate = (double)sample->index * 1e9 /
					      (double)(sample->time_ns - notes->first_ns);

	if (sample->index >= notes->next_wall_clock && !notes->description->replayed)
		note_wall_clock(notes);
	if (sample->index == (int64_t)(EARLY_RATE_SECONDS * notes->description->rate))
		note_rate(notes);

	place_markers(notes, 0.5);
	events_follow(notes);
	verdicts_follow(notes);
	notes->previous_ns = sample->time_ns;
}

void notes_finish(struct notes *notes)
{
	/* The last sample lasts a period, and a file may have notes at its very end. */
	notes->previous_ns = INT64_MAX;
	place_markers(notes, 1.001);
	events_finish(notes);
	verdicts_finish(notes);
	note_rate(notes);
}
