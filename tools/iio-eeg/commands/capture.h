/* SPDX-License-Identifier: GPL-2.0-only */
/* A short stretch of signal in memory, for the commands that measure. */
#ifndef IIO_EEG_CAPTURE_H
#define IIO_EEG_CAPTURE_H

#include "board/montage.h"

#define CAPTURE_SAMPLES		1000

struct capture {
	int samples;
	int lost;
	/* By the timestamps */
	double true_rate;
	/* Indexed like the montage's channels */
	double uv[MAX_CHANNELS][CAPTURE_SAMPLES];
	bool railed[MAX_CHANNELS];
};

int capture_prepare(const struct device *device, double gain);
int capture_isolate(const struct device *device);
int capture_take(struct capture *capture, struct montage *montage, struct device *device,
		 int samples);

#endif
