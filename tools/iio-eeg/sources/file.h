/* SPDX-License-Identifier: GPL-2.0-only */
/* A stored recording as a source, in place of a board. */
#ifndef IIO_EEG_FILE_H
#define IIO_EEG_FILE_H

#include "board/montage.h"
#include "pipeline/markers.h"
#include "pipeline/source.h"

struct replay {
	const char *path;
	/* Marks gaps, beside the usual texts; may be NULL */
	const char *gap_label;
	/* Where the file's markers go */
	struct markers *markers;
	/* Otherwise frames come as fast as they are read. */
	bool paced;
};

/* Fills in the montage and the description. */
struct source *file_open(struct montage *montage, struct description *description,
			 const struct setup *setup, const struct replay *replay);

#endif
