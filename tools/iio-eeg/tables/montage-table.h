/* SPDX-License-Identifier: GPL-2.0-only */
/* The table of --montage. */
#ifndef IIO_EEG_MONTAGE_TABLE_H
#define IIO_EEG_MONTAGE_TABLE_H

#include "pipeline/description.h"

/* What a row leaves blank is empty, NULL, 0 or false. */
struct montage_row {
	int line;
	int channel;
	char name[LABEL_BYTES];
	const char *type;
	double gain;
	bool bias;
};

struct montage_table {
	const char *path;
	struct montage_row rows[MAX_CHANNELS];
	int count;
	/* Whether it has that column, and whether any channel is to be sensed */
	bool has_bias;
	bool any_bias;
	/* It has that, or a gain. */
	bool sets_chip;
};

int montage_table_read(struct montage_table *table, const char *path);
/* Returns NULL if that channel is not listed, or there is no table. */
const struct montage_row *montage_table_find(const struct montage_table *table, int channel);
/* Whether clean text has 1 to LABEL_CHARS characters */
bool label_fits(const char *label);
/* BIDS's spelling of a channel's type, or NULL if it has none such */
const char *channel_type_named(const char *name);

#endif
