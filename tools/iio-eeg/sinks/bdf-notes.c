// SPDX-License-Identifier: GPL-2.0-only
/*
 * Markers, gaps and our few remarks go first. What the chips report can come in
 * floods, so it gets half of the room at most, and what then has to wait is
 * merged with its like.
 */

#include <math.h>
#include <stdlib.h>

#include "base/text.h"
#include "pipeline/wording.h"
#include "sinks/bdf-notes.h"

/*
 * BioSig reads only the first text of an annotation. So when different ones run
 * short, a stand-in goes before each new one. Remarks give way first, and some
 * are kept for the texts that call a stretch bad.
 */
#define TEXTS_WITH_REMARKS	200
#define TEXTS_WITH_MARKERS	246

/* Prints the time that so many samples take, to the tenth of a microsecond that readers keep. */
static int print_seconds(const struct bdf_plan *plan, char *text, const char *before,
			 double samples)
{
	long long ticks = llround(samples * (double)plan->duration_us * 10 / plan->samples);

	return sprintf(text, "%s%lld.%07lld", before, ticks / 10000000, ticks % 10000000);
}

/* Returns whether @text is, or can become, one of the first @most different ones. */
static bool admit_text(struct bdf_notes *notes, const char *text, int most)
{
	for (int i = 0; i < notes->num_texts; i++)
		if (!strcmp(notes->texts[i], text))
			return true;

	if (notes->num_texts >= most)
		return false;

	notes->texts[notes->num_texts++] = format_text("%s", text);
	return true;
}

static bool calls_bad(const struct note *note)
{
	return note->kind == NOTE_SPAN && text_after(note->text, "BAD");
}

static const char *find_stand_in(struct bdf_notes *notes, const struct note *note)
{
	if (note->kind == NOTE_REMARK)
		return admit_text(notes, note->text, TEXTS_WITH_REMARKS) ? "" :
		       BDF_FOR_REMARK BDF_TEXT_MARK;

	return admit_text(notes, note->text, calls_bad(note) ? MOST_TEXTS : TEXTS_WITH_MARKERS) ?
	       "" : BDF_FOR_EVENT BDF_TEXT_MARK;
}

/* Returns the size, with the NUL. @line has BDF_LONGEST_NOTE. */
static size_t spell(const struct bdf_notes *notes, char *line, const struct note *note,
		    const char *stand_in)
{
	const struct description *description = notes->description;
	char *end = line + print_seconds(notes->plan, line, "+", note->position);

	if (note->kind == NOTE_MARKER &&
	    wording_of(note->text, description->channels, description->count,
		       note->position < 1).kind)
		end = stpcpy(end, BDF_MARKER_DIGIT);
	if (note->length > 0)
		end += print_seconds(notes->plan, end, BDF_DURATION_MARK, note->length);
	end += sprintf(end, BDF_TEXT_MARK "%s%s" BDF_TEXT_MARK, stand_in, note->text);

	return end + 1 - line;
}

static void line_up(struct bdf_notes *notes, const struct note *note, const char *stand_in)
{
	char *line = bytes_room(&notes->lines, BDF_LONGEST_NOTE);

	notes->lines.used += spell(notes, line, note, stand_in);
}

void bdf_notes_add(struct bdf_notes *notes, const struct note *note)
{
	if (note->kind == NOTE_MARKER || note->kind == NOTE_REMARK || calls_bad(note))
		line_up(notes, note, find_stand_in(notes, note));
	else
		bytes_add(&notes->reports, note, sizeof(*note));
}

void bdf_notes_add_gap(struct bdf_notes *notes, int64_t start, int64_t end, const char *text)
{
	struct note note = { NOTE_SPAN, (double)start, (double)(end - start), 0, "" };

	text_copy(note.text, sizeof(note.text), text);
	line_up(notes, &note, "");
}

size_t bdf_notes_stamp(const struct bdf_notes *notes, char *field, int64_t record)
{
	size_t used = print_seconds(notes->plan, field, "+",
				    (double)(record * notes->plan->samples));

	return used + sprintf(field + used, BDF_TEXT_MARK BDF_TEXT_MARK) + 1;
}

static size_t take_lines(struct bdf_notes *notes, char *field, size_t room)
{
	size_t used = 0, size;

	for (; bdf_notes_waiting(notes); used += size, notes->taken += size) {
		size = strlen(notes->lines.data + notes->taken) + 1;
		if (used + size >= room)
			break;
		memcpy(field + used, notes->lines.data + notes->taken, size);
	}

	if (notes->taken >= bdf_notes_waiting(notes)) {
		bytes_drop_first(&notes->lines, notes->taken);
		notes->taken = 0;
	}

	return used;
}

/* That an electrode is off is merged with its return before; any other, with the same text. */
static bool is_like(const struct note *earlier, const struct note *later)
{
	const char *back = text_after(earlier->text, LEAD_ON_NOTE);
	const char *off = text_after(later->text, LEAD_OFF_NOTE);

	return off ? back && !strcmp(back, off) : !strcmp(earlier->text, later->text);
}

/* Leaves one note that spans all of its text. An electrode that flickers stays off. */
static void merge(struct bytes *reports, size_t first)
{
	struct note *all = (struct note *)reports->data;
	size_t kept = 0, like;

	for (size_t i = first; i < reports->used / sizeof(*all); i++) {
		const struct note note = all[i];

		for (like = 0; like < kept; like++)
			if (is_like(&all[like], &note))
				break;

		if (like == kept)
			all[kept++] = note;
		else if (strcmp(all[like].text, note.text) != 0)
			memmove(all + like, all + like + 1, (kept-- - like - 1) * sizeof(*all));
		else
			all[like].length = note.position + note.length - all[like].position;
	}

	reports->used = kept * sizeof(*all);
}

static size_t take_reports(struct bdf_notes *notes, char *field, size_t room)
{
	const struct note *reports = (struct note *)notes->reports.data;
	size_t used = 0, taken;
	char line[BDF_LONGEST_NOTE];

	for (taken = 0; taken < notes->reports.used / sizeof(*reports); taken++) {
		const struct note *note = &reports[taken];
		size_t size = spell(notes, line, note, find_stand_in(notes, note));

		if (used + size >= room)
			break;
		memcpy(field + used, line, size);
		used += size;
	}

	merge(&notes->reports, taken);
	return used;
}

size_t bdf_notes_take(struct bdf_notes *notes, char *field, size_t room)
{
	size_t used = take_lines(notes, field, room);

	return used + take_reports(notes, field + used, (room - used) / 2);
}

void bdf_notes_end(struct bdf_notes *notes)
{
	const struct note *reports = (struct note *)notes->reports.data;

	for (size_t i = 0; i < notes->reports.used / sizeof(*reports); i++)
		line_up(notes, &reports[i], find_stand_in(notes, &reports[i]));
	notes->reports.used = 0;
}

void bdf_notes_free(struct bdf_notes *notes)
{
	while (notes->num_texts)
		free(notes->texts[--notes->num_texts]);
	free(notes->lines.data);
	free(notes->reports.data);
}
