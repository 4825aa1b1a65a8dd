/* SPDX-License-Identifier: GPL-2.0-only */
/* How a board is to be set up, and which channels of it, or of a file, are wanted. */
#ifndef IIO_EEG_SETUP_H
#define IIO_EEG_SETUP_H

#include <stdbool.h>

/* What is NULL or 0 stays as it is. Words are in lower case. */
struct setup {
	const char *channels;
	const char *labels;
	const struct montage_table *table;
	const char *reference;
	const char *polarity;
	const char *signal;
	const char *bias;
	const char *lead_off;
	const char *frame_check;
	double rate;
	double resample;
	double gain;
	bool verify;
	/* Currents that this asks for need not be announced. */
	bool quiet;
};

#endif
