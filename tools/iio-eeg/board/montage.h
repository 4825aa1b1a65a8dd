/* SPDX-License-Identifier: GPL-2.0-only */
/* The channels that the user asked for, across devices, and how they are set up. */
#ifndef IIO_EEG_MONTAGE_H
#define IIO_EEG_MONTAGE_H

#include "board/device.h"
#include "board/setup.h"
#include "pipeline/description.h"

#define MAX_OFFERED	(MAX_DEVICES * MAX_INPUTS)

struct montage {
	/* All that there are, until montage_select() has left those that are wanted */
	struct channel channels[MAX_OFFERED];
	int count;
	/* NULL in a replay */
	struct board *board;
	/* Those that have a channel in it; the first one's clock is the recording's. */
	struct device *devices[MAX_DEVICES];
	int num_devices;
	/* Of the source */
	double rate;
};

/* Picks and names the channels, of a board or a file alike. */
int montage_select(struct montage *montage, const struct setup *setup);
/* That for a board, whose devices it claims */
int montage_choose(struct montage *montage, struct board *board, const struct setup *setup);
int montage_set_reference(const struct montage *montage, const struct setup *setup);
int montage_give_way_back(const struct montage *montage);
int montage_configure(struct montage *montage, const struct setup *setup);
int montage_read_scales(struct montage *montage);
bool montage_has_electrode(const struct channel *channel, bool negative);

#endif
