// SPDX-License-Identifier: GPL-2.0-only
/*
 * Annotations turn back into what they were made from: gaps into missing frames,
 * lead-off, clipping and uncertain timing into flags, and the rest into markers.
 * So they are carried across a change of labels or rate like those of a board.
 */

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bdf-format.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "pipeline/wall-clock.h"
#include "pipeline/wording.h"
#include "sources/file.h"
#include "sources/stored.h"
#include "tables/montage-table.h"

/* A paced replay sleeps no shorter. */
#define PACE_NS			NS_PER_MS
#define RATE_TOLERANCE		0.05
/* Time zones are multiples of this apart. */
#define ZONE_NS			(900 * NS_PER_SECOND)

struct file {
	struct source source;
	struct stored *stored;
	const struct montage *montage;
	struct markers *markers;
	const char *gap_label;
	bool paced;
	/* As in the file, before any were chosen or renamed */
	struct channel offered[MAX_OFFERED];
	int num_offered;

	int64_t first_ns;
	double period_ns;
	int64_t awake_ns;

	int next_annotation;
	int64_t gap_end;
	int64_t uncertain_end;
	int64_t railed_end[MAX_CHANNELS];
	uint32_t electrodes[MAX_STATUS_WORDS];

	/* A row of CHUNK_FRAMES for each channel, and one for Status */
	struct row *chunk;
};

static int by_onset(const void *first, const void *second)
{
	const struct annotation *a = first, *b = second;

	return (a->onset > b->onset) - (a->onset < b->onset) ?: a->order - b->order;
}

/* However short it is, a stretch keeps a frame. */
static void extend(int64_t *end, const struct annotation *annotation)
{
	*end = MAX(*end, llround(annotation->onset + fmax(annotation->length, 1)));
}

/* What is said of a channel that is not in use goes with it. */
static void take_channel_note(struct file *file, const struct annotation *annotation,
			      struct wording wording)
{
	for (int i = 0; i < file->source.codes; i++) {
		uint32_t bit = wording.negative ? STATUS_N_OFF(i % INPUTS_PER_CHIP) :
						  STATUS_P_OFF(i % INPUTS_PER_CHIP);

		if (file->montage->channels[i].number != wording.channel)
			continue;

		if (wording.kind == WORDING_RAILED)
			extend(&file->railed_end[i], annotation);
		else if (wording.kind == WORDING_LEAD_OFF)
			file->electrodes[i / INPUTS_PER_CHIP] |= bit;
		else
			file->electrodes[i / INPUTS_PER_CHIP] &= ~bit;
	}
}

static bool is_gap(const struct file *file, const struct annotation *annotation)
{
	const char *text = annotation->text;

	return annotation->length > 0 && (!strcmp(text, BDF_GAP) || !strcmp(text, "BAD_ACQ_SKIP") ||
					  (file->gap_label && !strcmp(text, file->gap_label)));
}

static void take_annotation(struct file *file, const struct annotation *annotation)
{
	static const enum note_kind kinds[] = {
		[WORDING_NONE] = NOTE_MARKER,
		[WORDING_REMARK] = NOTE_REMARK,
		[WORDING_UNCERTAIN] = NOTE_EVENT,
		[WORDING_VERDICT] = NOTE_MARKER,
	};
	struct wording wording = { .kind = WORDING_NONE };

	if (!annotation->is_marker)
		wording = wording_of(annotation->text, file->offered, file->num_offered,
				     file->stored->is_ours && annotation->onset < 1);

	if (is_gap(file, annotation))
		file->gap_end = MAX(file->gap_end, llround(annotation->onset + annotation->length));
	else if (wording.kind == WORDING_UNCERTAIN && annotation->length > 0)
		extend(&file->uncertain_end, annotation);
	else if (wording.kind >= WORDING_RAILED)
		take_channel_note(file, annotation, wording);
	else if (wording.kind != WORDING_VERDICT || !file->stored->is_ours)
		markers_put(file->markers, kinds[wording.kind],
			    file->first_ns + llround(annotation->onset * file->period_ns),
			    llround(annotation->length * file->period_ns), annotation->text);
}

/* Those that are nearer to frame @number than to the next; at the last, all that are left */
static void take_annotations(struct file *file, int64_t number)
{
	const struct stored *stored = file->stored;

	while (file->next_annotation < stored->num_annotations &&
	       (stored->annotations[file->next_annotation].onset < (double)number + 0.5 ||
		number == stored->frames - 1))
		take_annotation(file, &stored->annotations[file->next_annotation++]);
}

static void keep_pace(struct file *file, int64_t time_ns)
{
	if (!file->paced || time_ns <= file->awake_ns)
		return;

	source_will_wait(&file->source);
	file->awake_ns = MAX(time_ns, file->awake_ns + PACE_NS);
	while (now_ns() < file->awake_ns)
		sleep_until(file->awake_ns);
}

static int read_frame(struct file *file, struct frame *frame, int64_t number)
{
	struct stored *stored = file->stored;
	int at = (int)(number % CHUNK_FRAMES);
	uint32_t gpios;

	if (!at && stored->read(stored, file->montage, file->chunk,
				(int)MIN(CHUNK_FRAMES, stored->frames - number)))
		return -1;

	take_annotations(file, number);
	frame->time_ns = file->first_ns + llround((double)number * file->period_ns);
	frame->missing = number < file->gap_end;
	memset(frame->railed, 0, sizeof(frame->railed));
	for (int i = 0; i < file->source.codes; i++) {
		frame->codes[i] = file->chunk[i].codes[at];
		if (number < file->railed_end[i])
			frame->railed[i / INPUTS_PER_CHIP] |= 1 << i % INPUTS_PER_CHIP;
	}

	gpios = file->chunk[file->source.codes].codes[at];
	for (int chip = 0; chip < file->source.chips; chip++)
		frame->status[chip] = file->electrodes[chip] |
			(chip < CHIPS_IN_A_FILE ? gpios >> 4 * chip & STATUS_GPIOS : 0);
	if (number < file->uncertain_end)
		frame->status[0] |= STATUS_UNCERTAIN;

	keep_pace(file, frame->time_ns);
	return 0;
}

static int file_next(struct source *source, struct frame *frame, const struct frame *last)
{
	struct file *file = (struct file *)source;

	if (source->newest + 1 < source->end)
		return read_frame(file, frame, source->newest + 1);

	memcpy(frame, last, source->frame_bytes);
	frame->time_ns = file->first_ns + llround((double)(source->newest + 1) * file->period_ns);
	return 0;
}

static void file_close(struct source *source)
{
	struct file *file = (struct file *)source;

	stored_close(file->stored);
	free(file->chunk);
	free(file);
}

static void lay_out(struct file *file, struct montage *montage)
{
	for (int i = 0; i < montage->count; i++) {
		struct channel *channel = &montage->channels[i];

		channel->input = i;
		channel->chip = i / INPUTS_PER_CHIP;
		channel->chip_input = i % INPUTS_PER_CHIP;
	}

	file->source.codes = montage->count;
	file->source.chips = MAX(montage->channels[montage->count - 1].chip + 1, CHIPS_IN_A_FILE);
	file->source.rate = montage->rate;
	/* Only our own files say so, and those that were resampled to a rate are already flat. */
	file->source.has_droop = strstr(montage->channels[0].filter, "sinc3");
	file->chunk = allocate(montage->count + 1, sizeof(*file->chunk));
}

/* As in "EOG left", "ECG" and "EMG2", unless the file has said */
static void take_type(struct channel *channel)
{
	char *word = format_text("%s", channel->label), *end = word;

	while (isalpha((unsigned char)*end))
		end++;
	*end = '\0';

	if (!channel->typed && channel_type_named(word)) {
		channel->type = channel_type_named(word);
		channel->typed = true;
	}
	free(word);
}

/* As MNE does, it numbers all that share a label. */
static void number_twins(struct montage *montage, int first)
{
	char label[LABEL_BYTES], stem[LABEL_CHARS + 1], ending[16];
	int twins = 0, number = 0;

	memcpy(label, montage->channels[first].label, LABEL_BYTES);
	for (int i = first; i < montage->count; i++)
		twins += !strcmp(montage->channels[i].label, label);

	for (int i = first; *label && twins > 1 && i < montage->count; i++) {
		if (strcmp(montage->channels[i].label, label) != 0)
			continue;

		text_copy(stem, sizeof(stem) - sprintf(ending, "-%d", number++), label);
		snprintf(montage->channels[i].label, LABEL_BYTES, "%s%s", stem, ending);
	}
}

/* What lies outside the recording is cut off, or if all does, comes to its nearer end. */
static void order_annotations(struct stored *stored)
{
	double frames = (double)stored->frames;

	for (int i = 0; i < stored->num_annotations; i++) {
		struct annotation *annotation = &stored->annotations[i];
		double onset = fmin(fmax(annotation->onset, 0), frames);

		annotation->length += fmin(annotation->onset - onset, 0);
		annotation->length = fmin(fmax(annotation->length, 0), frames - onset);
		annotation->onset = onset;
	}

	if (stored->num_annotations)
		qsort(stored->annotations, stored->num_annotations, sizeof(struct annotation),
		      by_onset);
	if (stored->num_cut)
		tell("%s: %d annotations are cut to %d bytes", stored->path, stored->num_cut,
		     NOTE_BYTES);
}

static struct stored *open_stored(const char *path, struct montage *montage,
				  struct description *description)
{
	struct stored *stored;
	struct stat status;

	if (stat(path, &status) || access(path, R_OK)) {
		fail("cannot open %s: %s", path, strerror(errno));
		return NULL;
	}
	if (!S_ISREG(status.st_mode)) {
		fail("%s is no ordinary file", path);
		return NULL;
	}

	if (stored_is_openbci(path))
		stored = stored_open_openbci(path, montage);
	else if (text_has_extension(path, ".csv"))
		stored = stored_open_csv(path, montage);
	else
		stored = stored_open_bdf(path, montage, description);
	if (!stored)
		return NULL;

	if (!*description->part)
		text_copy(description->part, sizeof(description->part), "X");
	if (!(fabs(stored->measured_rate / montage->rate - 1) <= RATE_TOLERANCE))
		stored->measured_rate = 0;

	for (int i = 0; i < montage->count; i++) {
		take_type(&montage->channels[i]);
		number_twins(montage, i);
	}

	order_annotations(stored);
	return stored;
}

/* The first note of the wall clock has what a header lacks: the time zone, and which 02:30. */
static void find_start(const struct file *file, struct description *description)
{
	const struct stored *stored = file->stored;
	enum wall_clock clock = WALL_CLOCK_UNKNOWN;
	int64_t start_ns = stored->start_ns, later_ns = 0, zone_ns;

	for (int i = 0; clock == WALL_CLOCK_UNKNOWN && i < stored->num_annotations; i++) {
		const struct annotation *annotation = &stored->annotations[i];
		const char *text = text_after(annotation->text, WALL_CLOCK_NOTE);

		if (text && !annotation->is_marker)
			clock = wall_clock_parse(text, &start_ns);
		if (clock != WALL_CLOCK_UNKNOWN)
			later_ns = llround(annotation->onset * file->period_ns);
	}
	start_ns -= later_ns;

	if (stored->start_ns) {
		if (clock == WALL_CLOCK_UNKNOWN)
			clock = stored->starts_in_utc ? WALL_CLOCK_UTC : WALL_CLOCK_LOCAL;

		/* A note that is of up to a minute later is less exact than the header. */
		zone_ns = llround((double)(stored->start_ns - start_ns) / ZONE_NS) * ZONE_NS;
		if (later_ns && llabs(stored->start_ns - zone_ns - start_ns) < NS_PER_SECOND)
			start_ns = stored->start_ns - zone_ns;
		description->replay_zone_ns = stored->start_ns - start_ns;
	}

	description->wall_clock = clock;
	description->replay_wall_offset_ns = start_ns - file->first_ns;
}

struct source *file_open(struct montage *montage, struct description *description,
			 const struct setup *setup, const struct replay *replay)
{
	struct stored *stored = open_stored(replay->path, montage, description);
	struct frame *first;
	struct file *file;

	if (!stored)
		return NULL;

	file = allocate(1, sizeof(*file));
	file->stored = stored;
	file->num_offered = montage->count;
	memcpy(file->offered, montage->channels, montage->count * sizeof(*file->offered));

	file->source = (struct source){
		.next = file_next, .close = file_close, .label = replay->path
	};
	if (montage_select(montage, setup)) {
		file_close(&file->source);
		return NULL;
	}

	file->montage = montage;
	file->markers = replay->markers;
	file->gap_label = replay->gap_label;
	file->paced = replay->paced;
	lay_out(file, montage);
	file->period_ns = 1e9 / (stored->measured_rate ?: montage->rate);
	file->first_ns = now_ns();
	file->awake_ns = file->first_ns;

	description->channels = montage->channels;
	description->count = montage->count;
	description->origin = format_text("file/%s", basename(replay->path));
	description->replayed = true;
	description->rate_is_unknown = !stored->measured_rate;
	find_start(file, description);

	first = source_begin(&file->source, 0);
	file->source.end = stored->frames;
	if (!read_frame(file, first, 0))
		return &file->source;

	source_close(&file->source);
	return NULL;
}
