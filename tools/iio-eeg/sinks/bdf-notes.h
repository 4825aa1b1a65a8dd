/* SPDX-License-Identifier: GPL-2.0-only */
/* A BDF's annotations, from when they are made until a record has room for them. */
#ifndef IIO_EEG_BDF_NOTES_H
#define IIO_EEG_BDF_NOTES_H

#include "base/bytes.h"
#include "pipeline/sample.h"
#include "sinks/bdf-header.h"

/* BioSig refuses a file with more than 254 different texts. */
#define MOST_TEXTS	251

/* With its onset, duration, marks and stand-in */
#define BDF_LONGEST_NOTE	(NOTE_BYTES + 64)

struct bdf_notes {
	const struct description *description;
	const struct bdf_plan *plan;
	/* As they will be written, each ended by a NUL; those before @taken are. */
	struct bytes lines;
	size_t taken;
	/* What the chips have reported, as notes that can still be merged */
	struct bytes reports;
	char *texts[MOST_TEXTS];
	int num_texts;
};

/* In bytes, but for reports */
static inline size_t bdf_notes_waiting(const struct bdf_notes *notes)
{
	return notes->lines.used - notes->taken;
}

/* Positions count from the file's first sample. */
void bdf_notes_add(struct bdf_notes *notes, const struct note *note);
void bdf_notes_add_gap(struct bdf_notes *notes, int64_t start, int64_t end, const char *text);
/* Begins a record's annotations, and returns the bytes used. */
size_t bdf_notes_stamp(const struct bdf_notes *notes, char *field, int64_t record);
/* Moves as many as fit into @room bytes, and returns the bytes used. */
size_t bdf_notes_take(struct bdf_notes *notes, char *field, size_t room);
/* No more will come, so reports need no longer leave room for them. */
void bdf_notes_end(struct bdf_notes *notes);
void bdf_notes_free(struct bdf_notes *notes);

#endif
