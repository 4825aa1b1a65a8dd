// SPDX-License-Identifier: GPL-2.0-only
/* The monitor as a sink: its history, its thread and its terminal. */

#include <curses.h>
#include <langinfo.h>
#include <locale.h>
#include <math.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/stop.h"
#include "base/text.h"
#include "base/thread.h"
#include "pipeline/markers.h"
#include "sinks/monitor.h"

/* Faster signals are averaged down to this; a terminal shows no more. */
#define DISPLAY_RATE		500
#define REDRAW_MS		100

struct monitor {
	struct sink sink;
	struct markers *markers;
	struct history history;
	struct view view;
	SCREEN *screen;
	pthread_t thread;
	atomic_bool closing;

	int decimation;
	int summed;
	double sums[MAX_CHANNELS];
};

static int monitor_sample(struct sink *sink, const struct sample *sample)
{
	struct monitor *monitor = (struct monitor *)sink;
	struct history *history = &monitor->history;
	const struct description *description = history->description;

	for (int i = 0; i < description->count; i++)
		monitor->sums[i] += sample->codes[i] * description->channels[i].uv_per_code;
	if (++monitor->summed < monitor->decimation)
		return 0;

	pthread_mutex_lock(&history->lock);
	for (int i = 0; i < description->count; i++) {
		history->uv[i][history->count % HISTORY_SAMPLES] =
			(float)(monitor->sums[i] / monitor->summed);
		monitor->sums[i] = 0;
	}
	history->count++;
	pthread_mutex_unlock(&history->lock);

	monitor->summed = 0;
	return 0;
}

static int monitor_flush(struct sink *sink)
{
	struct monitor *monitor = (struct monitor *)sink;

	pthread_mutex_lock(&monitor->history.lock);
	monitor->history.state = *sink->state;
	pthread_mutex_unlock(&monitor->history.lock);

	return 0;
}

static void monitor_note(struct sink *sink, const struct note *note)
{
	struct history *history = &((struct monitor *)sink)->history;

	if (note->kind == NOTE_REMARK || note->kind == NOTE_SPAN)
		return;

	/* It is held until the screen is given back. */
	if (note->kind == NOTE_MESSAGE)
		tell("%s", note->text);

	pthread_mutex_lock(&history->lock);
	snprintf(history->last_note, sizeof(history->last_note), "%s", note->text);
	pthread_mutex_unlock(&history->lock);
}

static void add_marker(struct monitor *monitor)
{
	char text[32];

	snprintf(text, sizeof(text), "Marker %d", ++monitor->view.markers);
	markers_put(monitor->markers, NOTE_MARKER, now_ns(), 0, text);
}

static void *show(void *data)
{
	struct monitor *monitor = data;

	while (!monitor->closing) {
		int64_t before_ns = clock_ns(CLOCK_MONOTONIC);
		int key = getch();

		/* A terminal that has hung up gives errors at once. */
		if (key == ERR && clock_ns(CLOCK_MONOTONIC) - before_ns < REDRAW_MS * 1000000 / 2)
			napms(REDRAW_MS);

		if (key == 'q')
			request_stop();
		else if (key == 'm')
			add_marker(monitor);
		else
			view_take_key(&monitor->view, key, monitor->history.description->count);

		view_draw(&monitor->view, &monitor->history);
	}

	return NULL;
}

static void release(struct monitor *monitor)
{
	if (monitor->screen) {
		endwin();
		delscreen(monitor->screen);
	}

	release_messages();
	free(monitor->history.uv);
	free(monitor);
}

static int monitor_close(struct sink *sink)
{
	struct monitor *monitor = (struct monitor *)sink;
	long long lost = sink->state->lost, uncertain = sink->state->uncertain;

	monitor->closing = true;
	pthread_join(monitor->thread, NULL);
	release(monitor);

	if (lost)
		tell("%lld frames were lost", lost);
	if (uncertain)
		tell("%lld frames were of uncertain timing", uncertain);
	return 0;
}

static int open_terminal(struct monitor *monitor)
{
	sigset_t resize;

	/* Only characters: numbers in files must not follow the locale. */
	setlocale(LC_CTYPE, "");
	/* Ctrl-Z would stop the recording with the screen. */
	signal(SIGTSTP, SIG_IGN);
	/* LINES and COLUMNS, which some programs export, would hide every resize. */
	unsetenv("LINES");
	unsetenv("COLUMNS");

	monitor->screen = newterm(NULL, stdout, stdin);
	if (!monitor->screen)
		return fail("cannot use the terminal '%s'; try TERM=xterm", getenv("TERM") ?: "");

	hold_messages();
	cbreak();
	noecho();
	curs_set(0);
	keypad(stdscr, true);
	timeout(REDRAW_MS);
	view_init(&monitor->view, !strcmp(nl_langinfo(CODESET), "UTF-8"));

	if (thread_start(&monitor->thread, "monitor", show, monitor))
		return -1;

	/* A resize is for the monitor's thread, and must not interrupt a read of the device. */
	sigemptyset(&resize);
	sigaddset(&resize, SIGWINCH);
	pthread_sigmask(SIG_BLOCK, &resize, NULL);
	return 0;
}

struct sink *monitor_open(const struct acquisition *acquisition, bool recording)
{
	const struct description *description = acquisition->description;
	struct monitor *monitor = allocate(1, sizeof(*monitor));
	struct history *history = &monitor->history;

	monitor->sink = (struct sink){
		.sample = monitor_sample, .note = monitor_note, .flush = monitor_flush,
		.close = monitor_close,
	};
	monitor->markers = acquisition->markers;
	monitor->decimation = (int)ceil(description->rate / DISPLAY_RATE);

	pthread_mutex_init(&history->lock, NULL);
	history->description = description;
	history->rate = description->rate / monitor->decimation;
	history->recording = recording;
	text_copy(history->last_note, sizeof(history->last_note), description->warnings[0] ?: "");
	history->uv = allocate(description->count, sizeof(*history->uv));

	if (open_terminal(monitor)) {
		release(monitor);
		return NULL;
	}

	return &monitor->sink;
}
