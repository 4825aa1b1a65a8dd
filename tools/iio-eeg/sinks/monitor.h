/* SPDX-License-Identifier: GPL-2.0-only */
/* The monitor has a further thread, which alone talks to the terminal, and waits for keys. */
#ifndef IIO_EEG_MONITOR_H
#define IIO_EEG_MONITOR_H

#include <pthread.h>

#include "sinks/sinks.h"

#define HISTORY_SAMPLES		16384

/* What the acquisition leaves for the screen */
struct history {
	/* Protects all but the next three, and is held only to copy */
	pthread_mutex_t lock;
	const struct description *description;
	double rate;
	bool recording;
	struct state state;
	char last_note[NOTE_BYTES + 1];
	int64_t count;
	/* A ring for each channel, in microvolts */
	float (*uv)[HISTORY_SAMPLES];
};

/* What the keys choose */
struct view {
	int scale;
	int time_base;
	int high_pass;
	int notch;
	int selected;
	int per_page;
	/* Columns for a label, and those before the traces */
	int label_width;
	int margin;
	bool no_spectrum;
	bool unicode;
	int markers;
};

void view_init(struct view *view, bool unicode);
void view_take_key(struct view *view, int key, int channels);
void view_draw(struct view *view, struct history *history);

#endif
