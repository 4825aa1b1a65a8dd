// SPDX-License-Identifier: GPL-2.0-only
/* A line on standard error that shows how the acquisition goes, and how it went. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/message.h"
#include "sinks/sinks.h"

#define UPDATE_NS		(NS_PER_SECOND / 2)
#define NAMED_CHANNELS		2

struct progress {
	struct sink sink;
	const struct description *description;
	bool quiet;
	bool live;
	/* There is a line for it above the cursor. */
	bool has_line;
	bool has_greeted;
	int64_t updated_ns;
};

static bool is_off(const struct state *state, int channel)
{
	return state->off[channel][0] || state->off[channel][1];
}

static bool has_railed(const struct state *state, int channel)
{
	return state->railed[channel];
}

static void print_channels(const struct progress *progress, const char *heading,
			   bool (*is_meant)(const struct state *state, int channel))
{
	int count = 0;

	for (int i = 0; i < progress->description->count; i++)
		if (is_meant(progress->sink.state, i) && ++count <= NAMED_CHANNELS)
			fprintf(stderr, "%s %s", count > 1 ? "," : heading,
				progress->description->channels[i].label);

	if (count > NAMED_CHANNELS)
		fprintf(stderr, " and %d more", count - NAMED_CHANNELS);
}

static void print_state(const struct progress *progress)
{
	const struct state *state = progress->sink.state;
	long seconds = (long)((double)state->samples / progress->description->rate);

	fprintf(stderr, "%ld:%02ld:%02ld", seconds / 3600, seconds / 60 % 60, seconds % 60);
	if (state->file_bytes)
		fprintf(stderr, "  %.1f MB", (double)state->file_bytes / 1e6);
	fprintf(stderr, "  %lld frames lost", (long long)state->lost);
	if (state->uncertain)
		fprintf(stderr, "  %lld uncertain", (long long)state->uncertain);
	if (state->markers)
		fprintf(stderr, "  %lld marker%s", (long long)state->markers,
			state->markers > 1 ? "s" : "");
	print_channels(progress, "  off:", is_off);
	print_channels(progress, "  railed:", has_railed);
}

static void progress_note(struct sink *sink, const struct note *note)
{
	if (note->kind != NOTE_MESSAGE)
		return;

	tell("%s", note->text);
	((struct progress *)sink)->has_line = false;
}

static int progress_flush(struct sink *sink)
{
	struct progress *progress = (struct progress *)sink;

	if (!progress->live || now_ns() - progress->updated_ns < UPDATE_NS)
		return 0;

	if (!progress->has_greeted)
		fputs("Type a line to add a marker; Ctrl-C stops.\n", stderr);

	/* On the line above the cursor, which leaves that one for typing markers. */
	fputs(progress->has_line ? "\0337\033[A\r" : "\n\0337\033[A\r", stderr);
	print_state(progress);
	fputs("\033[K\0338", stderr);

	progress->has_greeted = true;
	progress->has_line = true;
	progress->updated_ns = now_ns();
	return 0;
}

static int progress_close(struct sink *sink)
{
	struct progress *progress = (struct progress *)sink;

	if (!progress->quiet && sink->state->samples) {
		print_state(progress);
		fputc('\n', stderr);
	}

	free(progress);
	return 0;
}

struct sink *progress_open(const struct acquisition *acquisition, bool quiet, bool has_terminal)
{
	struct progress *progress = allocate(1, sizeof(*progress));

	progress->sink = (struct sink){
		.note = progress_note, .flush = progress_flush, .close = progress_close
	};
	progress->description = acquisition->description;
	progress->quiet = quiet;
	progress->live = !quiet && has_terminal;
	progress->has_greeted = acquisition->description->replayed;

	return &progress->sink;
}
