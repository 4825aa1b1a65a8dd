/* SPDX-License-Identifier: GPL-2.0-only */
/* Recording into a data set of the Brain Imaging Data Structure. */
#ifndef IIO_EEG_BIDS_H
#define IIO_EEG_BIDS_H

#include "sinks/split.h"

/* Whether the IDs will do, and the run is free; it touches nothing. */
int bids_check(const char *root, const struct occasion *occasion);
/* Each of its files is a run. Returns NULL if it fails, having said why. */
struct series *bids_series(const struct acquisition *acquisition, const char *root);

#endif
