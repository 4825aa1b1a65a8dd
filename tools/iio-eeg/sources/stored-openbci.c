// SPDX-License-Identifier: GPL-2.0-only
/*
 * The OpenBCI GUI's text: comments, perhaps a line of names, and rows of a counter,
 * the channels in microvolts, and other columns that differ with the GUI's version.
 */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "sources/stored-text.h"

#define MAGIC			"%OpenBCI"
#define MOST_CELLS		(MAX_CHANNELS + 64)
#define COUNTER_VALUES		256
/* The one board whose counter does not count samples */
#define GANGLION_RATE		200
/* From which the counter's step is taken; with a Daisy, some versions count in twos. */
#define FIRST_ROWS		64
#define LONGEST_GAP_SECONDS	600
/* The years 2001 to 2096 */
#define LEAST_UNIX_SECONDS	1e9
#define MOST_UNIX_SECONDS	4e9

struct openbci {
	union {
		struct stored stored;
		struct stored_text text;
	};
	double rate;
	int channels;
	int columns;
	/* Which column has each, or 0 */
	int time_column;
	int marker_column;
	/* 0 if the counter tells nothing */
	int step;

	/* Of the newest row. A time that is lacking is NAN, and the counter starts as -1. */
	char *cells[MOST_CELLS];
	int num_cells;
	int counter;
	int advance;
	double seconds;
	int64_t lost_before;
	bool is_waiting;
};

/* Returns false if a comma without its space is among the channels: that is a decimal one. */
static bool split(struct openbci *file)
{
	char *rest = file->text.line;
	bool is_spaced = strstr(rest, ", ") == strchr(rest, ','), is_even = true;

	rest[strcspn(rest, "\r\n")] = '\0';
	for (file->num_cells = 0; rest && file->num_cells < MOST_CELLS; file->num_cells++) {
		char *cell = strsep(&rest, ",");

		if (file->num_cells && file->num_cells <= MAX(file->channels, 4))
			is_even &= (*cell == ' ') == is_spaced;
		file->cells[file->num_cells] = cell + strspn(cell, " ");
	}

	return is_even;
}

static void take_comment(struct openbci *file, const char *comment)
{
	const char *rate = text_after(comment, "%Sample Rate = ");
	const char *channels = text_after(comment, "%Number of channels = ");

	if (rate)
		file->rate = strtod(rate, NULL);
	if (channels)
		file->channels = (int)MIN(MAX(strtol(channels, NULL, 10), 0), MAX_CHANNELS + 1);
}

static void take_names(struct openbci *file)
{
	for (int i = 1; i < file->num_cells; i++) {
		if (!strcmp(file->cells[i], "Timestamp"))
			file->time_column = i;
		if (text_after(file->cells[i], "Marker"))
			file->marker_column = i;
	}
}

/* Splits the next line that is a row. Returns 1, or 0 at the end. */
static int find_row(struct openbci *file)
{
	int ret;

	while ((ret = stored_text_next(&file->text)) > 0) {
		const char *line = file->text.line;
		bool is_even;

		if (*line == '%' && !file->columns)
			take_comment(file, line);
		if (*line == '%' || !line[strspn(line, " \r\n")])
			continue;

		is_even = split(file);
		if (text_after(line, "Sample Index"))
			take_names(file);
		else if (is_even)
			return 1;
		else
			return stored_text_complain(&file->text, "it has decimal commas");
	}

	return ret;
}

/* Some versions have it in seconds, and some in milliseconds. */
static double unix_seconds(const struct openbci *file)
{
	int column = file->time_column ?: file->num_cells - 1;
	double time;

	if (column <= file->channels || column >= file->num_cells ||
	    !text_to_number(file->cells[column], &time))
		return NAN;

	time /= time > MOST_UNIX_SECONDS ? 1000 : 1;
	return time >= LEAST_UNIX_SECONDS && time <= MOST_UNIX_SECONDS ? time : NAN;
}

/* The times are of arrival, and come in bursts, so they only tell how often the counter wrapped. */
static int count_lost(struct openbci *file, double seconds_before)
{
	double by_time = (file->seconds - seconds_before) * file->rate * file->step;
	double wraps = (by_time - file->advance) / COUNTER_VALUES, lost;

	file->lost_before = 0;
	if (!file->step || file->advance <= file->step)
		return 0;

	lost = (file->advance + COUNTER_VALUES * round(fmax(wraps, 0))) / file->step - 1;
	if (lost > LONGEST_GAP_SECONDS * file->rate)
		return stored_text_complain(&file->text, "it follows a pause of over 10 minutes");

	file->lost_before = (int64_t)lost;
	return 0;
}

/* Reads all but the channels. Returns 1, or 0 at the end. */
static int read_row(struct openbci *file)
{
	double counter, seconds_before = file->seconds;
	int ret = find_row(file);

	if (ret <= 0)
		return ret;
	if (file->num_cells < file->columns && feof(file->text.in)) {
		stored_text_complain(&file->text, "it is cut off, and left out");
		return 0;
	}
	if (file->num_cells <= file->channels || !text_to_number(file->cells[0], &counter) ||
	    counter < 0)
		return stored_text_complain(&file->text, "expected a counter, and every channel");

	counter = fmod(counter, COUNTER_VALUES);
	file->advance = file->counter < 0 ? 0 :
			((int)counter - file->counter + COUNTER_VALUES) % COUNTER_VALUES;
	file->counter = (int)counter;
	file->seconds = unix_seconds(file);
	return count_lost(file, seconds_before) ?: 1;
}

static int take_channels(struct openbci *file)
{
	for (int i = 0; i < file->channels; i++)
		if (stored_text_take_value(&file->text, i, file->cells[i + 1]))
			return -1;

	return 0;
}

static int restart(struct openbci *file)
{
	file->counter = -1;
	return stored_text_rewind(&file->text);
}

/* The oldest files do not count their channels; they have at most five other columns. */
static int read_header(struct openbci *file)
{
	int ret = find_row(file);

	if (ret <= 0)
		return ret ?: fail("%s has no rows", file->stored.path);

	file->columns = file->num_cells;
	if (!file->channels)
		file->channels = file->columns > 16 ? 16 : file->columns > 8 ? 8 : 4;
	if (file->channels > MAX_CHANNELS)
		return fail("%s has too many channels: the limit is %d", file->stored.path,
			    MAX_CHANNELS);

	return stored_check_rate(&file->stored, file->rate) ?: restart(file);
}

static int find_step(struct openbci *file)
{
	int ones = 0, twos = 0, rows, ret = 0;

	for (rows = 0; rows < FIRST_ROWS && (ret = read_row(file)) > 0; rows++) {
		ones += file->advance == 1;
		twos += file->advance == 2;
	}

	if (file->rate != GANGLION_RATE && 2 * MAX(ones, twos) > rows)
		file->step = ones > twos ? 1 : 2;
	else if (ret >= 0)
		tell("%s: its counter does not show whether samples were lost", file->stored.path);

	return ret < 0 ? ret : restart(file);
}

static int take_marker(struct openbci *file)
{
	char text[32];
	double marker;

	if (!file->marker_column || file->marker_column >= file->num_cells ||
	    !text_to_number(file->cells[file->marker_column], &marker) || !marker)
		return 0;

	text_of_number(text, sizeof(text), marker, false);
	return stored_annotate(&file->stored, (struct annotation){
		.onset = (double)file->stored.frames, .text = text });
}

static int survey(struct openbci *file)
{
	struct stored *stored = &file->stored;
	int ret;

	for (; (ret = read_row(file)) > 0; stored->frames++) {
		if (!stored->frames && !isnan(file->seconds))
			stored->start_ns = llround(file->seconds * 1e6) * 1000;
		if (file->lost_before && stored_add_gap(stored, stored->frames, file->lost_before))
			return -1;

		stored->frames += file->lost_before;
		if (take_channels(file) || take_marker(file))
			return -1;
	}

	if (!ret && !stored->frames)
		return fail("%s has no rows", stored->path);

	return ret ?: restart(file);
}

static int read_frames(struct stored *stored, const struct montage *montage, struct row *chunk,
		       int frames)
{
	struct openbci *file = (struct openbci *)stored;

	for (int frame = 0; frame < frames; frame++) {
		if (!file->is_waiting && read_row(file) <= 0)
			return fail("%s has changed while it was read", stored->path);

		file->is_waiting = file->lost_before-- > 0;
		if (!file->is_waiting && take_channels(file))
			return -1;
		stored_text_put_frame(&file->text, montage, chunk, frame);
	}

	return 0;
}

bool stored_is_openbci(const char *path)
{
	char start[16] = "";
	FILE *in = fopen(path, "re");
	bool has_start = in && fgets(start, sizeof(start), in);

	if (in)
		fclose(in);
	return has_start && text_after(text_after(start, BYTE_ORDER_MARK) ?: start, MAGIC);
}

struct stored *stored_open_openbci(const char *path, struct montage *montage)
{
	struct openbci *file = allocate(1, sizeof(*file));

	file->stored = (struct stored){
		.read = read_frames, .close = stored_text_close, .starts_in_utc = true
	};
	if (stored_text_open(&file->text, path) || read_header(file) || find_step(file) ||
	    survey(file)) {
		stored_close(&file->stored);
		return NULL;
	}

	montage->rate = file->rate;
	montage->count = file->channels;
	for (int i = 0; i < file->channels; i++)
		montage->channels[i] = (struct channel){ .type = "EEG", .number = i };
	stored_text_find_ranges(&file->text, montage);

	tell("%s: only its EXG channels, times and markers are read", path);
	return &file->stored;
}
