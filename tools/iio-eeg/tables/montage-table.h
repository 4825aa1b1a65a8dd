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
	/* "srb1", "srb2" or "differential" */
	const char *reference;
};

struct montage_table {
	const char *path;
	struct montage_row rows[MAX_CHANNELS];
	int count;
	/* It counts from 1; the rows do not. */
	bool by_pin;
	/* They are from another column than "name", so one that will not do is passed over. */
	bool names_give_way;
	/* Of those two electrodes */
	char reference_name[LABEL_BYTES];
	char bias_name[LABEL_BYTES];
	/* Whether it has that column, and whether any channel is to be sensed */
	bool has_bias;
	bool any_bias;
	/* It has that, a gain or a reference. */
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
