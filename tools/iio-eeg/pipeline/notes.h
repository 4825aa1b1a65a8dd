/* SPDX-License-Identifier: GPL-2.0-only */
/* Works out the notes that go with each sample. */
#ifndef IIO_EEG_NOTES_H
#define IIO_EEG_NOTES_H

#include "pipeline/join.h"
#include "pipeline/markers.h"
#include "pipeline/queue.h"
#include "pipeline/wording.h"
#include "quality/judge.h"

/* A change is noted at once; the next of its kind not before this. */
#define HOLD_OFF_SECONDS	0.2

/* A stretch that the judge has found; it is open while it has a text. */
struct stretch {
	int64_t from;
	bool was_told;
	char text[LABEL_BYTES + 16];
};

struct notes {
	const struct description *description;
	const struct join *join;
	struct markers *markers;
	/* The newest sample, where the notes go, and what they keep up to date */
	const struct sample *sample;
	struct batch *batch;
	struct state *state;

	int64_t first_ns;
	int64_t previous_ns;
	int64_t next_wall_clock;

	uint32_t flags[MAX_DEVICES];
	bool away[MAX_DEVICES];
	/* Samples that a changed register casts doubt on, until they are noted */
	int64_t suspect_from;
	int64_t suspect_until;
	/* Of a stretch of uncertain timing; the second is 0 if there is none. */
	int64_t uncertain_from;
	int64_t uncertain_until;
	int num_off;
	bool all_were_off;
	int64_t quiet_until[MAX_CHANNELS][2];
	/* Of a stretch in which an input has railed */
	int64_t railed_from[MAX_CHANNELS];
	int64_t railed_until[MAX_CHANNELS];
	bool has_railed[MAX_CHANNELS];
	int num_railed;
	bool all_have_railed;

	struct judge judge;
	struct stretch floating;
	struct stretch near_rail[MAX_CHANNELS];
	struct stretch copy[MAX_CHANNELS];
};

/* After each sample, and once more after the last */
void notes_follow(struct notes *notes);
void notes_finish(struct notes *notes);

/* Between notes.c, events.c and verdicts.c. @position and @length are in samples. */
__printf(5, 6) void notes_add(struct notes *notes, enum note_kind kind, double position,
			      double length, const char *format, ...);
void events_follow(struct notes *notes);
void events_finish(struct notes *notes);
void verdicts_follow(struct notes *notes);
void verdicts_finish(struct notes *notes);

/* At the newest sample, in a function that has @notes */
#define NOTE(kind, ...)	notes_add(notes, kind, (double)notes->sample->index, 0, __VA_ARGS__)

static inline int64_t hold_off(const struct notes *notes)
{
	return (int64_t)(HOLD_OFF_SECONDS * notes->description->rate);
}

#endif
