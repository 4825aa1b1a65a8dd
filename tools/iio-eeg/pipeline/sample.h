/* SPDX-License-Identifier: GPL-2.0-only */
/* What flows to the sinks: samples, notes about them, and how things stand. */
#ifndef IIO_EEG_SAMPLE_H
#define IIO_EEG_SAMPLE_H

#include "pipeline/description.h"

struct sample {
	/* Counted from 0, with none left out */
	int64_t index;
	/* The moment that it shows, so the filters' delay is left out */
	int64_t time_ns;
	/* A bit for each member whose codes were lost, and are only filled in */
	uint32_t missing;
	/* Four bits for each of the first four chips, or a file's trigger */
	uint32_t gpios;
	/* One for each channel */
	int32_t codes[];
};

enum note_kind {
	/* From a person, or a stimulus program */
	NOTE_MARKER,
	/* From the chip */
	NOTE_EVENT,
	/* About the recording */
	NOTE_REMARK,
	/* A stretch is told twice, and a sink takes one: as it begins, or whole when it is over. */
	NOTE_ONSET,
	NOTE_SPAN,
	/* For the user's eyes, and no part of the recording */
	NOTE_MESSAGE,
};

struct note {
	enum note_kind kind;
	/* As a sample's index, and in samples. It may lie well before the newest sample. */
	double position;
	double length;
	int64_t time_ns;
	/* Clean */
	char text[NOTE_BYTES + 1];
};

struct state {
	int64_t samples;
	int64_t lost;
	/* Their number and time are not proven. */
	int64_t uncertain;
	int64_t markers;
	/* Of all files together */
	int64_t file_bytes;
	/* Samples in a second of the host's clock; 0 until it is known */
	double measured_rate;
	/* Positive and negative electrodes, as last reported */
	bool off[MAX_CHANNELS][2];
	/* Now; or at the end, at any time */
	bool railed[MAX_CHANNELS];
	/* As the judge last found them */
	uint8_t flaws[MAX_CHANNELS];
	float hum_uv[MAX_CHANNELS];
	uint8_t hum_hertz[MAX_CHANNELS];
};

static inline size_t sample_bytes(int channels)
{
	return sizeof(struct sample) + (size_t)(channels + channels % 2) * sizeof(int32_t);
}

#endif
