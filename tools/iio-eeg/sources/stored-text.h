/* SPDX-License-Identifier: GPL-2.0-only */
/* What recordings in text have in common. They are read twice: to survey, and to replay. */
#ifndef IIO_EEG_STORED_TEXT_H
#define IIO_EEG_STORED_TEXT_H

#include <stdio.h>

#include "sources/stored.h"

struct stored_text {
	struct stored stored;
	FILE *in;
	/* The newest line, with its end but with no byte order mark */
	long long number;
	char *line;
	char *buffer;
	/* The newest values, and the most that each has been */
	double uv[MAX_CHANNELS];
	double peak_uv[MAX_CHANNELS];
};

/* The caller fills in the rest of @text->stored. */
int stored_text_open(struct stored_text *text, const char *path);
void stored_text_close(struct stored *stored);
/* Returns 1, or 0 at the end. */
int stored_text_next(struct stored_text *text);
int stored_text_rewind(struct stored_text *text);
/* Says what is wrong with the newest line; returns -1. */
int stored_text_complain(const struct stored_text *text, const char *what);
int stored_text_take_value(struct stored_text *text, int channel, const char *cell);
/* After the survey: gives each channel the least of an ADS1299's ranges that holds it. */
void stored_text_find_ranges(const struct stored_text *text, struct montage *montage);
void stored_text_put_frame(const struct stored_text *text, const struct montage *montage,
			   struct row *chunk, int frame);

#endif
