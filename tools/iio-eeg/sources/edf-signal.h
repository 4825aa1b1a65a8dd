/* SPDX-License-Identifier: GPL-2.0-only */
/* One signal of an EDF or a BDF, as codes at the recording's rate. */
#ifndef IIO_EEG_EDF_SIGNAL_H
#define IIO_EEG_EDF_SIGNAL_H

#include "sources/edf.h"

/* How many samples to each side of a frame are needed of a slower signal */
#define INTERPOLATION_RADIUS	8

/* From a signal's digital values to codes, or to triggers */
struct edf_scale {
	const struct edf_signal *signal;
	double gain;
	double offset;
	int32_t most;
};

/* 0 if it is no voltage */
double edf_microvolts(const struct edf_signal *signal);
/*
 * Fills in the channel's range, for a recording of so many @samples a record.
 * Returns false if no range that a BDF can have holds the signal.
 */
bool edf_scale_voltage(struct edf_scale *scale, struct channel *channel, const struct edf *edf,
		       int samples);
void edf_scale_triggers(struct edf_scale *scale, const struct edf *edf);
/* These fill @codes from frame @first on, with up to CHUNK_FRAMES. The records must be loaded. */
void edf_read_voltage(const struct edf_scale *scale, const struct edf *edf, int samples,
		      int64_t first, int frames, int32_t *codes);
void edf_read_triggers(const struct edf_scale *scale, const struct edf *edf, int samples,
		       int64_t first, int frames, int32_t *codes);

#endif
