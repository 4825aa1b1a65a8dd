/* SPDX-License-Identifier: GPL-2.0-only */
/* A stored recording, in whichever format, as file.c replays it. */
#ifndef IIO_EEG_STORED_H
#define IIO_EEG_STORED_H

#include "board/montage.h"

#define CHUNK_FRAMES	1024
/* MNE keeps so many bits of a trigger. */
#define MOST_STATUS	0x1ffff

struct row {
	int32_t codes[CHUNK_FRAMES];
};

struct annotation {
	/* In frames */
	double onset;
	double length;
	int order;
	/* Its writer has said so, as it reads like one of our own notes. */
	bool is_marker;
	char *text;
};

struct stored {
	/* The next @frames: a row of @chunk for each channel left in @montage, then Status */
	int (*read)(struct stored *stored, const struct montage *montage, struct row *chunk,
		    int frames);
	void (*close)(struct stored *stored);

	const char *path;
	/* iio-eeg wrote it. */
	bool is_ours;
	int64_t frames;
	/* 0 if the file does not say */
	double measured_rate;
	/* The header's time of day since 1970, or 0; and whether it is known to be UTC */
	bool starts_in_utc;
	int64_t start_ns;
	struct annotation *annotations;
	int num_annotations;
	/* Of those, the ones whose text did not fit */
	int num_cut;
};

/* Up to @bytes of UTF-8 or else Latin-1, as clean and trimmed text */
void stored_decode(char *text, size_t size, const char *raw, size_t bytes);
/* Keeps a copy of the text, unless that is empty. */
int stored_annotate(struct stored *stored, struct annotation annotation);
int stored_add_gap(struct stored *stored, int64_t first, int64_t frames);
int stored_check_rate(const struct stored *stored, double rate);
void stored_close(struct stored *stored);

/* Each offers the file's channels in @montage, and fills in what it says of the recording. */
struct stored *stored_open_bdf(const char *path, struct montage *montage,
			       struct description *description);
struct stored *stored_open_csv(const char *path, struct montage *montage);
struct stored *stored_open_openbci(const char *path, struct montage *montage);
bool stored_is_openbci(const char *path);

#endif
